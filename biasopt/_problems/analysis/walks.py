"""The network of a problem, and the walk that each vector makes on it, in node order."""

from __future__ import annotations

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.space import Problem, Space, problem_name
from biasopt._problems.passages.evaluator import StateWalk
from biasopt._problems.problem import WalkProblem, has_own_value


class Walks:
    """Pictures and tables learn of a network through this. `walks_of` keeps one for a problem."""

    def __init__(self, problem: WalkProblem) -> None:
        self.problem, self.parts = problem, problem.__biasopt_parts__
        terrain = self.parts.terrain
        self.nodes, self.adjacency, self.directed = (
            terrain.nodes,
            terrain.adjacency,
            terrain.directed,
        )
        self.degree, self.targets = terrain.degree, terrain.targets
        self.coordinates, self.geographic = terrain.coordinates, problem.geographic
        self.transition_matrix = problem.transition_matrix
        self.stationary, self.passage_times = problem.stationary, problem.passage_times

    @property
    def unbiased(self) -> StateWalk:
        """The unbiased walk, whether or not a vector gives it."""
        states = self.parts.terrain.states(False)
        return StateWalk(self.parts.evaluator, states, states.moves.unbiased)

    @property
    def work(self) -> float:
        """That of scoring one walk, in rough seconds."""
        evaluator, states = self.parts.evaluator, self.parts.steering.states
        work = evaluator.chain_of(states).cost if states.memory else evaluator.work
        return work + self.parts.objective.work(states)

    @property
    def obstacle(self) -> str:
        """Why a walk that no vector gives has no value; "" where it has one."""
        if has_own_value(self.problem):
            return f"{type(self.problem).__name__} has an objective of its own"
        return self.parts.objective.obstacle


def walks_of(problem: Problem) -> Walks | None:
    """None for a problem that is not about walks."""
    if not isinstance(problem, WalkProblem):
        return None
    if "walks" not in (memo := problem.__biasopt_memo__):
        memo["walks"] = Walks(problem)
    return memo["walks"]


def require_walks(problem: Problem, consequence: str = "") -> Walks:
    """The walks, or an error that ends with the `consequence`."""
    if (walks := walks_of(problem)) is None:
        raise BiasoptError(f"{problem_name(problem)} is not a walk on a network{consequence}")
    return walks


def estimates(problem: Problem) -> bool:
    """Whether the problem's values are estimates. Finding out may take an analysis."""
    return isinstance(problem, WalkProblem) and problem.__biasopt_parts__.evaluator.estimates


def changed_nodes(problem: Problem, vector: np.ndarray) -> np.ndarray:
    """For each node, whether `vector` differs there from the baseline."""
    if walks := walks_of(problem):
        return walks.parts.steering.changed(vector)
    return np.asarray(vector != Space.of(problem).origin)
