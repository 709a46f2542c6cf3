"""Why a comparison is not fair, or not whole. Every form of every table carries these sentences."""

import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from biasopt._base.errors import BiasoptWarning
from biasopt._base.text import counted
from biasopt._results.attempts import Attempts, Problems, all_attempts, start_name
from biasopt._results.imports import is_imported
from biasopt._results.result import provenance_of
from biasopt._results.text import listed, one_line, range_of


class Caveat(NamedTuple):
    """A sentence that a reader of a table must see, and the problems that it concerns."""

    text: str
    problems: frozenset[str]


class _Term(NamedTuple):
    """A condition that all solvers should share, with its columns in the run table."""

    opening: str  # Of its caveat.
    words: Callable[[Attempts], str]  # They are "" where the condition is not known.
    columns: tuple[str, ...]


def caveats_of(problems: Problems) -> list[Caveat]:
    """Return the caveats of a comparison. It has none if it is fair and whole."""
    entries = all_attempts(problems)
    return [*unequal_terms(entries), *unfinished(entries), *_absences(problems)]


def warn_of(caveats: Iterable[Caveat]) -> None:
    """Warn of caveats that an output has no room for, at the line that asked for that output."""
    for caveat in caveats:
        warnings.warn(caveat.text, BiasoptWarning, stacklevel=3)


def unequal_terms(entries: Sequence[Attempts], by: str | None = None) -> list[Caveat]:
    """Return a caveat for each condition that differs among the attempts on one problem.

    Where a table has a row for each value of the condition `by`, that one may differ between rows.
    """
    caveats = []
    for term in _TERMS:
        rivals: dict[tuple[str, object], list[Attempts]] = {}
        for attempts in entries:
            row = attempts.settings[by] if by in term.columns else None
            rivals.setdefault((attempts.problem, row), []).append(attempts)
        differences = {
            problem: text
            for (problem, _), group in rivals.items()
            if (text := _difference(group, term.words))
        }
        if differences:
            first, text = next(iter(differences.items()))
            everywhere = {attempts.problem for attempts in entries} == differences.keys()
            if everywhere and len(set(differences.values())) == 1:
                where = ""
            elif len(differences) == 1:
                where = f" on {first}"
            else:
                where = f" on {len(differences):,} problems, such as {first}"
            sentence = one_line(f"{term.opening}{where}: {text}.")
            caveats.append(Caveat(sentence, frozenset(differences)))
    return caveats


def unfinished(entries: Sequence[Attempts]) -> list[Caveat]:
    """Return a caveat if Ctrl-C ended the comparison, or if runs that were asked for are absent."""
    results = [attempts.result for attempts in entries]
    missing = sum(provenance_of(result).missing for result in results)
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
    """Say who had which terms, as in ``5 evaluations for a; 9 evaluations for b``, or else ""."""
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
    spent = [run.evaluations for run in attempts.result.runs]
    if is_imported(attempts.result):  # Each study's trials were its budget.
        return range_of(spent, "evaluation")
    return f"its own (up to {counted(max(spent), 'evaluation')})"


def _start(attempts: Attempts) -> str:
    start = start_name(attempts.conditions.start)
    if start is None:
        return "its own"
    return start if isinstance(start, str) else f"{start:.12g}"


def _access(attempts: Attempts) -> str:
    if is_imported(attempts.result):  # Nobody knows what a study's sampler was shown.
        return ""
    return "values only" if attempts.conditions.black_box else "the whole problem"


_TERMS = (
    _Term("The solvers had different budgets", _budget, ("max_evaluations", "time_limit")),
    _Term("The solvers had different starts", _start, ("start",)),
    _Term("Only some solvers saw a black box", _access, ("black_box",)),
)
