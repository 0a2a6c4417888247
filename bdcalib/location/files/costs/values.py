"""What a cell of a table of costs says: a number, a duration, that there is no way, or nothing."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bdcalib.disk.options import option
from bdcalib.location.files.ids import as_id
from bdcalib.location.files.numbers import (
    DURATION,
    is_cost,
    is_number,
    parse_column,
    reads_both_ways,
    unambiguous,
    why_refused,
)
from bdcalib.solver.checks import MAX_MAGNITUDE, Array

#: What a cell may say, in lower case, where it gives no cost.
ABSENT = {"", "null", "none", "nan", "nat", "na", "n/a", "#n/a", "<na>", "\\n", "-", "–", "—"}
INFINITE = {"inf", "+inf", "infinity", "+infinity", "∞"}
_HEAD = 1000  # filled cells that decide what a column holds


@dataclass(frozen=True, eq=False)
class Values:
    """The meaning of each of some cells."""

    #: Infinity where a cell gives no cost or says that there is no way, and NaN for nonsense.
    costs: Array
    #: A mask of the cells that give no cost, and so leave open whether there is a way.
    is_absent: Any
    unit: str = ""
    notes: tuple[str, ...] = ()


def values_of(
    cells: pd.Series, no_way: Sequence[float | str], decimal: str | None, delimiter: str
) -> Values:
    """Read all the cells alike. `no_way` has the user's own codes for infinity."""
    unit, notes = "", []
    if pd.api.types.is_timedelta64_dtype(cells):
        cells, unit = cells.dt.total_seconds() / 60, "minutes"
    if pd.api.types.is_numeric_dtype(cells):
        costs = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
        is_absent = np.isnan(costs)
        costs[is_absent] = np.inf
        spelled: set[str] = set()
    else:
        text = as_text(cells)
        lower, codes = text.str.lower(), {as_id(code).lower() for code in no_way}
        is_code = lower.isin(codes).to_numpy()
        spelled = set(lower[is_code].unique())
        is_absent = lower.isin(ABSENT - codes).to_numpy()
        is_given = ~(is_absent | is_code | lower.isin(INFINITE).to_numpy())
        costs, given = np.full(len(text), np.inf), text[is_given]
        if given.str.contains(":", regex=False).any() and given.str.fullmatch(DURATION).any():
            costs[is_given], unit = _minutes(given, no_way), "minutes"
        elif len(given):
            costs[is_given] = parse_column(given.to_frame("costs"), "costs", decimal, delimiter)
            notes += [] if decimal else _guessed_mark(given, costs[is_given])
            notes += _decimal_commas(given, costs[is_given])
    for code in no_way:
        is_code = _equal_to(costs, code)
        costs[is_code] = np.inf
        if not is_code.any() and as_id(code).lower() not in spelled:
            warnings.warn(
                f"no cost is {as_id(code)!r}, so {option('no_way')} has no use for it", stacklevel=1
            )
    if unit:
        notes.append("The costs are written as durations, and were turned into minutes.")
    return Values(costs, is_absent, unit, tuple(notes))


def _as_number(code: float | str) -> float:
    try:
        return float(code.replace("−", "-").replace(",", ".") if isinstance(code, str) else code)
    except ValueError:
        return np.nan


def _equal_to(costs: Array, code: float | str) -> Any:
    """Which costs are the code, even if they were stored in single precision."""
    if isinstance(code, str) and reads_both_ways(pd.Series([code])) and "," in code:
        return np.zeros(len(costs), bool)  # 9,999 is matched as text alone
    number = _as_number(code)
    with np.errstate(over="ignore"):
        return (costs == number) | (np.isfinite(costs) & (costs == float(np.float32(number))))


def _minutes(text: pd.Series, no_way: Sequence[float | str]) -> Array:
    """Durations. A bare number among them has no unit, and so must be 0 or a code."""
    positions, distinct = pd.factorize(text)
    in_full = pd.Series(distinct).str.replace("(days?)$", r"\1 0:00:00", regex=True)
    parts = in_full.str.extract(f"^{DURATION}$")
    days, hours, minutes, seconds = (parts[j].str.replace(",", ".").astype(float) for j in parts)
    total = 1440 * days.fillna(0) + 60 * hours + minutes + seconds.fillna(0) / 60
    is_read = total.notna().to_numpy()
    lacks_seconds = (seconds.isna() & (total > 0)).to_numpy()
    if lacks_seconds.any():
        first = int(lacks_seconds[positions].argmax())
        doubt = f"row {text.index[first]}: {text.iloc[first]!r} could be"
        if seconds.notna().any():
            raise ValueError(f"{doubt} hours or minutes: write every duration as h:mm:ss")
        warnings.warn(
            f"{doubt} minutes and seconds, but such costs were read as hours and minutes. "
            "If that is wrong, the results are in seconds: write the durations as h:mm:ss",
            stacklevel=1,
        )
    costs: Array = total.to_numpy(float, copy=True)
    for j in np.flatnonzero(~is_read):
        number = _as_number(distinct[j])
        if number == 0 or number in map(_as_number, no_way):
            costs[j] = number
        elif is_number(distinct[j]):
            raise ValueError(
                f"row {text.index[(positions == j).argmax()]}: {distinct[j]!r} has no unit, and "
                f"other costs are durations such as {distinct[is_read.argmax()]!r}. Write it "
                f"as one, or {offer_no_way(distinct[j])}"
            )
    return costs[positions]


