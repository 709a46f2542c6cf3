"""Where a store is: which kind a path or URL means, and how to speak of it without its password."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from biasopt._base.errors import BiasoptError, StoreError
from biasopt._store.backends.passwords import without_passwords

if TYPE_CHECKING:
    from optuna.storages import BaseStorage

    from biasopt._store.backends.database import Lock

_TELLING_BYTES = 64  # Enough to tell a journal from an SQLite file, and both from others.
_URL = re.compile(r"\s*[A-Za-z][\w+]+://")
# What was meant as a server's address, and must not become the name of a new journal.
_NEARLY_A_URL = re.compile(
    r"""
    \s*(jdbc:)?[A-Za-z][\w+]+:/                     # `Path` leaves one slash of the two.
    | .{2,}://
    | (localhost|\d+(\.\d+){3}|[^/\\]+@[\w.-]+):\d+(/|$)
    | (host|dbname|user)=\S+\s+\w+=                  # The words that libpq takes.
    """,
    re.VERBOSE,
)
_SQLITE_URL = re.compile(r"sqlite(?:\+pysqlite)?:///([^?]+)")


class Location:
    """The path or URL of a store."""

    def __init__(self, where: str | os.PathLike[str]) -> None:
        if not isinstance(where, str | os.PathLike) or not os.fspath(where):
            what = "empty text" if where == "" else f"a {type(where).__name__}"
            raise BiasoptError(f"a store is a path or the text of a database URL, not {what}")
        self._text = os.fspath(where)
        self.shown, self._passwords = without_passwords(self._text)

    def open(self, create: bool) -> "tuple[BaseStorage, Lock]":
        """The Optuna storage, and the lock that its writers take."""
        if sqlite := _SQLITE_URL.match(self._text):
            if sqlite[1] == ":memory:":
                raise BiasoptError(f"{self.shown} would keep nothing; give the path of a file")
            return self._open_file(unquote(sqlite[1]), create, must_be_sqlite=True)
        means_a_server = self._passwords or _NEARLY_A_URL.match(self._text)
        if not means_a_server or os.path.isfile(self._text):
            return self._open_file(self._text, create, must_be_sqlite=False)
        # After a bare @ the rest of a password would be looked up as a host, and named in errors.
        malformed = not _URL.match(self._text) or any("@" in secret for secret in self._passwords)
        if malformed or self._text.startswith("sqlite"):
            raise BiasoptError(
                f"{self.shown} is not a database URL such as sqlite:///FILE or "
                "postgresql://USER:PASSWORD@HOST/DATABASE (in a password, write @ as %40); "
                "for a file of that name, put ./ before it"
            )
        from biasopt._store.backends.database import open_server

        return open_server(self._text.strip(), self.shown, create)

    def _open_file(
        self, name: str, create: bool, must_be_sqlite: bool
    ) -> "tuple[BaseStorage, Lock]":
        from biasopt._store.backends.journal import is_journal, open_journal

        path = Path(name).expanduser().resolve()  # Every route to one file must meet at one lock.
        head = b""
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(_TELLING_BYTES)
        elif path.exists():
            raise BiasoptError(f"{self.shown} is a folder or a device; a store is a file")
        elif not create:
            raise BiasoptError(f"there is no store at {self.shown}")
        elif not path.parent.is_dir():
            raise BiasoptError(f"cannot create the store {self.shown}: its folder does not exist")
        named_sqlite = must_be_sqlite or path.suffix.lower() in (".db", ".sqlite", ".sqlite3")
        if head.startswith(b"SQLite format 3\0") or (named_sqlite and not head):
            from biasopt._store.backends.database import open_sqlite

            return open_sqlite(path, create)
        if must_be_sqlite or not is_journal(head):
            kind = "an SQLite store" if must_be_sqlite else "a store"
            raise BiasoptError(f"{self.shown} is not {kind}, and was left as it is; name another")
        storage, journal = open_journal(path)
        journal.mend()
        return storage, lambda: journal.lock

    @contextmanager
    def explaining(self, action: str) -> Iterator[None]:
        """Turn whatever goes wrong with the store into one clear line that holds no password."""
        try:
            yield
        except (StoreError, Warning):
            raise
        except BiasoptError as error:
            raise StoreError(str(error)) from None
        except Exception as error:
            # Optuna blames every fault of a database on "exceeding max length"; the cause knows.
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            reason = getattr(cause, "strerror", None) or str(cause).strip().partition("\n")[0]
            if isinstance(cause, LookupError | TypeError | AssertionError):
                reason = f"a record is damaged ({type(cause).__name__}: {reason})"
            if getattr(cause, "errno", 0) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                reason += ". Runs saved earlier are kept: make room and repeat the command"
            for password in self._passwords:
                reason = reason.replace(password, "***").replace(unquote(password), "***")
            raise StoreError(f"cannot {action} the store {self.shown}: {reason}") from None
