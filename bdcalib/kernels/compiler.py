"""Compiling with Numba, with a cache on disk wherever one can be kept.

Numba's own `cache=True` raises on import if it finds no folder to write to, and in the middle of
a call if the disk is full. The cache only saves time, so here a kernel then runs without it.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _OptionalCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except OSError:
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except OSError:
            # Numba writes its index first, which may now point at the code of an older version.
            with suppress(OSError):
                os.remove(self._cache_file._index_path)  # noqa: SLF001


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with these options."""

    def decorate(function: Callable[..., Any]) -> Any:
        kernel = njit(**options)(function)
        with suppress(RuntimeError, OSError):  # no folder for the cache
            kernel._cache = _OptionalCache(function)  # noqa: SLF001
        return kernel

    return decorate
