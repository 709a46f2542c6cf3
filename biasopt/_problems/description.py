"""How any problem on a network describes itself, whatever its variables are."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.text import counted
from biasopt._base.threads import one_thread
from biasopt._core.description import Description, Walks
from biasopt._core.rollout import Rollout

if TYPE_CHECKING:
    from scipy import sparse

    from biasopt._markov.updates.switches import Switches

_OBJECTIVE_NAMES = {"passage-time": "mean first-passage time", "kemeny": "Kemeny's constant"}


class WalkDescription(Description):
    """It is its own `Walks`: pictures and tables learn of a walk through these methods alone."""

    baseline_name = "unbiased"
    baseline_phrase = "the unbiased walk"

    def __init__(
        self, problem: Any, adjacency: sparse.csr_array, coordinates: np.ndarray | None
    ) -> None:
        super().__init__(problem)
        self.adjacency, self.coordinates = adjacency, coordinates
        self.directed: bool = self.problem.directed
        self.degree: np.ndarray = self.problem.degree
        self.targets: np.ndarray = self.problem.targets
        self._last_rollout: tuple[object, Rollout] | None = None

    @property
    def in_steps(self) -> bool:
        """Whether passage is counted in steps, and not in travel time."""
        return True

    @property
    def objective_name(self) -> str:
        return _OBJECTIVE_NAMES[self.problem.objective]

    @property
    def value_label(self) -> str:
        if self.problem.objective != "passage-time":
            return self.objective_name
        goal = "target" if np.ptp(self.targets) else "node"
        return f"mean {'steps' if self.in_steps else 'time'} to reach a {goal}"

    @property
    def heading(self) -> str:
        what = self.objective_name[0].upper() + self.objective_name[1:]
        if np.ptp(self.targets):
            what += f" to {counted(int((self.targets > 0).sum()), 'target')}"
        return f"{what}, in {'steps' if self.in_steps else 'travel time'}"

    @property
    def gain_words(self) -> str:
        return "fewer steps" if self.in_steps else "less time"

    @property
    def walks(self) -> Walks:
        return self

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self.problem.nodes

    @property
    def edge_count(self) -> int:
        return int(self.problem.edge_count)

    @property
    def size(self) -> str:
        kind = "weighted " * self.problem.weighted + "directed " * self.directed
        return f"{super().size}, {counted(self.edge_count, kind + 'edge')}"

    def facts(self) -> list[str]:
        facts = [f"objective {self.problem.objective}"]
        if np.ptp(self.targets):
            facts.append(f"target weights on {np.count_nonzero(self.targets):,} of the nodes")
        return facts

    def details(self) -> dict[str, Any]:
        options = ("objective", "directed", "weighted")
        return super().details() | {name: getattr(self.problem, name) for name in options}

    def transition_matrix(self, vector: np.ndarray) -> sparse.csr_array:
        return self.problem.transition_matrix(vector)

    def stationary(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(self.problem.stationary(vector))

    def passage_times(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(self.problem.passage_times(vector))

    @unwrap_ctrl_c
    def rollout(self, vector: np.ndarray, seconds: float) -> Rollout:
        from biasopt._markov.updates.rollout import plan_rollout

        changed, key, last = self.changed(vector), (vector.tobytes(), seconds), self._last_rollout
        if last and last[0] == key:  # A table and a picture of one answer often follow each other.
            return last[1]
        rollout = Rollout.without_order(changed)
        if rollout.changed and seconds:
            switches = self.switches(vector)
            if isinstance(switches, str):
                return Rollout.without_order(changed, switches)
            with one_thread():
                rollout = Rollout(rollout.changed, *plan_rollout(switches, changed, seconds))
            self._last_rollout = key, rollout
        return rollout

    def switches(self, vector: np.ndarray) -> Switches | str:
        """The walks between the unbiased one and that of `vector`, or why none can be scored."""
        return "this kind of problem does not offer them"

    def node_columns(
        self, vector: np.ndarray, statistics: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        by_node = self.node_settings(vector) is not None
        return {
            "degree": self.degree,
            **(super().node_columns(vector, statistics) if by_node else {"free": self.free}),
            "tau_before": self.passage_times(self.reference),
            "tau_after": self.passage_times(vector),
        }
