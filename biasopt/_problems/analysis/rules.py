"""Textbook walks that need no search, to set beside a solver's answer."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, BiasoptWarning, Useless
from biasopt._base.estimate import margin
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._base.waits import LONG_SECONDS, announce
from biasopt._core.direct_calls import count_direct_call
from biasopt._core.run import Run
from biasopt._core.space import Problem
from biasopt._markov.turns import count_turns
from biasopt._problems.analysis.global_bias import best_global, global_walk, weighted_walk
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._problems.analysis.tour import affords_tour, allows_tour, full_tour, tour_matrix
from biasopt._problems.analysis.walks import Walks, require_walks, walks_of
from biasopt._problems.bias.steering import BEST_GLOBAL, UNBIASED
from biasopt._problems.model.closed_route import ClosedRoute
from biasopt._problems.model.states import MOST_TURNS, States, node_states, states_of, step_states
from biasopt._problems.model.tour import tours_of
from biasopt._problems.passages.route_walk import RouteWalk
from biasopt._problems.passages.walk import StateWalk
from biasopt._problems.problem import vectors_near
from biasopt._problems.subclasses import overrides_call

_GLOBAL_EVALUATIONS = 20  # About what the search for the best global β takes.
_SHARE = 0.1  # Rules that nobody asked for may take this share of the time that the runs took ...
_NOTE_SECONDS = 0.3  # ... or so long, for the notes on an answer ...
_TABLE_SECONDS = LONG_SECONDS  # ... and so long for a table, which says when it does without some.
_TOUR_SECONDS = 10.0  # A table that asks for the tour may always spend so long on it.
_CLEAR_LEAD = 1e-4  # A rule must be faster by this share, or a proved optimum could lose to it.
_LONGEST_TURNS = 60.0  # Seconds. Beyond this, even `rules` does without the rule with memory.
_TURN_WORK = 3e-6  # Of analysing its chain, for each turn.

NON_BACKTRACKING = "non-backtracking"
_METROPOLIS = "metropolis"
TOUR = "tour"
RANDOM_WALKS = (UNBIASED, BEST_GLOBAL, "inverse-sqrt", "min-degree", _METROPOLIS, NON_BACKTRACKING)
RULES = (*RANDOM_WALKS, TOUR)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A walk that follows from the network alone.

    Attributes
    ----------
    name : str
        ``unbiased``, ``best-global``, ``inverse-sqrt``, ``min-degree``, ``metropolis``,
        ``non-backtracking`` or ``tour``.
    value : float
        The problem's objective. It is infinite where the rule cannot reach every node, or where
        its estimate does not converge. It is NaN where a subclass with a ``__call__`` of its own
        has no vector for the rule, for ``non-backtracking`` where hubs give too many turns, and for
        ``metropolis`` where ``miss`` cannot count the times of its stays. So it is for a rule on
        which an objective of your own fails.
    transitions : sparse matrix
        The probabilities, in node order. For ``non-backtracking`` they are the mean ones, and carry
        the turns along, as in `EdgeProblem.transition_matrix`. So they do for ``tour``. Where that
        is no walk with memory, they are those of a walk that takes each turn as often.
    allowed : bool
        Whether it keeps to the problem's demands, pins and limit on changes.
    beta : float
        For ``best-global``, the β of all nodes; otherwise NaN.
    route : tuple or None
        For ``tour``, the nodes of one round, of which the last repeats the first; otherwise None.
    """

    name: str
    value: float
    transitions: sparse.csr_array = field(repr=False)
    allowed: bool
    beta: float = math.nan
    route: tuple[Hashable, ...] | None = field(default=None, repr=False)


def rules(problem: Problem) -> dict[str, Rule]:
    """Score the textbook walks by a problem's objective.

    With k the degree, ``inverse-sqrt`` weights an edge by 1/√k of its far end, and ``min-degree``
    by one over the smaller k of its ends. ``metropolis`` stays put just enough to visit all nodes
    equally, or as the problem's `visits` prescribe. ``best-global`` has the best β for all nodes.
    ``non-backtracking`` remembers its last step, and turns back only at a dead end. ``tour``
    repeats a short closed route through the targets.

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
    works = _works(walks, RULES)
    if works[NON_BACKTRACKING] > _LONGEST_TURNS:
        works[NON_BACKTRACKING] = 0.0  # It gets no value.
    return _score_all(walks, works)


def baselines(
    problem: Problem, runs: Sequence[Run], among: Sequence[str] = RANDOM_WALKS
) -> tuple[Rule, ...]:
    """Return the rules that tables set beside these runs, as far as they are quick to score.

    A table that shows other rules than the random walks names them in `among`.
    """
    if (walks := walks_of(problem)) is None:
        return ()
    names = [name for name in among if name not in (UNBIASED, TOUR)]
    works = _works(walks, names, runs)
    chosen = _affordable(works, runs, _TABLE_SECONDS)
    # The rule with memory is often out of reach, and its work is only a guess.
    if left_out := [name for name in names if name not in (*chosen, NON_BACKTRACKING)]:
        message = (
            f"{walks.problem.name}: simple rules that take long to score are left out "
            f"({', '.join(left_out)}); biasopt rules NETWORK gives them"
        )
        warnings.warn(message, BiasoptWarning, stacklevel=2)
    if TOUR in among and affords_tour(walks, runs, _TOUR_SECONDS):
        chosen |= _works(walks, [TOUR], runs)
    return tuple(rule for rule in _score_all(walks, chosen).values() if rule.value < math.inf)


def label(rule: Rule) -> str:
    """Return the name of a rule as a reader sees it."""
    if rule.name == BEST_GLOBAL:
        return f"global β = {rule.beta:z.2f}"
    return rule.name if rule.name in (UNBIASED, TOUR) else f"{rule.name} rule"


def largest_mean_wait_under(problem: Problem, rule: Rule) -> float | None:
    """Return a rule's `largest_mean_wait`."""
    if rule.route is None:
        return largest_mean_wait(problem, rule.transitions)
    return largest_mean_wait(problem, route_walk(problem, rule.route))


