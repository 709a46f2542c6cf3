"""Tours: their length beside LKH's, their time, and the walks with memory that start from them."""

from time import perf_counter

import numpy as np
from scipy.sparse.csgraph import dijkstra

import biasopt
from benchmarks.networks import cut_grid, edges, shown
from biasopt._markov.tours.planning import short_tour
from biasopt._markov.tours.streets import Streets
from biasopt._problems.model.states import node_states

METROS = "london", "paris", "new-york"
FLOORS = "ctcv", "diag-floor", "cumberland", "broughton"
IN_METRES = {"directed": True, "travel_time": "metres"}
LATTICES = 10**4, 4 * 10**4  # Nodes.
EVALUATIONS = 4000
LKH_UNITS = 1000  # LKH takes whole numbers, so it counts in millimetres.


def posed(name, source, **options):
    return edges(source, **(IN_METRES if name in FLOORS else {}), **options)


def streets_and_times(problem):
    terrain = problem.__biasopt_parts__.terrain
    moves = node_states(terrain).moves
    times = np.ones(len(moves)) if terrain.times is None else terrain.times
    return Streets(moves, terrain.times, terrain.targets), times


def spread(values, digits=5):
    """The median, and the range if the values differ."""
    low, middle, high = (shown(each, digits) for each in np.quantile(values, [0, 0.5, 1]))
    return middle if low == high else f"{middle} ({low} to {high})"


def lkh_length(streets, times):
    import elkai

    distances = dijkstra(streets.moves.matrix(times))
    whole = np.rint(LKH_UNITS * distances).astype(int).tolist()
    order = elkai.DistanceMatrix(whole).solve_tsp(runs=1)
    return distances[order[:-1], order[1:]].sum()


def tours(bench):
    """The length of the tour beside that of LKH, which needs the package elkai."""
    for name, source in bench.sources(*METROS, *FLOORS):
        streets, times = streets_and_times(posed(name, source))
        routes = [short_tour(streets, seed) for seed in range(bench.seeds)]
        lengths = [times[streets.arcs_of(route)].sum() for route in routes]
        yardstick = lkh_length(streets, times)
        yield {
            "network": name,
            "tour": spread(lengths),
            "LKH": shown(yardstick),
            "longest over LKH": f"{max(lengths) / yardstick:.4f}",
        }


def following(bench):
    """What `auto` makes of the tour with memory, and what a floor costs."""
    budget = {"runs": bench.seeds, "max_evaluations": round(bench.share * EVALUATIONS)}
    for name, source in bench.sources("karate", "paris", "new-york", "minnesota", *FLOORS):
        objective = "idleness" if name in FLOORS else "passage-time"
        free, floored = (
            biasopt.solve(
                posed(name, source, memory=True, floor=floor, objective=objective), **budget
            )
            for floor in (0.0, 0.1)
        )
        yield {
            "network": name,
            "tour": shown(biasopt.rules(free.problem)["tour"].value),
            "memory": spread([run.value for run in free.runs]),
            "bound": "" if name in FLOORS else shown(free.lower_bound),
            "floor 0.1": spread([run.value for run in floored.runs]),
        }


def touring(bench):
    """How the time of a tour grows with the network."""
    sources = dict(bench.sources("new-york", "minnesota", "power-grid", "sydney"))
    for nodes in LATTICES if bench.chosen(["cut-grid"]) else ():
        sources[f"cut-grid of {bench.side(nodes) ** 2:,}"] = cut_grid(bench.side(nodes))
    short_tour(streets_and_times(edges("karate"))[0])  # This compiles the kernels.
    for name, source in sources.items():
        streets, _ = streets_and_times(edges(source))
        steps, seconds = [], []
        for seed in range(bench.seeds):
            began = perf_counter()
            steps.append(len(short_tour(streets, seed)))
            seconds.append(perf_counter() - began)
        yield {
            "network": name,
            "nodes": f"{streets.moves.size:,}",
            "steps": spread(steps, 1),
            "seconds": shown(np.median(seconds), 2),
            "µs a node": shown(1e6 * np.median(seconds) / streets.moves.size, 2),
        }
