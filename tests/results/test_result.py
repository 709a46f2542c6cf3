import math
import statistics
from collections import Counter
from datetime import UTC, datetime

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import biasopt


def result_of(problem, vectors, baseline=None):
    runs = [
        biasopt.Run(
            index=index,
            seed=index,
            value=problem(np.array(vector, float)),
            beta=np.array(vector, float),
            evaluations=10 * (index + 1),
            seconds=1.0,
            started=datetime.now(UTC),
            trace=np.array([[1, 0.0, 1.0]]),
        )
        for index, vector in enumerate(vectors)
    ]
    baseline = problem(np.zeros(len(problem.nodes))) if baseline is None else baseline
    return biasopt.Result(
        problem=problem, problem_name="p", solver_name="s", baseline=baseline, runs=tuple(runs)
    )


@given(st.lists(st.lists(st.sampled_from([-1, 0, 1]), min_size=8, max_size=8), min_size=2))
def test_statistics_agree_with_plain_counting(toys, vectors):
    problem = toys.Bowl()
    result = result_of(problem, vectors)
    values = [problem(np.array(vector)) for vector in vectors]
    entropy = [stats.entropy(list(Counter(node).values())) for node in zip(*vectors, strict=True)]
    row = result.summary().iloc[0]
    assert result.entropy().tolist() == pytest.approx(entropy)
    assert result.frequencies().loc["a", 1] == sum(v[0] == 1 for v in vectors) / len(vectors)
    assert row["best"] == min(values)
    assert row["mean"] == pytest.approx(statistics.mean(values))
    assert row["std"] == pytest.approx(statistics.stdev(values), abs=1e-12)
    assert row["entropy_std"] == pytest.approx(statistics.pstdev(entropy), abs=1e-12)
    gain = 100 * (1 - statistics.mean(values) / result.baseline)
    assert row["mean_improvement_percent"] == pytest.approx(gain)


def test_masked_nodes_have_full_entropy_and_pinned_ones_none():
    problem = biasopt.BiasProblem(nx.path_graph(5), pinned={1: 0.5})
    result = result_of(problem, [[0, 0.5, 0, 1, 0], [0, 0.5, 0, -1, 0]])
    ln2, ln3 = math.log(2), math.log(3)
    assert result.entropy().tolist() == pytest.approx([ln3, 0, ln3, ln2, ln3])
    assert result.summary().loc[0, "entropy_free_mean"] == pytest.approx(ln2)


def test_exhaustive_entropy_is_over_all_optima(toys):
    class EitherSign(toys.Bowl):
        def __call__(self, vector):
            return 3 - abs(vector[0]) + vector[1]

    result = biasopt.solve(EitherSign(nodes=("a", "b")), "exhaustive")
    assert result.frequencies().to_numpy().tolist() == [[0.5, 0, 0.5], [1, 0, 0]]


def test_real_values_have_no_entropy():
    problem = biasopt.BiasProblem(nx.path_graph(5), interval=(-1, 1))
    result = result_of(problem, [[0, 0.3, 0, 0.3, 0]])
    for method in (result.entropy, result.frequencies):
        with pytest.raises(biasopt.BiasoptError, match="have no entropy"):
            method()
    assert result.node_table()["entropy"].isna().all()
    assert math.isnan(result.summary().loc[0, "entropy_mean"])


def test_node_table_of_a_walk(florentine):
    result = biasopt.solve(florentine, "paper-sa")
    table = result.node_table().set_index("node")
    assert list(table)[:6] == ["degree", "beta", "free", "entropy", "tau_before", "tau_after"]
    assert table.loc["Medici", "degree"] == 6
    assert table["tau_before"].mean() == pytest.approx(29.434933774834445)
    assert table["tau_after"].mean() == pytest.approx(result.value)


@pytest.mark.parametrize("nodes", [((0, 0), (0, 1)), (1, 2.5), ("007", 7), ((0, 1), "a")])
def test_labels_come_back_as_they_are(toys, nodes):
    result = result_of(toys.Bowl(nodes=nodes), [[0, 1]])
    table = result.node_table()
    assert list(table) == ["node", "beta", "free", "entropy"]
    assert list(map(str, table["node"])) == list(map(str, nodes))
    assert result.entropy().index.nlevels == 1


def test_notes_say_when_the_result_is_worse_than_the_baseline(toys):
    bad, zero = [1] * 8, [0] * 8
    assert "s ended worse than the baseline" in result_of(toys.Bowl(), [bad]).notes[0]
    assert "1 of 2 runs ended worse" in repr(result_of(toys.Bowl(), [bad, zero]))
    assert result_of(toys.Bowl(), [zero]).notes == ()


def test_more_budget_is_not_advised_where_the_unbiased_walk_is_ruled_out():
    problem = biasopt.BiasProblem(nx.path_graph(5), levels=(3, 4))
    assert "levels rule that walk out" in biasopt.solve(problem, "exhaustive").notes[0]


def test_a_network_without_a_free_node_returns_its_baseline_and_says_why():
    result = biasopt.solve(biasopt.BiasProblem(nx.cycle_graph(4)), "paper-sa", runs=3)
    assert (result.value, result.std, result.improvement) == pytest.approx((2.5, 0, 0))
    assert "no free node" in result.notes[0] and "--memory" in result.notes[1]


def test_improvement_is_positive_below_a_negative_baseline_and_undefined_at_zero(toys):
    problem, best = toys.Bowl(nodes=("a", "b"), floor=-12.0), [[-1, 1]]
    assert result_of(problem, best).improvement == pytest.approx(20)
    assert math.isnan(result_of(problem, best, baseline=0.0).improvement)


def test_a_result_without_runs_has_no_vector(toys):
    result = result_of(toys.Bowl(), [])
    assert result.summary().loc[0, ["best", "mean", "std", "seconds"]].isna().all()
    with pytest.raises(biasopt.BiasoptError, match="finished no run"):
        result.node_table()


def test_every_table_tells_how_the_runs_were_made(tmp_path, toys, florentine):
    store, problems = tmp_path / "s", {"florentine": florentine}
    cheat = toys.Acts(lambda search: search.problem(0))
    options = {"runs": 1, "max_evaluations": 50, "store": store}
    biasopt.compare(problems, ["auto", cheat], **options)
    biasopt.compare(problems, ["paper-sa"], black_box=True, **options)
    summary = biasopt.ResultStore(store).summary()
    assert (summary["gradients"] > 0).tolist() == [True, False, False]
    assert summary["direct_calls"].tolist() == [False, True, False]
    assert summary["black_box"].tolist() == [False, False, True]
    table = biasopt.ResultStore(store).comparison().to_markdown()
    assert all(t in table for t in ("gradients", "acts (unmetered calls)", "paper-sa (black box)"))
    notes = "".join(line for line in store.read_text().splitlines() if "note_str" in line)
    assert all(t in notes for t in (" gradients) and", "problem directly", "1 black-box run of"))
