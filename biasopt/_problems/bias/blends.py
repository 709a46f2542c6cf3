"""Mixtures of a bias's levels on exact values, which stand behind ``search.blends``."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from biasopt._core.space import Space
from biasopt._markov.blends import BLENDED_LEVELS, blend_slopes, blended
from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.curvature import curvature
from biasopt._markov.direct.gradient import arc_gradient

_HUB = 1000  # Beside so many neighbours, a real β says little about a whole change of level ...
_MANY = 5000  # ... and with so many variables, row updates cannot put that right in time.


def blends_pay(space: Space, degree: np.ndarray) -> bool:
    """Tell whether blends serve a search better than row updates do."""
    has_levels = len(space.levels) in BLENDED_LEVELS and space.max_changes is None
    return has_levels and space.size >= _MANY and degree.max() >= _HUB


class BiasBlends:
    """Gives the slopes and curvatures of walks whose rows mix two neighbouring levels."""

    def __init__(
        self,
        space: Space,
        chain: ExactChain,
        returns: bool,
        probabilities: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._space = space
        self._chain = chain
        self._returns = returns
        self._probabilities = probabilities  # From β, for each of the chain's arcs.
        self._variables = chain.position[space.free]

    def slopes(self, place: np.ndarray) -> tuple[float, np.ndarray]:
        if (state := self._state(place)).value == math.inf:
            return math.inf, np.zeros((len(self._table) - 1, len(place)))
        with np.errstate(all="ignore"):
            by_arc = arc_gradient(self._chain, state)
        slopes = blend_slopes(self._table, self._chain.layout.arc_start, by_arc)
        return state.value + self._returns, slopes[:, self._variables]

    def curvatures(self, place: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        state = self._state(place)
        steps = np.diff(self._table, axis=0)
        with np.errstate(all="ignore"):
            rows = [curvature(self._chain, state, step, rng) for step in steps]
        return np.array(rows)[:, self._variables]

    @cached_property
    def _table(self) -> np.ndarray:
        """The probability of each arc (column) with every variable at each level (row)."""
        vectors = (self._space.expand(np.full(self._space.size, k)) for k in self._space.levels)
        return np.array([self._probabilities(vector) for vector in vectors])

    def _state(self, place: np.ndarray) -> State:
        places = np.zeros(self._chain.size)
        places[self._variables] = place
        return self._chain.state(blended(self._table, self._chain.layout.arc_start, places))
