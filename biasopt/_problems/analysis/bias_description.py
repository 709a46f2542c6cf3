"""How a bias problem describes itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from biasopt._core.description import BEST_GLOBAL, Description
from biasopt._core.space import Problem
from biasopt._problems.analysis.rules import UNBIASED
from biasopt._problems.analysis.walks import Ground, Scored, WalkDescription

if TYPE_CHECKING:
    from scipy import sparse


class BiasDescription(WalkDescription):
    """A β for each node, which prefers neighbours by their `attribute`."""

    setting = "β"

    def __init__(self, problem: Problem, ground: Ground, attribute: np.ndarray) -> None:
        super().__init__(problem, ground)
        self._attribute = attribute

    @property
    def legend(self) -> str:
        k = self._attribute_name
        return (
            f"At a node with β > 0 the walker prefers neighbours of high {k}; "
            f"with β < 0, those of low {k}."
        )

    @property
    def reference(self) -> np.ndarray:
        return np.zeros(len(self.nodes))

    @property
    def excludes_baseline(self) -> str:
        return "the pins or levels rule that walk out" if self.space.origin.any() else ""

    def facts(self) -> list[str]:
        return [f"bias by {self._attribute_name}", *super().facts(), *Description.facts(self)]

    @property
    def beta_range(self) -> Sequence[float]:
        return self.space.interval or self.space.levels

    def global_walk(self, beta: float) -> sparse.csr_array:
        return self.transition_matrix(self.space.expand(np.full(self.space.size, beta)))

    def global_value(self, beta: float) -> float:
        return self.problem(self.space.expand(np.full(self.space.size, beta)))

    def allows(self, name: str, walk: Scored) -> bool:
        if name == UNBIASED:
            return not self.excludes_baseline
        unlimited = self.space.max_changes is None
        return unlimited and (name == BEST_GLOBAL or not self.space.pinned.any())

    @property
    def _attribute_name(self) -> str:
        """What k is in k^β. A store keeps its values, and not its name."""
        if np.array_equal(self._attribute, self.degree):
            return "degree"
        is_strength = np.array_equal(self._attribute, self.adjacency.sum(axis=1))
        return "strength" if is_strength else "attribute value"
