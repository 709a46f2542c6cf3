"""The textbook rules, and a user's own table of probabilities."""

import dense_walks as dense
import networkx as nx
import numpy as np
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem, EdgeProblem

pytestmark = pytest.mark.filterwarnings("ignore:.*(weights ignored|self-loop|above the table)")


@pytest.mark.parametrize("kind", [BiasProblem, EdgeProblem])
def test_each_rule_has_the_value_of_its_textbook_matrix(kind):
    graph = dense.town(4)
    a, times = dense.unbiased(graph) > 0, dense.minutes(graph)
    k = a.sum(axis=1)

    def value(weights):
        return dense.value(weights / weights.sum(axis=1, keepdims=True), times)

    found = biasopt.rules(kind(graph, travel_time="minutes"))
    del found["non-backtracking"], found["tour"]  # They have memory, and tests of their own.
    metropolis = a / np.maximum.outer(k, k)
    expected = {
        "unbiased": value(a),
        "best-global": value(a * k ** found["best-global"].beta),
        "inverse-sqrt": value(a / np.sqrt(k)),
        "min-degree": value(a / np.minimum.outer(k, k)),
        "metropolis": value(metropolis + np.diag(1 - metropolis.sum(axis=1))),
    }
    assert {name: rule.value for name, rule in found.items()} == pytest.approx(expected, rel=1e-11)
    assert expected["best-global"] <= min(value(a * k**beta) for beta in np.arange(-2.5, 2.5, 0.1))
    for rule in found.values():
        assert value(rule.transitions.toarray()) == pytest.approx(rule.value, rel=1e-11)


def test_a_rule_is_allowed_only_if_it_meets_the_demands():
    def allowed(**options):
        found = biasopt.rules(EdgeProblem("florentine", **options))
        return {name for name, rule in found.items() if rule.allowed}

    assert allowed(visits=np.arange(1, 16), stay=True) == {"metropolis"}
    assert allowed(reversible=True) == {"unbiased", "best-global", "inverse-sqrt", "min-degree"}
    assert allowed(floor=0.95) == {"unbiased"}


def test_metropolis_has_no_value_where_one_way_arcs_are_needed():
    found = biasopt.rules(BiasProblem(nx.DiGraph([(0, 1), (1, 2), (2, 0)]), directed=True))
    assert (found["metropolis"].value, found["unbiased"].value) == (np.inf, pytest.approx(1))


def test_the_user_is_told_of_a_rule_that_beats_the_answer():
    note = biasopt.solve(BiasProblem("les-miserables"), max_evaluations=1).notes[-1]
    assert "the min-degree rule is faster than this answer (181.628 against 262.347)" in note
    notes = biasopt.solve(BiasProblem("florentine"), "exhaustive").notes
    assert [note[:20] for note in notes] == ["the non-backtracking", "even a rough tour is"]


GOOD = "source,target,probability\na,b,1\nb,a,0.25\nb,b,0.25\nb,c,0.5\nc,b,1\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "walk.csv").write_text(text)
        return biasopt.read_walk(tmp_path / "walk.csv", BiasProblem(nx.path_graph("abc"))).toarray()

    return read


def test_a_table_is_read_with_or_without_its_headings(read):
    expected = [[0, 1, 0], [0.25, 0.25, 0.5], [0, 1, 0]]
    turned = "".join(",".join(line.split(",")[::-1]) + ",x\n" for line in GOOD.splitlines())
    for text in (GOOD, GOOD.partition("\n")[2].replace(",", "\t"), turned):
        assert read(text).tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        "The walk of May\n\n" + GOOD,
        "The walk of May,,\n" + GOOD.partition("\n")[2],
        "The walk of May\n,c,a,b\nb,0.5,0.25,0.25\na,0,0,1\nc,0,0,1",
        "a,b,c\n0,1,0\n0.25,0.25,0.5\n0,1,0",
    ],
)
def test_a_walk_may_have_a_title_or_be_a_matrix(read, text):
    assert read(text).tolist() == [[0, 1, 0], [0.25, 0.25, 0.5], [0, 1, 0]]


@pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
@pytest.mark.parametrize("name", ["walk.npy", "walk.txt"])
def test_a_matrix_without_labels_follows_the_nodes_numbers_or_else_their_order(tmp_path, name):
    walk = np.array([[0, 0.9, 0.1], [0.3, 0.2, 0.5], [0.6, 0.4, 0]])
    (np.save if name.endswith("npy") else np.savetxt)(tmp_path / name, walk)
    numbered = biasopt.read_walk(tmp_path / name, BiasProblem(nx.cycle_graph([3, 1, 2])))
    assert numbered.toarray() == pytest.approx(walk[[2, 0, 1]][:, [2, 0, 1]])
    with pytest.warns(biasopt.BiasoptWarning, match="no labels.* begins with 'c' and 'a'"):
        named = biasopt.read_walk(tmp_path / name, BiasProblem(nx.cycle_graph("cab")))
    assert named.toarray() == pytest.approx(walk)


def test_three_steps_among_three_numbered_nodes_are_no_matrix(tmp_path):
    (tmp_path / "tour.txt").write_text("0 1 1\n1 2 1\n2 0 1")
    tour = biasopt.read_walk(tmp_path / "tour.txt", BiasProblem(nx.cycle_graph(3)))
    assert tour.toarray().tolist() == np.roll(np.eye(3), 1, axis=1).tolist()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("c,b,1\n", "", "no row from node 'c'"),
        ("b,c,0.5", "b,c,0.4", "from node 'b' sum to 0.9,"),
        ("b,b,0.25\nb,c,0.5", "b,b,0.75", "cannot reach every node.*node 'c'"),
        ("a,b,1", "a,c,1", "from 'a' to 'c', which needs an edge"),
        ("a,b,1", "a,d,1", "unknown node 'd'"),
        ("b,a,0.25", "b,a,-0.25", "-0.25 from 'b' to 'a', which is no probability"),
        ("b,a,0.25", "b,a,", "from 'b' to 'a' has '', which is no finite number"),
        ("c,b,1\n", "c,b,1\nc,b,1\n", "twice"),
        (GOOD, ",a,b,c\na,0,0.25,0\nb,1,0.25,1\nc,0,0.5,0", "columns of .* sum to 1 .* transpose"),
        (GOOD, "node,beta\na,1\n", "needs the columns source, target and probability"),
    ],
)
def test_a_faulty_table_is_named(read, old, new, message):
    with pytest.raises(BiasoptError, match=message):
        read(GOOD.replace(old, new))
