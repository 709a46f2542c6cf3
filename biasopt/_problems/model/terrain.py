"""What a walk problem is posed on: the network and its targets."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.frames import as_labelled
from biasopt._base.origins import Origin
from biasopt._base.packing import pack_array, pack_labels, unpack_array, unpack_labels
from biasopt._base.values import Value
from biasopt._core.space import node_values
from biasopt._networks.atlas import Atlas
from biasopt._networks.network import Network


@dataclass(frozen=True, eq=False)
class Terrain(Value):
    """The connected network that a problem is posed on, with its targets.

    `times` has the travel time of each arc, or is None where steps are counted.
    """

    name: str
    nodes: tuple[Hashable, ...]
    adjacency: sparse.csr_array
    directed: bool
    weighted: bool
    target_weights: np.ndarray
    times: np.ndarray | None
    stay_times: np.ndarray
    time_unit: str
    coordinates: np.ndarray | None
    geographic: bool
    origin: Origin = field(default_factory=Origin)
    left_out: frozenset[Hashable] = frozenset()  # The nodes outside the largest component.
    atlas: Atlas | None = None

    @classmethod
    def of(cls, network: Network, directed: bool, weighted: bool, targets: Any) -> Terrain:
        """Make the terrain of a clean network, with the user's targets."""
        target_weights = _target_weights(network, targets)
        coordinates, geographic = network.coordinates()
        return cls(
            name=network.name,
            nodes=network.nodes,
            adjacency=network.adjacency,
            directed=directed,
            weighted=weighted,
            target_weights=target_weights,
            times=network.times,
            stay_times=network.stay_times,
            time_unit=network.time_unit,
            coordinates=coordinates,
            geographic=geographic,
            origin=network.origin,
            left_out=network.left_out,
            atlas=Atlas.of(network, coordinates),
        )

    @classmethod
    def restored(cls, identity: dict[str, Any], **shown: Any) -> Terrain:
        """Make the terrain that has this `identity`. `shown` has the fields outside it."""
        arrays = {
            key: unpack_array(identity[key]) if identity.get(key) else None
            for key in ("indices", "indptr", "weights", "targets", "times", "stays")
        }
        nodes = tuple(unpack_labels(identity["nodes"]))
        weights = arrays["weights"]
        data = np.ones(identity["indices"]["shape"]) if weights is None else weights
        entries = data, arrays["indices"], arrays["indptr"]
        return cls(
            nodes=nodes,
            adjacency=sparse.csr_array(entries, (len(nodes), len(nodes))),
            directed=identity["directed"],
            weighted=weights is not None,
            target_weights=np.asarray(arrays["targets"]),
            times=arrays["times"],
            stay_times=np.ones(len(nodes)) if arrays["stays"] is None else arrays["stays"],
            **shown,
        )

    def identity(self) -> dict[str, Any]:
        """Return the network and the targets as JSON data, for the key of stored runs."""
        identity = {
            "nodes": pack_labels(self.nodes),
            "indptr": pack_array(self.adjacency.indptr.astype(np.int64)),
            "indices": pack_array(self.adjacency.indices.astype(np.int32)),
            "weights": pack_array(self.adjacency.data) if self.weighted else None,
            "directed": self.directed,
            "targets": pack_array(self.target_weights),
        }
        if self.times is not None:  # They are absent otherwise, as in the first release's keys.
            identity |= {"times": pack_array(self.times), "stays": pack_array(self.stay_times)}
        return identity

    @cached_property
    def targets(self) -> np.ndarray:
        """Each node's share of the target weights."""
        return np.asarray(self.target_weights / self.target_weights.sum())

    @cached_property
    def degree(self) -> np.ndarray:
        return np.asarray(np.diff(self.adjacency.indptr).astype(int))

    @property
    def edge_count(self) -> int:
        return int(self.adjacency.nnz) // (1 if self.directed else 2)

    @property
    def unit(self) -> str:
        """The unit of passage times, in the plural. It is "" for travel times of unknown unit."""
        return "steps" if self.times is None else self.time_unit

    @cached_property
    def known_states(self) -> dict[tuple[bool, bool], Any]:
        """The states that `states_of` has made on this terrain. Only that function uses them."""
        return {}


@cache
def small_terrain(timed: bool) -> Terrain:
    """Return a path of five nodes, on which kernels are loaded before a run's clock starts."""
    arcs = sparse.csr_array(np.eye(5, k=1) + np.eye(5, k=-1))
    network = Network("", tuple(range(5)), arcs, [], arcs.data if timed else None, np.ones(5))
    return Terrain.of(network, directed=False, weighted=False, targets=None)


def per_node(network: Network, name: str, given: Any) -> np.ndarray:
    """Read a node attribute, a mapping or a vector as one float a node, with NaN for a gap."""
    given = as_labelled(name, given)
    if isinstance(given, str):
        if (key := network.attribute(given)) is None:
            known = {str(key) for data in network.attributes for key in data}
            raise unknown_name(f"node attribute for {name}", given, known)
        name = f"the node attribute {key!r}"
        pairs = zip(network.nodes, network.attributes, strict=True)
        given = {node: data[key] for node, data in pairs if key in data}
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
    return np.asarray(weights)
