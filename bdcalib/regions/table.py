"""Projections written out as records, for compiled code to call."""

import ctypes
import threading
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np

from bdcalib.checks import Array
from bdcalib.kernels import convex, projections, records, sphere
from bdcalib.kernels.compiler import with_address
from bdcalib.kernels.records import Indices

_FUNCTIONS = {
    records.POLYGON: projections.onto_edges,
    records.SEGMENTS: projections.onto_edges,
    records.CONVEX: convex.onto_convex,
    records.CLIPPED: projections.onto_clipped,
    records.UNION: projections.onto_union,
    records.SPHERE: sphere.onto_sphere,
    records.AREA: sphere.onto_area,
}
_DOUBLES, _SIZE = ctypes.POINTER(ctypes.c_double), ctypes.c_ssize_t
_CALLBACK = ctypes.CFUNCTYPE(
    ctypes.c_double, _DOUBLES, _SIZE, _DOUBLES, _DOUBLES, _SIZE, ctypes.c_void_p
)
PYTHON_WORK = 30_000  # what a projection in Python costs, in about nanoseconds


class Encodable(Protocol):
    """What a table asks of a `Projection`."""

    def encode(self, table: "Table") -> Array: ...


class Table:
    """Some sets in `dim` dimensions. After a kernel has used its `records`, call `check`."""

    def __init__(self, sets: Sequence[Encodable], dim: int, loosened: bool = False) -> None:
        self.sets, self.dim = sets, dim
        #: Whether intersections are widened by more than rounding can narrow them, for a proof.
        self.loosened = loosened
        #: A rough guess at the nanoseconds that one projection onto each set takes, in sum.
        self.work = 0.0
        self._functions = np.zeros(records.KINDS, np.intp)
        self._in_python: list[Callable[[Array], Array]] = []
        self._failure = threading.local()
        encoded = [one.encode(self) for one in sets]
        starts = np.cumsum([0, *map(len, encoded)], dtype=np.intp)[:-1]
        self.records = records.Records(np.concatenate([[], *encoded]), starts, self._functions)

    def __reduce__(self) -> Any:
        # Addresses mean nothing in another process.
        return Table, (self.sets, self.dim, self.loosened)

    def record(self, kind: int, *fields: Any, work: float = 20) -> Array:
        """A record of a compiled kind, whose function is then ready."""
        if not self._functions[kind]:
            self._functions[kind] = _native(_FUNCTIONS.get(kind, projections.onto_formula)).address
        self.work += work
        return np.concatenate([[kind], *fields], axis=None, dtype=float)

    def python_record(self, nearest: Callable[[Array], Array], work: float = PYTHON_WORK) -> Array:
        """A record that has compiled code call `nearest`."""
        if not self._in_python:
            self._callback = _callback(self._in_python, self._failure)  # which must stay alive
            self._functions[records.PYTHON] = (
                ctypes.cast(self._callback, ctypes.c_void_p).value or 0
            )
        self._in_python.append(nearest)
        self.work += work
        return np.array([records.PYTHON, len(self._in_python) - 1], dtype=float)

    @property
    def calls_python(self) -> bool:
        """Whether any record may call back."""
        return bool(self._in_python)

    def check(self) -> None:
        """Raise what a projection in Python raised, since that cannot pass through a kernel."""
        if self._in_python and (error := vars(self._failure).pop("error", None)):
            raise error

    def project(self, points: Array, starts: Indices) -> tuple[Array, float]:
        """Each row projected onto the record at its start, and the largest squared distance."""
        out = np.empty(points.shape)
        worst = projections.project_rows(self.records.data, starts, self._functions, points, out)
        self.check()
        return out, worst


@cache
def _native(function: Callable[..., float]) -> Any:
    return with_address(function, records.SIGNATURE)


def _callback(functions: list[Callable[[Array], Array]], failure: threading.local) -> Any:
    def call(data: Any, at: int, x: Any, out: Any, dim: int, _: Any) -> float:
        point = nearest = np.array(x[:dim])
        try:
            if not hasattr(failure, "error"):
                nearest = functions[int(data[at + 1])](point[None])[0]
        except BaseException as error:
            failure.error = error
        for j in range(dim):
            out[j] = nearest[j]
        return float((point - nearest) @ (point - nearest))

    return _CALLBACK(call)
