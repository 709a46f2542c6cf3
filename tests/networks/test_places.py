"""Small made-up feeds, maps and tables, against the values in their index; and real ones."""

import csv
import re
from pathlib import Path

import pytest

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, read_network, read_walk

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
PLACES = Path(__file__).parent / "places"
MAPS = Path(__file__).parent / "maps" / "samples"
TOLD = {"column_stochastic.csv": "columns sum to 1.*transpose", "lazy_chain.csv": "stays.*--walk"}


def index(folder):
    with open(folder / "index.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def options(flags, folder):
    found = {}
    for flag, value in re.findall(r"--([\w-]+) ?((?!--)\S*)", flags):
        name = flag.removesuffix("-by").replace("-", "_")
        number = name in ("join", "missing_time", "snap")
        found[name] = (
            float(value) if number else folder / value if name == "nodes" else value or True
        )
    return found


def problem_of(path, given):
    kept = {name: given[name] for name in ("directed", "travel_time") if name in given}
    graph = read_network(path, **given)
    return BiasProblem(graph, weight=given.get("weight") is True, largest_component=True, **kept)


def check(problem, row):
    assert (len(problem.nodes), problem.edge_count) == (int(row["nodes"]), int(row["edges"])), row
    if row["unbiased"] and len(problem.nodes) < 2000:
        assert problem.baseline == pytest.approx(float(row["unbiased"]), rel=1e-7, abs=1e-4), row


@pytest.mark.parametrize(
    "row", [row for row in index(PLACES) if row["file"] not in TOLD], ids=lambda row: row["file"]
)
def test_each_is_read_or_its_first_advice_leads_to_it(row):
    if row["file"].endswith(".osm"):
        pytest.importorskip("osmium")
    path, given = PLACES / row["file"], options(row["flags"], PLACES)
    try:
        problem = problem_of(path, given)
    except BiasoptError as error:
        assert row["must"] == "read or ask", error
        problem = problem_of(path, given | options(re.search(r"--\S+ \S+", str(error))[0], PLACES))
    check(problem, row)


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=row["file"], marks=[pytest.mark.slow] * row["file"].endswith(".osm"))
        for row in index(MAPS)
        if row["must"] != "read or tell"
    ],
)
def test_each_map_is_read(row):
    check(problem_of(MAPS / row["file"], options(row["flags"], MAPS)), row)


def test_the_advice_for_a_map_in_metres_leads_to_its_value(tmp_path):
    row = next(row for row in index(MAPS) if row["must"] == "read or tell")
    with pytest.warns(BiasoptWarning, match="3,832 km") as told:
        read_network(MAPS / row["file"], travel_time="length")
    member = re.search(r'"crs": \{.*\}', str(told[0].message))[0]
    (tmp_path / "map").write_text((MAPS / row["file"]).read_text().replace("{", f"{{{member},", 1))
    check(problem_of(tmp_path / "map", {"travel_time": "length"}), row)


@pytest.mark.parametrize("name", TOLD)
def test_a_transition_matrix_is_pointed_out(name):
    with pytest.warns(BiasoptWarning, match=TOLD[name]):
        read_network(PLACES / name, weight=True, directed=True)


def test_a_lazy_chain_is_scored_with_its_stays():
    path = PLACES / "lazy_chain.csv"
    problem = BiasProblem(path, directed=True, weight=True)
    assert problem.value_of(read_walk(path, problem)) == pytest.approx(11.133, abs=1e-4)


def test_a_panel_of_nodes_keeps_what_does_not_change(tmp_path):
    text = (PLACES / "panel_nodes.csv").read_text().splitlines()
    rows = [f"{text[0]},party", *(f"{row},p{row.split(',')[1]}" for row in text[1:])]
    (tmp_path / "nodes.csv").write_text("\n".join(rows))
    with pytest.warns(BiasoptWarning, match=r"differ among them left out \('term', 'age'\)"):
        graph = read_network(PLACES / "panel_edges.csv", nodes=tmp_path / "nodes.csv")
    assert graph.nodes["660"] == {"member": "660", "party": "p660"}


@pytest.mark.slow
def test_real_places(networks):
    folder = networks.parent / "places"
    if not folder.is_dir():
        pytest.skip("no folder places beside that of the real networks")
    for row in index(folder):
        problem = problem_of(folder / row["file"], options(row["flags"], folder))
        if row["nodes"]:
            check(problem, row)
    assert len(read_network(folder / "busan_route.geojson", join=300)) == 108
