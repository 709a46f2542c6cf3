"""GeoJSON, DOT, TNTP, DIMACS, SIF, Parquet, MATLAB v7.3 and two-mode arrays. | ends a line."""

import gc
import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from biasopt import BiasoptError, BiasoptWarning, read_network

PATH = "a-b b-c"
NUMBERED = "1-2 2-3"
TNTP = "<NUMBER OF LINKS> 2|<END OF METADATA>|~ \tInit node \tTerm node \tFree Flow Time\t;|"


def geojson(*shapes, **top):
    features = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": points}}
        for kind, points, own in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features} | top)


@pytest.mark.parametrize(
    ("name", "text", "pairs"),
    [
        ("a", '// roads|strict digraph { node [shape=box]; a:n -> "b" -> c:p:s }', PATH),
        ("a", "graph { b -- { a c } subgraph s { edge [color=red] } }", PATH),
        ("a", 'graph { n0 [label="a"]; n1 [label="x: \\"y\\""]; n0 -- n1 }', 'a-x: "y"'),
        ("a", 'graph { "a:1" -- "node" }', "a:1-node"),
        ("a", "c roads|c|p edge 3 4|e 1 2|e 2 3", NUMBERED),
        ("a", "p tw 3 2|1 2|2 3", NUMBERED),
        ("a", "p min 3 2|n 1 4|a 1 2 0 4 1|a 2 3 0 4 1", NUMBERED),
        ("a", TNTP + "1 2 5;|2 3 5 ;", NUMBERED),
        ("a.sif", "b pp a c", PATH),
        ("a.sif", "Old St\tbinds to\tb", "Old St-b"),
        ("a.sif", "a b 0.5|b c 2", PATH),
    ],
)
def test_text_formats(read, name, text, pairs):
    graph = read(text.replace("|", "\n"), name)
    assert graph.pairs == pairs and all(degree for _, degree in graph.degree)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a", "graph {|a -- b|c -- ", "malformed or cut short"),
        ("a", "graph " + "{" * 99 + "}" * 99, "limit"),
        ("a", "p edge 3 3|e 1 2", "line 2: the file ends after 1 of 3 edges"),
        ("a", "p edge 3 1|e 1 4", "line 2: node 4 is outside"),
        ("a", "p edge 2000000000 1|e 1 2", "limit"),
        ("a", "p cnf 3 1|1 -2 0", "a formula"),
        ("a", TNTP + "1 2 5;", "line 4: the file ends after 1 of 2 links"),
        ("a", "<NUMBER OF ZONES> 2|Origin 1|2 : 5.0;", "table of trips"),
        ("a.sif", "a pp b|b pp", "line 2: 'b' has a link"),
        ("a", geojson(("Point", [0, 0], {})), "no LineString"),
        ("a", geojson(("LineString", [[0, 0], [1]], {})), "feature 1"),
        ("a", geojson(("LineString", [[0, 0], [1, 1e308]], {})), "feature 1"),
        ("a", '{"type": "Topology"}', "TopoJSON"),
    ],
)
def test_errors(read, name, text, message):
    with pytest.raises(BiasoptError, match=message):
        read(text.replace("|", "\n"), name)


def test_attributes_of_dot_and_tntp(read):
    text = 'digraph { edge [weight=2]; a -> b; b -> c [weight="3.5" dir=both]; a [pos="1,2!"] }'
    graph = read(text, weight=True, directed=True)
    assert set(graph.edges(data="weight")) == {("a", "b", 2), ("b", "c", 3.5), ("c", "b", 3.5)}
    assert (graph.nodes["a"]["x"], graph.nodes["a"]["y"]) == (1, 2)
    graph = read((TNTP + "1 2 5;|2 3 7;").replace("|", "\n"), travel_time="free flow time")
    assert graph.edges[2, 3] == {"free flow time": 7}


def test_a_slow_dot_file_is_announced_before_it_is_parsed(tmp_path):
    (tmp_path / "g.dot").write_text("graph {" + "a -- b;\n" * 8000 + "}")
    with warnings.catch_warnings(), pytest.raises(BiasoptWarning, match="reading takes about 13 s"):
        warnings.simplefilter("error", BiasoptWarning)
        read_network(tmp_path / "g.dot")


def test_the_cycles_that_a_parser_leaves_are_collected_while_it_reads(read):
    freed, before = [], gc.get_threshold()
    gc.callbacks.append(
        lambda _, about: freed.append(about["collected"] * (gc.get_threshold() != before))
    )
    try:
        read("graph {" + "".join(f"a -- b{i};" for i in range(60)) + "}")
    finally:
        gc.callbacks.pop()
    assert sum(freed) > 10_000 and gc.get_threshold() == before


def test_parquet_frames_of_both_kinds(read):
    pytest.importorskip("pyarrow")
    edges = pd.DataFrame({"km": [1.5, 2], "source": ["007", "7"], "target": ["7", "NA"]})
    assert read(edges.to_parquet(), weight="km").edges["007", "7"] == {"weight": 1.5}
    matrix = pd.DataFrame([[0, 1, 0], [1, 0, 1], [0, 1, 0]], list("abc"), list("abc"))
    assert read(matrix.to_parquet()).pairs == PATH


def test_matlab_73_with_a_sparse_struct_labels_and_a_link(read):
    h5py = pytest.importorskip("h5py")
    saved = io.BytesIO()
    with h5py.File(saved, "w", userblock_size=512) as file:
        group = file.create_group("Problem/A")  # The arcs 1 → 2 and 2 → 3, by columns.
        group.attrs["MATLAB_sparse"] = 3
        group["data"], group["ir"], group["jc"] = [1.0, 1.0], [0, 1], [0, 0, 1, 2]
        texts = [file.create_dataset(f"#refs#/{c}", data=[[ord(c)]], dtype="u2") for c in "abc"]
        labels = file.create_dataset("labels", data=[[t.ref for t in texts]], dtype=h5py.ref_dtype)
        for item in (*texts, labels):
            item.attrs["MATLAB_class"] = np.bytes_("cell" if item is labels else "char")
        file["W"] = h5py.ExternalLink("other.mat", "/W")
    graph = read(b"MATLAB 7.3" + saved.getvalue()[10:], directed=True)
    assert list(graph.edges) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    "save", [np.save, lambda file, a: scipy.io.mmwrite(file, scipy.sparse.coo_array(a))]
)
def test_two_mode_arrays(read, save):
    save(saved := io.BytesIO(), np.array([[1, 0, 0, 0], [1, 0, 0, 1]]))
    with pytest.raises(BiasoptError, match="--format two-mode"):
        read(saved.getvalue())
    graph = read(saved.getvalue(), format="two-mode")
    assert graph.pairs == "column 1-row 1 column 1-row 2 column 4-row 2"


def test_a_stack_of_matrices(read):
    stack = np.zeros((3, 3, 2))
    stack[0, 1, 0] = stack[1, 2, 1] = 1
    scipy.io.savemat(saved := io.BytesIO(), {"subjects": stack})
    assert [read(saved.getvalue(), name).pairs for name in ("a.mat", "a.mat:2")] == ["1-2", "2-3"]