def route_walk(problem: Problem, route: Sequence[Hashable]) -> RouteWalk:
    """Return the walker that repeats a rule's route."""
    parts = require_walks(problem).parts
    return RouteWalk(parts.evaluator, ClosedRoute.through(parts.terrain, route))


def better_rule(problem: Problem, value: float, runs: Sequence[Run]) -> Rule | None:
    """Return the rule that beats the answer of these runs, as far as that is quick to find out.

    A rule that breaks the problem's demands counts only if the unbiased walk does not beat the
    answer as well: demands then cost speed as a matter of course.
    """
    scored = _for_notes(problem, runs)
    if UNBIASED not in scored:
        return None
    unbiased = scored[UNBIASED].value
    better = [
        rule
        for rule in scored.values()
        if rule.name != NON_BACKTRACKING
        and rule.value + margin(rule.value, value) < value - _CLEAR_LEAD * abs(value)
        and (rule.allowed or value <= unbiased)
        # The unbiased walk has a note of its own.
        and not math.isclose(rule.value, unbiased, abs_tol=margin(rule.value, unbiased))
    ]
    return min(better, key=lambda rule: (not rule.allowed, rule.value), default=None)


def better_with_memory(problem: Problem, value: float, runs: Sequence[Run]) -> Rule | None:
    """Return the non-backtracking rule if it beats such an answer, and is quick to score."""
    if (rule := _for_notes(problem, runs).get(NON_BACKTRACKING)) is None:
        return None
    return rule if rule.value + margin(0, value) < value - _CLEAR_LEAD * abs(value) else None


def _for_notes(problem: Problem, runs: Sequence[Run]) -> dict[str, Rule]:
    """Score the rules that an answer is held against. All notes share one allowance."""
    if (walks := walks_of(problem)) is None:
        return {}
    chosen = _affordable(_works(walks, RANDOM_WALKS, runs), runs, _NOTE_SECONDS)
    # The obstacle comes second, since finding it may evaluate a user's slow subclass.
    return {} if not chosen or walks.obstacle else _score_all(walks, chosen)


def _affordable(works: dict[str, float], runs: Sequence[Run], least: float) -> dict[str, float]:
    """Keep the cheapest rules that fit in a share of the runs' time, or else in `least` seconds.

    Rules that are scored already count too, so that the same runs always get the same rules.
    """
    allowance = max(least, _SHARE * sum(run.seconds for run in runs))
    cheapest = sorted(works, key=works.__getitem__)
    totals = dict(zip(cheapest, accumulate(works[name] for name in cheapest), strict=True))
    return {name: work for name, work in works.items() if totals[name] <= allowance}


def _works(walks: Walks, names: Sequence[str], runs: Sequence[Run] = ()) -> dict[str, float]:
    """Return the work of scoring each of these rules, in rough seconds."""
    parts = walks.parts
    own = parts.steering.states
    passage = walks.work - parts.objective.work(own)
    # Only the runs can tell what a user's code costs. A stored problem comes without that code.
    is_users = not parts.objective.predicted or overrides_call(walks.problem)
    measured = 0.0
    if is_users and not parts.objective.obstacle:
        measured = sum(run.seconds for run in runs) / max(1, sum(run.evaluations for run in runs))

    def work(name: str) -> float:
        if name == NON_BACKTRACKING:
            return _work_with_memory(walks) + measured
        if name == TOUR:
            tours = tours_of(parts.terrain)
            return tours.work(tours.full) + measured
        states = node_states(parts.terrain, stay=name == _METROPOLIS)
        each = max(measured, passage + _objective_work(walks, states))
        return each * (_GLOBAL_EVALUATIONS if name == BEST_GLOBAL else 1)

    return {name: work(name) for name in names}


def _objective_work(walks: Walks, states: States) -> float:
    """Return the objective's work on other states than the problem's; infinity if it refuses them.

    A stay whose time does not share the others' divisor can make `miss` far slower, or undefined.
    """
    try:
        return walks.parts.objective.work(states)
    except BiasoptError:
        return math.inf


