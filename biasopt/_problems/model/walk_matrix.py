"""The matrix of a walk with memory: the mean probability of each step, and the turns behind it.

Many walks have the same mean steps, so the turns cannot be read off the entries. They travel with
the matrix through copies, pickles and changes of sparse format, and count for as long as the
entries are those that they came with.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse


class TurnTable(NamedTuple):
    """A walk with memory, as the positions of each turn's three nodes and its probability."""

    previous: np.ndarray
    source: np.ndarray
    target: np.ndarray
    probability: np.ndarray


class _Memory(NamedTuple):
    """The turns that a matrix carries, with the entries that it had when it got them."""

    turns: TurnTable
    entries: sparse.csr_array


def _carrying(method: str) -> Callable[..., Any]:
    """Return SciPy's method of this name, made to hand the turns on to its result."""

    def convert(self: _CarriesTurns, *arguments: Any, **keywords: Any) -> Any:
        made = getattr(super(_CarriesTurns, self), method)(*arguments, **keywords)
        if made is self or (memory := self._memory) is None:
            return made
        kind = _BY_FORMAT[made.format]
        made = made if isinstance(made, kind) else kind(made)
        made._memory = memory._replace(turns=TurnTable(*map(np.copy, memory.turns)))  # noqa: SLF001
        return made

    return convert


class _CarriesTurns:
    """Lets a sparse array of any format carry turns."""

    _memory: _Memory | None = None  # What is computed from such a matrix has none.

    @property
    def turns(self) -> TurnTable | None:
        """The walk with memory, or None once an entry has been edited."""
        if self._memory is None:
            return None
        own = sparse.csr_array(self)
        entries = self._memory.entries
        if own.dtype.kind == "f":  # Rounding to a shorter float is no edit.
            entries = entries.astype(own.dtype)
        unchanged = own.shape == entries.shape and not (own != entries).nnz
        return self._memory.turns if unchanged else None

    @turns.setter
    def turns(self, turns: TurnTable | None) -> None:
        self._memory = None if turns is None else _Memory(turns, sparse.csr_array(self, copy=True))

    copy = _carrying("copy")
    astype = _carrying("astype")
    tobsr = _carrying("tobsr")
    tocoo = _carrying("tocoo")
    tocsc = _carrying("tocsc")
    tocsr = _carrying("tocsr")
    todia = _carrying("todia")
    todok = _carrying("todok")
    tolil = _carrying("tolil")


class WalkMatrix(_CarriesTurns, sparse.csr_array):
    """The mean probability of each step in a walk with memory. The walk itself is in `turns`."""


class _Bsr(_CarriesTurns, sparse.bsr_array):
    pass


class _Coo(_CarriesTurns, sparse.coo_array):
    pass


class _Csc(_CarriesTurns, sparse.csc_array):
    pass


class _Dia(_CarriesTurns, sparse.dia_array):
    pass


class _Dok(_CarriesTurns, sparse.dok_array):
    pass


class _Lil(_CarriesTurns, sparse.lil_array):
    pass


_BY_FORMAT: dict[str, Any] = {
    "bsr": _Bsr,
    "coo": _Coo,
    "csc": _Csc,
    "csr": WalkMatrix,
    "dia": _Dia,
    "dok": _Dok,
    "lil": _Lil,
}
