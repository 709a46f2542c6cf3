"""``biasopt compare``."""

import math
from typing import Annotated, Any

from typer import Argument

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._cli import outputs, problems, terminal
from biasopt._cli.options import (
    NETWORK_HELP,
    Edges,
    Json,
    Limits,
    Plot,
    Runs,
    Walk,
    flag,
    given_flags,
)
from biasopt._networks.node_values import Names
from biasopt._networks.writing import last_word, suffix

_TABLES = ("summary", "ranks", "pairwise", "friedman", "areas")
_CURVES = ("curves", "ecdf")
_ACROSS = {
    "ranks": "Mean rank over the problems",
    "friedman": "Friedman's test of these ranks",
    "areas": "Area under the ECDF over all problems and targets",
}
_FORMATS = {".csv": "to_csv", ".md": "to_markdown", ".tex": "to_latex"}


def compare(
    *,
    networks: Annotated[
        list[str] | None, Argument(metavar="NETWORK", help=NETWORK_HELP, show_default=False)
    ] = None,
    runs: Runs,
    walk: Walk,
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
    out: Annotated[
        list[str] | None,
        flag(
            "--out",
            "FILE",
            "Write the summary as .csv, .md or .tex; or, by the name, another table: "
            "ranks.md, pairwise.tex, friedman.md, areas.md, curves.csv, ecdf.csv. Repeatable.",
        ),
    ] = None,
    ioh: Annotated[
        str | None, flag("--ioh", "FOLDER", "Write the runs as IOHprofiler's logs.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Run several solvers with the same seeds and budget, and rank them."""
    from biasopt._results.ioh_logs import prepare_folder

    networks = networks or []
    if not (networks or suite):
        raise BiasoptError("give at least one NETWORK, or --suite small, medium or large")
    if suite and (flags := [*given_flags(walk), *given_flags(limits), *given_flags(edges)]):
        raise BiasoptError(f"a suite's problems are fixed, so --suite does not take {flags[0]}")
    keep = [*networks, runs.location, start, *outputs.inputs(walk, limits, edges)]
    outputs.check(out, tuple(_FORMATS), plot, keep)
    if any(last_word(p) in _CURVES and suffix(p) != ".csv" for p in out or ()):
        raise BiasoptError("--out writes the curves and the ECDF as .csv only")
    if target_value is not None and not math.isfinite(target_value):
        raise BiasoptError(f"--target-value must be a finite number, not {target_value}")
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
        try:
            with runs.arguments() as arguments:
                solvers = list(dict.fromkeys(solver))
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
            comparison, interrupted = biasopt.Comparison(stop.results), True
    _notices(comparison, runs)
    if json:
        from biasopt._results.comparison import named_table

        tables = {name: named_table(comparison, name, target_value) for name in _TABLES}
        data = {name: table.to_dict("records") for name, table in tables.items()}
        terminal.say_json(data | {"interrupted": interrupted})
    else:
        terminal.say(*_lines(comparison, target_value, loaded))
    for path in out or ():
        _write(path, comparison, target_value, runs)
    if ioh is not None:
        comparison.to_ioh(ioh)
        terminal.notice(f"wrote IOHprofiler's logs to {ioh}")
    if any(result.runs for result in comparison.results):
        outputs.write_plots(
            plot, lambda plots, path: _picture(plots, last_word(path), comparison, runs)
        )
    return 130 if interrupted else 1 if comparison.failed else 0


def _picture(plots: Any, name: str, comparison: "biasopt.Comparison", runs: Runs) -> Any:
    if name == "ecdf":
        return plots.ecdf(comparison, by=_cost(runs)).figure
    if name == "friedman":
        return plots.critical_difference(comparison).figure
    return plots.overview(comparison)


def _cost(runs: Runs) -> str:
    return "seconds" if runs.time else "evaluations"


def _notices(comparison: "biasopt.Comparison", runs: Runs) -> None:
    if runs.evaluations is None and runs.time is None:
        terminal.notice("each solver had its own budget; --evaluations or --time makes them equal")
    for result in comparison.results:
        notes = [*result.notes, *(f"failed: {error}" for error in dict.fromkeys(result.errors))]
        if cut := sum(run.interrupted for run in result.runs):
            notes.append(
                f"{cut} of {len(result.runs)} runs cut short, counted with the best so far"
            )
        for note in notes:
            terminal.notice(f"{result.solver_name} on {result.problem_name}: {note}")


def _lines(
    comparison: "biasopt.Comparison", target: float | None, loaded: dict[str, Any]
) -> list[str]:
    from biasopt._results.comparison import readable_table

    def table(cells: Any, align: str) -> list[str]:
        return terminal.table([list(cells.columns), *cells.to_numpy().tolist()], align)

    lines = []
    # Two tables a problem, values and then costs, since one would not fit a terminal.
    for name, cells in readable_table(comparison, "summary", target).groupby("problem", sort=False):
        costs = cells[cells["evaluations"] != ""]
        lines += [name, *table(cells.loc[:, "solver":"entropy"], "<>"), ""]
        if len(costs):
            costs = costs[["solver", *costs.loc[:, "evaluations":]]]
            lines += [*table(costs, "<>"), ""]
    if len(pairs := readable_table(comparison, "pairwise")):
        lines += ["Rank tests between solvers", *table(pairs, "<<<>>><"), ""]
    for name, title in _ACROSS.items():
        if len(loaded) > 1 and len(cells := readable_table(comparison, name)):
            lines += [title, *table(cells, "<>"), ""]
    return lines[:-1]


def _write(path: str, comparison: "biasopt.Comparison", target: float | None, runs: Runs) -> None:
    from biasopt._results.comparison_text import as_csv

    if (table := last_word(path)) in _CURVES:
        text = as_csv(getattr(comparison, table)(_cost(runs)))
    else:
        table = table if table in _TABLES else "summary"
        text = getattr(comparison, _FORMATS[suffix(path) or ".csv"])(table, target=target)
    with outputs.writing(path, f"the {table} table") as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
