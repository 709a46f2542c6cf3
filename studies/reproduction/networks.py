"""The paper's networks, or stand-ins for those that could not be had or recovered."""

import itertools
import math

import networkx as nx

import biasopt

METROS = {
    "New York": "NewYork-2009-adjacency.txt",
    "Paris": "Paris-2009-adjacency.txt",
    "London": "London Adjacency Matrix.csv",
}
DATA_FILES = ("dolphins.gml", "graph4c.g6", "graph5c.g6", *METROS.values())


def connected(model, *parameters, **options):
    """The model's connected graphs, over the seeds 0, 1, …; the first is the stand-in."""
    graphs = (model(*parameters, seed=seed, **options) for seed in itertools.count())
    return filter(nx.is_connected, graphs)


def random_models():
    """Figure 2's models. The paper does not give the ring's degree; 4 is Table 1's."""
    return {
        "Erdős–Rényi": connected(nx.gnp_random_graph, 100, math.log(100) / 100),
        "Watts–Strogatz": connected(nx.watts_strogatz_graph, 100, 4, 0.05),
        "Barabási–Albert": connected(nx.barabasi_albert_graph, 100, 1),
    }


def small_graphs(size, files):
    """All connected graphs on `size` nodes: in the paper's order, or else in networkx's atlas's."""
    if path := files.get(f"graph{size}c.g6"):
        return {f"G{number}": graph for number, graph in enumerate(nx.read_graph6(path), 1)}
    atlas = enumerate(nx.graph_atlas_g())
    return {f"atlas {i}": g for i, g in atlas if len(g) == size and nx.is_connected(g)}


def termini_and_junctions(graph):
    """The graph without its through stations; two that remain are linked if a line joins them."""
    reduced = nx.Graph(graph)
    for station in [node for node, degree in graph.degree if degree == 2]:
        reduced.add_edges_from(itertools.combinations(list(reduced[station]), 2))
        reduced.remove_node(station)
    return reduced


def table_networks(files):
    """``{row of Table 1: {what we have for it: graph}}``, given ``{name: path}`` of data files."""

    def stand_in(*model, **options):
        return {"stand-in": next(connected(*model, **options))}

    networks = {
        "Network 9": {"only fit": biasopt.read_network("paper-9")},
        "Network 10": {"best fit": biasopt.read_network("paper-10")},
        "Karate club": {"same graph": biasopt.read_network("karate")},
    }
    if "dolphins.gml" in files:
        networks["Dolphins"] = {"same graph": biasopt.read_network(files["dolphins.gml"])}
    triangle = nx.complete_graph(3)  # Growing from it gives the paper's 97 edges.
    networks |= {
        "Erdős–Rényi": stand_in(nx.gnm_random_graph, 50, 69),
        "Watts–Strogatz": stand_in(nx.watts_strogatz_graph, 50, 4, 0.05),
        "Barabási–Albert": stand_in(nx.barabasi_albert_graph, 50, 2, initial_graph=triangle),
    }
    for city, file in METROS.items():
        if file in files:
            whole = biasopt.read_network(files[file])
            reduced = termini_and_junctions(whole)
            networks[city] = {"stand-in, reduced": reduced, "stand-in, whole": whole}
    return networks
