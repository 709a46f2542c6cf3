"""The benchmark's networks, and the settings that all its parts share."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

import biasopt

BUILT_IN = ("karate", "florentine", "les-miserables")
FILES = {
    "dolphins": "dolphins.gml",
    "football": "football.gml",
    "jazz": "jazz.graph",
    "london": "London Adjacency Matrix.csv",
    "paris": "Paris-2009-adjacency.txt",
    "new-york": "NewYork-2009-adjacency.txt",
    "european-roads": "Euromap_named_edges.csv",
    "email": "ia-email-univ.mtx",
    "minnesota": "minnesota.mat",
    "power-grid": "power.graph",
    "pgp": "PGPgiantcompo.graph",
    "internet": "as-22july06.gml",
    "deezer": "deezer_edges.csv",
    "github": "github_edges.csv",
    "sydney": "Sydney_net.tntp.gz",
    "chicago": "ChicagoRegional_net.tntp.gz",
    "ctcv": "ctcv.csv",
    "diag-floor": "DIAG_floor1.csv",
    "cumberland": "cumberland.csv",
    "broughton": "broughton.csv",
    "san-francisco": "patrol.csv",
}


@dataclass(frozen=True)
class Bench:
    """Where the real networks are, and how long to measure."""

    data: Path | None = None
    only: tuple[str, ...] = ()
    seeds: int = 3
    share: float = 1.0  # Of each time limit and generated size.
    release: str = ""

    def find(self, file):
        return next(iter(sorted(self.data.rglob(file))), None) if self.data else None

    def chosen(self, names):
        return [name for name in names if name in (self.only or names)]

    def sources(self, *names):
        """(name, what biasopt reads) for those of `names` that are at hand."""
        for name in self.chosen(names):
            if source := name if name in BUILT_IN else self.find(FILES[name]):
                yield name, source

    def solve(self, problem, seconds):
        """`auto` with each seed in turn, on one core."""
        return biasopt.solve(problem, runs=self.seeds, time_limit=self.share * seconds)

    def side(self, nodes):
        return math.isqrt(round(self.share * nodes))


def biases(source, **options):
    return biasopt.BiasProblem(source, largest_component=True, **options)


def edges(source, **options):
    return biasopt.EdgeProblem(source, largest_component=True, **options)


def median(result):
    return float(np.median([run.value for run in result.runs]))


def shown(number, digits=5):
    """With so many significant digits, but all that stand before the point."""
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(number) or 1)))
    return f"{number:,.{decimals}f}".replace("-", "−")


def cut_grid(side):
    """A square lattice in which each edge is cut with probability 0.3."""
    node = np.arange(side * side).reshape(side, side)
    tails = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    heads = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    kept = np.random.default_rng(0).random(len(tails)) >= 0.3
    links = sparse.coo_array((np.ones(kept.sum()), (tails[kept], heads[kept])), (side**2,) * 2)
    return links + links.T
