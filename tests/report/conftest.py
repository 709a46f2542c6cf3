from dataclasses import dataclass

import pytest

import biasopt


@dataclass(frozen=True)
class Broken:
    name = "<i>broken"

    def run(self, search):
        raise RuntimeError("<b>boom")


@pytest.fixture(scope="session")
def broken():
    return Broken()


@pytest.fixture(scope="session")
def store(tmp_path_factory, awkward, broken):
    store = tmp_path_factory.mktemp("report") / "runs.journal"
    solvers = {"$mine^$": biasopt.PaperAnnealing(alpha=0.5), "all": "exhaustive", "<i>": broken}
    biasopt.compare(
        {awkward.name: awkward}, solvers, runs=3, seed=7, max_evaluations=81, store=store
    )
    return store
