"""What `compare` prints, and the files that it writes."""

from pathlib import Path

import pandas as pd
import pytest

import biasopt

TWO = ("--solver", "paper-sa", "--solver", "simanneal", "--evaluations", 10, "--no-store")
RINGS = biasopt.grid("watts-strogatz", n=10, p=[0.5, 0.2], seed=range(2))


@pytest.mark.slow
def test_a_suite_fits_on_one_screen_with_no_advice_on_walks(cli):
    ended = cli("compare", "--suite", "small", *TWO, "--runs", 2)
    lines = ended.out.splitlines()
    assert lines[0].split() == ["problem", "paper-sa", "simanneal"]
    assert len(lines) <= 24 and len(ended.err.splitlines()) <= 6
    assert "rule" not in ended.err and "more notes" in ended.err


def test_other_tables_come_on_request_in_the_order_asked(cli):
    asked = [f"--table={name}" for name in ("summary", "ranks", "friedman", "areas", "node_table")]
    out = cli("compare", "florentine", "davis", *TWO, "--runs", 2, *asked).out
    words = ("wins/ties", "global β", "Mean rank", "critical diff", "targets reached", "Medici")
    assert sorted(words, key=out.index) == list(words)


@pytest.mark.slow
def test_a_sweep_and_its_files(cli):
    files = ("a.pivot.tex", "a.pivot.csv", "a.run_table.csv", "a.node_table.csv", "my_pivot.csv")
    line = ("compare", *RINGS, *TWO, "--runs", 2, "--by", "problem_p", "--statistic", "best")
    out = cli(*line, *(f"--out={name}" for name in files)).out
    assert [row.split()[0] for row in out.splitlines()[:3]] == ["p", "0.2", "0.5"]
    runs = pd.read_csv("a.run_table.csv").query("solver == 'paper-sa'")
    best = runs.groupby(["problem_p", "problem"])["value"].min().groupby("problem_p")
    pivot = pd.read_csv("a.pivot.csv")
    assert pivot["paper-sa"].tolist() == pytest.approx(best.mean().tolist())
    assert pivot["paper-sa standard_error"].tolist() == pytest.approx(best.sem().tolist())
    cell = cli(*line, "--json").data["pivot"][0]
    assert list(cell.values()) == pytest.approx(
        [0.2, "paper-sa", *best.agg(["mean", "sem"]).iloc[0]]
    )
    assert r"\textbf" in Path("a.pivot.tex").read_text("utf-8")
    assert len(pd.read_csv("a.node_table.csv")) == 4 * 2 * 10
    assert "success_rate" in pd.read_csv("my_pivot.csv")


def test_columns_that_a_terminal_lacks_room_for_follow_below(cli, monkeypatch):
    monkeypatch.setattr("biasopt._cli.comparison_display._screen_width", lambda: 34)
    lines = cli("compare", "florentine", *TWO, "--runs", 2).out.splitlines()
    assert [line.split() for line in lines if "problem" in line] == [
        ["problem", "paper-sa"],
        ["problem", "simanneal"],
    ]
    assert max(map(len, lines)) <= 34


class Halts:
    def run(self, search):
        raise KeyboardInterrupt


def test_the_files_of_an_interrupted_comparison_say_so(cli):
    """Ctrl-C comes between two solvers, so that every result that is left is whole."""
    biasopt.register_solver("halts-at-once", Halts)
    names = ("s.csv", "s.md", "ranks.tex", "ecdf.csv", "a.pivot.csv", "a.run_table.csv")
    line = ("compare", "florentine", *TWO, "--solver", "halts-at-once", "--runs", 2, "--ioh", "io")
    ended = cli(*line, *(f"--out={name}" for name in names), status=130)
    for text in (
        ended.out,
        *(p.read_text("utf-8") for p in (*map(Path, names), *Path("io").rglob("*.json"))),
    ):
        assert "was interrupted" in text
    assert pd.read_csv("s.csv")["runs"].tolist() == [2, 2]


class Unanchored:
    nodes, levels = ("a", "b"), (0, 1)

    def __call__(self, vector):
        return 0.5 - 2 * vector.sum()


@pytest.mark.slow
def test_no_command_shows_a_gain_on_a_problem_that_names_no_baseline(cli):
    biasopt.register_problem("unanchored", Unanchored)
    solved = cli("solve", "unanchored", "--solver", "exhaustive", "--runs", 2).out
    assert "attribute baseline" in solved
    evaluated = cli("evaluate", "unanchored", "--beta", 1).out
    for text in (solved, evaluated):
        assert ["at", "the", "origin", "0.500"] in map(str.split, text.splitlines())
    compared = cli("compare", "unanchored", "--solver", "exhaustive", "--table", "summary").out
    for text in (solved, evaluated, compared):
        assert "-3.5" in text and "800" not in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--by", "problem_pp"), "did you mean 'problem_p'"),
        (("--by", "time_limit"), "no run has a value"),
        (("--statistic", "men"), "did you mean 'mean'"),
        (("--table", "rank"), "did you mean 'ranks'"),
    ],
)
def test_mistakes_are_refused_before_the_work(cli, arguments, message):
    assert message in cli("compare", RINGS[0], "--solver", "auto", *arguments, status=2).err
    assert not Path("biasopt.journal").exists()
