"""Turn a problem, a solver, a budget and a seed into a `Run`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from biasopt._base.errors import BiasoptError, require_seed
from biasopt._base.interrupts import unwrap_ctrl_c
from biasopt._base.threads import one_thread
from biasopt._core.arcs import PROOF_GAP, meets
from biasopt._core.budget import Budget, BudgetSpent
from biasopt._core.claims import (
    Findings,
    has_claims,
    is_clearly_below,
    refuted_claim,
    without_claims,
)
from biasopt._core.direct_calls import unwatched, watching
from biasopt._core.engine import Engine, Score, engine_for
from biasopt._core.failure import attach_costs
from biasopt._core.ledger import Ledger, thinned_trace
from biasopt._core.run import Run
from biasopt._core.search import Search
from biasopt._core.shortfall import shortfall
from biasopt._core.solver import Solver, solver_name
from biasopt._core.source import is_outside
from biasopt._core.space import Problem, Space, fault_in, node_values

_MOST_OPTIMA = 10_000
_CHECKED_OPTIMA = 8  # Each costs an evaluation, after the run.


def run_seed(base_seed: int, index: int) -> int:
    """Return the seed of run `index`."""
    entropy = [require_seed(base_seed), index]
    return int(np.random.SeedSequence(entropy).generate_state(1)[0])


def warm_start(space: Space, start: Any) -> np.ndarray | None:
    """Return a user's warm start as a checked vector over all nodes.

    A plain 0, and what a mapping leaves out, stand for no change. That is not always a 0 in the
    vector: the unbiased walk never stays, so the logit of a stay is then at the low end.
    """
    if start is None:
        return None
    vector = node_values("the warm start", start, space.nodes, np.nan)
    unchanged = np.isnan(vector) | (np.isscalar(start) and start == 0)
    rest = 0.0 if fault_in(space, np.zeros(space.size)) else space.origin
    candidate = np.where(unchanged, rest, vector)[space.free]
    if fault := fault_in(space, candidate):
        raise BiasoptError(f"in the warm start, {fault}")
    return space.expand(candidate)


def check_solver(problem: Problem, solver: Solver, budget: Budget) -> None:
    """Refuse at once, with the reason, what `run_solver` would refuse."""
    with unwatched():
        _prepare(problem, solver, Search(problem, budget, seed=0))


def run_solver(
    problem: Problem,
    solver: Solver,
    budget: Budget,
    *,
    base_seed: int = 0,
    index: int = 0,
    start: np.ndarray | None = None,
    watch: Callable[[Search], None] | None = None,
) -> Run:
    """Make one run.

    `start` comes from `warm_start`. `watch` is called about ten times a second, and may raise
    `KeyboardInterrupt`. After that or Ctrl-C the run is returned, marked as interrupted, unless it
    has evaluated nothing yet.
    """
    seed = run_seed(base_seed, index)
    ledger = Ledger(watch)
    direct = ledger.direct_calls
    with unwatched():
        engine = engine_for(problem, budget, seed)
        search = Search(problem, budget, seed, start, engine=engine, ledger=ledger)
        with watching(direct):
            _prepare(problem, solver, search)
        own_bound = engine.lower_bound()  # It serves all runs alike, so no run's clock counts it.
        ledger.goal = _goal(search, own_bound)
        with one_thread():
            started = datetime.now(UTC)
            ledger.start_clock()
            if budget.time_limit:  # A solver may pass its limit before it takes a single step.
                ledger.show(search)
            with watching(direct):
                interrupted = _search(solver, search)
            seconds = search.seconds
            if search.best is None:
                raise BiasoptError(f"{solver_name(solver)} ended without evaluating a candidate")
            try:
                score = _known_score(search, engine) if interrupted else _score(search, engine)
            except KeyboardInterrupt:
                score = _known_score(search, engine)
                interrupted = True
    if not math.isfinite(score.value):
        useless = BiasoptError(f"{solver_name(solver)} found no candidate with a finite value")
        attach_costs(useless, search.evaluations, seconds)
        raise useless
    findings = ledger.findings
    if search.estimated:  # Estimates prove nothing.
        findings = Findings(findings.note)
    bounds = [each for each in (own_bound, findings.lower_bound) if each is not None]
    bound = float(max(bounds)) if bounds else None
    done = findings.optima is not None or meets(search.best_value, bound)
    done = done or interrupted or bool(_nothing_to_search(search.space))
    too_short = "" if done else shortfall(search, ledger.improvements[0][2], seconds)
    run = Run(
        index=index,
        seed=seed,
        value=score.value,
        standard_error=score.standard_error,
        lower_bound=bound,
        walk_bound=own_bound,
        beta=search.space.expand(search.best),
        evaluations=search.evaluations,
        gradients=search.gradients + direct.gradients,
        seconds=seconds,
        started=started,
        trace=thinned_trace(ledger.improvements, score.value),
        landscape=findings.landscape,
        note="; ".join(filter(None, [findings.note, too_short, direct.note()])),
        interrupted=interrupted,
        direct_calls=bool(direct.values or direct.gradients),
        **_optima_fields(search.space, findings.optima),
    )
    if not has_claims(run):
        return run
    with unwatched(), one_thread():
        return _checked(run, problem, solver, search, engine, findings)


def _checked(
    run: Run, problem: Problem, solver: Solver, search: Search, engine: Engine, findings: Findings
) -> Run:
    """Return the run if nothing refutes its claims. A false claim is the solver's failure."""
    reason = refuted_claim(run, search.best_value)
    lower, higher = sorted([run.value, search.best_value])
    if (reason or run.multiplicity) and is_clearly_below(lower, higher, run):
        return without_claims(run, "was given two different values for one vector")
    if not (reason or run.interrupted):  # After Ctrl-C nothing more is computed.
        try:
            reason = _refuted_by_others(run, problem, search, engine, findings)
        except KeyboardInterrupt:
            return replace(run, interrupted=True)
        # A solver that tried every vector saw these too, so the problem may be noisy.
        if reason and search.space.levels and run.evaluations >= search.space.count():
            return without_claims(run, reason)
    if reason and run.interrupted:
        return without_claims(run, reason)
    if reason:
        raise BiasoptError(f"{solver_name(solver)} {reason}")
    if run.lower_bound not in (None, run.walk_bound):  # They may have crossed by rounding.
        return replace(run, lower_bound=min(run.lower_bound, run.value))
    return run


