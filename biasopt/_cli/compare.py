"""``biasopt compare``."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import biasopt
from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._cli import outputs, problems, terminal
from biasopt._cli.options import (
    NETWORK_HELP,
    Edges,
    Json,
    Limits,
    Plot,
    Runs,
    WalkOptions,
    flag,
    given_flags,
)
from biasopt._networks.node_values import Names
from biasopt._networks.writing import last_word, suffix

if TYPE_CHECKING:
    from biasopt._results.tables.table import Table, View

_IN_JSON = ("summary", "ranks", "pairwise", "friedman", "areas")
_ON_REQUEST = ("summary", "ranks", "pairwise", "friedman", "areas", "run_table", "node_table")
_CURVES = ("curves", "ecdf")
_BY_LAST_WORD = ("summary", "ranks", "pairwise", "friedman", "areas", *_CURVES)
# These count only between two dots, since names such as my_pivot.csv have always got the summary.
_BETWEEN_DOTS = ("pivot", "run_table", "node_table")
_FORMATS = (".csv", ".md", ".tex")


def compare(
    *,
    networks: Annotated[
        list[str] | None, Argument(metavar="NETWORK", help=NETWORK_HELP, show_default=False)
    ] = None,
    runs: Runs,
    walk: WalkOptions,
    limits: Limits,
    edges: Edges,
    solver: Annotated[
        list[str], flag("--solver", "NAME", "A solver, perhaps with options. Give one for each.")
    ],
    suite: Annotated[
        list[str] | None,
        flag("--suite", "NAME", "Fixed networks with best known values: small, medium or large."),
    ] = None,
    start: Annotated[
        str | None,
        flag(
            "--start",
            "NUMBER_OR_FILE",
            "Every solver begins here: 0 is no bias, and best the store's best.",
        ),
    ] = None,
    black_box: Annotated[
        bool, flag("--black-box", "", "Give solvers values only: no gradients or row updates.")
    ] = False,
    target_value: Annotated[
        float | None,
        flag(
            "--target-value",
            "NUMBER",
            "What counts as success (default: the best known value, or 95% of the best gain).",
        ),
    ] = None,
    statistic: Annotated[
        str,
        flag("--statistic", "NAME", "What the pivot shows: mean, best, median or improvement."),
    ] = "mean",
    by: Annotated[
        str | None,
        flag(
            "--by",
            "COLUMN",
            "A row for each value of an option, such as problem_p, in place of each problem.",
        ),
    ] = None,
    table: Annotated[
        list[str] | None,
        flag("--table", "NAME", f"Print this table too: {', '.join(_ON_REQUEST)}. Repeatable."),
    ] = None,
    out: Annotated[
        list[str] | None,
        flag(
            "--out",
            "FILE",
            "Write the summary as .csv, .md or .tex; or, by the name, another table: "
            "NAME.pivot.tex, NAME.run_table.csv, NAME.node_table.csv, ranks.md, pairwise.tex, "
            "friedman.md, areas.md, curves.csv, ecdf.csv. Repeatable.",
        ),
    ] = None,
    ioh: Annotated[
        str | None, flag("--ioh", "FOLDER", "Write the runs as IOHprofiler's logs.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Run several solvers with the same seeds and budget, and rank them."""
    from biasopt._cli import comparison_display as display
    from biasopt._results.ioh_logs import prepare_folder
    from biasopt._results.scores import statistic_named
    from biasopt._results.tables.catalogue import table_of
    from biasopt._results.tables.table import View

    networks = networks or []
    if not (networks or suite):
        raise BiasoptError("give at least one NETWORK, or --suite small, medium or large")
    if suite and (flags := [*given_flags(walk), *given_flags(limits), *given_flags(edges)]):
        raise BiasoptError(f"a suite's problems are fixed, so --suite does not take {flags[0]}")
    keep = [*networks, runs.location, start, *outputs.inputs(walk, limits, edges)]
    outputs.check(out, _FORMATS, plot, keep)
    if any(last_word(p) in _CURVES and suffix(p) != ".csv" for p in out or ()):
        raise BiasoptError("--out writes the curves and the ECDF as .csv only")
    if target_value is not None and not math.isfinite(target_value):
        raise BiasoptError(f"--target-value must be a finite number, not {target_value}")
    statistic_named(statistic)
    for name in table or ():
        if name not in _ON_REQUEST:
            raise unknown_name("table", name, _ON_REQUEST)
    solvers = list(dict.fromkeys(solver))
    interrupted = False
    with terminal.working("comparing") as progress:
        read = {name: problems.load(name, walk, limits, edges) for name in dict.fromkeys(networks)}
        for name in suite or ():
            read |= {label: (own, Names(own.nodes)) for label, own in biasopt.suite(name).items()}
        if ioh is not None:
            prepare_folder(ioh)
        loaded = {name: problem for name, (problem, _) in read.items()}
        first = problems.start(start, list(read.values()))
        names = [str(getattr(problem, "name", None) or s) for s, problem in loaded.items()]
        if len(set(names)) == len(names):
            loaded = dict(zip(names, loaded.values(), strict=True))
        if by is not None:
            _check_column(by, loaded, solvers, runs, has_start=first is not None)
        try:
            with runs.arguments() as arguments:
                comparison = biasopt.compare(
                    loaded,
                    solvers,
                    start=first,
                    black_box=black_box,
                    progress=progress,
                    **arguments,
                )
        except biasopt.Interrupted as stop:
            if not stop.results:
                raise
            comparison = biasopt.Comparison(stop.results)
            interrupted = True

    def table_named(name: str, view: View) -> "Table":
        if name == "pivot":
            return table_of(comparison.results, name, view, statistic=statistic, by=by)
        return table_of(comparison.results, name, view, target=target_value)

    if len(solvers) > 1 and runs.evaluations is None and runs.time is None:
        terminal.notice("each solver had its own budget; --evaluations or --time makes them equal")
    display.give_notices(comparison.results, in_full="summary" in (table or ()))
    if json:
        tables = {name: table_named(name, View.DATA) for name in (*_IN_JSON, *(table or ()))}
        pivot = _pivot_cells(comparison, statistic, by)
        terminal.say_json(_as_json(tables) | {"pivot": pivot, "interrupted": interrupted})
    else:
        tables = {name: table_named(name, View.SCREEN) for name in ("pivot", *(table or ()))}
        terminal.say(*display.table_lines(tables))
    for path in out or ():
        _write(path, table_named)
    if ioh is not None:
        comparison.to_ioh(ioh)
        terminal.notice(f"wrote IOHprofiler's logs to {ioh}")
    if any(result.runs for result in comparison.results):
        outputs.write_plots(plot, lambda plots, path: _picture(plots, last_word(path), comparison))
    return 130 if interrupted else 1 if comparison.failed else 0


