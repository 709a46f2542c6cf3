"""The exact engine beside an earlier release, SuperLU and CHOLMOD.

Each release works in a process of its own, and the two take turns. CHOLMOD is measured if cvxopt
is installed.
"""

import json
import resource
import subprocess
import sys
import time
import timeit
import warnings
from functools import partial
from importlib.util import find_spec
from operator import attrgetter

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay
from threadpoolctl import threadpool_limits

from benchmarks.releases import ROOT, checkout, process_of

SMALL = "karate", "new-york", "email", "pgp", "sydney", "chicago"
ROUNDS, ROUND_SECONDS = 5, 0.03  # On a small network.


def lattice(*sides):
    whole, *paths = (sparse.diags_array([np.ones(n - 1)] * 2, offsets=[1, -1]) for n in sides)
    for path in paths:
        whole = sparse.kronsum(whole, path, format="csr")
    whole.eliminate_zeros()
    return sparse.csr_array(whole)


def delaunay(points):
    start, ends = Delaunay(np.random.default_rng(0).random((points, 2))).vertex_neighbor_vertices
    return sparse.csr_array((np.ones(len(ends)), ends, start))


MESHES = {
    "square": ("316 × 316 lattice", partial(lattice, 316, 316)),
    "delaunay": ("Delaunay mesh, 100,000 points", partial(delaunay, 100_000)),
    "cube": ("30 × 30 × 30 lattice", partial(lattice, 30, 30, 30)),
    "million": ("1,000 × 1,000 lattice", partial(lattice, 1000, 1000)),
}


class Worker:
    """What runs in a release's process."""

    def load(self, source):
        """The seconds of the analysis."""
        import biasopt

        warnings.simplefilter("ignore", biasopt.BiasoptWarning)
        if source in MESHES:
            biasopt.BiasProblem(lattice(20, 20, 12)).gradient(0)  # This loads the kernels.
            source = MESHES[source][1]()
        self.problem = problem = biasopt.BiasProblem(source, largest_component=True, engine="exact")
        has_parts = hasattr(problem, "__biasopt_parts__")
        walk = "__biasopt_parts__.evaluator.chain" if has_parts else "_walk"
        return timeit.timeit(partial(attrgetter(walk), problem), number=1)

    def time(self, method, seed, cores=1, repeats=1):
        """The seconds of one call, its answer's sum, and the peak memory so far in GB."""
        from biasopt._base.threads import using_cores

        beta = np.random.default_rng(seed).choice([-1.0, 0.0, 1.0], len(self.problem.nodes))
        call = getattr(self.problem, method)
        with using_cores(cores):
            began = time.perf_counter()
            answer = call(beta)
            seconds = time.perf_counter() - began
            if repeats > 1:
                seconds = timeit.timeit(partial(call, beta), number=repeats) / repeats
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        return seconds, float(np.sum(answer)), peak

    def serve(self):
        with threadpool_limits(1):
            for line in sys.stdin:
                name, *arguments = json.loads(line)
                print(json.dumps(getattr(self, name)(*arguments)), flush=True)


class Release(subprocess.Popen):
    """A `Worker` on the package in `folder`."""

    def __init__(self, folder):
        pipe = subprocess.PIPE
        super().__init__(**process_of(folder, __name__), stdin=pipe, stdout=pipe, text=True)

    def ask(self, *request):
        print(json.dumps(request), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())


def meshes(bench):
    """Each seed draws other biases. The peers only factorise the grounded Laplacian."""
    with checkout(bench.release) as before:
        for name in bench.chosen(MESHES):
            yield _mesh(name, before, range(bench.seeds))


def _mesh(name, before, seeds):
    peers, rounds = _peers(MESHES[name][1]()), []
    with Release(ROOT) as new, Release(before) as old, threadpool_limits(1):
        analysis, _ = new.ask("load", name), old.ask("load", name)
        for seed in seeds:
            now, was = (side.ask("time", "__call__", seed) for side in (new, old))
            np.testing.assert_allclose(now[1], was[1], rtol=1e-10)
            rounds.append([now[0], was[0], *(timeit.timeit(f, number=1) for f in peers.values())])
        gradient = np.median([new.ask("time", "gradient", seed)[0] for seed in seeds])
    value, *others = np.median(rounds, axis=0)
    row = {"network": MESHES[name][0], "analysis (s)": f"{analysis:.2g}"}
    row |= {"value (s)": f"{value:.2g}", "GB": f"{now[2]:.1f}"}
    row["gradient (values)"] = f"{gradient / value:.1f}"
    return row | {
        f"{other} (values)": f"{seconds / value:.2f}"
        for other, seconds in zip(("0.1.0", *peers), others, strict=True)
    }


def _peers(adjacency):
    laplacian = sparse.csc_array(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)[1:, 1:]
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0}
    calls = {"SuperLU": partial(splu, laplacian, options={"SymmetricMode": True}, **options)}
    return calls | ({"CHOLMOD": cholesky(laplacian)} if find_spec("cvxopt") else {})


def cholesky(matrix):
    """CHOLMOD's numerical factorisation, in METIS's order."""
    import cvxopt.cholmod

    from biasopt._markov.direct.dissection import dissect

    lower, links = sparse.tril(matrix, format="coo"), sparse.csr_array(matrix < 0)
    rows, columns = (index.astype(np.int64) for index in lower.coords)
    given = cvxopt.spmatrix(lower.data, rows, columns)
    cvxopt.cholmod.options.update(supernodal=2, nmethods=1)
    order = cvxopt.matrix(dissect(links.indptr, links.indices).tolist())
    return partial(cvxopt.cholmod.numeric, given, cvxopt.cholmod.symbolic(given, p=order))


def small(bench):
    """The best of several rounds for each seed's biases, and then their median."""
    with checkout(bench.release) as before, Release(ROOT) as new, Release(before) as old:
        for name, source in bench.sources(*SMALL):
            row = {"network": name}
            new.ask("load", str(source)), old.ask("load", str(source))
            for heading, method in ("value", "__call__"), ("gradient", "gradient"):
                each = min(side.ask("time", method, 0, 1, 2)[0] for side in (new, old))
                request = 1, max(2, int(ROUND_SECONDS / each))
                times = [
                    [side.ask("time", method, seed, *request)[0] for side in (new, old)]
                    for seed in range(bench.seeds)
                    for _ in range(ROUNDS)
                ]
                now, was = np.median(np.reshape(times, (-1, ROUNDS, 2)).min(axis=1), axis=0)
                row[f"0.1.0's time over ours, {heading}"] = f"{was / now:.2f}"
            yield row


def cores(bench):
    """One core against two, which must give the same bits. Each is the better of two tries."""
    from benchmarks.large import TURNS, one_and_two, shared_run

    times = list(shared_run(bench))
    for name in bench.chosen(["million"]):
        with Release(ROOT) as new:
            new.ask("load", name)
            found = np.array(
                [[new.ask("time", "__call__", s, n) for n in TURNS] for s in range(bench.seeds)]
            )
        np.testing.assert_array_equal(found[:, 0, 1], found[:, 1, 1])
        times.append((f"a value, {MESHES[name][0]}", *one_and_two(found[..., 0])))
    for work, one, two in times:
        yield {"work": work, "one core's time over two's": f"{one / two:.2f}"}


if __name__ == "__main__":
    Worker().serve()
