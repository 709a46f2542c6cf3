import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import biasopt


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("make", [lambda: ThreadPoolExecutor(3), processes])
@pytest.mark.slow
def test_results_equal_the_local_ones(florentine, toys, essence, make):
    problems = {"f": florentine, "b": toys.Bowl()}
    solvers = ["paper-sa", "simanneal", "auto", toys.Guess(), toys.Acts(lambda _: 1 / 0)]
    local = biasopt.compare(problems, solvers, runs=4, max_evaluations=300)
    with make() as executor:
        remote = biasopt.compare(problems, solvers, runs=4, max_evaluations=300, executor=executor)
        assert executor.submit(abs, -1).result() == 1
    for one, other in zip(local.results, remote.results, strict=True):
        assert (essence(one), one.errors) == (essence(other), other.errors)


@pytest.mark.slow
def test_a_broken_executor_is_recorded_and_does_not_hang(toys):
    with processes() as executor:
        crash = toys.Acts(lambda _: os._exit(1))
        [result] = biasopt.compare({"b": toys.Bowl()}, [crash], runs=3, executor=executor).results
    assert len(result.errors) == 3 and "BrokenProcessPool" in result.errors[0]


def test_ctrl_c_stops_threads_and_keeps_their_best(tmp_path, toys):
    def endless(search):
        while True:
            search.evaluate(search.initial())
            (tmp_path / str(search.seed)).touch()
            time.sleep(0.01)

    def interrupt(done, total):
        if len(list(tmp_path.iterdir())) == 2:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(2) as pool, pytest.raises(biasopt.Interrupted) as caught:
        biasopt.solve(toys.Bowl(), toys.Acts(endless), runs=9, executor=pool, progress=interrupt)
    assert [run.interrupted for run in caught.value.results[0].runs] == [True, True]


def test_a_worker_with_another_version_makes_no_run(toys, monkeypatch):
    class Upgraded(ThreadPoolExecutor):
        def submit(self, *arguments):
            monkeypatch.setattr(biasopt.PaperAnnealing, "version", 99)
            return super().submit(*arguments)

    with Upgraded(1) as executor, pytest.raises(biasopt.BiasoptError, match=r"worker has .* 99"):
        biasopt.solve(toys.Bowl(), "paper-sa", executor=executor)
