"""What does a problem's arithmetic during one run.

An engine speaks in candidates, and neither counts nor limits anything: `Search` does that. One of
our problems offers its own through ``__biasopt_engine__(budget, seed)``; any other problem gets a
`PlainEngine`. What else it can do shows in the protocols that it or its `extras` meet.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.budget import Budget
from biasopt._core.direct_calls import unwatched
from biasopt._core.space import Problem, Space

_TIMINGS = 2  # The first call of a problem often loads something.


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


class Engine(Protocol):
    """What every engine gives."""

    @property
    def costs(self) -> Costs:
        """The price of each kind of step."""

    @property
    def lower_bound(self) -> float | None:
        """A value that no candidate is below, if one is known. The first use may take a while."""

    @property
    def extras(self) -> Sequence[object]:
        """Objects that have further capabilities on its behalf."""

    def value(self, candidate: np.ndarray) -> float:
        """The value during a search: infinity, and no error, for a useless candidate."""

    def score(self, candidate: np.ndarray) -> Score:
        """The value of a run's answer, computed afresh."""

    def seconds_per_value(self) -> float:
        """How long one value takes: predicted if that is possible, and otherwise timed."""

    def warm_up(self) -> None:
        """Load what the capabilities beyond `value` need, so that no run pays for it."""


