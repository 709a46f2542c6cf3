"""Write one problem's and solver's runs to their study, beside any number of other writers."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

import optuna
from optuna.trial import FrozenTrial

from biasopt._base.errors import BiasoptError, StoreError
from biasopt._core.code import changes
from biasopt._core.failure import Failure
from biasopt._core.identity import digest
from biasopt._core.run import Run
from biasopt._results.result import Result, provenance_of
from biasopt._store import dashboard, records
from biasopt._store.backends.backend import Backend
from biasopt._store.requests import Request, changed_attributes

_verbosity = threading.Lock()  # Optuna has one for the whole process.


def our_studies(backend: Backend) -> list[tuple[str, dict[str, Any]]]:
    """The name and attributes of each whole study of ours. The storage may hold others too."""
    ours = []
    ids: dict[str, list[int]] = {}
    for study in backend.studies():
        header = study.user_attrs.get(records.HEADER)
        if not isinstance(header, dict) or not isinstance(header.get("format"), int):
            continue
        if header["format"] > records.FORMAT:
            writer = header.get("versions", {}).get("biasopt", "of a later release")
            raise BiasoptError(
                f"{backend} is in store format {header['format']}, written by biasopt {writer}; "
                f"this one reads up to format {records.FORMAT}. Upgrade, or name another store"
            )
        if records.PROBLEM in study.user_attrs:
            ours.append((study.study_name, study.user_attrs))
            number = study._study_id  # noqa: SLF001  (It has no public id.)
            ids.setdefault(header["key"], []).append(number)
    backend.study_ids = ids
    return ours


class Study:
    """The place in a store for the runs of `plan`, a result that need not have any yet.

    The studies of one call share `first_names`, the first name of each problem by its key.
    """

    def __init__(self, backend: Backend, plan: Result, first_names: dict[str, str]) -> None:
        self._backend, self._storage, self._plan = backend, backend.storage, plan
        problem = records.problem_record(plan.problem)
        self.problem_has_identity = problem["identity"] is not None
        self._problem = records.problem_attribute(problem)
        self._header = records.header_record(plan, problem)
        first_name = first_names.setdefault(self._header["problem_key"], plan.problem_name)
        self._request = Request.of(plan, twin=first_name != plan.problem_name)
        self.saved: set[int] = set()  # The runs that were found here, or have been put here.
        self.code_changes: list[str] = []  # Why the latest study of its key does not serve.
        self._code = provenance_of(plan).code
        self._id: int | None = None
        self._name = ""
        self._versions = plan.versions
        self._trials: list[FrozenTrial] = []
        self._indices: set[int] = set()
        self._errors: dict[int, str] = {}

    def read(self) -> Result:
        """What the study holds now."""
        with self._backend.reading():
            self._refresh()
            header = self._header | {"versions": dict(self._versions)}
            return records.read_result(header, self._plan.problem, self._trials, self._request)

    def begin(self) -> None:
        """Write something, so that a store that takes nothing is found before the long work."""
        with self._writing() as study:
            # A new value each time: a database does not write one that it already has.
            now = datetime.now(UTC).isoformat()
            self._storage.set_study_system_attr(study, "biasopt:last_call", now)
            self._list_request(study)

    def add(self, run: Run) -> None:
        """Save a run, unless another process has just saved the same one."""
        with self._writing() as study:
            if run.index in self._indices:
                return
            self._storage.create_new_trial(study, records.run_trial(run, self._plan.space))
            self.saved.add(run.index)
            count = len(self._indices) + 1
        # At each doubling: the note keeps up, and the work and the journal stay linear in the runs.
        if count.bit_count() == 1:
            self.annotate()

    def add_failure(self, failure: Failure) -> None:
        """Save why a run failed, unless that is known."""
        with self._writing() as study:
            index = failure.index
            if index not in self._indices and self._errors.get(index) != failure.message:
                self._storage.create_new_trial(study, records.failure_trial(failure))

    def annotate(self) -> None:
        """Bring the requests and the dashboard's note up to date, if the store can be written."""
        with suppress(StoreError), self._backend.writing():
            result = self.read()
            if self._id is not None and (result.runs or result.errors):
                self._list_request(self._id)
                present = self._storage.get_study_system_attrs(self._id)
                for key, value in dashboard.note_attributes(result, present).items():
                    self._storage.set_study_system_attr(self._id, key, value)

    def _list_request(self, study: int) -> None:
        present = self._storage.get_study_user_attrs(study)
        first_name = present.get(records.HEADER, {}).get("problem_name")
        for key, record in changed_attributes(self._request, present, first_name).items():
            self._storage.set_study_user_attr(study, key, record)
        # A study that was stored without its code adopts this one, so that the next edit shows.
        if self._code and (header := present.get(records.HEADER)) and "code" not in header:
            self._storage.set_study_user_attr(study, records.HEADER, header | {"code": self._code})

    @contextmanager
    def _writing(self) -> Iterator[int]:
        with self._backend.writing():
            self._refresh()
            if self._id is None:
                self._id = self._create()
            yield self._id

    def _refresh(self) -> None:
        """Find the study, which the dashboard may rename or delete, and read its new trials."""
        if self._id is None or self._backend.study_name(self._id) != self._name:
            self._id = None
            self._trials = []
            self._indices = set()
            self._errors = {}
            # Listing all studies for each one would make a large comparison quadratic.
            if not self._find():
                our_studies(self._backend)
                self._find()
            return
        while True:
            try:
                number = len(self._trials)
                trial = self._storage.get_trial_id_from_study_id_trial_number(self._id, number)
            except KeyError:
                return
            self._take([self._storage.get_trial(trial)])

    def _find(self) -> bool:
        """Read the study if it is still where the last listing saw it, and tell whether it was.

        Studies of one key differ in the user's code that made their runs.
        """
        return any(map(self._open, self._backend.study_ids.get(self._header["key"], ())))

    def _open(self, study: int) -> bool:
        try:
            name = self._storage.get_study_name_from_id(study)
            header = self._storage.get_study_user_attrs(study).get(records.HEADER)
            trials = self._storage.get_all_trials(study, deepcopy=False)
        except KeyError:
            return False
        # SQLite gives the id of a deleted study to the next one.
        if not isinstance(header, dict) or header.get("key") != self._header["key"]:
            return False
        if changed := changes(header.get("code", {}), self._code):
            self.code_changes = changed
            return False
        self._id = study
        self._name = name
        self._versions = header["versions"]
        self._take(trials)
        return True

    def _take(self, trials: list[FrozenTrial]) -> None:
        self._trials += trials
        for record in (trial.user_attrs.get(records.HEADER, {}) for trial in trials):
            if "error" in record:
                self._errors[record["index"]] = record["error"]
            elif record:
                self._indices.add(record["index"])
                self.saved.add(record["index"])

    def _create(self) -> int:
        key = self._header["key"]
        name = dashboard.study_name(self._plan, digest([key, self._code]) if self._code else key)
        self._name = name
        study = self._backend.study_id(name)  # A writer that was killed may have come this far.
        if study is None:
            with _quiet_optuna():
                study = self._storage.create_new_study([optuna.study.StudyDirection.MINIMIZE], name)
        names = [dashboard.objective_name(self._plan)]
        self._storage.set_study_system_attr(study, "study:metric_names", names)
        for label, text in dashboard.captions(self._plan).items():
            self._storage.set_study_user_attr(study, label, text)
        self._storage.set_study_user_attr(study, records.PROBLEM, self._problem)
        self._list_request(study)
        # Last, since readers take a study with a header to be whole.
        self._storage.set_study_user_attr(study, records.HEADER, self._header)
        return study


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    with _verbosity:
        before = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(max(before, optuna.logging.WARNING))
        try:
            yield
        finally:
            optuna.logging.set_verbosity(before)
