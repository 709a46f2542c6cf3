"""Try every vector."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from biasopt._base.errors import BiasoptError, require_fraction
from biasopt._core.search import Search
from biasopt._core.space import Space

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain

_MOST_BY_UPDATES = 2 * 10**9
_MOST_ONE_BY_ONE = 2 * 10**7
_MOST_SECONDS = 600
_MOST_OPTIMA = 10_000
_OVERHEAD = 5e-6  # The seconds that Python adds to an evaluation.
_UPDATE_ERROR = 1e-6  # Far above what trusted row updates lose.


@dataclass(frozen=True, kw_only=True)
class Exhaustive:
    """Every vector in turn: all optima, with their multiplicity.

    Masked nodes do not count towards the multiplicity; each would multiply it by the number of
    levels.

    Parameters
    ----------
    tolerance : values within this relative distance of the best are ties.
    landscape : also keep the sorted values of all vectors, as `Run.landscape`. This is slower.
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
        space, walk = search.space, self._updating_walk(search)
        count = space.count()
        size = f"{count:,}" if count < 1e15 else f"about 10^{math.log10(count):.0f}"
        if space.max_changes is None:
            size = f"{len(space.levels)}^{space.size} = {size}"
        if search.max_evaluations is not None and count > search.max_evaluations:
            reason = f"more than the budget of {search.max_evaluations:,} evaluations"
        elif count > self._most(search):
            reason = "too many"
        elif search.time_limit and (seconds := self._seconds(search) / 2) > search.time_limit:
            reason = f"{seconds:.2g} s of work or more, past the budget of {search.time_limit:g} s"
        elif search._walk and self._seconds(search) > max(_MOST_SECONDS, search.time_limit or 0):
            reason = "too many on a network of this size"
        else:
            if walk:
                next(_blocks(space, walk, inner=1))
            return
        raise BiasoptError(f"exhaustive would have to try {size} vectors: {reason}; use auto")

    def run(self, search: Search) -> None:
        """Score on the main path every vector that could be an optimum, and count the ties."""
        self._finishes(search, math.inf)

    def _finishes(self, search: Search, patience: float) -> bool:
        """Run, but give up if row updates leave over `patience` seconds' work to the main path."""
        space, walk = search.space, self._updating_walk(search)
        search._findings["note"] = "exhaustive did not finish, so this may not be the optimum"
        if search.start is not None and search.time_limit and search.max_evaluations is None:
            search.evaluate(search.start)
        search._default_share = lambda _: search.evaluations / space.count()
        landscape, tied_values, tied = array("d"), array("d"), array("H")
        levels = np.array(space.levels)
        for digits in _promising(search, walk, self.tolerance) if walk else _every(space):
            if walk and (patience := patience - walk.cost - _OVERHEAD) < 0:
                search._findings = {}
                return False
            value = search.evaluate(levels.take(digits))
            if self.landscape:
                landscape.append(value)
            if value <= search.best_value + self.tolerance * abs(search.best_value):
                tied_values.append(value)
                tied.extend(digits)
        ties = np.array(tied_values) <= search.best_value + self.tolerance * abs(search.best_value)
        optima = np.array(tied).reshape(-1, space.size)[ties]
        counts = len(optima) * (space.origin[:, None] == levels)
        counts[space.free] = [np.bincount(column, minlength=len(levels)) for column in optima.T]
        search._findings = {
            "multiplicity": len(optima),
            "optima": np.array([space.expand(levels[row]) for row in optima[:_MOST_OPTIMA]]),
            "level_counts": counts,
            "landscape": np.sort(landscape) if self.landscape else None,
        }
        return True

    def _updating_walk(self, search: Search) -> ExactChain | None:
        """The engine, where row updates may stand in for most evaluations."""
        return None if self.landscape or search.space.max_changes is not None else search._walk

    def _most(self, search: Search) -> int:
        """The largest space that is accepted, whatever the budget."""
        return _MOST_BY_UPDATES if self._updating_walk(search) else _MOST_ONE_BY_ONE

    def _seconds(self, search: Search) -> float:
        """Roughly how long it will take: counted for a walk, timed for any other problem."""
        if walk := search._walk:
            each = 4e-8 + 3e-9 * walk.size if self._updating_walk(search) else walk.cost + _OVERHEAD
        else:
            each = math.inf
            for _ in range(2):
                began = perf_counter()
                search.problem(search.space.origin.copy())
                each = min(each, perf_counter() - began)
        return min(search.space.count(), 10**30) * each


def _numbers(space: Space) -> list[int]:
    """The numbers of the levels, from that nearest 0: a run that is cut short has tried it."""
    return np.roll(range(len(space.levels)), -np.argmin(np.abs(space.levels))).tolist()


def _every(space: Space) -> Iterator[list[int]]:
    """Each candidate, as the numbers of its levels."""
    numbers = _numbers(space)
    if space.max_changes is None:
        yield from map(list, itertools.product(numbers, repeat=space.size))
        return
    zero, *others = numbers
    for changes in range(min(space.max_changes, space.size) + 1):
        for nodes in itertools.combinations(range(space.size), changes):
            for chosen in itertools.product(others, repeat=changes):
                digits = [zero] * space.size
                for node, digit in zip(nodes, chosen, strict=True):
                    digits[node] = digit
                yield digits


def _promising(search: Search, walk: ExactChain, tolerance: float) -> Iterator[list[int]]:
    """The candidates that row updates cannot rule out. The others are counted as evaluated."""
    space, base = search.space, len(search.space.levels)
    inner = int(np.clip(math.log(2e6 / walk.size, base), 1, space.size))
    numbers = np.array(_numbers(space))
    for outer, values in _blocks(space, walk, inner):
        search._allowance()
        best = min(search.best_value, np.fmin.reduce(values, initial=math.inf))
        kept = np.flatnonzero(~(values > best * (1 + tolerance + _UPDATE_ERROR)))
        search.evaluations += len(values) - len(kept)
        for steps in np.transpose(np.unravel_index(kept, (base,) * inner)):
            yield outer + numbers[steps].tolist()


def _blocks(space: Space, walk: ExactChain, inner: int) -> Iterator[tuple[list[int], np.ndarray]]:
    """For each choice for the first nodes, the values of all choices for the last `inner`."""
    from biasopt._markov.updates.enumeration import all_values
    from biasopt._markov.updates.window import level_table, open_window

    levels = np.array(space.levels)
    table, nodes = level_table(walk, levels), walk.position[space.free][-inner:]
    rest, *others = _numbers(space)
    choices = np.tile([*others, rest], (inner, 1))
    for outer in itertools.product([rest, *others], repeat=space.size - inner):
        state = walk.state(space.expand(levels[[*outer, *[rest] * inner]]))
        with np.errstate(all="ignore"):
            window = open_window(walk, state, table, nodes, choices)
        yield list(outer), all_values(window, state.value)
