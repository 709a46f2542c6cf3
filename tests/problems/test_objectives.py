"""The objectives that are not means, and users' own, against dense algebra and enumeration."""

import functools
import math
import pickle

import dense_walks as dense
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import biasopt
from biasopt import BiasoptError, BiasoptWarning, BiasProblem, EdgeProblem
from biasopt._markov.direct.passage import ExactPassages
from biasopt._registry import names as registry

pytestmark = pytest.mark.filterwarnings("ignore:.*(self-loop|weights ignored)")


def tau_of(w, times=None):
    return dense.stationary(w) @ (dense.passage_matrix(w, times) * (1 - np.eye(len(w))))


def chances(w, times, within):
    """The chance of a capture for each start and target, by following every route."""

    @functools.cache
    def chance(i, j, left):
        steps = [h for h in np.flatnonzero(w[i]) if times[i, h] <= left]
        return sum(w[i, h] * (h == j or chance(h, j, left - times[i, h])) for h in steps)

    return np.array([[chance(i, j, left) for j, left in within.items()] for i in range(len(w))])


class Signed:
    """It weights τ with both signs, and also looks at the probabilities themselves."""

    name, unit = "$balance$ <b>", "steps"

    def __init__(self, shift=0.0):
        self.shift = shift

    def __call__(self, walk):
        slopes = np.linspace(-1, 2, len(walk.nodes))
        return slopes @ walk.passage_times + (walk.transition_matrix**2).sum() + self.shift

    def gradient(self, walk):
        slopes = np.linspace(-1, 2, len(walk.nodes))
        return walk.passage_gradient(slopes) + 2 * walk.transition_matrix

    def identity(self):
        return {"shift": self.shift}


def posed(number, objective):
    """A problem with random options, and its objective on a dense matrix."""
    rng = np.random.default_rng(number)
    timed, directed, aimed, stay, reversible = (rng.random(5) < 0.5).tolist()
    graph = dense.town(number, directed=directed)
    for *_, data in graph.edges(data=True):
        data["minutes"] = 2 * math.ceil(data["minutes"] / 2)
    times = dense.minutes(graph) if timed else np.ones((7, 7))
    targets = rng.random(7) * (np.arange(7) > 1) if aimed else np.ones(7)
    options = {"travel_time": "minutes" if timed else None, "directed": directed}
    if objective == "miss":
        within = {j: rng.uniform(6, 9) * (3 if timed else 1) for j in np.flatnonzero(targets)}
        options |= {"within": within, "targets": 1.0 * (targets > 0)}
        value = lambda w: 1 - chances(w, times, within).min()  # noqa: E731
    elif objective == "worst":
        options |= {"targets": targets}
        value = lambda w: (tau_of(w, times) * targets).max() / targets.max()  # noqa: E731
    else:
        value = lambda w: np.linspace(-1, 2, 7) @ tau_of(w, times) + (w**2).sum()  # noqa: E731
    options["objective"] = Signed() if objective == "own" else objective
    if number % 2:
        return EdgeProblem(graph, reversible, stay=stay, floor=0.1, **options), value, rng
    return BiasProblem(graph, **options), value, rng


@pytest.mark.parametrize("objective", ["worst", "miss", "own"])
@pytest.mark.parametrize("number", range(10))
def test_values_gradients_rules_and_bounds(number, objective):
    problem, value, rng = posed(number, objective)
    vector, direction = rng.normal(size=(2, len(problem.free)))
    w = problem.transition_matrix(vector).toarray()
    assert problem(vector) == pytest.approx(value(w), rel=1e-10)
    assert problem.value_of(w) == pytest.approx(value(w), rel=1e-10)
    assert pickle.loads(pickle.dumps(problem))(vector) == problem(vector)
    change = problem(vector + 1e-6 * direction) - problem(vector - 1e-6 * direction)
    assert problem.gradient(vector) @ direction == pytest.approx(change / 2e-6, rel=1e-5, abs=1e-8)
    *rules, turning, _ = biasopt.rules(problem).values()
    assert turning.value == pytest.approx(problem.value_of(turning.transitions))
    for rule in rules:
        assert rule.value == pytest.approx(value(rule.transitions.toarray()), rel=1e-9)
    result = biasopt.solve(problem, max_evaluations=100)
    assert result.value == pytest.approx(value(result.transition_matrix().toarray()), rel=1e-9)
    bound = result.lower_bound
    assert (
        bound <= result.value if objective != "own" or result.best.multiplicity else bound is None
    )
    if number < 2:
        gains = result.node_table().sort_values("rollout")["rollout_improvement_percent"].dropna()
        assert gains.iloc[-1] == pytest.approx(result.improvement) and result.improvement > 0


