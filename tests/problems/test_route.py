"""Routes, against the probabilities that they were drawn from."""

import csv
import json
from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasoptWarning, BiasProblem, EdgeProblem

pytestmark = pytest.mark.filterwarnings("ignore:.*kept only as the time to stay")

STEPS = 60_000
HOUSE = nx.house_graph()
ONE_WAY = nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 0), (0, 2), (1, 0)])


def answer(problem):
    """A result whose walk is far from the unbiased one."""
    start = np.random.default_rng(1).uniform(-1, 1, len(problem.free))
    return biasopt.solve(problem, "paper-sa", start=start, max_evaluations=1)


def assert_drawn_from(probabilities, route, length):
    """Each run of `length` nodes follows its first ones as often as it should, within 5 σ."""
    seen = Counter(zip(*(route[i:] for i in range(length)), strict=False))
    assert set(seen) <= set(probabilities)
    for move, p in probabilities.items():
        tries = sum(count for other, count in seen.items() if other[:-1] == move[:-1])
        assert tries > 100
        assert abs(seen[move] - tries * p) <= 5 * np.sqrt(tries * p * (1 - p)) + 1e-6


def turns_of(result):
    *ends, probabilities = (column.tolist() for column in result.transition_matrix().turns)
    return dict(zip(zip(*ends, strict=True), probabilities, strict=True))


@pytest.mark.parametrize(
    "make",
    [
        lambda: BiasProblem(HOUSE, interval=(-1, 1)),
        lambda: EdgeProblem(HOUSE, stay=True),
        lambda: EdgeProblem(ONE_WAY, directed=True),
    ],
    ids=["bias", "stays", "directed"],
)
def test_steps_are_as_frequent_as_the_walk_says(make):
    result = answer(make())
    route = result.route(STEPS)
    assert len(route) == STEPS + 1
    assert_drawn_from(dict(result.transition_matrix().todok().items()), route, 2)


@pytest.mark.parametrize(
    ("graph", "options"), [(HOUSE, {}), (HOUSE, {"stay": True}), (ONE_WAY, {"directed": True})]
)
def test_turns_are_as_frequent_as_the_walk_says(graph, options):
    result = answer(EdgeProblem(graph, memory=True, **options))
    assert_drawn_from(turns_of(result), result.route(STEPS), 3)


@pytest.mark.slow
def test_a_route_begins_as_a_long_one_goes_on():
    result, count = answer(EdgeProblem(nx.star_graph(3), memory=True)), 400
    long = Counter(pairwise(result.route(STEPS)))
    for start in (None, 0):
        begun = Counter(tuple(result.route(1, start, seed)) for seed in range(count))
        usual = {step: n for step, n in long.items() if start in (None, step[0])}
        assert set(begun) == set(usual)
        for step, n in usual.items():
            share = n / sum(usual.values())
            assert abs(begun[step] - count * share) < 4 * np.sqrt(count * share * (1 - share))


def test_the_seed_decides_the_route():
    result = answer(BiasProblem(HOUSE, interval=(-1, 1)))
    assert result.route(50, 4, 1)[:21] == result.route(20, 4, 1) != result.route(20, 4, 2)
    assert [result.route(1, node)[0] for node in HOUSE] == list(HOUSE)


@pytest.fixture
def town():
    names = ['Bank, "north"', "=1+1", "Zoë\n東"]
    graph = nx.Graph()
    for name, lon, lat in zip(names, (179.5, 179.75, 180.5), (-16.1, -16.2, -16.3), strict=True):
        graph.add_node(name, lon=lon, lat=lat)
    for (a, b), minutes in {(0, 1): 0.1, (1, 2): 0.2, (2, 0): 4, (2, 2): 7}.items():
        graph.add_edge(names[a], names[b], minutes=minutes)
    return graph, [names[i] for i in (0, 1, 2, 2, 0)]


@pytest.mark.parametrize(("name", "mark"), [("r.csv", ","), ("r.tsv", "\t")])
def test_a_table_has_times_and_places_and_names_as_text(town, tmp_path, name, mark):
    graph, route = town
    biasopt.write_walk(BiasProblem(graph, travel_time="minutes"), tmp_path / name, route=route)
    with open(tmp_path / name, encoding="utf-8", newline="") as file:
        assert list(csv.reader(file, delimiter=mark)) == [
            ["step", "node", "time", "longitude", "latitude"],
            ["0", 'Bank, "north"', "0", "179.5", "-16.1"],
            ["1", "'=1+1", "0.1", "179.75", "-16.2"],
            ["2", "Zoë 東", "0.3", "180.5", "-16.3"],
            ["3", "Zoë 東", "7.3", "180.5", "-16.3"],
            ["4", 'Bank, "north"', "11.3", "179.5", "-16.1"],
        ]


def features(path):
    data = json.loads(path.read_bytes(), parse_constant=pytest.fail)
    assert data["type"] == "FeatureCollection"
    return data["features"]


