"""Files that are not read are named, and tables that resemble them are still read."""

import pytest

from biasopt import BiasoptError

GAL = "1 2/2 3/2 2/1 3/3 3/1 2 4/4 2/3 5/5 1/4"
GWT = "1 2 0.5/2 1 0.5/2 3 1e-2/3 2 1e-2"


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        (f"5/{GAL}", "areas.gal", "GAL"),
        (f"5/{GAL}", "areas.txt", "GAL"),
        (f"0 6 areas POLY_ID/{GAL}/6 0/", "areas.txt", "GAL"),
        (f'0 3 "my areas" POLY_ID/{GWT}', "areas.gwt", "GWT"),
        ("image: a.pgm/resolution: 0.05/origin: [-1.0, -1.0, 0.0]/negate: 0", "a.yaml", "ROS map"),
        ("2/90/90/0.05/0/0//0/20/50/1/1/E/15//1/35/50/1/0/W/15", "a.graph", "patrolling_sim"),
        ('{"models": [{"edges": [{"targetVertexId": "v"}]}]}', "a.json", "GraphWalker"),
    ],
)
def test_each_is_named_without_a_flag_to_force_it(read, text, name, kind):
    with pytest.raises(BiasoptError, match=kind) as caught:
        read(text.replace("/", "\n"), name)
    assert "--" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        (f"source target weight/{GWT}", "1-2 2-3"),
        (f"3/{GWT}", "1-2 2-3"),
        ("3/1 2/2 3/3 1", "1-2 1-3 2-3"),
        ("image: resolution/resolution: a", "a-resolution image-resolution"),
    ],
)
def test_tables_that_resemble_them_are_read(read, text, pairs):
    assert read(text.replace("/", "\n"), "areas.gwt").pairs == pairs
