import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from biasopt._markov.moves import Moves
from biasopt._markov.tours import planning, regions
from biasopt._markov.tours.nearest import nearest_first
from biasopt._markov.tours.parity import Parity
from biasopt._markov.tours.planning import short_tour
from biasopt._markov.tours.streets import Streets


def streets_of(graph, weights=None):
    """The edge attribute `time` is 1 where it is missing."""
    moves = Moves(nx.to_scipy_sparse_array(graph, range(len(graph))).sorted_indices())
    times = [graph[a][b].get("time", 1.0) for a, b in zip(moves.tail, moves.head, strict=True)]
    return Streets(moves, np.array(times), np.ones(len(graph)) if weights is None else weights)


def random_streets(size, seed, directed, timed, share):
    rng = np.random.default_rng(seed)
    graph = (
        nx.cycle_graph(size, nx.DiGraph) if directed else nx.random_labeled_tree(size, seed=seed)
    )
    graph.add_edges_from(rng.choice(size, 2, replace=False).tolist() for _ in range(size // 2))
    for *_, own in graph.edges(data=True):
        own["time"] = float(rng.integers(10)) if timed else 1.0
    weights = 1.0 * (rng.random(size) < share)
    weights[rng.integers(size)] = 1.0
    return streets_of(graph, weights)


def check(streets, route):
    arcs = streets.arcs_of(route)
    assert len(route) > 1
    assert (arcs >= 0).all()
    assert set(np.flatnonzero(streets.wanted)) <= set(route)


def shortest_by_brute_force(streets):
    distance = dijkstra(streets.matrix)
    first, *others = np.flatnonzero(streets.wanted)
    if not others:
        leaving = streets.moves.tail == first
        return (streets.costs[leaving] + distance[streets.moves.head[leaving], first]).min()
    orders = np.array([(first, *order, first) for order in itertools.permutations(others)])
    return distance[orders[:, :-1], orders[:, 1:]].sum(axis=1).min()


def squared_gaps(route, weights):
    places = [np.flatnonzero(np.array(route) == node) for node in range(len(weights))]
    return weights @ [(np.diff(own, append=own[0] + len(route)) ** 2).sum() for own in places]


@pytest.mark.parametrize("share", [1.0, 0.6, 0.0])
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_a_small_tour_is_as_short_as_any(directed, timed, share):
    for size in range(2, 9):
        streets = random_streets(size, size, directed, timed, share)
        check(streets, route := short_tour(streets))
        assert streets.length(route) == pytest.approx(shortest_by_brute_force(streets))


@pytest.mark.parametrize("seed", range(2))
def test_of_the_shortest_tours_it_takes_the_most_evenly_spaced(seed):
    # Node 6 can be fetched from three places, and the leaf 7 before or after it.
    graph = nx.cycle_graph(6)
    graph.add_edges_from([(0, 6), (2, 6), (4, 6), (0, 7)])
    weights = np.random.default_rng(seed).uniform(0.1, 1, len(graph))
    route = short_tour(streets_of(graph, weights), seed)
    walks = [[0]]
    for _ in route[1:]:
        walks = [[*walk, node] for walk in walks for node in graph[walk[-1]]]
    tours = [walk for walk in walks if len(set(walk)) == len(graph) and 0 in graph[walk[-1]]]
    squares = [squared_gaps(tour, weights) for tour in tours]
    assert min(squares) < max(squares) - 1
    assert squared_gaps(route, weights) == pytest.approx(min(squares))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("share", [1.0, 0.3])
def test_a_region_keeps_the_route_whole_and_never_lengthens_it(monkeypatch, directed, share):
    monkeypatch.setattr(regions, "REGION", 25)
    streets, rng = random_streets(120, 1, directed, True, share), np.random.default_rng(0)
    targets = np.flatnonzero(streets.wanted)
    route = nearest_first(streets, targets[0])
    lengths = [streets.length(route)]
    for centre in targets[:30]:
        route = regions.replanned(streets, route, regions.region_round(streets, centre), 20, rng)
        check(streets, route)
        lengths.append(streets.length(route))
    assert np.diff(lengths).max() < 1e-9
    assert lengths[-1] < lengths[0] - 0.1


def test_a_region_that_the_route_leaves_too_often_keeps_the_rest_as_it_is(monkeypatch):
    monkeypatch.setattr(regions, "REGION", 3)
    streets = streets_of(nx.star_graph(9))
    route = np.array([node for leaf in range(2, 10) for node in (0, 1, 0, leaf)])
    shorter = regions.replanned(streets, route, np.arange(2), 5, np.random.default_rng(0))
    check(streets, shorter)
    assert 18 < len(shorter) < len(route)


def test_annealing_alone_finds_the_shortest_way_round_chains():
    # Of three chains between two nodes, the two longest are walked once, and the third twice.
    graph = nx.cycle_graph(30)
    nx.add_path(graph, [0, 30, 31, 32, 33, 15])
    streets = streets_of(graph)
    check(streets, route := Parity(streets, np.random.default_rng(0)).route(10_000))
    assert len(route) == 30 + 2 * 4


def test_a_lattice_gets_a_cycle_through_every_node():
    streets = streets_of(nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 9)))
    assert sorted(short_tour(streets)) == list(range(72))


def test_even_a_poor_two_way_tour_takes_no_arc_twice(monkeypatch):
    monkeypatch.setattr(planning, "replanned", lambda streets, route, *_: route)
    repeats = 0
    for seed in range(10):
        streets = random_streets(60, seed, False, True, 0.4)
        first = nearest_first(streets, int(np.argmax(streets.wanted)))
        repeats += len(first) - len(set(streets.arcs_of(first)))
        check(streets, route := short_tour(streets, seed))
        assert len(set(streets.arcs_of(route))) == len(route)
    assert repeats


def test_a_seed_gives_the_same_tour():
    streets = streets_of(nx.complete_graph(12))
    tours = [short_tour(streets, seed).tolist() for seed in (0, 0, 1)]
    assert tours[0] == tours[1] != tours[2]


def test_the_predicted_work_is_near_linear():
    small, large = (planning.tour_work(streets_of(nx.cycle_graph(n))) for n in (600, 6000))
    assert small < large < 10 * small
