"""The model of a window and the search on it, against whole evaluations and brute force."""

import itertools

import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import given

from biasopt import BiasProblem
from biasopt._core.budget import Budget
from biasopt._core.search import Search
from biasopt._markov.updates.choosing import move_costs
from biasopt._markov.updates.interactions import Model, model_of
from biasopt._markov.updates.tabu import best_moves
from biasopt._markov.updates.window import open_window

HUBS = nx.barabasi_albert_graph(60, 2, seed=100)


def modelled_and_exact(problem, step):
    """Raise ten biases by a step. Give the rises and the pairs, in units of the largest rise."""
    levels = np.array([0.0, step])
    walk = problem.__biasopt_parts__.scoring
    origin = np.zeros(len(problem.nodes))
    members = np.arange(10)
    choices = np.tile([1, 0], (len(members), 1))
    table = walk.level_table(levels)
    window = open_window(
        walk.chain, walk.state(origin), table, walk.chain.position[members], choices
    )
    model = model_of(window, problem(origin))
    moves = step * np.eye(len(origin))[members]
    rises = np.array([problem(move) for move in moves]) - problem(origin)
    pairs = np.array([[problem(a + b) for a in moves] for b in moves]) - problem(origin)
    pairs -= rises + rises[:, None]
    np.fill_diagonal(pairs, 0.0)
    own_unit, unit = abs(model.rises).max(), abs(rises).max()
    return (model.rises / own_unit, rises / unit), (model.pairs / own_unit, pairs / unit)


@pytest.mark.parametrize("options", [{}, {"objective": "kemeny"}, {"targets": {3: 1, 40: 2}}])
def test_a_model_is_exact_for_one_move_and_of_second_order_for_two(options):
    errors = []
    for step in (0.2, 0.02):
        rises, (modelled, exact) = modelled_and_exact(BiasProblem(HUBS, **options), step)
        assert rises[0] == pytest.approx(rises[1], abs=1e-5)
        errors.append(abs(modelled - exact).max() / abs(exact).max())
    assert errors[0] < 0.2
    assert errors[1] < 0.02


def test_a_model_is_exact_for_two_large_moves_on_kemenys_constant():
    _, (modelled, exact) = modelled_and_exact(BiasProblem(HUBS, objective="kemeny"), 2.0)
    assert modelled == pytest.approx(exact, abs=1e-3 * abs(exact).max())


@given(plain.seeds)
def test_the_tabu_search_keeps_to_its_limits_and_beats_every_single_move(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 30))
    model, nodes = random_model(count, rng), rng.integers(count, size=count)
    adds, spare = rng.integers(-1, 2, count), int(rng.integers(3))
    made = best_moves(model, 0.0, nodes, adds, spare, rng)
    assert len(set(nodes[made])) == made.sum()
    assert adds[made].sum() <= spare
    assert value_of(model, made) <= model.rises[adds <= spare].min(initial=0) + 1e-3


def test_the_tabu_search_mostly_finds_the_best_set():
    rng = np.random.default_rng(0)
    sets = np.array(list(itertools.product([False, True], repeat=10)))
    found = 0
    for _ in range(30):
        model = random_model(10, rng)
        made = best_moves(model, 0.0, np.arange(10), np.zeros(10), 0, rng)
        found += value_of(model, made) < min(value_of(model, each) for each in sets) + 1e-4
    assert found >= 27


def test_caution_makes_fewer_moves():
    rng = np.random.default_rng(0)
    model = random_model(40, rng)
    made = [best_moves(model, x, np.arange(40), np.zeros(40), 0, rng).sum() for x in (0, 0.5, 99)]
    assert made[0] > made[1] > made[2] == 1


def random_model(count, rng):
    pairs = np.triu(rng.normal(size=(count, count)), 1)
    parts = rng.normal(1, 1, count), rng.uniform(0.5, 2, count), pairs + pairs.T
    return Model(*(part.astype(np.float32) for part in parts))


def value_of(model, made):
    return model.rises[made].sum() + model.pairs[np.ix_(made, made)].sum() / 2


def test_the_moves_that_seem_cheapest_are_those_that_gain():
    problem = BiasProblem(HUBS)
    walk, levels = problem.__biasopt_parts__.scoring, np.array([-1.0, 0.0, 1.0])
    origin = np.zeros(len(HUBS))
    changes = [(node, level) for node in np.flatnonzero(problem.free) for level in (0, 2)]
    moves = np.array([(walk.chain.position[node], level, 1) for node, level in changes])
    rng = np.random.default_rng(0)
    costs = move_costs(walk.chain, walk.state(origin), walk.level_table(levels), moves, rng)
    values = np.array([problem({node: levels[level]}) for node, level in changes])
    gains = values[np.argsort(costs)] < problem(origin)
    assert gains[:20].all()
    assert not gains[-20:].any()


@given(plain.seeds)
def test_proposals_change_only_their_members_and_keep_to_a_limit_on_changes(seed):
    graph, options = plain.random_options(seed)
    rng = np.random.default_rng(seed)
    limit = int(rng.integers(1, 4))
    search = Search(BiasProblem(graph, max_changes=limit, **options), Budget(), seed=seed)
    size = search.space.size
    if not (size and search.windows):
        return
    point = np.zeros(size)
    point[rng.integers(size, size=limit)] = 1.0
    members = rng.permutation(size)[: size // 2 + 1]
    for proposed in search.windows.proposals(point, members):
        assert np.count_nonzero(proposed) <= limit
        assert set() < set(np.flatnonzero(proposed != point)) <= set(members)


def test_a_proposal_leaves_a_point_that_no_single_change_improves():
    problem = BiasProblem(HUBS)
    search = Search(problem, Budget(), seed=0)
    point = np.zeros(search.space.size)
    while (changed := search.changes(point)).min() < search.evaluate(point) - 1e-9:
        variable, level = np.unravel_index(changed.argmin(), changed.shape)
        point[variable] = problem.levels[level]
    proposed = search.windows.proposals(point, range(len(point)))
    assert min(map(search.evaluate, proposed)) < search.evaluate(point) * (1 - 1e-3)
