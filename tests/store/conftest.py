import os
import shutil
import socket
import subprocess
import sys
import tempfile
import textwrap
import time
import uuid
from contextlib import closing
from dataclasses import dataclass
from glob import glob
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import networkx as nx
import numpy as np
import psutil
import pytest

import biasopt

PASSWORD = "hunter2 {@%/}"

# For scripts: a problem and a solver that start at once, since they need no compiled code.
PRELUDE = """
import os, signal, sys, time, warnings
from dataclasses import dataclass
from pathlib import Path
import numpy as np
import biasopt

class Bowl:
    name, nodes, levels = "bowl", tuple("abcdefgh"), (-1, 0, 1)
    def __call__(self, vector):
        return float(1 + ((vector - np.linspace(-1, 1, 8)) ** 2).sum())
    def identity(self):
        return "bowl"

@dataclass(frozen=True)
class Stalls:
    "Quick until the file `quick` has two marks; then it says so in `stalled`, and never ends."
    def run(self, search):
        search.evaluate(search.initial())
        with open("quick", "ab", buffering=0) as marks:
            marks.write(b"x")
            if marks.tell() <= 2:
                return
        with open("stalled", "a") as file:
            print(os.getpid(), file=file)
        while True:
            search.evaluate(search.initial())
            time.sleep(0.01)
"""


@pytest.fixture(scope="session")
def florentine():
    return biasopt.BiasProblem(nx.florentine_families_graph(), name="florentine")


@pytest.fixture(scope="session")
def toys():
    """Problems and solvers, defined in a function so that they reach workers by value."""

    @dataclass(frozen=True)
    class Anonymous:
        nodes: tuple = tuple("abcdefgh")
        levels: tuple = (-1, 0, 1)
        name: str = "bowl"
        floor: float = 1.0

        def __call__(self, vector):
            return float(self.floor + ((vector - np.linspace(-1, 1, len(vector))) ** 2).sum())

    class Bowl(Anonymous):
        def identity(self):
            return {"floor": self.floor}

    @dataclass(frozen=True)
    class Guess:
        tries: int = 5
        extra: object = None

        def run(self, search):
            for _ in range(self.tries):
                search.evaluate(search.initial())

    @dataclass(frozen=True)
    class Acts:
        """Calls `action`, which is no part of its identity, and then guesses once."""

        action: object
        name: str = "acts"

        def identity(self):
            return {}

        def run(self, search):
            self.action(search)
            search.evaluate(search.initial())

    return SimpleNamespace(Anonymous=Anonymous, Bowl=Bowl, Guess=Guess, Acts=Acts)


@pytest.fixture(scope="session")
def essence():
    """What must be equal however, and wherever, the runs were made."""
    return lambda result: [
        (run.index, run.seed, run.value, run.beta.tolist(), run.evaluations) for run in result.runs
    ]


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.005)
        return found

    return wait


@pytest.fixture(scope="session")
def is_gone():
    def gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return gone


@pytest.fixture
def stalled(tmp_path, wait_for):
    """Wait until so many runs of `Stalls` are under way, and give their processes."""
    file = tmp_path / "stalled"

    def pids(count):
        wait_for(lambda: file.exists() and file.read_text().count("\n") >= count)
        return [int(line) for line in file.read_text().split()]

    return pids


@pytest.fixture
def launch(tmp_path):
    """Start Python in `tmp_path`, in a process group of its own, as a shell would."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        command = [sys.executable, *map(str, arguments)]
        started.append(
            subprocess.Popen(command, cwd=tmp_path, text=True, process_group=0, **options)
        )
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, 9)
        with process:
            pass


@pytest.fixture
def script(tmp_path, launch):
    """Start a script, with no guard around its main part."""

    def start(body, *arguments):
        file = tmp_path / f"script{len(list(tmp_path.glob('script*.py')))}.py"
        file.write_text(PRELUDE + textwrap.dedent(body))
        return launch(file, *arguments)

    return start


@pytest.fixture
def command(launch):
    """Start the ``biasopt`` command, which hears Ctrl-C even where the test runner ignores it."""
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from biasopt._cli import main; sys.exit(main())"
    )
    return lambda *arguments, **options: launch("-c", code, *arguments, **options)


@pytest.fixture(scope="session")
def postgres_server():
    """A PostgreSQL server of the tests' own on loopback, as the URL of its first database."""
    pytest.importorskip("psycopg2", reason="the postgres extra is not installed")
    found = shutil.which("initdb") or max(glob("/usr/lib/postgresql/*/bin/initdb"), default=None)
    if not found:
        pytest.skip("PostgreSQL is not installed")
    programs = Path(found).resolve().parent
    user = "postgres" if os.geteuid() == 0 else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            line = [programs / program, "-D", "data", *arguments]
            subprocess.run(line, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        run("initdb", "-U", "tester", "-A", "scram-sha-256", "--pwfile", "password", "--no-sync")
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        run("pg_ctl", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k ''", "-w", "start")
        try:
            yield f"postgresql://tester:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "-m", "immediate", "-w", "stop")


@pytest.fixture
def postgres(postgres_server):
    """The URL of a new, empty database."""
    import psycopg2

    name = f"test_{uuid.uuid4().hex}"
    with closing(psycopg2.connect(postgres_server)) as connection:
        connection.autocommit = True
        connection.cursor().execute(f"CREATE DATABASE {name}")
    return postgres_server.removesuffix("postgres") + name
