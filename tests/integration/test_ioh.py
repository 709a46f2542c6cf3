"""The ioh package's problems under our solvers, store and workers."""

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


@pytest.mark.parametrize("function", ["LeadingOnes", "OneMaxEpistasis", "MIS"])
@pytest.mark.parametrize("instance", [1, 5])
def test_the_optimum_is_what_exhaustive_finds_or_is_withheld(function, instance):
    problem = make_problem(f"ioh:function={function},dimension=8,instance={instance}")
    optimum = pytest.approx(biasopt.solve(problem, "exhaustive").value)
    assert problem.best_known == (None if (function, instance) == ("MIS", 5) else optimum)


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
