"""Sets as compiled code sees them, and the call that projects onto one.

A set is a *record*: a stretch of one flat array of numbers, which begins with the set's kind. Each
kind has a function, found by its address in the array `functions`. So a kernel can project onto any
set, even a user's, without being compiled with it, and only the kinds in use are ever compiled.

All those functions take `(data, at, x, out, dim, functions)`, where the record begins at
`data[at]`. They write the projection of x into `out`, and return the squared distance.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from bdcalib.checks import Array

# The kinds, and what follows the kind in a record. Offsets count from the record's beginning.
WHOLE_SPACE = 0  # nothing
BALL = 1  # centre, radius
BOX = 2  # lower corner, upper corner
HALF_SPACE = 3  # unit normal, offset
POLYGON = 4  # the number of edges, and of edges in a block; the edges; the box of each block
SEGMENTS = 5  # the same, with no interior
CONVEX = 6  # the number of balls, and of all rows; a PYTHON record; a box; the rows
CLIPPED = 7  # the offsets of a convex set, of a polygon, and of its edges within that set
UNION = 8  # the number of parts; for each, its offset and its box; the parts' records
PYTHON = 9  # the index of a `Projection` to call back
SPHERE = 10  # radius
AREA = 11  # radius; the two counts of a polygon; whether a known point is in; it; edges; balls
KINDS = 12

Pointer = Any  # to doubles, or to the addresses of the functions
Indices = NDArray[np.intp]
_DOUBLES = types.CPointer(types.float64)
SIGNATURE = types.float64(
    _DOUBLES, types.intp, _DOUBLES, _DOUBLES, types.intp, types.CPointer(types.intp)
)


class Records(NamedTuple):
    """Several sets. Set i begins at `data[starts[i]]`."""

    data: Array
    starts: Indices
    functions: Indices


@intrinsic
def project(_: Any, data: Any, at: Any, x: Any, out: Any, dim: Any, functions: Any) -> Any:
    """Call the function of the record at `data[at]`. A contiguous array passes for a pointer."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, args, strict=True)
        ]
        kind = builder.fptosi(builder.load(builder.gep(values[0], [values[1]])), values[1].type)
        address = builder.load(builder.gep(values[-1], [kind]))
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(address, function.as_pointer()), values)

    return types.float64(data, types.intp, x, out, types.intp, functions), build
