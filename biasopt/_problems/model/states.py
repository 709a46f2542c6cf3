"""The states that a walker can be in, and its moves from one to the next.

Without memory a state is a node, and a move is a step or a stay. With memory a state is the step
just taken, and a move is a turn. Other arithmetic asks the states, and so serves both kinds.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._markov.moves import Moves
from biasopt._markov.turns import Turns, count_turns
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.model.walk_matrix import TurnTable, WalkMatrix

MOST_TURNS = 2_000_000  # With more, one value takes many minutes and gigabytes.

# Gives the share of the steps that end in each state. It costs a solve, so it is called on need.
Visits = Callable[[], np.ndarray]


@dataclass(frozen=True, eq=False)
class States(ABC):
    """The states of a walker on one terrain. With `stay`, it may also wait at a node.

    Get them from `states_of`, `node_states` or `step_states`.
    """

    terrain: Terrain
    stay: bool
    memory: ClassVar[bool]  # Only bounds, stored keys and advice should need to ask this.

    def __reduce__(self) -> tuple[Any, ...]:
        """Make a copy the one object of its kind on the copy of the terrain."""
        return states_of, (self.terrain, self.stay, self.memory)

    @property
    @abstractmethod
    def moves(self) -> Moves:
        """The moves from state to state. A walk is a probability for each."""

    @property
    @abstractmethod
    def node(self) -> np.ndarray:
        """The node that each state stands at."""

    @property
    @abstractmethod
    def times(self) -> np.ndarray | None:
        """The travel time of each move, or None where steps are counted."""

    @property
    @abstractmethod
    def ends(self) -> list[np.ndarray]:
        """The nodes along each move: any that is remembered, then its source and its target."""

    @property
    @abstractmethod
    def u_turns(self) -> np.ndarray:
        """For each move, whether it is known to lead straight back to the node before."""

    @abstractmethod
    def recurrent(self, walk: np.ndarray) -> np.ndarray:
        """Return for each state whether this walk keeps coming back to it."""

    @abstractmethod
    def matrix(self, walk: np.ndarray, visits: Visits) -> sparse.csr_array:
        """Return W, the probability of each step from node to node, with stays on the diagonal."""

    @abstractmethod
    def translated(self, walk: np.ndarray, visits: Visits, other: States) -> np.ndarray:
        """Return a walk on these states as a probability for each move of the `other` states."""

    @property
    def on_nodes(self) -> NodeStates:
        """The states of the same walker if it had no memory."""
        return node_states(self.terrain, self.stay)

    @property
    def steps(self) -> Moves:
        """The moves from node to node."""
        return self.on_nodes.moves

    def labels(self, chosen: np.ndarray) -> tuple[tuple[Hashable, ...], ...]:
        """Return the `ends` of the chosen moves, by their nodes' labels."""
        nodes = self.terrain.nodes
        columns = [map(nodes.__getitem__, end[chosen].tolist()) for end in self.ends]
        return tuple(zip(*columns, strict=True))

    def clock(self, visited: np.ndarray) -> np.ndarray:
        """Return when a walker that goes through these states reaches each, beginning at 0."""
        if self.times is None:
            return np.arange(float(len(visited)))
        return np.append(0.0, self.times[self.moves.find(visited[:-1], visited[1:])].cumsum())

    def at_nodes(self, marked: np.ndarray) -> np.ndarray:
        """Return for each node whether any of its states is marked."""
        return np.bincount(self.node, marked) > 0


