"""The block bound of given flows, and planes that lie below it for all flows."""

from typing import NamedTuple

import numpy as np

from biasopt._markov.bounds.blocks import Blocks
from biasopt._markov.bounds.flows import Edges
from biasopt._markov.bounds.measures import Measure

_GRAIN = 2.0**-52


class Targets(NamedTuple):
    """The weight of the targets behind each member, and that of those ahead of it."""

    behind: np.ndarray
    ahead: np.ndarray

    @classmethod
    def of(cls, blocks: Blocks, weights: np.ndarray) -> "Targets":
        """For `weights` that sum to at most 1. Rounding them down makes every sum exact."""
        weights = np.floor(weights / _GRAIN) * _GRAIN
        behind = blocks.behind(weights)
        return cls(behind, weights.sum() - behind)

    @classmethod
    def with_memory(cls, blocks: Blocks, weights: np.ndarray) -> "Targets":
        """A walker with memory does not start afresh at a member, so only its own weight counts."""
        return cls(weights[blocks.node], np.zeros(blocks.count))


class Sojourns(NamedTuple):
    """For each member, the flow φ out of it, and the sums behind and ahead of it over φ."""

    flow: np.ndarray
    behind: np.ndarray
    ahead: np.ndarray

    @classmethod
    def of(cls, edges: Edges, measure: Measure, flows: np.ndarray) -> "Sojourns":
        """In steps, these are how long the walker stays behind a member, and how long away."""
        flow, (behind, ahead) = edges.at_members.forth @ flows, measure.sums(flows)
        return cls(flow, behind / flow, ahead / flow)

    def waits(self, blocks: Blocks) -> np.ndarray:
        """For each node, the bound with that node as the only target."""
        behind, ahead = self.flow * self.behind**2, self.flow * self.ahead**2
        return np.asarray(np.asarray(blocks.spread(ahead - behind) + behind.sum()) / 2)

    def waits_with_memory(self, blocks: Blocks) -> np.ndarray:
        """The same for a walker with memory."""
        return np.bincount(blocks.node, self.flow * self.ahead**2) / 2

    def repaired(self, targets: Targets, slack: np.ndarray) -> "Sojourns":
        """Sojourns whose plane raises each member's gain by its `slack`, and all costs alike.

        One edge with too low a price would spoil a plane. This spreads that loss over all edges.
        A member with all targets on one side cannot be changed in this way.
        """
        both, total = targets.behind * targets.ahead, targets.behind[0] + targets.ahead[0]
        old = self.behind + self.ahead
        new = np.sqrt(np.maximum(old**2 + 2 * total * slack / np.where(both, both, np.inf), 0.0))
        change = (new - old) / total
        return Sojourns(
            self.flow, self.behind + targets.behind * change, self.ahead + targets.ahead * change
        )


class Plane(NamedTuple):
    """For any flows x, the block bound is at least (`costs` − `gains`) · x.

    It follows from S²/φ ≥ 2 r S − r² φ, which holds for any sojourn r. So it is true whatever
    flows the sojourns came from, and however they were rounded.
    """

    costs: np.ndarray
    gains: np.ndarray

    @classmethod
    def of(cls, edges: Edges, measure: Measure, targets: Targets, sojourns: Sojourns) -> "Plane":
        """The plane that touches the bound where the flows have these sojourns."""
        behind, ahead = targets.ahead * sojourns.behind, targets.behind * sojourns.ahead
        gains = (behind * sojourns.behind + ahead * sojourns.ahead) / 2
        return cls(measure.costs(behind, ahead), edges.at_members.back @ gains)
