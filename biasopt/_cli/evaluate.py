"""``biasopt evaluate``."""

from typing import Annotated

from biasopt._cli import outputs, problems, summary, terminal
from biasopt._cli.options import Json, Network, Walk, WalkOut, flag
from biasopt._cli.summary import gain, number
from biasopt._networks.writing import WALKS, holds_edges


def evaluate(
    network: Network,
    walk: Walk,
    beta: Annotated[
        str | None,
        flag("--beta", "NUMBER_OR_FILE", "One β for all nodes, or a table (default: 0)."),
    ] = None,
    out: WalkOut = None,
    json: Json = False,
) -> None:
    """Give the exact value of a β, beside that of the unbiased walk."""
    from biasopt._core.space import Space, baseline_of
    from biasopt._results.statistics import improvement

    outputs.check(out, WALKS, None, [network, beta, *outputs.inputs(walk)])
    with terminal.working("evaluating"):
        problem, names = problems.load(network, walk)
        outputs.check_walk(out, problem)
        space, data = Space.of(problem), summary.facts(problem, baseline_of(problem))
        vector = space.origin if beta is None else problems.vector("--beta", beta, problem, names)
        value = data["unbiased"] if beta is None else float(problem(vector.copy()))
    percent = improvement(data["unbiased"], value)
    if json:
        terminal.say_json(data | {"value": value, "improvement_percent": percent})
    else:
        rows = [(summary.description(problem).baseline_name, number(data["unbiased"]), "")]
        rows += [(f"β = {beta}", number(value), gain(percent))] * (beta is not None)
        terminal.say(*summary.heading(problem), *terminal.table(rows, "<><"))
    for path in out or ():
        columns = summary.description(problem).node_columns(vector, {})
        transitions = problem.transition_matrix(vector) if holds_edges(path) else None
        outputs.write_walk(problem, path, transitions=transitions, columns=columns)
