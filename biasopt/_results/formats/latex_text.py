"""Any text as LaTeX that pdflatex sets without a package, and about how wide it then is."""

import re
import unicodedata
from functools import cache

_MATH = {
    "±": r"\pm",
    "∞": r"\infty",
    "−": "-",
    "×": r"\times",
    "·": r"\cdot",
    "√": r"\surd",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "→": r"\rightarrow",
    "⟨": r"\langle",
    "⟩": r"\rangle",
    "†": r"\dagger",
    "°": r"^\circ",
    "ℓ": r"\ell",
    "µ": r"\mu",
    "ς": r"\varsigma",
    "𝒯": r"\mathcal{T}",
    "𝒢": r"\mathcal{G}",
}
_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # After \\, these would be read as its arguments.
    **{sign: f"${code}$" for sign, code in _MATH.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "–": "{--}",
    "—": "{---}",
    "‘": "{`}",
    "’": "'",
    "“": "{``}",
    "”": "{''}",
    "…": r"\ldots{}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ı": r"\i{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
# The command for each combining accent that the standard fonts have.
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
    "\u0323": "d",
    "\u0327": "c",
}
_SCRIPTS = {"SUPERSCRIPT": r"\textsuperscript{{{}}}", "SUBSCRIPT": r"\textsubscript{{{}}}"}
# TeX has no command for Greek letters that look like Latin ones.
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))

# The widths of Computer Modern's characters at 10 pt, each rounded up to that of its class.
_CLASSES = {
    2.8: "!',.:;[]|il‘’",
    3.4: " -fj",
    4.0: "()rst_I",
    4.5: "cez†",
    5.0: "0123456789$*/ago–{}\\^`",
    5.6: 'bdhknpquvxyJS"',
    7.9: "+=<>&@?±−×~wABCDEFHLNOPQRTUVXYZGK",
    8.4: "#%m",
    13.4: "…",
}
_WIDTHS = {sign: width for width, signs in _CLASSES.items() for sign in signs}
_WIDEST = 10.3
_ACCENT_WIDTH = 0.6  # What an accent or a script may add to a letter.


def escaped(text: str) -> str:
    """Return LaTeX that shows `text`. A sign that pdflatex lacks is shown by its code point.

    >>> print(escaped("(μ+λ) 50% é 中"))
    ($\\mu$+$\\lambda$) 50\\% \\'{e} {[}U+4E2D{]}
    """
    latex = "".join(_latex_for(sign) or escaped(_code_point(sign)) for sign in _signs(text))
    # Two hyphens would merge into a dash, except in the braces that stand for a real one.
    return re.sub(r"\{--\}|\{---\}|(-)(?=-)", lambda found: "-{}" if found[1] else found[0], latex)


def width_of(text: str) -> float:
    """Return the most points that `escaped(text)` takes in the standard font at 10 pt."""
    return sum(map(_sign_width, _signs(text)))


def visible_part(latex: str) -> str:
    """Return text that is about as wide as a user's own LaTeX: a command counts as one letter."""
    without_styles = re.sub(r"\\(text|math)[a-z]*|\\emph|[{}$^_]", "", latex)
    return re.sub(r"\\[a-zA-Z]+|\\.", "w", without_styles).replace("+", " + ")


def _signs(text: str) -> str:
    """Return the text with each letter and its accents as one sign."""
    return unicodedata.normalize("NFC", text)


@cache
def _latex_for(sign: str) -> str | None:
    """Return the LaTeX for one sign, or None if the standard fonts have nothing like it."""
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    name = unicodedata.name(sign, "?").split()
    if name[0] == "GREEK" and ("α" <= sign <= "ω" or "Α" <= sign <= "Ω"):
        letter = name[-1].lower().replace("lamda", "lambda")  # Unicode spells it so.
        return _LIKE_LATIN.get(sign) or f"$\\{letter.title() if sign.isupper() else letter}$"
    base, *accents = list(unicodedata.normalize("NFD", sign))
    if accents and base.isalpha():
        if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
            return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
        return _latex_for(base)  # Where its accents cannot be set, the letter is still legible.
    simpler = unicodedata.normalize("NFKC", sign)  # Of a ligature, a raised digit, a wide letter.
    if simpler == sign or not all(map(_latex_for, simpler)):
        return None
    return _SCRIPTS.get(name[0], "{}").format(escaped(simpler))


@cache
def _sign_width(sign: str) -> float:
    if _latex_for(sign) is None:
        return width_of(_code_point(sign))
    if sign in _SIGNS:
        return _WIDTHS.get(sign, _WIDEST)
    letters = [
        each for each in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(each)
    ]
    if len(letters) > 1:
        return sum(map(_sign_width, letters))
    return _WIDTHS.get(letters[0], _WIDEST) + (_ACCENT_WIDTH if letters[0] != sign else 0)


def _code_point(sign: str) -> str:
    return f"[U+{ord(sign):04X}]"
