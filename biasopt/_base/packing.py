"""Arrays and node labels as JSON data. Stored results depend on these formats."""

import base64
import math
import numbers
import zlib
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np


def pack_array(array: np.ndarray) -> dict[str, Any]:
    """A numeric array as its type, its shape, and its little-endian bytes deflated in base 64."""
    array = np.asarray(array)
    dtype = array.dtype.newbyteorder("<")
    data = zlib.compress(array.astype(dtype).tobytes(), 1)
    return {"dtype": dtype.str, "shape": list(array.shape), "data": base64.b64encode(data).decode()}


def unpack_array(packed: dict[str, Any]) -> np.ndarray:
    """The inverse of `pack_array`."""
    data = zlib.decompress(base64.b64decode(packed["data"]))
    return np.frombuffer(data, packed["dtype"]).reshape(packed["shape"]).copy()


def pack_labels(labels: Iterable[Hashable]) -> list[Any]:
    """Text, numbers and tuples of them as they are; any other label as its text."""
    return [_pack_label(label) for label in labels]


def _pack_label(label: Any) -> Any:
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, numbers.Integral):
        return int(label)
    if isinstance(label, tuple):
        return pack_labels(label)
    if isinstance(label, frozenset):  # Its own text changes from one process to the next.
        return "{" + ", ".join(sorted(map(repr, label))) + "}"
    return str(label)


def unpack_labels(packed: list[Any]) -> tuple[Hashable, ...]:
    """The inverse of `pack_labels`."""
    return tuple(unpack_labels(label) if isinstance(label, list) else label for label in packed)
