"""A committed store with the optional fields of format 1, which every release must open.

``python tests/store/test_format_optional.py FILE`` wrote it with 3bc6631. Never write it again.
"""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import pytest

import biasopt
from biasopt import BiasProblem, EdgeProblem

STORE = Path(__file__).parent.parent / "data" / "store-v1-optional.journal"


@dataclass(frozen=True)
class Probe:
    __module__ = "version_one"  # Part of a stored key, so it must not depend on the runner.
    supports = ("interval",)

    def run(self, search):
        search.evaluate(point := search.initial())
        if search.smooth:
            search.value_and_gradient(point)


def problems():
    kite = nx.krackhardt_kite_graph()
    nx.set_edge_attributes(kite, {(a, b): 1 + (a + b) % 3 for a, b in kite.edges}, "minutes")
    return {
        "edges": EdgeProblem(kite, floor=0.05),
        "reversible": EdgeProblem(kite, reversible=True, visits="uniform", stay=True),
        "patrol": BiasProblem(kite, objective="patrol", travel_time="minutes"),
        "estimated": BiasProblem(kite, engine="estimate"),
        "suite": biasopt.suite("small")["hubs-13"],
    }


def run_all(path):
    given = problems()
    plain = biasopt.compare(given, [Probe()], runs=1, store=path)
    blind = biasopt.compare(
        {"suite": given["suite"]}, {"blind": Probe()}, runs=1, start=0, black_box=True, store=path
    )
    return [*plain.results, *blind.results]


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(STORE, tmp_path))


@pytest.mark.slow
def test_its_problems_and_fields_come_back(path):
    results = biasopt.ResultStore(path, create=False).results()
    stored = {(result.problem_name, result.solver_name): result for result in results}
    for name, problem in problems().items():
        result = stored[name, "Probe"]
        assert type(result.problem) is type(problem) and result.best.gradients == 1
        assert problem(result.beta) == pytest.approx(result.value, rel=1e-6)
        assert result.problem(result.beta) == pytest.approx(result.value, rel=1e-6)
        assert (result.engine == "estimate") == (name == "estimated")
    assert 0 < stored["edges", "Probe"].lower_bound < stored["edges", "Probe"].value
    blind = stored["suite", "blind"]
    assert (blind.black_box, blind.best.gradients, blind.start.any()) == (True, 0, False)
    assert blind.best_known == problems()["suite"].best_known


@pytest.mark.slow
def test_its_runs_are_reused(path):
    assert [result.reused for result in run_all(path)] == [1] * 6


if __name__ == "__main__":
    run_all(sys.argv[1])
