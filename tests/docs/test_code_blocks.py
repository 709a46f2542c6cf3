"""The code in the README, the manual and the tutorials, run as a reader would run it."""

import contextlib
import doctest
import io
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import networkx as nx
import pytest
from matplotlib import pyplot

from biasopt._cli import main
from biasopt._registry import names as registry

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.ipynb"))
QUICK = {"method", "store"}

BLOCK = re.compile(r"^(<!-- not run: .+ -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These install something, start a server, or are run by other tests.
LEFT_OUT = re.compile(r"pip |python3 -m venv|python studies/|pytest|dask |biasopt dashboard")
NEEDS_A_SHELL = re.compile(r"[|&;<>$*{]")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """A reader's own folder, and no trace of their session afterwards."""
    (tmp_path / "studies").symlink_to(ROOT / "studies")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {kind: {} for kind in registry._registered})
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def run_shell(code):
    for line in code.replace("\\\n", " ").splitlines():
        if LEFT_OUT.match(line):
            continue
        if line.startswith("biasopt ") and not NEEDS_A_SHELL.search(line):
            # In this process, which saves loading the package for each command.
            assert main(shlex.split(line, comments=True)[1:]) == 0, line
        else:
            command = f'biasopt() {{ {shlex.quote(sys.executable)} -m biasopt "$@"; }}; {line}'
            subprocess.run(["bash", "-eo", "pipefail", "-c", command], check=True)


def run_transcript(code):
    """Run a command after `$ `, which must print the lines below it. Three dots stand for more."""
    command, shown = code.removeprefix("$ ").replace("\\\n", " ").split("\n", 1)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        run_shell(command)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, output.getvalue(), flags), output.getvalue()


def run_page(text, name):
    """Run the blocks from top to bottom. Later ones see what earlier ones defined and wrote."""
    session = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        marked, language, code = block.groups()
        line = text.count("\n", 0, block.start(3))
        if marked:
            continue
        if language == "python":
            exec(compile("\n" * line + code, name, "exec"), session)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(code, session, name, name, line)
            assert not doctest.DocTestRunner().run(examples, clear_globs=False).failed
            session |= examples.globs
        elif language == "sh":
            run_shell(code)
        elif language == "console":
            run_transcript(code)


@pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")
@pytest.mark.parametrize(
    "page",
    [pytest.param(p, id=p.stem, marks=[] if p.stem in QUICK else pytest.mark.slow) for p in PAGES],
)
def test_page(page):
    run_page(page.read_text(encoding="utf-8"), str(page))


@pytest.mark.parametrize(
    "block",
    [
        "python\n1 / 0",
        "pycon\n>>> 1\n2",
        "sh\nbiasopt list --no-such-flag",
        "sh\nfalse | cat",
        "console\n$ biasopt --version\nbiasopt 0.0.0",
    ],
)
def test_a_broken_block_fails_unless_it_is_marked(block):
    with pytest.raises((AssertionError, ZeroDivisionError, subprocess.CalledProcessError)):
        run_page(f"```{block}\n```\n", "page")
    run_page(f"<!-- not run: it is broken -->\n```{block}\n```\n", "page")


@pytest.mark.slow
@pytest.mark.filterwarnings("error::biasopt.BiasoptWarning")
@pytest.mark.parametrize("tutorial", TUTORIALS, ids=lambda path: path.stem)
def test_tutorial(tutorial):
    shutil.copytree(tutorial.with_name("made-up-feed"), "made-up-feed")
    session = {"__name__": "__main__"}
    for cell in json.loads(tutorial.read_text(encoding="utf-8"))["cells"]:
        assert not cell.get("outputs"), "clear the outputs; building the site makes them"
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), cell["id"], "exec"), session)
    if tutorial.stem == "transit":  # What its text says of the numbers.
        assert session["best"].value < session["result"].value < session["problem"].baseline
        assert session["patrol"].value_of(session["walk"]) == pytest.approx(session["best"].value)
        assert nx.is_path(session["metro"], session["route"])
    else:
        comparison = session["comparison"]
        assert not comparison.failed
        assert {r.solver_name for r in comparison.results if not r.reused} == {"gentle kicks"}
