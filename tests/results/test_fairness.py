"""A comparison is fair, or says that it is not."""

import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import biasopt
from biasopt import BiasoptError, BiasoptWarning, Comparison
from biasopt._results.imports import as_imported
from biasopt._results.tables.catalogue import TABLES


@pytest.fixture
def crashing(made_up):
    """The solver that crashes in 15 of 20 runs has the better values in the rest."""
    crashes = made_up("crashes", [{10: 1.0}] * 5, errors=("boom",) * 15)
    return Comparison([crashes, made_up("steady", [5 + i / 10 for i in range(20)])])


def test_failed_runs_count_in_every_statistic(crashing):
    row = crashing.summary().iloc[0]
    assert (row.runs, row.failed, row.success_rate) == (5, 15, 0.25)
    assert row.ert_evaluations == (5 * 10 + 15 * 100) / 5
    assert crashing.ranks()["solver"].tolist() == ["steady", "crashes"]
    assert crashing.pairwise().loc[0, ["win_rate", "better"]].tolist() == [0.25, "steady"]
    assert crashing.curves().query("solver == 'crashes'")["median"].min() == math.inf
    values = {name: crashing.pivot(name)["crashes"].item() for name in ("mean", "median", "best")}
    assert values == {"mean": math.inf, "median": math.inf, "best": 1}
    assert "15/20 failed | **5.95" in crashing.to_markdown("pivot")
    assert "1.000 † | **5.000** +" in crashing.to_markdown("pivot", statistic="best")
    assert crashing.run_table()["status"].value_counts().to_dict() == {"finished": 25, "failed": 15}


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_failure_is_charged_what_it_spent(florentine, jobs):
    class Flaky:
        def run(self, search):
            search.evaluate(search.initial())
            if search.rng.random() < 0.5:
                search.evaluate(search.space.random(search.rng))
                raise ValueError

    comparison = biasopt.compare([florentine], [Flaky()], runs=8, jobs=jobs)
    row = comparison.summary(target=1e9).iloc[0]
    assert 0 < row.failed < 8 and row.ert_evaluations == (row.runs + 2 * row.failed) / row.runs


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"max_evaluations": 5}, "budgets on p: 5 evaluations for a; 100 evaluations for b"),
        ({"time_limit": 2.0}, "budgets on p: 100 evaluations or 2 s for a"),
        ({"start": np.zeros(6)}, "starts on p: 0 for a; its own for b"),
        ({"black_box": True}, "values only for a"),
    ],
)
def test_unequal_terms_show_in_every_form_of_every_table(made_up, changes, words):
    def both(problem, **changes):
        a, b = (replace(made_up(s, [1, 2], problem), max_evaluations=100) for s in "ab")
        return [replace(a, **changes), b]

    comparison = Comparison(both("p", **changes) + both("q"))
    for table in TABLES if "max_evaluations" in changes else ["ranks"]:
        read = pd.read_csv(io.StringIO(comparison.to_csv(table)))
        assert words in read["caveat"].iloc[0]
        assert "problem" not in read or pd.isna(read["caveat"].iloc[-1])
        assert words in comparison.to_markdown(table)
        assert words in comparison.to_latex(table).replace(r"\allowbreak{}", "")
    assert words in str(comparison) and words in comparison.ranks()["caveat"].iloc[0]
    with pytest.warns(BiasoptWarning, match=words):
        comparison.pivot()
    assert "caveat" not in comparison.select(problem="q").ranks()


def test_default_budgets_are_unequal_if_the_solvers_spend_differently(florentine):
    comparison = biasopt.compare([florentine], ["paper-sa", "paper-sa:iterations=7"], runs=1)
    assert "its own (up to 501 evaluations) for paper-sa;" in comparison.to_markdown("ranks")


