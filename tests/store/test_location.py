import traceback
from pathlib import Path

import pytest

import biasopt
from biasopt import BiasoptError, ResultStore
from biasopt._store.backends.location import Location

SQLITE = b"SQLite format 3"


@pytest.mark.parametrize(
    ("where", "file", "opening"),
    [
        ("sub/runs", "sub/runs", b'{"op_code"'),
        ("sub/../runs.journal", "runs.journal", b'{"op_code"'),
        ("~/runs.journal", "sub/runs.journal", b'{"op_code"'),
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
    ],
)
def test_a_mistyped_url_does_not_give_its_password_away(tmp_path, monkeypatch, where):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BiasoptError) as caught:
        ResultStore(where)
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("scheme", ["mysql", "mysql+pymysql", "mariadb"])
def test_mysql_is_refused_by_name(scheme):
    with pytest.raises(BiasoptError, match=r"ann:\*\*\*@.*MySQL.*65,535"):
        ResultStore(f"{scheme}://ann:hunter2@127.0.0.1/runs")
