"""The one implementation behind `BiasProblem` and `EdgeProblem`, which only choose its parts."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self, TypeVar

import networkx as nx
import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, BiasoptWarning, Useless
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.notebook import ShownInNotebooks
from biasopt._base.origins import Origin
from biasopt._base.text import counted
from biasopt._base.threads import one_thread
from biasopt._core.budget import Budget
from biasopt._core.direct_calls import count_direct_call, unwatched
from biasopt._core.engine import Engine
from biasopt._core.space import Space, fault_in, with_step
from biasopt._problems.fixed import Fixed
from biasopt._problems.model.closed_route import ClosedRoute
from biasopt._problems.parts import Parts
from biasopt._problems.passages.route_walk import RouteWalk
from biasopt._problems.passages.walk import OVERFLOW, StateWalk
from biasopt._problems.steering.scoring import Scored
from biasopt._problems.subclasses import OwnCall, overrides_call

_Problem = TypeVar("_Problem", bound="WalkProblem")
_GRADIENT = "gradient", "value_and_gradient"
_NAMED = 5  # Of the targets that a route never visits.


class WalkProblem(ShownInNotebooks):
    """A problem that gives a number to each walk on a network.

    `geographic` says whether the nodes' x and y are longitude and latitude. `time_unit` is the unit
    of its travel times, such as ``"minutes"``, or "" where none is known.
    """

    nodes = Fixed[tuple[Hashable, ...]](lambda parts: parts.terrain.nodes)
    degree = Fixed[np.ndarray](lambda parts: parts.terrain.degree)
    directed = Fixed[bool](lambda parts: parts.terrain.directed)
    weighted = Fixed[bool](lambda parts: parts.terrain.weighted)
    levels = Fixed[tuple[float, ...]](lambda parts: parts.steering.space.levels)
    targets = Fixed[np.ndarray](lambda parts: parts.terrain.targets)
    objective = Fixed[str](lambda parts: parts.objective.name)
    engine = Fixed[str](lambda parts: parts.evaluator.engine)
    free = Fixed[np.ndarray](lambda parts: parts.steering.space.free)
    interval = Fixed[Any](lambda parts: parts.steering.space.interval)
    __biasopt_objective__ = Fixed[object](lambda parts: parts.objective.function)
    __biasopt_origin__ = Fixed[Origin](lambda parts: parts.terrain.origin)

    def __init__(self, parts: Parts) -> None:
        terrain = parts.terrain
        parts.steering.space  # noqa: B018  (Making it checks the limits and the demands.)
        self.name = terrain.name
        # These are never read, but the stored key of a subclass may hold all that its instance has.
        for name in ("nodes", "degree", "directed", "weighted"):
            vars(self)[name] = getattr(terrain, name)
        self.geographic = terrain.geographic
        self.time_unit = terrain.time_unit
        self.__biasopt_parts__ = parts

    def __call__(self, beta: Any) -> float:
        """Return the objective of a vector."""
        parts = self.__biasopt_parts__
        shape = parts.steering.space.free.shape
        # Solvers of other libraries call this in their inner loops, so a plain array skips checks.
        if type(beta) is np.ndarray and beta.dtype == float and beta.shape == shape:
            count_direct_call()
            value = parts.scoring.value(beta if beta.flags.carray else beta.copy())
            if value < math.inf:  # Otherwise the long way round finds out why.
                return value
        return self._state(beta).value

    @cached_property
    @unwrap_ctrl_c
    def baseline(self) -> float:
        """The objective of the unbiased walk, whether or not solvers can return that walk."""
        parts = self.__biasopt_parts__
        steering = parts.steering
        unbiased = steering.unbiased
        with one_thread(), unwatched():
            if unbiased is None and not overrides_call(self):
                states = steering.states
                return parts.objective.value(
                    StateWalk(parts.evaluator, states, states.moves.unbiased)
                )
            return self((steering.space.origin if unbiased is None else unbiased).copy())

    @unwrap_ctrl_c
    def transition_matrix(self, beta: Any) -> sparse.csr_array:
        """Return W, as a sparse matrix whose rows sum to 1. Any stays are on its diagonal.

        With memory it holds the mean probability of each step, and carries the turns along:
        `value_of`, `simulate` and `write_walk` take it as the walk with memory.

        Parameters
        ----------
        beta : float, array_like or mapping
            A vector of the problem, such as ``result.beta``.
        """
        return self._walk(beta).matrix

    def stationary(self, beta: Any) -> np.ndarray:
        """Return π, the share of the steps that end at each node.

        Parameters
        ----------
        beta : float, array_like or mapping
            A vector of the problem, such as ``result.beta``.
        """
        count_direct_call()
        return self._walk(beta).passage.pi

    def passage_times(self, beta: Any) -> np.ndarray:
        """Return τ, the mean time to reach each node from a start drawn from π.

        Parameters
        ----------
        beta : float, array_like or mapping
            A vector of the problem, such as ``result.beta``.
        """
        count_direct_call()
        return self._walk(beta).passage.tau

    @unwrap_ctrl_c
    def passage_time_matrix(self, beta: Any) -> np.ndarray:
        """Return ⟨T_ij⟩, the mean time from i (row) to j, with return times on the diagonal.

        This is a dense N × N array, and costs about N exact evaluations.

        Parameters
        ----------
        beta : float, array_like or mapping
            A vector of the problem, such as ``result.beta``.
        """
        count_direct_call()
        walk = self._walk(beta)
        if walk.evaluator.estimates:
            walk = StateWalk(walk.evaluator.on("exact"), walk.states, walk.probabilities)
        times = walk.evaluator.exact(walk.states).matrix(walk.passage)
        if not math.isfinite(times.max()):
            raise Useless(OVERFLOW)
        return np.asarray(times)

    def gradient(self, beta: Any) -> np.ndarray:
        """Return the derivative of the objective by each entry of the vector.

        Parameters
        ----------
        beta : float, array_like or mapping
            A vector of the problem, such as ``result.beta``.
        """
        return self.value_and_gradient(beta)[1]

    @unwrap_ctrl_c
    def value_and_gradient(self, beta: Any) -> tuple[float, np.ndarray]:
        """Return the value and the gradient, for the cost of the gradient alone.

        This is the form that ``scipy.optimize.minimize(jac=True)`` takes.

        Parameters
        ----------
        beta : float, array_like or mapping
            A vector of the problem, such as ``result.beta``.
        """
        parts = self.__biasopt_parts__
        if (own := _own_call(self)) and own.refuses(_GRADIENT, [parts.steering.vector(beta)]):
            raise self._has_no("gradient")
        state = self._state(beta, gradient=True)
        gradient = parts.scoring.gradient(state)
        if not np.isfinite(gradient).all():
            raise Useless(OVERFLOW)
        return state.value, gradient

    @unwrap_ctrl_c
    def value_of(self, transitions: Any) -> float:
        """Return the objective of any walk on the network, whether or not a solver could return it.

        Parameters
        ----------
        transitions : dense or sparse matrix, or frame
            The probabilities, in the order of `nodes`. The diagonal holds those of staying. A frame
            may be any table that `read_walk` takes, and its labels are matched to the nodes.
        """
        parts = self.__biasopt_parts__
        with one_thread():
            walk = parts.given(transitions)
            if (own := _own_call(self)) and own.refuses(["value_of"], vectors_near(self, [walk])):
                raise self._has_no("value for a matrix of probabilities")
            count_direct_call()
            return parts.objective.value(walk)

    @unwrap_ctrl_c
    def value_of_route(self, nodes: Iterable[Hashable]) -> float:
        """Return the objective of a walker that repeats a closed route for ever.

        A target that the route never visits is named in a warning. The wait for it is infinite, and
        so is the value, unless that is a chance of missing an intruder. The problem's limits and
        demands play no part.

        An intruder knows the route. So ``miss`` is 0 if no gap between two visits is longer than
        its target's deadline, and is otherwise 1, also where a target is never visited. ``loss`` is
        the largest value of a target with such a gap.

        An objective of your own gets the route's exact ``passage_times``, which are infinite at a
        node that is never visited, and its ``stationary``. Its ``transition_matrix`` holds the
        share of each step.

        Parameters
        ----------
        nodes : iterable of nodes
            One round, in order. The last node may repeat the first, and otherwise an edge must lead
            from it to the first. The route may take an edge any number of times, and a node that
            follows itself is a stay.

        Examples
        --------
        >>> import biasopt
        >>> triangle = biasopt.EdgeProblem([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> triangle.value_of_route([0, 1, 2, 0])
        1.0
        """
        parts = self.__biasopt_parts__
        route = ClosedRoute.through(parts.terrain, nodes)
        if (own := _own_call(self)) and own.refuses(["value_of_route"], ()):
            raise self._has_no("value for a route")
        if missed := route.unvisited:
            more = f" and {len(missed) - _NAMED:,} more" if len(missed) > _NAMED else ""
            names = ", ".join(map(repr, missed[:_NAMED])) + more
            message = f"the route never visits {counted(len(missed), 'target')}: {names}"
            warnings.warn(message, BiasoptWarning, stacklevel=3)
        count_direct_call()
        return parts.objective.value_of_route(RouteWalk(parts.evaluator, route))

    def identity(self) -> Any:
        """Return the network and every option as JSON data, which stored runs belong to.

        It is None with an objective of your own that has no ``identity()``.
        """
        parts = self.__biasopt_parts__
        return parts.identity() if parts.objective.reusable else None

    @property
    def edge_count(self) -> int:
        """The number of edges, or of arcs where directions count."""
        return self.__biasopt_parts__.terrain.edge_count

    @cached_property
    def graph(self) -> nx.Graph:
        """The network as it is used, with ``x``, ``y`` and ``weight`` where it has them.

        The problem never reads it, so an edit of it changes no value.
        """
        terrain = self.__biasopt_parts__.terrain
        graph = (nx.DiGraph if self.directed else nx.Graph)(name=self.name)
        graph.add_nodes_from(self.nodes)
        if terrain.coordinates is not None:
            for node, (x, y) in zip(self.nodes, terrain.coordinates.tolist(), strict=True):
                graph.nodes[node].update({} if math.isnan(x) else {"x": x, "y": y})
        arcs = terrain.adjacency.tocoo()
        graph.add_edges_from(
            (self.nodes[a], self.nodes[b], {"weight": weight} if self.weighted else {})
            for a, b, weight in zip(arcs.row, arcs.col, arcs.data.tolist(), strict=True)
        )
        return graph

    def __repr__(self) -> str:
        ours = next(kind for kind in type(self).__mro__ if kind.__module__.startswith("biasopt._"))
        return f"<{ours.__name__} {self.name!r}: {size_of(self.__biasopt_parts__)}>"

    def __getstate__(self) -> dict[str, Any]:
        made_again = ("graph", "__biasopt_memo__")
        return {key: value for key, value in vars(self).items() if key not in made_again}

    @cached_property
    def __biasopt_memo__(self) -> dict[str, Any]:
        """What the analyses of this problem have worked out, each under a key of its own."""
        return {}

    def __biasopt_space__(self) -> Space:
        return with_step(self.__biasopt_parts__.steering.space)

    @unwrap_ctrl_c
    def __biasopt_settle__(self, budget: Budget) -> Self:
        parts = self.__biasopt_parts__
        if not parts.evaluator.suits_estimates(budget):
            return self
        other = with_parts(self, evaluator=parts.evaluator.on("estimate"))
        with suppress(AttributeError):  # The copy may hold a baseline from the other engine.
            del other.baseline
        if exact := parts.exact_within(budget):
            other.baseline = WalkProblem(exact).baseline
        return other

    def __biasopt_engine__(self, budget: Budget, seed: int) -> Engine:
        from biasopt._problems.engines.building import build_engine

        return build_engine(self.__biasopt_parts__, budget, seed, lambda: self.baseline)

    @unwrap_ctrl_c
    def _walk(self, given: Any) -> StateWalk:
        parts = self.__biasopt_parts__
        return parts.steered(parts.steering.vector(given))[0]

    @unwrap_ctrl_c
    def _state(self, given: Any, gradient: bool = False) -> Scored:
        count_direct_call(gradient)
        parts = self.__biasopt_parts__
        state: Scored = parts.scoring.state(parts.steering.vector(given))
        if state.value == math.inf:
            parts.objective.value(self._walk(given))  # This raises the cause.
        return state

    def _has_no(self, what: str) -> BiasoptError:
        return BiasoptError(
            f"{type(self).__name__} computes its own value from a vector, so it has no {what}; "
            "pass objective= a function of the walk, in place of overriding __call__"
        )


def with_parts(problem: _Problem, **changes: Any) -> _Problem:
    """Return a copy of a walk problem with other parts."""
    other = copy.copy(problem)
    other.__biasopt_parts__ = replace(other.__biasopt_parts__, **changes)
    return other


def has_own_value(problem: WalkProblem, vectors: Iterable[np.ndarray] = ()) -> bool:
    """Tell whether a subclass's value is not its objective's, in general or at these vectors.

    This evaluates such a subclass. `subclasses.py` states the rule.
    """
    own = _own_call(problem)
    return own is not None and own.differs(vectors)


def vectors_near(problem: WalkProblem, walks: Iterable[StateWalk]) -> Iterator[np.ndarray]:
    """Yield the allowed vectors that give or resemble these walks, to check a subclass at.

    Nothing is computed until a vector is asked for, which only happens for a subclass.
    """
    steering = problem.__biasopt_parts__.steering
    for walk in walks:
        with suppress(Useless):
            vector = steering.near(walk)
            if not fault_in(steering.space, vector[steering.space.free]):
                yield vector


def _own_call(problem: WalkProblem) -> OwnCall | None:
    if not overrides_call(problem):
        return None
    memo = problem.__biasopt_memo__
    if "own call" not in memo:
        parts = problem.__biasopt_parts__
        memo["own call"] = OwnCall(problem, WalkProblem(parts), parts.steering.space)
    own: OwnCall = memo["own call"]
    return own


def size_of(parts: Parts) -> str:
    """Word the size of a problem, as in ``34 nodes (32 free), 78 edges``."""
    terrain = parts.terrain
    free = np.count_nonzero(parts.steering.free_nodes)
    kind = ("weighted " if terrain.weighted else "") + ("directed " if terrain.directed else "")
    edges = counted(terrain.edge_count, kind + "edge")
    return f"{counted(len(terrain.nodes), 'node')} ({free:,} free), {edges}"
