"""Use the solvers on a problem that is not a walk: share out parcels between two vans."""

import numpy as np

import biasopt


class TwoVans:
    nodes = ("anvil", "books", "chair", "desk", "easel", "fridge")
    levels = (-1, 1)
    kilograms = np.array([50, 21, 7, 34, 4, 62])

    def __call__(self, van: np.ndarray) -> float:
        """The load of the heavier van."""
        return float(self.kilograms.sum() + abs(self.kilograms @ van)) / 2


result = biasopt.solve(TwoVans(), "exhaustive")
print(f"the heavier van carries {result.value:g} kg")
print(result.node_table()[["node", "beta"]].to_string(index=False))
