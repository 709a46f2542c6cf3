"""The study of all solvers on values alone."""

import subprocess
import sys
from pathlib import Path

import pytest

import biasopt

SCRIPT = Path(__file__).parents[2] / "studies" / "values_alone.py"


@pytest.mark.slow
def test_its_table_holds_the_ranks_of_a_plain_comparison(tmp_path):
    """So ending a run at the optimum changes no rank."""
    options = ["--sets", "small", "--rivals", "paper-sa", "--evaluations", "150", "--runs", "1"]
    subprocess.run([sys.executable, SCRIPT, "--out", tmp_path, *options], check=True)
    plain = biasopt.compare(
        biasopt.suite("small"),
        ["auto", "paper-sa"],
        runs=1,
        max_evaluations=150,
        start=0,
        black_box=True,
    )
    table = (tmp_path / "150.md").read_text(encoding="utf-8")
    for solver, rank, _ in plain.ranks().itertuples(index=False):
        assert f"| `{solver}` | {rank:.2f} |" in table.replace("*", "")
