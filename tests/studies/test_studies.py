import ast
import importlib
import itertools
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import biasopt

STUDIES = Path(__file__).parents[2] / "studies"


@pytest.fixture(scope="module")
def study():
    """Import a module of the studies, which find each other as scripts do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(STUDIES)
        yield importlib.import_module


@pytest.fixture(scope="module")
def small(study):
    return study("reproduction.small")


@pytest.fixture(scope="module")
def five(small):
    return list(small.solve_all(5, {}).values())


def run(script, *arguments):
    command = [sys.executable, STUDIES / script, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_the_triangle_with_a_tail_has_three_optima(small):
    four = small.solve_all(4, {})
    paw = small.paw(four)
    assert len(four) == 6 and small.multiplicity(paw) == 3
    degree, free = paw.problem.degree, paw.problem.free
    assert sorted(zip(degree[free], paw.beta[free], strict=True)) == [(2, 0), (2, 0), (3, -1)]


def test_the_claims_about_five_nodes(small, five):
    assert len(five) == 21
    assert sorted(round(result.improvement, 2) for result in five)[-2:] == [9.82, 14.74]
    assert [small.multiplicity(result) for result in five].count(1) == 1
    fixed = [sorted(r.problem.degree) for r in five if not r.problem.free.any()]
    assert sorted(fixed) == [[1, 1, 1, 1, 4], [2, 2, 2, 2, 2], [2, 2, 2, 3, 3], [4, 4, 4, 4, 4]]


@pytest.mark.slow
def test_optima_and_multiplicities_against_all_243_vectors(small, five, plain_times):
    for result in five:
        graph, vectors = result.problem.graph, itertools.product((-1, 0, 1), repeat=5)
        values = np.array([plain_times(graph, beta).mean() for beta in vectors])
        assert result.value == pytest.approx(values.min())
        assert small.multiplicity(result) == (values < values.min() + 1e-9).sum()


def test_the_claims_in_the_papers_numbering(small, networks):
    files = {path.name: path for path in networks.glob("*.g6")}
    rows = small.claims(small.solve_all(4, files), small.solve_all(5, files))
    assert [str(row["reproduced"]) for row in rows] == [row["published"] for row in rows]


def test_a_graph_is_recovered_from_its_unbiased_time(study, plain_times):
    graphs = study("reproduction.networks").small_graphs(5, {}).values()
    codes = [nx.to_graph6_bytes(graph, header=False).strip() for graph in graphs]
    for code, graph in zip(codes, graphs, strict=True):
        time = round(plain_times(graph, 0).mean(), 4)
        assert list(study("recover").fitting(codes, 5, time)) == [code]


def test_a_metro_keeps_its_termini_and_junctions(study):
    metro = nx.Graph()
    for line in ("AbcDeF", "GhDiJkL", "JmnF", "FoP"):
        nx.add_path(metro, line)
    reduced = study("reproduction.networks").termini_and_junctions(metro)
    assert {"".join(sorted(e)) for e in reduced.edges} == {"AD", "DF", "DG", "DJ", "JL", "FJ", "FP"}


@pytest.mark.parametrize("script", ["paper.py", "recover.py", "reproduction/*.py", "solvers.py"])
def test_studies_use_the_public_surface_alone(script):
    for path in STUDIES.glob(script):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(node, "attr", None) or getattr(node, "module", None) or ""
            assert not name.startswith("_") and "._" not in name, (path.name, name)


@pytest.mark.slow
def test_the_papers_mean_on_karate():
    result = biasopt.solve(biasopt.BiasProblem("karate"), "paper-sa", runs=100)
    # Three standard errors of the difference between two means of 100 runs.
    assert result.mean == pytest.approx(58.554, abs=3 * 0.488 * (2 / 100) ** 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("with_data", [False, True])
def test_paper_quickly(tmp_path, request, with_data):
    data = [request.getfixturevalue("networks")] if with_data else []
    done = run("paper.py", *data, "--quick", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert {path.stem for path in tmp_path.glob("*.png")} == {f"figure-{n}" for n in range(2, 7)}
    table = (tmp_path / "table-1.md").read_text(encoding="utf-8")
    assert table in done.stdout and "| same graph | 34 | 78 | 4.588 | 63.916 |" in table
    assert table.count("stand-in") == (9 if with_data else 3)
    assert "| only fit | 9 | 13 | 2.889 | 11.386 |" in table
    assert "| best fit | 10 | 21 | 4.200 | 13.506 |" in table
    assert ("| same graph | 62 | 159 | 5.129 | 155.231 |" in table) == with_data


@pytest.mark.slow
def test_a_folder_without_the_data_is_refused(tmp_path):
    done = run("paper.py", tmp_path, "--out", tmp_path / "out")
    assert done.returncode == 2 and "dolphins.gml" in done.stderr


@pytest.mark.slow
def test_solvers_quickly(tmp_path, study):
    done = run("solvers.py", "--quick", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    for name in ("equal-evaluations", "equal-time", "small-space"):
        table = (tmp_path / f"{name}.md").read_text(encoding="utf-8")
        assert all(f"`{solver}`" in table for solver in study("solvers").SOLVERS)
    assert "T₀ = 100" in done.stdout
