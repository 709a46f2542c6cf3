import os
import signal
import subprocess
import threading

import psutil
import pytest

import biasopt
from biasopt import BiasoptError, ResultStore
from biasopt._experiment.backends import pool

# A second thread, as in a notebook, makes the workers fresh interpreters and not forks.
THREAD = "import threading; threading.Thread(target=time.sleep, args=[999], daemon=True).start()\n"
both_starts = pytest.mark.parametrize(
    "opening", ["", pytest.param(THREAD, marks=pytest.mark.slow)], ids=["fork", "fresh"]
)


@pytest.fixture
def fresh(monkeypatch):
    monkeypatch.setattr(pool, "_can_fork", lambda: False)


@pytest.mark.parametrize("forks", [True, False])
@pytest.mark.slow
def test_the_answer_is_the_same_whatever_jobs_is(florentine, toys, essence, request, forks):
    if not forks:
        request.getfixturevalue("fresh")
    problems, solvers = {"f": florentine, "b": toys.Bowl()}, ["paper-sa", "simanneal", "auto"]
    before = psutil.Process().children()
    one, two = (
        biasopt.compare(problems, solvers, runs=3, max_evaluations=300, jobs=jobs)
        for jobs in (1, 2)
    )
    assert not two.failed
    assert list(map(essence, one.results)) == list(map(essence, two.results))
    assert psutil.Process().children() == before


@both_starts
@pytest.mark.slow
def test_an_unguarded_script_with_its_own_classes(script, opening):
    process = script(f"""{opening}
print("once")
class Chatty:
    def run(self, search):
        print("chatter")
        os.write(1, b"chatter\\n")
        search.evaluate(search.initial())
one, two = (biasopt.solve(Bowl(), s, runs=4, jobs=2) for s in ("paper-sa", Chatty()))
print(one.mean == biasopt.solve(Bowl(), "paper-sa", runs=4).mean, len(two.runs))
""")
    output, errors = process.communicate()
    assert (output, errors.count("chatter")) == ("once\nTrue 4\n", 8)


@pytest.mark.slow
def test_a_worker_may_print_while_it_starts(tmp_path, monkeypatch, capfd, toys, fresh):
    (tmp_path / "sitecustomize.py").write_text("print('hello\\nno line end', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert len(biasopt.solve(toys.Bowl(), toys.Guess(), runs=2, jobs=2).runs) == 2
    output, errors = capfd.readouterr()
    assert (output, errors.count("hello"), errors.count("no line end")) == ("", 2, 2)


@pytest.mark.slow
def test_a_solver_typed_in_as_in_a_notebook(launch):
    cells = f"""import time, biasopt, networkx
{THREAD}
TRIES = 3
class Mine:
    def run(self, search):
        for _ in range(TRIES):
            search.evaluate(search.initial())

biasopt.register_solver("mine", Mine)
problem = biasopt.BiasProblem(networkx.lollipop_graph(4, 3))
one, two = (biasopt.solve(problem, "mine", runs=4, jobs=jobs) for jobs in (1, 2))
print(one.mean == two.mean, two.best.evaluations)
"""
    output, errors = launch("-i", stdin=subprocess.PIPE).communicate(cells)
    assert output == "True 3\n", errors


@pytest.mark.slow
def test_a_problem_is_sent_once_a_worker_and_what_cannot_be_sent_is_a_failure(toys, fresh):
    sent = []

    class Counted(toys.Bowl):
        def __reduce__(self):
            sent.append(self)
            return toys.Bowl, ()

    solvers = {"a": toys.Guess(), "b": toys.Guess(extra=threading.Lock()), "c": toys.Guess(2)}
    a, b, c = biasopt.compare({"bowl": Counted()}, solvers, runs=6, jobs=2).results
    assert (len(sent), len(a.runs), len(c.runs)) == (2, 6, 6)
    assert "cannot be sent to another process" in b.errors[0]


@pytest.mark.slow
def test_an_error_that_cannot_travel_still_gives_its_message(toys):
    class Odd(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} and {second}")

    def fail(search):
        raise Odd("this", "that")

    with pytest.raises(RuntimeError, match="Odd: this and that") as caught:
        biasopt.solve(toys.Bowl(), toys.Acts(fail), runs=2, jobs=2)
    assert "in fail" in caught.value.__notes__[0]


@pytest.mark.slow
def test_a_killed_worker_loses_no_run(tmp_path, toys, essence):
    def die_once(search):
        try:
            (tmp_path / "died").touch(exist_ok=False)
        except FileExistsError:
            return
        os.kill(os.getpid(), signal.SIGKILL)

    result = biasopt.solve(toys.Bowl(), toys.Acts(die_once), runs=6, jobs=2)
    assert essence(result) == essence(biasopt.solve(toys.Bowl(), toys.Guess(1), runs=6))


@pytest.mark.slow
def test_a_solver_that_always_crashes_is_given_up(toys):
    with pytest.raises(BiasoptError, match=r"died twice \(exit status 7\)"):
        biasopt.solve(toys.Bowl(), toys.Acts(lambda _: os._exit(7)), runs=2, jobs=2)


@both_starts
def test_workers_end_with_a_killed_parent(script, stalled, wait_for, is_gone, opening):
    process = script(opening + "biasopt.solve(Bowl(), Stalls(), runs=9, jobs=2)")
    workers = stalled(2)
    process.kill()
    wait_for(lambda: all(map(is_gone, workers)), seconds=20)


@pytest.mark.parametrize(("opening", "send"), [("", os.killpg), ("", os.kill), (THREAD, os.killpg)])
@pytest.mark.slow
def test_ctrl_c_brings_in_every_workers_best(tmp_path, script, stalled, is_gone, opening, send):
    process = script(f"""{opening}
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    biasopt.solve(Bowl(), Stalls(), runs=9, jobs=2, store="s.journal")
except biasopt.Interrupted as stop:
    print(sorted(run.interrupted for run in stop.results[0].runs))
""")
    workers = stalled(2)
    send(process.pid, signal.SIGINT)
    assert process.communicate() == ("[False, False, True, True]\n", "")
    assert all(map(is_gone, workers))
    assert len(ResultStore(tmp_path / "s.journal").results()[0].runs) == 2


@pytest.mark.slow
def test_ctrl_c_just_after_a_run_is_handed_out_loses_nothing(script):
    """On a busy machine a worker can be well into its run before its parent goes on."""
    process = script("""
        from biasopt._experiment.backends.pool import Worker

        def send_and_linger(worker, request, send=Worker.send):
            send(worker, request)
            while not Path("stalled").exists():
                time.sleep(0.01)
            raise KeyboardInterrupt

        Worker.send = send_and_linger
        Path("quick").write_text("xx")
        try:
            biasopt.solve(Bowl(), Stalls(), runs=2, jobs=2)
        except biasopt.Interrupted as stop:
            print([run.interrupted for result in stop.results for run in result.runs])
    """)
    assert process.communicate() == ("[True]\n", "")


@pytest.mark.slow
def test_repeating_a_comparison_whose_one_missing_run_crashes_spares_the_caller(script):
    process = script("""
        class Crash:
            def run(self, search):
                os._exit(3)

        for _ in range(2):
            made = biasopt.compare({"b": Bowl()}, [Crash(), "paper-sa"], runs=1, jobs=2, store="s")
            print([(result.reused, len(result.errors)) for result in made.results])
    """)
    assert process.communicate()[0] == "[(0, 1), (0, 0)]\n[(0, 1), (1, 0)]\n"
