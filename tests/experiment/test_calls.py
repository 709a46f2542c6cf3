import json
import sys
from dataclasses import dataclass

import pytest

import biasopt
from biasopt import BiasoptError, PaperAnnealing, ResultStore


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "number of runs"),
        ({"jobs": 0}, "number of jobs"),
        ({"seed": -1}, "seed"),
        ({"max_evaluations": 1.5}, "number of evaluations"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"start": [0, 1]}, "2 values for 8 nodes"),
        ({"solver": "paper"}, "unknown solver"),
        ({"executor": "dask"}, "not a concurrent.futures.Executor"),
        ({"problem": "karate"}, "not a problem"),
    ],
)
def test_bad_arguments_are_refused_before_a_store_is_made(tmp_path, toys, options, message):
    with pytest.raises(BiasoptError, match=message):
        biasopt.solve(**{"problem": toys.Bowl(), "store": tmp_path / "s", **options})
    assert list(tmp_path.iterdir()) == []


def test_compare_needs_a_problem_and_a_solver(toys):
    with pytest.raises(BiasoptError, match="at least one problem"):
        biasopt.compare([], ["paper-sa"])
    with pytest.raises(BiasoptError, match="a Graph is not a problem"):
        biasopt.compare(biasopt.read_network("florentine"), ["paper-sa"])
    with pytest.raises(BiasoptError, match="at least one solver"):
        biasopt.compare({"bowl": toys.Bowl()}, [])


def test_a_warm_start_reaches_the_solver(toys):
    result = biasopt.solve(toys.Bowl(), toys.Guess(1), start={"a": -1})
    assert result.beta.tolist() == [-1] + [0] * 7


def test_solvers_get_distinct_labels_and_the_same_seeds(toys):
    solvers = [PaperAnnealing(), PaperAnnealing(alpha=0.5), "paper-sa:t0=2", toys.Guess()]
    results = biasopt.compare({"b": toys.Bowl()}, solvers, runs=2, max_evaluations=4).results
    assert [result.solver_name for result in results] == [
        "paper-sa (alpha=0.85)",
        "paper-sa (alpha=0.5)",
        "paper-sa:t0=2",
        "Guess",
    ]
    assert len({tuple((r.seed, r.evaluations) for r in result.runs) for result in results}) == 1


def test_adding_a_solver_runs_only_that_solver(tmp_path, toys):
    calls = []
    old, new = (toys.Acts(lambda _, name=name: calls.append(name), name) for name in ("old", "new"))
    problems = {"one": toys.Bowl(), "two": toys.Bowl(floor=2.0)}
    biasopt.compare(problems, [old], runs=2, store=tmp_path / "s")
    both = biasopt.compare(problems, {"A": new, "B": old}, runs=2, store=tmp_path / "s")
    assert calls == ["old"] * 4 + ["new"] * 4
    assert (both["two", "A"].reused, both["two", "B"].reused) == (0, 2)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.slow
def test_failures_are_recorded_while_the_others_finish_and_are_tried_again(tmp_path, toys, jobs):
    problems, broken = {"bowl": toys.Bowl()}, tmp_path / "broken"
    unlucky = biasopt.solve(toys.Bowl(), toys.Guess(), runs=2).runs[1].seed

    def fail(search):
        if broken.exists() and search.seed == unlucky:
            raise ZeroDivisionError("by nought")

    def compare():
        solvers = [toys.Acts(fail), "exhaustive", toys.Acts(lambda _: exit(3), "quits"), "paper-sa"]
        options = {"runs": 3, "max_evaluations": 5, "jobs": jobs, "store": tmp_path / "s"}
        return biasopt.compare(problems, solvers, **options)

    broken.touch()
    compare()
    second = compare()
    for flaky, refusing, quitting, good in (second.results, ResultStore(tmp_path / "s").results()):
        assert flaky.errors == ("ZeroDivisionError: by nought",)
        assert [run.index for run in flaky.runs] == [0, 2]
        assert not refusing.runs and "6,561" in refusing.errors[0]
        assert quitting.errors == ("SystemExit: 3",) * 3
        assert (len(good.runs), good.errors) == (3, ())
    assert len(second.failed) == 3
    records = map(json.loads, (tmp_path / "s").read_text().splitlines())
    assert sum("error" in r.get("user_attrs", {}).get("biasopt", {}) for r in records) == 5
    broken.unlink()
    for mended in (compare()["bowl", "acts"], ResultStore(tmp_path / "s").results()[0]):
        assert (len(mended.runs), mended.errors) == (3, ())


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.slow
def test_solve_raises_the_solvers_own_error(toys, jobs):
    with pytest.raises(ZeroDivisionError):
        biasopt.solve(toys.Bowl(), toys.Acts(lambda _: 1 / 0), runs=2, jobs=jobs)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.slow
