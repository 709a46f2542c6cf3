"""The benchmark runs, and the kept vectors have the values that the docs give."""

import importlib
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]
KEPT = sorted(path.stem for path in (ROOT / "studies" / "best_vectors").glob("*.csv"))


@pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
@pytest.mark.parametrize("name", KEPT)
def test_a_kept_vector_has_its_published_value(name, request, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "studies")
    cases = importlib.import_module("benchmarks.networks")
    folder = None if name in cases.BUILT_IN else request.getfixturevalue("networks")
    [row] = importlib.import_module("benchmarks.quality").vectors(cases.Bench(folder, (name,)))
    page = (ROOT / "studies" / "README.md").read_text(encoding="utf-8")
    assert f"| {' | '.join(row.values())} |" in page


def test_each_part_has_one_table_which_it_replaces(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "studies")
    benchmark = importlib.import_module("benchmark")
    text = "".join(page.read_text(encoding="utf-8") for page in benchmark.PAGES)
    assert sorted(re.findall(r"<!-- table: (\w+) -->\n", text)) == sorted(benchmark.PARTS)
    page = "<!-- table: a -->\n{}\n\n<!-- table: b -->\n| 2 |\n".format
    assert benchmark.with_table(page("| 0 |\n| 1 |"), "a", "| 3 |") == page("| 3 |")


@pytest.mark.slow
def test_the_benchmark_runs_without_the_folder():
    command = [sys.executable, ROOT / "studies" / "benchmark.py", "gains", "vectors"]
    command += ["--only", "karate", "dolphins", "--share", "0.02", "--seeds", "1"]
    output = subprocess.check_output(command, encoding="utf-8")
    assert output.count("| karate | 34 | 63.916") == 2
    assert "| dolphins" not in output


@pytest.mark.slow
def test_a_function_is_measured_with_the_package_that_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "studies")
    monkeypatch.chdir(ROOT)
    measured = importlib.import_module("benchmarks.releases").measured
    (tmp_path / "biasopt.py").write_text("def solve(*given): return ['another release', *given]")
    solve = SimpleNamespace(__module__="biasopt", __name__="solve")
    assert measured(tmp_path, solve, 1, "a") == ["another release", 1, "a"]
