"""What optuna-dashboard shows of a study: its name, its captions, its curves and its note."""

import math
import re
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

# A trial is a whole run, and no setting varies among the runs of a study. But the dashboard shows
# an error for trials without a parameter, so each has this one, which says so.
PARAMETERS = {"no parameters": "a trial is a whole run"}
DISTRIBUTIONS: dict[str, BaseDistribution] = {
    name: CategoricalDistribution([value]) for name, value in PARAMETERS.items()
}

# The dashboard's own keys, so that notes are written whether or not it is installed.
_NOTE_VERSION = "dashboard:note_ver"
_NOTE_PART = "dashboard:note_str:{}"
_END = "\n\n*biasopt rewrites the text above as runs are added. Text below this line is kept.*\n"
_MOST_ROWS = 200
_MOST_ERRORS = 5
_KEY_DIGITS = (4, 8, 64)
_CELL_LENGTH = 80
_NAME_LENGTH = 18
_TEXT_LENGTH = 500
_CHECKPOINTS = 20
_LAST_STEP = 2**31 - 1  # PostgreSQL's limit.


def study_title(result: Result) -> str:
    """Return a study's name, as in ``karate · paper-sa``. It is short, since legends repeat it."""
    return " · ".join(_shortened(name) for name in (result.problem_name, result.solver_name))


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
    points = {**shown_so_far, **dict(zip(map(step, steps), best.tolist(), strict=True))}
    # A trace is thinned, and an estimate is scored again at the end. Neither may make it rise.
    order = sorted(points)
    falling = accumulate((points[place] for place in order), min)
    return {at: max(value, float(run.value)) for at, value in zip(order, falling, strict=True)}


def captions(result: Result) -> dict[str, str]:
    """Attributes for people. The study's page shows five at a time, so these are what it shows.

    Capitals put them before the records, also where a database sorts attributes by name.
    """
    options = ", ".join(f"{name}={value}" for name, value in result.solver_options.items())
    baseline = "" if math.isnan(result.baseline) else f", baseline {shown(result.baseline)}"
    texts = {
        "Problem": result.problem_name + baseline,
        "Solver": result.solver_name + (f" ({options})" if options else ""),
        "Budget": ", ".join(_budget(result)) or "the solver's own",
        "Seed": result.seed,
        "Versions": ", ".join(f"{name} {version}" for name, version in result.versions.items()),
    }
    return {label: _printable(text, _TEXT_LENGTH) for label, text in texts.items()}


def _budget(result: Result) -> list[str]:
    evaluations = [counted(result.max_evaluations, "evaluation")] if result.max_evaluations else []
    return evaluations + ([f"{result.time_limit:g} s"] if result.time_limit else [])


def objective_name(result: Result) -> str:
    """The label of the dashboard's value axis."""
    return describe(result.problem).objective_name


def note_attributes(result: Result, present: dict[str, Any]) -> dict[str, Any]:
    """The system attributes to set, in order, to bring a study's note up to date."""
    parts = list(takewhile(present.__contains__, map(_NOTE_PART.format, count())))
    old = "".join(present[part] for part in parts)
    _, end, users_text = old.partition(_END.rstrip())
    new = _note(result) + _END.rstrip() + (users_text if end else "\n\n" + old)
    if new == old:
        return {}
    # All in the first part, so that a kill cannot leave a mixture of two notes.
    blanks = {part: "" for part in parts[1:] if present[part]}
    return {_NOTE_PART.format(0): new, **blanks, _NOTE_VERSION: present.get(_NOTE_VERSION, 0) + 1}


def _note(result: Result) -> str:
    lines = [f"## {_text(result.solver_name)} on {_text(result.problem_name)}", ""]
    if result.runs:
        lines += _value_table(result)
        lines += [f"{cost_phrase(result)}.", ""]
    for note in dict.fromkeys(run.note for run in result.runs if run.note):
        lines += [f"Note: {_text(note, _TEXT_LENGTH)}", ""]
    for error in list(dict.fromkeys(result.errors))[:_MOST_ERRORS]:
        lines += [f"Failed: {_text(error, _TEXT_LENGTH)}", ""]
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
    return _table(*(row if has_gain(result) else row[:-1] for row in rows))


def _entropy_table(result: Result) -> list[str]:
    space = result.space
    beta = settings_of(space, result.beta)
    entropy = node_entropy(level_frequencies(space, result.runs))
    kinds = np.where(space.free, "free", np.where(space.pinned, "pinned", "masked"))
    shown = np.lexsort((entropy, ~space.free))[:_MOST_ROWS]
    rows = [
        [_cell(space.nodes[i]), _setting(beta[i]), number(entropy[i], ".3f"), str(kinds[i])]
        for i in shown
    ]
    which = "Nodes" if len(shown) == len(beta) else f"{len(shown)} of {len(beta):,} nodes"
    mean = where_defined(entropy).mean()
    free_mean = where_defined(entropy[space.free]).mean()
    free = f", and {free_mean:.3f} over free nodes" if space.size else ""
    caption = f"Mean entropy {mean:.3f}{free}. {which}, the most settled free ones first:"
    return ["### Entropy", "", caption, "", *_table(["node", "best β", "entropy", "kind"], *rows)]


def _setting(value: object) -> str:
    return number(value, "g") if isinstance(value, float) else _cell(value)


def _table(header: list[str], *rows: list[str]) -> list[str]:
    # The dashboard leaves no room between columns.
    lines = (f"| {' &emsp;| '.join(row)} |" for row in (header, *rows))
    return [next(lines), "|:--" * len(header) + "|", *lines, ""]


def _shortened(name: str) -> str:
    """Cut a long name in the middle, since the members of a sweep differ at the end."""
    text = _printable(name, len(name))
    head = _NAME_LENGTH // 3
    return text if len(text) <= _NAME_LENGTH else f"{text[:head]}…{text[head + 1 - _NAME_LENGTH :]}"


def _printable(value: object, limit: int) -> str:
    text = "".join(c if c.isprintable() else " " for c in str(value)[: limit + 1])
    return text if len(text) <= limit else text[: limit - 1] + "…"


def _text(value: object, limit: int = _CELL_LENGTH) -> str:
    """Markdown that shows `value` as it is. Only a code span also stops addresses being linked."""
    text = _printable(value, limit)
    if re.fullmatch(r"(?:[^\W_]|[ ,()=-])*", text):
        return text
    fence = "`" * (1 + max(map(len, re.findall("`*", text))))
    return f"{fence} {text} {fence}"


def _cell(value: object) -> str:
    # A bar ends a cell even in a code span, unless an odd number of backslashes comes before it.
    return re.sub(r"(\\*)\|", r"\1\1\\|", _text(value))
