"""Textbook walks that need no search, to set beside a solver's answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._base.estimate import margin, shown, standard_error_of
from biasopt._base.waits import announce
from biasopt._core.description import BEST_GLOBAL, describe
from biasopt._core.space import Problem
from biasopt._markov.moves import Moves

_PAPER_RANGE = (-2.5, 2.5)
_COARSE_POINTS = 11
_BETA_TOLERANCE = 1e-3
_GLOBAL_EVALUATIONS = 20  # About what the search for the best global β takes.
_CHECK_SECONDS = 1.0  # An answer is held against the rules for this long ...
_CHECK_SHARE = 0.1  # ... or for this share of the time that it took.
_CLEAR_LEAD = 1e-4  # A rule must be faster by this share, or a proved optimum could lose to it.

UNBIASED = "unbiased"
RULES = (UNBIASED, BEST_GLOBAL, "inverse-sqrt", "min-degree", "metropolis")


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A walk that follows from the network alone.

    Attributes
    ----------
    name : str
        ``unbiased``, ``best-global``, ``inverse-sqrt``, ``min-degree`` or ``metropolis``.
    value : float
        The problem's objective. It is infinite where the rule cannot reach every node, or where
        its estimate does not converge.
    transitions : sparse matrix
        The probabilities, in node order.
    allowed : bool
        Whether it keeps to the problem's demands, pins and limit on changes.
    beta : float
        For ``best-global``, the β of all nodes; otherwise NaN.
    """

    name: str
    value: float
    transitions: sparse.csr_array = field(repr=False)
    allowed: bool
    beta: float = math.nan


class _Described(Protocol):
    """The part of a `WalkDescription` that rules need."""

    problem: Any
    adjacency: sparse.csr_array
    degree: np.ndarray

    @property
    def visits(self) -> np.ndarray | None: ...

    @property
    def beta_range(self) -> Sequence[float]: ...

    @property
    def seconds_per_walk(self) -> float: ...

    def seconds_for_rules(self, names: Sequence[str]) -> float: ...

    def global_walk(self, beta: float) -> sparse.csr_array: ...

    def global_value(self, beta: float) -> float: ...

    def score(self, transitions: Any) -> Any: ...

    def allows(self, name: str, walk: Any) -> bool: ...

    def rule(self, name: str) -> Rule: ...


def rules(problem: Problem) -> dict[str, Rule]:
    """Score the five textbook walks by a problem's objective.

    With k the degree, ``inverse-sqrt`` weights an edge by 1/√k of its far end, and ``min-degree``
    by one over the smaller k of its ends. ``metropolis`` stays put just enough to visit all nodes
    equally, or as the problem's `visits` prescribe. ``best-global`` has the best β for all nodes.

    Parameters
    ----------
    problem : BiasProblem or EdgeProblem
        The network and the objective.

    Returns
    -------
    dict
        Each `Rule` by its name.

    Examples
    --------
    >>> import biasopt
    >>> found = rules(biasopt.BiasProblem("karate"))
    >>> round(found["min-degree"].value, 3), round(found["metropolis"].value, 3)
    (60.641, 158.202)
    """
    network = _described(problem)
    announce(network.seconds_for_rules(RULES), f"{network.problem.name}: scoring the rules")
    return {name: network.rule(name) for name in RULES}


def walks_for(name: str) -> int:
    """About how many walks are scored for a rule."""
    return _GLOBAL_EVALUATIONS if name == BEST_GLOBAL else 1


def scored_rule(network: _Described, name: str) -> Rule:
    """One rule on a network. Descriptions keep what this gives."""
    beta, value = best_global(network.problem) if name == BEST_GLOBAL else (math.nan, None)
    transitions = network.global_walk(beta) if name == BEST_GLOBAL else _FIXED[name](network)
    try:
        walk = network.score(transitions)
    except BiasoptError:  # Metropolis takes no one-way arc, and any rule may overflow.
        value, allowed = math.inf, False
    else:
        value = walk.value if standard_error_of(walk.value) else value or walk.value
        allowed = network.allows(name, walk)
    return Rule(name=name, value=value, transitions=transitions, allowed=allowed, beta=beta)


def label(rule: Rule) -> str:
    """What a reader sees."""
    if rule.name == BEST_GLOBAL:
        return f"global β = {rule.beta:z.2f}"
    return rule.name if rule.name == UNBIASED else f"{rule.name} rule"


