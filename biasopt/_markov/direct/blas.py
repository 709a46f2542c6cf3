"""Products of matrices on BLAS, from kernels and from Python alike.

NumPy's cannot add to their output, and in a kernel they take no slice without copying it. Here a
matrix may be any slice of a C-contiguous one, and a factor may also be the transpose of such.
"""

from typing import Any

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from biasopt._markov.compiling import lean

# Going by a symbol, not an address, keeps kernels cacheable.
_SYMBOL = "biasopt_dgemm"
llvmlite.binding.add_symbol(
    _SYMBOL, get_cython_function_address("scipy.linalg.cython_blas", "dgemm")
)


@intrinsic
def _dgemm(_: Any, out: Any, a: Any, b: Any, kept: Any, halt: Any = None) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def address(value: Any) -> Any:
            return builder.bitcast(cgutils.alloca_once_value(builder, value), cgutils.voidptr_t)

        def number(value: Any) -> Any:
            return address(builder.trunc(value, cgutils.int32_t))

        def described(i: int) -> tuple[Any, ...]:
            """Whether it is transposed, its rows and columns, its data, and its leading size."""
            array = context.make_array(signature.args[i])(context, builder, arguments[i])
            rows, columns = cgutils.unpack_tuple(builder, array.shape)
            down, along = cgutils.unpack_tuple(builder, array.strides)
            one = along.type(1)
            plain = builder.icmp_signed("==", along, along.type(8))
            step = builder.sdiv(builder.select(plain, down, along), along.type(8))
            least = builder.select(plain, columns, rows)  # A single row may have any stride.
            least = builder.select(builder.icmp_signed(">", least, one), least, one)
            step = builder.select(builder.icmp_signed("<", step, least), least, step)
            letter = builder.select(plain, *(cgutils.int8_t(ord(each)) for each in "NT"))
            data = builder.bitcast(array.data, cgutils.voidptr_t)
            return address(letter), number(rows), number(columns), data, number(step)

        # BLAS reads matrices by columns, so it is asked for outᵀ = bᵀ aᵀ.
        (_, m, n, *result), (left, _, k, *first), (right, _, _, *second) = map(described, range(3))
        one, scale = address(ir.DoubleType()(1)), address(arguments[3])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * 13)
        function = cgutils.get_or_insert_function(builder.module, kind, _SYMBOL)
        wanted = cgutils.true_bit
        if isinstance(halt, types.Array):
            flag = context.make_array(halt)(context, builder, arguments[4]).data
            wanted = cgutils.is_null(builder, builder.load(flag))
        with builder.if_then(wanted):
            builder.call(function, [right, left, n, m, k, one, *second, *first, scale, *result])
        return context.get_dummy_value()

    return types.void(out, a, b, types.float64, halt or types.none), generate


@intrinsic
def _view(_: Any, flat: Any, first: Any, rows: Any, columns: Any) -> Any:
    kind = types.Array(types.float64, 2, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, (at, *shape) = (
            context.make_array(flat)(context, builder, arguments[0]),
            arguments[1:],
        )
        view, eight = context.make_array(kind)(context, builder), at.type(8)
        data, strides = builder.gep(source.data, [at]), [builder.mul(shape[1], eight), eight]
        context.populate_array(
            view, data=data, shape=shape, strides=strides, itemsize=eight, meminfo=None
        )
        return view._getvalue()  # noqa: SLF001  (It is how numba's manual ends an intrinsic.)

    return kind(flat, types.intp, types.intp, types.intp), generate


def _multiply(out: np.ndarray, a: np.ndarray, b: np.ndarray, kept: float, halt: Any = None) -> None:
    """In a kernel: out ← kept · out + a b, with `kept` 0 or 1. A true ``halt[0]`` may skip it."""
    out[:] = out + a @ b if kept else a @ b


def _matrix(flat: np.ndarray, first: int, rows: int, columns: int) -> np.ndarray:
    """In a lean kernel: part of a vector as a matrix. numba's reshape refuses empty ones."""
    return flat[first : first + rows * columns].reshape(rows, columns)


_UNCOMPILED = vars(config)["DISABLE_JIT"]
multiply: Any = _multiply if _UNCOMPILED else _dgemm
matrix: Any = _matrix if _UNCOMPILED else _view


@lean
def add_product(out: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """out += a b."""
    multiply(out, a, b, 1.0)
