"""Labels, coordinates and attributes from a second table. / ends a line."""

import io

import networkx as nx
import pandas as pd
import pytest

from biasopt import BiasoptError, BiasProblem

EDGES = "1,2\n2,3"


def table(text):
    return io.StringIO(text.replace("/", "\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Id,Label,latitude,longitude/3,c,50.5,9/1,a,51.5,8/2,b,52.5,7",
        "Stations//stop_lat;stop_lon;stop_name;stop_id/51,5;8;a;1/52,5;7;b;2/50,5;9;c;3",
        ",node,name,X,Y/0,1,a,8,51.5/1,2,b,7,52.5/2,3,c,9,50.5",
        "1 a 8 51.5/2 b 7 52.5/3 c 9 50.5",
        "id,name,pos/0,a,POINT (8 51.5)/1,b,POINT (7 52.5)/2,c,POINT (9 50.5)",
        "name,lon,lat/a,8,51.5/b,7,52.5/c,9,50.5",
    ],
)
def test_labels_and_places(read, text):
    graph = read(EDGES, nodes=table(text))
    assert graph.pairs == "a-b b-c"
    assert (graph.nodes["a"]["x"], graph.nodes["a"]["y"]) == (8, 51.5)


def test_attributes_gaps_and_spare_rows(read):
    frame = pd.DataFrame({"visits": [4, None, 1], "zone": ["N", "S", "S"]}, index=[1, 2, 9])
    graph = read(EDGES, nodes=frame)
    assert dict(graph.nodes) == {"1": {"visits": 4, "zone": "N"}, "2": {"zone": "S"}, "3": {}}
    assert "1 row of the frame" in graph.notice and "no row for 1 node, such as '3'" in graph.notice


def test_coordinates_of_dimacs_and_tntp_can_be_swapped(read):
    for text in (
        "c places/p aux sp co 3/v 1 5 6/v 2 0 0/v 3 1 1",
        "Node\tX\tY\t;/1\t5\t6\t;/2\t0\t0\t;",
    ):
        graph = read("p sp 3 2\na 1 2 1\na 2 3 1", nodes=table(text), swap_coordinates=True)
        assert (graph.nodes[1]["x"], graph.nodes[1]["y"]) == (6, 5)


def test_impossible_latitudes_are_told(read):
    assert "--swap-coordinates" in read(EDGES, nodes=table("id,lat,lon/1,139.7,35.7")).notice


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (
            table("id,label/x,a/y,b"),
            "no column holds the names of the network's nodes, such as '1'",
        ),
        (table("id,label/1,a/2,b/3,c/1,d"), "line 5, node '1' has a second row"),
        (table("id,label/1,Smith, J/2,b"), "line 2, the row has more cells"),
        ("nowhere.csv", "there is no file"),
    ],
)
def test_bad_tables(read, nodes, message):
    with pytest.raises(BiasoptError, match=message):
        read(EDGES, nodes=nodes)


def test_an_attribute_is_found_in_any_letter_case_unless_two_fit():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: 1, 1: 3}, "VISITS")
    assert BiasProblem(graph, targets="visits").targets.tolist() == [0.25, 0.75]
    nx.set_node_attributes(graph, 1, "Visits")
    assert BiasProblem(graph, targets="Visits").targets.tolist() == [0.5, 0.5]
    with pytest.raises(BiasoptError, match="node attribute for targets"):
        BiasProblem(graph, targets="visits")
