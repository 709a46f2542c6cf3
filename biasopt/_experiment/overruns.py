"""Name a solver that goes on far past its time limit, while it does so.

A run can be ended only when it next asks its `Search` for something, so a solver that sleeps or
computes on its own cannot be stopped. It sends no snapshot either, and so a thread keeps the time.
"""

import threading
import time
import warnings
from contextlib import suppress
from typing import NamedTuple

from biasopt._base.errors import BiasoptWarning
from biasopt._experiment.backends.tasks import Task

# A run is late once it is past its limit by both of these.
_LATE_SECONDS = 1.0
_LATE_SHARE = 0.25
_SCORING_SECONDS = 2.0  # After its clock has stopped, a run is scored and sent back.
_LOOK_SECONDS = 0.25


class _Deadline(NamedTuple):
    moment: float  # By `time.monotonic`.
    label: str


class Overruns:
    """The watch over a call's runs that have a time limit. It warns once for each solver."""

    def __init__(self) -> None:
        self._deadlines: dict[Task, _Deadline] = {}
        self._named: set[str] = set()
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None

    def update(self, task: Task, label: str, seconds: float) -> None:
        """Note that a run of the solver `label` has used so many seconds, and goes on."""
        if limit := task.work.budget.time_limit:
            left = _allowed(limit) + _SCORING_SECONDS - seconds
            self._deadlines[task] = _Deadline(time.monotonic() + left, label)
            if self._thread is None:  # No sooner, since a process with threads cannot fork.
                self._thread = threading.Thread(target=self._watch, daemon=True)
                self._thread.start()

    def drop(self, task: Task) -> None:
        """Stop watching a run."""
        self._deadlines.pop(task, None)

    def check(self, task: Task, label: str, seconds: float) -> None:
        """Warn if a run that has ended was late."""
        limit = task.work.budget.time_limit
        if limit and seconds > _allowed(limit):
            self._warn(task, label, f"took {seconds:.1f} s, far")

    def close(self) -> None:
        """End the thread."""
        self._closed.set()
        if self._thread:
            self._thread.join()

    def _watch(self) -> None:
        while not self._closed.wait(_LOOK_SECONDS):
            for task, deadline in self._deadlines.copy().items():
                if time.monotonic() > deadline.moment:
                    with suppress(BiasoptWarning):  # If warnings are errors, `check` raises it.
                        self._warn(task, deadline.label, "is still at work,")

    def _warn(self, task: Task, label: str, state: str) -> None:
        if label not in self._named:
            warnings.warn(
                f"a run of {label} {state} past its time limit of {task.work.budget.time_limit:g} "
                "s; a solver can be stopped only between two evaluations",
                BiasoptWarning,
                stacklevel=1,
            )
            self._named.add(label)


def _allowed(limit: float) -> float:
    return limit + max(_LATE_SECONDS, _LATE_SHARE * limit)
