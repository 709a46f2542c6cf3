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
    solver = type("Toy", (toys.Guess,), {"__module__": "toy_package.solver"})()
    for version in ("1.0", "2.0"):
        install(version)
        result = biasopt.solve(toys.Bowl(), solver, store=tmp_path / "s")
        assert result.versions["toy-library"] == "1.0"
    assert result.reused == 1 and "begun with toy-library 1.0" in result.notes[-1]
