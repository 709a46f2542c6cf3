"""A subclass with a value of its own never shows its parent's number as that value."""

import math

import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasoptWarning, BiasProblem, EdgeProblem
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.rollout import rollout_of

KINDS = pytest.mark.parametrize("kind", [BiasProblem, EdgeProblem])


def slowest(kind, **options):
    class Slowest(kind):
        def __call__(self, vector):
            return float(self.passage_times(vector).max())

    return Slowest("florentine", **options)


@KINDS
def test_every_number_is_its_own_or_is_refused(kind):
    problem, twin = slowest(kind), kind("florentine", objective="worst")
    result = biasopt.solve(problem, max_evaluations=50)
    assert (result.baseline, result.value) == pytest.approx((twin.baseline, twin(result.beta)))
    assert result.lower_bound is None and "passage" not in describe(problem).heading
    for call, given in ((problem.value_of, result.transition_matrix()), (problem.gradient, 0)):
        with pytest.raises(BiasoptError, match=r"Slowest computes its own value.*objective="):
            call(given)
    values = {name: rule.value for name, rule in biasopt.rules(problem).items()}
    known = {name: value for name, value in values.items() if not math.isnan(value)}
    assert set(known) == {"unbiased", "best-global"} - (
        {"best-global"} if kind is EdgeProblem else set()
    )
    assert known == pytest.approx({name: biasopt.rules(twin)[name].value for name in known})
    with pytest.warns(BiasoptWarning, match="measure the mean first-passage time"):
        simulation = biasopt.simulate(problem, result.beta, walkers=5)
    assert simulation.exact == pytest.approx(kind("florentine")(result.beta))


def test_without_an_unbiased_vector_its_baseline_is_not_called_unbiased():
    problem = slowest(EdgeProblem, visits="uniform", stay=True)
    assert problem.baseline == problem({}) and describe(problem).baseline_name == "baseline"


@KINDS
def test_its_own_methods_may_build_on_what_they_inherit(kind):
    class Doubled(kind):
        def __call__(self, vector):
            return 2 * self.value_of(self.transition_matrix(vector))

        def value_and_gradient(self, vector):
            return tuple(2 * each for each in super().value_and_gradient(vector))

    problem, plain = Doubled("florentine"), kind("florentine")
    assert problem(0.5) == pytest.approx(2 * plain(0.5))
    assert problem.gradient(0.5) == pytest.approx(2 * plain.gradient(0.5))


@KINDS
def test_one_that_only_watches_its_calls_keeps_everything(kind):
    class Watched(kind):
        def __call__(self, vector):
            return super().__call__(vector)

    problem, plain = Watched("florentine"), kind("florentine")
    assert problem.value_of(plain.transition_matrix(1)) == pytest.approx(plain(1))
    assert problem.gradient(1) == pytest.approx(plain.gradient(1))
    assert not rollout_of(
        problem, 1.0 * plain.free * (np.arange(len(plain.free)) % 2), 1.0
    ).obstacle
    assert biasopt.rules(problem)["metropolis"].value == biasopt.rules(plain)["metropolis"].value


def rarely_taxed(kind, where, **options):
    """A problem that is its parent but at one vector."""

    class Taxed(kind):
        def __call__(self, vector):
            return super().__call__(vector) + 5 * np.array_equal(vector, where)

    return Taxed("florentine", **options)


def test_a_rare_penalty_is_found_at_the_vector_of_each_figure():
    plain = BiasProblem("florentine")
    where = np.resize([1.0, 0, -1, -1, 1], 15) * plain.free
    problem = rarely_taxed(BiasProblem, where)
    walk = plain.transition_matrix(where)
    for call, given in ((problem.gradient, where), (problem.value_of, walk)):
        with pytest.raises(BiasoptError, match="Taxed computes its own value"):
            call(given)
    for given in ({"beta": where}, {"transitions": walk}):
        with pytest.warns(BiasoptWarning, match="not this problem's own value"):
            biasopt.simulate(problem, walkers=5, **given)
    assert "objective of its own" in rollout_of(problem, where, 1.0).obstacle
    assert problem.gradient(-where) == pytest.approx(plain.gradient(-where))


def test_a_penalty_on_the_way_to_an_answer_withholds_its_rollout():
    plain = BiasProblem("florentine")
    answer = -1.0 * plain.free
    second = np.isin(range(15), rollout_of(plain, answer, 1.0).order[:2]) * answer
    assert rollout_of(rarely_taxed(BiasProblem, second), answer, 1.0).obstacle
    assert not rollout_of(rarely_taxed(BiasProblem, -second), answer, 1.0).obstacle


def test_a_penalty_that_vanishes_at_a_vector_still_withholds_the_gradient_there():
    class Sloped(BiasProblem):
        def __call__(self, vector):
            return super().__call__(vector) + float(np.sum(vector))

    with pytest.raises(BiasoptError, match="no gradient"):
        Sloped("florentine").gradient(0)


def doubled(problem, vector):
    return 2 * problem.value_of(problem.transition_matrix(vector))


def test_a_function_or_another_method_may_build_on_what_is_inherited():
    class Doubled(BiasProblem):
        def __call__(self, vector):
            return doubled(self, vector)

        def plain_slopes(self, vectors):
            return [self.gradient(vector) for vector in vectors]

    problem, plain = Doubled("florentine"), BiasProblem("florentine")
    assert problem(0.5) == pytest.approx(2 * plain(0.5))
    assert problem.plain_slopes([1])[0] == pytest.approx(plain.gradient(1))


def test_the_repr_of_a_result_evaluates_nothing(monkeypatch):
    result = biasopt.solve(BiasProblem("karate"), "paper-sa", start=0, max_evaluations=2)
    with monkeypatch.context() as patch:
        for name in ("__call__", "_walk", "_state", "value_of"):
            patch.setattr(BiasProblem, name, pytest.fail)
        assert repr(result).startswith("Result('karate', 'paper-sa'")
    assert "is faster than this answer" in str(result)
