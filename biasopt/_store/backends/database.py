"""Optuna's tables in SQLite or in PostgreSQL, created by one process at a time."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from importlib.util import find_spec
from pathlib import Path, PurePath
from typing import Any, cast
from urllib.parse import quote

import sqlalchemy
from optuna.storages import RDBStorage

from biasopt._base.errors import BiasoptError
from biasopt._store.backends.locking import LOCK_SECONDS, file_lock
from biasopt._store.backends.patience import Patience, PatientStorage

Lock = Callable[[], AbstractContextManager[Any]]

_TABLES = {"studies", "study_directions", "trials", "version_info"}
_ADVISORY_KEY = int.from_bytes(b"biasopt")
_CONNECT_SECONDS = 10
# Unless the URL says otherwise. A firewall forgets a connection that is idle during a long run.
_DRIVER_OPTIONS = {"connect_timeout": str(_CONNECT_SECONDS), "keepalives_idle": "60"}
_MYSQL = (
    "a store cannot be kept in MySQL or MariaDB, where Optuna's attributes hold 65,535 bytes, "
    "less than a large network"
)


def sqlite_uri(path: PurePath) -> str:
    """Return the URI by which SQLite opens an absolute path.

    `Path.as_uri` makes the server of a Windows share the URI's host, which SQLite refuses.
    """
    slashed = path.as_posix()
    rooted = slashed if slashed.startswith("/") else f"/{slashed}"
    return f"file://{quote(os.fsencode(rooted), safe='/:')}"


def open_sqlite(path: Path, create: bool) -> tuple[RDBStorage, Lock]:
    """Open an SQLite file. SQLAlchemy never sees the path, since it misreads ``?`` and ``%``."""
    lock = file_lock(path)

    def connect(mode: str = "rw") -> sqlite3.Connection:
        return sqlite3.connect(f"{sqlite_uri(path)}?mode={mode}", uri=True, timeout=LOCK_SECONDS)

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
    if "psycopg" in url.drivername:
        url = url.set(query={**_DRIVER_OPTIONS, **url.query})
    try:
        engine = sqlalchemy.create_engine(url, pool_pre_ping=True)
    except ImportError as error:
        package = "psycopg2-binary" if error.name == "psycopg2" else error.name
        raise BiasoptError(f"{shown} needs a database driver: pip install {package}") from None

    unpooled = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    patience = Patience(knock=lambda: unpooled.connect().close())
    storage = PatientStorage(patience.call(_open_tables, engine, shown, create), patience)
    return cast(RDBStorage, storage), lambda: patience.within(_advisory_lock(engine))


@contextmanager
def _advisory_lock(engine: sqlalchemy.Engine) -> Iterator[None]:
    with engine.begin() as connection:
        connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'")
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_KEY})")
        yield


def _open_tables(engine: sqlalchemy.Engine, shown: str, create: bool) -> RDBStorage:
    with _advisory_lock(engine):
        tables = set(sqlalchemy.inspect(engine).get_table_names())
        if not tables >= _TABLES and tables & {*_TABLES, "alembic_version"}:
            raise BiasoptError(
                f"{shown} has another program's tables under names that a store needs, and was "
                "left as it is; use a database of its own"
            )
        if not tables >= _TABLES and not create:
            raise BiasoptError(f"there is no store at {shown}")
        url = engine.url.render_as_string(hide_password=False)
        template = url.replace("{", "{{").replace("}", "}}")  # Optuna takes it for a format string.
        return RDBStorage(template, {"pool": engine.pool})
