"""The page: an answer to explore, then the solvers, then what is needed to repeat it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import pandas as pd

from biasopt._base.errors import BiasoptError
from biasopt._base.files import check_writable, write_whole
from biasopt._core.studies import sign_of
from biasopt._report import assets
from biasopt._report.answer import answer_of
from biasopt._report.explorer import Explorers
from biasopt._report.repeat import repeats_of, versions_of
from biasopt._report.rivals import rivals_of
from biasopt._report.solvers import ranks_of, solvers_of
from biasopt._report.titles import title_of
from biasopt._results.comparison import by_problem
from biasopt._results.result import Result, gain_of
from biasopt._results.text import one_line, with_error
from biasopt._store.store import ResultStore

_TIE_DIGITS = 10


def write_report(store: ResultStore | str | os.PathLike[str], path: str | os.PathLike[str]) -> None:
    """Write everything in a store as one HTML page that works offline.

    The page holds each network, with its nodes' names, and code that repeats the runs without the
    store. A network of more than 150,000 nodes or 500,000 edges gets no map, and one of more than
    200,000 edges no code. In a large store, only the best results get their rollout, waits and
    currents. Where the tour would take long to find, a rough one stands in, or none. The page says
    what it leaves out.

    Parameters
    ----------
    store : ResultStore, str or path
        The store, or its path or URL.
    path : str or path
        The page to write.

    Examples
    --------
    >>> import biasopt, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     store, page = pathlib.Path(folder, "runs.journal"), pathlib.Path(folder, "report.html")
    ...     _ = biasopt.solve(biasopt.BiasProblem("florentine"), "exhaustive", store=store)
    ...     write_report(store, page)
    ...     print("8.03% fewer steps" in page.read_text(encoding="utf-8"))
    True
    """
    check_writable(path)
    store = store if isinstance(store, ResultStore) else ResultStore(store, create=False)
    source = Path(str(store).removeprefix("sqlite:///")).expanduser()
    if source.resolve() == Path(path).expanduser().resolve():
        raise BiasoptError(f"{store} is the store itself; write the report to another file")
    page = assets.render("page.html", **_contents(store))
    with write_whole(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _contents(store: ResultStore) -> dict[str, Any]:
    comparison = store.comparison()
    on_problem = {
        name: list(solvers.values()) for name, solvers in by_problem(comparison.results).items()
    }
    groups = list(on_problem.values())
    winners = [_winner(results) for results in groups]
    rivals = {name: rivals_of(results, len(groups)) for name, results in on_problem.items()}
    explorers = Explorers()
    answers = {}
    # Each problem's best result comes first, since the page may not have room for all.
    for result in dict.fromkeys([*winners, *comparison.results]):
        answer = answer_of(result, on_problem[result.problem_name], rivals[result.problem_name])
        answers[result] = answer, explorers.add(result) if answer.recommended else {}
    problems = [
        {
            "name": title_of(winner),
            "best": results.index(winner),
            "answers": [answers[result] for result in results],
            "solvers": solvers_of(results),
            "repeat": repeat,
        }
        for results, winner, repeat in zip(groups, winners, repeats_of(groups), strict=True)
    ]
    return {
        "store": str(store),
        "problems": problems,
        "overview": pd.DataFrame(map(_overview_row, winners), dtype=object),
        "ranks": ranks_of(comparison),
        "versions": versions_of(comparison.results),
        "blobs": explorers.blobs,
        "program": assets.program(),
    }


def _winner(results: list[Result]) -> Result:
    """The result with the best run; of equals, one that proves it, or else the most reliable."""

    def merit(result: Result) -> tuple[float, bool, float]:
        sign = sign_of(result.problem)
        value = float(f"{result.value:.{_TIE_DIGITS}g}")
        return sign * value, not result.best.multiplicity, sign * result.mean

    return min((result for result in results if result.runs), key=merit, default=results[0])


def _overview_row(result: Result) -> dict[str, str]:
    return {
        "problem": title_of(result),
        "%Δ": with_error(gain_of(result, result.value), ".2f"),
        "before": with_error(result.baseline),
        "after": with_error(result.value),
        "solver": one_line(result.solver_name) if result.runs else "all failed",
    }
