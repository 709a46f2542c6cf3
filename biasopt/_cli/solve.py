"""``biasopt solve``."""

from dataclasses import asdict
from functools import partial
from itertools import zip_longest
from typing import Annotated, Any

import biasopt
from biasopt._base.text import counted
from biasopt._cli import outputs, problems, summary, terminal
from biasopt._cli.options import (
    Edges,
    Json,
    Limits,
    Network,
    Plot,
    Runs,
    Solver,
    WalkOptions,
    WalkOut,
    flag,
)
from biasopt._cli.summary import gain, number
from biasopt._networks.node_values import Names
from biasopt._networks.writing import WALKS, dotted_word, holds_nodes

_LEVELS_LISTED = 7
_LARGE_EDGES = 1000  # On fewer, the exact engine goes without saying.


def solve(
    network: Network,
    runs: Runs,
    walk: WalkOptions,
    limits: Limits,
    edges: Edges,
    solver: Solver = "auto",
    start: Annotated[
        str | None,
        flag(
            "--start",
            "NUMBER_OR_FILE",
            "Begin from this β or walk, as --out wrote it; best is the store's best.",
        ),
    ] = None,
    out: WalkOut = None,
    plot: Plot = None,
    json: Json = False,
) -> int:
    """Find the biases, or the probabilities, with which the walker is fastest."""
    outputs.check(out, WALKS, plot, [network, runs.location, *outputs.inputs(walk, limits, edges)])
    interrupted = False
    with terminal.working("solving") as progress:
        problem, names = problems.load(network, walk, limits, edges)
        if solver == "auto" and isinstance(problem, biasopt.BiasProblem):
            terminal.compile_side_by_side()
        outputs.check_walk(out, problem)
        first = problems.start(start, [(problem, names)])
        try:
            with runs.arguments() as arguments:
                result = biasopt.solve(problem, solver, start=first, progress=progress, **arguments)
        except biasopt.Interrupted as stop:
            if not stop.results:
                raise
            [result], interrupted = stop.results, True
    from biasopt._results.wording import abandoning_note

    abandoning = abandoning_note(result)
    for note in result.notes:
        if json or note != abandoning:  # Otherwise it is a part of the answer.
            terminal.notice(note)
    if json:
        terminal.say_json(_data(result) | {"interrupted": interrupted})
    else:
        terminal.say(*_heading(result), *_values(result, interrupted), *_vector(result))
    if not interrupted and (plot or any(map(holds_nodes, out or ()))):
        from biasopt._problems.analysis.rollout import announce_rollout

        announce_rollout(result.problem, result.beta)
    for path in out or ():
        outputs.write_walk(result, path)
    outputs.write_plots(plot, lambda plots, path: _picture(plots, path, result))
    return 130 if interrupted else 0


def _picture(plots: Any, path: str, result: "biasopt.Result") -> Any:
    from biasopt.plots._overview import runs_figure

    return runs_figure(result) if dotted_word(path) == "runs" else plots.overview(result)


def _data(result: "biasopt.Result") -> dict[str, Any]:
    from biasopt._results.result import summary_row
    from biasopt._results.verdict import verdict_of
    from biasopt._results.wording import certainty, wait_of

    row = summary_row(result)
    keys: tuple[str, ...] = ("seed", "value", "evaluations", "gradients", "seconds", "interrupted")
    keys += ("standard_error",)
    return summary.facts(result.problem, result.baseline) | {
        "solver": result.solver_name,
        "value": result.value,
        **summary.errors(result.value, result.improvement),
        **summary.beside(result.problem, result.value, wait_of(result)),
        "lower_bound": result.lower_bound,
        "improvement_percent": result.improvement,
        "mean": result.mean,
        "std": result.std,
        "mean_improvement_percent": result.mean_improvement,
        "entropy_mean": row["entropy_mean"],
        "entropy_std": row["entropy_std"],
        "entropy_free_mean": row["entropy_free_mean"],
        "multiplicity": result.best.multiplicity,
        "reused": result.reused,
        "proved": result.proved,
        "gap": result.gap,
        "walk_bound": verdict_of(result.runs).walk_bound,
        "verdict": certainty(result).sentence or None,
        "abandoned": _abandoned(result),
        **_answer(result),
        "runs": [{key: getattr(run, key) for key in keys} for run in result.runs],
    }


