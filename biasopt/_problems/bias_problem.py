"""The bias problem: a network, the values that β may take, and the time to minimise."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, cast

from biasopt._base.errors import BiasoptError
from biasopt._base.frames import as_labelled
from biasopt._base.notices import notice, one_notice
from biasopt._networks.adjacency import clean_network
from biasopt._problems.bias.steering import BiasSteering, bias_attribute, pins_by_position
from biasopt._problems.fixed import Fixed
from biasopt._problems.model.states import node_states
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.choosing import chosen_objective
from biasopt._problems.objectives.own import Walk
from biasopt._problems.parts import Parts
from biasopt._problems.passages.evaluator import check_engine
from biasopt._problems.problem import WalkProblem, with_parts

_LEVELS = (-1, 0, 1)


def _steering(parts: Parts) -> BiasSteering:
    return cast(BiasSteering, parts.steering)


class BiasProblem(WalkProblem):
    """The global mean first-passage time 𝒯(β) of a walk with w_ij ∝ A_ij · k_j^β_i.

    𝒯 is the mean over targets j of τ_j = Σ_{i≠j} π_i ⟨T_ij⟩ (Hidalgo Calva and Riascos, 2022).
    Wherever a β is asked for, it is one number for all nodes, a vector in the order of `nodes`, or
    a ``{node: β}`` mapping in which missing nodes have 0. It need not keep to the levels or pins.
    A pandas Series counts as a mapping, so it must be indexed by node.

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
    objective : str or callable, default "passage-time"
        ``"passage-time"`` for 𝒯, ``"idleness"`` for the mean wait from a random moment, ``"worst"``
        for the largest τ_j, ``"kemeny"`` for Kemeny's constant Σ_j π_j τ_j, ``"patrol"`` for the
        mean time between two nodes drawn from π, a return counting as a trip, ``"miss"`` for the
        chance that an intruder goes uncaught, or ``"loss"`` for that chance times the target's
        weight. It may also be a function of the `Walk`, or a name from `register_objective`. A name
        takes options as ``"miss:within=9,round_up=0.5"``.
    largest_component : bool, default False
        Keep only the largest component. Otherwise a network in several pieces is an error.
    name : str, optional
        What tables and the store call the problem. By default, the network's name.
    travel_time : str, optional
        The edge attribute or column that says how long each edge takes. Passage is then measured in
        that time, and not in steps. The objective ``"idleness"`` then gives the true mean wait.
    engine : str, default "auto"
        ``"exact"``, ``"estimate"`` or ``"auto"``. With the last, `solve` chooses by predicted cost,
        and the problem's own methods are exact wherever that fits in memory. An estimated value is
        a float with a ``standard_error``.
    within : number, str or mapping, optional
        For ``"miss"`` and ``"loss"``, the time that an intruder needs at a node: one number, a node
        attribute's name or ``{node: time}``.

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

    levels = Fixed[tuple[float, ...]](lambda parts: _steering(parts).shown_levels)
    pinned = Fixed[dict[Hashable, float]](lambda parts: _steering(parts).pinned)
    max_changes = Fixed[int | None](lambda parts: _steering(parts).max_changes)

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
        objective: str | Callable[[Walk], float] = "passage-time",
        largest_component: bool = False,
        name: str | None = None,
        travel_time: str | None = None,
        engine: str = "auto",
        within: Any = None,
    ) -> None:
        check_engine(engine)
        chosen = chosen_objective(objective, targets, within)
        pinned = as_labelled("pinned", pinned)
        if pinned is not None and not hasattr(pinned, "items"):
            raise BiasoptError("pinned must be a {node: β} mapping")
        levels = tuple(levels) if isinstance(levels, Iterable) else (levels,)
        if interval is not None and levels not in (_LEVELS, ()):
            raise BiasoptError("give levels or interval, not both")
        weight = weight if isinstance(weight, str) else bool(weight)
        with one_notice():
            network = clean_network(graph, name, weight, directed, largest_component, travel_time)
            if isinstance(bias_by, str) and bias_by == "strength" and not weight:
                notice(network.name, "without --weight (weight=True), strength is just the degree")
        states = node_states(Terrain.of(network, bool(directed), bool(weight), targets))
        steering = BiasSteering(
            states=states,
            levels=levels,
            interval=copy.copy(interval),  # The caller may go on to change a list.
            pins=pins_by_position(network, pinned),
            max_changes=max_changes,
            attribute=bias_attribute(network, bias_by),
        )
        super().__init__(Parts.of(steering, chosen.posed(network, states), engine))


def with_max_changes(problem: BiasProblem, max_changes: int | None) -> BiasProblem:
    """Return a copy of the problem with another limit on changes."""
    steering = _steering(problem.__biasopt_parts__)
    return with_parts(problem, steering=replace(steering, max_changes=max_changes))
