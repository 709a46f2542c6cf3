"""The report, used as a reader would use it. A few tests run in Firefox as well as Chromium."""

import os
import re
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib.util import find_spec

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import biasopt
from biasopt import BiasProblem
from biasopt._report import explorer

pytestmark = pytest.mark.slow

WIDE, NARROW = 1280, 360
# WebDriver's codes for these keys.
TAB, ENTER, ESCAPE, RIGHT = "\ue004", "\ue007", "\ue00c", "\ue014"
LONG_NAME = "St. John's Wood & Abbey Road, the northern entrance by the old café"
LONG_TITLE = "The night patrol between the railway and the port, as surveyed in the last winter"

in_both = pytest.mark.parametrize("browser", ["chromium", "firefox"])


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Open a store's report offline. Whatever the page throws or tries to fetch fails the test."""
    missing = pytest.fail if os.environ.get("CI") else pytest.skip
    if not find_spec("selenium"):
        missing("no Selenium; install the extra test")
    import browsers

    @cache
    def started(name):
        if not all(browsers.paths_of(name)):
            missing(f"no {name}, or no {browsers.PROGRAMS[name][1]}")
        tab = browsers.Browser(name, tmp_path_factory.mktemp(name))
        running.callback(tab.driver.quit)
        return tab

    @contextmanager
    def page_of(store, browser="chromium", width=WIDE):
        tab = started(browser)
        if not (path := store.with_suffix(".html")).exists():
            biasopt.write_report(store, path)
        tab.open(path, width)
        wait_until_drawn(tab)
        yield tab
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.evaluate("faults") == []

    with ExitStack() as running:
        yield page_of


def wait_until_drawn(tab):
    tab.wait("document.body.ariaBusy == 'false'")


def choose(tab, what, index):
    tab.evaluate("document.body.ariaBusy = 'true'")
    tab.select(what, index)
    wait_until_drawn(tab)


def column(tab, heading):
    place = tab.texts("#nodes th").index(heading) + 1
    return tab.texts(f"#nodes td:nth-child({place})")


def numbers(tab, heading):
    return [float(re.sub("[,*]", "", text)) for text in column(tab, heading)]


def show(tab, view):
    tab.select("#view", tab.evaluate("Object.keys(explorer.views)").index(view))


def coloured(tab):
    return tab.evaluate("explorer.map.marks.nodes.filter(node => node.color != 'white').length")


def focused(tab):
    return tab.evaluate("document.activeElement.id || document.activeElement.innerText")


@pytest.fixture(scope="module")
def novel(tmp_path_factory, squares):
    """A store of two problems, and the node table of the first one's best result."""
    store = tmp_path_factory.mktemp("novel") / "runs.journal"
    graph = nx.relabel_nodes(nx.Graph(nx.les_miserables_graph().edges), {"Fantine": LONG_NAME})
    problems = {LONG_TITLE: BiasProblem(graph), "squares": squares}
    solvers = ["paper-sa", "simanneal"]
    found = biasopt.compare(problems, solvers, runs=2, max_evaluations=400, start=0, store=store)
    best = min(found.results[:2], key=lambda result: result.value)
    return store, best.node_table().sort_values("rollout")


@in_both
def test_on_a_phone_from_the_search_to_the_map_and_back(opened, novel, browser):
    with opened(novel[0], browser, NARROW) as tab:
        assert tab.evaluate("innerWidth") == NARROW and tab.shown(".answer")[0].rect["y"] < 400
        tab.fill("#search", "st johns cafe")
        assert column(tab, "node") == [LONG_NAME]
        tab.click("#nodes td")
        assert " ".join(tab.evaluate("explorer.map.marks.names[0].lines")) == LONG_NAME
        tab.point("#map")
        assert tab.text("#tip").startswith(f"{LONG_NAME}\n")
        tab.fill("#search", "nobody")
        assert tab.text("#rows") == "no such node"
        tab.click("#map")
        assert LONG_NAME in tab.text("#nodes tr.chosen")
        whole = tab.shown("h2, td, td > *")
        assert tab.evaluate("arguments[0].every(e => e.scrollWidth <= e.clientWidth + 1)", whole)
        assert tab.text("h2") == tab.text(".overview a") == LONG_TITLE


def test_a_search_needs_no_punctuation_and_no_order(opened, novel):
    with opened(novel[0]) as tab:
        for text in ("St John’s Wood and Abbey", "abbey-road wood", "ST.JOHNS", "&"):
            tab.fill("#search", text)
            assert column(tab, "node") == [LONG_NAME]
        tab.fill("#search", "mme. thénardier")
        assert column(tab, "node") == ["MmeThenardier"]
        tab.fill("#search", "thenardier")
        assert column(tab, "node") == ["Thenardier", "MmeThenardier"]


