"""How long a comparison of many small networks takes to give its tables, beside a release.

Each release makes the same seeded runs in a process of its own, and only the tables are timed.
"""

import time
from functools import partial

import networkx as nx
import numpy as np

import biasopt
from benchmarks.releases import LAST_RELEASE, ROOT, checkout, measured

NETWORKS = 500
SOLVERS = "paper-sa", "paper-sa:alpha=0.5"
SHARED = "summary", "to_markdown", "to_latex", "ranks", "pairwise", "friedman", "areas"
NEW = "pivot", "run_table", "node_table"


def table_seconds(seed, count):
    """Return the seconds that each table takes."""
    problems = {
        f"ring {number}": biasopt.BiasProblem(
            nx.connected_watts_strogatz_graph(16, 4, 0.5, seed=10_000 * seed + number)
        )
        for number in range(count)
    }
    comparison = biasopt.compare(problems, SOLVERS, runs=5, seed=seed, max_evaluations=10)
    biasopt.compare({"k": biasopt.BiasProblem("karate")}, SOLVERS, runs=2).summary()  # Warms up.
    calls = {name: getattr(comparison, name) for name in SHARED}
    calls |= {name: partial(comparison.to_csv, name) for name in NEW if hasattr(comparison, name)}
    seconds = {}
    for name, call in calls.items():
        began = time.process_time()
        call()
        seconds[name] = time.process_time() - began
    total = sum(seconds[name] for name in SHARED)
    # A rule is scored once, for whichever table asks first. Markdown alone would need all of them.
    seconds["to_markdown"] += seconds["summary"]
    return seconds | {"all of 0.2.0's": total}


def tables(bench):
    count = max(2, round(bench.share * NETWORKS))
    with checkout(LAST_RELEASE) as before:
        pairs = [
            [measured(package, table_seconds, seed, count) for package in (ROOT, before)]
            for seed in range(bench.seeds)
        ]
    for name in pairs[0][0]:
        ours, theirs = np.median(
            [[own.get(name, np.nan) for own in pair] for pair in pairs], axis=0
        )
        yield {
            "table": name,
            "seconds": f"{ours:.2g}",
            "with 0.2.0": "" if name in NEW else f"{theirs:.2g}",
            "ratio": "" if name in NEW else f"{ours / theirs:.2f}",
        }
