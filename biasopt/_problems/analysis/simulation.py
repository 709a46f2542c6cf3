"""The simulation, which checks a walk's value with real walkers."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtrit

from biasopt._base.bar import reporter
from biasopt._base.errors import BiasoptError, BiasoptWarning, require_seed, require_whole
from biasopt._markov.walkers import Walkers, states_visited
from biasopt._problems.analysis.walks import require_walks
from biasopt._problems.model.closed_route import next_visits
from biasopt._problems.objectives.objective import Objective
from biasopt._problems.objectives.passage_time import PassageTime
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.problem import WalkProblem, has_own_value, vectors_near

if TYPE_CHECKING:
    import pandas as pd

_MOST_WALKERS = 10**9
_SLICE = 2**18  # Steps between two chances for Ctrl-C.
_FEWEST = 10  # A simulation in which not even so many walkers can finish is hopeless.
_GAP_QUANTILE = 0.99
_GAPS_EACH = 5  # So many gaps are measured at a target for each walker, on average.
_GAP_STEPS = 2**15, 2**22  # The fewest and the most steps of the route that measures gaps.


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The times that walkers measured, in steps or travel time, with Student's 95% intervals.

    Attributes
    ----------
    exact : float
        The problem's computed value for this walk.
    measured : float
        The same value as the walkers measured it.
    low, high : float
        The ends of its confidence interval.
    cover_time : float
        The mean time to visit every node. It is NaN where only the targets were within reach.
    cover_low, cover_high : float
        The ends of its confidence interval.
    walkers : int
        How many walkers finished.
    gap_99 : float
        The 99th percentile of the gaps between successive visits to a target, over all targets. It
        is NaN where such gaps are too long to measure.
    unbiased : Simulation or None
        The same for the unbiased walk, whose own `unbiased` is None.
    """

    exact: float
    measured: float
    low: float
    high: float
    cover_time: float
    cover_low: float
    cover_high: float
    walkers: int
    gap_99: float = math.nan
    unbiased: Simulation | None = None

    def summary(self) -> pd.DataFrame:
        """Return a row for the biased walk and one for the unbiased."""
        import pandas as pd

        return pd.DataFrame.from_dict(rows_of(self), orient="index").rename_axis("walk")


def rows_of(simulation: Simulation) -> dict[str, dict[str, Any]]:
    """Return the rows of `Simulation.summary`, by the walk's name."""
    other = simulation.unbiased
    walks = {"biased": simulation, "unbiased": other} if other else {"unbiased": simulation}
    names = [field.name for field in fields(simulation) if field.name != "unbiased"]
    return {key: {name: getattr(walk, name) for name in names} for key, walk in walks.items()}


