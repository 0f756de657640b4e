"""The cells that are left of a chunk once its subtotals are taken out, and how they are divided further."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers, Mask
from prodloss.chain.names import CASE_MIX
from prodloss.inputs.counts.labels import EVERY_SEX, CellAges
from prodloss.inputs.counts.ranges import Parts
from prodloss.inputs.counts.reader import CountReader, ReadCells
from prodloss.inputs.counts.subtotals import Subtotals
from prodloss.inputs.values.icd import MATCHES, NO_GROUP


@dataclass(frozen=True)
class KeptCells:
    """Cells that share no people. Every field has one value for each.

    Attributes
    ----------
    row, column : integer array
        Its row in the chunk, and its position in `CountReader.counted`.
    female : array
        The label of its sex: see `labels`.
    has_own_sex : boolean array
        Whether the table gives its share of women.
    is_remainder : boolean array
        Whether it is what is left of a total.
    is_range : boolean array
        Whether it is part of a range of codes. Only then is ``chapter`` filled in.
    group, match, chapter, is_estimated
        As in `ranges.Parts`.
    """

    row: Integers
    column: Integers
    count: Array
    age: CellAges
    female: Array
    has_own_sex: Mask
    is_remainder: Mask
    is_range: Mask
    group: Integers
    match: Integers
    chapter: Integers
    is_estimated: Mask

    @classmethod
    def of(cls, frame: pl.DataFrame, read: ReadCells, reader: CountReader, subtotals: Subtotals) -> Self:
        kept, holds_others, women = subtotals.of(frame, read, reader)
        cell = np.flatnonzero(kept > 0)
        row = read.row[cell]
        patients = read.patients
        assert patients.people.group is not None
        assert patients.match is not None
        group = patients.people.group[row]
        is_undiagnosed = np.zeros(frame.height, dtype=bool)
        is_undiagnosed[patients.undiagnosed] = True
        # What is left of the total ``All`` is not the report's case mix.
        has_no_group = is_undiagnosed[row] | (holds_others[cell] & subtotals.has_diagnoses & (group == CASE_MIX))
        nowhere = np.zeros(len(cell), dtype=bool)
        return cls(
            row=row,
            column=cell % max(1, len(reader.counted)),
            count=(read.people * kept)[cell],
            age=read.age[cell],
            female=women[cell],
            has_own_sex=women[cell] != EVERY_SEX,
            is_remainder=holds_others[cell],
            is_range=nowhere,
            group=np.where(has_no_group, NO_GROUP, group),
            match=np.where(has_no_group, len(MATCHES), patients.match[row]),
            chapter=np.zeros_like(group),
            is_estimated=nowhere,
        )

    def __getitem__(self, cells: Integers | Mask) -> Self:
        return type(self)(*(getattr(self, each.name)[cells] for each in fields(self)))

    def with_parts(self, parts: Parts) -> Self:
        """The same people, with the parts of ranges in place of the ranges."""
        others = np.setdiff1d(np.arange(len(self.row)), parts.cell)
        return replace(
            self[np.append(others, parts.cell)],
            count=np.append(self.count[others], self.count[parts.cell] * parts.share),
            is_range=np.arange(len(others) + len(parts.cell)) >= len(others),
            group=np.append(self.group[others], parts.group),
            match=np.append(self.match[others], parts.match),
            chapter=np.append(self.chapter[others], parts.chapter),
            is_estimated=np.append(self.is_estimated[others], parts.is_estimated),
        )

    def with_one_sex_each(self, usual: float | None) -> Self:
        """Divide the cells of both sexes. ``usual`` is the share of women wherever the table gives none."""
        female = self.female if usual is None else np.where(self.has_own_sex, self.female, usual)
        is_mixed = (female > 0) & (female < 1)
        men = (self.count * (1 - female))[is_mixed]
        return replace(
            self[np.append(np.arange(len(female)), np.flatnonzero(is_mixed))],
            count=np.append(np.where(is_mixed, self.count * female, self.count), men),
            female=np.append(np.where(is_mixed, 1, female), np.zeros(len(men))),
        )
