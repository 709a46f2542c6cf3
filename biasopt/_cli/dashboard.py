"""``biasopt dashboard``."""

from typing import Annotated

import biasopt
from biasopt._cli import terminal
from biasopt._cli.options import Store, StoreArgument, chosen_store, flag


def dashboard(
    where: StoreArgument = None,
    store: Store = None,
    port: Annotated[int, flag("--port", "N", "The port (default: 8080; 0 for any).")] = 8080,
) -> None:
    """Watch a store in Optuna's dashboard, served to this machine only."""
    from biasopt._integration.optuna.dashboard import serve

    opened = biasopt.ResultStore(chosen_store(store, where), create=False)

    def announce(address: str, overviews: dict[str, str]) -> None:
        links = (f"  {name}: {link}" for name, link in overviews.items())
        terminal.say(f"Serving {opened} at {address} until Ctrl-C", *links)

    serve(opened, port, announce)