def _picture(plots: Any, name: str, comparison: "biasopt.Comparison") -> Any:
    from biasopt._results.targets import budgeted_cost

    if name == "ecdf":
        return plots.ecdf(comparison, by=budgeted_cost(comparison.results)).figure
    if name == "friedman":
        return plots.critical_difference(comparison).figure
    return plots.overview(comparison)


def _check_column(
    by: str, loaded: Mapping[str, Any], solvers: Sequence[str], runs: Runs, has_start: bool
) -> None:
    """Refuse, before the work, a column by which the results could not be grouped."""
    import numpy as np

    from biasopt._core.identity import solver_options
    from biasopt._registry.names import make_solver
    from biasopt._results.attempts import attempts_by_problem
    from biasopt._results.building import plan_result
    from biasopt._results.conditions import Conditions
    from biasopt._results.options import options_in_name
    from biasopt._results.scores import swept

    conditions = Conditions(
        max_evaluations=runs.evaluations,
        time_limit=runs.time,
        start=np.zeros(1) if has_start else None,  # Only whether it has a value matters here.
    )
    made = {label: make_solver(label) for label in solvers}
    plans = [
        plan_result(
            problem,
            name,
            label,
            conditions,
            solver_options=solver_options(solver),
            named_options=options_in_name(solver),
            baseline=math.nan,
        )
        for name, problem in loaded.items()
        for label, solver in made.items()
    ]
    swept(attempts_by_problem(plans), by)


def _as_json(tables: Mapping[str, "Table"]) -> dict[str, Any]:
    from biasopt._results.formats.data import as_frame

    data: dict[str, Any] = {name: as_frame(own).to_dict("records") for name, own in tables.items()}
    return data | {"caveats": [caveat.text for caveat in tables["summary"].caveats]}


def _pivot_cells(
    comparison: "biasopt.Comparison", statistic: str, by: str | None
) -> list[dict[str, Any]]:
    """Return a record for each cell, so that no key of the JSON depends on a solver's name."""
    from biasopt._results.attempts import attempts_by_problem
    from biasopt._results.tables.pivot import pivot_of

    pivot = pivot_of(attempts_by_problem(comparison.results), statistic, by)
    return [
        {"row": row.key, "solver": solver, "value": score.value, "spread": score.spread}
        for row in pivot.rows
        for solver, score in row.scores.items()
    ]


def _table_for(path: str) -> str:
    """Return the table that a file's name asks for."""
    _, dot, word = Path(path).stem.lower().rpartition(".")
    if dot and word in _BETWEEN_DOTS:
        return word
    return last_word(path) if last_word(path) in _BY_LAST_WORD else "summary"


def _write(path: str, table_named: Callable[[str, "View"], "Table"]) -> None:
    from biasopt._results.formats.data import as_csv
    from biasopt._results.formats.latex import as_latex
    from biasopt._results.formats.markdown import as_markdown
    from biasopt._results.tables.table import View

    name = _table_for(path)
    if suffix(path) == ".tex":
        text = as_latex(table_named(name, View.PAPER))
    elif suffix(path) == ".md":
        text = as_markdown(table_named(name, View.SCREEN))
    else:
        text = as_csv(table_named(name, View.DATA))
    with outputs.writing(path, f"the {name.removesuffix('_table')} table") as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