def simulate(
    problem: Any,
    beta: Any = None,
    *,
    transitions: Any = None,
    walkers: int = 1000,
    max_steps: int = 10**9,
    seed: int = 0,
    progress: Callable[[float, int], None] | bool | None = None,
) -> Simulation:
    """Measure the problem's value and the cover time with real walkers, on a walk and unbiased.

    A walker starts at a node drawn from π and walks until it has been everywhere. Its times of
    first arrival, weighted as the objective weights τ, are one sample of the value. For
    ``idleness`` it starts at a random moment, part of the way through a step.

    Parameters
    ----------
    problem : BiasProblem or EdgeProblem
        The network and the objective.
    beta : float, array_like or mapping, optional
        A vector of the problem, such as ``result.beta``, in any form that the problem takes.
    transitions : dense or sparse matrix, or frame, optional
        In place of `beta`, any probabilities that ``problem.value_of`` takes.
    walkers : int, default 1000
        How many to send, for each of the two walks.
    max_steps : int, default 10**9
        The most steps of all of one walk's walkers together. Where they run out, the walkers that
        finished count, with a warning. Where hardly any could finish, the call is refused at once.
    seed : int, default 0
        It decides every step of every walker.
    progress : bool or callable, optional
        True shows a bar. A function is called as ``progress(done, total)``.

    Returns
    -------
    Simulation
        The measurements of the given walk, with those of the unbiased walk as ``unbiased``.

    Examples
    --------
    >>> from biasopt import BiasProblem
    >>> simulation = simulate(BiasProblem("karate"), -0.5)
    >>> abs(simulation.measured / simulation.exact - 1) < 0.05
    True
    >>> round(simulation.unbiased.exact, 3)
    63.916
    """
    check_simulation(problem, walkers, max_steps, seed)
    if (beta is None) == (transitions is None):
        raise BiasoptError("give the walk to simulate either as beta or as transitions")
    own = require_walks(problem)
    given = transitions if beta is None else problem.transition_matrix(beta)
    walks = {"biased": own.parts.given(given), "unbiased": own.unbiased}
    objective = _measured_objective(problem)
    exact = {name: objective.value(walk) for name, walk in walks.items()}
    if beta is None:
        vectors: Iterable[np.ndarray] = vectors_near(problem, [walks["biased"]])
    else:
        vectors = [own.parts.steering.vector(beta)]
    if other := measured_instead(problem, vectors):
        message = f"walkers measure the {other}, and not this problem's own value"
        warnings.warn(message, BiasoptWarning, stacklevel=2)
    else:  # By the same arithmetic as everywhere else.
        exact["unbiased"] = problem.baseline
        if beta is not None:
            exact["biased"] = problem(beta)
    crowds = {
        name: _crowd(walk, objective, name, walkers, max_steps) for name, walk in walks.items()
    }
    found = []
    with reporter(progress, "simulating") as report:
        for i, (name, (crowd, covers)) in enumerate(crowds.items()):
            rng = np.random.default_rng([seed, i])
            for spent in range(0, max_steps, _SLICE):
                crowd.advance(rng.random(min(_SLICE, max_steps - spent)), walkers)
                if report:
                    report(i + max(crowd.finished / walkers, spent / max_steps), 2)
                if crowd.finished == walkers:
                    break
            else:
                message = (
                    f"the {name} walk used its {max_steps:,} steps when {crowd.finished:,} of "
                    f"{walkers:,} walkers had finished; --max-steps (max_steps) allows more"
                )
                if crowd.finished < 2:
                    raise BiasoptError(message)
                warnings.warn(message, BiasoptWarning, stacklevel=2)
            gap = _long_gap(walks[name], walkers, max_steps, np.random.default_rng([seed, i, 1]))
            found.append(_measured(crowd, covers, exact[name], gap))
        if report:
            report(len(crowds), len(crowds))
    return replace(found[0], unbiased=found[1])


def check_simulation(problem: object, walkers: int, max_steps: int, seed: int) -> None:
    """Refuse a problem, a count or a seed that is wrong for any walk."""
    if not isinstance(problem, WalkProblem):
        raise BiasoptError("only a walk on a network can be simulated")
    require_whole("the number of walkers", walkers, 2, _MOST_WALKERS)
    require_whole("the number of steps", max_steps, 1)
    require_seed(seed)


def measured_instead(problem: WalkProblem, vectors: Iterable[np.ndarray] = ()) -> str:
    """Name what walkers measure where that is not the problem's value, and otherwise give "".

    A subclass is checked at `vectors`, which are those of the walks to measure.
    """
    parts = problem.__biasopt_parts__
    measured = _measured_objective(problem)
    if measured is parts.objective and not has_own_value(problem, vectors):
        return ""
    return measured.heading(parts.terrain)


def _measured_objective(problem: WalkProblem) -> Objective:
    """Return the problem's objective if it is a mean of waits, and otherwise the plain one."""
    objective = problem.__biasopt_parts__.objective
    return objective if objective.mean or objective.from_random_moment else PassageTime()


