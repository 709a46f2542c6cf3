"""The benchmark of edge problems runs, and its semidefinite programme poses the same problem."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_it_runs_without_the_folders():
    pytest.importorskip("cvxpy")
    script = Path(__file__).parents[2] / "studies" / "benchmark_edges.py"
    options = ["quality", "proofs", "sdp", "--only", "karate", "--seeds", "1", "--share", "0.02"]
    output = subprocess.check_output([sys.executable, script, *options], encoding="utf-8")
    assert output.count("| karate |") == 4
    assert output.count("| 116.21") == 3
