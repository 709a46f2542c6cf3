"""Arithmetic on a whole row of a block of vectors, in one register.

A *block* holds `WIDTH` vectors side by side, so one pass over a sparse matrix serves them all, and
each of its rows is one cache line. numba does not vectorise so short a loop, so a row is given a
type of its own, with ``+``, ``-`` and ``*``. A plain vector is a block of width 1. The Python body
of each function says what it means, and runs where compiling is switched off.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8
AHEAD = 24  # How many entries before its use a row is asked for.
_LINE = 64  # Bytes.
_LANE = ir.IntType(32)


def block(rows: int) -> np.ndarray:
    """A block of zeros whose rows begin on cache lines."""
    spare = np.zeros((rows + 1) * WIDTH)
    first = -spare.ctypes.data % _LINE // spare.itemsize
    return spare[first : first + rows * WIDTH].reshape(rows, WIDTH)


def load(x: np.ndarray, i: Any) -> Any:
    """Row i."""
    return x[i].copy()


def store(x: np.ndarray, i: Any, row: Any) -> None:
    """Set row i."""
    x[i] = row


def prefetch(x: np.ndarray, i: Any) -> None:
    """Begin to bring row i into the cache. Sweeps would otherwise wait for each row in turn."""


def zero(x: np.ndarray) -> Any:
    """A row of zeros, as wide as those of x."""
    return np.zeros(x.shape[1:])


def total(row: Any) -> float:
    """The sum over the lanes."""
    return float(np.sum(row))


def where_above(a: Any, b: Any, row: Any) -> Any:
    """`row` in the lanes where a > b, and 0 in the others."""
    return np.where(a > b, row, 0.0)


def ratio(a: Any, b: Any) -> Any:
    """a / b, and 0 in the lanes where b is 0."""
    return np.where(b != 0, a / np.where(b != 0, b, 1.0), 0.0)


class _Row(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Row({width})")


def _vector(width: int) -> Any:
    return ir.VectorType(ir.DoubleType(), width)


@register_model(_Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Row) -> None:
        super().__init__(manager, kind, _vector(kind.width))


def _row_of(x: Any) -> _Row | None:
    return _Row(WIDTH if x.ndim == 2 else 1) if x.layout == "C" else None


def _either_row(a: Any, b: Any) -> _Row | None:
    rows = {kind for kind in (a, b) if kind != types.float64}
    return rows.pop() if len(rows) == 1 and isinstance(next(iter(rows)), _Row) else None


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, arguments[0]).data
    rows = builder.bitcast(data, context.get_value_type(_row_of(array)).as_pointer())
    return builder.gep(rows, [context.cast(builder, arguments[1], index, types.intp)])


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _LANE, _LANE, _LANE])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(function, [address, _LANE(0), _LANE(3), _LANE(1)])  # Read, keep near, data.
    return context.get_dummy_value()


def _zero(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return ir.Constant(_vector(signature.return_type.width), None)


def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    result = ir.DoubleType()(0)
    for lane in range(signature.args[0].width):
        result = builder.fadd(result, builder.extract_element(arguments[0], _LANE(lane)))
    return result


def _where_above(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    a, b, row = arguments
    return builder.select(builder.fcmp_unordered(">", a, b), row, ir.Constant(row.type, None))


def _ratio(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (a, b), zeros = arguments, ir.Constant(arguments[0].type, None)
    return builder.select(builder.fcmp_unordered("!=", b, zeros), builder.fdiv(a, b), zeros)


def _arithmetic(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    width, rows = signature.return_type.width, []
    for kind, value in zip(signature.args, arguments, strict=True):
        if not isinstance(kind, _Row):  # A number stands in every lane.
            first = builder.insert_element(ir.Constant(_vector(width), None), value, _LANE(0))
            lanes = ir.Constant(ir.VectorType(_LANE, width), None)
            value = builder.shuffle_vector(first, first, lanes)
        rows.append(value)
    return getattr(builder, name)(*rows, flags=("contract",))


def _define(function: Any, result: Callable[..., Any], code: Any, *signatures: tuple) -> None:
    type_callable(function)(lambda _: result)
    for signature in signatures:
        lower_builtin(function, *signature)(code)


_define(load, lambda x, i: _row_of(x), _load, (types.Array, types.Integer))
_define(store, lambda x, i, row: types.none, _store, (types.Array, types.Integer, _Row))
_define(prefetch, lambda x, i: types.none, _prefetch, (types.Array, types.Integer))
_define(zero, _row_of, _zero, (types.Array,))
_define(total, lambda row: types.float64, _total, (_Row,))
_define(where_above, lambda a, b, row: row, _where_above, (_Row, _Row, _Row))
_define(ratio, _either_row, _ratio, (_Row, _Row))
for _name in ("add", "sub", "mul"):
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _pairs = (_Row, _Row), (_Row, types.Float), (types.Float, _Row)
        _define(_operator, _either_row, partial(_arithmetic, f"f{_name}"), *_pairs)
