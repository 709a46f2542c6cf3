"""Textbook walks that need no search, to set beside a solver's answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse

from biasopt._base.errors import Useless
from biasopt._base.estimate import margin
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._base.waits import announce
from biasopt._core.direct_calls import count_direct_call
from biasopt._core.space import Problem
from biasopt._markov.turns import count_turns
from biasopt._problems.analysis.walks import Walks, require_walks, walks_of
from biasopt._problems.evaluator import Walk
from biasopt._problems.states import MOST_TURNS
from biasopt._problems.steering.bias import BEST_GLOBAL, UNBIASED, BiasSteering

_PAPER_RANGE = (-2.5, 2.5)
_COARSE_POINTS = 11
_BETA_TOLERANCE = 1e-3
_GLOBAL_EVALUATIONS = 20  # About what the search for the best global β takes.
_CHECK_SECONDS = 1.0  # An answer is held against the rules for this long ...
_CHECK_SHARE = 0.1  # ... or for this share of the time that it took.
_CLEAR_LEAD = 1e-4  # A rule must be faster by this share, or a proved optimum could lose to it.
_LONGEST_TURNS = 60.0  # Seconds. Beyond this, even `rules` does without the rule with memory.
_TURN_WORK = 3e-6  # Of analysing its chain, for each turn.
_LONGEST_BASELINES = 300.0  # Seconds. Tables and reports do without rules that take longer.

NON_BACKTRACKING = "non-backtracking"
RULES = (UNBIASED, BEST_GLOBAL, "inverse-sqrt", "min-degree", "metropolis", NON_BACKTRACKING)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A walk that follows from the network alone.

    Attributes
    ----------
    name : str
        ``unbiased``, ``best-global``, ``inverse-sqrt``, ``min-degree``, ``metropolis`` or
        ``non-backtracking``.
    value : float
        The problem's objective. It is infinite where the rule cannot reach every node, or where
        its estimate does not converge. It is NaN where a subclass with a ``__call__`` of its own
        has no vector for the rule, and for ``non-backtracking`` where hubs give too many turns.
    transitions : sparse matrix
        The probabilities, in node order. For ``non-backtracking`` they are the mean ones, and carry
        the turns along, as in `EdgeProblem.transition_matrix`.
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


def rules(problem: Problem) -> dict[str, Rule]:
    """Score the textbook walks by a problem's objective.

    With k the degree, ``inverse-sqrt`` weights an edge by 1/√k of its far end, and ``min-degree``
    by one over the smaller k of its ends. ``metropolis`` stays put just enough to visit all nodes
    equally, or as the problem's `visits` prescribe. ``best-global`` has the best β for all nodes.
    ``non-backtracking`` remembers its last step, and turns back only at a dead end.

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
    walks = require_walks(problem, ", so it has no rules")
    announce(_work(walks, RULES), f"{walks.problem.name}: scoring the rules")
    return {name: _rule(walks, name) for name in RULES}


def baselines(problem: Problem) -> tuple[Rule, ...]:
    """The rules that tables set beside the unbiased walk. They cost some dozens of values, once."""
    if (walks := walks_of(problem)) is None:
        return ()
    names, name = [name for name in RULES if name != UNBIASED], walks.problem.name
    if _work_with_memory(walks) > _CHECK_SECONDS:
        names.remove(NON_BACKTRACKING)
    if (seconds := _work(walks, names)) > _LONGEST_BASELINES:
        work = f"{name}: the simple rules are left out, since scoring them"
        announce(seconds, work, "biasopt rules NETWORK gives them")
        return ()
    announce(seconds, f"{name}: scoring the simple rules")
    return tuple(rule for each in names if (rule := _rule(walks, each)).value < math.inf)


def label(rule: Rule) -> str:
    """What a reader sees."""
    if rule.name == BEST_GLOBAL:
        return f"global β = {rule.beta:z.2f}"
    return rule.name if rule.name == UNBIASED else f"{rule.name} rule"


def better_rule(problem: Problem, value: float, seconds: float) -> Rule | None:
    """The rule that beats an answer which took so long, as far as that is quick to find out.

    A rule that breaks the problem's demands counts only if the unbiased walk does not beat the
    answer as well: demands then cost speed as a matter of course.
    """
    if (walks := walks_of(problem)) is None or walks.obstacle:
        return None
    affordable = max(_CHECK_SECONDS, _CHECK_SHARE * seconds) / walks.work
    if affordable < len(_FIXED):
        return None
    names = [*_FIXED, *([BEST_GLOBAL] if affordable >= len(_FIXED) + _GLOBAL_EVALUATIONS else [])]
    announce(_work(walks, names), f"{walks.problem.name}: scoring the simple rules")
    unbiased = _rule(walks, UNBIASED).value
    better = [
        rule
        for rule in (_rule(walks, name) for name in names)
        if rule.value + margin(rule.value, value) < value - _CLEAR_LEAD * abs(value)
        and (rule.allowed or value <= unbiased)
        # The unbiased walk has a note of its own.
        and not math.isclose(rule.value, unbiased, abs_tol=margin(rule.value, unbiased))
    ]
    return min(better, key=lambda rule: (not rule.allowed, rule.value), default=None)


def better_with_memory(problem: Problem, value: float, seconds: float) -> Rule | None:
    """The non-backtracking rule if it beats such an answer, and that is quick to find out."""
    if (walks := walks_of(problem)) is None or walks.obstacle:
        return None
    if _work_with_memory(walks) > max(_CHECK_SECONDS, _CHECK_SHARE * seconds):
        return None
    announce(_work(walks, [NON_BACKTRACKING]), f"{walks.problem.name}: scoring the simple rules")
    rule = _rule(walks, NON_BACKTRACKING)
    return rule if rule.value + margin(0, value) < value - _CLEAR_LEAD * abs(value) else None


