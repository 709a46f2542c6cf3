"""What keeps a value from misleading stands beside it, wherever it is shown."""

import re
from pathlib import Path

import dense_walks
import networkx as nx
import pytest

KEMENY = ["solve", "florentine", "--per-edge", "--objective", "kemeny", "--evaluations", 150]
WORST = ["k.csv", "--travel-time", "seconds", "--objective", "worst", "--targets", "targets.csv"]


@pytest.mark.slow
def test_abandoned_nodes_are_named_with_flags_that_work(cli):
    text = cli(*KEMENY).out
    abandoned = cli(*KEMENY, "--json").data["abandoned"]
    assert 0 < abandoned["count"] == len(abandoned["nodes"])
    assert abandoned["remedy"] == {"give": {"visits": "uniform", "stay": True}, "leave_out": []}
    said = f"The walk all but abandons {abandoned['count']} of 15 nodes"
    assert said in text
    cli("report", "--out", "r.html")
    assert f'<p class="warning">{said}' in Path("r.html").read_text(encoding="utf-8")
    flags = re.search(r"use (--.*?) \(", text)[1].split()
    assert cli(*KEMENY, *flags, "--json").data["abandoned"]["count"] == 0


@pytest.mark.slow
def test_a_weighted_worst_has_the_plain_wait_beside_it(cli, write):
    karate = nx.karate_club_graph()
    write("k.csv", "source,target,seconds\n" + "".join(f"{a},{b},10\n" for a, b in karate.edges))
    write("targets.csv", "node,weight\n0,5\n16,1\n")
    w = dense_walks.unbiased(karate)
    wait = 10 * (dense_walks.stationary(w) @ dense_walks.passage_matrix(w) - 1)[16]
    data = cli("evaluate", *WORST, "--json").data
    assert (data["value"], data["largest_mean_wait"]) == pytest.approx((wait / 5, wait))
    assert cli("rules", *WORST, "--json").data["largest_mean_waits"]["unbiased"] == pytest.approx(
        wait
    )
    solve = ["solve", *WORST, "--evaluations", 30]
    data = cli(*solve, "--json", "--out", "nodes.edges.csv").data
    again = cli("evaluate", *WORST, "--walk", "nodes.edges.csv", "--json").data
    assert data["largest_mean_wait"] == pytest.approx(again["largest_mean_wait"])
    assert data["largest_mean_wait"] < data["unbiased_largest_mean_wait"] == pytest.approx(wait)
    for line in (["evaluate", *WORST], ["rules", *WORST], solve):
        text = cli(*line).out
        assert "× weight / largest weight" in text and f"largest mean wait {wait:.6g}" in text
    curve = ["curve", *WORST, "--changes", "0,1", "--evaluations", 20]
    assert cli(*curve, "--json").data["curve"][0]["largest_mean_wait"] == pytest.approx(wait)
    assert f"{wait:.3f}" in cli(*curve).out
    cli("report", "--out", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "less weighted wait" in page and f"for a target goes from {wait:.6g} to" in page


@pytest.mark.slow
def test_a_stay_that_nobody_asked_for_fails_nothing(cli, write):
    write("t.csv", "source,target,t\na,b,1\nb,c,2\nc,a,1\na,a,0.5\n")
    line = ["t.csv", "--per-edge", "--travel-time", "t", "--objective", "miss", "--within", 4]
    assert cli("solve", *line, "--evaluations", 50, "--out", "n.csv", "--json").data["value"] < 0.5
    assert cli("rules", *line, "--json").data["rules"]["min-degree"] < 1
    assert "takes 0.5" in cli("solve", *line, "--stay", status=2).err


def test_too_many_turns_to_write_are_refused_before_the_search(cli, write):
    write("star.txt", "".join(f"0 {leaf}\n" for leaf in range(1, 1501)))
    ended = cli("solve", "star.txt", "--out", "s.turns.csv", status=2)
    assert "2,251,500 turns are too many" in ended.err and not ended.out
