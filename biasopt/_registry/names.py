"""Solvers, problems, networks and objectives by name: ours, plugins', and those of a call."""

from __future__ import annotations

import dataclasses
import inspect
import os
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.origins import Origin, remember_origin
from biasopt._registry.catalogue import BUILT_IN, KINDS, Offer, is_reserved, reserved, yielding
from biasopt._registry.options import all_options, read_options, split_options
from biasopt._registry.plugins import installed, warn, warn_taken

if TYPE_CHECKING:
    from biasopt._core.solver import Solver
    from biasopt._core.space import Problem


class Entry(NamedTuple):
    """A line of ``biasopt list``."""

    name: str
    origin: str
    summary: str


_registered: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS}


def register_solver(name: str, factory: Callable[..., Solver] | Solver) -> None:
    """Make a solver available by name in this process.

    Parameters
    ----------
    name : str
        It may hold letters, digits, ``-``, ``_`` and ``.``. A built-in name keeps its meaning, with
        a warning, but those of other libraries' optimisers, such as ``cmaes``, give way.
    factory : class, callable or Solver
        The solver's class, a function that returns a solver, or a configured solver. The arguments
        of a class or function are the options in ``"name:key=value,..."``.

    Examples
    --------
    >>> import biasopt
    >>> biasopt.register_solver("hot", biasopt.PaperAnnealing(t0=10))
    >>> biasopt.solve(biasopt.BiasProblem("florentine"), "hot").solver_name
    'hot'
    """
    _register("solvers", name, factory)


def register_problem(name: str, factory: Callable[..., Problem] | Problem) -> None:
    """Make a problem available by name in this process.

    The commands then take the name in place of a network. To reach them from the same process, end
    the script with ``runpy.run_module("biasopt", run_name="__main__")``.

    Parameters
    ----------
    name : str
        It may hold letters, digits, ``-``, ``_`` and ``.``. A built-in network's name keeps its
        meaning, with a warning, but ``paper-9`` and ``paper-10`` give way.
    factory : class, callable or Problem
        The problem's class, a function that returns a problem, or the problem itself. The arguments
        of a class or function are the options in ``"name:key=value,..."``.

    Examples
    --------
    >>> import biasopt
    >>> biasopt.register_problem("few", lambda k=3: biasopt.BiasProblem("karate", max_changes=k))
    """
    _register("problems", name, factory)


def register_network(name: str, factory: Any) -> None:
    """Make a network available by name in this process, wherever a file is accepted.

    Parameters
    ----------
    name : str
        It may hold letters, digits, ``-``, ``_`` and ``.``. A built-in name keeps its meaning, with
        a warning, but ``paper-9`` and ``paper-10`` give way.
    factory : networkx graph or callable
        The graph, or a function that returns one. The function's arguments are the options in
        ``"name:key=value,..."``.

    Examples
    --------
    >>> import biasopt, networkx
    >>> biasopt.register_network("wheel", lambda n=6: networkx.wheel_graph(n))
    >>> len(biasopt.read_network("wheel:n=9"))
    9
    """
    _register("networks", name, factory)


def register_objective(name: str, objective: Callable[..., Any]) -> None:
    """Make an objective available by name in this process, for both kinds of problem.

    Parameters
    ----------
    name : str
        It may hold letters, digits, ``-``, ``_`` and ``.``. A built-in name keeps its meaning, with
        a warning.
    objective : callable or class
        A function or an object that takes a walk and gives the number to minimise, or the class of
        such an object. A class's arguments are the options in ``"name:key=value,..."``.

    Examples
    --------
    >>> import biasopt
    >>> biasopt.register_objective("spread", lambda walk: walk.passage_times.std())
    >>> round(biasopt.BiasProblem("karate", objective="spread").baseline, 2)
    33.9
    """
    _register("objectives", name, objective)


def names(kind: str) -> list[str]:
    """The names of a kind: "solvers", "networks" and so on. No plugin is loaded."""
    return list(dict.fromkeys(offer.name for offer in _offers(kind)))


def entries(kind: str) -> list[Entry]:
    """Everything of a kind, with its origin. This loads each plugin, and warns of broken ones."""
    found = []
    for name in names(kind):
        offer = _choose(kind, name)
        try:
            summary = _summary(kind, _fetch(kind, offer))
        except BiasoptError as error:
            warn(str(error))
            summary = "(broken)"
        found.append(Entry(name, offer.origin, summary))
    return found


def load(kind: str, name: str) -> Callable[..., Any]:
    """What makes the thing of that name."""
    thing = _fetch(kind, _choose(kind, name))
    return (lambda: thing) if _is_made(kind, thing) else thing


def built_in(kind: str, name: str) -> Any:
    """Return our own thing of that name, even where a plugin has taken the name."""
    for offer in (*reserved(kind), *yielding(kind)):
        if offer.name == name:
            return offer.fetch()
    raise unknown_name(kind[:-1], name, names(kind))


def gives_way(kind: str, name: str) -> bool:
    """Whether the name stands for a thing of ours that a user's own may displace."""
    return _choose(kind, name).origin == BUILT_IN and not is_reserved(kind, name)


def build(kind: str, spec: str) -> Any:
    """Make the thing that ``"name"`` or ``"name:key=value,..."`` describes."""
    name, _, text = spec.partition(":")
    thing = _fetch(kind, _choose(kind, name.strip()))
    return _make(kind, name.strip(), thing, split_options(text))


