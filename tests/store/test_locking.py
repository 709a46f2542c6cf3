"""Writers that share a store: threads, Optuna's own, and machines that cannot see each other."""

import errno
import os
import threading
import time
from pathlib import Path

import pytest
from optuna.storages.journal import JournalFileSymlinkLock

import biasopt
from biasopt import ResultStore
from biasopt._store.backends import locking

fcntl = pytest.importorskip("fcntl")
RECORD = b'{"op_code":2,"worker_id":"w","study_id":0,"user_attr":{"theirs":1}}\n'


@pytest.fixture
def path(tmp_path, toys):
    biasopt.solve(toys.Bowl(), toys.Guess(), store=tmp_path / "s.journal")
    return tmp_path / "s.journal"


def test_threads_share_one_store(tmp_path, toys):
    store = ResultStore(tmp_path / "s.journal")

    def work(first):
        for seed in range(first, first + 5):
            biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, seed=seed, store=store)

    threads = [threading.Thread(target=work, args=[10 * i], daemon=True) for i in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(20)
        assert not thread.is_alive()
    assert [len(result.runs) for result in store.results()] == [2] * 15


@pytest.mark.parametrize("writer", ["optuna", "another machine"])
def test_a_slow_writers_record_is_never_cut(path, toys, writer, monkeypatch):
    if writer == "optuna":
        JournalFileSymlinkLock(str(path)).acquire()
    else:
        Path(f"{path}.lock").write_text("elsewhere 1")
    clock, start = time.monotonic, time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: start + 20 * (clock() - start))

    def finish():
        file.write(RECORD[30:])
        os.unlink(f"{path}.lock")

    with path.open("ab", buffering=0) as file:
        file.write(RECORD[:30])
        rest = threading.Timer(0.2, finish)  # Four seconds on the store's clock.
        rest.start()
        biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=path)
        rest.join()
    assert RECORD in path.read_bytes().splitlines(keepends=True)
    assert len(ResultStore(path).results()[0].runs) == 2


def test_a_marker_left_on_this_machine_costs_no_wait(path, toys, monkeypatch):
    with locking.JournalLock(path):
        marker = Path(f"{path}.lock").read_bytes()
    Path(f"{path}.lock").write_bytes(marker)
    monkeypatch.setattr(time, "sleep", pytest.fail)
    assert len(biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=path).runs) == 2


def test_a_marker_left_by_anyone_else_is_removed_in_the_end(path, toys, monkeypatch):
    os.symlink(path, f"{path}.lock")
    monkeypatch.setattr(locking, "_ABANDONED_SECONDS", 0.05)
    assert len(biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=path).runs) == 2
    assert not os.path.lexists(f"{path}.lock")


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_still_takes_a_journal(path, toys, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, store=path).reused == 1


@pytest.mark.slow
def test_machines_whose_locks_and_appends_are_local_lose_nothing(tmp_path, script, wait_for):
    """NFS mounted with ``nolock``: an append is a look at the size, and then a write there."""
    body = """
        import fcntl, io, socket
        fcntl.flock = lambda *_: None
        socket.gethostname = lambda: "node" + sys.argv[1]
        class Remote(io.FileIO):
            def write(self, data):
                time.sleep(0.001)
                return super().write(data[: len(data) // 2 + 1])
        def opening(path, mode="r", *rest, real=Path.open, **options):
            if mode != "ab" or not path.exists():
                return real(path, mode, *rest, **options)
            file = Remote(path, "r+")
            file.seek(0, 2)
            return file
        Path.open = opening
        warnings.simplefilter("error", biasopt.BiasoptWarning)
        store = biasopt.ResultStore("s.journal")
        Path("ready" + sys.argv[1]).touch()
        while len(list(Path().glob("ready*"))) < 3:
            time.sleep(0.01)
        biasopt.solve(Bowl(), "paper-sa", runs=25, seed=int(sys.argv[1]), max_evaluations=3,
                      store=store)
    """
    for process in [script(body, seed) for seed in range(3)]:
        assert process.communicate(timeout=120) == ("", "")
    assert [len(r.runs) for r in ResultStore(tmp_path / "s.journal").results()] == [25] * 3
