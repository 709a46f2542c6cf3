"""A result records the versions of what made it."""

from dataclasses import dataclass

import pytest

import biasopt
from biasopt._base import versions


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make a distribution's record, with an entry point and no list of files."""

    def forget():
        versions._version.cache_clear()
        versions._owners.cache_clear()

    def write(version):
        folder = tmp_path / "toy_library-0.dist-info"
        folder.mkdir(exist_ok=True)
        (folder / "METADATA").write_text(f"Name: toy-library\nVersion: {version}\n")
        (folder / "entry_points.txt").write_text("[biasopt.other]\ntoy = toy_package.solver:Toy\n")
        monkeypatch.syspath_prepend(tmp_path)
        forget()

    yield write
    forget()


@pytest.mark.slow
def test_a_declared_library_is_recorded_and_decides_reuse(tmp_path, toys, install):
    @dataclass(frozen=True)
    class Uses(toys.Guess):
        libraries = ("toy-library", "not-installed")

    for version, reused in (("1.0", 0), ("1.0", 1), ("2.0", 0)):
        install(version)
        result = biasopt.solve(toys.Bowl(), Uses(), store=tmp_path / "s")
        assert (result.versions["toy-library"], result.reused) == (version, reused)
    stored = biasopt.ResultStore(tmp_path / "s").results()
    assert [result.versions["toy-library"] for result in stored] == ["1.0", "2.0"]


@pytest.mark.slow
def test_a_plugin_is_recorded_as_it_was_when_the_runs_were_made(tmp_path, toys, install):
    # Without a version of its own, the new package would mean new runs.
    solver = type("Toy", (toys.Guess,), {"__module__": "toy_package.solver", "version": 1})()
    for version in ("1.0", "2.0"):
        install(version)
        result = biasopt.solve(toys.Bowl(), solver, store=tmp_path / "s")
        assert result.versions["toy-library"] == "1.0"
    assert result.reused == 1 and "begun with toy-library 1.0" in result.notes[-1]


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("METADATA", b"\xff\xfe"),
        ("METADATA", b""),
        ("entry_points.txt", b"[console_scripts]\nno equals sign\n"),
        ("top_level.txt", b"\xff"),
        ("RECORD", b"a.py,b,c,d,e\n"),
    ],
)
def test_another_packages_damaged_metadata_hides_nothing(
    tmp_path, monkeypatch, install, file, content
):
    damaged = tmp_path / "other-1.dist-info"
    damaged.mkdir()
    (damaged / "METADATA").write_text("Name: other\nVersion: 1\n")
    (damaged / file).write_bytes(content)
    install("1.0")
    plugin = type("Toy", (), {"__module__": "toy_package.solver"})
    with monkeypatch.context() as patch:
        patch.setattr("sys.path", [str(tmp_path)])
        found = versions.versions_of([*versions.providers(plugin), "other"])
    assert found == {"toy-library": "1.0"} | ({} if file == "METADATA" else {"other": "1"})
