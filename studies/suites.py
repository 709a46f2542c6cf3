"""Look for better vectors on a suite, and write those found into the package's file for it.

The graphs are drawn only if that file is missing. Once released they must never change, and
another version of networkx may draw others.
"""

import argparse
import itertools
import json
from pathlib import Path

import networkx as nx
import numpy as np

import biasopt

FOLDER = Path(__file__).parent.parent / "biasopt" / "_experiment" / "suites"
FREE_NODES = (10, 12, 14)  # Of the small suite.
NODES = {"medium": (60, 150), "large": (1000,)}


def tree(n, seed):
    return nx.random_labeled_tree(n, seed=seed)


def lattice(n, seed):
    """A nearly square grid with a fifth of its edges cut."""
    rows = int(n**0.5)
    grid, rng = nx.grid_2d_graph(rows, round(n / rows)), np.random.default_rng(seed)
    grid.remove_edges_from([edge for edge in grid.edges if rng.random() < 0.2])
    return grid


def small_world(n, seed):
    return nx.watts_strogatz_graph(n, 4, 0.2, seed=seed)


def hubs(n, seed):
    """Preferential attachment, in which a new node brings one edge or two."""
    return nx.dual_barabasi_albert_graph(n, 1, 2, 0.4, seed=seed)


def communities(n, seed):
    """Groups of equal size. A node has about 3.5 neighbours in its own, and 0.3 outside."""
    groups = max(2, round(n**0.5 / 2))
    size = n // groups
    inside, outside = min(0.6, 3.5 / (size - 1)), 0.3 / (n - size)
    return nx.planted_partition_graph(groups, size, inside, outside, seed=seed)


FAMILIES = (tree, lattice, small_world, hubs, communities)


def drawn(family, n, seed):
    """The largest component, with its nodes numbered from 0."""
    graph = family(n, seed)
    return nx.convert_node_labels_to_integers(
        graph.subgraph(max(nx.connected_components(graph), key=len)), ordering="sorted"
    )


def with_free_nodes(family, count, above):
    """The first graph of over `above` nodes in which so many are free."""
    for seed, extra in itertools.product(range(100), range(count + 1)):
        graph = drawn(family, count + extra, seed)
        if len(graph) > max(above, count - 1) and biasopt.BiasProblem(graph).free.sum() == count:
            return graph
    raise SystemExit(f"no {family.__name__} has {count} free nodes")


def new_records(name):
    for family in FAMILIES:
        graph = ()
        for size in NODES.get(name, FREE_NODES):
            small = name == "small"
            graph = with_free_nodes(family, size, len(graph)) if small else drawn(family, size, 0)
            yield {
                "name": f"{family.__name__.replace('_', '-')}-{len(graph)}",
                "value": biasopt.BiasProblem(graph).baseline,
                "beta": [0] * len(graph),
                "edges": sorted(sorted(edge) for edge in graph.edges),
            }


def write(path, records):
    lines = [json.dumps(record, separators=(",", ":")) for record in records]
    path.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=["small", *NODES])
    parser.add_argument("--solver", default="auto", help="for the medium and the large suite")
    parser.add_argument("--runs", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--evaluations", type=int, help="by default, the solver's own budget")
    parser.add_argument("--go-on", action="store_true", help="start from the best known vector")
    options = parser.parse_args(arguments)
    path = FOLDER / f"{options.suite}.json"
    if not path.exists():
        write(path, list(new_records(options.suite)))
    records = json.loads(path.read_text(encoding="utf-8"))
    for record, problem in zip(records, biasopt.suite(options.suite).values(), strict=True):
        if options.suite == "small":
            result = biasopt.solve(problem, "exhaustive")
        else:
            result = biasopt.solve(
                problem,
                options.solver,
                runs=options.runs,
                seed=options.seed,
                max_evaluations=options.evaluations,
                start=record["beta"] if options.go_on else None,
            )
        values = " ".join(f"{run.value:.6f}" for run in result.runs)
        print(f"{record['name']}: known {record['value']:.6f}, found {values}", flush=True)
        if result.value < record["value"]:
            record |= {"value": result.value, "beta": result.beta.astype(int).tolist()}
            write(path, records)


if __name__ == "__main__":
    main()
