"""Digests of the code that a user's class or function consists of.

The code is that of the class, and of every function, class and global that it names, directly or
not, in its author's own modules. The rest of a script is left out, so that changing the number of
runs there loses nothing.
"""

import ast
import hashlib
import inspect
import linecache
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Literal, NamedTuple

Definition = type | FunctionType

_DIGITS = 16
_REMEMBERED = 4096  # Definitions whose source is kept, since finding it parses their file.
_GENERATED = "__create_fn__"  # The methods that `dataclass` writes are local to this function.
_WRAPPERS = {
    MethodType: "__func__",
    staticmethod: "__func__",
    classmethod: "__func__",
    property: "fget",
    cached_property: "func",
    partial: "func",
}


class Digests(NamedTuple):
    """What some definitions are made of. `source` is None where a part of it cannot be found.

    `bytecode` is of the code that really runs, which a file that was edited after its import does
    not show. It can be compared only within one version of Python.
    """

    source: str | None
    bytecode: str


def is_outside(definition: Definition) -> bool:
    """Tell whether a class or a function is from neither biasopt nor the standard library."""
    return _home(definition.__module__) != "ours"


def is_local(definition: Definition) -> bool:
    """Tell whether it is from a script, a notebook or a package installed for editing."""
    return _home(definition.__module__) == "local"


def definition_of(thing: object) -> Definition:
    """Return the function or class that `thing` is or wraps, or else its class."""
    for wrapper, inner in _WRAPPERS.items():
        if isinstance(thing, wrapper):
            return definition_of(getattr(thing, inner))
    if isinstance(thing, type):
        return thing
    wrapped = inspect.getattr_static(thing, "__wrapped__", None) if callable(thing) else None
    if isinstance(wrapped, FunctionType):
        return definition_of(wrapped)
    return thing if isinstance(thing, FunctionType) else type(thing)


def digests_of(roots: Iterable[Definition]) -> Digests:
    """Return the digests of these definitions, and of what they use of their author's code."""
    waiting = list(roots)
    packages = {_package(root.__module__) for root in waiting}
    seen: set[Definition] = set()
    texts: set[str | None] = set()
    compiled: set[str] = set()
    while waiting:
        definition = waiting.pop()
        if definition in seen or not _is_authors(definition.__module__, packages):
            continue
        seen.add(definition)
        if isinstance(definition, type):
            # A notebook keeps the source of methods, but not that of their class.
            texts.add(_source(definition) or "")
            waiting += [*definition.__bases__, *map(definition_of, vars(definition).values())]
        elif not definition.__code__.co_qualname.startswith(_GENERATED):
            texts.add(_source(definition))
            compiled.add(_instructions(definition.__code__))
            for value, statements in _used_by(definition, packages):
                waiting.append(definition_of(value))
                texts.update(statements)
    found = [text for text in texts if text is not None]
    return Digests(_digest(found) if len(found) == len(texts) else None, _digest(compiled))


def _used_by(function: FunctionType, packages: set[str]) -> Iterator[tuple[object, list[str]]]:
    """Yield each value that a function names, with the statements that assign it in its module."""
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It has not been set.
            yield cell.cell_contents, []
    names = set(_names(function.__code__))
    scopes = [function.__globals__]
    for scope in scopes:
        assignments = _assignments(scope.get("__file__"))
        for name in names & scope.keys():
            value = scope[name]
            if not isinstance(value, ModuleType):
                yield value, assignments.get(name, [])
            elif _is_authors(value.__name__, packages) and id(vars(value)) not in map(id, scopes):
                scopes.append(vars(value))


def _is_authors(module: str, packages: set[str]) -> bool:
    """Tell whether a module is a local one, or part of one of these installed packages."""
    home = _home(module)
    return home == "local" or (home == "installed" and _package(module) in packages)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _instructions(constant: object) -> str:
    """Describe compiled code without its file and lines, alike in every process."""
    if isinstance(constant, CodeType):
        inner = [_instructions(each) for each in constant.co_consts]
        return repr((constant.co_code, constant.co_names, inner))
    if isinstance(constant, frozenset):
        return repr(sorted(map(repr, constant)))
    return repr(constant)


@lru_cache(maxsize=_REMEMBERED)
def _source(definition: Definition) -> str | None:
    try:
        return inspect.getsource(definition)
    except Exception:  # A file that has been edited since its import may not even parse.
        return None


def _assignments(file: object) -> dict[str, list[str]]:
    """Map each global of a file to its assignments, which unlike its value stay the same."""
    if not isinstance(file, str) or not file.endswith(".py"):
        return {}
    linecache.checkcache(file)
    return _parsed_assignments("".join(linecache.getlines(file)))


@lru_cache(maxsize=64)
def _parsed_assignments(text: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    with suppress(SyntaxError, ValueError):
        for statement in ast.parse(text).body:
            if isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
                for node in ast.walk(statement):
                    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                        found.setdefault(node.id, []).append(ast.unparse(statement))
    return found


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _home(module: str | None) -> Literal["ours", "installed", "local"]:
    """Tell where a module comes from. The standard library counts as ours."""
    file = str(getattr(sys.modules.get(module or ""), "__file__", ""))
    if _package(module) == "biasopt" or _package(module) in sys.stdlib_module_names:
        return "ours"
    return "installed" if "site-packages" in file or "dist-packages" in file else "local"


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256(repr(sorted(parts)).encode()).hexdigest()[:_DIGITS]
