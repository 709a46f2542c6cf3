"""``biasopt report``."""

from typing import Annotated

import biasopt
from biasopt._cli import outputs, terminal
from biasopt._cli.options import Store, StoreArgument, chosen_store, flag


def report(
    where: StoreArgument = None,
    store: Store = None,
    out: Annotated[
        str, flag("--out", "FILE", "The page to write (default: biasopt-report.html).")
    ] = "biasopt-report.html",
) -> None:
    """Turn a store into one HTML page that works offline."""
    location = chosen_store(store, where)
    outputs.check([out], (".html", ".htm"), None, [location])
    opened = biasopt.ResultStore(location, create=False)
    terminal.announce_compiling()
    biasopt.write_report(opened, out)
    terminal.notice(f"wrote the report to {out}")
