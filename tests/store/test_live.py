"""Runs that are under way, as running trials."""

import os
import subprocess
import sys
import tarfile
import time
from io import BytesIO
from pathlib import Path

import pytest
from optuna.trial import TrialState

import biasopt
from biasopt import ResultStore
from biasopt._core import ledger
from biasopt._experiment import showing
from biasopt._store import live
from biasopt._store.backends.backend import id_of
from biasopt._store.study import Study

RELEASE = "f918551"  # 0.2.0, which knows nothing of running trials.
RUNNING, COMPLETE, FAIL = TrialState.RUNNING, TrialState.COMPLETE, TrialState.FAIL


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(ledger, "_WATCH_SECONDS", 0.001)
    monkeypatch.setattr(showing, "_SHORT_SECONDS", 0.001)
    monkeypatch.setattr(showing, "_POINT_SECONDS", (0.001, 0.001))
    monkeypatch.setattr(showing, "_REST_FACTOR", 0)


@pytest.fixture(
    params=[
        "s.journal",
        pytest.param("s.db", marks=pytest.mark.slow),
        pytest.param("postgres", marks=pytest.mark.slow),
    ]
)
def store(request, tmp_path):
    on_server = request.param == "postgres"
    return request.getfixturevalue("postgres") if on_server else tmp_path / request.param


def trials(store):
    storage = ResultStore(store)._backend.storage
    return [t for study in storage.get_all_studies() for t in storage.get_all_trials(id_of(study))]


def states(store):
    return [trial.state for trial in trials(store)]


def until_drawn(store, points):
    """Return an action that searches until a running trial has so many points."""

    def search_on(search):
        deadline = time.monotonic() + 60
        while not any(
            trial.state == RUNNING and len(trial.intermediate_values) >= points
            for trial in trials(store)
        ):
            assert time.monotonic() < deadline
            search.evaluate(search.initial())

    return search_on


def test_a_running_trial_grows_and_becomes_the_runs_one_trial(store, toys, quick, essence):
    def act(search):
        until_drawn(store, 3)(search)
        assert ResultStore(store).results() == []

    result = biasopt.solve(toys.Bowl(), toys.Acts(act), store=store)
    [trial] = trials(store)
    assert (trial.state, trial.value) == (COMPLETE, result.value)
    curve = [value for _, value in sorted(trial.intermediate_values.items())]
    assert curve == sorted(curve, reverse=True) and curve[-1] == result.value
    assert essence(ResultStore(store).results()[0]) == essence(result)


def test_a_short_run_is_written_once(tmp_path, toys):
    biasopt.solve(toys.Bowl(), toys.Guess(), runs=3, time_limit=9, store=tmp_path / "s")
    assert live.LIVE not in (tmp_path / "s").read_text()


def test_writing_does_not_count_against_a_runs_time(tmp_path, toys, quick, monkeypatch):
    clock, shown = [0.0], []

    def write_for_an_hour(*_):
        clock[0] += 3600
        shown.append(True)

    def act(search):
        for _ in range(5):
            clock[0] += 1
            search.evaluate(search.initial())

    monkeypatch.setattr(ledger, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(Study, "show", write_for_an_hour)
    result = biasopt.solve(toys.Bowl(), toys.Acts(act), time_limit=9, store=tmp_path / "s")
    assert len(shown) >= 3 and (result.best.seconds, result.best.evaluations) == (5, 6)


@pytest.mark.parametrize("ending", [KeyboardInterrupt, LookupError])
def test_a_run_that_is_cut_short_ends_its_trial_and_is_no_result(tmp_path, toys, quick, ending):
    def act(search):
        until_drawn(tmp_path / "s", 1)(search)
        raise ending

    with pytest.raises(ending):
        biasopt.solve(toys.Bowl(), toys.Acts(act), store=tmp_path / "s")
    assert states(tmp_path / "s") == [FAIL] and ResultStore(tmp_path / "s").results() == []


def test_a_trial_that_ends_after_it_was_first_read_is_not_missed(tmp_path, toys):
    made = biasopt.solve(toys.Bowl(), toys.Guess())
    one, other = (Study(ResultStore(tmp_path / "s")._backend, made, {}) for _ in range(2))
    one.show(0, 1, 1.0, 9.0)
    assert other.read().runs == ()
    one.add(made.best)
    other.add(made.best)
    assert len(other.read().runs) == 1 and states(tmp_path / "s") == [COMPLETE]


@pytest.mark.parametrize(
    ("change", "state"),
    [
        ({}, RUNNING),
        ({"process": 2**22 + 1}, FAIL),
        ({"time": 1.0}, FAIL),  # Its id has gone to a later process.
        ({"machine": "far", "process": 2**22 + 1}, RUNNING),
        ({"machine": "far", "time": time.time() - 1000}, FAIL),
    ],
)
def test_the_next_call_ends_only_dead_runs(tmp_path, toys, monkeypatch, change, state):
    made = biasopt.solve(toys.Bowl(), toys.Guess())
    study = Study(ResultStore(tmp_path / "s")._backend, made, {})
    with monkeypatch.context() as patch:
        patch.setattr("biasopt._store.trials.new_mark", lambda *a: live.new_mark(*a) | change)
        study.show(0, 1, 1.0, 9.0)
    biasopt.solve(toys.Bowl(floor=2), toys.Guess(), store=tmp_path / "s")
    assert states(tmp_path / "s") == [state, COMPLETE]
    study.add(made.best)  # A writer that was wrongly taken for dead loses nothing.
    assert states(tmp_path / "s").count(COMPLETE) == 2


@pytest.fixture
def release(tmp_path):
    """Run a script's text with release 0.2.0, from git's history, and return what it prints."""
    line = ["git", "-C", Path(__file__).parents[2], "archive", RELEASE, "biasopt"]
    archive = subprocess.run(line, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"this copy lacks the history that holds {RELEASE}")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path / "release", filter="data")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "release")}
    return lambda text: subprocess.check_output(
        [sys.executable, "-c", text], cwd=tmp_path, env=environment, text=True
    )


@pytest.mark.slow
def test_killed_runs_are_no_results_for_us_or_for_the_last_release(
    tmp_path, script, stalled, wait_for, toys, release
):
    path = tmp_path / "s"
    process = script('biasopt.compare({"b": Bowl()}, [Stalls()], runs=4, jobs=2, store="s")')
    stalled(2)
    wait_for(lambda: sum(len(t.intermediate_values) > 1 for t in trials(path)[2:]) == 2)
    process.kill()
    process.wait()
    assert states(path) == [COMPLETE, COMPLETE, RUNNING, RUNNING]
    (tmp_path / "killed").write_bytes(path.read_bytes())

    def long_enough(search):
        search.evaluate(search.initial())
        until_drawn(path, 1)(search)

    biasopt.solve(toys.Bowl(), toys.Acts(long_enough), store=path)
    assert states(path) == [COMPLETE, COMPLETE, FAIL, FAIL, COMPLETE]
    counts = [(len(result.runs), result.errors) for result in ResultStore(path).results()]
    assert counts == [(2, ()), (1, ())]
    printed = release("""
import biasopt
for name in ("killed", "s"):
    results = biasopt.ResultStore(name).results()
    print(biasopt.__version__, [(len(result.runs), result.errors) for result in results])
""")
    assert printed == f"0.2.0 {counts[:1]}\n0.2.0 {counts}\n"
