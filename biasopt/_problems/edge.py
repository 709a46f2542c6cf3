"""The edge problem: a network, demands on the walk, and the time to minimise."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.notices import one_notice
from biasopt._base.packing import pack_array, unpack_array
from biasopt._base.threads import one_thread
from biasopt._core.budget import Budget
from biasopt._core.direct_calls import count_direct_call
from biasopt._core.engine import Engine
from biasopt._core.space import Space, node_values
from biasopt._markov.moves import Moves
from biasopt._networks.adjacency import clean_network
from biasopt._problems.analysis.edge_description import EdgeDescription
from biasopt._problems.problem import WalkProblem, check_choices, stored_options
from biasopt._problems.steering.demands import explained, read_floor, visit_weights

if TYPE_CHECKING:
    from biasopt._markov.direct.passage import Passage
    from biasopt._markov.routing.logits import Logits, Routed

_OVERFLOW = (
    "with these logits some node is reached so rarely that its passage time is past the range of a "
    "double (1.8e308); use logits nearer to 0"
)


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
    weight, directed, targets, objective, largest_component, name, engine
        As for `BiasProblem`.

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

    _FIXED = (*WalkProblem._FIXED, "reversible", "visits", "stay", "floor", "interval", "free")
    _UNPICKLED = (*WalkProblem._UNPICKLED, "_passages")
    levels: tuple[float, ...] = ()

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
        objective: str = "passage-time",
        largest_component: bool = False,
        name: str | None = None,
        engine: str = "auto",
    ) -> None:
        check_choices(objective, targets, engine)
        self.reversible, self.stay, self.floor = bool(reversible), bool(stay), read_floor(floor)
        weight = weight if isinstance(weight, str) else bool(weight)
        with one_notice():
            network = clean_network(graph, name, weight, directed, largest_component, travel_time)
        super().__init__(
            network,
            weighted=bool(weight),
            directed=directed,
            targets=targets,
            objective=objective,
            engine=engine,
        )
        if visits is not None:
            self._need_exact("prescribed visits (--visits)")
        weights = self._visit_weights = visit_weights(network, visits)
        self.visits = None if weights is None else weights / weights.sum()
        logits = self._logits = self._make_logits()
        ends = (side[logits.first].tolist() for side in (logits.moves.tail, logits.moves.head))
        self.arcs = tuple((self.nodes[a], self.nodes[b]) for a, b in zip(*ends, strict=True))
        self.free, self.interval = logits.free, (-logits.reach, logits.reach)
        pinned = np.zeros(len(self.arcs), bool)
        for array in (self.free, pinned, logits.origin):
            array.setflags(write=False)
        self._space = Space(self.arcs, (), self.interval, self.free, pinned, logits.origin, None)

    def __call__(self, logits: Any) -> float:
        """The objective of a vector."""
        return self._solve(logits)[1].value

    @cached_property
    @unwrap_ctrl_c
    def baseline(self) -> float:
        """The objective of the unbiased walk, whether or not that meets the demands."""
        with one_thread():
            if self._logits.allows_unbiased:  # By the same arithmetic as a solver's first try.
                walk = self._logits.route(self._logits.origin).walk
            else:
                walk = self._logits.moves.unbiased
            return self._passages.solve(walk).value

    @property
    def convex(self) -> bool:
        """Whether the value is convex in the flows, so that an optimum can be proved."""
        if self.objective == "passage-time":
            return self.reversible and self._times is None
        return self.reversible and self.visits is not None

    @unwrap_ctrl_c
    def transition_matrix(self, logits: Any) -> sparse.csr_array:
        """W, as a sparse matrix whose rows sum to 1. Stays are on its diagonal.

        Parameters
        ----------
        logits : float, array_like or mapping
            The logit of each of `arcs`, such as ``result.beta``.
        """
        return self._logits.moves.matrix(self._route(logits).walk)

    def stationary(self, logits: Any) -> np.ndarray:
        """π, the share of the steps that end at each node.

        Parameters
        ----------
        logits : float, array_like or mapping
            The logit of each of `arcs`, such as ``result.beta``.
        """
        return self._solve(logits)[1].pi

    def passage_times(self, logits: Any) -> np.ndarray:
        """τ, the mean time to reach each node from a start drawn from π.

        Parameters
        ----------
        logits : float, array_like or mapping
            The logit of each of `arcs`, such as ``result.beta``.
        """
        return self._solve(logits)[1].tau

    @unwrap_ctrl_c
    def passage_time_matrix(self, logits: Any) -> np.ndarray:
        """⟨T_ij⟩, the mean time from i (row) to j, with return times on the diagonal.

        This is a dense N × N array, and costs about N evaluations.

        Parameters
        ----------
        logits : float, array_like or mapping
            The logit of each of `arcs`, such as ``result.beta``.
        """
        walk, passages = self._solve(logits)[0].walk, self._exact_passages_on(self._logits.moves)
        return passages.matrix(passages.solve(walk))

    def gradient(self, logits: Any) -> np.ndarray:
        """The derivative of the objective by each logit, in the order of `arcs`.

        Parameters
        ----------
        logits : float, array_like or mapping
            The logit of each of `arcs`, such as ``result.beta``.
        """
        return self.value_and_gradient(logits)[1]

    @unwrap_ctrl_c
    def value_and_gradient(self, logits: Any) -> tuple[float, np.ndarray]:
        """The value and the gradient, for the cost of the gradient alone.

        This is the form that ``scipy.optimize.minimize(jac=True)`` takes.

        Parameters
        ----------
        logits : float, array_like or mapping
            The logit of each of `arcs`, such as ``result.beta``.
        """
        routed, passage = self._solve(logits, gradient=True)
        gradient = self._logits.gradient(routed, self._passages.gradient(passage))
        if not np.isfinite(gradient).all():
            raise BiasoptError(_OVERFLOW)
        return passage.value, gradient

    def identity(self) -> dict[str, Any]:
        """The network and every option as JSON data: what stored runs belong to."""
        weights = self._visit_weights
        return self._network_identity() | {
            "reversible": self.reversible,
            "visits": None if weights is None else pack_array(weights),
            "stay": self.stay,
            "floor": self.floor,
        }

    @classmethod
    def __biasopt_restore__(
        cls, identity: dict[str, Any], name: str, coordinates: np.ndarray | None
    ) -> EdgeProblem:
        options = {key: identity[key] for key in ("reversible", "stay", "floor")}
        visits = identity["visits"] and unpack_array(identity["visits"])
        problem = cls(visits=visits, **options, **stored_options(identity, name))
        problem._coordinates = coordinates
        return problem

    def __biasopt_engine__(self, budget: Budget, seed: int) -> Engine:
        from biasopt._problems.estimating import EstimatingEngine
        from biasopt._problems.slopes import LogitSteering, exact_engine

        bound = self._simple_bound(self.stay, self.visits)
        if self._estimates:
            steering = LogitSteering(self._logits)
            return self._estimating_engine(EstimatingEngine, steering, bound, budget, seed)
        return exact_engine(self._space, self._logits, self._passages, bound, self.convex)

    @cached_property
    def _description(self) -> EdgeDescription:
        return EdgeDescription(self, self._ground, self._logits)

    @cached_property
    def _passages(self) -> Any:
        return self._passages_on(self._logits.moves)

    @unwrap_ctrl_c
    def _make_logits(self) -> Logits:
        from biasopt._markov.routing.feasibility import Unmeetable
        from biasopt._markov.routing.logits import Demands, Logits

        moves = Moves(self._adjacency, self.stay)
        demands = Demands(self.reversible, self.visits, self.floor)
        try:
            return Logits(moves, demands)
        except Unmeetable as fault:
            raise explained(fault, self.nodes, moves, demands) from None

    def _route(self, logits: Any) -> Routed:
        vector = node_values("the vector of logits", logits, self.arcs, np.nan)
        vector = np.where(np.isnan(vector), self._logits.origin, vector)
        with np.errstate(all="ignore"):
            routed = self._logits.route(vector)
        if not np.isfinite(routed.walk).all():
            raise BiasoptError(_OVERFLOW)
        return routed

    @unwrap_ctrl_c
    def _solve(self, logits: Any, gradient: bool = False) -> tuple[Routed, Passage]:
        count_direct_call(gradient)
        routed = self._route(logits)
        passage = self._passages.solve(routed.walk)
        if passage.value == math.inf:
            raise BiasoptError(_OVERFLOW)
        return routed, passage

    def __repr__(self) -> str:
        return f"<EdgeProblem {self.name!r}: {self._description.size}>"
