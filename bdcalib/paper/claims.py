"""Checking `data/claims.toml`, whose opening comment describes its fields."""

import operator
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bdcalib.paper.datasets import DATA, has_authors_table
from bdcalib.paper.estimates import Estimate
from bdcalib.paper.examples import METHODS
from bdcalib.paper.measures import Measures, figure_of
from bdcalib.paper.numbering import name_of, number_of

CLAIMS = DATA / "claims.toml"
REPRODUCED, DIFFERS, INCONCLUSIVE, MACHINE, NEEDS_TABLE = VERDICTS = (
    "reproduced",
    "differs",
    "inconclusive",
    "machine-dependent",
    "needs the authors' table",
)
OWN, VARIED, ADDED = KINDS = (
    "the paper's, on its own terms",
    "the paper's, with other rules or data",
    "our own checks",
)
_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_IN_WORDS = {"=": "", ">": "above", ">=": "at least", "<": "below", "<=": "at most"}
# The paper's results in its own order, by example. A figure is a picture, or one method's ratios.
_RESULTS = {
    1: {"solutions-1": "solutions", "figure-1": "bdca", "figure-2": "picture"},
    2: {
        "figure-3": "bdca",
        "figure-4": "adaptive-bdca",
        "figure-5": "picture",
        "tables-2": "tables",
    },
    3: {
        "figure-6": "picture",
        "solutions-3": "solutions",
        "figure-7": "bdca",
        "figure-8": "adaptive-bdca",
    },
    4: {"figure-9": "picture", "figure-10": "bdca", "figure-11": "adaptive-bdca"},
    5: {
        "figure-12": "bdca",
        "figure-13": "adaptive-bdca",
        "figure-14": "picture",
        "tables-5": "tables",
    },
}
_TOPICS = {
    "cost": "Costs",
    "centers": "Centres",
    None: "Spread of the costs",
    "iterations": "Iterations",
    "seconds": "Times",
}
_UNJUDGED = {
    "picture": "No claim bears on this picture.",
    "tables": "The paper cites them but lacks them. We give our own times, and judge none.",
}
_PLURALS = {DIFFERS: "differ", NEEDS_TABLE: "need the authors' table"}


@dataclass(frozen=True)
class Claim:
    """One entry of the file."""

    id: str
    where: str
    claim: str
    measure: dict[str, Any]
    value: Any
    why: str
    expected: str
    tolerance: float = 0.0
    relation: str = "="
    ours: Any = None
    ours_tolerance: float = 0.0

    def __post_init__(self) -> None:
        if self.expected not in VERDICTS or self.relation not in ("=", *_ORDERS):
            raise ValueError(f"claim {self.id} has an unknown verdict or relation")
        if (self.expected in (DIFFERS, INCONCLUSIVE)) != (self.ours is not None):
            raise ValueError(
                f"claim {self.id} must pin `ours` just when it differs or is inconclusive"
            )

    @property
    def example(self) -> int:
        """The number of the example that it is about."""
        return number_of(self.id.partition("/")[0])

    @property
    def label(self) -> str:
        """The rest of its id, for people: any other example in it goes by its number."""
        return re.sub(r"7\.(\d)", r"example-\1", self.id.partition("/")[2])

    @property
    def kind(self) -> str:
        """Which of `KINDS` it is. Only the first says whether the paper can be reproduced."""
        if self.where.startswith("Not in the paper"):
            return ADDED
        varied = (
            self.measure.get("rules") == "as-printed" or self.measure.get("table") == "geonames"
        )
        return VARIED if varied else OWN

    def holds(self, computed: Any) -> bool:
        """Whether a computed value bears out the stated one."""
        if self.relation == "=":
            return _near(computed, self.value, self.tolerance)
        return bool(_ORDERS[self.relation](computed, self.value))

    def verdict_on(self, low: Any, high: Any) -> str:
        """Whether every value from `low` to `high` bears it out, or none does, or some do."""
        held = [self.holds(value) for value in (low, np.clip(self.value, low, high), high)]
        return REPRODUCED if all(held) else INCONCLUSIVE if any(held) else DIFFERS


