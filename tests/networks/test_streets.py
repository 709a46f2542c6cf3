"""Maps: junctions, stations, lengths and directions, from GeoJSON and through GDAL."""

import io
import itertools
import struct
import sys
import zipfile
from contextlib import nullcontext

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from drawn_maps import DEGREE, crs, geojson, grid

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, read_network
from biasopt._networks.formats.maps import gdal
from biasopt._networks.input.limits import Unreadable

pytestmark = pytest.mark.filterwarnings("ignore:.*(weights ignored|repeated edge|ends read)")
ALONG = [[0, 0], [1, 0], [2, 0], [4, 0]]


def test_a_grid_of_twenty_streets_has_every_crossroads(read):
    graph = read(geojson(*((line, {}) for line in grid(10))))
    places = {node: (own["x"], own["y"]) for node, own in graph.nodes.items()}
    expected = nx.grid_2d_graph(10, 10)
    assert nx.utils.edges_equal(nx.relabel_nodes(graph, places).edges, expected.edges)


def test_a_bridge_is_no_junction_but_a_street_may_cross_itself(read):
    assert len(read(geojson((ALONG, {}), ([[3, -1], [3, 1]], {})))) == 4
    eight = [[0, 0], [1, 0], [1, 0], [2, 0], [2, 1], [1, 1], [1, 0], [1, -1]]
    assert read(geojson((eight, {}))).pairs == "0.0 0.0-1.0 0.0 1.0 -1.0-1.0 0.0"


@pytest.mark.parametrize("directed", [False, True])
def test_a_street_drawn_once_for_each_direction_is_one(read, directed):
    options = {"weight": True, "travel_time": "t", "directed": directed}
    graph = read(geojson((ALONG, {"t": 2}), (ALONG[::-1], {"t": 6})), **options)
    assert [own["weight"] / DEGREE for *_, own in graph.edges.data()] == pytest.approx(
        [4] * (1 + directed)
    )
    assert [t for *_, t in graph.edges(data="t")] == ([2, 6] if directed else [4])
    back = [(part, {"name": "Mill Lane"}) for part in (ALONG, ALONG[:1:-1], ALONG[2::-1])]
    assert len(read(geojson(*back))) == 3


@pytest.mark.parametrize(
    ("own", "asked"), list(itertools.product(["length", "LENGTH"], ["length", "Length"]))
)
def test_a_length_is_shared_among_pieces_in_any_letter_case(read, own, asked):
    text = geojson((ALONG, {own: 8}), ([[1, 0], [1, 1]], {own: 5}))
    for option, key in (("weight", "weight"), ("travel_time", asked)):
        graph = read(text, **{option: asked})
        assert sorted(value for *_, value in graph.edges(data=key)) == pytest.approx([2, 5, 6])
        assert f"{asked}_unit" not in graph.graph


def test_measured_lengths_are_in_metres_unless_the_map_is_projected(read):
    pytest.importorskip("pyproj")
    graph = read(geojson((ALONG, {})), travel_time="length")
    assert BiasProblem(graph, travel_time="length").time_unit == "metres"
    assert [length for *_, length in graph.edges(data="length")] == pytest.approx([4 * DEGREE])
    graph = read(geojson(([[0, 0], [3, 4]], {}), crs=crs("EPSG::2263")), travel_time="length")
    assert [length for *_, length in graph.edges(data="length")] == [5]
    assert graph.graph["length_unit"] == "feet" and "0.3048 m" in graph.notice


