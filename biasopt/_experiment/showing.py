"""When the store is told of runs that are under way, so that the dashboard can draw them."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from biasopt._experiment.backends.tasks import Task
from biasopt._experiment.batch import Batch
from biasopt._experiment.progress import Snapshot
from biasopt._experiment.saving import Saver
from biasopt._experiment.work import Work

if TYPE_CHECKING:
    from biasopt._store.backends.backend import Backend

_SHORT_SECONDS = 1.0  # A shorter run is written only at its end.
# Between two points of a curve lies this share of the run's age, within these limits.
_POINT_SHARE = 0.01
_POINT_SECONDS = (2.0, 60.0)
_SWEEP_SECONDS = 5.0  # Between two searches for killed runs.
_REST_FACTOR = 20  # After each piece of work, so many times as long passes before the next.


class _Pace:
    """The moment when a piece of work is next due. The longer it takes, the rarer it becomes."""

    def __init__(self) -> None:
        self._due = 0.0
        self._began = 0.0

    def begin(self) -> bool:
        """Tell whether the work is due."""
        self._began = time.monotonic()
        return self._began >= self._due

    def end(self, least: float) -> None:
        """Note that the work is done, and is not due again for at least so many seconds."""
        now = time.monotonic()
        self._due = now + max(least, _REST_FACTOR * (now - self._began))


class Showing:
    """The writes of one call that are only for the dashboard. No result depends on them."""

    def __init__(self, store: Backend, batches: Mapping[Work, Batch], saver: Saver) -> None:
        self._store = store
        self._batches = batches
        self._saver = saver
        self._next_point: dict[Task, float] = {}  # By its own clock, for each run that is shown.
        self._points = _Pace()
        self._sweeps = _Pace()

    def update(self, running: Mapping[Task, Snapshot]) -> None:
        """Write whatever is due. This is called very often, and mostly does nothing."""
        if self._sweeps.begin():
            from biasopt._store.live import end_killed_runs

            self._saver.offer(partial(end_killed_runs, self._store))
            self._sweeps.end(_SWEEP_SECONDS)
        if running and self._points.begin():
            for task, snapshot in running.items():
                if snapshot.seconds >= self._next_point.get(task, _SHORT_SECONDS):
                    self._show(task, snapshot)
            self._points.end(0)

    def drop(self, task: Task) -> None:
        """End the running trial of a run that is over, unless its outcome has ended that."""
        study = self._batches[task.work].study
        if self._next_point.pop(task, None) and study:
            self._saver.save(partial(study.withdraw, task.number))

    def _show(self, task: Task, snapshot: Snapshot) -> None:
        least, most = _POINT_SECONDS
        gap = min(max(_POINT_SHARE * snapshot.seconds, least), most)
        self._next_point[task] = snapshot.seconds + gap
        if study := self._batches[task.work].study:
            point = snapshot.evaluations, snapshot.seconds, snapshot.best
            self._saver.offer(partial(study.show, task.number, *point))
