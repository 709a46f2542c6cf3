"""The steps of logits: quick ones, and gentle ones while a walk's currents are forming."""

import numpy as np

from biasopt._solvers.auto.adam import Adam

_MEMORY = 0.9
_FASTER = 1.07  # The factor on a rate while the slope keeps its sign, ...
_SLOWER = 0.85  # ... and when it turns.
_LEAST_RATE = 0.1  # As a share of the first.
_MOST_RATE = 0.8
_BRAKE = 0.5  # What is left of a momentum that runs uphill.

_GENTLE_MOMENTUM = 0.85
_GENTLE_MEMORY = 0.99
_GENTLE_RATE = 0.2
_WARMING_STEPS = 12  # The rate rises from nothing in so many steps.


class Steps:
    """Steps in Adam's direction, at a rate for each logit that adapts as in Rprop.

    A rate is about the change of a logit in one step. Most logits drift to an end, and want a high
    one. Those beside hubs and bridges have to balance the flows, and want a low one. The signs of a
    logit's slopes tell the two kinds apart.
    """

    def __init__(self, momentum: float, rate: float) -> None:
        self._adam = Adam(momentum, _MEMORY)
        self._least_rate = _LEAST_RATE * rate
        self._rates = np.full(1, rate)
        self._signs = np.zeros(1)

    def against(self, slopes: np.ndarray) -> np.ndarray:
        """Take in the latest slopes, and return the step downhill."""
        adam = self._adam
        signs = np.sign(slopes)
        agreement = signs * self._signs
        factors = np.where(agreement > 0, _FASTER, np.where(agreement < 0, _SLOWER, 1.0))
        self._rates = np.clip(self._rates * factors, self._least_rate, _MOST_RATE)
        self._signs = signs
        adam.see(slopes)
        adam.mean = np.where(adam.mean * signs < 0, _BRAKE * adam.mean, adam.mean)
        return np.asarray(-self._rates * adam.mean / adam.spread)


class GentleSteps:
    """Adam's steps, in which the logits of a node share one scale.

    Strong currents then form first, and weak ones follow them. Quick steps would commit all nodes
    at once, and leave a large network full of small eddies.
    """

    def __init__(self, nodes: np.ndarray) -> None:
        self._adam = Adam(_GENTLE_MOMENTUM, _GENTLE_MEMORY, nodes)

    def against(self, slopes: np.ndarray) -> np.ndarray:
        """Take in the latest slopes, and return the step downhill."""
        adam = self._adam
        adam.see(slopes)
        rate = _GENTLE_RATE * min(1, adam.steps / _WARMING_STEPS)
        return np.asarray(-rate * adam.mean / adam.spread)
