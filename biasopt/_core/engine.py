"""The engine, which does a problem's arithmetic during one run.

An engine speaks in candidates, and neither counts nor limits anything: `Search` does that. Every
run gets its engine from `engine_for`. One of our problems makes its own in
``__biasopt_engine__(budget, seed)``, and any other problem is simply called.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.budget import Budget
from biasopt._core.capabilities import Blending, Local, Routing
from biasopt._core.direct_calls import unwatched
from biasopt._core.space import Problem, Space

_TIMINGS = 2  # The first call of a problem often loads something.

ValueFunction = Callable[[np.ndarray], float]
GradientFunction = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Costs(NamedTuple):
    """The work of each kind of step, in rough seconds of one core.

    Work is priced from the sizes of arrays and never from the clock, so a budget of work gives the
    same answer on every run. Where `predicted` is False nothing is known, and the prices are
    nominal. `memory` is the bytes that a run may need, by which the number of jobs is limited.
    """

    value: float = 1e-4
    gradient: float = 4e-4
    curvature: float = 4e-4
    predicted: bool = False
    memory: float = 0.0


class Score(NamedTuple):
    """A value with its standard error, which is 0 where the value is exact."""

    value: float
    standard_error: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Engine:
    """The functions that compute a problem for one run. What an engine cannot do is None.

    Attributes
    ----------
    value
        Gives a candidate's value during a search. A useless candidate gets infinity, not an error.
    score
        Gives the value of a run's answer, computed afresh.
    seconds_per_value
        Says how long one value takes: predicted if that is possible, and otherwise timed.
    costs
        The price of each kind of step.
    lower_bound
        Gives a value that no candidate is below, or None. The first call may take a while.
    warm_up
        Loads what the capabilities beyond `value` need, so that no run pays for it.
    relative_error
        Only an engine that estimates has this. It gives the standard error of the lowest `value` so
        far, as a share of it. Such an engine gives one candidate about the same `value` each time,
        so that two can be compared, and an infinite `score` where it has no estimate.
    value_and_gradient
        Gives the value and its derivative by each variable, at any real point between the levels.
    curvature
        Estimates the second derivative along each variable, more cheaply than differences do.
    sharpen
        Only an engine whose value is a maximum has this. It makes later gradients those of a smooth
        form, from 0, the softest, to 1. Values stay those of the maximum.
    local, blending, routing
        What stands behind ``search.windows``, ``search.blends`` and ``search.arcs``.
    """

    value: ValueFunction
    score: Callable[[np.ndarray], Score]
    seconds_per_value: Callable[[], float]
    costs: Costs = Costs()  # noqa: RUF009  (It is immutable.)
    lower_bound: Callable[[], float | None] = lambda: None
    warm_up: Callable[[], None] = lambda: None
    relative_error: Callable[[], float] | None = None
    value_and_gradient: GradientFunction | None = None
    curvature: Callable[[np.ndarray, np.random.Generator], np.ndarray] | None = None
    sharpen: Callable[[float], None] | None = None
    local: Local | None = None
    blending: Blending | None = None
    routing: Routing | None = None

    def values_only(self) -> Engine:
        """Return the engine as a solver may use it in a black-box run."""
        return Engine(
            value=self.value,
            score=self.score,
            seconds_per_value=self.seconds_per_value,
            costs=self.costs,
            relative_error=self.relative_error,
        )


def engine_for(problem: Problem, budget: Budget, seed: int) -> Engine:
    """Make the engine for one run. The budget and the seed are for choosing and seeding it."""
    if _matches_call(problem, "__biasopt_engine__"):
        own: Engine = problem.__biasopt_engine__(budget, seed)  # type: ignore[attr-defined]
        return own
    engine = calling_engine(problem)
    if _matches_call(problem, "value_and_gradient"):
        gradient = _checked_gradient(problem.value_and_gradient, Space.of(problem))  # type: ignore[attr-defined]
        return replace(engine, value_and_gradient=gradient)
    return engine


def calling_engine(problem: Problem) -> Engine:
    """Make the engine that gets each value by calling the problem, and can do nothing else."""
    space = Space.of(problem)

    def value(candidate: np.ndarray) -> float:
        with unwatched():  # A user's problem may be built on one of ours.
            return float(problem(space.expand(candidate)))

    return Engine(
        value=value,
        score=lambda candidate: Score(value(candidate)),
        seconds_per_value=partial(timed, value, space),
    )


def timed(value: ValueFunction, space: Space) -> float:
    """Measure the seconds of one value, where they cannot be predicted."""
    quickest = math.inf
    for _ in range(_TIMINGS):
        began = perf_counter()
        value(space.origin[space.free])
        quickest = min(quickest, perf_counter() - began)
    return quickest


def settled(problem: Problem, budget: Budget) -> Problem:
    """Return the problem as runs on this budget see it: itself, or a copy that estimates.

    Results and stored keys belong to that copy, so estimated runs never pass for exact ones.
    """
    if _matches_call(problem, "__biasopt_engine__") and hasattr(problem, "__biasopt_settle__"):
        chosen: Problem = problem.__biasopt_settle__(budget)
        return chosen
    return problem


def _checked_gradient(of_vector: GradientFunction, space: Space) -> GradientFunction:
    """Turn a user's ``value_and_gradient`` into one of candidates, which checks what it gets."""

    def of_candidate(point: np.ndarray) -> tuple[float, np.ndarray]:
        with unwatched():
            both = of_vector(space.expand(point))
        try:
            value, gradient = both
            return float(value), np.asarray(gradient, float)[space.free]
        except (TypeError, ValueError, IndexError):
            raise BiasoptError(
                "the problem's value_and_gradient must return a number and an array with a "
                f"derivative for each of its {len(space.nodes):,} nodes"
            ) from None

    return of_candidate


def _matches_call(problem: Problem, member: str) -> bool:
    """Tell whether the problem has `member`, and that member belongs to its ``__call__``.

    A user's subclass that overrides ``__call__`` may have another value, so it must not be searched
    with the engine or the gradient that it inherits.
    """
    for holder in (problem, *type(problem).__mro__):
        members = getattr(holder, "__dict__", {})
        if member in members:
            return members[member] is not None
        if "__call__" in members and not holder.__module__.startswith("biasopt._"):
            return False
    return False
