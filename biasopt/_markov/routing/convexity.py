"""Where a reversible walk should move next and, where the problem is convex, how far it can get."""

import numpy as np
from scipy.special import expit

from biasopt._markov.routing.balancing import BalancedSharing
from biasopt._markov.routing.conductances import ConductanceSharing
from biasopt._markov.routing.logits import Logits, Routed

# Where a whole region is all but unused, the bound still depends on the ratios of its flows. A
# logarithmic barrier that costs this share of the value keeps them off the end of the interval.
_BARRIER = 3e-7
_STAY_STIFFNESS = 0.1  # Of the mean at its node's edges. The value itself does not bend there.
_ODDS_RATE = 2.0  # How fast the odds of which end's floor binds follow the flows.
_ODDS_LEAD = 3.0  # How far they overshoot, which damps the swings between flows and odds.
_MOST_ODDS = 12.0


class Tangents:
    """Steps in the logits of a reversible walk, and the least value that its tangent plane takes.

    The flows that meet the demands form a polytope. A convex value lies above each of its tangent
    planes, so the plane's least value on the polytope, or on any larger set, is a lower bound. It
    serves one run, since it learns from each call which end of an edge the floor binds at.
    """

    def __init__(self, logits: Logits, times: np.ndarray | None) -> None:
        self._logits, self._moves, self._times = logits, logits.moves, times
        self._odds = np.zeros(len(logits.moves))

    def at(
        self, routed: Routed, value: float, gradient: np.ndarray, gains: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Each move's price and step, and the bound.

        `gradient` is by the probabilities. With prescribed visits, `gains` is how much each move
        lowers the value in steps, times μ, for each unit of probability that it takes from a stay.
        """
        sharing = self._logits.sharing
        if isinstance(sharing, ConductanceSharing):
            return self._with_free_visits(sharing, routed, value, gradient)
        assert isinstance(sharing, BalancedSharing) and gains is not None
        return self._with_fixed_visits(sharing, routed, value, gradient, gains)

    def _with_free_visits(
        self, sharing: ConductanceSharing, routed: Routed, value: float, gradient: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """A mean of the floors at an edge's two ends asks less than their maximum does.

        So for any odds the set is larger than the polytope, and its corners are single edges.
        """
        binding, flow = None, np.ones(len(self._moves))
        if sharing.floor:
            excess = sharing.excess(routed.route)
            self._odds = np.clip(self._odds + _ODDS_RATE * excess, -_MOST_ODDS, _MOST_ODDS)
            binding = expit(self._odds + _ODDS_LEAD * excess)
            flow = self._both_ways(sharing.with_knock_on(flow, binding))
        prices = self._both_ways(sharing.prices(routed.route, gradient, binding))
        step = (self._push(routed, value) - prices) / (2 * value * flow)
        return prices, step, value + min(0.0, (prices / flow)[sharing.usable].min())

    def _with_fixed_visits(
        self,
        sharing: BalancedSharing,
        routed: Routed,
        value: float,
        gradient: np.ndarray,
        gains: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Newton's step for Σ gain · x²/x′, which lies above the value by Thomson's principle.

        In the larger set, each node sends all of its spare flow along its cheapest move. An edge's
        price may be split between its arcs in any way, and the end with less to send bears most.
        """
        moves, walk, shares = self._moves, routed.walk, routed.route.inner[0]
        prices = self._both_ways(sharing.prices(routed.route, gradient))
        gains = abs(self._both_ways(gains / sharing.visits[moves.tail]))
        push = self._push(routed, value)
        stiffness = gains + abs(gains + prices) + push
        if moves.stay:
            leaving = np.where(moves.tail == moves.head, 0.0, walk)
            mean = moves.out_of(leaving * gains) / moves.out_of(leaving)
            stiffness[moves.arcs :] += _STAY_STIFFNESS * mean
        stiffness += np.finfo(float).eps * value
        repriced = self._both_ways(sharing.repriced(prices - push, shares / stiffness)) + push
        own, other = sharing.spare[moves.tail], sharing.spare[moves.head]
        split = np.where(sharing.usable, 2 * repriced * other / (own + other), np.inf)
        cheapest = moves.least_out_of(split)
        fall = repriced @ shares - sharing.spare @ np.where(sharing.spare, cheapest, 0.0)
        if self._times is not None:  # It is convex in flows over μ, and μ can fall no further.
            quickest = sharing.least @ self._times + sharing.spare @ moves.least_out_of(self._times)
            mean = sharing.visits @ moves.out_of(walk * self._times)
            fall = fall * mean / quickest if quickest else value
        return prices, (push - repriced) / stiffness, value - max(0.0, float(fall))

    def _push(self, routed: Routed, value: float) -> np.ndarray:
        """What the barrier takes off each price."""
        usable = self._logits.sharing.usable
        return _BARRIER * value / len(usable) / np.where(usable, routed.growth, np.inf)

    def _both_ways(self, values: np.ndarray) -> np.ndarray:
        return np.asarray((values + values[self._moves.reverse]) / 2)
