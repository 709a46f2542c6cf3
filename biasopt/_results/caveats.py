"""Why a comparison is not fair, or not whole. Every form of every table carries these sentences."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from biasopt._base.text import counted
from biasopt._results.attempts import Attempts, Problems, all_attempts, start_name
from biasopt._results.imports import is_imported
from biasopt._results.result import provenance_of
from biasopt._results.text import listed, one_line


class Caveat(NamedTuple):
    """A sentence that a reader of a table must see, and the problems that it concerns."""

    text: str
    problems: frozenset[str]


def caveats_of(problems: Problems) -> list[Caveat]:
    """Return the caveats of a comparison. It has none if it is fair and whole."""
    rivals = [list(solvers.values()) for solvers in problems.values()]
    return [*unequal_terms(rivals), *unfinished(all_attempts(problems)), *_absences(problems)]


def unequal_terms(rivals: Sequence[Sequence[Attempts]]) -> list[Caveat]:
    """Return a caveat for each condition that differs within a group of rivals on one problem."""
    caveats = []
    for opening, term_of in _TERMS.items():
        differences = {
            group[0].problem: text for group in rivals if (text := _difference(group, term_of))
        }
        if differences:
            first, text = next(iter(differences.items()))
            everywhere = {group[0].problem for group in rivals} == differences.keys()
            if everywhere and len(set(differences.values())) == 1:
                where = ""
            elif len(differences) == 1:
                where = f" on {first}"
            else:
                where = f" on {len(differences):,} problems, such as {first}"
            caveats.append(Caveat(one_line(f"{opening}{where}: {text}."), frozenset(differences)))
    return caveats


def unfinished(entries: Sequence[Attempts]) -> list[Caveat]:
    """Return a caveat if Ctrl-C ended the comparison, or if runs that were asked for are absent."""
    results = [attempts.result for attempts in entries]
    missing = sum(attempts.conditions.runs - attempts.count for attempts in entries)
    cut_short = sum(run.interrupted for result in results for run in result.runs)
    if not (missing or cut_short or any(provenance_of(each).interrupted for each in results)):
        return []
    text = "The comparison was interrupted, and is incomplete."
    if missing:
        text += f" Its results lack {counted(missing, 'run')}."
    if cut_short:
        text += f" It counts {counted(cut_short, 'run')} cut short, with the best value so far."
    return [Caveat(text, frozenset(attempts.problem for attempts in entries))]


def failure_notes(entries: Iterable[Attempts]) -> list[str]:
    """Return a sentence that says which solvers failed and how often, if any did."""
    failed: dict[str, int] = {}
    begun: dict[str, int] = {}
    for attempts in entries:
        failed[attempts.solver] = failed.get(attempts.solver, 0) + attempts.failed
        begun[attempts.solver] = begun.get(attempts.solver, 0) + attempts.count
    counts = [f"{n:,} of {begun[solver]:,} of {solver}" for solver, n in failed.items() if n]
    if not counts:
        return []
    return [one_line(f"Failed runs: {listed(counts)}. Each counts as worse than any finished run.")]


def _absences(problems: Problems) -> list[Caveat]:
    entrants = dict.fromkeys(solver for solvers in problems.values() for solver in solvers)
    absent = [name for name in entrants if any(name not in own for own in problems.values())]
    if not absent:
        return []
    text = f"Some problems have no runs of {listed(absent)}."
    concerned = (name for name, solvers in problems.items() if len(solvers) < len(entrants))
    return [Caveat(one_line(text), frozenset(concerned))]


def _difference(rivals: Collection[Attempts], term_of: Callable[[Attempts], str]) -> str:
    """Return, for example, ``5 evaluations for auto; 9 evaluations for a and b``, or else ""."""
    holders: dict[str, list[str]] = {}
    for attempts in rivals:
        if term := term_of(attempts):
            holders.setdefault(term, []).append(attempts.solver)
    if len(holders) < 2:
        return ""
    return "; ".join(f"{term} for {listed(solvers)}" for term, solvers in holders.items())


def _budget(attempts: Attempts) -> str:
    """Word a budget. Without one, what a solver spent shows whether its default was the same."""
    conditions = attempts.conditions
    limits = []
    if conditions.max_evaluations:
        limits.append(counted(conditions.max_evaluations, "evaluation"))
    if conditions.time_limit:
        limits.append(f"{conditions.time_limit:g} s")
    if limits or not attempts.finished:
        return " or ".join(limits)
    most = int(np.max(attempts.spent("evaluations")[: attempts.finished]))
    if is_imported(attempts.result):  # Its trials were its budget.
        return counted(most, "evaluation")
    return f"its own (up to {counted(most, 'evaluation')})"


def _start(attempts: Attempts) -> str:
    start = start_name(attempts.conditions.start)
    if start is None:
        return "its own"
    return start if isinstance(start, str) else f"{start:.12g}"


def _access(attempts: Attempts) -> str:
    return "values only" if attempts.conditions.black_box else "the whole problem"


_TERMS = {
    "The solvers had different budgets": _budget,
    "The solvers had different starts": _start,
    "Only some solvers saw a black box": _access,
}