@pytest.mark.parametrize(
    ("tags", "arcs", "told"),
    [
        ({"ONEWAY": "Yes"}, ">", ""),
        ({"OneWay": 1.0}, ">", ""),
        ({"one_way": "TF"}, "<", ""),
        ({"oneway": -1}, "<", ""),
        ({"oneway": "T"}, "<", "if they mean false and true"),
        ({"oneway": False}, "<>", ""),
        ({"Junction": "Roundabout"}, ">", ""),
        ({"junction": "roundabout", "oneway": "no"}, "<>", ""),
        ({"highway": "motorway"}, ">", ""),
        ({"directed": True}, ">", ""),
        ({"cost": -1, "reverse_co": 2}, "<", ""),
        ({"cost": 1, "reverse_cost": 1e6}, ">", ""),
        ({"other_tags": '"name"=>"a \\"b\\"","oneway"=>"yes"'}, ">", ""),
        ({"tags": {"oneway": "yes"}}, ">", ""),
        ({"oneway": "mornings"}, "<>", "oneway='mornings' not understood, so 1 edge read as two"),
        ({"DIR_TRAVEL": "T"}, "<", ""),
        ({"Dir": 1}, ">", ""),
        ({"dir": -1}, "<", ""),
        ({"dir": 0}, "<>", ""),
        ({"dir": "N"}, "<>", "dir='N' not understood"),
        ({"trafdir": "W"}, "<>", "'trafdir' is not understood"),
    ],
)
def test_marks_of_direction(read, tags, arcs, told):
    graph = read(geojson((ALONG, tags)), directed=True)
    assert "".join(sorted("<>"[u < v] for u, v in graph.edges)) == arcs
    assert told in graph.notice and bool(told) == bool(graph.notice)


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("cost,reverse_cost/a,b,5,7/b,c,-1,2/c,a,3,-1/b,a,9,4", "ab4 ba7 ca3 cb2"),
        ("Cost,Reverse Cost/a,b,5,7/b,c,2,-1", "ab5 ba7 bc2"),
        ("cost,Directed/a,b,5,FALSE/b,c,2,1/c,a,3,", "ab5 ba5 bc2 ca3"),
        ("cost,oneway/a,b,5,False/b,a,7,False/b,c,2,no/c,a,3,True", "ab5 ba7 bc2 ca3 cb2"),
    ],
)
def test_tables_and_frames_follow_their_marks(text, arcs):
    text = "source,target," + text.replace("/", "\n")
    for source in (io.StringIO(text), pd.read_csv(io.StringIO(text))):
        graph = read_network(source, directed=True, travel_time="cost")
        assert " ".join(sorted(f"{u}{v}{t:g}" for u, v, t in graph.edges(data="cost"))) == arcs


def test_only_roads_or_else_railways_are_edges(read):
    kinds = [
        {"highway": "path"},
        {"railway": "tram"},
        {"waterway": "river"},
        {"highway": "proposed"},
    ]
    shapes = [([[0, y], [1, y]], tags) for y, tags in enumerate(kinds)]
    square = [[[5, 5], [6, 5], [6, 6], [5, 5]]], {"highway": "pedestrian"}
    roads = read(geojson(*shapes, square))
    assert roads.pairs == "0.0 0.0-1.0 0.0"
    assert "3 other lines skipped" in roads.notice and "1 tagged highway" in roads.notice
    assert read(geojson(*shapes[1:])).pairs == "0.0 1.0-1.0 1.0"
    numbered = geojson((ALONG, {"HIGHWAY": "I-95"}), ([[4, 0], [4, 1]], {"HIGHWAY": None}))
    assert len(read(numbered)) == 3


def test_stations_beside_their_lines(read):
    metre = 1 / DEGREE
    shapes = [([[0, 0], [0.02, 0]], {}), ([[0.01, -0.01], [0.01, 0.01]], {})]
    spots = {"West": (10, 20), "Cross": (0.01 * DEGREE + 9, -9), "Far": (500, 200)}
    spots |= {"Mill": (400, -30), "East": (0.02 * DEGREE, 0)}
    shapes += [([x * metre, y * metre], {"name": name}) for name, (x, y) in spots.items()]
    graph = read(geojson(*shapes), travel_time="length")
    assert graph.pairs == "0.01 -0.01-Cross 0.01 0.01-Cross Cross-East Cross-Mill Mill-West"
    assert graph.edges["West", "Mill"]["length"] == pytest.approx(400, abs=0.01)
    assert "within 30 m" in graph.notice and "left out, such as 'Far'" in graph.notice


def test_routes_that_share_a_track_meet_only_at_stations_and_forks(read):
    track = [[0, 0], [1, 0], [2, 0], [3, 0]]
    stations = [([0, 0], {"name": "A"}), ([3, 0], {"name": "B"})]
    graph = read(geojson(([*track, [4, 1]], {}), ([*track, [4, -1]], {}), *stations))
    assert graph.pairs == "4.0 -1.0-B 4.0 1.0-B A-B"


