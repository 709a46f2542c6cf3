"""The readers' advice works: each test takes it from the message, and follows it."""

import gzip
import io
import re
import shlex
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
from scipy import io as scipy_io
from scipy import sparse

TRANSIENT = np.array([[5, 5, 0, 0], [0, 6, 3, 1], [0, 2, 5, 3], [0, 4, 4, 2]]) / 10
AS_A_CHAIN = ("--directed", "--weight", "--largest-component")
RING = "a,b|b,c|c,d|d,a"


def save(name, rows):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(rows.replace("|", "\n") + "\n")


def said(ended):
    return " ".join(ended.err.split())


def advice(ended, pattern):
    """The words of the message that the pattern's group matches, as a shell would split them."""
    found = re.search(pattern, said(ended))
    assert found, ended.err
    return shlex.split(found[1])


def size(cli, *arguments):
    data = cli("evaluate", *arguments, "--json").data
    return data["nodes"], data["edges"]


def mean_passage_time(walk):
    """The mean over targets of the time to reach each from a stationary start, by linear solves."""
    count = len(walk)
    stationary = np.linalg.solve((np.eye(count) - walk + 1).T, np.ones(count))
    times = []
    for target in range(count):
        rest = np.arange(count) != target
        steps = np.linalg.solve(np.eye(count - 1) - walk[rest][:, rest], np.ones(count - 1))
        times.append(stationary[rest] @ steps)
    return np.mean(times)


@pytest.mark.parametrize(
    "rows, given, status, pattern, expected",
    [
        ("0 1 2|2 0 1|1 2 0", "", 2, r"pass (.*?) or", (3, 3)),
        ("0 1 2|2 0 1|1 2 0", "", 2, r"(--format matrix)", (3, 3)),
        ("3 2|1 2|1 3", "", 2, r"pass (--columns \S+)", (3, 3)),
        ("a,b|b,c,d|c,d|d,a", "", 2, r"(--format adjlist)", (4, 5)),
        ("1,0,1,0,1|0,1,1,1,0", "", 2, r"(--format two-mode)", (7, 6)),
        (f"{RING}|x,y", "", 2, r"(--largest-component)", (4, 4)),
        (f"Kim's hero,comic|{RING}", "", 2, r"pass (--columns .*?)\)", (4, 4)),
        ("from,to,t|a,b,1|b,c,|c,a,2", "--travel-time t", 2, r"(--missing-time [\d.]+)", (3, 3)),
        ("from,to,t|a,b,1|b,c,|c,a,2", "--travel-time t", 2, r"(--missing-time inf)", (3, 2)),
        ("from,to,weight|a,b,1|b,c,3|c,a,2", "", 0, r"\((--weight) or", (3, 3)),
        ("a,b,1|b,a,inf|b,c,1|c,a,1", "--travel-time weight", 0, r"\((--directed) drops", (3, 3)),
        ("a,b,1|b,a,0|b,c,1|c,a,1", "--weight", 0, r"\((--directed) drops", (3, 3)),
        ("a,b,1|b,a,2", "--weight", 0, r"\((--directed) keeps", (2, 2)),
    ],
)
def test_an_advised_flag_is_taken(cli, rows, given, status, pattern, expected):
    save("n.csv", rows)
    command = ["n.csv", *given.split()]
    flags = advice(cli("evaluate", *command, status=status), pattern)
    assert size(cli, *command, *flags) == expected


def test_an_advised_column_serves_as_the_weight(cli):
    save("n.csv", "from,to,p,q|a,b,1,2|b,c,3,4")
    refusal = cli("evaluate", "n.csv", "--weight", status=2)
    flags = advice(refusal, r"with (--\S+)") + advice(refusal, r"one of ('.*?')")
    assert size(cli, "n.csv", "--weight", *flags) == (3, 2)


def test_an_edge_that_is_closed_one_way_is_not_said_to_be_dropped(cli):
    save("n.csv", "source,target,t|a,b,1|b,a,inf|b,c,1|c,a,1|c,a,inf|c,d,1|d,a,1|d,b,inf")
    notice = said(cli("evaluate", "n.csv", "--travel-time", "t"))
    closed = "1 closed edge, of infinite time, "
    assert f"{closed}dropped" in notice
    assert f"{closed}kept, such as 'c' to 'a', since the same edge" in notice
    assert f"{closed}kept, such as 'b' to 'a', since the opposite direction is open" in notice
    notice = said(cli("evaluate", "n.csv", "--travel-time", "t", "--directed"))
    assert "2 closed edges, of infinite time, dropped" in notice and "opposite" not in notice


