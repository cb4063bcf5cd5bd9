"""Four additions in one vector instruction, which numba does not find by itself in so short a loop.

It serves the sums of moments in `condensing.py`, `merging.py` and `rings.py`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from psha.arrays import Array

Four = tuple[float, float, float, float]


def plain_add_four(rows: Array, row: int, factor: float, values: Four) -> None:
    """What `add_four` does. `rows` is a contiguous [row, 4] array of float64."""
    rows[row] += [factor * value for value in values]


def _add_four(typing: Any, rows: Any, row: Any, factor: Any, values: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), 4)
        factors = lanes = vector(None)
        for lane in range(4):
            index = ir.IntType(32)(lane)
            factors = builder.insert_element(factors, arguments[2], index)
            lanes = builder.insert_element(lanes, builder.extract_value(arguments[3], lane), index)
        data = context.make_array(rows)(context, builder, arguments[0]).data
        place = builder.gep(builder.bitcast(data, vector.as_pointer()), [arguments[1]])
        added = builder.fmul(factors, lanes, flags=["contract"])
        builder.store(builder.fadd(builder.load(place, align=8), added, flags=["contract"]), place, align=8)

    return types.void(rows, types.intp, types.float64, types.UniTuple(types.float64, 4)), build


add_four: Any = intrinsic(_add_four)
