"""The solvers, problems, networks and objectives that are built in, and where each one is."""

import pkgutil
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

KINDS = ("solvers", "problems", "networks", "objectives")
BUILT_IN = "built in"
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


class Offer(NamedTuple):
    """A name, who offers it, and a function that loads the thing of that name."""

    name: str
    origin: str
    fetch: Callable[[], Any]


def reserved(kind: str) -> list[Offer]:
    """Return the built-in offers that come before any plugin's."""
    return _offers(_RESERVED, kind)


def yielding(kind: str) -> list[Offer]:
    """Return the built-in offers that come after the plugins'."""
    return _offers(_YIELDING, kind)


def is_reserved(kind: str, name: str) -> bool:
    """Tell whether plugins must leave this name alone."""
    # Commands take a problem's name where they take a network's, so it would hide the network.
    return name in _RESERVED["networks" if kind == "problems" else kind]


def _offers(paths: _Paths, kind: str) -> list[Offer]:
    return [
        Offer(name, BUILT_IN, partial(pkgutil.resolve_name, f"biasopt.{path}"))
        for name, path in paths.get(kind, {}).items()
    ]
