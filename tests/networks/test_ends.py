"""Which columns are the ends: read right or asked about, never wrong. / ends a line."""

import io
import random
import re

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biasopt import BiasoptError, read_network

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
EXTRAS = {
    "counter": lambda rng, row: row,
    "year": lambda rng, row: rng.randint(1990, 2005),
    "rating": lambda rng, row: rng.randint(1, 5),
    "flag": lambda rng, row: rng.randint(0, 1),
    "length": lambda rng, row: round(rng.uniform(0.1, 9), 2),
    "count": lambda rng, row: rng.randint(1, 100),
    "time": lambda rng, row: 20 * (row // 3 + 1),
    "kind": lambda rng, row: rng.choice(["red", "blue", "green"]),
    "date": lambda rng, row: f"2020-01-{rng.randint(10, 28)}",
}
# Titles for the two ends, and then for the other columns.
HEADERS = [None, "source target p q r", "foo bar p q r", "foo bar from to r", "p q rateA rateB r"]


def pairs(graph):
    return {frozenset(map(str, edge)) for edge in graph.edges}


def advice(error):
    found = re.search(
        r"(?:--format ([\w-]+) ?)?(?:--columns (\d[\d,]+))?(?<=[\w ])",
        str(error)[str(error).index("--") :],
    )
    return {"format": found[1], "columns": found[2]}


def random_table(seed, extras, header, shuffled):
    rng = random.Random(seed)
    size = rng.randint(12, 40)
    graph = nx.gnm_random_graph(size, rng.randint(0, 2 * size), seed)
    graph.add_edges_from(nx.random_labeled_tree(size, seed=seed).edges)
    scattered = rng.sample(range(100, 9999), size)
    name = rng.choice([str, lambda i: str(i + 1), lambda i: f"p{i}", lambda i: str(scattered[i])])
    graph = nx.relabel_nodes(graph, name)
    edges = list(graph.edges)
    if rng.random() < 0.5:
        edges = [rng.sample(edge, 2) for edge in rng.sample(edges, len(edges))]
    rows = [[*edge, *(str(EXTRAS[x](rng, i)) for x in extras)] for i, edge in enumerate(edges)]
    order = rng.sample(range(len(rows[0])), len(rows[0])) if shuffled else range(len(rows[0]))
    rows = [header.split(), *rows] if header else rows
    return "\n".join(",".join(row[j] for j in order) for row in rows), pairs(graph)


@settings(max_examples=100)
@given(
    st.integers(0, 2**32),
    st.lists(st.sampled_from(list(EXTRAS)), min_size=1, max_size=3),
    st.sampled_from(HEADERS),
)
def test_random_columns_are_read_right_or_asked_about(seed, extras, header):
    text, edges = random_table(seed, extras, header, shuffled=True)
    try:
        readings = [read_network(io.StringIO(text))]
    except BiasoptError as error:
        offered = re.findall(r"--columns (\d,\d)", str(error))
        readings = [read_network(io.StringIO(text), columns=columns) for columns in offered]
    assert edges in map(pairs, readings)


@given(st.integers(0, 2**32), st.sampled_from(list(EXTRAS)), st.sampled_from(HEADERS[:3]))
def test_ends_that_come_first_need_no_flag(seed, extra, header):
    text, edges = random_table(seed, [extra], header, shuffled=False)
    with pytest.warns(UserWarning, match="ends read from columns"):
        assert pairs(read_network(io.StringIO(text))) == edges


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1/1,2/2,3/3,1", "1-2 1-3 2-3"),
        ("0,1,2/0,2,0.5/2,3,1.5/3,4,2.5", "0-2 2-3 3-4"),
        ("20 1 2/20 2 3/40 3 1/60 3 4", "1-2 1-3 2-3 3-4"),
        ("a,b,from,to/x,y,1990,1991/y,z,1991,1992", "x-y y-z"),
        ("who,firm,from,to/a,X,1990,1995/a,Y,1995,1999/b,X,1991,1999", "X-a X-b Y-a"),
        ("id,friend1,friend2/1,2,3/2,2,4/3,4,1/4,1,2", "1-2 1-3 1-4 2-4 3-4"),
        ("name,age,pick1,pick2/a,9,b,c/b,8,c,NA/c,9,d,/d,7,a,", "a-b a-c a-d b-c c-d"),
        ("1,0,1/0,1,0", "column 1-row 1 column 2-row 2 column 3-row 1"),
    ],
)
def test_the_first_advice_gives_the_network(read, text, expected):
    with pytest.raises(BiasoptError) as caught:
        read(text.replace("/", "\n"))
    assert read(text.replace("/", "\n"), **advice(caught.value)).pairs == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1/1,2/2,3", "0-1 1-2 2-3"),
        ("0,1/0,2/2,3", "0-1 0-2 2-3"),
        ("0,1/a,b/b,c", "a-b b-c"),
        (",0,1/0,1,2/1,2,3", "1-2 2-3"),
        (",0,1/0,0,1/1,1,2", "0-1 1-2"),
        (",0,1,2/0,1,2,7/1,2,3,8/2,3,4,9", "1-2 2-3 3-4"),
        ("0 1 3/0 2 5/0 3 1/0 4 2", "0-1 0-2 0-3 0-4"),
        ("1 2 2/2 3 3/3 4 1/4 5 2", "1-2 2-3 3-4 4-5"),
        ("from,to,from_name,to_name/1,2,a,b/2,3,b,c/3,1,c,a", "1-2 1-3 2-3"),
        ("source,target,start,end/a,b,1990,1991/b,c,1991,1992", "a-b b-c"),
        ("user,film,rating/1,101,3/1,102,1/2,101,2/3,102,5", "1-101 1-102 101-2 102-3"),
        ("id,node1,node2/1,2,3/2,3,4/3,4,1/4,1,2", "1-2 1-4 2-3 3-4"),
        ("i,j,n/a,b,4/a,c,0/b,a,4/b,c,2/c,a,0/c,b,2", "a-b b-c"),
        ("a,b,TRUE/a,c,FALSE/a,d,FALSE/b,c,TRUE/b,d,FALSE/c,d,TRUE", "a-b b-c c-d"),
        ("who,club,member/a,x,1/a,y,0/b,x,1/b,y,1", "a-x b-x b-y"),
        (",bee,fly,moth/rose,12,0,3/iris,0,0,7", "bee-rose iris-moth moth-rose"),
        ("person,x,y,z/a,1,,/b,1,1,1", "a-x b-x b-y b-z"),
        ("((0, 0), (0, 1))/((0, 1), (1, 1))", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
    ],
)
def test_tables_that_need_no_flag(read, text, expected):
    assert read(text.replace("/", "\n")).pairs == expected