def describe_name(kind: str, spec: str) -> Origin:
    """Return the options that ``"name:key=value,..."`` stands for, defaults included."""
    name, _, text = (part.strip() for part in spec.partition(":"))
    thing = _fetch(kind, _choose(kind, name))
    is_made = _is_made(kind, thing)
    if is_made and not dataclasses.is_dataclass(type(thing)):
        return Origin(spec)
    factory = type(thing) if is_made else thing
    given = read_options(name, factory, split_options(text), complete=False)
    if is_made:
        given = {each.name: getattr(thing, each.name) for each in dataclasses.fields(thing)} | given
    return Origin(spec, all_options(factory, given))


def is_problem_name(text: str) -> bool:
    """Whether `text` names a registered problem. A file of that name comes first."""
    name = text.partition(":")[0]
    return name in names("problems") and not os.path.isfile(name)


def make_solver(solver: Any) -> Solver:
    """A solver from ``"name:key=value,..."``, its class or itself."""
    made = solver
    if isinstance(solver, str):
        made = build("solvers", solver)
    elif isinstance(solver, type) and hasattr(solver, "run"):
        made = _make("solvers", solver.__name__, solver, {})
    if not _is_made("solvers", made):
        is_sampler = hasattr(made, "sample_independent")
        remedy = "wrap it in OptunaSolver" if is_sampler else "a solver has a method run(search)"
        what = f"what {solver!r} makes" if isinstance(solver, str) else repr(solver)
        raise BiasoptError(f"{what} is not a solver; {remedy}")
    if isinstance(solver, str):
        remember_origin(made, describe_name("solvers", solver))
    return cast("Solver", made)


def make_problem(spec: str) -> Problem:
    """A problem from ``"name:key=value,..."``."""
    made: Problem = build("problems", spec)
    if not _is_made("problems", made):
        raise BiasoptError(
            f"what {spec!r} makes is not a problem, which has nodes and levels and can be called"
        )
    remember_origin(made, describe_name("problems", spec))
    return made


def _summary(kind: str, thing: Any) -> str:
    if kind == "networks" and _is_made(kind, thing):
        return f"{len(thing.nodes):,} nodes, {len(thing.edges):,} edges."
    text = inspect.getdoc(getattr(thing, "func", thing)) or ""
    return text.partition("\n\n")[0].replace("\n", " ")


def _is_made(kind: str, thing: Any) -> bool:
    """Whether this is the solver, problem or network itself, and not something that makes one."""
    members = {
        "solvers": ("run",),
        "problems": ("nodes", "levels", "__call__"),
        "networks": ("nodes", "edges"),
        "objectives": ("__call__",),
    }
    return not isinstance(thing, type) and all(hasattr(thing, name) for name in members[kind])


def _require_usable(kind: str, thing: Any) -> None:
    if not (callable(thing) or _is_made(kind, thing)):
        raise BiasoptError(f"{thing!r} is neither a {kind[:-1]} nor a function that makes one")


def _make(kind: str, name: str, thing: Any, options: Mapping[str, str]) -> Any:
    try:
        if not _is_made(kind, thing):
            return thing(**read_options(name, thing, options))
        if not options:
            return thing
        if not dataclasses.is_dataclass(type(thing)):
            raise BiasoptError(f"{name} takes no options")
        changes = read_options(name, type(thing), options, complete=False)
        return dataclasses.replace(thing, **changes)
    except BiasoptError:
        raise
    except (Exception, SystemExit) as error:
        raise BiasoptError(f"cannot make {name}: {type(error).__name__}: {error}") from error


def _register(kind: str, name: str, thing: Any) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise BiasoptError(f"a name holds letters, digits, '-', '_' and '.', unlike {name!r}")
    _require_usable(kind, thing)
    if is_reserved(kind, name):
        warn(f"the name {name!r} is built in, and stays; register your {kind[:-1]} by another")
        return
    # Running a notebook's cell again defines the same class anew, which is no clash.
    if name in _registered[kind] and _path(_registered[kind][name].fetch()) != _path(thing):
        warn(f"the {kind[:-1]} {name!r} was registered before; the new one replaces it")
    _registered[kind][name] = Offer(name, f"registered: {_path(thing)}", lambda: thing)


def _path(thing: Any) -> str:
    named = thing if hasattr(thing, "__qualname__") else type(thing)
    return f"{named.__module__}.{named.__qualname__}"


def _offers(kind: str) -> list[Offer]:
    """Of two with one name, the earlier counts."""
    plugins = [*_registered[kind].values(), *installed(kind)]
    return [*reserved(kind), *plugins, *yielding(kind)]


def _choose(kind: str, name: str) -> Offer:
    rivals = [offer for offer in _offers(kind) if offer.name == name]
    if not rivals:
        raise unknown_name(kind[:-1], name, names(kind))
    for rival in rivals[1:]:
        if rival.origin != BUILT_IN:
            warn_taken(kind, rival, rivals[0].origin)
    return rivals[0]


def _fetch(kind: str, offer: Offer) -> Any:
    try:
        with redirect_stdout(sys.stderr):  # What an import prints must not spoil a command's JSON.
            thing = offer.fetch()
        _require_usable(kind, thing)
    except (Exception, SystemExit) as error:
        raise BiasoptError(
            f"the {kind[:-1]} {offer.name!r} ({offer.origin}) is broken: "
            f"{type(error).__name__}: {error}; repair or uninstall its package"
        ) from error
    return thing
