"""Whether the rivals' default settings work on real values: their gains on intervals and per edge.

python studies/benchmark_rivals.py [--solver NAME]... [--runs 3] [--evaluations 500] [--start 0]
"""

import argparse

import biasopt
from biasopt import BiasProblem, EdgeProblem

SOLVERS = (
    "auto cmaes nevergrad pymoo-ga scipy-de scipy-dual-annealing simanneal paper-sa "
    "optuna-cmaes optuna-tpe optuna-nsgaii optuna-random"
)


def problems() -> dict[str, biasopt.Problem]:
    return {
        "β in ±1": BiasProblem("karate", interval=(-1, 1)),
        "per edge": EdgeProblem("karate"),
        "reversible": EdgeProblem("karate", reversible=True),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", action="append")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--evaluations", type=int, default=500)
    parser.add_argument("--start", type=float)
    given, cases = parser.parse_args(), problems()
    print("| solver |", " | ".join(cases), "|\n| --- |" + " --: |" * len(cases))
    for solver in given.solver or SOLVERS.split():
        comparison = biasopt.compare(
            cases,
            [solver],
            runs=given.runs,
            max_evaluations=given.evaluations,
            start=given.start,
            black_box=True,
        )
        gains = (100 * (1 - each.mean / each.baseline) for each in comparison.results)
        cells = (f"{gain:.1f}" if gain > -100 else "below −100" for gain in gains)
        print(f"| `{solver}` |", " | ".join(cells).replace("-", "−"), "|", flush=True)


if __name__ == "__main__":
    main()
