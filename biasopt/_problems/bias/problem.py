"""The bias problem: a network, the values that β may take, and the time to minimise."""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.notices import notice, one_notice
from biasopt._base.packing import pack_array, pack_labels, unpack_array, unpack_labels
from biasopt._base.threads import one_thread
from biasopt._core.space import Space, node_values
from biasopt._networks.adjacency import Network, clean_network

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain, State

_LEVELS = (-1, 0, 1)
_OBJECTIVES = ("passage-time", "kemeny")
_FIXED = ("levels", "interval", "free", "pinned", "max_changes", "targets", "objective")
_OVERFLOW = (
    "at this β some node is reached so rarely that its passage time is past the range of a double "
    "(1.8e308); use values of β nearer to 0"
)


class BiasProblem:
    """The global mean first-passage time 𝒯(β) of a walk with w_ij ∝ A_ij · k_j^β_i.

    𝒯 is the mean over targets j of τ_j = Σ_{i≠j} π_i ⟨T_ij⟩ (Hidalgo Calva and Riascos, 2022).
    Wherever a β is asked for, it is one number for all nodes, a vector in the order of `nodes`, or
    a ``{node: β}`` mapping in which missing nodes have 0. It need not keep to the levels or pins.

    Parameters
    ----------
    graph : a networkx graph, a dense or sparse adjacency matrix, or what `read_network` takes.
    levels : the values that solvers may give a node.
    interval : ``(low, high)``, to search all real values between in place of `levels`.
    pinned : ``{node: β}`` for nodes that solvers must leave alone.
    max_changes : at most this many nodes, pinned ones included, may leave β = 0.
    weight : use edge weights: True for ``"weight"`` or a matrix's entries, or an attribute's name.
    directed : follow the directions of edges. The network must be strongly connected.
    bias_by : k, as ``"degree"``, ``"strength"``, a node attribute's name or ``{node: k}``.
        Degree and strength count outgoing edges.
    targets : weights on τ_j, as a node attribute's name or ``{node: weight}``; missing nodes get 0.
    objective : ``"passage-time"`` for 𝒯, or ``"kemeny"`` for Kemeny's constant Σ_j π_j τ_j.
    largest_component : keep only the largest component, where there are several.
    name : what tables and the store call the problem.

    Attributes
    ----------
    nodes : the labels, in order.
    free : for each node, whether solvers search it: it is not pinned, and its neighbours' k differ.
    degree, targets : for each node, its number of neighbours and its share of the objective.

    Examples
    --------
    >>> import networkx as nx
    >>> problem = BiasProblem(nx.karate_club_graph())
    >>> round(problem.baseline, 3), int(problem.free.sum())
    (63.916, 32)
    >>> round(problem(-1), 3) == round(problem([-1] * 34), 3)
    True
    """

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
    ) -> None:
        if objective not in _OBJECTIVES:
            raise unknown_name("objective", objective, _OBJECTIVES)
        if objective == "kemeny" and targets is not None:
            raise BiasoptError("Kemeny's constant weights targets by π, so it takes no targets")
        if pinned is not None and not hasattr(pinned, "items"):
            raise BiasoptError("pinned must be a {node: β} mapping")
        self.levels = tuple(levels) if isinstance(levels, Iterable) else (levels,)
        if interval is not None and self.levels not in (_LEVELS, ()):
            raise BiasoptError("give levels or interval, not both")
        weight = weight if isinstance(weight, str) else bool(weight)
        with one_notice():
            network = clean_network(graph, name, weight, directed, largest_component)
            if isinstance(bias_by, str) and bias_by == "strength" and not weight:
                notice(network.name, "without --weight (weight=True), strength is just the degree")
        self.name, self.nodes, self._adjacency = network.name, network.nodes, network.adjacency
        self.objective, self.directed, self.weighted = objective, bool(directed), bool(weight)
        self.degree = np.diff(self._adjacency.indptr).astype(int)
        self._attribute = _bias_attribute(network, bias_by)
        self._target_weights = _target_weights(network, targets)
        self.targets = self._target_weights / self._target_weights.sum()
        self._coordinates = _coordinates(network)

        k, rows = self._attribute[self._adjacency.indices], self._adjacency.indptr[:-1]
        # Strengths that are equal on paper may differ in the last bits of their sums.
        self.free = np.maximum.reduceat(k, rows) > np.minimum.reduceat(k, rows) * (1 + 1e-14)
        self.pinned = {} if pinned is None else dict(pinned.items())
        self.interval, self.max_changes = interval, max_changes
        if outside := network.left_out.intersection(self.pinned):
            raise BiasoptError(
                f"pinned node {set(outside).pop()!r} is outside the largest component"
            )
        space = Space.of(self)
        self.free, self.interval = space.free, space.interval
        self.levels = tuple(int(m) if m.is_integer() else m for m in space.levels)
        self._space = space

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FIXED and "_space" in vars(self):  # Solvers and the store would not notice.
            raise AttributeError(f"{name} is fixed; make a new BiasProblem with other options")
        super().__setattr__(name, value)

    def __call__(self, beta: Any) -> float:
        """The objective at β."""
        if type(beta) is np.ndarray and beta.dtype == float and beta.shape == self.free.shape:
            value = self._walk.value(beta if beta.flags.carray else beta.copy())
            if value < math.inf:  # Otherwise the long way round finds out why.
                return value
        return self._state(beta).value

    @cached_property
    def baseline(self) -> float:
        """The objective of the unbiased walk, β = 0."""
        with one_thread():
            return self(0.0)

    @property
    def edge_count(self) -> int:
        """The number of edges, or of arcs where directions count."""
        return int(self._adjacency.nnz) // (1 if self.directed else 2)

    @cached_property
    def graph(self) -> nx.Graph:
        """The network as it is used, with ``x``, ``y`` and ``weight`` where it has them."""
        graph = (nx.DiGraph if self.directed else nx.Graph)(name=self.name)
        graph.add_nodes_from(self.nodes)
        if self._coordinates is not None:
            for node, (x, y) in zip(self.nodes, self._coordinates.tolist(), strict=True):
                graph.nodes[node].update(x=x, y=y)
        arcs = self._adjacency.tocoo()
        graph.add_edges_from(
            (self.nodes[a], self.nodes[b], {"weight": weight} if self.weighted else {})
            for a, b, weight in zip(arcs.row, arcs.col, arcs.data.tolist(), strict=True)
        )
        return graph

    @unwrap_ctrl_c
    def transition_matrix(self, beta: Any) -> sparse.csr_array:
        """W, as a sparse matrix whose rows sum to 1."""
        w = self._walk.transition_matrix(node_values("β", beta, self.nodes))
        if not np.isfinite(w.data).all():
            raise BiasoptError(_OVERFLOW)
        return w

    def stationary(self, beta: Any) -> np.ndarray:
        """π, the share of its time that the walker spends at each node."""
        return self._state(beta).pi[self._walk.position]

    def passage_times(self, beta: Any) -> np.ndarray:
        """τ, the mean time to reach each node from a start drawn from π."""
        return self._state(beta).tau[self._walk.position]

    @unwrap_ctrl_c
    def passage_time_matrix(self, beta: Any) -> np.ndarray:
        """⟨T_ij⟩, the mean time from i (row) to j, with return times 1/π_i on the diagonal.

        This is a dense N × N array, and costs about N evaluations.
        """
        pi = self.stationary(beta)
        times = self._walk.passage_time_matrix(node_values("β", beta, self.nodes))
        np.fill_diagonal(times, 1 / pi)
        if not math.isfinite(times.max()):
            raise BiasoptError(_OVERFLOW)
        return times

    def gradient(self, beta: Any) -> np.ndarray:
        """The derivative of the objective by each β_i, in node order."""
        return self.value_and_gradient(beta)[1]

    @unwrap_ctrl_c
    def value_and_gradient(self, beta: Any) -> tuple[float, np.ndarray]:
        """Both for the cost of the gradient, as ``scipy.optimize.minimize(jac=True)`` wants."""
        from biasopt._markov.direct.gradient import node_gradient

        state = self._state(beta)
        with np.errstate(all="ignore"):
            gradient = node_gradient(self._walk, state)
        if not np.isfinite(gradient).all():
            raise BiasoptError(_OVERFLOW)
        return state.value, gradient

    def identity(self) -> dict[str, Any]:
        """The network and every option as JSON data: what stored runs belong to."""
        space = self._space
        return {
            "nodes": pack_labels(self.nodes),
            "indptr": pack_array(self._adjacency.indptr.astype(np.int64)),
            "indices": pack_array(self._adjacency.indices.astype(np.int32)),
            "weights": pack_array(self._adjacency.data) if self.weighted else None,
            "directed": self.directed,
            "attribute": pack_array(self._attribute),
            "targets": pack_array(self._target_weights),
            "objective": self.objective,
            "levels": list(space.levels),
            "interval": list(space.interval) if space.interval else None,
            "pinned": [[int(i), float(space.origin[i])] for i in np.flatnonzero(space.pinned)],
            "max_changes": None if self.max_changes is None else int(self.max_changes),
        }

    @classmethod
    def _restore(
        cls, identity: dict[str, Any], name: str, coordinates: np.ndarray | None
    ) -> BiasProblem:
        nodes = unpack_labels(identity["nodes"])
        indices, weights = unpack_array(identity["indices"]), identity["weights"]
        data = unpack_array(weights) if weights else np.ones(len(indices))
        shape = (len(nodes), len(nodes))
        options: Any = {key: identity[key] for key in ("interval", "max_changes", "objective")}
        if identity["objective"] != "kemeny":
            options["targets"] = unpack_array(identity["targets"])
        problem = cls(
            sparse.csr_array((data, indices, unpack_array(identity["indptr"])), shape),
            identity["levels"],
            pinned=dict(identity["pinned"]),
            weight=bool(weights),
            directed=identity["directed"],
            bias_by=dict(enumerate(unpack_array(identity["attribute"]))),
            name=name,
            **options,
        )
        problem.nodes, problem._coordinates = nodes, coordinates
        vars(problem)["pinned"] = {nodes[i]: value for i, value in identity["pinned"]}
        return problem._with_max_changes(problem.max_changes)

    def _with_max_changes(self, max_changes: int | None) -> BiasProblem:
        other = copy.copy(self)
        del other._space
        other.max_changes = max_changes
        other._space = Space.of(other)
        return other

    @cached_property
    @unwrap_ctrl_c
    def _walk(self) -> ExactChain:
        from biasopt._markov.direct.chain import ExactChain

        targets = None if self.objective == "kemeny" else self.targets
        return ExactChain(self._adjacency, self._attribute, targets)

    @unwrap_ctrl_c
    def _state(self, beta: Any) -> State:
        vector = node_values("β", beta, self.nodes)
        state = self._walk.state(vector)
        if state.value == math.inf:
            raise BiasoptError(_OVERFLOW)
        return state

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("graph", "_walk")}

    def __repr__(self) -> str:
        return (
            f"<BiasProblem {self.name!r}: {len(self.nodes):,} nodes ({self._space.size:,} free), "
            f"{self.edge_count:,} edges>"
        )


