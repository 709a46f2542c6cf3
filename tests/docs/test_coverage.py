"""The manual leaves out no flag, no JSON key and no page."""

import json
import re
from pathlib import Path

import pytest

from biasopt._cli import main
from biasopt._cli.app import commands

DOCS = Path(__file__).parents[2] / "docs"
COMMAND_LINE = (DOCS / "command-line.md").read_text(encoding="utf-8")
QUICK = "--solver paper-sa --evaluations 5 --no-store"
BY_NAME = ("beta", "rules", "standard_errors")  # Their keys are names of nodes or of rules.


def test_the_flags_are_those_that_the_commands_have():
    group = commands()
    options = (p for command in (group, *group.commands.values()) for p in command.params)
    flags = {name for option in options for name in option.opts if name.startswith("--")}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", COMMAND_LINE)) == flags | {"--help"}


def keys_in(data):
    if isinstance(data, list):
        return set().union(*map(keys_in, data))
    if isinstance(data, dict):
        return set(data).union(*(keys_in(data[key]) for key in data if key not in BY_NAME))
    return set()


@pytest.mark.parametrize(
    "line",
    [
        "evaluate florentine",
        "rules florentine",
        f"solve florentine {QUICK}",
        f"solve florentine --per-edge {QUICK}",
        f"curve florentine --changes 1 {QUICK}",
        "simulate florentine --beta 0 --walkers 5",
        f"compare florentine krackhardt-kite --solver simanneal --runs 2 {QUICK}",
        "list networks",
    ],
)
def test_every_json_key_is_named(line, capsys):
    assert main([*line.split(), "--json"]) == 0
    text = COMMAND_LINE.split("## Scripts")[1]
    if line.startswith("compare"):  # Its rows' keys are the columns of the tables.
        text += (DOCS / "comparisons.md").read_text(encoding="utf-8")
    assert keys_in(json.loads(capsys.readouterr().out)) <= set(re.findall(r"`(\w+)`", text))


def test_the_readme_links_every_page():
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    pages = [*DOCS.glob("*.md"), *DOCS.glob("tutorials/*.ipynb")]
    links = {f"({page.relative_to(DOCS.parent).as_posix()})" for page in pages}
    assert {link for link in links if link not in readme} == {"(docs/index.md)"}


def test_no_line_begins_with_a_per_cent_sign():
    """The site takes such a line for a comment, and leaves it out without a warning."""
    for page in (DOCS.parent / "README.md", *DOCS.glob("*.md")):
        assert not re.findall(r"(?m)^[ -]*%.*", page.read_text(encoding="utf-8")), page.name
