"""Coordinate systems, and what the edges of a map's graph hold."""

import io
import json
import math
import sys

import networkx as nx
import numpy as np
import pytest
from drawn_maps import DEGREE, crs, geojson, metres

import biasopt

AISLE = [[0, 0], [40, 0]], {}


@pytest.mark.parametrize(
    ("member", "length"),
    [
        (crs("urn:ogc:def:crs:EPSG::4839"), 40),
        (crs("http://www.opengis.net/def/crs/EPSG/0/4839"), 40),
        ({"type": "EPSG", "properties": {"code": 4839}}, 40),
        (crs("EPSG:9057"), 40 * DEGREE),
        (crs("urn:ogc:def:crs:OGC:1.3:CRS84"), 40 * DEGREE),
    ],
)
def test_degrees_or_metres_follow_from_the_crs(read, member, length):
    pytest.importorskip("pyproj")
    graph = read(geojson(AISLE, crs=member), travel_time="length")
    assert graph.size("length") == pytest.approx(length)
    assert graph.graph["length_unit"] == "metres" and not graph.notice


def test_without_the_extra_geojson_is_read_and_a_doubtful_crs_names_it(read, monkeypatch):
    for library in ("osmium", "pyogrio", "pyproj", "shapely"):
        monkeypatch.setitem(sys.modules, library, None)
    graph = read(geojson(AISLE, crs=crs("EPSG:4839")), travel_time="length")
    assert graph.size("length") == 40 and "pip install '.[geo]'" in graph.notice
    graph = read(geojson(([[5e5, 6e6], [5e5, 6e6 + 7]], {}), crs=crs("EPSG:32632")))
    assert graph.size("length") == 7 and not graph.notice
    station = metres((30, 9))[0], {"name": "Mill"}
    assert read(geojson((metres((-90, 0), (150, 0)), {}), station), snap=1).degree["Mill"] == 2


def test_edges_keep_their_streets_properties_in_a_form_that_graphml_holds(read):
    own = {
        "Name": "Mill Lane",
        "minutes": 8,
        "lanes": 2,
        "routes": [3, 4],
        "ref": None,
        "weight": 9,
    }
    lane = [[0, 0], [0.1, 0], [0.2, 0], [0.4, 0]], own
    graph = read(geojson(lane, ([[0.1, 0], [0.1, 0.1]], {"name": "Ash Way"})))
    assert graph.edges["0.1 0.0", "0.4 0.0"] == {
        "Name": "Mill Lane",
        "minutes": pytest.approx(6),
        "lanes": 2,
        "routes": "[3, 4]",
        "length": pytest.approx(0.3 * DEGREE),
        "geometry": "LINESTRING (0.4 0.0, 0.2 0.0, 0.1 0.0)",
    }
    assert graph.nodes["0.1 0.0"]["streets"] == "Ash Way & Mill Lane"
    nx.write_graphml(graph, saved := io.BytesIO())
    again = read(saved.getvalue())
    assert nx.utils.edges_equal(again.edges(data=True), graph.edges(data=True))


def two_streets(first, second):
    return geojson(([[0, 0], [0.1, 0]], first), ([[0.1, 0], [0.2, 0]], second))


def saved_edges(graph):
    """Yield the attributes of the edges as they come back from each of networkx's formats."""
    for write, load in [
        (nx.write_gml, nx.read_gml),
        (nx.write_graphml, nx.read_graphml),
        (nx.write_gexf, nx.read_gexf),
    ]:
        write(graph, saved := io.BytesIO())
        yield [own for *_, own in load(io.BytesIO(saved.getvalue())).edges(data=True)]
    yield json.loads(json.dumps(nx.node_link_data(graph, edges="edges")))["edges"]
    yield nx.to_pandas_edgelist(graph).to_dict("records")


def test_networkx_writes_a_map_whatever_its_keys(read):
    taken = ["source", "viz", "id", "type", "start", "end", "spells", "slices"]
    taken += ["src", "dst", "obj_dict", "self"]
    names = {key: f"{key}_" for key in taken} | {
        "addr:street": "addr_street_",
        "addr_street": "addr_street",
        "@ref": "ref",
        "2020": "x2020",
        "": "x",
        "Straßenlänge": "Strassenlange",
        "имя": "u0438u043cu044f",
        "\ud800": "ud800",
    }
    own = {key: f"value {i}" for i, key in enumerate(names)}
    graph = read(two_streets(own, own))
    kept = {names[key]: value for key, value in own.items()}
    for first, second in saved_edges(graph):
        assert first.items() >= kept.items() <= second.items()
    assert len(nx.nx_pydot.to_pydot(graph).get_edges()) == 2


def test_networkx_writes_a_map_whatever_its_values(read):
    first = {"name": "Mill\x0bLane\x00", "km": 1, "lanes": 2, "lit": True, "code": 10**400}
    second = {"name": "\ud800Ash", "km": 1.5, "lanes": "2;3", "lit": 2, "code": 0.5}
    for edges in saved_edges(read(two_streets(first, second))):
        assert [[own[key] for key in first] for own in edges] == [
            ["Mill Lane", 1.0, "2", 1, str(10**400)],
            ["Ash", 1.5, "2;3", 2, "0.5"],
        ]


@pytest.mark.parametrize("missing", ["", math.nan])
def test_a_missing_property_leaves_the_others_numbers(read, missing):
    graph = read(two_streets({"lanes": 2}, {"lanes": missing}))
    assert [lanes for *_, lanes in graph.edges(data="lanes")] == [2, None]


@pytest.mark.parametrize("key", ["länge", "長さ", "Time (s)"])
def test_a_maps_graph_answers_to_the_keys_of_its_file(read, key):
    graph = read(two_streets({key: 3}, {key: 4}))
    assert biasopt.read_network(graph, travel_time=key).size(key) == 7
    assert biasopt.read_network(graph, weight=key).size("weight") == 7


def test_of_keys_that_are_spelt_alike_neither_is_taken_for_the_other(read):
    graph = read(two_streets(*[{"länge": 3, "lange": 5}] * 2))
    with pytest.raises(biasopt.BiasoptError, match="'lange', 'lange_'"):
        biasopt.read_network(graph, weight="länge")


def test_numpys_values_on_a_map_in_memory_become_pythons():
    values = np.int8(1), np.float64(0.5), np.True_, np.str_("x"), np.arange(2)
    own = dict(zip("abcde", values, strict=True))
    [(*_, found)] = biasopt.read_network(nx.Graph([(0, 1, own)], crs="")).edges(data=True)
    assert repr(found) == "{'a': 1, 'b': 0.5, 'c': True, 'd': 'x', 'e': '[0 1]'}"


def test_a_name_that_is_nan_makes_no_junction_of_a_bend(read):
    assert len(read(geojson(([[0, 0], [0.1, 0.1], [0.2, 0]], {"name": math.nan})))) == 2


def test_of_parallel_streets_an_edge_is_the_quickest_or_else_the_shortest(read):
    lane = metres((0, 0), (90, 0)), {"name": "Lane", "cost": 9, "reverse_cost": 1}
    bypass = metres((0, 0), (40, 70), (90, 0)), {"name": "Bypass", "cost": 2, "reverse_cost": 3}
    text = geojson(bypass, lane)
    timed = read(text, directed=True, travel_time="cost")
    assert [name for *_, name in timed.edges(data="name")] == ["Bypass", "Lane"]
    untimed = read(text, directed=True)
    assert [(own["name"], own["cost"]) for *_, own in untimed.edges.data()] == [
        ("Lane", 9),
        ("Lane", 1),
    ]
