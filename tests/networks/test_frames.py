"""Tables, matrices and graphs in memory."""

import io
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from biasopt import BiasoptError, BiasoptWarning, BiasProblem, read_network
from biasopt._networks.tables import frames

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
ENDS = ["source", "target"]
EDGES = pd.DataFrame({"source": [*"aabcd"], "target": [*"bccde"], "weight": [3, 1, 2, 5, 1]})
NAMES = {
    "text": lambda i: f"stop {i}",
    "from 0": int,
    "from 1": lambda i: i + 1,
    "tuples": lambda i: (i // 3, i % 3),
}


def drawn(seed, name):
    """A connected graph with whole weights, of which the first is 1."""
    rng = random.Random(seed)
    size = rng.randint(4, 9)
    pairs = {frozenset((i, rng.randrange(i))) for i in range(1, size)}
    pairs |= {frozenset(rng.sample(range(size), 2)) for _ in range(3)}
    rows = [(*map(name, rng.sample(sorted(pair), 2)), rng.randint(1, 9)) for pair in pairs]
    rows[0] = (*rows[0][:2], 1)
    return pd.DataFrame(rows, columns=[*ENDS, "weight"])


def plain_value(graph):
    weights = nx.to_numpy_array(graph)
    pi = weights.sum(axis=1) / weights.sum()
    z = np.linalg.inv(np.eye(len(pi)) - weights / weights.sum(axis=1)[:, None] + pi)
    return np.mean(np.diag(z) / pi - 1)


def labelled_forms(edges, graph):
    steps = edges.loc[edges.index.repeat(edges["weight"]), ENDS].reset_index(drop=True)
    matrix = nx.to_pandas_adjacency(graph)
    other_names = edges.set_axis(["here", "there", "weight"], axis=1)
    yield "edges", edges
    yield "named rows", other_names.set_axis([f"e{i}" for i in edges.index])
    yield "concat", pd.concat({"x": other_names[:2], "y": other_names[2:]})
    yield "groupby", edges.assign(buses=edges["weight"][::-1].to_numpy()).groupby(ENDS).sum()
    yield "groupby, other names", other_names.assign(n=2).groupby(["here", "there"]).sum()
    yield "one end in the index", edges.set_index("source")
    yield "series", edges.groupby(ENDS)["weight"].sum()
    yield "agg", edges.groupby(ENDS).agg({"weight": ["sum"]})
    yield "value_counts", steps.value_counts()
    yield "NaN", edges.assign(weight=edges["weight"].where(edges.index > 0))
    yield "NA", edges.assign(weight=edges["weight"].astype("Int64").where(edges.index > 0))
    yield "fractions", edges.assign(weight=[Fraction(w) for w in edges["weight"].tolist()])
    yield "records", edges.to_records(index=False)
    yield "matrix", matrix
    yield "shuffled matrix", matrix.iloc[:, ::-1]
    yield "matrix with NaN", matrix.where(matrix > 0)
    yield "matrix with NA", matrix.astype("Int64").where(matrix > 0)
    yield "sparse frame", matrix.astype(pd.SparseDtype(float, 0))
    if isinstance(edges["source"][0], tuple):
        levels = pd.MultiIndex.from_tuples(list(graph))
        yield "levels", pd.DataFrame(matrix.to_numpy(), levels, levels)
        return
    yield "stack", matrix.stack()
    yield "matrix with a column of labels", matrix.reset_index()
    yield "categories", steps.astype("category").groupby(ENDS, observed=False).size()
    counts = pd.crosstab(steps["source"], steps["target"])
    yield "crosstab", counts
    yield "labels last", counts.assign(source=counts.index).reset_index(drop=True)
    yield "margins", pd.crosstab(steps["source"], steps["target"], margins=True)
    yield "pivot", edges.pivot(index="source", columns="target", values="weight")
    yield "pivot of all values", edges.pivot(index="source", columns="target")
    yield "reset pivot", edges.pivot(index="source", columns="target")["weight"].reset_index()


def other_forms(edges, graph):
    matrix = nx.to_numpy_array(graph)
    listed = sparse.coo_array(matrix)
    rows, columns = (np.append(ends, [0, 0]) for ends in listed.coords)
    columns[-2:] = len(matrix) - 1
    yield "array", matrix
    yield "unlabelled frame", pd.DataFrame(matrix)
    yield "masked", np.ma.masked_equal(np.where(matrix, matrix, 999), 999)
    yield "cancelling", sparse.coo_array((np.append(listed.data, [4, -4]), (rows, columns)))
    yield "CSV", io.StringIO(edges.to_csv())
    pivot = edges.pivot(index="source", columns="target", values="weight")
    yield "CSV of a pivot", io.StringIO(pivot.to_csv())


def check_forms(seed, kind):
    edges = drawn(seed, NAMES[kind])
    graph = nx.from_pandas_edgelist(edges, edge_attr="weight")
    types = {node: type(node) for node in map(NAMES[kind], range(len(graph)))}
    for form, source in labelled_forms(edges, graph):
        found = read_network(source, weight=True)
        assert {node: type(node) for node in found} == types, form
        assert nx.utils.edges_equal(found.edges(data=True), graph.edges(data=True)), form
    for form, source in other_forms(edges, graph):
        found = read_network(source, weight=True)
        assert plain_value(found) == pytest.approx(plain_value(graph)), form


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(NAMES)))
def test_one_network_in_every_form_gives_one_value(seed, kind):
    check_forms(seed, kind)


