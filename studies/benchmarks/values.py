"""Rank `auto` against other solvers when all get values alone.

It needs the extras nevergrad, pymoo, cmaes and ioh.
"""

import math
from dataclasses import dataclass

import biasopt
from benchmarks.quality import RIVALS
from biasopt._core.budget import BudgetSpent
from biasopt._registry.names import make_problem, make_solver
from biasopt._results.statistics import is_below

SETS = ("small", "medium", "pbo")
EVALUATIONS = 1000
FUNCTIONS = range(2, 26, 2)  # `auto` was tuned on the odd ones.
# In instance 1 the common start, all zeros, is the optimum of three functions. This one flips
# a random set of bits.
INSTANCE = 2


@dataclass(frozen=True)
class UntilOptimal:
    """Ends a solver's run at a proved optimum. That saves time, and changes no value or rank."""

    solver: object
    optimum: float

    def prepare(self, search):
        if hasattr(self.solver, "prepare"):
            self.solver.prepare(search)

    def run(self, search):
        evaluate = search.evaluate

        def stopping(candidate):
            value = evaluate(candidate)
            if math.isclose(value, self.optimum, rel_tol=1e-12):
                raise BudgetSpent
            return value

        search.evaluate = stopping
        self.solver.run(search)


def problems_of(name):
    if name != "pbo":
        return biasopt.suite(name)
    return {f"F{i}": make_problem(f"ioh:function={i},instance={INSTANCE}") for i in FUNCTIONS}


def contest(name, bench):
    budget = {"runs": bench.seeds, "max_evaluations": round(bench.share * EVALUATIONS)}
    for label, problem in problems_of(name).items():
        proved = name != "medium" and problem.best_known is not None
        solvers = {
            solver: UntilOptimal(make_solver(solver), problem.best_known) if proved else solver
            for solver in ("auto", *RIVALS.split())
        }
        comparison = biasopt.compare({label: problem}, solvers, start=0, black_box=True, **budget)
        if comparison.failed:
            raise RuntimeError(str(comparison))
        yield from comparison.results


def duels(comparison):
    """Against each rival: on how many problems auto's mean is lower, equal and higher."""
    scores = {}
    for result in comparison.results:
        ours = comparison[result.problem_name, "auto"].mean
        outcome = 0 if is_below(ours, result.mean) else 2 if is_below(result.mean, ours) else 1
        scores.setdefault(result.solver_name, [0, 0, 0])[outcome] += 1
    return {rival: "–".join(map(str, own)) for rival, own in scores.items() if rival != "auto"}


def values(bench):
    """The mean rank on each set and on all together, where 1 is best."""
    results = {name: list(contest(name, bench)) for name in bench.chosen(SETS)}
    results["all"] = [result for own in results.values() for result in own]
    comparisons = {name: biasopt.Comparison(own) for name, own in results.items()}
    rows = {solver: {"solver": f"`{solver}`"} for solver in comparisons["all"].ranks()["solver"]}
    critical = {"solver": "critical difference"}
    for name, comparison in comparisons.items():
        for solver, rank, _ in comparison.ranks().itertuples(index=False):
            rows[solver][name] = f"{rank:.2f}"
        critical[name] = f"{comparison.friedman().critical_difference[0]:.2f}"
    for solver, score in duels(comparisons["all"]).items():
        rows[solver]["`auto`'s wins–ties–losses"] = score
    return [*rows.values(), critical]