@dataclass(frozen=True)
class Finding:
    """A claim, its computed value (None if it was skipped), and whether that is as expected."""

    claim: Claim
    computed: Any
    verdict: str
    ok: bool
    #: The confidence interval of a value that is estimated from random data sets.
    interval: tuple[float, float] | None = None

    def row(self) -> dict[str, str]:
        """The result as text."""
        claim, (stated, computed) = self.claim, self._figures()
        return {
            "example": str(claim.example),
            "claim": claim.claim,
            "stated": stated,
            "computed": computed,
            "tolerance": f"{claim.tolerance:g}" if claim.tolerance else "",
            "verdict": self.verdict if self.ok else f"FAILED (expected: {claim.expected})",
        }

    def _figures(self) -> tuple[str, str]:
        """The stated and the computed figure. A matrix is shown by its entry farthest off."""
        claim, stated, computed = self.claim, np.ravel(self.claim.value), np.ravel(self.computed)
        if claim.measure["of"] == "study_drift":  # its number means nothing to a reader
            same = self.computed is None or claim.holds(self.computed)
            found = "the same" if same else "not the same"
            return "the same, up to rounding", "" if self.computed is None else found
        worst = 0 if self.computed is None else np.abs(computed - stated).argmax()
        equality = claim.relation == "="
        digits = 6 if equality and claim.tolerance < 1e-4 and self.verdict != MACHINE else 3
        if self.computed is None:
            ours = ""
        elif self.interval:
            ours = format(Estimate(self.computed, *self.interval), ".2f")
        else:
            small = 0 < abs(computed[worst]) < 0.1
            ours = format(computed[worst], ".2g" if small else f".{digits}f")
        words = [figure_of(claim.measure), _IN_WORDS[claim.relation], f"{stated[worst]:.10g}"]
        return " ".join(filter(None, words)), ours


def in_words(results: Iterable[Finding]) -> pd.DataFrame:
    """A table for readers, narrow enough for a phone."""
    rows = []
    for result in results:
        claim, row = result.claim, result.row()
        text = "Our own check: " if claim.kind == ADDED else ""
        text += f"{claim.claim} **{row['verdict'].capitalize()}.**"
        ordering = claim.relation != "="
        if ordering and result.interval and claim.verdict_on(*result.interval) == INCONCLUSIVE:
            text += " Our data cannot tell."
        rows.append((text, row["stated"], row["computed"]))
    return pd.DataFrame(rows, columns=["claim and verdict", "stated", "computed"])


def in_numbers(results: Iterable[Finding]) -> pd.DataFrame:
    """The figures that `in_words` rounds, by the claim's id."""
    rows = {
        one.claim.id: (one.verdict, one.claim.value, one.computed, *(one.interval or (None, None)))
        for one in results
    }
    columns = ["verdict", "stated", "computed", "low", "high"]
    return pd.DataFrame(list(rows.values()), list(rows), columns).rename_axis("claim")


def by_result(results: Iterable[Finding]) -> pd.DataFrame:
    """A row for each figure, printed solution and set of tables in the paper, as MyST.

    It links to the place that recomputes it, and sums up the paper's own claims about it.
    """
    own, rows = [one for one in results if one.claim.kind == OWN or one.verdict == MACHINE], {}
    for number, places in _RESULTS.items():
        for place, shows in places.items():
            found = [r for r in own if r.claim.example == number and _about(r.claim) == shows]
            verdict = " ".join(_verdicts(found)) or _UNJUDGED.get(shows, "No claim bears on it.")
            rows[f"paper-{place}"] = (f"{_named(place, shows)} Example {number}", verdict)
    return pd.DataFrame(list(rows.values()), list(rows), ["in the paper", "verdict"])


def _about(claim: Claim) -> str:
    """Whether a claim bears on the printed solutions, or else on which method's ratios."""
    if "displayed solution" in claim.where:
        return "solutions"
    # A measure that names no method sets adaptive BDCA against another.
    return "bdca" if claim.measure.get("method") in ("dca", "bdca") else "adaptive-bdca"


