"""A real PostgreSQL server, on loopback."""

import socket
import traceback
from contextlib import closing

import pytest

import biasopt
from biasopt import BiasoptError, ResultStore

pytestmark = pytest.mark.slow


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
    others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    drop = toys.Acts(lambda _: query(postgres, f"SELECT pg_terminate_backend(pid, 9000) {others}"))
    biasopt.solve(toys.Bowl(), drop, runs=3, store=postgres)
    assert len(ResultStore(postgres).results()[0].runs) == 3
