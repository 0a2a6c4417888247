"""Which columns of a table hold the coordinates."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bdcalib.checks import MAX_DIM, whole

_LON, _LAT = {"lon", "lng", "long", "longitude"}, {"lat", "latitude"}
_PAIRS = [(_LON, _LAT), ({"easting", "eastings"}, {"northing", "northings"}), ({"x"}, {"y"})]
_IDS = {"id", "key", "index", "no"}
_ADVICE = "name the coordinate columns with --columns"


def check_count(count: int) -> None:
    """Refuse a table with too many columns."""
    whole("the number of columns", count, 0, MAX_DIM)


def _words(name: str) -> list[str]:
    """ "Lat (°N)" is lat, and "pickupLat" is pickup, lat."""
    name = re.sub(r"([a-z])([A-Z][a-z]|[A-Z]+$)", r"\1 \2", re.sub(r"[(\[].*", "", name))
    return re.findall(r"[^\W_]+", name.lower())


def _called(names: Sequence[str], usual: set[str], exactly: bool) -> list[str]:
    if exactly:
        return [name for name in names if "".join(_words(name)) in usual]
    return [name for name in names if usual & set(_words(name)) and not _IDS & set(_words(name))]


def has_coordinate_names(cells: Sequence[str]) -> bool:
    """Whether a row is a header, going by its words."""
    pairs = ([_called(cells, usual, exactly=False) for usual in pair] for pair in _PAIRS)
    return any(first and second and first != second for first, second in pairs)


def is_lon_lat(names: Sequence[str]) -> bool:
    """Whether these are a longitude and a latitude, in that order."""
    return len(names) == 2 and all(
        map(_called, ([names[0]], [names[1]]), (_LON, _LAT), (False,) * 2)
    )


def find(table: pd.DataFrame, wanted: str) -> str:
    """The column with this name, in any case, or else at this position counted from 1."""
    names = list(table.columns)
    alike = [name for name in names if str(name).casefold() == wanted.strip().casefold()]
    if wanted in names:
        return wanted
    if len(alike) == 1:
        return alike[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise ValueError(f"there is no column {wanted!r} among {_listed(names)}")


def by_name(names: Sequence[str]) -> list[str]:
    """The columns with the usual names, a longitude and latitude before any others."""
    for exactly in (True, False):
        for pair in _PAIRS:
            first, second = (_called(names, usual, exactly) for usual in pair)
            if first and second and first != second:
                if len(first + second) > 2:
                    raise ValueError(f"any of {_listed(first + second)} could be meant: {_ADVICE}")
                return first + second + (_called(names, {"z"}, True) if "x" in pair[0] else [])
    raise ValueError(f"no x and y, or lon and lat, among {_listed(names)}: {_ADVICE}")


def without_ids(numeric: pd.DataFrame) -> list[str]:
    """Of the numeric columns of a table with no header, those that do not number its rows."""
    integral = [name for name, c in numeric.items() if c.is_unique and (c % 1 == 0).all()]
    counting = [name for name in integral if np.ptp(numeric[name]) == len(numeric) - 1 >= 3]
    first = numeric.columns[0] if numeric.shape[1] else None
    rising = first in integral and numeric.shape[1] > 2 and numeric[first].is_monotonic_increasing
    # Rising whole numbers are ids if they count, or if they stand beside fractions.
    if rising and (np.ptp(numeric[first]) == len(numeric) - 1 or (numeric % 1).any(axis=None)):
        counting.append(first)
    kept = [name for name in numeric.columns if name not in counting]
    doubtful = (
        counting if len(kept) < 2 else [name for name in integral if name in kept and len(kept) > 2]
    )
    if doubtful:
        raise ValueError(f"there is no header, and {doubtful[0]} could be an id: {_ADVICE} 1 2 ...")
    if not kept:
        raise ValueError("it has no column of numbers")
    return kept


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"{name!r:.40}" for name in names[:30]) + (", ..." if len(names) > 30 else "")
