"""Set `auto` against the plain methods that anyone would try, on short budgets and long ones."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

import biasopt
from benchmarks.networks import biases, edges, median, shown

# Each budget, with its runs for each seed. Short runs vary the most, and cost little.
BUDGETS = {50: 5, 200: 5, 1000: 3, 10_000: 1}
LEVEL = 2e-4  # Two values count as level where they differ by less than this share.
BASIN_SECONDS = 12
BASIN_RUNS = 10
# The least value that any run has found, by the edges of each new node and the seed of the network.
BASINS = {(2, 1): 525.481, (2, 2): 531.211, (3, 1): 443.157, (3, 2): 442.035}

# `auto` was tuned on none of these networks, and on only one of these families.
NETWORKS = {
    "clustered-16": nx.powerlaw_cluster_graph(16, 2, 0.5, seed=1),
    "ring-18": nx.newman_watts_strogatz_graph(18, 2, 0.4, seed=1),
    "karate": "karate",
    "caves-48": nx.relaxed_caveman_graph(8, 6, 0.2, seed=1),
    "tree-60": nx.random_labeled_tree(60, seed=1),
    "les-miserables": "les-miserables",
    "groups-100": nx.planted_partition_graph(5, 20, 0.18, 0.005, seed=1),
    "ring-120": nx.newman_watts_strogatz_graph(120, 2, 0.2, seed=1),
    "clustered-150": nx.powerlaw_cluster_graph(150, 2, 0.5, seed=1),
    "duplication-400": nx.duplication_divergence_graph(400, 0.3, seed=5),
}


@dataclass(frozen=True)
class Rprop:
    """Each variable moves against the sign of its slope, by a step of its own."""

    first: float = 0.1
    growth: float = 1.2
    longest: float = 1.0

    supports = ("interval",)

    def run(self, search):
        point = search.initial()
        steps = np.full(len(point), self.first)
        last = np.zeros(len(point))
        while True:
            signs = np.sign(search.value_and_gradient(point)[1])
            kept = signs * last > 0
            turned = signs * last < 0
            steps[kept] = np.minimum(self.growth * steps[kept], self.longest)
            steps[turned] /= 2
            last = np.where(turned, 0.0, signs)
            point = np.clip(point - steps * last, *search.space.ends)


@dataclass(frozen=True)
class IteratedLocalSearch:
    """Takes the first single change that gains. Where none does, it kicks the best vector."""

    kick: int = 3

    def run(self, search):
        point = search.initial()
        while True:
            self._descend(search, point)
            point = search.space.move(search.best, self.kick, search.rng)

    def _descend(self, search, point):
        levels = np.array(search.space.levels)
        value = search.evaluate(point)
        idle = 0  # The variables that have been tried since the last gain.
        order = search.rng.permutation(len(point))
        while idle < len(point):
            i = order[0]
            order = np.roll(order, -1)
            idle += 1
            for level in search.rng.permutation(levels[levels != point[i]]):
                trial = point.copy()
                trial[i] = level
                if (found := search.evaluate(trial)) < value:
                    point = trial
                    value = found
                    idle = 0
                    break


def contests(problems, kind, runs, evaluations):
    """Yield a label, and the results of `auto` and of one rival on each problem."""

    def results(solver, runs=runs, start=0, black_box=False):
        options = {"runs": runs, "start": start, "black_box": black_box}
        found = biasopt.compare(problems, [solver], max_evaluations=evaluations, **options)
        if found.failed:
            raise RuntimeError(str(found))
        return list(found.results)

    ours = results("auto")
    annealed = results("paper-sa")
    if kind == "per edge":
        yield (kind, "Rprop"), ours, results(Rprop(), runs=1)  # It draws no random number.
        yield (kind, "`paper-sa`"), ours, annealed
        return
    local = results(IteratedLocalSearch())
    yield (kind, "local search"), ours, local
    yield (kind, "`paper-sa`"), ours, annealed
    yield (kind, "`paper-sa`, random start"), ours, results("paper-sa", start=None)
    blind = results("auto", black_box=True)
    yield ("biases, values alone", "local search"), blind, local
    yield ("biases, values alone", "`paper-sa`"), blind, annealed


def verdict(ours, theirs):
    """Say on how many problems our median is level or better, and give the two ECDF areas."""
    pairs = zip(ours, theirs, strict=True)
    level = sum(median(own) <= median(other) * (1 + LEVEL) for own, other in pairs)
    areas = biasopt.Comparison([*ours, *theirs]).areas().set_index("solver")["area"]
    return f"{level} ({areas['auto']:.3f}, {areas[theirs[0].solver_name]:.3f})"


def budgets(bench):
    """Budgets are in evaluations, so other load changes nothing."""
    rows = {}
    for kind, make in (("per edge", edges), ("biases", biases)):
        problems = {name: make(NETWORKS[name]) for name in bench.chosen(NETWORKS)}
        for budget, repeats in BUDGETS.items():
            evaluations = max(min(BUDGETS), round(bench.share * budget))
            runs = repeats * bench.seeds
            for label, ours, theirs in contests(problems, kind, runs, evaluations):
                row = rows.setdefault(label, {"problem": label[0], "rival": label[1]})
                row[f"{budget:,}"] = verdict(ours, theirs)
    return rows.values()


def basins(bench):
    """How often a run on a Barabási–Albert network ends in the best basin that is known."""
    for (links, seed), known in BASINS.items():
        problem = biases(nx.barabasi_albert_graph(300, links, seed=seed))
        seconds = bench.share * BASIN_SECONDS
        result = biasopt.solve(problem, runs=BASIN_RUNS, time_limit=seconds, jobs=2)
        best = min(known, result.value)
        gaps = np.array([run.value / best - 1 for run in result.runs])
        yield {
            "network": f"m = {links}, seed {seed}",
            "best known": shown(best, 6),
            "runs within 0.02%": np.count_nonzero(gaps <= LEVEL),
            "median gap (%)": f"{100 * np.median(gaps):.3f}",
            "largest gap (%)": f"{100 * gaps.max():.3f}",
        }
