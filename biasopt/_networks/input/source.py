"""A file's bytes: opened, bounded and unpacked."""

import bz2
import gzip
import io
import lzma
import os
import re
import shlex
import sys
import tarfile
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

from biasopt._networks.input.decoding import decode
from biasopt._networks.input.limits import MAX_WRAPPERS, Unreadable, check_bytes, shown

_CHUNK = 2**20
_COMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_CLUTTER = re.compile(r"(^|/)(__MACOSX|\.[^/.]|readme|licen[cs]e|meta\.)", re.IGNORECASE)
_FEED_MARK = "stop_times.txt"
_FEED_DEPTH = 6
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Member(NamedTuple):
    """A file in a folder or an archive."""

    size: int
    open: Callable[[], Any]


@dataclass
class Source:
    """A file on its way to a reader.

    `part` is what the user wrote after ``FILE:``, until an archive or a reader takes it.
    `filename` is the innermost name, which hints at the format. In an archive, a member with one
    of the `extensions` is likely to be the network, as is a member or sheet whose name matches
    `prefers`. A GTFS feed is several files, which may be far
    larger than the limit, so they are left unread in `feed`. `companions` are the files of a
    shapefile, by their extension. `address` is the path as the user gave it, with each part that
    was chosen so far.
    """

    name: str
    part: str = ""
    encoding: str | None = None
    data: bytes = b""
    filename: str = ""
    notes: list[str] = field(default_factory=list)
    extensions: Collection[str] = ()
    prefers: str = "edge|link|adjacency"
    feed: dict[str, Member] = field(default_factory=dict)
    companions: dict[str, Member] = field(default_factory=dict)
    address: str = ""

    def load(self, file: Any) -> None:
        """Read a path, ``"-"`` or an open file, and take off any compression and archive."""
        if file == "-":
            file = getattr(sys.stdin, "buffer", sys.stdin)
            if file is None:
                raise Unreadable("it is closed")
        if isinstance(file, str) and os.path.isdir(file):
            if not self._take_feed(feeds_under(Path(file))):
                raise Unreadable(
                    f"it is a folder with no GTFS feed ({_FEED_MARK}); name a file in it"
                )
            return
        if isinstance(file, str):
            check_bytes(os.path.getsize(file))
            with open(file, "rb") as stream:
                self.data = b"".join(_chunks(stream))
            if (path := Path(file)).suffix.lower() in _SHAPEFILE:
                beside = (
                    path.with_suffix(case(s)) for s in _SHAPEFILE for case in (str.upper, str)
                )
                self.companions = {p.suffix.lower(): _member(p) for p in beside if p.is_file()}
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

    def companion(self, suffix: str) -> bytes:
        check_bytes(self.companions[suffix].size)
        with damaged(f"{suffix} file"), self.companions[suffix].open() as stream:
            return b"".join(_chunks(stream))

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
                self.address += f":{wanted}"
                return options.index(wanted)
        if len(names) == 1:
            return 0
        choices = ", ".join(map(shown, names[:12])) + (", …" if len(names) > 12 else "")
        choices = f"1 to {len(names)}" if list(names) == numbers else choices
        if wanted:
            raise Unreadable(f"it has no {kind} {shown(wanted)}; choose from {choices}")
        example = shlex.quote(self._address_of(names, 1 if default == 0 else 0))
        if default is None:
            raise Unreadable(
                f"it holds more than one {kind} ({choices}); name one, as in {example}"
            )
        self.notes.append(
            f"{kind} {shown(names[default])} of {len(names)} read (name another as in {example})"
        )
        self.address = self._address_of(names, default)
        return default

    def _address_of(self, names: Sequence[str], index: int) -> str:
        """What the user can type to choose this part: its name, or its number if that is safer."""
        name = names[index]
        is_plain = name and name.isprintable() and ":" not in name and names.count(name) == 1
        return f"{self.address or self.name}:{name if is_plain else index + 1}"

    def _unwrap(self) -> bool:
        packed = self.data
        for magic, opener in _COMPRESSORS.items():
            if re.match(magic, packed):
                # A first pass keeps nothing, so that a bomb is refused in constant memory.
                for _ in _chunks(opener(io.BytesIO(packed))):
                    pass
                self.data = b"".join(_chunks(opener(io.BytesIO(packed))))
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
            return self._take({n: Member(s, partial(archive.open, n)) for n, s in sizes.items()})
        if packed[257:263] in (b"ustar\0", b"ustar "):
            tar = tarfile.open(fileobj=io.BytesIO(packed), mode="r:")  # noqa: SIM115 (in memory)
            files = (member for member in tar if member.isfile())
            return self._take({m.name: Member(m.size, partial(tar.extractfile, m)) for m in files})
        return False

    def _take_feed(self, members: dict[str, Member]) -> bool:
        """Keep the files of the GTFS feed among `members`, if there is one."""
        marks = [PurePath(name) for name in members if PurePath(name).name.lower() == _FEED_MARK]
        if marks:
            folder = marks[self.choose("feed", [mark.parent.as_posix() for mark in marks])].parent
            inside = (name for name in members if PurePath(name).parent == folder)
            self.feed = {PurePath(name).name.lower(): members[name] for name in inside}
        return bool(marks)

    def _take(self, members: dict[str, Member]) -> bool:
        """Take an archive's feed, or unpack the wanted member and say so."""
        members = {name: member for name, member in members.items() if not _CLUTTER.search(name)}
        shapes = {name[:-4] for name in members if name.lower().endswith(".shp")}
        names = [name for name in members if not _is_sidecar(name, shapes)]
        if not any(self.part in (name, PurePath(name).name) for name in names) and (
            self._take_feed(members)
        ):
            return False
        stem = self.filename.partition(".")[0]
        likely = names
        for test in (
            lambda path: path.suffix[1:].lower() in self.extensions or path.name.startswith("out."),
            lambda path: re.search(self.prefers, path.name.lower()),
            lambda path: path.stem == stem,
            lambda path: (
                path.suffix.lower() == ".shp" and re.search("road|street", path.stem.lower())
            ),
        ):
            likely = [name for name in likely if test(PurePath(name))] or likely
        default = names.index(likely[0]) if len(likely) == 1 else None
        name = names[self.choose("file", names, default)]
        check_bytes(members[name].size)
        self.filename, self.data = PurePath(name).name, b"".join(_chunks(members[name].open()))
        self.companions = {
            n[-4:].lower(): members[n]
            for n in members
            if n[:-4] == name[:-4] and {n[-4:].lower(), name[-4:].lower()} <= set(_SHAPEFILE)
        }
        return True


