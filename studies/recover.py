"""Find the graphs that fit the paper's Network 9 or 10, among all that nauty's geng lists:

    geng -c 10 21:21 | python studies/recover.py 10

See reproduction/README.md.
"""

import argparse
import itertools
import sys

import networkx as nx
import numpy as np
from paper import COLUMNS, PUBLISHED, RUNS
from saving import markdown

import biasopt

BATCH = 20_000  # Graphs that are inverted together, in about 100 MB.
DECIMALS = 4  # Those of the published 𝒯.


def adjacencies(codes, size):
    """Decode graph6 codes into a stack of matrices. networkx takes minutes for a million."""
    # After the size, each byte is 63 plus six bits of the matrix's triangle.
    sixes = np.frombuffer(b"".join(codes), np.uint8).reshape(len(codes), -1, 1)[:, 1:] - 63
    bits = np.unpackbits(sixes, axis=2)[:, :, 2:].reshape(len(codes), -1)
    rows, columns = np.tril_indices(size, -1)
    lower = np.zeros((len(codes), size, size))
    lower[:, rows, columns] = bits[:, : len(rows)]
    return lower + lower.transpose(0, 2, 1)


def unbiased_times(adjacency):
    """Return 𝒯 of each graph in a stack, from its fundamental matrix: τ_j = Z_jj / π_j − 1."""
    degree = adjacency.sum(axis=2)
    stationary = degree / degree.sum(axis=1, keepdims=True)
    walk = adjacency / degree[:, :, None]
    fundamental = np.linalg.inv(np.eye(degree.shape[1]) - walk + stationary[:, None, :])
    return (fundamental.diagonal(axis1=1, axis2=2) / stationary - 1).mean(axis=1)


def fitting(codes, size, time):
    """Yield the codes of the graphs whose 𝒯 rounds to `time`."""
    for start in range(0, len(codes), BATCH):
        batch = codes[start : start + BATCH]
        times = unbiased_times(adjacencies(batch, size))
        yield from itertools.compress(batch, times.round(DECIMALS) == time)


def describe(code, published):
    """Return the graph's optimum, the rest of its row, and how far that is from the published."""
    problem = biasopt.BiasProblem(nx.from_graph6_bytes(code))
    annealed = biasopt.solve(problem, "paper-sa", runs=RUNS)
    entropy = annealed.entropy().to_numpy()
    ours = {"⟨𝒯⟩": annealed.mean, "σ": annealed.std, "S̄": entropy.mean(), "σ of S": entropy.std()}
    misfit = sum(abs(value - published[column]) for column, value in ours.items())
    return {
        "graph6": code.decode(),
        "𝒯 unbiased": f"{problem.baseline:.6f}",
        "optimum": f"{biasopt.solve(problem, 'exhaustive').value:.4f}",
        **{column: f"{value:.3f}" for column, value in ours.items()},
        "misfit": f"{misfit:.3f}",
    }


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("size", type=int, choices=(9, 10), help="which network")
    size = parser.parse_args(arguments).size
    published = dict(zip(COLUMNS, PUBLISHED[f"Network {size}"], strict=True))
    codes = sys.stdin.buffer.read().split()
    if {code[0] - 63 for code in codes} != {size}:
        edges = published["edges"]
        parser.error(f"standard input must be the output of geng -c {size} {edges}:{edges}")
    fits = fitting(codes, size, published["𝒯 unbiased"])
    rows = [describe(code, published) for code in fits]
    rows.sort(key=lambda row: float(row["misfit"]))
    print(f"Graphs with the published 𝒯: {len(rows)} of {len(codes):,}.\n")
    print(markdown(rows))


if __name__ == "__main__":
    main()
