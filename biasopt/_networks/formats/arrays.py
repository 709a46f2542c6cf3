"""MATLAB, NumPy and SciPy files, through the stock readers. Nothing is ever unpickled."""

import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from biasopt._networks.draft import Draft
from biasopt._networks.formats.hdf5 import load_variables
from biasopt._networks.formats.matlab_check import check_matlab
from biasopt._networks.input.limits import Unreadable, check_nodes, shown
from biasopt._networks.input.source import Source, damaged
from biasopt._networks.matrices import add_columns, add_matrix, add_pairs
from biasopt._networks.tables.headers import WEIGHT_NAMES, find_ends

_USUAL_NAME = re.compile(r"(?i)(.*\.)?(a|w|adj\w*|network|graph|cij|edge\w*)")
_CSR_PARTS = ("data", "indices", "indptr", "shape")


def read_numpy(source: Source, draft: Draft) -> None:
    with damaged("NumPy file"):
        loaded = _unless_pickled(partial(np.load, io.BytesIO(source.data), allow_pickle=False))
        if loaded is None or isinstance(loaded, np.ndarray):
            variables = {"array": loaded}
        elif {"format", "shape", "data"} <= set(loaded):
            check_nodes(int(loaded["shape"].max()))
            variables = {"array": scipy.sparse.load_npz(io.BytesIO(source.data))}
        else:
            variables = {name: _unless_pickled(partial(loaded.get, name)) for name in loaded}
            variables |= _assembled(variables)
    if pickled := [shown(name) for name, value in variables.items() if value is None]:
        if not any(map(_is_square, variables.values())):
            raise Unreadable(
                "it is no plain array, and pickled objects could run code when read; "
                "save it with numpy.save or scipy.sparse.save_npz"
            )
        draft.notes.append(f"pickled {', '.join(pickled[:5])} left unread")
    _add(source, draft, variables, first=0)


def _unless_pickled(load: Callable[[], Any]) -> Any:
    try:
        return load()
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        return None


def _assembled(variables: dict[str, Any]) -> dict[str, Any]:
    """The square CSR matrices that were saved in parts, such as adj_data and adj_indptr."""
    matrices = {}
    for stem in (name.removesuffix("indptr") for name in variables if name.endswith("indptr")):
        *parts, shape = (variables.get(stem + end) for end in _CSR_PARTS)
        if all(part is not None for part in parts) and shape is not None and shape[0] == shape[1]:
            size = check_nodes(int(shape[0]))
            matrix = scipy.sparse.csr_array(tuple(parts), shape=(size, size))
            matrices[stem.rstrip("._") or "array"] = matrix
    return matrices


def read_matlab(source: Source, draft: Draft) -> None:
    if source.data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        return _add(source, draft, load_variables(source.data), first=1)
    with damaged("MATLAB file"):
        check_matlab(source.data)
        loaded = scipy.io.loadmat(io.BytesIO(source.data), spmatrix=False)
    variables: dict[str, Any] = {}
    for name, value in loaded.items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            # The SuiteSparse collection keeps its matrix in Problem.A.
            variables |= {f"{name}.{key}": value.flat[0][key] for key in value.dtype.names}
        else:
            variables[name] = value
    _add(source, draft, variables, first=1)