def test_on_a_road_a_bus_stop_is_a_node_and_a_gate_is_not(read):
    stop, gate = {"name": "Mill", "highway": "bus_stop"}, {"name": "Gate", "barrier": "gate"}
    for other in (gate, {"name": "Oak", "natural": "tree"}, {"name": "Ink", "office": "company"}):
        graph = read(geojson((ALONG, {"highway": "primary"}), ([1, 0], stop), ([2, 0], other)))
        assert list(graph) == ["0.0 0.0", "4.0 0.0", "Mill"]


def test_twin_stations_on_a_map_are_offered_and_joined(read):
    lines = [([[0, 0], [1, 0]], {"t": 3}), ([[1.001, 0], [2, 0]], {"t": 4})]
    text = geojson(*lines, ([1, 0], {"name": "Mill"}), ([1.001, 0], {"name": "MILL"}))
    assert "--join 300 would merge 1 stop" in read(text).notice
    assert len(read(text, join=110)) == 4
    joined = read(text, join=112, travel_time="t")
    assert {end: own["t"] for end, own in joined["Mill"].items()} == {"0.0 0.0": 3, "2.0 0.0": 4}


OSM = """<?xml version="1.0" encoding="UTF-8"?><osm version="0.6">
<way id="9"><nd ref="5"/><nd ref="-2"/><nd ref="3"/><tag k="highway" v="primary"/>
<tag k="oneway" v="yes"/></way>
<way id="8"><nd ref="3"/><nd ref="5"/><tag k="barrier" v="fence"/></way>
<node id="5" lat="50" lon="8"/><node id="3" lat="50.5" lon="8"/>
<node id="-2" lat="50.2" lon="8.1"><tag k="name" v="Mühle"/><tag k="highway" v="bus_stop"/></node>
</osm>"""
GPKG = b"SQLite format 3\0"


