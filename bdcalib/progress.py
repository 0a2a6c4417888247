"""Progress on standard error, for work that turns out to be long."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")

DELAY = 2.0  # seconds


@cache
def _bar_type() -> Any:
    """tqdm without its default lock, whose creation fixes the start method of `multiprocessing`."""
    from tqdm import tqdm

    bar: Any = type("Bar", (tqdm,), {})
    bar.set_lock(threading.RLock())
    return bar


def counted(
    items: Iterable[T],
    doing: str,
    shown: bool = True,
    note: Callable[[], str] = str,
    **options: Any,
) -> Iterator[T]:
    """`items`, with a bar and a `note`, which are redrawn rarely when they go to a log."""
    if not shown:
        yield from items
        return
    pace = 0.2 if sys.stderr.isatty() else DELAY
    with _bar_type()(
        items, doing, **({"delay": DELAY, "mininterval": pace, "leave": False} | options)
    ) as bar:
        for item in items:
            bar.set_postfix_str(note(), refresh=False)
            yield item
            bar.update()
