"""Which order and which fronts are chosen, and what they are predicted to take."""

import pickle
import signal
import sys
import time
import tracemalloc
from functools import partial
from itertools import pairwise

import networkx as nx
import numpy as np
import psutil
import pytest
from scipy import sparse

from biasopt import BiasoptError, BiasProblem
from biasopt._base import memory
from biasopt._base.threads import in_threads, using_cores
from biasopt._markov.direct import dissection, planning, supernodes
from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.direct.gradient import arc_gradient, gradient_bytes
from biasopt._markov.direct.planning import Planner

needs_metis = pytest.mark.skipif(not dissection.is_available(), reason="pymetis has no wheel here")


def torus(*sides):
    ring, *rest = (nx.to_scipy_sparse_array(nx.cycle_graph(n), dtype=float) for n in sides)
    for other in rest:
        ring = sparse.kronsum(ring, other)
    return sparse.csr_array(sparse.csr_array(ring).tocoo() != 0, dtype=float)


def unbiased(adjacency):
    chain = ExactChain(adjacency, None)
    return chain, 1 / np.diff(chain.layout.arc_start)[chain.tail]


def test_a_small_network_has_no_fronts():
    for adjacency in torus(40, 40), torus(5000), nx.to_scipy_sparse_array(nx.complete_graph(200)):
        assert Planner(adjacency).plan[1] is None


def test_the_chosen_fronts_hold_every_node_and_have_the_rims_of_a_dense_elimination():
    pattern = torus(16, 16)
    order = np.random.default_rng(0).permutation(256)
    found = supernodes.group(pattern, order, 1)
    joined = pattern.toarray()[np.ix_(found.order, found.order)] > 0
    for k in range(256):
        joined[k + 1 :, k + 1 :] |= np.outer(joined[k, k + 1 :], joined[k, k + 1 :])
    ends = np.cumsum([0, *np.ones_like(found.widths), *found.sizes])
    later = [joined[first:end, end:].any(axis=0).sum() for first, end in pairwise(ends)]
    assert ends[-1] == 256 and later == [*found.widths, *found.rims]
    assert len(found.widths) and found.sizes[:-1].max() > 2  # So supernodes have joined others.


def test_only_narrow_cuts_are_dissected():
    social = nx.to_scipy_sparse_array(nx.barabasi_albert_graph(2000, 3, seed=1))
    assert Planner(torus(30, 30)).has_narrow_cuts and not Planner(social).has_narrow_cuts


@pytest.mark.slow
@needs_metis
def test_the_order_that_predicts_less_work_is_taken(monkeypatch):
    cube = torus(20, 20, 20)
    dissected = Planner(cube).plan[0].work
    monkeypatch.setattr(planning, "_NARROW", 0)
    by_degree = Planner(cube).plan[0].work
    monkeypatch.setattr(planning, "_NARROW", 1)
    monkeypatch.setattr(dissection, "dissect", lambda start, _: np.arange(len(start) - 1))
    assert dissected < 0.8 * by_degree and Planner(cube).plan[0].work == by_degree


@pytest.mark.slow
@pytest.mark.parametrize("sides", [(200, 150), (22, 20, 18)])
def test_a_torus_agrees_with_its_eigenvalues_within_the_predicted_memory(sides):
    chain, w = unbiased(torus(*sides))
    cosines = np.meshgrid(*(np.cos(2 * np.pi * np.arange(n) / n) for n in sides))
    kemeny = np.sum(1 / (1 - np.mean(cosines, axis=0).ravel()[1:]))
    arc_gradient(chain, chain.state(w))
    tracemalloc.start()
    state = chain.state(w)
    value_peak = tracemalloc.get_traced_memory()[1]
    gradient = arc_gradient(chain, state)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(chain.sweeps.tree.parent) > 100
    assert state.tau == pytest.approx(np.full(chain.size, kemeny), rel=1e-11)
    assert chain.memory / 3 < value_peak < chain.memory
    assert peak < chain.memory + gradient_bytes(chain)
    # By symmetry, the two arcs along each axis have the same slope at every node.
    slopes = np.sort(gradient.reshape(chain.size, -1), axis=1)
    assert slopes[:, ::2] == pytest.approx(slopes[:, 1::2], abs=1e-9 * kemeny)


@pytest.mark.slow
def test_without_metis_a_mesh_has_the_same_values(monkeypatch):
    cube = torus(20, 20, 20)
    beta = np.random.default_rng(0).uniform(-1, 1, 8000)
    options = {"bias_by": dict(enumerate(1 + beta**2)), "engine": "exact"}
    usual = BiasProblem(cube, **options)
    value, gradient = usual(beta), usual.gradient(beta)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    plain = BiasProblem(cube, **options)
    assert plain(beta) == pytest.approx(value, rel=1e-12)
    assert plain.gradient(beta) == pytest.approx(gradient, abs=1e-10 * abs(gradient).max())
    assert Planner(cube).dissection_work == 0


@pytest.mark.slow
def test_a_mesh_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 55_000_000)
    with pytest.raises(BiasoptError, match="13,824 nodes needs at least"):
        BiasProblem(torus(24, 24, 24), engine="exact")(0)


@pytest.mark.slow
@needs_metis
def test_a_helper_process_finds_the_same_order_or_says_why_not(monkeypatch):
    mesh = torus(30, 30)
    here = dissection.dissect(mesh.indptr, mesh.indices)
    monkeypatch.setattr(dissection, "_APART", 0)
    assert dissection.dissect(mesh.indptr, mesh.indices).tolist() == here.tolist()
    assert sorted(here) == list(range(900))
    monkeypatch.setattr(pickle, "dumps", lambda _: b"")
    with pytest.raises(BiasoptError, match="orders this network's nodes failed: EOFError"):
        dissection.dissect(mesh.indptr, mesh.indices)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm")
@needs_metis
def test_ctrl_c_ends_a_dissection_and_its_process():
    mesh, others = torus(700, 700), set(psutil.Process().children())
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 1)
    try:
        with pytest.raises(KeyboardInterrupt):
            dissection.dissect(mesh.indptr, mesh.indices)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert set(psutil.Process().children()) == others


def test_a_task_waits_for_what_it_needs_and_urgent_ones_go_first():
    def order_on(cores):
        def task(number):
            time.sleep(0.02 * (number == 3))
            order.append(number)

        order, tasks = [], [partial(task, number) for number in range(4)]
        with using_cores(cores):
            in_threads(tasks, needs=[[3], [], [], []], urgency=[9, 1, 2, 3])
        return order

    assert order_on(1) == [3, 0, 2, 1]
    assert (shared := order_on(2)).index(0) > shared.index(3)


def test_an_error_in_a_thread_reaches_the_caller_and_frees_those_that_wait():
    with using_cores(2), pytest.raises(ZeroDivisionError):
        in_threads([lambda: 1, lambda: 1 / 0], needs=[[1], []])
