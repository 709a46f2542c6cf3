"""The lower bound: its value, its time, and its flows as a start for `auto`."""

import math
from time import perf_counter

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import biasopt
from benchmarks.networks import biases, cut_grid, edges, shown
from biasopt._markov.bounds.question import Question, simple_bound
from biasopt._markov.bounds.walks import bound_on_walks

CONIC = {  # The bound's least value, from a conic solver.
    "ctcv": 77.076,
    "diag-floor": 354.437,
    "cumberland": 129.317,
    "broughton": 801.956,
    "karate": 22.042,
    "dolphins": 44.018,
    "les-miserables": 74.116,
    "london": 1053.465,
    "new-york": 1105.854,
    "minnesota": 1582.93,
    "power-grid": 6454.8,
    "pgp": 21739,
}
LARGE, ALLOWANCE = 10**6, 6.0  # Nodes, and a tenth of a minute.
START_EVALUATIONS = 2000


def random_tree(size, seed):
    rng = np.random.default_rng(seed)
    ends = rng.permutation(size)[np.stack([np.arange(1, size), rng.integers(np.arange(1, size))])]
    links = sparse.coo_array((np.ones(size - 1), tuple(ends)), (size, size))
    return links + links.T


def question(source):
    problem = biases(source)
    return Question(problem.__biasopt_parts__.steering.states.moves, problem.targets)


def timed(asked, allowance, repeats):
    """The bound draws no random numbers, so the repeats are for the median of its seconds."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            began = perf_counter()
            bound = bound_on_walks(asked, allowance)
            seconds.append(perf_counter() - began)
    values = {"simple bound": shown(simple_bound(asked)), "seconds": shown(np.median(seconds), 2)}
    return bound.value, values


def bounds(bench):
    for name, source in bench.sources(*CONIC):
        value, row = timed(question(source), math.inf, bench.seeds)
        below = f"{100 * (1 - value / CONIC[name]):z.3f}"
        yield {"network": name, "below the conic solver's (%)": below} | row
    side = bench.side(LARGE)
    made = {"tree": lambda: random_tree(side**2, 0), "cut-grid": lambda: cut_grid(side)}
    for name in bench.chosen(made):
        value, row = timed(question(made[name]()), bench.share * ALLOWANCE, bench.seeds)
        yield {"network": f"{name}, {side**2:,} nodes", "block bound": shown(value)} | row


def starts(bench):
    """`auto` as it is, and from the bound's flows: the median and the range."""
    for name, source in bench.sources("broughton", "new-york", "minnesota", "power-grid"):
        problem, row = edges(source), {"network": name}
        flows = bound_on_walks(question(source), math.inf).flows
        logits = (np.log(flows / flows.max()) + problem.interval[1]).clip(*problem.interval)
        budget = {"runs": bench.seeds, "max_evaluations": round(bench.share * START_EVALUATIONS)}
        for column, start in (("as it is", None), ("from the flows", logits)):
            values = [run.value for run in biasopt.solve(problem, start=start, **budget).runs]
            low, middle, high = map(shown, np.quantile(values, [0, 0.5, 1]))
            row[column] = f"{middle} ({low} to {high})"
        yield row
