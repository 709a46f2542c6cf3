"""Write one problem's and solver's runs to their study, beside any number of other writers."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

import optuna
from optuna.study import StudyDirection

from biasopt._base.errors import BiasoptError, StoreError
from biasopt._core.code import changes
from biasopt._core.failure import Failure
from biasopt._core.identity import digest
from biasopt._core.run import Run
from biasopt._core.studies import sign_of
from biasopt._results.result import Result, provenance_of
from biasopt._store import dashboard, records
from biasopt._store.backends.backend import Backend, id_of
from biasopt._store.requests import Request, changed_attributes
from biasopt._store.trials import Trials, new_writer

_verbosity = threading.Lock()  # Optuna has one for the whole process.


def our_studies(backend: Backend) -> list[tuple[str, dict[str, Any]]]:
    """Return the name and attributes of each whole study of ours. There may be others too."""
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
            ids.setdefault(header["key"], []).append(id_of(study))
    backend.study_ids = ids
    return ours


class Study:
    """The place in a store for the runs of `plan`, a result that need not have any yet.

    The studies of one call share `first_names`, the first name of each problem by its key.
    """

    def __init__(self, backend: Backend, plan: Result, first_names: dict[str, str]) -> None:
        self._backend = backend
        self._storage = backend.storage
        self._plan = plan
        problem = records.problem_record(plan.problem)
        self.problem_has_identity = problem["identity"] is not None
        self._problem = records.problem_attribute(problem)
        self._header = records.header_record(plan, problem)
        first_name = first_names.setdefault(self._header["problem_key"], plan.problem_name)
        self._request = Request.of(plan, twin=first_name != plan.problem_name)
        self.saved: set[int] = set()  # The runs that were found here, or have been put here.
        self.code_changes: list[str] = []  # Why the latest study of its key does not serve.
        self._code = provenance_of(plan).code
        key = self._header["key"]
        self.fingerprint: str = digest([key, self._code]) if self._code else key
        self._writer = new_writer()
        self._name = ""
        self._versions = plan.versions
        self._trials: Trials | None = None  # None while the store has no such study.

    @property
    def id(self) -> int | None:
        """The study's id in the storage, if it has been found or created."""
        return self._trials.study if self._trials else None

    def read(self) -> Result:
        """Return what the study holds at this moment."""
        with self._backend.reading():
            self._refresh()
            header = self._header | {"versions": dict(self._versions)}
            trials = self._trials.all if self._trials else []
            return records.read_result(header, self._plan.problem, trials, self._request)

    def begin(self) -> None:
        """Write something, so that a store that takes nothing is found before the long work."""
        with self._writing() as trials:
            # A new value each time: a database does not write one that it already has.
            now = datetime.now(UTC).isoformat()
            self._storage.set_study_system_attr(trials.study, "biasopt:last_call", now)
            self._list_request(trials.study)

    def show(self, index: int, evaluations: int, seconds: float, best: float) -> None:
        """Show the dashboard how far a run has come. This never counts as its result."""
        with self._writing() as trials:
            trials.show(index, evaluations, seconds, best)

    def withdraw(self, index: int) -> None:
        """Stop showing a run as under way."""
        with self._writing() as trials:
            trials.withdraw(index)

    def add(self, run: Run) -> None:
        """Save a run, unless another process has just saved the same one."""
        with self._writing() as trials:
            count = len(trials.indices) + 1
            is_new = run.index not in trials.indices
            if is_new:
                trials.add_run(run, sign_of(self._plan.problem))
            self.saved.add(run.index)
        # At each doubling: the note keeps up, and the work and the journal stay linear in the runs.
        if is_new and count.bit_count() == 1:
            self.annotate()

    def add_failure(self, failure: Failure) -> None:
        """Save why a run failed, unless that is known."""
        with self._writing() as trials:
            index = failure.index
            if index not in trials.indices and trials.errors.get(index) != failure.message:
                trials.add_failure(failure)

    def annotate(self) -> None:
        """Bring the requests and the dashboard's note up to date, if the store can be written."""
        with suppress(StoreError), self._backend.writing():
            result = self.read()
            if self.id is not None and (result.runs or result.errors):
                self._list_request(self.id)
                present = self._storage.get_study_system_attrs(self.id)
                note = dashboard.note_of(result)
                for key, value in dashboard.note_attributes(note, present).items():
                    self._storage.set_study_system_attr(self.id, key, value)

    def _list_request(self, study: int) -> None:
        present = self._storage.get_study_user_attrs(study)
        first_name = present.get(records.HEADER, {}).get("problem_name")
        for key, record in changed_attributes(self._request, present, first_name).items():
            self._storage.set_study_user_attr(study, key, record)
        # A study that was stored without its code adopts this one, so that the next edit shows.
        if self._code and (header := present.get(records.HEADER)) and "code" not in header:
            self._storage.set_study_user_attr(study, records.HEADER, header | {"code": self._code})

    @contextmanager
    def _writing(self) -> Iterator[Trials]:
        with self._backend.writing():
            self._refresh()
            if self._trials is None:
                self._trials = Trials(self._storage, self._create(), self._writer)
            yield self._trials

    def _refresh(self) -> None:
        """Find the study, which the dashboard may rename or delete, and read its new trials."""
        if self._trials and self._backend.study_name(self._trials.study) == self._name:
            self._trials.refresh()
            return
        self._trials = None
        # Listing all studies for each one would make a large comparison quadratic.
        if not self._find():
            our_studies(self._backend)
            self._find()

    def _find(self) -> bool:
        """Read the study if it is still where the last listing saw it, and tell whether it was.

        Studies of one key differ in the user's code that made their runs.
        """
        return any(map(self._open, self._backend.study_ids.get(self._header["key"], ())))

    def _open(self, study: int) -> bool:
        try:
            name = self._storage.get_study_name_from_id(study)
            header = self._storage.get_study_user_attrs(study).get(records.HEADER)
        except KeyError:
            return False
        # SQLite gives the id of a deleted study to the next one.
        if not isinstance(header, dict) or header.get("key") != self._header["key"]:
            return False
        if changed := changes(header.get("code", {}), self._code):
            self.code_changes = changed
            return False
        self._trials = Trials(self._storage, study, self._writer)
        self._name = name
        self._versions = header["versions"]
        self.saved |= self._trials.indices
        return True

    def _create(self) -> int:
        title = dashboard.study_title(self._plan)
        self._name, study = claim_study(
            self._backend, title, self.fingerprint, records.HEADER, sign_of(self._plan.problem)
        )
        names = [dashboard.objective_name(self._plan)]
        self._storage.set_study_system_attr(study, dashboard.AXIS_LABELS, names)
        for label, text in dashboard.captions(self._plan).items():
            self._storage.set_study_user_attr(study, label, text)
        self._storage.set_study_user_attr(study, records.PROBLEM, self._problem)
        self._list_request(study)
        # Last, since readers take a study with a header to be whole.
        self._storage.set_study_user_attr(study, records.HEADER, self._header)
        return study


def claim_study(
    backend: Backend, title: str, key: str, last_attribute: str, sign: int = 1
) -> tuple[str, int]:
    """Create a study under the shortest name that is free, and return that name and its id.

    A study that lacks `last_attribute` was begun by a writer that was killed, and is taken over.
    """
    direction = StudyDirection.MINIMIZE if sign > 0 else StudyDirection.MAXIMIZE
    for name in dashboard.study_names(title, key):
        study = backend.study_id(name)
        if study is None:
            with _quiet_optuna():
                return name, backend.storage.create_new_study([direction], name)
        if last_attribute not in backend.storage.get_study_user_attrs(study):
            return name, study
    raise BiasoptError(f"{backend} has another study named {name}")


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    with _verbosity:
        before = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(max(before, optuna.logging.WARNING))
        try:
            yield
        finally:
            optuna.logging.set_verbosity(before)
