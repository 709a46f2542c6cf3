import math
import pickle
import warnings

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasoptWarning, BiasProblem, EdgeProblem
from biasopt._base import waits
from biasopt._core.budget import Budget
from biasopt._core.runner import run_solver
from biasopt._markov.direct.ordering import Ordering
from biasopt._markov.estimate import costs
from biasopt._markov.estimate.passage import EstimatedPassage
from biasopt._problems.engines import estimating
from biasopt._problems.passages import chains, evaluator

GRAPH = nx.powerlaw_cluster_graph(150, 5, 0.1, seed=1)


@pytest.fixture
def never_exact(monkeypatch):
    """On so small a network the reported values would otherwise be exact."""
    monkeypatch.setattr(evaluator, "_SCORE_SHARE", 0.0)


def near(estimate, exact):
    return estimate.standard_error > 0 and abs(estimate - exact) < 5 * estimate.standard_error


@pytest.mark.parametrize("objective", ["passage-time", "kemeny", "patrol"])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (BiasProblem, {}),
        (EdgeProblem, {"stay": True, "floor": 0.1}),
        (EdgeProblem, {"reversible": True}),
    ],
)
def test_a_problem_that_estimates_agrees_with_an_exact_one(kind, options, objective):
    exact, rough = (
        kind(GRAPH, objective=objective, engine=e, **options) for e in ("exact", "estimate")
    )
    x = np.random.default_rng(0).uniform(-1, 1, len(exact.free))
    assert near(rough(x), exact(x)) and near(rough.baseline, exact.baseline)
    assert rough(x) == rough(x) and type(exact(x)) is float
    assert rough.stationary(x) == pytest.approx(exact.stationary(x), rel=1e-6)
    assert np.std(rough.passage_times(x) / exact.passage_times(x)) < 0.1
    assert np.corrcoef(rough.gradient(x), exact.gradient(x))[0, 1] > 0.8
    assert abs(rough.transition_matrix(x) - exact.transition_matrix(x)).max() < 1e-15


def test_an_estimate_is_a_float_that_keeps_its_error():
    value = BiasProblem(GRAPH, engine="estimate")(-1)
    assert "standard_error" in repr(value) and float(str(value)) == value
    assert pickle.loads(pickle.dumps(value)).standard_error == value.standard_error


def test_what_cannot_be_estimated_is_refused():
    timed = nx.Graph([(0, 1, {"t": 2}), (1, 2, {"t": 3})])
    with pytest.raises(BiasoptError, match=r"travel times.*cannot be estimated"):
        BiasProblem(timed, travel_time="t", engine="estimate")
    with pytest.raises(BiasoptError, match=r"visits.*cannot be estimated"):
        EdgeProblem(GRAPH, visits="uniform", engine="estimate")
    with pytest.raises(BiasoptError, match="did you mean 'estimate'"):
        BiasProblem(GRAPH, engine="estimated")
    with pytest.raises(BiasoptError, match="estimated values cannot"):
        biasopt.solve(BiasProblem("florentine", engine="estimate"), "exhaustive")


def test_a_solve_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(costs, "MOST_ITERATIONS", 1)
    with pytest.raises(BiasoptError, match=r"do not converge.*--engine exact"):
        BiasProblem(GRAPH, engine="estimate")(-1)


@pytest.mark.parametrize(
    "options",
    [{}, {"interval": (-1, 1)}, {"max_changes": 10}, {"levels": (-2, -0.5, 0), "pinned": {0: 1}}],
)
def test_auto_on_estimates_comes_close_to_auto_on_exact_values(options):
    exact, rough = (
        biasopt.solve(BiasProblem(GRAPH, engine=engine, **options), max_evaluations=200)
        for engine in ("exact", "estimate")
    )
    assert (exact.engine, rough.engine) == ("exact", "estimate")
    assert rough.improvement > 0.9 * exact.improvement > 0
    # An exact value costs far less than a tenth of this budget.
    assert rough.standard_error == rough.baseline_standard_error == 0
    assert rough.value == pytest.approx(exact.problem(rough.beta), rel=1e-12)


def test_auto_on_estimates_improves_every_edge():
    result = biasopt.solve(EdgeProblem(GRAPH, engine="estimate"), max_evaluations=200)
    assert result.value < 0.95 * biasopt.rules(EdgeProblem(GRAPH))["min-degree"].value


