"""The structured formats, archives, objects and names. In the samples, | ends a line."""

import bz2
import csv
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, read_network

PATH = "a-b b-c"
NUMBERED = "1-2 2-3"
MATRIX = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
GML = "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ]|edge [ source 1 target 2 ] {} ]"
GEXF = """<gexf xmlns="http://www.gexf.net/1.3"><graph><nodes>
<node id="0" label="a"><viz:position x="1" y="2"/></node><node id="1" label="b"/>
</nodes><edges><edge source="0" target="1"/></edges></graph></gexf>"""


def zipped(**members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def tarred(content):
    saved, member = io.BytesIO(), tarfile.TarInfo("folder/out.roads")
    member.size = len(content)
    with tarfile.open(fileobj=saved, mode="w:bz2") as archive:
        archive.addfile(member, io.BytesIO(content))
    return saved.getvalue()


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        (GML.format("edge [ source 1 target 2 ] edge [ source 2 target 3 ]"), NUMBERED),
        ("*Vertices 3|*Edges|1 2|2 3", NUMBERED),
        ('*Vertices 3|*Edges :1 "red"|1 2|*Edges :2 "blue"|2 3', NUMBERED),
        ("Roads|*vertices 3|/* links */|*Arcs|*Edgeslist|2 1 3", NUMBERED),
        ('*Vertices 3|1 "a"|2 b 0.1 0.2|3 "c|*Matrix|0 1 0|1 0 1|0 1 0', PATH),
        ('*Vertices 3|1 "a"|2 "b"|3 "a"|*Edges|1 2|2 3', "a (3)-b a-b"),
        ('*Network n|*Date "1/8"|*Vertices 3|*Edges|1 2|2 3|*Author me', NUMBERED),
        ("DL N=3|FORMAT=NODELIST1B|LABELS:|a,b,c|DATA:|0|2 1 3|0", PATH),
        ("%MatrixMarket matrix coordinate pattern symmetric|3 3 2|2 1|3 2", NUMBERED),
        ("%%MatrixMarket matrix array real symmetric|3 3|0|1|0|0|1|0", NUMBERED),
        ("% roads|3 2|2|1 3|2", NUMBERED),
        ("3 2 11|7 2 5|7 1 5 3 4|7 2 4", NUMBERED),
        ("dl n=3 format=edgelist1|labels embedded|data:|a b|B c", PATH),
        ("DL N=3|FORMAT=NODELIST1|LABELS:|a,b,c|DATA:|2 1 3", PATH),
        ("DL N=3|FORMAT=LOWERHALF DIAGONAL ABSENT|DATA:|1|0 1", NUMBERED),
        ("DL NR=2 NC=1|ROW LABELS:|a c|COLUMN LABELS:|b|DATA:|1|1", PATH),
        (GEXF, "a-b"),
        ('<graphml><graph><edge source="a" target="b"/></graph></graphml>', "a-b"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}', "a-b"),
        ('{"Nodes": [{"Id": "a"}, {"Id": "b"}], "Edges": [{"From": "a", "To": "b"}]}', "a-b"),
        ('{"elements": {"nodes": [], "edges": [{"data": {"source": 1, "target": 2}}]}}', "1-2"),
        ("Bg", "0-1 1-2"),
    ],
)
def test_content_shows_the_format(read, text, pairs):
    assert read(text.replace("|", "\n"), "network").pairs == pairs


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gml", GML.format("edge [ source 1"), "a.gml, line 2: the file ends inside"),
        ("a.gml", GML.format("edge [ source 1 target 4 ]"), "line 2: .* unknown node '4'"),
        ("a.net", "*Vertices 2|*Edges|1 3", "line 3: '3' is not one of the 2 vertices"),
        ("a.net", "*Vertices 3|1 a|2 b", "line 3: .* cut short"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general|3 3 2|2 1", "line 3: .* ends"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general|3 4 1|2 1", "line 2: .*square"),
        ("a.graph", "5 4|2|1 3|2 4", "line 4: the file ends after 3 of 5 nodes"),
        ("a.dl", "dl n=3|data:|0 1 0|1 0", "line 4: the file ends inside the matrix"),
        ("a.dl", "dl n=3 format=nl1b|data:|1 2|2 1 3", "line 4: the file ends after 2 of 3 nodes"),
        ("a.dl", "dl n=3 format=nl1b|data:|1 2|2 1", "line 4: .* '2' neighbours and lists 1"),
        ("a.net", "*Vertices 3|*Edges|1 2|*Acrs|2 3", "line 4: unknown section '.acrs'"),
        ("a.gexf", GEXF[:-20], "line 3: the XML is malformed or cut short"),
        ("a.json", '{"nodes": [],|"links": [', "line 2: the JSON is malformed or cut short"),
        ("a.json", '{"nodes": [{"id": 1}, {}], "links": []}', 'node 2 lacks an "id"'),
        ("a.g6", "Dh", "line 1: this is not a whole graph"),
        ("a.g6", "Bg|Bw", "more than one graph .*a.g6:1"),
        ("a.gml", "<!DOCTYPE html><html>", "a web page"),
        ("a.mat", "version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
    ],
)
def test_errors_give_name_line_and_cause(read, name, text, message):
    with pytest.raises(BiasoptError, match=message):
        read(text.replace("|", "\n"), name)


