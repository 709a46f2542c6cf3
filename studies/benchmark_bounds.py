"""Measure the lower bound: its value, its time, and its flows as a start for `auto`.

    python studies/benchmark_bounds.py [PART ...] [--networks FOLDER] [--plans FOLDER]

It prints the Markdown tables of docs/edges.md. Rows that need a missing folder are left out.
"""

import argparse
import math
import warnings
from pathlib import Path
from time import perf_counter

import numpy as np
from benchmark_networks import Networks, cut_grid
from saving import markdown
from scipy import sparse
from threadpoolctl import threadpool_limits

import biasopt
from biasopt._markov.bounds.question import Question, simple_bound
from biasopt._markov.bounds.walks import bound_on_walks

# The bound's least value, from a conic solver.
PLANS = {"ctcv": 77.076, "DIAG_floor1": 354.437, "cumberland": 129.317, "broughton": 801.956}
NETWORKS = {
    "karate": 22.042,
    "dolphins": 44.018,
    "les-miserables": 74.116,
    "london": 1053.465,
    "new-york": 1105.854,
    "minnesota": 1582.93,
    "power-grid": 6454.8,
    "pgp": 21739,
}
REPEATS = 3
LIMITS = 30, 100  # Of a run, in seconds. The bound gets a tenth.
START_EVALUATIONS = 1000


def sources(arguments):
    plans = {name: arguments.plans / f"{name}.csv" for name in PLANS if arguments.plans}
    found = plans | Networks(arguments.networks).sources
    wanted = [name for name in PLANS | NETWORKS if name in (arguments.only or found)]
    return {name: found[name] for name in wanted if name in found}


def random_network(size, chords):
    """A random recursive tree, with so many more edges."""
    rng = np.random.default_rng(0)
    ends = np.stack([np.arange(1, size), rng.integers(np.arange(1, size))])
    ends = rng.permutation(size)[np.hstack([ends, rng.integers(size, size=(2, chords))])]
    edges = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (size, size))
    return edges + edges.T


def question(source):
    problem = biasopt.BiasProblem(source, largest_component=True)
    return Question(problem.__biasopt_parts__.steering.states.moves, problem.targets)


def timed(asked, allowance):
    """The bound, and the median of its seconds."""
    seconds = []
    for _ in range(REPEATS):
        began = perf_counter()
        bound = bound_on_walks(asked, allowance)
        seconds.append(perf_counter() - began)
    return bound, np.median(seconds)


def values(arguments):
    """With as much work as it can use."""
    for name, source in sources(arguments).items():
        bound, seconds = timed(asked := question(source), math.inf)
        yield {
            "network": name,
            "simple bound": f"{simple_bound(asked):.6g}",
            "block bound": f"{bound.value:.6g}",
            "conic solver": f"{(PLANS | NETWORKS)[name]:.6g}",
            "seconds": f"{seconds:.2g}",
        }


def large(arguments):
    """With a tenth of a time limit."""
    size = arguments.size
    networks = {
        "tree": lambda: random_network(size, 0),
        "tree with as many edges again": lambda: random_network(size, size),
        "cut grid": lambda: cut_grid(math.isqrt(size)),
    }
    for name, make in networks.items():
        asked = question(make())
        row = {"network": name, "simple bound": f"{simple_bound(asked):.0f}"}
        for limit in LIMITS:
            bound, seconds = timed(asked, limit / 10)
            row |= {f"of {limit} s": f"{bound.value:.0f}", f"seconds of {limit}": f"{seconds:.1f}"}
        yield row


def starts(arguments):
    """`auto` as it is, and from the bound's flows: the median and the range over three seeds."""
    for name, source in sources(arguments).items():
        problem = biasopt.EdgeProblem(source, largest_component=True)
        flows, row = bound_on_walks(question(source), math.inf).flows, {"network": name}
        logits = np.log(flows / flows.max()) + problem.interval[1]
        for column, start in (
            ("as it is", None),
            ("from the flows", logits.clip(*problem.interval)),
        ):
            result = biasopt.solve(problem, runs=3, max_evaluations=START_EVALUATIONS, start=start)
            low, median, high = sorted(run.value for run in result.runs)
            row[column] = f"{median:.5g} ({low:.5g} to {high:.5g})"
        yield row


PARTS = {part.__name__: part for part in (values, large, starts)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; or all")
    parser.add_argument("--networks", type=Path, help="the folder of real networks")
    parser.add_argument("--plans", type=Path, help="the folder of floor plans")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="use only these networks")
    parser.add_argument("--size", type=int, default=10**6, help="the nodes of the part large")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()!r}")
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    with threadpool_limits(1):
        for part in arguments.parts or PARTS:
            print(f"## {part}\n\n{markdown(list(PARTS[part](arguments)))}\n", flush=True)


if __name__ == "__main__":
    main()
