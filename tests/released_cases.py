"""The problems, solvers and commands on which a release is pinned, and what is observed of them.

The last release runs this file too, when `write_pins.py` records its answers.
"""

import contextlib
import dataclasses
import functools
import importlib.metadata
import inspect
import io
import json
from pathlib import Path

import networkx as nx
import numpy as np
import optuna

import biasopt
from biasopt import BiasProblem, EdgeProblem
from biasopt._cli import main
from biasopt._cli.app import commands

PINS = Path(__file__).parent / "data" / "released.json"


class Bowl:
    __module__ = "released"  # Part of a stored key, so it must not depend on the runner.
    nodes, levels = tuple("abcde"), (0, 1, 2)

    def __call__(self, vector):
        return float(1 + ((vector - [1, 0, 2, 1, 2]) ** 2).sum())

    def identity(self):
        return {"centre": [1, 0, 2, 1, 2]}


class TaxedBias(BiasProblem):
    __module__ = "released"

    def __call__(self, beta):
        return super().__call__(beta) + 0.3 * float(np.abs(beta).sum())

    def identity(self):
        return super().identity() | {"tax": 0.3}


class TaxedEdges(EdgeProblem):
    __module__ = "released"

    def __call__(self, logits):
        return super().__call__(logits) + 0.1 * float(np.square(logits).sum())

    def identity(self):
        return super().identity() | {"tax": 0.1}


class Probe:
    """Scores a few vectors near the origin. It shows a problem's values whatever solvers become."""

    __module__ = "released"
    supports = ("interval", "max_changes")

    def run(self, search):
        for _ in range(4):
            search.evaluate(point := search.space.random(search.rng))
        if search.smooth and search.space.interval:
            slope = search.value_and_gradient(point := point / 4)[1]
            search.evaluate(
                (point - 0.1 * slope / np.abs(slope).max()).clip(*search.space.interval)
            )


class Slowest:
    """A user's objective with a gradient: the root mean square of τ."""

    __module__ = "released"

    def __call__(self, walk):
        return float(np.sqrt(walk.targets @ walk.passage_times**2))

    def gradient(self, walk):
        return walk.passage_gradient(walk.targets * walk.passage_times / self(walk))

    def identity(self):
        return {"power": 2}


class Surveyor:
    """Uses all that a search offers, and notes each part's members and each call's charge."""

    supports = ("interval", "max_changes")

    def run(self, search):
        self.members, self.charges = {}, {}
        point = search.space.origin[search.space.free]
        self.note("Search", search)
        self.note("Search.costs", search.costs)
        self.note("Search.space", search.space)
        self.pay(search, search.evaluate, point)
        if search.smooth:
            self.pay(search, search.value_and_gradient, point)
            self.pay(search, search.curvature, point)
        if not search.space.interval:
            self.pay(search, search.changes, point, [0, 1])
        if windows := search.windows:
            self.note("Search.windows", windows)
            levels = search.space.levels or (-1, 0, 1)
            annealed = self.pay(search, windows.anneal, point, [0, 1], [1.0], levels)
            self.note("Search.windows.anneal()", annealed)
        if arcs := search.arcs:
            self.note("Search.arcs", arcs)
            self.note("Search.arcs.slope()", self.pay(search, arcs.slope, point))
        if blends := search.blends:
            self.note("Search.blends", blends)
            self.pay(search, blends.slopes, point + 1)
            self.pay(search, blends.curvatures, point + 1)
        self.offers = {name: getattr(search, name) for name in ("estimated", "smooth", "sharpens")}
        self.offers["lower_bound"] = search.lower_bound is not None
        self.offers["convex"] = bool(arcs and arcs.convex)

    def note(self, path, thing):
        self.members |= public_members(path, thing)

    def pay(self, search, method, *given):
        before = search.evaluations
        answer = method(*given)
        self.charges[method.__name__] = search.evaluations - before
        return answer