@pytest.mark.parametrize(
    ("graph", "within", "capture"),
    [
        (nx.star_graph(8), 2, 1 / 8),
        (nx.path_graph(9), 8, 1 / 128),
        (nx.grid_2d_graph(3, 3), 4, 1 / 9),
    ],
)
def test_known_chances_of_capture(graph, within, capture):
    problem = EdgeProblem(graph, objective="miss", within=within)
    assert 1 - problem.baseline == pytest.approx(capture, rel=1e-12)
    assert f"capture={capture:.6g}" in repr(
        biasopt.solve(problem, "simanneal", start=0, max_evaluations=1)
    )


def test_a_tour_meets_the_bounds_of_worst_and_miss():
    ring, tour = nx.cycle_graph(6), np.roll(np.eye(6), 1, axis=1)
    for options in ({"objective": "worst"}, {"objective": "miss", "within": 6}):
        problem = EdgeProblem(ring, **options)
        bound = biasopt.solve(problem, max_evaluations=1).lower_bound
        assert problem.value_of(tour) == pytest.approx(bound, abs=1e-9)
    assert EdgeProblem(ring, objective="miss", within=5).value_of(tour) == 1


def test_the_reversible_optimum_of_worst_is_proved():
    result = biasopt.solve(EdgeProblem("florentine", reversible=True, objective="worst"))
    assert result.proved and result.lower_bound <= 34.14355  # By a semidefinite programme.
    assert result.value == pytest.approx(34.1435, rel=1e-4)


def test_a_deadline_that_no_route_keeps_is_told():
    with pytest.warns(BiasoptWarning, match="from 4 to 0 takes 4; raise --within"):
        result = biasopt.solve(EdgeProblem(nx.path_graph(5), objective="miss", within=3))
    assert result.value == 1 and result.proved


HALVES = nx.Graph([(0, 1, {"t": 1}), (1, 2, {"t": 2.5})])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "miss"}, "needs --within"),
        ({"within": 3}, "is for the objective miss"),
        ({"objective": "miss", "within": 0}, "node 0 has 0"),
        ({"objective": "miss", "within": math.inf}, "finite"),
        ({"objective": "miss", "within": {0: 5, 1: 5}}, "node 2 has none"),
        ({"objective": "miss", "within": 1e16}, "within.* is limited to 1,000,000,000,000,000"),
        ({"objective": "miss", "within": 9, "travel_time": "t"}, "from 1 to 2 takes 2.5; to round"),
        ({"objective": "worst", "engine": "estimate"}, "worst cannot be estimated"),
        ({"objective": "wurst"}, "did you mean 'worst'"),
        ({"objective": 3}, "a function or object that takes a walk"),
        ({"objective": lambda walk: walk.passage_times}, r"one number.*shape \(3,\)"),
        ({"objective": lambda walk: math.nan}, "returned nan"),
        ({"objective": lambda walk: 1.0}, "has no method gradient"),
    ],
)
def test_bad_objectives_name_the_cause(options, message):
    with pytest.raises(BiasoptError, match=message):
        BiasProblem(HALVES, **options).gradient(0)


