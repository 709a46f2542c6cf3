"""``biasopt evaluate --route``."""

import csv
from pathlib import Path

import pytest

TIMED = ("--travel-time", "minutes")


@pytest.fixture
def town(write):
    return write("town.csv", "source,target,minutes\nGate 1,Old Mill,2\nOld Mill,Park,3\n")


@pytest.mark.parametrize(
    "text",
    [
        "step,node,time\n0,Gate 1,0\n1,Old Mill,2\n2,Park,5\n3,Old Mill,8\n4,Gate 1,10\n",
        "Node\nGate 1\nOld Mill\nPark\nOld Mill\n",
        "Gate 1\nOld Mill\nPark\nOld Mill\n",
        "Gate 1,Old Mill,Park,Old Mill\n",
    ],
)
def test_a_route_is_scored_in_any_usual_form(cli, write, town, text):
    data = cli("evaluate", town, *TIMED, "--route", write("round.csv", text), "--json").data
    # From the four entries in turn, each node is reached after these times.
    assert data["value"] == pytest.approx(((8 + 5 + 2) + (2 + 3) + (5 + 3 + 7)) / 12)
    assert data["route"] == {"steps": 4, "time": 10, "longest_gap": 10, "unvisited": []}


@pytest.mark.parametrize(
    "names", [["(0, 0)", "(0, 1)", "(1, 1)"], ["#1", "b", "c"], ["A,1", "B,2", "C,3"]]
)
def test_a_line_that_names_a_node_is_no_pair_and_no_comment(cli, write, names):
    rows = [f'"{a}","{b}"' for a, b in zip(names, names[1:] + names[:1], strict=True)]
    triangle = write("triangle.csv", "\n".join(["source,target", *rows]))
    data = cli("evaluate", triangle, "--route", write("round.txt", "\n".join(names)), "--json").data
    assert (data["value"], data["route"]["steps"]) == (1, 3)


def test_the_table_of_nodes_has_the_longest_gaps(cli, write, town):
    route = write("round.csv", "Gate 1\nOld Mill\nPark\nOld Mill\n")
    out = cli("evaluate", town, *TIMED, "--route", route, "--out", "nodes.csv").out
    assert "4 steps and 10 minutes. The longest gap between visits is 10 minutes, at Gate 1" in out
    rows = list(csv.DictReader(Path("nodes.csv").read_text().splitlines()))
    assert [float(row["longest_gap"]) for row in rows] == [10, 6, 10]
    assert [float(row["time_between_visits"]) for row in rows] == [10, 5, 10]
    assert [float(row["idleness"]) for row in rows] == pytest.approx([5, 2.6, 5])
    refused = cli("evaluate", town, "--route", route, "--out", "a.edges.csv", status=2)
    assert "no probabilities" in refused.err


@pytest.mark.parametrize(
    "command", [["evaluate"], ["rules"], ["simulate", "--beta", 0, "--walkers", 2]]
)
def test_a_command_with_travel_times_advises_idleness(cli, town, command):
    assert "--objective idleness" in cli(*command, town, *TIMED).err


def test_a_target_that_is_never_visited_is_named(cli, write, town):
    command = "evaluate", town, "--route", write("round.csv", "Gate 1\nOld Mill\n")
    ended = cli(*command)
    assert "never visits 1 target: 'Park'" in ended.err
    assert "inf" in ended.out
    data = cli(*command, "--json").data
    assert (data["value"], data["route"]["unvisited"]) == (None, ["Park"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node\nGate 1\n\nPark\nOld Mill\n", "round.csv, row 4: the step from 'Gate 1' to 'Park'"),
        ("node\nGate 1\nOld Mill\nPark\n", "round.csv, row 4: the route does not close"),
        ("step,node\n0,Park\n1,Mill\n", "round.csv, row 3: unknown node 'Mill'"),
        ("step,place\n0,Park\n1,Old Mill\n", "needs a column headed node"),
        ("node\n", "round.csv"),
        ("", "round.csv"),
    ],
)
def test_a_fault_is_named_with_its_row(cli, write, town, text, message):
    assert message in cli("evaluate", town, "--route", write("round.csv", text), status=2).err
