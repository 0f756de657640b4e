"""The ways in which a table is broken down, and which of each one's labels hold others."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from prodloss.arrays import Integers
from prodloss.inputs.counts.diagnoses import Span, has_numerals
from prodloss.inputs.counts.labels import EVERY_AGE, EVERY_SEX, band_of
from prodloss.inputs.values.icd_ranges import Intervals, without
from prodloss.records.cohort import OLDEST

INSIDE, ACROSS, PARTLY, PERHAPS = range(4)
"""How one label's people stand to another's: all in it, around it, partly in it, or in it for all that is known."""


class Pair(NamedTuple):
    """Two labels that share people, by their positions. ``outer`` is the wider."""

    inner: int
    outer: int
    kind: int


@dataclass(frozen=True)
class Axis:
    """One column's labels.

    Attributes
    ----------
    totals : collection of int
        The labels that hold all the others.
    unsure : collection of int
        The labels, such as M54 beside M54.5, whose numbers alone can show whether they hold others.
    """

    name: str
    labels: Sequence[Hashable]
    totals: Collection[int] = ()
    overlaps: Sequence[Pair] = ()
    unsure: Collection[int] = ()

    @classmethod
    def of_diagnoses(cls, spans: Sequence[Span]) -> "Axis":
        kinds: dict[str, set[int]] = {"code": set(), "range": set(), "rest": set(), "total": set()}
        for k, each in enumerate(spans):
            kinds.get(each.kind, set()).add(k)
        subtypes = {k for k, each in enumerate(spans) if each.is_subtype}
        parts = kinds["rest"] | subtypes
        extents = [() if k in parts else each.intervals for k, each in enumerate(spans)]
        pairs = _overlaps(extents, kinds["range"])
        pairs = [pair for pair in pairs if pair.kind == INSIDE or {pair.inner, pair.outer} & kinds["range"]]
        unsure = {pair.outer for pair in pairs if pair.kind == INSIDE} & kinds["code"]
        for inner in parts:
            pairs += _holders(spans, inner)
        return cls("diagnosis", [each.name for each in spans], kinds["total"], pairs, unsure)

    @classmethod
    def of_ages(cls, ages: Sequence[str]) -> "Axis":
        bands = map(band_of, ages)
        pairs = _overlaps([((band.first, min(band.last, OLDEST) + 1),) if band else () for band in bands], ())
        pairs = [pair for pair in pairs if pair.kind == INSIDE]
        return cls("age", ages, _where(ages, EVERY_AGE), pairs, {pair.outer for pair in pairs})

    @classmethod
    def of_sexes(cls, sexes: Sequence[float]) -> "Axis":
        return cls("sex", sexes, _where(sexes, EVERY_SEX))

    def with_total(self, label: int) -> "Axis":
        return replace(self, totals={*self.totals, label})

    def without(self, outer: Collection[int]) -> "Axis":
        """The same axis, on which these labels hold no others."""
        return replace(self, overlaps=[pair for pair in self.overlaps if pair.outer not in outer])

    @cached_property
    def pairs(self) -> list[Pair]:
        """Of several totals, a later one holds an earlier."""
        totals = sorted(self.totals)
        parts = [k for k in range(len(self.labels)) if k not in self.totals]
        held = (Pair(inner, outer, INSIDE) for n, outer in enumerate(totals) for inner in (*parts, *totals[:n]))
        return [*self.overlaps, *held]

    @cached_property
    def heights(self) -> Integers:
        """Each label is higher than all that it holds, so labels of one height share nobody."""
        heights = np.zeros(len(self.labels), dtype=np.int64)
        inner, outer, _ = np.array(self.pairs, dtype=np.intp).reshape(-1, 3).T
        while (heights[outer] <= heights[inner]).any():
            np.maximum.at(heights, outer, heights[inner] + 1)
        return heights

    def relation(self, both_ways: bool) -> pl.DataFrame:
        """For each label, those that share people with it: itself, the wider ones, and perhaps the narrower."""
        rows = [*((k, k, INSIDE) for k in range(len(self.labels))), *self.pairs]
        rows += [(outer, inner, ACROSS) for inner, outer, _ in self.pairs] if both_ways else []
        return pl.DataFrame(rows, {self.name: pl.UInt32, "to": pl.UInt32, "how": pl.UInt8}, orient="row")


def strata_axes(
    span: Callable[[str, bool], Span], diagnoses: Sequence[str], ages: Sequence[str], sexes: Sequence[float]
) -> dict[str, Axis]:
    """The axes that every table has. ``span`` reads a diagnosis."""
    numerals = has_numerals(diagnoses)
    return {
        "diagnosis": Axis.of_diagnoses([span(name, numerals) for name in diagnoses]),
        "age": Axis.of_ages(ages),
        "sex": Axis.of_sexes(sexes),
    }


def _holders(spans: Sequence[Span], inner: int) -> list[Pair]:
    """The diagnoses that hold a subtype or a rest. A rest that does not name its range may be in any."""
    part = spans[inner]
    if not part.intervals:
        ranges = [outer for outer, each in enumerate(spans) if each.kind == "range"]
        if part.is_rest_of_everything:
            ranges = [outer for outer in ranges if spans[outer].is_most_codes]
        return [Pair(inner, outer, PERHAPS) for outer in ranges]
    wholes = ((outer, each) for outer, each in enumerate(spans) if each.kind in ("code", "range"))
    return [
        Pair(inner, outer, INSIDE)
        for outer, each in wholes
        if not each.is_subtype and not without(part.intervals, each.intervals)
    ]


def _where(labels: Sequence[Hashable], wanted: Hashable) -> set[int]:
    return {k for k, label in enumerate(labels) if label == wanted}


def _overlaps(extents: Sequence[Intervals], wider: Collection[int]) -> list[Pair]:
    """Every two labels that overlap. Of two that cover the same, one that is in ``wider`` holds the other."""
    pieces = sorted((start, stop, k) for k, intervals in enumerate(extents) for start, stop in intervals)
    sizes = [sum(stop - start for start, stop in intervals) for intervals in extents]
    shared: dict[tuple[int, int], float] = {}
    ends = np.searchsorted([start for start, _, _ in pieces], [stop for _, stop, _ in pieces]).tolist()
    for position, (_, stop, one) in enumerate(pieces):
        for start, other_stop, other in pieces[position + 1 : ends[position]]:
            inner, outer = sorted((one, other), key=lambda k: (sizes[k], k in wider, k))
            shared[inner, outer] = shared.get((inner, outer), 0) + min(stop, other_stop) - start
    return [Pair(inner, outer, PARTLY if size < sizes[inner] else INSIDE) for (inner, outer), size in shared.items()]


def numbered(places: pl.DataFrame, axes: Mapping[str, Axis]) -> pl.DataFrame:
    """The same frame, with each label's position in place of the label."""
    return places.with_columns(
        pl.col(name).replace_strict(list(axis.labels), range(len(axis.labels)), return_dtype=pl.UInt32)
        for name, axis in axes.items()
    )