@functools.cache
def problems():
    karate, kite = nx.karate_club_graph(), nx.krackhardt_kite_graph()
    town = nx.Graph([*kite.edges, (9, 1), (8, 4)])
    for a, b, data in town.edges(data=True):
        data |= {"load": 1 + a * b % 4, "minutes": 1 + (a + b) % 3}
    streets = town.to_directed()
    streets.remove_edges_from([(0, 1), (8, 7), (3, 5)])
    visits = {node: 4 + node % 3 for node in town}
    shared = {
        "plain": {},
        "kemeny": {"objective": "kemeny"},
        "patrol": {"objective": "patrol"},
        "targets": {"targets": {9: 2, 4: 1}},
        "weights": {"weight": "load"},
        "directed": {"graph": streets, "directed": True, "weight": "load"},
        "minutes": {"travel_time": "minutes"},
        "patrol in minutes": {"objective": "patrol", "travel_time": "minutes"},
        "estimate": {"engine": "estimate"},
        "estimated patrol": {"engine": "estimate", "objective": "patrol"},
        "worst": {"objective": "worst"},
        "worst target": {"objective": "worst", "targets": {9: 2, 4: 1}, "travel_time": "minutes"},
        "miss": {"objective": "miss", "within": 6},
        "miss in minutes": {"objective": "miss", "within": 12, "travel_time": "minutes"},
        "miss by node": {"objective": "miss", "within": {node: 5 + node % 3 for node in town}},
        "own objective": {"objective": Slowest()},
    }
    demands = {
        "stay": {"stay": True},
        "floor": {"floor": 0.2},
        "reversible": {"reversible": True},
        "reversible floor": {"reversible": True, "floor": 0.2, "weight": "load"},
        "reversible estimate": {"reversible": True, "engine": "estimate"},
        "stay in minutes": {"stay": True, "travel_time": "minutes", "objective": "kemeny"},
        "visits": {"visits": visits},
        "visits and stay": {"visits": "uniform", "stay": True, "floor": 0.1},
        "visits, directed": {"graph": streets, "directed": True, "visits": visits, "stay": True},
        "visits, reversible": {"visits": visits, "reversible": True, "stay": True},
        "reversible worst": {"reversible": True, "objective": "worst"},
        "miss and stay": {"objective": "miss", "within": 6, "stay": True},
        "memory": {"memory": True},
        "memory and floor": {"memory": True, "floor": 0.1, "weight": "load"},
        "memory, directed": {"memory": True, "graph": streets, "directed": True},
        "memory in minutes": {"memory": True, "travel_time": "minutes", "objective": "patrol"},
        "memory, worst": {"memory": True, "objective": "worst", "targets": {9: 2, 4: 1}},
        "memory, miss": {"memory": True, "objective": "miss", "within": 8},
        "memory, own objective": {"memory": True, "objective": Slowest()},
    }
    made = {
        "karate": BiasProblem("karate"),
        "kite": BiasProblem(kite, pinned={0: 1, 1: 0, 2: 0, 3: -1}, targets={9: 2, 4: 1}),
        "real": BiasProblem(karate, interval=(-1, 1), weight=True, bias_by="strength"),
        "few": BiasProblem(kite, max_changes=2, objective="kemeny"),
        "bowl": Bowl(),
        "edges": EdgeProblem(kite),
        "own levels": BiasProblem(town, (-2, 0.5), bias_by=visits),
        "bias subclass": TaxedBias(town),
        "edge subclass": TaxedEdges(town),
    }
    made |= {f"bias: {name}": BiasProblem(**{"graph": town} | o) for name, o in shared.items()}
    for name, options in (shared | demands).items():
        made[f"edge: {name}"] = EdgeProblem(**{"graph": town} | options)
    return made


BASIC = ("karate", "kite", "real", "few", "bowl", "edges")
ON_EVERY_PROBLEM = ("probe", "auto", "paper-sa")
SOLVERS = {
    "probe": Probe(),
    "auto": "auto",
    "exhaustive": "exhaustive",
    "paper-sa": "paper-sa",
    "paper-sa with options": "paper-sa:alpha=0.5,t0=2",
    "simanneal": "simanneal",
    "optuna-tpe": "optuna-tpe",
    "optuna-random": "optuna-random",
    "optuna-nsgaii": "optuna-nsgaii:population_size=8",
    "optuna-cmaes": "optuna-cmaes",
    "optuna with our sampler's class": biasopt.OptunaSolver(biasopt.PaperAnnealingSampler),
    "optuna with our sampler": biasopt.OptunaSolver(biasopt.PaperAnnealingSampler(alpha=0.5)),
    "cmaes": "cmaes",
    "nevergrad": "nevergrad:optimizer=OnePlusOne",
    "pymoo-ga": "pymoo-ga",
    "scipy-de": "scipy-de",
    "scipy-dual-annealing": "scipy-dual-annealing",
}
RESULT_TABLES = ("summary", "node_table", "currents")
COMPARISON_TABLES = ("summary", "ranks", "friedman", "ecdf", "areas", "pairwise", "curves")
COMMANDS = (
    "solve florentine --runs 2",
    "solve florentine --per-edge --reversible --evaluations 20",
    "solve florentine --memory --evaluations 20",
    "solve florentine --objective worst --evaluations 20",
    "solve florentine --per-edge --objective miss --within 10 --evaluations 20",
    "evaluate florentine --beta -1",
    "rules florentine",
    "curve florentine --changes 1",
    "simulate florentine --beta 0 --walkers 20",
    "compare florentine krackhardt-kite davis --solver paper-sa --solver simanneal --solver auto "
    "--runs 2 --evaluations 20",
    "list",
)


