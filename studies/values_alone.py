"""Rank `auto` against other libraries' solvers when all get values alone.

Needs the extras nevergrad, pymoo, cmaes and ioh. Runs are kept in the output folder, so a second
call makes only those that are missing.
"""

import argparse
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from saving import OUTPUT, markdown, panels, save_figure, save_text

import biasopt
from biasopt import plots
from biasopt._core.budget import BudgetSpent
from biasopt._registry.names import make_problem, make_solver
from biasopt._results.result import record_note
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
RUNS = {1000: 10, 10_000: 3}  # By the budget of evaluations.
# Both forms of CMA-ES multiply square matrices for each vector that they draw, and Optuna's also
# diagonalises one. The run that is left out would take hours.
FEWER_RUNS = {
    ("cmaes", "large", 1000): 3,
    ("cmaes", "large", 10_000): 1,
    ("optuna-cmaes", "small", 1000): 3,
    ("optuna-cmaes", "medium", 1000): 3,
    ("optuna-cmaes", "pbo", 1000): 3,
    ("optuna-cmaes", "large", 1000): 1,
    ("optuna-cmaes", "small", 10_000): 1,
    ("optuna-cmaes", "medium", 10_000): 1,
    ("optuna-cmaes", "pbo", 10_000): 1,
    ("optuna-cmaes", "large", 10_000): 0,
}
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


def runs_of(solver, name, evaluations):
    runs = RUNS.get(evaluations, min(RUNS.values()))
    return FEWER_RUNS.get((solver, name, evaluations), runs)


def contest(name, solvers, evaluations, runs, **options):
    results = []
    for label, problem in problems_of(name).items():
        proved = name in ("small", "pbo") and problem.best_known is not None
        for solver in solvers:
            if not (count := runs or runs_of(solver, name, evaluations)):
                continue
            made = UntilOptimal(make_solver(solver), problem.best_known) if proved else solver
            comparison = biasopt.compare(
                {label: problem},
                {solver: made},
                runs=count,
                max_evaluations=evaluations,
                start=0,
                black_box=True,
                **options,
            )
            if comparison.failed:
                raise SystemExit(str(comparison))
            results += comparison.results
        print(name, evaluations, label, flush=True)
    return results


def columns(results):
    """Each set by itself, and together all the problems on which auto was not tuned."""
    found = dict(results)
    if "pbo" in results:
        found["pbo, even"] = [r for r in results["pbo"] if is_even(r.problem_name)]
    held_out = [r for name, own in found.items() if name != "pbo" for r in own]
    if len(results) > 1:
        counts = Counter(result.solver_name for result in held_out)
        found["held out"] = [r for r in held_out if counts[r.solver_name] == counts["auto"]]
    return {name: biasopt.Comparison(own) for name, own in found.items()}


def is_even(label):
    return int(label.split()[0].removeprefix("F")) % 2 == 0


def losses(comparison):
    """Each problem on which a rival's mean is lower than that of auto, with all such rivals."""
    beaten = {}
    for result in sorted(comparison.results, key=lambda result: result.mean):
        if is_below(result.mean, comparison[result.problem_name, "auto"].mean):
            beaten.setdefault(result.problem_name, []).append(result.solver_name)
    return [f"- {problem}: {', '.join(rivals)}" for problem, rivals in sorted(beaten.items())]


def duels(comparison):
    """Against each rival: on how many problems auto's mean is lower, equal and higher."""
    scores = {}
    for result in comparison.results:
        ours = comparison[result.problem_name, "auto"].mean
        outcome = 0 if is_below(ours, result.mean) else 2 if is_below(result.mean, ours) else 1
        scores.setdefault(result.solver_name, [0, 0, 0])[outcome] += 1
    return {rival: "–".join(map(str, own)) for rival, own in scores.items() if rival != "auto"}


def rank_rows(comparisons):
    """A row for each solver. The last two columns are of the last comparison alone."""
    rows = {solver: {"solver": f"`{solver}`"} for solver in SOLVERS}
    critical = {"solver": "critical difference"}
    for name, comparison in comparisons.items():
        ranks = comparison.ranks()
        for solver, rank, _ in ranks.itertuples(index=False):
            rows[solver][name] = f"**{rank:.2f}**" if rank == ranks.mean_rank[0] else f"{rank:.2f}"
        critical[name] = f"{comparison.friedman().critical_difference[0]:.2f}"
    for solver, area in comparison.areas()[["solver", "area"]].itertuples(index=False):
        rows[solver]["area"] = f"{area:.3f}"
    for solver, score in duels(comparison).items():
        rows[solver]["wins–ties–losses"] = score
    return [*(row for row in rows.values() if len(row) > 1), critical]


def report(comparisons, path):
    remarks = []
    for name, comparison in comparisons.items():
        remarks.append(f"{name}: Friedman's p = {comparison.friedman().p_value[0]:.1g}.")
        if name in SETS:
            remarks += ["Ahead of auto, best first:", "\n".join(losses(comparison)) or "- none"]
            remarks += [
                f"{row.solver_name} beats the best known value of {row.problem_name}."
                for row in comparison.results
                if record_note(row)
            ]
    save_text(path.with_suffix(".md"), "Mean rank.", markdown(rank_rows(comparisons)), *remarks)
    for name, comparison in comparisons.items():
        figure, axes = panels(1, 2, 6.5, 4.2)
        plots.ecdf(comparison, ax=axes[0, 0])
        plots.critical_difference(comparison, ax=axes[0, 1])
        words = re.findall(r"\w+", name)
        save_figure(figure, path.with_name("-".join([path.name, *words]) + ".png"))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=OUTPUT / "values-alone", help="where to write")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--rivals", nargs="+", choices=SOLVERS[1:], default=SOLVERS[1:])
    parser.add_argument("--evaluations", nargs="+", type=int, default=list(RUNS))
    parser.add_argument("--runs", type=int, help="of every solver, however slow")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    for evaluations in options.evaluations:
        results = {
            name: contest(
                name,
                ["auto", *options.rivals],
                evaluations,
                options.runs,
                jobs=options.jobs,
                store=biasopt.ResultStore(options.out / f"{name}-{evaluations}.journal"),
            )
            for name in options.sets
        }
        report(columns(results), options.out / str(evaluations))


if __name__ == "__main__":
    main()
