"""How much of a walk lies behind each member of a block, and how much *ahead*, or elsewhere."""

from typing import Protocol

import numpy as np

from biasopt._markov.bounds.flows import Edges, Linear


class Measure(Protocol):
    """Two sums for each member, which are linear in flows that sum to 1."""

    def sums(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What lies behind, and what lies ahead."""

    def costs(self, behind: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        """What each edge's flow costs, at these prices of the two sums."""


class Steps:
    """M and 1 − M, the shares of the steps."""

    def __init__(self, edges: Edges) -> None:
        self._blocks, self._at_nodes = edges.blocks, edges.at_nodes

    def sums(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        behind = self._blocks.behind(self._at_nodes.forth @ flows)
        return behind, 1 - behind

    def costs(self, behind: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        return np.asarray(self._at_nodes.back @ (self._blocks.spread(behind - ahead) + ahead.sum()))


class KnownSteps:
    """M and 1 − M, where the visits are prescribed."""

    def __init__(self, edges: Edges, visits: np.ndarray) -> None:
        behind = edges.blocks.behind(visits)
        self._sums, self._count = (behind, 1 - behind), len(edges)

    def sums(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._sums

    def costs(self, behind: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        return np.full(self._count, behind @ self._sums[0] + ahead @ self._sums[1])


class Weighted:
    """Sums in which a step from each end of an edge has a weight.

    Which of a member's edges lead in and which lead out is not known, so for that member all of
    them count with the least weight among them.
    """

    def __init__(self, edges: Edges, weights: np.ndarray) -> None:
        blocks = self._blocks = edges.blocks
        self._at_nodes = Linear(weights / 2, edges.ends, (len(edges), edges.size))
        excess = weights[: edges.links] - edges.least_at_members(weights)[blocks.members]
        self._excess = Linear(excess / 2, blocks.members, (len(edges), blocks.count))

    def sums(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at_nodes, excess = self._at_nodes.forth @ flows, self._excess.forth @ flows
        behind = self._blocks.behind(at_nodes)
        return behind - excess, at_nodes.sum() - behind - excess

    def costs(self, behind: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        at_nodes = self._blocks.spread(behind - ahead) + ahead.sum()
        return np.asarray(self._at_nodes.back @ at_nodes - self._excess.back @ (behind + ahead))


class Timed:
    """Sums whose squares are below what travel times put in the place of M² and (1 − M)².

    A step that takes the time t weighs √t. Ahead of a member of a larger block than a bridge the
    slow steps may all come first, so there it weighs only Ψ(t), which is fitted to `flows`.
    """

    def __init__(self, edges: Edges, times: np.ndarray, flows: np.ndarray) -> None:
        self._edges, self._roots = edges, Weighted(edges, np.sqrt(times))
        self._on_bridge = edges.at_members.forth @ edges.is_bridge > 0
        distinct, self._rank = np.unique(times.ravel(), return_inverse=True)
        self._widths = np.diff(distinct, prepend=0.0)
        self.fit(flows)

    def fit(self, flows: np.ndarray) -> None:
        """Ψ(t) = ∫₀ᵗ ψ, where ψ(s) is the flow that takes longer than s, scaled to ∫ψ² = 1."""
        longer = np.bincount(self._rank, np.repeat(flows, 2))[::-1].cumsum()[::-1]
        weights = (self._widths * longer).cumsum() / (np.sqrt(self._widths @ longer**2) or 1.0)
        self._ordered = Weighted(self._edges, weights[self._rank].reshape(-1, 2))

    def sums(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        behind, ahead = self._roots.sums(flows)
        return behind, np.where(self._on_bridge, ahead, self._ordered.sums(flows)[1])

    def costs(self, behind: np.ndarray, ahead: np.ndarray) -> np.ndarray:
        on_bridge = ahead * self._on_bridge
        ordered = self._ordered.costs(np.zeros(len(behind)), ahead - on_bridge)
        return np.asarray(self._roots.costs(behind, on_bridge) + ordered)