def test_results_carry_standard_errors_through_the_store(never_exact, tmp_path):
    store, exact = tmp_path / "runs.journal", BiasProblem(GRAPH)
    made, again = (
        biasopt.solve(BiasProblem(GRAPH, engine="estimate"), max_evaluations=60, store=store)
        for _ in range(2)
    )
    [stored] = biasopt.ResultStore(store).results()
    assert again.reused == 1 and stored.engine == "estimate"
    assert near(stored.value, exact(made.beta)) and near(stored.baseline, exact.baseline)
    assert near(stored.improvement, 100 * (1 - exact(made.beta) / exact.baseline))
    assert stored.summary().equals(made.summary()) and "±" in repr(stored)
    assert (np.diff(made.best.trace[:, 2]) <= 0).all()
    assert biasopt.solve(exact, max_evaluations=60, store=store).reused == 0
    assert biasopt.solve(BiasProblem(GRAPH, engine="exact"), max_evaluations=60, store=store).reused
    with pytest.warns(BiasoptWarning, match="no rollout or worth"):
        table = stored.node_table()
    errors = abs(table["tau_after"] - exact.passage_times(made.beta))
    assert 0.85 < (errors < 2 * table["tau_after_standard_error"]).mean() < 1


def test_a_seed_gives_one_answer_whatever_the_jobs(never_exact):
    problem = BiasProblem(GRAPH, engine="estimate")
    one, two, other = (
        biasopt.solve(problem, max_evaluations=60, jobs=jobs, seed=seed)
        for jobs, seed in ((1, 0), (2, 0), (1, 1))
    )
    assert one.value == two.value != other.value and (one.beta == two.beta).all()


def test_an_interrupted_run_is_still_an_estimate():
    class Stopped:
        def run(self, search):
            search.evaluate(-np.ones(search.space.size))
            search.conclude(lower_bound=search.best_value, optima=[search.best])
            raise KeyboardInterrupt

    run = run_solver(BiasProblem(GRAPH, engine="estimate"), Stopped(), Budget(1000))
    assert run.interrupted and run.multiplicity is None and run.lower_bound < run.value / 2
    assert abs(run.value - BiasProblem(GRAPH)(run.beta)) < 5 * run.standard_error


def test_the_noise_of_gradients_does_not_choose_the_best():
    class Still:
        def run(self, search):
            point = np.zeros(search.space.size)
            values = {search.value_and_gradient(point)[0] for _ in range(20)}
            assert len(values) == 20 and search.best_value not in values
            assert search.evaluate(point) == pytest.approx(search.best_value, rel=1e-5)

    biasopt.solve(BiasProblem(GRAPH, engine="estimate"), Still())


def test_a_budget_that_gains_nothing_says_how_much_would(never_exact):
    problem = BiasProblem(GRAPH, engine="estimate")
    short = biasopt.solve(problem, max_evaluations=3)
    assert short.improvement == 0 and short.standard_error > 0
    assert "about 80 evaluations would do" in short.notes[0]
    assert biasopt.solve(problem, max_evaluations=80).improvement > 1
    for engine in ("exact", "estimate"):
        late = biasopt.solve(BiasProblem(GRAPH, engine=engine), time_limit=1e-5)
        assert "time ran out before anything was gained; about" in late.notes[0]


def test_progress_knows_the_best_gain():
    seen = []
    result = biasopt.solve(
        BiasProblem("karate"), max_evaluations=99, progress=lambda done, _: seen.append(done)
    )
    assert math.isnan(seen[0].improvement) and seen[-1].improvement == result.improvement


def chosen(problem, **budget):
    return problem.__biasopt_settle__(Budget(**budget)).engine


@pytest.mark.slow
def test_the_engine_follows_the_predicted_cost():
    social, road = BiasProblem("barabasi-albert:n=8000,m=3,seed=1"), nx.grid_2d_graph(130, 130)
    assert chosen(social, time_limit=10) == chosen(social) == "estimate"
    assert chosen(social, time_limit=1e5) == chosen(social, max_evaluations=20) == "auto"
    assert chosen(BiasProblem(road), time_limit=1) == "auto"
    assert chosen(BiasProblem(GRAPH), time_limit=1e-3) == "auto"


