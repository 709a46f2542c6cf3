"""One call of `solve` or `compare`: reuse what is stored, make the rest, save each as it ends."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from biasopt._base.bar import OnProgress, check_progress, reporter
from biasopt._base.errors import BiasoptError, require_whole
from biasopt._base.interrupts import defer_ctrl_c, recover_lost_ctrl_c
from biasopt._base.threads import using_cores
from biasopt._core.direct_calls import framework_call
from biasopt._core.failure import FailureKind
from biasopt._core.run import Run
from biasopt._core.runner import check_solver
from biasopt._experiment.backends.serial import run_serially
from biasopt._experiment.backends.tasks import Task
from biasopt._experiment.batch import Batch
from biasopt._experiment.overruns import Overruns
from biasopt._experiment.progress import Progress, Snapshot
from biasopt._experiment.saving import Saver
from biasopt._experiment.showing import Showing
from biasopt._experiment.work import Outcome, Work
from biasopt._results.result import Result

if TYPE_CHECKING:
    from biasopt._store.backends.backend import Backend

_MOST_RUNS = 1_000_000  # Of one solver on one problem. A result holds them all in memory.
_MOST_RUNS_IN_ALL = 10_000_000
_MOST_JOBS = 4096
_CALLER = 3  # From here through `solve` or `compare` to the line that called it.


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve` or `compare`. Finished runs are in the store, if there is one.

    Attributes
    ----------
    results : list of Result
        One for each problem and solver that has found anything. A run that was cut short is among
        its runs, with its best vector so far and with ``interrupted`` set.
    """

    def __init__(self, results: list[Result]) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return "\n".join(["the best so far is in .results", *map(repr, self.results)])


