"""--nodes and --swap-coordinates."""

import networkx as nx


def test_a_table_of_nodes_names_places_and_targets(cli, write):
    edges = write("e.csv", "Source,Target\n1,2\n2,3\n")
    nodes = write("n.csv", "Id,Label,x,y,visits\n1,Old Mill,5,6,1\n2,Park,7,8,0\n3,Quay,9,9,0\n")
    given = (edges, "--nodes", nodes, "--json")
    ended = cli("evaluate", *given, "--targets", "visits", "--swap-coordinates", "--out", "w.gexf")
    assert ended.data["value"] == cli("evaluate", *given, "--target", "Old Mill").data["value"]
    assert ended.data["value"] == 2.5  # 3 steps from Park, where π is ½, and 4 from Quay.
    assert nx.read_gexf("w.gexf").nodes["Old Mill"]["viz"]["position"]["x"] == 6
