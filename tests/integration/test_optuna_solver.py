import itertools
import os
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import optuna
import pytest
from optuna import samplers

import biasopt
from biasopt import BiasoptError, OptunaSolver
from biasopt._core.identity import solver_identity
from biasopt._integration.optuna import libraries
from biasopt._registry.names import make_solver

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def course(result):
    return [run.trace[:, ::2].tolist() for run in result.runs]


@pytest.mark.parametrize(
    ("name", "sampler"),
    [
        ("optuna-random", samplers.RandomSampler),
        ("optuna-tpe", samplers.TPESampler),
        (
            "optuna-nsgaii:population_size=4",
            lambda seed: samplers.NSGAIISampler(population_size=4, seed=seed),
        ),
    ],
)
def test_a_run_is_what_optuna_itself_gives(florentine, name, sampler):
    run = biasopt.solve(florentine, name, max_evaluations=20, seed=1).best
    study = optuna.create_study(sampler=sampler(seed=run.seed))
    study.optimize(biasopt.OptunaProblem(florentine), n_trials=20)
    best = np.minimum.accumulate([trial.value for trial in study.trials])
    assert run.trace[:, 2] == pytest.approx(np.unique(best)[::-1])
    assert run.evaluations == 20


def test_the_default_budget_is_500_trials(small):
    assert biasopt.solve(small, "optuna-random").best.evaluations == 500


@pytest.mark.parametrize(
    "make",
    [
        lambda: samplers.RandomSampler,
        lambda: samplers.RandomSampler(seed=5),
        lambda: lambda: samplers.RandomSampler(),
        lambda: samplers.NSGAIISampler(population_size=3),
        lambda: samplers.QMCSampler(scramble=True, seed=5),
        lambda: samplers.PartialFixedSampler({"Medici": 0.0}, samplers.RandomSampler()),
        lambda: biasopt.PaperAnnealingSampler(),
    ],
    ids=["class", "seeded", "function", "nsgaii", "qmc", "nested", "annealing"],
)
def test_any_sampler_is_seeded_by_the_run(florentine, make):
    sent = pickle.loads(pickle.dumps(OptunaSolver(make())))
    first, again = (
        course(biasopt.solve(florentine, solver, runs=2, max_evaluations=10))
        for solver in (OptunaSolver(make()), sent)
    )
    assert sent.identity() == OptunaSolver(make()).identity() is not None
    assert first == again and first[0] != first[1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: samplers.TPESampler(n_startup_trials=2),
        lambda: samplers.NSGAIISampler(population_size=2),
    ],
    ids=["tpe", "nsgaii"],
)
def test_a_sampler_that_has_served_a_study_is_as_good_as_new(small, make):
    used = make()
    study = optuna.create_study(sampler=used)
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=4)
    state = used._rng.rng.get_state()[1:3]
    old, new = (
        course(biasopt.solve(small, OptunaSolver(sampler), max_evaluations=10))
        for sampler in (used, make())
    )
    assert old == new
    np.testing.assert_equal(used._rng.rng.get_state()[1:3], state)


@pytest.mark.slow
def test_a_sampler_from_optunahub_runs_in_other_processes(tmp_path, small, monkeypatch):
    monkeypatch.setattr("biasopt._experiment.backends.pool._can_fork", lambda: False)
    optunahub = pytest.importorskip("optunahub")
    (tmp_path / "mine").mkdir()
    source = "import optuna\nclass HubSampler(optuna.samplers.RandomSampler): pass\n"
    (tmp_path / "mine" / "__init__.py").write_text(source)
    solver = OptunaSolver(optunahub.load_local_module("mine", registry_root=tmp_path).HubSampler)
    here, there = (biasopt.solve(small, solver, runs=2, max_evaluations=5, jobs=n) for n in (1, 2))
    assert course(here) == course(there) and here.solver_name == "optuna-hub"


def weighted_digraph():
    graph = nx.DiGraph(nx.lollipop_graph(3, 1))
    graph.remove_edge(0, 1)
    nx.set_edge_attributes(graph, {(a, b): 1 + a + 2 * b for a, b in graph.edges}, "load")
    return graph


