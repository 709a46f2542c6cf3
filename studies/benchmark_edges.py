"""Measure `auto` with a probability for every edge, one run at a time on one core.

    python studies/benchmark_edges.py [PART ...] [--networks FOLDER] [--patrol FOLDER]

It prints the Markdown tables of docs/edges.md. Rows that need a missing folder are left out.
"""

import argparse
import warnings
from pathlib import Path
from time import perf_counter

import networkx as nx
import numpy as np
import pandas as pd
from benchmark_networks import Networks
from saving import markdown

import biasopt

# Seconds, and the values to reach without a floor and with one of 0.1: the best of earlier trials.
CASES = {
    "karate": (5, 33.315, 37.653),
    "dolphins": (5, 46.592, 63.140),
    "les-miserables": (5, 90.294, 104.893),
    "football": (5, 57.57, 103.247),  # 1% above the bound.
    "new-york": (60, 1466.1, 1523.6),
    "email": (60, 1342.8, 1447.7),
    "minnesota": (60, 3208.9, 3428.4),
    "power-grid": (60, 9817.0, 10383.0),
    "pgp": (120, 27504, 28547),
}
EVEN = {"visits": "uniform", "stay": True}
REPEATS = 5


def edge_problem(source, **options):
    return biasopt.EdgeProblem(source, largest_component=True, **options)


def sources(arguments):
    found = Networks(arguments.networks, arguments.only).sources
    return {name: found[name] for name in CASES if name in found}


def quality(arguments):
    """Any walk, against the clock."""
    for name, source in sources(arguments).items():
        seconds, *goals = CASES[name]
        seconds *= arguments.share
        for floor, goal in zip((0, 0.1), goals, strict=True):
            problem = edge_problem(source, floor=floor)
            result = biasopt.solve(problem, runs=arguments.seeds, time_limit=seconds)
            values = np.array([run.value for run in result.runs])
            yield {
                "network": name,
                "floor": floor,
                "seconds": f"{seconds:g}",
                "seeds": len(values),
                "median": f"{np.median(values):.6g}",
                "%Δ": f"{100 * (1 - np.median(values) / problem.baseline):.1f}",
                "best": f"{values.min():.6g}",
                "worst": f"{values.max():.6g}",
                "goal": goal,
            }


def proofs(arguments):
    """The reversible optimum, with free visits and with uniform ones."""
    for name, source in sources(arguments).items():
        row = {"network": name}
        for prefix, options in (("", {}), ("uniform ", EVEN)):
            result = biasopt.solve(edge_problem(source, reversible=True, **options))
            row[f"{prefix}optimum"] = f"{result.value:.7g}"
            row[f"{prefix}gap"] = f"{1 - result.lower_bound / result.value:.1e}"
            row[f"{prefix}seconds"] = f"{result.best.seconds:.2g}"
        yield row


def semidefinite(graph):
    """With uniform visits 𝒯 is tr (L + 11ᵀ/N)⁻¹ − 1, for the Laplacian L = I − W."""
    import cvxpy as cp

    ends, n = nx.incidence_matrix(graph, oriented=True), len(graph)
    w, inverse = cp.Variable(ends.shape[1], nonneg=True), cp.Variable((n, n), symmetric=True)
    shifted = ends @ cp.diag(w) @ ends.T + np.ones((n, n)) / n
    rules = [abs(ends) @ w <= 1, cp.bmat([[shifted, np.eye(n)], [np.eye(n), inverse]]) >> 0]
    return cp.Problem(cp.Minimize(cp.trace(inverse) - 1), rules).solve(solver="SCS")


def sdp(arguments):
    """From a graph to the optimum, by turns, after one call of each that is not timed."""
    methods = {
        "auto": lambda graph: biasopt.solve(edge_problem(graph, reversible=True, **EVEN)).value,
        "cvxpy": semidefinite,
    }
    for name, source in sources(arguments).items():
        if name in ("karate", "dolphins"):
            graph, row = edge_problem(source).graph, {"network": name}
            seconds = {method: [] for method in methods}
            for _ in range(REPEATS + 1):
                for method, solve in methods.items():
                    began = perf_counter()
                    row[method] = f"{solve(graph):.7g}"
                    seconds[method].append(perf_counter() - began)
            ours, theirs = (np.median(each[1:]) for each in seconds.values())
            times = {"auto (s)": f"{ours:.3f}", "cvxpy (s)": f"{theirs:.2f}"}
            yield row | times | {"ratio": f"{theirs / ours:.0f}"}


def patrol(arguments):
    """The patrol time, with stays, on the default budget."""
    instances = {f"{k} × {k} grid": (nx.grid_2d_graph(k, k), EVEN) for k in (3, 4)}
    if folder := arguments.patrol:
        visits = dict(pd.read_csv(folder / "patrol-visits.csv").to_numpy())
        options = {"visits": visits, "stay": True, "travel_time": "minutes", "directed": True}
        instances["San Francisco"] = folder / "patrol.csv", options
    for name, (source, options) in instances.items():
        reversible, free = (
            biasopt.solve(
                edge_problem(source, reversible=kind, objective="patrol", **options), runs=runs
            )
            for kind, runs in ((True, 1), (False, arguments.seeds))
        )
        yield {
            "instance": name,
            "reversible optimum": f"{reversible.value:.6g}",
            "any walk, median": f"{np.median([run.value for run in free.runs]):.6g}",
            "best": f"{free.value:.6g}",
            "simple bound": f"{free.lower_bound:.6g}",
        }


PARTS = {part.__name__: part for part in (quality, proofs, sdp, patrol)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument("--networks", type=Path, help="the folder of real networks")
    parser.add_argument("--patrol", type=Path, help="the folder of the San Francisco instance")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="use only these networks")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--share", type=float, default=1, help="of each time limit")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    for part in arguments.parts or PARTS:
        print(f"## {part}\n\n{markdown(list(PARTS[part](arguments)))}\n", flush=True)


if __name__ == "__main__":
    main()
