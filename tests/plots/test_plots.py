import io
import math
import warnings
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver
from matplotlib.text import Text

import biasopt
from biasopt import BiasoptError, BiasProblem, Comparison, plots
from biasopt._problems.analysis.walks import walks_of
from biasopt.plots._layout import layout

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

KITE = nx.krackhardt_kite_graph()
nx.set_node_attributes(KITE, {node: (node, node**2 / 9) for node in KITE}, "pos")


def words(figure):
    """Draw the figure, which fails on a name that is taken for mathematics."""
    figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return [text.get_text() for text in figure.findobj(Text)]


def shown(ax):
    """The values at the kite's nodes, each of which lies at x = its number."""
    dots = ax.collections[-1]
    assert dots.get_offsets()[:, 1].tolist() == pytest.approx(dots.get_offsets()[:, 0] ** 2 / 9)
    return dots.get_array()[np.argsort(dots.get_offsets()[:, 0])].tolist()


@pytest.fixture(scope="module")
def kite():
    return biasopt.solve(BiasProblem(KITE), "paper-sa", runs=6, max_evaluations=40)


@pytest.fixture(scope="module")
def paw():
    return biasopt.solve(BiasProblem(nx.lollipop_graph(3, 1)), biasopt.Exhaustive(landscape=True))


def test_each_plot_draws_on_the_given_axes_alone(kite, paw):
    curve = pd.DataFrame({"max_changes": [0, 1], "improvement_percent": [0.0, 2.0]})
    sources = {"landscape": paw, "change_curve": curve}
    rivals = biasopt.compare(
        {"kite": kite.problem, "paw": paw.problem},
        ["paper-sa", "simanneal"],
        runs=2,
        max_evaluations=20,
    )
    sources |= {"ecdf": rivals, "critical_difference": rivals}
    for name in set(plots.__all__) - {"overview", "sweep"}:
        ax = Figure().add_subplot()
        assert getattr(plots, name)(sources.get(name, kite), ax=ax) is ax and ax.has_data()
    assert not pyplot.get_fignums()


def test_nodes_show_their_own_values_at_their_own_coordinates(kite, plain_times):
    assert shown(plots.network(kite)) == kite.beta.tolist()
    assert shown(plots.network(kite, color="entropy")) == kite.entropy().tolist()
    ratios = plain_times(KITE, kite.beta) / plain_times(KITE, 0)
    ax = plots.network(kite, color="tau")
    assert np.exp2(shown(ax)) == pytest.approx(ratios)
    bar = ax.collections[-1].colorbar
    labels = [label.get_text().replace("−", "-").strip("%") for label in bar.ax.get_yticklabels()]
    assert len(labels) > 2
    assert list(map(float, labels)) == pytest.approx(100 * (2 ** bar.get_ticks() - 1), abs=0.06)


def test_pies_have_a_slice_for_each_optimal_level(paw):
    pies, (places, _) = plots.optima(paw).collections[-1], layout(walks_of(paw.problem))
    slices = [(pies.get_offsets() == place).all(axis=1) for place in places]
    assert [int(own.sum()) for own in slices] == [1, 1, 1, 3]
    red, _, blue, _ = pies.get_facecolors()[slices[2]][0]
    assert blue > red  # The hub has β = −1.


def test_the_overview_of_a_proof_has_pies_and_no_convergence(paw):
    titles = [ax.get_title() for ax in plots.overview(paw).axes[:3]]
    assert titles[::2] == ["Levels in the optima", "All 27 choices for the free nodes"]


def test_currents_are_as_wide_as_they_are_strong_and_point_their_way(kite):
    _, lines, arrows, _ = plots.currents(kite).collections
    table = kite.currents().set_index(["source", "target"])["current"]
    ends = [tuple(segment[:, 0].astype(int)) for segment in lines.get_segments()]
    assert ends[-1] == table.index[0]
    assert np.ptp(lines.get_linewidths() / table[ends]) < 1e-9
    a, b = table.index[0]
    assert arrows.angles[0] == pytest.approx(np.degrees(np.arctan2((b**2 - a**2) / 9, b - a)))