@dataclass(kw_only=True)
class Session:
    """One call of `solve` or `compare`. It hands tasks to a backend, and is their `Sink`.

    `keep_going` is for a comparison: a failure is then recorded, where otherwise it is raised.
    """

    runs: int
    jobs: int
    executor: Executor | None
    progress: OnProgress | bool | None
    keep_going: bool
    _done: int = 0
    _total: int = 0
    _best: float = math.inf
    _report: OnProgress | None = None
    _heed: Callable[[], None] = field(init=False)
    _batches: dict[Work, Batch] = field(default_factory=dict)
    _running: dict[Task, Snapshot] = field(default_factory=dict)
    _changed: set[Batch] = field(default_factory=set)  # Their notes in the store are behind.
    _saver: Saver = field(default_factory=Saver)
    _overruns: Overruns = field(default_factory=Overruns)
    _showing: Showing | None = None  # There is one if there is a store.

    def __post_init__(self) -> None:
        self.runs = require_whole("the number of runs", self.runs, 1, _MOST_RUNS)
        self.jobs = require_whole("the number of jobs", self.jobs, 1, _MOST_JOBS)
        check_progress(self.progress)
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise BiasoptError(
                f"a {type(self.executor).__name__} is not a concurrent.futures.Executor; "
                "for a Dask client, pass client.get_executor()"
            )

    def run(self, batches: list[Batch], store: Any) -> list[Result]:
        """Complete the batches."""
        self._total = require_whole(
            "the number of runs in one call", self.runs * len(batches), 1, _MOST_RUNS_IN_ALL
        )
        self._batches = {batch.work: batch for batch in batches}
        if store is not None:
            from biasopt._store.store import backend_of

            store = backend_of(store)
            compared_runs = self.runs if self.keep_going else None
            self._showing = Showing(store, self._batches, self._saver, compared_runs)
        try:
            with (
                reporter(self.progress, "solving") as self._report,
                recover_lost_ctrl_c() as self._heed,
                framework_call(),
            ):
                try:
                    tasks = [task for batch in batches for task in self._plan(batch, store)]
                    self._done = self._total - len(tasks)
                    self.report()
                    self._make(tasks)
                finally:
                    with defer_ctrl_c():
                        self._close()
                    if self._showing:
                        self._showing.close(is_complete=self._done == self._total)
        except KeyboardInterrupt:
            results = [batch.result(interrupted=True) for batch in batches if batch.runs]
            raise Interrupted(results) from None
        finally:
            self._saver.warn(_CALLER)
        return [batch.result() for batch in batches]

    def finish(self, task: Task, outcome: Outcome) -> None:
        """Take in a task's outcome. Raises `KeyboardInterrupt` if that is what ended it."""
        batch = self._batches[task.work]
        self._overruns.drop(task)
        if isinstance(outcome, KeyboardInterrupt):
            raise outcome
        with defer_ctrl_c():
            if isinstance(outcome, Run):
                self.salvage(task, outcome)
                if outcome.interrupted:
                    raise KeyboardInterrupt
                self._overruns.check(task, batch.label, outcome.seconds)
            else:
                self._fail([task], outcome, "failed")
                self.drop(task)
            self._done += 1
            batch.waiting -= 1
            if not batch.waiting:
                self._annotate(batch)
        self.report()

    def salvage(self, task: Task, outcome: Outcome) -> None:
        """Take in an outcome after Ctrl-C, when a failure is likely to be its effect."""
        if isinstance(outcome, Run):
            batch = self._batches[task.work]
            batch.runs[task.number] = outcome
            self._best = min(self._best, outcome.value)
            if batch.study and not outcome.interrupted:
                self._saver.save(partial(batch.study.add, outcome))
                self._changed.add(batch)
        self.drop(task)

    def update(self, task: Task, snapshot: Snapshot) -> None:
        """Take in the state of a run that is under way."""
        self._running[task] = snapshot
        self._best = min(self._best, snapshot.best)
        self._overruns.update(task, self._batches[task.work].label, snapshot.seconds)
        self.report()

    def drop(self, task: Task) -> None:
        """Forget the state of a run that is not under way any more."""
        self._running.pop(task, None)
        self._overruns.drop(task)
        if self._showing:
            self._showing.drop(task)

    def report(self) -> None:
        """Tell the store and the caller of progress."""
        self._heed()
        if self._showing:
            self._showing.update(self._running)
        if self._report:
            try:
                self._report(self._progress(), self._total)
            except Exception:
                self.keep_going = False  # It may surface from within a run, but is not its failure.
                raise

    def _progress(self) -> Progress:
        shares = sum(snapshot.share for snapshot in self._running.values())
        done = min(self._done + shares, self._total)
        if len(self._batches) > 1 or self._best == math.inf:
            return Progress(done)
        [batch] = self._batches.values()
        return Progress(done, self._best, batch.gain(self._best))

    def _plan(self, batch: Batch, store: Backend | None) -> list[Task]:
        tasks = [Task(batch.work, index) for index in batch.open(self.runs, store)]
        try:
            if batch.fault:
                raise batch.fault
            if tasks:
                check_solver(batch.work.problem, batch.work.solver, batch.work.budget)
        except (Exception, SystemExit) as refusal:
            self._fail(tasks, refusal, "refused")
            tasks = []
        batch.waiting = len(tasks)
        if batch.study:
            with defer_ctrl_c():
                (batch.study.begin if tasks else batch.study.annotate)()
        return tasks

    def _fail(self, tasks: list[Task], error: BaseException, kind: FailureKind) -> None:
        self._heed()
        if not self.keep_going:
            raise error
        batch = self._batches[tasks[0].work]
        failures = [batch.fail(task.number, error, kind) for task in tasks]
        if batch.study:  # A refusal is stored once, for all the runs that it stops.
            self._saver.save(partial(batch.study.add_failure, failures[0]))
            self._changed.add(batch)

    def _annotate(self, batch: Batch) -> None:
        self._changed.discard(batch)
        if batch.study:
            self._saver.save(batch.study.annotate)

    def _close(self) -> None:
        """Try once more to save what is left, however the call ends."""
        self._overruns.close()
        for task in list(self._running):
            self.drop(task)
        for batch in list(self._changed):
            self._annotate(batch)
        self._saver.flush()

    def _make(self, tasks: list[Task]) -> None:
        if self.executor is not None:
            from biasopt._experiment.backends.executors import run_on_executor

            run_on_executor(tasks, self, self.executor)
        elif min(self.jobs, self._total) > 1:  # Even for one task left: it may be one that crashed.
            from biasopt._experiment.backends.pool import run_in_pool

            run_in_pool(tasks, self, self.jobs)
        else:
            with using_cores(self.jobs):  # A single run shares its long steps among them.
                run_serially(tasks, self)
