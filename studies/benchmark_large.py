"""The estimating engine on social networks."""

import numpy as np
from benchmark_networks import biases, median, shown

import biasopt

SECONDS, CHOICE_SECONDS = 30, 15
EVALUATIONS = 200  # Of the run that two cores share.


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
            one, two = (
                biasopt.solve(problem, max_evaluations=EVALUATIONS, seed=seed, jobs=jobs).best
                for jobs in (1, 2)
            )
            np.testing.assert_array_equal(one.beta, two.beta)
            seconds.append((one.seconds, two.seconds))
        yield f"{EVALUATIONS} evaluations of `auto`, {name}", *np.median(seconds, axis=0)
