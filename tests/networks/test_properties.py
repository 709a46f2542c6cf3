"""Random graphs are written in each format, by other programs where there are any, and reread."""

import gzip
import io
import json
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from biasopt import BiasoptError

NAMES = ["NA", "007", "7", "1.0", "Old Street", "Zürich", "東京", "=1+1", "a,b", "a;b", "O'Hare"]
NAMES += ["Dock#1", "<b>&", "nan", "-", "True", 'The "Bell" Inn']


def written(write):
    def to_bytes(graph):
        saved = io.BytesIO()
        write(graph, saved)
        return saved.getvalue()

    return to_bytes


def text_sheet(frame, file, **options):
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        frame.to_excel(writer, **options)
        for row in writer.book.active:
            for cell in row:
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type


def metis(graph):
    rows = [" ".join(f"{v + 1} {graph[u][v]['weight']}" for v in graph[u]) for u in graph]
    return "\n".join([f"{len(graph)} {graph.number_of_edges()} 1", *rows]).encode()


def ucinet(graph):
    rows = [" ".join(map(str, row)) for row in nx.to_numpy_array(graph)]
    return "\n".join([f"DL N={len(graph)}", "FORMAT = FULLMATRIX", "DATA:", *rows]).encode()


def sparse(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float)


# File name: how to write it, and the number of the first node (None where names are kept).
WRITERS = {
    "edges.csv": (lambda g: nx.to_pandas_edgelist(g).to_csv(index=False).encode(), None),
    "german.csv": (
        lambda g: nx.to_pandas_edgelist(g).to_csv(sep=";", decimal=",").encode("utf-16"),
        None,
    ),
    "edges.tsv": (lambda g: nx.to_pandas_edgelist(g).to_csv(sep="\t", index=False).encode(), None),
    "labelled.csv": (lambda g: nx.to_pandas_adjacency(g).to_csv().encode(), None),
    "a.gml": (written(nx.write_gml), None),
    "a.graphml": (written(nx.write_graphml), None),
    "a.gexf": (written(nx.write_gexf), None),
    "a.net": (written(nx.write_pajek), None),
    "a.json": (lambda g: json.dumps(nx.node_link_data(g, edges="links"), indent=1).encode(), None),
    "a.edgelist": (written(nx.write_edgelist), 0),
    "bare.txt": (written(lambda g, f: np.savetxt(f, nx.to_numpy_array(g), "%g")), 0),
    "a.mtx": (written(lambda g, f: scipy.io.mmwrite(f, sparse(g))), 1),
    "a.graph": (metis, 1),
    "a.dl": (ucinet, 1),
    "a.g6": (nx.to_graph6_bytes, 0),
    "a.s6": (nx.to_sparse6_bytes, 0),
}
TEXT = list(WRITERS)
WRITERS |= {
    "edges.xlsx": (
        written(lambda g, f: text_sheet(nx.to_pandas_edgelist(g), f, index=False)),
        None,
    ),
    "a.mat": (written(lambda g, f: scipy.io.savemat(f, {"A": sparse(g)}, do_compression=True)), 1),
    "a.npy": (written(lambda g, f: np.save(f, nx.to_numpy_array(g))), 0),
    "a.npz": (written(lambda g, f: scipy.sparse.save_npz(f, sparse(g))), 0),
}


