"""Whether `auto` keeps gaining with its budget, and what each of its methods is worth."""

from dataclasses import dataclass
from unittest import mock

import networkx as nx
import numpy as np

import biasopt
from biasopt._solvers.auto.strategy import Strategy

SMALL = ["karate", "dolphins", "les-miserables", "football", "jazz", "london", "paris", "new-york"]
BUDGETS = (2000, 10_000, 50_000)
RUNS = 3
HUB_SECONDS = 12
METHOD_WORK = 3.0  # Less on a small network.


def budgets(networks):
    """The median value at equal evaluations, in which a gradient counts as four."""
    solvers = ["auto", "paper-sa", "simanneal"]
    for name, problem in networks.among(*SMALL):
        for budget in BUDGETS:
            results = biasopt.compare({name: problem}, solvers, runs=RUNS, max_evaluations=budget)
            yield {"network": name, "evaluations": f"{budget:,}"} | {
                f"`{result.solver_name}`": f"{median(result):.8g}" for result in results.results
            }


def median(result):
    return np.median([run.value for run in result.runs])


@dataclass(frozen=True)
class LongAnnealing:
    """One slow anneal of the whole network by row updates, scaled by the first single changes."""

    hot: float = 0.1
    cold: float = 0.01

    def prepare(self, search):
        search.warm_up()

    def run(self, search):
        windows, current = search.windows, np.zeros(search.space.size)
        changes = abs(search.changes(current) - search.evaluate(current)).max(axis=1)
        hot, cold = self.hot * np.quantile(changes, 0.9), self.cold * np.median(changes)
        while True:
            for members in windows.groups(range(len(current)), windows.size()):
                temperature = hot * (cold / hot) ** search.progress
                current = windows.anneal(current, members, np.full(24, temperature)).last
                search.evaluate(current)


def hubs(networks):
    """The median on preferential-attachment graphs; annealing has twice the time."""
    for nodes, links in [(200, 3), (300, 2), (400, 1)]:
        problem = biasopt.BiasProblem(nx.barabasi_albert_graph(nodes, links, seed=7))
        ours = biasopt.solve(problem, runs=RUNS, time_limit=HUB_SECONDS)
        long = biasopt.solve(problem, LongAnnealing(), runs=RUNS, time_limit=2 * HUB_SECONDS)
        yield {
            "network": f"{nodes} nodes, m = {links}",
            "`auto`": f"{median(ours):.6g}",
            "long annealing": f"{median(long):.6g}",
        }


@dataclass(frozen=True)
class Without:
    """`auto` on a fixed amount of work, less one method."""

    method: str = ""
    supports = biasopt.Auto.supports

    def run(self, search):
        def fewer(strategy, weights=Strategy.weights):
            return {m: w for m, w in weights(strategy).items() if m.__name__ != self.method}

        search.default_budget(work=min(METHOD_WORK, search.space.size / 100))
        with mock.patch.object(Strategy, "weights", fewer):
            biasopt.Auto().run(search)


def methods(networks):
    """How much higher the mean value is, in per cent, when a method is switched off."""
    usual = ["hop_basin", "polish_windows", "reheat_region"]
    limited = [*usual, "swap_changed_nodes"]
    real = {"interval": (-1, 1), "max_changes": 8}
    cases = [
        ("new-york", "levels", {}, [*usual, "force_stiff_node"]),
        ("hubs", "levels", {}, [*usual, "force_stiff_node"]),
        ("european-roads", "30 changes", {"max_changes": 30}, limited),
        ("les-miserables", "8 real changes", real, [*limited, "descend_from_levels"]),
    ]
    for name, kind, options, names in cases:
        if name == "hubs":
            problem = biasopt.BiasProblem(nx.barabasi_albert_graph(300, 2, seed=1))
        elif name in networks.sources:
            problem = networks.problem(name, **options)
        else:
            continue
        whole, *fewer = (biasopt.solve(problem, Without(m), runs=RUNS).mean for m in ("", *names))
        losses = (f"{100 * (mean / whole - 1):z.2f}" for mean in fewer)
        yield {"network": f"{name}, {kind}"} | dict(zip(names, losses, strict=True))
