"""Suites, IOHprofiler's logs and the store's best vector, from the command line."""

from pathlib import Path

import pytest

import biasopt

QUICK = ("--solver", "paper-sa", "--solver", "simanneal", "--runs", 1, "--evaluations", 9)


def test_a_suite_is_compared_against_its_optima(cli):
    files = ("--ioh", "logs/a", "--out", "ecdf.csv", "--out", "areas.md", "--plot", "friedman.svg")
    files += ("--plot", "ecdf.svg")
    data = cli("compare", "--suite", "small", *QUICK, "--no-store", "--json", *files).data
    optima = {name: problem.best_known for name, problem in biasopt.suite("small").items()}
    assert {row["problem"]: row["target"] for row in data["summary"]} == optima
    assert data["friedman"][0]["problems"] == 15 and len(data["areas"]) == 2
    assert len(list(Path("logs/a").rglob("*.dat"))) == 30
    assert Path("ecdf.csv").read_text().startswith("solver,evaluations,share\n")
    assert "targets reached" in Path("areas.md").read_text()
    assert "Friedman" in Path("friedman.svg").read_text()
    assert "share of targets" in Path("ecdf.svg").read_text()


def test_best_goes_on_from_the_store_unless_it_is_a_file(cli, write):
    brief = ("solve", "florentine", "--solver", "paper-sa", "--json", "--evaluations")
    value = cli(*brief, 50).data["value"]
    assert cli(*brief, 1, "--start", "best").data["value"] == value
    write("best", "node,beta\nMedici,0\n")
    assert cli(*brief, 1, "--start", "best").data["improvement_percent"] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "at least one NETWORK"),
        (("--suite", "tiny"), "unknown suite 'tiny'"),
        (("--suite", "small", "--levels", "0,1"), "does not take --levels"),
        (("florentine", "--ioh", "taken"), "it is a file"),
        (("florentine", "--out", "ecdf.md"), ".csv only"),
    ],
)
def test_mistakes_are_refused_before_any_run(cli, write, arguments, message):
    write("taken", "")
    assert message in cli("compare", *QUICK, *arguments, status=2).err
    assert not Path("biasopt.journal").exists()
