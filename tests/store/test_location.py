import sqlite3
import traceback
from itertools import combinations_with_replacement, product
from pathlib import Path, PureWindowsPath

import pytest

import biasopt
from biasopt import BiasoptError, ResultStore
from biasopt._store.backends.database import sqlite_uri
from biasopt._store.backends.location import Location

SQLITE = b"SQLite format 3"


@pytest.mark.parametrize(
    ("where", "file", "opening"),
    [
        ("sub/runs", "sub/runs", b'{"op_code"'),
        ("sub/../runs.journal", "runs.journal", b'{"op_code"'),
        ("~/runs.journal", "sub/runs.journal", b'{"op_code"'),
        ("12:30@lab.journal", "12:30@lab.journal", b'{"op_code"'),
        ("sub/12:30@lab", "sub/12:30@lab", b'{"op_code"'),
        ("runs.SQLITE3", "runs.SQLITE3", SQLITE),
        ("50%25 {β}?#.db", "50%25 {β}?#.db", SQLITE),
        ("sqlite:///sub/runs", "sub/runs", SQLITE),
    ],
)
def test_paths_and_urls(tmp_path, monkeypatch, toys, where, file, opening):
    (tmp_path / "sub").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "sub"))
    store = ResultStore(where)
    monkeypatch.chdir(tmp_path / "sub")
    biasopt.solve(toys.Bowl(), toys.Guess(), store=store)
    assert (tmp_path / file).read_bytes().startswith(opening)
    # The content decides the kind of an existing store, whatever it is called.
    moved = (tmp_path / file).rename(tmp_path / ("a.journal" if opening == SQLITE else "a.db"))
    assert len(ResultStore(moved).results()) == 1


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("", "not empty text"),
        (True, "not a bool"),
        (".", "is a folder"),
        ("missing/runs.journal", "folder does not exist"),
        ("x" * 300, "name too long"),
        ("sqlite:///:memory:", "would keep nothing"),
        ("sqlite://", "not a database URL"),
        ("nonesuch://store", "cannot be kept in nonesuch"),
    ],
)
def test_bad_places_are_refused_before_any_run(tmp_path, monkeypatch, toys, where, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BiasoptError, match=message):
        biasopt.solve(toys.Bowl(), toys.Acts(pytest.fail), store=where)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("postgresql://ann:hunter2@db/runs", "postgresql://ann:***@db/runs"),
        ("postgresql://ann:h@u/n:t?e#r@db:5432/runs", "postgresql://ann:***@db:5432/runs"),
        (
            "postgresql://db:1/runs?password=h@x&user=a",
            "postgresql://db:1/runs?password=***&user=a",
        ),
        ("postgresql://ann@db:5432/runs", "postgresql://ann@db:5432/runs"),
        ("postgresql://[::1]:5432/runs", "postgresql://[::1]:5432/runs"),
        ("C:/runs:1@home.journal", "C:/runs:1@home.journal"),
        (r"C:\Users\ann@lab\runs", r"C:\Users\ann@lab\runs"),
        ("jdbc:postgresql://ann:hunter2@db/runs", "jdbc:postgresql://ann:***@db/runs"),
        ("jdbc:postgresql://ann@db/runs", "jdbc:postgresql://ann@db/runs"),
        ("ann:hunter2@127.0.0.1:5433", "ann:***@127.0.0.1:5433"),
        ("paper-sa:alpha=0.5", "paper-sa:alpha=0.5"),
    ],
)
def test_passwords_are_hidden(text, shown):
    assert Location(text).shown == shown


@pytest.mark.parametrize(
    "where",
    [
        "nonesuch://ann:hunter2@db/runs",
        "nonesuch://ann:x@hunter2@db/runs",
        "nonesuch://ann:hunter2@db:port/runs",
        "nonesuch://ann:hunter2/runs",
        "nonesuch://db/runs?password=hunter2",
        Path("nonesuch://ann:hunter2@db/runs"),
        "host=db password=hunter2",
        "host=db password = hunter2",
        "host=db dbname=runs",
        "jdbc:nonesuch://ann:hunter2@127.0.0.1:5433/runs",
        "jdbc:nonesuch://ann:hunter2/runs",
        "nonesuch//ann:hunter2@127.0.0.1:5433/runs",
        "ann:hunter2@127.0.0.1:5433",
        "ann:hunter2@db/runs.db",
        "ann:/hunter2@db",
        "ann:hunter2//x:y@db",
        "ann@db:5433",
        "127.0.0.1:5433",
        "URL='nonesuch://ann:hunter2@db/runs'",
        "/home/nonesuch:/ann:hunter2@db/runs",
    ],
)
def test_a_mistyped_url_does_not_give_its_password_away(tmp_path, monkeypatch, where):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BiasoptError) as caught:
        ResultStore(where)
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))
    assert list(tmp_path.iterdir()) == []


def test_no_slip_before_the_user_shows_the_password_or_makes_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scheme = "nonesuch://"
    for start, end in combinations_with_replacement(range(len(scheme) + 1), 2):
        for typed, rest in product(["", *" :/\\;-'"], ["db", "127.0.0.1:5433/runs"]):
            url = f"{scheme[:start]}{typed}{scheme[end:]}ann:hunter2@{rest}"
            with pytest.raises(BiasoptError) as caught:
                ResultStore(url)
            assert "hunter2" not in str(caught.value), url
    assert list(tmp_path.iterdir()) == []


def test_an_existing_store_opens_whatever_its_name(tmp_path, monkeypatch, toys):
    monkeypatch.chdir(tmp_path)
    biasopt.solve(toys.Bowl(), toys.Guess(), store="./ann:hunter2@db")
    store = ResultStore("ann:hunter2@db")
    assert (len(store.results()), str(store)) == (1, "ann:***@db")


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\a b.db", "file:////server/share/a%20b.db"),
        (r"C:\runs?.db", "file:///C:/runs%3F.db"),
    ],
)
def test_a_windows_path_gives_a_uri_without_a_host(path, uri):
    assert sqlite_uri(PureWindowsPath(path)) == uri


def test_sqlite_takes_the_uri_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/runs.db")  # POSIX reads its two slashes as one.
    sqlite3.connect(sqlite_uri(share), uri=True).close()
    assert (tmp_path / "runs.db").exists()


@pytest.mark.parametrize("scheme", ["mysql", "mysql+pymysql", "mariadb"])
def test_mysql_is_refused_by_name(scheme):
    with pytest.raises(BiasoptError, match=r"ann:\*\*\*@.*MySQL.*65,535"):
        ResultStore(f"{scheme}://ann:hunter2@127.0.0.1/runs")
