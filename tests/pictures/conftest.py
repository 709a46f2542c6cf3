from datetime import UTC, datetime

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot

import biasopt

matplotlib.use("agg")


class Squares:
    """Not a walk: the distance from (0, 1, 2, 0, 1, 2), less 3."""

    name, nodes, levels = "squares", tuple("abcdef"), (0, 1, 2)

    def identity(self):
        return "squares"

    def __call__(self, vector):
        return float(((vector - np.arange(6) % 3) ** 2).sum()) - 3


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def squares():
    return Squares()


@pytest.fixture(scope="session")
def awkward():
    """A house whose names are mathematics, markup and formulas to those who take them so."""
    names = ["$x^$", "<img src=x>", "_a&amp;", "=1+1", r"$\frac{$"]
    graph = nx.relabel_nodes(nx.house_graph(), dict(enumerate(names)))
    return biasopt.BiasProblem(graph, name="$^$</title><script>alert(1)</script>")


@pytest.fixture(scope="session")
def made_up(squares):
    """A result from ``{evaluation: best so far}`` for each run, of 100 evaluations in 10 s."""

    def run(index, steps):
        return biasopt.Run(
            index=index,
            seed=index,
            value=min(steps.values()),
            beta=np.full(6, index % 2, dtype=float),
            evaluations=100,
            seconds=10.0,
            started=datetime.now(UTC),
            trace=np.array([(count, count / 10, value) for count, value in steps.items()]),
        )

    def result(solver, runs, problem="p", baseline=10.0, errors=()):
        traces = [steps if isinstance(steps, dict) else {1: steps} for steps in runs]
        return biasopt.Result(
            problem=squares,
            problem_name=problem,
            solver_name=solver,
            baseline=baseline,
            runs=tuple(run(index, steps) for index, steps in enumerate(traces)),
            errors=errors,
        )

    return result


@pytest.fixture(scope="session")
def plain_times():
    """τ for each node, from one dense linear system a target."""

    def times(graph, beta):
        adjacency = nx.to_numpy_array(graph, weight=None)
        n = len(adjacency)
        walk = adjacency * adjacency.sum(axis=1) ** np.broadcast_to(beta, n)[:, None]
        walk /= walk.sum(axis=1, keepdims=True)
        pi = np.linalg.solve((np.eye(n) - walk + 1).T, np.ones(n))
        return np.array(
            [
                pi[rest] @ np.linalg.solve(np.eye(n - 1) - walk[rest][:, rest], np.ones(n - 1))
                for rest in ~np.eye(n, dtype=bool)
            ]
        )

    return times
