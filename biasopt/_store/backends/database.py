"""Optuna's tables in SQLite or in PostgreSQL, created by one process at a time."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sqlalchemy
from optuna.storages import RDBStorage

from biasopt._base.errors import BiasoptError
from biasopt._store.backends.locking import LOCK_SECONDS, file_lock

Lock = Callable[[], AbstractContextManager[Any]]

_TABLES = {"studies", "study_directions", "trials", "version_info"}
_ADVISORY_KEY = int.from_bytes(b"biasopt")
_CONNECT_SECONDS = 10
_MYSQL = (
    "a store cannot be kept in MySQL or MariaDB, where Optuna's attributes hold 65,535 bytes, "
    "less than a large network"
)


def open_sqlite(path: Path, create: bool) -> tuple[RDBStorage, Lock]:
    """Open an SQLite file. The path is never put into a URL, where ``?`` or ``%`` would bite."""
    lock = file_lock(path)

    def connect(mode: str = "rw") -> sqlite3.Connection:
        return sqlite3.connect(f"{path.as_uri()}?mode={mode}", uri=True, timeout=LOCK_SECONDS)

    def tables() -> set[str]:
        with closing(connect("rwc" if create else "rw")) as connection:
            return {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}

    if create and not tables():
        with lock, closing(connect()) as file:
            if not tables():
                # Copied in one transaction, so that a kill cannot leave half of the tables.
                model = RDBStorage("sqlite://").engine
                with model.connect() as connection:
                    connection.connection.backup(file)
                model.dispose()
    if not tables() >= _TABLES:
        raise BiasoptError(f"{path} is an SQLite database but not a store, and was left as it is")
    options = {"creator": connect, "poolclass": sqlalchemy.NullPool}
    return RDBStorage("sqlite://", options, skip_table_creation=True), lambda: lock


def open_server(text: str, shown: str, create: bool) -> tuple[RDBStorage, Lock]:
    """Open a PostgreSQL database. `shown` is its URL without the password."""
    url = sqlalchemy.make_url(text)
    if (kind := url.get_backend_name()) not in ("postgres", "postgresql"):
        why = _MYSQL if kind in ("mysql", "mariadb") else f"a store cannot be kept in {kind}"
        raise BiasoptError(f"{shown}: {why}; use PostgreSQL, SQLite or a journal file")
    if url.drivername in ("postgres", "postgresql"):
        # SQLAlchemy's default driver depends on its version, so take the one that is there.
        driver = "psycopg" if find_spec("psycopg") and not find_spec("psycopg2") else "psycopg2"
        url = url.set(drivername=f"postgresql+{driver}")
    if "psycopg" in url.drivername and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(_CONNECT_SECONDS)})
    try:
        engine = sqlalchemy.create_engine(url, pool_pre_ping=True)
    except ImportError as error:
        package = "psycopg2-binary" if error.name == "psycopg2" else error.name
        raise BiasoptError(f"{shown} needs a database driver: pip install {package}") from None

    @contextmanager
    def lock() -> Iterator[None]:
        with engine.begin() as connection:
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_KEY})")
            yield

    with lock():
        tables = set(sqlalchemy.inspect(engine).get_table_names())
        if not tables >= _TABLES and tables & {*_TABLES, "alembic_version"}:
            raise BiasoptError(
                f"{shown} has another program's tables under names that a store needs, and was "
                "left as it is; use a database of its own"
            )
        if not tables >= _TABLES and not create:
            raise BiasoptError(f"there is no store at {shown}")
        # Optuna treats the URL as a format string.
        template = url.render_as_string(hide_password=False).replace("{", "{{").replace("}", "}}")
        return RDBStorage(template, {"pool": engine.pool}), lock
