"""The guide's table of options that cannot be combined, against what the command refuses."""

import functools
import itertools
import re
from pathlib import Path

import pytest

import biasopt
from biasopt._cli import app, main
from biasopt._registry import names as registry

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::biasopt.BiasoptWarning")]

DOCS = Path(__file__).parents[2] / "docs"
OWN = "your own objective"
# Each option as the table names it, with what else the command needs for it.
OPTIONS = {
    "--levels": "0,1",
    "--interval": "-1,1",
    "--pin": "a=1",
    "--pins": "pins.csv",
    "--max-changes": "1",
    "--bias-by": "values.csv",
    "--per-edge": "",
    "--memory": "",
    "--reversible": "",
    "--visits": "uniform",
    "--stay": "",
    "--floor": "0.1",
    "--target": "a",
    "--targets": "values.csv",
    "--weight": "",
    "--directed": "",
    "--travel-time": "minutes",
    "--engine estimate": "",
    "--objective kemeny": "",
    "--objective patrol": "",
    "--objective worst": "",
    "--objective miss": "--within 9",
    "--objective loss": "--within 9",
    "--objective idleness": "",
    OWN: "",
}
EDGES = ("ab", "bc", "cd", "da", "ea", "eb", "ec", "ed")  # A wheel, which can meet every demand.


def rows_under(page, heading):
    """The cells of each row of the first table under a heading."""
    text = (DOCS / page).read_text(encoding="utf-8").split(f"## {heading}\n")[1]
    table = re.search(r"(^\|.*\n)+", text, re.MULTILINE)[0]
    return [line.split("|")[1:-1] for line in table.splitlines()[2:]]


def named_in(cell):
    names = re.findall(rf"(?<=`)--[^`]+|{OWN}", cell)
    if "other libraries' solvers" in cell:
        listed = "".join(row[0] for row in rows_under("solvers.md", "Other libraries' solvers"))
        names += [f"--solver {name}" for name in re.findall(r"`([^`]+)`", listed)]
    return names


REFUSED = {
    frozenset(pair)
    for first, second, _ in rows_under("guide.md", "What cannot be combined")
    for pair in itertools.product(named_in(first), named_in(second))
}


@pytest.fixture
def is_refused(tmp_path, monkeypatch, capsys):
    """Whether `solve` calls these options bad input, and does not go on to the search."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(app, "commands", functools.cache(app.commands))
    monkeypatch.setattr(registry, "_registered", {kind: {} for kind in registry._registered})
    biasopt.register_objective("own", lambda: lambda walk: walk.passage_times.std())
    rows = [f"{a},{b},2,3\n{b},{a},2,3\n" for a, b in EDGES]
    Path("roads.csv").write_text("source,target,weight,minutes\n" + "".join(rows), encoding="utf-8")
    Path("values.csv").write_text("a,1\nb,2\nc,3\nd,4\ne,5\n", encoding="utf-8")
    Path("pins.csv").write_text("a,1\n", encoding="utf-8")

    def ask(*options):
        line = " ".join(f"{option} {OPTIONS.get(option, '')}" for option in options)
        line = line.replace(OWN, "--objective own")
        status = main(["solve", "roads.csv", "--no-store", *line.split()])
        assert status in (2, 130), capsys.readouterr().err
        return status == 2

    return ask


def interrupt(*arguments, **keywords):
    raise KeyboardInterrupt


def wrongly_listed(pairs, is_refused):
    return [pair for pair in pairs if is_refused(*pair) != (frozenset(pair) in REFUSED)]


def test_two_options_are_refused_exactly_where_the_table_says(is_refused, monkeypatch):
    monkeypatch.setattr(biasopt, "solve", interrupt)
    assert {name for pair in REFUSED for name in pair if "--solver" not in name} <= set(OPTIONS)
    pairs = itertools.combinations(OPTIONS, 2)
    pairs = [pair for pair in pairs if not all("objective" in option for option in pair)]
    assert wrongly_listed(pairs, is_refused) == []


def test_a_solver_refuses_an_option_exactly_where_the_table_says(is_refused, monkeypatch):
    monkeypatch.setattr(biasopt.Search, "remaining", interrupt)  # Every step asks this first.
    solvers = [f"--solver {name}" for name in registry.names("solvers")]
    assert {name for pair in REFUSED for name in pair if "--solver" in name} <= set(solvers)
    with_solvers = set().union(*(pair for pair in REFUSED if not pair.isdisjoint(solvers)))
    options = [option for option in OPTIONS if option in with_solvers]
    assert wrongly_listed(itertools.product(solvers, options), is_refused) == []
