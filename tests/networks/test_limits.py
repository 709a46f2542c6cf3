"""Input that asks for too much is refused, and none of it runs."""

import gzip
import io
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

from biasopt import BiasoptError

ENTITY = '<!DOCTYPE x [<!ENTITY e "expanded">]>'
CAPPED = """
import resource, sys
import psutil, scipy.io, scipy.sparse, networkx, biasopt
cap = psutil.Process().memory_info().vms + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        biasopt.read_network(path)
    except biasopt.BiasoptError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
@pytest.mark.slow
def test_limits_hold_under_a_memory_cap(tmp_path):
    files = {
        "bomb.gz": gzip.compress(b"1 2\n" * 2**18) * 513,
        "nested.gz": b"1 2",
        "a.net": b"*Vertices 2000000000\n*Edges\n1 2",
        "a.mtx": b"%%MatrixMarket matrix coordinate pattern general\n9999999 9999999 1\n1 2",
        "a.graph": b"2000000000 1\n2\n1",
        "a.dl": b"dl n=2000000000\ndata:\n0 1",
        "a.s6": b":~~~~~~~~",
        "a.gml": b"graph [ " * 100_000,
        "a.graphml": b"<graphml>" + b"<graph>" * 100_000,
        "a.json": b"[" * 100_000 + b"]" * 100_000,
    }
    for _ in range(5):
        files["nested.gz"] = gzip.compress(files["nested.gz"])
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with open(tmp_path / "large.txt", "wb") as large:
        large.truncate(2**29 + 1)
    shape, index = np.array([2**31, 2**31]), np.array([0])
    np.savez(tmp_path / "a.npz", format="coo", shape=shape, data=[1], row=index, col=index)

    paths = sorted(tmp_path.iterdir())
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for path, message in zip(paths, done.stdout.splitlines(), strict=True):
        assert message.startswith(path.name)
        assert "limit" in message


@pytest.mark.parametrize("root", ["graphml", "gexf"])
@pytest.mark.parametrize("doctype", [ENTITY, '<!DOCTYPE x [<!ENTITY e SYSTEM "other.txt">]>'])
def test_xml_entities_are_not_expanded(read, root, doctype):
    with pytest.raises(BiasoptError, match="entities"):
        read(f'{doctype}<{root}><graph><node id="a">&e;</node></graph></{root}>')


def test_entities_in_a_workbook_are_not_expanded(read):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["left", "right"])
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(
                name, ENTITY + text.replace(">left<", ">&e;<") if ">left<" in text else text
            )
    with pytest.raises(BiasoptError, match="workbook"):
        read(changed.getvalue(), "a.xlsx")


def test_no_workbook_is_read_without_defusedxml(read, monkeypatch):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["left", "right"])
    book.save(saved)
    monkeypatch.setattr(openpyxl, "DEFUSEDXML", False)
    with pytest.raises(BiasoptError, match="pip install defusedxml"):
        read(saved.getvalue(), "a.xlsx")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, array: pickle.dump(array, file)])
def test_nothing_is_unpickled(read, tmp_path, save):
    saved = io.BytesIO()
    save(saved, np.array([Trap(tmp_path / "ran")]))
    with pytest.raises(BiasoptError, match="pickle"):
        read(saved.getvalue(), "a.npy")
    beside = io.BytesIO()
    np.savez(beside, A=[[0, 1], [1, 0]], labels=np.array([Trap(tmp_path / "ran")] * 2))
    assert read(beside.getvalue(), "a.npz").pairs == "0-1"
    assert not (tmp_path / "ran").exists()
