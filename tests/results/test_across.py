"""Best known values, statistics over all problems, and IOHprofiler's logs."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import biasopt
from biasopt import BiasoptError, Comparison


def ranked(made_up, table):
    return Comparison(
        [
            made_up(f"s{j}", [float(value)], problem=f"p{i}")
            for i, row in enumerate(table)
            for j, value in enumerate(row)
        ]
    )


def test_the_best_known_value_is_the_target_and_a_better_one_is_pointed_out(made_up):
    runs = {"equal": [{1: 9.0, 40: 5.0}, 5.1], "better": [5.2, 4.9], "noise": [5 - 1e-12]}
    comparison = Comparison([replace(made_up(*each), best_known=5.0) for each in runs.items()])
    summary = comparison.summary().set_index("solver")
    assert summary.loc["equal", ["target", "success_rate", "ert_evaluations"]].tolist() == [
        5,
        0.5,
        140,
    ]
    assert summary["beats_best_known"].tolist() == [False, True, False]
    assert str(comparison).count("beats the best known") == 2
    assert "run 1 beats the best known value (4.9 against 5)" in comparison["p", "better"].notes
    assert comparison.summary(target=6)["target"].tolist() == [6] * 3


def test_an_estimate_beats_a_value_only_beyond_its_noise(made_up):
    result = replace(made_up("a", [4.9]), best_known=5.0)
    noisy = replace(result, runs=(replace(result.best, standard_error=0.05),))
    assert not Comparison([noisy]).summary()["beats_best_known"].item()


def test_a_suites_targets_survive_the_store(tmp_path):
    problems = dict([next(iter(biasopt.suite("small").items()))])
    biasopt.compare(problems, ["paper-sa"], runs=1, max_evaluations=5, store=tmp_path / "s")
    stored = biasopt.ResultStore(tmp_path / "s").comparison().summary()
    assert stored["target"].tolist() == [each.best_known for each in problems.values()]


@given(st.lists(st.lists(st.integers(0, 3), min_size=4, max_size=4), min_size=2, max_size=5))
def test_friedmans_statistic_agrees_with_scipy(made_up, table):
    test = ranked(made_up, table).friedman().iloc[0]
    if all(len(set(row)) == 1 for row in table):
        assert (test.statistic, test.p_value) == (0, 1)
    else:
        expected = stats.friedmanchisquare(*zip(*table, strict=True))
        assert test.statistic == pytest.approx(expected.statistic, abs=1e-9)


def test_the_critical_difference_is_nemenyis(made_up):
    """The tabled q at 5% is 2.569 for four solvers; for two, it is the normal's 1.96."""
    four, two = (ranked(made_up, [range(k)] * 14).friedman().iloc[0] for k in (4, 2))
    assert four.critical_difference == pytest.approx(2.569 * math.sqrt(20 / 84), rel=1e-3)
    assert (two.statistic, two.critical_difference) == pytest.approx((14, 1.96 / 14**0.5), 1e-3)


def test_friedman_takes_only_problems_that_every_solver_was_given(made_up):
    assert ranked(made_up, [[1, 2], [1, 2], [1]]).friedman()["problems"].item() == 2
    assert ranked(made_up, [[1, 2], [1]]).friedman().empty


@pytest.mark.parametrize(("by", "unit"), [("evaluations", 1), ("seconds", 0.1)])
def test_ecdf_and_its_area_by_hand(made_up, by, unit):
    """From 10 to 0, the value 0.9 leaves 9% of the gap, and so reaches 5 of the 21 targets."""
    comparison = Comparison(
        [
            made_up("a", [{1: 10.0, 10: 0.0}]),
            made_up("b", [{1: 0.9}, {1: 10.0}], errors=("it broke",)),
            made_up("a", [{1: 0.0}] * 4, problem="q"),
            made_up("b", [], problem="q", errors=("refused",)),
        ]
    )
    areas, curves = comparison.areas(by), comparison.ecdf(by)
    assert areas["area"].tolist() == pytest.approx([(0.5 + 1) / 2, 5 / 21 / 3 / 2])
    assert areas["targets_reached"].tolist() == pytest.approx([1, 5 / 21 / 3 / 2])
    own = curves[curves["solver"] == "a"]
    assert own["share"].tolist() == pytest.approx(np.where(own[by] >= 10 * unit, 1, 0.5))
    assert own[by].iloc[[0, -1]].tolist() == pytest.approx([unit, 100 * unit])


def test_targets_begin_at_the_first_values_where_the_baseline_is_useless(made_up):
    runs = {"a": [{1: 100.0, 10: 0.0}], "b": [9.0]}
    comparison = Comparison([made_up(*each, baseline=math.inf) for each in runs.items()])
    assert comparison.areas()["targets_reached"].tolist() == pytest.approx([1, 5 / 21])


@pytest.mark.slow
def test_iohinspector_reads_our_numbers_back(florentine, squares, made_up, tmp_path):
    iohinspector = pytest.importorskip("iohinspector")
    problems = {"Florentine ../β.dat": florentine, "squares": squares}
    solvers = {"auto": "auto", "sa: t0=2/3": "paper-sa"}
    made = biasopt.compare(problems, solvers, runs=3, max_evaluations=60)
    late = made_up("late", [{4: 3e-20, 7: 1e-21}, {1: 5.0}], problem="squares")
    comparison = Comparison([*made.results, late])
    comparison.to_ioh(tmp_path)
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path))
    rows = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    groups = rows.groupby(["function_name", "algorithm_name", "run_id"])
    assert len(groups) == 14
    for (problem, solver, number), logged in groups:
        result = comparison[problem, solver]
        run = result.runs[number - 1]
        assert set(logged["best_y"]) == {run.value} and set(logged["evals"]) == {run.evaluations}
        assert set(logged["dimension"]) == {len(result.space.nodes)}
        for count in range(1, run.evaluations + 1):
            ours = run.trace[run.trace[:, 0] <= count, 2].min(initial=np.inf)
            assert logged["raw_y"][logged["evaluations"] <= count].min() == ours


def test_logs_replace_our_earlier_ones_and_nothing_else(made_up, tmp_path):
    (tmp_path / "theirs.json").write_text("{}")
    ranked(made_up, [[1, 2], [3, 4]]).to_ioh(tmp_path)
    Comparison([made_up("../x", [{4: 3.0, 7: 2.5}], problem="a/b")]).to_ioh(tmp_path)
    index, theirs = sorted(tmp_path.rglob("*.json"))
    assert theirs.read_text() == "{}" and len(list(tmp_path.rglob("*"))) == 4
    table = index.parent / json.loads(index.read_text())["scenarios"][0]["path"]
    assert table.read_text() == "evaluations raw_y\n1 inf\n4 3.0\n7 2.5\n100 2.5\n"
    with pytest.raises(BiasoptError, match="it is a file"):
        Comparison([]).to_ioh(theirs)