@in_both
def test_the_keyboard_reaches_the_map_and_keeps_its_focus(opened, novel, browser):
    with opened(novel[0], browser) as tab:
        tab.click("#zoom-all")
        tab.press(TAB)
        assert focused(tab) == "map"
        middle = tab.evaluate("explorer.map.viewport.centre")
        tab.press("+", "+", "+", RIGHT, ENTER)
        tab.wait("explorer.map.visible.length < 40")
        right, up = np.subtract(tab.evaluate("explorer.map.viewport.centre"), middle)
        assert right > 0 == up and tab.text("#chosen h3") in tab.text("#nodes tr.chosen")
        tab.press("0", ESCAPE)
        tab.wait("explorer.map.visible.length == 77")
        assert not tab.text("#chosen") and focused(tab) == "map"

        tab.click("#next")
        tab.press(*[ENTER] * 8)
        assert focused(tab) == "next" and tab.text("#rows") == "71–77 of 77 nodes"
        tab.find("#nodes th:last-child button").send_keys(TAB)
        tab.press(TAB, ENTER)
        assert tab.text("#chosen h3") == column(tab, "node")[1]
        assert focused(tab) == tab.text("#nodes tr.chosen")

        tab.click("#to-overview")
        tab.find(".overview a", "squares").send_keys(ENTER)
        tab.wait("document.activeElement.matches('.result h2')")
        assert focused(tab) == "squares"


def test_the_wheel_zooms_and_each_view_is_another_picture(opened, novel):
    with opened(novel[0]) as tab:
        tab.wheel("#map", -600)
        tab.wait("explorer.map.visible.length < 60")
        tab.click("#zoom-all")
        tab.wait("explorer.map.visible.length == 77")
        pictures = set()
        for index in range(5):
            tab.select("#view", index)
            pictures.add(tab.find("#map").screenshot_as_png)
        assert len(pictures) == 5


@in_both
def test_a_drag_and_the_wheel_keep_a_node_under_the_pointer(opened, novel, browser):
    with opened(novel[0], browser) as tab:
        tab.fill("#search", "Cosette")
        tab.click("#nodes td")
        tab.actions().drag_and_drop_by_offset(tab.find("#map"), 90, -60).perform()
        tab.wheel("#map", -600, 90, -60)
        tab.wait("explorer.map.visible.length < 15")
        tab.point("#map", 91, -60)
        assert tab.text("#tip").startswith("Cosette\n")


def test_a_chart_puts_its_marks_where_its_ticks_say(opened, novel):
    store, table = novel
    with opened(store) as tab:
        tab.fill("#slider", "10")
        ticks = tab.evaluate(
            "arguments[0].map(t => [t.textContent, ...['x', 'y', 'text-anchor']"
            ".map(name => t.getAttribute(name))])",
            tab.shown("#rollout text:not(.label)"),
        )
        across = [(float(x), float(text)) for text, x, _, anchor in ticks if anchor == "middle"]
        up = [(float(y), float(text)) for text, _, y, anchor in ticks if anchor == "end"]
        [mark] = tab.shown("#rollout circle")
        shown = [
            np.polyval(np.polyfit(*zip(*axis, strict=True), 1), float(mark.get_dom_attribute(name)))
            for axis, name in ((across, "cx"), (up, "cy"))
        ]
        assert shown == pytest.approx([10, table["rollout_improvement_percent"].iloc[9]], rel=1e-3)


@in_both
def test_the_table_sorts_and_downloads(opened, novel, browser):
    store, table = novel
    with opened(store, browser) as tab:
        assert column(tab, "node") == table["node"][:10].tolist()
        tab.click("#next")
        assert column(tab, "node") == table["node"][10:20].tolist()
        for ascending in (False, True):
            tab.click("#nodes th button", "worth")
            expected = table["worth"].sort_values(ascending=ascending)[:10].tolist()
            assert numbers(tab, "worth") == pytest.approx(expected, rel=6e-3)
        saved = pd.read_csv(tab.download("#download", "nodes.csv"))
        code = tab.download("[data-code]", "repeat.txt").read_text("utf-8")
        assert code.strip() == tab.text("pre").strip()
    pd.testing.assert_frame_equal(saved, table.sort_index(), check_dtype=False, rtol=1e-3)


def test_the_slowest_node_is_one_click_away(opened, novel):
    store, table = novel
    with opened(store) as tab:
        for when in ("before", "after"):
            tab.click("#nodes th button", f"wait {when}")
            waits = table[f"tau_{when}"].nlargest(10).tolist()
            assert numbers(tab, f"wait {when}") == pytest.approx(waits, rel=1e-3)
        tab.click("#slowest button")
        named = table.set_index("node")["tau_after"][tab.text("#chosen h3")]
        assert named == pytest.approx(waits[0]) and f"{named:.4g} steps" in tab.text("#slowest")