def _crowd(
    walk: StateWalk, objective: Objective, name: str, walkers: int, max_steps: int
) -> tuple[Walkers, bool]:
    """Set up the walkers of one walk, and tell whether they will go on until they cover it.

    Where some node would take too many steps to reach, they stop once they have seen the targets.
    Where even a target would, the simulation is refused.
    """
    mean = walk.evaluator.mean
    passage = walk.passage
    w = walk.states.moves.matrix(walk.probabilities)
    tau = passage.tau / (passage.step_time or 1.0)  # In steps, roughly.
    weights = passage.pi if mean.by_visits else walk.terrain.targets
    is_target = weights > 0
    slowest = int(np.argmax(np.where(is_target, tau, 0)))
    if tau[slowest] > max_steps / min(walkers, _FEWEST):
        raise BiasoptError(
            f"on the {name} walk a walker needs {tau[slowest]:.3g} steps on average to reach node "
            f"{walk.terrain.nodes[slowest]!r}, too many for {max_steps:,} steps in all; raise "
            "--max-steps (max_steps), or rely on the exact value"
        )
    # No cover time is below the largest τ, so that τ tells when covering is out of reach.
    covers = bool(is_target.all() or tau.max() <= max_steps / walkers)
    if not covers:
        message = f"the {name} walk's cover time, at least {tau.max():.3g} steps, is not measured"
        warnings.warn(message, BiasoptWarning, stacklevel=4)
    times = _move_times(walk)[walk.states.moves.find(*w.tocoo().coords)]
    if objective.from_random_moment:
        starts, delays = _random_moment(walk)
    else:
        starts, delays = passage.by_state, np.zeros(len(passage.by_state))
    wanted = is_target | covers
    crowd = Walkers(w, starts, delays, walk.states.node, weights, wanted, times, mean.returns)
    return crowd, covers


def _move_times(walk: StateWalk) -> np.ndarray:
    times = walk.states.times
    return np.ones(len(walk.probabilities)) if times is None else times


def _random_moment(walk: StateWalk) -> tuple[np.ndarray, np.ndarray]:
    """Return the odds that the move at a random moment ends in each state, and how soon."""
    moves = walk.states.moves
    times = _move_times(walk)
    spent = np.maximum(walk.passage.by_state, 0)[moves.tail] * walk.probabilities * times
    odds = moves.into(spent)
    return odds / odds.sum(), moves.into(spent * times / 2) / np.where(odds > 0, odds, 1.0)


def _long_gap(walk: StateWalk, walkers: int, max_steps: int, rng: np.random.Generator) -> float:
    """Measure the 99th percentile of the gaps at targets, or return NaN if they are too long.

    A walker that stops once it has been everywhere would cut the long gaps short. So this follows
    one long route, and takes the gaps that begin in its first half.
    """
    states = walk.states
    passage = walk.passage
    is_target = walk.terrain.targets > 0
    mean_gap = is_target.sum() / passage.pi[is_target].sum()  # In steps.
    steps = min(int(np.clip(2 * _GAPS_EACH * walkers * mean_gap, *_GAP_STEPS)), max_steps)
    w = states.moves.matrix(walk.probabilities)
    visited = states_visited(w, np.maximum(passage.by_state, 0), rng.random(steps + 1))
    clock = states.clock(visited)
    at = states.node[visited]
    begins = np.flatnonzero(is_target[at[: steps // 2]])
    if len(begins) < 1 / (1 - _GAP_QUANTILE):
        return math.nan
    ends = next_visits(at)[begins]
    gaps = np.where(ends < 0, math.inf, clock[ends] - clock[begins])
    gap = float(np.quantile(gaps, _GAP_QUANTILE, method="inverted_cdf"))
    return gap if gap < math.inf else math.nan


def _measured(crowd: Walkers, covers: bool, exact: float, gap: float) -> Simulation:
    """Turn the sums of the walkers that finished into means with their intervals."""
    count = crowd.finished
    mean, square = crowd.sums.T / count
    half = stdtrit(count - 1, 0.975) * np.sqrt(np.maximum(square - mean**2, 0) / (count - 1))
    value, cover = np.transpose([mean, mean - half, mean + half]).tolist()
    cover = cover if covers else [math.nan] * 3
    return Simulation(
        exact=exact,
        measured=value[0],
        low=value[1],
        high=value[2],
        cover_time=cover[0],
        cover_low=cover[1],
        cover_high=cover[2],
        walkers=count,
        gap_99=gap,
    )
