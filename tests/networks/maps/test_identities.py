"""Where lines meet: by their names, by height and level, across 180°, and by --snap."""

import json
import random

import networkx as nx
import pytest
from drawn_maps import DEGREE, crs, geojson, metres

from biasopt import BiasoptError

SQUARE = [(0, 0), (50, 0), (50, 50), (0, 50)]


def sizes(graph):
    return len(graph), graph.number_of_edges(), nx.number_connected_components(graph)


@pytest.mark.parametrize("keys", [("u", "v"), ("FROM_NODE", "TO_NODE"), ("source", "target")])
def test_names_give_the_network_however_the_lines_are_drawn(read, keys):
    rng = random.Random(keys[0])
    truth = nx.grid_2d_graph(4, 4)
    ids = {node: number for number, node in enumerate(truth)}
    shapes = []
    for u, v in truth.edges:
        ends = [(50 * x + rng.choice([0, 0, 0, 0.4]), 50 * y) for x, y in (u, v)]
        line = metres(ends[0], (77, 77), ends[1])[:: rng.choice([1, 1, -1])]
        shapes.append((line, dict(zip(keys, (ids[u], float(ids[v])), strict=True))))
    assert nx.is_isomorphic(read(geojson(*shapes)), truth)


def test_two_names_at_one_place_are_two_nodes(read):
    west = metres((-9, 0), (0, 0)), {"u": "a", "v": "b"}
    east = metres((0, 0), (9, 0)), {"u": "c", "v": "d"}
    unnamed = metres((9, 0), (9, 9)), {}
    graph = read(geojson(west, east, unnamed))
    assert sizes(graph) == (5, 3, 2) and {"0.0 0.0", "0.0 0.0 (c)"} <= set(graph)


def test_a_one_way_street_runs_from_its_first_name_to_its_second(read):
    shapes = [([[0, 0], [0.1, 0]], {"u": 1, "v": 2, "oneway": True})]
    shapes += [([[0.2, 0], [0.1, 0]], {"u": 2, "v": 3, "oneway": True})]
    expected = [("0.0 0.0", "0.1 0.0"), ("0.1 0.0", "0.2 0.0")]
    assert list(read(geojson(*shapes), directed=True).edges) == expected


@pytest.mark.parametrize("names", [(0, 0), (-1, -1), ("survey", "2025"), (0.25, 1.5)])
def test_what_only_looks_like_names_is_passed_over(read, names):
    own = dict(zip(("source", "target"), names, strict=True))
    sides = [(metres(SQUARE[i - 1], SQUARE[i]), own) for i in range(4)]
    assert sizes(read(geojson(*sides))) == (4, 4, 1)


def test_a_robot_needs_a_point_for_each_end_of_an_undrawn_line(read):
    points = [([4 * i, 0], {"id": i, "frame": "map"}) for i in range(2)]
    document = json.loads(geojson(*points))
    for end in (1, 7):
        own = {"startid": 0, "endid": end}
        document["features"].append({"type": "Feature", "properties": own, "geometry": None})
    graph = read(json.dumps(document), directed=True, travel_time="length")
    assert list(graph.edges(data="length")) == [("0.0 0.0", "4.0 0.0", 4)]
    assert "such as '7'" in graph.notice


@pytest.mark.parametrize("way", ["height", "listed", "stated"])
@pytest.mark.parametrize("seed", range(3))
def test_random_floors_meet_only_by_their_stairs(read, way, seed):
    rng = random.Random(seed)
    plan = nx.grid_2d_graph(3, 3)
    truth = nx.Graph([((0, 0, 0), (1, 1, 1)), ((2, 2, 1), (2, 2, 2))])  # Stairs, and a lift.
    for floor in range(3):
        corridors = nx.random_spanning_tree(plan, seed=seed + floor).edges
        truth.add_edges_from(((*u, floor), (*v, floor)) for u, v in corridors)
    shapes = []
    for u, v in map(sorted, truth.edges):
        tags = {
            "height": {},
            "listed": {"level": ";".join(map(str, sorted({u[2], v[2]})))},
            "stated": {"from_level": u[2], "to_level": v[2]},
        }
        ends = [(20 * x, 20 * y, 4 * z + rng.uniform(0, 0.3)) for x, y, z in (u, v)]
        shapes.append((metres(*(end[: 2 + (way == "height")] for end in ends)), tags[way]))
    assert nx.is_isomorphic(read(geojson(*shapes)), truth)