def _refuted_by_others(
    run: Run, problem: Problem, search: Search, engine: Engine, findings: Findings
) -> str:
    """Test the claims on vectors that the solver may not have scored; "" if they stand."""
    space = search.space
    rivals = [] if search.start is None else [search.start]
    baseline = getattr(problem, "baseline", None)
    if baseline is None or baseline < run.value:
        rivals.append(space.origin[space.free])
    for candidate in rivals:
        if reason := refuted_claim(run, engine.score(candidate).value):
            return reason
    optima = np.empty((0, space.size)) if findings.optima is None else findings.optima
    others = optima[(optima != search.best).any(axis=1)]
    highest = run.value + findings.tolerance * abs(run.value)
    for candidate in others[:: math.ceil(len(others) / _CHECKED_OPTIMA) or 1]:
        value = engine.score(candidate).value
        if is_clearly_below(highest, value, run):
            return f"listed a vector of value {value:.9g} as optimal, but found {run.value:.9g}"
        if reason := refuted_claim(run, value):
            return reason
    return ""


def _goal(search: Search, bound: float | None) -> float:
    """Return the value at which the bound proves an answer, and so ends the run.

    On levels there is none, since a solver may be listing all optima.
    """
    if bound is None or search.estimated or not search.space.interval:
        return -math.inf
    return bound + PROOF_GAP * abs(bound)


def _search(solver: Solver, search: Search) -> bool:
    """Let the solver run, and tell whether Ctrl-C ended it."""
    try:
        if reason := _nothing_to_search(search.space):
            search.evaluate(search.space.origin[search.space.free])
            search.conclude(note=reason)
        else:
            unwrap_ctrl_c(solver.run)(search)
    except BudgetSpent:
        pass
    except KeyboardInterrupt:
        if search.best is None:
            raise
        return True
    except (Exception, SystemExit) as error:
        attach_costs(error, search.evaluations, search.seconds)
        raise
    return False


def _known_score(search: Search, engine: Engine) -> Score:
    """Return the best value as the search saw it, without computing anything."""
    error = engine.relative_error() * search.best_value if engine.relative_error else 0.0
    return Score(search.best_value, error)


def _score(search: Search, engine: Engine) -> Score:
    """Compute the value of the best candidate afresh."""
    assert search.best is not None
    score = engine.score(search.best)
    return _known_score(search, engine) if search.estimated and score.value == math.inf else score


def _optima_fields(space: Space, optima: np.ndarray | None) -> dict[str, Any]:
    """Return the fields of a `Run` that follow from the list of all optima."""
    if optima is None:
        return {}
    levels = np.array(space.levels)
    counts = len(optima) * (space.origin[:, None] == levels)
    for k, level in enumerate(levels):
        counts[space.free, k] = (optima == level).sum(axis=0)
    return {
        "multiplicity": len(optima),
        "optima": np.array([space.expand(row) for row in optima[:_MOST_OPTIMA]]),
        "level_counts": counts if space.levels else None,
    }


@unwrap_ctrl_c
def _prepare(problem: Problem, solver: Solver, search: Search) -> None:
    """Refuse a problem that the solver does not support, and let it load what it needs."""
    space = search.space
    name = solver_name(solver)
    supports = getattr(solver, "supports", ())
    needs = {
        "interval": (space.interval, "searches levels, not real values in an interval"),
        "max_changes": (space.max_changes is not None, "cannot keep to a limit on changed nodes"),
    }
    for feature, (is_needed, lack) in needs.items():
        if is_needed and feature not in supports:
            remedy = "use auto"
            if is_outside(type(solver)):
                remedy = f"if it can, give its class supports = ({feature!r},)"
            raise BiasoptError(f"{name} {lack}, since its supports lacks {feature!r}; {remedy}")
    with unwatched():  # This loads a problem's kernels before the clock starts.
        getattr(problem, "baseline", None)
    if hasattr(solver, "prepare") and not _nothing_to_search(space):
        solver.prepare(search)


def _nothing_to_search(space: Space) -> str:
    """Say why the space holds only one candidate, or return "" if it holds more."""
    if space.size == 0 and space.pinned.any():
        return "no free node: every node is pinned, or its level has no effect"
    if space.size == 0:
        return "no free node: no level has any effect (on a network, no node has unlike neighbours)"
    if len(space.levels) == 1:
        return "nothing to search: there is only one level"
    if space.max_changes == 0:
        return "nothing to search: max_changes lets no free node leave 0"
    return ""
