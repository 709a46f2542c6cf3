"""`auto` on values alone. Each problem here needs one of its parts, and has a known optimum."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import biasopt
from biasopt._core.budget import Budget
from biasopt._core.search import Search
from biasopt._core.space import Space, fault_in
from biasopt._solvers.auto.values import descending, search_by_values
from biasopt._solvers.auto.values.kicking import Kicks
from biasopt._solvers.auto.values.memo import Memo
from biasopt._solvers.auto.values.position import Position
from biasopt._solvers.auto.values.relinking import relink


@dataclass
class Function:
    formula: Any
    size: int
    levels: tuple = (0, 1)
    interval: Any = None
    max_changes: Any = None

    def __post_init__(self):
        self.nodes, self.seen = range(self.size), []

    def __call__(self, vector):
        self.seen.append(vector.copy())
        return float(self.formula(vector))


class ByValues:
    supports = ("interval", "max_changes")

    def run(self, search):
        search_by_values(search)


def best(problem, evaluations, **options):
    return biasopt.solve(problem, max_evaluations=evaluations, **options).value


def hidden(size, levels=(0, 1)):
    return np.random.default_rng(size).choice(levels, size)


def position_at(problem, candidate):
    search = Search(problem, Budget(max_evaluations=200), seed=0)
    search.evaluate(np.array(candidate, float))
    return Position(search, Memo(search))


def test_independent_variables_take_about_one_try_for_each_change():
    goal = hidden(200, (-1, 0, 1))
    assert best(Function(lambda x: abs(x - goal).sum(), 200, (-1, 0, 1)), 700) == 0


def coupled(size, seed):
    """A convex quadratic whose variables differ in size by a factor of a thousand."""
    rng = np.random.default_rng(seed)
    links = np.eye(size) + rng.normal(size=(size, size)) * (rng.random((size, size)) < 2 / size)
    weights = links * np.geomspace(0.03, 1, size)
    goal = rng.uniform(-1, 1, size)
    return Function(lambda x: ((weights @ (x - goal)) ** 2).sum(), size, (-1, 0, 1))


def mean_of_best(size, evaluations, seeds):
    return np.mean([best(coupled(size, seed), evaluations) for seed in range(seeds)])


def test_a_descent_gains_by_trying_the_most_promising_changes_first(monkeypatch):
    ordered = mean_of_best(60, 170, 8)
    rng = np.random.default_rng(0)
    monkeypatch.setattr(descending, "_expected_gains", lambda rises, _: rng.random(rises.shape))
    assert ordered < 0.95 * mean_of_best(60, 170, 8)


def test_a_descent_seldom_passes_over_a_level_where_each_variable_has_one_valley():
    goal = hidden(30, range(9))
    problem = Function(lambda x: ((x - goal) ** 2).sum(), 30, range(9))
    position = position_at(problem, np.full(30, 4))
    descending.survey(position)
    descending.descend(position)
    assert position.value == 0
    assert len(problem.seen) < 150  # There are 240 single changes.


def test_it_learns_that_the_order_of_the_levels_means_nothing():
    table = np.random.default_rng(0).random((30, 6))
    problem = Function(lambda x: table[np.arange(30), x.astype(int)].sum(), 30, range(6))
    assert best(problem, 250) == pytest.approx(table.min(axis=1).sum())


def test_a_kick_is_held_while_the_other_variables_make_up_for_it():
    """The first variable gains 1, but only with two followers, of which each costs 5 alone."""

    def led(x):
        return 5 * abs(x[1:3] - x[0]).sum() - x[0] + x[3:].sum() / 10

    position = position_at(Function(led, 12), np.zeros(12))
    descending.survey(position)
    descending.descend(position)
    assert position.value == 0
    kicks = Kicks(position)
    for _ in range(5):
        position = kicks.improve(position)
    assert position.value == -1


def test_a_kick_is_not_undone_to_make_room():
    problem = Function(lambda x: x @ [5, -1, -2, -3], 4, max_changes=2)
    position = position_at(problem, [0, 0, 1, 1])
    position.tries(0, 1, allowed=np.inf)
    position.held = (0,)
    descending.descend(position)
    assert position.candidate.tolist() == [1, 0, 0, 1]


def test_a_position_knows_the_true_rises_of_independent_variables():
    table = np.random.default_rng(0).normal(size=(8, 3))
    problem = Function(lambda x: table[np.arange(8), x.astype(int) + 1].sum(), 8, (-1, 0, 1))
    position = position_at(problem, np.zeros(8))
    for i, level in np.ndindex(8, 3):
        position.tries(i, level, allowed=0.5)
    position.go_to(np.ones(8))
    assert position.rises == pytest.approx(table - table[:, [2]])


def leading(size, levels=(0, 1), step=1, **options):
    """How many blocks of `step` variables there are, from the first that holds a wrong one."""
    goal = hidden(size, levels)
    return Function(
        lambda x: (size - np.cumprod(x == goal).sum() + step - 1) // step, size, levels, **options
    )


def test_it_does_not_retry_what_is_known_to_be_bad():
    """Blind single changes need about 60²/2 = 1,800 tries. The limit rules out groups of them."""
    assert biasopt.solve(leading(60, max_changes=59), max_evaluations=900, runs=5).mean <= 3


def test_it_crosses_plateaus_by_changing_many_variables_at_once():
    """Single changes end near 25 of the 30 steps."""
    problem = leading(60, (-1, 0, 1), step=2)
    assert biasopt.solve(problem, max_evaluations=1200, runs=3).mean <= 5


def test_it_leaves_a_plateau_by_a_change_that_is_harmful_alone():
    """Within a block of three, each further right bit makes the value worse, until the last."""
    goal = hidden(45)

    def deceptive(x):
        blocks, part = divmod(np.cumprod(x == goal).sum(), 3)
        return 45 - 3 * blocks + part

    assert biasopt.solve(Function(deceptive, 45), max_evaluations=1500, runs=3).mean <= 18


@pytest.mark.slow
def test_it_sees_a_trend_behind_local_optima():
    """Correcting one bit of an even number of wrong ones makes the value worse."""
    goal = hidden(60)

    def rugged(x):
        wrong = (x != goal).sum()
        return wrong + 2 * (wrong % 2)

    assert biasopt.solve(Function(rugged, 60), max_evaluations=4500, runs=2).mean == 0


def test_relinking_takes_the_better_of_each_part():
    """Four rings whose members want to agree; the first and third are better all 1."""

    def rings(x):
        parts = x.reshape(4, 5)
        return (parts != np.roll(parts, 1, axis=1)).sum() + parts.sum(axis=1) @ [-1, 2, -1, 2] / 10

    problem = Function(rings, 20)
    relink(Space.of(problem), problem, np.zeros(20), np.ones(20))
    assert min(problem.seen, key=rings).tolist() == ([1] * 5 + [0] * 5) * 2


def test_it_reaches_the_optimum_of_a_walk_without_gradients(florentine):
    problems = {"florentine": florentine}
    [result] = biasopt.compare(
        problems, ["auto"], runs=3, max_evaluations=300, black_box=True
    ).results
    assert result.mean == pytest.approx(27.071279704150598) and not result.best.gradients


def test_a_vector_is_paid_for_once():
    problem = Function(lambda x: np.sin(x @ np.arange(30)), 30)
    best(problem, 500)
    assert len({vector.tobytes() for vector in problem.seen}) >= 495


@pytest.mark.parametrize("space", [{"interval": (-2, 2)}, {"levels": np.linspace(-2, 2, 401)}])
def test_real_values_and_many_levels_converge(space):
    goal = np.linspace(-1.5, 1.5, 6)
    problem = Function(lambda x: (10.0 ** np.arange(6) * (x - goal) ** 2).sum(), 6, **space)
    assert best(problem, 800) < 1e-6


@pytest.mark.parametrize("space", [{"interval": (-1, 1)}, {"levels": (-1, 0, 1)}])
def test_it_finds_the_few_changes_that_matter_most(space):
    problem = Function(lambda x: x @ np.arange(50), 50, max_changes=3, **space)
    assert best(problem, 2000) == pytest.approx(-49 - 48 - 47, rel=0.03)
    assert max(map(np.count_nonzero, problem.seen)) == 3


def test_it_goes_on_from_the_best_so_far():
    goal = hidden(300)
    start = np.r_[1 - goal[:2], goal[2:]]
    needle = Function(lambda x: min(3, (x != goal).sum()), 300)
    assert best(needle, 310, start=start) == 0


def test_it_keeps_to_a_callers_budget_of_work():
    class Finishing:
        def run(self, search):
            search.default_budget(work=100 * search.costs.value)
            search_by_values(search)

    assert 50 < biasopt.solve(Function(sum, 40), Finishing()).best.evaluations <= 100


@settings(max_examples=20, phases=[Phase.generate])
@given(
    size=st.integers(1, 5),
    space=st.sampled_from(
        [{}, {"levels": (-2, 0, 1, 5)}, {"levels": range(20)}, {"interval": (-1, 3)}]
    ),
    max_changes=st.sampled_from([None, 1, 2]),
    values=st.lists(st.sampled_from([0, 1, -1e300, 1e300, 1e-300, np.inf]), min_size=1, max_size=4),
)
def test_any_landscape_is_searched_in_silence_to_the_end(size, space, max_changes, values):
    def formula(x):
        return values[int(x @ np.arange(1, size + 1)) % len(values)] if x.any() else 2

    problem = Function(formula, size, max_changes=max_changes, **space)
    with warnings.catch_warnings(action="error"):
        result = biasopt.solve(problem, ByValues(), max_evaluations=40, start=0)
    assert result.best.evaluations == 40
    assert not any(fault_in(result.space, vector) for vector in problem.seen)
