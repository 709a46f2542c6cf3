"""Names from calls and from entry points, sound, broken and duplicate."""

import itertools
import json
import os
import sys
import warnings
from dataclasses import dataclass

import networkx as nx
import pytest

import biasopt
from biasopt import BiasoptError, BiasoptWarning
from biasopt._cli import main
from biasopt._registry import names as registry

SOUND = '''
import networkx
print("a banner")

class Once:
    """Looks at one vector."""
    def run(self, search):
        search.evaluate(search.initial())

class Sum:
    levels = (0, 1)
    def __init__(self, n: int = 2):
        self.nodes = range(n)
    def __call__(self, vector):
        return 1 + vector.sum()

ring = networkx.cycle_graph(5)
'''


@dataclass(frozen=True)
class Guess:
    """Draws at random."""

    tries: int = 3
    unused: int = 0

    def run(self, search):
        for _ in range(self.tries):
            search.evaluate(search.space.random(search.rng))


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {kind: {} for kind in registry._registered})


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leaves what an installer would: a module, and metadata with entry points."""
    monkeypatch.syspath_prepend(tmp_path)
    clock = itertools.count()

    def install(package, source=SOUND, **groups):
        (tmp_path / f"{package}.py").write_text(source)
        folder = tmp_path / f"{package}-1.2.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
        points = "".join(f"[biasopt.{kind}]\n{line}\n" for kind, line in groups.items())
        (folder / "entry_points.txt").write_text(points)
        os.utime(tmp_path, (0, next(clock)))  # No installer is as quick as a file system's tick.

    yield install
    for module in tmp_path.glob("*.py"):
        sys.modules.pop(module.stem, None)


@pytest.fixture
def command(capsys):
    def command(*arguments):
        with warnings.catch_warnings(action="default", category=biasopt.BiasoptWarning):
            status = main([*arguments, "--json"])
        out, err = capsys.readouterr()
        return status, out and json.loads(out), err

    return command


def origins(listed):
    return {entry["name"]: entry["origin"] for entries in listed.values() for entry in entries}


def test_entry_points_of_each_kind_load_on_use(install, small):
    install("one", solvers="once = one:Once", problems="sum = one:Sum", networks="ring = one:ring")
    biasopt.solve(small, "paper-sa", max_evaluations=2)
    biasopt.read_network("karate")
    with pytest.raises(BiasoptError, match="did you mean 'once'"):
        biasopt.solve(small, "onse")
    assert "one" not in sys.modules
    assert biasopt.solve(small, "once").best.evaluations == 1
    assert len(registry.make_problem("sum:n=4").nodes) == 4
    assert nx.is_isomorphic(biasopt.read_network("ring"), nx.cycle_graph(5))


def test_list_shows_where_each_comes_from(install, command, capsys):
    install("one", solvers="once = one:Once", problems="sum = one:Sum", networks="ring = one:ring")
    biasopt.register_solver("guess", Guess)
    status, listed, err = command("list")
    found = origins(listed)
    assert (status, err) == (0, "a banner\n")
    assert found["paper-sa"] == found["karate"] == "built in"
    assert found["once"] == found["sum"] == found["ring"] == "one 1.2"
    assert found["guess"] == f"registered: {__name__}.Guess"
    assert main(["list"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"once one 1.2 Looks at one vector.", "ring one 1.2 5 nodes, 5 edges."} <= set(lines)


def test_a_package_installed_meanwhile_is_found(install, small):
    biasopt.read_network("karate")
    install("one", solvers="once = one:Once", networks="ring = one:ring")
    assert len(biasopt.read_network("ring")) == 5
    install("two", solvers="twice = two:Once")
    assert biasopt.solve(small, "twice").runs


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_module", "no_such_module"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "no attribute 'Bad'"),
        ("Bad = 3", "3 is neither a solver"),
    ],
)
def test_a_broken_plugin_warns_and_spoils_nothing_else(install, command, source, reason):
    install("bad", source, solvers="bad = bad:Bad")
    install("one", solvers="once = one:Once")
    status, listed, err = command("list")
    assert status == 0 and "'bad' (bad 1.2) is broken" in err and reason in err
    assert origins(listed)["once"] == "one 1.2"
    assert command("solve", "florentine", "--solver", "once", "--no-store")[0] == 0
    status, _, err = command("solve", "florentine", "--solver", "bad", "--no-store")
    assert status == 2 and reason in err and "Traceback" not in err


def test_damaged_metadata_hides_no_other_package(install):
    install("bad", solvers="this line has no equals sign")
    install("one", solvers="once = one:Once")
    with pytest.warns(BiasoptWarning, match="damaged metadata"):
        assert type(registry.make_solver("once")).__name__ == "Once"


def test_of_two_packages_the_first_by_name_keeps_a_name(install):
    install("two", solvers="once = two:Once\nother = two:Once")
    install("one", solvers="once = one:Once")
    with pytest.warns(BiasoptWarning, match=r"'once' of two 1.2: the name is taken \(one 1.2\)"):
        assert type(registry.make_solver("once")).__module__ == "one"
    assert type(registry.make_solver("other")).__module__ == "two"
    biasopt.register_solver("once", Guess)
    with pytest.warns(BiasoptWarning, match="taken .registered"):
        assert registry.make_solver("once") == Guess()


@pytest.mark.parametrize(
    "groups",
    [
        {"solvers": "paper-sa = one:Once"},
        {"networks": "karate = one:ring"},
        {"problems": "karate = one:Sum"},
    ],
    ids=str,
)
def test_a_package_cannot_take_a_built_in_name(install, command, groups):
    install("one", **groups)
    status, out, err = command("solve", "karate", "--solver", "paper-sa", "--no-store")
    assert (status, out["nodes"], out["runs"][0]["evaluations"]) == (0, 34, 501)
    assert "of one 1.2: the name is taken (built in)" in err


@pytest.mark.filterwarnings("error")
def test_plugins_keep_the_names_that_were_free_in_the_first_release(install, command):
    install("one", solvers="cmaes = one:Once", problems="ioh = one:Sum")
    biasopt.register_solver("nevergrad", Guess)
    assert type(registry.make_solver("cmaes")).__name__ == "Once"
    assert registry.make_solver("nevergrad") == Guess()
    assert len(registry.make_problem("ioh:n=4").nodes) == 4
    found = origins(command("list")[1])
    assert (found["cmaes"], found["scipy-de"]) == ("one 1.2", "built in")


@pytest.mark.filterwarnings("error")
def test_the_papers_networks_give_way_to_networks_and_problems(install, command):
    install("one", networks="paper-9 = one:ring", problems="paper-10 = one:Sum")
    assert command("evaluate", "paper-9")[1]["nodes"] == 5
    status, out, err = command("evaluate", "paper-10:n=4")
    assert (status, out["nodes"], err) == (0, 4, "")


@pytest.mark.filterwarnings("error")
def test_the_papers_networks_give_way_to_calls(small):
    biasopt.register_problem("paper-9", small)
    biasopt.register_network("paper-10", nx.path_graph(3))
    made = biasopt.compare(["paper-9", "paper-10"], ["paper-sa"], runs=1, max_evaluations=1)
    assert [len(result.problem.nodes) for result in made.results] == [len(small.nodes), 3]


def test_a_call_cannot_take_a_built_in_name(small):
    with pytest.warns(BiasoptWarning, match="built in, and stays") as caught:
        biasopt.register_solver("auto", Guess)
        biasopt.register_problem("karate", small)
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert registry.make_solver("auto") == biasopt.Auto()
    assert "karate" not in registry.names("problems")


@pytest.mark.parametrize(
    ("factory", "plain", "with_option"),
    [
        (Guess, Guess(), Guess(7)),
        (Guess(4, unused=1), Guess(4, 1), Guess(7, 1)),
        (lambda tries=2: Guess(tries), Guess(2), Guess(7)),
    ],
    ids=["class", "instance", "function"],
)
def test_a_registered_solver_takes_options(factory, plain, with_option):
    biasopt.register_solver("guess", factory)
    assert registry.make_solver("guess") == plain
    assert registry.make_solver("guess:tries=7") == with_option


@pytest.mark.slow
def test_a_solver_registered_in_a_script_reaches_other_processes(small):
    class Local(Guess):
        pass

    biasopt.register_solver("local", Local)
    here, there = (biasopt.solve(small, "local:tries=2", runs=4, jobs=jobs) for jobs in (1, 2))
    assert [run.value for run in here.runs] == [run.value for run in there.runs]
    assert {run.evaluations for run in there.runs} == {2}


def test_registered_problems_and_networks_reach_the_command(command, small):
    star = nx.star_graph(3)
    biasopt.register_problem("mine", small)
    biasopt.register_network("star", star)
    biasopt.register_network("path", lambda n=3: nx.path_graph(n))
    assert command("evaluate", "mine")[1]["value"] == small.baseline
    assert command("evaluate", "path:n=6")[1]["nodes"] == 6
    biasopt.read_network("star").add_node("more")
    assert len(star) == len(biasopt.read_network("star")) == 4
    assert "star takes no options" in command("evaluate", "star:n=4")[2]


def test_registering_again_warns_only_of_something_else():
    with warnings.catch_warnings(action="error"):
        for tries in (1, 2):  # As when a notebook's cell is edited and run again.
            biasopt.register_solver("guess", type("Cell", (), {"run": None, "tries": tries}))
    assert registry.make_solver("guess").tries == 2
    with pytest.warns(BiasoptWarning, match="replaces it"):
        biasopt.register_solver("guess", Guess)
    assert registry.make_solver("guess") == Guess()


def test_what_is_no_plugin_is_refused():
    with pytest.raises(BiasoptError, match="unlike 'a:b'"):
        biasopt.register_solver("a:b", Guess)
    with pytest.raises(BiasoptError, match="neither a network"):
        biasopt.register_network("file", "roads.csv")
    for register in (biasopt.register_solver, biasopt.register_problem):
        register("fraction", lambda below=1: 1 / below)
    with pytest.raises(BiasoptError, match="what 'fraction' makes is not a solver"):
        registry.make_solver("fraction")
    with pytest.raises(BiasoptError, match="what 'fraction' makes is not a problem"):
        registry.make_problem("fraction")
    with pytest.raises(BiasoptError, match="cannot make fraction: ZeroDivisionError"):
        registry.make_solver("fraction:below=0")
