"""How the globals of a user's module get their values, as its file says.

A global is known by its statements and not by its value, since a counter or a cache has another
value after every run.
"""

import ast
import linecache
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_ASSIGNMENTS = (ast.Assign, ast.AnnAssign, ast.AugAssign)
_REMEMBERED_FILES = 64


class Reads(NamedTuple):
    """The globals that some code reads, and the attributes that it may take from modules."""

    names: frozenset[str] = frozenset()
    attributes: frozenset[str] = frozenset()


class Assignment(NamedTuple):
    """One way in which a global gets its value.

    `text` is empty for a function or a class, whose source is found elsewhere, and for an import.
    An import has the `module` that it reads from, with a leading dot for each level.
    """

    text: str
    reads: Reads
    module: str | None = None


def assignments_to(name: str, file: str) -> list[Assignment]:
    """Return every statement of a Python file that sets this global, or an item of it."""
    linecache.checkcache(file)
    known = _by_name("".join(linecache.getlines(file)))
    starred = [each._replace(reads=Reads(frozenset([name]))) for each in known.get("*", [])]
    return known.get(name, []) + starred


@lru_cache(maxsize=_REMEMBERED_FILES)
def _by_name(text: str) -> dict[str, list[Assignment]]:
    found: dict[str, list[Assignment]] = {}
    with suppress(SyntaxError, ValueError):  # The file may have been edited since its import.
        for name, assignment in _assignments_in(ast.parse(text)):
            found.setdefault(name, []).append(assignment)
    return found


def _assignments_in(block: ast.AST) -> Iterator[tuple[str, Assignment]]:
    """Yield the assignments of a module, also those under an ``if`` or a ``try``."""
    for node in ast.iter_child_nodes(block):
        if isinstance(node, _ASSIGNMENTS):
            assignment = Assignment(ast.unparse(node), _reads([node]))
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                yield from ((name, assignment) for name in _changed_names(target))
        elif isinstance(node, (ast.ClassDef, *_FUNCTIONS)):
            yield node.name, Assignment("", _reads(_run_at_definition(node)))
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            for alias in node.names:
                reads = Reads(frozenset([alias.name]))
                yield alias.asname or alias.name, Assignment("", reads, module)
        elif not isinstance(node, ast.expr):
            yield from _assignments_in(node)


def _changed_names(target: ast.expr) -> Iterator[str]:
    if isinstance(target, ast.Name):
        yield target.id
    elif isinstance(target, ast.Attribute | ast.Subscript | ast.Starred):
        yield from _changed_names(target.value)
    elif isinstance(target, ast.Tuple | ast.List):
        for each in target.elts:
            yield from _changed_names(each)


def _run_at_definition(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the decorators, defaults and class attributes, which no function's own code shows."""
    if isinstance(node, _FUNCTIONS):
        yield from node.decorator_list
        yield from filter(None, [*node.args.defaults, *node.args.kw_defaults])
    elif isinstance(node, ast.ClassDef):
        yield from node.decorator_list
        for statement in node.body:
            yield from _run_at_definition(statement)
    else:
        yield node


def _reads(code: Iterable[ast.AST]) -> Reads:
    nodes = [node for part in code for node in ast.walk(part)]
    names = (n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load))
    attributes = (n.attr for n in nodes if isinstance(n, ast.Attribute))
    return Reads(frozenset(names), frozenset(attributes))
