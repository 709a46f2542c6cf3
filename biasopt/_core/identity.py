"""What makes two runs the same run, and names that tell different ones apart."""

import dataclasses
import enum
import hashlib
import json
import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.versions import versions_of
from biasopt._core.space import Problem, Space
from biasopt._core.state import class_state, instance_state

# Stored keys hold the modules in which these classes were first released, wherever they are now.
_FIRST_MODULES = {
    "biasopt.PaperAnnealingSampler": "biasopt._integration.sampler",
    "biasopt.PaperAnnealing": "biasopt._solvers.paper",
}
_LONGEST_DETAIL = 40  # Characters of a value in a name.


class Unwritable(Exception):
    """Something cannot be written down so that all its differences show."""


def digest(data: Any) -> str:
    """Return a hash of JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def class_name(thing: object) -> str:
    """Return the name of an object's class. For our own, it survives a move between files."""
    kind = type(thing)
    module = "biasopt" if kind.__module__.startswith("biasopt._") else kind.__module__
    return f"{module}.{kind.__qualname__}"


def class_path(kind: type) -> str:
    """Return a class's name with its module, as the keys of Optuna's samplers hold it."""
    short = f"{kind.__module__.partition('._')[0]}.{kind.__qualname__}"
    return f"{_FIRST_MODULES.get(short, kind.__module__)}.{kind.__qualname__}"


def plain(value: Any) -> Any:
    """Return `value` as JSON data. Raise `Unwritable` for a function, an open file and the like."""
    if isinstance(value, enum.Enum):
        return str(value)
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return value.tolist()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return _file(os.fsdecode(value))
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=json.dumps)
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: plain(item) for key, item in value.items()}
        return [[plain(key), plain(item)] for key, item in value.items()]
    if not isinstance(value, type) and (dataclasses.is_dataclass(value) or _identifier(value)):
        return solver_identity(value)
    raise Unwritable(f"a {type(value).__name__} cannot be written down")


def _file(path: str) -> Any:
    """Return a path with a digest of its content, if there is such a file."""
    file = Path(os.path.expanduser(path))
    with suppress(OSError):
        if not file.exists():
            return path
        if file.is_file():
            with file.open("rb") as content:
                return {"path": path, "sha256": hashlib.file_digest(content, "sha256").hexdigest()}
    raise Unwritable(f"{path} is not a file whose content can be compared")


def problem_identity(problem: Any) -> Any:
    """Return what the problem's ``identity()`` gives, or raise `Unwritable` if it cannot serve."""
    owner = _identifier(problem)
    ours = owner is not None and owner.__module__.startswith("biasopt._")
    # A subclass of one of ours may have options that the inherited method knows nothing of.
    inherited = ours and not type(problem).__module__.startswith("biasopt._")
    identity = problem.identity() if owner and not inherited else None
    if identity is None:
        raise Unwritable("the problem has no identity() of its own")
    if ours:
        return identity
    more = _uncovered(problem)
    return _written({"identity": identity, "more": more} if more else identity)


def solver_identity(solver: Any) -> dict[str, Any]:
    """Return the class, name, version and options of a solver, or of an option with options."""
    own = _identifier(solver)
    options = solver.identity() if own else instance_state(solver)
    if options is None:
        raise Unwritable("the solver's options cannot be written down")
    identity = {
        "class": class_name(solver),
        "name": getattr(solver, "name", None),
        "version": getattr(solver, "version", None),
        "options": options,
    }
    # These enter only where there are any, so that other solvers keep their keys.
    more = {"more": _uncovered(solver), "libraries": {} if own else versions_of(libraries(solver))}
    return dict(_written(identity | {name: part for name, part in more.items() if part}))


def revision(solver: Any, problem: Problem) -> dict[str, str]:
    """Return what to add to a solver's identity where a correction changed its runs on a problem.

    Raising its version would also give up the stored runs on problems where it was right.
    """
    revised = getattr(solver, "__biasopt_revision__", None)
    change = revised and revised(Space.of(problem))
    return {"revision": change} if change else {}


def libraries(solver: Any) -> list[str]:
    """Return the distributions that a solver says it uses."""
    names = getattr(solver, "libraries", ())
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, Collection) or not all(isinstance(n, str) and n for n in names):
        raise BiasoptError(f"a solver's libraries are names such as ('scipy',), not {names!r}")
    return list(names)


def solver_options(solver: Any) -> dict[str, Any]:
    """Return a solver's options as JSON data, for people to read."""
    own = None
    shown = {}
    with suppress(Exception):  # Most have no identity(); a faulty one fails the runs instead.
        own = solver.identity()
    for name, value in (own if isinstance(own, Mapping) else instance_state(solver) or {}).items():
        try:
            is_path = isinstance(value, os.PathLike)
            shown[str(name)] = os.fsdecode(value) if is_path else plain(value)
        except Exception:
            shown[str(name)] = f"<{getattr(value, '__name__', type(value).__name__)}>"
    return shown


def _identifier(thing: Any) -> type | None:
    """Return the class that defines this object's ``identity()``, or None if it has none.

    Modules are left out, since to NumPy that name means something else.
    """
    if isinstance(thing, ModuleType) or not callable(getattr(thing, "identity", None)):
        return None
    return next((kind for kind in type(thing).__mro__ if "identity" in vars(kind)), type(thing))


def _uncovered(thing: Any) -> dict[str, Any]:
    """Return the settings that neither its ``identity()`` nor, without one, its instance holds."""
    owner = _identifier(thing)
    classes = type(thing).__mro__
    if owner is None:
        return class_state(classes)
    unknown = [kind for kind in classes if kind not in owner.__mro__]
    state = class_state(unknown)
    if any("__init__" in vars(kind) for kind in unknown if issubclass(kind, owner)):
        state["instance"] = instance_state(thing) or thing
    return state


def _written(data: Any) -> Any:
    """Return `plain` data, and refuse options that contain themselves."""
    try:
        return plain(data)
    except RecursionError:
        raise Unwritable("the options refer to themselves") from None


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
            and len(str(value)) <= _LONGEST_DETAIL
            and any(other.get(key) != value for other in namesakes)
        ]
        label = stem = f"{name} ({', '.join(parts)})" if parts else name
        while taken[label]:
            taken[stem] += 1
            label = f"{stem} #{taken[stem]}"
        taken[label] += 1
        unique.append(label)
    return unique