def test_a_large_matrix_of_numbers_reads_as_its_text_does(monkeypatch):
    monkeypatch.setattr(frames, "SURELY_MATRIX", 3)
    check_forms(7, "from 1")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["text", "from 1"])
def test_polars_and_arrow(kind):
    arrow = pytest.importorskip("pyarrow")
    polars = pytest.importorskip("polars")
    edges = drawn(5, NAMES[kind])
    graph = nx.from_pandas_edgelist(edges, edge_attr="weight")
    for source in (
        arrow.table(edges),
        polars.from_pandas(edges),
        polars.from_pandas(edges).lazy(),
    ):
        found = read_network(source, weight=True)
        assert nx.utils.edges_equal(found.edges(data=True), graph.edges(data=True)), type(source)
    matrix = nx.to_numpy_array(graph)
    assert BiasProblem(polars.DataFrame(matrix)).identity() == BiasProblem(matrix).identity()
    square = polars.DataFrame({"source": [1, 2, 3], "target": [2, 3, 4], "weight": [1, 1, 1]})
    assert list(read_network(square).edges) == [(1, 2), (2, 3), (3, 4)]
    places = polars.DataFrame({"id": list(graph), "zone": range(len(graph))})
    assert list(dict(read_network(edges, nodes=places).nodes("zone")).values()) == [*places["zone"]]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["text", "from 1"])
def test_igraph(kind):
    igraph = pytest.importorskip("igraph")
    edges = drawn(5, NAMES[kind])
    graph = nx.from_pandas_edgelist(edges, edge_attr="weight")
    for source in (
        igraph.Graph.from_networkx(graph),
        igraph.Graph.TupleList(edges.itertuples(index=False), weights=True),
    ):
        found = read_network(source, weight=True)
        assert nx.utils.edges_equal(found.edges(data=True), graph.edges(data=True))


def test_merged_cells_hold_for_each_of_their_rows(tmp_path):
    EDGES.set_index(ENDS).to_excel(tmp_path / "edges.xlsx")
    graph = read_network(tmp_path / "edges.xlsx", weight=True)
    assert plain_value(graph) == pytest.approx(8.277273)


