"""The ioh package's problems under our solvers, store and workers."""

import itertools
import json
import pickle

import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError
from biasopt._registry.names import make_problem

ioh = pytest.importorskip("ioh")


def pbo(function, instance=2, size=16):
    return ioh.get_problem(function, instance, size, ioh.ProblemClass.PBO)


def wrapped():
    def distance(x):
        return float(sum((each - 2) ** 2 for each in x))

    return ioh.wrap_problem(distance, "distance", ioh.ProblemClass.INTEGER, 5, lb=-1, ub=3)


def test_all_pseudo_boolean_problems_are_negated_and_survive_pickling():
    bits, keys = np.random.default_rng(0).integers(0, 2, 25), set()
    for function in range(1, 26):
        problem = biasopt.IohProblem(pbo(function, size=25))
        copy = pickle.loads(pickle.dumps(problem))
        assert problem(bits * 1.0) == copy(bits * 1.0) == -pbo(function, size=25)(bits.tolist())
        keys.add(str(problem.identity()))
    assert len(keys) == 25


def is_right_or_withheld(source):
    """Whether `best_known` is given. If so, it must be the best of all vectors."""
    known = biasopt.IohProblem(source).best_known
    if known is not None:
        values = source([*map(list, itertools.product((0, 1), repeat=source.bounds.lb.size))])
        assert known == pytest.approx(-max(values)), source.meta_data
    return known is not None


@pytest.mark.parametrize("sizes", [(4, 7, 9), pytest.param(range(1, 14), marks=pytest.mark.slow)])
def test_each_stated_optimum_is_the_best_of_all_vectors(sizes):
    for function, instance, size in itertools.product(range(1, 26), (1, 2, 51), sizes):
        if function not in (21, 23) or size in (1, 4, 9):  # These need a square.
            given = is_right_or_withheld(pbo(function, instance, size))
            assert given or function in (18, 22, 23, 24, 25)


def test_optima_are_kept_where_they_are_right_and_withheld_for_altered_problems():
    assert all(map(is_right_or_withheld, [pbo(22, 1, 9), pbo(23, 2, 16), pbo(24, 2, 10)]))
    for kind in (ioh.problem.WModelOneMax, ioh.problem.WModelLeadingOnes):
        for options in ({"dummy_select_rate": 0.5}, {"neutrality_mu": 2}, {"ruggedness_gamma": 3}):
            assert [is_right_or_withheld(kind(i, 9, **options)) for i in (1, 2)] == [True, False]
    inverted = pbo(1)
    inverted.invert()
    assert biasopt.IohProblem(inverted).best_known is None


def test_only_the_same_problem_of_the_catalogue_is_reused(tmp_path):
    def reused(source):
        problem = biasopt.IohProblem(source)
        return biasopt.solve(problem, "paper-sa", max_evaluations=9, store=tmp_path / "s").reused

    inverted = pbo(1)
    inverted.invert()
    sources = [pbo(1), pbo(1), pbo(1, 3), inverted, wrapped(), wrapped()]
    assert [reused(source) for source in sources] == [0, 1, 0, 0, 0, 0]


def test_a_wrapped_problem_keeps_its_bounds_and_direction():
    problem = biasopt.IohProblem(wrapped())
    assert problem.levels == (-1, 0, 1, 2, 3)
    assert biasopt.solve(problem, "exhaustive").beta.tolist() == [2] * 5
    with pytest.raises(BiasoptError, match="give IohProblem a function"):
        pickle.dumps(problem)


@pytest.mark.slow
def test_two_jobs_make_the_same_runs(essence, tmp_path):
    def make():
        import ioh

        return ioh.problem.WModelOneMax(1, 24, neutrality_mu=2)

    problems = {
        "catalogue": biasopt.IohProblem(pbo("NQueens")),
        "graph": make_problem("ioh:function=2100,kind=graph"),
        "made": biasopt.IohProblem(make),
    }
    options = {"runs": 2, "max_evaluations": 30}
    one = biasopt.compare(problems, ["auto"], **options)
    two = biasopt.compare(problems, ["auto"], jobs=2, store=tmp_path / "s", **options)
    stored = biasopt.ResultStore(tmp_path / "s").results()
    assert not two.failed
    assert [*map(essence, one.results)] == [*map(essence, two.results)] == [*map(essence, stored)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: biasopt.IohProblem(ioh.get_problem(1, 1, 5)), "discrete ioh problem"),
        (lambda: make_problem("ioh:function=OneMaxx"), "did you mean 'OneMax'"),
        (lambda: make_problem("ioh:function=26"), "unknown ioh function 26"),
        (lambda: make_problem("ioh:function=NQueens,dimension=10"), "perfect square"),
    ],
)
def test_bad_input_is_explained(make, message):
    with pytest.raises(BiasoptError, match=message):
        make()


@pytest.mark.parametrize(("make", "before"), [(lambda: pbo(2), []), (wrapped, [1])])
def test_a_logger_records_each_run_with_its_own_evaluations_alone(make, before, tmp_path):
    source, logger = make(), ioh.logger.Analyzer(root=str(tmp_path), folder_name="log")
    source.attach_logger(logger)
    result = biasopt.solve(biasopt.IohProblem(source), runs=3, max_evaluations=40)
    logger.close()
    [index] = (tmp_path / "log").glob("*.json")
    logged = json.loads(index.read_text())["scenarios"][0]["runs"]
    assert [run["evals"] for run in logged] == before + [run.evaluations for run in result.runs]


def test_a_problem_with_another_constraint_is_not_that_of_the_catalogue():
    source = ioh.get_problem(2100, 1, 1, ioh.ProblemClass.GRAPH)
    assert biasopt.IohProblem(source).identity()
    source.constraints[0].weight *= 2
    assert biasopt.IohProblem(source).identity() is None
