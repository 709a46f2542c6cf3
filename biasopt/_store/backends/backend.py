"""An open store of any kind: Optuna's storage, the writers' lock, and errors in plain words."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from biasopt._store.backends.location import Location

if TYPE_CHECKING:
    from optuna.study._frozen import FrozenStudy
    from optuna.trial import FrozenTrial


def id_of(thing: FrozenStudy | FrozenTrial) -> int:
    """Return the id that a storage's methods ask for, which Optuna keeps in a private member."""
    members = vars(thing)
    return int(members["_trial_id"] if "_trial_id" in members else members["_study_id"])


class Backend:
    """An open store. Use its `storage` within `reading` or `writing`. Threads may share it."""

    def __init__(self, where: str | os.PathLike[str], create: bool) -> None:
        self._location = Location(where)
        # For each key, the id of its study when all were last listed. It may have gone since.
        self.study_ids: dict[str, list[int]] = {}
        with self._location.explaining("open"):
            self.storage, self._lock = self._location.open(create)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Explain what goes wrong."""
        with self._location.explaining("read"):
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other writers out, and explain what goes wrong.

        A journal's storage takes a lock of its own and then this one. A write from outside this
        block would so take the two in the opposite order, and could deadlock.
        """
        with self._location.explaining("write to"), self._lock():
            yield

    def studies(self) -> list[FrozenStudy]:
        """Every study, oldest first. They must not be changed."""
        # The public method copies a journal's studies, which would dominate a large comparison.
        storage: Any = self.storage
        try:
            with storage._thread_lock:  # noqa: SLF001
                storage._sync_with_backend()  # noqa: SLF001
                return list(storage._replay_result.get_all_studies())  # noqa: SLF001
        except AttributeError:  # A database, or an Optuna whose journal has other private members.
            return list(storage.get_all_studies())

    def study_id(self, name: str) -> int | None:
        """Return the id of the study with this name, or None if there is none."""
        try:
            return self.storage.get_study_id_from_name(name)
        except KeyError:
            return None

    def study_name(self, study: int) -> str | None:
        """Return the name of the study with this id, or None if there is none."""
        try:
            return self.storage.get_study_name_from_id(study)
        except KeyError:
            return None

    def __str__(self) -> str:
        return self._location.shown
