"""What `auto` reaches on a long budget, beside the last release.

Each release runs in a process of its own. Budgets are in evaluations, so load changes nothing.
"""

import warnings

import numpy as np

import biasopt
from benchmarks.releases import LAST_RELEASE, ROOT, checkout, measured

NETWORKS = "karate dolphins les-miserables cumberland london paris new-york"
# Each kind of search, with its problem's class and options, and its evaluations.
KINDS = {
    "biases": ("BiasProblem", {}, 100_000),
    "values alone": ("BiasProblem", {}, 20_000),
    "per edge": ("EdgeProblem", {}, 20_000),
    "memory, floor 0.1": ("EdgeProblem", {"memory": True, "floor": 0.1}, 10_000),
}
RUNS_PER_SEED = {"values alone": 7}  # These runs differ too much for a median of three.


def medians(source, seeds, share):
    """Return the median value of each kind of search on one network."""
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    found = {}
    for kind, (name, options, evaluations) in KINDS.items():
        problem = getattr(biasopt, name)(source, largest_component=True, **options)
        [result] = biasopt.compare(
            {kind: problem},
            ["auto"],
            runs=seeds * RUNS_PER_SEED.get(kind, 1),
            max_evaluations=round(share * evaluations),
            black_box=kind == "values alone",
        ).results
        found[kind] = float(np.median([run.value for run in result.runs]))
    return found


def longer(bench):
    """By how many per cent our median lies above that of the last release."""
    with checkout(LAST_RELEASE) as before:
        for name, source in bench.sources(*NETWORKS.split()):
            ours = measured(ROOT, medians, str(source), bench.seeds, bench.share)
            theirs = measured(before, medians, str(source), bench.seeds, bench.share)
            rises = {kind: f"{100 * (ours[kind] / theirs[kind] - 1):+z.2f}" for kind in KINDS}
            yield {"network": name} | rises
