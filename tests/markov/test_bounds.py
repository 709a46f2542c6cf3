"""The block bound, against networkx's blocks, dense algebra on walks, and a conic solver."""

import itertools
import math

import dense_walks
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from biasopt._markov.bounds.blocks import Blocks
from biasopt._markov.bounds.question import Question, simple_bound
from biasopt._markov.bounds.walks import bound_on_walks
from biasopt._markov.moves import Moves
from biasopt._markov.turns import Turns

GLANCE, PLENTY = 0.006, math.inf  # Allowances: about twenty steps, and as many as help.


def moves_of(graph, stay=False):
    return Moves(sparse.csr_array(nx.to_numpy_array(graph, sorted(graph))), stay)


def even(moves):
    return np.full(moves.size, 1 / moves.size)


def blocky(rng, size, chords):
    graph = nx.random_labeled_tree(size, seed=int(rng.integers(1 << 30)))
    graph.add_edges_from(rng.choice(size, 2, replace=False).tolist() for _ in range(chords))
    return graph


def members(graph):
    """For each block and each node of it: the node, its edges there, and the nodes behind it."""
    for block in nx.biconnected_component_edges(graph):
        rest = nx.restricted_view(graph, [], block)
        for node in {end for edge in block for end in edge}:
            own = [edge for edge in block if node in edge]
            yield node, own, sorted(nx.node_connected_component(rest, node))


def dense(moves, values):
    matrix = np.zeros((moves.size, moves.size))
    matrix[moves.tail, moves.head] = values
    return matrix


def value(question, walk):
    moves, c = question.moves, question.targets
    w, times = dense(moves, walk), None if question.times is None else dense(moves, question.times)
    if not question.worst:
        objective = "patrol" if question.returns else "kemeny" if c is None else "passage-time"
        return dense_walks.value(w, times, objective, c)
    matrix = dense_walks.passage_matrix(w, times) * (1 - np.eye(moves.size))
    return (dense_walks.stationary(w) @ matrix * c).max() / c.max()


def some_targets(rng, size):
    weights = rng.random(size) ** rng.choice([0, 1, 4]) * (rng.random(size) < rng.choice([0.4, 1]))
    weights[rng.choice(size, 2, replace=False)] = 1
    return weights / weights.sum()


def random_case(seed):
    """A question, and a walk that meets its demands and is nearly as fast as such a walk can be."""
    rng = np.random.default_rng(seed)
    graph = blocky(rng, int(rng.integers(2, 9)), rng.integers(4)).to_directed()
    for arc in rng.permutation(graph.edges)[: rng.choice([0, 8])].tolist():
        if nx.is_strongly_connected(nx.restricted_view(graph, [], [tuple(arc)])):
            graph.remove_edge(*arc)
    moves, kind = moves_of(graph, rng.random() < 0.5), rng.integers(5)
    times = rng.random(len(moves)) ** 2 * (rng.random(len(moves)) < 0.9)
    options = {
        "targets": None if kind < 2 else some_targets(rng, moves.size),
        "returns": kind == 1,
        "worst": kind == 2,
        "times": times if rng.random() < 0.5 else None,
        "floor": rng.choice([0, 0.3]),
    }
    question, logits = Question(moves, **options), np.zeros(len(moves))

    def walk(logits):
        chosen = moves.normalised(np.exp(logits.clip(-5, 5)))
        return question.floor * moves.unbiased + (1 - question.floor) * chosen

    least = value(question, walk(logits))
    for _ in range(40):
        tried = logits + 3 * rng.normal(size=len(moves)) * (rng.random(len(moves)) < 0.3)
        if (found := value(question, walk(tried))) < least:
            logits, least = tried, found
    if rng.random() < 0.5:
        options["visits"] = dense_walks.stationary(dense(moves, walk(logits)))
    return Question(moves, **options), walk(logits)


