"""The benchmark's networks, and the values to reach on them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

import biasopt


class Case(NamedTuple):
    source: str  # A file in the folder, or a name that biasopt knows.
    seconds: float
    goal: float
    real: float | None  # The value to reach with real β in [−1, 1].


def _between(rounded, real):
    return rounded + 0.6 * (real - rounded)


# The goals come from earlier, simpler searches. Up to email they are the best values those found.
CASES = {
    "karate": Case("karate", 2, 57.780876, 57.199),
    "dolphins": Case("dolphins.gml", 2, 125.283277, 121.196),
    "les-miserables": Case("les-miserables", 2, 167.425336, 155.569),
    "football": Case("football.gml", 2, 138.514878, 138.513),
    "jazz": Case("jazz.graph", 30, 256.214, 248.323),
    "london": Case("London Adjacency Matrix.csv", 30, 2317.551, 2295.36),
    "paris": Case("Paris-2009-adjacency.txt", 30, 1545.097, 1597.31),
    "new-york": Case("NewYork-2009-adjacency.txt", 30, 3762.247, 3851.11),
    "european-roads": Case("Euromap_named_edges.csv", 30, 6028.398, 5894.38),
    "email": Case("ia-email-univ.mtx", 30, 1997.588, 1903.74),
    "minnesota": Case("minnesota.mat", 30, round(1.002 * 10199.7, 1), 10199.7),
    "power-grid": Case("power.graph", 30, round(0.99 * 23878.6, 1), 22643),
    "pgp": Case("PGPgiantcompo.graph", 120, round(_between(55297.2, 44105.2), 1), 44105.2),
    "internet": Case("as-22july06.gml", 120, round(_between(63414.5, 50883.8), 1), 50883.8),
    "cut-grid": Case("", 120, 499414.7, None),  # Half of its unbiased value.
}


def cut_grid(side):
    """A square lattice in which each edge is cut with probability 0.3."""
    node = np.arange(side * side).reshape(side, side)
    tails = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    heads = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    kept = np.random.default_rng(0).random(len(tails)) >= 0.3
    edges = sparse.coo_array((np.ones(kept.sum()), (tails[kept], heads[kept])), (side**2,) * 2)
    return edges + edges.T


class Networks:
    """The cases that are at hand."""

    def __init__(self, folder, only=None, runs=5):
        self.sources, self.runs = {}, runs
        for name, case in CASES.items():
            is_file = "." in case.source
            if (not only or name in only) and (
                not is_file or (folder and (folder / case.source).exists())
            ):
                self.sources[name] = folder / case.source if is_file else case.source

    def among(self, *names):
        """(name, problem) for those of `names` that are at hand; by default, for all."""
        return ((name, self.problem(name)) for name in names or CASES if name in self.sources)

    def problem(self, name, **options):
        source = self.sources[name] or cut_grid(330)
        return biasopt.BiasProblem(source, largest_component=True, name=name, **options)
