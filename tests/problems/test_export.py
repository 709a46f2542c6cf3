"""Walks written from Python."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from biasopt import BiasoptError, BiasProblem, read_network, solve, write_walk

NAMES = ["Old Street", "Bank", "King's Cross & St Pancras"]
WALK = np.array([[0.25, 0.75, 0], [0.5, 0, 0.5], [0, 1, 0]])


@pytest.mark.parametrize("name", ["w.edges.csv", "w.graphml", "w.gexf"])
@pytest.mark.filterwarnings("ignore:.*self-loop")
def test_any_matrix_comes_back_under_its_names(tmp_path, name):
    write_walk(BiasProblem(nx.path_graph(NAMES)), tmp_path / name, transitions=WALK)
    graph = read_network(tmp_path / name, directed=True, travel_time="probability")
    assert nx.to_numpy_array(graph, NAMES, weight="probability") == pytest.approx(WALK)
    if name == "w.graphml":
        ids = re.findall(r' (?:id|source|target)="(.*?)"', (tmp_path / name).read_text())
        assert all(re.fullmatch(r"\w+", each) for each in ids)


def test_a_result_with_a_further_column(tmp_path):
    result = solve(BiasProblem("florentine"), "paper-sa", max_evaluations=20)
    write_walk(result, tmp_path / "b.csv", columns={"remark": ["=1+1"] * 15})
    table = pd.read_csv(tmp_path / "b.csv")
    assert table["beta"].tolist() == result.beta.tolist() and set(table["remark"]) == {"'=1+1"}


@pytest.mark.parametrize(
    ("name", "parts", "message"),
    [
        ("w.xlsx", {}, "must end in"),
        ("w.graphml", {}, "3 × 3 matrix"),
        ("w.csv", {"columns": {"k": [1]}}, "each of 3 nodes"),
    ],
)
def test_what_cannot_be_written(tmp_path, name, parts, message):
    with pytest.raises(BiasoptError, match=message):
        write_walk(BiasProblem(nx.path_graph(3)), tmp_path / name, **parts)
    assert not list(tmp_path.iterdir())
