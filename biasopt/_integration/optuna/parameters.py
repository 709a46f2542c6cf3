"""A search space as Optuna's parameters: one for each free node."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from biasopt._base.errors import BiasoptError
from biasopt._core.space import Space


class Parameters:
    """Each is named by its node's label; labels that read alike, as 1 and "1", get a position."""

    def __init__(self, space: Space) -> None:
        labels = [str(node) for node in space.nodes]
        while max((counts := Counter(labels)).values(), default=1) > 1:
            labels = [f"{text} #{i}" if counts[text] > 1 else text for i, text in enumerate(labels)]
        each: BaseDistribution = (
            FloatDistribution(*space.interval)
            if space.interval
            else CategoricalDistribution(space.levels)
        )
        self.distributions = {labels[i]: each for i in np.flatnonzero(space.free)}

    def candidate(self, params: Mapping[str, Any]) -> np.ndarray:
        """The values of the free nodes. Parameters that belong to no node are ignored."""
        try:
            return np.array([params[name] for name in self.distributions], dtype=float)
        except KeyError as missing:
            raise BiasoptError(f"the trial has no parameter for the free node {missing}") from None
        except (TypeError, ValueError) as error:
            raise BiasoptError(f"a node's parameter must be a number: {error}") from None

    def params(self, candidate: np.ndarray) -> dict[str, float]:
        """The inverse of `candidate`."""
        return dict(zip(self.distributions, candidate.tolist(), strict=True))
