"""Whom a cell counts, by age and by sex, and the labels by which the search for subtotals sorts and joins cells.

An age's label is its text, as a diagnosis's is its name. A sex's is its share of women. Each has two more labels, for
everyone and for what could not be read. None leaves the reader: see `records.counts.Counts`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers, Mask
from prodloss.inputs.values.age_bands import AgeBand, read_age_or_band

EVERY_AGE = "all ages"
UNKNOWN_AGE = "unknown age"
EVERY_SEX = -1.0
UNKNOWN_SEX = -2.0

EVERY: dict[str, str | float] = {"age": EVERY_AGE, "sex": EVERY_SEX}
"""By axis, the label for everyone."""

UNKNOWN: dict[str, str | float] = {"age": UNKNOWN_AGE, "sex": UNKNOWN_SEX}
"""By axis, the label for what could not be read."""

ALL_AGES = AgeBand(-math.inf, math.inf)
"""The band of a total. Unlike "0 and over", it says nothing of its people's ages."""

_UNREAD = AgeBand(math.nan, math.nan)


def band_of(label: str) -> AgeBand | None:
    """The ages that a label names, unless it is `EVERY_AGE` or `UNKNOWN_AGE`."""
    return None if label in (EVERY_AGE, UNKNOWN_AGE) else read_age_or_band(label)


@dataclass(frozen=True)
class CellAges:
    """The ``first`` and ``last`` age of each of many cells.

    They are the same for a single age, those of `ALL_AGES` for a total, and NaN where the age could not be read.
    """

    first: Array
    last: Array

    @classmethod
    def labelled(cls, labels: Sequence[str]) -> Self:
        bands = [ALL_AGES if label == EVERY_AGE else band_of(label) or _UNREAD for label in labels]
        return cls(np.array([band.first for band in bands]), np.array([band.last for band in bands]))

    def __getitem__(self, cells: Integers | Mask | slice) -> Self:
        return type(self)(self.first[cells], self.last[cells])

    @property
    def is_every(self) -> Mask:
        return np.equal(self.first, ALL_AGES.first)

    @property
    def is_unknown(self) -> Mask:
        return np.isnan(self.first)

    def ends(self) -> tuple[Array, Array]:
        """The first and last ages, with NaN for a total."""
        return np.where(self.is_every, np.nan, self.first), np.where(self.is_every, np.nan, self.last)

    def labels(self) -> pl.Series:
        """Each cell's label, in completed years.

        >>> CellAges(np.array([45.5, 50, 90, np.nan]), np.array([45.5, 54, np.inf, np.nan])).labels().to_list()
        ['45', '50 to 54', '90 and over', 'unknown age']
        """
        years = pl.DataFrame({"first": np.floor(self.first), "last": np.floor(self.last)})
        distinct = years.unique()
        named = distinct.with_columns(label=pl.Series(list(map(_label, *distinct)), dtype=pl.String))
        return years.join(named, on=["first", "last"], how="left", maintain_order="left")["label"]


def _label(first: float, last: float) -> str:
    if math.isnan(first):
        return UNKNOWN_AGE
    return EVERY_AGE if first == ALL_AGES.first else str(AgeBand(first, last))