def test_entropy_is_in_the_table_and_on_the_map(opened, novel):
    store, table = novel
    with opened(store) as tab:
        assert numbers(tab, "entropy") == pytest.approx(table["entropy"][:10].tolist(), abs=0.005)
        assert "Entropy says how far the 2 runs differ" in tab.text("#meaning")
        tab.click("#nodes th button", "entropy")
        assert column(tab, "entropy")[0] == "0.69"  # Nodes where β has no effect come last.
        show(tab, "Entropy")
        colors = tab.evaluate("explorer.map.marks.nodes.map(node => node.color)")
        counts = table["entropy"].round(2).value_counts()
        assert pd.Series(colors).value_counts().tolist() == counts.tolist()


def test_everything_follows_the_slider_or_says_that_it_does_not(opened, novel):
    store, table = novel
    with opened(store) as tab:
        count = table["rollout"].count()
        assert coloured(tab) == count and not tab.shown(".scope")
        for made in (12, 3):
            tab.fill("#slider", str(made))
            gain = table["rollout_improvement_percent"].iloc[made - 1]
            assert tab.text("#gain") == f"{made} of {count} changes: {gain:.3g}% fewer steps"
            assert coloured(tab) == made and table["node"].iloc[made - 1] in column(tab, "node")
        tab.click("#nodes td", table["node"].iloc[5])
        assert len(tab.shown("#nodes tr.later")) == 7 and "3 of" in tab.text("#map-scope")
        assert tab.text("#chosen p").startswith("Not changed yet. Under the whole answer")
        assert "All other figures" in tab.text("#slider-scope")
        show(tab, "Wait for each node")
        assert "does not follow the slider" in tab.text("#map-scope")
        part = pd.read_csv(tab.download("#download-part", "first-3-changes.csv"))
    problem = biasopt.ResultStore(store).results()[0].problem
    value = problem(part.set_index("node")["beta"])
    assert 100 * (1 - value / problem.baseline) == pytest.approx(gain) and "tau_after" not in part


def test_choosing_a_problem_and_a_result(opened, novel):
    with opened(novel[0]) as tab:
        other = 1 - tab.evaluate("document.getElementById('result').selectedIndex")
        before = tab.text("#gain")
        choose(tab, "#result", other)
        assert ["paper-sa", "simanneal"][other] in tab.text(".sureness")
        assert tab.text("#gain") != before
        choose(tab, "#problem", 1)
        assert "from 7 to -3" in tab.text(".answer") and not tab.shown("#map")
        assert sorted(column(tab, "node")) == list("abcdef")
        assert tab.shown("#convergence circle")


@in_both
def test_names_stay_text(opened, store, awkward, browser):
    with opened(store, browser) as tab:
        assert tab.text("h2") == awkward.name
        assert sorted(column(tab, "node")) == sorted(awkward.nodes)
        tab.click("#nodes td", "img")
        assert tab.text("#chosen h3") == "<img src=x>"
        assert "$mine^$" in tab.text("#solver-key") and not tab.evaluate("document.images.length")
        assert '\n"\'=1+1",' in tab.evaluate("nodesCsv(explorer.data)")
        choose(tab, "#result", 2)
        assert "<b>boom" in tab.text(".warning") and not tab.shown("#explorer")


def test_a_hundred_studies_make_a_small_and_short_page(opened, tmp_path):
    problems = {f"ring {i}": BiasProblem(f"watts-strogatz:n=30,seed={i}") for i in range(2)}
    solvers = [f"paper-sa:t0={(i + 1) / 10}" for i in range(50)]
    biasopt.compare(problems, solvers, runs=1, max_evaluations=60, start=0, store=tmp_path / "s")
    with opened(tmp_path / "s") as tab:
        assert tab.evaluate("document.getElementById('result').length") == 50
        assert "49 other results" in tab.text("#solver-key")
        assert tab.evaluate("document.documentElement.scrollHeight") < 4600
    assert (tmp_path / "s.html").stat().st_size < 0.7e6


