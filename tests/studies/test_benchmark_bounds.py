"""The benchmark of the lower bound runs."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
def test_it_runs_without_the_folders():
    script = Path(__file__).parents[2] / "studies" / "benchmark_bounds.py"
    options = ["--only", "karate", "--size", "400"]
    output = subprocess.check_output([sys.executable, script, *options], encoding="utf-8")
    assert (
        output.count("| karate |") == 2 and "| 16.5 | 22.04" in output and "| cut grid |" in output
    )
