"""A probability for every edge, travel time, rules and a user's own walk, on the command line."""

from pathlib import Path

import dense_walks
import numpy as np
import pandas as pd
import pytest

TOWN = "from,to,minutes\na,b,2\nb,c,3\nc,a,4\nc,d,1\nd,d,0.5\n"
TIMES = np.array([[1, 2, 4, 0], [2, 1, 3, 0], [4, 3, 1, 1], [0, 0, 1, 0.5]])


def matrix(rows):
    table = pd.DataFrame(rows).pivot(index="source", columns="target", values="probability")
    return table.fillna(0).to_numpy()


@pytest.mark.slow
def test_a_patrol_is_solved_written_scored_simulated_and_continued(cli, write):
    problem = [write("town.csv", TOWN), "--travel-time", "minutes", "--objective", "patrol"]
    visits = write("visits.csv", "node,visits\na,1\nb,2\nc,3\nd,2\n")
    line = ["solve", *problem, "--visits", visits, "--stay", "--floor", 0.1, "--json"]
    solved = cli(*line, "--evaluations", 400, "--out", "best.edges.csv").data
    w = matrix(pd.read_csv("best.edges.csv"))
    assert w == pytest.approx(matrix(solved["walk"]), rel=1e-12) and not solved["proved"]
    assert dense_walks.stationary(w) == pytest.approx(np.array([1, 2, 3, 2]) / 8, abs=1e-10)
    assert solved["value"] == pytest.approx(dense_walks.value(w, TIMES, "patrol"))
    assert (1 + 2 + 3 + 2 * 0.5) / 8 * 2.5 < solved["lower_bound"] < solved["value"]
    again = [*problem, "--walk", "best.edges.csv", "--json"]
    assert cli("evaluate", *again).data["value"] == pytest.approx(solved["value"], rel=1e-12)
    walkers = cli("simulate", *again).data["walks"]["biased"]
    assert walkers["measured"] == pytest.approx(solved["value"], rel=0.05)
    continued = cli(*line, "--evaluations", 2, "--start", "best.edges.csv").data
    assert continued["value"] == pytest.approx(solved["value"], rel=1e-5)


def test_only_an_answer_that_meets_its_bound_is_called_proved(cli):
    proved = cli("solve", "karate", "--reversible").out
    assert "optimum" in proved and "55.235" in proved
    assert (
        "It is proved that no reversible walk is more than 0.01% faster than this answer." in proved
    )
    ended = cli("solve", "karate", "--per-edge", "--evaluations", 400)
    assert "22.042" in ended.out and "No walk without memory is more than " in ended.out
    assert "abandoned" in ended.err and "proved" not in ended.out + ended.err


def test_a_bound_that_says_nothing_is_not_shown(cli):
    Path("path.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(40)))
    line = ["solve", "path.txt", "--memory"]
    line += ["--solver", "paper-sa", "--evaluations", 1, "--start", 0, "--store", "s.journal"]
    data = cli(*line, "--json").data
    assert 0 < data["lower_bound"] < 0.1 * data["value"]
    assert "bound" not in cli(*line).out
    cli("report", "s.journal", "--out", "page.html")
    assert "proved lower bound" not in Path("page.html").read_text("utf-8")


def test_biases_are_told_what_a_probability_for_each_edge_could_gain(cli):
    line = ["solve", "karate", "--solver", "paper-sa", "--evaluations", 1, "--start", 0]
    words = "A probability for each edge (--per-edge) could be at most 66% faster than this answer."
    data = cli(*line, "--json").data
    assert words in cli(*line).out and data["verdict"] == words  # 1 − 22.042/63.916 is 65.5%.
    assert data["walk_bound"] == data["lower_bound"] == pytest.approx(22.042, abs=1e-3)


def test_rules_gives_seven_values_and_exports_each(cli):
    values = cli("rules", "karate", "--json", "--out", "best.edges.csv").data["rules"]
    assert list(values) == [
        "unbiased",
        "best-global",
        "inverse-sqrt",
        "min-degree",
        "metropolis",
        "non-backtracking",
        "tour",
    ]
    cli("rules", "karate", "--rule", "metropolis", "--out", "even.edges.csv")
    for path, value in (("best.edges.csv", 60.641), ("even.edges.csv", 158.202)):
        scored = cli("evaluate", "karate", "--walk", path, "--json").data["value"]
        assert scored == pytest.approx(value, abs=5e-4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve karate --per-edge --max-changes 2", "--max-changes is for a β at each node"),
        ("solve karate --visits uniform", "--stay"),
        ("solve karate --travel-time minutes", "minutes"),
        ("evaluate karate --beta 1 --walk w.csv", "not both"),
        ("simulate karate --walk w.csv", "no file"),
        ("rules karate --rule min-degre", "did you mean 'min-degree'"),
    ],
)
def test_bad_demands_and_flags_are_explained(cli, line, message):
    assert message in cli(*line.split(), status=2).err


