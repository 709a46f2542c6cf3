"""Other libraries' solvers. tests/solvers/test_suite.py puts each through the shared suite."""

import importlib
import sys
import threading
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
import optuna
import pytest

import biasopt
from biasopt import BiasoptError, testing
from biasopt._integration.adapting import isolated
from biasopt._registry import names as registry

LIBRARIES = {
    "nevergrad": "nevergrad",
    "pymoo-ga": "pymoo",
    "cmaes": "cmaes",
    "optuna-cmaes": "cmaes",
    "scipy-de": "scipy",
    "scipy-dual-annealing": "scipy",
}


@pytest.fixture(params=LIBRARIES)
def name(request):
    pytest.importorskip(LIBRARIES[request.param])
    return request.param


@dataclass
class Hidden:
    """How many levels the variables lie from a hidden vector, in all."""

    levels: tuple = (-3, 0, 0.5)
    size: int = 12
    seen: list = field(default_factory=list)

    @property
    def nodes(self):
        return range(self.size)

    def __call__(self, vector):
        self.seen.append(vector.copy())
        goal = np.arange(self.size) % len(self.levels)
        return float(abs(np.searchsorted(self.levels, vector) - goal).sum())


@pytest.mark.slow
@pytest.mark.parametrize("levels", [(0, 1), (-3, 0, 0.5)])
def test_each_searches_far_better_than_chance(name, levels):
    """The best of 400 random vectors is about 5 from the goal for bits, and 10 for three levels."""
    problem = Hidden(levels, 22)
    assert biasopt.solve(problem, name, max_evaluations=400, start=0).value <= 3 * len(levels) - 3
    assert set(np.unique(problem.seen)) == set(levels)


WIDE = {
    "biases": lambda: biasopt.BiasProblem("florentine", interval=(-30, 30)),
    "edges": lambda: biasopt.EdgeProblem("florentine"),
    "stays": lambda: biasopt.EdgeProblem("florentine", stay=True),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", WIDE)
@pytest.mark.parametrize("solver", [*LIBRARIES, "simanneal", "optuna-tpe", "optuna-nsgaii"])
def test_each_gains_where_a_random_vector_is_useless(solver, kind):
    pytest.importorskip(LIBRARIES.get(solver, "optuna"))
    budget = 120 if solver in ("optuna-tpe", "nevergrad") else 300
    assert biasopt.solve(WIDE[kind](), solver, max_evaluations=budget).improvement > 2


def test_only_a_walks_wide_interval_has_a_step():
    problems = [biasopt.BiasProblem("florentine", interval=(-1, 1)), Hidden(), WIDE["biases"]()]
    problems += [WIDE["edges"]()]
    assert [biasopt.Space.of(problem).step for problem in problems] == [None, None, 0.5, 0.5]


def test_a_sampler_leaves_its_first_ranges_and_keeps_to_the_interval():
    class Lowest(optuna.samplers.RandomSampler):
        def sample_independent(self, study, trial, name, distribution):
            return distribution.low

    class Sum(biasopt.BiasProblem):
        def __call__(self, beta):
            return 100 + float(np.sum(beta))

    problem, solver = Sum(nx.path_graph(4), interval=(-2.5, 2.5)), biasopt.OptunaSolver(Lowest)
    ends = [biasopt.solve(problem, solver, max_evaluations=n).beta.min() for n in (99, 102, 302)]
    assert ends == [-1, -2, -2.5]


@pytest.mark.slow
def test_each_spends_its_whole_budget_after_converging(name):
    budget = 20 if name == "pymoo-ga" else 250  # It searches long for offspring that are new.
    result = biasopt.solve(Hidden(size=2), name, max_evaluations=budget)
    assert (result.value, result.best.evaluations) == (0, budget)
    assert LIBRARIES[name] in result.versions


@pytest.mark.slow
def test_each_passes_on_the_problems_error(name):
    class Faulty(Hidden):
        baseline = 1.0

        def __call__(self, vector):
            return np.nan

    with pytest.raises(BiasoptError, match="returned NaN"):
        biasopt.solve(Faulty(), name, max_evaluations=50)


@pytest.mark.slow
def test_nevergrad_moves_on_from_a_start_in_the_middle():
    """It trusts a point that it has seen twice over one that is up to 300 better."""
    pytest.importorskip("nevergrad")
    assert biasopt.solve(Hidden(size=30), "nevergrad", max_evaluations=400, start=0).value <= 3


@pytest.mark.slow
@pytest.mark.parametrize("optimizer", ["CMA", "TwoPointsDE", "Cobyla", "DiscreteOnePlusOne"])
def test_other_optimizers_of_nevergrad_repeat_themselves(florentine, essence, optimizer):
    pytest.importorskip("nevergrad")
    solver = f"nevergrad:optimizer={optimizer}"
    first, again = (biasopt.solve(florentine, solver, max_evaluations=40, start=0) for _ in "12")
    assert essence(first) == essence(again) and first.value < first.baseline


@pytest.mark.slow
class TestPymooAlgorithms(testing.SolverSuite):
    @pytest.fixture(params=["de.DE", "pso.PSO"])
    def solver(self, request):
        pytest.importorskip("pymoo")
        module, kind = request.param.split(".")
        module = importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{module}")
        return biasopt.PymooSolver(getattr(module, kind)(pop_size=8))

    def test_has_a_steady_identity(self, solver, florentine, tmp_path):
        result = biasopt.solve(florentine, solver, max_evaluations=9, store=tmp_path / "s.journal")
        assert any("will not be reused" in note for note in result.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "library", "message"),
    [
        ("nevergrad:optimizer=NGopt", "nevergrad", "did you mean 'NGOpt'"),
        ("scipy-de:strategy=best", "scipy", "no strategy 'best'"),
        ("cmaes:sigma=0", "cmaes", "sigma must be"),
        ("cmaes", "cmaes", "covariances of 5,001 variables"),
    ],
)
def test_what_cannot_work_is_refused(solver, library, message):
    pytest.importorskip(library)
    with pytest.raises(BiasoptError, match=message):
        biasopt.solve(Hidden(size=5001), solver)


