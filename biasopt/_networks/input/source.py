"""A file's bytes: opened, bounded and unpacked."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any

from biasopt._networks.input.decoding import decode
from biasopt._networks.input.limits import MAX_WRAPPERS, Unreadable, check_bytes, shown

_CHUNK = 2**20
_COMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_CLUTTER = re.compile(r"(^|/)(__MACOSX|\.[^/.]|readme|licen[cs]e|meta\.)", re.IGNORECASE)


@dataclass
class Source:
    """A file on its way to a reader.

    `part` is what the user wrote after ``FILE:``, until an archive or a reader takes it.
    `filename` is the innermost name, which hints at the format. In an archive, a member with one
    of the `extensions` is likely to be the network.
    """

    name: str
    part: str = ""
    encoding: str | None = None
    data: bytes = b""
    filename: str = ""
    notes: list[str] = field(default_factory=list)
    extensions: Collection[str] = ()

    def load(self, file: Any) -> None:
        """Read a path, ``"-"`` or an open file, and take off any compression and archive."""
        if file == "-":
            file = getattr(sys.stdin, "buffer", sys.stdin)
            if file is None:
                raise Unreadable("it is closed")
        if isinstance(file, str):
            check_bytes(os.path.getsize(file))
            with open(file, "rb") as stream:
                self.data = b"".join(_chunks(stream))
        else:
            chunks = list(_chunks(file))
            if chunks and isinstance(chunks[0], str):
                self.encoding = "utf-8"
                chunks = [chunk.encode("utf-8", "surrogateescape") for chunk in chunks]
            self.data = b"".join(chunks)
        for _ in range(MAX_WRAPPERS + 1):
            with damaged("archive"):
                if not self._unwrap():
                    return
        raise Unreadable(f"its archives are nested deeper than the limit of {MAX_WRAPPERS}")

    @cached_property
    def text(self) -> str:
        text = decode(self.data, self.encoding, self.notes)
        if text.startswith("```"):  # Pasted with its Markdown fence; line numbers are kept.
            text = "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
        return text

    def lines(self, comments: str | tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
        """Numbered lines without the comment lines, split a piece at a time to spare memory."""
        text, start, number = self.text, 0, 0
        while start < len(text):
            end = text.find("\n", start + _CHUNK)
            end = end if end >= 0 else len(text) - text.endswith("\n")
            for line in text[start:end].split("\n"):
                number += 1
                if not (comments and line.lstrip().startswith(comments)):
                    yield number, line
            start = end + 1

    def choose(self, kind: str, names: Sequence[str], default: int | None = None) -> int:
        """The index of the sheet, graph or member that the user chose, by name or number."""
        if not names:
            raise Unreadable(f"it holds no {kind}")
        wanted, _, rest = self.part.partition(":")
        numbers = [str(number) for number in range(1, len(names) + 1)]
        for options in (names, [name.rpartition("/")[2] for name in names], numbers):
            if wanted and wanted in options:
                self.part = rest
                return options.index(wanted)
        if len(names) == 1:
            return 0
        choices = ", ".join(map(shown, names[:12])) + (", …" if len(names) > 12 else "")
        choices = f"1 to {len(names)}" if list(names) == numbers else choices
        if wanted:
            raise Unreadable(f"it has no {kind} {shown(wanted)}; choose from {choices}")
        example = shown(f"{self.name}:{names[1 if default == 0 else 0]}")
        if default is None:
            raise Unreadable(
                f"it holds more than one {kind} ({choices}); name one, as in {example}"
            )
        self.notes.append(
            f"{kind} {shown(names[default])} of {len(names)} read (name another as in {example})"
        )
        return default

    def _unwrap(self) -> bool:
        packed = self.data
        for magic, opener in _COMPRESSORS.items():
            if re.match(magic, packed):
                # A first pass keeps nothing, so that a bomb is refused in constant memory.
                for _ in _chunks(opener(io.BytesIO(packed))):
                    pass
                self.data = opener(io.BytesIO(packed)).read()
                self.filename = re.sub(r"(?i)\.(gz|gzip|bz2|xz)$", "", self.filename)
                return True
        if packed.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(io.BytesIO(packed))
            # zipfile never returns more than the size that a member declares.
            sizes = {m.filename: m.file_size for m in archive.infolist() if not m.is_dir()}
            if "mimetype" in sizes:
                raise Unreadable("OpenDocument files cannot be read; save it as xlsx or CSV")
            if "[Content_Types].xml" in sizes or all(name.endswith(".npy") for name in sizes):
                check_bytes(sum(sizes.values()))
                return False
            self.data = archive.read(self._member(sizes))
            return True
        if packed[257:263] in (b"ustar\0", b"ustar "):
            with tarfile.open(fileobj=io.BytesIO(packed), mode="r:") as tar:
                member = self._member({m.name: m.size for m in tar if m.isfile()})
                self.data = (tar.extractfile(member) or io.BytesIO()).read()
            return True
        return False

    def _member(self, sizes: dict[str, int]) -> str:
        names = [name for name in sizes if not _CLUTTER.search(name)]
        stem = self.filename.partition(".")[0]
        likely = names
        for test in (
            lambda path: path.suffix[1:].lower() in self.extensions or path.name.startswith("out."),
            lambda path: re.search("(?i)edge|link", path.name),
            lambda path: path.stem == stem,
        ):
            likely = [name for name in likely if test(PurePath(name))] or likely
        default = names.index(likely[0]) if len(likely) == 1 else None
        member = names[self.choose("file", names, default)]
        check_bytes(sizes[member])
        self.filename = PurePath(member).name
        return member


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever a third-party parser raises on bad bytes into our error."""
    try:
        yield
    except (Unreadable, MemoryError):
        raise
    except Exception as error:
        raise Unreadable(f"the {kind} is cut short or damaged ({str(error)[:200]})") from None


def _chunks(stream: Any) -> Iterator[Any]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_bytes(size)
        yield chunk
