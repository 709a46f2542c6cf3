"""An Optuna journal file that survives a kill, a torn record and a full disk.

Optuna's own lock is a file that outlives a killed writer, and its next append buries a torn record
where it makes the whole journal unreadable. Here a torn record is cut off first, under
a lock that shows that nobody is still writing it.
"""

import json
import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from optuna.storages import JournalStorage
from optuna.storages.journal import BaseJournalBackend

from biasopt._base.errors import BiasoptError, BiasoptWarning
from biasopt._base.text import counted
from biasopt._store.backends.locking import JournalLock

_IDENTIFYING_BYTES = 80  # They hold the first writer's random identifier.
_OPENING = b'{"op_code":0,"worker_id":"'  # Every journal begins by creating a study.


def is_journal(head: bytes) -> bool:
    """Whether a file that begins so is a journal, even one cut short in its first record."""
    return not head.isspace() and _OPENING.startswith(head.replace(b" ", b"")[: len(_OPENING)])


def open_journal(path: Path) -> tuple[JournalStorage, "Journal"]:
    """Open a journal, which is created if it is missing."""
    if not path.exists():
        path.open("ab").close()
    journal = Journal(path)
    return JournalStorage(journal), journal


class Journal(BaseJournalBackend):
    """One JSON record a line, as Optuna writes them. Readers need no lock."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = JournalLock(path)
        self._starts = [0]  # Where each record begins, and where the next one will.
        self._opening = b""

    def read_logs(self, log_number_from: int) -> Iterator[dict[str, Any]]:
        """The whole records from a given one on."""
        with self.path.open("rb", buffering=0) as file:
            yield from self._records(file, log_number_from)

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        """Add records, and wait until they are on the disk."""
        data = "".join(json.dumps(log, separators=(",", ":")) + "\n" for log in logs).encode()
        with self.lock:
            self._cut_torn_record()
            with self.path.open("ab", buffering=0) as file:
                written = 0
                try:
                    while written < len(data):
                        written += file.write(data[written:])
                except OSError:
                    if written:
                        file.truncate(file.tell() - written)
                    raise
                os.fsync(file.fileno())

    def mend(self) -> None:
        """Cut off a torn last record, if there is one and the file may be written."""
        if self._is_torn():
            with suppress(OSError), self.lock:
                self._cut_torn_record()

    def _records(self, file: BinaryIO, number: int) -> Iterator[dict[str, Any]]:
        opening = file.read(_IDENTIFYING_BYTES)
        if not opening.startswith(self._opening) or file.seek(0, os.SEEK_END) < self._starts[-1]:
            raise BiasoptError(f"{self.path} was replaced while it was open; open it again")
        self._opening = opening[: self._starts[-1]]
        file.seek(self._starts[number])
        *lines, unfinished = file.read().split(b"\n")
        for left, line in zip(range(len(lines), 0, -1), lines, strict=True):
            try:
                record = json.loads(line)
            except ValueError:
                if left == 1 and not unfinished:
                    return
                raise BiasoptError(
                    f"{self.path} is damaged at line {number + 1}, and was left as it is; "
                    f"a copy of the {counted(number, 'line')} before it is a whole store"
                ) from None
            number += 1
            if number == len(self._starts):
                self._starts.append(self._starts[-1] + len(line) + 1)
            yield record

    def _is_torn(self) -> bool:
        with self.path.open("rb", buffering=0) as file:
            # From the open file: NFS answers a question about a path from its cache.
            size = file.seek(0, os.SEEK_END)
            file.seek(0)
            for _ in self._records(file, len(self._starts) - 1):
                pass
        return size > self._starts[-1]

    def _cut_torn_record(self) -> None:
        if self._is_torn():
            os.truncate(self.path, self._starts[-1])
            warnings.warn(
                f"the last record of {self.path} was incomplete, as after a crash or on a full "
                "disk, and has been dropped; everything before it is kept",
                BiasoptWarning,
                stacklevel=2,
            )
