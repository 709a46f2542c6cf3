"""A β for each node: w_ij ∝ A_ij · k_j^β_i."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.packing import pack_array, unpack_array
from biasopt._base.values import Value
from biasopt._core.space import Problem, Space, node_values, read_space
from biasopt._markov.routing.feasibility import Demands
from biasopt._networks.network import Network
from biasopt._problems.model.states import States, node_states
from biasopt._problems.model.terrain import Terrain, per_node
from biasopt._problems.passages.evaluator import Evaluator
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.steering.steering import PullBack, Steering, Words

if TYPE_CHECKING:
    from biasopt._problems.bias.fused import FusedScoring

# The rules that a vector of β can give.
UNBIASED = "unbiased"
BEST_GLOBAL = "best-global"

_ARC_WORK = 1e-8
_DIGITS = 9  # Of a β that is read back from probabilities.
_ROUNDING = 1e-14  # Strengths that are equal on paper may differ in the last bits of their sums.


class _Kernels(NamedTuple):
    """The kernels of a steering, bound to its network."""

    probabilities: Callable[[np.ndarray], np.ndarray]  # From β.
    chain_rule: Callable[[np.ndarray, np.ndarray], np.ndarray]  # From a walk and a gradient by it.
    log_k: np.ndarray  # At the head of each arc.


@dataclass(frozen=True, eq=False)
class BiasSteering(Steering, Value):
    """Steers the walker by a bias β at each node, towards neighbours of high or low k.

    `attribute` holds the k of each node, and `pins` the β of each pinned node by its position.
    """

    states: States
    attribute: np.ndarray
    levels: Iterable[float]
    interval: tuple[float, float] | None
    pins: Mapping[int, float]
    max_changes: int | None
    by_node = True

    @classmethod
    def restored(cls, terrain: Terrain, identity: dict[str, Any]) -> BiasSteering:
        return cls(
            states=node_states(terrain),
            attribute=unpack_array(identity["attribute"]),
            levels=identity["levels"],
            interval=identity["interval"],
            pins=dict(identity["pinned"]),
            max_changes=identity["max_changes"],
        )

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
        k = self.attribute[terrain.adjacency.indices]
        rows = terrain.adjacency.indptr[:-1]
        # The limits are checked as any problem's are, but with the nodes known by position.
        members = SimpleNamespace(
            nodes=range(len(rows)),
            # Where all neighbours have the same k, β has no effect.
            free=np.maximum.reduceat(k, rows) > np.minimum.reduceat(k, rows) * (1 + _ROUNDING),
            pinned=self.pins,
            levels=self.levels,
            interval=self.interval,
            max_changes=self.max_changes,
        )
        return replace(read_space(cast(Problem, members)), nodes=terrain.nodes)

    @property
    def demands(self) -> Demands:
        return Demands()

    @property
    def free_nodes(self) -> np.ndarray:
        return self.space.free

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
        walk = self._kernels.probabilities(vector)
        return walk, partial(self._kernels.chain_rule, walk)

    def near(self, walk: StateWalk) -> np.ndarray:
        """Fit each node's β to its row by least squares, and take the nearest allowed value."""
        space = self.space
        moves = self.states.moves
        log_k = self._kernels.log_k
        centred = log_k - (moves.out_of(log_k) / self.states.terrain.degree)[moves.tail]
        log_ratio = np.log(walk.on(self.states) / moves.unbiased + np.finfo(float).tiny)
        slopes = moves.out_of(centred * log_ratio)[space.free]
        beta = (slopes / moves.out_of(centred**2)[space.free]).round(_DIGITS)
        if space.interval:
            return space.expand(beta.clip(*space.interval))
        levels = np.array(space.levels)
        return space.expand(levels[abs(beta[:, None] - levels).argmin(axis=1)])

    @property
    def row_slopes(self) -> Callable[[np.ndarray], np.ndarray]:
        return self._row_slopes

    def everywhere(self, beta: float) -> np.ndarray:
        return self.space.expand(np.full(self.space.size, beta))

    def fused(self, evaluator: Evaluator) -> FusedScoring:
        from biasopt._problems.bias.fused import FusedScoring

        degree = self.states.terrain.degree
        returns = evaluator.mean.returns
        return FusedScoring(evaluator.chain, self.attribute, returns, self.space, degree)

    def miniature(self, terrain: Terrain) -> BiasSteering:
        return _miniature(terrain)

    def changed(self, vector: np.ndarray) -> np.ndarray:
        return np.asarray(vector != 0)

    def allows(self, rule: str, walk: StateWalk) -> bool:
        if rule == UNBIASED:
            return not self.space.origin.any()
        unlimited = self.max_changes is None and not walk.states.memory
        return unlimited and (rule == BEST_GLOBAL or not self.pins)

    def options(self) -> dict[str, bool | float | str | None]:
        return {"per_edge": False, "bias_by": self._attribute_name()}

    def words(self) -> Words:
        k = self._attribute_name()
        legend = (
            f"At a node with β > 0 the walker prefers neighbours of high {k}; "
            f"with β < 0, those of low {k}."
        )
        excluded = "the pins or levels rule that walk out" if self.space.origin.any() else ""
        return Words("β", legend, excluded, facts=[f"bias by {k}"], details={})

    def _attribute_name(self) -> str:
        """Return what k is. A store keeps k and not its name, so that is found by comparing."""
        terrain = self.states.terrain
        if np.array_equal(self.attribute, terrain.degree):
            return "degree"
        if np.array_equal(self.attribute, terrain.adjacency.sum(axis=1)):
            return "strength"
        return "attribute value"

    def _row_slopes(self, walk: np.ndarray) -> np.ndarray:
        """Return the derivative of each arc's probability by the β of the node that it leaves."""
        log_k = self._kernels.log_k
        start = self.states.terrain.adjacency.indptr
        means = np.add.reduceat(walk * log_k, start[:-1])
        return np.asarray(walk * (log_k - np.repeat(means, np.diff(start))))

    @cached_property
    def _kernels(self) -> _Kernels:
        """The kernels, imported on first use so that posing a problem does not wait for numba."""
        from biasopt._problems.bias.rows import chain_rule, probabilities, tabulate

        adjacency = self.states.terrain.adjacency
        rows = tabulate(adjacency, self.attribute)
        start = adjacency.indptr.astype(np.uint32)
        nodes = np.arange(len(self.attribute), dtype=np.uint32)
        log_k = rows.logs[1]
        return _Kernels(
            probabilities=partial(probabilities, rows, start, nodes),
            chain_rule=lambda walk, by_arc: chain_rule(start, walk, log_k, by_arc),
            log_k=log_k,
        )


@cache
def _miniature(terrain: Terrain) -> BiasSteering:
    attribute = 1.0 + np.arange(len(terrain.nodes))  # Unlike the degree, it leaves nodes free.
    return BiasSteering(node_states(terrain), attribute, (-1, 0, 1), None, {}, None)


def pins_by_position(network: Network, pinned: Any) -> dict[int, float]:
    """Check a user's ``{node: β}``, and return it with positions in place of labels."""
    pinned = {} if pinned is None else dict(pinned.items())
    if outside := network.left_out.intersection(pinned):
        raise BiasoptError(f"pinned node {set(outside).pop()!r} is outside the largest component")
    pins = node_values("pinned", pinned, network.nodes, np.nan)
    return {int(i): float(pins[i]) for i in np.flatnonzero(~np.isnan(pins))}


def bias_attribute(network: Network, bias_by: Any) -> np.ndarray:
    """Return the k of each node, from the user's `bias_by`."""
    if isinstance(bias_by, str) and bias_by == "degree":
        return np.asarray(np.diff(network.adjacency.indptr).astype(float))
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
