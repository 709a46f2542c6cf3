"""The scripts in examples/, as a user runs them."""

import os
import runpy
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

EXPECTED = {
    "solve": "29.435 steps unbiased, 27.071 biased",
    "paper_table": "mean rank",
    "sweep": "betweenness",
    "few_changes": "cover_time",
    "own_problem": "carries 90 kg",
}
WRITTEN = {"paper_table": "table.pdf", "sweep": "sweep.pdf"}
ROOT = Path(__file__).parents[2]
SCRIPTS = sorted((ROOT / "examples").glob("*.py"))


@pytest.mark.parametrize(
    "script",
    [pytest.param(s, id=s.stem, marks=[pytest.mark.slow] * (s.stem in WRITTEN)) for s in SCRIPTS],
)
def test_example(script, tmp_path, monkeypatch, capsys):
    if script.stem == "paper_table" and not (shutil.which("pdflatex") or os.environ.get("CI")):
        pytest.skip("pdflatex is not installed")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    pyplot.close("all")
    assert EXPECTED[script.stem] in capsys.readouterr().out
    if script.stem in WRITTEN:
        assert (tmp_path / WRITTEN[script.stem]).read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("name", WRITTEN)
def test_the_manual_shows_the_script_as_it_is(name):
    code = (ROOT / "examples" / f"{name}.py").read_text("utf-8").split('"""\n\n', 1)[1]
    assert code in (ROOT / "docs" / "comparisons.md").read_text("utf-8")
