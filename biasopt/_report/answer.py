"""One problem's answer: how much better it gets, and which nodes to change."""

import numpy as np
import pandas as pd

from biasopt._base.errors import BiasoptError
from biasopt._core.description import Baseline, describe
from biasopt._problems.bias.problem import BiasProblem
from biasopt._report.markup import Markup, data_address, pictures, table, tag
from biasopt._results.comparison_text import as_csv, number, one_line
from biasopt._results.result import Result
from biasopt._results.statistics import is_below
from biasopt.plots._overview import network_panels

_FIRST_ROWS, _MOST_ROWS = 10, 500
_AFFORDABLE = 500_000  # Changed nodes × edges: each node's worth costs one evaluation.
_BETTER = "A simple rule, {}, does better than any run: {}."


def answer(result: Result, baselines: tuple[Baseline, ...]) -> list[Markup]:
    """The headline, the nodes to change, and their pictures."""
    if not result.runs:
        return [tag("p", f"No run finished: {result.errors[0]}", class_="warning")]
    before, after = number(result.baseline), number(result.value)
    description = describe(result.problem)
    quantity, lowest = description.value_label, min(result.value, result.baseline)
    advice = [
        tag("p", _BETTER.format(rule.label, number(rule.value)), class_="warning")
        for rule in baselines
        if rule.allowed and is_below(rule.value, lowest)
    ]
    if is_below(result.value, result.baseline):
        gain = number(result.improvement, ".3g")
        headline = f"{gain}% {description.gain_words}"
        headline = headline if gain else "Lower"  # A baseline of 0 or ∞ has no percentages.
        story = f"{quantity[0].upper()}{quantity[1:]}: down from {before} to {after}."
    else:
        headline = "No gain"
        story = f"{quantity[0].upper()}{quantity[1:]}: {before} as it is, {after} in the best run."
        # Where pins or levels rule out the unbiased walk, the best vector is still the answer.
        if not description.excludes_baseline:
            advice += [tag("p", note, class_="note") for note in result.notes]
            return [tag("p", tag("strong", "No gain found"), story, class_="answer"), *advice]
    if result.best.multiplicity:
        source = f" {result.solver_name} proved that no allowed choice does better."
    else:
        source = f" The best run of {result.solver_name} found this; a better choice may exist."
    return [
        tag("p", tag("strong", headline), story, source, class_="answer"),
        *advice,
        *_changes(result),
        pictures(network_panels(result)),
    ]


def _changes(result: Result) -> list[Markup]:
    problem, nodes, beta = result.problem, result.node_table(), result.beta
    description = describe(problem)
    changed = np.flatnonzero(description.changed(beta))
    columns = {"node": [one_line(result.space.nodes[i]) for i in changed]}
    columns[f"set {description.setting} to"] = [f"{beta[i]:.3g}" for i in changed]
    order, key = np.arange(len(changed)), ""
    if isinstance(problem, BiasProblem):
        columns["degree"] = [f"{problem.degree[i]:,}" for i in changed]
        meaning = f"{description.legend} "
        weight, key = problem.degree[changed], f"{meaning}The best-connected nodes come first."
        if len(changed) * problem.edge_count <= _AFFORDABLE:
            weight = np.array([_undone(problem, beta, i) for i in changed.tolist()]) - result.value
            columns["worth (steps)"] = [number(worth, ".3g") for worth in weight]
            key = f"{meaning}A node's worth is what is lost if it alone stays at 0."
        order = np.argsort(-weight, kind="stable")
    if result.space.levels and len(result.runs) > 1 and not result.best.multiplicity:
        agreeing = np.mean([run.beta[changed] == beta[changed] for run in result.runs], axis=0)
        columns["runs that agree"] = [f"{share:.0%}" for share in agreeing]
    cells = pd.DataFrame(columns, dtype=object).iloc[order]
    parts = [
        tag("h4", f"Change {len(changed):,} of the {len(beta):,} nodes"),
        table(cells[:_FIRST_ROWS], ["node"]),
    ]
    if len(rest := cells[_FIRST_ROWS:_MOST_ROWS]):
        heading = f"The {'next' if len(cells) > _MOST_ROWS else 'other'} {len(rest):,}"
        parts.append(tag("details", tag("summary", heading), table(rest, ["node"])))
    address = data_address("text/csv;charset=utf-8", as_csv(nodes).encode("utf-8-sig", "replace"))
    link = tag("a", "Download all nodes as CSV.", href=address, download="biases.csv")
    return [*parts, tag("p", key, " ", link, class_="note")]


def _undone(problem: BiasProblem, beta: np.ndarray, node: int) -> float:
    try:
        return problem(np.where(np.arange(len(beta)) == node, 0.0, beta))
    except BiasoptError:  # Without this node's bias, 𝒯 overflows.
        return np.inf
