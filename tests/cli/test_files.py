"""What --out writes, and what --beta, --pins and --targets read."""

import csv
import json
import stat
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from biasopt import BiasoptError, BiasProblem, write_walk
from biasopt._base.files import write_whole
from biasopt._networks.node_values import BETA_COLUMNS, Names, read_values

QUICK = ("--solver", "paper-sa", "--evaluations", 30, "--runs", 3, "--no-store", "--json")
AWKWARD = ["007", "7", "NA", "=x", "'=x", "-1", "@a", "#b", "twin", "twin", "a;b, c", "node", "β"]


def test_the_node_table(cli, dense):
    data = cli("solve", "karate", *QUICK, "--out", "b.csv").data
    table, graph = pd.read_csv("b.csv"), nx.karate_club_graph()
    assert " ".join(table) == (
        "node degree beta free entropy tau_before tau_after "
        "worth rollout rollout_improvement_percent idleness time_between_visits"
    )
    assert table["degree"].tolist() == [degree for _, degree in graph.degree]
    assert table["beta"].tolist() == list(data["beta"].values()) and table["free"].sum() == 32
    assert table["entropy"].mean() == pytest.approx(data["entropy_mean"])
    assert table["tau_before"].to_numpy() == pytest.approx(dense(graph, 0)[2])
    assert table["tau_after"].to_numpy() == pytest.approx(dense(graph, table["beta"].values)[2])


def test_the_transition_probabilities(cli, dense):
    graph = nx.krackhardt_kite_graph()
    for node in graph:
        graph.nodes[node].update(x=float(node), y=2.0)
    nx.write_graphml(graph, "kite.graphml")
    outputs = ("--out", "w.edges.tsv", "--out", "w.graphml", "--out", "w.gexf")
    cli("evaluate", "kite.graphml", "--beta", -0.7, *outputs)
    edges = pd.read_csv("w.edges.tsv", sep="\t", dtype={"source": str, "target": str})
    graphml, gexf = nx.read_graphml("w.graphml"), nx.read_gexf("w.gexf")
    for walk in (
        nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.DiGraph),
        graphml,
        gexf,
    ):
        w = nx.to_numpy_array(walk, list(map(str, graph)), weight="probability")
        assert w == pytest.approx(dense(graph, -0.7)[0])
    assert graphml.nodes["3"]["x"] == gexf.nodes["3"]["viz"]["position"]["x"] == 3
    assert gexf.nodes["3"]["beta"] == -0.7


def test_awkward_names_survive_every_output(cli, write):
    graph = nx.barabasi_albert_graph(len(AWKWARD), 2, seed=1)
    nodes = "".join(f'node [ id {i} label "{name}" ]\n' for i, name in enumerate(AWKWARD))
    edges = "".join(f"edge [ source {a} target {b} ]\n" for a, b in graph.edges)
    network = write("n.gml", f"graph [\n{nodes}{edges}]\n")
    files = ["b.csv", "b.tsv", "edges.csv", "b.graphml", "b.gexf"]
    solved = cli("solve", network, *QUICK, *(f"--out={name}" for name in files))
    assert len(solved.data["beta"]) == len(AWKWARD) and "=x" in solved.data["beta"]
    for name in (*files, write("b.json", solved.out)):
        again = cli("evaluate", network, "--beta", name, "--json")
        assert again.data["value"] == solved.data["value"] and "leaves out" not in again.err
    for name, columns in (("b.csv", 1), ("edges.csv", 2)):
        rows = csv.reader(Path(name).read_text("utf-8").splitlines())
        assert not any(text[0] in "=+-@" for row in rows for text in row[:columns])


@given(
    st.lists(
        st.text("a1 '=-#,;\t\n\"\x00\ud800é<", max_size=4) | st.integers(-1, 2),
        min_size=2,
        max_size=8,
        unique=True,
    ),
    st.sampled_from(["b.csv", "b.tsv", "edges.csv", "b.graphml", "b.gexf"]),
)
@example([1, "1", " 1", "1 (2)", ""], "b.csv")
def test_any_names_come_back(tmp_path_factory, nodes, name):
    path = str(tmp_path_factory.getbasetemp() / name)
    beta = [i / 4 for i in range(len(nodes))]
    problem = BiasProblem(nx.path_graph(nodes))
    write_walk(problem, path, transitions=problem.transition_matrix(0), columns={"beta": beta})
    assert read_values(path, Names(nodes), BETA_COLUMNS) == dict(zip(nodes, beta, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "a,1\nOld St,-0.5\n007,0\n",
        "Station;Bias\r\n007;0\r\n\r\nOld St;-0,5\r\na;1\r\n",
        "\ufeffBiases, 2024\nBeta,Node\n1,a\n-0.5,Old St\n0,007\n",
        "node\tβ\na\t1\nOld St\t−0.5\n007\t0\n".encode("utf-16"),
        ",0\na,1.0\nOld St,-0.5\n007,0.0\n",
        ",station,beta\n0,a,1\n1,Old St,-0.5\n2,007,0\n",
        "node,,beta\na,,1\nOld St,,-0.5\n007,,0\n",
        "1\n-0.5\n0\n",
        "beta\n1\n-0.5\n0\n",
        "1 -0.5 0\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, write, text):
    path, nodes = str(tmp_path / write("b.csv", text)), ["a", "Old St", "007"]
    assert read_values(path, Names(nodes), BETA_COLUMNS) == {"a": 1, "Old St": -0.5, "007": 0}


def test_nodes_that_a_file_leaves_out_are_counted(cli, write, dense):
    ended = cli("evaluate", "karate", "--beta", write("b.json", json.dumps({"2": -1})), "--json")
    assert "33 of 34 nodes" in ended.err
    beta = -np.eye(34)[2]
    assert ended.data["value"] == pytest.approx(dense(nx.karate_club_graph(), beta)[2].mean())


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(BiasoptError, match="No space"), write_whole(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_a_write_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "a.csv", tmp_path / "link.csv"
    path.touch(0o600)
    link.symlink_to(path)
    with write_whole(link) as temporary:
        temporary.write_text("new")
    assert link.is_symlink() and path.read_text() == "new"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
