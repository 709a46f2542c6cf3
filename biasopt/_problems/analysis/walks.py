"""The network of a problem, and the walk that each vector makes on it, in node order."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import zip_longest

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.space import Problem, Space, problem_name
from biasopt._networks.atlas import is_place
from biasopt._problems.model.states import node_states
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.problem import WalkProblem, has_own_value


class Walks:
    """The network of a walk problem and its walks, as pictures and tables see them."""

    def __init__(self, problem: WalkProblem) -> None:
        self.problem = problem
        self.parts = problem.__biasopt_parts__
        terrain = self.parts.terrain
        self.nodes = terrain.nodes
        self.adjacency = terrain.adjacency
        self.directed = terrain.directed
        self.degree = terrain.degree
        self.targets = terrain.targets
        self.coordinates = terrain.coordinates
        self.geographic = problem.geographic
        self.atlas = terrain.atlas
        self.transition_matrix = problem.transition_matrix
        self.stationary = problem.stationary
        self.passage_times = problem.passage_times

    @property
    def junctions(self) -> list[str]:
        """The streets at each node, as in "7th Street & Wood Street"; empty where none has any."""
        return self.atlas.junctions if self.atlas and any(self.atlas.junctions) else []

    @property
    def captions(self) -> list[str]:
        """What a picture writes at each node. It shows where a node is, so never coordinates."""
        is_drawn = self.coordinates is not None
        names = ["" if is_drawn and is_place(node) else str(node) for node in self.nodes]
        return [streets or name for name, streets in zip_longest(names, self.junctions)]

    @property
    def unbiased(self) -> StateWalk:
        """The unbiased walk, whether or not a vector gives it."""
        states = node_states(self.parts.terrain)
        return StateWalk(self.parts.evaluator, states, states.moves.unbiased)

    @property
    def work(self) -> float:
        """The work of scoring one walk, in rough seconds."""
        states = self.parts.steering.states
        return self.parts.evaluator.work_on(states) + self.parts.objective.work(states)

    @property
    def obstacle(self) -> str:
        """The reason why a walk that no vector gives has no value, or "" if it has one."""
        return self.obstacle_at(())

    def obstacle_at(self, vectors: Iterable[np.ndarray]) -> str:
        """Return the `obstacle`, for figures that need a subclass to agree at these vectors."""
        if has_own_value(self.problem, vectors):
            return f"{type(self.problem).__name__} has an objective of its own"
        return self.parts.objective.obstacle


def walks_of(problem: Problem) -> Walks | None:
    """Return the problem's one `Walks`, or None for a problem that is not about walks."""
    if not isinstance(problem, WalkProblem):
        return None
    if "walks" not in (memo := problem.__biasopt_memo__):
        memo["walks"] = Walks(problem)
    walks: Walks = memo["walks"]
    return walks


def require_walks(problem: Problem, consequence: str = "") -> Walks:
    """Return the problem's `Walks`, or raise an error that ends with the `consequence`."""
    if (walks := walks_of(problem)) is None:
        raise BiasoptError(f"{problem_name(problem)} is not a walk on a network{consequence}")
    return walks


def estimates(problem: Problem) -> bool:
    """Tell whether the problem's values are estimates. Finding out may take an analysis."""
    return isinstance(problem, WalkProblem) and problem.__biasopt_parts__.evaluator.estimates


def changed_nodes(problem: Problem, vector: np.ndarray) -> np.ndarray:
    """Return for each node whether `vector` differs there from the baseline."""
    if walks := walks_of(problem):
        return walks.parts.steering.changed(vector)
    return np.asarray(vector != Space.of(problem).origin)
