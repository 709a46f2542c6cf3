"""The study that shows a whole comparison."""

import json
import re

import numpy as np
import pytest

import biasopt
from biasopt._experiment import showing
from biasopt._store.backends.backend import id_of
from biasopt._store.dashboard import study_names


def studies(path):
    return biasopt.ResultStore(path)._backend.storage.get_all_studies()


def overview(path):
    [found] = [study for study in studies(path) if study.study_name.startswith("Overview")]
    return found


def note(path):
    return overview(path).system_attrs["dashboard:note_str:0"]


def figure(path, name):
    return json.loads(overview(path).system_attrs[f"dashboard:plot_data:{name}:0"])


def cells(text):
    rows = [line.strip("|").split("|") for line in text.splitlines() if line.startswith("|")]
    return [[cell.strip().strip("-") for cell in row] for row in rows]


@pytest.fixture
def compare(tmp_path, toys):
    def call(solvers=None, **options):
        problems = {"low": toys.Bowl(), "high": toys.Bowl(floor=5)}
        solvers = solvers or {"few": toys.Guess(3), "many": toys.Guess(30)}
        return biasopt.compare(problems, solvers, store=tmp_path / "s", **{"runs": 3} | options)

    return call


def test_it_holds_the_pivot_the_curves_and_the_entropies(tmp_path, compare):
    made, path = compare(), tmp_path / "s"
    assert id_of(overview(path)) == max(map(id_of, studies(path)))  # So it is listed first.
    assert re.fullmatch(r"Overview · 2 solvers on 2 problems \[\w{4}\]", overview(path).study_name)
    pivot = cells(made.to_markdown("pivot"))
    assert cells(note(path))[: len(pivot)] == pivot
    names = {id_of(study): study.study_name for study in studies(path)}
    links = re.findall(r"\[([\d.]+)\]\(/dashboard/studies/(\d+)\)", note(path))
    curves = figure(path, "convergence")["data"]
    rows = [row for heatmap in figure(path, "entropy")["data"] for row in heatmap["z"]]
    for result, (mean, study), curve, row in zip(made.results, links, curves, rows, strict=True):
        assert names[int(study)].startswith(f"{result.problem_name} · {result.solver_name} [")
        assert float(mean) == pytest.approx(np.mean(result.entropy()), abs=1e-3)
        assert row == pytest.approx(list(result.entropy()), abs=1e-3)
        assert (curve["name"], curve["visible"]) == (
            result.solver_name,
            result.problem_name == "low",
        )
        median = np.median([run.value for run in result.runs])
        assert curve["y"][-1] == pytest.approx(median, rel=1e-5)
    assert len(biasopt.ResultStore(path).results()) == 4


def test_a_comparison_keeps_its_one_overview_and_reuse_writes_nothing(tmp_path, compare):
    compare(runs=1)
    compare(runs=2)
    before = (tmp_path / "s").read_bytes()
    compare(runs=2)
    assert "8 of 8 finished" in note(tmp_path / "s") and (tmp_path / "s").read_bytes() == before


def test_it_grows_during_the_call_and_leaves_out_a_run_that_is_cut_short(
    tmp_path, toys, compare, monkeypatch
):
    def act(search):
        seen.append(re.search(r"Runs: (\d+) of 6", note(tmp_path / "s"))[1])
        assert "interrupted" not in note(tmp_path / "s")
        search.evaluate(search.initial())
        if len(seen) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(showing, "_FIRST_OVERVIEW_SECONDS", 0)
    monkeypatch.setattr(showing, "_OVERVIEW_SECONDS", (0, 0))
    monkeypatch.setattr(showing, "_REST_FACTOR", 0)
    monkeypatch.setattr(showing, "_HASTY_SECONDS", 99)
    seen = []
    with pytest.raises(biasopt.Interrupted):
        compare([toys.Acts(act)])
    assert seen == ["0", "1", "2"] and "2 of 6 finished" in note(tmp_path / "s")


def test_names_stay_text_and_failures_are_counted(tmp_path, toys, compare):
    compare({"<a href=x>|": toys.Guess(), "bad": toys.Acts(lambda _: 1 / 0)})
    assert "6 of 12 finished, 6 failed" in note(tmp_path / "s")
    assert not re.search(r"(?<!\\)(?<!` )<a", note(tmp_path / "s"))
    for name in ("convergence", "entropy", "targets"):
        assert "<a" not in json.dumps(figure(tmp_path / "s", name))


def test_studies_whose_short_names_clash_stay_apart(tmp_path, toys, monkeypatch):
    def clashing(title, key):
        return [title, *study_names(title, key)]

    monkeypatch.setattr("biasopt._store.dashboard.study_names", clashing)
    problem = toys.Bowl(name="a very long name, n=50, seed=3")
    for seed in (0, 1):
        biasopt.solve(problem, toys.Guess(), seed=seed, store=tmp_path / "s")
    first, second = (study.study_name for study in studies(tmp_path / "s"))
    assert first == "a very…=50, seed=3 · Guess" and second.startswith(f"{first} [")
    assert [result.seed for result in biasopt.ResultStore(tmp_path / "s").results()] == [0, 1]
