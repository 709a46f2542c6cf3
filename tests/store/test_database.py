"""A real PostgreSQL server, on loopback."""

import os
import re
import select
import signal
import socket
import socketserver
import threading
import traceback
from contextlib import ExitStack, closing, suppress

import pytest

import biasopt
from biasopt import BiasoptError, ResultStore
from biasopt._store.backends import patience

pytestmark = pytest.mark.slow

OTHERS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"


def query(url, statement):
    import psycopg2

    with closing(psycopg2.connect(url)) as connection, connection, connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.description and cursor.fetchall()


def tables(url):
    return query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")


def test_results_equal_the_local_ones_and_no_password_is_kept(postgres, florentine, essence):
    problems, solvers = {"\0" + "long β " * 100: florentine}, ["paper-sa", "exhaustive", "auto"]
    options = {"runs": 3, "max_evaluations": 200}
    local = biasopt.compare(problems, solvers, **options).results
    biasopt.compare(problems, solvers, store=postgres, jobs=2, **options)
    again = biasopt.compare(problems, solvers, store=postgres, **options).results
    assert [result.reused for result in again] == [3, 0, 3]
    store = ResultStore(postgres.replace("postgresql:", "postgres:"), create=False)
    assert [(essence(r), r.errors) for r in store.results()] == [
        (essence(r), r.errors) for r in local
    ]
    everything = str([query(postgres, f"SELECT * FROM {name}") for (name,) in tables(postgres)])
    assert "paper-sa" in everything and "hunter2" not in everything + repr(store)
    assert "tester:***@127.0.0.1" in str(store)


def test_errors_name_the_cause_and_not_the_password(postgres):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        cases = {
            postgres.replace("hunter2", "hunter23"): "password authentication failed",
            postgres + "_absent": "does not exist",
            f"postgresql://ann:hunter2@127.0.0.1:{ours.getsockname()[1]}/runs": "refused",
            postgres.replace("postgresql:", "postgresql+pg8000:"): "pip install pg8000",
        }
        for url, cause in cases.items():
            with pytest.raises(BiasoptError, match=cause) as caught:
                ResultStore(url)
            assert "hunter2" not in "".join(traceback.format_exception(caught.value))


def test_the_command_prints_no_password(postgres, command):
    for url, status in ((postgres, 0), (postgres, 0), (postgres + "_absent", 2)):
        process = command("solve", "karate", "--solver", "paper-sa", "--store", url)
        assert "hunter2" not in "".join(process.communicate())
        assert process.returncode == status


def test_tables_are_not_made_for_a_reader_or_among_another_programs(postgres):
    with pytest.raises(BiasoptError, match="there is no store"):
        ResultStore(postgres, create=False)
    query(postgres, "CREATE TABLE trials (patient TEXT)")
    with pytest.raises(BiasoptError, match="another program's tables"):
        ResultStore(postgres)
    assert tables(postgres) == [("trials",)]


def test_a_connection_dropped_during_a_run_is_made_again(postgres, toys):
    drop = toys.Acts(lambda _: query(postgres, f"SELECT pg_terminate_backend(pid, 9000) {OTHERS}"))
    biasopt.solve(toys.Bowl(), drop, runs=3, store=postgres)
    assert len(ResultStore(postgres).results()[0].runs) == 3


@pytest.fixture
def line(postgres):
    """A relay in front of the server, at `line.url`. It passes nothing while `line.up` is clear."""
    port = re.search(r":(\d+)/", postgres)[1]

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", int(port))) as far, suppress(OSError):
                other = {far: self.request, self.request: far}
                while data := (end := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                    relay.up.wait()
                    other[end].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        relay.url = postgres.replace(f":{port}/", f":{relay.server_address[1]}/")
        relay.up = threading.Event()
        relay.up.set()
        threading.Thread(target=relay.serve_forever, args=[0.01], daemon=True).start()
        yield relay
        relay.up.set()
        relay.shutdown()
        query(postgres, f"SELECT pg_terminate_backend(pid, 9000) {OTHERS}")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(patience, "_USUAL_SECONDS", 0.2)
    monkeypatch.setattr(patience, "_ANSWER_SECONDS", 1.5)


def test_a_silent_server_holds_up_no_run_and_gets_them_all_later(line, postgres, toys, impatient):
    begun = []

    def act(search):
        begun.append(search.seed)
        if len(begun) == 2:
            line.up.clear()
        if len(begun) == 4:
            line.up.set()
        if len(begun) == 6:
            raise KeyboardInterrupt

    with pytest.raises(biasopt.Interrupted):
        biasopt.solve(toys.Bowl(), toys.Acts(act), runs=9, store=line.url)
    assert len(ResultStore(postgres).results()[0].runs) == 5


def test_a_silent_server_is_named_and_ctrl_c_is_heard(line, impatient):
    store = ResultStore(line.url)
    line.up.clear()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
            store.results()
    finally:
        signal.signal(signal.SIGINT, before)
    with pytest.raises(BiasoptError, match="the server does not answer"):
        store.results()


def test_a_server_that_is_only_busy_is_waited_for(postgres, monkeypatch):
    monkeypatch.setattr(patience, "_USUAL_SECONDS", 0.05)
    first, second = (ResultStore(postgres)._backend for _ in range(2))
    with ExitStack() as held:
        held.enter_context(first.writing())
        threading.Timer(0.5, held.pop_all().close).start()
    with second.writing():
        assert second.studies() == []
