"""``biasopt route``."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._cli import outputs, problems, terminal
from biasopt._cli.options import Network, WalkFile, WalkOptions, count, exclusive, flag


def route(
    network: Network,
    walk: WalkOptions,
    steps: Annotated[
        int | None, flag("--steps", "N", "How many steps to take.", parser=count)
    ] = None,
    duration: Annotated[
        float | None, flag("--duration", "TIME", "End once so much travel time has passed.")
    ] = None,
    beta: Annotated[
        str | None, flag("--beta", "NUMBER_OR_FILE", "One β for all nodes, or a table.")
    ] = None,
    table: WalkFile = None,
    origin: Annotated[
        str | None, flag("--from", "NODE", "Where to begin (default: drawn by share of visits).")
    ] = None,
    seed: Annotated[int, flag("--seed", "S", "Each seed gives another route (default: 0).")] = 0,
    out: Annotated[
        list[str] | None,
        flag("--out", "FILE", "Write .csv, .tsv or .geojson, in place of printing. Repeatable."),
    ] = None,
) -> None:
    """Draw a route from a walk: its nodes in order, with any times and coordinates."""
    from biasopt._problems.analysis.route import (
        ROUTES,
        check_route_file,
        check_sampling,
        sample_route,
    )
    from biasopt._problems.analysis.walks import require_walks

    exclusive({"--beta": beta is not None, "--walk": table is not None})
    if beta is None and table is None:
        raise BiasoptError(
            "give --walk FILE or --beta FILE, as solve --out wrote it, or --beta 0 for no bias"
        )
    check_sampling(steps, seed, duration)
    outputs.check(out, ROUTES, None, [network, beta, table, *outputs.inputs(walk)])
    with terminal.working("walking"):
        problem, names = problems.load(network, walk)
        walks = require_walks(problem, ", so it has no route")
        for path in out or ():
            check_route_file(walks, path)
        start = None if origin is None else names.find(origin, "--from")
        if start is not None and start not in problem.nodes:
            raise BiasoptError(f"--from: the node {start!r} is outside the largest component")
        if beta is None:
            transitions = biasopt.read_walk(str(table), problem)
        else:
            transitions = problem.transition_matrix(problems.vector("--beta", beta, problem, names))
        nodes = sample_route(walks, transitions, steps, start, seed, duration)
    for path in out or ():
        biasopt.write_walk(problem, path, route=nodes)
        terminal.notice(f"wrote the route to {path}")
    if not out:
        with TemporaryDirectory() as folder:
            biasopt.write_walk(problem, printed := Path(folder, "route.csv"), route=nodes)
            terminal.say_file(printed)
