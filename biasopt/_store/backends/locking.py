"""One writer at a time in a store's file, even after a kill and on a network file system."""

import errno
import os
import socket
import sys
import threading
import time
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import quote

from filelock import BaseFileLock, FileLock

LOCK_SECONDS = 120
_POLL_SECONDS = 0.005
_ABANDONED_SECONDS = 30.0  # As for Optuna's own writers.


def file_lock(path: Path) -> BaseFileLock:
    """The operating system's lock on a store's file, which ends with the process that holds it."""
    return FileLock(f"{path}.mutex", timeout=LOCK_SECONDS, poll_interval=_POLL_SECONDS)


class JournalLock:
    """The operating system's lock, and inside it the marker file that Optuna's writers obey.

    The first may reach no further than one machine, or be missing, as on NFS and Lustre with some
    mount options. Creating the marker is atomic there too, but it outlives a killed writer. It
    therefore names its machine: whoever holds that machine's lock knows that its writer is dead.
    A thread may take the lock again while it holds it.
    """

    def __init__(self, path: Path) -> None:
        self._system, self._marker = file_lock(path), Path(f"{path}.lock")
        self._threads = threading.RLock()
        self._held: list[ExitStack] = []
        self._system_works: bool | None = None

    def __enter__(self) -> None:
        with ExitStack() as stack:
            stack.enter_context(self._threads)
            if not self._held:
                if self._system_works is None:
                    self._system_works = _can_lock(self._system.lock_file)
                if self._system_works:
                    stack.enter_context(self._system)
                mark = f"{self._machine()} {uuid.uuid4().hex}"
                stack.callback(self._unmark, mark)
                self._mark(mark)
            self._held.append(stack.pop_all())

    def __exit__(self, *_: object) -> None:
        self._held.pop().close()

    def _machine(self) -> str:
        """A name for all the writers that the system's lock keeps out."""
        return quote(socket.gethostname(), safe="") if self._system_works else uuid.uuid4().hex

    def _mark(self, mark: str) -> None:
        machine, seen, since = mark.partition(" ")[0], None, 0.0
        while not self._create(mark, Path(f"{self._marker}.{machine}")):
            other = self._look()
            if other is None or other != seen:
                seen, since = other, time.monotonic()
            # Timed here and not by its date, since the clocks of two machines may differ.
            abandoned = time.monotonic() - since > _ABANDONED_SECONDS
            if abandoned or (other and other[0].startswith(f"{machine} ")):
                self._marker.unlink(missing_ok=True)
            else:
                time.sleep(_POLL_SECONDS)

    def _create(self, mark: str, draft: Path) -> bool:
        """By a link where there are links, so that a kill cannot leave a marker without a name."""
        try:
            draft.unlink(missing_ok=True)
            draft.write_text(mark, "utf-8")
            try:
                os.link(draft, self._marker)
            except OSError:
                with self._marker.open("x", encoding="utf-8") as file:
                    file.write(mark)
        except FileExistsError:
            return False
        finally:
            draft.unlink(missing_ok=True)
        return True

    def _look(self) -> tuple[str, int, int] | None:
        """The marker's text, and what tells it from the next. Optuna's is a link, with no text."""
        try:
            status = self._marker.lstat()
        except FileNotFoundError:
            return None
        text = ""
        with suppress(OSError, ValueError):
            text = "" if self._marker.is_symlink() else self._marker.read_text("utf-8")
        return text, status.st_ino, status.st_mtime_ns

    def _unmark(self, mark: str) -> None:
        if (found := self._look()) and found[0] == mark:
            self._marker.unlink(missing_ok=True)


def _can_lock(name: str) -> bool:
    """Whether the file system has locks. filelock may take their lack for another's hold."""
    if sys.platform == "win32":
        return True
    import fcntl

    with open(name, "ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(file, fcntl.LOCK_UN)
        except OSError as error:
            return error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
    return True
