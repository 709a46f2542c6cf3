"""How good the answers of `auto` are, against the clock and against other solvers."""

import resource
from pathlib import Path

import networkx as nx
import pandas as pd

import biasopt
from benchmarks.networks import BUILT_IN, FILES, biases, edges, median, shown

VECTORS = Path(__file__).parents[1] / "best_vectors"
SECONDS, LONG_SECONDS = 10, 60
SMALL = "karate dolphins les-miserables ctcv cumberland broughton paris new-york"
RIVALS = "paper-sa simanneal cmaes nevergrad pymoo-ga scipy-de scipy-dual-annealing"
RIVAL_EVALUATIONS = 1000


def gains(bench):
    for name, source in bench.sources(*SMALL.split()):
        biased = bench.solve(biases(source), SECONDS)
        free = bench.solve(edges(source), SECONDS)
        yield {
            "network": name,
            "nodes": len(biased.problem.nodes),
            "unbiased": shown(biased.baseline),
            "bias": shown(median(biased)),
            "per edge": shown(median(free)),
            "bound": shown(free.lower_bound),
        }


def roads(bench):
    """The peak is that of the process so far, so the largest network comes last."""
    for name, source in bench.sources("power-grid", "sydney"):
        problem = edges(source, memory=True)
        result = bench.solve(problem, LONG_SECONDS)
        yield {
            "network": name,
            "nodes": f"{len(problem.nodes):,}",
            "unbiased": shown(problem.baseline),
            "non-backtracking": shown(biasopt.rules(problem)["non-backtracking"].value),
            "memory": shown(median(result)),
            "peak GB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f}",
        }


def worst(bench):
    for name, source in bench.sources("karate", "dolphins", "les-miserables", "new-york"):
        seconds = 3 * SECONDS if name == "new-york" else SECONDS
        free, reversible = (
            bench.solve(edges(source, objective="worst", reversible=kind), seconds)
            for kind in (False, True)
        )
        yield {
            "network": name,
            "unbiased": shown(free.baseline),
            "per edge": shown(median(free)),
            "reversible": shown(median(reversible), 6),
            "proved": "yes" if reversible.proved else "no",
        }


def capture(bench):
    made = {
        "star": nx.star_graph(8),
        "path": nx.path_graph(9),
        "grid": nx.grid_2d_graph(3, 3),
        "grid-4x3": nx.grid_2d_graph(4, 3),
    }
    sources = {name: made[name] for name in bench.chosen(made)}
    sources |= bench.sources("florentine", "karate", "san-francisco")
    times = {"star": 2, "path": 8, "grid": 4, "grid-4x3": 7}
    times |= {"florentine": 10, "karate": 20, "san-francisco": 9}
    cases = [(name, str(times[name]), times[name]) for name in sources]
    if "san-francisco" in sources and (deadlines := bench.find("patrol-deadlines.csv")):
        cases.append(("san-francisco", "its own", dict(pd.read_csv(deadlines).to_numpy())))
    for name, label, within in cases:
        timed = {"travel_time": "minutes", "directed": True} if name == "san-francisco" else {}
        problem = edges(sources[name], objective="miss", within=within, stay=True, **timed)
        result = bench.solve(problem, SECONDS)
        yield {
            "network": name,
            "within": label,
            "unbiased": shown(1 - result.baseline),
            "per edge": shown(1 - median(result)),
        }


def rivals(bench):
    """The median %Δ, where every solver begins at the unbiased walk and gets values alone."""
    problems = {
        "three levels": biases("karate"),
        "real β": biases("karate", interval=(-1, 1)),
        "per edge": edges("karate"),
    }
    evaluations = round(bench.share * RIVAL_EVALUATIONS)
    options = {"runs": bench.seeds, "max_evaluations": evaluations, "start": 0}
    entrants = [("`auto`, with gradients", "auto", False)]
    entrants += [(f"`{solver}`", solver, True) for solver in ("auto", *RIVALS.split())]
    for label, solver, black_box in entrants:
        results = biasopt.compare(problems, [solver], black_box=black_box, **options).results
        yield {"solver": label} | {
            each.problem_name: f"{100 * (1 - median(each) / each.baseline):z.1f}"
            for each in results
        }


def vectors(bench):
    """Score the kept vectors afresh."""
    kept = [name for name in (*BUILT_IN, *FILES) if (VECTORS / f"{name}.csv").exists()]
    for name, source in bench.sources(*kept):
        problem = biases(source)
        table = pd.read_csv(VECTORS / f"{name}.csv", dtype={"node": str}, keep_default_na=False)
        beta = table.set_index("node").beta[[str(node) for node in problem.nodes]].to_numpy()
        yield {
            "network": name,
            "nodes": f"{len(beta):,}",
            "unbiased": shown(problem.baseline, 9),
            "best kept": shown(problem(beta), 9),
        }
