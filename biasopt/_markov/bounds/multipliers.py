"""Prices that steer the flows towards the demands, by the method of augmented Lagrangians.

Every price of the right sign gives a valid bound, so none needs to have converged.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._markov.bounds.flows import Edges

ROUNDING = 1e-12  # A price is lowered by this share of the terms that make it.
_FIRMNESS = 2.0  # How hard a violation pushes back, beside the bound's own curvature.
_VISITS_FIRMNESS = 4.0  # With less, the prices of visits can swing ever wider.
_LEARNING = 0.1  # The share of that push which one step makes lasting.
_LEAST_WEIGHT = 1e-7  # Of a target that is not the worst, as a share of the mean.
_WEIGHT_RATES = 0.5, 5000.0  # How fast a target's weight learns: at first, and at most.
_WEIGHT_HASTE = 1.03  # Its rate grows so much with each step in the same direction.
_WEIGHT_STEP = 0.5  # The most that its logarithm changes in one step.


class Toll(NamedTuple):
    """What a demand adds to each edge's price, and to its stiffness.

    For flows x that meet the demand, `prices` · x ≤ 0. `violation` is the worth of what the
    present flows lack, and `multipliers` are those behind the prices.
    """

    prices: np.ndarray
    stiffness: np.ndarray
    violation: float
    multipliers: np.ndarray


class Demand:
    """Linear conditions on the flows, with a multiplier each."""

    _multipliers: np.ndarray

    def toll(self, flows: np.ndarray, scales: np.ndarray) -> Toll:
        """The toll at these flows, where `scales` is the size of each edge's price."""
        raise NotImplementedError

    def learn(self, toll: Toll) -> None:
        """Move the multipliers towards those of a toll."""
        self._multipliers += _LEARNING * (toll.multipliers - self._multipliers)


class Visits(Demand):
    """π is prescribed."""

    def __init__(self, edges: Edges, visits: np.ndarray) -> None:
        self._at_nodes, self._visits = edges.at_nodes, visits
        self._multipliers = np.zeros(edges.size)

    def toll(self, flows: np.ndarray, scales: np.ndarray) -> Toll:
        forth, back = self._at_nodes.forth, self._at_nodes.back
        pi = forth @ flows
        firmness = _VISITS_FIRMNESS * (forth @ (flows * scales)) / pi
        prices = self._multipliers + firmness * np.log(pi / self._visits)
        prices -= prices @ self._visits
        violation = float((abs(prices) + firmness) @ abs(pi - self._visits))
        return Toll(back @ (prices - ROUNDING * abs(prices)), back @ firmness, violation, prices)


class Floor(Demand):
    """Each move has at least the probability `kept`.

    That asks one thing of an edge's flow, and two of a bridge's, which is the same both ways.
    """

    def __init__(self, edges: Edges, kept: np.ndarray) -> None:
        shares = edges.from_ends(kept, 0.0)
        bridges, others = (np.flatnonzero(edges.blocks.is_bridge == kind) for kind in (True, False))
        self._edge = np.concatenate([others, bridges, bridges])
        parts = [shares[others], shares[bridges] * [2, 0], shares[bridges] * [0, 2]]
        starts = 2 * np.arange(len(self._edge) + 1)
        entries = np.concatenate(parts).ravel(), edges.ends[self._edge].ravel(), starts
        self._needs = sparse.csr_array(entries, (len(self._edge), edges.size))
        self._needs_back, self._at_nodes = self._needs.T, edges.at_nodes
        self._multipliers = np.zeros(len(self._edge))

    def toll(self, flows: np.ndarray, scales: np.ndarray) -> Toll:
        needed, given = self._needs @ (self._at_nodes.forth @ flows), flows[self._edge]
        firmness = _FIRMNESS * (scales[self._edge] + self._multipliers)
        prices = np.maximum(self._multipliers + firmness * np.log(needed / given), 0.0)
        knock_on = self._at_nodes.back @ (self._needs_back @ prices)
        return Toll(
            (1 - ROUNDING) * knock_on - np.bincount(self._edge, prices, len(flows)),
            np.bincount(self._edge, firmness, len(flows)) + knock_on,
            float(prices @ abs(needed - given)),
            prices,
        )


class Worst:
    """Chooses the weights of a mean of the waits, with which the objective `worst` is bounded.

    That objective is the largest τ, each scaled by its target's weight. No mean of the scaled
    waits exceeds it, so a lower bound on any such mean holds for it too. The bound is tightest when
    the weights lie on the largest of them, so they move there as the descent goes on.
    """

    STIFFENING = 1 + _FIRMNESS / 2  # A mean that leans bends more than a fixed one.

    def __init__(self, targets: np.ndarray) -> None:
        self.scales, self._weights = targets / targets.max(), _as_weights(targets)
        self._shares = self._weights
        self._rates, self._change = np.zeros(len(targets)), np.zeros(len(targets))

    def mean(self, waits: np.ndarray) -> tuple[np.ndarray, float]:
        """The weights of a mean that leans towards the largest τ, and that τ."""
        scaled = self.scales * np.maximum(waits, 0.0)
        relative = scaled / (self._weights @ scaled)
        revived = self._shares * (relative - 1).clip(0, 1)  # However little weight it had.
        return _as_weights(self._weights * relative**_FIRMNESS + revived), float(scaled.max())

    def learn(self, weights: np.ndarray) -> None:
        """Move towards the weights of a `mean`. A wait that is nearly the longest needs haste."""
        change = np.log(weights / self._weights)
        hastened = self._rates * np.where(change * self._change > 0, _WEIGHT_HASTE, 0.5)
        self._rates, self._change = hastened.clip(*_WEIGHT_RATES), change
        step = (self._rates * change).clip(-_WEIGHT_STEP, _WEIGHT_STEP)
        self._weights = _as_weights(self._weights * np.exp(step))


def _as_weights(values: np.ndarray) -> np.ndarray:
    """Weights that sum to 1, none so small that it could not grow again."""
    values = np.maximum(values, _LEAST_WEIGHT * values.mean())
    return np.asarray(values / values.sum())
