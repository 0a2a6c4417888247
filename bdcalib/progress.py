"""Progress on standard error, for work that turns out to be long."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")

DELAY = 2.0  # seconds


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
    from tqdm import tqdm

    pace = 0.2 if sys.stderr.isatty() else DELAY
    with tqdm(
        items, doing, **({"delay": DELAY, "mininterval": pace, "leave": False} | options)
    ) as bar:
        for item in items:
            bar.set_postfix_str(note(), refresh=False)
            yield item
            bar.update()
