"""The ids that a table of costs has for the items and for the sites, beside those that we know."""

import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bdcalib.disk.options import option
from bdcalib.location.files import columns
from bdcalib.location.files.ids import Ids, alike, as_id, first_repeat, near_miss
from bdcalib.solver.kernels.records import Indices

_FAILED = re.compile(r"#[A-Z/0]+[!?]|#N/A|=.*")  # what a spreadsheet leaves in place of a value
_SUSPECTS = 10  # unknown ids that are tried as misspellings, each by a pass over the table
_NEARLY_ALL = 0.75


@dataclass(frozen=True, eq=False)
class Side:
    """The items of a table, or its sites."""

    #: "item" or "site".
    kind: str
    #: "row" or "column": what each of the `cells` stands for. Their index names it.
    line: str
    cells: pd.Series
    #: The ids of the problem.
    known: list[str]
    #: Those that the user took out of it, which are no strangers.
    struck_off: Collection[str] = ()

    @cached_property
    def ids(self) -> Ids:
        """The cells as ids."""
        return Ids(self.cells)

    @cached_property
    def names(self) -> set[str]:
        """The ids that the table has."""
        return set(self.ids.distinct) - {""}

    @cached_property
    def positions(self) -> Indices:
        """For each cell, where its id is among the known ones, or -1."""
        return self.ids.positions_in(self.known)

    @cached_property
    def extra(self) -> list[str]:
        """The ids that only the table has, in its order."""
        known = {"", *self.known, *self.struck_off}
        return [name for name in self.ids.distinct if name not in known]

    def place_of(self, name: str) -> str:
        """Where an id first is, for a message."""
        first = (self.ids.codes == self.ids.distinct.index(name)).argmax()
        return f"{self.line} {self.cells.index[first]}"

    def check_filled(self, other: "Side | None" = None) -> None:
        """Refuse a blank id, but for a remark's, in a row whose `other` id is unknown too."""
        if "" not in self.ids.distinct:
            return
        is_blank = self.ids.codes == self.ids.distinct.index("")
        if other is not None:
            is_blank &= other.ids.positions_in([*other.extra, *other.struck_off]) < 0
        if is_blank.any():
            first = int(is_blank.argmax())
            advice = ". If it is the same as above, repeat it" if other and first else ""
            reason = f"{self.line} {self.cells.index[first]} names no {self.kind}"
            raise ValueError(reason + (advice or ": name one, or remove it"))

    def check_once(self, wanted: Indices) -> None:
        """Refuse two rows or columns of a wide table for one id, among the `wanted` cells."""
        if repeat := first_repeat(self.ids.codes[wanted]):
            first, second = wanted[list(repeat)]
            raise ValueError(
                f"{self.line}s {self.cells.index[first]} and {self.cells.index[second]} are both "
                f"for the {self.kind} {as_id(self.cells.iloc[first])!r}: remove one"
            )

    def passed_over(self, found: Collection[str], advice: str = "") -> list[str]:
        """A note on the `extra` ids. If any of ours is not `found`, they may be its misspelling."""
        if not self.extra:
            return []
        if failed := next(filter(_FAILED.fullmatch, self.extra), None):
            reason = f"{failed!r:.40} is an error or a formula, and names no {self.kind}"
            raise ValueError(f"{self.place_of(failed)}: {reason}. Correct it")
        lacking = [name for name in self.known if name and name not in found]
        if not lacking:
            what = columns.counted(len(self.extra), self.kind)
            return [f"Passed over {what} that only the table has: {few(self.extra)}."]
        name = next(iter(alike(self.extra, lacking)), self.extra[0])
        reason = f"{self.place_of(name)}: {self.unknown(name)}"
        if len(self.extra) > 1:
            reason += f" ({len(self.extra):,} are unknown)"
        reason += f", and the table lacks {few(lacking)}{near_miss([name], lacking)}"
        if self.kind == "site":
            remedy = option("regions_name")
            advice = f". If another column of the sites has the table's names, give {remedy}"
        raise ValueError(reason + advice)

    def unknown(self, name: str) -> str:
        """A clause that says that the id is none of ours."""
        start = "no site is called" if self.kind == "site" else "no item has the id"
        return f"{start} {name!r:.60}"

    def check_spelling(self, other: "Side") -> None:
        """In a long table, passing over a misspelt id would take the way from its pair."""
        if not self.extra:
            return
        strays = self.ids.positions_in(self.extra)
        is_stray, is_pair = (
            (own >= 0) & (other.positions >= 0) for own in (strays, self.positions)
        )
        stray_ids, stray_partners = strays[is_stray], other.positions[is_stray]
        ids, partners = self.positions[is_pair], other.positions[is_pair]
        stray_rows = np.bincount(stray_ids, minlength=len(self.extra))
        rows = np.bincount(ids, minlength=len(self.known))
        similar = alike(self.extra, self.known)
        # A slip of the pen is rare, so the ids with the fewest rows are the suspects.
        order = [j for j in np.argsort(stray_rows, kind="stable") if stray_rows[j]]
        suspects = [j for j in order if self.extra[j] in similar][:_SUSPECTS] + order[:_SUSPECTS]
        for j in suspects:
            name, is_shared = self.extra[j], np.isin(partners, stray_partners[stray_ids == j])
            has_gaps = np.bincount(ids[is_shared], minlength=len(self.known)) == 0
            if name in similar and has_gaps[self.known.index(similar[name])]:
                hint = near_miss([name], [similar[name]])
                raise ValueError(f"{self.place_of(name)}: {self.unknown(name)}{hint}")
            is_completed = rows + stray_rows[j] > _NEARLY_ALL * len(other.known)
            if (is_meant := has_gaps & is_completed & (rows >= stray_rows[j])).any():
                warnings.warn(
                    f"{self.place_of(name)} was passed over, as {self.unknown(name)}. But "
                    f"{self.known[is_meant.argmax()]!r} lacks just such a row, so that may be a "
                    "misspelling",
                    stacklevel=1,
                )
                return


def few(names: list[str]) -> str:
    """The first ids, for a sentence."""
    return columns.listed(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
