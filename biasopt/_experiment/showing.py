"""When the store is told of a call that is under way, so that the dashboard can draw it."""

from __future__ import annotations

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from biasopt._base.errors import StoreError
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
# Likewise between two drawings of the overview, by the age of the call.
_OVERVIEW_SHARE = 0.1
_OVERVIEW_SECONDS = (5.0, 600.0)
_FIRST_OVERVIEW_SECONDS = 2.0
_HASTY_SECONDS = 1.0  # An overview that takes longer is not drawn after Ctrl-C or an error.
_SWEEP_SECONDS = 5.0  # Between two searches for killed runs.
_REST_FACTOR = 20  # After each piece of work, so many times as long passes before the next.


class _Pace:
    """The moment when a piece of work is next due. The longer it takes, the rarer it becomes."""

    def __init__(self, first: float = 0.0) -> None:
        self.seconds = 0.0  # How long it took the last time.
        self._due = time.monotonic() + first
        self._began = 0.0

    def begin(self) -> bool:
        """Tell whether the work is due."""
        self._began = time.monotonic()
        return self._began >= self._due

    def end(self, least: float) -> None:
        """Note that the work is done, and is not due again for at least so many seconds."""
        now = time.monotonic()
        self.seconds = now - self._began
        self._due = now + max(least, _REST_FACTOR * self.seconds)


class Showing:
    """The writes of one call that are only for the dashboard. No result depends on them.

    A comparison gives `compared_runs`, the runs that it asks of each batch, and gets an overview.
    """

    def __init__(
        self, store: Backend, batches: Mapping[Work, Batch], saver: Saver, compared_runs: int | None
    ) -> None:
        self._store = store
        self._batches = batches
        self._saver = saver
        self._next_point: dict[Task, float] = {}  # By its own clock, for each run that is shown.
        self._points = _Pace()
        self._sweeps = _Pace()
        self._compared_runs = compared_runs
        self._overviews = _Pace(_FIRST_OVERVIEW_SECONDS)
        self._began = time.monotonic()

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
        if self._overviews.begin():
            self._draw_overview()
            age = time.monotonic() - self._began
            self._overviews.end(_clamped(_OVERVIEW_SHARE * age, _OVERVIEW_SECONDS))

    def close(self, is_complete: bool) -> None:
        """Draw the overview a last time, unless that would hold up a call that was cut short."""
        if is_complete or 0 < self._overviews.seconds < _HASTY_SECONDS:
            self._draw_overview()

    def drop(self, task: Task) -> None:
        """End the running trial of a run that is over, unless its outcome has ended that."""
        study = self._batches[task.work].study
        if self._next_point.pop(task, None) and study:
            self._saver.save(partial(study.withdraw, task.number))

    def _show(self, task: Task, snapshot: Snapshot) -> None:
        gap = _clamped(_POINT_SHARE * snapshot.seconds, _POINT_SECONDS)
        self._next_point[task] = snapshot.seconds + gap
        if study := self._batches[task.work].study:
            point = snapshot.evaluations, snapshot.seconds, snapshot.best
            self._saver.offer(partial(study.show, task.number, *point))

    def _draw_overview(self) -> None:
        if self._compared_runs is None or self._saver.is_resting():
            return
        from biasopt._store import overview

        entries = []
        for batch in self._batches.values():
            assert batch.study is not None
            result = batch.result()
            whole = tuple(run for run in result.runs if not run.interrupted)
            entries.append(overview.Entry(replace(result, runs=whole), batch.study))
        # It is worked out before the write, so that Ctrl-C and other writers need not wait.
        with suppress(StoreError):
            if page := overview.page_of(self._store, entries, self._compared_runs):
                self._saver.offer(partial(overview.write, self._store, page))


def _clamped(seconds: float, limits: tuple[float, float]) -> float:
    return min(max(seconds, limits[0]), limits[1])
