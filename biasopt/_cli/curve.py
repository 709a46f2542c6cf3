"""``biasopt curve``."""

from typing import Annotated

import biasopt
from biasopt._base.estimate import estimated
from biasopt._base.text import counted
from biasopt._cli import outputs, problems, summary, terminal
from biasopt._cli.options import Json, Limits, Network, Plot, Runs, Solver, WalkOptions, flag
from biasopt._networks.node_values import cell
from biasopt._networks.writing import TABLES, write_table


def curve(
    network: Network,
    runs: Runs,
    walk: WalkOptions,
    limits: Limits,
    changes: Annotated[
        str | None,
        flag("--changes", "K,K,…", "The limits to try (default: 0,1,2,3,5,10,… up to all nodes)."),
    ] = None,
    solver: Solver = "auto",
    out: Annotated[list[str] | None, flag("--out", "FILE", "Write it as .csv or .tsv.")] = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Show what can be gained by changing at most K nodes, for growing K."""
    from biasopt._core.space import node_values
    from biasopt._experiment.curve import curve_table
    from biasopt._problems.analysis.mean_wait import largest_mean_wait

    keep = [network, runs.location, *outputs.inputs(walk, limits)]
    outputs.check(out, TABLES, plot, keep)
    counts = None
    if changes is not None:
        counts = [int(k) if k.is_integer() else k for k in problems.numbers("--changes", changes)]
    interrupted = False
    with terminal.working("solving") as progress:
        problem, names = problems.load(network, walk, limits)
        try:
            with runs.arguments() as arguments:
                frame = biasopt.change_curve(
                    problem, counts, solver, progress=progress, **arguments
                )
        except biasopt.Interrupted as stop:
            if not stop.results:
                raise
            frame, interrupted = curve_table(stop.results), True
    if reused := int(frame["reused"].sum()):
        terminal.notice(f"reused {counted(reused, 'run')} from the store")
    labels, points = names.labels, frame.drop(columns="reused").to_dict("records")
    waits = [
        None
        if interrupted
        else largest_mean_wait(problem, node_values("β", p["beta"], problem.nodes))
        for p in points
    ]
    for point in points:
        point["beta"] = {labels[node]: value for node, value in point["beta"].items()}
    moves = [[f"{label}={value:.4g}" for label, value in p["beta"].items()] for p in points]
    if json:
        shown = [
            p | ({"largest_mean_wait": w} if w else {}) for p, w in zip(points, waits, strict=True)
        ]
        terminal.say_json(
            summary.facts(problem, problem.baseline) | {"curve": shown, "interrupted": interrupted}
        )
    else:
        rows = [
            [
                f"{point['max_changes']:,}",
                summary.number(estimated(point["value"], point.get("standard_error", 0.0))),
                f"{point['improvement_percent']:z.2f}",
                summary.some(own, 50),
            ]
            for point, own in zip(points, moves, strict=True)
        ]
        rows.insert(0, ["K", "value", "%Δ", "changed nodes"])
        if any(waits):
            column = [
                "largest mean wait",
                *(summary.number(wait) for wait in waits if wait is not None),
            ]
            for row, text in zip(rows, column, strict=True):
                row.insert(-1, text)
        table = terminal.table(rows, ">" * (len(rows[0]) - 1) + "<")
        terminal.say(*summary.heading(problem), *table)
    for path in out or ():
        cells = [
            [*list(point.values())[:-1], cell("; ".join(own))]
            for point, own in zip(points, moves, strict=True)
        ]
        write_table(path, list(points[0]), cells)
        terminal.notice(f"wrote the curve to {path}")
    outputs.write_plots(plot, lambda plots, _: plots.change_curve(frame).figure)
    return 130 if interrupted else 0
