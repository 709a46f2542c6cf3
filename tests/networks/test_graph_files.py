"""GraphML and GEXF files hold only what their specifications allow."""

import math
from xml.etree import ElementTree

import networkx as nx
import pytest

from biasopt import BiasProblem, write_walk

# For each element: the attributes that it needs, and the others that it may have.
GEXF = {
    "gexf": ("version", "variant"),
    "graph": ("", "defaultedgetype idtype mode timeformat start end"),
    "attributes": ("class", "mode start end"),
    "attribute": ("id title type", ""),
    "nodes": ("", "count"),
    "node": ("id", "label pid start end"),
    "position": ("x y z", "start end"),
    "edges": ("", "count"),
    "edge": ("id source target", "type label weight start end"),
    "attvalues": ("", ""),
    "attvalue": ("for value", "start end"),
}
GRAPHML = {
    "graphml": ("", ""),
    "key": ("id", "for attr.name attr.type"),
    "graph": ("edgedefault", "id"),
    "node": ("id", ""),
    "edge": ("source target", "id directed sourceport targetport"),
    "data": ("key", "id"),
}
COLUMNS = {
    "id": [7, 7, 8],
    "start": [True, False, True],
    "wait": [math.inf, math.nan, 0.5],
    "remark": ["a\x0bb", "<&>", "c"],
}


@pytest.mark.parametrize(
    "name, allowed, read, infinity",
    [
        ("w.gexf", GEXF, nx.read_gexf, '"INF"'),
        ("w.graphml", GRAPHML, nx.read_graphml, ">Infinity<"),
    ],
)
def test_a_graph_keeps_to_its_format(tmp_path, name, allowed, read, infinity):
    graph = nx.path_graph("abc")
    nx.set_node_attributes(graph, {"a": (0, 1), "b": (2, 3)}, "pos")
    problem = BiasProblem(graph)
    path = tmp_path / name
    write_walk(problem, path, transitions=problem.transition_matrix(0), columns=COLUMNS)
    for element in ElementTree.parse(path).iter():
        needed, others = (set(each.split()) for each in allowed[element.tag.partition("}")[2]])
        assert needed <= set(element.attrib) <= needed | others, element.tag
    text = path.read_text("utf-8")
    assert infinity in text and "true" in text and "True" not in text
    back = read(path)
    first = {column: back.nodes["a"][column] for column in COLUMNS}
    assert first == {"id": 7, "start": True, "wait": math.inf, "remark": "a b"}
    assert "wait" not in back.nodes["b"] and back.nodes["b"]["remark"] == "<&>"
    assert back.edges["b", "c"]["probability"] == back.edges["b", "c"]["weight"] == 0.5