@pytest.mark.parametrize("seed", range(12))
def test_sums_behind_members_are_those_of_networkxs_blocks(seed):
    rng = np.random.default_rng(seed)
    graph = blocky(rng, size := int(rng.integers(2, 40)), seed)
    blocks, marks = Blocks(size, np.array(graph.edges)), 2.0 ** np.arange(size)
    behind, edges = blocks.behind(marks[blocks.order]), list(graph.edges)
    for node, own, nodes in (expected := list(members(graph))):
        for edge in own:
            number = edges.index(edge if edge in edges else edge[::-1])
            assert behind[blocks.members[number, edges[number].index(node)]] == marks[nodes].sum()
    assert blocks.count == len(expected)
    assert blocks.is_bridge.sum() == len(list(nx.bridges(graph)))
    prices = rng.random(blocks.count)
    assert blocks.spread(prices) @ marks[blocks.order] == pytest.approx(prices @ behind)


def test_a_long_path_and_a_large_star_have_a_block_for_each_edge():
    nodes = np.arange(1, 100_000)
    for others in (nodes - 1, 0 * nodes):
        assert Blocks(len(nodes) + 1, np.column_stack([others, nodes])).is_bridge.all()


@pytest.mark.parametrize(
    "seeds", [range(15), pytest.param(range(15, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_no_walk_is_below_the_bound_after_any_number_of_steps(seeds):
    shares = []
    for seed in seeds:
        question, walk = random_case(seed)
        found = value(question, walk)
        for allowance in (0, 0.003, GLANCE, 0.02):
            bound = bound_on_walks(question, allowance)
            assert simple_bound(question) <= bound.value <= found * (1 + 1e-12), seed
            assert bound.work <= allowance
        shares.append(bound.value / found if found else 1)
    assert (
        np.mean(np.array(shares) > 0.98) > 0.15
    )  # So a bound that was a little too high would show.


@pytest.mark.parametrize(("stay", "worst"), list(itertools.product([False, True], repeat=2)))
def test_the_walk_of_the_flows_meets_the_bound_on_a_tree(stay, worst):
    rng = np.random.default_rng(2 * stay + worst)
    for size in (2, 7, 25):
        moves = moves_of(blocky(rng, size, 0), stay)
        question = Question(moves, some_targets(rng, size), worst=worst)
        bound = bound_on_walks(question, PLENTY)
        assert -1e-12 < value(question, moves.normalised(bound.flows)) / bound.value - 1 < 2e-5


def test_known_values():
    karate = moves_of(nx.Graph(nx.karate_club_graph().edges))
    assert bound_on_walks(Question(karate, even(karate)), 0) == (pytest.approx(16.5), None, 0)
    assert bound_on_walks(Question(karate, even(karate)), PLENTY).value == pytest.approx(
        22.042, 1e-4
    )
    ring = moves_of(nx.cycle_graph(9))
    assert bound_on_walks(Question(ring, even(ring)), PLENTY).value == pytest.approx(4, 1e-12)
    star = Question(moves_of(nx.star_graph(6)), None)  # With any walk on it, K is N − 3/2.
    assert bound_on_walks(star, PLENTY).value == pytest.approx(value(star, star.moves.unbiased))


@pytest.mark.parametrize("options", [{}, {"worst": True}, {"targets": None, "returns": True}])
def test_equal_travel_times_multiply_the_bound_in_steps(options):
    moves = moves_of(nx.lollipop_graph(4, 3), stay=True)
    options = {
        "targets": even(moves),
        "visits": None if len(options) < 2 else even(moves),
    } | options
    in_steps = bound_on_walks(Question(moves, **options), PLENTY).value
    for time in (7.0, 0.0):
        timed = Question(moves, times=np.full(len(moves), time), **options)
        assert bound_on_walks(timed, PLENTY).value == pytest.approx(time * in_steps, 1e-4)


def test_uneven_travel_times_count_for_more_than_the_quickest():
    moves = moves_of(blocky(rng := np.random.default_rng(0), 20, 0))
    times = rng.uniform(1, 20, len(moves))
    question = Question(moves, even(moves), times=np.minimum(times, times[moves.reverse]))
    bound = bound_on_walks(question, PLENTY)
    assert 0.75 < bound.value / value(question, moves.normalised(bound.flows)) < 1


def least_by_cvxpy(graph, question):
    """The least of the formula over flows that are equal both ways. Times are for patrols only."""
    cp = pytest.importorskip("cvxpy")
    moves, c, visits = question.moves, question.targets, question.visits
    x = cp.Variable(len(moves), nonneg=True)  # In travel time, the flows over μ.
    pi, total = (moves.tail == np.arange(moves.size)[:, None]) @ x, cp.sum(x)
    times = np.ones(len(moves)) if question.times is None else question.times
    rules = [
        x == x[moves.reverse],
        times @ x == 1,
        *([] if visits is None else [pi == visits * total]),
    ]
    spare = x - question.floor * cp.multiply(moves.unbiased, pi[moves.tail])
    rules.append(spare + spare[moves.reverse] >= 0)
    waits = 0
    for node, own, nodes in members(graph):
        out = moves.find(np.full(len(own), node), np.array([sum(edge) - node for edge in own]))
        rules += [spare[out] >= 0] if len(own) == 1 else []
        share = cp.sum(pi[nodes]) if visits is None else cp.Constant(visits[nodes].sum())
        behind, ahead = (cp.quad_over_lin(part, 2 * cp.sum(x[out])) for part in (share, 1 - share))
        waits += cp.hstack([ahead if j in nodes else behind for j in range(moves.size)])
    if question.worst:
        goal = cp.max(cp.multiply(c / c.max(), waits))
    else:
        goal = (visits if c is None else c) @ waits + question.returns * cp.inv_pos(total)
    return cp.Problem(cp.Minimize(goal), rules).solve(cp.CLARABEL, tol_gap_rel=1e-7, tol_feas=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("floor", [0, 0.2])
@pytest.mark.parametrize("kind", ["mean", "worst", "visits", "worst visits", "patrol visits"])
def test_the_bound_reaches_the_least_value_of_a_conic_solver(kind, floor):
    rng = np.random.default_rng(len(kind))
    graph = blocky(rng, 12, 3)
    moves, visits, times = (
        moves_of(graph, stay=True),
        rng.uniform(1, 1.5, 12),
        rng.uniform(1, 4, 99),
    )
    question = Question(
        moves,
        None if "patrol" in kind else rng.dirichlet(np.ones(12)),
        worst="worst" in kind,
        returns="patrol" in kind,
        times=times[moves.tail + moves.head] if "patrol" in kind else None,
        visits=visits / visits.sum() if "visits" in kind else None,
        floor=floor,
    )
    short = 1 - bound_on_walks(question, PLENTY).value / least_by_cvxpy(graph, question)
    assert -1e-5 < short < (5e-3 if question.worst else 1e-4)


def value_with_memory(question, turns, walk):
    w, c = dense(turns, walk), question.targets
    times = np.ones(len(turns)) if question.times is None else question.times[turns.head]
    pi, next_step, tau = dense_walks.stationary(w), turns.out_of(walk * times), []
    for node in range(len(c)):
        away = turns.node != node
        rest = np.eye(away.sum()) - w[np.ix_(away, away)]
        tau.append(pi[away] @ np.linalg.solve(rest, next_step[away]))
    return (c * tau).max() / c.max() if question.worst else c @ tau


@pytest.mark.parametrize("seed", range(8))
def test_no_walk_with_memory_is_below_its_bound(seed):
    rng = np.random.default_rng(seed)
    moves = moves_of(blocky(rng, 7, seed % 3), stay=seed == 5)
    times = 1 + rng.random(len(moves)) / 10 if seed % 4 == 3 else None
    options = {"worst": seed % 2 == 0, "floor": 0.2 * (seed > 5), "times": times, "memory": True}
    question, turns = Question(moves, some_targets(rng, 7), **options), Turns(moves)
    logits, least = -4.0 * turns.backwards, math.inf
    for _ in range(100):
        tried = logits + 4 * rng.normal(size=len(turns)) * (rng.random(len(turns)) < 0.2)
        walk = (1 - question.floor) * turns.normalised(np.exp(tried.clip(-6, 6)))
        found = value_with_memory(question, turns, walk + question.floor * turns.unbiased)
        if found < least:
            logits, least = tried, found
    assert simple_bound(question) <= bound_on_walks(question, 0.03).value <= least


def test_the_bound_with_memory_meets_the_tour_of_a_star():
    # In a round of ten steps, a leaf is found after 4.5 on average, and the hub after 0.5.
    moves = moves_of(nx.star_graph(5))
    bound = bound_on_walks(Question(moves, even(moves), memory=True), PLENTY)
    assert bound.value == pytest.approx((5 * 4.5 + 0.5) / 6, rel=1e-4)
    assert bound.flows is None
