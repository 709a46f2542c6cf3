"""Small made-up files of many kinds, against the values in their index; and real ones."""

import csv
import re
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasoptError, read_network

pytestmark = pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
INPUTS = Path(__file__).parent / "inputs"
LIBRARIES = {".parquet": "pyarrow", ".mat": "h5py"}


def index(folder):
    with open(folder / "index.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def check(graph, row):
    graph = graph.subgraph(max(nx.connected_components(graph), key=len))
    assert (len(graph), graph.number_of_edges()) == (int(row["nodes"]), int(row["edges"])), row
    if len(graph) < 1000:
        a = nx.to_numpy_array(graph)
        pi = a.sum(axis=1) / a.sum()
        z = np.linalg.inv(np.eye(len(a)) - a / a.sum(axis=1)[:, None] + pi)
        assert np.mean(np.diag(z) / pi - 1) == pytest.approx(float(row["unbiased"]), abs=1e-3), row


@pytest.mark.parametrize("row", index(INPUTS), ids=lambda row: row["file"])
def test_each_is_read_or_its_first_advice_leads_to_it(row):
    path, flags = INPUTS / row["file"], row["flags"].split()
    pytest.importorskip(LIBRARIES.get(path.suffix, "csv"))
    options = {"weight": flags[1] if len(flags) > 1 else bool(flags)}
    try:
        graph = read_network(path, **options)
    except BiasoptError as error:
        assert row["must"] != "read", error
        if row["must"] == "read or name":
            assert path.suffix[1:].upper() in str(error) and "GraphML" in str(error)
            return
        option, value = re.search(r"--(format|columns) ([\w,-]+)", str(error)).groups()
        graph = read_network(path, **options, **{option: value})
    check(graph, row)


@pytest.mark.parametrize("name", ["edges.parquet", "v73.mat", "feed_gtfs.zip", "lines.geojson"])
def test_cut_files_are_refused(read, name):
    data = (INPUTS / name).read_bytes()
    for length in range(30, len(data) - 30, len(data) // 8):
        with pytest.raises(BiasoptError, match=name):
            read(data[:length], name)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [("edges.parquet", "pyarrow.parquet", "parquet"), ("v73.mat", "h5py", "matlab")],
)
def test_a_missing_library_names_its_extra(monkeypatch, name, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(BiasoptError, match=re.escape(f"pip install '.[{extra}]'")):
        read_network(INPUTS / name)


@pytest.mark.slow
def test_more_real_files(networks):
    folder = networks.parent / "more-networks"
    if not folder.is_dir():
        pytest.skip("no folder more-networks beside that of the real networks")
    for row in index(folder):
        check(read_network(folder / row["file"]), row)
