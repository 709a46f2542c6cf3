"""A search space as Optuna's parameters: one for each free node."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from biasopt._base.errors import BiasoptError
from biasopt._core.space import Space

_ROUNDING = 1e-9  # As a share of the range of a variable.


class Parameters:
    """Each is named by its node's label; labels that read alike, as 1 and "1", get a position.

    Levels are categories or, if `ordered`, their numbers from 0.
    """

    def __init__(self, space: Space, ordered: bool = False) -> None:
        self._numbered = np.array(space.levels) if ordered and space.levels else None
        labels = [str(node) for node in space.nodes]
        while max((counts := Counter(labels)).values(), default=1) > 1:
            labels = [f"{text} #{i}" if counts[text] > 1 else text for i, text in enumerate(labels)]
        each: BaseDistribution
        if space.interval:
            each = FloatDistribution(*space.interval)
        elif ordered:
            each = IntDistribution(0, len(space.levels) - 1)
        else:
            each = CategoricalDistribution(space.levels)
        free = [labels[i] for i in np.flatnonzero(space.free)]
        self.distributions: dict[str, BaseDistribution] = dict.fromkeys(free, each)

    def narrow(self, lows: np.ndarray, highs: np.ndarray) -> None:
        """Give each real parameter a range of its own."""
        ranges = map(FloatDistribution, lows.tolist(), highs.tolist())
        self.distributions = dict(zip(self.distributions, ranges, strict=True))

    def candidate(self, params: Mapping[str, Any]) -> np.ndarray:
        """The values of the free nodes. Parameters that belong to no node are ignored."""
        try:
            values = np.array([params[name] for name in self.distributions], dtype=float)
        except KeyError as missing:
            raise BiasoptError(f"the trial has no parameter for the free node {missing}") from None
        except (TypeError, ValueError) as error:
            raise BiasoptError(f"a node's parameter must be a number: {error}") from None
        return values if self._numbered is None else self._numbered[values.astype(int)]

    def params(self, candidate: np.ndarray) -> dict[str, float]:
        """The inverse of `candidate`."""
        values = candidate if self._numbered is None else self._numbered.searchsorted(candidate)
        return dict(zip(self.distributions, values.tolist(), strict=True))


def snapped(space: Space, candidate: np.ndarray) -> np.ndarray:
    """Return the candidate with each value that misses the space by rounding moved into it.

    Optuna adds up the steps of a range, and so gives −0.19999999999999998 for −0.2.
    """
    low, high = space.ends
    if space.interval:
        nearest = candidate.clip(low, high)
    else:
        levels = np.array(space.levels)
        nearest = levels[abs(candidate[:, None] - levels).argmin(axis=1)]
    return np.where(abs(nearest - candidate) <= _ROUNDING * (high - low), nearest, candidate)
