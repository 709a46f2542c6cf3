"""The pictures of the README and of docs/answers.md."""

import argparse
import math
from pathlib import Path

import networkx as nx
import numpy as np
from saving import OUTPUT, panels, save_figure

import biasopt
from biasopt import plots

COLUMNS, ROWS = 28, 22
JITTER = 0.22  # How far a crossing strays from its place on the grid.
CLOSED = 0.24  # The share of streets that are missing.
LAKES = ((8, 12, 4), (19, 8, 4.5))  # The middle and the radius of each.


def town():
    """A made-up street map: a crooked grid with two lakes, and some streets missing."""
    rng, streets = np.random.default_rng(0), nx.grid_2d_graph(COLUMNS, ROWS)
    streets.remove_edges_from([edge for edge in streets.edges if rng.random() < CLOSED])
    for x, y, radius in LAKES:
        streets.remove_nodes_from([node for node in streets if math.dist(node, (x, y)) < radius])
    for node in streets:
        streets.nodes[node]["pos"] = node + rng.uniform(-JITTER, JITTER, 2)
    return streets.subgraph(max(nx.connected_components(streets), key=len))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=OUTPUT, help="where to write")
    out = parser.parse_args(arguments).out
    out.mkdir(parents=True, exist_ok=True)

    result = biasopt.solve(biasopt.BiasProblem(town()))
    figure, [[left, right]] = panels(1, 2, 5.8, 4.9)
    title = f"A bias at each node: {result.improvement:.0f}% fewer steps to reach a node"
    plots.network(result, labels=False, ax=left).set_title(title)
    meanings = ("avoids hubs", "no bias", "prefers hubs")
    for text, meaning in zip(left.get_legend().get_texts(), meanings, strict=True):
        text.set_text(f"{meaning} ({text.get_text()})")
    plots.currents(result, ax=right).set_title("Why: the biases drive currents round the town")
    save_figure(figure, out / "readme.png")

    karate = biasopt.solve(biasopt.BiasProblem("karate"), "paper-sa", runs=30)
    save_figure(plots.overview(karate), out / "overview.png", dpi=80)


if __name__ == "__main__":
    main()
