import json
import os
import subprocess
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

from biasopt import BiasoptWarning
from biasopt._cli import main
from biasopt._registry import names as registry


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def data(self):
        """Standard output, which must be one object of strict JSON."""
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command in this process and in `tmp_path`, and expect an exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {kind: {} for kind in registry._registered})

    def run(*arguments, status=0):
        with warnings.catch_warnings(action="default", category=BiasoptWarning):  # As notices.
            ended = Ended(main([str(argument) for argument in arguments]), *capsys.readouterr())
        assert ended.status == status, ended.err
        return ended

    return run


@pytest.fixture
def write(tmp_path):
    def file(name, text):
        Path(tmp_path, name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    return file


@pytest.fixture
def process(tmp_path):
    """Start the command in a process of its own, which hears Ctrl-C whatever the runner does."""
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from biasopt._cli import main; sys.exit(main())"
    )
    started = []

    def start(*arguments, env=None, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        line = [sys.executable, "-c", code, *map(str, arguments)]
        started.append(
            subprocess.Popen(line, cwd=tmp_path, env=os.environ | (env or {}), **options)
        )
        return started[-1]

    yield start
    for child in started:
        with child:
            child.kill()


@pytest.fixture(scope="session")
def dense():
    """W, π and τ by plain linear algebra, for a graph whose edges may have weights."""

    def quantities(graph, beta, k=None, weight=None):
        a = nx.to_numpy_array(graph, weight=weight)
        k = (a > 0).sum(axis=1) if k is None else np.asarray(k)
        w = a * k[None, :].astype(float) ** (np.zeros(len(a)) + beta)[:, None]
        w /= w.sum(axis=1, keepdims=True)
        pi = np.linalg.solve(np.eye(len(a)) - w.T + 1, np.ones(len(a)))
        z = np.linalg.inv(np.eye(len(a)) - w + pi)
        return w, pi, (np.diag(z) - pi) / pi

    return quantities
