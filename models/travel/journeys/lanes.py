"""Eight numbers at a time, for compiled code: one for each destination of a pass.

Numba vectorises a loop only when it can prove that its arrays do not overlap, which it cannot for two rows of one
table. So these few operations are given to LLVM as vectors, and it maps them to whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
Lanes = Any
"""Eight numbers inside a kernel. Their type exists only in Numba, like all that this module handles."""
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _LanesType()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the lanes at `table[row, column:]`, which are the first three arguments."""
    kind = signature.args[0]
    index = [
        context.cast(builder, value, own, types.intp)
        for value, own in zip(arguments[1:3], signature.args[1:3], strict=True)
    ]
    first = cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, arguments[0]), index
    )
    return builder.bitcast(first, ir.VectorType(context.get_data_type(kind.dtype), LANES).as_pointer())


def _operation(result: Any, emit: Any, count: int) -> Any:
    """An intrinsic of `count` arguments, among which a plain number stands for that number in every lane."""

    def typed(*kinds: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def spread(value: Any, kind: Any) -> Any:
                if kind == _lanes:
                    return value
                single = builder.insert_element(
                    _VECTOR(ir.Undefined), context.cast(builder, value, kind, types.float64), ir.IntType(32)(0)
                )
                return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))

            return emit(builder, *map(spread, arguments, signature.args))

        return result(*kinds), generate

    shapes = {1: lambda _, a: typed(a), 2: lambda _, a, b: typed(a, b), 4: lambda _, a, b, c, d: typed(a, b, c, d)}
    return intrinsic(shapes[count])


each: Any = _operation(_lanes, lambda builder, a: a, 1)
plus: Any = _operation(_lanes, lambda builder, a, b: builder.fadd(a, b), 2)
least: Any = _operation(_lanes, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), 2)
if_less: Any = _operation(
    _lanes, lambda builder, a, b, then, other: builder.select(builder.fcmp_ordered("<", a, b), then, other), 4
)


less_bits: Any = _operation(
    types.int64,
    lambda builder, a, b: builder.zext(
        builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES)), ir.IntType(64)
    ),
    2,
)
"""A bit for each lane in which the first is less than the second."""


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """The lanes at `table[row, column:]`, as floats."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.load(_address(context, builder, signature, arguments), align=4)
        return value if table.dtype == types.float64 else builder.sitofp(value, _VECTOR)

    return _lanes(table, row, column), generate


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """Writes lanes to `table[row, column:]`, in the type of the table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        whole = ir.VectorType(context.get_data_type(table.dtype), LANES)
        builder.store(
            arguments[3] if table.dtype == types.float64 else builder.fptosi(arguments[3], whole), address, align=4
        )

    return types.void(table, row, column, value), generate


@intrinsic
def prefetch(_: Any, table: Any, row: Any, column: Any) -> Any:
    """Asks the processor to fetch lanes that will be needed shortly."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word = ir.IntType(32)
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word]), "llvm.prefetch.p0"
        )
        builder.call(
            function,
            [
                builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t),
                word(0),
                word(3),
                word(1),
            ],
        )

    return types.void(table, row, column), generate
