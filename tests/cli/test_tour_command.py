"""The tour in ``biasopt rules``, and the files that it goes to."""

import pandas as pd
import pytest

# Both c and d can be reached only through the arc from a to b.
BROOM = "source,target,minutes\na,b,2\nb,c,1\nb,d,1\nc,a,1\nd,a,3\n"


def test_the_tour_is_written_as_a_closed_route_that_evaluate_scores(cli, write):
    network = [write("broom.csv", BROOM), "--directed", "--travel-time", "minutes"]
    data = cli("rules", *network, "--rule", "tour", "--out", "t.route.csv", "--json").data
    table = pd.read_csv("t.route.csv")
    assert list(table.node) == data["tour"]
    assert (table.node.iloc[0], table.node.iloc[-1], table.time.iloc[-1]) == ("a", "a", 10)
    scored = cli("evaluate", *network, "--route", "t.route.csv", "--json").data
    assert scored["value"] == data["rules"]["tour"]
    assert "a round of 10 minutes" in cli("rules", *network).out


@pytest.mark.slow
def test_with_memory_the_fastest_rule_is_the_tour_if_that_is_a_walk(cli, write):
    ended = cli("rules", "florentine", "--memory", "--out", "best.turns.csv", "--json")
    scored = cli("evaluate", "florentine", "--walk", "best.turns.csv", "--json").data
    assert scored["value"] == pytest.approx(ended.data["rules"]["tour"])
    network = [write("broom.csv", BROOM), "--directed"]
    assert "tour" not in cli("rules", *network, "--memory", "--out", "best.turns.csv").err
    assert "only come near" in cli("rules", *network, "--rule", "tour", "--out", "t.turns.csv").err
    cli("evaluate", *network, "--walk", "t.turns.csv")


def test_a_tour_is_never_written_as_the_fastest_of_rules_that_all_break_the_demands(cli, write):
    ring = write("ring.csv", "source,target\na,b\nb,c\nc,d\nd,a\na,c\n")
    ended = cli("rules", ring, "--visits", "uniform", "--out", "best.edges.csv", "--json")
    assert not ended.data["allowed"]
    assert "tour" not in ended.err


def test_only_the_word_between_two_dots_asks_for_a_route(cli):
    cli("rules", "florentine", "--out", "best_route.csv", "--out", "best.route.csv")
    assert "degree" in pd.read_csv("best_route.csv")
    assert list(pd.read_csv("best.route.csv")) == ["step", "node"]
    refused = cli("rules", "florentine", "--rule", "min-degree", "--out", "a.route.csv", status=2)
    assert "only the tour is a fixed route" in refused.err
    assert "longitude" in cli("rules", "florentine", "--out", "a.geojson", status=2).err
