"""The bias problem: a network, the values that β may take, and the time to minimise."""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.notices import notice, one_notice
from biasopt._base.packing import pack_array, unpack_array
from biasopt._base.threads import one_thread
from biasopt._core.budget import Budget
from biasopt._core.direct_calls import count_direct_call, unwatched
from biasopt._core.engine import Engine
from biasopt._core.space import node_values, read_space
from biasopt._markov.moves import Moves
from biasopt._networks.adjacency import Network, clean_network
from biasopt._problems.analysis.bias_description import BiasDescription
from biasopt._problems.problem import WalkProblem, check_choices, per_node, stored_options

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import State

_LEVELS = (-1, 0, 1)
_OVERFLOW = (
    "at this β some node is reached so rarely that its passage time is past the range of a double "
    "(1.8e308); use values of β nearer to 0"
)


class BiasProblem(WalkProblem):
    """The global mean first-passage time 𝒯(β) of a walk with w_ij ∝ A_ij · k_j^β_i.

    𝒯 is the mean over targets j of τ_j = Σ_{i≠j} π_i ⟨T_ij⟩ (Hidalgo Calva and Riascos, 2022).
    Wherever a β is asked for, it is one number for all nodes, a vector in the order of `nodes`, or
    a ``{node: β}`` mapping in which missing nodes have 0. It need not keep to the levels or pins.

    Parameters
    ----------
    graph : graph, matrix or path
        A networkx graph, a dense or sparse adjacency matrix, or what `read_network` takes.
    levels : iterable of float, default (-1, 0, 1)
        The values that solvers may give a node.
    interval : tuple of float, optional
        ``(low, high)``, to search all real values between them in place of `levels`.
    pinned : mapping, optional
        ``{node: β}`` for the nodes that solvers must leave alone.
    max_changes : int, optional
        At most this many nodes, pinned ones included, may leave β = 0.
    weight : bool or str, default False
        Use edge weights. True takes the attribute ``"weight"`` or a matrix's entries, and text
        names another attribute or column.
    directed : bool, default False
        Follow the directions of edges. The network must then be strongly connected.
    bias_by : str or mapping, default "degree"
        What k is: ``"degree"``, ``"strength"``, a node attribute's name or ``{node: k}``. Degree
        and strength count outgoing edges.
    targets : str or mapping, optional
        Weights on τ_j, as a node attribute's name or ``{node: weight}``. Missing nodes get 0.
    objective : str, default "passage-time"
        ``"passage-time"`` for 𝒯, ``"kemeny"`` for Kemeny's constant Σ_j π_j τ_j, or ``"patrol"``
        for the mean time between two nodes drawn from π, a return counting as a trip.
    largest_component : bool, default False
        Keep only the largest component. Otherwise a network in several pieces is an error.
    name : str, optional
        What tables and the store call the problem. By default, the network's name.
    travel_time : str, optional
        The edge attribute or column that says how long each edge takes. Passage is then measured in
        that time, and not in steps.
    engine : str, default "auto"
        ``"exact"``, ``"estimate"`` or ``"auto"``. With the last, `solve` chooses by predicted cost,
        and the problem's own methods are exact wherever that fits in memory. An estimated value is
        a float with a ``standard_error``.

    Attributes
    ----------
    nodes : tuple
        The labels, in the order of every vector and matrix.
    free : ndarray
        For each node, whether solvers search it: it is not pinned, and its neighbours' k differ.
    degree : ndarray
        For each node, its number of neighbours.
    targets : ndarray
        For each node, its share of the objective.

    Examples
    --------
    >>> import biasopt
    >>> problem = biasopt.BiasProblem("karate")
    >>> round(problem.baseline, 3), int(problem.free.sum())
    (63.916, 32)
    >>> round(problem(-1), 3) == round(problem([-1] * 34), 3)
    True
    """

    _FIXED = (*WalkProblem._FIXED, "levels", "interval", "free", "pinned", "max_changes")
    _UNPICKLED = (*WalkProblem._UNPICKLED, "_walk")

    def __init__(
        self,
        graph: Any,
        levels: Iterable[float] = _LEVELS,
        *,
        interval: tuple[float, float] | None = None,
        pinned: Mapping[Hashable, float] | None = None,
        max_changes: int | None = None,
        weight: bool | str = False,
        directed: bool = False,
        bias_by: str | Mapping[Hashable, float] = "degree",
        targets: str | Mapping[Hashable, float] | None = None,
        objective: str = "passage-time",
        largest_component: bool = False,
        name: str | None = None,
        travel_time: str | None = None,
        engine: str = "auto",
    ) -> None:
        check_choices(objective, targets, engine)
        if pinned is not None and not hasattr(pinned, "items"):
            raise BiasoptError("pinned must be a {node: β} mapping")
        self.levels = tuple(levels) if isinstance(levels, Iterable) else (levels,)
        if interval is not None and self.levels not in (_LEVELS, ()):
            raise BiasoptError("give levels or interval, not both")
        weight = weight if isinstance(weight, str) else bool(weight)
        with one_notice():
            network = clean_network(graph, name, weight, directed, largest_component, travel_time)
            if isinstance(bias_by, str) and bias_by == "strength" and not weight:
                notice(network.name, "without --weight (weight=True), strength is just the degree")
        super().__init__(
            network,
            weighted=bool(weight),
            directed=directed,
            targets=targets,
            objective=objective,
            engine=engine,
        )
        self._attribute = _bias_attribute(network, bias_by)

        k, rows = self._attribute[self._adjacency.indices], self._adjacency.indptr[:-1]
        # Strengths that are equal on paper may differ in the last bits of their sums.
        self.free = np.maximum.reduceat(k, rows) > np.minimum.reduceat(k, rows) * (1 + 1e-14)
        self.pinned = {} if pinned is None else dict(pinned.items())
        self.interval, self.max_changes = interval, max_changes
        if outside := network.left_out.intersection(self.pinned):
            raise BiasoptError(
                f"pinned node {set(outside).pop()!r} is outside the largest component"
            )
        space = read_space(self)
        self.free, self.interval = space.free, space.interval
        self.levels = tuple(int(m) if m.is_integer() else m for m in space.levels)
        self._space = space

    def __call__(self, beta: Any) -> float:
        """The objective at β."""
        if type(beta) is np.ndarray and beta.dtype == float and beta.shape == self.free.shape:
            count_direct_call()
            value = self._walk.value(beta if beta.flags.carray else beta.copy())
            if value < math.inf:  # Otherwise the long way round finds out why.
                return value
        return self._state(beta).value

    @cached_property
    def baseline(self) -> float:
        """The objective of the unbiased walk, β = 0."""
        with one_thread(), unwatched():
            return self(0.0)

    @unwrap_ctrl_c
    def transition_matrix(self, beta: Any) -> sparse.csr_array:
        """W, as a sparse matrix whose rows sum to 1.

        Parameters
        ----------
        beta : float, array_like or mapping
            The bias of each node.
        """
        w = self._walk.transition_matrix(node_values("β", beta, self.nodes))
        if not np.isfinite(w.data).all():
            raise BiasoptError(_OVERFLOW)
        return w

    def stationary(self, beta: Any) -> np.ndarray:
        """π, the share of its time that the walker spends at each node.

        Parameters
        ----------
        beta : float, array_like or mapping
            The bias of each node.
        """
        return self._walk.by_node(self._state(beta).pi)

    def passage_times(self, beta: Any) -> np.ndarray:
        """τ, the mean time to reach each node from a start drawn from π.

        Parameters
        ----------
        beta : float, array_like or mapping
            The bias of each node.
        """
        return self._walk.by_node(self._state(beta).tau)

    @unwrap_ctrl_c
    def passage_time_matrix(self, beta: Any) -> np.ndarray:
        """⟨T_ij⟩, the mean time from i (row) to j, with return times on the diagonal.

        This is a dense N × N array, and costs about N evaluations.

        Parameters
        ----------
        beta : float, array_like or mapping
            The bias of each node.
        """
        self._state(beta)  # It refuses what overflows.
        passages = self._exact_passages_on(Moves(self._adjacency))
        walk = self.transition_matrix(beta)[passages.moves.tail, passages.moves.head]
        times = passages.matrix(passages.solve(walk))
        if not math.isfinite(times.max()):
            raise BiasoptError(_OVERFLOW)
        return times

    def gradient(self, beta: Any) -> np.ndarray:
        """The derivative of the objective by each β_i, in node order.

        Parameters
        ----------
        beta : float, array_like or mapping
            The bias of each node.
        """
        return self.value_and_gradient(beta)[1]

    @unwrap_ctrl_c
    def value_and_gradient(self, beta: Any) -> tuple[float, np.ndarray]:
        """The value and the gradient, for the cost of the gradient alone.

        This is the form that ``scipy.optimize.minimize(jac=True)`` takes.

        Parameters
        ----------
        beta : float, array_like or mapping
            The bias of each node.
        """
        state = self._state(beta, gradient=True)
        gradient = self._walk.gradient(state)
        if not np.isfinite(gradient).all():
            raise BiasoptError(_OVERFLOW)
        return state.value, gradient

    def identity(self) -> dict[str, Any]:
        """The network and every option as JSON data: what stored runs belong to."""
        space = self._space
        return self._network_identity() | {
            "attribute": pack_array(self._attribute),
            "levels": list(space.levels),
            "interval": list(space.interval) if space.interval else None,
            "pinned": [[int(i), float(space.origin[i])] for i in np.flatnonzero(space.pinned)],
            "max_changes": None if self.max_changes is None else int(self.max_changes),
        }

    @classmethod
    def __biasopt_restore__(
        cls, identity: dict[str, Any], name: str, coordinates: np.ndarray | None
    ) -> BiasProblem:
        options = stored_options(identity, name)
        network = options.pop("graph")
        nodes = network.nodes
        problem = cls(
            replace(network, nodes=tuple(range(len(nodes)))),  # Pins are stored by position.
            identity["levels"],
            pinned=dict(identity["pinned"]),
            bias_by=dict(enumerate(unpack_array(identity["attribute"]))),
            **options,
            **{key: identity[key] for key in ("interval", "max_changes")},
        )
        problem.nodes, problem._coordinates = nodes, coordinates
        vars(problem)["pinned"] = {nodes[i]: value for i, value in identity["pinned"]}
        return with_max_changes(problem, problem.max_changes)

    def __biasopt_engine__(self, budget: Budget, seed: int) -> Engine:
        from biasopt._problems.estimating import BlendingEngine, CurvedEstimatingEngine
        from biasopt._problems.windows import exact_engine

        bound = self._simple_bound()
        if self._estimates:
            few = 2 <= len(self.levels) <= BlendingEngine.MOST_LEVELS
            kind = BlendingEngine if few else CurvedEstimatingEngine
            return self._estimating_engine(kind, self._walk, bound, budget, seed)
        return exact_engine(self, self._walk, bound)

    @cached_property
    def _description(self) -> BiasDescription:
        return BiasDescription(self, self._ground, self._attribute)

    @cached_property
    @unwrap_ctrl_c
    def _walk(self) -> Any:
        """A `BiasWalk`, or an `EstimatedBiasWalk` with the same methods."""
        from biasopt._problems.fused import BiasWalk, TimedBiasWalk
        from biasopt._problems.steering.bias import EstimatedBiasWalk

        if self._estimates:
            prices, returns = self._chains.prices, self.objective == "patrol"
            return EstimatedBiasWalk(self._adjacency, self._attribute, prices, returns)
        if self._is_plain:
            return BiasWalk(self._chain, self._attribute)
        return TimedBiasWalk(self._exact_passages_on(Moves(self._adjacency)), self._attribute)

    @unwrap_ctrl_c
    def _state(self, beta: Any, gradient: bool = False) -> State:
        count_direct_call(gradient)
        vector = node_values("β", beta, self.nodes)
        state = self._walk.state(vector)
        if state.value == math.inf:
            raise BiasoptError(_OVERFLOW)
        return state

    def __repr__(self) -> str:
        return f"<BiasProblem {self.name!r}: {self._description.size}>"


def with_max_changes(problem: BiasProblem, max_changes: int | None) -> BiasProblem:
    """A copy with another limit. It goes round the guard that keeps a problem's options fixed."""
    other = copy.copy(problem)
    vars(other).update(max_changes=max_changes)
    vars(other).update(_space=read_space(other))
    return other


def _bias_attribute(network: Network, bias_by: Any) -> np.ndarray:
    if isinstance(bias_by, str) and bias_by == "degree":
        return np.diff(network.adjacency.indptr).astype(float)
    if isinstance(bias_by, str) and bias_by == "strength":
        return np.asarray(network.adjacency.sum(axis=1))
    k = per_node(network, "bias_by", bias_by)
    if not (k > 0).all():
        i = int(np.argmin(k > 0))
        found = "none" if np.isnan(k[i]) else f"{k[i]:g}"
        raise BiasoptError(
            f"bias_by needs a value above 0 everywhere, but node {network.nodes[i]!r} has {found}"
        )
    return k
