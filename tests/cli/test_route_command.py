"""``biasopt route``."""

import csv
import io
import json
from pathlib import Path

import pytest

import biasopt

ROADS = 'from,to,minutes\n"Bank, north",東,2\n東,=c,3\n=c,"Bank, north",5\n'
PLACES = 'id,lon,lat\n"Bank, north",0.5,1\n東,0.25,2\n=c,0,3\n'
ROUND = 'source,target,probability\n"Bank, north",東,1\n東,=c,1\n=c,"Bank, north",1\n'
PRINTED = """step,node,time,longitude,latitude
0,"東",0,0.25,2
1,"'=c",3,0,3
2,"Bank, north",8,0.5,1
3,"東",10,0.25,2
"""


@pytest.fixture
def tour(write):
    network = write("roads.csv", ROADS), "--nodes", write("places.csv", PLACES)
    walk = "--walk", write("round.csv", ROUND), "--travel-time", "minutes"
    return "route", *network, *walk, "--steps", 3, "--from", "東"


def test_the_table_is_printed_or_written(cli, tour):
    assert cli(*tour).out == PRINTED
    assert cli(*tour, "--out", "r.csv", "--out", "r.geojson").out == ""
    assert Path("r.csv").read_text(encoding="utf-8") == PRINTED
    line = json.loads(Path("r.geojson").read_bytes())["features"][0]
    assert line["geometry"]["coordinates"] == [[0.25, 2], [0, 3], [0.5, 1], [0.25, 2]]


@pytest.mark.slow
def test_a_pipe_gets_whole_names_in_any_locale(process, tour):
    child = process(*tour, env={"PYTHONIOENCODING": "ascii"})
    assert child.communicate()[0] == PRINTED.encode()


@pytest.mark.parametrize(
    ("kind", "options", "flag", "name"),
    [
        (biasopt.BiasProblem, {}, "--beta", "w.csv"),
        (biasopt.EdgeProblem, {"stay": True}, "--walk", "w.edges.csv"),
        (biasopt.EdgeProblem, {"memory": True}, "--walk", "w.turns.csv"),
    ],
)
def test_a_saved_walk_gives_the_route_of_its_result(cli, kind, options, flag, name):
    result = biasopt.solve(kind("florentine", **options), "paper-sa", max_evaluations=5)
    biasopt.write_walk(result, name)
    printed = cli("route", "florentine", flag, name, "--steps", "1e2", "--seed", 5).out
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [row["node"] for row in rows] == result.route(100, seed=5)
    assert list(rows[0]) == ["step", "node"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("karate --steps 5", "give --walk FILE or --beta FILE"),
        ("karate --beta 0", "--steps"),
        ("karate --beta 0 --walk w.csv --steps 5", "not both"),
        ("karate --beta 0 --steps -1", "at least 1"),
        ("florentine --beta 0 --steps 5 --from Medic", "did you mean 'Medici'"),
        ("karate --beta 0 --steps 5 --out r.csv --out r.geojson", "needs longitude and latitude"),
        ("parts.csv --beta 0 --steps 5 --out parts.csv", "would overwrite"),
        ("parts.csv --largest-component --beta 0 --steps 5 --from x", "outside the largest"),
    ],
)
def test_bad_input(cli, write, tmp_path, line, message):
    write("parts.csv", "from,to\na,b\nb,c\nx,y\n")
    assert message in cli("route", *line.split(), status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["parts.csv"]


def test_a_duration_ends_the_route(cli, write):
    town = write("town.csv", "source,target,minutes\na,b,2\nb,c,3\nc,a,7\n")
    out = cli("route", town, "--beta", 0, "--travel-time", "minutes", "--duration", 60).out
    *_, before, last = (float(line.split(",")[2]) for line in out.splitlines()[1:])
    assert before < 60 <= last
