"""The ``biasopt`` command: one file a command, each thin over the library.

Commands import what is heavy when they run, so that ``--help`` is quick.
"""

import sys
from collections.abc import Sequence

from biasopt._cli.loading import begin_loading


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, 1 (a solver failed), 2 (bad input) or 130 (Ctrl-C)."""
    try:
        if arguments is None:  # Otherwise the process, and its collector, are another program's.
            begin_loading()
        from biasopt._cli.app import run

        return run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:  # While it was loading.
        return 130