def test_a_number_and_its_text_are_one_node():
    frame = pd.DataFrame({"source": [1, 1, 2, 2, 3], "target": [*"23344"]})
    with pytest.warns(BiasoptWarning, match="'2' and 2 read as one node"):
        graph = read_network(frame)
    assert list(graph) == [1, 2, 3, "4"]
    assert plain_value(graph) == pytest.approx(2.525)


@pytest.mark.parametrize("name", ["source", "a", None])
def test_a_crosstab_of_numbers_whatever_its_sides_are_called(name):
    counts = pd.crosstab([1, 1, 2, 2, 3, 3, 4], [2, 4, 3, 4, 4, 5, 5])
    counts = counts.rename_axis(index=name, columns=None)
    for source in (counts, io.StringIO(counts.to_csv())):
        assert plain_value(read_network(source)) == pytest.approx(3.942857)


def test_nodes_may_be_called_like_columns():
    flow = pd.DataFrame({"source": ["source", "a", "source"], "target": ["a", "target", "target"]})
    graph = read_network(flow)
    assert graph.number_of_edges() == 3
    assert list(read_network(nx.to_pandas_adjacency(graph)).edges) == list(graph.edges)


def test_a_column_of_numbers_is_the_weight_before_one_of_numerals():
    frame = EDGES.rename(columns={"weight": "trains"}).assign(line=[*"12345"], open=True)
    assert read_network(frame, weight=True).edges["a", "b"] == {"weight": 3}
    assert read_network(frame, weight="open").edges["a", "b"] == {"weight": 1}


@pytest.mark.parametrize("start", ["(start)", "START", "<s>", ""])
def test_a_row_for_the_start_is_no_node(read, start):
    text = f"from,a,b,c,(end)\n{start},5,1,0,0\na,0,4,2,1\nb,3,0,3,2\nc,1,5,0,3"
    graph = read(text, directed=True, weight=True)
    assert "taken for the start" in graph.notice
    assert nx.to_numpy_array(graph, [*"abc"]).tolist() == [[0, 4, 2], [3, 0, 3], [1, 5, 0]]
    assert len(graph) == 3


def test_counts_with_only_a_row_of_totals(read):
    graph = read("from,b,c,d\na,1,2,0\nb,0,3,0\nc,0,0,4\nTotal,1,5,4")
    assert graph.pairs == "a-b a-c b-c c-d"


@pytest.mark.parametrize("name", ["total", "All"])
@pytest.mark.parametrize("size", [3, 4, 6, 60])
@pytest.mark.parametrize("has_loop", [False, True])
def test_a_node_named_like_a_margin_stays(read, name, size, has_loop):
    graph = nx.cycle_graph([*(f"n{i}" for i in range(size - 1)), name])
    frame = nx.to_pandas_adjacency(graph)
    frame.loc[name, name] = float(has_loop)
    assert nx.utils.edges_equal(read_network(frame).edges, graph.edges)
    assert nx.utils.edges_equal(read(frame.to_csv()).edges, graph.edges)


def test_a_crosstab_keeps_such_a_node_where_only_its_row_comes_last():
    frame = pd.crosstab(pd.Series(["a", "b", "total"]), pd.Series(["b", "total", "z"]))
    assert set(read_network(frame)) == {"a", "b", "total", "z"}


@pytest.mark.parametrize("normalize", [False, "all", "index", "columns"])
def test_the_margins_of_shares_are_skipped(normalize):
    frame = pd.crosstab(EDGES["source"], EDGES["target"], margins=True, normalize=normalize)
    assert set(read_network(frame)) == set("abcde")


@pytest.mark.parametrize("corner", ["3.0", ""])
def test_rounded_totals_are_skipped(read, corner):
    text = (
        f",a,b,c,Total\na,0,.33,.66,1\nb,.33,0,.5,.83\nc,.66,.5,0,1.17\nTotal,1,.83,1.17,{corner}"
    )
    assert read(text).pairs == "a-b a-c b-c"


