"""A check of a MATLAB file's structure. SciPy trusts it, and crashes Python where it is wrong."""

import math
import struct
import zlib
from collections.abc import Iterator

from biasopt._networks.input.limits import check_bytes, check_nesting

_ARRAY, _COMPRESSED = 14, 15  # Kinds of element, beside those that hold values.
_VALUES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _UINT64 = 1, 2, 3, 4, 5, 15  # Classes of array.
_COMPLEX = 0x800
_CHUNK = 2**14


def check_matlab(data: bytes) -> None:
    """Raise if the file is past a limit, or its arrays do not hold what they declare."""
    if b"\0" in data[:4]:  # Version 4 has neither nesting nor compression.
        return
    order, size = "<" if data[126:128] == b"IM" else ">", 0
    variables = list(_elements(memoryview(data)[128:], order, padding=1))
    for packed in (content for kind, content in variables if kind == _COMPRESSED):
        stream = zlib.decompressobj()  # Measure first, keeping nothing.
        for start in range(0, len(packed), _CHUNK):
            size += len(stream.decompress(packed[start : start + _CHUNK]))
            check_bytes(size)
    for kind, content in variables:
        if kind == _COMPRESSED:
            unpacked = memoryview(zlib.decompressobj().decompress(content))
            content = next(_elements(unpacked, order))[1]
        _check_array(content, order, 1)


def _elements(data: memoryview, order: str, padding: int = 8) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:  # Up to four bytes, packed into the tag.
            yield kind & 0xFFFF, data[start + 4 : start + 4 + min(kind >> 16, 4)]
            length = 0
        elif start + 8 + length > len(data) and kind != _ARRAY:  # Octave overstates arrays.
            raise ValueError("a variable runs past its end")
        else:
            yield kind, data[start + 8 : start + 8 + length]
        start += 8 + length + -length % padding


def _check_array(content: memoryview, order: str, depth: int) -> None:
    check_nesting(depth)
    if not content:
        return
    parts = list(_elements(content, order))
    arrays = [part for kind, part in parts if kind == _ARRAY]
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    group = flags & 0xFF
    sound = all(kind in _VALUES or kind == _ARRAY for kind, _ in parts)
    if _CHAR <= group <= _UINT64:
        needed = (6 if group == _SPARSE else 4) + bool(flags & _COMPLEX)
        sound = sound and not arrays and len(parts) == needed and len(parts[1][1]) >= 8
    elif group in (_CELL, _STRUCT, _OBJECT):
        count = math.prod(n for (n,) in struct.iter_unpack(f"{order}I", parts[1][1]))
        sound = sound and count <= max(len(arrays), 1)
    if not sound:
        raise ValueError("an array does not hold what it declares")
    for array in arrays:
        _check_array(array, order, depth + 1)
