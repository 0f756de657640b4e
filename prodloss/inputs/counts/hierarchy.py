"""A table's sums by place, with the axes along which one place can hold others."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from prodloss.arrays import Mask
from prodloss.errors import InputError
from prodloss.inputs.counts.axes import Axis, numbered, strata_axes
from prodloss.inputs.counts.diagnoses import TOTAL
from prodloss.inputs.counts.options import SubtotalOptions, comparable
from prodloss.inputs.counts.places import STRATA
from prodloss.inputs.counts.remainders import Remainders, remainders
from prodloss.inputs.counts.survey import SUMS, Survey
from prodloss.inputs.counts.totals import ENDS_IN_TOTAL, SURELY_TOTAL
from prodloss.inputs.values.cells import tidy

NAME_THE_CODES = "Give its codes, as in C00-C97"


@dataclass(frozen=True)
class Hierarchy:
    """A table's places. Its axes have every overlap that their labels allow, and the totals that are known.

    Attributes
    ----------
    sums : DataFrame
        Each place's labels and `SUMS`.
    cells : DataFrame
        The same, with each label's position on its axis, as `remainders` takes them.
    vague : DataFrame
        The sums for subtotals, such as ``All cancers``, that do not say which codes they hold. They have no place.
    """

    survey: Survey
    sums: pl.DataFrame
    cells: pl.DataFrame
    vague: pl.DataFrame
    axes: dict[str, Axis]

    @classmethod
    def of(cls, survey: Survey, options: SubtotalOptions, columns: Collection[str], coarse: bool) -> "Hierarchy":
        """``columns`` are those of `Survey.places` that are to be axes. The counts are pooled over the rest."""
        reader = survey.reader
        sums = survey.sums(coarse)
        column_of = {str(k): column for k, column in enumerate(survey.places.columns) if column in columns}
        names = ["diagnosis", *_without_descriptions(sums, list(column_of)), "age", "sex"]
        sums = sums.group_by(names).agg(*SUMS).sort(names)

        is_vague = pl.col("diagnosis").is_in(vague_subtotals(survey))
        vague = sums.filter(is_vague)
        sums = sums.filter(~is_vague)
        if not sums.height:
            raise InputError(f"every diagnosis is a subtotal that does not say what it holds. {NAME_THE_CODES}.")

        labels = {name: sums[name].unique().sort().to_list() for name in names}
        strata = strata_axes(reader.span, *(labels[name] for name in STRATA))
        axes = {name: strata.get(name) or _other_axis(name, labels[name], column_of[name], options) for name in names}
        declared = {reader.span(tidy(text)).name for text in options.total_labels(reader.column_of("diagnosis"))}
        for name in declared.intersection(labels["diagnosis"]):
            axes["diagnosis"] = axes["diagnosis"].with_total(labels["diagnosis"].index(name))
        is_total = pl.col("diagnosis") == TOTAL.name
        if reader.column_of("diagnosis") is None:  # the totals are then marked in another column
            for name in axes.keys() - set(STRATA):
                is_total |= pl.col(name).str.contains(SURELY_TOTAL)
        cells = numbered(sums.with_columns(is_total=is_total), axes)
        return cls(survey, sums, cells, vague, axes)

    @classmethod
    def declared(cls, survey: Survey, options: SubtotalOptions, coarse: bool) -> "Hierarchy":
        """With an axis for each column that has a total, or that the results are grouped by.

        A range then holds its codes whatever else their rows say, such as their titles.
        """
        with_totals = (
            column
            for column in survey.others
            if options.total_labels(column) or survey.has_marks(column, SURELY_TOTAL, ENDS_IN_TOTAL)
        )
        return cls.of(survey, options, {*with_totals, *survey.by}, coarse)

    def column_of(self, axis: str) -> str | None:
        return self.survey.reader.column_of(axis) if axis in STRATA else self.survey.places.columns[int(axis)]

    def with_axis(self, axis: Axis) -> "Hierarchy":
        return replace(self, axes=self.axes | {axis.name: axis})

    def along(self, axis: Axis) -> Remainders:
        """The remainders as if no other axis had subtotals."""
        return remainders(self.cells, [axis if name == axis.name else Axis(name, ()) for name in self.axes])

    def at(self, axis: str, labels: Collection[int]) -> Mask:
        """Which places have one of some labels, which are given by their positions."""
        return np.isin(self.cells[axis].to_numpy(), list(labels))

    def first_row(self, places: Mask) -> int:
        """The number of the table's first row in some places."""
        return first_row(self.sums.filter(places))


def first_row(sums: pl.DataFrame) -> int:
    """The number of the table's first row in some sums."""
    return int(sums["row"].to_numpy().min())


def vague_subtotals(survey: Survey) -> list[str]:
    """The diagnoses, such as ``All cancers``, that do not say which codes they hold.

    Deaths need no codes, so where they have only one cause, it is no subtotal.
    """
    if survey.reader.options.deaths and len(survey.people["diagnosis"]) == 1:
        return []
    return [name for name in survey.people["diagnosis"] if survey.reader.span(name).kind == "subtotal"]


def _other_axis(name: str, labels: Sequence[str], column: str, options: SubtotalOptions) -> Axis:
    if options.has_no_total(column):
        return Axis(name, labels)
    declared = options.total_labels(column)
    totals = {k for k, text in enumerate(labels) if re.match(SURELY_TOTAL, text) or comparable(text) in declared}
    return Axis(name, labels, totals)


def _without_descriptions(sums: pl.DataFrame, others: list[str]) -> list[str]:
    """Those of some axes that break the counts down. Of two that say the same, one with words is kept."""
    coded = sums.filter(pl.col("diagnosis") != TOTAL.name)
    if not coded.height:
        coded = sums
    kept = [name for name in others if not _is_a_title(coded, name)]
    n_places = coded.n_unique([*STRATA, *kept])
    has_words = {name: bool(coded[name].str.contains(r"\pL").any()) for name in kept}
    for name in sorted(kept, key=lambda name: (has_words[name], -int(name))):
        rest = [other for other in kept if other != name]
        if coded.n_unique([*STRATA, *rest]) == n_places:
            kept = rest
    return kept


def _is_a_title(sums: pl.DataFrame, axis: str) -> bool:
    """Whether most diagnoses have one label of their own, although a few may have two or share one."""
    pairs = sums.select("diagnosis", axis).unique()
    one_to_one = pairs["diagnosis"].is_unique() & pairs[axis].is_unique()
    return 2 * one_to_one.sum() > pairs["diagnosis"].n_unique() > 1
