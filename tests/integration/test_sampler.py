import math
import pickle

import numpy as np
import optuna
import pytest

from biasopt import BiasoptError, BiasProblem, OptunaProblem, PaperAnnealingSampler
from biasopt._integration.optuna import sampler as module

NAMES = "abcdefghij"
FROZEN = 1e-12  # A temperature at which no worse trial is accepted.


def total(trial):
    return sum(3**i * trial.suggest_int(name, 0, 2) for i, name in enumerate(NAMES))


def new_study(t0=FROZEN, alpha=1, **options):
    return optuna.create_study(sampler=PaperAnnealingSampler(t0=t0, alpha=alpha, seed=1), **options)


def distance(trial, other):
    return sum(trial.params[name] != other.params[name] for name in NAMES)


def params(study):
    return [trial.params for trial in study.trials]


def test_a_step_moves_two_parameters_or_half():
    study = new_study(alpha=0.75)
    study.optimize(total, n_trials=200)
    trials = study.trials
    sizes = [distance(trials[n], min(trials[:n], key=lambda t: t.value)) for n in range(1, 200)]
    assert set(sizes) == {2, 5}
    assert sizes.count(2) / len(sizes) == pytest.approx(0.75, abs=0.1)


def test_a_worse_trial_is_accepted_as_the_schedule_says():
    # Step 3 is worse by t0, so it is accepted with probability exp(−ln(1 + 3)) = 1/4.
    study, space = optuna.create_study(), {"x": optuna.distributions.IntDistribution(0, 3)}
    for x, value in enumerate([0, 0, 0, 7]):
        study.add_trial(optuna.create_trial(params={"x": x}, distributions=space, value=value))
    stands = [PaperAnnealingSampler(t0=7, seed=seed)._current(study).number for seed in range(1000)]
    assert set(stands) == {2, 3}
    assert stands.count(3) / 1000 == pytest.approx(0.25, abs=0.04)


def test_maximising_mirrors_minimising():
    low, high = new_study(t0=3000), new_study(t0=3000, direction="maximize")
    low.optimize(total, n_trials=30)
    high.optimize(lambda trial: -total(trial), n_trials=30)
    assert params(low) == params(high) and low.best_value < low.trials[0].value


@pytest.mark.parametrize("ending", [ValueError, optuna.TrialPruned, math.nan, math.inf])
def test_a_trial_that_goes_wrong_is_not_stood_on(ending):
    def objective(trial):
        value = total(trial)
        trial.report(-1, 0)
        if trial.number and isinstance(ending, type):
            raise ending
        return ending if trial.number else value

    study = new_study(t0=1e12)
    study.optimize(objective, n_trials=8, catch=ValueError)
    first, *others = study.trials
    assert [distance(first, trial) for trial in others] == [2] * 7
    assert len({str(trial.params) for trial in others}) > 3


def test_an_enqueued_trial_is_a_start_or_a_step():
    study = new_study()
    for level in (1, 2, 0):  # A start, a worse step, a better step.
        study.enqueue_trial(dict.fromkeys(NAMES, level))
        study.optimize(total, n_trials=2)
    trials = study.trials
    assert distance(trials[1], trials[0]) == distance(trials[5], trials[4]) == 2
    assert distance(trials[3], min(trials[:2], key=lambda trial: trial.value)) == 2
    study.enqueue_trial({"a": 2})
    study.optimize(total, n_trials=1)
    assert study.trials[-1].params["a"] == 2 and distance(study.trials[-1], trials[4]) <= 3


def test_a_resumed_study_goes_on_as_an_unbroken_one(tmp_path):
    whole = new_study(t0=30000)
    whole.optimize(total, n_trials=24)
    for _ in range(3):
        file = optuna.storages.journal.JournalFileBackend(str(tmp_path / "journal"))
        storage = optuna.storages.JournalStorage(file)
        part = new_study(t0=30000, storage=storage, study_name="s", load_if_exists=True)
        part.optimize(total, n_trials=8)
    assert params(part) == params(whole)
    # The sampler that has served one study, here pickled, serves another from its start.
    other = optuna.create_study(sampler=pickle.loads(pickle.dumps(whole.sampler)))
    other.add_trials(whole.trials[:5])
    other.optimize(total, n_trials=19)
    assert params(other) == params(whole)


def test_parallel_trials_differ_and_each_step_is_judged_once(monkeypatch):
    steps = []
    monkeypatch.setattr(module, "temperature", lambda t0, step: steps.append(step) or t0)
    study = new_study()
    for _ in range(6):
        batch = [study.ask() for _ in range(3)]
        values = [total(trial) for trial in batch]
        assert len(set(values)) > 1
        for trial, value in reversed(list(zip(batch, values, strict=True))):
            study.tell(trial, value)
            study.sampler._current(study)
    assert steps == list(range(1, 18))


def test_bad_options_are_refused():
    for options in ({"alpha": 2}, {"t0": 0}, {"seed": -1}):
        with pytest.raises(BiasoptError, match=next(iter(options))):
            PaperAnnealingSampler(**options)


@pytest.mark.slow
def test_it_does_as_well_as_the_paper_on_karate():
    objective, best = OptunaProblem(BiasProblem("karate")), []
    for seed in range(12):
        study = optuna.create_study(sampler=PaperAnnealingSampler(seed=seed))
        study.optimize(objective, n_trials=501)
        best.append(study.best_value)
    assert np.mean(best) == pytest.approx(58.554, abs=0.3)
