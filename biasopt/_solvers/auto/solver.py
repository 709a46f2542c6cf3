"""Choose a method by the size of the problem, and by what its engine can do."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.budget import StepTooLarge, warm_start
from biasopt._solvers.auto.levels.polisher import polish_best
from biasopt._solvers.auto.levels.strategy import Strategy
from biasopt._solvers.auto.logits.plan import search_logits
from biasopt._solvers.auto.reals.descent import descend_and_hop
from biasopt._solvers.auto.reals.noisy import descend_and_blend, search_on_maximum
from biasopt._solvers.auto.values import DEFAULT_EVALUATIONS, search_by_values
from biasopt._solvers.exhaustive import Enumeration, Exhaustive

_QUICK_SECONDS = 1.5
_QUICK_SHARE = 1 / 3  # Of a time limit.
_QUICK_COUNT = 10_000  # Where the problem's speed is unknown.
_QUICK_SIZE = 40  # With more variables than this, even counting the space is a waste.
# The default budget, in work: it grows with the nodes up to a cap, and allows some descent.
_WORK_PER_NODE, _WORK_EXPONENT, _MOST_WORK = 0.15, 0.65, 30.0
_FEWEST_EVALUATIONS = 250


@dataclass(frozen=True)
class Auto:
    """The best method for the problem's size and structure.

    That is exhaustive where it is quick; otherwise gradient descent, rounding and breeding, as far
    as the problem has gradients and windows. It first tries the vector nearest to β = 0, then the
    warm start, and never ends above them. Its default budget is counted in work, so a seed gives
    the same answer every time.

    Examples
    --------
    >>> import biasopt
    >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), biasopt.Auto())
    >>> round(result.value, 3)
    27.071
    """

    name: ClassVar[str] = "auto"
    version: ClassVar[int] = 6
    supports: ClassVar[tuple[str, ...]] = ("interval", "max_changes")

    def prepare(self, search: Search) -> None:
        """Load the kernels that the run will use."""
        search.warm_up()

    def run(self, search: Search) -> None:
        """Search."""
        everything = Enumeration(search, Exhaustive())
        # On an ill-conditioned walk row updates rule out little, and exhaustive is slow after all.
        if _is_quick(search, everything) and everything.finishes(_patience(search)):
            return
        search.evaluate(search.space.origin[search.space.free])
        if (start := warm_start(search)) is not None:
            search.evaluate(start)
        if not search.costs.predicted and _is_quick(search, everything):
            everything.finishes(math.inf)
        elif search.smooth and search.estimated:
            with np.errstate(all="ignore"):
                descend_and_blend(search)
        elif search.arcs:
            search_logits(search, search.arcs)
        else:
            with np.errstate(all="ignore"), contextlib.suppress(StepTooLarge):
                _use_gradients_and_windows(search)
            search_by_values(search)


def _is_quick(search: Search, everything: Enumeration) -> bool:
    """Whether to try every vector. An unknown speed is judged by the evaluations so far."""
    space, made, limit = search.space, search.evaluations, search.time_limit
    if search.estimated:
        return False
    if space.interval or min(space.size, space.max_changes or space.size) > _QUICK_SIZE:
        return False
    most = everything.most if search.costs.predicted else _QUICK_COUNT
    if space.count() > min(most, (search.max_evaluations or math.inf) - made):
        return False
    if search.costs.predicted:
        return everything.seconds() < (_QUICK_SHARE * limit if limit else _QUICK_SECONDS)
    return not limit or space.count() * search.seconds < made * _QUICK_SHARE * limit


def _patience(search: Search) -> float:
    if search.time_limit:
        return _QUICK_SHARE * search.time_limit
    return math.inf if search.max_evaluations else _QUICK_SECONDS


def _use_gradients_and_windows(search: Search) -> None:
    """Use whichever the problem has, for as long as they pay and the budget has room for them."""
    if search.costs.predicted and (search.smooth or search.windows):
        work = _WORK_PER_NODE * len(search.space.nodes) ** _WORK_EXPONENT
        work = max(min(work, _MOST_WORK), _FEWEST_EVALUATIONS * search.costs.value)
        search.default_budget(work=search.work + work)
    elif search.smooth:
        search.default_budget(DEFAULT_EVALUATIONS)
    if search.sharpens:
        search_on_maximum(search)
    elif search.blends:
        descend_and_blend(search)
    elif search.smooth and search.windows:
        Strategy(search, search.windows).run()
    elif search.smooth:
        descend_and_hop(search)
    elif search.windows:
        polish_best(search, search.windows)
