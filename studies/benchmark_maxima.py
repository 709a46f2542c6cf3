"""`auto` on the objectives `worst` and `miss`, beside the best values of short trials by Adam."""

import networkx as nx
import numpy as np

import biasopt

RUNS = 3
SECONDS = {"new-york": 30}  # The others have ten.
GENERATED = {
    "star": nx.star_graph(8),
    "path": nx.path_graph(9),
    "grid": nx.grid_2d_graph(3, 3),
    "florentine": "florentine",
}
WORST = {"karate": 39.78, "dolphins": 72.33, "les-miserables": 123.43, "new-york": 4042.73}
REVERSIBLE = {"florentine": 34.1435, "karate": 63.9819}  # These are optima.
CAPTURE = {  # The intruder's time, and the chance.
    "star": (2, 1 / 8),
    "path": (8, 1 / 128),
    "grid": (4, 0.15833),
    "florentine": (10, 0.17451),
    "karate": (20, 0.27149),
}


def cases(networks):
    """The name, the kind, the problem and the value to reach."""
    posed = [(name, "worst", {}, goal) for name, goal in WORST.items()]
    posed += [(name, "reversible", {"reversible": True}, goal) for name, goal in REVERSIBLE.items()]
    for name, (within, goal) in CAPTURE.items():
        posed.append((name, "capture", {"objective": "miss", "within": within, "stay": True}, goal))
    for name, kind, options, goal in posed:
        if source := GENERATED.get(name, networks.sources.get(name)):
            options = {"objective": "worst", "largest_component": True} | options
            yield name, kind, biasopt.EdgeProblem(source, **options), goal


def maxima(networks):
    """The median of three runs on one core. A chance of capture is better the higher it is."""
    for name, kind, problem, goal in cases(networks):
        seconds = SECONDS.get(name, 10)
        result = biasopt.solve(problem, runs=RUNS, time_limit=seconds)
        median = np.median([run.value for run in result.runs])
        yield {
            "problem": f"{name}, {kind}",
            "seconds": seconds,
            "median": f"{1 - median if kind == 'capture' else median:.6g}",
            "trial": f"{goal:.6g}",
            "proved": "yes" if result.proved else "",
        }
