"""An argument that has labels is matched by them, in whatever order it comes."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, EdgeProblem, simulate, write_walk

STEPS = np.array([[0, 0.1, 0.9], [0.5, 0, 0.5], [0.8, 0.2, 0]])
VALUE = 0.696812  # Of these steps among fog, rain and sun, with the target sun.
WEATHER = ["fog", "rain", "sun"]


def triangle(labels=WEATHER):
    fog, rain, sun = labels
    return BiasProblem(nx.cycle_graph([sun, fog, rain]), targets={sun: 1})


def tables(labels):
    index = pd.Index(labels, tupleize_cols=False)
    matrix = pd.DataFrame(STEPS, index, index)
    rows = [(labels[i], labels[j], STEPS[i, j]) for i, j in np.argwhere(STEPS)]
    steps = pd.DataFrame(rows, columns=["source", "target", "probability"])
    yield matrix
    yield matrix.iloc[::-1].where(matrix > 0)
    yield matrix.reset_index()
    yield pd.DataFrame(STEPS, index)
    yield pd.DataFrame(STEPS, columns=index)
    yield steps
    yield steps.set_axis(range(3), axis=1)
    yield steps.set_index(["source", "target"])["probability"].rename(None)
    yield np.ma.masked_equal(np.where(STEPS, STEPS, 9), 9)[[2, 0, 1]][:, [2, 0, 1]]


@pytest.mark.parametrize("labels", [WEATHER, [0, 1, 2], [3.0, 1.0, 2.0], [(0, 1), (1, 0), (0, 0)]])
def test_the_labels_of_a_walk(labels):
    problem = triangle(labels)
    for number, table in enumerate(tables(labels)):
        assert problem.value_of(table) == pytest.approx(VALUE, abs=1e-6), number


def test_a_frame_that_names_no_node_is_in_their_order():
    problem = triangle()
    assert problem.value_of(pd.DataFrame(STEPS)) == problem.value_of(STEPS)
    with pytest.warns(BiasoptWarning, match="in the order of the nodes"):
        assert problem.value_of(pd.DataFrame(STEPS, [*"xyz"], [*"xyz"])) == problem.value_of(STEPS)
    misspelt = ["fog", "rain", "Sun"]
    with pytest.raises(BiasoptError, match="unknown node 'Sun'"):
        problem.value_of(pd.DataFrame(STEPS, misspelt, misspelt))


def test_written_walks_and_columns(tmp_path):
    problem = triangle()
    write_walk(problem, tmp_path / "a.edges.csv", transitions=next(tables(WEATHER)))
    written = pd.read_csv(tmp_path / "a.edges.csv")
    assert problem.value_of(written) == pytest.approx(VALUE, abs=1e-6)
    write_walk(problem, tmp_path / "a.csv", columns={"initial": pd.Series([*"frs"], WEATHER)})
    assert pd.read_csv(tmp_path / "a.csv")["initial"].tolist() == [*"sfr"]


@pytest.mark.slow
def test_simulated_walks_and_tables_of_turns(tmp_path):
    problem = triangle()
    simulation = simulate(problem, transitions=next(tables(WEATHER)), walkers=10)
    assert simulation.exact == pytest.approx(VALUE, abs=1e-6)
    rows = [(*np.roll(WEATHER, i), 1) for i in range(3)]
    turns = pd.DataFrame(rows, columns=["previous", "source", "target", "probability"])
    assert problem.value_of(turns) == pytest.approx(1)
    with pytest.warns(BiasoptWarning, match="only the mean"):
        write_walk(problem, tmp_path / "a.edges.csv", transitions=turns)
    assert problem.value_of(pd.read_csv(tmp_path / "a.edges.csv")) == pytest.approx(1)


@pytest.mark.parametrize(
    ("kind", "option"),
    [(BiasProblem, "targets"), (BiasProblem, "pinned"), (EdgeProblem, "visits")],
)
def test_values_of_nodes(kind, option):
    graph = nx.cycle_graph([*"abcd"])
    values = {"d": 1, "b": 1, "c": 1, "a": 1} | ({"d": -1} if option == "pinned" else {"d": 2})
    series = pd.Series(values)
    more = {"stay": True} if kind is EdgeProblem else {}
    expected = kind(graph, **more, **{option: values}).identity()
    for given in (series, series.to_frame(), series.reset_index()):
        assert kind(graph, **more, **{option: given}).identity() == expected


def test_masked_and_repeated_values():
    problem = BiasProblem(nx.path_graph(4))
    assert problem(np.ma.masked_equal([0, 9, 1, 0], 9)) == problem({2: 1})
    with pytest.raises(BiasoptError, match="gives 2 both 1 and -1"):
        problem(pd.Series([1, -1], [2, 2]))
