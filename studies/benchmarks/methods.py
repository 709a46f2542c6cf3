"""What each method of `auto` is worth: the rise in value when it is switched off.

Budgets are in work or evaluations, so other load changes nothing.
"""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from unittest import mock

import networkx as nx
import numpy as np

import biasopt
from benchmarks.networks import biases, edges
from biasopt._registry.names import make_problem
from biasopt._solvers.auto.cells import nearest
from biasopt._solvers.auto.levels import strategy
from biasopt._solvers.auto.levels.polisher import Polisher
from biasopt._solvers.auto.levels.strategy import Strategy
from biasopt._solvers.auto.logits.rerouting import Rerouting
from biasopt._solvers.auto.logits.starts import Starts
from biasopt._solvers.auto.reals import descent, noisy
from biasopt._solvers.auto.values import cycles


def _without_turns(name):
    def fewer(self, weights=Strategy.weights):
        return {m: w for m, w in weights(self).items() if m.__name__ != name}

    return mock.patch.object(Strategy, "weights", fewer)


def _replaced(owner, name, stand_in=lambda *_: None):
    return mock.patch.object(owner, name, stand_in)


_COOL, _STEP = vars(Rerouting)["_cool"], vars(noisy.AdamRelaxation)["_step"]


def _unheated(self, start, *limits, **options):
    return _COOL(self, start._replace(heat=0.0), *limits, **options)


def _unpenalised(self, done, penalty):
    _STEP(self, done, None)


SWITCHES = {
    "gradual rounding": _replaced(
        descent, "round_gradually", lambda relaxed, levels, _: nearest(levels, relaxed.point)
    ),
    "polish": _replaced(Polisher, "sweep", lambda self, point, _: point),
    "population": _replaced(strategy, "_LARGEST_POPULATION", 1),
    "hop": _without_turns("hop"),
    "melt": _replaced(descent.Descent, "melt", descent.Descent.hop),
    "force": _without_turns("force"),
    "anneal": _without_turns("anneal"),
    "swap": _without_turns("swap"),
    "descend from levels": _replaced(Strategy, "descend_from"),
    "penalty on estimates": _replaced(noisy.AdamRelaxation, "_step", _unpenalised),
    "blends": _replaced(noisy, "Blended", lambda search, _: noisy.AdamRelaxation(search)),
    "heat": _replaced(Rerouting, "_cool", _unheated),
    "tour": _replaced(Starts, "_along_cycle"),
    "hop of routes": _replaced(Starts, "near", lambda self, *_: self.another()),
    "kicks": _replaced(cycles.Cycles, "_kick"),
    "plateaus": _replaced(cycles, "cross_plateau", lambda search, value_of, point, *_: point),
    "frequencies": _replaced(cycles, "learn_frequencies", lambda search, *_: search.best),
    "relinking": _replaced(cycles, "relink"),
}

GENERATED = {
    "hubs": nx.barabasi_albert_graph(300, 2, seed=1),
    "tree": nx.barabasi_albert_graph(400, 1, seed=7),
    "lattice": nx.grid_2d_graph(12, 12),
}
KINDS = {
    "levels": (biases, {}),
    "levels, long": (biases, {}),
    "distant levels": (biases, {"levels": (-3, 0, 3)}),
    "real": (biases, {"interval": (-1, 1)}),
    "20 changes": (biases, {"max_changes": 20}),
    "20 real changes": (biases, {"interval": (-1, 1), "max_changes": 20}),
    "estimates": (biases, {"engine": "estimate"}),
    "per edge": (edges, {}),
    "per edge, floor 0.1": (edges, {"floor": 0.1}),
    "values alone": (biases, {}),
}
# Other kinds get WORK, which ends before a population has grown.
EVALUATIONS = {"estimates": 600, "values alone": 3000, "36 bits": 1500, "levels, long": 150_000}
WORK = 0.5
RUNS_PER_SEED = 6  # The differences are small beside the spread of runs.
# The kind of problem, its networks, and the methods that take part there.
TRIALS = [
    ("levels", "les-miserables new-york hubs tree", ["gradual rounding", "polish", "hop", "force"]),
    ("levels, long", "hubs", ["melt", "population"]),
    ("distant levels", "london tree", ["anneal"]),
    ("levels", "email power-grid pgp", ["gradual rounding"]),
    ("real", "new-york", ["hop"]),
    ("20 changes", "european-roads hubs", ["hop", "anneal", "swap"]),
    ("20 real changes", "hubs les-miserables", ["descend from levels"]),
    ("estimates", "jazz email hubs", ["penalty on estimates", "blends"]),
    ("per edge", "london", ["heat", "hop of routes"]),
    ("per edge, floor 0.1", "karate football", ["heat", "tour", "hop of routes"]),
    ("per edge", "lattice", ["tour"]),
    ("values alone", "les-miserables", ["kicks"]),
    ("values alone", "F19 F21", ["plateaus", "relinking"]),
    ("36 bits", "F16", ["plateaus"]),
    ("36 bits", "F9 F10", ["frequencies"]),
    ("36 bits", "F7 F22", ["relinking"]),
]


@dataclass(frozen=True)
class OnWork:
    """`auto` on a fixed amount of work, unless it is given a budget."""

    supports = biasopt.Auto.supports

    def run(self, search):
        search.default_budget(work=WORK)
        biasopt.Auto().run(search)


@cache
def problem_of(bench, kind, name):
    if name[1:].isdigit():
        size = 36 if kind == "36 bits" else 100
        return make_problem(f"ioh:function={name[1:]},instance=2,dimension={size}")
    make, options = KINDS[kind]
    source = GENERATED.get(name) or dict(bench.sources(name)).get(name)
    return source and make(source, **options)


def values(problem, kind, runs, switch):
    options = {
        "max_evaluations": EVALUATIONS.get(kind),
        "black_box": kind in ("values alone", "36 bits"),
    }
    with switch:
        [result] = biasopt.compare({kind: problem}, [OnWork()], runs=runs, **options).results
    return np.array([run.value for run in result.runs])


def methods(bench):
    """The mean rise in per cent, with its standard error, over runs that share their seeds."""
    runs = RUNS_PER_SEED * bench.seeds
    for kind, names, switched in TRIALS:
        for name in bench.chosen(names.split()):
            if not (problem := problem_of(bench, kind, name)):
                continue
            whole = values(problem, kind, runs, nullcontext())
            for method in switched:
                rises = values(problem, kind, runs, SWITCHES[method]) - whole
                rises *= 100 / abs(whole.mean())
                yield {
                    "method": method,
                    "problem": f"{name}, {kind}",
                    "with it": f"{whole.mean():.6g}",
                    "rise without it (%)": f"{rises.mean():z.3f}",
                    "standard error": f"{rises.std(ddof=1) / len(rises) ** 0.5:.3f}",
                }
