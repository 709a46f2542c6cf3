"""The variables of a MATLAB v7.3 file, which is HDF5, through h5py."""

import io
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._networks.input.limits import check_bytes, check_nodes
from biasopt._networks.input.source import damaged, needed


def load_variables(data: bytes) -> dict[str, Any]:
    """Arrays, sparse matrices and cells of text, by name; a struct's fields as ``Problem.A``."""
    h5py, size = needed("h5py", "MATLAB v7.3 files", "matlab"), 0

    def members(group: Any) -> dict[str, Any]:
        """Links may lead to other files, and are not followed."""
        own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {name: group[name] for name in own if not name.startswith("#")}

    def values(dataset: Any) -> np.ndarray:
        nonlocal size
        if dataset.external or dataset.is_virtual:
            raise ValueError("a variable is kept in another file")
        size += dataset.size * dataset.dtype.itemsize
        check_bytes(size)
        return np.asarray(dataset[()]).T  # MATLAB stores columns first.

    def text(item: Any) -> str:
        is_text = item.attrs.get("MATLAB_class") == b"char" and "MATLAB_empty" not in item.attrs
        return (
            values(item).astype("<u2").tobytes().decode("utf-16-le", "replace") if is_text else ""
        )

    def variable(item: Any) -> Any:
        if "MATLAB_sparse" in item.attrs:
            parts = {name: values(part).ravel() for name, part in members(item).items()}
            starts, rows = parts["jc"].astype(int), parts.get("ir", np.zeros(0)).astype(int)
            shape = check_nodes(int(item.attrs["MATLAB_sparse"])), check_nodes(len(starts) - 1)
            return sparse.csc_array((parts.get("data", np.zeros(0)), rows, starts), shape)
        if not isinstance(item, h5py.Dataset) or "MATLAB_empty" in item.attrs:
            return None
        if item.attrs.get("MATLAB_class") == b"cell":
            return np.array([text(item.file[each]) for each in values(item).ravel()])
        return None if item.attrs.get("MATLAB_class") == b"char" else values(item)

    with damaged("MATLAB file"), h5py.File(io.BytesIO(data), "r") as file:
        items = members(file)
        for name, item in list(items.items()):
            if isinstance(item, h5py.Group) and "MATLAB_sparse" not in item.attrs:
                items |= {f"{name}.{key}": field for key, field in members(item).items()}
        found = {name: variable(item) for name, item in items.items()}
    return {name: value for name, value in found.items() if value is not None}
