"""What `auto` reaches on a long budget, beside the last release.

Each release runs in a process of its own. Budgets are in evaluations, so load changes nothing.
"""

import json
import os
import subprocess
import sys
import warnings

import numpy as np

import biasopt

NETWORKS = "karate dolphins les-miserables cumberland london paris new-york"
# Each kind of search, with its problem's class and options, and its evaluations.
KINDS = {
    "biases": ("BiasProblem", {}, 100_000),
    "values alone": ("BiasProblem", {}, 20_000),
    "per edge": ("EdgeProblem", {}, 20_000),
    "memory, floor 0.1": ("EdgeProblem", {"memory": True, "floor": 0.1}, 10_000),
}


def medians(source, seeds, share):
    """Return the median value of each kind of search on one network."""
    found = {}
    for kind, (name, options, evaluations) in KINDS.items():
        problem = getattr(biasopt, name)(source, largest_component=True, **options)
        [result] = biasopt.compare(
            {kind: problem},
            ["auto"],
            runs=seeds,
            max_evaluations=round(share * evaluations),
            black_box=kind == "values alone",
        ).results
        found[kind] = float(np.median([run.value for run in result.runs]))
    return found


def measured(package, *arguments):
    """What `medians` returns in a process that has the package in that folder."""
    line = [sys.executable, "-P", __file__, json.dumps(arguments)]
    return json.loads(subprocess.check_output(line, env=os.environ | {"PYTHONPATH": str(package)}))


def longer(bench):
    """By how many per cent our median lies above that of the last release."""
    from benchmarks.meshes import ROOT, checkout
    from benchmarks.speed import LAST_RELEASE

    with checkout(LAST_RELEASE) as before:
        for name, source in bench.sources(*NETWORKS.split()):
            ours = measured(ROOT, str(source), bench.seeds, bench.share)
            theirs = measured(before, str(source), bench.seeds, bench.share)
            rises = {kind: f"{100 * (ours[kind] / theirs[kind] - 1):+z.2f}" for kind in KINDS}
            yield {"network": name} | rises


if __name__ == "__main__":
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    print(json.dumps(medians(*json.loads(sys.argv[1]))))
