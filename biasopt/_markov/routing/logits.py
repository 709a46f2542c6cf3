"""The variables of a search over all walks: a logit for each move, or for each edge."""

from typing import NamedTuple

import numpy as np

from biasopt._markov.moves import Moves
from biasopt._markov.routing.balancing import BalancedSharing, has_visits
from biasopt._markov.routing.conductances import ConductanceSharing
from biasopt._markov.routing.feasibility import Demands, Unmeetable
from biasopt._markov.routing.shares import Route, RowSharing, Sharing

# Logits lie within this of 0. Conductances are compared across the network, and need more room.
_REACH = 8.0
_REVERSIBLE_REACH = 12.0
_MOST_REACH = 100.0


class Routed(NamedTuple):
    """The walk of some logits. Each move's `growth` is the derivative of its share by its logit."""

    route: Route
    growth: np.ndarray

    @property
    def walk(self) -> np.ndarray:
        """The probability of each move."""
        return self.route.walk


class Logits:
    """Gives move m the weight `base[m]` · exp(θ[`variable[m]`]), and shares the walk out by those.

    Every θ within `reach` of 0 gives a walk that meets the demands; where there is no such walk,
    the constructor raises `Unmeetable`. If `allows_unbiased`, `origin` gives the unbiased walk: a
    stay's weight then falls to exactly 0 at the lowest logit. It keeps no state.

    Attributes
    ----------
    variable : for each move, its variable. The two arcs of a reversible edge have the same.
    first : for each variable, its first move.
    free : for each variable, whether it has any effect.
    """

    def __init__(self, moves: Moves, demands: Demands) -> None:
        self.moves, self.demands = moves, demands
        self.sharing = _sharing(moves, demands)
        usable, own = self.sharing.usable, np.arange(len(moves))
        self.base = moves.weight / moves.weight.max()
        self.allows_unbiased = demands.visits is None or has_visits(
            moves, moves.unbiased, demands.visits
        )
        if demands.reversible:
            back = np.where(moves.reverse < 0, own, moves.reverse)
            symmetric = np.array_equal(self.base[: moves.arcs], self.base[back[: moves.arcs]])
            self.allows_unbiased &= symmetric and bool((moves.reverse >= 0).all())
            self.base, own = np.sqrt(self.base) * np.sqrt(self.base[back]), np.minimum(own, back)
        self.first, self.variable = np.unique(own, return_inverse=True)
        # Uneven weights or visits must not use up the room that the search needs.
        uneven = [self.base, *([] if demands.visits is None else [demands.visits])]
        reach = _REVERSIBLE_REACH if demands.reversible else _REACH
        room = sum(np.ptp(np.log(each)) for each in uneven) / 2
        self.reach = min(reach + float(np.ceil(room)), _MOST_REACH)
        self.base = self.base * usable
        choice = usable & (moves.out_of(usable)[moves.tail] > 1)
        self.free = (usable if isinstance(self.sharing, ConductanceSharing) else choice)[self.first]
        vanishing = moves.waits & self.allows_unbiased
        self.origin = np.where(vanishing[self.first], -self.reach, 0.0)
        self._offset = self.base * np.exp(self.origin[self.variable]) * vanishing

    def route(self, logits: np.ndarray) -> Routed:
        """The walk of a value for each variable."""
        grown = self.base * np.exp(logits[self.variable])
        route = self.sharing.route(np.maximum(grown - self._offset, 0.0))
        return Routed(route, grown * route.factor)

    def gradient(self, routed: Routed, by_move: np.ndarray) -> np.ndarray:
        """The derivative by each variable, from that by the probabilities of the moves."""
        return self.summed(routed.growth * self.sharing.prices(routed.route, by_move))

    def flows(self, routed: Routed, pi: np.ndarray) -> np.ndarray:
        """The share of all steps that each move takes beyond the floor, for the visits `pi`."""
        by_row = isinstance(self.sharing, RowSharing)
        return routed.growth * pi[self.moves.tail] if by_row else routed.growth

    def near(self, walk: np.ndarray, pi: np.ndarray) -> np.ndarray:
        """Logits for a walk with the visits `pi`. They give it back if it meets the demands."""
        moves, (reversible, _, floor) = self.moves, self.demands
        flows, least = pi[moves.tail] * walk, floor * pi[moves.tail] * moves.unbiased
        if reversible:
            flows, least = flows + flows[moves.reverse], 2 * np.maximum(least, least[moves.reverse])
        weights = np.maximum(flows - least, 0.0) / np.where(self.base, self.base, np.inf)
        logits = np.log(weights + np.finfo(float).tiny)
        logits -= logits.max() if reversible else -moves.least_out_of(-logits)[moves.tail]
        return np.asarray(np.maximum(logits[self.first] + self.reach, -self.reach))

    def summed(self, values: np.ndarray) -> np.ndarray:
        """For each variable, the sum of `values` over its moves."""
        return np.bincount(self.variable, values) if self.demands.reversible else values


def _sharing(moves: Moves, demands: Demands) -> Sharing:
    reversible, visits, floor = demands
    if reversible and floor and (moves.reverse < 0).any():
        raise Unmeetable("floor", int(moves.head[np.argmin(moves.reverse)]))
    if visits is not None:
        return BalancedSharing(moves, visits, floor, reversible)
    return ConductanceSharing(moves, floor) if reversible else RowSharing(moves, floor)
