"""What a command loads as it starts, and what it leaves to the garbage collector."""

import gc
import json

import pytest

from biasopt._cli import main

NEEDED = {"networkx", "numba", "numpy", "scipy.sparse"}
HEAVY = NEEDED | {"jinja2", "matplotlib", "openpyxl", "optuna", "pandas", "pydot", "sqlalchemy"}
HEAVY |= {f"scipy.{part}" for part in ("io", "optimize", "spatial", "special", "stats")}
SEARCH = {"optuna", "scipy.optimize", "scipy.spatial", "scipy.special"}

REPORT = """
import json, sys
from biasopt._cli import main
assert main() == 0
print(json.dumps(list(sys.modules)))
"""

# Only the collector can end this solver, and with it write its log.
PLUGIN = """
import gc, sys
import biasopt
from biasopt._cli import main

class Logs:
    def run(self, search):
        self.itself, self.lines = self, [f"{gc.isenabled()} {gc.get_freeze_count() > 0}"]
        search.evaluate(search.initial())

    def __del__(self, write=print):
        write(*getattr(self, "lines", ()), end="")

biasopt.register_solver("logs", Logs)
sys.exit(main())
"""


def test_importing_loads_nothing_heavy(launch):
    output, _ = launch("-c", "import biasopt, sys; print(*sys.modules)").communicate()
    assert "biasopt" in output.split() and HEAVY.isdisjoint(output.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("solve --help", set()),
        ("evaluate karate", NEEDED),
        ("solve karate --evaluations 50 --plot x.png", NEEDED | SEARCH | {"matplotlib"}),
    ],
)
def test_a_command_loads_only_the_libraries_that_it_needs(launch, line, expected):
    output, errors = launch("-c", REPORT, *line.split()).communicate()
    assert "Traceback" not in errors
    assert HEAVY.intersection(json.loads(output.splitlines()[-1])) == expected


@pytest.mark.slow
def test_what_a_command_makes_is_collected_and_its_libraries_are_not(launch):
    process = launch("-c", PLUGIN, "solve", "karate", "--solver", "logs", "--no-store")
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    assert "True True" in output + errors


def test_a_program_that_calls_the_command_keeps_its_collector():
    before = gc.isenabled(), gc.get_freeze_count()
    assert main(["evaluate", "florentine"]) == main(["--version"]) == 0
    assert (gc.isenabled(), gc.get_freeze_count()) == before