def observe(label, name, path, problem=None):
    """The stored keys and the seeded run of one solver on one problem."""
    budget = 24 if label.startswith("optuna") else 300 if name in BASIC else 40
    problem = problem or problems()[name]
    result = biasopt.solve(problem, SOLVERS[label], seed=7, max_evaluations=budget, store=path)
    lines = map(json.loads, path.read_text().splitlines())
    records = (line.get("user_attr", {}) for line in lines if "study_id" in line)
    [header] = [record["biasopt"] for record in records if "biasopt" in record]
    [run], solver = result.runs, header["solver"]
    used = {*solver.get("libraries", ()), *{"optuna"}.intersection(solver["options"])}
    return {
        "key": header["key"],
        "problem_key": header["problem_key"],
        "version": solver["version"] or 0,
        "libraries": {library: importlib.metadata.version(library) for library in sorted(used)},
        "evaluations": run.evaluations,
        "baseline": result.baseline,
        "beta": run.beta.tolist(),
        "trace": run.trace[:, ::2].tolist(),
    }


def arguments(thing):
    """Each public argument with its kind, and its default where it has one."""
    try:
        given = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {
        each.name: [each.kind.name, *([] if each.default is each.empty else [repr(each.default)])]
        for each in given
        if not each.name.startswith("_")
    }


def public_members(path, thing):
    """Each public member of an object, with its arguments, and the order of a tuple's fields."""
    found = {f"{path}.{n}": arguments(getattr(thing, n)) for n in dir(thing) if n[0] != "_"}
    return found | {path: {name: ["POSITIONAL_ONLY"] for name in getattr(thing, "_fields", ())}}


def survey(name):
    """What a solver is offered on a problem, and what it is charged."""
    biasopt.solve(problems()[name], surveyor := Surveyor())
    return surveyor


def handed_out():
    """The members of what solvers and objectives are given, for which no public name stands."""
    found = {}

    def objective(walk):
        found.update(public_members("walk", walk))
        return 1.0

    BiasProblem("florentine", objective=objective)(0)
    for name in ("karate", "edges", "bias: estimate"):
        found |= survey(name).members
    return found


def surface():
    """Each public name with its arguments, and each public member of a class with its own."""
    from biasopt import plots, testing

    found = handed_out()
    for module in (biasopt, plots, testing):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(thing)
            if isinstance(thing, type) and not issubclass(thing, optuna.samplers.BaseSampler):
                fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
                for member in {*dir(thing), *(field.name for field in fields)}:
                    if not member.startswith("_"):
                        found[f"{path}.{member}"] = arguments(getattr(thing, member, None))
    return dict(sorted(found.items()))


def members():
    """What the attributes of made objects are, which their classes do not show."""
    result = biasopt.solve(problems()["kite"], "paper-sa", max_evaluations=2)
    things = (problems()["karate"], problems()["edges"], result, result.runs[0])
    return {type(each).__name__: [n for n in dir(each) if n[0] != "_"] for each in things}


def columns():
    """The columns of each table."""
    named = {name: problems()[name] for name in ("kite", "few", "bowl")}
    comparison = biasopt.compare(named, ["paper-sa", "simanneal"], runs=2, max_evaluations=9)
    result = biasopt.solve(problems()["kite"], "paper-sa", max_evaluations=9)
    tables = {f"Result.{name}": getattr(result, name)() for name in RESULT_TABLES}
    tables |= {f"Comparison.{name}": getattr(comparison, name)() for name in COMPARISON_TABLES}
    return {name: list(table.columns) for name, table in tables.items()}


def flags():
    """Each command's flags, marked with = if they take a value and + if they may be repeated."""
    group = commands()
    return {
        name: [
            flag + "=" * (not each.is_flag) + "+" * each.multiple
            for each in command.params
            if each.param_type_name == "option"
            for flag in (*each.opts, *each.secondary_opts)
        ]
        for name, command in {"": group, **group.commands}.items()
    }


def json_keys(command):
    """The path to every key in a command's JSON. Those under `beta` are nodes, and left out."""

    def paths(data, above):
        if isinstance(data, list):
            return {path for item in data for path in paths(item, above + "[]")}
        if not isinstance(data, dict) or above.endswith(".beta"):
            return set()
        below = (paths(item, f"{above}.{key}") for key, item in data.items())
        return {f"{above}.{key}" for key in data}.union(*below)

    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*command.split(), "--json"]) == 0
    return sorted(paths(json.loads(out.getvalue()), ""))
