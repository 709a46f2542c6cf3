"""The estimating engine on social networks."""

import numpy as np

import biasopt
from benchmarks.networks import biases, median, shown

SECONDS, CHOICE_SECONDS = 30, 15
EVALUATIONS = 200  # Of the run that two cores share.
TURNS = 1, 2, 1, 2  # The numbers of cores, in the order in which they are timed.


def estimates(bench):
    for name, source in bench.sources("github", "deezer"):
        result = bench.solve(biases(source), SECONDS)
        yield {
            "network": name,
            "nodes": f"{len(result.problem.nodes):,}",
            "unbiased": f"{result.baseline:,.0f} ± {result.baseline_standard_error:.0f}",
            "bias": f"{median(result):,.0f} ± {result.standard_error:.0f}",
        }


def choice(bench):
    """`auto` on the engine that is chosen, and on the other."""
    for name, source in bench.sources("internet"):
        chosen = bench.solve(biases(source), CHOICE_SECONDS)
        [engine] = {"exact", "estimate"} - {chosen.engine}
        other = bench.solve(biases(source, engine=engine), CHOICE_SECONDS)
        values = {"its value": shown(median(chosen)), "the other's": shown(median(other))}
        yield {"network": name, "chosen": chosen.engine, **values}


def shared_run(bench):
    """The seconds of a run on one core and on two, which must give the same answer."""
    for name, source in bench.sources("deezer"):
        problem, seconds = biases(source), []
        for seed in range(bench.seeds):
            runs = [
                biasopt.solve(problem, max_evaluations=EVALUATIONS, seed=seed, jobs=jobs).best
                for jobs in TURNS
            ]
            np.testing.assert_array_equal(runs[0].beta, runs[1].beta)
            seconds.append([run.seconds for run in runs])
        yield f"{EVALUATIONS} evaluations of `auto`, {name}", *one_and_two(seconds)


def one_and_two(seconds):
    """From a row of `TURNS` for each seed: the medians of the best time on one core and on two."""
    return np.median(np.reshape(seconds, (len(seconds), -1, 2)).min(axis=1), axis=0)