def faster_rule(network: _Described, value: float, seconds: float) -> list[str]:
    """A remark on the rule that beats an answer, as far as that is quick to find out.

    A rule that breaks the problem's demands counts only if the unbiased walk does not beat the
    answer as well: demands then cost speed as a matter of course.
    """
    affordable = max(_CHECK_SECONDS, _CHECK_SHARE * seconds) / network.seconds_per_walk
    if affordable < len(_FIXED):
        return []
    names = RULES if affordable >= len(_FIXED) + _GLOBAL_EVALUATIONS else tuple(_FIXED)
    announce(network.seconds_for_rules(names), f"{network.problem.name}: scoring the simple rules")
    found = [network.rule(name) for name in names]
    unbiased = network.rule(UNBIASED).value
    faster = [
        rule
        for rule in found
        if rule.value + margin(rule.value, value) < (1 - _CLEAR_LEAD) * value
        and (rule.allowed or value <= unbiased)
        and not math.isclose(
            rule.value, unbiased, abs_tol=margin(rule.value, unbiased)
        )  # That has a note of its own.
    ]
    if not faster:
        return []
    best = min(faster, key=lambda rule: (not rule.allowed, rule.value))
    return [
        f"the {label(best)} is faster than this answer ({shown(best.value)} against {shown(value)})"
        + ", though it does not keep to your limits" * (not best.allowed)
        + f"; biasopt rules NETWORK --rule {best.name} --out FILE exports it"
    ]


def _described(problem: Problem) -> _Described:
    description: Any = describe(problem)
    if description.walks is None:
        raise BiasoptError(f"{description.name} is not a walk on a network, so it has no rules")
    return description


def degree_biased(network: _Described, beta: float) -> sparse.csr_array:
    """w_ij ∝ A_ij k_j^β."""
    moves = Moves(network.adjacency)
    return moves.matrix(moves.normalised(moves.weight * network.degree[moves.head] ** float(beta)))


def _min_degree(network: _Described) -> sparse.csr_array:
    moves, k = Moves(network.adjacency), network.degree
    return moves.matrix(moves.normalised(moves.weight / np.minimum(k[moves.tail], k[moves.head])))


def _metropolis(network: _Described) -> sparse.csr_array:
    """Propose an unbiased step, and accept as much of it as can flow back."""
    moves = Moves(network.adjacency, stay=True)
    visits = np.ones(moves.size) if network.visits is None else network.visits
    proposed = visits[moves.tail] * moves.unbiased
    flows = np.minimum(proposed, np.where(moves.reverse < 0, 0.0, proposed[moves.reverse]))
    flows[moves.arcs :] = moves.out_of(proposed - flows)
    return moves.matrix(moves.normalised(flows))


_FIXED: dict[str, Callable[[_Described], sparse.csr_array]] = {
    UNBIASED: lambda network: degree_biased(network, 0.0),
    "inverse-sqrt": lambda network: degree_biased(network, -0.5),
    "min-degree": _min_degree,
    "metropolis": _metropolis,
}


def global_grid(problem: Problem, points: int) -> np.ndarray:
    """Values of β over the paper's range and the problem's own, with 0 among them."""
    ends = (*_PAPER_RANGE, *_described(problem).beta_range)
    return np.union1d(np.linspace(min(ends), max(ends), points), [0.0])


def global_value(problem: Problem, beta: float) -> float:
    """The value with every free node at `beta`; infinity where that overflows."""
    network = _described(problem)
    try:
        return float(network.global_value(beta))
    except BiasoptError:
        return math.inf


def best_global(problem: Problem) -> tuple[float, float]:
    """The best global β and its value, by a coarse grid and then Brent's method."""
    from scipy.optimize import minimize_scalar

    grid = global_grid(problem, _COARSE_POINTS)
    values = np.array([global_value(problem, beta) for beta in grid])
    i = int(np.lexsort((abs(grid), values))[0])  # Of equal values, the one nearest to no bias.
    near = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
    with np.errstate(invalid="ignore"):
        found = minimize_scalar(
            lambda beta: global_value(problem, beta),
            bounds=near,
            options={"xatol": _BETA_TOLERANCE},
        )
    beta, value = (found.x, found.fun) if found.fun < values[i] else (grid[i], values[i])
    return float(beta), float(value)
