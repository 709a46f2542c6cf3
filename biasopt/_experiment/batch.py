"""The runs of one solver on one problem, while they are being made."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from biasopt._base.text import counted
from biasopt._base.versions import providers, versions_of
from biasopt._core import identity
from biasopt._core.run import Run
from biasopt._core.space import baseline_of, best_known_of
from biasopt._experiment.work import Work
from biasopt._results.result import Result, with_remarks, with_solver_identity

if TYPE_CHECKING:
    from biasopt._store.backends.backend import Backend
    from biasopt._store.study import Study


class Batch:
    """Gathers runs and failures, from the store and as they end, into a result."""

    def __init__(self, work: Work, problem_name: str, label: str) -> None:
        self.work, self.problem_name, self.label = work, problem_name, label
        self.runs: dict[int, Run] = {}
        self.errors: dict[int, str] = {}
        self.waiting = 0
        self.study: Study | None = None
        self.fault: Exception | None = None  # What the solver raised when asked for its identity.
        self._remarks: list[str] = []

    def open(self, runs: int, store: Backend | None) -> list[int]:
        """Take what the store has, and give the indices of the runs that are missing."""
        work, solver, why = self.work, None, ""
        versions = versions_of(providers(type(work.solver), type(work.problem)))
        try:
            versions |= versions_of(identity.libraries(work.solver))
            solver = identity.solver_identity(work.solver)
        except identity.Unwritable as unwritable:
            why = str(unwritable)
        except Exception as fault:
            self.fault = fault
        plan = Result(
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
            best_known=best_known_of(work.problem),
        )
        plan = with_solver_identity(plan, solver)
        self._plan = replace(plan, versions=plan.versions | versions)
        if store is not None:
            self._reuse(runs, store, why)
        return [index for index in range(runs) if index not in self.runs]

    @property
    def baseline(self) -> float:
        """The value that %Δ refers to, once the batch is open."""
        return self._plan.baseline

    def result(self) -> Result:
        """What there is so far."""
        runs = tuple(self.runs[index] for index in sorted(self.runs))
        errors = tuple(self.errors[index] for index in sorted(self.errors))
        remarks = list(self._remarks)
        finished = {run.index for run in runs if not run.interrupted}
        if self.study and (unsaved := finished - self.study.saved):
            remarks.append(
                f"the store failed, and lacks {len(unsaved)} of {counted(len(runs), 'run')}"
            )
        return with_remarks(replace(self._plan, runs=runs, errors=errors), tuple(remarks))

    def _reuse(self, runs: int, store: Backend, why_not: str) -> None:
        from biasopt._store.study import Study

        self.study = Study(store, self._plan)
        if not self.study.problem_has_identity:
            why_not = (
                "the problem, or your objective, has no identity() of its own that gives JSON data"
            )
        if why_not:
            self._remarks.append(f"these runs are stored but will not be reused: {why_not}")
        stored = self.study.read()
        self.runs = {run.index: run for run in stored.runs if run.index < runs}
        now = self._plan.versions
        others = [f"{name} {v}" for name, v in stored.versions.items() if now.get(name, v) != v]
        if self.runs and others:
            self._remarks.append(f"the stored runs were begun with {', '.join(others)}")
        versions = stored.versions if len(self.runs) == runs else now
        self._plan = replace(self._plan, reused=len(self.runs), versions=versions)
