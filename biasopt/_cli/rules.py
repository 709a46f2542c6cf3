"""``biasopt rules``."""

import math
from typing import Annotated

import biasopt
from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.estimate import standard_error_of
from biasopt._cli import outputs, problems, summary, terminal
from biasopt._cli.options import Edges, Json, Network, WalkOptions, WalkOut, flag
from biasopt._networks.writing import WALKS

_NAMES = "unbiased, best-global, inverse-sqrt, min-degree, metropolis or non-backtracking"


def rules(
    network: Network,
    walk: WalkOptions,
    edges: Edges,
    rule: Annotated[
        str | None, flag("--rule", "NAME", f"What --out writes: {_NAMES} (default: the fastest).")
    ] = None,
    out: WalkOut = None,
    json: Json = False,
) -> None:
    """Give the value of six textbook walks that need no search."""
    from biasopt._problems.analysis.longest_wait import longest_wait
    from biasopt._problems.analysis.rules import NON_BACKTRACKING, RULES

    if rule is not None and rule not in RULES:
        raise unknown_name("rule", rule, RULES)
    outputs.check(out, WALKS, None, [network, *outputs.inputs(walk, edges=edges)])
    with terminal.working("evaluating"):
        problem, _ = problems.load(network, walk, edges=edges)
        found = biasopt.rules(problem)
        waits = {
            name: longest_wait(problem, own.transitions) if math.isfinite(own.value) else None
            for name, own in found.items()
        }
    baseline, beta = problem.baseline, found["best-global"].beta
    if json:
        values = {name: own.value for name, own in found.items()}
        allowed = [name for name, own in found.items() if own.allowed]
        data = {"rules": values, "global_beta": beta, "allowed": allowed}
        data["standard_errors"] = {name: standard_error_of(own) for name, own in values.items()}
        data |= {"longest_waits": waits} if any(waits.values()) else {}
        terminal.say_json(summary.facts(problem, baseline) | data)
    else:
        rows, estimates = [], summary.estimates(problem)
        missing = "misses a node" + ", or mixes too slowly to estimate" * estimates
        for name, own in found.items():
            remarks = [f"β = {beta:z.2f}"] * (name == "best-global")
            if not own.allowed:
                needs_memory = name == NON_BACKTRACKING and not edges.memory
                remarks.append("needs --memory" if needs_memory else "breaks the demands")
            *cells, aside = summary.cells(
                problem, baseline, own.value, name != "unbiased", waits[name]
            )
            cells.append("; ".join(filter(None, [aside, *remarks])))
            why = missing if own.value == math.inf else "cannot be scored on this problem"
            rows.append([name, *(cells if math.isfinite(own.value) else ["", "", why])])
        terminal.say(*summary.heading(problem), *terminal.table(rows, "<><<"))
    if out:
        chosen = (
            found[rule] if rule else min(found.values(), key=lambda r: (not r.allowed, r.value))
        )
        if chosen.value == math.inf:
            raise BiasoptError(f"the {chosen.name} rule cannot reach every node of this network")
        if chosen.name == NON_BACKTRACKING and math.isnan(chosen.value):
            raise BiasoptError(f"the {chosen.name} rule has too many turns on this network")
        terminal.notice(f"--out takes the {chosen.name} rule")
        outputs.write_transitions(problem, out, chosen.transitions)