def test_a_flag_that_would_not_help_is_not_advised(cli):
    save("n.csv", "from,to,weight|a,b,1|b,c,-1")
    assert "--weight" not in cli("evaluate", "n.csv").err
    save("n.csv", "id,name|1,Mill|2,Park")
    assert "two-mode" not in cli("evaluate", "n.csv", status=2).err
    save("n.net", "*Vertices 2|*Edges|1 2 1|2 1 3")
    notice = said(cli("evaluate", "n.net", "--weight"))
    assert "averaged" in notice and "--directed" not in notice
    save("n.csv", ".5,.4,.1,0|.5,.5,0,0|0,0,1,0|0,.5,0,.5")
    assert "--walk" not in cli("evaluate", "n.csv", *AS_A_CHAIN).err
    refusal = said(cli("evaluate", "n.csv", *AS_A_CHAIN, "--walk", "n.csv", status=2))
    assert "which is outside the largest component" in refusal


def write_chain(name, walk):
    graph = nx.relabel_nodes(nx.DiGraph(walk), dict(enumerate("wxyz")))
    if name == "matrix.csv":
        np.savetxt(name, walk, delimiter=",")
    elif name == "labelled.csv":
        nx.to_pandas_adjacency(graph).to_csv(name)
    elif name == "steps.csv":
        nx.to_pandas_edgelist(graph).to_csv(name, index=False)
    elif name == "t.npy":
        np.save(name, walk)
    elif name == "t.mtx.gz":
        with gzip.open(name, "wb") as file:
            scipy_io.mmwrite(file, sparse.coo_array(walk))
    else:
        nx.write_graphml(graph, name)


@pytest.mark.parametrize(
    "name", ["matrix.csv", "labelled.csv", "steps.csv", "t.npy", "t.mtx.gz", "t.graphml"]
)
def test_a_chain_with_a_transient_state_is_scored_as_advised(cli, name):
    write_chain(name, TRANSIENT)
    flags = advice(cli("evaluate", name, *AS_A_CHAIN), r"again after --walk with (.*?) \(")
    value = cli("evaluate", name, "--walk", name, *flags, "--json").data["value"]
    assert value == pytest.approx(2.690476, abs=1e-6)
    assert value == pytest.approx(mean_passage_time(TRANSIENT[1:, 1:]))


def test_a_rounded_chain_is_scored_as_advised(cli):
    walk = np.array([[33, 33, 33, 0], [50, 0, 25, 25], [25, 25, 25, 25], [0, 50, 50, 0]]) / 100
    write_chain("matrix.csv", walk)
    assert "divide each row by its exact sum" in said(cli("evaluate", "matrix.csv"))
    walk /= walk.sum(axis=1, keepdims=True)
    write_chain("matrix.csv", walk)
    value = cli("evaluate", "matrix.csv", "--walk", "matrix.csv", "--json").data["value"]
    assert value == pytest.approx(mean_passage_time(walk))


@pytest.mark.parametrize("other", ["b.csv", "it's 12:30.csv", "long " * 20 + ".csv"])
def test_the_advised_part_is_found_from_another_folder(cli, other):
    Path("my data").mkdir()
    with zipfile.ZipFile("my data/all.zip", "w") as archive:
        archive.writestr(other, "a,b\nb,c\n")
        archive.writestr("c.csv", RING.replace("|", "\n"))
    address = advice(cli("evaluate", "my data/all.zip", status=2), r"as in (.*)")
    assert size(cli, *address) == (3, 2)


def test_the_advised_sheet_is_found_inside_an_archive(cli):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, count in (("Edges", 2), ("Other", 3)):
        sheet = book.create_sheet(title)
        for i in range(count):
            sheet.append([f"n{i}", f"n{i + 1}"])
    book.save(saved)
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("edges.xlsx", saved.getvalue())
        archive.writestr("notes.txt", "a,b")
    address = advice(cli("evaluate", "all.zip"), r"sheet .*? as in (.*?)\)")
    assert size(cli, *address) == (4, 3)


@pytest.mark.parametrize("feed", ["feed", "feed/all.zip"])
def test_the_advised_stops_of_a_feed_serve_as_nodes(cli, feed):
    save("n.csv", "a,b")
    save("feed/stops.txt", "stop_id,stop_name|a,Mill|b,Park")
    save("feed/stop_times.txt", "trip_id,stop_id,stop_sequence")
    with zipfile.ZipFile("feed/all.zip", "w") as archive:
        for name in ("stops.txt", "stop_times.txt"):
            archive.write(f"feed/{name}", name)
    stops = advice(cli("evaluate", "n.csv", "--nodes", feed, status=2), r"stops, name (.*)")
    assert size(cli, "n.csv", "--nodes", *stops, "--target", "Mill") == (2, 1)
