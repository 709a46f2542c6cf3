import base64
import gzip
import html
import json
import re
from types import SimpleNamespace

import networkx as nx
import numpy as np
import optuna
import pandas as pd
import pytest

import biasopt
from biasopt import BiasoptError, BiasProblem
from biasopt._problems.analysis.walks import walks_of
from biasopt._report import explorer, repeat


def report(store):
    biasopt.write_report(store, store.with_suffix(".html"))
    return store.with_suffix(".html").read_text(encoding="utf-8")


def markup(page):
    """The page without its scripts and data."""
    return re.sub(r'<script.*?</script>|data-(charts|code)=".*?"', "", page, flags=re.DOTALL)


def explored(page):
    """What the explorer gets for each result."""
    blobs = [
        json.loads(gzip.decompress(base64.b64decode(blob)))
        for blob in re.findall(r'id="blob-\d+">(.*?)<', page)
    ]
    found = []
    for text in re.findall("data-explorer='(.*?)'", page):
        numbers = [number for number in json.loads(text).values() if isinstance(number, int)]
        found.append({key: value for i in numbers for key, value in blobs[i].items()})
    return found


@pytest.fixture(scope="module")
def page(store):
    return report(store)


def test_the_answer_comes_first_and_is_right(page, plain_times):
    before, after, undone = (
        plain_times(nx.house_graph(), beta).mean()
        for beta in (0, [0, 0, -1, -1, 0], [0, 0, 0, -1, 0])
    )
    parts = [f"{100 * (1 - after / before):.3g}% fewer steps", "all proved", "proved lower bound"]
    parts += ["What to change first", "The solvers", "Holm", "To repeat it", "numpy"]
    places = [markup(page).rindex(part) for part in parts]
    assert places == sorted(places) and 'data-best="1"' in page
    data = explored(page)[1]
    assert data["settings"] == [0, 0, -1, -1, 0] and sorted(data["order"]) == [2, 3]
    assert data["worth"][2] == pytest.approx(undone - after, rel=1e-3)
    assert data["gains"][0] == pytest.approx(100 * (1 - undone / before), rel=1e-5)


def test_each_edge_has_its_own_current(tmp_path):
    problem = BiasProblem("karate")
    result = biasopt.solve(problem, "paper-sa", max_evaluations=300, store=tmp_path / "s")
    [data] = explored(report(tmp_path / "s"))
    flows = problem.stationary(result.beta)[:, None] * result.transition_matrix().toarray()
    net = (flows - flows.T)[data["source"], data["target"]]
    assert len(net) == 78 and data["current"] == pytest.approx(net, rel=5e-3, abs=1e-12)


def test_names_stay_text_and_nothing_is_fetched(page, awkward):
    assert page.count("<script") == page.count("</script>") == len(re.findall("\n<script", page))
    assert not re.search(r"<(i|b|img|link|iframe)\b|url\(|@import", markup(page))
    assert html.escape(awkward.name) in page and "&lt;b&gt;boom" in page
    assert all(a.startswith("#") for a in re.findall(r'(?:src|href)="(.*?)"', page))
    assert explored(page)[1]["names"] == list(awkward.nodes)


def test_results_beyond_the_pages_room_say_what_they_lack(tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "_DETAIL_BYTES", 1)
    for start in (-0.1, -0.25):
        problem = BiasProblem("karate", interval=(-1, 1))
        biasopt.solve(problem, "paper-sa", start=start, max_evaluations=1, store=tmp_path / "s")
    page = report(tmp_path / "s")
    worse, best = explored(page)
    assert "order" in best and "order" not in worse and -0.1 in worse["settings"]
    assert markup(page).count("<li>To keep the page small") == 1
    monkeypatch.setattr(explorer, "_MOST_NODES", 33)
    assert "too large to explore" in report(tmp_path / "s")


def test_the_printed_code_repeats_the_runs(page, store):
    [code] = re.findall("<pre.*?>(.*?)</pre>", page, re.DOTALL)
    again = []
    exec(html.unescape(code), {"print": again.append})
    stored = [result for result in biasopt.ResultStore(store).results() if result.runs]
    assert len(again) == 2 and store.name not in page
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
    [code] = re.findall("<pre.*?>(.*?)</pre>", page, re.DOTALL)
    exec(html.unescape(code), {"print": again.append})
    stored = biasopt.ResultStore(store).results()
    assert [r.value for r in again] == [r.value for r in stored]
    assert [r.best.gradients > 0 for r in again] == [True, False]
    assert "(black box)" in page and "<th>gradients" in page


def test_code_that_is_long_is_a_file_and_code_beyond_the_pages_room_is_left_out(
    store, page, monkeypatch
):
    [code] = re.findall("<pre.*?>(.*?)</pre>", page, re.DOTALL)
    monkeypatch.setattr(repeat, "_SHOWN_LETTERS", 10)
    results = biasopt.ResultStore(store).results()
    [long] = repeat.repeats_of([results])
    saved = json.loads(gzip.decompress(base64.b64decode(long.packed)))
    assert not long.code and saved == html.unescape(code)
    monkeypatch.setattr(repeat, "_CODE_BYTES", 10)
    first, second = repeat.repeats_of([results, results])
    assert first.packed and not second.packed and "ask its sender" in second.obstacle


