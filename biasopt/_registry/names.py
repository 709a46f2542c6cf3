"""Solvers, problems, networks and objectives by name: ours, plugins', and those of a call."""

from __future__ import annotations

import dataclasses
import inspect
import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Callable, Hashable, Mapping
from contextlib import redirect_stdout
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from biasopt._base.errors import BiasoptError, BiasoptWarning, unknown_name
from biasopt._base.origins import Origin, remember_origin
from biasopt._registry.options import all_options, read_options, split_options

if TYPE_CHECKING:
    from biasopt._core.solver import Solver
    from biasopt._core.space import Problem

_BUILT_IN = "built in"
_Paths = dict[str, dict[str, str]]  # For each kind, where the thing of each name is.

# No plugin can take these names.
_RESERVED: _Paths = {
    "solvers": {
        "auto": "_solvers.auto.solver:Auto",
        "exhaustive": "_solvers.exhaustive:Exhaustive",
        "paper-sa": "_solvers.paper:PaperAnnealing",
        "simanneal": "_solvers.simanneal:Simanneal",
        "optuna-tpe": "_integration.optuna.solver:tpe",
        "optuna-random": "_integration.optuna.solver:random_search",
        "optuna-nsgaii": "_integration.optuna.solver:nsgaii",
    },
    "networks": {
        "karate": "_networks.named:karate",
        "les-miserables": "_networks.named:les_miserables",
        "florentine": "_networks.named:florentine",
        "davis": "_networks.named:davis",
        "krackhardt-kite": "_networks.named:krackhardt_kite",
        "erdos-renyi": "_networks.named:erdos_renyi",
        "watts-strogatz": "_networks.named:watts_strogatz",
        "barabasi-albert": "_networks.named:barabasi_albert",
    },
    "objectives": {
        "passage-time": "_problems.objectives.passage_time:PassageTime",
        "worst": "_problems.objectives.worst:Worst",
        "miss": "_problems.objectives.miss:Miss",
        "kemeny": "_problems.objectives.kemeny:Kemeny",
        "patrol": "_problems.objectives.kemeny:Patrol",
    },
}
# These give way to a plugin, which may have had the name first. Every new name belongs here.
_YIELDING: _Paths = {
    "solvers": {
        "optuna-cmaes": "_integration.optuna.solver:cmaes",
        "nevergrad": "_integration.nevergrad:Nevergrad",
        "pymoo-ga": "_integration.pymoo:PymooGA",
        "cmaes": "_integration.cmaes:CmaWithMargin",
        "scipy-de": "_integration.scipy:DifferentialEvolution",
        "scipy-dual-annealing": "_integration.scipy:DualAnnealing",
    },
    "problems": {"ioh": "_integration.ioh:catalogue_problem"},
    "networks": {
        "paper-9": "_networks.named:paper_9",
        "paper-10": "_networks.named:paper_10",
    },
    "objectives": {
        "idleness": "_problems.objectives.idleness:Idleness",
        "loss": "_problems.objectives.loss:Loss",
    },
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


_registered: dict[str, dict[str, _Offer]] = {
    kind: {} for kind in ("solvers", "problems", "networks", "objectives")
}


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
            _warn(str(error))
            summary = "(broken)"
        found.append(Entry(name, offer.origin, summary))
    return found


def load(kind: str, name: str) -> Callable[..., Any]:
    """What makes the thing of that name."""
    thing = _fetch(kind, _choose(kind, name))
    return (lambda: thing) if _is_made(kind, thing) else thing


def built_in(kind: str, name: str) -> Any:
    """Return our own thing of that name, even where a plugin has taken the name."""
    for offer in (*_built_in(_RESERVED, kind), *_built_in(_YIELDING, kind)):
        if offer.name == name:
            return offer.fetch()
    raise unknown_name(kind[:-1], name, names(kind))


def gives_way(kind: str, name: str) -> bool:
    """Whether the name stands for a thing of ours that a user's own may displace."""
    return _choose(kind, name).origin == _BUILT_IN and not _is_reserved(kind, name)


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
    if _is_reserved(kind, name):
        _warn(f"the name {name!r} is built in, and stays; register your {kind[:-1]} by another")
        return
    # Running a notebook's cell again defines the same class anew, which is no clash.
    if name in _registered[kind] and _path(_registered[kind][name].fetch()) != _path(thing):
        _warn(f"the {kind[:-1]} {name!r} was registered before; the new one replaces it")
    _registered[kind][name] = _Offer(name, f"registered: {_path(thing)}", lambda: thing)


def _is_reserved(kind: str, name: str) -> bool:
    # Commands take a problem's name where they take a network's, so it would hide the network.
    return name in _RESERVED["networks" if kind == "problems" else kind]


def _path(thing: Any) -> str:
    named = thing if hasattr(thing, "__qualname__") else type(thing)
    return f"{named.__module__}.{named.__qualname__}"


def _offers(kind: str) -> list[_Offer]:
    """Of two with one name, the earlier counts."""
    plugins = [*_registered[kind].values(), *_installed(_path_state())[kind]]
    return [*_built_in(_RESERVED, kind), *plugins, *_built_in(_YIELDING, kind)]


def _built_in(paths: _Paths, kind: str) -> list[_Offer]:
    return [
        _Offer(name, _BUILT_IN, partial(pkgutil.resolve_name, f"biasopt.{path}"))
        for name, path in paths.get(kind, {}).items()
    ]


def _path_state() -> Hashable:
    """Changes when a package is installed, as a notebook may do between two calls."""
    return tuple((each, os.stat(each).st_mtime_ns) for each in sys.path if os.path.exists(each))


@lru_cache(maxsize=1)
def _installed(path_state: Hashable) -> dict[str, list[_Offer]]:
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
                    offer = _Offer(point.name, f"{package.name} {package.version}", point.load)
                    if _is_reserved(kind, offer.name):
                        _warn_taken(kind, offer, _BUILT_IN)
                    else:
                        offers.append(offer)
        except Exception as error:
            if text:
                _warn(f"a plugin in {package.locate_file('')} has damaged metadata: {error}")
    return {kind: sorted(offers, key=lambda offer: offer[:2]) for kind, offers in found.items()}


def _choose(kind: str, name: str) -> _Offer:
    rivals = [offer for offer in _offers(kind) if offer.name == name]
    if not rivals:
        raise unknown_name(kind[:-1], name, names(kind))
    for rival in rivals[1:]:
        if rival.origin != _BUILT_IN:
            _warn_taken(kind, rival, rivals[0].origin)
    return rivals[0]


def _fetch(kind: str, offer: _Offer) -> Any:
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


def _warn_taken(kind: str, offer: _Offer, by: str) -> None:
    _warn(f"ignoring the {kind[:-1]} {offer.name!r} of {offer.origin}: the name is taken ({by})")


def _warn(message: str) -> None:
    warnings.warn(message, BiasoptWarning, stacklevel=4)
