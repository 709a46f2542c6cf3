"""The running means behind Adam (Kingma and Ba, 2014)."""

import numpy as np

_TINY = np.finfo(float).tiny


class Adam:
    """After `see`, a step at some rate is that rate times `mean` over `spread`."""

    def __init__(self, momentum: float, memory: float) -> None:
        self._momentum = momentum
        self._memory = memory
        self.mean = self.spread = self._square = np.zeros(1)
        self.steps = 0

    def see(self, gradient: np.ndarray) -> None:
        """Take in the next gradient."""
        self.steps += 1
        self.mean = self._averaged(self.mean, gradient, self._momentum)
        self._square = self._averaged(self._square, gradient * gradient, self._memory)
        self.spread = np.sqrt(self._square + _TINY)

    def _averaged(self, mean: np.ndarray, latest: np.ndarray, memory: float) -> np.ndarray:
        return mean + (1 - memory) / (1 - memory**self.steps) * (latest - mean)