def test_a_junction_without_a_name_goes_by_the_nearest_one_that_has_one():
    streets = ["High Street", "", "", "", "", "Low Street"]
    adjacency = nx.to_scipy_sparse_array(nx.path_graph(6))
    walks = SimpleNamespace(junctions=streets, captions=streets, adjacency=adjacency)
    assert explorer._nearest_named(walks) == {1: 0, 2: 0, 3: 5, 4: 5}


def test_only_the_rarest_turns_of_an_arrival_are_left_out():
    problem = biasopt.EdgeProblem(nx.wheel_graph(5), memory=True)
    logits = np.random.default_rng(0).uniform(-4, 4, len(problem.arcs))
    turns = pd.DataFrame(explorer._turns(logits, walks_of(problem)))
    totals = turns.groupby(["previous", "source"])["probability"].sum()
    assert len(totals) == 16 and len(turns) < len(logits)
    assert totals.between(0.994, 1.002).all()


def test_a_bad_run_is_not_recommended(tmp_path):
    store = tmp_path / "runs.journal"
    biasopt.solve(BiasProblem("karate"), "paper-sa", max_evaluations=1, start=1, store=store)
    page = report(store)
    assert "No gain found" in page and explored(page) == [{}]
    assert re.search("rule (is faster|does better)", page)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*weights ignored")
def test_every_kind_of_problem_in_one_store(tmp_path, squares, broken):
    store, karate = tmp_path / "runs.db", "karate"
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
    biasopt.compare({"lost": BiasProblem(nx.path_graph(5))}, [broken], runs=1, store=store)
    page = report(store)
    assert [
        text for text in [*problems, "No run finished", "attribute baseline"] if text not in page
    ] == []
    assert not re.search(r"\bnan\b", markup(page))


def test_a_walk_per_edge_with_its_rules_and_its_proof(tmp_path):
    problem = biasopt.EdgeProblem("florentine", reversible=True)
    result = biasopt.solve(problem, store=tmp_path / "s")
    page = report(tmp_path / "s")
    assert "It is proved that no reversible walk is more than 0.01% faster than this answer" in page
    assert f"proved lower bound</span></td><td>{result.lower_bound:.6g}" in page
    assert "min-degree rule</span>" in page and "biasopt.solve(problem" in page
    tour = biasopt.rules(problem)["tour"]
    assert f"tour (not allowed here)</span></td><td>{tour.value:.6g}" in page
    [data], w = explored(page), result.transition_matrix().toarray()
    assert data["back"] == pytest.approx(w[data["target"], data["source"]], rel=5e-3)
    assert "settings" not in data and not any(data["current"])


@pytest.mark.slow
def test_estimated_times_come_with_their_standard_errors(tmp_path):
    problem = BiasProblem("barabasi-albert:n=300,m=3", engine="estimate")
    result = biasopt.solve(problem, max_evaluations=200, store=tmp_path / "s")
    [data] = explored(report(tmp_path / "s"))
    exact = BiasProblem("barabasi-albert:n=300,m=3").passage_times(result.beta)
    assert np.mean(abs(data["tauAfter"] - exact) < 3 * np.array(data["tauAfterError"])) > 0.9
    assert "lost in the noise" in data["limit"] and not data["order"]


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


def test_an_imported_study_is_reported_without_code_to_repeat_it(tmp_path, awkward):
    study = optuna.create_study(study_name="my <study>")
    study.optimize(biasopt.OptunaProblem(awkward), n_trials=3)
    biasopt.import_study(study, awkward, tmp_path / "s")
    page = report(tmp_path / "s")
    assert "my &lt;study&gt;" in page and "<pre" not in page


def test_any_finite_value_is_a_gain_on_an_infinite_baseline(tmp_path):
    class OneAtLeast:
        nodes, levels = ("a", "b"), (0, 1)

        def __call__(self, vector):
            return vector.sum() or np.inf

    biasopt.solve(OneAtLeast(), "exhaustive", store=tmp_path / "s")
    page = report(tmp_path / "s")
    assert "lowers the value from ∞ to 1." in page and sum(explored(page)[0]["changed"]) == 1


def test_a_single_run_has_no_statistics(page, tmp_path):
    store = tmp_path / "one.journal"
    biasopt.solve(BiasProblem("florentine"), "paper-sa", max_evaluations=20, store=store)
    for words in ("The solvers", "confidence interval", "data-charts="):
        assert words in page and words not in report(store).split("<script")[0]


def test_namesakes_are_told_apart_in_words(tmp_path):
    store, graph = tmp_path / "runs.journal", nx.house_graph()
    nx.set_edge_attributes(graph, 2, "minutes")
    for problem in (
        BiasProblem(graph, name="house"),
        biasopt.EdgeProblem(graph, name="house", travel_time="minutes", floor=0.1),
        biasopt.EdgeProblem(graph, name="house", memory=True),
    ):
        biasopt.solve(problem, "paper-sa", max_evaluations=5, store=store)
    assert sorted(re.findall(r"<option data-best=.*?>(.*?)<", report(store))) == [
        "house (a probability for each edge, with memory)",
        "house (biases -1,0,1)",
        "house (in travel time, a probability for each edge, floor 0.1)",
    ]