def _is_sidecar(name: str, shapes: set[str]) -> bool:
    """Whether a file is a part of one of the shapefiles with these stems, and no choice itself."""
    return name[:-4] in shapes and name[-4:].lower() in set(_SHAPEFILE) - {".shp"}


def feeds_under(folder: Path) -> dict[str, Member]:
    """The files in a folder, or else in the nearest folders below it that hold a feed."""
    for depth in range(_FEED_DEPTH):
        if marks := sorted(folder.glob("*/" * depth + _FEED_MARK)):
            files = (file for mark in marks for file in mark.parent.glob("*.txt"))
            return {file.relative_to(folder).as_posix(): _member(file) for file in files}
    return {}


def _member(file: Path) -> Member:
    return Member(file.stat().st_size, partial(file.open, "rb"))


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever a third-party parser raises on bad bytes into our error."""
    try:
        yield
    except (Unreadable, MemoryError):
        raise
    except Exception as error:
        raise Unreadable(f"the {kind} is cut short or damaged ({str(error)[:200]})") from None


def needed(module: str, files: str, extra: str) -> Any:
    """A library that only some formats need."""
    try:
        return import_module(module)
    except ImportError:
        raise Unreadable(
            f"{files} are read with {module.partition('.')[0]}, which is not installed; run "
            f"pip install '.[{extra}]' in biasopt's folder"
        ) from None


def _chunks(stream: Any) -> Iterator[Any]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_bytes(size)
        yield chunk
