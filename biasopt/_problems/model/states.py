"""Where a walker can be, and its moves from there: at a node, or at the end of its last step."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._markov.moves import Moves
from biasopt._markov.turns import Turns, count_turns
from biasopt._problems.model.walk_matrix import TurnTable

MOST_TURNS = 2_000_000  # With more, one value takes many minutes and gigabytes.


@dataclass(frozen=True, eq=False)
class States:
    """With `memory`, the states are the steps, and the moves are turns."""

    terrain: Any
    stay: bool
    memory: bool

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is again the one object of its kind that its terrain keeps."""
        return type(self.terrain).states, (self.terrain, self.stay, self.memory)

    @cached_property
    def moves(self) -> Any:
        """Their `Moves`, or `Turns`."""
        if not self.memory:
            return Moves(self.terrain.adjacency, self.stay)
        steps, nodes = self.steps, self.terrain.nodes
        if (count := count_turns(steps)) > MOST_TURNS:
            hub = int(np.argmax(self.terrain.degree))
            raise BiasoptError(
                f"a walk with memory on {self.terrain.name} has {count:,} turns, and at most "
                f"{MOST_TURNS:,} can be handled; node {nodes[hub]!r} alone has "
                f"{self.terrain.degree[hub]:,} neighbours. Use --per-edge without --memory"
            )
        return Turns(steps)

    @property
    def steps(self) -> Moves:
        """The moves from node to node."""
        return self.terrain.states(self.stay).moves

    @property
    def node(self) -> np.ndarray:
        """The node that each state stands at."""
        return self.steps.head if self.memory else np.arange(len(self.terrain.nodes))

    @cached_property
    def times(self) -> np.ndarray | None:
        """The time of each move; None where steps are counted."""
        if (times := self.terrain.times) is None:
            return None
        times = np.append(times, self.terrain.stay_times) if self.stay else times
        return np.asarray(times[self.moves.head] if self.memory else times)

    @property
    def ends(self) -> list[np.ndarray]:
        """The nodes along each move: any that is remembered, its source and its target."""
        moves, node = self.moves, self.node
        before = [self.steps.tail[moves.tail]] if self.memory else []
        return [*before, node[moves.tail], node[moves.head]]

    def labels(self, chosen: np.ndarray) -> tuple[tuple[Hashable, ...], ...]:
        """The `ends` of some moves, by their nodes' labels."""
        nodes: Sequence[Hashable] = self.terrain.nodes
        return tuple(
            zip(*(map(nodes.__getitem__, end[chosen].tolist()) for end in self.ends), strict=True)
        )

    def table(self, probabilities: np.ndarray) -> TurnTable:
        """The turns that a walk with memory can take."""
        return TurnTable(*(column[probabilities > 0] for column in (*self.ends, probabilities)))

    def at_nodes(self, by_state: np.ndarray) -> np.ndarray:
        """For each node, whether any of its states is marked."""
        return np.bincount(self.node, by_state) > 0