def test_geojson_has_the_line_and_a_point_for_each_step(town, tmp_path):
    (graph, route), path = town, tmp_path / "r.geojson"
    biasopt.write_walk(BiasProblem(graph, travel_time="minutes"), path, route=route)
    line, *points = features(path)
    places = [[179.5, -16.1], [179.75, -16.2], [-179.5, -16.3], [-179.5, -16.3], [179.5, -16.1]]
    assert line["geometry"]["type"] == "MultiLineString"  # The route crosses 180° and comes back.
    out, beyond, back = line["geometry"]["coordinates"]
    np.testing.assert_allclose(out, [*places[:2], [180, -16.2 - 0.1 / 3]])
    np.testing.assert_allclose(beyond, [[-180, -16.2 - 0.1 / 3], *places[2:4], [-180, -16.2]])
    np.testing.assert_allclose(back, [[180, -16.2], places[4]])
    assert line["properties"] == {"steps": 4, "time": 11.3}
    assert [p["geometry"] for p in points] == [{"type": "Point", "coordinates": p} for p in places]
    assert [p["properties"]["node"] for p in points] == route
    assert points[3]["properties"] == {"step": 3, "node": route[3], "time": 7.3}


@pytest.mark.parametrize(
    ("longitudes", "parts"),
    [
        ([-80, 80, 170], [[-80, 80, 170]]),
        ([179, 180, -179], [[179, 180], [-180, -179]]),
        ([179, -180, -179], [[179, 180], [-180, -179]]),
        ([-179, 180, -178], [[-179, -180], [-180, -178]]),
        ([180, -179, -178], [[-180, -179, -178]]),
        ([179, 180, -180], [[179, 180], [-180, -180]]),
    ],
)
def test_a_line_is_cut_at_a_node_on_the_antimeridian(tmp_path, longitudes, parts):
    graph = nx.path_graph(3)
    for node, longitude in enumerate(longitudes):
        graph.add_node(node, lon=longitude, lat=node)
    biasopt.write_walk(BiasProblem(graph), tmp_path / "r.geojson", route=[0, 1, 2])
    geometry = features(tmp_path / "r.geojson")[0]["geometry"]
    assert geometry["type"] == ("LineString" if len(parts) == 1 else "MultiLineString")
    written = [geometry["coordinates"]] if len(parts) == 1 else geometry["coordinates"]
    assert [[x for x, _ in part] for part in written] == parts


def test_a_node_without_a_place_has_no_geometry(town, tmp_path):
    (graph, route), path = town, tmp_path / "r.geojson"
    graph.nodes[route[1]].clear()
    with pytest.warns(BiasoptWarning):
        problem = BiasProblem(graph)
    with pytest.warns(BiasoptWarning, match="skips 1 visit"):
        biasopt.write_walk(problem, path, route=route[:3])
    line, _, unplaced, _ = features(path)
    assert len(line["geometry"]["coordinates"]) == 2 and unplaced["geometry"] is None


def test_bad_input_is_named_and_writes_nothing(tmp_path, squares):
    result, plan = answer(BiasProblem(HOUSE, interval=(-1, 1))), HOUSE.copy()
    nx.set_node_attributes(plan, {i: (i, i % 2) for i in plan}, "pos")
    for arguments, message in [
        ((0,), "number of steps must be"),
        ((10**15,), "number of steps is limited"),
        ((5, 9), "unknown node 9"),
        ((5, "3"), "unknown node '3'; did you mean 3"),
        ((5, [3]), r"unknown node \[3\]"),
        ((5, 3, -1), "the seed must be"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            result.route(*arguments)
    for source, name, route, message in [
        (result, "r.geojson", [0, 1], "have no coordinates"),
        (BiasProblem(plan), "r.geojson", [0, 1], "only an x and a y"),
        (result, "r.geojson", None, "GeoJSON is for a route"),
        (result, "r.gexf", [0, 1], "must end in one of"),
        (result, "r.csv", [1, 0, 4], "step 2 of the route, from 0 to 4, needs an edge"),
        (result, "r.csv", [], "at least two nodes"),
        (result, "r.csv", 100, "a list of nodes"),
        (squares, "r.csv", ["a", "b"], "has no route"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            biasopt.write_walk(source, tmp_path / name, route=route)
    assert not list(tmp_path.iterdir())


def test_a_route_ends_at_its_steps_or_its_duration_whichever_is_first():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, 0.1, "hours")
    result = answer(BiasProblem(graph, interval=(-1, 1), travel_time="hours"))
    assert len(result.route(duration=1)) == 11  # Ten times 0.1 add up to a little less than 1.
    assert len(result.route(10**9, duration=1)) == 11
    assert len(result.route(4, duration=1e308)) == 5


@pytest.mark.parametrize(
    ("duration", "message"),
    [
        (None, "needs a length"),
        (0, "above 0"),
        ("8", "above 0"),
        (1e12, "limited to 1,000,000,000"),
    ],
)
def test_a_duration_that_cannot_serve_is_refused(duration, message):
    with pytest.raises(BiasoptError, match=message):
        answer(BiasProblem(HOUSE, interval=(-1, 1))).route(duration=duration)
