"""Progress on standard error, for work that turns out to be long."""

import sys
from collections.abc import Iterable
from typing import Any, TypeVar

T = TypeVar("T")

DELAY = 2.0  # seconds


def counted(items: Iterable[T], doing: str, shown: bool = True, **options: Any) -> Iterable[T]:
    """`items`, with a bar that is redrawn rarely when it goes to a log."""
    if not shown:
        return items
    from tqdm import tqdm

    pace = 0.2 if sys.stderr.isatty() else DELAY
    return tqdm(items, doing, **({"delay": DELAY, "mininterval": pace, "leave": False} | options))
