"""Compare solvers at equal evaluations. A second run of this script reuses the stored runs."""

import biasopt

problems = {name: biasopt.BiasProblem(name) for name in ("karate", "davis")}
solvers = ["paper-sa", "paper-sa:alpha=0.5", "simanneal"]
comparison = biasopt.compare(
    problems, solvers, runs=5, max_evaluations=300, start=0, store="runs.journal"
)
print(comparison.to_markdown())
print(comparison.to_markdown("ranks"))
