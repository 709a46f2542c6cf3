"""The study that shows a whole comparison in the dashboard.

It has no trials and none of the attributes of a result, so no release reads it and nothing is lost
with it. Its note holds the tables, and its figures the curves and the entropies.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from optuna.study._frozen import FrozenStudy

from biasopt._base.text import counted
from biasopt._core.identity import digest
from biasopt._results.attempts import all_attempts, attempts_by_problem
from biasopt._results.caveats import unfinished
from biasopt._results.entropy import WEAK_AGREEMENT, entropy_or_nan, has_entropy
from biasopt._results.formats.markdown import as_markdown
from biasopt._results.result import Result
from biasopt._results.tables.catalogue import table_of
from biasopt._results.tables.table import View
from biasopt._store import dashboard, markup
from biasopt._store.backends.backend import Backend, id_of
from biasopt._store.figures import figures
from biasopt._store.study import Study, claim_study

OVERVIEW = "biasopt:overview"  # The user attribute that holds an overview's key.

_DRAWN = "biasopt:drawn"  # The system attribute that says which runs it shows.
_FIGURE = "dashboard:plot_data:{}:0"  # The dashboard's own key.
# The dashboard begins each page with a plot of the trials. This is the label of its axis.
_SIGNPOST = "no trials here: the figures are below"
_EM_SPACE = "\N{EM SPACE}"


class Entry(NamedTuple):
    """One solver on one problem: its result so far, and the study that holds its runs."""

    result: Result
    study: Study


class Page(NamedTuple):
    """All that an overview shows, ready to be written."""

    key: str
    title: str
    captions: dict[str, str]
    heading: str
    tables: str
    figures: dict[str, str]
    drawn: list[int]


def overviews(backend: Backend) -> dict[int, str]:
    """Return the name of each overview by its id, oldest first."""
    with backend.reading():
        found = {id_of(s): s.study_name for s in backend.studies() if OVERVIEW in s.user_attrs}
    return dict(sorted(found.items()))


def page_of(backend: Backend, entries: Sequence[Entry], runs: int) -> Page | None:
    """Return the overview of a comparison that asks for `runs`, or None if the store has just that.

    The same solvers on the same problems have one overview, however many runs are asked for.
    """
    results = [entry.result for entry in entries]
    names = [[r.problem_name, r.solver_name, study.fingerprint] for r, study in entries]
    key = digest(sorted(names))
    finished = sum(len(result.runs) for result in results)
    failed = sum(len(result.failures) for result in results)
    total = runs * len(results)
    drawn = [finished, failed, total, sum(study.id or 0 for _, study in entries)]
    if (present := _find(backend, key)) and present.system_attrs.get(_DRAWN) == drawn:
        return None
    problem_names = list(dict.fromkeys(result.problem_name for result in results))
    solver_names = list(dict.fromkeys(result.solver_name for result in results))
    scope = f"{_some(solver_names, 'solver')} on {_some(problem_names, 'problem')}"
    state = f"{finished:,} of {total:,} finished" + (f", {failed:,} failed" if failed else "")
    captions = {
        "Tables": "The pivot, the entropies and links to each study are on the page Note.",
        "Runs": state,
        "Budget": dashboard.budget_phrase(results[0]),
        "Solvers": markup.printable(", ".join(solver_names), markup.TEXT_LENGTH),
        "Problems": markup.printable(", ".join(problem_names), markup.TEXT_LENGTH),
    }
    heading = f"## {markup.literal(scope)}\n\nRuns: {state}. Budget: {captions['Budget']}."
    begun = [result for result in results if result.runs or result.failures]
    tables = "\n\n".join([*_pivot(begun), *_entropies(entries)])
    drawings = figures(attempts_by_problem(begun))
    texts = {name: json.dumps(each, separators=(",", ":")) for name, each in drawings.items()}
    return Page(key, f"Overview · {scope}", captions, heading, tables, texts, drawn)


def write(backend: Backend, page: Page) -> None:
    """Write what has changed in an overview, which is created if it is missing."""
    storage = backend.storage
    with backend.writing():
        present = _find(backend, page.key)
        if present is None:
            _, study = claim_study(backend, page.title, page.key, OVERVIEW)
        else:
            study = id_of(present)
        user = storage.get_study_user_attrs(study)
        system = storage.get_study_system_attrs(study)
        for name, text in (page.captions | {OVERVIEW: {"key": page.key}}).items():
            if user.get(name) != text:
                storage.set_study_user_attr(study, name, text)
        changes: dict[str, Any] = {
            _FIGURE.format(name): text for name, text in page.figures.items()
        }
        changes |= {dashboard.AXIS_LABELS: [_SIGNPOST]}
        link = f"The [figures]({_address(study)}) are on this study's first page."
        changes |= dashboard.note_attributes(f"{page.heading} {link}\n\n{page.tables}", system)
        for name, value in (changes | {_DRAWN: page.drawn}).items():
            if system.get(name) != value:
                storage.set_study_system_attr(study, name, value)


def _find(backend: Backend, key: str) -> FrozenStudy | None:
    with backend.reading():
        own = (s for s in backend.studies() if s.user_attrs.get(OVERVIEW) == {"key": key})
        return next(own, None)


def _address(study: int) -> str:
    return f"/dashboard/studies/{study}"


def _some(names: list[str], noun: str) -> str:
    return dashboard.short_name(names[0]) if len(names) == 1 else counted(len(names), noun)


def _pivot(results: Sequence[Result]) -> list[str]:
    if not results:
        return []
    table = table_of(results, "pivot", View.SCREEN)
    # That caveat takes missing runs for an interruption. Here they may be under way.
    missing = unfinished(all_attempts(attempts_by_problem(results)))
    table = replace(table, caveats=[caveat for caveat in table.caveats if caveat not in missing])
    # The dashboard leaves no room between columns.
    return ["### Pivot", as_markdown(table, lambda text: text + _EM_SPACE).rstrip()]


def _entropies(entries: Sequence[Entry]) -> list[str]:
    """Return the table of mean entropies, in which each cell links to its study."""
    rows: dict[str, dict[str, str]] = {}
    for result, study in entries:
        text = "runs"
        if result.space.size and has_entropy(result.space, result.runs):
            text = f"{entropy_or_nan(result.space, result.runs)[result.space.free].mean():.3f}"
        link = "" if study.id is None else f"[{text}]({_address(study.id)})"
        rows.setdefault(result.problem_name, {})[result.solver_name] = link
    solvers = list(next(iter(rows.values())))
    table = markup.table(
        ["problem", *map(markup.cell, solvers)],
        *([markup.cell(name), *(row[solver] for solver in solvers)] for name, row in rows.items()),
    )
    legend = "The mean over the free nodes, where there is one. Each entry leads to its study."
    return ["### Entropy", "\n".join(table), f"{legend} {WEAK_AGREEMENT}"]