def test_progress_counts_reused_runs_and_shares_of_running_ones(tmp_path, toys, jobs):
    @dataclass(frozen=True)
    class Busy:
        def run(self, search):
            while search.seconds < 0.15:
                search.evaluate(search.initial())
            search.evaluate(search.initial())

    seen = []
    options = {"max_evaluations": 10**7, "store": tmp_path / "s", "jobs": jobs}
    biasopt.solve(toys.Bowl(), Busy(), **options)
    biasopt.solve(toys.Bowl(), Busy(), runs=3, progress=lambda *now: seen.append(now), **options)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == ((1, 3), (3, 3))
    assert any(done % 1 for done, _ in seen)


def test_ctrl_c_keeps_finished_runs_and_the_best_of_the_unfinished_one(tmp_path, toys):
    calls = []

    def interrupt_the_third(search):
        calls.append(search.evaluate(search.initial()))
        if len(calls) == 3:
            raise KeyboardInterrupt

    solvers = [toys.Acts(interrupt_the_third), "paper-sa"]
    with pytest.raises(biasopt.Interrupted) as caught:
        biasopt.compare({"bowl": toys.Bowl()}, solvers, runs=5, store=tmp_path / "s")
    [result] = caught.value.results
    assert [run.interrupted for run in result.runs] == [False, False, True]
    assert result.runs[2].value == calls[2]
    assert [len(stored.runs) for stored in ResultStore(tmp_path / "s").results()] == [2]


@pytest.mark.parametrize("then", ["fails", "goes on"])
def test_ctrl_c_that_python_drops_is_still_obeyed(tmp_path, toys, then):
    class Finalised:
        def __del__(self):
            raise KeyboardInterrupt

    def compile_something(search):
        Finalised()
        while then == "goes on" and search.seconds < 60:
            search.evaluate(search.initial())
        raise RuntimeError("no compiled object yet")

    hook = sys.unraisablehook
    with pytest.raises(biasopt.Interrupted) as caught:
        biasopt.compare({"b": toys.Bowl()}, [toys.Acts(compile_something)], store=tmp_path / "s")
    assert len(caught.value.results) == (then == "goes on")
    assert ResultStore(tmp_path / "s").results() == [] and sys.unraisablehook is hook


@pytest.mark.slow
def test_solving_without_a_store_loads_neither_optuna_nor_pandas(script):
    process = script("""
        print(biasopt.solve(Bowl(), "paper-sa", runs=2, jobs=2).notes)
        print([name for name in ("optuna", "pandas") if name in sys.modules])
    """)
    assert process.communicate() == ("()\n[]\n", "")


def test_a_solver_given_as_a_class_is_named_as_its_instance_is(toys):
    made = biasopt.compare({"b": toys.Bowl()}, [toys.Guess, biasopt.Exhaustive], runs=1)
    assert [result.solver_name for result in made.results] == ["Guess", "exhaustive"]


def test_arguments_of_the_wrong_kind_are_named(toys):
    with pytest.raises(BiasoptError, match="None is not a solver"):
        biasopt.compare({"b": toys.Bowl()}, None)
    with pytest.raises(BiasoptError, match="progress is True or a function"):
        biasopt.solve(toys.Bowl(), progress="yes")
    with pytest.raises(BiasoptError, match="options is a mapping"):
        biasopt.OptunaSolver(object, options=None)


@pytest.mark.parametrize("nested", [False, True])
def test_a_faulty_identity_fails_only_its_own_solver(tmp_path, toys, nested):
    class Faulty(toys.Guess):
        def identity(self):
            raise LookupError("who am I")

    solver = toys.Guess(extra=Faulty()) if nested else Faulty()
    made = biasopt.compare({"b": toys.Bowl()}, [solver, "paper-sa"], runs=2, store=tmp_path / "s")
    for faulty, good in (made.results, ResultStore(tmp_path / "s").results()):
        assert (faulty.runs, faulty.errors) == ((), ("LookupError: who am I",))
        assert (len(good.runs), good.errors) == (2, ())
    with pytest.raises(LookupError, match="who am I"):
        biasopt.solve(toys.Bowl(), solver)


def test_a_printed_comparison_says_why_a_solver_failed(toys):
    made = biasopt.compare({"b": toys.Bowl()}, {"mine": toys.Acts(lambda _: 1 / 0)}, runs=2)
    assert str(made).endswith("\n\nmine failed on b: ZeroDivisionError: division by zero")


def test_an_error_in_the_progress_function_is_not_blamed_on_the_solver(tmp_path, toys):
    def progress(done, total):
        if 0 < done < 1:
            raise LookupError("mine")

    options = {"runs": 1, "time_limit": 600, "store": tmp_path / "s", "progress": progress}
    with pytest.raises(LookupError, match="mine"):
        biasopt.compare({"b": toys.Bowl()}, ["paper-sa"], **options)
    assert biasopt.ResultStore(tmp_path / "s").results() == []
