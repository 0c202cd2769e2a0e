"""A row of numbers that stays in the processor's registers from one turn of a loop to the next.

numba would store it each time, which takes several times as long. LLVM splits it into whatever vectors a machine has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 32
_ROW = ir.VectorType(ir.DoubleType(), LANES)


class _Row(types.Type):
    pass


@register_model(_Row)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _ROW)


_row = _Row("row")


def _at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _ROW.as_pointer())


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_ROW, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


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
    """base + share × rise, for two rows and a number."""
    return _row(_row, _row, types.float64), lambda c, b, s, a: b.fadd(a[0], b.fmul(_repeated(b, a[2]), a[1]))


@_intrinsic
def raised(typing: Any, best: Any, row: Any, at_most: Any, gain: Any) -> Any:
    """max(best, gain + min(row, at_most)), for two rows and two numbers."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (best, row), (at_most, gain) = arguments[:2], (_repeated(builder, number) for number in arguments[2:])
        value = builder.fadd(gain, builder.select(builder.fcmp_ordered("<", row, at_most), row, at_most))
        return builder.select(builder.fcmp_ordered(">", value, best), value, best)

    return _row(_row, _row, types.float64, types.float64), build