def test_margins_that_are_no_sums_are_pointed_out():
    frame = EDGES.pivot_table("weight", "source", "target", margins=True)
    with pytest.warns(BiasoptWarning, match="All.* kept as a node"):
        assert "All" in read_network(frame)


def test_counts_that_look_cut_short_are_read_on_request(read):
    text = ",a,b,c,d\na,0,1,0,0\nb,0,0,2,0\nc,1,0,0,4"
    with pytest.raises(BiasoptError, match="--format matrix reads it"):
        read(text)
    assert read(text, format="matrix").pairs == "a-b a-c b-c c-d"


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (EDGES[:0], "needs a row"),
        (EDGES[["source"]], "needs two columns"),
        (EDGES.assign(weight=-1).set_axis([*"vwxyz"]), "in row 'v', the weight between 'a' and"),
    ],
)
def test_bad_frames(frame, message):
    with pytest.raises(BiasoptError, match=message):
        read_network(frame, weight=True)


@pytest.mark.parametrize(
    "edges", [[(7, 9)], [(0, 1), (1, 2)], [("p", "q"), ("q", "r"), ("r", "p")]]
)
def test_the_keys_of_concat_are_no_nodes(edges):
    frame = pd.DataFrame(edges, columns=["here", "there"])
    assert nx.utils.edges_equal(read_network(pd.concat({"monday": frame})).edges, edges)


def test_all_pairs_of_numbers_in_an_index_are_not_taken_for_the_keys_of_concat():
    pairs = pd.MultiIndex.from_product([range(3), range(3)])
    frame = pd.DataFrame({"weight": np.arange(9) + 10.5, "minutes": 20.5}, pairs)
    assert sorted(read_network(frame)) == [0, 1, 2]


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("form", [lambda frame: frame, pd.DataFrame.reset_index])
def test_floats_are_labels_and_not_the_numbers_of_rows(size, form):
    labels = np.arange(float(size))
    entries = np.arange(1, size * size + 1).reshape(size, size)
    graph = read_network(form(pd.DataFrame(entries, labels, labels)), directed=True, weight=True)
    np.fill_diagonal(entries, 0)
    np.testing.assert_array_equal(nx.to_numpy_array(graph, labels), entries)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("b,c,d,source/1,0,1,a/0,1,1,b/1,0,1,c", {}, "a-b a-d b-c b-d c-b c-d"),
        ("b,c,d,/1,0,1,a/0,1,1,b/1,0,1,c", {}, "a-b a-d b-c b-d c-b c-d"),
        ("b,c,All,from/1,2,3,a/0,1,1,b/1,3,4,All", {}, "a-b a-c b-c"),
        ("a,b,node/0,3,a/3,0,b", {}, "a-b b-a"),
        ("2,3,source/1,0,1/0,1,2/1,0,3", {}, "1-2 2-3 3-2"),
        ("2,3,4,node/1,0,1,1/0,1,1,2/1,0,0,3/0,1,0,4", {}, "1-2 1-4 2-3 2-4 3-2 4-3"),
        ("e,f,person/1,0,a/1,1,b/0,1,c", {}, "a-e e-a b-e e-b b-f f-b c-f f-c"),
        ("e,f,person/4,0,a/4,2,b", {"format": "two-mode"}, "a-e e-a b-e e-b b-f f-b"),
        # These are lists of edges.
        ("a,b,street/1,2,Mill/2,3,Park/3,1,Quay/3,4,Bank", {}, "1-2 2-3 3-1 3-4"),
        ("1,2,NA/2,3,1/3,4,2/4,5,7/5,1,9", {}, "1-2 2-3 3-4 4-5 5-1"),
    ],
)
def test_labels_in_the_last_column(text, options, edges):
    graph = read_network(io.StringIO(text.replace("/", "\n")), directed=True, **options)
    assert {f"{u}-{v}" for u, v in graph.edges} == set(edges.split())