def _named(place: str, shows: str) -> str:
    """A link to a result, and the words that lead on to its example."""
    figure = place.replace("figure-", "Figure ")
    if shows in METHODS:
        name, words = figure, f": {METHODS[shows]}'s ratios in"
    else:
        name, words = {
            "picture": (figure, ": the picture of"),
            "solutions": ("The solutions", " printed in"),
            "tables": ("The three tables", " of times in"),
        }[shows]
    return f"{{ref}}`{name} <paper-{place}>`{words}"


def _verdicts(results: list[Finding]) -> Iterator[str]:
    """A sentence for each topic, such as "Costs: 2 reproduced, 1 differs (by 0.0008)."."""
    for quantity, topic in _TOPICS.items():
        found = [one for one in results if one.claim.measure.get("quantity") == quantity]
        groups = ([one for one in found if one.verdict == verdict] for verdict in VERDICTS)
        if found:
            link = f"{{ref}}`{topic} <claims-{found[0].claim.example}>`"
            yield f"{link}: {', '.join(_counted(group) for group in groups if group)}."


def _counted(results: list[Finding]) -> str:
    """How many claims have their common verdict, and how far off they are if they differ."""
    verdict, count = results[0].verdict, len(results)
    if verdict == MACHINE:
        return "not judged"
    text = f"**{count} {_PLURALS.get(verdict, verdict) if count > 1 else verdict}**"
    if verdict != DIFFERS or any(one.claim.relation != "=" for one in results):
        return text
    apart = np.concatenate([np.ravel(np.subtract(r.computed, r.claim.value)) for r in results])
    most = np.format_float_positional(np.abs(apart).max(), 1, fractional=False, trim="-")
    return f"{text} (by up to {most})" if len(apart) > 1 else f"{text} (by {most})"


def _near(computed: Any, value: Any, tolerance: float) -> bool:
    same_shape = np.shape(computed) == np.shape(value)
    return same_shape and bool(np.abs(np.subtract(computed, value)).max() <= tolerance)


def load(path: Path = CLAIMS) -> list[Claim]:
    """The claims, in the order of the file."""
    return [Claim(**entry) for entry in tomllib.loads(path.read_text(encoding="utf-8"))["claim"]]


def published(claim_id: str) -> Any:
    """The value that the paper gives, for comparing a computed one with.

    The id may begin with the example's number, as in "1/cost/dca".
    """
    example, _, rest = claim_id.partition("/")
    return {claim.id: claim.value for claim in load()}[f"{name_of(example)}/{rest}"]


def tally(results: Iterable[Finding]) -> pd.DataFrame:
    """The number of claims of each kind (rows) with each verdict (columns)."""
    counts = Counter((result.claim.kind, result.verdict) for result in results)
    rows = [[counts[kind, verdict] for verdict in VERDICTS] for kind in KINDS]
    return pd.DataFrame(rows, index=pd.Index(KINDS, name="claims"), columns=list(VERDICTS))


def verify(claims: Iterable[Claim], authors_table: bool = True) -> list[Finding]:
    """Recompute the claims. Those that need the authors' table use it if it is there and wanted."""
    measures, results = Measures(), []
    for claim in claims:
        if claim.expected == NEEDS_TABLE and not (authors_table and has_authors_table()):
            results.append(Finding(claim, None, NEEDS_TABLE, ok=True))
            continue
        results.append(_judge(claim, measures.take(**claim.measure)))
    return results


def _judge(claim: Claim, computed: Any) -> Finding:
    if isinstance(computed, Estimate):
        computed, interval = computed.value, (computed.low, computed.high)
        verdict = claim.verdict_on(*interval)
    else:
        verdict, interval = REPRODUCED if claim.holds(computed) else DIFFERS, None
    if claim.expected == MACHINE:
        verdict, ok = MACHINE, True
    elif claim.ours is not None:
        ok = verdict == claim.expected and _near(computed, claim.ours, claim.ours_tolerance)
    else:
        ok = verdict == REPRODUCED
    return Finding(claim, computed, verdict, ok, interval)
