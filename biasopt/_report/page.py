"""The page: the answers, then the solvers, then what is needed to repeat it."""

from __future__ import annotations

import os
from importlib.resources import files
from pathlib import Path

import pandas as pd

from biasopt._base.errors import BiasoptError
from biasopt._base.files import check_writable, write_whole
from biasopt._report.answer import answer
from biasopt._report.markup import Markup, pictures, table, tag
from biasopt._report.repeat import repeat
from biasopt._results.comparison import Comparison, baselines_on, by_problem, readable_table
from biasopt._results.comparison_text import number, one_line
from biasopt._results.result import Result
from biasopt._store.store import ResultStore
from biasopt.plots._overview import detail_panel, solver_panels

# Should a name ever get past the escaping, it still could not run or fetch anything.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_KEY = (
    "± 95% is the confidence interval of the mean, and %Δ the gain over the first row. The global "
    "β is the best single bias for all nodes. Entropy is the mean over the nodes; evaluations and "
    "seconds are means over the runs. A success reaches the target, which is 95% of the best gain; "
    "ERT is the expected cost of getting there, restarts included."
)


def write_report(store: ResultStore | str | os.PathLike[str], path: str | os.PathLike[str]) -> None:
    """Write everything in a store to `path`, as one HTML page that works offline."""
    check_writable(path)
    store = store if isinstance(store, ResultStore) else ResultStore(store, create=False)
    source = Path(str(store).removeprefix("sqlite:///")).expanduser()
    if source.resolve() == Path(path).expanduser().resolve():
        raise BiasoptError(f"{store} is the store itself; write the report to another file")
    comparison = store.comparison()
    if comparison.results:
        sections = [*_answers(comparison), *_solvers(comparison), *repeat(comparison, str(store))]
    else:
        sections = [tag("p", f"{store} holds no runs yet. Make some with biasopt solve.")]
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", content=_POLICY, **{"http-equiv": "Content-Security-Policy"}),
        tag("title", "biasopt: ", ", ".join(list(by_problem(comparison.results))[:3]) or "no runs"),
        tag("style", Markup(files("biasopt._report").joinpath("style.css").read_text("utf-8"))),
    )
    page = tag("html", head, tag("body", tag("h1", "biasopt report"), *sections), lang="en")
    with write_whole(path) as temporary:
        temporary.write_text(f"<!doctype html>\n{page}\n", encoding="utf-8", errors="replace")


def _answers(comparison: Comparison) -> list[Markup]:
    winners = [
        _winner(list(solvers.values())) for solvers in by_problem(comparison.results).values()
    ]
    parts = [tag("h2", "The answer")]
    if len(winners) > 1:
        rows = [
            {
                "problem": tag("a", result.problem_name, href=f"#problem-{i}"),
                "%Δ": number(result.improvement, ".2f"),
                "before": number(result.baseline),
                "after": number(result.value),
                "solver": result.solver_name if result.runs else "all failed",
            }
            for i, result in enumerate(winners)
        ]
        parts.append(table(pd.DataFrame(rows, dtype=object)))
    for i, result in enumerate(winners):
        parts.append(tag("h3", result.problem_name, id=f"problem-{i}"))
        parts += answer(result, baselines_on(comparison, result.problem_name))
    return parts


def _winner(results: list[Result]) -> Result:
    """The result with the best run; of equals, one that proves it, or else the most reliable."""
    finished = [result for result in results if result.runs]
    return min(
        finished or results,
        key=lambda r: (float(f"{r.value:.10g}"), r.runs and not r.best.multiplicity, r.mean),
    )


def _solvers(comparison: Comparison) -> list[Markup]:
    summary, pairwise = (
        readable_table(comparison, "summary"),
        readable_table(comparison, "pairwise"),
    )
    parts = [tag("h2", "The solvers"), tag("p", _KEY, class_="note")]
    entrants = {frozenset(solvers) for solvers in by_problem(comparison.results).values()}
    # Ranks mean something only where the same solvers met on every problem.
    if len(by_problem(comparison.results)) > 1 and len(entrants) == 1 and len(entrants.pop()) > 1:
        parts.append(table(readable_table(comparison, "ranks")))
    for name, solvers in by_problem(comparison.results).items():
        parts += [tag("h3", name), _rows_of(summary, name)]
        if len({(result.max_evaluations, result.time_limit) for result in solvers.values()}) > 1:
            parts.append(tag("p", "These solvers were given different budgets.", class_="note"))
        for solver, result in solvers.items():
            failures = [f"{solver} failed: {error}" for error in dict.fromkeys(result.errors)]
            parts += [tag("p", failure, class_="warning") for failure in failures[:5]]
            parts += [tag("p", f"{solver}: {note}", class_="note") for note in result.notes]
        counts = [len(result.runs) for result in solvers.values() if result.runs]
        if counts:
            panels = solver_panels(comparison, name)[: 3 if sum(counts) > 1 else 1]
            detail = detail_panel(_winner(list(solvers.values())))
            parts.append(pictures([*panels, detail] if detail else panels))
        if len(counts) > 1 and max(counts) > 1:
            heading = tag("summary", "Pairwise Mann–Whitney tests, with Holm's correction")
            parts.append(tag("details", heading, _rows_of(pairwise, name)))
    return parts


def _rows_of(cells: pd.DataFrame, problem: str) -> Markup:
    return table(cells[cells["problem"] == one_line(problem)].drop(columns="problem"))
