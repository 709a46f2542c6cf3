"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import signal
import socket
import subprocess
import time

import pytest

import biasopt
from biasopt._experiment.backends import cluster
from biasopt._experiment.backends.cluster import dask_executor

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

PATIENCE = 120


@pytest.fixture
def dask(tmp_path, launch, wait_for):
    """Start a scheduler with so many workers, and give its address."""

    def start(workers):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        file = tmp_path / "scheduler.json"
        options = ("--port", 0, "--scheduler-file", file)
        start.scheduler = launch("-m", "dask", "scheduler", *loopback, *options, **quiet)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(workers):
            options = ("--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
            launch("-m", "dask", "worker", address, *loopback, *options, **quiet)
        if workers:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=180)
        return address

    return start


def test_results_equal_the_local_ones_and_a_killed_worker_loses_no_run(
    dask, tmp_path, florentine, toys, essence, monkeypatch
):
    # Dask then gives up at once every task that the dead worker had, even one that has ended.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    address, victim = dask(2), tmp_path / "victim"
    halfway = biasopt.solve(toys.Bowl(), toys.Guess(), runs=4).runs[3].seed

    def be_killed(search):
        if search.seed == halfway and not victim.exists():
            victim.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)

    problems = {"f": florentine, "b": toys.Bowl()}
    solvers, options = [toys.Acts(be_killed), "paper-sa", "auto"], {"max_evaluations": 300}
    with distributed.Client(address, set_as_default=False) as client:
        executor = client.get_executor()
        remote = biasopt.compare(
            problems, solvers, runs=8, executor=executor, store=tmp_path / "s", **options
        )
    assert victim.exists()
    local = biasopt.compare(problems, solvers, runs=8, **options)
    expected = list(map(essence, local.results))
    assert list(map(essence, remote.results)) == expected
    assert list(map(essence, biasopt.ResultStore(tmp_path / "s").results())) == expected


def test_a_finished_run_that_is_lost_while_it_is_fetched_is_made_again(dask, toys, monkeypatch):
    """This is the moment of a worker's death at which Dask's own executor never answers."""
    gather, lost = distributed.Client._gather, []

    async def lose_the_first(client, futures, **options):
        if not lost:
            lost.append(True)
            raise distributed.KilledWorker("task", None, 0)
        return await gather(client, futures, **options)

    def be_impatient(done, total):
        assert time.monotonic() < deadline

    monkeypatch.setattr(distributed.Client, "_gather", lose_the_first)
    with distributed.Client(dask(1), set_as_default=False) as client:
        deadline = time.monotonic() + PATIENCE
        options = {"runs": 2, "executor": client.get_executor(), "progress": be_impatient}
        assert len(biasopt.solve(toys.Bowl(), toys.Guess(), **options).runs) == 2 and lost


def test_a_run_that_kills_the_last_worker_ends_the_call(dask, toys, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    monkeypatch.setattr(cluster, "_COUNT_SECONDS", 0.2)
    crash = toys.Acts(lambda _: os._exit(1))
    with dask_executor(dask(1)) as executor, pytest.raises(biasopt.BiasoptError, match="died"):
        biasopt.solve(toys.Bowl(), crash, executor=executor)


def test_ctrl_c_frees_the_workers_and_keeps_their_best(dask, tmp_path, toys, essence):
    def endless(search):
        while True:
            search.evaluate(search.initial())
            (tmp_path / f"running{search.seed}").touch()
            time.sleep(0.01)

    def interrupt(done, total):
        if len(list(tmp_path.glob("running*"))) == 2:
            raise KeyboardInterrupt

    address, bowl = dask(2), toys.Bowl()
    with dask_executor(address) as executor, pytest.raises(biasopt.Interrupted) as caught:
        biasopt.solve(bowl, toys.Acts(endless), runs=50, executor=executor, progress=interrupt)
    assert [run.interrupted for run in caught.value.results[0].runs] == [True, True]
    with distributed.Client(address, set_as_default=False) as client:
        after = biasopt.solve(bowl, "paper-sa", runs=3, executor=client.get_executor())
    assert essence(after) == essence(biasopt.solve(bowl, "paper-sa", runs=3))


def test_the_command_uses_a_scheduler_and_a_database(dask, command, postgres):
    arguments = ("solve", "karate", "--solver", "paper-sa", "--runs", 4, "--json")
    local, remote = (
        json.loads(command(*arguments, *more).communicate()[0])
        for more in (("--no-store",), ("--scheduler", dask(1), "--store", postgres))
    )
    assert (remote["mean"], remote["beta"]) == (local["mean"], local["beta"])
    assert biasopt.ResultStore(postgres).results()[0].mean == local["mean"]


def test_a_killed_scheduler_is_a_clear_error_and_finished_runs_are_kept(
    dask, tmp_path, toys, monkeypatch
):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)
    address, killed = dask(1), []

    def kill(done, total):
        if done >= 2 and not killed:
            killed.append(dask.scheduler.kill())

    slow, options = toys.Acts(lambda _: time.sleep(0.2)), {"runs": 500, "store": tmp_path / "s"}
    with pytest.raises(biasopt.BiasoptError, match="executor"), dask_executor(address) as executor:
        biasopt.solve(toys.Bowl(), slow, executor=executor, progress=kill, **options)
    assert len(biasopt.ResultStore(tmp_path / "s").results()[0].runs) >= 2


def test_a_scheduler_without_workers_is_mentioned(dask, toys, monkeypatch):
    def give_up(done, total):
        if len(caught) == 2:
            raise LookupError

    monkeypatch.setattr(cluster, "_COUNT_SECONDS", 0.1)
    with (
        pytest.warns(biasopt.BiasoptWarning, match="no workers") as caught,
        dask_executor(dask(0)) as executor,
        pytest.raises(LookupError),
    ):
        biasopt.solve(toys.Bowl(), toys.Guess(), executor=executor, progress=give_up)


def test_an_absent_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(biasopt.BiasoptError, match="cannot reach"), dask_executor(address):
            pass