def test_a_start_of_zero_never_stays(cli):
    line = "solve karate --stay --start 0 --solver simanneal --evaluations 1 --json"
    assert cli(*line.split()).data["value"] == pytest.approx(63.91602284526533)


def test_the_chance_of_capture_stands_beside_each_miss(cli, write):
    star = write("star.csv", "source,target\n" + "".join(f"hub,n{i}\n" for i in range(8)))
    miss = [star, "--objective", "miss", "--within"]
    for command in (["evaluate"], ["rules"], ["solve", "--per-edge", "--evaluations", 9]):
        out = cli(*command, *miss, 2).out
        assert "Chance of a miss, within 2 steps" in out and "capture 12.5%" in out
    times = write("times.csv", "node,within\nhub,2\n" + "".join(f"n{i},4\n" for i in range(8)))
    assert cli("evaluate", *miss, times, "--json").data["capture"] == pytest.approx(15 / 64)


def test_the_terminal_and_the_report_agree_on_a_proof(cli, write, tmp_path):
    ring = write(
        "ring.csv", "source,target\n" + "".join(f"n{i},n{(i + 1) % 6}\n" for i in range(6))
    )
    assert cli("solve", ring, "--per-edge", "--json").data["proved"]
    cli("report", "--out", "report.html")
    assert "It is proved" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("default::biasopt.BiasoptWarning")
def test_turns_are_written_scored_simulated_and_continued(cli):
    line = ["solve", "florentine", "--memory", "--json", "--evaluations"]
    solved = cli(*line, 200, "--out", "best.turns.csv").data
    assert list(solved["walk"][0]) == ["previous", "source", "target", "probability"]
    again = ["florentine", "--walk", "best.turns.csv", "--json"]
    assert cli("evaluate", *again).data["value"] == pytest.approx(solved["value"], rel=1e-12)
    walkers = cli("simulate", *again).data["walks"]["biased"]
    assert walkers["measured"] == pytest.approx(solved["value"], rel=0.1)
    continued = cli(*line, 2, "--start", "best.turns.csv").data
    assert continued["value"] == pytest.approx(solved["value"], rel=1e-5)
    assert "only the mean probability" in cli(*line, 200, "--out", "best.edges.csv").err


def test_any_walk_can_be_written_as_turns(cli):
    values = cli("rules", "florentine", "--json").data["rules"]
    for rule in ("non-backtracking", "metropolis"):
        cli("rules", "florentine", "--rule", rule, "--out", "rule.turns.csv")
        found = cli("evaluate", "florentine", "--walk", "rule.turns.csv", "--json").data
        assert found["value"] == pytest.approx(values[rule], rel=1e-12)


ROUND = "a,b,c,1\nb,c,a,1\nc,a,b,1\n"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROUND + "c,b,a,1\nb,a,c,1\na,c,b,1\n", "2 separate chains"),
        ("a,b,c,1\nb,c,a,1\n", "after the step from 'c' to 'a' sum to 0"),
        ("a,b,a,1\nb,a,b,1\n", "never comes back to node 'c'"),
        (ROUND + "a,b,c,1\n", "the turn from 'a' to 'b' to 'c' twice"),
        (ROUND.replace("1", "-1"), "no probability"),
    ],
)
def test_a_table_of_turns_that_is_no_walk(cli, write, rows, message):
    ring, head = write("ring.csv", "source,target\na,b\nb,c\nc,a\n"), "previous,source,target,p\n"
    assert message in cli("evaluate", ring, "--walk", write("t.csv", head + rows), status=2).err
    good = cli("evaluate", ring, "--walk", write("t.csv", head + ROUND), "--json")
    assert good.data["value"] == pytest.approx(1)
