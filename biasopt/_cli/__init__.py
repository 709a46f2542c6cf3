"""The ``biasopt`` command: one file a command, each thin over the library.

Commands import what is heavy when they run, so that ``--help`` is quick.
"""

import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, 1 (a solver failed), 2 (bad input) or 130 (Ctrl-C)."""
    try:
        from biasopt._cli.app import run

        return run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:  # While it was loading.
        return 130