def test_a_large_core_is_foreseen_without_the_whole_analysis(monkeypatch):
    problem = BiasProblem("barabasi-albert:n=8000,m=3,seed=1")
    true = chains.Chains("", problem.__biasopt_parts__.terrain.adjacency, None).forecast.work
    monkeypatch.setattr(chains, "FIRST_WORK", 0)
    monkeypatch.setattr(Ordering, "advance", only_with_a_limit(Ordering.advance))
    assert true / 10 < problem.__biasopt_parts__.evaluator.chains.forecast.work < 10 * true
    assert chosen(problem, time_limit=0.1) == "estimate"


def only_with_a_limit(advance):
    def limited(ordering):
        assert ordering._widest < ordering.size
        advance(ordering)

    return limited


def test_slow_work_is_announced_and_quick_work_is_not(monkeypatch):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        biasopt.rules(BiasProblem(GRAPH))
    monkeypatch.setattr(waits, "LONG_SECONDS", 0.0)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        problem = BiasProblem(GRAPH)
        assert type(problem(0)) is float
        biasopt.solve(problem, max_evaluations=5).node_table(rollout_seconds=0)
        biasopt.rules(problem)
    text = "\n".join(str(each.message) for each in said)
    assert "each exact value takes about 1 s; --engine estimate" in text
    assert "τ before and after takes about" in text and "the rules takes about" in text


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:CA-GrQc.txt. 12 self-loops dropped")
@pytest.mark.parametrize("name", ["ia-email-univ.mtx", "CA-GrQc.txt", "PGPgiantcompo.graph"])
@pytest.mark.parametrize("bias", ["none", "half", "random"])
def test_intervals_cover_the_exact_value(networks, name, bias):
    problem = BiasProblem(networks / name, largest_component=True)
    drawn = np.random.default_rng(0).choice([-1.0, 0, 1], len(problem.nodes))
    assert 0.87 <= coverage(problem, {"none": 0.0, "half": -0.5, "random": drawn}[bias], 100) < 1


def test_intervals_cover_the_exact_value_on_a_small_network():
    assert 0.89 <= coverage(BiasProblem(GRAPH), -0.5, 150) <= 0.99


def coverage(problem, beta, trials):
    exact, walk = problem(beta), problem.transition_matrix(beta)
    walk.sort_indices()
    chain = problem.__biasopt_parts__.evaluator.chains.estimated
    found = [
        EstimatedPassage(chain, walk.data, seed=seed, most_blocks=8).value for seed in range(trials)
    ]
    return np.mean([abs(value - exact) <= 1.96 * value.standard_error for value in found])


def test_the_slope_of_a_blend_is_that_of_a_mixture_of_rows():
    exact = BiasProblem(GRAPH, pinned={0: 1})
    rows = [exact.transition_matrix(np.where(exact.free, level, 1)) for level in (0, 1)]
    value, later = (exact.value_of((1 - t) * rows[0] + t * rows[1]) for t in (0.3, 0.3 + 1e-6))

    class Blend:
        def run(self, search):
            place = np.full(search.space.size, 1.3)
            values, slopes = zip(*(search.blends.slopes(place) for _ in range(10)), strict=True)
            assert np.mean(values) == pytest.approx(value, rel=0.01)
            assert np.mean(slopes, axis=0)[1].sum() == pytest.approx(
                (later - value) / 1e-6, rel=0.05
            )
            assert search.gradients == 10 and search.best is None
            with pytest.raises(BiasoptError, match="blend outside"):
                search.blends.curvatures(place + 1)
            search.evaluate(search.initial())

    biasopt.solve(BiasProblem(GRAPH, pinned={0: 1}, engine="estimate"), Blend())


@pytest.mark.slow
def test_on_a_social_network_blends_round_better_than_real_values_alone(networks, monkeypatch):
    if not (path := networks.parent / "more-networks" / "github_edges.csv").exists():
        pytest.skip("no folder of social networks beside the real networks")
    problem = BiasProblem(path, engine="estimate", largest_component=True)
    blended = biasopt.solve(problem, max_evaluations=600).value
    monkeypatch.setattr(estimating, "BLENDED_LEVELS", ())
    assert blended < biasopt.solve(problem, max_evaluations=600).value
