"""What comes out of a map: routes along its streets, and junctions shown by their names."""

import csv
import json

import numpy as np
import pytest
from drawn_maps import crs, geojson

import biasopt

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
A, B, C = [8.0, 50.0], [8.25, 50.0], [8.25, 50.25]
BENDS = [[8.125, 49.75], [8.1875, 49.875]]
STREETS = [
    ([A, [8.125, 48.0], B], {"name": "Long Way Round"}),
    ([A, *BENDS, B], {"name": "Wood Street"}),
    ([C, B], {"name": "=7th Street"}),
    ([C, [8.0, 50.25], A], {}),
]
ROUTE = [f"{x} {y}" for x, y in (A, B, B, C, A, C, B, A)]
LINE = [A, *BENDS, B, B, C, [8.0, 50.25], A, [8.0, 50.25], C, B, *BENDS[::-1], A]


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town.geojson").write_text(geojson(*STREETS))
    return tmp_path / "town.geojson"


def written(source, path, **options):
    biasopt.write_walk(source, path, **options)
    if path.suffix == ".geojson":
        return json.loads(path.read_text())["features"]
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("by_graph", [False, True])
def test_a_route_follows_its_streets_and_names_them(town, tmp_path, directed, by_graph):
    source = biasopt.read_network(town, directed=directed) if by_graph else town
    problem = biasopt.BiasProblem(source, directed=directed)
    line, *points = written(problem, tmp_path / "route.geojson", route=ROUTE)
    assert line["geometry"]["coordinates"] == LINE
    assert points[3]["properties"]["street"] == "=7th Street"
    rows = written(problem, tmp_path / "route.csv", route=ROUTE)
    assert list(rows[0]) == ["step", "node", "longitude", "latitude", "street", "junction"]
    assert [row["street"] for row in rows[:5]] == ["", "Wood Street", "", "'=7th Street", ""]
    assert (rows[0]["node"], rows[0]["junction"]) == ("8.0 50.0", "Long Way Round & Wood Street")


def test_a_stored_result_keeps_its_streets_which_are_no_part_of_its_key(town, tmp_path):
    store = tmp_path / "runs.journal"
    bare = tmp_path / "bare" / town.name
    bare.parent.mkdir()
    bare.write_text(geojson(*((line[:: len(line) - 1], {}) for line, _ in STREETS)))
    first = biasopt.solve(biasopt.BiasProblem(town), "exhaustive", store=store)
    assert biasopt.solve(biasopt.BiasProblem(bare), "exhaustive", store=store).reused == 1
    (stored,) = biasopt.ResultStore(store).results()
    assert (
        written(stored, tmp_path / "a.geojson", route=ROUTE)[0]["geometry"]["coordinates"] == LINE
    )
    for table in (first.node_table(), biasopt.ResultStore(store).comparison().node_table()):
        assert table["junction"][0] == "Long Way Round & Wood Street"
        assert table["node"][0] == "8.0 50.0"


def test_a_route_through_projected_geojson_is_written_in_degrees(tmp_path):
    line = [[500_000, 0], [500_000, 900], [500_900, 900]]
    (tmp_path / "map.json").write_text(geojson((line, {}), crs=crs("EPSG:32632")))
    problem = biasopt.BiasProblem(tmp_path / "map.json")
    found = written(problem, tmp_path / "a.geojson", route=problem.nodes)[0]["geometry"]
    # UTM's zone 32 has its false origin at 9° east on the equator.
    expected = np.array([[9, 0], [9, 0.00814], [9.00809, 0.00814]])
    assert found["coordinates"] == pytest.approx(expected, abs=1e-5)
    assert written(problem, tmp_path / "a.csv", route=problem.nodes)[1]["x"] == "500900"


def test_a_route_gains_the_coordinates_that_a_projected_file_had(town, tmp_path):
    graph = biasopt.read_network(town)
    for number, own in enumerate(graph.nodes.values()):
        own |= {"projected_x": 10.5 + number, "projected_y": 7}
    row = written(biasopt.BiasProblem(graph), tmp_path / "route.csv", route=ROUTE)[1]
    assert [row[key] for key in ("longitude", "latitude", "x", "y")] == ["8.25", "50", "11.5", "7"]


def test_a_picture_names_streets_and_never_coordinates(town):
    result = biasopt.solve(biasopt.BiasProblem(town), "exhaustive")
    texts = [text.get_text() for text in biasopt.plots.network(result).texts]
    assert "Long Way Round &\nWood Street" in texts
    town.write_text(geojson(*((line, {}) for line, _ in STREETS)))
    result = biasopt.solve(biasopt.BiasProblem(town), "exhaustive")
    assert not biasopt.plots.network(result).texts
