"""A first row 0,1 above rows that hold node 0 may be an edge or the header that pandas writes."""

import pytest

import biasopt


def test_the_doubt_is_told_and_the_advice_gives_the_frame(tmp_path):
    path = tmp_path / "frame.csv"
    path.write_text("0,1\n0,2\n2,3\n3,1\n")
    with pytest.warns(biasopt.BiasoptWarning, match="--columns 0,1"):
        assert biasopt.read_network(path).number_of_edges() == 4
    assert biasopt.read_network(path, columns="0,1").number_of_edges() == 3
