"""What the store costs: reuse as a comparison grows, and the shortest runs beside a release.

Each measurement has a process of its own, with one release's package and a new store.
"""

import tempfile
import time

import networkx as nx
import numpy as np

import biasopt
from benchmarks.releases import LAST_RELEASE, ROOT, checkout, measured

SOLVERS = "paper-sa", "paper-sa:alpha=0.5"
FEW_PROBLEMS = {"journal": 40, "db": 5}
SHORT_RUNS = 300
ROUNDS = 3


def best_seconds(call):
    """The least time of several calls, each of which is given its number."""
    seconds = []
    for number in range(ROUNDS):
        began = time.perf_counter()
        call(number)
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def reuse_seconds(seed, suffix, count):
    """How long a comparison on `count` problems takes when the store has all of its runs."""
    problems = {
        f"ring {number}": biasopt.BiasProblem(
            nx.connected_watts_strogatz_graph(16, 4, 0.5, seed=10_000 * seed + number)
        )
        for number in range(count)
    }

    def compare(_):
        store = f"{folder}/runs.{suffix}"
        return biasopt.compare(problems, SOLVERS, runs=2, max_evaluations=5, store=store)

    with tempfile.TemporaryDirectory() as folder:
        compare(None)
        assert all(result.reused == 2 for result in compare(None).results)
        return best_seconds(compare)


def run_seconds(seed, call, jobs):
    """The time of a whole call with a journal, for each of its runs of about a millisecond."""
    problem = biasopt.BiasProblem("florentine")

    def make(number):
        store = f"{folder}/{number}.journal"
        options = {"seed": seed, "max_evaluations": 30, "jobs": jobs, "store": store}
        if call == "solve":
            biasopt.solve(problem, SOLVERS[0], runs=SHORT_RUNS, **options)
        else:
            biasopt.compare({"f": problem}, SOLVERS, runs=SHORT_RUNS // len(SOLVERS), **options)

    with tempfile.TemporaryDirectory() as folder:
        make("first")  # This loads the kernels and the libraries.
        return best_seconds(make) / SHORT_RUNS


def reuse(bench):
    for suffix, few in FEW_PROBLEMS.items():
        few = max(1, round(bench.share * few))
        times = [
            [measured(ROOT, reuse_seconds, seed, suffix, count) for count in (few, 10 * few)]
            for seed in range(bench.seeds)
        ]
        small, large = np.median(times, axis=0)
        yield {
            "store": {"db": "SQLite"}.get(suffix, suffix),
            "problems": str(few),
            "seconds": f"{small:.2g}",
            "with ten times as many": f"{large:.2g}",
            "ratio": f"{large / small:.1f}",
        }


def writing(bench):
    with checkout(LAST_RELEASE) as before:
        for call, jobs in (("solve", 1), ("compare", 2)):
            times = [
                [measured(package, run_seconds, seed, call, jobs) for package in (ROOT, before)]
                for seed in range(bench.seeds)
            ]
            ours, theirs = np.median(times, axis=0)
            yield {
                "call": f"`{call}`, jobs={jobs}",
                "ms a run": f"{1e3 * ours:.2f}",
                "with 0.2.0": f"{1e3 * theirs:.2f}",
                "ratio": f"{ours / theirs:.2f}",
            }
