"""``biasopt list``."""

import inspect
import shutil
import sys
import textwrap
from typing import Annotated

from typer import Argument

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._cli import terminal
from biasopt._cli.options import Json

_KINDS = ("solvers", "problems", "networks", "objectives")
_GAPS = 6  # The spaces before and between the three columns.
_LEAST_ROOM = 30  # For the last column, however narrow the terminal is.


def listing(
    kind: Annotated[
        str | None, Argument(metavar="KIND", help="solvers, problems, networks or objectives.")
    ] = None,
    json: Json = False,
) -> None:
    """Show the solvers, problems, networks and objectives, with their options and origins."""
    from biasopt._registry import names as registry

    if kind is not None and kind not in _KINDS:
        raise unknown_name("kind", kind, _KINDS)
    found = {
        own: [e._asdict() | {"options": _options(own, e.name)} for e in registry.entries(own)]
        for own in ([kind] if kind else _KINDS)
    }
    if json:
        return terminal.say_json(found)
    lines = []
    for own, entries in found.items():
        rows = []
        taken = sum(max((len(e[key]) for e in entries), default=0) for key in ("name", "origin"))
        room = max(_LEAST_ROOM, shutil.get_terminal_size((sys.maxsize, 0)).columns - taken - _GAPS)
        for entry in entries:
            first, *rest = textwrap.wrap(entry["summary"], room) or [""]
            rest += [f"options: {entry['options']}"] * bool(entry["options"])
            rows += [(entry["name"], entry["origin"], first), *(("", "", line) for line in rest)]
        lines += [own.capitalize(), *(terminal.table(rows, "<") or ["  (none; plugins add them)"])]
        lines.append("")
    return terminal.say(*lines, "Set options as NAME:key=value,key=value")


def _options(kind: str, name: str) -> str:
    from biasopt._registry import names as registry

    try:
        parameters = inspect.signature(registry.load(kind, name)).parameters.values()
    except (BiasoptError, TypeError, ValueError):  # `entries` has warned of a broken one.
        return ""
    return ",".join(
        f"{p.name}={'…' if p.default is p.empty else p.default}"
        for p in parameters
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY) and not p.name.startswith("_")
    )
