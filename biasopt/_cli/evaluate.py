"""``biasopt evaluate``."""

import math
from functools import partial
from typing import Annotated, Any

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._base.text import counted
from biasopt._cli import outputs, problems, summary, terminal
from biasopt._cli.options import Json, Network, WalkFile, WalkOptions, WalkOut, exclusive, flag
from biasopt._networks.writing import WALKS, holds_currents, holds_edges, holds_turns


def evaluate(
    network: Network,
    walk: WalkOptions,
    beta: Annotated[
        str | None,
        flag("--beta", "NUMBER_OR_FILE", "One β for all nodes, or a table (default: 0)."),
    ] = None,
    table: WalkFile = None,
    route: Annotated[
        str | None, flag("--route", "FILE", "A closed route, as a table with a column node.")
    ] = None,
    out: WalkOut = None,
    json: Json = False,
) -> None:
    """Give the value of a β, of any walk or of a closed route, beside that of the unbiased walk."""
    from biasopt._core.space import Space, baseline_of
    from biasopt._problems.analysis.mean_wait import largest_mean_wait
    from biasopt._problems.analysis.nodes import node_columns

    exclusive(
        {"--beta": beta is not None, "--walk": table is not None, "--route": route is not None}
    )
    outputs.check(out, WALKS, None, [network, beta, table, route, *outputs.inputs(walk)])
    if route is not None:
        return _evaluate_route(network, walk, route, out or [], json)
    with terminal.working("evaluating"):
        problem, names = problems.load(network, walk)
        outputs.check_walk(out, problem)
        space, data = Space.of(problem), summary.facts(problem, baseline_of(problem))
        vector = space.origin if beta is None else problems.vector("--beta", beta, problem, names)
        value = data["unbiased"] if beta is None else problem(vector.copy())
        if table is not None:
            given = biasopt.read_walk(table, problem)
            value = problem.value_of(given)
        wait = largest_mean_wait(problem, vector if table is None else given)
    _say(problem, data, table or (beta and f"β = {beta}"), value, wait, json)
    if table is not None:
        return outputs.write_transitions(problem, out or (), given)
    for path in out or ():
        columns = node_columns(problem, vector, {})
        transitions = (
            problem.transition_matrix(vector) if holds_edges(path) or holds_turns(path) else None
        )
        outputs.write_walk(problem, path, transitions=transitions, columns=columns)


def _evaluate_route(network: str, walk: WalkOptions, path: str, out: list[str], json: bool) -> None:
    """Give the value of the closed route in a file, with its length and its longest gap."""
    from biasopt._core.space import baseline_of
    from biasopt._networks.route_file import read_route
    from biasopt._problems.analysis.mean_wait import largest_mean_wait
    from biasopt._problems.analysis.nodes import route_columns
    from biasopt._problems.analysis.walks import require_walks
    from biasopt._problems.model.closed_route import ClosedRoute
    from biasopt._problems.passages.route_walk import RouteWalk

    for name in out:
        if holds_edges(name) or holds_turns(name) or holds_currents(name):
            raise BiasoptError(
                f"--out {name}: a route has no probabilities; NAME.csv gets its table of nodes"
            )
    with terminal.working("evaluating"):
        problem, names = problems.load(network, walk)
        walks = require_walks(problem, ", so it has no route")
        terrain = walks.parts.terrain
        listed = read_route(path, names)
        route = ClosedRoute.through(terrain, listed.nodes, listed.row)
        followed = RouteWalk(walks.parts.evaluator, route)
        value = problem.value_of_route(listed.nodes)
        data = summary.facts(problem, baseline_of(problem))
        wait = largest_mean_wait(problem, followed)
    gaps = route.longest_gaps()
    targets = terrain.targets.nonzero()[0]
    loneliest = targets[gaps[targets].argmax()]
    data["route"] = {
        "steps": len(route.at),
        "time": float(route.times.sum()),
        "longest_gap": float(gaps[loneliest]),
        "unvisited": [names.labels[node] for node in route.unvisited],
    }
    _say(problem, data, path, value, wait, json)
    if not json:
        length = counted(len(route.at), "step")
        if terrain.times is not None:
            length += f" and {route.times.sum():.6g} {terrain.unit or 'in travel time'}"
        gap = f"{gaps[loneliest]:.6g} {terrain.unit}".rstrip()
        where = names.labels[terrain.nodes[loneliest]]
        longest = (
            "" if route.unvisited else f" The longest gap between visits is {gap}, at {where}."
        )
        terminal.say(f"One round takes {length}.{longest}")
    for name in out:
        outputs.write_walk(problem, name, columns=route_columns(walks, followed))


def _say(
    problem: Any,
    data: dict[str, Any],
    label: str | None,
    value: float,
    wait: float | None,
    json: bool,
) -> None:
    """Print a value beside the unbiased one, which is among the facts in `data`."""
    from biasopt._results.statistics import improvement

    summary.give_remarks(problem)
    if json:
        percent = improvement(data["unbiased"], value)
        data = data | {"value": value, "improvement_percent": percent}
        data |= summary.beside(problem, value, wait)
        terminal.say_json(data | summary.errors(value, percent))
        return
    cells = partial(summary.cells, problem, data["unbiased"])
    before = cells(data["unbiased"], False, data.get("unbiased_largest_mean_wait"))
    rows = [[summary.baseline_name(problem), *before]]
    if label:
        rows.append([label, *cells(value, math.isfinite(value), wait)])
    terminal.say(*summary.heading(problem), *terminal.table(rows, "<><"))