def _abandoned(result: "biasopt.Result") -> dict[str, Any] | None:
    from biasopt._results.wording import abandoned_of

    if (abandoned := abandoned_of(result)) is None:
        return None
    labels, remedy = Names(result.problem.nodes).labels, abandoned.remedy
    return {
        "count": len(abandoned.nodes),
        "nodes": [labels[node] for node in abandoned.nodes],
        "remedy": None if remedy is None else asdict(remedy),
        "note": abandoned.note or None,
    }


def _answer(result: "biasopt.Result") -> dict[str, Any]:
    if not _is_per_edge(result):
        return {"beta": summary.by_label(result.problem, result.beta)}
    labels = list(Names(result.problem.nodes).labels.values())
    matrix = result.transition_matrix()
    arcs = matrix.tocoo()
    columns = getattr(matrix, "turns", None) or (*arcs.coords, arcs.data)
    keys = ("previous", "source", "target", "probability")[-len(columns) :]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    walk = [dict(zip(keys, [*map(labels.__getitem__, ends), p], strict=True)) for *ends, p in rows]
    return {"beta": None, "walk": walk}


def _is_per_edge(result: "biasopt.Result") -> bool:
    return not summary.description(result.problem).by_node


def _heading(result: "biasopt.Result") -> list[str]:
    """Return the heading. Several runs get the mean degree, to complete the paper's Table 1."""
    size, *rest = summary.heading(result.problem)
    degree = summary.mean_degree(result.problem)
    if len(result.runs) > 1 and degree is not None:
        size += f", mean degree {degree:.3f}"
    return [size, *rest]


def _values(result: "biasopt.Result", interrupted: bool) -> list[str]:
    from biasopt._problems.analysis.mean_wait import largest_mean_wait
    from biasopt._results.entropy import WEAK_AGREEMENT
    from biasopt._results.notes import SET_A_BASELINE
    from biasopt._results.result import gain_of, has_gain, summary_row
    from biasopt._results.wording import abandoning_warning, certainty, cost_phrase, wait_of

    row, optima = summary_row(result), result.best.multiplicity
    best = "best so far" if interrupted else "optimum" if result.proved else "best found"
    cells = partial(summary.cells, result.problem, result.baseline)
    before = cells(result.baseline, False, largest_mean_wait(result.problem))
    rows = [
        [summary.baseline_name(result.problem), *before],
        [best, *cells(result.value, wait=wait_of(result))],
    ]
    if optima:
        reached = f"reached by {counted(optima, 'vector')}"
        rows[-1][-1] = "; ".join(filter(None, [rows[-1][-1], reached]))
    if several := len(result.runs) > 1:
        spread = f"standard deviation {result.std:.3f}"
        percent = gain(gain_of(result, result.mean))
        rows.append(["mean of runs", number(result.mean), percent, spread])
    closeness = certainty(result).sentence
    if closeness and _is_per_edge(result) and (bound := result.lower_bound) is not None:
        rows.append(["lower bound", *cells(bound)])
    cost = f"{result.solver_name}: {cost_phrase(result)}"
    if result.engine == "exact" and (row["edges"] >= _LARGE_EDGES):
        cost += ", on the exact engine"
    sentences = filter(None, [abandoning_warning(result), closeness, cost])
    lines = [*terminal.table(rows, "<><"), *sentences]
    if (several or optima) and result.space.levels and result.space.size:
        lines.append(
            f"Mean entropy: {row['entropy_mean']:.3f} over all nodes "
            f"(standard deviation {row['entropy_std']:.3f}), "
            f"{row['entropy_free_mean']:.3f} over free ones"
        )
        lines += [WEAK_AGREEMENT] * (not optima)
    if not has_gain(result):
        lines.append(f"There is no %Δ; {SET_A_BASELINE}.")
    return lines


def _vector(result: "biasopt.Result") -> list[str]:
    from biasopt._problems.analysis.nodes import junction_column

    if _is_per_edge(result):
        kind = "turns" if summary.description(result.problem).memory else "edges"
        return [f"--out NAME.{kind}.csv saves the probabilities."]
    groups: dict[float, list[str]] = {}
    values = summary.by_label(result.problem, result.beta).items()
    junctions = junction_column(result.problem).get("junction", [])
    for (label, value), streets in zip_longest(values, junctions):
        groups.setdefault(value, []).append(streets or label)
    if len(groups) > _LEVELS_LISTED:
        return [f"Best β: from {min(groups):.4g} to {max(groups):.4g} (--out FILE saves it)"]
    rows = [
        (f"{value:.4g}", counted(len(labels), "node"), summary.some(labels, 56))
        for value, labels in sorted(groups.items())
    ]
    return ["Best β (--out FILE saves it):", *terminal.table(rows, ">><")]