def test_a_reversible_walk_is_said_to_have_no_current():
    tree = biasopt.solve(BiasProblem(nx.path_graph(6)), "paper-sa", start=1, max_evaluations=1)
    assert plots.currents(tree).get_title() == "No net current: the walk is reversible"


def test_a_walk_per_edge_is_drawn_by_the_use_of_each_edge():
    problem = biasopt.EdgeProblem(KITE)
    result = biasopt.solve(problem, max_evaluations=60)
    flows = problem.stationary(result.beta)[:, None] * result.transition_matrix().toarray()
    flows += flows.T
    lines = plots.network(result).collections[1]
    a, b = np.array(lines.get_segments())[:, :, 0].astype(int).T
    assert flows[a, b].sum() > 0.95 and np.ptp(lines.get_linewidths() / flows[a, b]) < 1e-9
    assert len(shown(plots.network(result, color="tau"))) == 10


def test_the_rollout_is_that_of_the_node_table(kite):
    gains = kite.node_table().sort_values("rollout")["rollout_improvement_percent"].dropna()
    assert plots.rollout(kite).lines[0].get_ydata().tolist() == [0, *gains]


def test_landscape_descends_to_the_optimum(paw):
    everything, baseline, best = plots.landscape(paw).lines
    values = everything.get_ydata()
    assert len(values) == 27 and (np.diff(values) <= 0).all()
    assert [baseline.get_ydata()[0], *best.get_ydata()] == pytest.approx([79 / 24, 37 / 12])


def test_entropies_are_the_free_nodes_sorted(kite):
    values = plots.entropies(kite).lines[0].get_ydata()
    assert values.tolist() == sorted(kite.entropy()[kite.problem.free])


def test_global_bias_follows_the_papers_grid(kite, plain_times):
    betas, values = plots.global_bias(kite.problem).lines[0].get_data()
    assert betas == pytest.approx(np.arange(-2.5, 2.6, 0.25))
    assert values == pytest.approx([plain_times(KITE, beta).mean() for beta in betas])


def test_solver_charts_by_hand(made_up):
    result = made_up("s", [{1: 9, 20: 1}, {1: 8, 50: 2}, {1: 7}, {1: 6, 30: 3}, {1: 5}])
    ax = plots.convergence(result)
    assert ax.lines[0].get_ydata()[[0, -1]].tolist() == [7, 3]
    band = ax.collections[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 100, 1]) >= {2, 5} and band[:, 1].max() == 8
    assert plots.final_values(result).collections[0].get_offsets()[:, 0].tolist() == [1, 2, 7, 3, 5]
    spent, shares = plots.time_to_target(result, target=3).lines[0].get_data()
    assert spent.tolist() == [1, 20, 30, 50, 100]
    assert shares == pytest.approx([0, 0.2, 0.4, 0.6, 0.6])


@pytest.mark.parametrize("value", [-5, 10, 500])
def test_convergence_keeps_the_end_and_the_baseline_in_view(made_up, value):
    low, high = plots.convergence(made_up("s", [{1: 1e6, 9: value}])).get_ylim()
    assert low < min(value, 10) and max(value, 10) < high


def test_single_runs_are_drawn_on_request(made_up):
    result = made_up("s", [{1: 9, 20: 1}, {1: 8, 50: 2}, {1: 7}])
    *runs, median, _ = plots.convergence(result, each_run=True).lines
    assert [line.get_ydata()[[0, -1]].tolist() for line in runs] == [[9, 1], [8, 2], [7, 7]]
    assert median.get_ydata()[-1] == 2


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"unbiased": 0, "global β = −1": -1}),
        ({"levels": (-0.5, 1)}, {"global β = −0.5": -0.5}),
        ({"interval": (-0.1, 1)}, {"unbiased": 0, "global β = −0.1": -0.1}),
        ({"max_changes": 2}, {"unbiased": 0}),
    ],
)
def test_runs_end_beside_baselines_that_a_solver_could_reach(options, expected, plain_times):
    """On this network the min-degree rule and the non-backtracking one are both faster."""
    problem = biasopt.BiasProblem(KITE, **options)
    ax = plots.final_values(biasopt.solve(problem, "paper-sa", max_evaluations=2))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == list(expected)
    values = [plain_times(KITE, beta).mean() for beta in expected.values()]
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx(values)


