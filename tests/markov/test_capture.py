"""The chance of capture in pieces, legs and stretches, against the dense recursion."""

import math
import tracemalloc

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasoptError, BiasProblem
from biasopt._base import memory
from biasopt._markov import capture, capture_layers
from biasopt._markov.moves import Moves


def moves_of(graph, stay=False):
    return Moves(nx.to_scipy_sparse_array(graph, weight=None, format="csr"), stay)


def in_steps(graph, targets, deadline):
    moves, targets = moves_of(graph), np.array(targets)
    steps, deadlines = np.ones(len(moves), int), np.full(len(targets), deadline)
    made = capture.Captures(moves, np.arange(moves.size), steps, targets, deadlines)
    return made, moves.unbiased, np.ones(moves.size, bool)


def plain_chances(moves, node, times, targets, deadlines, walk):
    """All layers are kept. Complex probabilities give exact derivatives."""
    layers = np.zeros((deadlines.max() + 1, moves.size, len(targets)), walk.dtype)
    arrives = node[moves.head, None] == targets
    for d in range(len(layers)):
        onwards = np.where(arrives, 1, layers[np.maximum(d - times, 0), moves.head])
        np.add.at(layers[d], moves.tail, (walk * (times <= d))[:, None] * onwards)
    return layers[deadlines, :, np.arange(len(targets))].T


@pytest.mark.parametrize("seed", range(24))
def test_value_and_gradient_however_the_work_is_cut(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    for name, small in {"_LAYER": 1, "_NARROWEST": 2, "_LEG": 1, "_STRETCH": 400}.items():
        if rng.random() < 0.75:
            monkeypatch.setattr(capture, name, small)
    moves = moves_of(nx.wheel_graph(8), stay=seed % 2)
    times = rng.integers(1, rng.choice([2, 4, 9]), len(moves))
    times[rng.integers(len(moves))] = rng.choice([1, 1000])  # Perhaps past every deadline.
    unit, sharpness = rng.choice([1, 3]), [3.0, 50.0, math.inf][seed % 3]
    node = np.arange(8) % 7  # As with memory, two states stand at one node.
    given = moves, node, unit * times, rng.permutation(7)[:5], rng.integers(18, 50, 5) * unit + 1
    walk, direction = moves.normalised(rng.random(len(moves))), rng.normal(size=len(moves))
    starts = np.arange(8) != rng.integers(8)

    chances = plain_chances(*given, walk + 1e-30j * direction)[starts]
    least = chances.real.min()
    weights = (least / chances.real) ** sharpness
    slope = least * np.average(chances.imag * 1e30 / chances.real, weights=weights)
    made = capture.Captures(*given)
    assert made.least(walk, starts) == pytest.approx(least, rel=1e-12)
    assert made.gradient(walk, starts, sharpness) @ direction == pytest.approx(slope, rel=1e-9)


def test_a_tiny_chance_keeps_its_digits():
    made, walk, starts = in_steps(nx.path_graph(900), [0], 899)
    starts[:-1] = False
    least = 0.5**898  # The one route from the far end, whose first step is certain.
    assert made.least(walk, starts) == pytest.approx(least, rel=1e-12, abs=0)
    assert made.gradient(walk, starts, math.inf) @ walk == pytest.approx(899 * least, 1e-9, 0)


def test_no_layer_holds_a_subnormal_number(monkeypatch):
    smallest, backwards = [], capture_layers.backwards

    def watched(*arguments):
        backwards(*arguments)
        seen, _, pull = arguments[7:10]
        smallest.append(pull[pull > 0].min(initial=1) * seen[seen > 0].min(initial=1))

    monkeypatch.setattr(capture_layers, "backwards", watched)
    monkeypatch.setattr(capture, "_STRETCH", 10_000)
    made, walk, starts = in_steps(nx.complete_graph(3), [0], 3000)
    made.gradient(walk, starts, 3.0)
    assert np.finfo(float).tiny <= min(smallest) < 1e-100


def test_a_long_deadline_takes_little_memory_and_returns_to_python(monkeypatch):
    made, walk, starts = in_steps(nx.karate_club_graph(), range(34), 10_000)
    in_steps(nx.path_graph(3), [0], 2)[0].gradient(np.ones(4), np.ones(3, bool), 3.0)  # Compile.
    tracemalloc.start()
    made.gradient(walk, starts, 3.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert made.memory / 2 < peak < 1.2 * made.memory < 10_000 * 34 * 34 * 8 / 20

    stretches, forwards = [], capture_layers.forwards

    def watched(*arguments):
        stretches.append(arguments[-1] - arguments[-2])
        forwards(*arguments)

    monkeypatch.setattr(capture_layers, "forwards", watched)
    made.least(walk, starts)
    assert sum(stretches) == 10_001 and max(stretches) < 5000


def test_work_is_in_proportion_to_the_deadline():
    grid = nx.grid_2d_graph(30, 30)
    short, long = (in_steps(grid, range(900), deadline)[0].work for deadline in (60, 600))
    assert long / short == pytest.approx(10, rel=0.02)


def test_absurd_work_and_memory_are_refused(monkeypatch):
    with pytest.raises(BiasoptError, match="days for each walk, and the limit is 24 hours; lower"):
        BiasProblem("karate", objective="miss", within=10**11)
    monkeypatch.setattr(memory, "available_memory", lambda: 10**9)
    slow = nx.Graph([(0, 1, {"t": 1}), (1, 2, {"t": 10**8})])
    with pytest.raises(BiasoptError, match=r"GB of memory.*lower --within"):
        BiasProblem(slow, objective="miss", within=10**9, travel_time="t")
