"""What optuna-dashboard shows of a study: its name, its captions, its curves and its note."""

import math
from collections.abc import Mapping
from itertools import accumulate, count, takewhile
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution

from biasopt._base.estimate import shown
from biasopt._base.text import counted
from biasopt._core.run import Run
from biasopt._problems.analysis.description import describe
from biasopt._results.entropy import (
    NO_ENTROPY,
    has_entropy,
    level_frequencies,
    node_entropy,
    where_defined,
)
from biasopt._results.nodes import settings_of
from biasopt._results.result import Result, has_gain
from biasopt._results.text import number
from biasopt._results.wording import cost_phrase
from biasopt._store.markup import TEXT_LENGTH, cell, literal, printable, shortened, table

# A trial is a whole run, and no setting varies among the runs of a study. But the dashboard shows
# an error for trials without a parameter, so each has this one, which says so.
PARAMETERS = {"no parameters": "a trial is a whole run"}
DISTRIBUTIONS: dict[str, BaseDistribution] = {
    name: CategoricalDistribution([value]) for name, value in PARAMETERS.items()
}

# The dashboard's own keys, so that notes are written whether or not it is installed.
AXIS_LABELS = "study:metric_names"
_NOTE_VERSION = "dashboard:note_ver"
_NOTE_PART = "dashboard:note_str:{}"
_END = "\n\n*biasopt rewrites the text above as runs are added. Text below this line is kept.*\n"
_MOST_ROWS = 200
_MOST_ERRORS = 5
_KEY_DIGITS = (4, 8, 64)
_NAME_LENGTH = 18
_CHECKPOINTS = 20
_LAST_STEP = 2**31 - 1  # PostgreSQL's limit.


def study_title(result: Result) -> str:
    """Return a study's name, as in ``karate · paper-sa``. It is short, since legends repeat it."""
    return f"{short_name(result.problem_name)} · {short_name(result.solver_name)}"


def short_name(name: str) -> str:
    """Return the name of a problem or a solver as it stands in a study's."""
    return shortened(name, _NAME_LENGTH)


def study_names(title: str, key: str) -> list[str]:
    """Return the names to try for a study, in order: its title with more and more of its key."""
    return [f"{title} [{key[:digits]}]" for digits in _KEY_DIGITS]


def step(evaluations: float) -> int:
    """Return the place of so many evaluations on the axis of a trial's curve."""
    return min(int(evaluations), _LAST_STEP)


def curve(run: Run, shown_so_far: Mapping[int, float]) -> dict[int, float]:
    """Return a finished run's best value at some steps, among them all that are shown so far."""
    evaluations = run.trace[:, 0]
    steps = np.linspace(evaluations[0], max(run.evaluations, evaluations[-1]), _CHECKPOINTS).round()
    best = run.trace[np.searchsorted(evaluations, steps, side="right") - 1, 2]
    checkpoints = list(zip(map(step, steps), best.tolist(), strict=True))
    if not shown_so_far:
        return dict(checkpoints)
    # The first is a random start, which would flatten the curves of the runs that are still going.
    points = {**shown_so_far, **dict(checkpoints[1:])}
    # A trace is thinned, and an estimate is scored again at the end. Neither may make it rise.
    order = sorted(points)
    falling = accumulate((points[place] for place in order), min)
    return {at: max(value, float(run.value)) for at, value in zip(order, falling, strict=True)}


