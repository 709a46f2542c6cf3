"""A solver that goes on past its time limit is named."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import biasopt
from biasopt._experiment import overruns


@pytest.fixture(autouse=True)
def strict(monkeypatch):
    for name in ("_LATE_SECONDS", "_SCORING_SECONDS", "_LOOK_SECONDS"):
        monkeypatch.setattr(overruns, name, 0.02)


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_sleeping_solver_is_named_once_while_it_sleeps(tmp_path, toys, jobs):
    woken = tmp_path / "woken"

    def sleep_until_named(search):
        search.evaluate(search.initial())
        deadline = time.monotonic() + 20
        while not woken.exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    said = []
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *_: (said.append(str(message)), woken.touch())
        solver = toys.Acts(sleep_until_named, name="sleeper")
        biasopt.solve(toys.Bowl(), solver, runs=2, jobs=jobs, time_limit=0.01)
    assert len(said) == 1 and "sleeper is still at work, past its time limit of 0.01 s" in said[0]


def test_a_late_run_on_an_executor_is_named_when_it_ends(toys):
    solver = toys.Acts(lambda search: (search.evaluate(search.initial()), time.sleep(0.1)))
    with ThreadPoolExecutor(1) as pool, pytest.warns(biasopt.BiasoptWarning, match="acts took"):
        biasopt.solve(toys.Bowl(), solver, time_limit=0.01, executor=pool)
