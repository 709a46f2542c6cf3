"""Studies that are imported without a problem, and how imports join other results."""

import json
import math

import numpy as np
import optuna
import pytest
from matplotlib.figure import Figure
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import create_trial

import biasopt
from biasopt import BiasoptError, BiasoptWarning, Comparison, ResultStore, import_study

RANGES = {
    "unit": CategoricalDistribution(["relu", "=tanh", None, True]),
    "depth": IntDistribution(1, 10**9),
    "shift": FloatDistribution(-0.3, 0.3, step=0.1),
    "rate": FloatDistribution(0, 1),
}
USUAL = {"unit": "relu", "depth": 123_456_789, "shift": -0.19999999999999998, "rate": 0.25}


def add(study, value, ranges=RANGES, **params):
    params = {name: (USUAL | params)[name] for name in ranges}
    study.add_trial(create_trial(value=value, params=params, distributions=ranges))


def study_of(*values, direction="maximize", **params):
    study = optuna.create_study(direction=direction)
    for value in values:
        add(study, value, **params)
    return study


def imports(sign=1, **options):
    """Two solvers, of which "good" ends on 506, 500 and 490, and "poor" on 450, 440 and 390."""
    direction = "maximize" if sign > 0 else "minimize"
    ends = {"good": (506, 500, 490), "poor": (450, 440, 390)}
    return [
        import_study(
            study_of(sign * 300, sign * end, sign * 350, direction=direction, unit=unit),
            name=name,
            **options,
        )
        for name in ends
        for end, unit in zip(ends[name], ["=tanh", "=tanh", None], strict=True)
    ]


def test_a_study_keeps_its_direction_and_its_own_choices():
    studies = [study_of(300, 506, 480, unit="=tanh"), study_of(490, rate=0.5)]
    result = import_study(studies, baseline=400)
    assert (result.value, result.mean, result.improvement) == (506, 498, 26.5)
    assert result.best.trace[:, ::2].tolist() == [[1, 300], [2, 506]]
    table = result.node_table().set_index("node")
    assert table["beta"].to_dict() == USUAL | {"unit": "=tanh", "shift": -0.2}
    assert table["entropy"].tolist() == pytest.approx([math.log(2), 0, 0, math.nan], nan_ok=True)
    shares = result.frequencies().loc["unit"].dropna()
    assert list(shares.items()) == [("relu", 0.5), ("=tanh", 0.5), (None, 0), (True, 0)]
    assert result.summary()["entropy_mean"].item() == pytest.approx(math.log(2) / 3)
    assert "value=506" in str(result) and "'unit': '=tanh'" in str(result)
    assert "nan" not in str(import_study(studies)) and "baseline=" in str(import_study(studies))
    assert "worse than the baseline (506 against 600)" in str(import_study(studies, baseline=600))


@pytest.mark.parametrize("known", [{}, {"baseline": 400}, {"baseline": 400, "best_known": 500}])
def test_the_tables_of_a_maximised_study_mirror_those_of_its_negative(known):
    up = Comparison(imports(**known))
    down = Comparison(imports(-1, **{name: -value for name, value in known.items()}))
    assert up.pivot("best").iloc[0].to_dict() == {"good": 506, "poor": 450}
    values = ["unbiased", "best", "mean", "target", "best_known"]
    alike = ["std", "improvement_percent", "success_rate", "ert_evaluations", "beats_best_known"]
    assert up.summary()[values].equals(-down.summary()[values])
    assert up.summary()[alike].equals(down.summary()[alike])
    assert up.summary(495)["success_rate"].tolist() == [2 / 3, 0]
    for table in ("ranks", "pairwise", "ecdf", "areas"):
        assert getattr(up, table)().equals(getattr(down, table)())
    assert up.curves()["median"].equals(-down.curves()["median"])
    assert up.run_table()["value"].equals(-down.run_table()["value"])
    for options in ({}, {"by": "problem_nodes"}):
        assert "**498.7" in up.to_markdown("pivot", **options)


def test_studies_come_back_whole_from_a_store(tmp_path):
    made = Comparison(imports(baseline=400, best_known=600, store=tmp_path / "s"))
    stored = ResultStore(tmp_path / "s").comparison()
    assert [(each.solver_name, len(each.runs)) for each in stored.results] == [
        ("good", 3),
        ("poor", 3),
    ]
    for table in ("summary", "run_table", "node_table", "curves"):
        assert stored.to_csv(table) == made.to_csv(table)
    assert "'=tanh" in stored.to_csv("node_table") and "=tanh" in stored.to_markdown("node_table")
    assert set(ResultStore(tmp_path / "s").entropy()["node"]) == {"unit", "depth", "shift"}
    stored.to_ioh(tmp_path / "logs")
    index = json.loads(next(tmp_path.glob("logs/*good/*.json")).read_text())
    assert index["maximization"] and index["scenarios"][0]["runs"][0]["best"]["y"] == 506


