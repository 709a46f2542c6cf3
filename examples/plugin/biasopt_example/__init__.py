"""An example plugin for biasopt. pyproject.toml gives each of these four its name."""

import itertools
from dataclasses import dataclass
from typing import Any, ClassVar

import networkx as nx
import numpy as np

import biasopt


@dataclass(frozen=True, kw_only=True)
class Tabu:
    """Tabu search: make the best single change, then leave that node alone for a while."""

    tenure: int = 5

    name: ClassVar[str] = "tabu"
    version: ClassVar[int] = 2

    def __post_init__(self) -> None:
        if self.tenure < 0:
            raise biasopt.BiasoptError(f"tenure must not be negative, but is {self.tenure}")

    def run(self, search: biasopt.Search) -> None:
        """Loop for ever: `search` keeps the best, and ends the run when the budget is spent."""
        search.default_budget(2000)
        space, current = search.space, search.initial()
        search.evaluate(current)
        levels, tenure = np.array(space.levels), min(self.tenure, space.size - 1)
        allowed_from = np.zeros(space.size)
        for step in itertools.count():
            allowed = search.rng.permutation(np.flatnonzero(allowed_from <= step))
            values = search.changes(current, allowed)  # A row a node, and a column a level.
            rows, columns = np.nonzero(current[allowed, None] != levels)  # Staying is no move.
            move = np.argmin(values[rows, columns])
            node = allowed[rows[move]]
            current[node], allowed_from[node] = levels[columns[move]], step + 1 + tenure


class MaxCut:
    """Split a network in two, leaving as few edges as possible inside the halves."""

    levels = (0, 1)

    def __init__(self, network: str = "petersen") -> None:
        graph = biasopt.read_network(network)
        self.name = f"max-cut of {graph.name}"
        self.nodes = list(graph)
        self._edges = np.array(nx.convert_node_labels_to_integers(graph).edges, int).reshape(-1, 2)

    def __call__(self, side: np.ndarray) -> float:
        """The number of edges whose ends lie on one side."""
        return float(np.sum(side[self._edges[:, 0]] == side[self._edges[:, 1]]))

    def identity(self) -> dict[str, Any]:
        """Whatever decides the values, so that the store can reuse runs."""
        return {"edges": self._edges.tolist()}


class PowerMean:
    """A mean of the passage times that counts long waits more, the higher the power."""

    unit = "steps"

    def __init__(self, power: float = 2.0) -> None:
        self.power = power

    def __call__(self, walk: biasopt.Walk) -> float:
        """The number to minimise."""
        return float((walk.targets @ walk.passage_times**self.power) ** (1 / self.power))

    def gradient(self, walk: biasopt.Walk) -> Any:
        """The derivative by each transition probability, from that by each passage time."""
        shares = walk.passage_times / self(walk)
        return walk.passage_gradient(walk.targets * shares ** (self.power - 1))

    def identity(self) -> dict[str, Any]:
        """Whatever decides the values, so that the store can reuse runs."""
        return {"power": self.power}


def petersen(n: int = 5, k: int = 2) -> nx.Graph:
    """The generalised Petersen graph: a ring of n nodes, joined to a star polygon of step k."""
    graph = nx.cycle_graph(n)
    graph.add_edges_from((i, n + i) for i in range(n))
    graph.add_edges_from((n + i, n + (i + k) % n) for i in range(n))
    return graph