def _guessed_mark(text: pd.Series, costs: Array) -> list[str]:
    """Say how costs such as 2.250 were read, if no other cost shows the decimal mark."""
    if not (reads_both_ways(text.head(_HEAD)) and reads_both_ways(text)):
        return []
    is_marked = text.str.contains("[.,]").to_numpy(bool)
    if not is_marked.any():
        return []
    cell, cost = text.iloc[is_marked.argmax()], costs[is_marked.argmax()]
    if cost >= 1000:
        remedy = option("decimal")
        return [f"A cost such as {cell} was read as {cost:.0f}; {remedy} can say otherwise."]
    mark, other = ".," if "." in cell else ",."
    warnings.warn(
        f"a cost such as {cell} was read as {cost:g}, but every such cost could be a grouped "
        f"thousand. If so, give {option('decimal', other)} and if not, {option('decimal', mark)}",
        stacklevel=1,
    )
    return []


def _decimal_commas(text: pd.Series, costs: Array) -> list[str]:
    """Say so if commas were read as decimal marks, as they were not in a 1,250 that is whole."""
    has_comma = text.str.contains(",", regex=False).to_numpy(bool) & np.isfinite(costs)
    for cell, cost in zip(text[has_comma].head(_HEAD), costs[has_comma], strict=False):
        digits = cell.rpartition(",")[2]
        if digits.isdecimal() and (len(digits) != 3 or cost % 1):
            return [f"Commas were read as decimal marks, so {cell} is {cost:.15g}."]
    return []


def is_bad(costs: Array) -> Any:
    """Which are no cost that can be used."""
    return ~((costs >= 0) & ((costs <= MAX_MAGNITUDE) | (costs == np.inf)))


def refusal(cell: Any, cost: float) -> str:
    """What is wrong with a cell that `is_bad`, and the remedy."""
    reason, code = why_refused(cell, cost, 0, MAX_MAGNITUDE), str(cell).strip()
    if code.startswith(("=", "#")):  # a spreadsheet's failure says nothing about the roads
        return f"{reason}. Correct it"
    return f"{reason}. Correct it, or {offer_no_way(code if np.isnan(cost) else cost)}"


def offer_no_way(code: float | str) -> str:
    """Advice that can be typed as it stands."""
    if isinstance(code, str):
        code = as_id(code)[:40]
    else:
        code = int(code) if abs(code) < 1e16 and code == int(code) else float(code)
    return f"if it means that there is no way, give {option('no_way', code)}"


def holds_costs(cells: pd.Series) -> bool:
    """Whether most of a column's first filled cells are numbers or durations."""
    text = cells.dropna()
    if pd.api.types.is_numeric_dtype(text) or pd.api.types.is_timedelta64_dtype(text):
        return bool(len(text))
    text = text.astype("str")
    text = text[~text.str.lower().isin(ABSENT | INFINITE)]
    return bool(len(text)) and text.head(_HEAD).map(is_cost).mean() >= 0.5


def stacked(table: pd.DataFrame) -> pd.Series:
    """Each column below the last, so that one decimal mark and one unit are found for all."""
    if table.empty:
        return pd.Series([], dtype=float)
    if all(map(pd.api.types.is_numeric_dtype, table.dtypes)):
        numbers = table.to_numpy(dtype=float, na_value=np.nan)
        return pd.Series(numbers.ravel(order="F"), np.tile(table.index, table.shape[1]), copy=False)
    own = [cells for _, cells in table.items()]
    if all(map(pd.api.types.is_timedelta64_dtype, table.dtypes)):
        return pd.concat(own)
    return pd.concat(c if isinstance(c.dtype, pd.StringDtype) else as_text(c) for c in own)


def as_text(cells: pd.Series) -> pd.Series:
    """Cells of any type, with "" for those that are missing."""
    text = (
        cells if isinstance(cells.dtype, pd.StringDtype) else cells.astype(object).map(unambiguous)
    )
    return text.astype("str").where(cells.notna().to_numpy(), "").str.strip()
