"""One result in words: how much better it is, how sure that is, and what simple rules reach."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from biasopt._core.studies import StudyProblem, sign_of
from biasopt._problems.analysis.description import Description, describe
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._problems.analysis.rules import better_rule, label
from biasopt._problems.analysis.tour import tour_note
from biasopt._problems.analysis.walks import walks_of
from biasopt._report.opening import comparison_sentence, standing_sentence
from biasopt._report.rivals import Rival, Rivals, rivals_of
from biasopt._results.notes import baseline_advice
from biasopt._results.result import Result, gain_of, has_gain
from biasopt._results.statistics import is_below, is_better
from biasopt._results.text import one_line, with_error
from biasopt._results.verdict import verdict_of
from biasopt._results.wording import (
    abandoning_note,
    abandoning_warning,
    certainty,
    cost_phrase,
    wait_of,
)

_MOST_FAILURES = 5
_BARRED = " (not allowed here)"


class Answer(NamedTuple):
    """What a page or a notebook shows of a result.

    `opening` says what was gained, and `sureness` whether more could be. `legend` explains the
    table of `values`. An answer that is not `recommended` is not worth exploring.
    """

    solver: str
    headline: str
    opening: str = ""
    sureness: str = ""
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    values: pd.DataFrame | None = None
    legend: str = ""
    recommended: bool = False


def answer_of(
    result: Result, others: Sequence[Result] = (), rivals: Rivals | None = None
) -> Answer:
    """Word a result, beside the `others` on its problem and the `rivals` that they share."""
    solver = one_line(result.solver_name)
    errors = list(dict.fromkeys(result.errors))[:_MOST_FAILURES]
    warnings = [f"{solver} failed: {error}" for error in errors]
    if not result.runs:
        return Answer(solver, "No run finished", warnings=warnings)
    description = describe(result.problem)
    rivals = rivals or rivals_of([result])
    warnings += filter(None, [abandoning_warning(result), _rule_warning(result, rivals)])
    gains = is_better(result.value, result.baseline, sign_of(result.problem))
    # Where the problem's demands rule out the baseline, the best vector is still the answer.
    # So are a study's best parameters, since its baseline stands for none.
    recommended = gains or description.excludes_baseline or isinstance(result.problem, StudyProblem)
    sure = certainty(result)
    open_end = f"The best run of {solver} found this; a better choice may exist."
    values = _values(result, description, rivals)
    has_estimates = any("±" in text for text in values["value"])
    return Answer(
        solver=solver,
        headline=_headline(result, description, gains),
        opening=_joined(comparison_sentence(result), standing_sentence(result, rivals)),
        sureness=_joined(
            "A value with ± is estimated, and has that standard error." * has_estimates,
            _proof(result, [result, *others]) or open_end * bool(recommended and not sure.telling),
            sure.sentence * sure.telling,
        ),
        warnings=warnings,
        notes=[
            f"{solver}: {cost_phrase(result)}.",
            *([] if sure.telling else filter(None, [sure.sentence])),
            *_notes(result, rivals),
        ],
        values=values,
        legend=_legend(result, values, rivals),
        recommended=bool(recommended),
    )


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _headline(result: Result, description: Description, gains: bool) -> str:
    if gains:
        gain = with_error(gain_of(result, result.value), ".3g")
        beyond = "Lower" if sign_of(result.problem) > 0 else "Higher"
        return f"{gain}% {description.gain_words}" if gain else beyond
    if math.isnan(result.baseline):
        return with_error(result.value)
    return "No gain within your demands" if description.excludes_baseline else "No gain found"


def _proof(result: Result, results: Sequence[Result]) -> str:
    """Say what one of the `results` proved by trying every choice, or "" if none did."""
    prover = next((each for each in results if verdict_of(each.runs).optima), None)
    if prover is None:
        return ""
    proved = f"{one_line(prover.solver_name)} proved that"
    optima = prover.best.multiplicity
    if is_below(prover.value, result.value):
        reach = "only one choice reaches" if optima == 1 else f"{optima:,} choices reach"
        return f"{proved} the optimum is {with_error(prover.value)}, which {reach}."
    ties = "this is the only optimum" if optima == 1 else f"{optima:,} optima tie"
    is_masked = ~(result.space.free | result.space.pinned)
    aside = ", not counting changes at nodes where they have no effect" * bool(is_masked.any())
    return f"{proved} no allowed choice does better, and that {ties}{aside}."


def _rule_warning(result: Result, rivals: Rivals) -> str:
    """Warn of an allowed rule that beats the answer and the baseline, unless a note does."""
    lowest = min(result.value, result.baseline)
    better = [rule for rule in rivals.rules if rule.allowed and is_below(rule.value, lowest)]
    if not better:
        return ""
    rule = min(better, key=lambda rival: rival.value)
    noted = better_rule(result.problem, result.value, result.runs)
    if noted and label(noted) == rule.name:
        return ""
    return f"The {rule.name} does better, with no search: {with_error(rule.value)}."


def _notes(result: Result, rivals: Rivals) -> list[str]:
    """Return the result's notes, but for those that the page gives in another form."""
    shown = {abandoning_note(result)}
    if rivals.tour and (walks := walks_of(result.problem)):
        shown.add(tour_note(walks, result.value, result.runs))  # It may be of a rougher tour.
    notes = [note for note in result.notes if note not in shown]
    return notes if has_gain(result) else [*notes, baseline_advice([result.problem])]


def _values(result: Result, description: Description, rivals: Rivals) -> pd.DataFrame:
    """Return the answer among its rivals and the bound, the worst value first."""
    unbiased_wait = largest_mean_wait(result.problem)
    is_allowed = not description.excludes_baseline
    rows = [
        Rival(description.baseline_name, result.baseline, is_allowed, unbiased_wait),
        *rivals.rules,
        *filter(None, [rivals.tour]),
        Rival("this answer", result.value, wait=wait_of(result)),
    ]
    verdict = verdict_of(result.runs)
    of_walks = description.by_node and verdict.walk_bound is not None
    bound = verdict.walk_bound if of_walks else verdict.lower_bound
    if bound is not None and certainty(result).sentence:
        rows.append(Rival("proved lower bound" + " for any walk without memory" * of_walks, bound))
    rows = [row for row in rows if not math.isnan(row.value)]
    rows.sort(key=lambda row: -sign_of(result.problem) * float(f"{row.value:.9g}"))
    columns = {
        "": [row.name + _BARRED * (not row.allowed) for row in rows],
        "value": [with_error(row.value) for row in rows],
        "%Δ": [with_error(gain_of(result, row.value), ".2f") for row in rows],
    }
    if unbiased_wait is not None:
        waits = ["" if row.wait is None else with_error(row.wait) for row in rows]
        columns["largest mean wait"] = waits
    return pd.DataFrame(columns, dtype=object)


def _legend(result: Result, values: pd.DataFrame, rivals: Rivals) -> str:
    baseline = describe(result.problem).baseline_phrase
    is_barred = any(name.endswith(_BARRED) for name in values[""])
    return _joined(
        f"%Δ is the gain over {baseline}, in per cent." * has_gain(result),
        (
            "The rules are textbook walks, a global β is one bias for all nodes, and a tour "
            "repeats one fixed route. The command “biasopt rules” writes them to a file."
        )
        * bool(rivals.rules or rivals.tour),
        "A walk that is not allowed here needs memory, or breaks a limit of this problem."
        * is_barred,
    )
