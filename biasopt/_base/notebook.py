"""How our objects show themselves in a notebook."""

from collections.abc import Callable
from typing import ClassVar


class ShownInNotebooks:
    """Gives IPython a short table and pictures.

    Drawing is the job of the top layer, so the package's ``__init__`` hands in what does it.
    """

    _html: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return self._html()


def show_with(html: Callable[[object], str]) -> None:
    """Set what makes the HTML."""
    ShownInNotebooks._html = html  # noqa: SLF001
