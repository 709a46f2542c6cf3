"""What the release 70c40c0 stored and answered, which every later release must repeat.

``python tests/test_released.py`` wrote ``data/released.json`` with that release. Never write it
again. A solver whose version has been raised since is no longer held to its keys and runs.
"""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import optuna
import pytest

import biasopt

PINS = Path(__file__).parent / "data" / "released.json"
LATER_NAMES = PINS.with_name("released-3bc6631.json")  # `surface()` in that release.
RAISED = ("auto",)  # The solvers whose version is no longer that of the release.


class Bowl:
    __module__ = "released"  # Part of a stored key, so it must not depend on the runner.
    nodes, levels = tuple("abcde"), (0, 1, 2)

    def __call__(self, vector):
        return float(1 + ((vector - [1, 0, 2, 1, 2]) ** 2).sum())

    def identity(self):
        return {"centre": [1, 0, 2, 1, 2]}


def problems():
    karate, kite = nx.karate_club_graph(), nx.krackhardt_kite_graph()
    return {
        "karate": biasopt.BiasProblem(karate),
        "kite": biasopt.BiasProblem(kite, pinned={0: 1, 1: 0, 2: 0, 3: -1}, targets={9: 2, 4: 1}),
        "real": biasopt.BiasProblem(karate, interval=(-1, 1), weight=True, bias_by="strength"),
        "few": biasopt.BiasProblem(kite, max_changes=2, objective="kemeny"),
        "bowl": Bowl(),
    }


def solvers():
    sampler = biasopt.PaperAnnealingSampler
    return {
        "auto": "auto",
        "exhaustive": "exhaustive",
        "paper-sa": "paper-sa",
        "paper-sa with options": "paper-sa:alpha=0.5,t0=2",
        "simanneal": "simanneal",
        "optuna-tpe": "optuna-tpe",
        "optuna-random": "optuna-random",
        "optuna-nsgaii": "optuna-nsgaii:population_size=8",
        "optuna with our sampler's class": biasopt.OptunaSolver(sampler),
        "optuna with our sampler": biasopt.OptunaSolver(sampler(alpha=0.5)),
    }


def observe(label, folder):
    """For each problem that the solver takes, the stored key and the seeded run."""
    seen = {}
    for name, problem in problems().items():
        path = folder / f"{name}.journal"
        budget = 24 if label.startswith("optuna") else 300
        try:
            result = biasopt.solve(
                problem, solvers()[label], seed=7, max_evaluations=budget, store=path
            )
        except biasopt.BiasoptError:
            continue
        records = (json.loads(line).get("user_attr", {}) for line in path.read_text().splitlines())
        [header] = [record["biasopt"] for record in records if "biasopt" in record]
        [run] = result.runs
        seen[name] = {
            "key": header["key"],
            "problem_key": header["problem_key"],
            "evaluations": run.evaluations,
            "beta": run.beta.tolist(),
            "trace": run.trace[:, ::2].tolist(),
        }
    return seen


def surface():
    """Each public name with its arguments, and each public member of a class with its own."""
    from biasopt import plots, testing

    def arguments(thing):
        try:
            names = inspect.signature(thing).parameters
        except (TypeError, ValueError):
            return []
        return [name for name in names if not name.startswith("_")]

    found = {}
    for module in (biasopt, plots, testing):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(thing)
            if isinstance(thing, type) and not issubclass(thing, optuna.samplers.BaseSampler):
                fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
                for member in {*dir(thing), *(field.name for field in fields)}:
                    if not member.startswith("_"):
                        found[f"{path}.{member}"] = arguments(getattr(thing, member, None))
    return dict(sorted(found.items()))


@pytest.mark.parametrize("label", solvers())
def test_keys_and_seeded_runs_are_those_of_the_release(label, tmp_path):
    pins = json.loads(PINS.read_text())
    if label.startswith("optuna") and optuna.__version__ != pins["optuna"]:
        pytest.skip(f"a sampler's keys and draws are those of Optuna {pins['optuna']}")
    seen = observe(label, tmp_path)
    for name, pinned in pins["solvers"][label].items():
        assert seen[name]["problem_key"] == pinned["problem_key"]
        if label in RAISED:
            assert seen[name]["key"] != pinned["key"]
            continue
        assert (seen[name]["key"], seen[name]["evaluations"]) == (
            pinned["key"],
            pinned["evaluations"],
        )
        np.testing.assert_allclose(seen[name]["beta"], pinned["beta"], rtol=1e-9)
        np.testing.assert_allclose(seen[name]["trace"], pinned["trace"], rtol=1e-9)


@pytest.mark.parametrize("pins", [PINS, LATER_NAMES], ids=lambda path: path.stem)
def test_every_public_name_keeps_its_arguments_in_order(pins):
    now = surface()
    for name, arguments in json.loads(pins.read_text())["surface"].items():
        assert [each for each in now[name] if each in arguments] == arguments, name


if __name__ == "__main__":
    import tempfile

    pins = {"optuna": optuna.__version__, "surface": surface(), "solvers": {}}
    for label in solvers():
        with tempfile.TemporaryDirectory() as folder:
            pins["solvers"][label] = observe(label, Path(folder))
    json.dump(pins, sys.stdout, separators=(",", ":"))