def test_only_what_is_asked_for_is_computed(monkeypatch):
    monkeypatch.setattr(ExactPassages, "solve", None)
    problem = BiasProblem(nx.star_graph(3), objective=lambda walk: walk.transition_matrix[0, 1])
    assert problem(0) == pytest.approx(1 / 3)
    assert sparse.issparse(problem.transition_matrix(0))


@pytest.mark.parametrize(
    "kind", [BiasProblem, EdgeProblem, functools.partial(EdgeProblem, reversible=True)]
)
@pytest.mark.parametrize("objective", [Signed(-1e3), lambda walk: -walk.stationary[0]])
def test_negative_objectives_are_minimised(kind, objective):
    result = biasopt.solve(kind("florentine", objective=objective), max_evaluations=300)
    assert result.value < result.baseline - 0.01 < 0 and result.improvement > 0


def test_the_store_keeps_each_objective_under_its_own_name(tmp_path, monkeypatch):
    monkeypatch.setitem(registry._registered, "objectives", {})
    biasopt.register_objective("signed", Signed)
    chosen = ["worst", "miss", "signed:shift=2", Signed(1), lambda walk: walk.stationary.max()]
    problems = {
        str(i): BiasProblem("florentine", objective=each, within=9 if each == "miss" else None)
        for i, each in enumerate(chosen)
    }
    options = {"runs": 1, "max_evaluations": 30, "store": tmp_path / "runs.journal"}
    first = biasopt.compare(problems, ["paper-sa"], **options).results
    stored = biasopt.ResultStore(options["store"]).results()
    for made, read, has_code in zip(first, stored, [True, True, True, False, False], strict=True):
        assert read.problem.objective == made.problem.objective
        assert (read.transition_matrix() != made.transition_matrix()).nnz == 0
        if has_code:
            assert read.problem(read.beta) == made.value
        else:
            with pytest.raises(BiasoptError, match="does not hold the code"):
                read.problem(read.beta)
    again = biasopt.compare(problems, ["paper-sa"], **options).results
    assert [result.reused for result in again] == [1, 1, 1, 1, 0]
    other = BiasProblem("florentine", objective=Signed(5))
    assert biasopt.solve(other, "paper-sa", **options).reused == 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", [BiasProblem, EdgeProblem])
def test_pictures_and_the_report_name_a_users_objective(kind, tmp_path):
    from matplotlib import pyplot

    store, problem = tmp_path / "runs.journal", kind("florentine", objective=Signed())
    biasopt.solve(problem, max_evaluations=60, runs=2, jobs=2, store=store)
    for result in (
        biasopt.solve(problem, max_evaluations=60),
        *biasopt.ResultStore(store).results(),
    ):
        figure = biasopt.plots.overview(result)
        labels = [ax.yaxis.label for ax in figure.axes if "balance" in ax.get_ylabel()]
        assert {(each.get_text(), each.get_parse_math()) for each in labels} == {
            ("$balance$ <b>, in steps", False)
        }
        pyplot.close(figure)
    biasopt.write_report(biasopt.ResultStore(store), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "$balance$ &lt;b&gt;, in steps" in page and "$balance$ <b>" not in page
    assert "to reach a node: " not in page


def test_a_patrol_in_steps_has_row_updates():
    class Table:
        def run(self, search):
            found.append(search.windows and search.changes(np.zeros(search.space.size)))

    found, problem = [], BiasProblem("florentine", objective="patrol")
    biasopt.solve(problem, Table())
    beta = 1.0 * (np.arange(15) == np.argmax(problem.free))
    w = problem.transition_matrix(beta).toarray()
    assert found[0][0, 2] == pytest.approx(dense.value(w, objective="patrol"), rel=1e-10)
    patrol, kemeny = (
        biasopt.solve(BiasProblem("florentine", objective=name), "exhaustive").best
        for name in ("patrol", "kemeny")
    )
    assert patrol.value == pytest.approx(kemeny.value + 1) and (patrol.beta == kemeny.beta).all()
