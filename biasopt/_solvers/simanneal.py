"""The simanneal package as a solver."""

import math
import random
import types
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import simanneal

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._core.search import Search
from biasopt._solvers.paper import require_temperature

_PROBES = 20
_STRIDE = 2  # One variable alone can move further than all at once.


@dataclass(frozen=True, kw_only=True)
class Simanneal:
    """simanneal's exponential cooling, moving one node a step.

    Under a time limit it cools in about a hundred stages, each of which goes on from the state
    where the last one ended.

    Parameters
    ----------
    steps : int, optional
        The number of steps. By default it is 10,000, or as many as a given budget allows.
    t_max, t_min : float, optional
        The first and the last temperature. By default they are 1 and 0.01 times the median change
        of the value in the first few moves.

    Examples
    --------
    >>> import biasopt
    >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), biasopt.Simanneal(steps=200))
    >>> result.value < result.baseline
    True
    """

    steps: int | None = None
    t_max: float | None = None
    t_min: float | None = None

    name: ClassVar[str] = "simanneal"
    version: ClassVar[int] = 3
    supports: ClassVar[tuple[str, ...]] = ("interval", "max_changes")

    def __post_init__(self) -> None:
        if self.steps is not None:
            require_whole("steps", self.steps, 1)
        for option in ("t_max", "t_min"):
            if getattr(self, option) is not None:
                require_temperature(option, getattr(self, option))
        if self.t_max and self.t_min and self.t_min > self.t_max:
            raise BiasoptError(f"t_min ({self.t_min}) must not be above t_max ({self.t_max})")

    def run(self, search: Search) -> None:
        """Probe the problem for its scale and its speed, then cool once over what is left."""
        if self.steps is None:
            search.default_budget(10_000)
        space = search.space
        state = (
            space.origin[space.free] if space.step and search.start is None else search.initial()
        )
        first = search.evaluate(state)
        probes = min(_PROBES, (search.max_evaluations or 10 * _PROBES) // 10)
        moves = (_moved(search, state) for _ in range(probes))
        changes = [abs(search.evaluate(move) - first) for move in moves]
        scale = float(np.median([c for c in changes if 0 < c < math.inf] or [1.0]))
        t_max = self.t_max or max(scale, self.t_min or 0.0)
        t_min = self.t_min or 0.01 * min(scale, t_max)

        annealer = _Annealer(search, state)
        if search.time_limit is None or self.steps:
            left = (search.max_evaluations or 0) - search.evaluations - 1
            annealer.cool(t_max, t_min, self.steps or max(1, left))
            return
        while True:  # simanneal counts steps, so against the clock it cools in short stages.
            done = search.progress
            steps = max(20, int(search.evaluations / done / 100))
            hot, cold = (t_max * (t_min / t_max) ** share for share in (done, done + 0.01))
            annealer.cool(hot, cold, steps)


def _moved(search: Search, state: np.ndarray) -> np.ndarray:
    """One node takes another value: any, or in a wide interval mostly one near its own."""
    space, rng = search.space, search.rng
    if not space.step or space.max_changes is not None:
        return space.move(state, 1, rng)
    moved, node = state.copy(), rng.integers(space.size)
    moved[node] = np.clip(moved[node] + _STRIDE * space.step * rng.standard_cauchy(), *space.ends)
    return moved


class _Annealer(simanneal.Annealer):
    copy_strategy = "method"
    updates = 0

    def __init__(self, search: Search, state: np.ndarray) -> None:
        # The parent's __init__ only sets the state, and takes over SIGINT for good.
        self.search, self.state = search, state
        # Its loop draws from the global `random`. The same code is bound to a generator of our own
        # instead, which leaves the global one alone, also while runs share a process as threads.
        loop: Any = simanneal.Annealer.anneal
        names = {**loop.__globals__, "random": random.Random(search.seed)}
        self._anneal = types.FunctionType(loop.__code__, names)

    @property
    def best_state(self) -> np.ndarray:
        """The state itself. The loop ends by going to this, and the next stage must go on from
        where the last one stood, also uphill. The search keeps the best."""
        return self.state

    @best_state.setter
    def best_state(self, state: np.ndarray) -> None:
        pass

    def cool(self, hot: float, cold: float, steps: int) -> None:
        self.Tmax, self.Tmin, self.steps = hot, cold, steps
        self._anneal(self)

    def move(self) -> None:
        self.state = _moved(self.search, self.state)

    def energy(self) -> float:
        return self.search.evaluate(self.state)