@pytest.mark.parametrize(
    "options",
    [
        {"levels": (-2, 0.5, 3)},
        {"pinned": {1: 0.25}},
        {"weight": "load", "bias_by": "strength"},
        {"bias_by": {0: 1, 1: 5, 2: 2, 3: 9}},
        {"targets": {3: 1}},
        {"objective": "kemeny"},
    ],
    ids=str,
)
def test_each_option_of_a_problem_reaches_the_optimum(options):
    problem = biasopt.BiasProblem(weighted_digraph(), directed=True, **options)
    choices = [[problem.pinned[i]] if i in problem.pinned else problem.levels for i in range(4)]
    optimum = min(map(problem, itertools.product(*choices)))
    run = biasopt.solve(problem, OptunaSolver(samplers.BruteForceSampler)).best
    assert run.value == pytest.approx(optimum, rel=1e-12)
    assert run.evaluations == 3 ** problem.free.sum()  # The sampler may end the study.


def test_an_interval_gives_real_values(small):
    problem = biasopt.BiasProblem(small.graph, interval=(-1, 1))
    result = biasopt.solve(problem, "optuna-tpe", max_evaluations=40)
    assert result.value < min(map(small, itertools.product((-1, 0, 1), repeat=4)))


@pytest.mark.parametrize(
    ("sampler", "options", "reason"),
    [
        (samplers.TPESampler, {"max_changes": 2}, "cannot keep to a limit on changed nodes"),
        (samplers.CmaEsSampler, {}, "would draw them at random"),
        (samplers.CmaEsSampler, {"interval": (0, 1)}, "needs the package cmaes"),
        (samplers.GPSampler, {}, "needs the package torch"),
        (lambda: samplers.PartialFixedSampler({}, samplers.GPSampler()), {}, "torch"),
        (samplers.BruteForceSampler, {}, r"too slow for 3\^10 vectors"),
        (samplers.BruteForceSampler, {"interval": (0, 1)}, "cannot list the real values"),
        (lambda: samplers.GridSampler({"x": [0]}), {}, "no values for the free node 'Medici'"),
    ],
)
def test_what_a_sampler_cannot_do_is_refused_at_once(
    florentine, monkeypatch, sampler, options, reason
):
    monkeypatch.setattr(libraries, "find_spec", lambda package: None)
    monkeypatch.setattr(OptunaSolver, "run", None)
    with pytest.raises(BiasoptError, match=reason):
        biasopt.solve(biasopt.BiasProblem(florentine.graph, **options), OptunaSolver(sampler))


class Streaming(samplers.RandomSampler):
    def __init__(self, seed=None):
        super().__init__(seed)
        self.stream = (n for n in range(3))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: OptunaSolver("tpe"), "takes an Optuna sampler"),
        (lambda: OptunaSolver(samplers.GridSampler), "use exhaustive"),
        (lambda: OptunaSolver(samplers.TPESampler, options={"seed": 1}), "seeds its own"),
        (lambda: OptunaSolver(samplers.TPESampler, options={"gama": 1}), "did you mean 'gamma'"),
        (lambda: OptunaSolver(samplers.TPESampler(), options={"group": 1}), "already made"),
        (
            lambda: OptunaSolver(samplers.NSGAIISampler, options={"population_size": 1}),
            "cannot make",
        ),
        (lambda: OptunaSolver(Streaming()), "give a function instead"),
        (lambda: make_solver(samplers.TPESampler()), "wrap it in OptunaSolver"),
        (lambda: make_solver(samplers.TPESampler), "wrap it in OptunaSolver"),
        (lambda: make_solver("optuna-tpe:n_startup_trials=many"), "whole number"),
        (lambda: make_solver("optuna-tpe:n_ei_candidates=0"), "at least 1"),
        (lambda: make_solver("optuna-nsgaii:mutation_prob=2"), "from 0 to 1"),
    ],
)
def test_a_bad_configuration_is_explained(make, message):
    with pytest.raises(BiasoptError, match=message):
        make()


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_identity_follows_the_configuration():
    def closure(size):
        return OptunaSolver(lambda: samplers.TPESampler(gamma=lambda n: size))

    def identities():
        solvers = [
            *map(make_solver, ["optuna-tpe", "optuna-tpe:n_startup_trials=5", "optuna-random"]),
            *(OptunaSolver(samplers.TPESampler(n_startup_trials=n)) for n in (3, 4)),
            *(OptunaSolver(biasopt.PaperAnnealingSampler(t0=t0)) for t0 in (1, 2)),
        ]
        return [str(solver_identity(solver)) for solver in solvers]

    assert identities() == identities() and len(set(identities())) == 7
    assert closure(1).identity() == closure(1).identity() != closure(2).identity()
    assert make_solver("optuna-tpe:n_startup_trials=10") == OptunaSolver(samplers.TPESampler)
    assert OptunaSolver(Streaming).identity() is None


