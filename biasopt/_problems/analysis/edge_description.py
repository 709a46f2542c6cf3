"""How an edge problem describes itself."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from biasopt._base.text import counted
from biasopt._core.space import Problem
from biasopt._problems.analysis.walks import Ground, Scored, WalkDescription
from biasopt._problems.steering.demands import is_met

if TYPE_CHECKING:
    from scipy import sparse

    from biasopt._markov.routing.logits import Logits

ABANDONED = 1e-3  # Of the probability that the unbiased walk gives an arc.
_ROUNDING = 1e-9  # A node whose probabilities differ by less is unchanged.


class EdgeDescription(WalkDescription):
    """A logit for each arc or edge, and perhaps demands that the unbiased walk does not meet."""

    variable = "arc"
    setting = "logit"

    def __init__(self, problem: Problem, ground: Ground, logits: Logits) -> None:
        super().__init__(problem, ground)
        self._logits, self._moves = logits, logits.moves
        self.convex = self.problem.convex

    @property
    def legend(self) -> str:
        legend = "Every edge has its own probability in each direction."
        if self.problem.reversible or self.visits is not None:
            legend += " Only the whole answer meets your demands; a part of its rollout need not."
        return legend

    @property
    def free(self) -> np.ndarray:
        logits = self._logits
        return np.asarray(self._moves.out_of(logits.free[logits.variable]) > 1)

    @property
    def visits(self) -> np.ndarray | None:
        return self._logits.demands.visits

    @property
    def reference(self) -> np.ndarray:
        """Where no logits give the unbiased walk, NaN stands for it in the methods here."""
        origin = self.space.origin
        return origin if self._logits.allows_unbiased else np.full(len(origin), np.nan)

    @property
    def excludes_baseline(self) -> str:
        if self._logits.allows_unbiased:
            return ""
        return f"that walk {'is not reversible' if self.visits is None else 'has other visits'}"

    def facts(self) -> list[str]:
        problem, visits = self.problem, self._visits_name
        demands = ["reversible"] * problem.reversible + [f"{visits} visits"] * bool(visits)
        demands += ["staying allowed"] * problem.stay
        demands += [f"floor {problem.floor:g}"] * bool(problem.floor)
        return ["a probability for every edge", *demands, *super().facts()]

    def details(self) -> dict[str, Any]:
        options = {name: getattr(self.problem, name) for name in ("reversible", "stay", "floor")}
        own = {"per_edge": True, "interval": None, "visits": self._visits_name}
        return super().details() | own | {name: value or None for name, value in options.items()}

    def node_settings(self, vector: np.ndarray) -> None:
        return None

    def changed(self, vector: np.ndarray) -> np.ndarray:
        difference = abs(self._logits.route(vector).walk - self._moves.unbiased)
        return np.asarray(self._moves.out_of(difference) > _ROUNDING)

    def transition_matrix(self, vector: np.ndarray) -> sparse.csr_array:
        if np.isnan(vector).all():
            return self._moves.matrix(self._moves.unbiased)
        return super().transition_matrix(vector)

    def stationary(self, vector: np.ndarray) -> np.ndarray:
        return self.score(self.transition_matrix(vector)).pi

    def passage_times(self, vector: np.ndarray) -> np.ndarray:
        return self.score(self.transition_matrix(vector)).tau

    def vector_near(self, transitions: sparse.csr_array) -> np.ndarray:
        """The vector of a walk that meets the demands; of any other, one that resembles it."""
        walk, moves = self.score(transitions), self._moves
        return self._logits.near(walk.transitions[moves.tail, moves.head], walk.pi)

    def allows(self, name: str, walk: Scored) -> bool:
        moves = self._moves
        if not moves.stay and walk.transitions.diagonal().any():
            return False
        probabilities = walk.transitions[moves.tail, moves.head]
        return is_met(self._logits.demands, moves, probabilities, walk.pi)

    def abandoned_edges(self, vector: np.ndarray) -> int:
        """How many edges the walk all but never takes, in either direction."""
        moves, arcs = self._moves, slice(self._moves.arcs)
        unused = self._logits.route(vector).walk[arcs] < ABANDONED * moves.unbiased[arcs]
        if self.directed:
            return int(unused.sum())
        return int((unused & unused[moves.reverse[arcs]]).sum()) // 2

    def remarks(self, vector: np.ndarray, value: float, seconds: float) -> list[str]:
        remarks = super().remarks(vector, value, seconds)
        if self.convex and self.estimates:
            remarks.append("an estimate proves nothing; --engine exact can reach the optimum")
        if count := self.abandoned_edges(vector):
            remarks.append(
                f"the walk has abandoned {count:,} of {counted(self.edge_count, 'edge')}; "
                "--floor F (floor=F) keeps every edge in use"
            )
        return remarks

    @property
    def _visits_name(self) -> str | None:
        if self.visits is None:
            return None
        return "prescribed" if np.ptp(self.visits) else "uniform"
