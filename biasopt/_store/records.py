"""The store's format: a `Result` as an Optuna study, and a `Run` as a trial.

Whatever is written here must be readable for ever. docs/store.md describes it.
"""

import hashlib
import json
import math
import re
import uuid
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from biasopt._base.errors import BiasoptError
from biasopt._base.estimate import estimated
from biasopt._base.packing import pack_array, pack_labels, unpack_array, unpack_labels
from biasopt._core.direct_calls import DIRECT_CALLS
from biasopt._core.failure import Failure
from biasopt._core.identity import Unwritable, class_name, digest, problem_identity
from biasopt._core.run import Run
from biasopt._core.runner import run_seed
from biasopt._core.space import Problem, Space
from biasopt._core.studies import StudyProblem, Variable, sign_of, signed
from biasopt._problems.analysis.walks import walks_of
from biasopt._problems.restoring import is_restorable, restore
from biasopt._results.building import plan_result, with_outcomes
from biasopt._results.conditions import Conditions
from biasopt._results.imports import is_imported
from biasopt._results.result import Result, provenance_of
from biasopt._store.requests import Request

FORMAT = 1
HEADER = "biasopt"  # The attribute that marks a study or a trial as ours.
PROBLEM = "biasopt:problem"

SETTINGS = ("seed", "max_evaluations", "time_limit")
_DESCRIPTION = ("problem_name", "solver_name", "solver_options", "baseline", "versions")
_RUN_NUMBERS = ("index", "seed", "evaluations", "multiplicity")
# Fields that a stored run need not have, each with the value that its absence means.
_RUN_OPTIONS = {"gradients": None, "standard_error": 0.0, "lower_bound": None, "walk_bound": None}
_RUN_ARRAYS = ("beta", "trace", "optima", "level_counts", "landscape")
_FAILURE_COSTS = ("evaluations", "seconds")
# These change no value.
_OUTSIDE_KEY = {"geographic": False, "time_unit": "", "exact": False, "atlas": None}


@dataclass(frozen=True, eq=False)
class StoredProblem:
    """What a store knows of a problem that is not a walk: all but how to evaluate it."""

    name: str
    nodes: tuple[Any, ...]
    levels: tuple[float, ...]
    baseline: float
    space: Space

    def __biasopt_space__(self) -> Space:
        return self.space

    def __call__(self, vector: np.ndarray, /) -> float:
        raise BiasoptError(f"the store holds runs on {self.name}, but not the code to evaluate it")


def problem_record(problem: Problem) -> dict[str, Any]:
    """A walk in full; of another problem, its space. The identity is None where it has none."""
    try:
        identity = problem_identity(problem)
    except Unwritable:
        identity = None
    record = {"class": class_name(problem), "identity": identity}
    if is_restorable(problem) and (walks := walks_of(problem)):
        record |= {"parts": walks.parts.identity()} if identity is None else {}
        record |= {"geographic": True} if walks.geographic else {}
        record |= {"time_unit": unit} if (unit := walks.problem.time_unit) else {}
        record |= {"exact": True} if walks.problem.engine == "exact" else {}
        record |= {"atlas": walks.atlas.record()} if walks.atlas else {}
        return record | {"coordinates": _pack(walks.coordinates)}
    space = Space.of(problem)
    if isinstance(problem, StudyProblem):
        record["variables"] = [[each.name, each.choices] for each in problem.variables]
        # A reader that knows no variables must not take their codes for levels.
        space = replace(space, levels=(), interval=(-math.inf, math.inf))
    return record | {
        "nodes": pack_labels(space.nodes),
        "levels": space.levels,
        "interval": space.interval,
        "max_changes": space.max_changes,
        **{name: pack_array(getattr(space, name)) for name in ("free", "pinned", "origin")},
    }


def problem_attribute(record: dict[str, Any]) -> Any:
    """A problem's record in one piece, since listing studies copies attributes item by item."""
    return _pack(np.frombuffer(json.dumps(record).encode(), np.uint8))


def read_problem_record(attribute: Any) -> Any:
    """The inverse of `problem_attribute`."""
    return json.loads(unpack_array(attribute).tobytes())


