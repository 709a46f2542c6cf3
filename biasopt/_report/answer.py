"""One result in words: how much better it is, how sure that is, and what simple rules reach."""

import math
from typing import Any

import pandas as pd

from biasopt._core.studies import StudyProblem, sign_of
from biasopt._problems.analysis.description import Description, describe
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._problems.analysis.rules import (
    RULES,
    baselines,
    better_rule,
    label,
    largest_mean_wait_under,
)
from biasopt._results.notes import baseline_advice
from biasopt._results.result import Result, gain_of, has_gain
from biasopt._results.statistics import is_below, is_better
from biasopt._results.text import one_line, with_error
from biasopt._results.verdict import verdict_of
from biasopt._results.wording import (
    Certainty,
    abandoning_note,
    abandoning_warning,
    certainty,
    cost_phrase,
    wait_of,
)

_MOST_FAILURES = 5
_BARRED = " (not allowed here)"


def answer_of(result: Result) -> dict[str, Any]:
    """What the template shows of a result."""
    solver, errors = one_line(result.solver_name), list(dict.fromkeys(result.errors))
    warnings = [f"{solver} failed: {error}" for error in errors[:_MOST_FAILURES]]
    if not result.runs:
        words = {"headline": "No run finished", "story": "", "cost": "", "values": None}
        return words | {"solver": solver, "warnings": warnings, "notes": [], "recommended": False}
    abandoning = abandoning_note(result)
    if abandoning:
        warnings.append(abandoning_warning(result))
    notes = [note for note in result.notes if note != abandoning]
    if not has_gain(result):
        notes.append(baseline_advice([result.problem]))
    description, lowest = describe(result.problem), min(result.value, result.baseline)
    simple = baselines(result.problem, result.runs)
    better = [b for b in simple if b.allowed and is_below(b.value, lowest)]
    rule = min(better, key=lambda baseline: baseline.value, default=None)
    noted = rule and better_rule(result.problem, result.value, result.runs)
    if rule and rule is not noted:
        warnings.append(f"The {label(rule)} does better, with no search: {with_error(rule.value)}.")
    quantity = description.value_label[0].upper() + description.value_label[1:]
    before, after = (
        with_error(value) + (f" ({aside})" if (aside := description.aside(value, wait)) else "")
        for value, wait in (
            (result.baseline, largest_mean_wait(result.problem)),
            (result.value, wait_of(result)),
        )
    )
    sign = sign_of(result.problem)
    beyond = "Lower" if sign > 0 else "Higher"
    if gains := is_better(result.value, result.baseline, sign):
        gain = with_error(gain_of(result, result.value), ".3g")
        headline = f"{gain}% {description.gain_words}" if gain else beyond
        story = f"{quantity}: {'down' if sign > 0 else 'up'} from {before} to {after}."
    elif math.isnan(result.baseline):
        headline = after
        story = f"{quantity}: {beyond.lower()} is better."
    else:
        headline = (
            "No gain within your demands" if description.excludes_baseline else "No gain found"
        )
        story = f"{quantity}: {before} as it is, {after} in the best run."
    if result.standard_error:
        story += " These are estimated, and ± is one standard error."
    # Where the problem's demands rule out the baseline, the best vector is still the answer.
    # So are a study's best parameters, since its baseline stands for none.
    recommended = gains or description.excludes_baseline or isinstance(result.problem, StudyProblem)
    sure = certainty(result)
    sentences = [
        story,
        _finding(result, sure) if recommended else "",
        sure.sentence if sure.telling else "",
    ]
    return {
        "solver": solver,
        "headline": headline,
        "story": " ".join(filter(None, sentences)),
        "cost": f"{solver}: {cost_phrase(result)}.",
        "warnings": warnings,
        "notes": [*([sure.sentence] if sure.sentence and not sure.telling else []), *notes],
        "values": _values(result, description),
        "recommended": bool(recommended),
    }


def _finding(result: Result, sure: Certainty) -> str:
    """How the answer was come by, unless the bound says enough."""
    solver = one_line(result.solver_name)
    if verdict_of(result.runs).optima:
        return f"{solver} proved that no allowed choice does better."
    if sure.telling:
        return ""
    return f"The best run of {solver} found this; a better choice may exist."


def _values(result: Result, description: Description) -> pd.DataFrame:
    """The answer among the baselines and the bound, the worst value first."""
    barred = _BARRED * bool(description.excludes_baseline)
    problem = result.problem
    unbiased_wait = largest_mean_wait(problem)
    rows = [(description.baseline_name + barred, result.baseline, unbiased_wait)]
    rows += [
        (
            label(rule) + ("" if rule.allowed else _BARRED),
            rule.value,
            largest_mean_wait_under(problem, rule),
        )
        for rule in baselines(problem, result.runs, RULES)
    ]
    rows.append(("this answer", result.value, wait_of(result)))
    verdict = verdict_of(result.runs)
    of_walks = description.by_node and verdict.walk_bound is not None
    bound = verdict.walk_bound if of_walks else verdict.lower_bound
    if bound is not None and certainty(result).sentence:
        rows.append(("proved lower bound" + " for any walk" * of_walks, bound, None))
    rows = [row for row in rows if not math.isnan(row[1])]
    rows.sort(key=lambda row: -sign_of(problem) * float(f"{row[1]:.9g}"))
    cells = [
        (name, with_error(value), with_error(gain_of(result, value), ".2f"))
        for name, value, _ in rows
    ]
    table = pd.DataFrame(cells, columns=["", "value", "%Δ"], dtype=object)
    if unbiased_wait is not None:
        table["largest mean wait"] = ["" if wait is None else with_error(wait) for *_, wait in rows]
    return table
