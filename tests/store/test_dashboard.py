import dataclasses
import json
import re
from datetime import timedelta

import networkx as nx
import numpy as np
import optuna
import pytest
from markdown_it import MarkdownIt

import biasopt
from biasopt._store.dashboard import curve

optuna_dashboard = pytest.importorskip("optuna_dashboard")


def only_study(path):
    return optuna.load_study(study_name=None, storage=biasopt.ResultStore(path)._backend.storage)


@pytest.mark.parametrize("name", ["s.journal", pytest.param("s.db", marks=pytest.mark.slow)])
def test_a_study_has_what_the_dashboard_draws(tmp_path, florentine, name):
    result = biasopt.solve(
        florentine, "paper-sa", runs=3, max_evaluations=200, store=tmp_path / name
    )
    study = only_study(tmp_path / name)
    assert re.fullmatch(r"florentine · paper-sa \[\w{4}\]", study.study_name)
    assert study.metric_names == ["mean first-passage time"]
    for trial, run in zip(study.trials, result.runs, strict=True):
        assert trial.value == run.value
        assert trial.params == {"no parameters": "a trial is a whole run"}
        assert trial.datetime_start.astimezone() == run.started
        assert trial.duration == timedelta(seconds=run.seconds)
        assert len(trial.intermediate_values) == 20 and max(trial.intermediate_values) == 200
        for step, value in trial.intermediate_values.items():
            assert value == min(row[2] for row in run.trace if row[0] <= step)
    shown = json.dumps([study.user_attrs, study.trials[0].user_attrs])
    assert max(map(len, shown.split())) < 70  # Longer words widen the page.
    note = optuna_dashboard.get_note(study).replace("&emsp;", "")
    assert f"| mean of 3 runs | {result.mean:.6g}" in note and f"{result.improvement:.2f} |" in note
    medici = result.node_table().set_index("node").loc["Medici"]
    assert f"| Medici | {medici.beta:g} | {medici.entropy:.3f} | free |" in note


def test_node_names_stay_text(tmp_path, toys):
    names = (
        "<b>x</b>",
        "a|b",
        "`c``",
        "![i](x.png)",
        "*d*",
        "_e_",
        "$f$",
        "&amp;",
        "g\n# h",
        "i\\",
    )
    biasopt.solve(toys.Bowl(nodes=names, name="<i>"), toys.Guess(), runs=2, store=tmp_path / "s")
    tokens = (
        MarkdownIt().enable("table").parse(optuna_dashboard.get_note(only_study(tmp_path / "s")))
    )
    texts = [token.children for token in tokens if token.children]
    cells = {"".join(part.content for part in parts).rstrip() for parts in texts}
    assert cells >= {name.replace("\n", " ") for name in names}
    assert not any(part.type.startswith(("html", "image")) for parts in texts for part in parts)


def test_real_values_get_a_note_without_entropy(tmp_path):
    problem = biasopt.BiasProblem(nx.path_graph(5), interval=(-1, 1))
    biasopt.solve(problem, "paper-sa", max_evaluations=9, store=tmp_path / "s")
    study = only_study(tmp_path / "s")
    assert "have no entropy" in optuna_dashboard.get_note(study)


def test_what_a_user_adds_to_the_note_is_kept(tmp_path, toys):
    biasopt.solve(toys.Bowl(), toys.Guess(), store=tmp_path / "s")
    study, mine = only_study(tmp_path / "s"), "My own thoughts. " * 300
    optuna_dashboard.save_note(study, optuna_dashboard.get_note(study) + mine)
    biasopt.solve(toys.Bowl(), toys.Guess(), runs=3, store=tmp_path / "s")
    note = optuna_dashboard.get_note(study)
    assert note.endswith(mine) and note.count("mean of") == 1 and "mean of 3" in note


def test_the_note_is_short_and_seldom_written(tmp_path, toys):
    problem, path = toys.Bowl(nodes=tuple(range(1000))), tmp_path / "s"
    biasopt.solve(problem, toys.Guess(1), runs=70, store=path)
    journal = path.read_text()
    assert journal.count("note_str") == 8  # After 1, 2, 4, …, 64 and 70 runs.
    assert "200 of 1,000 nodes" in optuna_dashboard.get_note(only_study(path))
    biasopt.solve(problem, toys.Guess(1), runs=70, store=path)
    assert path.read_text() == journal


def test_steps_are_plain_numbers_that_fit_a_database(toys):
    result = biasopt.solve(toys.Bowl(), toys.Guess())
    long = dataclasses.replace(result.best, evaluations=np.int64(3**21))
    steps = curve(long, {})
    assert {type(step) for step in steps} == {int}
    assert steps[2**31 - 1] == result.value and max(steps) < 2**31
