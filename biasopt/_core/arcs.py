"""What a solver may know where each variable is the logit of a move in a network."""

from __future__ import annotations

import math

import numpy as np

from biasopt._core.capabilities import Routing, Slope
from biasopt._core.engine import Costs
from biasopt._core.meter import Meter

PROOF_GAP = 1e-4  # A value this close to a lower bound, as a share, is proved optimal.


def meets(value: float, bound: float | None) -> bool:
    """Tell whether a value is so near a lower bound that it counts as the optimum."""
    return bound is not None and value - bound <= PROOF_GAP * abs(bound)


class Arcs:
    """The moves and flows behind the variables of an `EdgeProblem`, as ``search.arcs``.

    Attributes
    ----------
    tails, heads : ndarray
        For each variable, the numbers of the nodes that its move leaves and reaches. They are equal
        for a stay. With memory they number the steps before and after a turn.
    u_turns : ndarray
        For each variable, whether it is a turn back to the node before. Without memory, none is.
    weights : ndarray
        For each variable, the weight of its move at a logit of 0.
    reversible : bool
        Whether each variable stands for both directions of an edge. Adding one number to all
        variables then changes nothing; otherwise, adding one to those with the same tail does not.
    convex : bool
        Whether the value is convex in the flows, so that `slope` gives lower bounds.
    """

    def __init__(self, meter: Meter, routing: Routing, costs: Costs) -> None:
        self.tails, self.heads, self.weights = routing.moves()
        self.u_turns = routing.u_turns()
        self.reversible = routing.reversible
        self.convex = routing.convex
        self._meter = meter
        self._routing = routing
        self._costs = costs

    @property
    def hint(self) -> np.ndarray | None:
        """On a tree, a candidate at or near the optimum, found with the bound; otherwise None."""
        return self._routing.hint()

    def tour(self, most_work: float = math.inf) -> np.ndarray | None:
        """Return a candidate that follows the rule ``tour``, for the work of finding that tour.

        Only a problem with memory has one; otherwise this is None. A floor is blended into it.

        Parameters
        ----------
        most_work : float, optional
            The most work, in rough seconds. Too little gives a longer tour, or None.
        """
        if (found := self._routing.tour(most_work)) is None:
            return None
        candidate, work = found
        self._meter.book(0, work)
        return candidate

    def slope(self, candidate: np.ndarray) -> Slope:
        """Return the value, the gradient and the flows behind them, for the price of a gradient.

        Parameters
        ----------
        candidate : array_like
            A logit for each variable.

        Returns
        -------
        named tuple
            ``value`` and ``gradient`` are as from ``search.value_and_gradient``. ``flows`` is the
            share of all steps that each variable's move takes, beyond the floor. ``logits`` gives
            the same walk as `candidate`, and needs no scaling to meet the visits; it may lie
            outside the interval by a shift that changes nothing. On a reversible problem ``step``
            is a change of the logits that is scaled by the curvature, and on a convex one no walk
            is below ``lower_bound``; elsewhere they are None.
        """
        point = self._meter.pay_for_gradient_at(candidate, self._costs.gradient)
        slope = self._routing.slope(point)
        self._meter.keep_if_allowed(point, slope.value)
        return slope
