"""The runs of one solver on one problem, while they are being made."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from biasopt._base.text import counted
from biasopt._base.versions import providers, versions_of
from biasopt._core import identity
from biasopt._core.code import code_of, without_source
from biasopt._core.failure import Failure, FailureKind, costs_of
from biasopt._core.run import Run
from biasopt._core.runner import run_seed
from biasopt._experiment.work import Work, error_text
from biasopt._results.building import plan_result, with_outcomes
from biasopt._results.conditions import Conditions
from biasopt._results.options import options_in_name
from biasopt._results.result import Result, gain_of, provenance_of

if TYPE_CHECKING:
    from biasopt._store.backends.backend import Backend
    from biasopt._store.study import Study


class Batch:
    """A batch gathers runs and failures, from the store and as they end, into a result.

    The batches of one call share `first_names`, which holds the first name of each problem by its
    key in the store. It shows which of the call's problems are equal.
    """

    def __init__(
        self, work: Work, problem_name: str, label: str, first_names: dict[str, str]
    ) -> None:
        self.work = work
        self.problem_name = problem_name
        self.label = label
        self.runs: dict[int, Run] = {}
        self._failures: list[Failure] = []
        self._first_names = first_names
        self.waiting = 0
        self.study: Study | None = None
        self.fault: Exception | None = None  # What the solver raised when asked for its identity.
        self._remarks: list[str] = []

    def open(self, runs: int, store: Backend | None) -> list[int]:
        """Take what the store has, and give the indices of the runs that are missing."""
        work = self.work
        solver = None
        why = ""
        versions = versions_of(providers(type(work.solver), type(work.problem)))
        try:
            versions |= versions_of(identity.libraries(work.solver))
            solver = identity.solver_identity(work.solver)
            solver |= identity.revision(work.solver, work.problem)
        except identity.Unwritable as unwritable:
            why = str(unwritable)
        except Exception as fault:
            self.fault = fault
        conditions = Conditions(
            seed=work.seed,
            max_evaluations=work.budget.max_evaluations,
            time_limit=work.budget.time_limit,
            start=work.start,
            black_box=work.budget.black_box,
            runs=runs,
        )
        plan = plan_result(
            work.problem,
            self.problem_name,
            self.label,
            conditions,
            solver_options=identity.solver_options(work.solver),
            named_options=options_in_name(work.solver),
            solver_identity=solver,
            code=None if store is None else code_of(work.solver, work.problem),
        )
        self._plan = replace(plan, versions=plan.versions | versions)
        if store is not None:
            self._reuse(runs, store, why)
        return [index for index in range(runs) if index not in self.runs]

    def gain(self, value: float) -> float:
        """Return the %Δ of a value, or NaN if that has no meaning. The batch must be open."""
        return gain_of(self._plan, value)

    def fail(self, index: int, error: BaseException, kind: FailureKind) -> Failure:
        """Record that a run gave no answer, and return the record."""
        evaluations, seconds = (0, 0.0) if kind == "refused" else costs_of(error)
        failure = Failure(
            index=index,
            seed=run_seed(self.work.seed, index),
            kind=kind,
            message=error_text(error),
            evaluations=evaluations,
            seconds=seconds,
        )
        self._failures.append(failure)
        return failure

    def result(self, interrupted: bool = False) -> Result:
        """Return what there is so far. `interrupted` says that Ctrl-C ended the call."""
        runs = self.runs.values()
        remarks = list(self._remarks)
        finished = {run.index for run in runs if not run.interrupted}
        if self.study and (unsaved := finished - self.study.saved):
            remarks.append(
                f"the store failed, and lacks {len(unsaved)} of {counted(len(runs), 'run')}"
            )
        return with_outcomes(
            self._plan, runs, self._failures, remarks=remarks, interrupted=interrupted
        )

    def _reuse(self, runs: int, store: Backend, why_not: str) -> None:
        from biasopt._store.study import Study

        self.study = Study(store, self._plan, self._first_names)
        if not self.study.problem_has_identity:
            why_not = (
                "the problem, or your objective, has no identity() of its own that gives JSON data"
            )
        if why_not:
            self._remarks.append(f"these runs are stored but will not be reused: {why_not}")
        stored = self.study.read()
        self.runs = {run.index: run for run in stored.runs if run.index < runs}
        if self.study.code_changes and not stored.runs:
            self._remarks.append(
                f"the stored runs are not reused, since {' and '.join(self.study.code_changes)} "
                "has changed; an attribute version lets you decide that yourself"
            )
        for role in without_source(provenance_of(self._plan).code) if self.runs else ():
            self._remarks.append(
                f"the {role}'s source cannot be found, so a change to it may have gone unseen; "
                "give it an attribute version, and raise that after a change"
            )
        now = self._plan.versions
        others = [f"{name} {v}" for name, v in stored.versions.items() if now.get(name, v) != v]
        if self.runs and others:
            self._remarks.append(f"the stored runs were begun with {', '.join(others)}")
        versions = stored.versions if len(self.runs) == runs else now
        self._plan = replace(self._plan, reused=len(self.runs), versions=versions)