def test_a_missing_library_names_its_extra_and_leaves_the_list_whole(small, monkeypatch):
    for library in ("nevergrad", "pymoo", "cmaes", "ioh"):
        for module in [library, *(m for m in sys.modules if m.startswith(f"{library}."))]:
            monkeypatch.setitem(sys.modules, module, None)
    for solver in ("nevergrad", "pymoo-ga", "cmaes", "optuna-cmaes"):
        with pytest.raises(BiasoptError, match=rf"pip install '\.\[{LIBRARIES[solver]}\]'"):
            biasopt.solve(small, solver)
    with pytest.raises(BiasoptError, match=r"pip install '\.\[ioh\]'"):
        registry.make_problem("ioh:function=1")
    listed = {entry.name: entry.summary for entry in registry.entries("solvers")}
    assert set(LIBRARIES) <= set(listed) and "(broken)" not in listed.values()


def test_a_library_draws_from_its_own_generator_and_the_users_goes_on():
    legacy = np.random  # The global generator is the subject.
    legacy.seed(1)
    expected = legacy.standard_normal(3)
    legacy.seed(1)
    first = legacy.standard_normal()
    with isolated(np.random.MT19937(5)):
        assert legacy.random() == np.random.RandomState(np.random.MT19937(5)).random()
    assert [first, *legacy.standard_normal(2)] == expected.tolist()


def test_ordered_levels_reach_a_sampler_as_their_numbers():
    asked = []

    class Highest(optuna.samplers.RandomSampler):
        def sample_independent(self, study, trial, name, distribution):
            asked.append(distribution)
            return distribution.high

    problem, solver = Hidden(size=2), biasopt.OptunaSolver(Highest, ordered=True)
    biasopt.solve(problem, solver, max_evaluations=2, start=[0, -3])
    assert set(asked) == {optuna.distributions.IntDistribution(0, 2)}
    assert {tuple(vector) for vector in problem.seen} == {(0, 0), (0, -3), (0.5, 0.5)}
    plain, ordered = (
        biasopt.OptunaSolver(optuna.samplers.TPESampler, ordered=each) for each in (False, True)
    )
    assert plain.identity() != ordered.identity()


class Bowl:
    """The distance from a point that is on the levels and inside the interval."""

    levels = (-1, 0, 1)

    def __init__(self, size, interval=None):
        self.nodes, self.interval = range(size), interval

    def __call__(self, vector):
        return float(((vector - np.arange(len(vector)) % 2) ** 2).sum())


@pytest.mark.slow
def test_nevergrads_meta_model_finds_the_bottom_of_a_bowl():
    pytest.importorskip("nevergrad")
    solver = "nevergrad:optimizer=MetaModel"
    assert biasopt.solve(Bowl(3, (-2, 2)), solver, max_evaluations=60).value < 1e-6


@pytest.mark.slow
def test_nevergrad_leaves_no_thread_behind_an_error():
    class Faulty(Bowl):
        baseline = 1.0

        def __call__(self, vector):
            raise KeyError("the problem's own")

    pytest.importorskip("nevergrad")
    with pytest.raises(KeyError) as error:  # Its traceback holds the optimiser.
        biasopt.solve(Faulty(3, (-2, 2)), "nevergrad:optimizer=Powell")
    assert error.traceback
    assert not [each for each in threading.enumerate() if "nevergrad" in type(each).__module__]


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ("cmaes:population_size=1000000000", "population_size is limited to 100,000"),
        ("pymoo-ga:population_size=10001", "population_size is limited to 10,000"),
        ("simanneal:t_min=1e-320", "t_min is limited to 1e-150 and above"),
        ("scipy-de:population_size=100000", "100,000 on 5,000 variables needs at least 16.00 GB"),
    ],
)
def test_an_option_beyond_its_limit_is_refused(solver, message, monkeypatch):
    monkeypatch.setattr("biasopt._base.memory.available_memory", lambda: 10**9)
    with pytest.raises(BiasoptError, match=message):
        biasopt.solve(Bowl(5000), solver)


class Basin(Bowl):
    """A bowl with a flat bottom, which every solver should reach."""

    def __call__(self, vector):
        return max(0.5, super().__call__(vector))


@pytest.mark.slow
@pytest.mark.parametrize("interval", [None, (-2, 2)], ids=["levels", "interval"])
@pytest.mark.parametrize(
    "solver", [*LIBRARIES, "simanneal", "optuna-tpe", "optuna-nsgaii", "optuna-random"]
)
def test_each_spends_its_default_budget(solver, interval):
    pytest.importorskip(LIBRARIES.get(solver, "optuna"))
    # With few candidates, pymoo searches long for offspring that are new.
    # On an interval, nevergrad has slower optimisers for fewer variables.
    size = {("pymoo-ga", None): 40, ("nevergrad", (-2, 2)): 120}.get((solver, interval), 2)
    run = biasopt.solve(Basin(size, interval), solver).best
    assert run.evaluations == (500 if solver.startswith("optuna") else 10_000)
    assert run.value == 0.5
