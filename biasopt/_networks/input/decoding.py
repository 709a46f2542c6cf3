"""Bytes to text: the one place that knows of encodings and line ends."""

import codecs
import re
import unicodedata

from biasopt._networks.input.limits import Unreadable, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# How a stretch of non-ASCII characters looks when the code page is the right one. The
# narrower patterns come first, since they win ties.
_CODE_PAGES = {
    "cp1252": r"(?<=[A-Za-z])[À-ÿŠšŽžŒœ’]{1,3}|[À-ÿŠšŽžŒœ]{1,3}(?=[A-Za-z])|[^\ufffd]",
    "cp1251": r"[«№]?(?:[А-ЯЁЄІЇҐ]?[а-яёєіїґ]+|[А-ЯЁЄІЇҐ]+)»?",
    "cp932": r"[\u3000-\u30ff\u4e00-\u9fff]+",
    "euc_kr": r"[가-힣]+",
    "gbk": r"[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+",
}
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_STRAY = re.compile("[\udc80-\udcff]")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with ``\\n`` line ends and composed accents."""
    encoding = encoding or marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise Unreadable(f"unknown encoding {shown(encoding)}; try --encoding cp1252") from None
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            cause = f"it is cut short or not {encoding} text; pass the right --encoding"
            raise Unreadable(cause, line) from None
        text = _guess(data, notes)
    if len(re.findall("[\x00-\x08\x0e-\x19]", text[:4096])) > 2 + len(text[:4096]) // 50:
        raise Unreadable("it is neither text nor a binary format that can be read")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files carry marks in the middle; old exports pad with NUL and end with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the file itself shows, unless that is UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) // 4 and 0 not in head[others::2]:
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", head)
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None


def _guess(data: bytes, notes: list[str]) -> str:
    text = data.decode("utf-8", "surrogateescape")
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[start : start + 2**16]
    foreign = "".join(_FOREIGN.findall(sample.decode("utf-8", "surrogateescape")))
    if 2 * len(_STRAY.findall(foreign)) <= len(foreign):
        page = "UTF-8 mixed with cp1252"
    else:
        page = max(_CODE_PAGES, key=lambda page: _fit(sample.decode(page, "replace"), page))
        text = data.decode(page if page != "cp1252" else "ascii", "surrogateescape")
    # Bytes that a code page leaves undefined must stay distinct, or two names would merge.
    western = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
        for byte in range(128, 256)
    }
    text = text.translate(western)
    example = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text[start : start + 2**16])
    notes.append(
        f"not UTF-8, so read as {page} (pass --encoding if {shown(example and example[0])} "
        "is misspelt)"
    )
    return text


def _fit(text: str, page: str) -> float:
    """The share of the non-ASCII characters that stand in plausible words."""
    plausible = re.compile(f"(?:{_CODE_PAGES[page]})(?![^\\x00-\\x7f])")
    runs = list(_FOREIGN.finditer(text))
    good = sum(len(run[0]) for run in runs if plausible.match(text, run.start()))
    return good / max(1, sum(len(run[0]) for run in runs))