@pytest.mark.parametrize("heights", [(520, 520.4), (520, None), (520, 0)])
def test_a_rough_or_missing_height_parts_nothing(read, heights):
    west, east = (
        metres(*((*place, z)[: 2 + (z is not None)] for place in ((0, 0), (x, 0))))
        for x, z in zip((-9, 9), heights, strict=True)
    )
    assert sizes(read(geojson((west, {}), (east, {})))) == (3, 2, 1)


@pytest.mark.parametrize("own", [{"layer": 1}, {"layer": "1", "osm_id": 7}, {"level": 1}])
def test_a_flyover_meets_the_ground_only_at_its_ends(read, own):
    below = metres((0, -50), (0, 0), (0, 50)), {}
    flyover = metres((-50, 0), (0, 0), (50, 0)), own
    ground = metres((0, 50), (50, 0), (90, 0)), {}
    graph = read(geojson(below, flyover, ground))
    assert sizes(graph) == (5, 4, 1) and "kept apart at 1 place" in graph.notice


def test_stairs_without_a_level_join_the_floors_at_their_ends(read):
    floors = [(metres(*SQUARE[:3]), {"level": level}) for level in (0, 1)]
    stairs = metres(SQUARE[0], SQUARE[2]), {"type": "stairs"}
    assert sizes(read(geojson(*floors, stairs))) == (4, 3, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_a_line_cut_at_the_antimeridian_is_one_street(read, order):
    parts = [[[179.99, 0], [180, 0]], [[-180, 0], [-179.98, 0]]][::order]
    text = json.dumps({"type": "MultiLineString", "coordinates": parts})
    graph = read(text, travel_time="length")
    assert graph.pairs == "-179.98 0.0-179.99 0.0"
    assert graph.size("length") == pytest.approx(0.03 * DEGREE)


@pytest.mark.parametrize("seed", range(3))
def test_snapping_mends_a_lattice_whose_ends_all_miss(read, seed):
    rng = random.Random(seed)

    def near(x, y):
        return 40 * x + rng.uniform(-0.3, 0.3), 40 * y + rng.uniform(-0.3, 0.3)

    avenues = [metres(near(0, y), near(4, y)) for y in range(4)]
    streets = [metres(near(x, y), near(x, y + 1)) for x in range(5) for y in range(3)]
    text = geojson(*((line, {}) for line in avenues + streets))
    assert "38 dead ends within 1 m" in read(text).notice and "--snap 1" in read(text).notice
    assert nx.is_isomorphic(read(text, snap=1), nx.grid_2d_graph(5, 4))


def test_snapping_reaches_so_far_and_no_further(read):
    pytest.importorskip("pyproj")
    shapes = [([[0, 0], [90, 0]], {}), ([[30, 6], [30, 50]], {})]  # 6 feet are 1.83 m.
    text = geojson(*shapes, crs=crs("EPSG:2263"))
    assert sizes(read(text, snap=1.8)) == (4, 2, 2)
    assert read(text, snap=1.9).degree["30.0 6.0"] == 3


def test_snapping_closes_a_ring_but_spares_short_edges_and_other_floors(read):
    ring = metres(*SQUARE, (0, 0.3))
    assert sizes(read(geojson((ring, {}), (metres(SQUARE[2], (90, 90)), {})), snap=1))[0] == 3
    chain = [metres((x, 0), (next_x, 0)) for x, next_x in ((0, 9), (9, 9.5), (9.5, 20))]
    assert sizes(read(geojson(*((line, {}) for line in chain)), snap=1)) == (4, 3, 1)
    high = (metres((0, 0, 0), (50, 0, 0)), {}), (metres((20, 0, 4), (20, 50, 4)), {})
    level = (metres((0, 0), (50, 0)), {"level": 0}), (metres((20, 0), (20, 50)), {"level": 1})
    for shapes in (high, level):
        assert sizes(read(geojson(*shapes), snap=1)) == (4, 2, 2)
        assert "--snap" not in read(geojson(*shapes)).notice


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"snap": -1}, "takes a distance"),
        ({"snap": float("nan")}, "takes a distance"),
        ({"snap": 1}, "--snap is for maps"),
        ({"profile": "walk"}, "--profile is for maps"),
        ({"profile": "drve"}, "drive"),
    ],
)
def test_options_that_cannot_apply_are_refused(read, options, message):
    with pytest.raises(BiasoptError, match=message):
        read("a b\nb c", **options)
