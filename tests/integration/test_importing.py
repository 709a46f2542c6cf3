import numpy as np
import optuna
import pytest

import biasopt
from biasopt import BiasoptError, OptunaProblem, import_study


def finished(objective, trials=12, seed=0, **options):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed), **options)
    study.optimize(objective, n_trials=trials, catch=ZeroDivisionError)
    return study


def test_a_study_stands_beside_the_solvers_runs(florentine, tmp_path):
    objective, store = OptunaProblem(florentine), biasopt.ResultStore(tmp_path / "s")
    study = finished(objective, study_name="mine")
    biasopt.solve(florentine, "paper-sa", max_evaluations=12, store=store)
    for _ in range(2):
        import_study(study, florentine, tmp_path / "s")
    _, stored = store.results()
    [run] = stored.runs
    assert (stored.problem_name, stored.solver_name) == ("florentine", "mine")
    assert (run.value, run.evaluations) == (study.best_value, 12)
    assert run.beta.tolist() == objective.beta(study.best_trial).tolist()
    assert run.seconds == pytest.approx(sum(t.duration.total_seconds() for t in study.trials))
    best = np.minimum.accumulate([trial.value for trial in study.trials])
    assert run.trace[:, ::2].tolist() == [[n + 1, best[n]] for n in np.unique(best, True)[1][::-1]]
    assert {"mine", "paper-sa"} <= set(store.comparison().summary()["solver"])


def test_an_import_is_never_reused_as_a_solvers_run(small, tmp_path):
    import_study(finished(OptunaProblem(small)), small, tmp_path / "s", name="paper-sa")
    assert biasopt.solve(small, "paper-sa", store=tmp_path / "s").best.evaluations == 501


def test_several_studies_are_several_runs(florentine):
    studies = [finished(OptunaProblem(florentine), 3, seed) for seed in range(3)]
    result = import_study(studies, florentine)
    assert [run.value for run in result.runs] == [study.best_value for study in studies]
    assert result.solver_name == "imported" and result.entropy()["Medici"] >= 0


def test_a_study_with_its_own_parameters_direction_and_mishaps(small):
    def objective(trial):
        value = small([trial.suggest_int(f"beta_{i}", -1, 1) for i in range(4)])
        return -value / (trial.number % 3 > 0)

    study = finished(objective, direction="maximize")
    study.ask()
    with pytest.raises(BiasoptError, match="pass beta="):
        import_study(study, small)
    run = import_study(study, small, beta=lambda trial: list(trial.params.values())).best
    assert (run.value, run.evaluations) == (pytest.approx(-study.best_value), 12)
    assert run.beta[3] == 0 and run.note.endswith("left out: 1")


def test_the_wrong_study_is_refused_and_nothing_is_written(small, tmp_path):
    objective = OptunaProblem(small)
    real = OptunaProblem(biasopt.BiasProblem(small.graph, interval=(-1, 1)))
    for study, message in [
        ("study.db", "takes an Optuna study"),
        ([], "takes an Optuna study"),
        (optuna.create_study(), "no completed trial"),
        (optuna.create_study(directions=["minimize"] * 2), "has 2 objectives"),
        (finished(lambda trial: objective(trial) + 1), "where this problem gives"),
        (finished(objective, direction="maximize"), "maximised its negative"),
        (finished(real), "outside the levels"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            import_study(study, small, tmp_path / "s")
    assert not list(tmp_path.iterdir())
