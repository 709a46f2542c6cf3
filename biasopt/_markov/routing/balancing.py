"""Walks with prescribed visits: flows scaled until every node sends and receives its share."""

from functools import cached_property

import numpy as np

from biasopt._markov.moves import Moves
from biasopt._markov.routing.feasibility import (
    ROUNDING,
    Unmeetable,
    carrying_moves,
    require_connected,
)
from biasopt._markov.routing.scaling import Scaling, Sums
from biasopt._markov.routing.shares import MOVE_WORK, Route, by_flow

# This share of the flow is always spread as for equal weights, so that no cut is too thin to be
# balanced. Symmetric flows are balanced exactly without it.
_SPREAD = 1e-6


class BalancedSharing:
    """Flows x_ab = least_ab + r_a k_ab c_b whose sums out of and into each node are both π.

    `least` is what the floor demands. The factors r and c are Sinkhorn's.
    Symmetric weights give symmetric flows, and so a reversible walk.
    """

    def __init__(self, moves: Moves, visits: np.ndarray, floor: float, reversible: bool) -> None:
        self._moves, self.visits, self._reversible = moves, visits, reversible
        allowed = moves.reverse >= 0 if reversible else np.ones(len(moves), bool)
        require_connected(moves, allowed, "one-way")
        self.least = floor * visits[moves.tail] * moves.unbiased
        if reversible and floor:
            self.least = np.maximum(self.least, self.least[moves.reverse])
        self.spare = self._left(moves.out_of(self.least))
        arriving = self.spare if reversible else self._left(moves.into(self.least))
        self.usable = carrying_moves(moves, allowed, self.spare, arriving)
        require_connected(moves, self.usable | (self.least > 0), "cut-off")
        self._used = np.flatnonzero(self.usable)

    @property
    def cost(self) -> float:
        return MOVE_WORK * len(self._moves) + self._scaling.cost

    def route(self, weights: np.ndarray) -> Route:
        factor, factors = self._balanced(weights, self._cushion)
        shares = weights * factor
        if self._reversible:
            flows = self.least + shares
        else:
            flows = self.least + (1 - _SPREAD) * shares + _SPREAD * self._even
        return Route(self._moves.normalised(flows), factor, (shares, factors))

    def prices(self, route: Route, gradient: np.ndarray) -> np.ndarray:
        (shares, factors), used = route.inner, self._used
        slope = by_flow(self._moves, route.walk, self.visits, gradient)
        slope[used] = self._scaling.projected(factors, shares[used], slope[used])
        return slope if self._reversible else (1 - _SPREAD) * slope

    def repriced(self, prices: np.ndarray, give: np.ndarray) -> np.ndarray:
        """The prices if the moves make way in proportion to `give`, and not to their shares."""
        prices, give = prices.copy(), give[self._used] / give[self._used].sum()
        factors = self._scaling.factorised(give, self._cushion)
        prices[self._used] = self._scaling.projected(factors, give, prices[self._used])
        return prices

    def _left(self, taken: np.ndarray) -> np.ndarray:
        """What remains of each node's visits."""
        left = 1 - taken / self.visits
        if left.min() < -ROUNDING:
            raise Unmeetable("floor", int(np.argmin(left)))
        return np.where(left > ROUNDING, self.visits - taken, 0.0)

    def _balanced(self, weights: np.ndarray, cushion: np.ndarray) -> tuple[np.ndarray, tuple]:
        factor = np.zeros(len(weights))
        factor[self._used], factors = self._scaling.scaled(weights[self._used], cushion)
        if self._reversible:
            factor = (factor + factor[self._moves.reverse]) / 2 * self.usable
        return factor, factors

    @cached_property
    def _even(self) -> np.ndarray:
        """The unbiased walk's shares if that has these visits, or else those of equal weights."""
        moves = self._moves
        if has_visits(moves, moves.unbiased, self.visits):
            return np.asarray(self.spare[moves.tail] * moves.unbiased)
        return self._balanced(self.usable.astype(float), self.least[self._used])[0]

    @cached_property
    def _cushion(self) -> np.ndarray:
        """Symmetric flows need to be right only beside the visits at their ends."""
        moves = self._moves
        if not self._reversible:
            return np.asarray(self.least + _SPREAD * self._even)[self._used]
        each = self.visits / moves.out_of(np.ones(len(moves)))
        return np.asarray(np.minimum(each[moves.tail], each[moves.head])[self._used])

    @cached_property
    def _scaling(self) -> Scaling:
        """Each node is there twice: as a tail, and as a head."""
        moves, used = self._moves, self._used
        tail, head = moves.tail, moves.size + moves.head
        sums = Sums.of(np.tile(self.visits, 2), np.append(tail, head), np.tile(self.least, 2))
        rank = np.argsort(np.argsort(-self.visits, kind="stable"))
        return Scaling(tail[used], head[used], sums, np.tile(rank, 2))


def has_visits(moves: Moves, walk: np.ndarray, visits: np.ndarray) -> bool:
    """Whether `visits` is the stationary distribution of `walk`."""
    arriving = moves.into(visits[moves.tail] * walk)
    return bool(np.allclose(arriving, visits, rtol=ROUNDING, atol=0))
