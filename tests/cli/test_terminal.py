"""The command as a real process: pipes, encodings, a terminal and Ctrl-C."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest


def test_help_loads_nothing_heavy():
    line = [sys.executable, "-X", "importtime", "-m", "biasopt", "solve", "--help"]
    ended = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"numba", "optuna", "pandas", "matplotlib", "numpy"}


def test_names_cannot_command_the_terminal(cli, write):
    names = ["[/bold]", "\x1b[2Jx", "c", "d"]
    links = [{"source": names[a], "target": names[b]} for a, b in ((0, 1), (1, 2), (2, 0), (2, 3))]
    text = json.dumps({"nodes": [{"id": name} for name in names], "links": links})
    out = cli("solve", write("[red]\x07.json", text), "--no-store").out
    assert "[/bold]" in out and r"\x1b[2Jx" in out and r"[red]\x07" in out
    assert out.replace("\n", "").isprintable()


@pytest.mark.slow
def test_an_ascii_terminal(process, write):
    network = write("n.txt", "Köln b\nb c\nc Köln\nc d\n")
    for line, expected in ((["solve", network], rb"K\xf6ln"), (["solve", "--help"], b"beta")):
        child = process(*line, env={"PYTHONIOENCODING": "ascii"})
        out, err = child.communicate()
        assert child.returncode == 0 and expected in out, err


@pytest.mark.slow
def test_a_closed_pipe_loses_no_file(process, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    child = process("solve", "florentine", "--out", "b.csv", stdout=writer, stderr=writer)
    os.close(writer)
    assert child.wait() == 0 and (tmp_path / "b.csv").exists()


@pytest.mark.slow
def test_the_file_on_standard_input_is_not_overwritten(process, tmp_path, write):
    with (tmp_path / write("n.csv", "a,b\n")).open() as file:
        child = process("solve", "-", "--out", "n.csv", stdin=file)
        assert b"would overwrite" in child.communicate()[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "solve karate --time 600",
        "solve karate --time 600 --runs 2 --jobs 2",
        "simulate karate --beta 5 --max-steps 1e12",
    ],
)
def test_a_terminal_gets_a_bar_and_ctrl_c_ends_it(process, line):
    screen, device = os.openpty()
    child = process(*line.split(), "--json", stderr=device, env={"TERM": "xterm"})
    os.close(device)
    shown = b""
    while shown.count(b"%") < 10:
        shown += os.read(screen, 4096)
    child.send_signal(signal.SIGINT)
    with suppress(OSError):  # Linux ends a terminal with an error.
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    out = child.communicate()[0]
    assert child.returncode == 130 and b"Traceback" not in shown
    assert out == b"" if "simulate" in line else json.loads(out)["value"] <= 63.9161


@pytest.mark.slow
def test_compiling_is_announced_once_and_a_pipe_gets_no_bar(process, tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    line = ("solve", "karate", "--solver", "paper-sa", "--time", 1, "--no-store")
    first, second = (process(*line, env=env).communicate()[1] for _ in range(2))
    assert first.startswith(b"biasopt: compiling") and first.count(b"compiling") == 1
    assert b"compiling" not in second and b"\r" not in first + second


@pytest.mark.slow
def test_a_terminal_sees_the_compiler_work_and_ctrl_c_leaves_no_helper(process, tmp_path):
    screen, device = os.openpty()
    env = {"TERM": "xterm", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    child, shown = process("solve", "karate", "--no-store", stderr=device, env=env), b""
    os.close(device)
    while not re.search(rb"compiling, [1-9]", shown):
        shown += os.read(screen, 4096)
    helpers = psutil.Process(child.pid).children()
    assert len(helpers) == (len(psutil.Process().cpu_affinity()) > 1)
    child.send_signal(signal.SIGINT)
    with suppress(OSError):
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    assert child.wait() == 130 and shown.endswith(b"\r\x1b[Kbiasopt: interrupted\r\n")
    assert not any(helper.is_running() for helper in helpers)


@pytest.mark.slow
def test_the_dashboard_serves_the_default_store(cli, process):
    pytest.importorskip("optuna_dashboard")
    cli("solve", "florentine")
    child = process("dashboard", "--port", 0, text=True)
    [address] = [word for word in child.stdout.readline().split() if "//127.0.0.1:" in word]
    with build_opener(ProxyHandler({})).open(f"{address}api/studies") as page:
        assert b"florentine" in page.read()
    child.send_signal(signal.SIGINT)
    assert child.wait() == 130