@pytest.mark.parametrize("nodes", [[*"cabd"], [2, 0, 1, 3]])
def test_a_sorted_and_filtered_frame_of_values_keeps_its_labels(nodes):
    graph = nx.path_graph(nodes)
    frame = pd.DataFrame({"node": nodes, "value": [0, 3, 1, 2]})
    given = frame[frame["value"] > 0].sort_values("value")
    expected = BiasProblem(graph, targets=dict(zip(nodes[1:], [3, 1, 2], strict=True)))
    assert BiasProblem(graph, targets=given).baseline == expected.baseline


def test_a_row_of_counts_that_is_taken_for_a_comment_is_told():
    text = "from,b,c,d\na,1,0,1\n#2,0,1,1\nb,0,1,0\nc,1,0,1\n"
    with pytest.warns(BiasoptWarning, match="1 row taken for comments, from line 3"):
        read_network(io.StringIO(text))


@pytest.mark.parametrize("corner", ["node", "State", "node_id"])
@pytest.mark.parametrize(
    "pairs",
    [
        [(11, 10), (11, 12), (12, 10), (12, 10)],
        [(0, 1), (2, 0), (2, 0), (2, 1)],
        [(1, 2), (1, 2), (1, 2), (2, 3)],
        [(4, 1), (4, 3), (4, 3)],
        [(2, 1), (4, 1), (4, 1), (4, 3), (5, 4)],
    ],
)
def test_a_tiny_crosstab_of_numbers_under_the_word_for_a_node(pairs, corner):
    text = pd.crosstab(*map(np.array, zip(*pairs, strict=True))).rename_axis(corner).to_csv()
    for source in (io.StringIO(text), pd.read_csv(io.StringIO(text))):
        graph = read_network(source, directed=True, weight=True)
        assert {(int(u), int(v)): w for u, v, w in graph.edges(data="weight")} == Counter(pairs)


def test_a_first_edge_from_a_named_node_is_no_header_of_counts(read):
    assert read("Station,1,5\n1,2,3\n2,3,4").pairs == "1-2 1-Station 2-3"


FLOATS = pd.DataFrame(
    [[0.5, 1, 2], [1.5, 2, 3], [0.2, 3, 1], [2.5, 3, 4]], columns=["length", "u", "v"], dtype=float
)


@pytest.mark.parametrize(
    ("frame", "pairs"),
    [
        (FLOATS.query("length > 0.3"), [(1, 2), (2, 3), (3, 4)]),
        (FLOATS[:3].sort_values("length"), [(1, 2), (2, 3), (3, 1)]),
    ],
)
def test_three_edges_picked_from_a_frame_of_floats_are_no_matrix(frame, pairs):
    assert sorted(read_network(frame, directed=True).edges) == pairs


@pytest.mark.parametrize(
    "frame", [FLOATS[:3], pd.DataFrame(FLOATS[["u", "v", "length"]][:3].to_numpy()).sort_values(2)]
)
def test_three_rows_that_may_be_edges_are_a_matrix_only_with_a_notice(frame):
    with pytest.warns(BiasoptWarning, match="read as a matrix .--format edgelist"):
        assert read_network(frame, directed=True).number_of_edges() == 6
    edges = read_network(frame, directed=True, format="edgelist").edges
    assert sorted(edges) == [(1, 2), (2, 3), (3, 1)]


def test_a_small_transition_matrix_is_beyond_doubt(read):
    graph = read("0.5,0.3,0.2\n0.1,0.6,0.3\n0.4,0.4,0.2")
    assert graph.pairs == "0-1 0-2 1-2" and "--format" not in graph.notice


def test_counts_under_another_word_come_with_the_flag_that_reads_them(read):
    text = "zone,10,12\n11,1,1\n12,2,0"
    assert "--format matrix" in read(text).notice
    assert read(text, format="matrix").pairs == "10-11 10-12 11-12"
