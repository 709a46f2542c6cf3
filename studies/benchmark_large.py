"""Measure the estimating engine on large networks. Run it on a machine that is otherwise idle.

    python studies/benchmark_large.py PART [--networks FOLDER ...] [--only NAME ...] [--seconds S]

It prints a Markdown table. docs/large-networks.md holds the tables, and names the files.
"""

import argparse
import resource
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from saving import markdown

import biasopt
from biasopt._base.threads import one_thread, using_cores
from biasopt._markov.direct.dense import invert_in_pieces

FILES = {
    "github": "github_edges.csv",
    "deezer": "deezer_edges.csv",
    "brightkite": "soc-brightkite.txt",
    "enron": "EmailEnron_scc.txt",
    "pgp": "PGPgiantcompo.graph",
    "internet": "as-22july06.gml",
}
# Rounded and real values of a plain stochastic descent in 60 s, from which the goals come.
EARLIER = {"github": (71_700, 64_900), "deezer": (72_900, 70_100), "brightkite": (184_400, 142_000)}
DENSE_CORE = 4000


def files(arguments, names):
    for name in names:
        found = [folder / FILES[name] for folder in arguments.networks]
        found = [path for path in found if path.exists()]
        if found and (not arguments.only or name in arguments.only):
            yield name, found[0]


def load(source, **options):
    return biasopt.BiasProblem(source, largest_component=True, **options)


def attachment(nodes):
    return f"barabasi-albert:n={nodes},m=3,seed=1"


def shown(value):
    error = getattr(value, "standard_error", 0)
    return f"{value:,.0f}" + (f" ± {error:,.0f}" if error else "")


def timed(call, *arguments, clock=time.perf_counter, **options):
    began = clock()
    return call(*arguments, **options), clock() - began


def value(arguments):
    """The unbiased value by each engine, with its analysis, in seconds of the processor."""
    for name, path in files(arguments, ["deezer"]):
        row, seconds = {"network": name}, {}
        for engine in ("estimate", "exact"):
            load(attachment(4000), engine=engine)(0)  # This loads the kernels.
            with one_thread():
                found, seconds[engine] = timed(
                    load(path, engine=engine), 0, clock=time.process_time
                )
            row |= {engine: shown(found), f"{engine}, s": f"{seconds[engine]:.3g}"}
        yield row | {"ratio": f"{seconds['exact'] / seconds['estimate']:.0f}"}


def levels(arguments, **options):
    """`auto` on one core."""
    for name, path in files(arguments, EARLIER):
        rounded, real = EARLIER[name]
        result = biasopt.solve(load(path, **options), time_limit=arguments.seconds or 60)
        goal = real if options else rounded + (real - rounded) / 3
        row = {"network": name, "value": shown(result.value), "goal": shown(goal)}
        yield row | {"%Δ": f"{result.improvement:.2f}", "gradients": result.best.gradients}


def interval(arguments):
    """The same with real β."""
    return levels(arguments, interval=(-1, 1))


def choice(arguments):
    """`auto` on the engine that is chosen, and on the other."""
    for name, path in files(arguments, ["enron", "pgp", "internet"]):
        chosen = biasopt.solve(load(path), time_limit=arguments.seconds or 60)
        [engine] = {"exact", "estimate"} - {chosen.engine}
        other = biasopt.solve(load(path, engine=engine), time_limit=chosen.time_limit)
        values = {"its value": shown(chosen.value), "the other's": shown(other.value)}
        yield {"network": name, "chosen": chosen.engine, **values}


def million(arguments):
    """One run from beginning to end. The memory is the process's peak, on Linux."""
    began = time.perf_counter()
    result = biasopt.solve(load(attachment(10**6)), time_limit=arguments.seconds or 600)
    yield {
        "time limit, s": result.time_limit,
        "in all, s": f"{time.perf_counter() - began:.0f}",
        "unbiased": shown(result.baseline),
        "value": shown(result.value),
        "%Δ": f"{result.improvement:.2f} ± {result.improvement_standard_error:.2g}",
        "gradients": result.best.gradients,
        "GB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f}",
    }


class Steps:
    """Times gradients near a typical answer, and measures the arrays that one of them takes."""

    supports = ("interval",)

    def prepare(self, search):
        search.warm_up()

    def run(self, search):
        point, seconds = np.full(search.space.size, -0.5), []
        search.evaluate(point)
        for _ in range(max(3, 10**6 // len(point))):
            near = point + search.rng.uniform(-0.1, 0.1, len(point))
            seconds.append(timed(search.value_and_gradient, near)[1])
        tracemalloc.start()
        search.value_and_gradient(point)
        self.found = np.median(seconds), tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        raise KeyboardInterrupt  # No final value is needed.


def growth(_):
    """The time and the memory of a step, for ten times the nodes."""
    before = None
    for nodes in (10**4, 10**5, 10**6):
        steps = Steps()
        try:
            biasopt.solve(
                load(attachment(nodes), interval=(-1, 1), engine="estimate"),
                steps,
                max_evaluations=500,
            )
        except biasopt.Interrupted:
            seconds, memory = now = np.array(steps.found)
        ratios = ["", ""] if before is None else [f"{ratio:.1f}" for ratio in now / before]
        row = {"nodes": f"{nodes:,}", "s": f"{seconds:.3g}", "times": ratios[0]}
        yield row | {"MB": f"{memory / 1e6:.1f}", "times as much": ratios[1]}
        before = now


def cores(arguments):
    """One core against two, on the same work. Each time is the better of two."""

    def invert(count):
        rates = np.random.default_rng(0).random((DENSE_CORE, DENSE_CORE))
        with one_thread(), using_cores(count):
            return timed(invert_in_pieces, rates, np.ones(DENSE_CORE))[1]

    works = {f"a dense core of {DENSE_CORE:,} nodes": invert}
    for name, path in files(arguments, ["deezer"]):
        problem = load(path)
        works[f"auto on {name}, 200 evaluations"] = lambda count, problem=problem: (
            biasopt.solve(problem, max_evaluations=200, jobs=count).best.seconds
        )
    for name, work in works.items():
        one, two = np.min([[work(count) for count in (1, 2)] for _ in range(2)], axis=0)
        row = {"work": name, "one core, s": f"{one:.2f}", "two, s": f"{two:.2f}"}
        yield row | {"ratio": f"{one / two:.2f}"}


PARTS = {part.__name__: part for part in (value, levels, interval, choice, million, growth, cores)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--networks", type=Path, nargs="+", default=[], help="folders of networks")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="use only these networks")
    parser.add_argument("--seconds", type=float, help="another time limit")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", biasopt.BiasoptWarning)
    if not (rows := list(PARTS[arguments.part](arguments))):
        parser.error("none of this part's networks is in the folders of --networks")
    print(markdown(rows), flush=True)


if __name__ == "__main__":
    main()
