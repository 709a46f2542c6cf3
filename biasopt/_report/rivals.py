"""The walks that need no search, which an answer is set beside: the simple rules and the tour."""

from collections.abc import Sequence
from typing import NamedTuple

from biasopt._core.run import Run
from biasopt._core.space import Problem
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._problems.analysis.rules import (
    TOUR,
    Rule,
    baselines,
    label,
    largest_mean_wait_under,
    route_walk,
)
from biasopt._problems.analysis.tour import affords_tour, allows_tour, rough_tour
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._results.result import Result

# The work that tours may take, in rough seconds: on one problem, and on all those of a page.
_TOUR_SECONDS = 3.0
_PAGE_TOUR_SECONDS = 30.0


class Rival(NamedTuple):
    """A row of the table of values. `wait` is its `largest_mean_wait`."""

    name: str
    value: float
    allowed: bool = True
    wait: float | None = None


class Rivals(NamedTuple):
    """The rules that have a value, and the tour if it has one and was quick enough to find."""

    rules: Sequence[Rival] = ()
    tour: Rival | None = None


def rivals_of(results: Sequence[Result], problems: int = 1) -> Rivals:
    """Score the rivals of the results on one problem, for a page of so many `problems`."""
    problem = results[0].problem
    runs = [run for result in results for run in result.runs]
    if (walks := walks_of(problem)) is None or not runs:
        return Rivals()
    rules = [_of_rule(problem, rule) for rule in baselines(problem, runs)]
    return Rivals(rules, _tour(walks, runs, min(_TOUR_SECONDS, _PAGE_TOUR_SECONDS / problems)))


def _of_rule(problem: Problem, rule: Rule) -> Rival:
    return Rival(label(rule), rule.value, rule.allowed, largest_mean_wait_under(problem, rule))


def _tour(walks: Walks, runs: Sequence[Run], seconds: float) -> Rival | None:
    """Return the tour of ``biasopt rules`` or, where that takes too long, a first guess at it."""
    problem = walks.problem
    if affords_tour(walks, runs, seconds):
        return next((_of_rule(problem, rule) for rule in baselines(problem, runs, [TOUR])), None)
    if (tour := rough_tour(walks, seconds)) is None:
        return None
    route, value = tour
    walk = route_walk(problem, [walks.nodes[i] for i in route])
    return Rival("rough tour", value, allows_tour(walks, route), largest_mean_wait(problem, walk))