def test_a_user_selects_the_runs_of_a_store_to_compare(florentine, tmp_path):
    for solver, budget in (("simanneal", 5), ("paper-sa", 20), ("simanneal", 20)):
        biasopt.solve(florentine, solver, max_evaluations=budget, store=tmp_path / "s")
    stored = biasopt.ResultStore(tmp_path / "s").comparison()
    assert "different budgets" in stored.pairwise()["caveat"].iloc[0]
    fair = stored.select(max_evaluations=20)
    assert len(fair.results) == 2 and "caveat" not in fair.pairwise()
    by_budget = stored.pivot(by="max_evaluations")
    assert by_budget.notna().to_dict("list") == {"simanneal": [True] * 2, "paper-sa": [False, True]}
    with pytest.raises(BiasoptError, match="the runs have 5 and 20"):
        stored.select(max_evaluations=7)


def test_a_store_knows_that_a_comparison_was_interrupted(florentine, tmp_path):
    def stop(done, total):
        if done >= 2:
            raise KeyboardInterrupt

    options = {"runs": 5, "max_evaluations": 5, "store": tmp_path / "s"}
    with pytest.raises(biasopt.Interrupted):
        biasopt.compare([florentine], ["paper-sa"], progress=stop, **options)
    assert "lack 3 runs" in biasopt.ResultStore(tmp_path / "s").comparison().to_markdown("pivot")
    biasopt.compare([florentine], ["paper-sa"], **options)
    assert "caveat" not in biasopt.ResultStore(tmp_path / "s").comparison().ranks()


class Slope:
    nodes, levels = ("a", "b"), (0, 1)

    def __init__(self, baseline):
        self.baseline = baseline

    def __call__(self, vector):
        return 0.5 - 2 * vector.sum()


@pytest.mark.parametrize(("baseline", "shown"), [(None, False), (0, False), (0.5, True)])
def test_a_gain_is_shown_only_beside_a_baseline_that_means_something(baseline, shown, tmp_path):
    biasopt.solve(Slope(baseline), "exhaustive", store=tmp_path / "s")
    made = biasopt.compare([Slope(baseline)], ["exhaustive"], runs=1)
    for comparison in (made, biasopt.ResultStore(tmp_path / "s").comparison()):
        pivot = comparison.to_markdown("pivot", statistic="improvement")
        for text in (str(comparison.results[0]), str(comparison), comparison.to_latex(), pivot):
            assert ("800.00" in text) == shown and "nan" not in text
            assert ("attribute baseline" in text) != shown


def test_the_rows_of_a_solvers_option_are_held_to_equal_terms(made_up):
    def tried(alpha, **changes):
        result = made_up(f"sa:alpha={alpha}", [1.0, 2.0])
        result = replace(result, max_evaluations=100)
        return replace(result, solver_options={"alpha": alpha}, **changes)

    def pivot(other, by):
        return Comparison([tried(1), other]).to_markdown("pivot", by=by)

    assert "different" not in pivot(tried(2), "solver_alpha")
    assert "different budgets" in pivot(tried(2, max_evaluations=5), "solver_alpha")
    assert "not alike" in pivot(tried(2, problem_name="another"), "solver_alpha")
    assert "different" not in pivot(tried(2, max_evaluations=5), "max_evaluations")
    warm = tried(2, max_evaluations=5, start=np.zeros(6))
    assert "different starts" in pivot(warm, "max_evaluations")


def test_an_import_is_held_to_each_studys_trials_and_not_to_a_black_box(made_up):
    rival = replace(made_up("rival", [1.0, 2.0]), max_evaluations=100, black_box=True)
    whole = made_up("imported", [1.0, 2.0])
    short = replace(whole, runs=(whole.runs[0], replace(whole.runs[1], evaluations=7)))
    fair, unfair = (
        Comparison([rival, as_imported(each, ["a", "b"], is_placed=True)]).ranks()
        for each in (whole, short)
    )
    assert "caveat" not in fair
    assert "7 to 100 evaluations for imported" in unfair["caveat"][0]


def test_runs_that_a_program_leaves_out_are_no_interruption(florentine):
    result = biasopt.solve(florentine, "paper-sa", runs=3, max_evaluations=2)
    assert "caveat" not in Comparison([replace(result, runs=result.runs[:2])]).ranks()
