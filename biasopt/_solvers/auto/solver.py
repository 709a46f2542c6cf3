"""Choose a method by the size and structure of the problem."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from biasopt._core.search import Budget, BudgetSpent, Search
from biasopt._problems.bias.problem import BiasProblem
from biasopt._solvers.exhaustive import Exhaustive
from biasopt._solvers.simanneal import Simanneal

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain

_QUICK_SECONDS = 1.5
_QUICK_COUNT = 10_000


@dataclass(frozen=True)
class Auto:
    """The best method for the problem's size and structure.

    That is exhaustive where it is quick; otherwise gradient descent, rounding and annealing on a
    walk, and simanneal on any other problem. It first tries the vector nearest to β = 0, then the
    warm start, and never ends above them. Its default budget is counted in work, so a seed gives
    the same answer every time.
    """

    name: ClassVar[str] = "auto"
    version: ClassVar[int] = 1
    supports: ClassVar[tuple[str, ...]] = ("interval", "max_changes")

    def prepare(self, search: Search) -> None:
        """Load the kernels and indices that the run will use."""
        if _quick(search):
            Exhaustive().prepare(search)
        if walk := search._walk:
            _load_kernels()
            walk.reverse_slot  # noqa: B018  (The gradient's part of the symbolic analysis.)

    def run(self, search: Search) -> None:
        """Search."""
        # On an ill-conditioned walk row updates rule out little, and exhaustive is slow after all.
        if _quick(search) and Exhaustive()._finishes(search, _patience(search)):
            return None
        lost = search.seconds
        search.evaluate(search.space.origin[search.space.free])
        if search.start is not None:
            search.evaluate(search.start)
        if walk := search._walk:
            return _search_walk(search, walk, lost)
        return (Exhaustive() if _quick(search) else Simanneal()).run(search)


def _quick(search: Search) -> bool:
    """Whether to try every vector. Only a walk's speed is known before the first evaluation."""
    space, made, limit = search.space, search.evaluations, search.time_limit
    if space.interval or min(space.size, space.max_changes or space.size) > 40:
        return False
    most = Exhaustive()._most(search) if search._walk else _QUICK_COUNT
    if space.count() > min(most, (search.max_evaluations or math.inf) - made):
        return False
    if search._walk:
        return Exhaustive()._seconds(search) < (limit / 3 if limit else _QUICK_SECONDS)
    return not limit or space.count() * search.seconds < made * limit / 3


def _patience(search: Search) -> float:
    if search.time_limit:
        return search.time_limit / 3
    return math.inf if search.max_evaluations else _QUICK_SECONDS


def _search_walk(search: Search, walk: ExactChain, lost: float = 0.0) -> None:
    from biasopt._solvers.auto.budget import Effort, NoTime
    from biasopt._solvers.auto.strategy import Strategy

    assert search.best is not None
    with np.errstate(all="ignore"), contextlib.suppress(NoTime):
        Strategy(Effort(search, walk, lost), search.best).run()
    while True:  # Only single evaluations still fit into the time.
        search.evaluate(search.space.move(search.best, 1, search.rng))


@cache
def _load_kernels() -> None:
    """Search a small network for a moment."""
    problem = BiasProblem(np.eye(6, k=1) + np.eye(6, k=-1))
    search = Search(problem, Budget(max_evaluations=400), seed=0)
    search.evaluate(np.zeros(search.space.size))
    with contextlib.suppress(BudgetSpent):
        _search_walk(search, problem._walk)
