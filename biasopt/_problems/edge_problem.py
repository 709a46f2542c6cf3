"""The edge problem: a network, demands on the walk, and the time to minimise."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._base.notices import one_notice
from biasopt._networks.adjacency import clean_network
from biasopt._problems.edges.demands import read_floor, visit_weights
from biasopt._problems.edges.steering import LogitSteering
from biasopt._problems.fixed import Fixed
from biasopt._problems.model.states import states_of
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.choosing import chosen_objective
from biasopt._problems.objectives.own import Walk
from biasopt._problems.parts import Parts
from biasopt._problems.passages.evaluator import check_engine
from biasopt._problems.problem import WalkProblem

_Method = TypeVar("_Method", bound=Callable[..., Any])


def _as_inherited(method: _Method) -> _Method:
    """Give a method the inherited docstring. It differs only in the name of its argument."""
    inherited = getattr(WalkProblem, method.__name__).__doc__ or ""
    method.__doc__ = inherited.replace("beta :", "logits :")
    return method


class EdgeProblem(WalkProblem):
    """The mean first-passage time of a walk with a free probability for every edge.

    A vector holds a logit θ for each of `arcs`, which gives that arc the weight A_ij · exp(θ).
    Every vector in `interval` makes a walk that meets the demands. Wherever a vector is asked for,
    it may also be one number for all arcs, or a ``{(source, target): θ}`` mapping in which missing
    arcs are as in the unbiased walk.

    Parameters
    ----------
    graph : graph, matrix or path
        A networkx graph, a dense or sparse adjacency matrix, or what `read_network` takes.
    reversible : bool, default False
        Demand equal flows both ways along each edge. `Auto` then proves its answer where `convex`.
    visits : str, mapping or array_like, optional
        The share of the steps that end at each node, in any unit: ``"uniform"``, a node attribute's
        name, ``{node: share}`` or a vector.
    stay : bool, default False
        Let the walker wait at a node.
    floor : float, default 0
        Keep this share of every step unbiased, so that every edge stays in use.
    travel_time : str, optional
        The edge attribute or column that says how long each edge takes. A stay takes the time of
        the node's loop, or else 1.
    weight, directed, targets, objective, largest_component, name, engine, within
        As for `BiasProblem`.
    memory : bool, default False
        Give each turn its own probability, so that a step depends on the one before. `arcs` then
        holds triples ``(previous, source, target)``.

    Attributes
    ----------
    nodes : tuple
        The labels of the network's nodes, in the order of every matrix and of `stationary`.
    arcs : tuple
        The variables, as pairs ``(source, target)``. A reversible problem has one for each edge,
        and stays ``(node, node)`` come last.
    free : ndarray
        For each of `arcs`, whether solvers search it.
    interval : tuple
        The lowest and the highest logit.
    visits : ndarray or None
        The prescribed stationary distribution.

    Raises
    ------
    BiasoptError
        If no walk meets the demands. It names a node, and the option that helps.

    Examples
    --------
    >>> import biasopt
    >>> result = biasopt.solve(EdgeProblem("karate", reversible=True))
    >>> round(result.baseline, 3), round(result.value, 3), round(result.lower_bound, 1)
    (63.916, 55.235, 55.2)
    >>> result.transition_matrix().shape
    (34, 34)
    """

    arcs = Fixed[tuple[Any, ...]](lambda parts: parts.steering.space.nodes)
    reversible = Fixed[bool](lambda parts: parts.steering.demands.reversible)
    visits = Fixed[np.ndarray | None](lambda parts: parts.steering.demands.visits)
    stay = Fixed[bool](lambda parts: parts.steering.states.stay)
    floor = Fixed[float](lambda parts: parts.steering.demands.floor)

    def __init__(
        self,
        graph: Any,
        reversible: bool = False,
        visits: Any = None,
        stay: bool = False,
        floor: float = 0.0,
        travel_time: str | None = None,
        *,
        weight: bool | str = False,
        directed: bool = False,
        targets: str | Mapping[Hashable, float] | None = None,
        objective: str | Callable[[Walk], float] = "passage-time",
        largest_component: bool = False,
        name: str | None = None,
        engine: str = "auto",
        within: Any = None,
        memory: bool = False,
    ) -> None:
        check_engine(engine)
        chosen = chosen_objective(objective, targets, within)
        floor = read_floor(floor)
        if memory and (reversible or visits is not None):
            demand = "--reversible (reversible)" if reversible else "--visits (visits)"
            raise BiasoptError(f"{demand} is for walks without memory; leave out --memory (memory)")
        weight = weight if isinstance(weight, str) else bool(weight)
        with one_notice():
            network = clean_network(graph, name, weight, directed, largest_component, travel_time)
        terrain = Terrain.of(network, bool(directed), bool(weight), targets)
        states = states_of(terrain, bool(stay), bool(memory))
        steering = LogitSteering(states, bool(reversible), visit_weights(network, visits), floor)
        super().__init__(Parts.of(steering, chosen.posed(network, states), engine))

    @property
    def convex(self) -> bool:
        """Whether the value is convex in the flows, so that an optimum can be proved."""
        return self.__biasopt_parts__.objective.is_convex(self.__biasopt_parts__.steering)

    @_as_inherited
    def __call__(self, logits: Any) -> float:
        return super().__call__(logits)

    @_as_inherited
    def transition_matrix(self, logits: Any) -> sparse.csr_array:
        return super().transition_matrix(logits)

    @_as_inherited
    def stationary(self, logits: Any) -> np.ndarray:
        return super().stationary(logits)

    @_as_inherited
    def passage_times(self, logits: Any) -> np.ndarray:
        return super().passage_times(logits)

    @_as_inherited
    def passage_time_matrix(self, logits: Any) -> np.ndarray:
        return super().passage_time_matrix(logits)

    @_as_inherited
    def gradient(self, logits: Any) -> np.ndarray:
        return super().gradient(logits)

    @_as_inherited
    def value_and_gradient(self, logits: Any) -> tuple[float, np.ndarray]:
        return super().value_and_gradient(logits)
