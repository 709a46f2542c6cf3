"""What the problems on a network share: the network, its targets and the objective."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import networkx as nx
import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, BiasoptWarning, unknown_name
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.notebook import ShownInNotebooks
from biasopt._base.packing import pack_array, pack_labels, unpack_array, unpack_labels
from biasopt._base.threads import one_thread
from biasopt._base.waits import announce
from biasopt._core.budget import Budget
from biasopt._core.engine import Engine
from biasopt._core.space import Space, node_values
from biasopt._markov.moves import Moves
from biasopt._networks.network import Network
from biasopt._problems.analysis.walks import Ground, WalkDescription

if TYPE_CHECKING:
    from biasopt._markov.direct.chain import ExactChain
    from biasopt._markov.direct.passage import ExactPassages
    from biasopt._markov.estimate.passage import EstimatedPassages
    from biasopt._problems.chains import Chains
    from biasopt._problems.estimating import EstimatingEngine, Steering

_OBJECTIVES = ("passage-time", "kemeny", "patrol")
_ENGINES = ("auto", "exact", "estimate")
_TRY_ESTIMATES = '--engine estimate (engine="estimate") is far quicker where the walk mixes well'


class WalkProblem(ShownInNotebooks):
    """The base of the problems whose value is a mean passage time on a network.

    `geographic` says whether the nodes' x and y are longitude and latitude. `time_unit` is
    the unit of its travel times, such as ``"minutes"``, or "" where none is known.
    """

    _FIXED: ClassVar[tuple[str, ...]] = ("targets", "objective", "engine")  # Once it is made.
    _UNPICKLED: ClassVar[tuple[str, ...]] = ("graph", "_chain", "_description")  # Made again.
    _space: Space
    time_unit = ""
    _estimable = True
    _advises = True  # Whether a slow exact value comes with advice.

    def __init__(
        self,
        network: Network,
        *,
        weighted: bool,
        directed: bool,
        targets: str | Mapping[Hashable, float] | None,
        objective: str,
        engine: str,
    ) -> None:
        self.name, self.nodes, self._adjacency = network.name, network.nodes, network.adjacency
        self.objective, self.directed, self.weighted = objective, bool(directed), bool(weighted)
        self.degree = np.diff(self._adjacency.indptr).astype(int)
        self._target_weights = _target_weights(network, targets)
        self.targets = self._target_weights / self._target_weights.sum()
        self._coordinates, self.geographic = network.coordinates()
        self._times, self._stay_times = network.times, network.stay_times
        self.time_unit, self.engine = network.time_unit, engine
        if self._times is not None:
            self._need_exact("travel times (--travel-time)")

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
        scoring = self._passages_on, lambda: self._estimates, self._seconds_per_walk
        return Ground(self._adjacency, self._coordinates, in_steps, own, *scoring)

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
                graph.nodes[node].update({} if math.isnan(x) else {"x": x, "y": y})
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
        # These are absent otherwise, as in the keys of the first release.
        if self.engine == "estimate":
            identity |= {"engine": self.engine}
        if self._times is not None:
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

    def _passages_on(self, moves: Moves) -> ExactPassages | EstimatedPassages:
        """What scores any probabilities of these moves by this problem's objective."""
        from biasopt._markov.estimate.passage import EstimatedPassages

        if self._estimates:
            return EstimatedPassages(self._chains.prices, moves, self.objective == "patrol")
        return self._exact_passages_on(moves)

    def _exact_passages_on(self, moves: Moves) -> ExactPassages:
        from biasopt._markov.direct.passage import ExactPassages

        times = self._times
        if times is not None and moves.stay:
            times = np.append(times, self._stay_times)
        return ExactPassages(self._chain, moves, times, self.objective == "patrol")

    @cached_property
    @unwrap_ctrl_c
    def _chain(self) -> ExactChain:
        advice = _TRY_ESTIMATES if self._advises and self._estimable else ""
        try:
            if self._chains.exact_fits:
                announce(self._chains.forecast.work, f"{self.name}: each exact value", advice)
            return self._chains.exact
        except BiasoptError as refusal:
            raise BiasoptError("; ".join(filter(None, [str(refusal), advice]))) from None

    # The choice of engine.

    def _need_exact(self, feature: str) -> None:
        """Rule estimates out, or refuse them if they were asked for."""
        if self.engine == "estimate":
            raise BiasoptError(f"{feature} cannot be estimated; leave out --engine estimate")
        self._estimable = False

    @cached_property
    def _chains(self) -> Chains:
        from biasopt._problems.chains import Chains

        by_targets = self.objective == "passage-time"
        return Chains(self.name, self._adjacency, self.targets if by_targets else None)

    @cached_property
    @unwrap_ctrl_c
    def _estimates(self) -> bool:
        """Whether this problem's own methods estimate."""
        if self.engine == "auto" and self._estimable and not self._chains.exact_fits:
            message = f"{self.name}: an exact value does not fit in memory, so values are estimates"
            warnings.warn(message, BiasoptWarning, stacklevel=2)
            return True
        return self.engine == "estimate"

    def _seconds_per_walk(self) -> float:
        return self._chains.estimate_work if self._estimates else self._chains.forecast.work

    @unwrap_ctrl_c
    def __biasopt_settle__(self, budget: Budget) -> Self:
        free = self.engine == "auto" and self._estimable
        if self.engine != "estimate" and not (free and self._chains.prefers_estimates(budget)):
            return self
        other = self._with_engine("estimate")
        if exact := self._exact_within(budget):
            vars(other)["baseline"] = exact.baseline
        return other

    def _with_engine(self, engine: str) -> Self:
        other = copy.copy(self)
        for name in ("baseline", "_estimates"):
            vars(other).pop(name, None)
        vars(other).update(engine=engine, _chains=self._chains, _advises=False)
        return other

    def _exact_within(self, budget: Budget) -> Any:
        """An exact copy, if its values are cheap enough to report beside a run on this budget."""
        from biasopt._problems.estimating import score_allowance

        affordable = self._chains.affords_exact(score_allowance(self._chains.prices, budget))
        return self._with_engine("exact") if affordable else None

    def _estimating_engine(
        self,
        kind: type[EstimatingEngine],
        steering: Steering,
        bound: float,
        budget: Budget,
        seed: int,
    ) -> Engine:
        from biasopt._problems.estimating import score_allowance

        return kind(
            self._space,
            steering,
            self._chains.prices,
            seed=seed,
            allowance=score_allowance(self._chains.prices, budget),
            exact=self._exact_within(budget),
            returns=self.objective == "patrol",
            lower_bound=bound,
        )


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
        "engine": identity.get("engine", "auto"),
        "targets": unpack_array(identity["targets"]) if by_targets else None,
    }


def check_choices(objective: str, targets: object, engine: str) -> None:
    """Refuse an unknown name, or targets that the objective lacks, before any file is read."""
    if engine not in _ENGINES:
        raise unknown_name("engine", engine, _ENGINES)
    if objective not in _OBJECTIVES:
        raise unknown_name("objective", objective, _OBJECTIVES)
    if objective != "passage-time" and targets is not None:
        what = "Kemeny's constant" if objective == "kemeny" else "the patrol time"
        raise BiasoptError(f"{what} weights targets by π, so it takes no targets")


def per_node(network: Network, name: str, given: Any) -> np.ndarray:
    """A node attribute, mapping or vector as one float a node, with NaN where it is missing."""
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
    return weights
