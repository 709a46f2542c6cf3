"""Independent answers, straight from the definitions, and random networks to ask them of."""

import itertools

import mpmath
import networkx as nx
import numpy as np
from hypothesis import strategies as st

seeds = st.integers(0, 2**32 - 1)


def unweighted(graph):
    """A copy without weights, of which a problem would say that it ignores them."""
    copy = graph.copy()
    for *_, data in copy.edges(data=True):
        data.pop("weight", None)
    return copy


def random_graph(seed, most=25, directed=False):
    """A (strongly) connected graph, sparse or dense, with weights and a node attribute."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, most + 1))
    graph = nx.gnp_random_graph(n, rng.random() ** 3, seed=seed, directed=directed)
    if directed:
        nx.add_cycle(graph, rng.permutation(n).tolist())
    else:
        graph.add_edges_from(nx.random_labeled_tree(n, seed=seed).edges)
    nx.set_edge_attributes(graph, {e: rng.uniform(0.5, 3) for e in graph.edges}, "weight")
    nx.set_node_attributes(graph, {i: float(rng.integers(1, 4)) for i in graph}, "size")
    return graph


def random_options(seed, most=25):
    """A graph, and a random choice of BiasProblem's options for the walk."""
    rng = np.random.default_rng([seed, 1])
    directed = bool(rng.integers(2))
    graph = random_graph(seed, most, directed)
    options = {"directed": directed, "weight": bool(rng.integers(2))}
    options["bias_by"] = ["degree", "strength", "size"][rng.integers(3)]
    options["weight"] |= options["bias_by"] == "strength"
    options |= [{}, {"objective": "kemeny"}, {"targets": "size"}, {"targets": {1: 1}}][
        rng.integers(4)
    ]
    return graph if options["weight"] else unweighted(graph), options


def transition_matrix(graph, beta, weight=False, bias_by="degree", **_):
    a = nx.to_numpy_array(graph, weight="weight" if weight else None)
    if bias_by in ("degree", "strength"):
        k = (a if bias_by == "strength" else a > 0).sum(axis=1)
    else:
        k = np.array([graph.nodes[i][bias_by] for i in graph])
    w = a * k ** np.asarray(beta, float)[:, None]
    return w / w.sum(axis=1, keepdims=True)


def passage_times(w):
    """T_ij = 1 + Σ_{l≠j} w_il T_lj, one linear system a target; return times on the diagonal."""
    n = len(w)
    return np.transpose(
        [np.linalg.solve(np.eye(n) - w * (np.arange(n) != j), np.ones(n)) for j in range(n)]
    )


def long_passage_times(graph, beta):
    """τ in 400-digit arithmetic, for whole biases."""
    n = len(graph)
    with mpmath.workdps(400):
        w = mpmath.zeros(n)
        for i in graph:
            weights = {j: mpmath.mpf(len(graph[j])) ** int(beta[i]) for j in graph[i]}
            for j, weight in weights.items():
                w[i, j] = weight / sum(weights.values())
        g = (mpmath.eye(n) - w + mpmath.ones(n) / n) ** -1
        pi = mpmath.ones(1, n) * g / n
        q = pi * g
        return [float((g[j, j] - q[j]) / pi[j]) for j in range(n)]


def value(graph, beta, targets=None, objective="passage-time", **options):
    times = passage_times(transition_matrix(graph, beta, **options))
    pi = 1 / np.diag(times)
    tau = pi @ times - 1
    if objective == "kemeny":
        return pi @ tau
    if targets is None:
        return tau.mean()
    weights = dict(graph.nodes(data=targets)) if isinstance(targets, str) else targets
    return np.average(tau, weights=[weights.get(i, 0) for i in graph])


def all_values(problem):
    """The value of every allowed vector, one call each."""
    values = []
    for choice in itertools.product(problem.levels, repeat=int(problem.free.sum())):
        beta = np.array([problem.pinned.get(node, 0.0) for node in problem.nodes], float)
        beta[problem.free] = choice
        if problem.max_changes is None or np.count_nonzero(beta) <= problem.max_changes:
            values.append(problem(beta))
    return np.sort(values)


def caterpillar():
    """A walk with levels −1 and 1 on which a dense inverse loses most digits."""
    graph = nx.path_graph(36)
    for i in range(36):
        graph.add_edges_from((i, (i, leaf)) for leaf in range([0, 1, 4][i % 3]))
    return graph, {i: [-1, 1, -1][i % 3] for i in range(36)}
