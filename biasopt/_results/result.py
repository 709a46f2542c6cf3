"""One solver's runs on one problem, and what follows from them."""

from __future__ import annotations

import math
import numbers
import platform
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import biasopt
from biasopt._base.console import printable
from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._base.estimate import estimated, shown, standard_error_of
from biasopt._base.notebook import ShownInNotebooks
from biasopt._base.text import counted
from biasopt._base.versions import versions_of
from biasopt._core.failure import Failure
from biasopt._core.run import Run
from biasopt._core.space import Problem, Space
from biasopt._core.studies import StudySpace, sign_of
from biasopt._problems.analysis.currents import currents_of
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.nodes import junction_column, node_columns
from biasopt._problems.analysis.remarks import remarks
from biasopt._problems.analysis.rollout import ROLLOUT_SECONDS, rollout_of
from biasopt._problems.analysis.route import sample_route
from biasopt._problems.analysis.walks import require_walks
from biasopt._results.entropy import (
    counted_levels,
    entropy_or_nan,
    level_frequencies,
    node_entropy,
    where_defined,
)
from biasopt._results.nodes import node_index, rollout_columns, settings_of
from biasopt._results.notes import baseline_advice, record_note, worse_note
from biasopt._results.proofs import with_true_claims
from biasopt._results.provenance import Provenance, failures_from, messages_of
from biasopt._results.statistics import improvement, mean_gradients
from biasopt._results.verdict import verdict_of

if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse


