"""Try every vector."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from biasopt._base.errors import BiasoptError, require_fraction
from biasopt._base.text import counted
from biasopt._core.search import Search
from biasopt._core.space import Space
from biasopt._core.windows import Windows

_MOST_BY_UPDATES = 2 * 10**9
_MOST_ONE_BY_ONE = 2 * 10**7
_MOST_SECONDS = 600
_DOUBT = 2  # A search is refused only if it would take this many times the time limit.
_BLOCK = 2e6  # The combinations in one window, times the nodes.


@dataclass(frozen=True, kw_only=True)
class Exhaustive:
    """Every vector in turn: all optima, with their multiplicity.

    Masked nodes do not count towards the multiplicity; each would multiply it by the number of
    levels.

    Parameters
    ----------
    tolerance : float, default 1e-10
        Values within this relative distance of the best are ties.
    landscape : bool, default False
        Also keep the sorted values of all vectors, as ``Run.landscape``. This is slower.

    Examples
    --------
    >>> import biasopt
    >>> problem = biasopt.BiasProblem("florentine", max_changes=1)
    >>> run = biasopt.solve(problem, biasopt.Exhaustive(landscape=True)).best
    >>> run.multiplicity, len(run.landscape)
    (1, 21)
    """

    tolerance: float = 1e-10
    landscape: bool = False

    name: ClassVar[str] = "exhaustive"
    version: ClassVar[int] = 1
    supports: ClassVar[tuple[str, ...]] = ("max_changes",)

    def __post_init__(self) -> None:
        require_fraction("tolerance", self.tolerance)

    def prepare(self, search: Search) -> None:
        """Refuse a space that is too large, or larger than the budget."""
        if search.estimated:
            raise BiasoptError(
                "exhaustive proves an optimum, which estimated values cannot do; use "
                '--engine exact (engine="exact"), or auto'
            )
        space, plan = search.space, Enumeration(search, self)
        count = space.count()
        size = f"{count:,}" if count < 1e15 else f"about 10^{math.log10(count):.0f}"
        if space.max_changes is None:
            size = f"{len(space.levels)}^{space.size} = {size}"
        limit = search.time_limit
        if search.max_evaluations is not None and count > search.max_evaluations:
            reason = f"more than the budget of {counted(search.max_evaluations, 'evaluation')}"
        elif count > plan.most:
            reason = "too many"
        elif limit and (seconds := plan.seconds() / _DOUBT) > limit:
            reason = f"{seconds:.2g} s of work or more, past the budget of {limit:g} s"
        elif search.costs.predicted and plan.seconds() > max(_MOST_SECONDS, limit or 0):
            reason = "too many on a network of this size"
        else:
            if plan.windows:
                search.warm_up()
            return
        raise BiasoptError(f"exhaustive would have to try {size} vectors: {reason}; use auto")

    def run(self, search: Search) -> None:
        """Score on the main path every vector that could be an optimum, and count the ties."""
        search.default_budget(search.space.count() + 1)
        Enumeration(search, self).finishes(math.inf)


class Enumeration:
    """One exhaustive search, which `auto` also makes where it is quick."""

    def __init__(self, search: Search, options: Exhaustive) -> None:
        self.search, self.options = search, options
        by_updates = not options.landscape and search.space.max_changes is None
        self.windows = search.windows if by_updates else None
        self.most = _MOST_BY_UPDATES if self.windows else _MOST_ONE_BY_ONE

    def seconds(self) -> float:
        """Roughly how long it will take."""
        search, windows = self.search, self.windows
        each = windows.combination_work if windows else search.seconds_per_evaluation()
        return min(search.space.count(), 10**30) * each

    def finishes(self, patience: float) -> bool:
        """Run, but give up if row updates leave over `patience` seconds' work to the main path."""
        search, tolerance, keep_all = self.search, self.options.tolerance, self.options.landscape
        search.conclude(note="exhaustive did not finish, so this may not be the optimum")
        if search.start is not None and search.time_limit and search.max_evaluations is None:
            search.evaluate(search.start)
        landscape, tied_values, tied = array("d"), array("d"), array("d")
        for candidate in self._promising(self.windows) if self.windows else _every(search.space):
            if self.windows and (patience := patience - search.seconds_per_evaluation()) < 0:
                search.conclude()
                return False
            value = search.evaluate(candidate)
            if keep_all:
                landscape.append(value)
            if value <= search.best_value + tolerance * abs(search.best_value):
                tied_values.append(value)
                tied.frombytes(candidate.tobytes())
        ties = np.array(tied_values) <= search.best_value + tolerance * abs(search.best_value)
        search.conclude(
            lower_bound=search.best_value,
            optima=np.frombuffer(tied).reshape(-1, search.space.size)[ties],
            landscape=np.array(landscape) if keep_all else None,
            tolerance=tolerance,
        )
        return True

    def _promising(self, windows: Windows) -> Iterator[np.ndarray]:
        """For each choice for the first nodes, the choices for the rest that may be optimal."""
        space = self.search.space
        inner = int(np.clip(math.log(_BLOCK / len(space.nodes), len(space.levels)), 1, space.size))
        levels, members = _from_zero(space), np.arange(space.size - inner, space.size)
        for outer in itertools.product(levels, repeat=space.size - inner):
            first = np.array([*outer, *[levels[0]] * inner])
            for choice in windows.screen(first, members, self.options.tolerance):
                yield np.concatenate([outer, choice])


def _from_zero(space: Space) -> list[float]:
    """The levels, from that nearest 0: a run that is cut short has tried it."""
    return list(np.roll(space.levels, -np.argmin(np.abs(space.levels))).tolist())


def _every(space: Space) -> Iterator[np.ndarray]:
    """Each candidate."""
    levels = _from_zero(space)
    if space.max_changes is None:
        yield from map(np.array, itertools.product(levels, repeat=space.size))
        return
    for changes in range(min(space.max_changes, space.size) + 1):
        for nodes in itertools.combinations(range(space.size), changes):
            for chosen in itertools.product(levels[1:], repeat=changes):
                candidate = np.zeros(space.size)
                candidate[list(nodes)] = chosen
                yield candidate
