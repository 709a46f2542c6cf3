"""What pages are made of: templates, scripts, and data packed for the browser."""

import base64
import gzip
import hashlib
import json
import math
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

_SCRIPTS = (
    *("common", "canvas", "map", "search", "table", "plot", "charts"),
    *("columns", "views", "explorer", "main"),
)
_DIGITS = 6


class Program(NamedTuple):
    """The page's script and style, and the policy that lets only them run."""

    script: str
    style: str
    policy: str


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("biasopt._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **contents: Any) -> str:
    """A template filled in. Every string in `contents` stays text."""
    return _templates().get_template(template).render(contents)


@cache
def program() -> Program:
    """Return the program that every page holds."""
    static = files("biasopt._report") / "static"
    script = "\n".join((static / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    digest = hashlib.sha256(script.encode()).digest()
    allowed = f"'sha256-{base64.b64encode(digest).decode()}'"
    # Should a name ever get past the escaping, it still could not run or fetch anything.
    policy = f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:"
    return Program(script, (static / "style.css").read_text("utf-8"), policy)


def pack(data: Any) -> str:
    """JSON data as compressed text, which the page unpacks only when it is shown."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def rounded(values: Any, digits: int = _DIGITS) -> list[float | None]:
    """Numbers for JSON, to so many significant digits, with None for what is not finite."""
    return [
        float(f"{value:.{digits}g}") if math.isfinite(value) else None
        for value in np.asarray(values, dtype=float).tolist()
    ]
