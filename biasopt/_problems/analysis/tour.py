"""The tour as a rule: its value, the walk that stands for it, and the advice to follow it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.estimate import margin, shown
from biasopt._base.threads import one_thread
from biasopt._core.run import Run
from biasopt._problems.analysis.walks import Walks
from biasopt._problems.model.closed_route import ClosedRoute
from biasopt._problems.model.states import States
from biasopt._problems.model.tour import following, repeats_an_arc, tours_of
from biasopt._problems.passages.route_walk import RouteWalk
from biasopt._problems.subclasses import overrides_call

_STRAYING = 1e-9  # The share of unbiased steps by which a walk reaches what its tour leaves out.
_SHARE = 0.1  # A tour that nobody asked for may take this share of the time that the runs took.
_NOTE_SECONDS = 0.3  # For a note it may always take so long.
_NOTE_SECONDS_WITH_MEMORY = 2.0  # There the tour is the rival that matters.
_TIE = 1e-3  # An answer within this share of the tour's value is no better and no worse.
_COMMAND = "biasopt rules NETWORK --rule tour --out NAME.route.csv"


class ScoredTour(NamedTuple):
    """A closed route, as the numbers of its nodes, with its `tour_value`."""

    route: np.ndarray
    value: float


def full_tour(walks: Walks) -> ScoredTour:
    """Return the tour of ``biasopt rules``, however long it takes to find."""
    return _scored(walks, tours_of(walks.parts.terrain).full)


def rough_tour(walks: Walks, seconds: float) -> ScoredTour | None:
    """Return a first guess at the tour, unless it takes over so many seconds or has no value."""
    if tours_of(walks.parts.terrain).work(0.0) > seconds:
        return None
    tour = _scored(walks, 0.0)
    return tour if math.isfinite(tour.value) else None


def tour_value(walks: Walks, route: np.ndarray) -> float:
    """Return the objective of a tour, or NaN where a user's own code has none for a route."""
    parts = walks.parts
    if walks.obstacle:
        return math.nan
    try:
        walk = RouteWalk(parts.evaluator, ClosedRoute(parts.terrain, route))
        return parts.objective.value_of_route(walk)
    except Exception:
        if parts.objective.predicted:
            raise
        return math.nan


def tour_matrix(states: States, route: np.ndarray) -> sparse.csr_array:
    """Return the walk on these states that is nearest to a tour, and reaches every node."""
    straying = _STRAYING * _skips_a_node(states, route)

    def walk_on(own: States) -> np.ndarray:
        return np.asarray((1 - straying) * following(own, route) + straying * own.moves.unbiased)

    return states.matrix(walk_on(states), lambda: walk_on(states.on_nodes))


def is_a_walk(walks: Walks, route: np.ndarray) -> bool:
    """Tell whether a walk with memory has the value of this tour.

    A walk must reach every node now and then, and an intruder would wait for just that moment.
    """
    parts = walks.parts
    is_exploited = parts.objective.has_deadlines and _skips_a_node(parts.steering.states, route)
    return not (is_exploited or repeats_an_arc(parts.terrain, route))


def allows_tour(walks: Walks, route: np.ndarray) -> bool:
    """Tell whether the problem allows a walk that has the value of this tour."""
    steering = walks.parts.steering
    return steering.states.memory and not steering.demands.floor and is_a_walk(walks, route)


def affords_tour(walks: Walks, runs: Sequence[Run], least: float) -> bool:
    """Tell whether finding the tour takes little beside these runs, or at most `least` seconds."""
    tours = tours_of(walks.parts.terrain)
    return tours.work(tours.full) <= _allowance(walks, runs, least)


def tour_note(walks: Walks, value: float, runs: Sequence[Run]) -> str:
    """Return a note if a tour does as well as an answer with this value, and otherwise ""."""
    parts = walks.parts
    steering = parts.steering
    demands = steering.demands
    is_users = not parts.objective.predicted or overrides_call(walks.problem)
    if is_users or demands.reversible or demands.visits is not None:
        return ""
    memory = steering.states.memory
    least = _NOTE_SECONDS_WITH_MEMORY if memory else _NOTE_SECONDS
    # A search for biases must not wait for the tour's kernels to be compiled.
    is_rough = steering.by_node or not affords_tour(walks, runs, least)
    tour = rough_tour(walks, _allowance(walks, runs, least)) if is_rough else full_tour(walks)
    if tour is None:
        return ""
    own = tour.value
    values = f"({shown(own)} against {shown(value)})"
    is_better = own + margin(0, value) < value - _TIE * abs(value)
    if memory and not demands.floor and not is_rough:
        if own * (1 - _TIE) <= value and own < walks.problem.baseline:
            return (
                f"the search found nothing better than a fixed tour {values}; {_COMMAND} writes it"
            )
    elif is_better:
        return (
            f"{'even a rough' if is_rough else 'a fixed'} tour is {parts.objective.better} than "
            f"this answer {values}; if the walker may be predictable, {_COMMAND} writes "
            f"{'a good one' if is_rough else 'it'}"
        )
    return ""


def _scored(walks: Walks, effort: float) -> ScoredTour:
    with one_thread():
        route = tours_of(walks.parts.terrain).route(effort)
        return ScoredTour(route, tour_value(walks, route))


def _allowance(walks: Walks, runs: Sequence[Run], least: float) -> float:
    """A search with memory has found the tour already, so a note may take as long as that."""
    share = 1.0 if walks.parts.steering.states.memory else _SHARE
    return max(least, share * sum(run.seconds for run in runs))


def _skips_a_node(states: States, route: np.ndarray) -> bool:
    return len(np.unique(route)) < len(states.terrain.nodes)