def _work_with_memory(walks: Walks) -> float:
    """Guess the work of the non-backtracking rule, without analysing its chain.

    A cut has as many states as edges, and costs the cube of their number.
    """
    parts = walks.parts
    if parts.steering.states.memory:
        return walks.work
    steps = node_states(parts.terrain)
    if parts.evaluator.estimates or (turns := count_turns(steps.moves)) > MOST_TURNS:
        return math.inf
    passage = _TURN_WORK * turns + parts.evaluator.work * parts.terrain.degree.mean() ** 3
    return float(passage + _objective_work(walks, steps) * turns / len(steps.moves))


def _known(walks: Walks) -> dict[str, Rule]:
    known: dict[str, Rule] = walks.problem.__biasopt_memo__.setdefault("rules", {})
    return known


def _score_all(walks: Walks, works: dict[str, float]) -> dict[str, Rule]:
    """Score these rules, after a notice if those that are not scored yet will take long."""
    new = [work for name, work in works.items() if name not in _known(walks) and work < math.inf]
    announce(sum(new), f"{walks.problem.name}: scoring the rules")
    return {name: _rule(walks, name) for name in works}


def _rule(walks: Walks, name: str) -> Rule:
    if name not in _known(walks):
        with one_thread():
            _known(walks)[name] = _scored_tour(walks) if name == TOUR else _scored(walks, name)
    return _known(walks)[name]


def _scored_tour(walks: Walks) -> Rule:
    count_direct_call()
    terrain = walks.parts.terrain
    steering = walks.parts.steering
    route, value = full_tour(walks)
    has_turns = steering.states.memory or _work_with_memory(walks) <= _LONGEST_TURNS
    return Rule(
        name=TOUR,
        value=value,
        transitions=tour_matrix(states_of(terrain, False, has_turns), route),
        allowed=allows_tour(walks, route) and not math.isnan(value),
        route=tuple(terrain.nodes[i] for i in (*route.tolist(), route[0])),
    )


@unwrap_ctrl_c
def _scored(walks: Walks, name: str) -> Rule:
    count_direct_call()
    parts = walks.parts
    beta = math.nan
    value = math.nan
    if name == UNBIASED and walks.obstacle and parts.steering.unbiased is not None:
        value = walks.problem.baseline
    transitions = walks.unbiased.matrix
    if name == NON_BACKTRACKING and _work_with_memory(walks) > _LONGEST_TURNS:
        return Rule(name=name, value=math.nan, transitions=transitions, allowed=False)
    vector = None
    try:
        if name == BEST_GLOBAL:
            beta, value = best_global(walks.problem)
            vector = None if math.isnan(beta) else parts.steering.everywhere(beta)
        if name == NON_BACKTRACKING:
            states = step_states(parts.terrain)
            walk = StateWalk(parts.evaluator, states, states.moves.non_backtracking())
            transitions = walk.matrix
        else:
            fixed = _FIXED.get(name, partial(global_walk, beta=np.nan_to_num(beta)))
            walk = parts.given(transitions := fixed(walks))
        own_vectors = vectors_near(walks.problem, [walk]) if vector is None else [vector]
        if not walks.obstacle_at(own_vectors):
            is_refused = _objective_work(walks, walk.states) == math.inf
            value = math.nan if is_refused else parts.objective.value(walk)
        elif name == BEST_GLOBAL and vector is None:  # No call of the problem gave that value.
            value = math.nan
        allowed = parts.steering.allows(name, walk) and not math.isnan(value)
    except Useless:  # Metropolis takes no one-way arc, and any rule may overflow.
        value = math.inf
        allowed = False
    except Exception:
        # A user's objective need not cope with stays, memory or biases that its problem lacks.
        if parts.objective.predicted or name == UNBIASED:
            raise
        value = math.nan
        allowed = False
    return Rule(name=name, value=value, transitions=transitions, allowed=allowed, beta=beta)


def _metropolis(walks: Walks) -> sparse.csr_array:
    """Propose an unbiased step, and accept as much of it as can flow back."""
    moves = node_states(walks.parts.terrain, stay=True).moves
    visits = walks.parts.steering.demands.visits
    proposed = moves.unbiased if visits is None else visits[moves.tail] * moves.unbiased
    flows = np.minimum(proposed, np.where(moves.reverse < 0, 0.0, proposed[moves.reverse]))
    flows[moves.arcs :] = moves.out_of(proposed - flows)
    return moves.matrix(moves.normalised(flows))


_FIXED: dict[str, Callable[[Walks], sparse.csr_array]] = {
    UNBIASED: lambda walks: walks.unbiased.matrix,
    "inverse-sqrt": lambda walks: weighted_walk(walks, lambda _, k: k**-0.5),
    "min-degree": lambda walks: weighted_walk(walks, lambda a, b: 1 / np.minimum(a, b)),
    _METROPOLIS: _metropolis,
}
