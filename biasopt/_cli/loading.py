"""Load a command's libraries out of the garbage collector's sight.

They make some hundred thousand objects, which last as long as the process. Going over those again
and again as they come, and once more at the exit, would take a third of a short command's time.
So the collector waits until they are loaded, and then passes them over for good.

That ends before the command opens a file or loads a plugin. All that it makes is collected as
usual, so its memory is freed and its files are closed.
"""

import gc
from collections.abc import Mapping
from importlib import import_module

# What a command is likely to load, if it has an argument of this name. A module that is missing
# here is still loaded on use, only more slowly.
_MODULES = {
    "walk": ("biasopt._problems.bias_problem", "biasopt._problems.passages.chains"),
    "runs": ("biasopt._experiment", "biasopt._solvers.auto.solver"),
    "plot": ("matplotlib.pyplot", "biasopt.plots"),
}

_is_loading = False


def begin_loading() -> None:
    """Pause the collector. This is only for a process that runs one command and then ends."""
    global _is_loading
    _is_loading = gc.isenabled()
    gc.disable()


def finish_loading(arguments: Mapping[str, object]) -> None:
    """After `begin_loading`, import what a command with these arguments needs, and resume."""
    global _is_loading
    if not _is_loading:
        return
    _is_loading = False
    try:
        for name, modules in _MODULES.items():
            for module in modules if arguments.get(name) else ():
                import_module(module)
    finally:
        gc.freeze()
        gc.enable()
