"""The lower bound of a `dense_cases.Case`, from the formulas of ``docs/method.md``.

networkx finds the blocks, and a conic solver finds the least value of the block bound.
"""

from dataclasses import replace

import clarabel
import networkx as nx
import numpy as np
from scipy import optimize, sparse

REFITS = 6  # Of Ψ to the flows, in travel time.


def bound_range(case):
    """The least and the most that the bound may be. They differ only where Ψ has a part."""
    quickest = np.where(case.allowed, case.times, np.inf).min(axis=1)
    by_visits = case.objective in ("kemeny", "patrol")
    if case.objective == "miss":
        return (miss_bound(case, quickest.min()),) * 2
    if case.objective == "loss":
        return (loss_bound(case, quickest.min()),) * 2
    if case.objective == "idleness" and case.timed:
        return (idleness_bound(case),) * 2
    if case.objective == "idleness":
        return tuple(np.add(bound_range(replace(case, objective="passage-time")), 0.5))
    simple = kemeny_bound(case, quickest) if by_visits else quickest.min() * clockwork_bound(case)
    if by_visits and case.visits is None:
        return simple, simple
    blocks = BlockBound(case)
    if case.kind == "memory":
        return (max(simple, quickest.min() * blocks.with_memory()),) * 2
    ends = [blocks.by_visits()] * 2 if by_visits else blocks.by_targets()
    return tuple(np.maximum(simple, ends))


def miss_bound(case, quickest):
    """In k steps from π, node j is reached with a chance of at most k π_j."""
    wanted = case.targets > 0
    steps = case.within[wanted] // quickest
    best = (1 / steps) / (1 / steps).sum() if case.visits is None else case.visits[wanted]
    return max(0, 1 - (steps * best).min())


