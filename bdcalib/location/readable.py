"""Numbers and units as a person would write them."""

import math
from typing import NamedTuple

import numpy as np

from bdcalib.location.setup import Setup
from bdcalib.solver.checks import Array
from bdcalib.solver.objectives import OBJECTIVES

KILOMETRES_FROM = 2000  # metres, of the greatest distance
SUPERSCRIPTS = str.maketrans("0123456789.", "⁰¹²³⁴⁵⁶⁷⁸⁹˙")


class Unit(NamedTuple):
    """What distances are shown in. A unit that is not known has no symbol."""

    symbol: str
    size: float

    def length(self, value: float) -> str:
        """A distance, with the symbol."""
        return f"{readable(value / self.size, 3)} {self.symbol}".rstrip()

    def heading(self, name: str) -> str:
        """The heading of a column of distances."""
        return f"{name} ({self.symbol})" if self.symbol else name


def unit_for(setup: Setup, greatest: float) -> Unit:
    """The unit that suits distances up to the `greatest`."""
    if setup.unit != "m":
        return Unit(setup.unit, 1)
    return Unit("km", 1000) if greatest >= KILOMETRES_FROM else Unit("m", 1)


def cost_unit(setup: Setup, unit: Unit) -> Unit:
    """The unit of the cost, if distances are in `unit`."""
    power = OBJECTIVES[setup.request.objective].power
    if power == 1 or not unit.symbol:
        return unit
    return Unit(unit.symbol + f"{power:g}".translate(SUPERSCRIPTS), unit.size**power)


def readable(value: float, digits: int) -> str:
    """To so many significant digits, or all before the point, and with no needless exponent.

    >>> readable(1951260.3, 3), readable(0.000012345, 3), readable(2.5, 6)
    ('1,951,260', '0.0000123', '2.5')
    """
    if not 1e-9 <= abs(value) < 1e21:
        return f"{value:.{digits}g}"
    return _trimmed(f"{value:,.{_decimals(value, digits)}f}")


def alike(values: Array, digits: int, grouping: str) -> list[str]:
    """A column of numbers with the same decimals, which give the largest so many digits."""
    largest = np.abs(values).max()
    if not 1e-9 <= largest < 1e21:
        return [f"{value:z.{digits}g}" for value in values]
    texts = [f"{value:z{grouping}.{_decimals(largest, digits)}f}" for value in values]
    needed = max(len(_trimmed(text).partition(".")[2]) for text in texts)
    return [f"{value:z{grouping}.{needed}f}" for value in values]


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def _trimmed(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)
