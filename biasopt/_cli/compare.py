"""``biasopt compare``."""

import math
from typing import Annotated, Any

from typer import Argument

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._cli import outputs, problems, terminal
from biasopt._cli.options import NETWORK_HELP, Edges, Json, Limits, Plot, Runs, Walk, flag
from biasopt._networks import parse_number
from biasopt._networks.writing import last_word, suffix

_TABLES = ("summary", "ranks", "pairwise")
_FORMATS = {".csv": "to_csv", ".md": "to_markdown", ".tex": "to_latex"}


def compare(
    networks: Annotated[list[str], Argument(metavar="NETWORK...", help=NETWORK_HELP)],
    runs: Runs,
    walk: Walk,
    limits: Limits,
    edges: Edges,
    solver: Annotated[
        list[str], flag("--solver", "NAME", "A solver, perhaps with options. Give one for each.")
    ],
    start: Annotated[
        str | None,
        flag("--start", "NUMBER_OR_FILE", "Every solver begins from this β; 0 is no bias."),
    ] = None,
    black_box: Annotated[
        bool, flag("--black-box", "", "Give solvers values only: no gradients or row updates.")
    ] = False,
    target_value: Annotated[
        float | None,
        flag("--target-value", "NUMBER", "What counts as success (default: 95% of the best gain)."),
    ] = None,
    out: Annotated[
        list[str] | None,
        flag(
            "--out",
            "FILE",
            "Write the summary as .csv, .md or .tex; or, by the name, another table: "
            "ranks.md, pairwise.tex, curves.csv. Repeatable.",
        ),
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Run several solvers with the same seeds and budget, and rank them."""
    keep = [*networks, runs.location, start, *outputs.inputs(walk, limits, edges)]
    outputs.check(out, tuple(_FORMATS), plot, keep)
    if any(last_word(p) == "curves" and suffix(p) != ".csv" for p in out or ()):
        raise BiasoptError("--out writes the curves as .csv only")
    if target_value is not None and not math.isfinite(target_value):
        raise BiasoptError(f"--target-value must be a finite number, not {target_value}")
    interrupted = False
    with terminal.working("comparing") as progress:
        read = {name: problems.load(name, walk, limits, edges) for name in dict.fromkeys(networks)}
        loaded = {name: problem for name, (problem, _) in read.items()}
        first = _common_start(start, list(read.values()))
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
    if plot and any(result.runs for result in comparison.results):
        outputs.write_plot(plot, lambda plots: plots.overview(comparison))
    return 130 if interrupted else 1 if comparison.failed else 0


def _common_start(text: str | None, read: list[tuple[Any, Any]]) -> Any:
    if text is None:
        return None
    if (number := parse_number(text)) is not None:
        return number
    if len(read) > 1:
        raise BiasoptError(f"with several networks --start takes a number, not {text!r}")
    return problems.vector("--start", text, *read[0])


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
    if len(loaded) > 1:
        lines += [
            "Mean rank over the problems",
            *table(readable_table(comparison, "ranks"), "<>"),
            "",
        ]
    if len(pairs := readable_table(comparison, "pairwise")):
        lines += ["Rank tests between solvers", *table(pairs, "<<<>>><"), ""]
    return lines[:-1]


def _write(path: str, comparison: "biasopt.Comparison", target: float | None, runs: Runs) -> None:
    from biasopt._results.comparison_text import as_csv

    if (table := last_word(path)) == "curves":
        text = as_csv(comparison.curves("seconds" if runs.time else "evaluations"))
    else:
        table = table if table in _TABLES else "summary"
        text = getattr(comparison, _FORMATS[suffix(path) or ".csv"])(table, target=target)
    with outputs.writing(path, f"the {table} table") as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
