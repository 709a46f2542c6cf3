"""An author edits their code, and runs the same call again."""

import dataclasses
import importlib
import itertools
import json
import linecache
import sys
from pathlib import Path

import pytest

import biasopt
from biasopt._base import versions
from biasopt._core.code import changes, code_of

MODULE = """
import dataclasses, functools
import biasopt, helping

TRIES = 3
RUNS = 2
calls = 0

@functools.cache
def pick(size):
    return min(1, size)

@dataclasses.dataclass(frozen=True)
class Climb:
    moves: int = 1
    # SOLVER

    def run(self, search):
        global calls
        calls += 1
        for _ in range(TRIES + helping.more()):
            search.evaluate(search.space.move(search.initial(), pick(9), search.rng))

class Warm(biasopt.PaperAnnealing):
    def run(self, search):
        search.evaluate(search.initial())

class Bowl:
    nodes, levels = "abc", (0, 1)
    # PROBLEM

    def __call__(self, vector):
        return 10.0 + vector.sum()

    def identity(self):
        return {}

class Spread:
    def __call__(self, walk):
        return walk.passage_times.std()

    def identity(self):
        return {}

def unused():
    return 77
"""
HELPING = "def more():\n    return 5\n"


@pytest.fixture
def author(tmp_path, monkeypatch):
    """Import the module with some replacements, as a new process would, and make two runs."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    folders = (tmp_path / str(number) for number in itertools.count())

    def solve(*edits, solver="Climb", walk=False):
        (folder := next(folders)).mkdir()
        for name, text in (("authored", MODULE), ("helping", HELPING)):
            for old, new in edits:
                text = text.replace(old, new)
            (folder / f"{name}.py").write_text(text)
            sys.modules.pop(name, None)
        monkeypatch.syspath_prepend(folder)
        module = importlib.import_module("authored")
        problem = module.Bowl()
        if walk:
            problem = biasopt.BiasProblem("krackhardt-kite", objective=module.Spread())
        return biasopt.solve(problem, getattr(module, solver)(), runs=2, store=solve.store)

    solve.store = tmp_path / "runs.journal"
    yield solve
    for name in ("authored", "helping"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("edit", "role", "options"),
    [
        (("pick(9)", "pick(8)"), "solver", {}),
        (("min(1, size)", "min(2, size)"), "solver", {}),
        (("TRIES = 3", "TRIES = 4"), "solver", {}),
        (("return 5", "return 6"), "solver", {}),
        (
            ("evaluate(search.initial())", "evaluate(0 * search.initial())"),
            "solver",
            {"solver": "Warm"},
        ),
        (("10.0", "20.0"), "problem", {}),
        ((".std()", ".var()"), "objective", {"walk": True}),
    ],
)
def test_an_edit_means_new_runs_and_undoing_it_brings_the_old_ones_back(
    author, edit, role, options
):
    first = author(**options)
    edited = author(edit, **options)
    assert (first.reused, edited.reused) == (0, 0)
    assert f"the {role}'s source has changed" in repr(edited) and "changed" not in repr(first)
    for edits, before in (([edit], edited), ([], first)):
        again = author(*edits, **options)
        assert (again.reused, again.value) == (2, before.value) and "changed" not in repr(again)
    names = {(r.problem_name, r.solver_name) for r in biasopt.ResultStore(author.store).results()}
    assert len({name[role == "solver"] for name in names}) == 2


def fingerprint_of_module(folder, monkeypatch, head, settings, expression):
    """The code of a solver that uses `expression`, as a new process would find it."""
    folder.mkdir()
    solver = f"class Solver:\n    def run(self, search):\n        return {expression}\n"
    (folder / "authored.py").write_text(f"{head}\n{solver}")
    (folder / "settings.py").write_text(settings)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(folder)
        try:
            return code_of(importlib.import_module("authored").Solver(), None)
        finally:
            for name in ("authored", "settings"):
                sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("head", "settings", "expression", "matters"),
    [
        ("from settings import K", "K = @", "K", True),
        ("from settings import K as L", "K = @", "L", True),
        ("from settings import *", "K = @", "K", True),
        ("import settings\nL = settings.K", "K = @", "L", True),
        ("K = @\nL = 2 * K", "", "L", True),
        ("K = @\ndef f(n=K): return n", "", "f()", True),
        ("K = @\nclass Limits:\n    most = K", "", "Limits.most", True),
        ("def f(): return @\nMOVES = [f]", "", "MOVES[0]()", True),
        ("def f(): return @\nK = f()", "", "K", True),
        ("TABLE = {}\nTABLE['k'] = @", "", "TABLE['k']", True),
        ("if True:\n    K = @", "", "K", True),
        ("from settings import K", "K = 1\nRUNS = @", "K", False),
        ("seed = @", "", "search.seed", False),
    ],
)
def test_a_global_counts_however_it_gets_its_value(
    tmp_path, monkeypatch, head, settings, expression, matters
):
    first, same, edited = (
        fingerprint_of_module(
            tmp_path / str(place),
            monkeypatch,
            head.replace("@", value),
            settings.replace("@", value),
            expression,
        )
        for place, value in enumerate("223")
    )
    assert changes(first, same) == []
    assert changes(first, edited) == ["the solver's source"] * matters


def test_a_notebooks_number_counts_unless_the_code_sets_it(monkeypatch):
    cell = "def objective(walk):\n    global calls\n    calls += 1\n    return POWER\n"
    entry = len(cell), None, cell.splitlines(keepends=True), "<cell 1>"
    monkeypatch.setitem(linecache.cache, "<cell 1>", entry)
    notebook = {"__name__": "notebook", "POWER": 2, "calls": 0}
    exec(compile(cell, "<cell 1>", "exec"), notebook)
    first = code_of(notebook["objective"], None)
    notebook["objective"](None)
    assert changes(first, code_of(notebook["objective"], None)) == []
    notebook["POWER"] = 3
    assert changes(first, code_of(notebook["objective"], None)) == ["the solver's source"]


def test_the_rest_of_a_script_may_change(author):
    author()
    assert author(("RUNS = 2", "\n\nRUNS = 3"), ("77", "78")).reused == 2


@pytest.mark.parametrize(("mark", "edit"), [("SOLVER", ("(9)", "(8)")), ("PROBLEM", ("10.", "9."))])
def test_a_stated_version_decides_alone(author, mark, edit):
    author((f"# {mark}", "version = 1"))
    assert author((f"# {mark}", "version = 1"), edit).reused == 2
    assert author((f"# {mark}", "version = 2")).reused == 0


def test_a_new_version_of_the_package_means_new_runs(author, monkeypatch):
    monkeypatch.setattr(versions, "_owners", lambda: {"authored": ["climbing"]})
    monkeypatch.setattr(versions, "_version", {"climbing": "1.0"}.get)
    author()
    monkeypatch.setattr(versions, "_version", {"climbing": "1.1"}.get)
    upgraded = author()
    assert not upgraded.reused and "from climbing 1.0 to climbing 1.1" in repr(upgraded)


def test_runs_that_were_stored_without_their_code_are_reused_until_the_next_edit(author):
    author()
    lines = [json.loads(line) for line in author.store.read_text().splitlines()]
    removed = [line.get("user_attr", {}).get("biasopt", {}).pop("code", None) for line in lines]
    assert any(removed)
    author.store.write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert author(("(9)", "(8)")).reused == 2
    assert author(("(9)", "(7)")).reused == 0


def test_without_source_the_note_says_so_and_compiled_code_is_compared(tmp_path):
    def solve(tries):
        scope = {"__name__": "typed_in"}
        body = f"for _ in range({tries}): search.evaluate(search.initial())"
        exec(f"class Typed:\n def run(self, search):\n  {body}", scope)
        problem = biasopt.BiasProblem("krackhardt-kite")
        return biasopt.solve(problem, scope["Typed"](), store=tmp_path / "runs.journal")

    assert "source" not in repr(solve(2))
    again = solve(2)
    assert again.reused == 1 and "the solver's source cannot be found" in repr(again)
    assert solve(3).reused == 0


def test_a_file_that_was_edited_after_its_import_does_not_pass_for_what_ran(author, tmp_path):
    from biasopt._core import source

    author()
    stale = sys.modules["authored"]
    Path(stale.__file__).write_text(MODULE.replace("pick(9)", "pick(88)"))
    source._source.cache_clear()
    before = code_of(stale.Climb(), None)
    after = code_of(importlib.reload(stale).Climb(), None)
    assert before["solver"]["source"] == after["solver"]["source"]
    assert changes(before, after) == ["the solver's source"]


def test_our_own_solvers_and_problems_have_no_fingerprint():
    problem = biasopt.EdgeProblem("krackhardt-kite", objective="worst")
    for solver in (biasopt.Auto(), biasopt.OptunaSolver(biasopt.PaperAnnealingSampler)):
        assert code_of(solver, problem) == {}


def test_a_refusal_names_supports():
    @dataclasses.dataclass
    class Mine:
        def run(self, search):
            pytest.fail("it was not refused")

    for feature, value in (("interval", (0, 1)), ("max_changes", 1)):
        with pytest.raises(biasopt.BiasoptError, match=rf"supports = \('{feature}',\)"):
            biasopt.solve(biasopt.BiasProblem("krackhardt-kite", **{feature: value}), Mine())
