import signal
import sys
import time

import networkx as nx
import numpy as np
import plain
import pytest

import biasopt
from biasopt._base.threads import in_threads, using_cores
from biasopt._markov.direct import chain, dense


@pytest.fixture
def in_pieces(monkeypatch):
    monkeypatch.setattr(chain, "_SLOW_WORK", 0.0)
    monkeypatch.setattr(dense, "_PANEL", 16)


def test_an_evaluation_in_pieces_is_right_and_the_same_on_any_cores(in_pieces):
    graph, beta = nx.gnp_random_graph(70, 0.3, seed=1), np.linspace(-2, 2, 70)
    problem, found = biasopt.BiasProblem(graph), []
    for cores in (1, 3):
        with using_cores(cores):
            found.append((problem(beta), problem.gradient(beta).tolist()))
    assert found[0] == found[1]
    assert found[0][0] == pytest.approx(plain.value(graph, beta), rel=1e-12)
    slope = (plain.value(graph, beta + 1e-5) - plain.value(graph, beta - 1e-5)) / 2e-5
    assert sum(found[0][1]) == pytest.approx(slope, rel=1e-6)


def test_the_ground_moves_in_pieces_too(in_pieces):
    assert biasopt.BiasProblem("karate")(-20) == pytest.approx(4.6474388049245e15, rel=1e-12)


def test_an_error_in_a_thread_reaches_the_caller():
    with using_cores(2), pytest.raises(ZeroDivisionError):
        in_threads([lambda: 1, lambda: 1 / 0])


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm")
def test_ctrl_c_ends_a_dense_inversion_after_one_piece(monkeypatch):
    monkeypatch.setattr(chain, "_SLOW_WORK", 0.0)
    monkeypatch.setattr(dense, "_PANEL", 8)
    problem, pieces = biasopt.BiasProblem(nx.gnp_random_graph(100, 0.5, seed=1)), []
    problem(0)

    def slow_piece(*_):
        if not pieces:
            signal.setitimer(signal.ITIMER_REAL, 0.001)
        pieces.append(time.sleep(0.1))

    monkeypatch.setattr(dense, "add_product", slow_piece)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            problem(0.5)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert len(pieces) < 10  # Of 156.
