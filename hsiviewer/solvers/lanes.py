"""Arithmetic on eight values at once, for loops that are too short for the compiler to vectorise well."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8


@intrinsic
def weighted_sum(
    typing: Any, out: Any, at: Any, first: Any, first_at: Any, a: Any, second: Any, second_at: Any, b: Any
) -> Any:
    """Set `out[at : at + 8]` to `a * first[first_at : first_at + 8] + b * second[second_at : second_at + 8]`.

    The arrays are flat and float32. Bounds are not checked.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), LANES)

        def address(position: int) -> Any:
            """Point to eight values of the array argument at `position`. The next argument is the offset."""
            array = context.make_array(signature.args[position])(context, builder, arguments[position])
            return builder.bitcast(builder.gep(array.data, [arguments[position + 1]]), vector.as_pointer())

        def term(position: int) -> Any:
            """Load those values, and multiply them by the factor that follows the offset."""
            single = builder.insert_element(
                ir.Constant(vector, None), arguments[position + 2], ir.IntType(32)(0)
            )
            factor = builder.shuffle_vector(
                single, single, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
            )
            return builder.fmul(factor, builder.load(address(position), align=1), flags=["contract"])

        builder.store(builder.fadd(term(2), term(5), flags=["contract"]), address(0), align=1)

    place = types.intp
    factor = types.float32
    return types.void(out, place, first, place, factor, second, place, factor), generate