@pytest.mark.slow
@pytest.mark.parametrize("baseline", [None, 400])
def test_the_report_and_the_pictures_keep_the_direction(baseline, tmp_path):
    comparison = Comparison(imports(baseline=baseline, store=tmp_path / "s"))
    biasopt.write_report(tmp_path / "s", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8").partition("<script")[0]
    assert ("26.5% higher" if baseline else "<strong>506</strong>") in page
    assert 'data-best="0"' in page and "-506" not in page and "nan" not in page.split()
    low, high = biasopt.plots.convergence(comparison, ax=Figure().add_subplot()).get_ylim()
    assert 250 < low < 415 and 506 < high < 520
    for source in (comparison, comparison.results[0]):
        biasopt.plots.overview(source, figure=Figure())


def test_a_study_that_gained_trials_replaces_its_run(tmp_path):
    growing = study_of(300)
    fork = optuna.create_study(direction="maximize")
    fork.add_trials(growing.trials)  # It began at the same moment, but is another study.
    options = {"store": tmp_path / "s", "name": "tpe"}
    made = [import_study(growing, **options), import_study(fork, **options)]
    add(growing, 506)
    made.append(import_study(growing, baseline=400, **options))
    for results in (ResultStore(tmp_path / "s").results(), Comparison(made[::-1]).results):
        [result] = results
        assert [(run.value, run.evaluations) for run in result.runs] == [(506, 2), (300, 1)]
        assert (result.solver_name, result.improvement) == ("tpe", 26.5)


def test_studies_with_other_parameters_are_one_problem_only_by_name(tmp_path):
    other = optuna.create_study(direction="maximize")
    add(other, 510, {"unit": CategoricalDistribution(["gelu", "relu"])}, unit="gelu")
    import_study(study_of(506), store=tmp_path / "s", name="tpe")
    with pytest.warns(BiasoptWarning, match="stands alone.*problem_name="):
        import_study(other, store=tmp_path / "s", name="tpe")
    for study in (study_of(506), other):
        import_study(study, store=tmp_path / "t", name="tpe", problem_name="net")
    [result] = ResultStore(tmp_path / "t").results()
    assert result.node_table()["beta"].tolist()[0] == "gelu" and np.isnan(result.beta[1:]).all()
    assert result.entropy().tolist()[:2] == [math.log(2), 0]


def test_an_import_joins_its_problem_under_any_name_or_warns(small):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(biasopt.OptunaProblem(small), n_trials=5)
    made = biasopt.compare({"mine": small}, ["paper-sa"], runs=1, max_evaluations=5).results
    both = Comparison([*made, import_study(study, biasopt.BiasProblem(small.graph))])
    assert both.pivot().shape == (1, 2) and both["mine", "imported"].value == study.best_value
    other = biasopt.BiasProblem(small.graph, levels=(-1, 0, 1, 2), name="mine")
    for stray in (import_study(study), import_study(study, other)):
        with pytest.warns(BiasoptWarning, match="stands alone.*apart from 'mine'"):
            apart = Comparison([*made, stray])
        assert apart.summary()["problem"].nunique() == 2


def test_a_problem_without_an_identity_is_joined_by_its_name_in_a_store(tmp_path):
    class Own:
        nodes, levels, best_known = "ab", (-0.3, -0.2, 0.3), -0.6

        def __call__(self, vector):
            return float(vector.sum())

    study = optuna.create_study()
    add(study, -0.4, dict.fromkeys("ab", RANGES["shift"]), a=USUAL["shift"], b=USUAL["shift"])
    for path in ("s", "t"):
        biasopt.compare({"mine": Own()}, ["exhaustive"], runs=1, store=tmp_path / path)
    with pytest.warns(BiasoptWarning, match="apart from 'mine'"):
        assert import_study(study, Own(), tmp_path / "s").beta.tolist() == [-0.2, -0.2]
    for _ in range(2):
        import_study(study, Own(), tmp_path / "t", problem_name="mine")
    summary = ResultStore(tmp_path / "t").comparison().summary()
    assert summary[["problem", "runs", "success_rate"]].values.tolist() == [
        ["mine", 1, 1],
        ["mine", 1, 0],
    ]
    assert Comparison([import_study(study, Own())]).summary()["success_rate"].item() == 0


def test_an_infeasible_trial_costs_an_evaluation_and_is_never_the_answer():
    study = optuna.create_study(direction="maximize")
    for value, amount in [(900, 0.1), (506, 0.0), (800, 2.0)]:
        attributes = {"constraints": [-1.0, amount]}
        study.add_trial(
            create_trial(value=value, params=USUAL, distributions=RANGES, system_attrs=attributes)
        )
        if value == 900:
            with pytest.raises(BiasoptError, match="that keeps its constraints"):
                import_study(study)
    run = import_study(study).best
    assert (run.value, run.evaluations, len(run.trace)) == (study.best_value, 3, 1)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_one_of_several_objectives_is_chosen_by_position_or_name():
    study = optuna.create_study(directions=["minimize", "maximize"])
    study.set_metric_names(["cost", "yield"])
    for values in ([1, 5], [2, 9]):
        study.add_trial(create_trial(values=values, params=USUAL, distributions=RANGES))
    assert [import_study(study, objective=each).value for each in (0, 1, "yield")] == [1, 9, 9]
    for objective, message in [(None, "objective=0 to 1"), (2, "no 2"), ("yeld", "mean 'yield'")]:
        with pytest.raises(BiasoptError, match=message):
            import_study(study, objective=objective)


def test_bad_arguments_are_explained(small):
    up, down = study_of(1), study_of(1, direction="minimize")
    for arguments, options, message in [
        ([[up, down]], {}, "opposite directions"),
        ([up, "runs.journal"], {}, "give a store as store="),
        ([up], {"baseline": math.inf}, "baseline must be a finite number"),
        ([up], {"beta": list}, "give the problem too"),
        ([up, small], {"baseline": 3}, "states its own baseline"),
        ([study_of(1, ranges={})], {}, "have no parameters"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            import_study(*arguments, **options)


def test_a_baseline_from_an_earlier_call_stays_on_a_problem_with_code():
    class Bowl:
        nodes, levels = "ab", (0, 1)

        def __call__(self, vector):
            return 5.0

    problem = Bowl()
    imported = []
    for baseline in (10, None):
        study = optuna.create_study()
        study.optimize(biasopt.OptunaProblem(problem), n_trials=1)
        imported.append(biasopt.import_study(study, problem, name="tpe", baseline=baseline))
    assert biasopt.Comparison(imported).pivot("improvement")["tpe"].item() == 50
