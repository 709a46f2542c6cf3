"""The public docstrings, as numpydoc reads them, against the code that they describe."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import biasopt
from biasopt import plots, testing
from biasopt._core.arcs import Arcs
from biasopt._core.blends import Blends
from biasopt._core.windows import Windows

NumpyDocString = pytest.importorskip("numpydoc.docscrape").NumpyDocString

PUBLIC = {name: getattr(biasopt, name) for name in biasopt.__all__}
PUBLIC |= {f"plots.{name}": getattr(plots, name) for name in plots.__all__}
PUBLIC |= {f"testing.{name}": getattr(testing, name) for name in testing.__all__}
PUBLIC |= {"windows.Windows": Windows, "blends.Blends": Blends, "arcs.Arcs": Arcs}

# Users are handed these or imitate them, so their attributes matter and not their arguments.
NEVER_MADE = {"Comparison", "Failure", "Interrupted", "Problem", "Result", "Rule", "Run", "Search"}
NEVER_MADE |= {"Simulation", "Solver", "Space", "Walk"}
NEVER_MADE |= {"arcs.Arcs", "blends.Blends", "windows.Windows"}
# biasopt, Optuna or pytest calls these methods, and their protocols give the arguments.
HOOKS = re.compile(r".*\.(run|prepare|sample_\w+|infer_relative_search_space)")


def members_of(name, kind):
    for member in dir(kind):
        found = inspect.getattr_static(kind, member)
        function = getattr(found, "fget", None) or getattr(found, "func", None)
        function = function or getattr(found, "__func__", found)
        ours = inspect.isfunction(function) and function.__module__.startswith("biasopt")
        if ours and not member.startswith(("_", "test_")):
            yield f"{name}.{member}", function


EVERYTHING = dict(PUBLIC)
for _name, _kind in PUBLIC.items():
    EVERYTHING |= members_of(_name, _kind) if inspect.isclass(_kind) else {}


def read(name):
    return NumpyDocString(inspect.getdoc(EVERYTHING[name]) or "")


def by_name(entries):
    return {name.strip(" *"): entry for entry in entries for name in entry.name.split(",")}


def arguments_of(name):
    thing = EVERYTHING[name]
    if name in NEVER_MADE or (inspect.isclass(thing) and issubclass(thing, BaseException)):
        return {}
    found = inspect.signature(thing).parameters
    return {key: value for key, value in found.items() if key not in ("self", "cls")}


def faults_in(name):
    """What a reader of the reference would find wrong."""
    text, arguments = read(name), arguments_of(name)
    if len(text["Summary"]) != 1 or not text["Summary"][0].endswith("."):
        yield "needs a summary of one line"
    documented = by_name(text["Parameters"])
    if set(documented) != set(arguments) and not HOOKS.fullmatch(name):
        yield f"documents {list(documented)}, but takes {list(arguments)}"
    for entry in (*text["Parameters"], *text["Attributes"]):
        if not entry.desc or entry.type.endswith("."):
            yield f"{entry.name} needs a type, and a description below it"
    for key in documented.keys() & arguments.keys():
        stated, default = documented[key].type, arguments[key].default
        if claim := re.search(r", default (.+)", stated):
            if eval(claim[1]) != default:
                yield f"{key} has the default {default!r}, not {claim[1]}"
        elif stated and stated.endswith("optional") == (default is inspect.Parameter.empty):
            yield f"{key} is wrong about whether it may be left out"
    thing = EVERYTHING[name]
    if name in PUBLIC and inspect.isfunction(thing):
        gives = inspect.signature(thing).return_annotation not in (None, "None")
        if gives != bool(text["Returns"]):
            yield "is wrong about whether it returns something"
    if name in NEVER_MADE and dataclasses.is_dataclass(thing):
        fields = {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
        if differing := fields ^ set(by_name(text["Attributes"])):
            yield f"its attributes and its fields differ in {differing}"


def test_docstrings_agree_with_the_code():
    assert {"Result.node_table", "BiasProblem.baseline", "Space.of"} <= set(EVERYTHING)
    assert [f"{name}: {fault}" for name in EVERYTHING for fault in faults_in(name)] == []


def test_each_main_entry_point_has_an_example():
    main = {*biasopt.__all__, "plots.overview", "plots.network", "testing.SolverSuite"}
    main -= NEVER_MADE - {"Problem", "Solver"} | {"BiasoptError", "BiasoptWarning"}
    assert [name for name in sorted(main) if ">>>" not in "".join(read(name)["Examples"])] == []


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    main, of_plots = page.split(".. currentmodule:: biasopt.plots")
    entry = re.compile(r"^   (?:~_core\.)?([\w.]+)$", re.MULTILINE)
    listed = [*entry.findall(main), *(f"plots.{name}" for name in entry.findall(of_plots))]
    assert sorted(listed) == sorted(PUBLIC)
