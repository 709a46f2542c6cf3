"""The study of all solvers on values alone."""

import importlib
from pathlib import Path

import pytest

import biasopt


@pytest.mark.slow
def test_its_table_holds_the_ranks_of_a_plain_comparison(monkeypatch):
    """So ending a run at the optimum changes no rank."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "studies")
    study = importlib.import_module("benchmarks.values")
    monkeypatch.setattr(study, "RIVALS", "paper-sa")
    bench = importlib.import_module("benchmarks.networks").Bench(None, ("small",), 1, 0.15)
    options = {"runs": 1, "max_evaluations": 150, "start": 0, "black_box": True}
    plain = biasopt.compare(biasopt.suite("small"), ["auto", "paper-sa"], **options)
    ranks = {row["solver"]: row["small"] for row in study.values(bench)}
    for solver, rank, _ in plain.ranks().itertuples(index=False):
        assert ranks[f"`{solver}`"] == f"{rank:.2f}"