def test_attributes_and_coordinates_are_kept(read):
    assert read(GEXF).nodes["a"] == {"x": 1, "y": 2}
    graph = read("graph [ node [ id 1 people 40 Longitude 8.5 Latitude 47 ] ]")
    assert graph.nodes[1] == {"people": 40, "Longitude": 8.5, "Latitude": 47, "x": 8.5, "y": 47}


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        tarred,
        lambda data: zipped(**{"README": "Roads", "__MACOSX/._a": "x", "a": gzip.compress(data)}),
    ],
)
def test_archives(read, pack):
    packed = pack(b"a b\nb c\n")
    assert read(packed).pairs == PATH
    with pytest.raises(BiasoptError, match="cut short or damaged"):
        read(packed[:-9])


def test_a_part_is_chosen_after_a_colon(read):
    archive = zipped(one="a b", two="c d")
    assert read(archive, "a.zip:two").pairs == read(archive, "a.zip:2").pairs == "c-d"
    assert read("Bg\nBw\n", "a.g6:2").pairs == "0-1 0-2 1-2"
    with pytest.raises(BiasoptError, match="choose from 'one', 'two'"):
        read(archive, "a.zip:three")


@pytest.mark.parametrize("stem", ["", "adj_", "adj_matrix."])
def test_a_sparse_matrix_saved_in_parts(read, stem):
    matrix, saved = scipy.sparse.csr_array(np.triu(MATRIX)), io.BytesIO()
    parts = {stem + part: getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    np.savez(saved, **parts, labels=[4, 4, 5], metadata={"by": "me"})
    graph = read(saved.getvalue(), "a.npz", directed=True)
    assert list(graph.edges) == [(0, 1), (1, 2)]
    assert "pickled 'metadata' left unread" in graph.notice


@pytest.mark.parametrize("save", [lambda file, named: np.savez(file, **named), scipy.io.savemat])
@pytest.mark.parametrize(("first", "second"), [("src", "dst"), ("row", "col"), ("i_ind", "j_ind")])
def test_edges_as_named_vectors(read, save, first, second):
    saved, uneven = io.BytesIO(), io.BytesIO()
    save(saved, {second: [2, 3], first: [1, 2], "weight": [5, 0.5], "x": [0.1, 0.2, 0.3]})
    graph = read(saved.getvalue(), "network", weight=True, directed=True)
    assert list(graph.edges(data="weight")) == [(1, 2, 5), (2, 3, 0.5)]
    save(uneven, {first: [1, 2], second: [2, 3, 4, 5]})
    with pytest.raises(BiasoptError, match="differ in length"):
        read(uneven.getvalue(), "network")
    save(fractions := io.BytesIO(), {first: [0.1, 0.2], second: [0.3, 0.4]})
    with pytest.raises(BiasoptError, match="no list of edges"):
        read(fractions.getvalue(), "network")


def test_matlab_structs_and_labels(read):
    saved, names = io.BytesIO(), np.array(["a", "b", "c"], dtype=object)
    scipy.io.savemat(saved, {"Problem": {"A": scipy.sparse.csc_array(MATRIX)}, "labels": names})
    assert read(saved.getvalue()).pairs == PATH


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"a b\nb c"))))
    assert list(read_network("-")) == ["a", "b", "c"]
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(BiasoptError, match="standard input: it is closed"):
        read_network("-")


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (pd.DataFrame({"line": [7, 8], "Source": ["a", "b"], "Target": ["b", "c"]}), {}),
        (pd.DataFrame({"x": ["-", "-"], "p": ["a", "b"], "q": ["b", "c"]}), {"columns": "p,q"}),
        (pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc"))[["b", "a", "c"]], {}),
        (pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc")).reset_index(), {}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*weights ignored")
def test_frames(frame, options):
    assert list(read_network(frame, **options).edges) == [("a", "b"), ("b", "c")]


def test_a_frame_with_a_missing_end_is_refused():
    with pytest.raises(BiasoptError, match=r"in row '1', an edge needs two ends.*reads NA"):
        read_network(pd.read_csv(io.StringIO("source,target\na,b\nb,NA")))


def test_named_networks():
    assert read_network("karate").edges[0, 1] == {}
    assert read_network("karate", weight=True).edges[0, 1] == {"weight": 4}
    expected = nx.barabasi_albert_graph(30, 3, seed=5)
    assert nx.utils.edges_equal(
        read_network("barabasi-albert:n=30,m=3,seed=5").edges, expected.edges
    )
    with pytest.warns(BiasoptWarning, match="kept its largest component"):
        assert nx.is_connected(read_network("erdos-renyi:n=50,p=0.03"))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("karat", "did you mean 'karate'"),
        ("no-such-file.csv", "there is no file"),
        (".", "is a folder"),
        ("watts-strogatz:k=3", "k must be even"),
        ("erdos-renyi:n=1000000,p=0.5", "limited to"),
        (3.5, "expected a path"),
    ],
)
def test_bad_sources(source, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BiasoptError, match=message):
        read_network(source)


def test_a_file_gives_the_exact_time(read):
    assert BiasProblem(read("a a\na b\nb c")).baseline == pytest.approx(11 / 6)
    triangles = read("a b\nb c\nc a\nx y\ny z\nz x")
    with pytest.raises(BiasoptError, match=r"2 components.*--largest-component"):
        BiasProblem(triangles)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
def test_real_files(networks):
    with open(networks / "index.csv", encoding="utf-8") as index:
        rows = list(csv.DictReader(index))
    assert rows
    for row in rows:
        graph = read_network(networks / row["file"])
        problem = BiasProblem(graph, largest_component=True)
        edges = graph.subgraph(problem.nodes).number_of_edges()
        found = nx.number_connected_components(graph), len(problem.nodes), edges
        assert found == tuple(int(row[key]) for key in ("components", "nodes", "edges")), row
        if row["unbiased"]:
            assert problem.baseline == pytest.approx(float(row["unbiased"]), abs=1e-3), row
