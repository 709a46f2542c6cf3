import random
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from biasopt import BiasProblem, PaperAnnealing, Simanneal, solve


class Recorder:
    """A flat problem, on which every move is accepted."""

    nodes, levels, baseline = range(20), (-1, 0, 1), 1.0

    def __init__(self):
        self.seen = []

    def __call__(self, vector):
        self.seen.append(vector)
        return 1.0


def test_the_papers_mean_on_karate():
    result = solve(BiasProblem("karate"), "paper-sa", runs=100)
    assert result.mean == pytest.approx(58.554, abs=0.2)
    assert {run.evaluations for run in result.runs} == {501}


@pytest.mark.slow
def test_the_papers_mean_on_dolphins(networks):
    result = solve(BiasProblem(networks / "dolphins.gml"), "paper-sa", runs=100)
    assert result.baseline == pytest.approx(155.231, abs=5e-4)
    assert result.mean == pytest.approx(129.479, abs=0.9)


def test_the_papers_moves_change_two_nodes_or_half_of_them():
    problem = Recorder()
    solve(problem, PaperAnnealing(alpha=0.7, iterations=2000))
    moved = np.count_nonzero(np.diff(problem.seen[:2001], axis=0), axis=1)
    assert set(moved) == {2, 10}
    assert np.mean(moved == 2) == pytest.approx(0.7, abs=0.04)


def test_simanneal_leaves_no_trace(capfd):
    problem = BiasProblem("karate")
    before = random.getstate(), signal.getsignal(signal.SIGINT)
    result = solve(problem, Simanneal(steps=2000))
    assert (random.getstate(), signal.getsignal(signal.SIGINT)) == before
    assert capfd.readouterr() == ("", "")
    assert result.value < 59
    with ThreadPoolExecutor() as thread:
        assert thread.submit(solve, problem, Simanneal(steps=2000)).result().value == result.value


def test_simanneal_ends_on_a_flat_problem():
    assert solve(Recorder(), "simanneal", max_evaluations=300).runs[0].evaluations == 300


def test_simanneal_carries_its_state_from_stage_to_stage_under_a_time_limit():
    class Slope(Recorder):
        def __call__(self, vector):
            self.seen.append(vector)
            return float(abs(vector).sum())

    problem, hot = Slope(), Simanneal(t_max=1e9, t_min=1e9)  # It accepts every move.
    solve(problem, hot, start=0, time_limit=600, max_evaluations=300)
    moved = np.count_nonzero(np.diff(problem.seen[21:300], axis=0), axis=1)
    assert set(moved) == {0, 1}  # Each stage begins by scoring its state again.
