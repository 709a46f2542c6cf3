"""The commands together, and what an error becomes."""

import sys
import traceback
from typing import Annotated, Any

import typer

import biasopt
from biasopt._base.errors import BiasoptError
from biasopt._base.interrupts import recover_lost_ctrl_c
from biasopt._cli import terminal
from biasopt._cli.compare import compare
from biasopt._cli.curve import curve
from biasopt._cli.dashboard import dashboard
from biasopt._cli.evaluate import evaluate
from biasopt._cli.listing import listing
from biasopt._cli.options import flag, with_groups
from biasopt._cli.report import report
from biasopt._cli.route import route
from biasopt._cli.rules import rules
from biasopt._cli.simulate import simulate
from biasopt._cli.solve import solve

_SETTINGS: Any = {"help_option_names": ["-h", "--help"]}

_app = typer.Typer(add_completion=False, context_settings=_SETTINGS)
for _command in (solve, evaluate, rules, compare, curve, simulate, route, report, dashboard):
    _app.command()(with_groups(_command))
_app.command("list")(with_groups(listing))


@_app.callback(invoke_without_command=True)
def _top(
    version: Annotated[bool, flag("--version", "", "Print the version.")] = False,
) -> None:
    """Make a random walker explore a network faster, without adding an edge.

    Try: biasopt solve karate
    """
    if version:
        terminal.say(f"biasopt {biasopt.__version__}")
        raise typer.Exit


def commands() -> Any:
    """The group of all commands, with help that shows no Python type."""
    group: Any = typer.main.get_command(_app)
    for command in (group, *group.commands.values()):
        for parameter in command.get_params(typer.Context(command, **_SETTINGS)):
            # Typer's table of arguments gives their types. Its older releases may lose their help.
            if parameter.param_type_name == "argument" and parameter.help:
                parameter.hidden = True
                command.help += f"\n\n{parameter.metavar}: {parameter.help}"
            parameter.metavar = parameter.metavar or ""
    return group


def run(arguments: list[str]) -> int:
    """Run the command that the arguments name, and give the exit status."""
    with terminal.session(arguments):
        try:
            command = commands()
            with recover_lost_ctrl_c(), terminal.store_faults_last():
                status = (
                    command.main(arguments or ["--help"], "biasopt", standalone_mode=False) or 0
                )
        except KeyboardInterrupt:
            status = 130
        except Exception as error:
            status, message = _explain(error)
            terminal.complain(f"error: {message}")
        if status == 130:
            terminal.complain("interrupted")
        return int(status)


def _explain(error: Exception) -> tuple[int, str]:
    if isinstance(error, BiasoptError):
        return 2, str(error)
    if isinstance(error, MemoryError):
        return 2, "there is not enough memory for this problem"
    if hasattr(error, "format_message"):  # A usage error, whose class moves between releases.
        command = getattr(getattr(error, "ctx", None), "command_path", "biasopt")
        return 2, f"{error.format_message()} (see {command} --help)"
    if sys.flags.dev_mode:
        raise error
    where = traceback.extract_tb(error.__traceback__)[-1]
    return 1, (
        f"{type(error).__name__}: {error} ({where.filename}, line {where.lineno}; "
        "python -X dev -m biasopt shows the traceback)"
    )
