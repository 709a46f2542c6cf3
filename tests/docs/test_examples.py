"""The scripts in examples/, as a user runs them."""

import runpy
from pathlib import Path

import pytest

EXPECTED = {
    "solve": "29.435 steps unbiased, 27.071 biased",
    "compare": "mean rank",
    "few_changes": "cover_time",
    "own_problem": "carries 90 kg",
}
SCRIPTS = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert EXPECTED[script.stem] in capsys.readouterr().out
