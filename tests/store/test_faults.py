"""Kills, full disks, Ctrl-C and crowds, with real processes."""

import json
import os
import random
import resource
import signal
import time
import warnings

import psutil
import pytest

import biasopt
from biasopt import ResultStore

pytestmark = pytest.mark.slow

SOLVE = ("solve", "karate", "--solver", "paper-sa", "--json")


def stored(store):
    """The indices of all stored runs, read without the store's own care for duplicates."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", biasopt.BiasoptWarning)
        storage = ResultStore(store)._backend.storage
    studies = storage.get_all_studies()
    trials = [trial for study in studies for trial in storage.get_all_trials(study._study_id)]
    records = [trial.user_attrs.get("biasopt") for trial in trials]
    return sorted(record["index"] for record in records if record)


def holds_a_run(path):
    return path.exists() and b'"trace"' in path.read_bytes()


def answer(process):
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    data = json.loads(output)
    return data["beta"], [(run["seed"], run["value"], run["evaluations"]) for run in data["runs"]]


def full(room):
    """Make writes past `room` bytes fail halfway, as on a full disk, which only root could make."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))


def size(path):
    return path.stat().st_size if path.exists() else -1


def test_the_command_killed_twenty_times_ends_as_if_it_had_not_been(tmp_path, command, wait_for):
    path, rng, kept = tmp_path / "sub" / "s.journal", random.Random(0), []
    path.parent.mkdir()
    arguments = (*SOLVE, "--runs", 3000, "--evaluations", 20)
    for attempt in range(20):
        before = size(path)
        process = command(*arguments, "--store", "sub/s.journal", "--jobs", 1 + attempt % 2)
        # The first kills come as the store and the study are made; the others among short runs,
        # where most of the time goes on writing.
        target = before + (1 if attempt < 3 else rng.randrange(1, 60_000))
        wait_for(lambda t=target, p=process: size(path) >= t or p.poll() is not None)
        process.kill()
        errors = process.communicate()[1]  # Returns when the workers are gone too.
        assert process.returncode == -signal.SIGKILL, errors
        now = stored(path)
        assert set(kept) <= set(now) and len(set(now)) == len(now)
        kept = now
    assert 0 < len(kept) < 3000
    finished = answer(command(*arguments, "--store", "sub/s.journal"))
    assert finished == answer(command(*arguments, "--no-store"))
    assert stored(path) == list(range(3000))


@pytest.fixture(params=["s.journal", "s.db", "postgres"])
def store(request, tmp_path):
    on_server = request.param == "postgres"
    return request.getfixturevalue("postgres") if on_server else tmp_path / request.param


def test_every_run_reported_as_finished_survives_a_kill(store, script):
    body = """
        def tell(done, total):
            print(int(done), flush=True)
        biasopt.solve(Bowl(), "paper-sa", runs=9999, max_evaluations=3, store=sys.argv[1],
                      progress=tell)
    """
    rng = random.Random(1)
    for _ in range(4):
        process = script(body, store)
        lines = [process.stdout.readline() for _ in range(3)]
        time.sleep(rng.uniform(0, 0.1))
        process.kill()
        finished = int((lines + process.stdout.readlines())[-1])
        assert stored(store) in (list(range(finished)), list(range(finished + 1)))


def test_six_processes_create_and_write_one_store(tmp_path, store, script, wait_for, toys, essence):
    body = """
        import optuna, sqlalchemy, biasopt._store.store
        Path(f"ready{os.getpid()}").touch()
        while not Path("go").exists():
            time.sleep(0.001)
        biasopt.solve(Bowl(), "paper-sa", runs=20, max_evaluations=30, store=sys.argv[1],
                      seed=int(sys.argv[2]))
    """
    seeds = [0, 0, 0, 0, 1, 2]
    processes = [script(body, store, seed) for seed in seeds]
    wait_for(lambda: len(list(tmp_path.glob("ready*"))) == 6)
    (tmp_path / "go").touch()
    assert [process.communicate() for process in processes] == [("", "")] * 6
    assert stored(store) == sorted(3 * list(range(20)))
    results = sorted(ResultStore(store).results(), key=lambda result: result.seed)
    assert list(map(essence, results)) == [
        essence(biasopt.solve(toys.Bowl(), "paper-sa", runs=20, max_evaluations=30, seed=seed))
        for seed in (0, 1, 2)
    ]


@pytest.mark.parametrize("name", ["s.journal", "s.db"])
def test_a_full_disk_is_a_clear_error_and_loses_nothing(tmp_path, command, name):
    path = tmp_path / name
    arguments = (*SOLVE, "--store", name, "--evaluations", 20)
    answer(command(*arguments, "--runs", 2))
    process = command(*arguments, "--runs", 60, preexec_fn=full(size(path) + 20_000))
    output, errors = process.communicate()
    assert (process.returncode, len(json.loads(output)["runs"])) == (2, 60)
    assert f"cannot write to the store {name}" in errors and "Traceback" not in errors
    assert name == "s.db" or path.read_bytes().endswith(b"}\n")
    assert 2 < len(stored(path)) < 60
    whole = answer(command(*SOLVE, "--no-store", "--evaluations", 20, "--runs", 60))
    assert answer(command(*arguments, "--runs", 60)) == whole


