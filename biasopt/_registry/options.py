"""Options written as text, ``alpha=0.9,t0=2``, as the arguments of a class or a function."""

import collections.abc
import enum
import inspect
import os
import re
import types
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from biasopt._base.errors import BiasoptError, unknown_name

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NO_DATA = object()
_WANTED = {bool: "true or false", int: "a whole number", float: "a number"}


def split_options(text: str) -> dict[str, str]:
    """A comma separates options only before another ``key=``, so a value may be a list.

    >>> split_options("sizes=3,4, t0=2")
    {'sizes': '3,4', 't0': '2'}
    """
    options: dict[str, str] = {}
    for part in filter(None, re.split(r",(?=\s*[\w-]+\s*=)", text.strip(" ,"))):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise BiasoptError(f"write options as key=value,key=value, not {text!r}")
        key = key.replace("-", "_")
        if key in options:
            raise BiasoptError(f"the option {key} is given twice in {text!r}")
        options[key] = value
    return options


def write_option(key: str, value: Any) -> str:
    """Return ``key=value`` as text that `read_options` turns into that value again.

    >>> write_option("sizes", (3, 4))
    'sizes=3,4'
    """
    plain = _as_data(value)
    if plain is _NO_DATA:
        raise BiasoptError(
            f"the option {key} takes numbers, text or lists of those in a name, not {value!r}"
        )
    text = ",".join(map(str, plain)) if isinstance(plain, list) else str(plain)
    if split_options(written := f"{key}={text}") != {key.replace("-", "_"): text}:
        raise BiasoptError(f"the option {key} cannot be written in a name with the value {text!r}")
    return written


def all_options(factory: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that `factory` was given and its defaults, where they are JSON data."""
    parameters = inspect.signature(factory).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    options = {key: _as_data(value) for key, value in (defaults | dict(given)).items()}
    return {key: value for key, value in options.items() if value is not _NO_DATA}


def _as_data(value: Any) -> Any:
    """Return an option's value as a number, text, None or a flat list of those."""
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays.
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        items = [_as_data(item) for item in value]
        return _NO_DATA if any(i is _NO_DATA or isinstance(i, list) for i in items) else items
    return value if value is None or isinstance(value, str | int | float) else _NO_DATA


def read_options(
    name: str, factory: Callable[..., Any], options: Mapping[str, str], *, complete: bool = True
) -> dict[str, Any]:
    """Convert each option by its parameter's annotation or, without one, by its look.

    Unless `complete` is false, a required parameter that is left out is an error.
    """
    parameters = inspect.signature(factory).parameters.values()
    known = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    arguments = {}
    for key, text in options.items():
        if key not in known and not takes_any:
            if not known:
                raise BiasoptError(f"{name} takes no options")
            raise unknown_name(f"{name} option", key, known)
        hint = _hint(factory, known[key]) if key in known else Any
        try:
            arguments[key] = _convert(text, hint)
        except ValueError as wanted:
            raise BiasoptError(f"{name}: {key} must be {wanted}, not {text!r}") from None
    missing = [key for key, p in known.items() if p.default is p.empty and key not in arguments]
    if missing and complete:
        example = ",".join(f"{key}=…" for key in missing)
        raise BiasoptError(f"{name} needs {' and '.join(missing)}: write {name}:{example}")
    return arguments


def _hint(factory: Any, parameter: inspect.Parameter) -> Any:
    if parameter.annotation is parameter.empty:
        return str if isinstance(parameter.default, str) else Any
    # One at a time, since another annotation may name what is imported only for type checkers.
    holder = types.SimpleNamespace(__annotations__={"hint": parameter.annotation})
    module = inspect.getmodule(getattr(factory, "func", factory))
    try:
        return typing.get_type_hints(holder, vars(module) if module else {})["hint"]
    except Exception:
        return Any


def _convert(text: str, hint: Any) -> Any:
    """Raises a ValueError that says what was wanted."""
    origin, parts = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        if type(None) in parts and text.lower() == "none":
            return None
        wanted = []
        for part in sorted((p for p in parts if p is not type(None)), key=lambda p: p is str):
            try:
                return _convert(text, part)
            except ValueError as error:
                wanted.append(str(error))
        raise ValueError(" or ".join(wanted))
    if origin is typing.Literal or isinstance(hint, enum.EnumType):
        choices = {str(getattr(choice, "name", choice)): choice for choice in parts or hint}
        if text not in choices:
            raise ValueError(f"one of {', '.join(choices)}")
        return choices[text]
    if origin in (tuple, list, collections.abc.Sequence):
        items = [item.strip() for item in text.split(",")]
        each = parts[0] if len(set(parts) - {...}) == 1 else Any
        return (list if origin is list else tuple)(_convert(item, each) for item in items)
    if origin in (str, Path, os.PathLike):
        return text if origin is str else Path(text)
    if hint in (bool, int, float):
        return _simple(text, hint)
    for kind in (int, float, bool):
        with suppress(ValueError):
            return _simple(text, kind)
    return None if text.lower() == "none" else text


def _simple(text: str, kind: type) -> Any:
    with suppress(ValueError, KeyError):
        if kind is bool:
            return (_TRUTH | {"1": True, "0": False})[text.lower()]
        if kind is int and re.fullmatch(r"\d+[eE]\d", text):
            return int(float(text))
        return kind(text)
    raise ValueError(_WANTED[kind])
