"""What the last release offered, stored and answered, which every later one must repeat.

A solver whose version has been raised is not held to its runs.
"""

import importlib.metadata
import json
import pickle

import numpy as np
import pytest
from packaging.version import Version
from released_cases import (
    COMMANDS,
    PINS,
    SOLVERS,
    columns,
    flags,
    json_keys,
    members,
    observe,
    problems,
    surface,
    survey,
)

import biasopt
from biasopt import BiasProblem, EdgeProblem

QUICK = ("probe", "exhaustive", "paper-sa", "simanneal", "optuna-random")


@pytest.fixture(scope="module")
def pins():
    return json.loads(PINS.read_text())


def assert_repeats(seen, pinned, name):
    assert seen["problem_key"] == pinned["problem_key"], name
    assert seen["baseline"] == pytest.approx(pinned["baseline"], rel=1e-9), name
    assert seen["version"] >= pinned["version"]
    if seen["version"] > pinned["version"]:
        assert seen["key"] != pinned["key"], name
        return
    assert (seen["key"], seen["evaluations"]) == (pinned["key"], pinned["evaluations"]), name
    # Prescribed visits are met by iteration, so the last digits depend on where it stops.
    tolerance = {"rtol": 1e-7 if "visits" in name else 1e-9, "err_msg": name}
    np.testing.assert_allclose(seen["beta"], pinned["beta"], **tolerance)
    np.testing.assert_allclose(seen["trace"], pinned["trace"], **tolerance)


@pytest.mark.parametrize(
    "label", [pytest.param(s, marks=() if s in QUICK else pytest.mark.slow) for s in SOLVERS]
)
def test_keys_and_seeded_runs_are_those_of_the_release(label, pins, tmp_path):
    for number, (name, pinned) in enumerate(pins["runs"][label].items()):
        for library, version in pinned["libraries"].items():
            if importlib.metadata.version(library) != version:
                pytest.skip(f"these keys and draws are those of {library} {version}")
        assert_repeats(observe(label, name, tmp_path / f"{number}.journal"), pinned, name)


@pytest.mark.slow
def test_problems_are_the_same_from_a_pickle_and_from_a_store(pins, tmp_path):
    import cloudpickle

    for number, (name, pinned) in enumerate(pins["runs"]["probe"].items()):
        path, problem = tmp_path / f"{number}.journal", problems()[name]
        copy = pickle.loads(cloudpickle.dumps(problem))
        assert_repeats(observe("probe", name, path, copy), pinned, name)
        # A store does not hold the code of a subclass or of a user's objective.
        if type(problem) in (BiasProblem, EdgeProblem) and "own objective" not in name:
            [stored] = biasopt.ResultStore(path).results()
            seen = observe("probe", name, path.with_stem(f"again-{number}"), stored.problem)
            assert_repeats(seen, pinned, name)


def test_the_version_is_above_that_of_the_release(pins):
    """Otherwise pip keeps the old code when it is asked to upgrade."""
    assert Version(biasopt.__version__) > Version(pins["version"])


def test_every_call_that_the_release_took_is_still_taken(pins):
    now = surface()
    for name, old in pins["surface"].items():
        new = now[name]
        if name.endswith((".add_note", ".with_traceback")):
            continue  # They are Python's own, and only its later versions state their arguments.
        by_place = [key for key, (kind, *_) in old.items() if kind.startswith("POSITIONAL")]
        assert list(new)[: len(by_place)] == by_place, name
        for key, (kind, *default) in old.items():
            assert new[key][0] in (kind, "POSITIONAL_OR_KEYWORD"), (name, key)
            assert not default or new[key][1:] == default, (name, key)
        for key in new.keys() - old.keys():
            assert new[key][1:] or new[key][0].startswith("VAR"), f"{name} now needs {key}"


@pytest.mark.parametrize("look", [members, columns, flags])
def test_objects_keep_their_attributes_tables_their_columns_and_commands_their_flags(look, pins):
    now = look()
    for name, parts in pins[look.__name__].items():
        assert not set(parts) - set(now[name]), name


@pytest.mark.slow
def test_a_search_offers_and_charges_what_it_did(pins):
    for name, pinned in pins["searches"].items():
        surveyor = survey(name)
        assert surveyor.charges.items() >= pinned["charges"].items(), name
        assert surveyor.offers == pinned["offers"], name


@pytest.mark.parametrize("command", COMMANDS, ids=lambda text: text.split()[0])
def test_json_keeps_its_keys(command, pins, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not set(pins["json"][command]) - set(json_keys(command))
