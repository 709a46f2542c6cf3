"""Coordinate systems, and what the edges of a map's graph hold."""

import io
import json
import sys

import networkx as nx
import pytest
from drawn_maps import DEGREE, crs, geojson, metres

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


def test_networkx_writes_a_map_whatever_its_keys(read):
    own = {"addr:street": "a", "addr_street": "b", "@id": "c", "source": "d", "2020": 5, "viz": "e"}
    graph = read(geojson(([[0, 0], [0.1, 0]], own)))
    kept = {"addr_street_": "a", "addr_street": "b", "id": "c", "source_": "d", "x2020": 5}
    for write, load in [
        (nx.write_gml, nx.read_gml),
        (nx.write_graphml, nx.read_graphml),
        (nx.write_gexf, nx.read_gexf),
    ]:
        write(graph, saved := io.BytesIO())
        [(*_, found)] = load(io.BytesIO(saved.getvalue())).edges(data=True)
        assert found.items() >= kept.items()
    [found] = json.loads(json.dumps(nx.node_link_data(graph, edges="edges")))["edges"]
    assert found.items() >= kept.items()
    assert nx.to_pandas_edgelist(graph)["source_"].tolist() == ["d"]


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
