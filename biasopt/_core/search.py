"""A solver's only door to the problem: it meters every step and keeps the best."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._core.arcs import Arcs
from biasopt._core.black_box import BlackBox
from biasopt._core.blends import Blends
from biasopt._core.budget import Budget, BudgetSpent
from biasopt._core.claims import read_findings
from biasopt._core.direct_calls import unwatched
from biasopt._core.engine import Engine, engine_for
from biasopt._core.ledger import Ledger
from biasopt._core.meter import Meter
from biasopt._core.space import Problem, Space, fault_in, variable_numbers
from biasopt._core.windows import Windows

_UNLIMITED = 2**62
_CALL_WORK = 2e-5  # What Python adds to a step.
_OVERRUN = 1.05  # A long step may end this far past the time limit.
_DIFFERENCE_STEP = 1e-3  # For curvature from gradients, as a share of a variable's range.
_DIFFERENCE_PROBES = 2
_NOISY_GAIN = 0.01  # The estimate beside a gradient is worth a second look if it gains so much.
_CHANGES_AT_ONCE = 48  # Variables in one window of `changes`.
_UPDATE_NOISE = 1e-12  # A gain by row updates that is smaller than this is rounding.


class Search:
    """A solver's access to the problem during one run. `Solver.run` is given one.

    Each method that computes something charges the budget for it. Once the budget is spent, such a
    method ends the run instead of returning.

    Attributes
    ----------
    space : Space
        The candidates that the problem allows.
    seed : int
        The run's seed.
    rng : numpy.random.Generator
        A generator made from the seed. Use no other randomness.
    start : ndarray or None
        The user's warm start, as a candidate.
    max_evaluations, time_limit : number or None
        The user's budget; None where none was set.
    evaluations : int
        How many evaluations have been charged, four for each gradient among them.
    gradients : int
        How many gradients have been taken.
    work : float
        The price of all steps so far, in rough seconds that do not depend on the clock.
    costs : named tuple
        The work of one ``value``, ``gradient`` and ``curvature``. Unless ``predicted`` is true,
        the problem's speed is unknown and these are nominal.
    best : ndarray or None
        The best candidate so far.
    best_value : float
        Its value.
    estimated : bool
        Whether values and gradients are estimates. Each gradient then has new noise, and its point
        may not become the best: `evaluate` the point that a descent ends on. A value is infinite
        where its solves do not converge.
    smooth : bool
        Whether `value_and_gradient` and `curvature` are available.
    sharpens : bool
        Whether the value is a maximum, so that a descent should call `sharpen` as it goes.
    windows : Windows or None
        Cheap scoring of small changes, where the problem has it.
    blends : Blends or None
        Slopes towards whole changes of level, where values are estimates and levels are few.
    arcs : Arcs or None
        The moves and flows behind the variables, where the problem has a logit for each move.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int,
        start: np.ndarray | None = None,
        watch: Callable[[Search], None] | None = None,
        *,
        engine: Engine | None = None,
        ledger: Ledger | None = None,
    ) -> None:
        engine = engine or engine_for(problem, budget, seed)
        if budget.black_box:
            engine = engine.values_only()
        self._engine = engine
        self._ledger = ledger or Ledger(watch)
        self._black_box = budget.black_box
        self._default_work = math.inf
        self._problem: Problem = BlackBox(problem) if budget.black_box else problem
        self.space = Space.of(problem)
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.start = None if start is None else start[self.space.free]
        self.max_evaluations = budget.max_evaluations
        self.time_limit = budget.time_limit
        self.evaluations = 0
        self.gradients = 0
        self.work = 0.0
        self.costs = engine.costs
        self.best: np.ndarray | None = None
        self.best_value = math.inf
        self.estimated = engine.relative_error is not None
        self.smooth = engine.value_and_gradient is not None
        self.sharpens = engine.sharpen is not None
        self._meter = meter = Meter(self, self._ledger)
        self.windows = Windows(meter, engine.local) if engine.local else None
        self.arcs = Arcs(meter, engine.routing, self.costs) if engine.routing else None
        self.blends = Blends(meter, engine.blending, self.costs) if engine.blending else None

    @property
    def problem(self) -> Problem:
        """The problem, to read its network. Computing values with it is flagged in the result."""
        self._ledger.direct_calls.has_problem = True
        return self._problem

    @cached_property
    def lower_bound(self) -> float | None:
        """A value that no candidate is below, where the problem knows one.

        In an interval, the run ends once its best value is within 0.01% of this.
        """
        return self._engine.lower_bound()

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return self._ledger.seconds()

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        by_count = self.evaluations / (self.max_evaluations or math.inf)
        by_time = self.seconds / (self.time_limit or math.inf)
        return min(1.0, max(by_count, by_time, self.work / self._default_work))

    def default_budget(self, evaluations: int | None = None, *, work: float | None = None) -> None:
        """Limit the run's evaluations or its work, unless it has a budget already.

        Parameters
        ----------
        evaluations : int, optional
            The most evaluations.
        work : float, optional
            The most work, in rough seconds.
        """
        if (self.max_evaluations, self.time_limit, self._default_work) == (None, None, math.inf):
            self.max_evaluations = evaluations
            self._default_work = work or math.inf

    def initial(self) -> np.ndarray:
        """Return the warm start if there is one, otherwise a random candidate."""
        return self.space.random(self.rng) if self.start is None else self.start.copy()

    def evaluate(self, candidate: np.ndarray) -> float:
        """Return the value of a candidate, for one evaluation.

        Parameters
        ----------
        candidate : array_like
            A value for each free node.
        """
        self.remaining()  # This ends the run if the budget is spent.
        candidate = self._meter.point(candidate)
        value = self._engine.value(candidate)
        self._meter.book(1, self.costs.value + _CALL_WORK)
        self._meter.keep(candidate, value)
        return float(value)

    def value_and_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the value and its derivative by each variable, for four evaluations.

        Parameters
        ----------
        x : array_like
            A real number for each free node, between the lowest and the highest level. Only a
            point of the space can become the best.
        """
        if self._engine.value_and_gradient is None:
            why = "a black-box run gives values only" if self._black_box else "the problem has none"
            raise BiasoptError(f"the solver asked for a gradient, but {why}; see search.smooth")
        x = self._meter.pay_for_gradient_at(x, self.costs.gradient)
        value, gradient = self._engine.value_and_gradient(x)
        if not self.estimated:
            self._meter.keep_if_allowed(x, value)
        elif value < (1 - _NOISY_GAIN) * self.best_value and not fault_in(self.space, x):
            self._confirm(x)  # Otherwise the luckiest noise would become the best.
        return float(value), gradient

    def curvature(self, x: np.ndarray) -> np.ndarray:
        """Estimate the second derivative along each variable, roughly and never below 0.

        On a walk it is charged as one gradient. Elsewhere it is a difference of four gradients.

        Parameters
        ----------
        x : array_like
            A real number for each free node, between the lowest and the highest level.
        """
        if self._engine.curvature:
            x = self._meter.pay_for_gradient_at(x, self.costs.curvature)
            return self._engine.curvature(x, self.rng)
        low, high = self.space.ends
        estimates = []
        for signs in self.rng.choice([-1.0, 1.0], (_DIFFERENCE_PROBES, self.space.size)):
            step = _DIFFERENCE_STEP * (high - low) * signs
            forth = np.clip(x + step, low, high)
            back = np.clip(x - step, low, high)
            change = self.value_and_gradient(forth)[1] - self.value_and_gradient(back)[1]
            estimates.append(abs(change / (forth - back)))
        return np.asarray(np.mean(estimates, axis=0))

    def sharpen(self, share: float) -> None:
        """Make later gradients those of a smooth form of a maximum. Values stay exact.

        It is free, and does nothing unless ``sharpens`` is true.

        Parameters
        ----------
        share : float
            From 0 for the softest form to 1 for the sharpest.
        """
        if not 0 <= share <= 1:
            raise BiasoptError(f"the solver asked for a sharpness of {share}, outside [0, 1]")
        if self._engine.sharpen:
            self._engine.sharpen(share)

    def changes(self, candidate: np.ndarray, variables: Iterable[int] | None = None) -> np.ndarray:
        """Return the value after each single change, for one evaluation an entry.

        On a walk this uses row updates, and is several times faster than evaluating each change.
        The best entry that lies in the space can become the best.

        Parameters
        ----------
        candidate : array_like
            A level for each free node.
        variables : sequence of int, optional
            The positions in `candidate` to change. By default, all of them.

        Returns
        -------
        ndarray
            Entry ``[v, k]`` is the value with ``variables[v]`` at ``space.levels[k]``.
        """
        space = self.space
        candidate = self._meter.point(candidate)
        levels = np.array(space.levels)
        chosen = variable_numbers(space, variables)
        if space.interval:
            raise BiasoptError("changes tries each level, and an interval has none; use evaluate")
        if fault := fault_in(space, candidate, count_changes=False):
            raise BiasoptError(f"the solver left the search space: {fault}")
        table = np.full((len(chosen), len(levels)), np.nan)
        local = self._engine.local
        size = min(_CHANGES_AT_ONCE, local.most_members(levels)) if local else 1
        own_value: float | None = None  # Every row holds it once, so it is computed only once.
        for first in range(0, len(chosen), size):
            members = chosen[first : first + size]
            block = table[first : first + size]
            if local and self.remaining() >= block.size:
                block[:] = local.changes(candidate, members)
                known = int(np.count_nonzero(~np.isnan(block)))
                self._meter.pay(known, local.window_work(len(members), levels))
                self._keep_lowest(candidate, members, block)
            for row, k in np.argwhere(np.isnan(block)):  # What row updates did not give.
                self._meter.pay(1, self.costs.value + _CALL_WORK)
                changed = _with(candidate, members[row], levels[k])
                if levels[k] != candidate[members[row]]:
                    value = self._engine.value(changed)
                elif own_value is None:
                    value = own_value = self._engine.value(changed)
                else:
                    value = own_value
                block[row, k] = value
                self._meter.keep_if_allowed(changed, value)
        return table

    def remaining(self) -> int:
        """Return how many more evaluations the budget allows. If it allows none, end the run."""
        seconds = self._ledger.tick(self)
        most = self.max_evaluations
        left = _UNLIMITED if most is None else most - self.evaluations
        late = self.time_limit and seconds >= self.time_limit
        over = late or self.work >= self._default_work or self.best_value <= self._ledger.goal
        # A run that is out of time may still make its first evaluation, so that it has an answer.
        if left <= 0 or (over and self.best is not None):
            raise BudgetSpent
        return min(left, _UNLIMITED)

    def charge(self, evaluations: int = 0, work: float = 0.0) -> None:
        """Pay for something that the solver computes itself. The run ends if it cannot pay.

        Parameters
        ----------
        evaluations : int, default 0
            How many values it computed.
        work : float, default 0
            What that cost, in rough seconds.
        """
        self._meter.pay(require_whole("a charge of evaluations", evaluations, 0), max(0.0, work))

    def has_time_for(self, work: float) -> bool:
        """Tell whether a step of this much work would end about within the time limit.

        Parameters
        ----------
        work : float
            The price of the step, as in ``costs``.
        """
        if not (self.time_limit and self.work):
            return True
        return self.seconds * (1 + work / self.work) <= _OVERRUN * self.time_limit

    def seconds_per_evaluation(self) -> float:
        """Return roughly how long one evaluation takes. This is free, also in ``prepare``."""
        return float(self._engine.seconds_per_value())

    def warm_up(self) -> None:
        """Load what gradients and windows need. Call it in ``prepare``, before the clock starts."""
        with unwatched():
            self._engine.warm_up()

    def conclude(
        self,
        *,
        note: str = "",
        lower_bound: float | None = None,
        optima: np.ndarray | None = None,
        landscape: np.ndarray | None = None,
        tolerance: float = 0.0,
    ) -> None:
        """Say what the solver knows beyond its best candidate. A later call replaces this one.

        Estimates prove nothing, so on them only the note is kept. The run fails if its best vector,
        the origin, the warm start or a sample of the optima shows a claim to be false.

        Parameters
        ----------
        note : str, optional
            What the user should know about the run.
        lower_bound : float, optional
            A value that the solver has proved no candidate to be below.
        optima : array_like, optional
            Every optimal candidate, one a row, where the solver has proved that there is no other.
        landscape : array_like, optional
            The value of every candidate.
        tolerance : float, default 0
            The share by which the values of `optima` may exceed the best, beyond rounding.
        """
        self._ledger.findings = read_findings(
            self.space, note, lower_bound, optima, landscape, tolerance
        )

    def _keep_lowest(self, candidate: np.ndarray, members: np.ndarray, block: np.ndarray) -> None:
        """Keep the best entry from row updates, once the main path has confirmed its value."""
        levels = np.array(self.space.levels)
        for entry in np.argsort(block, axis=None):
            row, k = np.unravel_index(entry, block.shape)
            if not block[row, k] < self.best_value - _UPDATE_NOISE * abs(block[row, k]):
                return
            changed = _with(candidate, members[row], levels[k])
            if not fault_in(self.space, changed):
                block[row, k] = self._confirm(changed)
                return

    def _confirm(self, candidate: np.ndarray) -> float:
        """Score on the main path a candidate whose evaluation is already paid for."""
        self._meter.book(work=self.costs.value)
        value = float(self._engine.value(candidate))
        self._meter.keep(candidate, value)
        return value


def _with(candidate: np.ndarray, variable: int, level: float) -> np.ndarray:
    """Return a copy of the candidate with one variable at another level."""
    changed = candidate.copy()
    changed[variable] = level
    return changed
