"""The exact engine beside an earlier release, SuperLU and CHOLMOD. Run it on an idle machine.

    python studies/benchmark_meshes.py PART [--release COMMIT_OR_FOLDER] [--networks FOLDER ...]

It prints a Markdown table, which docs/figures.md holds. Each release works in a process of its
own, and the two take turns. CHOLMOD is measured if cvxopt is installed.
"""

import argparse
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
import timeit
import warnings
from functools import partial
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path

import numpy as np
from saving import markdown
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parents[1]
SEEDS = range(3)
SLOW_SECONDS = 30  # What takes longer than this is timed once.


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
FILES = {
    "karate": "karate",
    "new-york": "NewYork-2009-adjacency.txt",
    "email": "ia-email-univ.mtx",
    "pgp": "PGPgiantcompo.graph",
    "sydney": "Sydney_net.tntp.gz",
    "chicago": "ChicagoRegional_net.tntp.gz",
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
        walk = "_walk" if hasattr(type(problem), "_walk") else "__biasopt_parts__.scoring"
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
        line, pipe = [sys.executable, __file__, "--worker"], subprocess.PIPE
        environment = os.environ | {"PYTHONPATH": str(folder)}
        super().__init__(line, stdin=pipe, stdout=pipe, text=True, env=environment)

    def ask(self, *request):
        print(json.dumps(request), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())


def chosen(arguments, names):
    return [name for name in names if not arguments.only or name in arguments.only]


def meshes(arguments):
    """The median of three random biases."""
    for name in chosen(arguments, MESHES):
        with Release(ROOT) as new, Release(arguments.release) as old:
            analysis, analysis_before = new.ask("load", name), old.ask("load", name)
            values, before = [], []
            for seed in SEEDS:
                values.append(new.ask("time", "__call__", seed))
                if not before or before[0][0] < SLOW_SECONDS:
                    before.append(old.ask("time", "__call__", seed))
                    np.testing.assert_allclose(values[-1][1], before[-1][1], rtol=1e-10)
            gradients = [new.ask("time", "gradient", seed) for seed in SEEDS]
        value, was, gradient = (np.median(each, axis=0)[0] for each in (values, before, gradients))
        yield {
            "network": MESHES[name][0],
            "value, s": f"{value:.3g}",
            "before, s": f"{was:.3g}",
            "ratio": f"{was / value:.1f}",
            "gradient, in values": f"{gradient / value:.1f}",
            "GB": f"{values[-1][2]:.2f}",
            "with gradient, GB": f"{gradients[-1][2]:.2f}",
            "analysis, s": f"{analysis:.2g}",
            "analysis before, s": f"{analysis_before:.2g}",
        }


def peers(arguments):
    """Their factors of the grounded Laplacian, which are only the first step towards a value."""
    for name in chosen(arguments, MESHES):
        adjacency = MESHES[name][1]()
        laplacian = sparse.csc_array(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)[1:, 1:]
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0}
        calls = {"SuperLU": partial(splu, laplacian, options={"SymmetricMode": True}, **options)}
        if find_spec("cvxopt"):
            calls["CHOLMOD"] = cholesky(laplacian)
        with Release(ROOT) as new, threadpool_limits(1):
            new.ask("load", name)
            rounds = [
                [new.ask("time", "__call__", seed)[0]]
                + [timeit.timeit(call, number=1) for call in calls.values()]
                for seed in SEEDS
            ]
        value, *others = np.median(rounds, axis=0)
        row = {"network": MESHES[name][0], "value, s": f"{value:.3g}"}
        for peer, seconds in zip(calls, others, strict=True):
            row |= {f"{peer}, s": f"{seconds:.3g}", f"value over {peer}": f"{value / seconds:.2f}"}
        yield row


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


def small(arguments):
    """The best of five rounds for each of three biases, and then their median."""
    with Release(ROOT) as new, Release(arguments.release) as old:
        for name in chosen(arguments, FILES):
            found = [folder / FILES[name] for folder in arguments.networks]
            found = [str(path) for path in found if path.exists()] + ["karate"] * (name == "karate")
            if not found:
                continue
            row = {"network": name}
            new.ask("load", found[0]), old.ask("load", found[0])
            for heading, method in ("value", "__call__"), ("gradient", "gradient"):
                each = min(side.ask("time", method, 0, 1, 2)[0] for side in (new, old))
                request = 1, max(2, int(0.03 / each))
                times = [
                    [side.ask("time", method, seed, *request)[0] for side in (new, old)]
                    for seed in SEEDS
                    for _ in range(5)
                ]
                now, was = np.median(np.reshape(times, (-1, 5, 2)).min(axis=1), axis=0)
                row |= {
                    f"{heading}, ms": f"{1e3 * now:.3g}",
                    f"{heading}, ratio": f"{was / now:.2f}",
                }
            yield row


def cores(arguments):
    """One core against two, which must give the same bits."""
    for name in chosen(arguments, MESHES):
        with Release(ROOT) as new:
            new.ask("load", name)
            found = np.array([[new.ask("time", "__call__", s, n) for n in (1, 2)] for s in SEEDS])
        np.testing.assert_array_equal(found[:, 0, 1], found[:, 1, 1])
        one, two = np.median(found[..., 0], axis=0)
        row = {"network": MESHES[name][0], "one core, s": f"{one:.3g}", "two, s": f"{two:.3g}"}
        yield row | {"ratio": f"{one / two:.2f}"}


def first(arguments):
    """``biasopt solve karate`` with no compiled kernel, and again. The median of three."""

    def seconds(folder, home, *words):
        environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": home}
        environment |= {"PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, cwd=home, env=environment, capture_output=True, check=True)
        return timeit.timeit(partial(run, [sys.executable, *words]), number=1)

    def twice(folder, seed):
        with tempfile.TemporaryDirectory() as home:
            line = "-m", "biasopt", "solve", "karate", "--seed", str(seed), "--store"
            return [seconds(folder, home, *line, f"{turn}.journal") for turn in range(2)]

    folders = ROOT, arguments.release
    new, old = np.median([[twice(each, seed) for each in folders] for seed in SEEDS], axis=0)
    for name, now, was in zip(("first", "second"), new, old, strict=True):
        yield {
            "run": name,
            "s": f"{now:.1f}",
            "before, s": f"{was:.1f}",
            "ratio": f"{was / now:.2f}",
        }


PARTS = {part.__name__: part for part in (meshes, peers, small, cores, first)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--release", default="f16719e", help="a commit, or a checkout's folder")
    parser.add_argument("--networks", type=Path, nargs="+", default=[], help="folders of networks")
    parser.add_argument("--only", nargs="+", choices=[*MESHES, *FILES], help="only these networks")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if Path(arguments.release, "biasopt").is_dir():
            folder = Path(arguments.release).resolve()
        elif arguments.part not in ("peers", "cores"):
            line = ["git", "-C", ROOT, "archive", arguments.release, "biasopt"]
            if (archive := subprocess.run(line, capture_output=True)).returncode:
                parser.error(f"{arguments.release} is neither a checkout nor a commit of this one")
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(folder, filter="data")
        arguments.release = folder
        if not (rows := list(PARTS[arguments.part](arguments))):
            parser.error("none of this part's networks is at hand")
    print(markdown(rows), flush=True)


if __name__ == "__main__":
    Worker().serve() if sys.argv[1:] == ["--worker"] else main()
