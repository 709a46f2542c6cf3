"""Read a user's study: its course towards one objective, and its parameters."""

import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, cast

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._core.ledger import thinned_trace
from biasopt._core.run import Run
from biasopt._core.studies import Choice, Variable, distinct

_MOST_LISTED = 20  # A range with more steps has only the values of best trials as its choices.
_ROUNDING = 1e-6  # As a share of a step. An enqueued value may lie further from every step.


@dataclass(frozen=True, eq=False)
class Course:
    """How a study progressed. `best` is the trial that ``study.best_trial`` would be.

    Its values are to be minimised: they are the study's own, times `sign`.
    """

    called: str
    objective: str
    sign: int
    trials: list[FrozenTrial]  # Those that have finished, however they ended.
    best: FrozenTrial
    improvements: list[tuple[int, float, float]]
    seconds: float
    started: datetime
    note: str

    @property
    def value(self) -> float:
        """The value of the best trial."""
        return self.improvements[-1][2]

    def run(self, index: int, vector: np.ndarray, value: float) -> Run:
        """Return the study as a run that ends on `vector`, whose value may have been corrected."""
        return Run(
            index=index,
            seed=0,
            value=value,
            beta=vector,
            evaluations=len(self.trials),
            seconds=self.seconds,
            started=self.started,
            trace=thinned_trace(self.improvements, value),
            note=self.note,
        )

    def params(self) -> dict[str, Choice]:
        """Return the parameters of the best trial, as plain values."""
        ranges = self.best.distributions
        return {name: _plain(value, ranges[name]) for name, value in self.best.params.items()}

    def variables(self) -> Iterator[Variable]:
        """Yield each parameter, once for each distribution that it had."""
        forms: dict[str, list[BaseDistribution]] = {}
        for trial in (self.best, *self.trials):
            for name, distribution in trial.distributions.items():
                if distribution not in forms.setdefault(name, []):
                    forms[name].append(distribution)
                    yield Variable(name, _choices(distribution, trial.params[name]))


def course_of(study: Study, objective: int | str | None) -> Course:
    """Return the course of a study. An infeasible trial costs an evaluation, and is never best."""
    called = f"the study {study.study_name!r}"
    column, name = _objective(study, objective, called)
    sign = -1 if study.directions[column] == StudyDirection.MAXIMIZE else 1
    every = study.get_trials(deepcopy=False)
    trials = [trial for trial in every if trial.state.is_finished()]
    best = None
    lowest = math.inf
    seconds = 0.0
    improvements = []
    infeasible = 0
    for count, trial in enumerate(trials, 1):
        seconds += max(0.0, trial.duration.total_seconds()) if trial.duration else 0.0
        if trial.state != TrialState.COMPLETE:
            continue
        if not _is_feasible(trial):
            infeasible += 1
        elif -math.inf < (value := sign * float(trial.values[column])) < lowest:
            best = trial
            lowest = value
            improvements.append((count, seconds, value))
    if best is None:
        kept = " that keeps its constraints" if infeasible else ""
        raise BiasoptError(f"{called} has no completed trial with a finite value{kept}")
    counts = {
        f"unfinished trials of {called} left out": len(every) - len(trials),
        f"trials of {called} that break its constraints": infeasible,
    }
    # Not the first finished trial's start, which changes when a slow one ends.
    started = next(
        (trial.datetime_start for trial in every if trial.datetime_start), datetime.now()
    )
    return Course(
        called=called,
        objective=name,
        sign=sign,
        trials=trials,
        best=best,
        improvements=improvements,
        seconds=seconds,
        started=started.astimezone(UTC),
        note="; ".join(f"{what}: {count}" for what, count in counts.items() if count),
    )


def _objective(study: Study, chosen: int | str | None, called: str) -> tuple[int, str]:
    """Return the position and the name of the chosen objective."""
    count = len(study.directions)
    names = study.metric_names or (["value"] if count == 1 else [])
    if chosen is None and count > 1:
        by_name = f", or one of {', '.join(map(repr, names))}" if names else ""
        raise BiasoptError(
            f"{called} has {count} objectives; choose one with objective=0 to {count - 1}{by_name}"
        )
    if isinstance(chosen, str):
        if chosen not in names:
            raise unknown_name("objective", chosen, names)
        return names.index(chosen), chosen
    column = 0 if chosen is None else chosen
    if (
        isinstance(column, bool)
        or not isinstance(column, numbers.Integral)
        or column not in range(count)
    ):
        raise BiasoptError(f"{called} has objectives 0 to {count - 1}, and no {chosen!r}")
    return column, names[column] if names else f"objective {column}"


def _is_feasible(trial: FrozenTrial) -> bool:
    if hasattr(trial, "constraints"):
        amounts = list(trial.constraints.values())
    else:  # Optuna 4.
        amounts = trial.system_attrs.get("constraints") or []
    return not any(amount > 0 for amount in amounts)


def _choices(distribution: BaseDistribution, seen: Any) -> tuple[Choice, ...]:
    """Return the choices of a parameter, of which a real one has none."""
    if isinstance(distribution, CategoricalDistribution):
        return distinct(_plain(choice, distribution) for choice in distribution.choices)
    assert isinstance(distribution, IntDistribution | FloatDistribution)
    if distribution.step is None:
        return ()
    steps = round((distribution.high - distribution.low) / distribution.step)
    if steps >= _MOST_LISTED:
        return (_plain(seen, distribution),)
    values = (distribution.low + k * distribution.step for k in range(steps + 1))
    return tuple(_plain(value, distribution) for value in values)


def _plain(value: Any, distribution: BaseDistribution) -> Choice:
    """Return a value as JSON can hold it, and a step of a range without the error of its sum."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(distribution, FloatDistribution) and distribution.step:
        steps = round((value - distribution.low) / distribution.step)
        on_grid = float(Decimal(str(distribution.low)) + steps * Decimal(str(distribution.step)))
        return on_grid if abs(on_grid - value) < _ROUNDING * distribution.step else float(value)
    if type(value) in (type(None), bool, int, str):
        return cast(bool | int | str | None, value)
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return str(getattr(value, "__name__", value))
