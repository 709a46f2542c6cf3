"""``biasopt rules``."""

import math
from typing import Annotated

import biasopt
from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.estimate import standard_error_of
from biasopt._base.text import counted
from biasopt._cli import outputs, problems, summary, terminal
from biasopt._cli.options import Edges, Json, Network, WalkOptions, WalkOut, flag
from biasopt._networks.writing import WALKS, holds_edges, holds_route, holds_turns

_NAMES = "unbiased, best-global, inverse-sqrt, min-degree, metropolis, non-backtracking or tour"
_RULE_HELP = (
    f"What --out writes: {_NAMES} (default: the fastest). "
    "NAME.route.csv or a .geojson gets the tour as a closed route."
)


def rules(
    network: Network,
    walk: WalkOptions,
    edges: Edges,
    rule: Annotated[str | None, flag("--rule", "NAME", _RULE_HELP)] = None,
    out: WalkOut = None,
    json: Json = False,
) -> None:
    """Give the value of six textbook walks, and of a short closed tour."""
    from biasopt._problems.analysis.route import check_route_file
    from biasopt._problems.analysis.rules import (
        NON_BACKTRACKING,
        RULES,
        TOUR,
        largest_mean_wait_under,
    )
    from biasopt._problems.analysis.walks import require_walks

    if rule is not None and rule not in RULES:
        raise unknown_name("rule", rule, RULES)
    route_files = [path for path in out or () if holds_route(path)]
    if route_files and rule not in (None, TOUR):
        raise BiasoptError(
            f"--out {route_files[0]}: only the tour is a fixed route; write the {rule} rule to "
            "NAME.turns.csv, and let biasopt route draw one from that"
        )
    outputs.check(out, (*WALKS, ".geojson"), None, [network, *outputs.inputs(walk, edges=edges)])
    with terminal.working("evaluating"):
        problem, names = problems.load(network, walk, edges=edges)
        for path in route_files:
            check_route_file(require_walks(problem, ", so it has no rules"), path)
        found = biasopt.rules(problem)
        waits = {
            name: largest_mean_wait_under(problem, own) if math.isfinite(own.value) else None
            for name, own in found.items()
        }
    baseline, beta = problem.baseline, found["best-global"].beta
    summary.give_remarks(problem)
    if json:
        values = {name: own.value for name, own in found.items()}
        allowed = [name for name, own in found.items() if own.allowed]
        data = {"rules": values, "global_beta": beta, "allowed": allowed}
        data["standard_errors"] = {name: standard_error_of(own) for name, own in values.items()}
        data |= {"largest_mean_waits": waits} if any(waits.values()) else {}
        data["tour"] = [names.labels[node] for node in found[TOUR].route or ()]
        terminal.say_json(summary.facts(problem, baseline) | data)
    else:
        rows, estimates = [], summary.estimates(problem)
        missing = "misses a node" + ", or mixes too slowly to estimate" * estimates
        for name, own in found.items():
            remarks = [f"β = {beta:z.2f}"] * (name == "best-global")
            if name == TOUR:
                remarks += _tour_remarks(problem, own)
            elif not own.allowed:
                needs_memory = name == NON_BACKTRACKING and not edges.memory
                remarks.append("needs --memory" if needs_memory else "breaks the demands")
            *cells, aside = summary.cells(
                problem, baseline, own.value, name != "unbiased", waits[name]
            )
            cells.append("; ".join(filter(None, [aside, *remarks])))
            why = missing if own.value == math.inf else "cannot be scored on this problem"
            rows.append([name, *(cells if math.isfinite(own.value) else ["", "", why])])
        terminal.say(*summary.heading(problem), *terminal.table(rows, "<><<"))
    if walk_files := [path for path in out or () if not holds_route(path)]:
        _write_walk(problem, found[rule] if rule else _fastest(found), walk_files)
    for path in route_files:
        biasopt.write_walk(problem, path, route=found[TOUR].route)
        terminal.notice(f"wrote the tour to {path}")


def _fastest(found: "dict[str, biasopt.Rule]") -> "biasopt.Rule":
    """Return the best rule that meets the demands or, if none does, the best random walk."""
    walks = [own for own in found.values() if own.allowed or own.route is None]
    return min(walks, key=lambda own: (not own.allowed, own.value))


def _tour_remarks(problem: "biasopt.Problem", tour: "biasopt.Rule") -> list[str]:
    from biasopt._problems.analysis.rules import route_walk

    assert tour.route is not None
    route = route_walk(problem, tour.route).route
    length = counted(len(route.at), "step")
    if route.terrain.times is not None:
        length = f"{route.times.sum():.6g} {route.terrain.unit or 'in travel time'}"
    return [f"a round of {length}"] + ["a fixed route"] * (not tour.allowed)


def _write_walk(problem: "biasopt.Problem", chosen: "biasopt.Rule", paths: list[str]) -> None:
    from biasopt._problems.analysis.nodes import route_columns
    from biasopt._problems.analysis.rules import NON_BACKTRACKING, route_walk
    from biasopt._problems.analysis.tour import is_a_walk
    from biasopt._problems.analysis.walks import require_walks

    if chosen.value == math.inf:
        raise BiasoptError(f"the {chosen.name} rule cannot reach every node of this network")
    if chosen.name == NON_BACKTRACKING and math.isnan(chosen.value):
        raise BiasoptError(f"the {chosen.name} rule has too many turns on this network")
    terminal.notice(f"--out takes the {chosen.name} rule")
    if chosen.route is None:
        return outputs.write_transitions(problem, paths, chosen.transitions)
    walks = require_walks(problem)
    walk = route_walk(problem, chosen.route)
    is_whole = is_a_walk(walks, walk.route.at) and hasattr(chosen.transitions, "turns")
    if not is_whole and any(holds_edges(path) or holds_turns(path) for path in paths):
        terminal.notice("probabilities only come near this tour; NAME.route.csv holds it exactly")
    columns = route_columns(walks, walk)
    for path in paths:
        outputs.write_walk(problem, path, transitions=chosen.transitions, columns=columns)
