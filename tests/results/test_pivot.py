"""The pivot, sweeps, and the tables of runs and nodes."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import biasopt
from biasopt import BiasoptError, Comparison
from biasopt._results.tables.digits import shared_decimals, with_decimals

LOW, HIGH = [1, 2, 3, 4, 10], [11, 12, 13, 14, 15]


def cells(markdown):
    rows = [line.strip("|").split("|") for line in markdown.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in row] for row in (rows[0], *rows[2:])]


@pytest.fixture
def three(made_up):
    values = {"p": (LOW, HIGH), "q": (HIGH, LOW), "r": (LOW, LOW), "s": (HIGH, LOW)}
    return Comparison(
        [
            made_up(s, runs, p, 20)
            for p, own in values.items()
            for s, runs in zip("ab", own, strict=True)
        ]
    )


@pytest.mark.parametrize(
    ("statistic", "row"),
    [("mean", [4, 13]), ("best", [1, 11]), ("median", [3, 13]), ("improvement", [80, 35])],
)
def test_each_statistic_by_hand(three, statistic, row):
    pivot = three.pivot(statistic)
    assert (list(pivot.index), list(pivot.columns)) == (list("pqrs"), ["a", "b"])
    assert pivot.loc["p"].tolist() == pytest.approx(row)
    assert cells(three.to_markdown("pivot", statistic=statistic))[1][1].startswith("**")


def test_the_best_is_bold_and_marks_and_last_rows_refer_to_the_first_solver(three):
    low, high = "**4.000** ± 3.536", "13.000 ± 1.581"
    assert cells(three.to_markdown("pivot")) == [
        ["problem", "a", "b"],
        ["p", low, f"{high} −"],
        ["q", high, f"{low} +"],
        ["r", low, low],
        ["s", high, f"{low} +"],
        ["wins/ties/losses", "", "2/1/1"],
        ["mean rank", "1.62", "1.38"],
    ]
    assert cells(three.to_markdown("pivot", columns=["b", "a"]))[-2][2] == "1/1/2"
    assert three.pivot("improvement", spread=True).loc["p", "a"] == pytest.approx(5 * 12.5**0.5)


@pytest.mark.parametrize(("runs", "marked"), [(4, 0), (5, 4)])
def test_marks_are_corrected_for_the_tests_against_the_first_solver(made_up, runs, marked):
    """Five runs allow p = 2/252, which stands four tests but not those of all ten pairs."""
    results = [made_up(f"s{i}", range(10 * i, 10 * i + runs)) for i in range(5)]
    text = Comparison(results).to_markdown("pivot")
    assert sum(cell.endswith("−") for cell in cells(text)[1]) == marked
    assert ("no difference can be significant" in text) == (not marked)


def test_a_solver_that_finishes_no_run_loses(made_up):
    results = [made_up("a", [1], p) for p in "pq"] + [
        made_up("b", [], p, errors=("no",)) for p in "pq"
    ]
    assert cells(Comparison(results).to_markdown("pivot"))[-2] == ["wins/ties/losses", "", "0/0/2"]


@pytest.mark.parametrize(
    ("values", "spreads", "first"),
    [
        ([58.5541, 61.2], [0.488, 1.3], ("58.55", "0.49")),
        ([10.4191, 11], [0.0172, 0.03], ("10.419", "0.017")),
        ([34467.12, 40000], [811.2, 900], ("34,467", "811")),
        ([0.12114, 0.2], [0.0031, 0.01], ("0.1211", "0.0031")),
        ([4.0096e26, 50], [1.26e24, 1], ("4.010e+26", "1.3e+24")),
        ([0, 0], [0, 0], ("0", "0")),
    ],
)
def test_sensible_digits(values, spreads, first):
    assert with_decimals(values[0], spreads[0], shared_decimals(values, spreads)) == first


@pytest.fixture(scope="module")
def sweep():
    networks = biasopt.grid("watts-strogatz", n=10, p=[0.6, 0.3], seed=range(3))
    solvers = [*biasopt.grid("paper-sa", alpha=[0.2, 0.9], t0=[1, 2]), "simanneal"]
    return biasopt.compare(networks, solvers, runs=2, max_evaluations=6)


def test_the_run_table_has_every_option_with_its_default(sweep):
    table = sweep.run_table()
    first, run = table.iloc[0], sweep.results[0].runs[0]
    assert len(table) == 6 * 5 * 2
    expected = {"seed": run.seed, "value": run.value, "max_evaluations": 6, "evaluations": 6}
    expected |= {"problem_p": 0.6, "problem_k": 4, "problem_objective": "passage-time"}
    expected |= {"solver_alpha": 0.2, "solver_t0": 1, "algorithm": "paper-sa"}
    assert first[list(expected)].to_dict() == expected


def test_a_sweep_has_its_standard_error_over_the_networks(sweep):
    runs = sweep.run_table()
    for by, series in (("problem_p", "solver"), ("solver_alpha", "algorithm")):
        each = runs.groupby([by, series, "problem"])["improvement_percent"].mean()
        groups = each.groupby([by, series])
        for spread, expected in ((False, groups.mean()), (True, groups.sem())):
            found = sweep.pivot("improvement", by, spread=spread)
            pd.testing.assert_frame_equal(found, expected.unstack(), check_names=False)
    assert "leaves out 6 results without" in sweep.to_markdown("pivot", by="solver_alpha")


@pytest.mark.parametrize(("count", "mark"), [(5, ""), (6, " +")])
def test_a_sweep_is_tested_over_its_problems_however_many_runs_they_have(made_up, count, mark):
    runs = {"a": HIGH * 4, "b": LOW * 4}
    results = [made_up(s, own, f"p{i}") for i in range(count) for s, own in runs.items()]
    row = cells(Comparison(results).to_markdown("pivot", by="base_seed"))[1]
    assert row[2] == "**4.000** ± 0.000" + mark


def test_the_node_table_joins_the_answer_with_the_network(florentine):
    comparison = biasopt.compare({"f": florentine}, ["paper-sa"], runs=4, max_evaluations=20)
    table, [result] = comparison.node_table().set_index("node"), comparison.results
    assert table["degree"].to_dict() == dict(nx.florentine_families_graph().degree)
    assert table["beta"].tolist() == result.beta.tolist() and table["free"].sum() == 10
    free = table[table["free"]]
    shares = np.mean([run.beta == -1 for run in result.runs], axis=0)
    assert free["frequency_-1"].tolist() == shares[table["free"]].tolist()
    assert table["entropy"].tolist() == result.entropy().tolist()
    row = comparison.summary().iloc[0]
    assert row.entropy_free_mean == pytest.approx(free["entropy"].mean())
    assert row.entropy_std == pytest.approx(table["entropy"].std(ddof=0))


def test_a_single_run_has_no_entropy_unless_it_found_all_optima(florentine):
    comparison = biasopt.compare([florentine], ["paper-sa", "exhaustive"], runs=1)
    known = comparison.node_table().groupby("solver")["entropy"].count()
    assert known.to_dict() == {"paper-sa": 0, "exhaustive": 15}
    single = comparison.select(solver="paper-sa")
    row = single.summary().iloc[0]
    assert math.isnan(row.entropy_free_mean) and row.entropy == pytest.approx(math.log(3) / 3)
    assert "entropy" not in single.to_markdown()


class Once:
    supports = ("interval",)

    def run(self, search):
        search.evaluate(search.initial())


def test_nodes_of_different_kinds_of_problem_share_one_table(florentine, squares):
    grid = biasopt.EdgeProblem(nx.grid_2d_graph(2, 2))
    results = [biasopt.solve(p, Once(), max_evaluations=2) for p in (squares, grid)]
    table = Comparison(results).node_table()
    assert table["node"].tolist() == [*squares.nodes, *grid.nodes]
    assert table["beta"].count() == len(squares.nodes) and table["degree"].count() == 4


def test_tables_compute_nothing_on_a_problem_unless_they_need_it(sweep, monkeypatch):
    def refuse(*_):
        raise AssertionError("evaluated")

    monkeypatch.setattr("biasopt._results.tables.summary.baselines", refuse)
    monkeypatch.setattr("biasopt._problems.passages.walk.StateWalk.__init__", refuse)
    monkeypatch.setattr(biasopt.BiasProblem, "__call__", refuse)
    for table in ("pivot", "run_table", "node_table", "ranks", "pairwise", "areas"):
        assert sweep.to_csv(table)
    assert sweep.to_latex() and sweep.to_csv(columns=["problem", "best"])
    with pytest.raises(AssertionError, match="evaluated"):
        sweep.to_csv(columns=["global_value"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.pivot("men"), "did you mean 'mean'"),
        (lambda c: c.pivot(by="problem_node"), "did you mean 'problem_node|unknown column"),
        (lambda c: c.to_csv("ranks", by="solver"), "the pivot can"),
        (lambda c: c.to_csv("ranks", statistic="best"), "only the pivot"),
        (lambda c: c.to_csv(columns=["men"]), "did you mean 'mean'"),
        (lambda c: c.to_csv("pivot", columns="a"), "a list of"),
        (lambda c: c.select(solvr="a"), "did you mean 'solver'"),
        (lambda c: c.to_latex(label="t"), "needs a caption"),
        (lambda c: c.to_latex(caption="c", label="a}b"), "a label holds"),
        (lambda c: c.to_latex(names=["a"]), "a mapping"),
    ],
)
def test_bad_input(three, call, message):
    with pytest.raises(BiasoptError, match=message):
        call(three)
