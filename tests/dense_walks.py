"""Any walk by dense linear algebra, and small networks with every option, to test against."""

import networkx as nx
import numpy as np


def stationary(w):
    n = len(w)
    return np.linalg.solve((np.eye(n) - w + 1).T, np.ones(n))


def passage_matrix(w, times=None):
    """One linear system for each target. The diagonal holds the return times."""
    n = len(w)
    each = np.ones(n) if times is None else (w * times).sum(axis=1)
    columns = [np.linalg.solve(np.eye(n) - w * (np.arange(n) != j), each) for j in range(n)]
    return np.transpose(columns)


def value(w, times=None, objective="passage-time", targets=None):
    pi, matrix = stationary(w), passage_matrix(w, times)
    if objective != "patrol":
        np.fill_diagonal(matrix, 0)
    if objective != "passage-time":
        return pi @ matrix @ pi
    return np.average(pi @ matrix, weights=targets)


def town(seed, size=7, directed=False):
    """A ring with chords, whose edges have a weight and minutes, and some of whose nodes a loop."""
    rng = np.random.default_rng(seed)
    graph = nx.cycle_graph(size)
    graph.add_edges_from([(0, 2), *(rng.choice(size, 2, replace=False).tolist() for _ in range(3))])
    graph = graph.to_directed() if directed else graph
    graph.add_edges_from((node, node) for node in range(0, size, 2))
    for *_, data in graph.edges(data=True):
        data.update(weight=rng.uniform(1, 3), minutes=rng.uniform(0.3, 6))
    return graph


def minutes(graph):
    """The time of each move: a stay without a loop takes 1."""
    times = nx.to_numpy_array(graph, weight="minutes")
    return times + np.diag(times.diagonal() == 0)


def unbiased(graph, weight=None):
    weights = nx.to_numpy_array(graph, weight=weight) * (1 - np.eye(len(graph)))
    return weights / weights.sum(axis=1, keepdims=True)
