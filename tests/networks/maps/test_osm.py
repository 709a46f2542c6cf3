"""OpenStreetMap in each of its forms."""

import json
import random

import networkx as nx
import pytest
from drawn_maps import osm

from biasopt import BiasoptError

ROAD = {"highway": "residential"}


def lattice(side, sign=1):
    """Return a lattice, its nodes' places by id, and a way for each edge."""
    truth = nx.grid_2d_graph(side, side)
    ids = {node: sign * (10**10 - 7919 * number) for number, node in enumerate(truth)}
    nodes = {ids[x, y]: (8 + x / 1000, 50 + y / 1000) for x, y in truth}
    names = {node: "{} {}".format(*nodes[ids[node]]) for node in truth}
    return nx.relabel_nodes(truth, names), nodes, [([ids[u], ids[v]], ROAD) for u, v in truth.edges]


def overpass(nodes, ways, *, geometry, ids=True):
    places = {node: {"lon": x, "lat": y} for node, (x, y) in nodes.items()}
    elements = [
        {"type": "way", "id": number, "tags": tags}
        | ({"nodes": refs} if ids else {})
        | ({"geometry": [places.get(ref) for ref in refs]} if geometry else {})
        for number, (refs, tags) in enumerate(ways, 1)
    ]
    if not geometry:
        elements += [{"type": "node", "id": node} | place for node, place in places.items()]
    return json.dumps({"elements": elements})


def pbf(text, folder):
    import osmium

    with osmium.SimpleWriter(str(folder / "map.osm.pbf")) as writer:
        osmium.apply(osmium.io.FileBuffer(text.encode(), "osm"), writer)
    return (folder / "map.osm.pbf").read_bytes()


@pytest.mark.parametrize("form", [(False, True), (True, True), (True, False)])
def test_overpass_json_in_each_form(read, form):
    truth, nodes, ways = lattice(4)
    text = overpass(nodes, ways, geometry=form[0], ids=form[1])
    for options in ({}, {"format": "osm"}):
        assert nx.utils.edges_equal(read(text, **options).edges, truth.edges)


@pytest.mark.parametrize("geometry", [False, True])
def test_a_way_is_cut_where_a_node_is_missing(read, geometry):
    nodes = {i: (i / 10, 0) for i in (1, 2, 4, 5)}
    graph = read(overpass(nodes, [([1, 2, 3, 4, 5], ROAD)], geometry=geometry))
    assert graph.pairs == "0.1 0.0-0.2 0.0 0.4 0.0-0.5 0.0" and "1 way cut" in graph.notice


def test_overpass_gives_warnings_and_damage_a_name(read):
    document = json.loads(overpass(*lattice(2)[1:], geometry=True))
    assert "timed out" in read(json.dumps(document | {"remark": "Query timed out"})).notice
    for damage in ({"type": "Way"}, {"geometry": [{"lat": "north", "lon": 8}] * 2}):
        elements = [document["elements"][0], document["elements"][1] | damage]
        with pytest.raises(BiasoptError, match="element 2 is not a whole"):
            read(json.dumps({"elements": elements}))


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_large_lattice_with_its_ways_first(read, tmp_path, sign):
    truth, nodes, ways = lattice(40, sign)
    for content in (text := osm(nodes, ways), pbf(text, tmp_path)):
        assert nx.utils.edges_equal(read(content).edges, truth.edges)


@pytest.mark.slow
def test_xml_as_overpass_and_editors_write_it(read):
    text = """<osm><note>ODbL</note><way id="1"><bounds minlat="0"/><center lat="0" lon="0"/>
    <nd ref="1" lat="0" lon="0.1"/><nd ref="2" lat="0" lon="0.2"/><tag k="highway" v="path"/></way>
    <way id="2"><nd ref="2"/><nd ref="-3"/><nd ref="4"/><tag k="highway" v="path"/></way>
    <way id="3" visible="false"><nd ref="1"/><nd ref="-3"/><tag k="highway" v="path"/></way>
    <node id="-3" action="modify" lat="0" lon="0.30000001"/>
    <node id="4" action="delete" lat="0" lon="0.4"/>
    <relation id="9"><member type="way" ref="1" role=""><nd lat="0" lon="0.1"/></member></relation>
    </osm>"""
    assert read(text).pairs == "0.1 0.0-0.2 0.0 0.2 0.0-0.3 0.0"
    dated = osm(*lattice(2)[1:]).replace("<way ", '<way timestamp="1 May" ')
    assert len(read(dated.replace(' version="0.6"', ""))) == 4


@pytest.mark.slow
def test_without_roads_railways_are_read_and_buildings_are_not(read):
    nodes = {1: (0.1, 0), 2: (0.2, 0), 3: (0.2, 0.1)}
    ways = [([1, 2], {"railway": "tram"}), ([3, 2, 1, 3], {"building": "yes"})]
    assert read(osm(nodes, ways)).pairs == "0.1 0.0-0.2 0.0"


@pytest.mark.slow
def test_a_damaged_pbf_is_refused(read, tmp_path):
    whole = pbf(osm(*lattice(10)[1:]), tmp_path)
    noise = random.Random(0).randbytes(40)
    for content in (whole[:-30], whole[:30], whole[:-90] + noise + whole[-50:]):
        with pytest.raises(BiasoptError, match="cut short or damaged"):
            read(content)