@pytest.mark.parametrize("name", ["s.journal", "s.db"])
def test_an_unwritable_store_is_found_before_the_work_and_can_still_be_read(script, name):
    process = script(f"""
        import ctypes, tempfile
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "{name}")
            def solve(runs):
                return biasopt.solve(Bowl(), "paper-sa", runs=runs, store=store,
                                     progress=lambda done, total: print(int(done)))
            biasopt.solve(Bowl(), "paper-sa", store=store)
            biasopt.ResultStore(store).results()
            store.chmod(0o444)
            if os.geteuid() == 0:  # Without its capabilities, root obeys file modes too.
                header, none = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
                assert ctypes.CDLL(None).capset(header, none) == 0
            try:
                print(solve(1).reused)
                solve(2)
            except biasopt.BiasoptError as error:
                print(error)
    """)
    output, errors = process.communicate()
    assert output.startswith("1\n1\ncannot write to the store"), output + errors
    assert "Permission denied" in output or "readonly" in output


@pytest.mark.parametrize(("jobs", "send"), [(1, os.killpg), (2, os.killpg), (2, os.kill)])
def test_ctrl_c_keeps_finished_runs_and_exits_130(tmp_path, command, wait_for, is_gone, jobs, send):
    path = tmp_path / "biasopt.journal"
    process = command(*SOLVE[:-1], "--runs", 1000, "--time", 1, "--jobs", jobs)
    wait_for(lambda: holds_a_run(path))
    workers = psutil.Process(process.pid).children()
    send(process.pid, signal.SIGINT)
    output, errors = process.communicate()
    assert process.returncode == 130 and "Traceback" not in errors
    assert "63.916" in output and "nterrupted" in output + errors
    assert len(workers) == (jobs > 1) * jobs and all(is_gone(worker.pid) for worker in workers)
    [result] = ResultStore(path).results()
    assert result.runs and all(run.seconds >= 1 for run in result.runs)


def test_ctrl_c_during_the_only_run_prints_its_best_so_far(tmp_path, command, wait_for):
    path = tmp_path / "biasopt.journal"
    process = command(*SOLVE, "--time", 600)
    wait_for(lambda: path.exists() and b'"format"' in path.read_bytes())
    busy = psutil.Process(process.pid).cpu_times
    begun = busy().user
    wait_for(lambda: busy().user > begun + 0.5)
    process.send_signal(signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode == 130 and json.loads(output)["value"] < 63.916
    assert stored(path) == []


def test_ctrl_c_during_a_comparison_prints_what_there_is(tmp_path, command, wait_for):
    path = tmp_path / "biasopt.journal"
    solvers = ("--solver", "paper-sa", "--solver", "simanneal")
    process = command("compare", "karate", *solvers, "--runs", 1000, "--time", 0.2, "--jobs", 2)
    wait_for(lambda: holds_a_run(path))
    assert process.poll() is None and stored(path)  # What a dashboard would see.
    os.killpg(process.pid, signal.SIGINT)
    output, errors = process.communicate()
    assert process.returncode == 130 and "paper-sa" in output and "Traceback" not in errors


def test_a_torn_last_record_is_mentioned_and_its_run_made_again(tmp_path, command):
    path, arguments = tmp_path / "biasopt.journal", (*SOLVE, "--runs", 3)
    whole = answer(command(*arguments))
    os.truncate(path, path.read_bytes().rindex(b'"op_code":4') + 50)
    process = command(*arguments)
    errors = process.stderr.read()
    assert "was incomplete" in errors and "reused 2 of 3" in errors
    assert answer(process) == whole


@pytest.mark.parametrize("option", ["--store", "--out"])
def test_a_missing_folder_is_found_before_the_long_work(command, option):
    process = command(*SOLVE, "--time", 3600, option, "absent/file.csv")
    assert "absent/file.csv" in process.communicate(timeout=600)[1] and process.returncode == 2


def test_output_that_does_not_fit_leaves_the_old_file(tmp_path, command):
    answer(command(*SOLVE, "--no-store", "--out", "beta.csv"))
    before = (tmp_path / "beta.csv").read_bytes()
    process = command(*SOLVE, "--no-store", "--out", "beta.csv", "--seed", 1, preexec_fn=full(500))
    assert "beta.csv" in process.communicate()[1] and process.returncode == 2
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_a_file_that_is_not_a_store_is_refused_by_the_command(tmp_path, command):
    (tmp_path / "thesis.tex").write_text("years of work")
    process = command(*SOLVE, "--time", 600, "--store", "thesis.tex")
    assert "thesis.tex is not a store" in process.communicate()[1] and process.returncode == 2
    assert (tmp_path / "thesis.tex").read_text() == "years of work"