def test_twenty_thousand_nodes(opened, tmp_path, monkeypatch):
    monkeypatch.setattr("biasopt._report.explorer.ROLLOUT_SECONDS", 1)
    graph = nx.grid_2d_graph(10, 2000)
    nx.set_node_attributes(graph, {(a, b): (a + 10 * (b // 150), b % 150) for a, b in graph}, "pos")
    problem = BiasProblem(graph, interval=(-1, 1))
    start = 0.01 * np.sign(-problem.gradient(0)) * problem.free
    biasopt.solve(problem, "paper-sa", start=start, max_evaluations=1, store=tmp_path / "s")
    announced = pytest.warns(biasopt.BiasoptWarning, match="what to change first takes about")
    with announced, opened(tmp_path / "s") as tab:
        assert "the rollout orders the first" in tab.text("#limit")
        assert "a rough tour" in tab.text(".answer") and not tab.shown("pre")
        tab.find("#search").send_keys("5 1234", ENTER)
        tab.point("#map")
        assert tab.text("#tip").startswith("(5, 1234)\n")
        # What keeps it fluid: neither the page nor the zoomed map holds an item for each node.
        assert tab.evaluate("document.querySelectorAll('*').length") < 600
        assert tab.evaluate("explorer.map.marks.edges.length") < 600
    assert (tmp_path / "s.html").stat().st_size < 1.5e6


def test_a_click_shows_all_the_turns_of_a_hub(opened, tmp_path):
    store = tmp_path / "runs.journal"
    problem = biasopt.EdgeProblem(nx.wheel_graph(13), memory=True, floor=0.2)
    result = biasopt.solve(problem, max_evaluations=100, store=store)
    biasopt.write_walk(result, tmp_path / "walk.turns.csv")
    turns = pd.read_csv(tmp_path / "walk.turns.csv").query("source == 0")
    with opened(store) as tab:
        tab.find("#search").send_keys("0", ENTER)
        shown = {}
        for line in tab.texts("#chosen li"):
            previous = int(re.match(r"Coming from (\d+)", line)[1])
            for ends, chance in re.findall(r"(to .*?) \((.*?)%", line):
                shown |= {(previous, int(end)): float(chance) for end in re.findall(r"\d+", ends)}
        assert not tab.shown("#charts")
    expected = 100 * turns.set_index(["previous", "target"])["probability"]
    assert len(shown) == 144 and shown == pytest.approx(expected.to_dict(), rel=6e-3)


def test_the_waits_are_those_that_the_objective_counts(opened, tmp_path):
    graph = nx.lollipop_graph(4, 4)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) for edge in graph.edges}, "minutes")
    targets = {0: 1, 1: 3}
    problem = BiasProblem(graph, travel_time="minutes", objective="idleness", targets=targets)
    result = biasopt.solve(problem, "exhaustive", store=tmp_path / "s")
    with opened(tmp_path / "s") as tab:
        weights = numbers(tab, "target weight")
        means = [
            np.average(numbers(tab, f"wait {when}"), weights=weights)
            for when in ("before", "after")
        ]
        assert means == pytest.approx([result.baseline, result.value], rel=1e-3)
        assert re.search("slowest target to reach is [01], .* minutes", tab.text("#slowest"))
        thin, thick = tab.evaluate("explorer.map.marks.rings.map(ring => ring.width)")
        assert thin < thick


def ladder(rungs):
    """From each rung the walker climbs or falls to the ground, so the top is seldom reached."""
    return nx.DiGraph([(i, i + 1) for i in range(rungs)] + [(i + 1, 0) for i in range(rungs)])


def colour_of(tab, node):
    return tab.evaluate("explorer.map.colors(arguments[0])", node)


def test_an_infinite_wait_is_shown_as_such(opened, tmp_path, monkeypatch):
    def overflowing(*arguments, times=explorer._times):
        found = times(*arguments)
        return found | {"tauAfter": [*found["tauAfter"][:-1], None]}

    monkeypatch.setattr(explorer, "_times", overflowing)
    biasopt.solve(BiasProblem(nx.lollipop_graph(4, 3)), "exhaustive", store=tmp_path / "s")
    with opened(tmp_path / "s") as tab:
        for view in ("Wait for each node", "Change in the wait"):
            show(tab, view)
            assert [node for node in range(7) if colour_of(tab, node) == "#000000"] == [6]
            assert "infinite wait" in tab.text("#map-key") and "∞" not in tab.text("#map-key")
        tab.click("#nodes th button", "wait after")
        assert (column(tab, "wait after")[0], column(tab, "change")[0]) == ("∞", "+∞%")
        assert "is 6, with a mean wait of ∞" in tab.text("#slowest")


def test_a_wait_that_all_but_vanishes_is_blue(opened, tmp_path):
    problem = BiasProblem(ladder(80), directed=True, interval=(-10, 10))
    biasopt.solve(problem, "paper-sa", start=10, max_evaluations=1, store=tmp_path / "s")
    with opened(tmp_path / "s") as tab:
        show(tab, "Change in the wait")
        assert colour_of(tab, 80) == "#0072b2"


def test_the_other_button_of_a_mouse_picks_no_node(opened, novel):
    with opened(novel[0]) as tab:
        tab.find("#search").send_keys("Javert", ENTER)
        tab.point("#map", 100, 100)
        tab.actions().context_click().perform()
        assert tab.texts("#chosen h3") == ["Javert"]