@pytest.mark.parametrize("memory", [False, True])
def test_only_a_walk_with_memory_is_set_beside_the_rule_with_memory(memory):
    problem = biasopt.EdgeProblem(KITE, memory=memory)
    ax = plots.final_values(biasopt.solve(problem, "paper-sa", max_evaluations=2))
    assert ("non-backtracking" in ax.get_legend().get_texts()[-1].get_text()) == memory


def test_a_solver_keeps_its_colour_where_another_fails(made_up):
    comparison = Comparison([made_up("a", [1]), made_up("b", [2]), made_up("b", [2], "q")])
    p, q = (plots.convergence(comparison, problem=name).lines for name in "pq")
    assert p[0].get_color() != p[1].get_color() == q[0].get_color()


def test_names_stay_text(awkward):
    solvers = {"_$a^$": "paper-sa", "<$\\b$>": "simanneal"}
    comparison = biasopt.compare({awkward.name: awkward}, solvers, runs=2, max_evaluations=9)
    assert {awkward.name, *solvers} <= set(words(plots.overview(comparison)))
    assert set(awkward.nodes) <= set(words(plots.overview(comparison.results[0])))


@pytest.mark.parametrize(
    "options",
    [
        {"interval": (-2.5, 2.5)},
        pytest.param({"levels": np.linspace(-2, 2, 9), "max_changes": 2}, marks=pytest.mark.slow),
        pytest.param({"levels": (1, 2), "pinned": {3: -3}}, marks=pytest.mark.slow),
        pytest.param({"levels": (-300, 0, 300)}, marks=pytest.mark.slow),
        pytest.param({"levels": (0,)}, marks=pytest.mark.slow),
        pytest.param({"objective": "kemeny"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
@pytest.mark.slow
def test_overview_with_problem_options(options):
    result = biasopt.solve(BiasProblem(KITE, **options), "paper-sa", max_evaluations=20)
    texts = words(plots.overview(result))
    assert {"Best bias", "One bias for all nodes"} <= set(texts)
    assert ("Best so far" in texts) == (result.best.evaluations > 1)
    assert ("Kemeny's constant" in texts) == ("objective" in options)


def test_directions_and_targets_are_marked():
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)])
    nx.set_node_attributes(graph, {0: (0, 0), 1: (3, 0), 2: (0, 3)}, "pos")
    ax = plots.network(biasopt.solve(BiasProblem(graph, directed=True, targets={1: 1}), "paper-sa"))
    _, arrows, rings, _ = ax.collections
    assert isinstance(arrows, Quiver) and rings.get_offsets().tolist() == [[3, 0]]
    found = dict(zip(map(tuple, arrows.XY.tolist()), arrows.angles, strict=True))
    assert found == {(2, 0): 0, (1, 2): 135, (0, 1): -90, (0, 2): 90}


def test_many_targets_are_ringed_by_their_weights():
    weights = {node: 1 + node % 3 for node in range(32)}
    problem = BiasProblem("karate", targets=weights)
    ax = plots.network(biasopt.solve(problem, "paper-sa", max_evaluations=1))
    _, rings, _ = ax.collections
    assert ax.get_title() == "Best bias (targets ringed by weight)"
    assert rings.get_offsets().tolist() == layout(walks_of(problem))[0][:32].tolist()
    assert np.corrcoef(rings.get_linewidths(), list(weights.values()))[0, 1] == pytest.approx(1)


def test_the_targets_set_the_scale_of_the_change_in_time(plain_times):
    problem = BiasProblem(KITE, targets={3: 1})
    result = biasopt.solve(problem, "paper-sa", start=1, max_evaluations=1)
    ratio = plain_times(KITE, result.beta)[3] / plain_times(KITE, 0)[3]
    dots = plots.network(result, color="tau").collections[-1]
    assert dots.norm.vmax == pytest.approx(abs(np.log2(ratio)))


def test_an_overview_has_no_panel_with_a_single_dot(made_up):
    def titles(source):
        return {ax.get_title() for ax in plots.overview(source, figure=Figure()).axes}

    once = made_up("s", [1])
    assert titles(once) == {"Best so far"}
    assert "Where the runs end" not in titles(Comparison([once]))
    assert "Where the runs end" in titles(Comparison([once, made_up("t", [2])]))
    scored = biasopt.solve(biasopt.EdgeProblem(KITE), "paper-sa", max_evaluations=1)
    assert not {"Best so far", "Where the runs end"} & titles(scored)


def test_a_few_changes_stand_out_in_a_large_network():
    problem = BiasProblem(nx.barabasi_albert_graph(300, 1, seed=0))
    node = int(np.flatnonzero(problem.free)[-1])
    result = biasopt.solve(problem, "paper-sa", start={node: 1}, max_evaluations=1)
    ax = plots.network(result, ax=Figure((3, 2)).add_subplot())
    dots = ax.collections[-1]
    assert dots.get_array()[-1] == 1 and dots.get_sizes()[-1] > 2 * dots.get_sizes()[:-1].max()
    assert [text.get_text() for text in ax.texts] == [str(node)]


def test_a_problem_that_is_not_a_walk(squares):
    result = biasopt.solve(squares, "paper-sa", runs=2, max_evaluations=30)
    assert {"Best so far", "How much the best vectors differ", "baseline"} <= set(
        words(plots.overview(result))
    )
    for plot in (plots.network, plots.optima, plots.global_bias, plots.currents, plots.rollout):
        with pytest.raises(BiasoptError, match="needs a walk"):
            plot(result)


def test_no_edge_of_a_small_graph_runs_through_a_node():
    for graph in nx.graph_atlas_g()[3:53]:
        if nx.is_connected(graph):
            places, edges = layout(walks_of(BiasProblem(graph)))
            for a, b in edges:
                line = np.linspace(places[a], places[b], 50)[:, None]
                gaps = np.linalg.norm(line - np.delete(places, [a, b], axis=0), axis=2)
                assert gaps.min(initial=math.inf) > 0.04 * np.ptp(places)


@pytest.mark.slow
def test_twenty_thousand_nodes_get_a_faithful_layout_and_a_small_file():
    warnings.filterwarnings("ignore", ".* takes about ")  # It announces its waits.
    problem = BiasProblem(nx.grid_2d_graph(100, 200))
    figure, file = (
        plots.overview(biasopt.solve(problem, "paper-sa", max_evaluations=2)),
        io.BytesIO(),
    )
    figure.savefig(file, format="svg")
    assert file.tell() < 2e6
    places, true = layout(walks_of(problem))[0], np.array(problem.nodes)
    apart = [np.linalg.norm(points - points[5000], axis=1) for points in (places, true)]
    assert np.corrcoef(apart)[0, 1] > 0.95


def test_bad_input(kite, made_up):
    real = biasopt.solve(BiasProblem(KITE, interval=(0, 1)), "paper-sa", max_evaluations=3)
    two = Comparison([made_up("s", [1]), made_up("s", [], "q")])
    for call, message in [
        (partial(plots.network, kite, color="entopy"), "did you mean 'entropy'"),
        (partial(plots.network, two), "needs a Result"),
        (partial(plots.landscape, kite), "landscape=True"),
        (partial(plots.change_curve, kite), "needs the table"),
        (partial(plots.entropies, real), "no entropy"),
        (partial(plots.convergence, kite, by="time"), "unknown cost"),
        (partial(plots.convergence, two), "say which problem"),
        (partial(plots.final_values, two, problem="q"), "no solver has a finished run"),
        (partial(plots.overview, made_up("s", [])), "no finished run"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            call()
    assert not pyplot.get_fignums()
