"""Load a command's libraries out of the garbage collector's sight.

They make hundreds of thousands of objects, which last as long as the process. Going over those
again and again as they come, and once more at the exit, would take a third of a short command's
time. So the collector waits until they are loaded, and then passes them over for good.

That ends before the command opens a file or loads a plugin. All that it makes is collected as
usual, so its memory is freed and its files are closed.
"""

import gc
from collections.abc import Mapping
from importlib import import_module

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
        _load(arguments)
    finally:
        gc.freeze()
        gc.enable()


def _load(arguments: Mapping[str, object]) -> None:
    """Load what the command is likely to use. What is left out here loads on use, more slowly."""
    if "walk" in arguments:
        import_module("biasopt._problems.bias_problem")
        import_module("biasopt._problems.passages.chains")
        # numba would load all its registries at the first call of a kernel, even a cached one.
        import_module("numba.core.registry").cpu_target.target_context.refresh()
    if "runs" in arguments:
        import_module("biasopt._experiment")
        import_module("biasopt._solvers.auto.solver")
    if arguments.get("plot"):
        import_module("matplotlib.pyplot")
        import_module("biasopt.plots")
