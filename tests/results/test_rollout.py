import csv
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import biasopt
from biasopt import BiasoptError, BiasoptWarning, BiasProblem
from biasopt._markov.updates import rollout
from biasopt._problems.analysis.rollout import announce_rollout

COLUMNS = ["worth", "rollout", "rollout_improvement_percent"]


def answer(problem, beta):
    """A result whose vector is `beta`."""
    return biasopt.solve(problem, "paper-sa", start=beta, max_evaluations=1)


def only(beta, nodes):
    return np.where(np.isin(np.arange(len(beta)), nodes), beta, 0)


def order_of(table):
    return table["rollout"].dropna().sort_values().index.to_numpy()


def check_numbers(table, value):
    """Every number in the table is what `value` gives for that very vector."""
    beta, order = table["beta"].to_numpy(), order_of(table)
    assert table["rollout"][order].tolist() == list(range(1, len(order) + 1))
    assert len(order) and beta[order].all()
    before, after = value(0 * beta), value(beta)
    prefixes = [value(only(beta, order[: k + 1])) for k in range(len(order))]
    found = before * (1 - table["rollout_improvement_percent"][order].to_numpy() / 100)
    assert found == pytest.approx(prefixes, rel=1e-8)
    for node, worth in table["worth"].dropna().items():
        assert after + worth == pytest.approx(value(beta - only(beta, node)), rel=1e-8)


def greedy_gains(problem, beta, count):
    chosen, gains = [], []
    for _ in range(count):
        waiting = np.setdiff1d(np.flatnonzero(beta), chosen)
        value, node = min((problem(only(beta, [*chosen, node])), node) for node in waiting)
        chosen.append(node)
        gains.append(100 * (1 - value / problem.baseline))
    return gains


@pytest.fixture(scope="module")
def streets():
    graph = nx.grid_2d_graph(13, 13)
    cut = np.random.default_rng(0).random(len(graph.edges)) < 0.3
    graph.remove_edges_from([edge for edge, gone in zip(graph.edges, cut, strict=True) if gone])
    problem = BiasProblem(graph.subgraph(max(nx.connected_components(graph), key=len)))
    return biasopt.solve(problem, max_evaluations=3000)


@settings(max_examples=6)
@given(st.integers(0, 999), st.booleans())
def test_every_number_against_dense_passage_times(plain_times, seed, real):
    graph, rng = (
        nx.connected_watts_strogatz_graph(14, 4, 0.5, seed=seed),
        np.random.default_rng(seed),
    )
    problem = BiasProblem(graph, **({"interval": (-2, 2)} if real else {}))
    beta = problem.free * (rng.uniform(-2, 2, 14) if real else rng.choice([-1, 0, 1, 1], 14))
    table = answer(problem, beta).node_table()
    assert list(table.columns[-5:-2]) == COLUMNS and table["worth"].notna().all()
    assert (table["rollout"].notna() == (beta != 0)).all()
    check_numbers(table, lambda vector: plain_times(graph, vector).mean())


@pytest.mark.parametrize(
    "options",
    [{"objective": "kemeny"}, {"targets": {16: 1}}, {"pinned": {0: -2}}, {"levels": (1, 2)}],
    ids=str,
)
def test_problem_options(options):
    problem = BiasProblem("karate", **options)
    table = biasopt.solve(problem, "paper-sa", max_evaluations=50).node_table()
    assert table["rollout"].count() == np.count_nonzero(table["beta"])
    check_numbers(table, problem)


@pytest.mark.parametrize(
    "options",
    [{}, {"visits": "uniform", "stay": True}, {"objective": "patrol", "travel_time": "minutes"}],
    ids=str,
)
def test_a_walk_per_edge_is_rolled_out_node_by_node(options):
    graph = nx.florentine_families_graph()
    nx.set_edge_attributes(
        graph, {edge: 1 + i % 3 for i, edge in enumerate(graph.edges)}, "minutes"
    )
    problem = biasopt.EdgeProblem(graph, **options)
    result = biasopt.solve(problem, max_evaluations=100)
    new, old = result.transition_matrix().toarray(), nx.to_numpy_array(graph)
    old /= old.sum(axis=1, keepdims=True)
    table = result.node_table().assign(beta=1.0 * (abs(new - old).sum(axis=1) > 1e-9))
    assert table["rollout"].count() == table["beta"].sum()
    check_numbers(table, lambda on: problem.value_of(np.where(on[:, None], new, old)))


def test_the_worst_prefix_of_a_near_tour_is_mended(monkeypatch):
    def worst_prefixes():
        return np.array([r.node_table()["rollout_improvement_percent"].min() for r in results])

    problem = biasopt.EdgeProblem("karate")
    results = [biasopt.solve(problem, max_evaluations=600, seed=seed) for seed in range(3)]
    mended = worst_prefixes()
    monkeypatch.setattr(
        rollout, "_without_harm", lambda on, nodes, work: rollout._ordered(on, nodes, 10, work)
    )
    results = [replace(result, problem=biasopt.EdgeProblem("karate")) for result in results]
    first_orders = worst_prefixes()
    assert (mended >= first_orders).all() and (mended > first_orders + 1).any()


