import csv
import io
import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import biasopt
from biasopt import BiasoptError, Comparison
from biasopt._results.significance import holm

NAMES = ["=cmd()", "a|b *c* `d` [e](f)", "<b>&amp;$x_1$", "50% #1 {~^\\}", "[two\r\nlines"]


def test_summary_by_hand(made_up):
    runs = [{1: 9, 20: 6, 30: 4}, {1: 12, 50: 5}, {1: 9}]
    row = Comparison([made_up("s", runs)]).summary(target=6).iloc[0]
    half = 4.302652729749462 * math.sqrt(
        7 / 3
    )  # Student's t for 2 degrees of freedom, from tables.
    expected = {
        "runs": 3,
        "best": 4,
        "mean": 6,
        "std": math.sqrt(7),
        "mean_low": 6 - half,
        "mean_high": 6 + half,
        "improvement_percent": 60,
        "mean_improvement_percent": 40,
        "entropy": math.log(3) - 2 / 3 * math.log(2),
        "evaluations": 100,
        "seconds": 10,
        "success_rate": 2 / 3,
        "ert_evaluations": (20 + 50 + 100) / 2,
        "ert_seconds": (2 + 5 + 10) / 2,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_targets(made_up):
    comparison = Comparison([made_up("a", [2]), made_up("b", [3]), made_up("a", [11], "q")])
    summary = comparison.summary()
    assert summary["target"].tolist() == pytest.approx([2.4, 2.4, 11])
    assert summary["ert_evaluations"].tolist() == [1, math.inf, 1]
    assert comparison.summary({"p": 3})["success_rate"].tolist() == [1, 1, 1]
    assert summary["mean_low"].isna().all()  # One run has no interval.


def test_ranks_share_ties_and_put_failures_last(made_up):
    means = {"p": {"a": [1], "b": [1 + 1e-13], "c": [2]}, "q": {"a": [5], "b": [4], "c": []}}
    results = [made_up(s, runs, p) for p, row in means.items() for s, runs in row.items()]
    assert Comparison(results).ranks().values.tolist() == [
        ["b", 1.25, 2],
        ["a", 1.75, 2],
        ["c", 3, 2],
    ]


@given(st.lists(st.integers(0, 999), min_size=4, max_size=9, unique=True), st.integers(2, 4))
def test_rank_test_against_all_permutations(made_up, values, cut):
    def wins(first):
        return sum(a < b for a in first for b in values if b not in first)

    cut = min(cut, len(values) - 1)
    pairs, seen = cut * (len(values) - cut), wins(values[:cut])
    all_wins = np.array([wins(first) for first in itertools.combinations(values, cut)])
    row = Comparison([made_up("a", values[:cut]), made_up("b", values[cut:])]).pairwise().iloc[0]
    assert row.win_rate == pytest.approx(seen / pairs)
    assert row.p_value == pytest.approx(np.mean(abs(all_wins - pairs / 2) >= abs(seen - pairs / 2)))


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_holm_is_the_closure_of_bonferroni(p):
    sets = [s for k in range(len(p)) for s in itertools.combinations(range(len(p)), k + 1)]
    bounds = {s: min(1, len(s) * min(p[j] for j in s)) for s in sets}
    assert holm(p) == pytest.approx([max(bounds[s] for s in sets if i in s) for i in range(len(p))])


@pytest.mark.parametrize(("runs", "better"), [(4, ["", "", ""]), (5, ["low", "mid", "low"])])
def test_a_winner_is_named_only_after_the_correction(made_up, runs, better):
    starts = {"mid": 10, "low": 0, "high": 20}
    table = Comparison([made_up(s, range(a, a + runs)) for s, a in starts.items()]).pairwise()
    assert table["p_holm"].tolist() == pytest.approx([3 * 2 / math.comb(2 * runs, runs)] * 3)
    assert table["better"].tolist() == better


def test_rounding_noise_wins_no_test(made_up):
    results = [made_up("a", [1.0] * 20), made_up("b", [1 + 1e-14] * 20)]
    assert Comparison(results).pairwise().iloc[0].tolist()[3:] == [0.5, 1, 1, ""]


@pytest.mark.parametrize(("by", "unit"), [("evaluations", 1), ("seconds", 0.1)])
def test_curves_step_where_the_runs_improve(made_up, by, unit):
    curve = Comparison([made_up("s", [{1: 9, 20: 5}, {2: 7, 50: 1}])]).curves(by)
    spent = curve[by].to_numpy() / unit
    assert spent[[0, -1]] == pytest.approx([2, 100])
    assert curve["mean"].tolist() == np.select([spent < 20, spent < 50], [8, 6], 3).tolist()
    assert curve.iloc[-1].tolist()[-3:] == [2, 3, 4]


def test_best_global_beta_against_a_dense_scan(plain_times):
    graph = nx.florentine_families_graph()
    scan = {b: plain_times(graph, b).mean() for b in np.arange(-1, 1, 0.02)}
    problems = {"f": biasopt.BiasProblem(graph), "ring": biasopt.BiasProblem(nx.cycle_graph(4))}
    comparison = biasopt.compare(problems, ["paper-sa"], runs=2, max_evaluations=20)
    row, ring = comparison.summary().itertuples()
    assert row.global_beta == pytest.approx(min(scan, key=scan.get), abs=0.02)
    assert row.global_value == pytest.approx(plain_times(graph, row.global_beta).mean())
    assert row.global_value <= min(scan.values())
    assert (ring.global_beta, ring.global_value) == (0, pytest.approx(2.5))
    assert "(unbiased)" in str(comparison) and f"(global β = {row.global_beta:.2f})" in str(
        comparison
    )


def test_a_failure_has_a_row_and_spoils_no_table(made_up):
    comparison = Comparison([made_up("a", [1, 2]), made_up("b", [], errors=("boom",) * 2)])
    row = comparison.summary().iloc[1]
    assert (row.runs, row.failed, row.error) == (0, 2, "boom") and math.isnan(row.best)
    assert [result.solver_name for result in comparison.failed] == ["b"]
    assert "b (2 failed)" in comparison.to_markdown() and "nan" not in comparison.to_latex()
    assert comparison.pairwise().empty and set(comparison.curves()["solver"]) == {"a"}


@pytest.mark.parametrize("table", ["summary", "ranks", "pairwise"])
def test_no_results_give_headings_alone(table):
    empty = Comparison([])
    assert empty.to_csv(table).count("\n") == 1 and empty.to_markdown(table).count("\n") == 2


@pytest.fixture
def named(made_up):
    return Comparison([made_up(name, [1 / 3 + i, 2 + i]) for i, name in enumerate(NAMES)])


def test_csv_keeps_every_digit_and_holds_no_formula(named):
    rows = list(csv.DictReader(io.StringIO(named.to_csv())))
    assert [row["solver"] for row in rows] == ["'=cmd()", *NAMES[1:-1], "[two\nlines"]
    assert float(rows[0]["best"]) == 1 / 3


def test_names_stay_text_in_markdown(named):
    tokens = MarkdownIt().enable("table").parse(named.to_markdown("ranks"))
    cells = [token.children for token in tokens if token.type == "inline"]
    assert all([part.type for part in cell] == ["text"] for cell in cells)
    assert [cell[0].content for cell in cells[3::3]] == [*NAMES[:-1], "[two lines"]


def test_names_stay_text_in_latex(named):
    text = named.to_latex("ranks")
    assert r"\textless{}b\textgreater{}\&amp;\$x\_1\$" in text and "\n{[}two lines" in text
    assert r"50\% \#1 \{\textasciitilde{}\textasciicircum{}\textbackslash{}\}" in text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c["p", "z"], "unknown solver 'z'"),
        (lambda c: c["p"], r"comparison\[problem, solver\]"),
        (lambda c: c.to_csv("rank"), "did you mean 'ranks'"),
        (lambda c: c.curves("second"), "did you mean 'seconds'"),
        (lambda c: c.summary(math.nan), "finite number"),
        (lambda c: c.summary({"z": 1}), "unknown problem 'z'"),
        (lambda c: Comparison(c.results * 2), "two results"),
    ],
)
def test_bad_input(named, call, message):
    with pytest.raises(BiasoptError, match=message):
        call(named)
