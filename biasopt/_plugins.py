"""Solvers, problems and networks by name: ours, other packages', and those registered by a call."""

from __future__ import annotations

import dataclasses
import inspect
import pkgutil
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from biasopt._errors import BiasoptError, BiasoptWarning, unknown_name
from biasopt._options import read_options, split_options

if TYPE_CHECKING:
    from biasopt._solvers.protocol import Solver
    from biasopt._space import Problem

_BUILT_IN = "built in"
_SOLVERS = {
    "auto": "auto:Auto",
    "exhaustive": "exhaustive:Exhaustive",
    "lbfgs": "lbfgs:LBFGS",
    "paper-sa": "paper:PaperAnnealing",
    "simanneal": "simanneal:Simanneal",
    "optuna-tpe": "optuna:tpe",
    "optuna-random": "optuna:random_search",
    "optuna-nsgaii": "optuna:nsgaii",
}


class Entry(NamedTuple):
    """A line of ``biasopt list``."""

    name: str
    origin: str
    summary: str


class _Offer(NamedTuple):
    name: str
    origin: str
    fetch: Callable[[], Any]


_registered: dict[str, dict[str, _Offer]] = {"solvers": {}, "problems": {}, "networks": {}}


def register_solver(name: str, factory: Callable[..., Solver] | Solver) -> None:
    """Make a solver available by name in this process.

    Parameters
    ----------
    name : letters, digits, ``-``, ``_`` and ``.``. A built-in name is kept, with a warning.
    factory : the solver's class, a function that returns a solver, or a configured solver.
        Its arguments are the options in ``"name:key=value,..."``.
    """
    _register("solvers", name, factory)


def register_problem(name: str, factory: Callable[..., Problem] | Problem) -> None:
    """Make a problem available by name in this process; see `register_solver`."""
    _register("problems", name, factory)


def register_network(name: str, factory: Any) -> None:
    """Give `read_network` a name for a networkx graph, or for a function that returns one."""
    _register("networks", name, factory)


def names(kind: str) -> list[str]:
    """The names of a kind: "solvers", "problems" or "networks". No plugin is loaded."""
    return list(dict.fromkeys(offer.name for offer in _offers(kind)))


def entries(kind: str) -> list[Entry]:
    """Everything of a kind, with its origin. This loads each plugin, and warns of broken ones."""
    found = []
    for name in names(kind):
        offer = _choose(kind, name)
        try:
            thing = _fetch(kind, offer)
            summary = (inspect.getdoc(getattr(thing, "func", thing)) or "").partition("\n")[0]
        except BiasoptError as error:
            _warn(str(error))
            summary = "(broken)"
        found.append(Entry(name, offer.origin, summary))
    return found


def load(kind: str, name: str) -> Callable[..., Any]:
    """What makes the thing of that name."""
    thing = _fetch(kind, _choose(kind, name))
    return (lambda: thing) if _is_made(kind, thing) else thing


def build(kind: str, spec: str, options: Mapping[str, str] | None = None) -> Any:
    """Make the thing that ``"name"`` or ``"name:key=value,..."`` describes."""
    name, _, text = spec.partition(":")
    thing = _fetch(kind, _choose(kind, name.strip()))
    return _make(kind, name.strip(), thing, split_options(text) | dict(options or {}))


def make_solver(solver: Any, options: Mapping[str, str] | None = None) -> Solver:
    """A solver from its name, its class or itself, with any options given as text."""
    if isinstance(solver, str):
        made = build("solvers", solver, options)
    elif hasattr(solver, "run"):
        name = getattr(solver, "__name__", type(solver).__name__)
        made = _make("solvers", name, solver, options or {})
    else:
        made = solver
    if not _is_made("solvers", made):
        is_sampler = hasattr(made, "sample_independent")
        remedy = "wrap it in OptunaSolver" if is_sampler else "a solver has a method run(search)"
        what = f"what {solver!r} makes" if isinstance(solver, str) else repr(solver)
        raise BiasoptError(f"{what} is not a solver; {remedy}")
    return made


def make_problem(spec: str) -> Problem:
    """A problem from ``"name:key=value,..."``."""
    made = build("problems", spec)
    if not _is_made("problems", made):
        raise BiasoptError(
            f"what {spec!r} makes is not a problem, which has nodes and levels and can be called"
        )
    return made


def _is_made(kind: str, thing: Any) -> bool:
    """Whether this is the solver, problem or network itself, and not something that makes one."""
    members = {
        "solvers": ("run",),
        "problems": ("nodes", "levels", "__call__"),
        "networks": ("nodes", "edges"),
    }
    return not isinstance(thing, type) and all(hasattr(thing, name) for name in members[kind])


