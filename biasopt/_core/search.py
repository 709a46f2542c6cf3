"""A solver's view of one run: it counts evaluations, enforces the budget and keeps the best."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from biasopt._base.errors import BiasoptError, require_positive, require_whole
from biasopt._core.space import Problem, Space
from biasopt._problems.bias.problem import BiasProblem

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain

_WATCH_SECONDS = 0.1


class BudgetSpent(BaseException):
    """Ends a run. Not an `Exception`, so that a solver's own handlers let it through."""


@dataclass(frozen=True)
class Budget:
    """The limits of one run. With neither, the solver's own default applies."""

    max_evaluations: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.max_evaluations is not None:
            whole = require_whole("the number of evaluations", self.max_evaluations, 1)
            object.__setattr__(self, "max_evaluations", whole)
        if self.time_limit is not None:
            seconds = require_positive("the time limit", self.time_limit)
            object.__setattr__(self, "time_limit", seconds)


class Search:
    """What the framework hands to `Solver.run`.

    Attributes
    ----------
    problem, space : the problem, and the candidates that it allows.
    seed, rng : the run's seed, and a generator made from it. Use no other randomness.
    start : the user's warm start as a candidate, or None.
    max_evaluations, time_limit : the user's budget; None where none was set.
    evaluations : how many have been made.
    best, best_value : the best candidate so far (None at first), and its value.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int,
        start: np.ndarray | None = None,
        watch: Callable[[Search], None] | None = None,
    ) -> None:
        self.problem = problem
        self.space = Space.of(problem)
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.start = None if start is None else start[self.space.free]
        self.max_evaluations = budget.max_evaluations
        self.time_limit = budget.time_limit
        self.evaluations = 0
        self.best: np.ndarray | None = None
        self.best_value = math.inf
        # A walk whose 𝒯 overflows is an error to a user, but only a bad candidate to a solver.
        self._value = problem if self._walk is None else self._walk.value
        self._shape = (self.space.size,)
        self._trace: list[tuple[int, float, float]] = []
        self._findings: dict[str, Any] = {}  # Further fields of the `Run`.
        self._default_share: Callable[[Search], float] = lambda search: 0.0
        self._watch = watch
        self._start_clock()

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return perf_counter() - self._began

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        if self.max_evaluations is None and self.time_limit is None:
            return min(1.0, self._default_share(self))
        by_count = self.evaluations / (self.max_evaluations or math.inf)
        return min(1.0, max(by_count, self.seconds / (self.time_limit or math.inf)))

    def default_budget(self, evaluations: int) -> None:
        """Limit the run to `evaluations`, unless the user has set a budget."""
        if self.max_evaluations is None and self.time_limit is None:
            self.max_evaluations = evaluations

    def initial(self) -> np.ndarray:
        """The warm start if there is one, otherwise a random candidate."""
        return self.space.random(self.rng) if self.start is None else self.start.copy()

    def evaluate(self, candidate: np.ndarray) -> float:
        """The value of a candidate. Once the budget is spent, this ends the run instead."""
        self._allowance()
        candidate = np.asarray(candidate, dtype=float)
        if candidate.shape != self._shape:
            raise BiasoptError(
                f"a candidate has one value for each of the {self.space.size} free nodes, "
                f"but the solver gave shape {candidate.shape}"
            )
        value = float(self._value(self.space.expand(candidate)))
        self.evaluations += 1
        if math.isnan(value):
            raise BiasoptError("the problem returned NaN; return infinity for a useless vector")
        self._offer(candidate, value)
        return value

    @property
    def _walk(self) -> ExactChain | None:
        """The engine, if the problem is a walk whose objective no subclass has changed."""
        problem = self.problem
        if isinstance(problem, BiasProblem) and type(problem).__call__ is BiasProblem.__call__:
            return problem._walk
        return None

    def _start_clock(self) -> None:
        self._began = perf_counter()
        self._next_watch = _WATCH_SECONDS

    def _allowance(self) -> int:
        """How many more evaluations may be made. Ends the run if none may."""
        seconds = perf_counter() - self._began
        if self._watch and seconds >= self._next_watch:
            self._next_watch = seconds + _WATCH_SECONDS
            self._watch(self)
        left = 2**62 if self.max_evaluations is None else self.max_evaluations - self.evaluations
        if left <= 0 or (self.time_limit and seconds >= self.time_limit and self._trace):
            raise BudgetSpent
        return min(left, 2**62)

    def _offer(self, candidate: np.ndarray, value: float) -> None:
        """Keep a candidate, already counted and scored on the main path, if it is the best."""
        if value < self.best_value or self.best is None:
            if fault := self.space._fault(candidate):
                raise BiasoptError(f"the solver left the search space: {fault}")
            self.best, self.best_value = candidate.copy(), value
            self._trace.append((self.evaluations, self.seconds, value))
