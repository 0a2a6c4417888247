"""Compiling with Numba, with a cache on disk wherever one can be kept.

Numba's own `cache=True` raises on import if it finds no folder to write to, and in the middle of
a call if the disk is full. The cache only saves time, so here a kernel then runs without it.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import numpy as np
from numba import njit, types
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

NOTICE = "compiling: the first run on a machine takes some seconds longer"
#: To start a count with. Given a plain 0, Numba compiles a callee once more for that very value.
ZERO: Any = np.intp(0)

_pending: ContextVar[list[str] | None] = ContextVar("pending_notice", default=None)


@contextmanager
def announcing(wanted: bool = True) -> Iterator[None]:
    """Within this block, say on standard error that compiling has begun, if it does, and once."""
    outer = _pending.get()
    token = _pending.set([NOTICE] if wanted and outer is None else outer)
    try:
        yield
    finally:
        _pending.reset(token)


class _OptionalCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        code = None
        with suppress(OSError):
            code = super().load_overload(signature, context)
        if code is None and (pending := _pending.get()):
            print(pending.pop(), file=sys.stderr)
        return code

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except OSError:
            # Numba writes its index first, which may now point at the code of an older version.
            with suppress(OSError):
                os.remove(self._cache_file._index_path)  # noqa: SLF001


def _cached(kernel: Any, function: Callable[..., Any]) -> Any:
    with suppress(RuntimeError, OSError):  # no folder for the cache
        kernel._cache = _OptionalCache(function)  # noqa: SLF001
    return kernel


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with these options. A division by zero gives an infinity, as in NumPy."""
    usual = {"error_model": "numpy", "no_cfunc_wrapper": True}
    return lambda function: _cached(njit(**usual | options)(function), function)


def inlined(function: Callable[..., Any]) -> Any:
    """For a function that becomes part of its caller, and so is not compiled by itself."""
    return njit(inline="always")(function)


def helper(function: Callable[..., Any]) -> Any:
    """For a function that only kernels call, and that makes no arrays.

    It gets no entry from Python and counts no references, which halves the time to compile it.
    """
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return njit(error_model="numpy", **bare)(function)


@intrinsic
def keep_small(_: Any) -> Any:
    """Spare the calling function unrolling, vectorising and inlining, which are slow to compile."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("noinline")
        builder.function.attributes.add("optsize")

    return types.void(), build


def with_address(function: Callable[..., Any], signature: Any) -> Any:
    """Compile now, as a C function that other kernels can call by its `address`."""
    typed = signature.args, signature.return_type
    native = _cached(CFunc(function, typed, locals={}, options={"error_model": "numpy"}), function)
    native.compile()
    return native
