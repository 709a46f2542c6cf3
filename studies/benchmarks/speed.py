"""Speed, as ratios of times in the same run. All but whole commands work on one thread."""

import os
import subprocess
import sys
import tempfile
import timeit
from contextlib import contextmanager
from functools import partial

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

import biasopt
from benchmarks.networks import biases, edges, shown
from benchmarks.releases import LAST_RELEASE, ROOT, checkout
from biasopt._markov.spectral import global_time, transition_matrix

ROUNDS = 3
DEADLINES = 60, 600
STARTS = 5
LIBRARIES = "import numba, scipy.sparse, networkx"
COMMANDS = "evaluate karate", "solve karate --plot x.png"


def by_eigenvectors(adjacency, beta):
    return global_time(transition_matrix(adjacency, beta))


def by_inverse(adjacency, beta):
    n = len(beta)
    g = np.linalg.inv(np.eye(n) - transition_matrix(adjacency, beta) + 1 / n)
    pi = g.mean(axis=0)
    return np.mean((np.diag(g) - pi @ g) / pi)


def side_by_side(*calls):
    """The seconds of each call: the best of several rounds, in which they take turns."""
    with threadpool_limits(1):
        timers = [timeit.Timer(call) for call in calls]
        counts = [timer.autorange()[0] for timer in timers]  # This also warms them up.
        times = [
            [t.timeit(n) / n for t, n in zip(timers, counts, strict=True)] for _ in range(ROUNDS)
        ]
    return np.min(times, axis=0)


def duration(seconds):
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{shown(seconds * factor, 2)} {unit}"


def row(bench, work, against, calls_for):
    """The medians over the seeds, each of which draws another walk."""
    seeds = map(np.random.default_rng, range(bench.seeds))
    ours, theirs = np.median([side_by_side(*calls_for(rng)) for rng in seeds], axis=0)
    times = {"biasopt": duration(ours), "other": duration(theirs)}
    return {"work": work, "against": against} | times | {"ratio": shown(theirs / ours, 2)}


def evaluations(problem, other, rng):
    beta = rng.choice([-1.0, 0.0, 1.0], len(problem.nodes))
    adjacency = nx.to_numpy_array(problem.graph)
    np.testing.assert_allclose(other(adjacency, beta), problem(beta), rtol=1e-6)
    return partial(problem, beta), partial(other, adjacency, beta)


def with_memory(problem, rng):
    """The dense inverse is only the first step towards a value, let alone a gradient."""
    place = {step: i for i, step in enumerate(sorted({turn[:2] for turn in problem.arcs}))}
    ends = np.transpose([(place[turn[:2]], place[turn[1:]]) for turn in problem.arcs])
    logits, w = rng.normal(size=ends.shape[1]), np.zeros((len(place),) * 2)
    w[tuple(ends)] = np.exp(logits)
    system = np.eye(len(w)) - w / w.sum(axis=1, keepdims=True) + 1 / len(w)
    return partial(problem.value_and_gradient, logits), partial(np.linalg.inv, system)


def enumerations(_):
    problems = (biases("florentine", objective=name) for name in ("patrol", "kemeny"))
    return [partial(biasopt.solve, problem, "exhaustive") for problem in problems]


def speed(bench):
    for name, source in bench.sources("new-york"):
        problem = biases(source)
        for against, other in (
            ("the paper's formula", by_eigenvectors),
            ("an inverse", by_inverse),
        ):
            yield row(bench, f"a value, {name}", against, partial(evaluations, problem, other))
        calls = partial(with_memory, edges(source, memory=True))
        yield row(bench, f"a value and gradient with memory, {name}", "an inverse", calls)
    if bench.chosen(["florentine"]):
        yield row(bench, "`exhaustive` on `patrol`, florentine", "on `kemeny`", enumerations)


def deadlines(bench):
    """`miss` at a deadline and at ten times that, beside the time that it would announce."""
    side = bench.side(900)
    grid = nx.grid_2d_graph(side, side)
    problems = [edges(grid, objective="miss", within=within) for within in DEADLINES]
    parts = [problem.__biasopt_parts__ for problem in problems]
    announced = [each.objective.work(each.steering.states) for each in parts]
    seeds = map(np.random.default_rng, range(bench.seeds))
    walks = [rng.normal(size=len(problems[0].arcs)) for rng in seeds]

    def seconds(method):
        calls = [[partial(getattr(each, method), walk) for each in problems] for walk in walks]
        return np.median([side_by_side(*pair) for pair in calls], axis=0)

    def cells(work, times):
        each = {f"within {d}": duration(t) for d, t in zip(DEADLINES, times, strict=True)}
        return {"work": work} | each | {"ratio": shown(times[1] / times[0], 3)}

    values = seconds("__call__")
    yield cells("a value", values)
    yield cells("a value and gradient", seconds("value_and_gradient"))
    honesty = zip(DEADLINES, announced / values, strict=True)
    ratios = {f"within {d}": shown(ratio, 2) for d, ratio in honesty}
    yield {"work": "a value's announced time over its real one"} | ratios | {"ratio": ""}


@contextmanager
def stopwatch():
    """Give a function that times a new Python process in an empty folder.

    The processes share their bytecode, so all but the first start as after an install with pip.
    """
    with tempfile.TemporaryDirectory() as bytecode:
        shared = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}

        def seconds(words, package=ROOT, **variables):
            environment = shared | {"PYTHONPATH": str(package)} | variables
            with tempfile.TemporaryDirectory() as folder:
                options = {"cwd": folder, "env": environment, "capture_output": True, "check": True}
                run = partial(subprocess.run, [sys.executable, *words], **options)
                return timeit.timeit(run, number=1)

        yield seconds


def startup(bench):
    """Whole commands, in turn with the import of the libraries that they cannot do without."""
    lines = {f'python -c "{LIBRARIES}"': ["-c", LIBRARIES]}
    lines |= {f"biasopt {each}": ["-m", "biasopt", *each.split()] for each in COMMANDS}
    with stopwatch() as seconds:
        # The round that is left out writes the bytecode, and any kernel that is missing.
        _, *rounds = [[seconds(words) for words in lines.values()] for _ in range(1 + STARTS)]
    times = np.median(rounds, axis=0)
    for line, own in zip(lines, times, strict=True):
        yield {"command": f"`{line}`", "seconds": f"{own:.2f}", "ratio": f"{own / times[0]:.2f}"}


def first(bench):
    """``biasopt solve karate`` with no compiled kernel, and again, in turn with 0.2.0."""
    with stopwatch() as seconds, checkout(LAST_RELEASE) as before:

        def timed(package, seed, runs):
            words = ["-m", "biasopt", "solve", "karate", "--seed", str(seed)]
            with tempfile.TemporaryDirectory() as kernels:
                return [seconds(words, package, NUMBA_CACHE_DIR=kernels) for _ in range(runs)]

        packages = ROOT, before
        for package in packages:  # This writes the bytecode.
            timed(package, 0, 1)
        times = [[timed(package, seed, 2) for package in packages] for seed in range(bench.seeds)]
    for name, ours, theirs in zip(("first", "second"), *np.median(times, axis=0), strict=True):
        cells = {"seconds": f"{ours:.1f}", "with 0.2.0": f"{theirs:.1f}"}
        yield {"run": name} | cells | {"ratio": f"{ours / theirs:.2f}"}
