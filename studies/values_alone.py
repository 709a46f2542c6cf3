"""Rank `auto` against other libraries' solvers when all get values alone.

Needs the extras nevergrad, pymoo, cmaes and ioh. Runs are kept in the output folder, so a second
call makes only those that are missing.
"""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path

from saving import OUTPUT, markdown, panels, save_figure, save_text

import biasopt
from biasopt import plots
from biasopt._core.budget import BudgetSpent
from biasopt._registry.names import make_problem, make_solver
from biasopt._results.statistics import is_below

SOLVERS = (
    "auto",
    "nevergrad",
    "pymoo-ga",
    "cmaes",
    "scipy-de",
    "scipy-dual-annealing",
    "simanneal",
    "paper-sa",
    "optuna-cmaes",
)
SETS = ("small", "medium", "large", "pbo")
BUDGETS = (1000, 10_000)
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
    made = (make_problem(f"ioh:function={number},instance={INSTANCE}") for number in range(1, 26))
    return {f"F{i} {problem.name.split()[0]}": problem for i, problem in enumerate(made, 1)}


def is_too_dear(solver, name, evaluations):
    """Whether to leave a solver out, so that the study takes minutes and not hours."""
    if solver == "optuna-cmaes":
        return True
    if name in ("small", "pbo") or evaluations <= 1000:
        return (name, solver) == ("large", "cmaes")
    if name == "large":
        return solver not in ("simanneal", "paper-sa")
    return solver in ("nevergrad", "cmaes")


def default_runs(name, evaluations):
    return 3 if evaluations <= 1000 and name != "large" else 1


def contest(name, solvers, **budget):
    results = []
    for label, problem in problems_of(name).items():
        proved = name in ("small", "pbo") and problem.best_known is not None
        made = {solver: make_solver(solver) for solver in solvers}
        if proved:
            made = {solver: UntilOptimal(own, problem.best_known) for solver, own in made.items()}
        comparison = biasopt.compare({label: problem}, made, start=0, black_box=True, **budget)
        if comparison.failed:
            raise SystemExit(str(comparison))
        results += comparison.results
        print(name, budget["max_evaluations"], label, flush=True)
    return biasopt.Comparison(results)


def parts(name, comparison):
    """auto was tuned on the odd-numbered functions, so the others are also shown by themselves."""
    yield name, comparison
    if name == "pbo":
        even = [r for r in comparison.results if int(r.problem_name.split()[0][1:]) % 2 == 0]
        yield "pbo, even", biasopt.Comparison(even)


def losses(comparison):
    """Each problem on which a rival's mean is lower than that of auto, with all such rivals."""
    beaten = {}
    for result in sorted(comparison.results, key=lambda result: result.mean):
        if is_below(result.mean, comparison[result.problem_name, "auto"].mean):
            beaten.setdefault(result.problem_name, []).append(result.solver_name)
    return [f"- {problem}: {', '.join(rivals)}" for problem, rivals in sorted(beaten.items())]


def report(comparisons, path):
    rows, remarks = {}, []
    for name, comparison in comparisons.items():
        for solver, rank, _ in comparison.ranks().itertuples(index=False):
            row = rows.setdefault(solver, {"solver": f"`{solver}`"})
            row[name] = f"{rank:.2f}"
        for test in comparison.friedman().itertuples():
            remarks.append(
                f"{name}: Friedman's p = {test.p_value:.1g}, critical difference "
                f"{test.critical_difference:.2f}. Ahead of auto:"
            )
            remarks.append("\n".join(losses(comparison)) or "- none")
        remarks += [
            f"{row.solver_name} beats the best known value of {row.problem_name}."
            for row in comparison.results
            if row.best_known is not None and is_below(row.value, row.best_known)
        ]
    table = markdown([rows[solver] for solver in sorted(rows, key=SOLVERS.index)])
    save_text(path.with_suffix(".md"), "Mean rank.", table, *remarks)
    for name, comparison in comparisons.items():
        figure, axes = panels(1, 2, 6.5, 4.2)
        plots.ecdf(comparison, ax=axes[0, 0])
        plots.critical_difference(comparison, ax=axes[0, 1])
        save_figure(figure, path.with_name(f"{path.name}-{name.replace(', ', '-')}.png"))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=OUTPUT / "values-alone", help="where to write")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--rivals", nargs="+", choices=SOLVERS[1:], default=SOLVERS[1:])
    parser.add_argument("--evaluations", nargs="+", type=int, default=BUDGETS)
    parser.add_argument("--runs", type=int, help="by default 3 where they are cheap, and else 1")
    parser.add_argument("--whole", action="store_true", help="also the solvers that take hours")
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    for evaluations in options.evaluations:
        comparisons = {}
        for name in options.sets:
            rivals = (
                s for s in options.rivals if options.whole or not is_too_dear(s, name, evaluations)
            )
            comparison = contest(
                name,
                ["auto", *rivals],
                runs=options.runs or default_runs(name, evaluations),
                max_evaluations=evaluations,
                store=biasopt.ResultStore(options.out / f"{name}-{evaluations}.journal"),
            )
            comparisons |= parts(name, comparison)
        report(comparisons, options.out / str(evaluations))


if __name__ == "__main__":
    main()