def _make(kind: str, name: str, thing: Any, options: Mapping[str, str]) -> Any:
    if not _is_made(kind, thing):
        factory, arguments = thing, read_options(name, thing, options)
    elif not options:
        return thing
    elif dataclasses.is_dataclass(thing):
        configured: Any = thing
        factory = partial(dataclasses.replace, configured)
        arguments = read_options(name, type(thing), options, complete=False)
    else:
        raise BiasoptError(f"{name} takes no options")
    try:
        return factory(**arguments)
    except BiasoptError:
        raise
    except Exception as error:
        raise BiasoptError(f"cannot make {name}: {type(error).__name__}: {error}") from error


def _register(kind: str, name: str, thing: Any) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise BiasoptError(f"a name holds letters, digits, '-', '_' and '.', unlike {name!r}")
    if not (callable(thing) or _is_made(kind, thing)):
        raise BiasoptError(f"{thing!r} is neither a {kind[:-1]} nor a function that makes one")
    if any(offer.name == name for offer in _built_in(kind)):
        _warn(f"the {kind[:-1]} {name!r} is built in, and stays; register yours by another name")
        return
    # Running a notebook's cell again defines the same class anew, which is no clash.
    if name in _registered[kind] and _path(_registered[kind][name].fetch()) != _path(thing):
        _warn(f"the {kind[:-1]} {name!r} was registered before; the new one replaces it")
    _registered[kind][name] = _Offer(name, f"registered: {_path(thing)}", lambda: thing)


def _path(thing: Any) -> str:
    named = thing if hasattr(thing, "__qualname__") else type(thing)
    return f"{named.__module__}.{named.__qualname__}"


def _offers(kind: str) -> list[_Offer]:
    """Of two with one name, the earlier counts."""
    return [*_built_in(kind), *_registered[kind].values(), *_installed(tuple(sys.path))[kind]]


def _built_in(kind: str) -> list[_Offer]:
    if kind == "networks":
        from biasopt._networks.named import BUILT_IN

        return [_Offer(name, _BUILT_IN, partial(BUILT_IN.get, name)) for name in BUILT_IN]
    return [
        _Offer(name, _BUILT_IN, partial(pkgutil.resolve_name, f"biasopt._solvers.{path}"))
        for name, path in (_SOLVERS if kind == "solvers" else {}).items()
    ]


@cache
def _installed(path: tuple[str, ...]) -> dict[str, list[_Offer]]:
    """Entry points, read a package at a time so that one's damaged metadata hides no other's."""
    from importlib.metadata import distributions

    found: dict[str, list[_Offer]] = {kind: [] for kind in _registered}
    seen = set()
    for package in distributions():
        text = ""
        try:
            text = package.read_text("entry_points.txt") or ""
            if "[biasopt." not in text or package.name.lower() in seen:
                continue
            seen.add(package.name.lower())
            for kind, offers in found.items():
                for point in package.entry_points.select(group=f"biasopt.{kind}"):
                    offers.append(
                        _Offer(point.name, f"{package.name} {package.version}", point.load)
                    )
        except Exception as error:
            if text:
                _warn(f"a plugin in {package.locate_file('')} has damaged metadata: {error}")
    return {kind: sorted(offers, key=lambda offer: offer[:2]) for kind, offers in found.items()}


def _choose(kind: str, name: str) -> _Offer:
    if name not in names(kind):
        _installed.cache_clear()  # A notebook may have installed it a moment ago.
    rivals = [offer for offer in _offers(kind) if offer.name == name]
    if not rivals:
        raise unknown_name(kind[:-1], name, names(kind))
    for rival in rivals[1:]:
        _warn(f"ignoring the {kind[:-1]} {name!r} of {rival.origin}: taken ({rivals[0].origin})")
    return rivals[0]


def _fetch(kind: str, offer: _Offer) -> Any:
    try:
        with redirect_stdout(sys.stderr):  # What an import prints must not spoil a command's JSON.
            thing = offer.fetch()
        if not (callable(thing) or _is_made(kind, thing)):
            raise TypeError(f"{thing!r} is neither a {kind[:-1]} nor a function that makes one")
    except (Exception, SystemExit) as error:
        raise BiasoptError(
            f"the {kind[:-1]} {offer.name!r} ({offer.origin}) is broken: "
            f"{type(error).__name__}: {error}; repair or uninstall its package"
        ) from error
    return thing


def _warn(message: str) -> None:
    warnings.warn(message, BiasoptWarning, stacklevel=4)
