"""What a solver sees of a problem when it may have values only."""

import numpy as np

from biasopt._core.direct_calls import count_direct_call
from biasopt._core.space import Problem, Space

_SHOWN = ("name", "nodes", "levels", "interval", "free", "pinned", "max_changes", "baseline")


class BlackBox:
    """Stands in for a problem, and shows its `Problem` protocol but no network or gradient."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.nodes = Space.of(problem).nodes
        self.levels = problem.levels

    def __call__(self, vector: np.ndarray, /) -> float:
        count_direct_call()
        return self._problem(vector)

    def __biasopt_space__(self) -> Space:
        return Space.of(self._problem)

    def __getattr__(self, name: str) -> object:
        if name in _SHOWN:
            return getattr(self._problem, name)
        raise AttributeError(f"in a black-box run the problem gives values only, not {name!r}")