@pytest.mark.parametrize(
    "text",
    [
        "stop_id,stop_name,stop_lat,stop_lon/A,Mill,1.5,2.5/B,Park,1.6,2.4",
        "1 0.5 0.25/2 0.7 0.35/3 0.1 0.15/4 0.2 0.45/5 0.3 0.55",
        "1,Mill/2,Park/3,Quay/4,Hill",
        "node,community/1,1/2,1/3,2/4,2/5,3",
        "city,people/Ulm,126/Kiel,247/Bonn,330/Mainz,218",
    ],
)
def test_a_table_of_nodes_is_no_network(read, text):
    with pytest.raises(BiasoptError, match=r"table of nodes.*--nodes") as caught:
        read(text.replace("/", "\n"))
    assert "--columns" not in str(caught.value)


def test_loops_and_repeats_do_not_let_lengths_or_ratings_pass_for_ends():
    rng = random.Random(0)
    roads = [(*rng.choices(range(1, 300), k=2), rng.randint(1, 600)) for _ in range(600)]
    films = [(user, 9000 + rng.randrange(50), rng.randint(1, 5)) for user in range(1, 60)] * 2
    for rows in (roads + roads[:9], films):
        graph = read_network(io.StringIO("\n".join(" ".join(map(str, row)) for row in rows)))
        assert pairs(graph) == {frozenset((str(u), str(v))) for u, v, _ in rows if u != v}


def test_a_list_of_nearly_all_pairs_is_a_matrix():
    graph = nx.cycle_graph(6)
    rows = [f"{u},{v},{int(graph.has_edge(u, v))}" for u in graph for v in graph if u != v]
    assert pairs(read_network(io.StringIO("\n".join(["i,j,tie", *rows[:-2]])))) == pairs(graph)


def test_frames_follow_the_same_rule():
    frame = pd.DataFrame(
        {"p": list("abc"), "q": list("bcd"), "from": 1990, "to": [1991, 1995, 1999]}
    )
    with pytest.raises(BiasoptError, match="--columns 1,2 reads the first row as 'a' – 'b'"):
        read_network(frame)
    graph = nx.path_graph(4)
    stacked = nx.to_pandas_adjacency(graph).stack().reset_index()
    assert pairs(read_network(stacked)) == pairs(graph)


def test_links_with_ids_of_their_own_and_names_that_a_shapefile_cut(read):
    arcs = list(nx.grid_2d_graph(9, 9).to_directed().edges)
    arcs = [(9 * a + b + 1, 9 * c + d + 1) for (a, b), (c, d) in [*arcs, *arcs[:9], [(0, 0)] * 2]]
    rows = "".join(f"\n{i + 1 + i // 50},,{u},{v}" for i, (u, v) in enumerate(arcs))
    assert read("link_id,parent,from_node_,to_node_id" + rows).number_of_edges() == 144
    with pytest.raises(BiasoptError, match="the ends; --columns 3,4 "):
        read("link_id,parent,hier,dort" + rows)
