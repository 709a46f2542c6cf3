"""The report, used as a reader would use it."""

import shutil
from contextlib import contextmanager

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import biasopt
from biasopt import BiasProblem

pytestmark = pytest.mark.slow

WIDE, NARROW = 1280, 360


@pytest.fixture(scope="module")
def opened():
    """Open a store's report offline. Whatever the page logs, throws or fetches fails the test."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no Chromium; install the package chromium")

    @contextmanager
    def page_of(store, width=WIDE):
        if not (path := store.with_suffix(".html")).exists():
            biasopt.write_report(store, path)
        tab, events = browser.new_page(viewport={"width": width, "height": 1000}, offline=True), []
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            tab.on(event, lambda what: events.append(str(what)))
        tab.goto(path.as_uri())
        yield drawn(tab)
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        tab.close()
        assert events == []

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        yield page_of


def drawn(tab):
    tab.wait_for_selector('body[aria-busy="false"]')
    return tab


def choose(tab, what, index):
    tab.evaluate("document.body.ariaBusy = 'true'")
    tab.select_option(what, index=index)
    drawn(tab)


def column(tab, heading):
    place = tab.locator("#nodes th").all_inner_texts().index(heading) + 1
    return tab.locator(f"#nodes td:nth-child({place})").all_inner_texts()


def middle_of_map(tab):
    tab.locator("#map").scroll_into_view_if_needed()
    box = tab.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def coloured(tab):
    return tab.evaluate("explorer.map.marks.nodes.filter(node => node.color != 'white').length")


@pytest.fixture(scope="module")
def novel(tmp_path_factory, squares):
    """A store of two problems, and the node table of the first one's best result."""
    store = tmp_path_factory.mktemp("novel") / "runs.journal"
    problems = {"novel": BiasProblem("les-miserables"), "squares": squares}
    solvers = ["paper-sa", "simanneal"]
    found = biasopt.compare(problems, solvers, runs=2, max_evaluations=400, start=0, store=store)
    best = min(found.results[:2], key=lambda result: result.value)
    return store, best.node_table().sort_values("rollout")


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_from_the_search_to_the_map_and_back(opened, novel, width):
    with opened(novel[0], width) as tab:
        assert tab.locator(".answer:visible").bounding_box()["y"] < 400
        tab.fill("#search", "cosé")
        assert column(tab, "node") == ["Cosette"]
        tab.click("#nodes tbody tr")
        tab.mouse.move(*middle_of_map(tab))
        assert tab.inner_text("#tip").startswith("Cosette\n")
        tab.fill("#search", "nobody")
        assert tab.inner_text("#rows") == "no such node"
        tab.mouse.click(*middle_of_map(tab))
        assert "Cosette" in tab.inner_text("#nodes tr.chosen")


def test_the_wheel_zooms_and_each_view_is_another_picture(opened, novel):
    with opened(novel[0]) as tab:
        tab.mouse.move(*middle_of_map(tab))
        for _ in range(4):
            tab.mouse.wheel(0, -150)
        tab.wait_for_function("() => explorer.map.visible.length < 60")
        tab.click("#zoom-all")
        tab.wait_for_function("() => explorer.map.visible.length == 77")
        pictures = set()
        for index in range(4):
            tab.select_option("#view", index=index)
            pictures.add(tab.locator("#map").screenshot())
        assert len(pictures) == 4


def test_a_drag_and_the_wheel_keep_a_node_under_the_pointer(opened, novel):
    with opened(novel[0]) as tab:
        tab.fill("#search", "Cosette")
        tab.click("#nodes tbody tr")
        x, y = middle_of_map(tab)
        tab.mouse.move(x, y)
        tab.mouse.down()
        tab.mouse.move(x + 90, y - 60, steps=3)
        tab.mouse.up()
        tab.mouse.wheel(0, -600)
        tab.wait_for_function("() => explorer.map.visible.length < 15")
        tab.mouse.move(x + 91, y - 60)
        assert tab.inner_text("#tip").startswith("Cosette\n")


def test_a_chart_puts_its_marks_where_its_ticks_say(opened, novel):
    store, table = novel
    with opened(store) as tab:
        tab.fill("#slider", "10")
        ticks = tab.locator("#rollout text:not(.label)").evaluate_all(
            "all => all.map(t => [t.textContent, ...['x', 'y', 'text-anchor']"
            ".map(name => t.getAttribute(name))])"
        )
        across = [(float(x), float(text)) for text, x, _, anchor in ticks if anchor == "middle"]
        up = [(float(y), float(text)) for text, _, y, anchor in ticks if anchor == "end"]
        mark = tab.locator("#rollout circle")
        shown = [
            np.polyval(np.polyfit(*zip(*axis, strict=True), 1), float(mark.get_attribute(name)))
            for axis, name in ((across, "cx"), (up, "cy"))
        ]
        assert shown == pytest.approx([10, table["rollout_improvement_percent"].iloc[9]], rel=1e-3)


def test_the_table_sorts_and_downloads(opened, novel):
    store, table = novel
    with opened(store) as tab:
        assert column(tab, "node") == table["node"][:10].tolist()
        tab.click("#next")
        assert column(tab, "node") == table["node"][10:20].tolist()
        for ascending in (False, True):
            tab.click("#nodes th >> text=worth")
            expected = table["worth"].sort_values(ascending=ascending)[:10].tolist()
            assert list(map(float, column(tab, "worth"))) == pytest.approx(expected, rel=6e-3)
        with tab.expect_download() as download:
            tab.click("#download")
        saved = pd.read_csv(download.value.path())
    pd.testing.assert_frame_equal(saved, table.sort_index(), check_dtype=False, rtol=1e-3)


