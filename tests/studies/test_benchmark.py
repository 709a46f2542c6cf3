"""The benchmark runs, and the kept vectors have the values that the docs give."""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
KEPT = sorted(path.stem for path in (ROOT / "studies" / "best_vectors").glob("*.csv"))


@pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
@pytest.mark.parametrize("name", KEPT)
def test_a_kept_vector_has_its_published_value(name, request, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "studies")
    cases = importlib.import_module("benchmark_networks")
    folder = request.getfixturevalue("networks") if "." in cases.CASES[name].source else None
    problem = cases.Networks(folder).problem(name)
    value = importlib.import_module("benchmark_quality").kept_value(name, problem)
    page = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8").split("## The networks")[1]
    [published] = re.findall(rf"^\| {name} \|.* ([\d.]+) \|$", page, re.MULTILINE)
    assert value == pytest.approx(float(published), rel=1e-8)


@pytest.mark.slow
def test_the_benchmark_runs_without_the_folder():
    command = [sys.executable, ROOT / "studies" / "benchmark.py", "rivals", "vectors"]
    output = subprocess.check_output([*command, "--only", "karate", "dolphins"], encoding="utf-8")
    assert output.count("| karate |") == 2
    assert "dolphins" not in output
