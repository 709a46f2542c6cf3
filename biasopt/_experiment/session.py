"""One call of `solve` or `compare`: reuse what is stored, make the rest, save each as it ends."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from biasopt._base.errors import BiasoptError, require_whole
from biasopt._base.interrupts import defer_ctrl_c, recover_lost_ctrl_c
from biasopt._core import identity
from biasopt._core.direct_calls import framework_call
from biasopt._core.run import Run
from biasopt._core.runner import check_solver
from biasopt._core.space import baseline_of
from biasopt._experiment.work import Outcome, Work, error_text
from biasopt._results.result import Result

if TYPE_CHECKING:
    from biasopt._store.store import ResultStore
    from biasopt._store.study import Study


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve` or `compare`. Finished runs are in the store, if there is one.

    Attributes
    ----------
    results : a `Result` for each problem and solver that has found anything. Runs that were cut
        short are among its runs with their best so far, marked as `Run.interrupted`.
    """

    def __init__(self, results: list[Result]) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return "\n".join(["the best so far is in .results", *map(repr, self.results)])


class Batch:
    """The runs of one solver on one problem, while they are being made."""

    def __init__(self, work: Work, problem_name: str, label: str) -> None:
        self.work, self.problem_name, self.label = work, problem_name, label
        self.runs: dict[int, Run] = {}
        self.errors: dict[int, str] = {}
        self.waiting = 0
        self.study: Study | None = None
        self.fault: Exception | None = None  # What the solver raised when asked for its identity.

    def open(self, runs: int, store: ResultStore | None) -> list[int]:
        """Take what the store has, and give the indices of the runs that are missing."""
        work, solver, why = self.work, None, ""
        try:
            solver = identity.solver_identity(work.solver)
        except identity.Unwritable as unwritable:
            why = str(unwritable)
        except Exception as fault:
            self.fault = fault
        self._plan = Result(
            problem=work.problem,
            problem_name=self.problem_name,
            solver_name=self.label,
            baseline=baseline_of(work.problem),
            solver_options=identity.solver_options(work.solver),
            seed=work.seed,
            max_evaluations=work.budget.max_evaluations,
            time_limit=work.budget.time_limit,
            start=work.start,
            black_box=work.budget.black_box,
            _solver=solver,
        )
        if store is not None:
            from biasopt._store.study import Study

            self.study = Study(store, self._plan)
            if not self.study.problem_has_identity:
                why = "the problem has no identity() of its own that gives JSON data"
            remarks = (f"these runs are stored but will not be reused: {why}",) if why else ()
            self.runs = {run.index: run for run in self.study.read().runs if run.index < runs}
            self._plan = replace(self._plan, reused=len(self.runs), _remarks=remarks)
        return [index for index in range(runs) if index not in self.runs]

    def result(self) -> Result:
        """What there is so far."""
        runs = tuple(self.runs[index] for index in sorted(self.runs))
        errors = tuple(self.errors[index] for index in sorted(self.errors))
        return replace(self._plan, runs=runs, errors=errors)


class Task(NamedTuple):
    """One run to make."""

    batch: Batch
    number: int


@dataclass(kw_only=True)
class Session:
    """Hands tasks to this process, to workers or to an executor, and takes in their outcomes.

    With `keep_going` a failure is recorded; without, it is raised.
    """

    runs: int
    jobs: int
    executor: Executor | None
    progress: Callable[[float, int], None] | None
    keep_going: bool
    _done: int = 0
    _total: int = 0
    _heed: Callable[[], None] = field(init=False)

    def __post_init__(self) -> None:
        self.runs = require_whole("the number of runs", self.runs, 1)
        self.jobs = require_whole("the number of jobs", self.jobs, 1)
        if self.progress is not None and not callable(self.progress):
            raise BiasoptError(f"progress is a function of (done, total), not {self.progress!r}")
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise BiasoptError(
                f"a {type(self.executor).__name__} is not a concurrent.futures.Executor; "
                "for a Dask client, pass client.get_executor()"
            )

    def run(self, batches: list[Batch], store: Any) -> list[Result]:
        """Complete the batches."""
        if store is not None:
            from biasopt._store.store import ResultStore

            store = store if isinstance(store, ResultStore) else ResultStore(store)
        self._total = self.runs * len(batches)
        try:
            with recover_lost_ctrl_c() as self._heed, framework_call():
                tasks = [task for batch in batches for task in self._plan(batch, store)]
                self._done = self._total - len(tasks)
                self.report(0)
                self._make(tasks)
        except KeyboardInterrupt:
            for batch in batches:
                if batch.study and batch.waiting:
                    batch.study.annotate()
            raise Interrupted([batch.result() for batch in batches if batch.runs]) from None
        return [batch.result() for batch in batches]

    def finish(self, task: Task, outcome: Outcome, running: float = 0) -> None:
        """Take in a task's outcome. Raises `KeyboardInterrupt` if that is what ended it."""
        batch = task.batch
        if isinstance(outcome, KeyboardInterrupt):
            raise outcome
        with defer_ctrl_c():
            if isinstance(outcome, Run):
                batch.runs[task.number] = outcome
                if outcome.interrupted:
                    raise KeyboardInterrupt
                if batch.study:
                    batch.study.add(outcome)
            else:
                self._fail(task, outcome)
            self._done += 1
            batch.waiting -= 1
            if batch.study and not batch.waiting:
                batch.study.annotate()
        self.report(running)

    def salvage(self, task: Task, outcome: Outcome) -> None:
        """Take in an outcome after Ctrl-C, when a failure is likely to be its effect."""
        if isinstance(outcome, Run):
            task.batch.runs[task.number] = outcome
            if task.batch.study and not outcome.interrupted:
                task.batch.study.add(outcome)

    def report(self, running: float) -> None:
        """Tell the caller of progress. `running` is the summed share of the unfinished runs."""
        self._heed()
        if self.progress:
            try:
                self.progress(min(self._done + running, self._total), self._total)
            except Exception:
                self.keep_going = False  # It may surface from within a run, but is not its failure.
                raise

    def _plan(self, batch: Batch, store: ResultStore | None) -> list[Task]:
        tasks = [Task(batch, index) for index in batch.open(self.runs, store)]
        try:
            if batch.fault:
                raise batch.fault
            if tasks:
                check_solver(batch.work.problem, batch.work.solver, batch.work.budget)
        except (Exception, SystemExit) as refusal:
            self._fail(tasks[0], refusal)
            tasks = []
        batch.waiting = len(tasks)
        if batch.study:
            with defer_ctrl_c():
                (batch.study.begin if tasks else batch.study.annotate)()
        return tasks

    def _fail(self, task: Task, error: BaseException) -> None:
        self._heed()
        if not self.keep_going:
            raise error
        task.batch.errors[task.number] = error_text(error)
        if task.batch.study:
            task.batch.study.add_failure(task.number, error_text(error))

    def _make(self, tasks: list[Task]) -> None:
        if self.executor is not None:
            from biasopt._experiment.backends.executors import run_on_executor

            run_on_executor(self, tasks, self.executor)
        elif min(self.jobs, self._total) > 1:  # Even for one task left: it may be one that crashed.
            from biasopt._experiment.backends.pool import Pool

            Pool(self, tasks).run()
        else:
            for task in tasks:
                work = task.batch.work
                self.finish(task, work.attempt(task.number, lambda run: self.report(run.progress)))