def _installed_versions() -> dict[str, str]:
    own = {"biasopt": biasopt.__version__, "python": platform.python_version()}
    return own | versions_of(("numpy", "scipy", "networkx", "numba", "optuna", "simanneal"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(ShownInNotebooks):
    """What `solve` returns: the runs of one solver on one problem.

    Where every run failed, the numbers are NaN, and asking for a vector is an error.

    Attributes
    ----------
    problem : Problem
        The problem. One that was read from a store can be evaluated only if it is a walk.
    problem_name, solver_name : str
        What tables call them.
    baseline : float
        The value that %Δ refers to. For a network it is that of the unbiased walk.
    runs : tuple of Run
        The runs, in the order of their index.
    problem_options, solver_options : dict
        The options of each, defaults included.
    seed, max_evaluations, time_limit : number or None
        The seed and the budget that the call was given.
    start : ndarray or None
        The warm start.
    black_box : bool
        Whether the solver got values only.
    best_known : float or None
        The lowest value known for the problem, as in a `suite`.
    versions : dict
        The versions of Python and of the packages that made the runs.
    errors : tuple of str
        The message of each run that failed, or the solver's refusal. See also `failures`.
    reused : int
        How many of the runs came from the store.
    """

    problem: Problem
    problem_name: str
    solver_name: str
    baseline: float
    runs: tuple[Run, ...] = ()
    solver_options: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    max_evaluations: int | None = None
    time_limit: float | None = None
    start: np.ndarray | None = None
    versions: dict[str, str] = field(default_factory=_installed_versions)
    errors: tuple[str, ...] = ()
    reused: int = 0
    black_box: bool = False
    best_known: float | None = None
    problem_options: dict[str, Any] = field(default_factory=dict)
    _provenance: Provenance = field(default_factory=Provenance)

    def __post_init__(self) -> None:
        object.__setattr__(self, "runs", with_true_claims(self.runs, self.problem, self.baseline))

    @cached_property
    def space(self) -> Space:
        """The problem's nodes and levels, and which nodes were searched."""
        return Space.of(self.problem)

    @cached_property
    def failures(self) -> tuple[Failure, ...]:
        """A `Failure` for each run that gave no answer. A refusal fails every run asked for."""
        recorded = self._provenance.failures
        if messages_of(recorded) == tuple(self.errors):
            return recorded
        return failures_from(self.errors, self.runs, self.seed)  # A program set `errors` itself.

    @property
    def best(self) -> Run:
        """The first run with the lowest value, or with the highest if a study maximised it."""
        sign = sign_of(self.problem)
        return min(self._finished(), key=lambda run: sign * run.value)

    @property
    def value(self) -> float:
        """The value of the best run."""
        return estimated(self.best.value, self.best.standard_error) if self.runs else math.nan

    @property
    def standard_error(self) -> float:
        """The standard error of `value`, which is 0 where that is exact."""
        return self.best.standard_error if self.runs else math.nan

    @property
    def baseline_standard_error(self) -> float:
        """The standard error of `baseline`, which is 0 where that is exact."""
        return standard_error_of(self.baseline)

    @property
    def improvement_standard_error(self) -> float:
        """The standard error of `improvement` in percentage points, or 0 where that is exact."""
        return standard_error_of(self.improvement)

    @property
    def engine(self) -> str:
        """``"estimate"`` if the search ran on estimated values, and otherwise ``"exact"``."""
        return "estimate" if describe(self.problem).estimated else "exact"

    @property
    def lower_bound(self) -> float | None:
        """A value that no vector is below; None where none is known."""
        return verdict_of(self.runs).lower_bound

    @property
    def gap(self) -> float | None:
        """How far `lower_bound` lies below `value`, as a share of `value`; None without a bound."""
        return verdict_of(self.runs).gap

    @property
    def proved(self) -> bool:
        """Whether it is proved that no allowed vector is more than 0.01% better."""
        return verdict_of(self.runs).proved

    @property
    def beta(self) -> np.ndarray:
        """The vector of the best run: a β for each node, or a logit for each arc."""
        return self.best.beta.copy()

    @property
    def improvement(self) -> float:
        """%Δ of the best run: by how much it beats the baseline, in per cent."""
        return improvement(self.baseline, self.value, sign_of(self.problem))

    @property
    def mean(self) -> float:
        """The mean value of the runs."""
        if not self.runs:
            return math.nan
        # Taken from the best value, so that equal runs have exactly that mean.
        return self.value + float(np.mean(self._excess()))

    @property
    def std(self) -> float:
        """The sample standard deviation of the runs' values; 0 for a single run."""
        if len(self.runs) < 2:
            return 0.0 if self.runs else math.nan
        return float(np.std(self._excess(), ddof=1))

    @property
    def mean_improvement(self) -> float:
        """%Δ of the mean, as in the paper's Table 1."""
        return improvement(self.baseline, self.mean, sign_of(self.problem))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know: reused runs, a proof, abandoned nodes, a faster rule.

        The note on abandoned nodes also names any pins or levels that rule out the unbiased walk.
        With prescribed visits no node counts as abandoned, and after Ctrl-C that is not checked.
        """
        return (*self._about_runs(), *self._about_answer)

    def _about_runs(self) -> list[str]:
        reused = f"reused {self.reused} of {counted(len(self.runs), 'run')} from the store"
        return [*([reused] if self.reused else []), *notes_on_runs(self)]

    @cached_property
    def _about_answer(self) -> list[str]:
        if not self.runs or self.best.interrupted:  # After Ctrl-C nothing more is computed.
            return []
        return remarks(self.problem, self.beta, self.value, self.runs)

    def frequencies(self) -> pd.DataFrame:
        """How often each node (row) takes each level (column) in the runs' vectors.

        For an exhaustive search the count is over all optima. Real β has no levels to count, and
        is an error. An imported study has a column for each choice, with NaN in the rows of the
        parameters that lack it.
        """
        import pandas as pd

        frequencies = level_frequencies(self.space, self._finished())
        return pd.DataFrame(
            frequencies,
            node_index(self.space.nodes),
            pd.Index(counted_levels(self.space), name="level"),
        )

    def entropy(self) -> pd.Series:
        """Each node's entropy −Σ f ln f over its level frequencies f.

        It is 0 where the runs agree, and at a pinned node. A masked node has ln M for M levels,
        since each is as good as any. Real β has no entropy, and is an error.

        Agreement among runs is weak evidence that a node's level is the best one. Runs of ``auto``
        begin alike, and short ones often share a local optimum.
        """
        import pandas as pd

        entropy = node_entropy(level_frequencies(self.space, self._finished()))
        return pd.Series(entropy, node_index(self.space.nodes), name="entropy")

    def summary(self) -> pd.DataFrame:
        """One row: the columns of the paper's Table 1, the best run, and the mean cost of a run.

        The entropy columns are NaN for real β.
        """
        import pandas as pd

        return pd.DataFrame([summary_row(self)])

    def node_table(self, *, rollout_seconds: float = ROLLOUT_SECONDS) -> pd.DataFrame:
        """A row for each node, with what the best run does there.

        Parameters
        ----------
        rollout_seconds : float, default 5
            The work to spend on the last three columns, in rough seconds. It is predicted and not
            timed, so the table is the same each time. Where it does not reach every changed node,
            a warning says so. With 0 they are left empty. With estimates there is no rollout, since
            one node's effect is smaller than the noise.

        Returns
        -------
        DataFrame
            ``node``, ``beta``, ``free`` and ``entropy``. A walk also has ``degree``,
            ``tau_before``, ``tau_after`` and these:

            ``worth``
                What the answer loses if this node alone stays unbiased.
            ``rollout``
                The node's place, from 1, in an order of the changes in which each prefix helps
                as much as was found possible. It is NaN at a node that does not change. Only the
                whole answer is sure to be reversible, or to have prescribed visits.
            ``rollout_improvement_percent``
                The %Δ with this node and all before it changed.
            ``idleness``
                The mean wait from a random moment until the walker next arrives at the node.
            ``time_between_visits``
                The mean gap between two arrivals there. A stay counts as one.
            ``junction``
                On a map with named streets, those that meet at the node. Files of pins and of walks
                use the name in ``node``.

        Examples
        --------
        >>> import biasopt
        >>> table = biasopt.solve(biasopt.BiasProblem("florentine"), "exhaustive").node_table()
        >>> gains = table.sort_values("rollout")["rollout_improvement_percent"].dropna()
        >>> round(gains.tolist()[-1], 2)
        8.03
        """
        import pandas as pd

        if not (isinstance(rollout_seconds, numbers.Real) and 0 <= rollout_seconds < math.inf):
            raise BiasoptError(f"rollout_seconds must be 0 or more, not {rollout_seconds!r}")
        entropy = entropy_or_nan(self.space, self.runs)
        ranked = {}
        if rollout := rollout_of(self.problem, self.beta, rollout_seconds):
            ranked = rollout_columns(rollout, self.baseline)
            if rollout.limit and rollout_seconds:
                warnings.warn(f"{self.problem_name}: {rollout.limit}", BiasoptWarning, stacklevel=2)
        vector = settings_of(self.space, self.beta)
        columns = node_columns(self.problem, vector, {"entropy": entropy}, ranked)
        nodes = node_index(describe(self.problem).nodes)
        return pd.DataFrame({"node": nodes, **columns, **junction_column(self.problem)})

    def transition_matrix(self) -> sparse.csr_array:
        """The best run's walk, as a sparse matrix in node order whose rows sum to 1."""
        return require_walks(self.problem).transition_matrix(self.beta)

    def route(
        self,
        steps: int | None = None,
        start: Hashable | None = None,
        seed: int = 0,
        duration: float | None = None,
    ) -> list[Hashable]:
        """A route drawn from the best walk: the start, and then the node after each step.

        `write_walk` writes it with its times and coordinates.

        Parameters
        ----------
        steps : int, optional
            How many steps to take. A stay is a step, and repeats its node.
        start : node, optional
            Where to begin; by default, at a node drawn from π. With memory, the step that led
            there is drawn by how often the walk takes it.
        seed : int, default 0
            The same seed gives the same route, so choose a new one for each patrol.
        duration : float, optional
            End with the first step that brings the travel time to at least this. Give this,
            `steps`, or both to end at whichever comes first. A route has at most 10⁹ steps, and
            is the beginning of any longer one with the same seed.

        Examples
        --------
        >>> import biasopt
        >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), "exhaustive")
        >>> route = result.route(10, start="Pazzi")
        >>> route[:2], len(route)
        (['Pazzi', 'Salviati'], 11)
        """
        walks = require_walks(self.problem, ", so it has no route")
        return sample_route(walks, self.transition_matrix(), steps, start, seed, duration)

    def currents(self) -> pd.DataFrame:
        """The net flow of the best walk along each edge, the strongest first.

        Returns
        -------
        DataFrame
            A row for each edge, turned so that the flow goes from ``source`` a to ``target`` b.
            ``current`` is π_a w_ab − π_b w_ba, the net share of all steps that go that way, and
            ``traffic`` is π_a w_ab + π_b w_ba. A reversible walk has no current.

        Examples
        --------
        >>> import biasopt
        >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), "exhaustive")
        >>> float(result.currents()["traffic"].sum().round(9))
        1.0
        """
        import pandas as pd

        walks = require_walks(self.problem)
        found = currents_of(walks, self.beta)
        labels = node_index(walks.nodes)
        ends = {"source": labels[found.source], "target": labels[found.target]}
        return pd.DataFrame(found._asdict() | ends)

    def __repr__(self) -> str:
        """Return the text without the notes that evaluate, since a debugger may ask for it."""
        return self._text(self._about_runs())

    def __str__(self) -> str:
        return self._text(
            self.notes if has_gain(self) else [*self.notes, baseline_advice([self.problem])]
        )

    def _text(self, notes: Sequence[str]) -> str:
        facts = [repr(self.problem_name), repr(self.solver_name), f"runs={len(self.runs)}"]
        if not math.isnan(self.baseline):
            facts.append(f"baseline={shown(self.baseline)}")
        facts.append(f"value={shown(self.value)}")
        if sign_of(self.problem) < 0:
            facts.append("direction='maximize'")
        if has_gain(self) and self.runs:
            facts.append(f"improvement={shown(self.improvement, '.2f')}%")
        beside = describe(self.problem).beside(self.value)
        facts += [f"{name}={chance:.6g}" for name, chance in beside.items()]
        if self.engine == "estimate":
            facts.append("engine='estimate'")
        line = f"Result({', '.join(facts)})"
        if isinstance(self.space, StudySpace) and self.runs:
            notes = [f"best parameters: {self.space.params(self.beta)}", *notes]
        failures = (f"failed: {error}" for error in dict.fromkeys(self.errors))
        return printable("\n  ".join([line, *notes, *failures]))

    def _finished(self) -> tuple[Run, ...]:
        if not self.runs:
            why = f": {self.errors[0]}" if self.errors else ""
            raise BiasoptError(f"{self.solver_name} finished no run on {self.problem_name}{why}")
        return self.runs

    def _excess(self) -> np.ndarray:
        return np.asarray(np.array([run.value for run in self.runs]) - self.value)


def provenance_of(result: Result) -> Provenance:
    """Return the private part of a result, for the package's own use."""
    return result._provenance  # noqa: SLF001


def notes_on_runs(result: Result) -> list[str]:
    """Return what a result's runs and its store noted. It has no advice, and evaluates nothing."""
    notes = [
        *dict.fromkeys(run.note for run in result.runs),
        worse_note(result.runs, result.baseline, result.solver_name, result.problem),
        record_note(result.runs, result.best_known, result.problem),
        *provenance_of(result).remarks,
    ]
    return [note for note in notes if note]


def has_gain(result: Result) -> bool:
    """Tell whether %Δ means anything, which takes a stated baseline other than 0."""
    return provenance_of(result).has_baseline and 0 < abs(result.baseline) < math.inf


def gain_of(result: Result, value: float) -> float:
    """Return the %Δ to show for a value of the result's problem, or NaN if it has no meaning."""
    if not has_gain(result):
        return math.nan
    return improvement(result.baseline, value, sign_of(result.problem))


def summary_row(result: Result) -> dict[str, Any]:
    """Return the one row of `Result.summary`, by the names of its columns."""
    description = describe(result.problem)
    space = result.space
    runs = result.runs
    entropy = entropy_or_nan(space, runs)
    count = len(runs) or math.nan
    return {
        "problem": result.problem_name,
        "solver": result.solver_name,
        "nodes": len(description.nodes),
        "edges": description.edge_count or math.nan,
        "free_nodes": int(np.count_nonzero(description.free)),
        "runs": len(runs),
        "failed": len(result.failures),
        "unbiased": result.baseline,
        "best": result.value,
        "mean": result.mean,
        "std": result.std,
        "entropy_mean": where_defined(entropy).mean(),
        "entropy_std": where_defined(entropy).std(),
        "entropy_free_mean": where_defined(entropy[space.free]).mean(),
        "improvement_percent": result.improvement,
        "mean_improvement_percent": result.mean_improvement,
        "evaluations": sum(run.evaluations for run in runs) / count,
        "seconds": sum(run.seconds for run in runs) / count,
        "gradients": mean_gradients(runs),
        "direct_calls": verdict_of(runs).direct_calls,
        "black_box": result.black_box,
        "standard_error": result.standard_error,
        "lower_bound": math.nan if result.lower_bound is None else result.lower_bound,
        "unbiased_standard_error": result.baseline_standard_error,
        "improvement_standard_error": result.improvement_standard_error,
        "engine": result.engine,
    }