def test_a_walk_on_which_row_updates_lose_their_digits():
    problem = BiasProblem("karate", levels=(0, 12))
    table = answer(problem, 12 * problem.free).node_table()
    assert problem(table["beta"].to_numpy()) > 1e12 and table["worth"].notna().all()
    check_numbers(table, problem)


def test_it_begins_greedily_and_then_beats_the_greedy_order(streets):
    table = streets.node_table()
    gains = table["rollout_improvement_percent"][order_of(table)].to_numpy()
    greedy = greedy_gains(streets.problem, streets.beta, len(gains) // 2)
    assert gains[:10] == pytest.approx(greedy[:10])
    assert gains[: len(greedy)].mean() > np.mean(greedy)
    assert gains[-1] == pytest.approx(streets.improvement)


@pytest.mark.parametrize(("seconds", "whole"), [(0.03, True), (0.004, False)])
def test_less_work_gives_an_order_that_is_still_exact_and_states_its_limit(streets, seconds, whole):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", BiasoptWarning)
        table = streets.node_table(rollout_seconds=seconds)
    check_numbers(table, streets.problem)
    ordered = table["rollout"].count()
    assert (ordered == np.count_nonzero(streets.beta)) == whole
    assert [f"orders the first {ordered} " in str(w.message) for w in said] == [True] * (not whole)


def test_only_a_long_rollout_is_announced(streets, recwarn):
    announce_rollout(streets.problem, streets.beta)
    assert not recwarn
    large = BiasProblem("watts-strogatz:n=3000,p=0.01", levels=(0, 1))
    with pytest.warns(BiasoptWarning, match="what to change first takes about 5"):
        announce_rollout(large, np.ones(3000))


def test_after_ctrl_c_a_file_is_written_without_waiting_for_the_rollout(streets, tmp_path):
    cut = replace(streets, runs=(replace(streets.best, interrupted=True),))
    for result, count in ((streets, np.count_nonzero(streets.beta)), (cut, 0)):
        biasopt.write_walk(result, tmp_path / "nodes.csv")
        assert pd.read_csv(tmp_path / "nodes.csv")["rollout"].count() == count


def test_without_work_the_columns_are_empty(streets):
    with pytest.warns(BiasoptWarning, match="the first 0 and 0 have a worth"):
        table = streets.node_table(rollout_seconds=1e-9)
    assert table[COLUMNS][streets.beta != 0].isna().all(axis=None)
    pd.testing.assert_frame_equal(table, streets.node_table(rollout_seconds=0))
    with pytest.raises(BiasoptError, match="rollout_seconds must be"):
        streets.node_table(rollout_seconds=-1)


def test_a_subclass_with_its_own_objective_gets_no_numbers_of_another():
    class Doubled(BiasProblem):
        def __call__(self, beta):
            return 2 * super().__call__(beta)

    result = biasopt.solve(Doubled("karate"), "paper-sa", max_evaluations=5)
    with pytest.warns(BiasoptWarning, match="Doubled has an objective of its own"):
        assert result.node_table()["rollout"].isna().all()


@pytest.mark.filterwarnings("ignore:.*repeated edges")
def test_new_york(networks):
    problem = BiasProblem(networks / "NewYork-2009-adjacency.txt")
    best = pd.read_csv(f"{biasopt.__path__[0]}/../studies/best_vectors/new-york.csv", index_col=0)
    gains = answer(problem, best["beta"]).node_table().set_index("rollout")[COLUMNS[2]]
    assert gains[10] > 5.7 and gains[50] > 15


@pytest.mark.parametrize("directed", [False, True])
def test_currents_against_a_dense_eigenvector(directed):
    graph = nx.florentine_families_graph().to_directed()
    graph.remove_edges_from([("Medici", "Ridolfi")] * directed)
    result = biasopt.solve(BiasProblem(graph, directed=directed), "paper-sa", max_evaluations=40)
    w, nodes = result.transition_matrix().toarray(), list(result.problem.nodes)
    values, vectors = np.linalg.eig(w.T)
    pi = vectors[:, values.real.argmax()].real
    flows, table = pi[:, None] / pi.sum() * w, result.currents()
    a, b = (table[end].map(nodes.index) for end in ("source", "target"))
    assert len(table) == 20 and table["current"].is_monotonic_decreasing
    assert table["current"].tolist() == pytest.approx(flows[a, b] - flows[b, a], abs=1e-12)
    assert table["traffic"].tolist() == pytest.approx(flows[a, b] + flows[b, a])
    assert table["current"].max() > 1e-3 and table["current"].min() == 0  # A leaf has none.


def test_currents_as_a_file(streets, squares, tmp_path):
    biasopt.write_walk(streets, path := tmp_path / "a.currents.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [float(row["current"]) for row in rows] == streets.currents()["current"].tolist()
    other = biasopt.solve(squares, "paper-sa", max_evaluations=3)
    with pytest.raises(BiasoptError, match="only a solved walk"):
        biasopt.write_walk(other, path)
    with pytest.raises(BiasoptError, match="not a walk"):
        other.currents()


def test_the_rollout_of_a_patrol_counts_the_returns():
    problem = BiasProblem(nx.house_graph(), objective="patrol")
    check_numbers(answer(problem, problem.free * np.array([1, -1, 1, 1, -1])).node_table(), problem)