def _work_with_memory(walks: Walks) -> float:
    """A guess that needs no analysis. A cut has as many states as edges, and costs their cube."""
    ground = walks.parts.ground
    if walks.parts.steering.states.memory:
        return walks.work
    if (
        walks.parts.evaluator.estimates
        or (turns := count_turns(ground.states(False).moves)) > MOST_TURNS
    ):
        return math.inf
    return float(_TURN_WORK * turns + walks.work * ground.degree.mean() ** 3)


def _known(walks: Walks) -> dict[str, Rule]:
    return walks.problem.__biasopt_memo__.setdefault("rules", {})


def _work(walks: Walks, names: Sequence[str]) -> float:
    """About how long those of these rules take that are not scored yet."""
    new = [name for name in names if name not in _known(walks)]
    work = walks.work * sum(_GLOBAL_EVALUATIONS if name == BEST_GLOBAL else 1 for name in new)
    turning = _work_with_memory(walks) if NON_BACKTRACKING in new else 0.0
    return work + (turning if turning <= _LONGEST_TURNS else 0.0)


def _rule(walks: Walks, name: str) -> Rule:
    if name not in _known(walks):
        with one_thread():
            _known(walks)[name] = _scored(walks, name)
    return _known(walks)[name]


@unwrap_ctrl_c
def _scored(walks: Walks, name: str) -> Rule:
    count_direct_call()
    parts, beta, value = walks.parts, math.nan, math.nan
    if name == BEST_GLOBAL:
        beta, value = best_global(walks.problem)
    elif name == UNBIASED and walks.obstacle and parts.steering.unbiased is not None:
        value = walks.problem.baseline
    transitions = walks.unbiased.matrix
    if name == NON_BACKTRACKING and _work_with_memory(walks) > _LONGEST_TURNS:
        return Rule(name=name, value=math.nan, transitions=transitions, allowed=False)
    try:
        if name == NON_BACKTRACKING:
            states = parts.ground.states(False, memory=True)
            walk = Walk(parts.evaluator, states, states.moves.non_backtracking())
            transitions = walk.matrix
        else:
            fixed = _FIXED.get(name, partial(_global_walk, beta=np.nan_to_num(beta)))
            walk = parts.given(transitions := fixed(walks))
        value = value if walks.obstacle else parts.objective.value(walk)
        allowed = parts.steering.allows(name, walk) and not math.isnan(value)
    except Useless:  # Metropolis takes no one-way arc, and any rule may overflow.
        value, allowed = math.inf, False
    return Rule(name=name, value=value, transitions=transitions, allowed=allowed, beta=beta)


def _weighted(walks: Walks, weights: Callable[..., np.ndarray]) -> sparse.csr_array:
    """The walk whose arcs have further `weights`, by the degrees of their tails and heads."""
    moves, k = walks.parts.ground.states(False).moves, walks.degree
    return moves.matrix(moves.normalised(moves.weight * weights(k[moves.tail], k[moves.head])))


def _global_walk(walks: Walks, beta: float) -> sparse.csr_array:
    if isinstance(steering := walks.parts.steering, BiasSteering):
        return walks.transition_matrix(steering.everywhere(beta))
    return _weighted(walks, lambda _, k: k ** float(beta))


def _metropolis(walks: Walks) -> sparse.csr_array:
    """Propose an unbiased step, and accept as much of it as can flow back."""
    moves, visits = walks.parts.ground.states(True).moves, walks.parts.steering.demands.visits
    proposed = moves.unbiased if visits is None else visits[moves.tail] * moves.unbiased
    flows = np.minimum(proposed, np.where(moves.reverse < 0, 0.0, proposed[moves.reverse]))
    flows[moves.arcs :] = moves.out_of(proposed - flows)
    return moves.matrix(moves.normalised(flows))


_FIXED: dict[str, Callable[[Walks], sparse.csr_array]] = {
    UNBIASED: lambda walks: walks.unbiased.matrix,
    "inverse-sqrt": lambda walks: _weighted(walks, lambda _, k: k**-0.5),
    "min-degree": lambda walks: _weighted(walks, lambda a, b: 1 / np.minimum(a, b)),
    "metropolis": _metropolis,
}


def global_grid(problem: Problem, points: int) -> np.ndarray:
    """Values of β over the paper's range and the problem's own, with 0 among them."""
    steering, ends = require_walks(problem).parts.steering, list(_PAPER_RANGE)
    ends += steering.space.ends if isinstance(steering, BiasSteering) else ()
    return np.union1d(np.linspace(min(ends), max(ends), points), [0.0])


def global_value(problem: Problem, beta: float) -> float:
    """The value with every free node at `beta`: infinite if it overflows, NaN if there is none."""
    walks = require_walks(problem)
    parts = walks.parts
    try:
        if isinstance(parts.steering, BiasSteering) and not parts.objective.obstacle:
            return float(problem(parts.steering.everywhere(beta)))
        if walks.obstacle:
            return math.nan
        return float(parts.objective.value(parts.given(_global_walk(walks, beta))))
    except Useless:
        return math.inf


def best_global(problem: Problem) -> tuple[float, float]:
    """The best global β and its value, by a coarse grid and then Brent's method."""
    from scipy.optimize import minimize_scalar

    grid = global_grid(problem, _COARSE_POINTS)
    values = np.array([global_value(problem, beta) for beta in grid])
    if np.isnan(values).all():
        return math.nan, math.nan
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
