"""Everything that an object holds beside its code, wherever Python lets a setting hide."""

import inspect
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from types import FunctionType, MemberDescriptorType, ModuleType, SimpleNamespace
from typing import Any

_DECLARED = {"name", "version", "supports", "libraries"}  # An identity has these in other ways.
_BOOKKEEPING = {"_abc_impl", "_is_protocol", "_is_runtime_protocol"}
_SPECIAL_METHODS = {"__call__", "__getattr__"}  # What the others set is in the instance.
_WRAPPERS = {
    staticmethod: "__func__",
    classmethod: "__func__",
    property: "fget",
    cached_property: "func",
}
_WRITTEN_IN_PYTHON = 1 << 9  # Py_TPFLAGS_HEAPTYPE


def instance_state(thing: object) -> dict[str, Any] | None:
    """Return an object's fields, attributes and slots.

    It is None for a type, such as a list, that holds more than those.
    """
    kind = type(thing)
    built_in = {base for base in kind.__mro__ if not base.__flags__ & _WRITTEN_IN_PYTHON}
    if built_in - {object, SimpleNamespace}:
        return None
    state = {
        name: value
        for name, value in getattr(thing, "__dict__", {}).items()
        if not isinstance(inspect.getattr_static(kind, name, None), cached_property)
    }
    for base in kind.__mro__:
        for name, slot in vars(base).items():
            if isinstance(slot, MemberDescriptorType) and not _is_special(name):
                with suppress(AttributeError):  # It has not been set.
                    state[name] = slot.__get__(thing)
    for field in fields(thing) if is_dataclass(thing) else ():
        value = getattr(thing, field.name, None)
        # t0=1 and t0=1.0 are one configuration.
        whole = type(value) is int and isinstance(field.default, float)
        state[field.name] = float(value or 0) if whole else value
    return state


def class_state(classes: Iterable[type]) -> dict[str, Any]:
    """Return the classes' attributes, and what methods took from the functions that made them."""
    state: dict[str, Any] = {}
    for depth, kind in enumerate(classes):
        if kind.__module__.startswith("biasopt._") or kind.__module__ in ("builtins", "typing"):
            continue
        for name, value in _members(kind):
            for label, held in _held(kind, name, value):
                state[f"{depth}.{label}"] = held
    return state


def _members(kind: type) -> Iterator[tuple[str, Any]]:
    options = {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    # In a class that is made once, a ClassVar is a constant of its code.
    annotations = {} if _is_nested(kind) else inspect.get_annotations(kind)
    constants = {name for name, hint in annotations.items() if "ClassVar" in str(hint)}
    for name, value in vars(kind).items():
        special = _is_special(name) and name not in _SPECIAL_METHODS
        if not special and name not in options | constants | _DECLARED | _BOOKKEEPING:
            yield name, value


def _held(kind: type, name: str, member: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(member, MemberDescriptorType):
        return
    for wrapper, inner in _WRAPPERS.items():
        member = getattr(member, inner) if isinstance(member, wrapper) else member
    if callable(member) and not _is_nested(kind):  # Its decorators are then part of its code.
        member = inspect.unwrap(member)
    written_here = getattr(member, "__qualname__", "").startswith(f"{kind.__qualname__}.")
    if isinstance(member, FunctionType):
        if _is_nested(kind) and not written_here:  # The class may have been handed it.
            yield name, member if member.__name__ == "<lambda>" else _path(member)
        if _is_nested(member):
            yield from _captured(kind, name, member)
    elif isinstance(member, type):
        yield from _captured_class(name, member, written_here or not _is_nested(kind))
    else:
        yield name, member


def _captured(kind: type, method: str, function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the variables of enclosing functions that `function` uses, or has as defaults."""
    found = {
        f"{method}.{name}": parameter.default
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.default is not parameter.empty
    }
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # It has not been set.
            found[f"{method}.{name}"] = cell.cell_contents
    for label, value in found.items():
        if isinstance(value, ModuleType):
            yield label, value.__name__
        elif isinstance(value, type):
            yield from _captured_class(label, value, label.endswith(".__class__") or value is kind)
        else:
            yield label, value


def _captured_class(label: str, kind: type, is_code: bool) -> Iterator[tuple[str, Any]]:
    """Yield a class by its name. One that a function made is yielded whole, and so unwritable."""
    if not is_code:
        yield label, kind if _is_nested(kind) else _path(kind)


def _is_nested(thing: Any) -> bool:
    """Tell whether a class or a function was made inside a function, and so perhaps many times."""
    return "<locals>" in thing.__qualname__


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _path(thing: Any) -> str:
    return f"{thing.__module__}.{thing.__qualname__}"
