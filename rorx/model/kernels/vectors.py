"""A row of numbers that stays in the processor's registers from one turn of a loop to the next.

numba would write it to memory each time, which is far slower. LLVM splits it into the vectors that a machine has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

ROW = 32
_LINE = 64  # bytes
_VECTOR = ir.VectorType(ir.DoubleType(), ROW)


def aligned(shape: int | tuple[int, ...], kind: Any = float) -> Any:
    """Zeros that start on a cache line. numpy's may not, and a vector that lies across two is slow."""
    size = int(np.prod(shape)) * np.dtype(kind).itemsize
    room = np.zeros(size + _LINE, np.uint8)
    return room[-room.ctypes.data % _LINE :][:size].view(kind).reshape(shape)


class _Row(types.Type):
    pass


@register_model(_Row)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_row = _Row("row")


def _at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _repeated(builder: Any, number: Any) -> Any:
    if number.type == _VECTOR:
        return number
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), ROW), None))


def _intrinsic(function: Any) -> Any:
    return intrinsic(function)


@_intrinsic
def load(typing: Any, array: Any, place: Any) -> Any:
    """The row that starts at this place of a contiguous array, counted through all its axes."""
    return _row(array, types.int64), lambda c, builder, s, a: builder.load(_at(c, builder, s, a), align=8)


@_intrinsic
def store(typing: Any, array: Any, place: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _at(context, builder, signature, arguments), align=8)

    return types.void(array, types.int64, _row), build


@_intrinsic
def blended(typing: Any, base: Any, rise: Any, share: Any) -> Any:
    """base + share × rise, for two rows and a row or a number."""
    return _row(_row, _row, share), lambda c, b, s, a: b.fadd(a[0], b.fmul(_repeated(b, a[2]), a[1]))


@_intrinsic
def lesser(typing: Any, first: Any, second: Any) -> Any:
    return _row(_row, _row), lambda c, b, s, a: b.select(b.fcmp_ordered("<", a[1], a[0]), a[1], a[0])


@_intrinsic
def added_until(typing: Any, total: Any, row: Any, now: Any, last: Any) -> Any:
    """total + row wherever the number `now` is at most the row `last`, and else total."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, row, now, last = (_repeated(builder, own) for own in arguments)
        return builder.select(builder.fcmp_ordered("<=", now, last), builder.fadd(total, row), total)

    return _row(_row, _row, types.float64, _row), build


@_intrinsic
def repeated(typing: Any, number: Any) -> Any:
    return _row(types.float64), lambda c, builder, s, a: _repeated(builder, a[0])


@_intrinsic
def raised(typing: Any, best: Any, row: Any, at_most: Any, gain: Any) -> Any:
    """max(best, gain + min(row, at_most)), for two rows and two numbers."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (best, row), (at_most, gain) = arguments[:2], (_repeated(builder, number) for number in arguments[2:])
        value = builder.fadd(gain, builder.select(builder.fcmp_ordered("<", row, at_most), row, at_most))
        return builder.select(builder.fcmp_ordered(">", value, best), value, best)

    return _row(_row, _row, types.float64, types.float64), build
