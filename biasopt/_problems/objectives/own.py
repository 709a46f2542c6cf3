"""An objective that a user wrote, as a function of the walk."""

from __future__ import annotations

import copy
import math
import numbers
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._base.frames import is_numbered
from biasopt._core.direct_calls import unwatched
from biasopt._core.identity import Unwritable, solver_identity
from biasopt._core.space import node_values
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.objective import Objective
from biasopt._problems.passages.route_walk import RouteWalk
from biasopt._problems.passages.walk import StateWalk


class Walk:
    """The walk that an objective of your own is given.

    Each member is computed only when it is asked for. The problem makes these objects, so you need
    the class only to annotate your function.

    Examples
    --------
    >>> import biasopt
    >>> def slowest(walk: biasopt.Walk) -> float:
    ...     return walk.passage_times.max()
    >>> problem = biasopt.BiasProblem("karate", objective=slowest)
    >>> problem.baseline == biasopt.BiasProblem("karate", objective="worst").baseline
    True
    """

    def __init__(self, walk: StateWalk) -> None:
        self._walk = walk

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The labels of the nodes, in the order of every array here."""
        return self._walk.terrain.nodes

    @property
    def targets(self) -> np.ndarray:
        """Each node's share of the problem's target weights."""
        return self._walk.terrain.targets.copy()

    @property
    def passage_times(self) -> np.ndarray:
        """τ, the mean time to reach each node from a start drawn from π."""
        return np.array(self._walk.passage.tau)

    @property
    def stationary(self) -> np.ndarray:
        """π, the share of the steps that end at each node."""
        return np.array(self._walk.passage.pi)

    @property
    def transition_matrix(self) -> sparse.csr_array:
        """W, as a sparse matrix whose rows sum to 1; with memory, the mean of each step."""
        return self._walk.matrix

    def passage_gradient(self, weights: Any) -> sparse.csr_array:
        """Differentiate Σ weights_j τ_j by each entry of W, up to a constant in each row.

        Parameters
        ----------
        weights : array_like or mapping
            A number of either sign for each node.
        """
        walk = self._walk
        weights = node_values("the weights", weights, self.nodes)
        gradient = walk.gradient(weights) if weights.any() else np.zeros(len(walk.probabilities))
        return walk.states.moves.matrix(gradient)


class Own(Objective):
    """An objective that calls a user's function of the walk.

    Without a `function`, it stands in for a stored objective whose code is not at hand.
    """

    better = "better"
    predicted = False
    function: Callable[[Walk], float] | None

    def __init__(
        self, function: Callable[[Walk], float] | None, name: str, stored: Any = None
    ) -> None:
        self.function = function
        self.name = name
        self.title = name
        self._record = stored or {
            "unit": str(getattr(function, "unit", "")),
            "identity": _identity(function),
        }
        self.smooth = callable(getattr(function, "gradient", None))
        self.obstacle = "" if function else f"the store does not hold the code of {name}"

    @property
    def reusable(self) -> bool:
        """Whether the user's object has an identity, and still the one that it was posed with."""
        posed = self._record["identity"]
        return posed is not None and (self.function is None or _identity(self.function) == posed)

    def value(self, walk: StateWalk) -> float:
        if self.function is None:
            raise BiasoptError(f"{self.obstacle}; pose the problem again with objective=")
        with unwatched():
            value = self.function(Walk(walk))
        if not isinstance(value, numbers.Real) or math.isnan(value) or value == -math.inf:
            shown = repr(value) if np.ndim(value) == 0 else f"an array of shape {np.shape(value)}"
            raise BiasoptError(
                f"the objective {self.name} must return one number, or infinity for a useless "
                f"walk, but returned {shown}"
            )
        return float(value)

    def value_of_route(self, walk: RouteWalk) -> float:
        visits = walk.route.pi
        try:
            with np.errstate(invalid="ignore"):
                return super().value_of_route(walk)
        except BiasoptError as error:
            if visits.all() or self.function is None:
                raise
            node = walk.terrain.nodes[int(np.argmin(visits))]
            raise BiasoptError(
                f"{error}; the route never visits node {node!r}, whose passage time is infinite"
            ) from None

    def gradient(self, walk: StateWalk, sharpness: float | None = None) -> np.ndarray:
        if not self.smooth:
            raise BiasoptError(f"the objective {self.name} has no method gradient(walk)")
        with unwatched():
            given = self.function.gradient(Walk(walk))  # type: ignore[union-attr]
        moves = walk.states.moves
        nodes = list(walk.states.terrain.nodes)
        if _has_labels(given, nodes):
            given = given.reindex(index=nodes, columns=nodes)
        if np.shape(given) != (moves.size, moves.size):
            raise BiasoptError(
                f"the gradient of {self.name} must be a {moves.size:,} × {moves.size:,} matrix, "
                "with the derivative by each transition probability"
                + (", as passage_gradient gives it for turns" if walk.states.memory else "")
            )
        given = sparse.csr_array(given) if sparse.issparse(given) else np.asarray(given)
        return np.asarray(given[moves.tail, moves.head], float)

    def identity(self) -> dict[str, Any]:
        record = copy.deepcopy(self._record)
        if not self.reusable:
            record["identity"] = None
        return super().identity() | {"own": record}

    def label(self, terrain: Terrain) -> str:
        name, _, options = self.name.partition(":")
        named = f"{name} ({options.replace(',', ', ')})" if "=" in options else self.name
        return named + (f", in {unit}" if (unit := self._record["unit"]) else "")

    def heading(self, terrain: Terrain) -> str:
        # A heading begins with a capital, which must not change a name that the user types.
        return f"objective {self.label(terrain)}"

    def gain_words(self, terrain: Terrain) -> str:
        return "lower"


def _identity(function: Any) -> Any:
    """Return the identity of a user's objective, or None unless it has an ``identity()``."""
    if callable(getattr(function, "identity", None)):
        with suppress(Unwritable):
            return solver_identity(function)
    return None


def _has_labels(matrix: Any, nodes: list[Hashable]) -> bool:
    """Say whether a matrix is a pandas frame whose rows and columns are labelled by the nodes."""
    axes = getattr(matrix, "axes", ())
    return len(axes) == 2 and all(not is_numbered(it) and set(it) == set(nodes) for it in axes)
