"""Count what was found in a table's rows, chunk by chunk, and word it for each row."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from prodloss.arrays import Mask
from prodloss.errors import InputError, in_shell, worded
from prodloss.files.table import Table
from prodloss.inputs.values.cells import Remarks


class Count(NamedTuple):
    """How many rows have one remark, and the position of the first, from 0. ``place`` is where a person finds it."""

    rows: int
    first: int
    place: str = ""


class Problem(NamedTuple):
    """One row's position from 0, what is wrong with it, and the column and the reason that the text names."""

    row: int
    text: str
    column: str
    reason: str


Counts = dict[tuple[str, str], Count]
"""By column and reason."""

ByDiagnosis = dict[tuple[str, str], float]
"""Those who are excluded, by their diagnosis as the table writes it and by the reason."""


@dataclass
class Tally:
    """The rows read so far. ``evidence`` holds the counts behind checks that need a whole column."""

    rows: int = 0
    scored: int = 0
    problems: Counts = field(default_factory=dict)
    notes: Counts = field(default_factory=dict)
    evidence: Counter[str] = field(default_factory=Counter)
    excluded: ByDiagnosis = field(default_factory=dict)

    def add(self, later: "Tally") -> None:
        """Take in the tally of the rows that follow."""
        for mine, theirs in ((self.problems, later.problems), (self.notes, later.notes)):
            for kind, count in theirs.items():
                _add(mine, kind, count._replace(first=count.first + self.rows))
        self.rows += later.rows
        self.scored += later.scored
        self.evidence.update(later.evidence)
        for diagnosis, people in later.excluded.items():
            self.excluded[diagnosis] = self.excluded.get(diagnosis, 0) + people

    def placed(self, place: Callable[[int, str], str]) -> "Tally":
        """A copy that says where each first row is. ``place`` takes a position and a column, as `Table.place` does."""
        return replace(self, problems=placed(self.problems, place), notes=placed(self.notes, place))


def placed(counts: Counts, place: Callable[[int, str], str]) -> Counts:
    """See `Tally.placed`."""
    return {kind: count._replace(place=place(count.first, kind[0])) for kind, count in counts.items()}


def _add(counts: Counts, kind: tuple[str, str], count: Count) -> None:
    if known := counts.get(kind):
        earlier = count if count.first < known.first else known
        count = earlier._replace(rows=known.rows + count.rows)
    counts[kind] = count


def count(all_remarks: Sequence[Remarks]) -> Counts:
    """The rows that have each reason."""
    counts: Counts = {}
    for remarks in all_remarks:
        kinds, first, rows = np.unique(remarks.which, return_index=True, return_counts=True)
        for k, position, n in zip(kinds.tolist(), remarks.rows[first].tolist(), rows.tolist(), strict=True):
            _add(counts, (remarks.column, remarks.reasons[k]), Count(n, position))
    return counts


def by_diagnosis(problems: Sequence[Remarks]) -> ByDiagnosis:
    """The rows that have each of these problems with a diagnosis."""
    counts: ByDiagnosis = {}
    for remarks in problems:
        for text, reason, rows in remarks.kinds():
            if rows:
                counts[text, reason] = counts.get((text, reason), 0) + rows
    return counts


def unremarked(all_remarks: Sequence[Remarks], rows: int) -> Mask:
    """Which rows have none of these remarks."""
    clear = np.ones(rows, dtype=bool)
    for remarks in all_remarks:
        clear[remarks.rows] = False
    return clear


def only(all_remarks: Sequence[Remarks], rows: Mask) -> list[Remarks]:
    """The remarks on these rows alone."""
    kept = ((remarks, rows[remarks.rows]) for remarks in all_remarks)
    return [Remarks(r.column, r.rows[keep], r.which[keep], r.reasons, r.values) for r, keep in kept]


def first(all_remarks: Sequence[Remarks]) -> Problem | None:
    """The remark on the earliest row that has one."""
    earliest = min((each for each in all_remarks if len(each.rows)), key=lambda each: each.rows[0], default=None)
    if earliest is None:
        return None
    which = int(earliest.which[0])
    return Problem(int(earliest.rows[0]), f"column {earliest.text(which)}", earliest.column, earliest.reasons[which])


def refuse_first(problems: Sequence[Remarks], table: Table, remedy: str = "Mend it, or remove the row.") -> None:
    """Stop at the earliest problem in a whole table, if it has one."""
    if found := first(problems):
        raise InputError(f"{table.place(found.row, found.column)}, {found.text}. {remedy}")


def as_text(all_remarks: Sequence[Remarks], rows: int, name: str) -> pl.Series:
    """Each row's remarks in one cell, or null where it has none. Options are spelled as flags, at every interface."""
    wordings: list[str | None] = [None]
    wording_of = np.zeros(rows, dtype=np.int64)
    for remarks in all_remarks:
        kinds = len(remarks.reasons)
        pairs, pair_of = np.unique(wording_of[remarks.rows] * kinds + remarks.which, return_inverse=True)
        wording_of[remarks.rows] = len(wordings) + pair_of
        for pair in pairs.tolist():
            earlier = wordings[pair // kinds]
            text = worded(remarks.text(pair % kinds), in_shell)
            wordings.append(f"{earlier} | {text}" if earlier else text)
    if len(wordings) == 1:
        return pl.repeat(None, rows, dtype=pl.String, eager=True).alias(name)
    return pl.Series(name, wordings, dtype=pl.String).gather(wording_of)
