"""What a run keeps and reports of a solver's steps."""

from dataclasses import dataclass

import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem, EdgeProblem


@dataclass
class Does:
    """A solver that calls a function with the search and its origin."""

    action: object
    supports = ("interval", "max_changes")

    def run(self, search):
        self.action(search, search.space.origin[search.space.free])


def solved(action, problem=None, **options):
    return biasopt.solve(problem or BiasProblem("florentine"), Does(action), **options)


def test_a_point_whose_gradient_the_budget_cannot_pay_is_still_scored():
    result = solved(lambda s, x: s.value_and_gradient(x), max_evaluations=3)
    assert (result.value, result.best.evaluations, result.best.gradients) == (result.baseline, 1, 0)


def test_a_solver_may_overwrite_the_array_that_it_had_scored():
    assert not solved(lambda s, x: (s.evaluate(x), x.fill(1))).beta.any()


def test_a_slope_keeps_its_point():
    result = solved(lambda s, x: s.arcs.slope(x), EdgeProblem("florentine"))
    assert result.value == pytest.approx(result.baseline)


def test_a_best_outside_the_space_is_refused():
    with pytest.raises(BiasoptError, match="left the search space"):
        solved(lambda s, x: s.evaluate(x - 0.5))


def test_a_solvers_own_charges_count_and_end_the_run():
    def charges(search, origin):
        search.evaluate(origin)
        for _ in range(9):
            search.charge(3)

    assert solved(charges, max_evaluations=12).best.evaluations == 10


def test_a_default_budget_of_work_ends_a_run_and_never_replaces_the_users():
    def limited(search, origin, **default):
        search.default_budget(**default)
        for _ in range(50):
            search.evaluate(origin)

    def by_work(search, origin):
        limited(search, origin, work=3 * search.costs.value)

    assert solved(by_work).best.evaluations <= 3
    assert solved(lambda s, x: limited(s, x, evaluations=5), time_limit=600).best.evaluations == 50


def test_the_higher_bound_counts_unless_values_are_estimates():
    def concludes(search, origin):
        search.evaluate(origin)
        search.conclude(lower_bound=27.0, optima=[origin])

    assert solved(concludes).lower_bound == 27
    estimated = solved(concludes, BiasProblem("florentine", engine="estimate"))
    assert estimated.lower_bound < 27 and estimated.best.multiplicity is None


@pytest.mark.parametrize(("gap", "proved"), [(0.9e-4, True), (1.1e-4, False)])
def test_a_proof_needs_the_bound_within_a_hundredth_of_a_per_cent(gap, proved):
    result = solved(lambda s, x: s.conclude(lower_bound=s.evaluate(x) * (1 - gap)))
    assert result.proved == proved


def test_a_black_box_shows_no_bound_and_notices_direct_calls():
    class Own:
        nodes, levels = "ab", (0, 1)

        def __call__(self, vector):
            return 1 + float(vector.sum())

    seen = []
    peeks = Does(lambda s, x: seen.append((s.evaluate(x), s.problem(np.zeros(2)))))
    found = biasopt.compare({"own": Own()}, {"peeks": peeks}, runs=1, black_box=True)
    assert "called the problem directly" in found["own", "peeks"].best.note
    looks = Does(lambda s, x: seen.append((s.evaluate(x), s.lower_bound)))
    biasopt.compare({"walk": BiasProblem("florentine")}, [looks], runs=1, black_box=True)
    assert seen[-1][1] is None


def test_runs_of_neighbouring_seeds_share_no_seed():
    results = [solved(lambda s, x: s.evaluate(x), runs=3, seed=seed) for seed in (0, 1, 2)]
    assert len({run.seed for result in results for run in result.runs}) == 9


def test_on_estimates_a_gradients_noise_never_becomes_the_best():
    def looks(search, origin):
        noisy = search.value_and_gradient(origin - 1)[0]
        seen.extend([noisy, search.best_value, search.evaluate(origin - 1)])

    seen = []
    solved(looks, BiasProblem("barabasi-albert:n=300", engine="estimate"))
    noisy, best, scored = seen
    assert abs(best - scored) < 0.01 * abs(noisy - scored)


def test_the_count_of_a_space_is_that_of_its_vectors():
    for most, count in [(0, 1), (1, 1 + 2 * 32), (2, 1 + 2 * 32 + 4 * 496)]:
        assert biasopt.Space.of(BiasProblem("karate", max_changes=most)).count() == count
