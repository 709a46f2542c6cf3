"""What ``search.arcs`` needs: a gradient by logits, its flows, and reversible steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from biasopt._base.errors import Useless
from biasopt._core.engine import Costs, Slope
from biasopt._markov.routing.convexity import Tangents
from biasopt._markov.turns import Turns
from biasopt._problems.edges.steering import LogitSteering
from biasopt._problems.parts import Parts

_RAREST = 1e-200  # A state that is never visited counts as so rare, or its turns had no flows.


class Slopes:
    """It serves one run. `parts` gives them as they are now, since a solver may sharpen them."""

    def __init__(
        self,
        parts: Callable[[], Parts],
        steering: LogitSteering,
        costs: Costs,
        hint: Callable[[], np.ndarray | None],
    ) -> None:
        self._parts, self._space, self._logits = parts, steering.space, steering.logits
        self._mean: Any = parts().objective.means_below(steering.states.terrain)
        self.reversible, self.convex = steering.reversible, parts().objective.is_convex(steering)
        self.costs, self.hint = costs, hint
        self._tangents = Tangents(steering.logits, steering.states.times)
        self._first = steering.logits.first[steering.space.free]

    def moves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        moves, first = self._logits.moves, self._first
        return moves.tail[first], moves.head[first], self._logits.base[first]

    def u_turns(self) -> np.ndarray:
        moves, first = self._logits.moves, self._first
        return moves.backwards[first] if isinstance(moves, Turns) else np.zeros(len(first), bool)

    def slope(self, point: np.ndarray) -> Slope:
        logits, objective, free = self._logits, self._parts().objective, self._space.free
        routed, step, bound = logits.route(self._space.expand(point)), None, None
        try:
            walk = self._parts().checked(routed.walk)
            value, passage = objective.value(walk), walk.passage
        except Useless:
            value = math.inf
        if value == math.inf:
            return Slope(math.inf, np.zeros(len(point)), np.zeros(len(point)), point)
        if not self.reversible:
            prices = logits.sharing.prices(routed.route, objective.gradient(walk))
        else:
            passage = self._mean(walk)
            gradient, gains = walk.passages.gradient_and_gains(passage)
            prices, step, bound = self._tangents.at(routed, passage.value, gradient, gains)
            step, bound = step[self._first], bound if self.convex else None
        gradient = logits.summed(routed.growth * prices)[free]
        flows = logits.summed(logits.flows(routed, np.maximum(passage.by_state, _RAREST)))[free]
        balanced = point + np.log(routed.route.factor[self._first])
        return Slope(value, gradient, flows, balanced, step, bound)