@pytest.mark.slow
def test_the_identity_is_the_same_in_every_process():
    code = (
        "import biasopt, optuna\n"
        "for kind in (optuna.samplers.TPESampler, optuna.samplers.NSGAIISampler):\n"
        "    print(biasopt.OptunaSolver(kind()).identity()['state'])"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "12"
    )
    assert first == second and len(set(first.split())) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "library"), [("QMC", "scipy"), ("CmaEs", "cmaes"), ("GP", "torch")]
)
def test_a_samplers_library_is_recorded_and_loaded_before_the_clock_starts(script, name, library):
    if not libraries.find_spec(library):
        pytest.skip(f"{library} is not installed")
    process = script(f"""
        import optuna
        class Real(Bowl):
            levels, interval = (), (-1, 1)
        class Watched(biasopt.OptunaSolver):
            def run(self, search):
                before = set(sys.modules)
                try:
                    super().run(search)
                finally:
                    print(sorted(set(sys.modules) - before))
        solver = Watched(optuna.samplers.{name}Sampler)
        print("{library}" in biasopt.solve(Real(), solver, max_evaluations=12).versions)
    """)
    output, errors = process.communicate()
    assert output == "[]\nTrue\n", errors


class Seen:
    """A problem that remembers what it was asked."""

    nodes, baseline = ("n0", "n1", "n2"), 0.0

    def __init__(self, levels=(-1, 0, 1)):
        self.levels, self.seen = levels, []

    def __call__(self, vector):
        self.seen.append(tuple(vector))
        return float(vector.sum())

    def identity(self):
        return {"levels": self.levels}


GRID = dict.fromkeys(Seen.nodes, (-1, 0, 1))


@pytest.mark.parametrize(
    "given",
    [samplers.GridSampler(GRID), samplers.GridSampler(GRID, 4), lambda: samplers.GridSampler(GRID)],
)
def test_a_grid_is_shuffled_as_optuna_would_with_the_seed_of_the_run(given):
    orders = []
    for seed in (0, 1):
        problem = Seen()
        run = biasopt.solve(problem, OptunaSolver(given), max_evaluations=6, seed=seed).best
        study = optuna.create_study(sampler=samplers.GridSampler(GRID, seed=run.seed))
        study.optimize(biasopt.OptunaProblem(Seen()), n_trials=6)
        assert problem.seen[:6] == [tuple(trial.params.values()) for trial in study.trials]
        orders.append(problem.seen)
    assert orders[0] != orders[1]


def fixed(value, base=samplers.RandomSampler, **options):
    return samplers.PartialFixedSampler({"n0": value}, base(**options))


@pytest.mark.parametrize(
    ("sampler", "ordered", "level"),
    [
        (lambda: fixed(1, samplers.CmaEsSampler, with_margin=True), False, 1),
        (lambda: fixed(-1), True, -1),
        (lambda: fixed(2), True, 1),  # It is no level, so it is the number of one.
        (lambda: samplers.GridSampler(GRID | {"n0": [0]}), True, 0),
    ],
)
def test_a_fixed_value_is_a_level_also_where_levels_are_numbered(sampler, ordered, level):
    pytest.importorskip("cmaes")
    problem = Seen()
    biasopt.solve(problem, OptunaSolver(sampler(), ordered=ordered), runs=2, max_evaluations=9)
    assert {vector[0] for vector in problem.seen} == {level}


@pytest.mark.parametrize(("value", "ordered"), [(2, False), (3, True), ("high", False)])
def test_a_fixed_value_outside_the_space_is_refused(value, ordered):
    with pytest.raises(BiasoptError, match=f"gives node 'n0' the value {value!r}, outside the lev"):
        biasopt.solve(Seen(), OptunaSolver(fixed(value), ordered=ordered))


@pytest.mark.parametrize(("levels", "reused"), [((-1, 0, 1), 0), ((0, 1, 2), 1)])
def test_stored_runs_that_mistook_a_level_for_its_number_are_not_reused(
    levels, reused, tmp_path, monkeypatch
):
    options = {"max_evaluations": 2, "store": tmp_path / "s.journal"}
    with monkeypatch.context() as released:
        released.setattr(OptunaSolver, "_numbers", lambda *_: {})
        biasopt.solve(Seen(levels), OptunaSolver(fixed(1), ordered=True), **options)
    result = biasopt.solve(Seen(levels), OptunaSolver(fixed(1), ordered=True), **options)
    assert (result.reused, result.beta[0]) == (reused, 1)
