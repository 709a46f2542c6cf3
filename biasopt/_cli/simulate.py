"""``biasopt simulate``."""

import math
from typing import Annotated, Any

import biasopt
from biasopt._cli import problems, summary, terminal
from biasopt._cli.options import Edges, Json, Network, WalkFile, WalkOptions, count, exclusive, flag
from biasopt._cli.summary import number


def simulate(
    network: Network,
    walk: WalkOptions,
    edges: Edges,
    beta: Annotated[
        str | None,
        flag("--beta", "NUMBER_OR_FILE", "The β to try (default: the one that solve finds)."),
    ] = None,
    table: WalkFile = None,
    walkers: Annotated[
        int, flag("--walkers", "N", "Walkers for each walk (default: 1000).", parser=count)
    ] = 1000,
    max_steps: Annotated[
        int, flag("--max-steps", "N", "Steps in all, for each walk (default: 1e9).", parser=count)
    ] = 10**9,
    seed: Annotated[int, flag("--seed", "S", "The seed (default: 0).")] = 0,
    json: Json = False,
) -> None:
    """Send real walkers over the network, and set their times beside the exact ones."""
    from biasopt._problems.analysis.simulation import check_simulation, measured_instead, rows_of

    exclusive({"--beta": beta is not None, "--walk": table is not None})
    with terminal.working("simulating") as progress:
        problem, names = problems.load(network, walk, edges=edges)
        check_simulation(problem, walkers, max_steps, seed)
        chosen: dict[str, Any] = {}
        if table is not None:
            chosen["transitions"] = biasopt.read_walk(table, problem)
        elif beta is not None:
            chosen["beta"] = problems.vector("--beta", beta, problem, names)
        else:
            terminal.notice("no --beta or --walk given; solving for one with auto")
            chosen["beta"] = biasopt.solve(problem, seed=seed, progress=progress).beta
        simulation = biasopt.simulate(
            problem, **chosen, walkers=walkers, max_steps=max_steps, seed=seed, progress=progress
        )
    walks = rows_of(simulation)
    if not measured_instead(problem):
        summary.give_remarks(problem)
    if json:
        facts = summary.facts(problem, walks["unbiased"]["exact"])
        terminal.say_json(facts | {"value": simulation.exact, "walks": walks})
        return
    rows = [
        [
            "walk",
            "estimate" if summary.estimates(problem) else "exact",
            "measured",
            "± 95%",
            "cover time",
            "± 95%",
            "walkers",
            "99% of gaps",
        ]
    ]
    for name, own in walks.items():
        cells = [own["exact"], own["measured"], own["high"] - own["measured"]]
        cells += [own["cover_time"], own["cover_high"] - own["cover_time"]]
        texts = ["" if math.isnan(cell) else number(cell) for cell in cells]
        gap = "" if math.isnan(own["gap_99"]) else number(own["gap_99"])
        rows.append([name, *texts, f"{own['walkers']:,}", gap])
    heading = summary.heading(problem)
    if other := measured_instead(problem):
        heading[1:] = [f"Measured is the {other}:"]
    terminal.say(*heading, *terminal.table(rows, "<>"))
