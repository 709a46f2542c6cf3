"""Digests of the code that a user's class or function consists of.

The code is that of the class, and of every function, class and global that it names, directly or
not, in its author's own modules. The rest of a script is left out, so that changing the number of
runs there loses nothing.

A notebook has no file, so there only the globals that are numbers, functions or classes count.
Where no source can be found, as at Python's prompt, the compiled methods alone are compared.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from importlib.util import resolve_name
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, Literal, NamedTuple

from biasopt._core.assignments import Reads, assignments_to

Definition = type | FunctionType
_Globals = dict[str, Any]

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
        elif definition.__code__.co_qualname.startswith(_GENERATED):
            continue
        else:
            texts.add(_source(definition))
            compiled.add(_instructions(definition.__code__))
            waiting += map(definition_of, _enclosed(definition))
        for value, statements in _globals_used(definition, packages):
            waiting.append(definition_of(value))
            texts.update(statements)
    found = [text for text in texts if text is not None]
    return Digests(_digest(found) if len(found) == len(texts) else None, _digest(compiled))


def _enclosed(function: FunctionType) -> Iterator[object]:
    """Yield the values that a function takes from the functions around it."""
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It has not been set.
            yield cell.cell_contents


def _globals_used(definition: Definition, packages: set[str]) -> Iterator[tuple[object, list[str]]]:
    """Yield each global that a definition depends on, with the statements that assign it.

    What those statements read counts too, as far as it lies in the author's modules.
    """
    waiting = list(_first_reads(definition))
    counters = _set_by(definition)
    seen = set()
    while waiting:
        scope, reads = waiting.pop()
        for name in reads.names & scope.keys():
            if (key := (id(scope), name, reads.attributes)) in seen:
                continue
            seen.add(key)
            value = scope[name]
            file = scope.get("__file__")
            if isinstance(value, ModuleType):
                if _is_authors(value.__name__, packages):
                    waiting.append((vars(value), Reads(reads.attributes, reads.attributes)))
            elif isinstance(file, str) and file.endswith(".py"):
                assignments = assignments_to(name, file)
                yield value, [each.text for each in assignments if each.text]
                for each in assignments:
                    if each.module is None:
                        waiting.append((scope, each.reads))
                    elif module := _imported(each.module, scope, packages):
                        waiting.append((vars(module), each.reads))
            else:  # A notebook has no file, so there a number stands for its assignment.
                is_constant = isinstance(value, int | float) and name not in counters
                yield value, [f"{name} = {value!r}"] if is_constant else []


def _first_reads(definition: Definition) -> Iterator[tuple[_Globals, Reads]]:
    """Yield what a definition itself reads, with the globals of the module in which it does."""
    if isinstance(definition, type):
        scope = getattr(sys.modules.get(definition.__module__), "__dict__", {})
    else:
        scope = definition.__globals__
        yield scope, _reads(definition.__code__)
    # Its own name leads to its statement, and so to its defaults and decorators.
    if definition.__qualname__.isidentifier():
        yield scope, Reads(frozenset([definition.__qualname__]))


def _imported(name: str, scope: _Globals, packages: set[str]) -> ModuleType | None:
    """Return the author's module that an import in `scope` names, or None for any other."""
    with suppress(ImportError):  # A relative import may lie in a branch that a script never takes.
        name = resolve_name(name, scope.get("__package__"))
    return sys.modules.get(name) if _is_authors(name, packages) else None


def _is_authors(module: str, packages: set[str]) -> bool:
    """Tell whether a module is a local one, or part of one of these installed packages."""
    home = _home(module)
    return home == "local" or (home == "installed" and _package(module) in packages)


@lru_cache(maxsize=_REMEMBERED)
def _reads(code: CodeType) -> Reads:
    """Return the globals and the attributes that compiled code reads."""
    operations = list(_operations(code))
    read = {each.argval for each in operations if each.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    attributes = {each.argval for each in operations if each.opname in ("LOAD_ATTR", "LOAD_METHOD")}
    return Reads(frozenset(read), frozenset(attributes))


@lru_cache(maxsize=_REMEMBERED)
def _set_by(definition: Definition) -> frozenset[str]:
    """Return the globals that a function sets as it runs."""
    operations = () if isinstance(definition, type) else _operations(definition.__code__)
    return frozenset(each.argval for each in operations if each.opname == "STORE_GLOBAL")


def _operations(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # That of a comprehension or an inner function.
            yield from _operations(constant)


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
