"""The running means behind Adam (Kingma and Ba, 2014)."""

import numpy as np

_TINY = np.finfo(float).tiny


class Adam:
    """After `see`, a step at some rate is that rate times `mean` over `spread`.

    Variables with the same entry in `groups` share one spread, which keeps the direction of their
    joint step.
    """

    def __init__(self, momentum: float, memory: float, groups: np.ndarray | None = None) -> None:
        self._momentum, self._memory, self._groups = momentum, memory, groups
        self._sizes = 1 if groups is None else np.bincount(groups)
        self.mean = self.spread = self._square = np.zeros(1)
        self.steps = 0

    def see(self, gradient: np.ndarray) -> None:
        """Take in the next gradient."""
        self.steps, groups, square = self.steps + 1, self._groups, gradient * gradient
        if groups is not None:
            square = np.bincount(groups, square) / self._sizes
        self.mean = self._averaged(self.mean, gradient, self._momentum)
        self._square = self._averaged(self._square, square, self._memory)
        spread = np.sqrt(self._square + _TINY)
        self.spread = spread if groups is None else spread[groups]

    def _averaged(self, mean: np.ndarray, latest: np.ndarray, memory: float) -> np.ndarray:
        return np.asarray(mean + (1 - memory) / (1 - memory**self.steps) * (latest - mean))
