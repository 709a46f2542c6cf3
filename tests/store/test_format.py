"""The committed version-1 store, which every release must open.

``python tests/store/test_format.py FILE`` wrote it. Never write it again: a later format gets a
file of its own beside it.
"""

import json
import shutil
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasProblem, ResultStore
from biasopt._base.packing import unpack_array

STORE = Path(__file__).parent.parent / "data" / "store-v1.journal"


class Bowl:
    __module__ = "version_one"  # Part of a stored identity, so it must not depend on the runner.
    nodes, levels, pinned = ("x", "y", "z"), (0, 1, 2), {"z": 2}

    def __call__(self, vector):
        return float(1 + ((vector - 1) ** 2).sum())

    def identity(self):
        return {"centre": 1}


@dataclass(frozen=True)
class Guess:
    """Unlike the package's solvers, this one will never get another version."""

    __module__ = "version_one"
    tries: int = 6
    supports = ("interval", "max_changes")

    def run(self, search):
        search.evaluate(search.initial())
        for _ in range(self.tries - 1):
            search.evaluate(search.space.random(search.rng))


def problems():
    house = nx.Graph()
    for i, node in enumerate(["Zürich", "007", 7, (1, "a"), 2.5]):
        house.add_node(node, x=i, y=i * i, size=1 + i)
    a, b, c, d, e = house
    edges = [(a, b, 1), (b, c, 2), (c, d, 0.5), (d, a, 3), (c, e, 1), (d, e, 4)]
    house.add_weighted_edges_from(edges, "load")
    arcs = nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 0), (0, 2), (3, 4)])
    with pytest.warns(biasopt.BiasoptWarning, match="left out"):
        directed = BiasProblem(arcs, directed=True, largest_component=True)
    return {
        "plain": BiasProblem(house),
        "few changes": BiasProblem(house, (-2, 0, 0.5), pinned={"007": 0.5}, max_changes=2),
        "interval": BiasProblem(house, interval=(-2.5, 2.5)),
        "weighted": BiasProblem(house, weight="load", bias_by="strength", objective="kemeny"),
        "targets": BiasProblem(house, bias_by="size", targets={7: 3, "Zürich": 1}),
        "directed": directed,
        "bowl": Bowl(),
    }


def write(path):
    biasopt.compare(problems(), [Guess()], runs=2, store=path)
    path5 = BiasProblem(nx.path_graph(5), name="path")
    biasopt.solve(path5, biasopt.Exhaustive(landscape=True), store=path)
    options = {"seed": 3, "max_evaluations": 30, "time_limit": 60, "start": {1: -1}}
    biasopt.solve(path5, "paper-sa:alpha=0.5", store=path, **options)
    biasopt.compare({"path": path5}, {"refused": "exhaustive"}, max_evaluations=2, store=path)
    biasopt.solve(BiasProblem(nx.cycle_graph(4), name="ring"), Guess(), store=path)


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(STORE, tmp_path))


@pytest.fixture
def stored(path):
    results = ResultStore(path, create=False).results()
    return {(result.problem_name, result.solver_name): result for result in results}


def test_every_problem_option_comes_back(stored):
    for name, problem in problems().items():
        result, space = stored[name, "Guess"], biasopt.Space.of(problem)
        for field in ("nodes", "levels", "interval", "max_changes", "free", "pinned", "origin"):
            np.testing.assert_equal(getattr(result.space, field), getattr(space, field))
        assert [(run.index, run.evaluations) for run in result.runs] == [(0, 6), (1, 6)]
        for run in result.runs:
            assert problem(run.beta) == pytest.approx(run.value, rel=1e-10)
            assert run.trace[-1, 2] == run.value and run.started.tzinfo and run.seconds > 0
        if name != "bowl":
            assert result.problem(result.beta) == pytest.approx(result.value, rel=1e-10)
            assert result.baseline == pytest.approx(problem.baseline, rel=1e-10)
            assert nx.utils.graphs_equal(
                *(nx.DiGraph(p.graph.edges(data=True)) for p in (result.problem, problem))
            )
    assert stored["plain", "Guess"].problem.graph.nodes[7] == {"x": 2, "y": 4}
    assert stored["bowl", "Guess"].baseline == 4


def test_an_exhaustive_run_comes_back(stored):
    result = stored["path", "exhaustive"]
    values = [result.problem([0, a, 0, b, 0]) for a in (-1, 0, 1) for b in (-1, 0, 1)]
    assert result.best.landscape == pytest.approx(sorted(values))
    assert (
        result.best.multiplicity == len(result.best.optima) == np.isclose(values, min(values)).sum()
    )
    assert result.entropy()[2] == pytest.approx(np.log(3))
    assert result.frequencies().loc[1, result.beta[1]] == 1


def test_settings_failures_and_notes_come_back(stored):
    result = stored["path", "paper-sa:alpha=0.5"]
    assert (result.seed, result.max_evaluations, result.time_limit) == (3, 30, 60)
    assert result.start.tolist() == [0, -1, 0, 0, 0] and result.solver_options["alpha"] == 0.5
    assert result.versions["biasopt"] == "0.1.0"
    assert "9" in stored["path", "refused"].errors[0]
    assert "no free node" in stored["ring", "Guess"].notes[0]


def test_its_tables_are_whole_and_reading_changes_nothing(path):
    store = ResultStore(path)
    assert store.summary()["runs"].tolist() == [2] * 7 + [1, 1, 0, 1]
    assert len(store.comparison().results) == 11
    assert len(store.frequencies()) == 3 * len(store.entropy()) == 3 * (4 * 5 + 4 + 3 + 2 * 5 + 4)
    assert path.read_bytes() == STORE.read_bytes()


def test_its_runs_are_reused_even_where_zlib_deflates_differently(path, monkeypatch):
    compress = zlib.compress
    monkeypatch.setattr(zlib, "compress", lambda data, level: compress(data, 0))
    results = biasopt.compare(problems(), [Guess()], runs=3, store=path).results
    assert [(result.reused, len(result.runs)) for result in results] == [(2, 3)] * 7


def test_every_field_of_the_format_is_still_written(tmp_path):
    def fields(file):
        found = set()
        for record in map(json.loads, file.read_text().splitlines()):
            for name, data in (record.get("user_attr") or record.get("user_attrs") or {}).items():
                if not name.startswith("biasopt"):  # A caption, which is never read back.
                    continue
                if isinstance(data, str):  # A time, which has no fields.
                    continue
                data = json.loads(unpack_array(data).tobytes()) if "dtype" in data else data
                found |= {(name, key) for key in [*data, *(data.get("identity") or ())]}
        return found

    write(tmp_path / "now")
    assert fields(tmp_path / "now") >= fields(STORE)


if __name__ == "__main__":
    write(sys.argv[1])