@pytest.mark.slow
def test_openstreetmap_in_any_order_with_its_tags(read):
    graph = read(OSM, "map", directed=True)
    assert list(graph.edges) == [("8.0 50.0", "Mühle"), ("Mühle", "8.0 50.5")]
    for text, message in [
        (OSM[:-60], "cut short or damaged"),
        (OSM[: OSM.index("<node")] + "</osm>", "no way with its nodes"),
        (OSM.replace("?><osm", '?><!DOCTYPE osm [<!ENTITY a "b">]><osm'), "XML entities"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            read(text, "map.osm")


def write(path, lines, crs, **options):
    from pyogrio import raw

    shapes = [struct.pack(f"<BII{2 * len(one)}d", 1, 2, len(one), *np.ravel(one)) for one in lines]
    marks = np.array(["F"] + ["B"] * (len(lines) - 1), object)
    columns = np.array(shapes, object), [marks], ["ONEWAY"]
    raw.write(str(path), *columns, geometry_type="LineString", crs=crs, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "town.zip"])
def test_a_projected_map_is_read_in_degrees_and_metres(tmp_path, name):
    lines = 100 * np.array(grid(4)) + [500_000, 5_500_000]
    write(tmp_path / name.replace("town.zip", "roads.shp"), lines, "EPSG:32632")
    if name == "town.zip":
        write(tmp_path / "rivers.shp", lines[:1], "EPSG:32632")
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for file in tmp_path.glob("r*"):
                archive.write(file, f"town/{file.name}")
    choice = pytest.warns(BiasoptWarning, match=r"roads.shp' of 2 read .*:town/rivers.shp")
    with choice if name == "town.zip" else nullcontext():
        graph = read_network(tmp_path / name, directed=True, travel_time="length")
    assert (len(graph), graph.number_of_edges()) == (16, 45)
    # UTM shrinks lengths by 0.9996 at its middle meridian, and a sphere is 0.3% off there.
    assert [t for *_, t in graph.edges(data="length")] == pytest.approx([100] * 45, rel=0.004)
    assert min(x for _, x in graph.nodes(data="x")) == 9


@pytest.mark.slow
def test_layers_are_chosen_and_damage_is_named(tmp_path):
    for layer, size in (("north", 2), ("south", 3)):
        write(tmp_path / "map.gpkg", grid(size), "EPSG:4326", layer=layer)
    with pytest.raises(BiasoptError, match=r"'north', 'south'.*map\.gpkg:north"):
        read_network(tmp_path / "map.gpkg")
    assert len(read_network(f"{tmp_path}/map.gpkg:south", directed=True)) == 9
    write(tmp_path / "map.shp", 100 * np.array(grid(3)), "EPSG:4326")  # It is mislabelled.
    assert len(read_network(tmp_path / "map.shp", directed=True)) == 9
    for name in ("map.dbf", "map.shp", "map.gpkg"):
        (tmp_path / name).write_bytes((data := (tmp_path / name).read_bytes())[: len(data) // 2])
        with pytest.raises(BiasoptError, match="cut short"):
            read_network(tmp_path / name.replace("dbf", "shp"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf", "map.gpkg", "map.shp", "map.shp.zip"])
def test_a_map_is_shown_to_no_driver_but_its_own(read, tmp_path, name):
    """GDAL's VRT driver claims any file with its tag near the top, and opens the path it names."""
    other = tmp_path / "other.geojson"
    other.write_text(geojson(([[7, 7], [8, 8]], {"name": "Private Road"})))
    layers = "".join(
        f'<OGRVRTLayer name="{layer}"><SrcDataSource>{other}</SrcDataSource>'
        "<SrcLayer>other</SrcLayer></OGRVRTLayer>"
        for layer in ("lines", "points")
    )
    vrt = f"<OGRVRTDataSource>{layers}</OGRVRTDataSource>".encode()
    openings = {"osm": b"<osm/>", "pbf": b"<a/>\n\tOSMHeader", "gpkg": b"SQLite format 3\0"}
    content = openings.get(name.rpartition(".")[2], b"\0\0\x27\x0a" + bytes(96)) + vrt
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("town/map.shp", content)
        content = (tmp_path / name).read_bytes()
    with pytest.raises(BiasoptError, match=r"damaged|holds no"):
        read(content, name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind, arguments", [(gdal._GEOPACKAGE, []), (gdal._SHAPEFILE, ["", "other"])]
)
def test_another_format_stays_unread_even_past_the_check_of_its_first_bytes(
    tmp_path, kind, arguments
):
    (tmp_path / "other.geojson").write_text(geojson(([[7, 7], [8, 8]], {})))
    with pytest.raises(Unreadable, match="not recognized"):
        gdal._run(kind, tmp_path / "other.geojson", *arguments)


@pytest.mark.parametrize(
    "library, content", [("osmium", OSM), ("pyogrio", GPKG), ("shapely", GPKG)], ids=range(3)
)
def test_a_missing_library_names_its_extra(read, monkeypatch, library, content):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(BiasoptError, match=r"pip install '\.\[geo\]'"):
        read(content, "map")


@pytest.mark.slow
def test_a_geopackage_keeps_heights_infinite_times_and_its_own_coordinates(tmp_path):
    import shapely
    from pyogrio import raw

    corner = np.array([530_000.125, 180_000.25, 0])
    floor = np.array([[0, 0, 0], [50, 0, 0], [50, 50, 0]]) + corner
    lines = [floor, floor + np.array([0, 0, 4]), [floor[0], floor[2] + (0, 0, 4)], floor[::2]]
    shapes = shapely.to_wkb([shapely.LineString(line) for line in lines])
    options = {"geometry_type": "LineString Z", "crs": "EPSG:27700"}
    raw.write(tmp_path / "map.gpkg", shapes, [np.array([1, 2, 3, np.inf])], ["t"], **options)
    with pytest.warns(BiasoptWarning, match="1 closed edge"):
        graph = read_network(tmp_path / "map.gpkg", travel_time="t")
    assert len(graph) == 4 and sorted(t for *_, t in graph.edges(data="t")) == [1, 2, 3]
    first = next(iter(graph.nodes.values()))
    assert (first["projected_x"], first["projected_y"]) == (530_000.125, 180_000.25)
    assert (first["x"], first["y"]) == pytest.approx((-0.128, 51.504), abs=1e-3)