def loss_bound(case, quickest):
    """The least L with L ≥ v_j (1 − k_j π_j) at every target, as a linear program in π and L."""
    values = case.targets
    rows = -np.column_stack([np.diag(values * (case.within // quickest)), np.ones(len(values))])
    limits = [(0, 1)] * len(values) if case.visits is None else [(v, v) for v in case.visits]
    is_loss = np.eye(len(values) + 1)[-1]
    return optimize.linprog(is_loss, rows, -values, [1 - is_loss], [1], [*limits, (0, None)]).fun


def idleness_bound(case):
    """Half the mean gap, where each visit takes only the quickest move into its node, or out."""
    c = case.targets / case.targets.sum()
    wanted = c > 0
    bounds = []
    for axis in (0, 1):
        quickest = np.where(case.allowed, case.times, np.inf).min(axis=axis)
        visits = np.sqrt(c / quickest) if case.visits is None else case.visits
        bounds.append(c[wanted] @ (visits @ quickest / visits[wanted]) / 2)
    return max(bounds)


def kemeny_bound(case, quickest):
    bridges = 0 if case.kind == "memory" else len(list(nx.bridges(links_of(case))))
    steps = (len(quickest) - 1) / 2 + max(bridges - 1, 0) / 2 + (case.objective == "patrol")
    return steps * (quickest.min() if case.visits is None else case.visits @ quickest)


def clockwork_bound(case):
    """τ_j ≥ (1/π_j − 1)/2, at the best π for a mean. The worst node is no quicker than a mean."""
    wanted = case.targets > 0
    c = case.targets[wanted]
    if case.objective == "worst":
        scales = c / c.max()
        if case.visits is not None:
            return (scales * (1 / case.visits[wanted] - 1) / 2).max()
        c = scales**2 / scales.sum()
    else:
        c = c / c.sum()
    pi = np.sqrt(c) / np.sqrt(c).sum() if case.visits is None else case.visits[wanted]
    return c @ (1 / pi - 1) / 2


def links_of(case):
    return nx.from_numpy_array(case.adjacency + case.adjacency.T)


class BlockBound:
    """Its variables are the flows of the edges, both directions together, and then of the stays."""

    def __init__(self, case):
        self.case = case
        graph = links_of(case)
        edges = [*graph.edges, *((node, node) for node in graph if case.stay)]
        self.ends = np.array(edges)
        self.at_nodes = np.array([(self.ends == node).mean(axis=1) for node in graph])
        own, behind, self.members = [], [], []
        for block in nx.biconnected_components(graph):
            rest = nx.restricted_view(graph, [], graph.subgraph(block).edges)
            for node in block:
                self.members.append(node)
                own.append([a != b and node in (a, b) and {a, b} <= block for a, b in edges])
                behind.append(np.isin(graph, list(nx.node_connected_component(rest, node))))
        self.own = np.array(own)  # For each node of each block: its edges there, ...
        self.behind = np.array(behind)  # ... and the nodes behind it.
        self.on_bridge = self.own.sum(axis=1) == 1
        self.is_bridge = self.own[self.on_bridge].any(axis=0)
        times = self._from_ends(np.where(case.allowed, case.times, np.inf))
        self.times = np.where(self.is_bridge[:, None], times, times.min(axis=1, keepdims=True))

    def by_targets(self):
        """The least value with the Ψ that fits the best flows, and with √t, which no Ψ exceeds."""
        most, flows = self._least_by_targets(np.sqrt(self.times))
        value = most
        for _ in range(REFITS if self.case.timed else 0):
            value, flows = self._least_by_targets(psi(self.times, flows))
        return value, most

    def _least_by_targets(self, ordered):
        roots, targets = np.sqrt(self.times), self.case.targets
        ahead = self._sums(ordered, ~self.behind)
        ahead[self.on_bridge] = self._sums(roots, ~self.behind)[self.on_bridge]
        sums = np.vstack([ahead, self._sums(roots, self.behind)])
        waits = np.vstack([self.behind, ~self.behind]).T
        if self.case.objective == "worst":
            goals = waits * targets[:, None] / targets.max()
        else:
            goals = np.atleast_2d(targets @ waits / targets.sum())
        twice_phi = np.vstack([self.own, self.own])
        return self._minimised(goals, sums, twice_phi, np.ones(len(self.ends)))

    def with_memory(self):
        """In steps. Only the excursions from a target count, into each of its blocks."""
        targets = self.case.targets
        is_worst = self.case.objective == "worst"
        weights = np.diag(targets / targets.max()) if is_worst else targets[None] / targets.sum()
        away = ~self.behind @ self.at_nodes
        least, _ = self._minimised(
            weights[:, self.members], away, self.own, np.ones(len(self.ends))
        )
        return least if is_worst else least + (1 - weights.max()) / 2

    def by_visits(self):
        """The variables are the flows over μ, so a return takes 1 over their sum."""
        share = self.behind @ self.case.visits
        goal = np.append(share * (1 - share), self.case.objective == "patrol")
        step_times = self.times.mean(axis=1)
        ones = np.tile(step_times, (len(goal), 1))
        divisors = np.vstack([self.own, np.ones(len(self.ends))])
        return self._minimised(goal[None], ones, divisors, step_times)[0]

    def _from_ends(self, by_step):
        a, b = self.ends.T
        return np.column_stack([by_step[a, b], by_step[b, a]])

    def _sums(self, weights, nodes):
        """For each member, what a unit of each edge's flow adds to the steps from its `nodes`."""
        sums = (nodes[:, self.ends] * weights).mean(axis=2)
        least = np.where(self.own, weights[:, 0], np.inf).min(axis=1, keepdims=True)
        return np.where(self.own & ~self.is_bridge, least / 2, sums)

    def _beyond_floor(self):
        """Rows that give each edge's spare flow, and then that from each end of each bridge."""
        kept = self._from_ends(self.case.floor * self.case.unbiased)
        spare = np.eye(len(kept))[:, None] / 2 - kept[:, :, None] * self.at_nodes[self.ends]
        return np.vstack([spare.sum(axis=1), *spare[self.is_bridge]])

    def _minimised(self, goals, sums, divisors, scale):
        """The least max(goals · q) with q = (sums · x)² / (divisors · x), and its flows x.

        They meet the demands, and scale · x = 1.
        """
        x, q, top = np.split(np.eye(len(scale) + len(sums) + 1), [len(scale), -1])
        equal = [scale @ x]
        if self.case.visits is not None:
            equal += [*(self.at_nodes - self.case.visits[:, None]) @ x]
        positive = [*self._beyond_floor() @ x, *(top - goals @ q)]
        cones = np.stack([q + divisors @ x, q - divisors @ x, 2 * sums @ x], axis=1)
        rows = np.vstack([equal, positive, *cones])
        kinds = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(positive))]
        kinds += [clarabel.SecondOrderConeT(3)] * len(cones)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        no_squares = sparse.csc_matrix((top.size, top.size))
        sides = -np.eye(len(rows))[0]
        found = clarabel.DefaultSolver(
            no_squares, top[0], sparse.csc_matrix(-rows), sides, kinds, settings
        ).solve()
        assert "Solved" in str(found.status)
        return found.obj_val, x @ found.x


def psi(times, flows):
    """Ψ(t) = ∫₀ᵗ ψ, where ψ(s) goes with the flow that takes longer than s, and ∫ψ² = 1."""
    shares = np.repeat(flows, 2)
    overlaps = np.minimum.outer(times.ravel(), times.ravel()) @ shares
    return (overlaps / np.sqrt(shares @ overlaps)).reshape(times.shape)
