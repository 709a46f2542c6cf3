"""What the problems on a network share: the network, its targets and the objective."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import networkx as nx
import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.notebook import ShownInNotebooks
from biasopt._base.packing import pack_array, pack_labels, unpack_array, unpack_labels
from biasopt._base.threads import one_thread
from biasopt._core.space import Space, node_values
from biasopt._markov.moves import Moves
from biasopt._networks.network import Network
from biasopt._problems.description import Ground, WalkDescription

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain
    from biasopt._markov.direct.passage import ExactPassages

_OBJECTIVES = ("passage-time", "kemeny", "patrol")


class WalkProblem(ShownInNotebooks):
    """The base of the problems whose value is a mean passage time on a network."""

    _FIXED: ClassVar[tuple[str, ...]] = ("targets", "objective")  # Once the problem is made.
    _UNPICKLED: ClassVar[tuple[str, ...]] = ("graph", "_chain", "_description")  # Made again.
    _space: Space

    def __init__(
        self,
        network: Network,
        *,
        weighted: bool,
        directed: bool,
        targets: str | Mapping[Hashable, float] | None,
        objective: str,
    ) -> None:
        self.name, self.nodes, self._adjacency = network.name, network.nodes, network.adjacency
        self.objective, self.directed, self.weighted = objective, bool(directed), bool(weighted)
        self.degree = np.diff(self._adjacency.indptr).astype(int)
        self._target_weights = _target_weights(network, targets)
        self.targets = self._target_weights / self._target_weights.sum()
        self._coordinates = _coordinates(network)
        self._times, self._stay_times = network.times, network.stay_times

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._FIXED and "_space" in vars(self):  # Solvers and stores would not notice.
            kind = type(self).__name__
            raise AttributeError(f"{name} is fixed; make a new {kind} with other options")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in self._UNPICKLED}

    def __biasopt_space__(self) -> Space:
        return self._space

    def __biasopt_describe__(self) -> WalkDescription:
        return self._description

    @cached_property
    def _description(self) -> WalkDescription:
        return WalkDescription(self, self._ground)

    @property
    def _ground(self) -> Ground:
        call = next(kind for kind in type(self).__mro__ if "__call__" in vars(kind))
        in_steps, own = self._times is None, not call.__module__.startswith("biasopt._")
        return Ground(self._adjacency, self._coordinates, in_steps, own, self._passages_on)

    @property
    def _is_plain(self) -> bool:
        """Whether the objective is the exact chain's own, which row updates know."""
        return self._times is None and self.objective != "patrol"

    @unwrap_ctrl_c
    def value_of(self, transitions: Any) -> float:
        """The objective of any walk on the network, whether or not a solver could return it.

        Parameters
        ----------
        transitions : dense or sparse matrix
            The probabilities, in the order of `nodes`. The diagonal holds those of staying.
        """
        with one_thread():
            return self._description.score(transitions).value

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

    def _network_identity(self) -> dict[str, Any]:
        """The part of an identity that `stored_options` reads back."""
        identity = {
            "nodes": pack_labels(self.nodes),
            "indptr": pack_array(self._adjacency.indptr.astype(np.int64)),
            "indices": pack_array(self._adjacency.indices.astype(np.int32)),
            "weights": pack_array(self._adjacency.data) if self.weighted else None,
            "directed": self.directed,
            "targets": pack_array(self._target_weights),
            "objective": self.objective,
        }
        if self._times is not None:  # Absent otherwise, as in the keys of the first release.
            identity |= {"times": pack_array(self._times), "stays": pack_array(self._stay_times)}
        return identity

    def _simple_bound(self, stay: bool = False, visits: np.ndarray | None = None) -> float:
        """No walk needs fewer steps than τ_j = (1/π_j − 1)/2, nor less time than the quickest.

        Without prescribed `visits`, Σ c_j/π_j is least for π ∝ √c. Kemeny's constant and the patrol
        time are μ K and μ (K + 1), and μ is at least the mean of each node's quickest move.
        """
        quickest = np.ones(len(self.nodes))
        if self._times is not None:
            quickest = np.minimum.reduceat(self._times, self._adjacency.indptr[:-1])
            quickest = np.minimum(quickest, self._stay_times) if stay else quickest
        if self.objective == "passage-time":
            c = self.targets
            returns = np.sqrt(c).sum() ** 2 if visits is None else (c / visits).sum()
            return float(quickest.min() * max(returns - 1, 0) / 2)
        step = quickest.min() if visits is None else visits @ quickest
        return float(step * ((len(self.nodes) - 1) / 2 + (self.objective == "patrol")))

    def _passages_on(self, moves: Moves) -> ExactPassages:
        """What scores any probabilities of these moves by this problem's objective."""
        from biasopt._markov.direct.passage import ExactPassages

        times = self._times
        if times is not None and moves.stay:
            times = np.append(times, self._stay_times)
        return ExactPassages(self._chain, moves, times, self.objective == "patrol")

    @cached_property
    @unwrap_ctrl_c
    def _chain(self) -> ExactChain:
        from biasopt._markov.direct.chain import ExactChain

        by_targets = self.objective == "passage-time"
        return ExactChain(self._adjacency, self.targets if by_targets else None)


def stored_options(identity: dict[str, Any], name: str) -> dict[str, Any]:
    """The arguments that both kinds of problem take, from an identity."""
    nodes, indices = tuple(unpack_labels(identity["nodes"])), unpack_array(identity["indices"])
    weights, times, stays = (
        identity.get(key) and unpack_array(identity[key]) for key in ("weights", "times", "stays")
    )
    data = np.ones(len(indices)) if weights is None else weights
    adjacency = sparse.csr_array(
        (data, indices, unpack_array(identity["indptr"])), (len(nodes), len(nodes))
    )
    stays = np.ones(len(nodes)) if stays is None else stays
    by_targets = identity["objective"] == "passage-time"
    return {
        "graph": Network(name, nodes, adjacency, [], times, stays),
        "weight": weights is not None,
        "directed": identity["directed"],
        "objective": identity["objective"],
        "targets": unpack_array(identity["targets"]) if by_targets else None,
    }


def check_objective(objective: str, targets: object) -> None:
    """Refuse an objective that is unknown, or that takes no targets, before any file is read."""
    if objective not in _OBJECTIVES:
        raise unknown_name("objective", objective, _OBJECTIVES)
    if objective != "passage-time" and targets is not None:
        what = "Kemeny's constant" if objective == "kemeny" else "the patrol time"
        raise BiasoptError(f"{what} weights targets by π, so it takes no targets")


def per_node(network: Network, name: str, given: Any) -> np.ndarray:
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


def _target_weights(network: Network, targets: Any) -> np.ndarray:
    if targets is None:
        return np.ones(len(network.nodes))
    weights = np.nan_to_num(per_node(network, "targets", targets))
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
