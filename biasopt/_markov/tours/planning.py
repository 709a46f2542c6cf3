"""Find a short closed route through the targets: make a first one, and improve it by regions."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._markov.moves import Moves
from biasopt._markov.tours.nearest import nearest_first
from biasopt._markov.tours.parity import Parity
from biasopt._markov.tours.regions import REGION, region_round, replanned
from biasopt._markov.tours.streets import Streets

_MOST_NODES = 0.5  # With this share of the nodes as targets, a route through all is worth a try.
_VISITS = 10_000  # For each node: how often one annealing looks at an edge of a cycle.
_ANNEALED_NODES = 10_000  # A smaller network is annealed several times, ...
_MOST_ANNEALINGS = 3  # ... up to so many.
_COVER = 2  # So many regions hold each target, on average.
# The kicks for each target are many in a small network, where the last step of a route shows.
_MOST_KICKS, _FEWEST_KICKS, _SPARE_KICKS = 60, 4, 30_000
_SHORTCUTS = 50  # For each region, at most. Each reads the whole route, and few are ever needed.
_EFFORTS = [0.5**halvings for halvings in range(8)]

# Work, in rough seconds.
_NEAREST_WORK = 5e-6  # For each arc.
_CYCLES_WORK = 2e-5  # For each arc.
_VISIT_WORK = 6e-9
_KICK_WORK = 3e-6, 3e-8  # Fixed, and for each stop.
_DISTANCE_WORK = 2e-7  # From one stop to one node.


class _Plan(NamedTuple):
    """How many annealings and regions there are, and how much each of them gets."""

    annealings: int
    visits: float
    regions: int
    kicks: int


def tour_work(streets: Streets, effort: float = 1.0) -> float:
    """Return about how many seconds `short_tour` takes."""
    plan = _plan(streets, effort)
    targets = int(np.count_nonzero(streets.wanted))
    stops = min(targets, REGION)
    distances = stops * streets.moves.size * stops / targets
    each = plan.kicks * (_KICK_WORK[0] + _KICK_WORK[1] * stops) + _DISTANCE_WORK * distances
    each_arc = _NEAREST_WORK + (_CYCLES_WORK if plan.annealings else 0.0)
    annealing = _VISIT_WORK * plan.annealings * plan.visits
    return float(each_arc * len(streets.moves) + annealing + plan.regions * each)


def effort_within(streets: Streets, allowance: float) -> float:
    """Return the greatest of a few efforts whose work is within the `allowance`, or else 0."""
    return next((effort for effort in _EFFORTS if tour_work(streets, effort) <= allowance), 0.0)


def load_kernels() -> None:
    """Find the tour of a triangle, so that the kernels are compiled or loaded."""
    short_tour(Streets(Moves(sparse.csr_array(1 - np.eye(3))), None, np.ones(3)))


def short_tour(streets: Streets, seed: int = 0, effort: float = 1.0) -> np.ndarray:
    """Return a route from the first target. An `effort` below 1 does that share of the search.

    An effort of 0 calls no kernel.
    """
    rng = np.random.default_rng(seed)
    plan = _plan(streets, effort)
    targets = np.flatnonzero(streets.wanted)
    routes = [nearest_first(streets, int(rng.choice(targets)))]
    if plan.annealings:
        parity = Parity(streets, rng)
        routes += [parity.route(plan.visits) for _ in range(plan.annealings)]
    route = min(routes, key=streets.length)
    covered = np.where(streets.wanted, rng.random(streets.moves.size), np.inf)
    for _ in range(plan.regions):
        region = region_round(streets, int(np.argmin(covered)))
        route = replanned(streets, route, region, plan.kicks, rng)
        covered[region] += 1
    if streets.is_symmetric:
        route = _without_repeated_arcs(streets, route, _SHORTCUTS * plan.regions)
    return np.roll(route, -int(np.argmax(route == targets[0])))


def _plan(streets: Streets, effort: float) -> _Plan:
    size, targets = streets.moves.size, int(np.count_nonzero(streets.wanted))
    annealings = 0
    if effort and streets.is_two_way and targets >= max(2, _MOST_NODES * size):
        annealings = min(_MOST_ANNEALINGS, math.ceil(_ANNEALED_NODES / size))
    regions = math.ceil(_COVER * targets / REGION)
    kicks = min(_MOST_KICKS * targets, _FEWEST_KICKS * targets + _SPARE_KICKS) // regions
    # A hasty search has fewer regions, and fewer kicks in each.
    share = math.sqrt(effort)
    regions = 0 if targets == 1 else math.ceil(share * regions)
    return _Plan(annealings, effort * _VISITS * size, regions, math.ceil(share * kicks))


def _without_repeated_arcs(streets: Streets, route: np.ndarray, most: int) -> np.ndarray:
    """Shorten a b … a b to a … b, with the part in between walked backwards, up to `most` times.

    A route that takes no arc twice is a walk with memory, since its last step decides its next.
    """
    for _ in range(most):
        arcs = streets.arcs_of(route)
        uses = np.bincount(arcs)
        if uses.max() == 1:
            break
        first, second = np.flatnonzero(arcs == np.argmax(uses))[:2]
        route = np.concatenate([route[:first], route[second : first + 1 : -1], route[second + 1 :]])
    return route
