import base64
import csv
import html
import re
import shutil
from dataclasses import dataclass
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import optuna
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem


@dataclass(frozen=True)
class Broken:
    name = "<i>broken"

    def run(self, search):
        raise RuntimeError("<b>boom")


def report(store):
    biasopt.write_report(store, store.with_suffix(".html"))
    return store.with_suffix(".html").read_text(encoding="utf-8")


def embedded(page, media_type):
    return [base64.b64decode(data) for data in re.findall(f'"data:{media_type}[^,]*,(.*?)"', page)]


@pytest.fixture(scope="module")
def store(tmp_path_factory, awkward):
    store = tmp_path_factory.mktemp("report") / "runs.journal"
    solvers = {"$mine^$": biasopt.PaperAnnealing(alpha=0.5), "all": "exhaustive", "<i>": Broken()}
    biasopt.compare(
        {awkward.name: awkward}, solvers, runs=3, seed=7, max_evaluations=81, store=store
    )
    return store


@pytest.fixture(scope="module")
def page(store):
    return report(store)


def test_the_answer_comes_first_and_is_right(page, awkward, plain_times):
    house = nx.house_graph()
    before, after, undone = (
        plain_times(house, beta).mean() for beta in (0, [0, 0, -1, -1, 0], [0, 0, 0, -1, 0])
    )
    row = f"=1+1</td><td>-1</td><td>3</td><td>{undone - after:.3g}</td>"
    parts = [
        f"{100 * (1 - after / before):.3g}% fewer steps",
        "all proved",
        "Change 2 of the 5",
        row,
    ]
    places = [page.index(part) for part in [*parts, "The solvers", "Holm", "To repeat it", "numpy"]]
    assert places == sorted(places)
    [table] = embedded(page, "text/csv")
    nodes = {
        r["node"]: float(r["beta"]) for r in csv.DictReader(table.decode("utf-8-sig").split("\n"))
    }
    assert len(nodes) == 5 and nodes["'=1+1"] == -1


def test_names_stay_text_and_nothing_is_fetched(page, awkward):
    assert not re.search(r"<(script|i|b|link|iframe)\b|<img src=x|url\(|@import", page)
    assert html.escape(awkward.name) in page and "&lt;b&gt;boom" in page
    assert all(a.startswith(("data:", "#")) for a in re.findall(r'(?:src|href)="(.*?)"', page))
    pictures = [ElementTree.fromstring(svg) for svg in embedded(page, "image/svg")]
    texts = {text for picture in pictures for text in picture.itertext()}
    assert len(pictures) == 6 and {*awkward.nodes, "$mine^$"} <= texts


def test_the_printed_code_repeats_the_runs(page, store):
    [code] = re.findall("<pre>(.*?)</pre>", page, re.DOTALL)
    again = []
    exec(html.unescape(code), {"print": again.append})
    stored = [result for result in biasopt.ResultStore(store).results() if result.runs]
    assert len(again) == 2
    for old, new in zip(stored, again, strict=True):
        assert old.solver_options == new.solver_options
        for a, b in zip(old.runs, new.runs, strict=True):
            assert np.array_equal(a.trace[:, [0, 2]], b.trace[:, [0, 2]])


def test_the_printed_code_keeps_a_black_box_run_to_values(tmp_path):
    store, problems = tmp_path / "s", {"karate": BiasProblem("karate")}
    for black_box in (False, True):
        biasopt.compare(
            problems, ["auto"], runs=1, max_evaluations=60, black_box=black_box, store=store
        )
    page, again = report(store), []
    [code] = re.findall("<pre>(.*?)</pre>", page, re.DOTALL)
    exec(html.unescape(code), {"print": again.append})
    stored = biasopt.ResultStore(store).results()
    assert [r.value for r in again] == [r.value for r in stored]
    assert [r.best.gradients > 0 for r in again] == [True, False]
    assert "(black box)" in page and "gradients" in page


def test_a_bad_run_is_not_recommended(tmp_path):
    store = tmp_path / "runs.journal"
    biasopt.solve(BiasProblem("karate"), "paper-sa", max_evaluations=1, start=1, store=store)
    page = report(store)
    assert "No gain found" in page and "set β to" not in page
    assert "global β = -0.24, does better" in page


@pytest.mark.slow
def test_every_kind_of_problem_in_one_store(tmp_path, squares):
    store, karate = tmp_path / "runs.db", nx.karate_club_graph()
    arcs = nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)])
    problems = {
        "real values in [-1, 1]": BiasProblem(karate, interval=(-1, 1)),
        "1 pinned; at most 3 changed": BiasProblem(karate, max_changes=3, pinned={0: -1}),
        "weighted edges; bias by strength": BiasProblem(karate, weight=True, bias_by="strength"),
        "target weights on 1 of": BiasProblem(karate, targets={16: 1}),
        "directed edges; bias by degree; objective kemeny": BiasProblem(
            arcs, directed=True, objective="kemeny"
        ),
        "4 nodes (0 free)": BiasProblem(nx.cycle_graph(4)),
        "6 nodes (6 free); levels 0, 1, 2": squares,
    }
    numbered = {f"problem {i}": problem for i, problem in enumerate(problems.values())}
    biasopt.compare(numbered, ["paper-sa"], runs=2, max_evaluations=60, store=store)
    biasopt.compare({"lost": BiasProblem(nx.path_graph(5))}, [Broken()], runs=1, store=store)
    page = report(store)
    assert [text for text in [*problems, "No run finished", "% lower"] if text not in page] == []
    assert not re.search(r"\bnan\b", re.sub('"data:.*?"', "", page))


def test_an_empty_store_says_so(tmp_path):
    biasopt.ResultStore(tmp_path / "runs.journal")
    assert "holds no runs yet" in report(tmp_path / "runs.journal")


def test_bad_paths_lose_nothing(store, tmp_path):
    before = store.read_bytes()
    for source, path, message in [
        (store, store, "the store itself"),
        (store, tmp_path / "no" / "r.html", "folder does not exist"),
        (tmp_path / "typo.journal", tmp_path / "r.html", "no store at"),
    ]:
        with pytest.raises(BiasoptError, match=message):
            biasopt.write_report(source, path)
    assert store.read_bytes() == before and not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser(page, store, awkward, width):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no Chromium; install the package chromium")
    address, events = store.with_suffix(".html").as_uri(), []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            tab.on(event, lambda what: events.append(what))
        tab.goto(address, timeout=120_000)
        assert tab.locator("h3").first.inner_text() == awkward.name
        assert tab.evaluate("[...document.images].filter(i => i.naturalWidth).length") == 6
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.locator(".answer").bounding_box()["y"] < 400
    assert events == []


def test_an_imported_study_is_reported_without_code_to_repeat_it(tmp_path, awkward):
    study = optuna.create_study(study_name="my <study>")
    study.optimize(biasopt.OptunaProblem(awkward), n_trials=3)
    biasopt.import_study(study, awkward, tmp_path / "s")
    page = report(tmp_path / "s")
    assert "my &lt;study&gt;" in page and "<pre>" not in page


def test_any_finite_value_is_a_gain_on_an_infinite_baseline(tmp_path):
    class OneAtLeast:
        nodes, levels = ("a", "b"), (0, 1)

        def __call__(self, vector):
            return vector.sum() or np.inf

    biasopt.solve(OneAtLeast(), "exhaustive", store=tmp_path / "s")
    page = report(tmp_path / "s")
    assert "down from ∞ to 1." in page and "Change 1 of the 2 nodes" in page
