"""The trials of one study: those that are there, and those that this writer has under way."""

import math
import uuid
from datetime import datetime, timedelta
from typing import Any

from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial, TrialState, create_trial

from biasopt._core.failure import Failure
from biasopt._core.run import Run
from biasopt._core.studies import signed
from biasopt._store import dashboard, records
from biasopt._store.backends.backend import id_of
from biasopt._store.live import LIVE, end_trial, new_mark


class Trials:
    """A study's trials, of which each finished one is read only once.

    Call `refresh` and the methods that write while the store's lock is held. `writer` is a name
    from `new_writer`, by which it knows its own running trials even in a copy of the study.
    """

    def __init__(self, storage: BaseStorage, study: int, writer: str) -> None:
        self._storage = storage
        self.study = study
        self._writer = writer
        self.all: list[FrozenTrial] = []
        self.indices: set[int] = set()  # Of the runs that have a result.
        self.errors: dict[int, str] = {}
        self._ours: dict[int, int] = {}  # The id of each running trial of ours, by its run's index.
        self._others: set[int] = set()  # The ids of other writers' running trials.
        for trial in storage.get_all_trials(study, deepcopy=False):
            self._take(trial)

    def refresh(self) -> None:
        """Read the new trials, and again those that other writers had under way."""
        for running in list(self._others):
            self._take(self._storage.get_trial(running))
        while True:
            try:
                number = len(self.all)
                new = self._storage.get_trial_id_from_study_id_trial_number(self.study, number)
            except KeyError:
                return
            self._take(self._storage.get_trial(new))

    def show(self, index: int, evaluations: int, seconds: float, best: float) -> None:
        """Add a point to the curve of a run that is under way, which makes it a running trial."""
        point = {dashboard.step(evaluations): float(best)} if math.isfinite(best) else {}
        mark = new_mark(index, self._writer)
        if running := self._running(index):
            self._storage.set_trial_user_attr(id_of(running), LIVE, mark)
            self._draw(running, point)
            return
        self._storage.set_study_system_attr(self.study, LIVE, True)
        trial = _trial(TrialState.RUNNING, {LIVE: mark}, point)
        trial.datetime_start = datetime.now() - timedelta(seconds=seconds)
        self._ours[index] = self._storage.create_new_trial(self.study, trial)

    def add_run(self, run: Run, sign: int) -> None:
        """Store a finished run, in its running trial if it has one.

        The record's values are multiplied by `sign`. The dashboard sees them as they are.
        """
        attributes = {records.HEADER: records.run_record(signed(run, sign))}
        running = self._running(run.index)
        curve = dashboard.curve(run, running.intermediate_values if running else {})
        trial = _trial(TrialState.COMPLETE, attributes, curve, float(run.value))
        trial.datetime_start = run.started.astimezone().replace(tzinfo=None)
        trial.datetime_complete = trial.datetime_start + timedelta(seconds=float(run.seconds))
        self._add(trial, running)

    def add_failure(self, failure: Failure) -> None:
        """Store why a run failed, in its running trial if it has one."""
        trial = _trial(TrialState.FAIL, {records.HEADER: records.failure_record(failure)}, {})
        self._add(trial, self._running(failure.index))

    def withdraw(self, index: int) -> None:
        """End the running trial of a run that will give no result, if there is one."""
        if running := self._running(index):
            end_trial(self._storage, running, "It was cut short, or another trial holds its run.")
            self._ended(running)

    def _add(self, trial: FrozenTrial, running: FrozenTrial | None) -> None:
        if running is None:
            self._storage.create_new_trial(self.study, trial)
            return
        # The record comes first and in one piece: with it the run counts, whatever its state.
        record = trial.user_attrs[records.HEADER]
        self._storage.set_trial_user_attr(id_of(running), records.HEADER, record)
        self._draw(running, trial.intermediate_values)
        self._storage.set_trial_state_values(id_of(running), trial.state, trial.values)
        self._ended(running)

    def _draw(self, running: FrozenTrial, points: dict[int, float]) -> None:
        for step, value in points.items():
            if running.intermediate_values.get(step) != value:
                self._storage.set_trial_intermediate_value(id_of(running), step, value)

    def _running(self, index: int) -> FrozenTrial | None:
        """Return our running trial of a run, unless another writer has taken it for dead."""
        if index not in self._ours:
            return None
        trial = self._storage.get_trial(self._ours[index])
        self._take(trial)
        return trial if index in self._ours else None

    def _ended(self, running: FrozenTrial) -> None:
        self._take(self._storage.get_trial(id_of(running)))
        if not self._ours and not self._others:
            self._storage.set_study_system_attr(self.study, LIVE, False)

    def _take(self, trial: FrozenTrial) -> None:
        self.all[trial.number : trial.number + 1] = [trial]
        record = trial.user_attrs.get(records.HEADER, {})
        if "error" in record:
            self.errors[record["index"]] = record["error"]
        elif record:
            self.indices.add(record["index"])
        mark = trial.user_attrs.get(LIVE)
        is_ours = mark is not None and mark["writer"] == self._writer
        if trial.state.is_finished():
            self._others.discard(id_of(trial))
            if mark and self._ours.get(mark["index"]) == id_of(trial):
                del self._ours[mark["index"]]
        elif mark and is_ours:
            self._ours[mark["index"]] = id_of(trial)
        else:
            self._others.add(id_of(trial))


def new_writer() -> str:
    """Return a name that no other writer has."""
    return uuid.uuid4().hex[:12]


def _trial(
    state: TrialState,
    attributes: dict[str, Any],
    curve: dict[int, float],
    value: float | None = None,
) -> FrozenTrial:
    return create_trial(
        state=state,
        value=value,
        params=dashboard.PARAMETERS,
        distributions=dashboard.DISTRIBUTIONS,
        intermediate_values=curve,
        user_attrs=attributes,
    )
