"""Text that any console can show."""

import codecs
import sys
from typing import Any

SPELL_OUT = "biasopt"  # The name of an encoder's error handler, as "replace" is.

_SPELLED = {"β": "beta", "τ": "tau", "π": "pi", "α": "alpha", "Δ": "Delta", "𝒯": "T", "±": "+-"}
_SPELLED |= {"…": "...", "−": "-", "–": "-", "×": "x", "∞": "inf"}


def _spell(error: Any) -> tuple[str, int]:
    signs = error.object[error.start : error.end]
    return "".join(_SPELLED.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end


codecs.register_error(SPELL_OUT, _spell)


def printable(text: str) -> str:
    """`text`, with whatever standard output cannot encode spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)
