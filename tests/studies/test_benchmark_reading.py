import importlib
from pathlib import Path

import pytest

from biasopt import read_network


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
def test_a_town_is_the_same_network_in_every_format(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "studies")
    study = importlib.import_module("benchmarks.reading")
    *maps, feed = (study.made(tmp_path, format, 0.01, 0) for format in study.FORMATS)
    first, *others = (set(read_network(path, directed=True).edges) for path in maps)
    assert len(first) > 200 and all(arcs == first for arcs in others)
    assert len(read_network(feed)) == 50
