"""Running a kernel over chunks of rows on several threads, with a result that ignores how many.

A pool of plain threads stands in for Numba's `prange`, whose default back ends either abort when
two threads call them (as Dask's do) or do not survive a fork.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numba

T = TypeVar("T")

CHUNK_WORK = 4_000_000  # about a third of a millisecond: less does not repay waking a thread
MAX_CHUNKS = 64


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="bdcalib")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def chunk_count(rows: int, k: int, dim: int) -> int:
    """A power of two that depends on the problem alone, so sums are always grouped alike."""
    wanted = rows * (k + 8) * (dim + 2) // CHUNK_WORK
    return min(1 << (wanted.bit_length() - 1), MAX_CHUNKS) if wanted else 1


def over_chunks(kernel: Callable[..., T], rows: int, chunks: int, *args: Any) -> list[T]:
    """[kernel(start, stop, *args) for each chunk], in order."""
    if chunks == 1:
        return [kernel(0, rows, *args)]
    results: dict[int, T] = {}
    waiting = iter(range(chunks))

    def work() -> None:
        for chunk in waiting:
            results[chunk] = kernel(rows * chunk // chunks, rows * (chunk + 1) // chunks, *args)

    helpers = [_pool().submit(work) for _ in range(min(numba.get_num_threads(), chunks) - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[chunk] for chunk in range(chunks)]