def read_problem(record: dict[str, Any], name: str, baseline: float) -> Problem:
    """The inverse of `problem_record`."""
    if "nodes" not in record:
        shown = {key: record.get(key, absent) for key, absent in _OUTSIDE_KEY.items()}
        places = _unpack(record["coordinates"])
        parts = record["identity"] or record["parts"]
        return restore(record["class"], parts, name=name, coordinates=places, **shown)
    if "variables" in record:
        variables = tuple(Variable(label, tuple(choices)) for label, choices in record["variables"])
        return StudyProblem(name=name, variables=variables, **record["identity"])
    space = Space(
        nodes=tuple(unpack_labels(record["nodes"])),
        levels=tuple(record["levels"]),
        interval=record["interval"] and tuple(record["interval"]),
        max_changes=record["max_changes"],
        step=None,  # Nothing searches a stored space.
        **{name: unpack_array(record[name]) for name in ("free", "pinned", "origin")},
    )
    return StoredProblem(name, space.nodes, space.levels, baseline, space)


def problem_key(record: dict[str, Any]) -> str:
    """What all studies of the problem in a `problem_record` share."""
    if "variables" in record:  # Imported studies of one problem need not have met the same ones.
        return _key({name: record[name] for name in ("class", "identity")})
    essence = {name: value for name, value in record.items() if name not in _OUTSIDE_KEY}
    return _key(essence | {"coordinates": None})


def keys_on_any_engine(record: dict[str, Any]) -> set[str]:
    """The `problem_key` of a problem; for a walk, both that of exact and of estimated runs."""
    if "nodes" in record:
        return {problem_key(record)}
    exact = {name: part for name, part in record["identity"].items() if name != "engine"}
    forms = (exact, exact | {"engine": "estimate"})
    return {problem_key(record | {"identity": identity}) for identity in forms}


def header_record(result: Result, problem: dict[str, Any]) -> dict[str, Any]:
    """How a study's runs were made. Runs are reused where its ``key`` and ``code`` agree.

    `problem` comes from `problem_record`.
    """
    solver = provenance_of(result).solver_identity
    known = problem["identity"] is not None
    essence = problem | ({} if known else {"baseline": result.baseline})
    header = {name: getattr(result, name) for name in SETTINGS}
    header |= {"problem_key": problem_key(essence), "solver": solver, "start": _pack(result.start)}
    header |= {"black_box": True} if result.black_box else {}
    is_repeatable = (known and solver is not None) or is_imported(result)
    key = _key(header) if is_repeatable else digest(uuid.uuid4().hex)
    description = {name: getattr(result, name) for name in _DESCRIPTION}
    description |= {} if result.best_known is None else {"best_known": result.best_known}
    description |= {} if provenance_of(result).has_baseline else {"has_baseline": False}
    description |= {"code": code} if (code := provenance_of(result).code) else {}
    if named := provenance_of(result).named_options:
        description |= {"named_options": named}
    if result.baseline_standard_error:
        description |= {"baseline": float(result.baseline)}
        description |= {"baseline_standard_error": result.baseline_standard_error}
    return {"format": FORMAT, "key": key} | _signed(description, result.problem) | header


