"""How our objects show themselves in a notebook."""

from importlib import import_module


class ShownInNotebooks:
    """Gives IPython a short table and pictures.

    The pictures belong to a higher layer. It is named here as text, and loaded only when a notebook
    asks, just as the registry names the built-in solvers.
    """

    def _repr_html_(self) -> str:
        return str(import_module("biasopt._report.notebook").html_of(self))