@runtime_checkable
class Smooth(Protocol):
    """An engine with a gradient at any real point between the lowest and the highest level."""

    def value_and_gradient(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The value, and its derivative by each variable."""


@runtime_checkable
class Curved(Protocol):
    """A smooth engine that estimates second derivatives more cheaply than differences do."""

    def curvature(self, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """An estimate of the second derivative along each variable."""


@runtime_checkable
class Sharpening(Protocol):
    """A smooth engine whose value is a maximum, so that its own gradient sees one term only."""

    def sharpen(self, share: float) -> None:
        """From now on, give the gradient of a smooth form: from 0, the softest, to 1.

        Values stay those of the maximum. Until the first call, so do gradients.
        """


@runtime_checkable
class Estimating(Protocol):
    """An engine whose values and gradients are estimates.

    Its `value` gives one candidate about the same number each time, so that two can be compared.
    The value beside a gradient is rougher. `score` is infinite where there is no estimate.
    """

    @property
    def relative_error(self) -> float:
        """The standard error of the lowest `value` so far, as a share of it."""


@runtime_checkable
class Blending(Protocol):
    """An engine that can mix a variable's levels. `Blends` is its metered face."""

    costs: Costs

    def blend_slopes(self, place: np.ndarray) -> tuple[float, np.ndarray]: ...

    def blend_curvatures(self, place: np.ndarray, rng: np.random.Generator) -> np.ndarray: ...


class Annealed(NamedTuple):
    """How the annealing of one window ended.

    Attributes
    ----------
    best, last : ndarray
        The best candidate that it met, and the one that it ended on.
    value : float
        The value of `best` by row updates, which lose digits on an ill-conditioned walk.
    proposals : int
        How many changes it scored.
    work : float
        What that cost.
    """

    best: np.ndarray
    last: np.ndarray
    value: float
    proposals: int
    work: float


@runtime_checkable
class Local(Protocol):
    """An engine that knows which variables are neighbours, and scores small changes cheaply.

    `Windows` is its metered face, and documents each method. Methods that score give NaN where
    they cannot be trusted.
    """

    def most_members(self, levels: np.ndarray) -> int: ...

    def window_work(self, members: int, levels: np.ndarray) -> float: ...

    def combination_work(self) -> float: ...

    def region(self, variable: int) -> np.ndarray: ...

    def groups(self, variables: np.ndarray, size: int) -> Sequence[np.ndarray]: ...

    def patches(self, variables: np.ndarray, wide: bool) -> Sequence[np.ndarray]: ...

    def changes(self, candidate: np.ndarray, members: np.ndarray) -> np.ndarray: ...

    def combinations(self, candidate: np.ndarray, members: np.ndarray) -> np.ndarray: ...

    def anneal(
        self,
        candidate: np.ndarray,
        members: np.ndarray,
        levels: np.ndarray,
        temperatures: np.ndarray,
        rng: np.random.Generator,
        most_proposals: int,
        most_work: float,
    ) -> Annealed: ...


class Slope(NamedTuple):
    """What `Arcs.slope` returns, and documents."""

    value: float
    gradient: np.ndarray
    flows: np.ndarray
    logits: np.ndarray
    step: np.ndarray | None = None
    lower_bound: float | None = None


@runtime_checkable
class Routing(Protocol):
    """A smooth engine whose variables are logits of moves. `Arcs` is its metered face."""

    reversible: bool
    convex: bool
    costs: Costs
    hint: Callable[[], np.ndarray | None]

    def moves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

    def u_turns(self) -> np.ndarray: ...

    def slope(self, point: np.ndarray) -> Slope: ...


class PlainEngine:
    """Calls a problem that offers no engine."""

    costs = Costs()
    lower_bound = None
    extras = ()

    def __init__(self, problem: Any) -> None:
        self._problem, self._space = problem, Space.of(problem)

    def value(self, candidate: np.ndarray) -> float:
        with unwatched():  # A user's problem may be built on one of ours.
            return float(self._problem(self._space.expand(candidate)))

    def score(self, candidate: np.ndarray) -> Score:
        return Score(self.value(candidate))

    def seconds_per_value(self) -> float:
        return timed(self, self._space)

    def warm_up(self) -> None:
        """There is nothing to load."""


class _GradientEngine(PlainEngine):
    """Calls a problem that has a ``value_and_gradient`` of its own."""

    def value_and_gradient(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        with unwatched():
            both = self._problem.value_and_gradient(self._space.expand(point))
        try:
            value, gradient = both
            return float(value), np.asarray(gradient, float)[self._space.free]
        except (TypeError, ValueError, IndexError):
            raise BiasoptError(
                "the problem's value_and_gradient must return a number and an array with a "
                f"derivative for each of its {len(self._space.nodes):,} nodes"
            ) from None


def timed(engine: Engine, space: Space) -> float:
    """The seconds of one value, where they cannot be predicted."""
    quickest = math.inf
    for _ in range(_TIMINGS):
        began = perf_counter()
        engine.value(space.origin[space.free])
        quickest = min(quickest, perf_counter() - began)
    return quickest


def capability(engine: Engine, kind: type) -> Any:
    """What meets the protocol `kind` for this engine, or None."""
    return next((each for each in (engine, *engine.extras) if isinstance(each, kind)), None)


def engine_for(problem: Problem, budget: Budget, seed: int) -> Engine:
    """The engine for one run. The budget and the seed are for choosing and seeding it."""
    if _matches_call(problem, "__biasopt_engine__"):
        return problem.__biasopt_engine__(budget, seed)  # type: ignore[attr-defined]
    return (_GradientEngine if _matches_call(problem, "value_and_gradient") else PlainEngine)(
        problem
    )


def settled(problem: Problem, budget: Budget) -> Problem:
    """The problem as runs on this budget see it: itself, or a copy that estimates.

    Results and stored keys belong to that copy, so estimated runs never pass for exact ones.
    """
    if _matches_call(problem, "__biasopt_engine__") and hasattr(problem, "__biasopt_settle__"):
        return problem.__biasopt_settle__(budget)
    return problem


def _matches_call(problem: Problem, member: str) -> bool:
    """Whether the problem has `member`, and did not inherit it from a class with another value."""
    for holder in (problem, *type(problem).__mro__):
        members = getattr(holder, "__dict__", {})
        if member in members:
            return members[member] is not None
        if "__call__" in members and not holder.__module__.startswith("biasopt._"):
            return False
    return False