def sample(seed, name, directed=False):
    """A connected, weighted graph, with awkward names if the format keeps names."""
    rng = random.Random(seed)
    size = rng.randint(4, 12)
    graph = nx.gnp_random_graph(size, rng.random() / 2, seed=seed, directed=directed)
    graph.add_edges_from((node, rng.randrange(node)) for node in range(1, size))
    for edge in graph.edges:
        graph.edges[edge]["weight"] = rng.choice([1, 2, 0.5, 17.25])
    if WRITERS[name][1] is None:
        # networkx does not escape quotes in Pajek.
        names = rng.sample(NAMES[:-1] if name == "a.net" else NAMES, size)
        graph = nx.relabel_nodes(graph, dict(enumerate(names)))
    return graph


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), directed=st.booleans(), packed=st.booleans())
def test_round_trip(read, name, seed, directed, packed):
    write, first = WRITERS[name]
    weight = name not in ("a.g6", "a.s6")
    directed = directed and weight and name != "a.graph"
    graph = sample(seed, name, directed)
    data = gzip.compress(write(graph)) if packed else write(graph)
    found = read(data, name + ".gz" * packed, weight=weight, directed=directed)

    def arcs(graph, shift):
        return {
            (str(u + shift if shift else u), str(v + shift if shift else v)): w if weight else 1
            for u, v, w in graph.to_directed().edges(data="weight")
        }

    assert len(found) == len(graph)
    assert arcs(found, 0) == arcs(graph, first)


JUNK = [*"\"'[]{}<>,;:#%*-\t\n \0\\=!²٣é", "", "0", "-1", "99", "1e999", "nan", "9" * 5000]
JUNK += ["null", "[]", "{}", '""', "&#0;", "*Edges", "data:", "graph", "1.5", "\\ud800", "true"]


def damage(text, rng):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(pieces) + 1)
        end = start + rng.choice([0, 1, 1, 1, 2, 5, 30, len(pieces)])
        pieces[start:end] = rng.choice([[rng.choice(JUNK)], pieces[start:end] * 2, []])
    return "".join(pieces)


@pytest.mark.parametrize("name", TEXT)
@settings(max_examples=10)
@given(seed=st.integers(0, 2**32))
def test_damaged_text_raises_only_our_error(read, name, seed):
    rng = random.Random(seed)
    data = WRITERS[name][0](sample(seed, name))
    text = data.decode("utf-16" if name == "german.csv" else "utf-8")
    for _ in range(15):
        options = {"weight": rng.random() < 0.5, "directed": rng.random() < 0.5}
        if rng.random() < 0.2:
            options["format"] = rng.choice(["matrix", "edgelist", "gml", "pajek", "metis", "dl"])
        try:
            graph = read(damage(text, rng), name, **options)
        except BiasoptError as error:
            assert str(error).startswith(name)
        else:
            assert nx.number_of_selfloops(graph) == 0


@pytest.mark.slow
def test_damaged_inputs_raise_only_our_error(read):
    rng, folder = random.Random(0), Path(__file__).parent / "inputs"
    texts = [
        p for p in sorted(folder.iterdir()) if p.suffix not in (".zip", ".mat", ".npy", ".parquet")
    ]
    refused = 0
    for path in texts * 60:
        text = damage(path.read_text("utf-8"), rng)
        options = {
            "weight": rng.random() < 0.3,
            "format": rng.choice([None] * 5 + ["two-mode", "adjlist", "edgelist"]),
            "travel_time": rng.choice([None] * 5 + ["length"]),
        }
        for content, more in ((text, options), ("1 2\n2 3", {"nodes": io.StringIO(text)})):
            try:
                read(content, path.name if content is text else "edges.txt", **more)
            except BiasoptError:
                refused += 1
    assert refused > len(texts)


@pytest.mark.parametrize("name", [name for name in WRITERS if name not in TEXT])
def test_cut_binary_files_are_refused(read, name):
    data = WRITERS[name][0](sample(0, name))
    for length in range(1, len(data) - 1, len(data) // 25):
        with pytest.raises(BiasoptError, match=name):
            read(data[:length], name)


@pytest.mark.slow
def test_a_wrong_byte_in_a_matlab_file_does_not_crash_python(read):
    saved = io.BytesIO()
    scipy.io.savemat(saved, {"Problem": {"A": sparse(nx.path_graph(3)), "name": "path"}})
    data, refused = saved.getvalue(), 0
    for position in range(128, len(data)):
        for byte in (0, 14, 200):
            try:
                read(data[:position] + bytes([byte]) + data[position + 1 :], "a.mat")
            except BiasoptError:
                refused += 1
    assert refused > 100