def _add(source: Source, draft: Draft, variables: dict[str, Any], *, first: int) -> None:
    """Read the square matrix among `variables`, or else the array of edges."""
    if not any(map(_is_square, variables.values())):
        variables = variables | _from_stack(source, variables, matlab=bool(first))
    arrays = {name: v for name, v in variables.items() if getattr(v, "ndim", 0) == 2}
    numeric = {name: v for name, v in arrays.items() if v.dtype.kind in "biuf"}
    square = [
        name for name, v in numeric.items() if _is_square(v) or (draft.two_mode and v.size > 1)
    ]
    names = square or [name for name, v in numeric.items() if _holds_edges(v)]
    if not names and _add_vectors(draft, variables):
        return
    if not names:
        shapes = ", ".join(f"{n} {v.shape}" for n, v in variables.items() if hasattr(v, "shape"))
        raise Unreadable(
            f"it holds no square real matrix and no list of edges, only: {shapes}"
            + "; for a matrix of two kinds of node, pass --format two-mode" * bool(numeric)
        )
    usual = [index for index, name in enumerate(names) if _USUAL_NAME.fullmatch(name)]
    array = numeric[names[source.choose("variable", names, usual[0] if len(usual) == 1 else None)]]
    if not square:
        draft.notes.append(f"the array of shape {array.shape} read as a list of edges")
        add_pairs(draft, (array if array.shape[1] <= 3 else array.T).tolist())
        return
    size = check_nodes(array.shape[0])
    if hasattr(array, "check_format"):  # Indices out of range would crash SciPy's own loops.
        with damaged("sparse matrix"):
            array.check_format(full_check=True)
            if (np.diff(array.indptr) < 0).any():  # Not checked when there is no entry.
                raise ValueError("its index is out of order")
    if isinstance(array, np.ndarray) and np.isposinf(array).any():
        draft.notes.append("infinite entries taken for no edge")
        array = np.where(np.isposinf(array), 0, array)
    nodes = range(first, first + size)
    add_matrix(draft, array, nodes)
    if draft.two_mode:
        return
    draft.nodes = {node: {} for node in nodes}
    for name, value in variables.items():
        if not isinstance(value, np.ndarray):
            continue
        if name in numeric and value.shape == (size, 2) and re.search("xy|coord|pos", name):
            for node, (x, y) in zip(nodes, value.tolist(), strict=True):
                draft.nodes[node] = {"x": x, "y": y}
        elif value.size == size and re.search("(?i)(label|name)s?$", name):
            cells = (np.ravel(cell) for cell in value.flat)
            labels = [str(cell[0]).strip() if cell.size == 1 else "" for cell in cells]
            # Repeated or missing labels are classes or remarks rather than names.
            if all(labels) and len(set(labels)) == size:
                draft.labels = dict(zip(nodes, labels, strict=True))


def _from_stack(source: Source, variables: dict[str, Any], *, matlab: bool) -> dict[str, Any]:
    """The wanted matrix of a stack, as of several subjects. MATLAB stacks on the last axis."""
    stacks = {}
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.ndim == 3 and value.size:
            turns = [value, np.moveaxis(value, 2, 0)][:: -1 if matlab else 1]
            if square := [turned for turned in turns if _is_square(turned[0])]:
                stacks[name] = square[0]
    if not stacks:
        return {}
    name = list(stacks)[source.choose("variable", list(stacks))]
    numbers = [str(number + 1) for number in range(len(stacks[name]))]
    return {name: stacks[name][source.choose("matrix", numbers, 0)]}


def _add_vectors(draft: Draft, variables: dict[str, Any]) -> bool:
    """Read two vectors named like the ends of edges, and say whether there were any."""
    vectors = {
        name: value.ravel()
        for name, value in variables.items()
        if isinstance(value, np.ndarray)
        and value.dtype.kind in "iufU"
        and value.size in value.shape
    }
    names = [name for name, v in vectors.items() if v.dtype.kind != "f" or not (v % 1 > 0).any()]
    found = find_ends([{"row": "i", "col": "j"}.get(name, name) for name in names])
    if not found:
        return False
    used = [names[column] for column in found[0]]
    usual = next((name for name in (*WEIGHT_NAMES, "data") if name in vectors), None)
    wanted = (draft.weights.wanted, draft.times.wanted)
    weight, time = (name if isinstance(name, str) else usual for name in wanted)
    used += [name for name in dict.fromkeys((weight, time)) if name in vectors]
    listed = ", ".join(map(shown, used))
    if len({vectors[name].size for name in used}) > 1:
        raise Unreadable(f"the vectors {listed} differ in length, so they are no list of edges")
    draft.notes.append(f"the vectors {listed} read as a list of edges")
    add_columns(draft, *(vectors.get(name or "") for name in (*used[:2], weight, time)))
    return True


def _is_square(array: Any) -> bool:
    return bool(getattr(array, "ndim", 0) == 2 and array.shape[0] == array.shape[1] > 1)


def _holds_edges(array: Any) -> bool:
    if not isinstance(array, np.ndarray) or min(array.shape) not in (2, 3):
        return False
    ends = array[:, :2] if array.shape[1] <= 3 else array[:2]
    return bool(np.isfinite(ends).all() and (ends % 1 == 0).all() and ends.max() > 1)
