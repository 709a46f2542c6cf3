"""A β for each node: w_ij ∝ A_ij · k_j^β_i."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.packing import pack_array, unpack_array
from biasopt._base.values import Value
from biasopt._core.space import Problem, Space, node_values, read_space
from biasopt._markov.routing.feasibility import Demands
from biasopt._networks.network import Network
from biasopt._problems.model.states import States
from biasopt._problems.model.terrain import Terrain, per_node
from biasopt._problems.passages.evaluator import StateWalk
from biasopt._problems.steering.steering import PullBack, Words

if TYPE_CHECKING:
    from biasopt._problems.bias.rows import Rows

UNBIASED, BEST_GLOBAL = "unbiased", "best-global"  # The rules that a vector of β can give.
_ARC_WORK = 1e-8
_ROUNDING = 1e-14  # Strengths that are equal on paper may differ in the last bits of their sums.


@dataclass(frozen=True, eq=False)
class BiasSteering(Value):
    """`attribute` is k. `pins` has the β of each pinned node by its position."""

    states: States
    attribute: np.ndarray
    levels: Iterable[float]
    interval: tuple[float, float] | None
    pins: Mapping[int, float]
    max_changes: int | None
    demands = Demands()

    @classmethod
    def restored(cls, terrain: Terrain, identity: dict[str, Any]) -> BiasSteering:
        """The inverse of `identity`."""
        limits = identity["interval"], dict(identity["pinned"]), identity["max_changes"]
        attribute = unpack_array(identity["attribute"])
        return cls(terrain.states(False), attribute, identity["levels"], *limits)

    def identity(self) -> dict[str, Any]:
        space = self.space
        return {
            "attribute": pack_array(self.attribute),
            "levels": list(space.levels),
            "interval": list(space.interval) if space.interval else None,
            "pinned": [[int(i), float(space.origin[i])] for i in np.flatnonzero(space.pinned)],
            "max_changes": None if self.max_changes is None else int(self.max_changes),
        }

    @cached_property
    def space(self) -> Space:
        terrain = self.states.terrain
        k, rows = self.attribute[terrain.adjacency.indices], terrain.adjacency.indptr[:-1]
        members = SimpleNamespace(
            nodes=range(len(rows)),
            free=np.maximum.reduceat(k, rows) > np.minimum.reduceat(k, rows) * (1 + _ROUNDING),
            pinned=self.pins,
            **{name: getattr(self, name) for name in ("levels", "interval", "max_changes")},
        )
        return replace(read_space(cast(Problem, members)), nodes=terrain.nodes)

    @property
    def shown_levels(self) -> tuple[float, ...]:
        """The levels, with whole ones as integers."""
        return tuple(int(level) if level.is_integer() else level for level in self.space.levels)

    @cached_property
    def pinned(self) -> dict[Hashable, float]:
        """The pins by their nodes' labels."""
        return {self.space.nodes[i]: value for i, value in self.pins.items()}

    @property
    def unbiased(self) -> np.ndarray:
        return np.zeros(len(self.attribute))

    @property
    def work(self) -> float:
        return float(_ARC_WORK * self.states.terrain.adjacency.nnz)

    def vector(self, given: Any) -> np.ndarray:
        return node_values("β", given, self.space.nodes)

    def steer(self, vector: np.ndarray) -> tuple[np.ndarray, PullBack]:
        rows, start, probabilities, chain_rule = self._kernels
        w = probabilities(vector)
        return w, partial(chain_rule, start, w, rows.logs[1])

    def row_slopes(self, walk: np.ndarray) -> np.ndarray:
        """The derivative of each arc's probability by the β of the node that it leaves."""
        rows, start, *_ = self._kernels
        means = np.add.reduceat(walk * rows.logs[1], start[:-1])
        return np.asarray(walk * (rows.logs[1] - np.repeat(means, np.diff(start))))

    def everywhere(self, beta: float) -> np.ndarray:
        """The vector with every free node at `beta`."""
        return self.space.expand(np.full(self.space.size, beta))

    def changed(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(vector != 0)

    def allows(self, rule: str, walk: StateWalk) -> bool:
        if rule == UNBIASED:
            return not self.space.origin.any()
        unlimited = self.max_changes is None and not walk.states.memory
        return unlimited and (rule == BEST_GLOBAL or not self.pins)

    def remarks(self, vector: np.ndarray) -> list[str]:
        return []

    def words(self) -> Words:
        terrain, k = self.states.terrain, "attribute value"  # A store keeps k, and not its name.
        if np.array_equal(self.attribute, terrain.degree):
            k = "degree"
        elif np.array_equal(self.attribute, terrain.adjacency.sum(axis=1)):
            k = "strength"
        legend = (
            f"At a node with β > 0 the walker prefers neighbours of high {k}; "
            f"with β < 0, those of low {k}."
        )
        excluded = "the pins or levels rule that walk out" if self.space.origin.any() else ""
        return Words(True, "β", legend, self.space.free, excluded, [f"bias by {k}"], {})

    @cached_property
    def _kernels(self) -> tuple[Rows, np.ndarray, Callable[..., Any], Callable[..., Any]]:
        """They are loaded only now, so that making a problem does not wait for numba."""
        from biasopt._problems.bias.rows import chain_rule, probabilities, tabulate

        adjacency = self.states.terrain.adjacency
        rows, start = tabulate(adjacency, self.attribute), adjacency.indptr.astype(np.uint32)
        nodes = np.arange(len(self.attribute), dtype=np.uint32)
        return rows, start, partial(probabilities, rows, start, nodes), chain_rule


def pins_by_position(network: Network, pinned: Any) -> dict[int, float]:
    """A user's ``{node: β}``, checked."""
    pinned = {} if pinned is None else dict(pinned.items())
    if outside := network.left_out.intersection(pinned):
        raise BiasoptError(f"pinned node {set(outside).pop()!r} is outside the largest component")
    pins = node_values("pinned", pinned, network.nodes, np.nan)
    return {int(i): float(pins[i]) for i in np.flatnonzero(~np.isnan(pins))}


def bias_attribute(network: Network, bias_by: Any) -> np.ndarray:
    """The k of each node."""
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
