"""The one clean-up, against a plain count of the edges, and from each kind of source."""

import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biasopt import BiasoptError, BiasoptWarning, read_network
from biasopt._networks.adjacency import clean_network

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
NODE, VALUE = st.sampled_from("abcdef"), st.sampled_from([0.5, 1.0, 2.0, 7.25])
EDGES = st.lists(st.tuples(NODE, NODE, VALUE, VALUE), max_size=20).map(
    lambda edges: [("a", "b", 1.0, 3.0), ("b", "a", 2.0, 1.0), *edges]
)


def sources(edges):
    frame = pd.DataFrame(edges, columns=["source", "target", "weight", "minutes"])
    graph = nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.MultiDiGraph)
    graphml = "\n".join(nx.generate_graphml(graph))
    return frame, graph, io.StringIO(frame.to_csv(index=False)), io.StringIO(graphml)


def plain(edges, column, combine, directed):
    listed = {}
    for edge in edges:
        listed.setdefault(edge[:2], []).append(edge[column])
    arcs = {pair: combine(values) for pair, values in listed.items()}
    if not directed:
        for (u, v), value in list(arcs.items()):
            arcs[u, v] = arcs[v, u] = (value + combine(listed.get((v, u), [value]))) / 2
    return arcs


@given(EDGES, st.booleans())
def test_every_source_gives_the_same_weights_and_times(edges, directed):
    weights, times = plain(edges, 2, sum, directed), plain(edges, 3, min, directed)
    options = {"weight": True, "directed": directed, "travel_time": "minutes"}
    for source in (*sources(edges), read_network(sources(edges)[2], **options)):
        network = clean_network(source, None, largest_component=True, **options)
        nodes, arcs = network.nodes, network.adjacency.tocoo()
        pairs = [(nodes[a], nodes[b]) for a, b in zip(*arcs.coords, strict=True)]
        assert set(pairs) == {(u, v) for u, v in weights if u != v and {u, v} <= set(nodes)}
        assert arcs.data.tolist() == [weights[pair] for pair in pairs]
        assert network.times.tolist() == [times[pair] for pair in pairs]
        assert network.stay_times.tolist() == [times.get((node, node), 1) for node in nodes]


@pytest.mark.parametrize(
    ("weight", "told"), [(True, "weight 1 given to 1 edge"), (False, "weights ignored")]
)
def test_a_graph_and_a_file_are_told_the_same(weight, told):
    for source in (nx.Graph([("a", "b", {"weight": 2}), "bc"]), io.StringIO("a b 2.0\nb c")):
        with pytest.warns(BiasoptWarning, match=told):
            network = clean_network(source, None, weight, False, False)
        assert network.adjacency.sum() == (6 if weight else 4)
        assert network.times is None and network.stay_times.tolist() == [1, 1, 1]


def test_the_mean_of_two_directions_keeps_the_last_bit_that_stored_keys_hold():
    a, b = 0.1, 0.7
    assert (a + b) / 2 != a + (b - a) / 2
    for source, mean in [
        (np.array([[0, a], [b, 0]]), (a + b) / 2),
        (io.StringIO(f"x y {a}\ny x {b}"), a + (b - a) / 2),
    ]:
        assert clean_network(source, None, True, False, False).adjacency[0, 1] == mean


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("0 4\n4 0", "minutes"),
        ("a b {'km': 1, 'minutes': 4}", "minutes"),
        ("a b 9 4", "4"),
        ("from,to,Minutes\na,b,4", "minutes"),
        (
            "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 t 4 ]"
            " edge [ source 2 target 1 t 6 ] ]",
            "t",
        ),
    ],
)
def test_where_times_come_from(read, text, name):
    graph = read(text, travel_time=name, format="matrix" if text[0] == "0" else None)
    assert [data for *_, data in graph.edges(data=True)] == [{name: 4}]
    assert "weights ignored" not in graph.notice or name == "4"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,t\na,b,1\nb,c,", "1 edge, .* 'b' and 'c'; --missing-time 1 gives"),
        ("from,to,t\na,b,-1", "line 2: the travel time between 'a' and 'b' is '-1'"),
        ("from,to,t\na,b,1\na,a,soon", "line 3: .* 'soon'"),
        ("from,to,km\na,b,1", "no column 't'; choose from .*'km'"),
        ("a b {'km': 1}", "no attribute 't'; name one of 'km'"),
    ],
)
def test_bad_times(read, text, message):
    with pytest.raises(BiasoptError, match=message):
        read(text, travel_time="t")


@pytest.mark.parametrize("gap", ["", "NA", "nan", "null"])
@pytest.mark.parametrize("closed", ["inf", "Infinity"])
def test_times_of_zero_of_infinity_and_none(gap, closed):
    text = f"from,to,t\na,b,0\nb,c,4\nc,a,{closed}\nc,d,{gap}\nd,b,9\nb,b,{closed}"
    frame = pd.read_csv(io.StringIO(text))
    graph = nx.from_pandas_edgelist(frame, "from", "to", "t")
    known = {"ab": 0, "bc": 4, "bd": 9}
    for source in (lambda: io.StringIO(text), frame.copy, graph.copy):
        with pytest.raises(BiasoptError, match=r"--missing-time 4 gives .* --missing-time inf"):
            read_network(source(), travel_time="t")
        for missing, times in [(2, known | {"cd": 2}), (np.inf, known)]:
            with pytest.warns(BiasoptWarning, match="given to 1 edge with none; . closed edge"):
                found = read_network(source(), travel_time="t", missing_time=missing)
            assert {"".join(sorted(e)): t for *e, t in found.edges(data="t")} == times


def test_a_link_that_is_closed_one_way_stays_open_the_other():
    matrix = np.array([[0, 3], [np.inf, 0]])
    for directed in (False, True):
        graph = read_network(matrix, travel_time="t", directed=directed)
        assert list(graph.edges(data="t")) == [(0, 1, 3)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"missing_time": 1}, "needs --travel-time"),
        ({"missing_time": np.nan, "travel_time": "t"}, "from 0 up"),
        ({"join": -1}, "distance in metres"),
        ({"join": True}, "distance in metres"),
        ({"join": 300}, "none of its nodes has both"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(BiasoptError, match=message):
        read_network("karate", **options)


def test_a_named_network_is_read_in_silence():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read_network("karate"), read_network("barabasi-albert")
    with pytest.raises(BiasoptError, match="no weights"):
        read_network("barabasi-albert", weight=True)
