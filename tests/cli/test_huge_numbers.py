"""Every number that a user can type is refused at once when it is absurd, or else does no harm."""

import inspect
import re
import signal
import sys

import psutil
import pytest

from biasopt._cli.app import commands
from biasopt._registry import catalogue
from biasopt._registry import names as registry

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="the memory is capped as on Linux"),
]

ROOM = 2 * 2**30
PATIENCE = 60  # Seconds. It only ends a hang, and leaves time to compile.
DIGITS = "9" * 23
COUNTS = (str(10**12), DIGITS)
REALS = ("1e12", "1e308")

# Any other flag that takes a value is taken for a number, so that a new one is tried too.
TEXT = {"FILE", "FOLDER", "NAME", "NODE", "COLUMN", "A,B", "FROM,TO", "ADDRESS", "PATH_OR_URL"}
TEXT_FLAGS = {"--bias-by", "--targets", "--visits"}
WRITTEN = {"--interval": "-{0},{0}", "--levels": "-{0},0,{0}", "--pin": "a={0}"}
NEEDS = {
    "--within": ["--objective", "miss"],
    "--missing-time": ["--travel-time", "t"],
}
RUNS = ["--no-store", "--evaluations", "9", "--time", "0.01", "--runs", "1"]
LINES = {
    "solve": ["net.csv", *RUNS],
    "compare": ["net.csv", "--solver", "paper-sa", *RUNS],
    "curve": ["net.csv", "--changes", "1", *RUNS],
    "evaluate": ["net.csv"],
    "rules": ["net.csv"],
    "simulate": ["net.csv", "--beta", "0", "--walkers", "9"],
    "route": ["net.csv", "--beta", "0", "--steps", "3"],
    "dashboard": ["runs.journal"],
}
# No work and no memory grows with these, or else another budget ends the run first.
HARMLESS = {
    "--seed": COUNTS,
    "--evaluations": COUNTS[:1],
    "--max-steps": COUNTS[:1],
    "--max-changes": COUNTS[:1],
    "--changes": COUNTS[:1],
}
LIMIT = re.compile("limited to|must be 0-65535")
RAW = re.compile(r"\b\w+Error\b|not enough memory")


def numeric_flags():
    """Each numeric flag, with the first command that takes it."""
    found = {}
    for name, command in commands().commands.items():
        for each in command.params:
            takes_value = each.param_type_name == "option" and not each.is_flag
            if takes_value and each.metavar not in TEXT and each.opts[0] not in TEXT_FLAGS:
                found.setdefault(each.opts[0], name)
    return list(found.items())


def numeric_options():
    """Each option of a built-in name that may be a number."""
    for paths in (catalogue._RESERVED, catalogue._YIELDING):
        for kind in ("solvers", "networks", "problems"):
            for name in paths.get(kind, ()):
                for each in inspect.signature(registry.load(kind, name)).parameters.values():
                    if re.search(r"\b(int|float)\b", str(each.annotation)):
                        yield kind, name, each.name, "int" in str(each.annotation)


@pytest.fixture
def attempt(cli, write, capsys):
    """Run a command with little memory, and return its error, or "" if it had none."""
    import resource

    from biasopt._cli import main

    write("net.csv", "source,target,t\na,b,1\nb,c,\nc,a,1\nc,d,2\n")
    cli("solve", "net.csv", "--store", "runs.journal")

    def run(*arguments):
        before = resource.getrlimit(resource.RLIMIT_AS)
        handler = signal.signal(signal.SIGALRM, lambda *_: pytest.fail(f"{arguments} hangs"))
        signal.alarm(PATIENCE)
        # Address space, of which libraries reserve much more than they use.
        cap = psutil.Process().memory_info().vms + ROOM
        resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
        try:
            status = main(list(arguments))
        finally:
            resource.setrlimit(resource.RLIMIT_AS, before)
            signal.alarm(0)
            signal.signal(signal.SIGALRM, handler)
        said = capsys.readouterr().err
        assert status in (0, 2) and not RAW.search(said), (arguments, said)
        return said.splitlines()[-1] if status else ""

    return run


@pytest.mark.filterwarnings("default::biasopt.BiasoptWarning")
@pytest.mark.parametrize(("flag", "command"), numeric_flags())
def test_a_flag(attempt, flag, command):
    def error(number):
        value = WRITTEN.get(flag, "{}").format(number)
        return attempt(command, *LINES[command], *NEEDS.get(flag, ()), f"{flag}={value}")

    is_count = "valid int" in error("0.5") or "whole number" in error("0.5")
    for number in COUNTS if is_count else REALS:
        said = error(number)
        if is_count:
            assert bool(LIMIT.search(said)) != (number in HARMLESS.get(flag, ())), (number, said)


@pytest.mark.filterwarnings("default::biasopt.BiasoptWarning")
def test_each_option_of_a_name(attempt):
    tried = list(numeric_options())
    assert ("solvers", "pymoo-ga", "population_size", True) in tried
    for kind, name, option, is_count in tried:
        for number in (str(10**9), DIGITS) if is_count else REALS:
            spec = f"{name}:{option}={number}"
            if name == "ioh" and option != "function":
                spec += ",function=OneMax"
            network, solver = ("net.csv", spec) if kind == "solvers" else (spec, "paper-sa")
            said = attempt("solve", network, "--solver", solver, *RUNS)
            assert said or number != DIGITS or option == "seed", spec


def test_a_network_that_cannot_fit_is_refused_before_it_is_drawn(attempt):
    assert "GB of memory" in attempt("evaluate", "watts-strogatz:n=5000000,k=20")


@pytest.mark.filterwarnings("default::biasopt.BiasoptWarning")
def test_a_tiny_probability_gives_no_edge(attempt):
    assert "only one node" in attempt("evaluate", "erdos-renyi:p=1e-20")
