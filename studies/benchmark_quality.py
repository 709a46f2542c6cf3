"""How good the answers of `auto` are. One run goes at a time, on one core."""

import itertools
import resource
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from benchmark_networks import CASES

import biasopt

VECTORS = Path(__file__).parent / "best_vectors"
RIVALS = ["paper-sa", "simanneal", "optuna-tpe", "optuna-nsgaii", "optuna-random"]


def reaches(value, goal):
    """Whether `value` is at most `goal`, to the digits that the goal is given in."""
    return round(value, len(str(goal).partition(".")[2])) <= goal


def quality(networks):
    """Several seeds against the clock."""
    for result in _timed(networks):
        name, problem = result.problem_name, result.problem
        case = CASES[name]
        values = [run.value for run in result.runs]
        keep(name, result)
        row = {
            "network": name,
            "nodes": f"{len(problem.nodes):,}",
            "limit (s)": case.seconds,
            "longest (s)": f"{max(run.seconds for run in result.runs):.1f}",
            "unbiased": f"{problem.baseline:.7g}",
            "runs": len(values),
            "median": f"{np.median(values):.8g}",
            "%Δ": f"{100 * (1 - np.median(values) / problem.baseline):.2f}",
            "goal": case.goal,
            "seeds at the goal": sum(reaches(value, case.goal) for value in values),
        }
        print(*row.values(), file=sys.stderr)
        yield row
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(f"(The process took {peak / 1e9:.2f} GB.)")


def _timed(networks):
    for seconds, names in itertools.groupby(networks.sources, lambda name: CASES[name].seconds):
        problems = dict(networks.among(*names))
        yield from biasopt.compare(
            problems, ["auto"], runs=networks.runs, time_limit=seconds
        ).results


def default(networks):
    """One run on the default budget, over levels and over real β in [−1, 1]."""
    for name, problem in networks.among():
        problems = {"levels": problem, "real": networks.problem(name, interval=(-1, 1))}
        levels, real = biasopt.compare(problems, ["auto"], runs=1).results
        keep(name, levels)
        yield {
            "network": name,
            "seconds": f"{levels.best.seconds:.1f}",
            "levels": f"{levels.value:.8g}",
            "real β": f"{real.value:.8g}",
            "goal for real β": CASES[name].real or "",
        }


def rivals(networks):
    """%Δ of one run of two seconds."""
    for name, problem in networks.among():
        comparison = biasopt.compare({name: problem}, ["auto", *RIVALS], runs=1, time_limit=2)
        yield {"network": name} | {
            f"`{result.solver_name}`": _percent(result.improvement) for result in comparison.results
        }


def _percent(improvement):
    return f"{improvement:.2f}".replace("-", "−") if improvement > -100 else "< −100"


def vectors(networks):
    """Score the kept vectors afresh."""
    for name in networks.sources:
        if (VECTORS / f"{name}.csv").exists():
            yield {"network": name, "best kept": f"{kept_value(name, networks.problem(name)):.9g}"}


def kept_value(name, problem):
    table = pd.read_csv(VECTORS / f"{name}.csv", dtype={"node": str}, keep_default_na=False)
    return problem(table.set_index("node").beta[[str(node) for node in problem.nodes]].to_numpy())


def keep(name, result):
    """Keep the vector of a real network, if it beats the one kept."""
    path = VECTORS / f"{name}.csv"
    if CASES[name].source and not (
        path.exists() and kept_value(name, result.problem) <= result.value * (1 + 1e-12)
    ):
        table = pd.DataFrame({"node": result.problem.nodes, "beta": result.beta.astype(int)})
        table.to_csv(path, index=False)