def captions(result: Result) -> dict[str, str]:
    """Return a study's attributes for people. Its page shows five at a time, and so these.

    Capitals put them before the records, also where a database sorts attributes by name.
    """
    options = ", ".join(f"{name}={value}" for name, value in result.solver_options.items())
    baseline = "" if math.isnan(result.baseline) else f", baseline {shown(result.baseline)}"
    texts = {
        "Problem": result.problem_name + baseline,
        "Solver": result.solver_name + (f" ({options})" if options else ""),
        "Budget": budget_phrase(result),
        "Seed": result.seed,
        "Versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }
    return {label: printable(text, TEXT_LENGTH) for label, text in texts.items()}


def budget_phrase(result: Result) -> str:
    """Return the limits of each run, as in ``500 evaluations, 2 s``."""
    evaluations = [counted(result.max_evaluations, "evaluation")] if result.max_evaluations else []
    seconds = [f"{result.time_limit:g} s"] if result.time_limit else []
    return ", ".join(evaluations + seconds) or "the solver's own"


def objective_name(result: Result) -> str:
    """Return the label of the dashboard's value axis."""
    return describe(result.problem).objective_name


def note_attributes(note: str, present: dict[str, Any]) -> dict[str, Any]:
    """Return the system attributes to set, in order, to bring a study's note up to date."""
    parts = list(takewhile(present.__contains__, map(_NOTE_PART.format, count())))
    old = "".join(present[part] for part in parts)
    _, end, users_text = old.partition(_END.rstrip())
    new = note + _END.rstrip() + (users_text if end else "\n\n" + old)
    if new == old:
        return {}
    # All in the first part, so that a kill cannot leave a mixture of two notes.
    blanks = {part: "" for part in parts[1:] if present[part]}
    return {_NOTE_PART.format(0): new, **blanks, _NOTE_VERSION: present.get(_NOTE_VERSION, 0) + 1}


def note_of(result: Result) -> str:
    """Return the Markdown of a study's note."""
    lines = [f"## {literal(result.solver_name)} on {literal(result.problem_name)}", ""]
    if result.runs:
        lines += _value_table(result)
        lines += [f"{cost_phrase(result)}.", ""]
    for note in dict.fromkeys(run.note for run in result.runs if run.note):
        lines += [f"Note: {literal(note, TEXT_LENGTH)}", ""]
    for error in list(dict.fromkeys(result.errors))[:_MOST_ERRORS]:
        lines += [f"Failed: {literal(error, TEXT_LENGTH)}", ""]
    if result.space.interval:
        lines.append(f"No entropy table: {NO_ENTROPY}.")
    elif has_entropy(result.space, result.runs):
        lines += _entropy_table(result)
    elif result.runs:
        lines.append("No entropy table: that takes several runs.")
    return "\n".join(lines).rstrip()


def _value_table(result: Result) -> list[str]:
    rows = [
        ["", objective_name(result), "%Δ"],
        [describe(result.problem).baseline_name, shown(result.baseline), ""],
        ["best run", shown(result.value), shown(result.improvement, ".2f")],
        [
            f"mean of {counted(len(result.runs), 'run')}",
            f"{result.mean:.6g} (σ {result.std:.3g})",
            f"{result.mean_improvement:.2f}",
        ],
    ]
    if math.isnan(result.baseline):
        del rows[1]
    return table(*(row if has_gain(result) else row[:-1] for row in rows))


def _entropy_table(result: Result) -> list[str]:
    space = result.space
    beta = settings_of(space, result.beta)
    entropy = node_entropy(level_frequencies(space, result.runs))
    kinds = np.where(space.free, "free", np.where(space.pinned, "pinned", "masked"))
    shown = np.lexsort((entropy, ~space.free))[:_MOST_ROWS]
    rows = [
        [cell(space.nodes[i]), _setting(beta[i]), number(entropy[i], ".3f"), str(kinds[i])]
        for i in shown
    ]
    which = "Nodes" if len(shown) == len(beta) else f"{len(shown)} of {len(beta):,} nodes"
    mean = where_defined(entropy).mean()
    free_mean = where_defined(entropy[space.free]).mean()
    free = f", and {free_mean:.3f} over free nodes" if space.size else ""
    caption = f"Mean entropy {mean:.3f}{free}. {which}, the most settled free ones first:"
    return ["### Entropy", "", caption, "", *table(["node", "best β", "entropy", "kind"], *rows)]


def _setting(value: object) -> str:
    return number(value, "g") if isinstance(value, float) else cell(value)
