"""Imitations of what other programs and the public collections write. | ends a line."""

import pytest

from biasopt import BiasoptError
from biasopt._networks.draft import Measure

PATH = "a-b b-c"


def graphml(key, kind, **values):
    nodes = "".join(
        f'<node id="{node.lstrip("_")}"><data key="k">{value}</data></node>'
        for node, value in values.items()
    )
    u, v = (node.lstrip("_") for node in values)
    return (
        f'<graphml><key id="k" for="node" attr.name="{key}" attr.type="{kind}"/>'
        f'<graph>{nodes}<edge source="{u}" target="{v}"/></graph></graphml>'
    )


def node_link(first, second, source, target):
    link = f'{{"source": {source}, "target": {target}}}'
    return f'{{"nodes": [{{{first}}}, {{{second}}}], "links": [{link}]}}'


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("dl n=3|row labels:|a b c|column labels:|c a b|data:|0 0 1|1 1 0|0 0 1", PATH),
        ("dl nr=2 nc=2|labels embedded|data:|x y|a 1 0|b 1 1", "a-x b-x b-y"),
        ("dl nr=2 nc=2|labels embedded|data:|b a|a 1 0|b 0 1", "a-b"),
        ("*Vertices 3|*Links|1 2|2 3", "1-2 2-3"),
        (
            'graph [ node [ id 0 LabelGraphics [ text "a" ] ] node [ id 1 label "b" ]'
            " edge [ source 0 target 1 ] ]",
            "a-b",
        ),
        (graphml("id", "string", n0="a", n1="b"), "a-b"),
        (graphml("name", "double", n0=17, n1=5), "17-5"),
        (graphml("name", "string", _41="Market Square", _52=""), "41-52"),
        (graphml("name", "string", _0="a", _1="b"), "a-b"),
        (node_link('"id": 0, "name": "a"', '"id": 1, "name": "b"', '"a"', '"b"'), "a-b"),
        (node_link('"name": "a"', '"name": "b"', '"0"', '"1"'), "a-b"),
        (node_link('"label": "a"', '"label": "b"', '"a"', '"b"'), "a-b"),
        (node_link('"label": "a"', '"label": "b"', 0, 1), "a-b"),
        ("Unnamed: 0,p,q|0,a,b|1,b,c", PATH),
        ("% sym positive|1 2 5|2 1 5|2 3 0.5", "1-2 2-3"),
    ],
)
def test_exports_give_their_network_and_no_other_nodes(read, text, pairs):
    graph = read(text.replace("|", "\n"))
    assert graph.pairs == pairs
    assert all(degree for _, degree in graph.degree)


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("# a|b 1|# b|c 2", "a.lgl", "LGL"),
        ("1 a|2 b|#|1 2", "a.tgf", "Trivial Graph"),
        ("0 1|1 {}|1 1|2 {}|2 0", "a.adjlist", "multiline"),
        ("a\tpp\tb|c\tpp\td", "a.txt", "--columns 1,3"),
    ],
)
def test_formats_that_resemble_edge_lists_are_refused(read, text, name, cause):
    with pytest.raises(BiasoptError, match=cause):
        read(text.replace("|", "\n"), name)


@pytest.mark.parametrize(
    ("text", "words", "told"),
    [
        ("% sym unweighted|% 3 4 4|1 2|2 3", "only 2 of 3 edges", True),
        ("% sym unweighted|% 2 3 3|1 2|2 3", "only", False),
        ("# Nodes: 4 Edges: 3|1\t2|2\t3", "only 2 of 3 edges", True),
        ("# Nodes: 3 Edges: 2|1\t2|2\t1|2\t3|3\t2", "only", False),
        ("from,to,count|a,a,0|a,b,1|a,c,0", "1 edge of weight 0 kept", True),
    ],
)
def test_doubts_are_told(read, text, words, told):
    assert (words in read(text.replace("|", "\n")).notice) == told


@pytest.mark.parametrize(
    ("frame", "key"),
    [
        (
            "<graphml>{}<graph>{}</graph></graphml>",
            '<key id="{0}" for="{1}" attr.name="{0}"><default>2</default></key>',
        ),
        (
            "<gexf><graph>{}{}</graph></gexf>",
            '<attributes class="{1}"><attribute id="{0}"><default>2</default></attribute>'
            "</attributes>",
        ),
    ],
)
def test_many_defaults_are_not_copied_to_every_element(read, monkeypatch, frame, key):
    seen, pick = [], Measure.pick
    monkeypatch.setattr(Measure, "pick", lambda m, a: seen.append(len(a)) or pick(m, a))
    keys = "".join(key.format(f"k{i}", "edge") for i in range(50))
    graph = read(frame.format(keys, '<edge source="a" target="b"/>'), weight="K7")
    assert (graph["a"]["b"], seen) == ({"weight": 2}, [1])

    keys = "".join(key.format(i, "node") for i in range(5001))
    nodes = "".join(f'<node id="{i}"/>' for i in range(10_000))
    with pytest.raises(BiasoptError, match="limit"):
        read(frame.format(keys, nodes))


def test_memberships_with_a_remark_are_not_taken_for_triples(read):
    graph = read("".join(f"person{i},club{i % 4},remark{i}\n" for i in range(20)))
    assert graph.degree["club0"] == 5
