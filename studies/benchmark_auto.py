"""Whether `auto` keeps gaining with its budget."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

import biasopt

SMALL = ["karate", "dolphins", "les-miserables", "football", "jazz", "london", "paris", "new-york"]
BUDGETS = (2000, 10_000, 50_000)
RUNS = 3
HUB_SECONDS = 12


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
