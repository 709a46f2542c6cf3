"""Gradients by logits, their flows and reversible steps, which stand behind ``search.arcs``."""

from __future__ import annotations

import math

import numpy as np

from biasopt._base.errors import Useless
from biasopt._core.capabilities import Slope
from biasopt._core.space import Space
from biasopt._markov.routing.convexity import Tangents
from biasopt._markov.routing.logits import Logits
from biasopt._problems.model.states import States
from biasopt._problems.model.tour import following, tours_of
from biasopt._problems.steering.steering import Judge

_RAREST = 1e-200  # A state that is never visited counts as so rare, or its turns had no flows.


class Slopes:
    """Tells a solver the move behind each logit, and the slope at a point, during one run."""

    def __init__(self, states: States, space: Space, logits: Logits, judge: Judge) -> None:
        self.reversible = logits.demands.reversible
        self.convex = judge.convex
        self._states = states
        self._space = space
        self._logits = logits
        self._judge = judge
        self._tangents = Tangents(logits, states.times)
        # The move of each variable. One of a reversible walk has two, and this is the first.
        self._move = logits.first[space.free]

    def moves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        moves = self._logits.moves
        return moves.tail[self._move], moves.head[self._move], self._logits.base[self._move]

    def u_turns(self) -> np.ndarray:
        return np.asarray(self._states.u_turns[self._move])

    def hint(self) -> np.ndarray | None:
        """Return the candidate with the bound's flows, on a tree. Elsewhere it is a poor start."""
        flows = self._judge.bound_flows()
        moves = self._states.moves
        if flows is None or moves.arcs != 2 * (moves.size - 1) or (moves.reverse < 0).any():
            return None
        vector = self._logits.near(moves.normalised(flows), moves.out_of(flows))
        return np.asarray(vector[self._space.free])

    def tour(self, allowance: float) -> tuple[np.ndarray, float] | None:
        states = self._states
        if not states.memory:
            return None
        tours = tours_of(states.terrain)
        if (effort := tours.effort_within(allowance)) is None:
            return None
        route = tours.route(effort)
        # A mean hardly feels a rare stray. An intruder waits for one, so it must end soon.
        astray = tours.homing(states.steps, route) if self._judge.has_deadlines else None
        floor = self._logits.demands.floor
        walk = (1 - floor) * following(states, route, astray) + floor * states.moves.unbiased
        vector = self._logits.near(walk, np.ones(states.moves.size))
        return vector[self._space.free], tours.work(effort)

    def slope(self, point: np.ndarray) -> Slope:
        logits = self._logits
        judge = self._judge
        routed = logits.route(self._space.expand(point))
        try:
            walk = judge.checked(routed.walk)
            value = judge.value(walk)
            passage = walk.passage
        except Useless:
            value = math.inf
        if value == math.inf:
            return Slope(math.inf, np.zeros(len(point)), np.zeros(len(point)), point)
        step = None
        bound = None
        if self.reversible and judge.lower_mean:
            passage = judge.lower_mean(walk)
            by_move, gains = walk.evaluator.exact_on_nodes(self._states).gradient_and_gains(passage)
            prices, steps, tangent = self._tangents.at(routed, passage.value, by_move, gains)
            step = steps[self._move]
            bound = tangent if self.convex else None  # Only then does a tangent stay below.
        else:
            prices = logits.sharing.prices(routed.route, judge.gradient(walk))
        free = self._space.free
        gradient = logits.summed(routed.growth * prices)[free]
        flows = logits.summed(logits.flows(routed, np.maximum(passage.by_state, _RAREST)))[free]
        balanced = point + np.log(routed.route.factor[self._move])
        return Slope(value, gradient, flows, balanced, step, bound)
