"""``biasopt evaluate``."""

from functools import partial
from typing import Annotated

import biasopt
from biasopt._cli import outputs, problems, summary, terminal
from biasopt._cli.options import Json, Network, WalkFile, WalkOptions, WalkOut, exclusive, flag
from biasopt._networks.writing import WALKS, holds_edges, holds_turns


def evaluate(
    network: Network,
    walk: WalkOptions,
    beta: Annotated[
        str | None,
        flag("--beta", "NUMBER_OR_FILE", "One β for all nodes, or a table (default: 0)."),
    ] = None,
    table: WalkFile = None,
    out: WalkOut = None,
    json: Json = False,
) -> None:
    """Give the value of a β or of any walk, beside that of the unbiased walk."""
    from biasopt._core.space import Space, baseline_of
    from biasopt._problems.analysis.longest_wait import longest_wait
    from biasopt._problems.analysis.nodes import node_columns
    from biasopt._results.statistics import improvement

    exclusive({"--beta": beta is not None, "--walk": table is not None})
    outputs.check(out, WALKS, None, [network, beta, table, *outputs.inputs(walk)])
    with terminal.working("evaluating"):
        problem, names = problems.load(network, walk)
        outputs.check_walk(out, problem)
        space, data = Space.of(problem), summary.facts(problem, baseline_of(problem))
        vector = space.origin if beta is None else problems.vector("--beta", beta, problem, names)
        value = data["unbiased"] if beta is None else problem(vector.copy())
        if table is not None:
            given = biasopt.read_walk(table, problem)
            value = problem.value_of(given)
        wait = longest_wait(problem, vector if table is None else given)
    percent = improvement(data["unbiased"], value)
    if json:
        data |= {"value": value, "improvement_percent": percent}
        data |= summary.beside(problem, value, wait)
        terminal.say_json(data | summary.errors(value, percent))
    else:
        cells = partial(summary.cells, problem, data["unbiased"])
        before = cells(data["unbiased"], False, data.get("unbiased_longest_wait"))
        rows = [[summary.description(problem).baseline_name, *before]]
        if label := table or (beta and f"β = {beta}"):
            rows.append([label, *cells(value, wait=wait)])
        terminal.say(*summary.heading(problem), *terminal.table(rows, "<><"))
    if table is not None:
        return outputs.write_transitions(problem, out or (), given)
    for path in out or ():
        columns = node_columns(problem, vector, {})
        transitions = (
            problem.transition_matrix(vector) if holds_edges(path) or holds_turns(path) else None
        )
        outputs.write_walk(problem, path, transitions=transitions, columns=columns)
