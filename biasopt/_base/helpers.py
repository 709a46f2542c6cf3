"""Short-lived Python processes that do one job for this one."""

import subprocess
import sys
from typing import Any

# Ctrl-C reaches every process of a terminal's job, and must end a helper without a traceback.
_BOOT = (
    "import importlib, signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); "
    "sys.path[:] = sys.argv[2:]; importlib.import_module(sys.argv[1]).main()"
)


def start_helper(module: str, **streams: Any) -> subprocess.Popen[bytes]:
    """Run the ``main`` of `module` in a new interpreter that finds the same packages."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT, module, *map(str, sys.path)], **streams
    )