class NodeStates(States):
    """The states of a walker without memory, which are the nodes."""

    memory = False

    @cached_property
    def moves(self) -> Moves:
        return Moves(self.terrain.adjacency, self.stay)

    @property
    def node(self) -> np.ndarray:
        return np.arange(len(self.terrain.nodes))

    @cached_property
    def times(self) -> np.ndarray | None:
        times = self.terrain.times
        if times is None or not self.stay:
            return times
        return np.append(times, self.terrain.stay_times)

    @property
    def ends(self) -> list[np.ndarray]:
        return [self.moves.tail, self.moves.head]

    @property
    def u_turns(self) -> np.ndarray:
        return np.zeros(len(self.moves), bool)

    def recurrent(self, walk: np.ndarray) -> np.ndarray:
        return np.ones(self.moves.size, bool)  # Every walk that is scored reaches every node.

    def matrix(self, walk: np.ndarray, visits: Visits) -> sparse.csr_array:
        return self.moves.matrix(walk)

    def translated(self, walk: np.ndarray, visits: Visits, other: States) -> np.ndarray:
        source, target = other.ends[-2:]
        return np.asarray(self.moves.matrix(walk)[source, target])


class StepStates(States):
    """The states of a walker with memory, which are the steps that it may just have taken."""

    memory = True

    @cached_property
    def moves(self) -> Turns:
        terrain = self.terrain
        if (count := count_turns(self.steps)) > MOST_TURNS:
            hub = int(np.argmax(terrain.degree))
            raise BiasoptError(
                f"a walk with memory on {terrain.name} has {count:,} turns, and at most "
                f"{MOST_TURNS:,} can be handled; node {terrain.nodes[hub]!r} alone has "
                f"{terrain.degree[hub]:,} neighbours. Use --per-edge without --memory"
            )
        return Turns(self.steps)

    @property
    def node(self) -> np.ndarray:
        return np.asarray(self.steps.head)

    @cached_property
    def times(self) -> np.ndarray | None:
        of_steps = self.on_nodes.times
        return None if of_steps is None else np.asarray(of_steps[self.moves.head])

    @property
    def ends(self) -> list[np.ndarray]:
        turns = self.moves
        return [self.steps.tail[turns.tail], self.node[turns.tail], self.node[turns.head]]

    @property
    def u_turns(self) -> np.ndarray:
        return np.asarray(self.moves.backwards)

    def recurrent(self, walk: np.ndarray) -> np.ndarray:
        return self.moves.closed_parts(walk) >= 0

    def matrix(self, walk: np.ndarray, visits: Visits) -> WalkMatrix:
        """Return the mean probability of each step, in a matrix that carries the turns along."""
        matrix = WalkMatrix(self.steps.matrix(self.steps.normalised(visits())))
        matrix.turns = self.table(walk)
        return matrix

    def translated(self, walk: np.ndarray, visits: Visits, other: States) -> np.ndarray:
        source, target = other.ends[-2:]
        if not other.memory:
            return np.asarray(self.matrix(walk, visits)[source, target])
        before = self.steps.find(other.ends[0], source)
        after = self.steps.find(source, target)
        turn = np.where((before < 0) | (after < 0), -1, self.moves.find(before, after))
        # This walk says nothing of what follows a stay that it cannot make, so that is unbiased.
        unknown = np.where(before < 0, other.moves.unbiased, 0.0)
        return np.where(turn < 0, unknown, walk[turn])

    def table(self, walk: np.ndarray) -> TurnTable:
        """Return the turns that a walk can take, with their probabilities."""
        return TurnTable(*(column[walk > 0] for column in (*self.ends, walk)))


# Evaluators and objectives keep what they know under these objects, so each is made only once.
def node_states(terrain: Terrain, stay: bool = False) -> NodeStates:
    """Return the states of a walker without memory."""
    states: NodeStates = terrain.known_states.setdefault((stay, False), NodeStates(terrain, stay))
    return states


def step_states(terrain: Terrain, stay: bool = False) -> StepStates:
    """Return the states of a walker with memory."""
    states: StepStates = terrain.known_states.setdefault((stay, True), StepStates(terrain, stay))
    return states


def states_of(terrain: Terrain, stay: bool, memory: bool) -> States:
    """Return the states of either kind of walker."""
    return step_states(terrain, stay) if memory else node_states(terrain, stay)