def _per_node(network: Network, name: str, given: Any) -> np.ndarray:
    """A node attribute, mapping or vector as one float a node, with NaN where it is missing."""
    if isinstance(given, str):
        known = {str(key) for data in network.attributes for key in data}
        if given not in known:
            raise unknown_name(f"node attribute for {name}", given, known)
        name = f"the node attribute {given!r}"
        pairs = zip(network.nodes, network.attributes, strict=True)
        given = {node: data[given] for node, data in pairs if given in data}
    elif hasattr(given, "items"):
        if network.left_out:
            given = {node: value for node, value in given.items() if node not in network.left_out}
    elif not isinstance(given, Sequence | np.ndarray) or len(given) != len(network.nodes):
        example = f"{{{network.nodes[0]!r}: 1}}"
        raise BiasoptError(f"{name} must be a node attribute's name or a mapping like {example}")
    return node_values(name, given, network.nodes, np.nan)


def _bias_attribute(network: Network, bias_by: Any) -> np.ndarray:
    if isinstance(bias_by, str) and bias_by == "degree":
        return np.diff(network.adjacency.indptr).astype(float)
    if isinstance(bias_by, str) and bias_by == "strength":
        return np.asarray(network.adjacency.sum(axis=1))
    k = _per_node(network, "bias_by", bias_by)
    if not (k > 0).all():
        i = int(np.argmin(k > 0))
        found = "none" if np.isnan(k[i]) else f"{k[i]:g}"
        raise BiasoptError(
            f"bias_by needs a value above 0 everywhere, but node {network.nodes[i]!r} has {found}"
        )
    return k


def _target_weights(network: Network, targets: Any) -> np.ndarray:
    if targets is None:
        return np.ones(len(network.nodes))
    weights = np.nan_to_num(_per_node(network, "targets", targets))
    if weights.min() < 0:
        node = network.nodes[int(np.argmin(weights))]
        raise BiasoptError(f"target weights cannot be negative, as that of node {node!r} is")
    if not 0 < weights.sum() < math.inf:
        raise BiasoptError("no node of the network (or its largest component) has a target weight")
    return weights


def _coordinates(network: Network) -> np.ndarray | None:
    try:
        points = [
            data["pos"] if "pos" in data else (data["x"], data["y"]) for data in network.attributes
        ]
        array = np.array(points, dtype=float)[:, :2].reshape(len(network.nodes), 2)
    except (KeyError, IndexError, TypeError, ValueError):
        return None
    return array if np.isfinite(array).all() else None
