"""What makes two runs the same run, and names that tell different ones apart."""

import dataclasses
import enum
import hashlib
import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

# Stored keys hold the modules in which these classes were first released, wherever they are now.
_FIRST_MODULES = {
    "biasopt.PaperAnnealingSampler": "biasopt._integration.sampler",
    "biasopt.PaperAnnealing": "biasopt._solvers.paper",
}


class Unwritable(Exception):
    """Something cannot be written down so that all its differences show."""


def digest(data: Any) -> str:
    """A fingerprint of JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def class_name(thing: object) -> str:
    """The name of an object's class; for our own, one that survives a move between files."""
    kind = type(thing)
    module = "biasopt" if kind.__module__.startswith("biasopt._") else kind.__module__
    return f"{module}.{kind.__qualname__}"


def class_path(kind: type) -> str:
    """A class with its module, as the keys of Optuna's samplers hold it."""
    short = f"{kind.__module__.partition('._')[0]}.{kind.__qualname__}"
    return f"{_FIRST_MODULES.get(short, kind.__module__)}.{kind.__qualname__}"


def plain(value: Any) -> Any:
    """`value` as JSON data. Raises `Unwritable` for a function, an open file and the like."""
    if isinstance(value, enum.Enum):
        return str(value)
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=json.dumps)
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: plain(item) for key, item in value.items()}
        return [[plain(key), plain(item)] for key, item in value.items()]
    if not isinstance(value, type) and (
        dataclasses.is_dataclass(value) or hasattr(value, "identity")
    ):
        return solver_identity(value)
    raise Unwritable(f"a {type(value).__name__} cannot be written down")


def problem_identity(problem: Any) -> Any:
    """What the problem's ``identity()`` gives. Raises `Unwritable` if that is not to be trusted."""
    owner = next((kind for kind in type(problem).__mro__ if "identity" in vars(kind)), None)
    ours = owner is not None and owner.__module__.startswith("biasopt._")
    # A subclass of one of ours may have options that the inherited method knows nothing of.
    inherited = ours and owner is not type(problem)
    identity = problem.identity() if hasattr(problem, "identity") and not inherited else None
    if identity is None:
        raise Unwritable("the problem has no identity() of its own")
    return identity if ours else plain(identity)


def solver_identity(solver: Any) -> dict[str, Any]:
    """The class, name, version and options of a solver, or of an option that has options."""
    options = solver.identity() if hasattr(solver, "identity") else _options(solver)
    if options is None:
        raise Unwritable("the solver's options cannot be written down")
    try:
        return {
            "class": class_name(solver),
            "name": plain(getattr(solver, "name", None)),
            "version": plain(getattr(solver, "version", None)),
            "options": plain(options),
        }
    except RecursionError:
        raise Unwritable("the solver's options refer to themselves") from None


def solver_options(solver: Any) -> dict[str, Any]:
    """A solver's options as JSON data, for people to read."""
    own, shown = None, {}
    with suppress(Exception):  # Most have no identity(); a faulty one fails the runs instead.
        own = solver.identity()
    for name, value in (own if isinstance(own, Mapping) else _options(solver) or {}).items():
        try:
            shown[str(name)] = plain(value)
        except Exception:
            shown[str(name)] = f"<{getattr(value, '__name__', type(value).__name__)}>"
    return shown


def _options(solver: Any) -> dict[str, Any] | None:
    if not dataclasses.is_dataclass(solver):
        return getattr(solver, "__dict__", None)
    # The fields do not cover what an undecorated subclass adds.
    options = {} if "__dataclass_fields__" in vars(type(solver)) else dict(vars(solver))
    for field in dataclasses.fields(solver):
        value = getattr(solver, field.name, None)
        # t0=1 and t0=1.0 are one configuration.
        whole = type(value) is int and isinstance(field.default, float)
        options[field.name] = float(value or 0) if whole else value
    return options


def distinct_names(names: Sequence[str], details: Sequence[Mapping[str, Any]]) -> list[str]:
    """Make names unique by the details in which namesakes differ, or else by a number.

    >>> distinct_names(["sa", "sa", "tpe"], [{"t0": 1, "n": 5}, {"t0": 2, "n": 5}, {"n": 9}])
    ['sa (t0=1)', 'sa (t0=2)', 'tpe']
    """
    taken: Counter[str] = Counter()
    unique = []
    for name, own in zip(names, details, strict=True):
        namesakes = [other for same, other in zip(names, details, strict=True) if same == name]
        parts = [
            f"{key}={value}"
            for key, value in own.items()
            if value is not None
            and len(str(value)) <= 40
            and any(other.get(key) != value for other in namesakes)
        ]
        label = stem = f"{name} ({', '.join(parts)})" if parts else name
        while taken[label]:
            taken[stem] += 1
            label = f"{stem} #{taken[stem]}"
        taken[label] += 1
        unique.append(label)
    return unique
