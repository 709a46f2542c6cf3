"""Install examples/plugin as its user would, but offline and into a folder of its own."""

import csv
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs ``python -m ...`` with the example installed, and returns its output."""
    folder = tmp_path_factory.mktemp("example")
    source, target = shutil.copytree(EXAMPLE, folder / "source"), folder / "site"
    path = os.pathsep.join(filter(None, [str(target), os.environ.get("PYTHONPATH")]))

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", *map(str, arguments)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    python("pip", "install", *offline, "--target", target, source)
    shutil.rmtree(source)
    return python


def fewest_uncut(graph):
    halves = (itertools.combinations(graph, size) for size in range(len(graph) // 2 + 1))
    return len(graph.edges) - max(nx.cut_size(graph, half) for half in itertools.chain(*halves))


@pytest.mark.slow
def test_list_names_the_package(python):
    listed = json.loads(python("biasopt", "list", "--json"))
    theirs = {
        kind: [entry["name"] for entry in entries if entry["origin"] == "biasopt-example 1.0"]
        for kind, entries in listed.items()
    }
    assert theirs == {
        "solvers": ["tabu"],
        "problems": ["max-cut"],
        "networks": ["petersen"],
        "objectives": ["power-mean"],
    }


@pytest.mark.slow
def test_its_solver_on_its_problem_with_two_jobs(python):
    call = "biasopt solve max-cut --solver tabu:tenure=3 --runs 4 --jobs 2 --no-store --json"
    found, graph = json.loads(python(*call.split())), nx.petersen_graph()
    assert [run["value"] for run in found["runs"]] == [fewest_uncut(graph)] * 4
    half = [int(node) for node, side in found["beta"].items() if side]
    assert len(graph.edges) - nx.cut_size(graph, half) == found["value"]


@pytest.mark.slow
def test_both_in_a_comparison_beside_ours(python, tmp_path, florentine):
    call = "biasopt compare max-cut:network=florentine florentine --solver tabu --solver paper-sa"
    python(*call.split(), "--runs=3", "--evaluations=400", "--jobs=2", "--out", tmp_path / "t.csv")
    rows = csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines())
    best = {(row["problem"], row["solver"]): float(row["best"]) for row in rows}
    for solver in ("tabu", "paper-sa"):
        assert best["florentine", solver] < florentine.baseline
        assert best["max-cut of florentine", solver] == fewest_uncut(florentine.graph)


@pytest.mark.slow
def test_its_own_tests_pass(python, tmp_path):
    assert " passed" in python("pytest", shutil.copytree(EXAMPLE / "tests", tmp_path / "tests"))


@pytest.mark.slow
def test_its_objective_is_the_mean_at_a_power_of_one(python):
    call = "biasopt solve karate --per-edge --objective power-mean:power=1 --evaluations 400 --json"
    found = json.loads(python(*call.split()))
    assert found["unbiased"] == pytest.approx(63.91602284526533) and found["value"] < 45
    assert json.loads(python(*call.split()))["reused"] == 1
