"""Speed, as ratios to plain NumPy and to other packages in the same run, on one thread."""

import itertools
import multiprocessing
import resource
import timeit
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from time import perf_counter

import networkx as nx
import numpy as np
from benchmark_networks import cut_grid
from threadpoolctl import threadpool_limits

import biasopt
from biasopt._core.budget import Budget
from biasopt._markov.spectral import global_time, transition_matrix


def by_eigenvectors(adjacency, beta):
    return global_time(transition_matrix(adjacency, beta))


def by_inverse(adjacency, beta):
    n = len(beta)
    g = np.linalg.inv(np.eye(n) - transition_matrix(adjacency, beta) + 1 / n)
    pi = g.mean(axis=0)
    return np.mean((np.diag(g) - pi @ g) / pi)


def by_pydtmc(adjacency, beta):
    from pydtmc import MarkovChain

    chain = MarkovChain(transition_matrix(adjacency, beta))
    return np.mean(chain.pi[0] @ chain.mean_first_passage_times_to())


def by_deeptime(adjacency, beta):
    from deeptime.markov.tools.analysis import mfpt, stationary_distribution

    w = transition_matrix(adjacency, beta)
    pi = stationary_distribution(w)
    return np.mean([pi @ mfpt(w, target) for target in range(len(w))])


class ByEigenvectors:
    """The same problem, on the paper's formula."""

    def __init__(self, problem):
        self.nodes, self.levels, self.free = problem.nodes, problem.levels, problem.free
        self.adjacency = nx.to_numpy_array(problem.graph)

    def __call__(self, beta):
        return by_eigenvectors(self.adjacency, beta)


def side_by_side(*calls, rounds=5):
    """The seconds of each call: the best of several rounds, in which they take turns."""
    with threadpool_limits(1):
        timers = [timeit.Timer(call) for call in calls]
        counts = [timer.autorange()[0] for timer in timers]  # This also warms them up.
        times = [
            [t.timeit(n) / n for t, n in zip(timers, counts, strict=True)] for _ in range(rounds)
        ]
    return np.min(times, axis=0)


def duration(seconds):
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * factor:.3g} {unit}"


def row(work, against, ours, theirs, goal=""):
    ratio = theirs / ours
    return {
        "work": work,
        "against": against,
        "biasopt": duration(ours),
        "other": duration(theirs),
        "ratio": f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}",
        "goal": goal,
    }


def some_beta(problem):
    return np.random.default_rng(0).choice([-1.0, 0.0, 1.0], len(problem.nodes))


def one_evaluation(problem, other, goal=""):
    beta, adjacency = some_beta(problem), nx.to_numpy_array(problem.graph)
    np.testing.assert_allclose(other(adjacency, beta), problem(beta), rtol=1e-6)
    times = side_by_side(partial(problem, beta), partial(other, adjacency, beta), rounds=3)
    return row(f"one evaluation, {problem.name}", other.__name__[3:], *times, goal)


def single_changes(problem):
    search = biasopt.Search(problem, Budget(), seed=0)
    candidate, levels = some_beta(problem)[problem.free], search.space.levels
    changed = [
        search.space.expand(np.where(np.arange(len(candidate)) == i, level, candidate))
        for i, own in enumerate(candidate)
        for level in levels
        if level != own
    ]
    times = side_by_side(partial(search.changes, candidate), lambda: list(map(problem, changed)))
    return row(f"all single changes, {problem.name}", "evaluating each", *times, "5")


def speed(networks):
    goals = [
        ("dolphins", by_eigenvectors, "50"),
        ("new-york", by_eigenvectors, "3,000"),
        ("new-york", by_inverse, "200"),
        ("email", by_inverse, "20"),
    ]
    for name, other, goal in goals:
        yield from (one_evaluation(problem, other, goal) for _, problem in networks.among(name))
    dense = biasopt.BiasProblem(nx.gnp_random_graph(500, 0.5, seed=0), name="G(500, ½)")
    yield one_evaluation(dense, by_inverse, "0.5")

    for _, problem in networks.among("dolphins"):
        biasopt.solve(problem, "paper-sa")
        times = [
            timeit.timeit(partial(biasopt.solve, each, "paper-sa", runs=100), number=1)
            for each in (problem, ByEigenvectors(problem))
        ]
        yield row("`paper-sa`, 100 runs, dolphins", "eigenvectors", *times, "50")

    yield exhaustive()
    yield from (single_changes(problem) for _, problem in networks.among("new-york"))
    # Small and very sparse networks are the hardest case: their evaluation costs almost nothing.
    small = [
        (f"Barabási–Albert, 1,000 nodes, m = {m}", f"barabasi-albert:n=1000,m={m}") for m in (1, 2)
    ]
    for name, problem in itertools.chain(
        ((name, biasopt.BiasProblem(source)) for name, source in small),
        networks.among("email", "minnesota", "power-grid", "pgp", "internet", "cut-grid"),
    ):
        beta = some_beta(problem)
        both, value = side_by_side(
            partial(problem.value_and_gradient, beta),
            partial(problem, beta),
        )
        yield row(f"value and gradient, {name}", "the value alone", both, value, "0.2")

    karate = biasopt.BiasProblem("karate")
    runs = partial(biasopt.solve, karate, "auto", runs=4, max_evaluations=40_000)
    biasopt.solve(karate, max_evaluations=10)
    times = side_by_side(partial(runs, jobs=2), runs, rounds=3)
    yield row("two jobs, 4 runs of `auto`, karate", "one job", *times, "1.7")


def exhaustive():
    graphs = (
        nx.connected_watts_strogatz_graph(16, 4, 0.3, seed=seed) for seed in itertools.count()
    )
    problem = next(p for p in map(biasopt.BiasProblem, graphs) if p.free.sum() == 14)
    adjacency, beta = nx.to_numpy_array(problem.graph), some_beta(problem)
    whole, one = side_by_side(
        partial(biasopt.solve, problem, "exhaustive"), partial(by_inverse, adjacency, beta)
    )
    return row(
        "`exhaustive`, 14 of 16 nodes free, per vector", "inverse", whole / 3**14, one, "100"
    )


def peers(networks):
    for package, other in (("pydtmc", by_pydtmc), ("deeptime", by_deeptime)):
        if not find_spec(package):
            print(f"({package} is not installed)")
            continue
        for _, problem in networks.among("karate", "dolphins", "new-york"):
            yield {key: text for key, text in one_evaluation(problem, other).items() if text}


def growth(_):
    """Each size is measured in a process of its own, so that the peak memory is its own."""
    sizes = [("cut grid", side) for side in (101, 320, 1010)]
    sizes += [("Barabási–Albert, m = 2", nodes) for nodes in (2000, 20_000)]
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as processes:
        yield from processes.map(_grown, *zip(*sizes, strict=True))


def _grown(kind, size):
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    biasopt.BiasProblem("karate").gradient(0)
    network = cut_grid(size) if kind == "cut grid" else nx.barabasi_albert_graph(size, 2, seed=0)
    with threadpool_limits(1):
        began = perf_counter()
        problem = biasopt.BiasProblem(network, largest_component=True)
        problem(0)
        measured = {"network": kind, "nodes": f"{len(problem.nodes):,}"}
        measured["set-up and first value"] = duration(perf_counter() - began)
        for heading, call in (("value", problem), ("gradient", problem.gradient)):
            seconds = min(timeit.repeat(partial(call, some_beta(problem)), number=1, repeat=2))
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
            measured |= {
                heading: duration(seconds),
                f"peak after {heading}": f"{peak / 1e9:.2f} GB",
            }
    return measured