def test_the_slider_shows_each_prefix(opened, novel):
    store, table = novel
    with opened(store) as tab:
        count = table["rollout"].count()
        assert coloured(tab) == count
        for made in (3, 12):
            tab.fill("#slider", str(made))
            gain = table["rollout_improvement_percent"].iloc[made - 1]
            assert tab.inner_text("#gain") == f"{made} of {count} changes: {gain:.3g}% fewer steps"
            assert coloured(tab) == made and table["node"].iloc[made - 1] in column(tab, "node")


def test_choosing_a_problem_and_a_result(opened, novel):
    with opened(novel[0]) as tab:
        other = 1 - tab.evaluate("document.getElementById('result').selectedIndex")
        before = tab.inner_text("#gain")
        choose(tab, "#result", other)
        assert ["paper-sa", "simanneal"][other] in tab.inner_text(".answer:visible")
        assert tab.inner_text("#gain") != before
        choose(tab, "#problem", 1)
        assert "down from 7 to -3" in tab.inner_text(".answer:visible")
        assert not tab.is_visible("#map")
        assert sorted(column(tab, "node")) == list("abcdef")
        assert tab.locator("#convergence circle").count()


def test_names_stay_text(opened, store, awkward):
    with opened(store) as tab:
        assert tab.inner_text("h3:visible >> nth=0") == awkward.name
        assert sorted(column(tab, "node")) == sorted(awkward.nodes)
        tab.click("#nodes td >> text=img")
        assert tab.inner_text("#chosen").startswith("<img src=x>")
        assert "$mine^$" in tab.inner_text("#solver-key") and not tab.locator("img").count()
        assert '\n"\'=1+1",' in tab.evaluate("explorer.csv()")
        choose(tab, "#result", 2)
        assert "<b>boom" in tab.inner_text(".warning:visible") and not tab.is_visible("#explorer")


def test_a_hundred_studies_make_a_small_and_short_page(opened, tmp_path):
    problems = {f"ring {i}": BiasProblem(f"watts-strogatz:n=30,seed={i}") for i in range(2)}
    solvers = [f"paper-sa:t0={(i + 1) / 10}" for i in range(50)]
    biasopt.compare(problems, solvers, runs=1, max_evaluations=60, start=0, store=tmp_path / "s")
    with opened(tmp_path / "s") as tab:
        assert tab.locator("#result option").count() == 50
        assert "49 other results" in tab.inner_text("#solver-key")
        assert tab.evaluate("document.documentElement.scrollHeight") < 4200
    assert (tmp_path / "s.html").stat().st_size < 0.7e6


def test_twenty_thousand_nodes(opened, tmp_path, monkeypatch):
    monkeypatch.setattr("biasopt._report.explorer.ROLLOUT_SECONDS", 1)
    monkeypatch.setattr("biasopt._problems.analysis.rules._TOUR_SECONDS", 0)
    graph = nx.grid_2d_graph(10, 2000)
    nx.set_node_attributes(graph, {(a, b): (a + 10 * (b // 150), b % 150) for a, b in graph}, "pos")
    problem = BiasProblem(graph, interval=(-1, 1))
    start = 0.01 * np.sign(-problem.gradient(0)) * problem.free
    biasopt.solve(problem, "paper-sa", start=start, max_evaluations=1, store=tmp_path / "s")
    announced = pytest.warns(biasopt.BiasoptWarning, match="what to change first takes about")
    with announced, opened(tmp_path / "s") as tab:
        assert "the rollout orders the first" in tab.inner_text("#limit")
        tab.fill("#search", "(5, 1234)")
        tab.press("#search", "Enter")
        tab.mouse.move(*middle_of_map(tab))
        assert tab.inner_text("#tip").startswith("(5, 1234)\n")
        # What keeps it fluid: neither the page nor the zoomed map holds an item for each node.
        assert tab.evaluate("document.querySelectorAll('*').length") < 600
        assert tab.evaluate("explorer.map.marks.edges.length") < 600
    assert (tmp_path / "s.html").stat().st_size < 1.5e6


def test_a_click_shows_the_turns_of_a_node(opened, tmp_path):
    store = tmp_path / "runs.journal"
    problem = biasopt.EdgeProblem("florentine", memory=True, floor=0.2)
    result = biasopt.solve(problem, max_evaluations=300, store=store)
    biasopt.write_walk(result, tmp_path / "walk.turns.csv")
    turns = pd.read_csv(tmp_path / "walk.turns.csv").query("source == 'Guadagni'")
    with opened(store) as tab:
        tab.click("#nodes td >> text=Guadagni")
        lines = dict(line.split(": ") for line in tab.inner_text("#chosen").splitlines()[1:])
        assert len(lines) == 4 and not tab.is_visible("#charts")
        for previous, _, target, probability in turns.itertuples(index=False):
            assert f"to {target} ({100 * probability:.3g}%)" in lines[f"Coming from {previous}"]


def test_a_long_list_of_problems_ends_with_a_whole_row(opened, tmp_path):
    problems = {str(size): BiasProblem(nx.path_graph(size)) for size in range(5, 18)}
    biasopt.compare(problems, ["paper-sa"], runs=1, max_evaluations=3, store=tmp_path / "a.journal")
    with opened(tmp_path / "a.journal") as tab:
        boxes = [each.bounding_box() for each in tab.locator(".overview :is(.scroll, tr)").all()]
        frame, *rows = (box["y"] + box["height"] for box in boxes)
        assert frame < rows[-1] and min(abs(frame - row) for row in rows) < 1