def _signed(header: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """Turn a header's values into ones to minimise, as all stored values are, or back again."""
    if sign_of(problem) > 0:
        return header
    values = header.keys() & {"baseline", "best_known"}
    return header | {name: 0.0 - header[name] for name in values}


def read_result(
    header: dict[str, Any],
    problem: Problem,
    trials: Iterable[FrozenTrial],
    request: Request | None = None,
) -> Result:
    """Return a study as the result of one of its requests, or else of the one in its header."""
    request = request or Request(name=header["problem_name"])
    header = _signed(header, problem)
    runs: dict[int, Run] = {}
    failures: dict[int, Failure] = {}
    for trial in trials:
        record = trial.user_attrs.get(HEADER, {})
        if "error" in record:
            failures[record["index"]] = _read_failure(record, header["seed"])
        elif record and record["index"] not in runs:
            runs[record["index"]] = signed(_read_run(record), sign_of(problem))
    conditions = Conditions(
        start=_unpack(header["start"]),
        black_box=header.get("black_box", False),
        runs=request.runs,
        **{name: header[name] for name in SETTINGS},
    )
    plan = plan_result(
        problem,
        request.name,
        header["solver_name"],
        conditions,
        solver_options=header["solver_options"],
        named_options=header.get("named_options"),
        solver_identity=header["solver"],
        baseline=estimated(header["baseline"], header.get("baseline_standard_error", 0.0)),
        best_known=header.get("best_known"),
        options=request.options,
        has_baseline=header.get("has_baseline", True),
    )
    plan = replace(plan, versions=header["versions"])
    return with_outcomes(plan, runs.values(), _standing(failures, runs, conditions))


def _read_run(record: dict[str, Any]) -> Run:
    fields = {name: record[name] for name in (*_RUN_NUMBERS, "value", "seconds", "note")}
    fields |= {name: _unpack(record[name]) for name in _RUN_ARRAYS}
    fields |= {name: record.get(name, absent) for name, absent in _RUN_OPTIONS.items()}
    return Run(
        started=datetime.fromisoformat(record["started"]),
        # Runs from before that field say it in their note alone.
        direct_calls=record.get("direct_calls", DIRECT_CALLS in record["note"]),
        **fields,
    )


def _read_failure(record: dict[str, Any], seed: int) -> Failure:
    return Failure(
        index=record["index"],
        seed=run_seed(seed, record["index"]),
        kind=record.get("kind", "failed"),
        message=record["error"],
        **{name: record.get(name, math.nan) for name in _FAILURE_COSTS},
    )


def _standing(
    failures: dict[int, Failure], runs: dict[int, Run], conditions: Conditions
) -> list[Failure]:
    """Return the failures that no run has made good. A refusal also covers every missing run."""
    standing = [failure for index, failure in failures.items() if index not in runs]
    refusal = next((failure for failure in standing if failure.kind == "refused"), None)
    if refusal is None:
        return standing
    missing = set(range(conditions.runs)).difference(runs, failures)
    return standing + [
        replace(refusal, index=index, seed=run_seed(conditions.seed, index)) for index in missing
    ]


def run_record(run: Run) -> dict[str, Any]:
    """Return the attribute of a finished run's trial. Nothing else of a trial is read back."""
    record: dict[str, Any] = {
        name: None if getattr(run, name) is None else int(getattr(run, name))
        for name in _RUN_NUMBERS
    }
    record |= {"value": float(run.value), "seconds": float(run.seconds), "note": run.note}
    record |= {name: getattr(run, name) for name in _RUN_OPTIONS}
    record |= {"started": run.started.isoformat(), "direct_calls": run.direct_calls}
    record |= {name: _pack(getattr(run, name)) for name in _RUN_ARRAYS}
    return record


def failure_record(failure: Failure) -> dict[str, Any]:
    """Return the attribute of a failed run's trial. Costs that are not known are left out."""
    record = {"index": failure.index, "error": failure.message, "kind": failure.kind}
    costs = {name: float(getattr(failure, name)) for name in _FAILURE_COSTS}
    record |= {name: cost for name, cost in costs.items() if not math.isnan(cost)}
    return record


def _key(record: dict[str, Any]) -> str:
    """A digest in which an array counts by its content: builds of zlib deflate differently."""

    def inflated(data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if data.keys() == {"dtype", "shape", "data"}:
            with suppress(TypeError, ValueError, zlib.error):  # A plugin's own data may look so.
                return data | {"data": hashlib.sha256(unpack_array(data).tobytes()).hexdigest()}
        return {name: inflated(item) for name, item in data.items()}

    return digest(inflated(record))


def _pack(array: np.ndarray | None) -> Any:
    if array is None:
        return None
    packed = pack_array(array)
    # Base 64 ignores spaces. Without any, the dashboard's page grows as wide as the text.
    return packed | {"data": " ".join(re.findall(".{1,48}", packed["data"]))}


def _unpack(data: Any) -> Any:
    return None if data is None else unpack_array(data)
