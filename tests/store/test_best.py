"""Going on from the best vector in the store."""

import pytest

import biasopt
from biasopt import BiasoptError


def test_the_start_is_the_best_of_any_solver_on_that_very_problem(florentine, toys, tmp_path):
    store, limited = tmp_path / "s", biasopt.BiasProblem(florentine.graph, max_changes=1)
    problems = {"free": florentine, "limited": limited, "bowl": toys.Bowl()}
    solvers = ["paper-sa:iterations=2", "paper-sa", "simanneal:steps=1"]
    before = biasopt.compare(problems, solvers, runs=2, max_evaluations=40, store=store)
    after = biasopt.compare(
        problems, ["paper-sa"], runs=1, max_evaluations=1, store=store, start="best"
    )
    best = before.summary().groupby("problem")["best"].min()
    assert {result.problem_name: result.value for result in after.results} == best.to_dict()
    again = biasopt.solve(florentine, "simanneal", max_evaluations=1, store=store, start="best")
    assert again.value == best["free"]


def test_without_a_best_the_reason_is_given(florentine, toys, tmp_path):
    with pytest.raises(BiasoptError, match="give a store"):
        biasopt.solve(florentine, start="best")
    with pytest.raises(BiasoptError, match="no run on florentine"):
        biasopt.solve(florentine, start="best", store=tmp_path / "s")
    with pytest.raises(BiasoptError, match="has no identity"):
        biasopt.solve(toys.Anonymous(), start="best", store=tmp_path / "s")


@pytest.mark.slow
@pytest.mark.parametrize(("first", "then"), [("estimate", "exact"), ("exact", "estimate")])
def test_the_best_vector_of_one_engine_starts_the_other(first, then, tmp_path):
    options = {"solver": "paper-sa", "max_evaluations": 5, "store": tmp_path / "s"}
    before = biasopt.solve(biasopt.BiasProblem("florentine", engine=first), **options)
    after = biasopt.solve(biasopt.BiasProblem("florentine", engine=then), start="best", **options)
    assert after.start.tolist() == before.beta.tolist() and before.beta.any()
