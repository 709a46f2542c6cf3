"""How a bias problem describes itself."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from biasopt._core.description import BEST_GLOBAL, Baseline, Description
from biasopt._core.space import Problem
from biasopt._problems.description import WalkDescription

if TYPE_CHECKING:
    from scipy import sparse

    from biasopt._markov.updates.switches import Switches


class BiasDescription(WalkDescription):
    """A β for each node, which prefers neighbours by their `attribute`."""

    setting = "β"

    def __init__(
        self,
        problem: Problem,
        adjacency: sparse.csr_array,
        coordinates: np.ndarray | None,
        attribute: np.ndarray,
        switches: Callable[[np.ndarray], Switches | str],
    ) -> None:
        super().__init__(problem, adjacency, coordinates)
        self._attribute, self._switches = attribute, switches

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

    def baselines(self) -> tuple[Baseline, ...]:
        return (self._best_global,)

    def switches(self, vector: np.ndarray) -> Switches | str:
        return self._switches(vector)

    @cached_property
    def _best_global(self) -> Baseline:
        from biasopt._problems.global_bias import best_global

        beta, value = best_global(self.problem)
        allowed = self.space.max_changes is None
        return Baseline(BEST_GLOBAL, f"global β = {beta:z.2f}", value, allowed=allowed, beta=beta)

    @property
    def _attribute_name(self) -> str:
        """What k is in k^β. A store keeps its values, and not its name."""
        if np.array_equal(self._attribute, self.degree):
            return "degree"
        is_strength = np.array_equal(self._attribute, self.adjacency.sum(axis=1))
        return "strength" if is_strength else "attribute value"
