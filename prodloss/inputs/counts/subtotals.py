"""Work out what to keep of the cells that repeat people whom other cells count."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from prodloss.arrays import Array, Mask
from prodloss.errors import InputError, option, quoted
from prodloss.inputs.counts.axes import Axis
from prodloss.inputs.counts.hierarchy import NAME_THE_CODES, Hierarchy, first_row, vague_subtotals
from prodloss.inputs.counts.labels import EVERY, EVERY_SEX
from prodloss.inputs.counts.options import NO_TOTAL, SubtotalOptions, comparable
from prodloss.inputs.counts.places import Places
from prodloss.inputs.counts.reader import CountReader, ReadCells
from prodloss.inputs.counts.remainders import Remainders, remainders
from prodloss.inputs.counts.survey import Survey
from prodloss.inputs.counts.totals import ENDS_IN_TOTAL, PERHAPS_TOTAL, is_marked_as_total
from prodloss.notes import Note, Rank, note


@dataclass(frozen=True)
class Subtotals:
    """What to keep of each cell. By default it is everything.

    Attributes
    ----------
    holders : DataFrame or None
        For the ``places`` that hold others or lack a sex: the share of their count that is ``kept``, whether they are
        ``holding`` others, and any share who are ``female``.
    has_diagnoses : bool
        Whether ``all`` stands beside other diagnoses, and so is their total and not the report's case mix.
    """

    places: Places | None = None
    holders: pl.DataFrame | None = None
    has_diagnoses: bool = False

    def of(self, frame: pl.DataFrame, cells: ReadCells, reader: CountReader) -> tuple[Array, Mask, Array]:
        """For each cell: the share of its count that is kept, whether it holds others, and its share of women."""
        if self.places is None or self.holders is None:
            return np.ones(len(cells.row)), np.zeros(len(cells.row), dtype=bool), cells.sex
        placed = self.places.of(frame, cells, reader)
        axes = [name for name in placed.columns if name in self.holders.columns]
        found = placed.join(self.holders, on=axes, how="left", maintain_order="left")
        female = found["female"].fill_null(np.nan).to_numpy()
        return (
            found["kept"].fill_null(1).to_numpy(),
            found["holding"].fill_null(False).to_numpy(),
            np.where(np.isnan(female), cells.sex, female),
        )


def read_subtotals(survey: Survey, options: SubtotalOptions) -> tuple[Subtotals, list[Note]]:
    """Take from each total the people whom narrower cells count, and say where the two do not agree."""
    reader = survey.reader
    is_marked = bool(options.total_rows or vague_subtotals(survey)) or len(survey.places.columns) > len(survey.by)
    is_marked |= any(survey.has_marks(column, PERHAPS_TOTAL, ENDS_IN_TOTAL) for column in survey.by)
    is_nested = any(_as_declared(axis, options).pairs for axis in survey.axes.values())
    if not (survey.people["diagnosis"] and (is_marked or is_nested)):
        return Subtotals(), []
    _check_declared_labels(survey, options)
    has_diagnoses = len(survey.people["diagnosis"]) > 1
    if survey.can_be_coarse:
        # The sums by diagnosis alone settle everything, if every subtotal is a range that its codes use up.
        holders, notes = _work_out(Hierarchy.declared(survey, options, coarse=True), options)
        has_codes = any(reader.span(name).kind == "code" for name in holders["diagnosis"])
        if not (has_codes or holders["kept"].sum() or any(each.rank is Rank.WARNING for each in notes)):
            return Subtotals(survey.places, holders.drop("age", "sex"), has_diagnoses), notes
    holders, notes = _work_out(Hierarchy.declared(survey, options, coarse=False), options)
    return Subtotals(survey.places, holders, has_diagnoses), notes


def _check_declared_labels(survey: Survey, options: SubtotalOptions) -> None:
    """Refuse a total that no row has, since the real one would then be added to its parts."""
    for column, labels in options.total_rows.items():
        if options.has_no_total(column) or column in survey.reader.layout.selecting:
            continue
        for label in labels:
            if not (is_marked_as_total(label) or _has_label(survey, column, label)):
                raise InputError(
                    f"{option('total_rows')} names {quoted(label)}, which is no label of the column {quoted(column)}. "
                    "Check its spelling."
                )


def _has_label(survey: Survey, column: str, label: str) -> bool:
    reader = survey.reader
    if column in survey.others:
        axis = str(survey.places.columns.index(column))
        return comparable(label) in map(comparable, survey.sums(survey.can_be_coarse)[axis].unique())
    if column == reader.column_of("diagnosis"):
        return reader.span(comparable(label)).name in survey.people["diagnosis"]
    return any(column == reader.column_of(axis) and EVERY[axis] in survey.people[axis] for axis in ("age", "sex"))


def _as_declared(axis: Axis, options: SubtotalOptions) -> Axis:
    """An axis with only the overlaps that the options take as subtotals."""
    if options.subtotals == "none":
        return replace(axis, overlaps=(), unsure=())
    return axis if options.nests(axis.name) else replace(axis.without(axis.unsure), unsure=())


def _work_out(hierarchy: Hierarchy, options: SubtotalOptions) -> tuple[pl.DataFrame, list[Note]]:
    """`Subtotals.holders`, and the notes on them."""
    notes = []
    for axis in hierarchy.axes.values():
        declared = _as_declared(axis, options)
        if too_small := _too_small_to_hold(hierarchy, declared):
            notes.append(wider_is_smaller(axis.name, hierarchy.first_row(hierarchy.at(axis.name, too_small))))
        hierarchy = hierarchy.with_axis(declared.without(too_small))
    margins = _sex_margins(hierarchy)
    found = remainders(hierarchy.cells, [*hierarchy.axes.values()], margins)
    people = hierarchy.sums["people"].to_numpy()
    holding = found.members > 0
    kept = np.divide(found.own, people, out=(~holding).astype(float), where=people > 0)
    female = _share_of_women(hierarchy, margins, found)
    notes += _on_vague_subtotals(hierarchy, found.own.sum())
    notes += _reconciled(hierarchy, found, holding | (kept < 1))
    if female.count():
        notes.append(sexes_at_all_ages())
    if (unlisted := _unlisted_sex(hierarchy)) is not None:
        is_the_rest = (hierarchy.along(hierarchy.axes["sex"]).members > 0) & (found.own > 0)
        female = female.scatter(np.flatnonzero(is_the_rest), unlisted)
        notes += [rest_are_the_other_sex(bool(unlisted))] if is_the_rest.any() or margins is not None else []

    places = hierarchy.sums.select(*hierarchy.axes, kept=kept, holding=holding, female=female)
    holders = places.filter((pl.col("kept") != 1) | pl.col("holding") | pl.col("female").is_not_null())
    vague = hierarchy.vague.select(*hierarchy.axes, kept=0.0, holding=True)
    return pl.concat([holders, vague], how="diagonal_relaxed"), notes


def _on_vague_subtotals(hierarchy: Hierarchy, everyone: float) -> Iterator[Note]:
    if hierarchy.vague.height:
        yield vague_subtotals_left_out(first_row(hierarchy.vague))
    larger = hierarchy.vague.filter(pl.col("largest") > 1.001 * everyone)
    if larger.height:
        yield vague_subtotal_has_more(first_row(larger))


def _too_small_to_hold(hierarchy: Hierarchy, axis: Axis) -> list[int]:
    """The wider labels whose counts are more often less than the narrower ones' than equal to them."""
    if not axis.unsure:
        return []
    found = hierarchy.along(axis)
    label = hierarchy.cells[axis.name].to_numpy()
    agreeing = np.bincount(label[found.adds_up], minlength=len(axis.labels))
    short = np.bincount(label[found.short], minlength=len(axis.labels))
    return [k for k in axis.unsure if agreeing[k] < short[k]]


def _unlisted_sex(hierarchy: Hierarchy) -> float | None:
    """The other sex, in a table that counts only one beside the total of both."""
    axis = hierarchy.axes["sex"]
    unlisted = [sex for sex in (0.0, 1.0) if sex not in axis.labels]
    return unlisted[0] if axis.totals and len(unlisted) == 1 else None


def _sex_margins(hierarchy: Hierarchy) -> pl.DataFrame | None:
    """For each cell of both sexes at one age, the sexes at all ages of the same diagnosis."""
    of_every_age = pl.col("age").is_in(list(hierarchy.axes["age"].totals))
    of_both_sexes = pl.col("sex").is_in(list(hierarchy.axes["sex"].totals))
    same = [name for name in hierarchy.axes if name not in ("age", "sex")]
    by_sex = hierarchy.cells.filter(of_every_age & ~of_both_sexes)
    if _unlisted_sex(hierarchy) is not None:  # the rest of each total keeps the total's label
        listed = by_sex.group_by(same).agg(listed=pl.sum("people"))
        rest = hierarchy.cells.filter(of_every_age & of_both_sexes).join(listed, on=same)
        rest = rest.with_columns(people=pl.col("people") - pl.col("listed"))
        by_sex = pl.concat([by_sex, rest.drop("listed")])
    by_sex = by_sex.filter(pl.col("people") > 0)
    parts = by_sex.select(*same, "sex", part=pl.col("people") / pl.col("people").sum().over(same))
    mixed = hierarchy.cells.with_row_index("cell").filter(~of_every_age & of_both_sexes).select("cell", *same)
    margins = mixed.join(parts, on=same).select("cell", "sex", "part")
    return margins if margins.height else None


def _share_of_women(hierarchy: Hierarchy, margins: pl.DataFrame | None, found: Remainders) -> pl.Series:
    """For each place, the share that its margins give, or null."""
    by_sex = np.zeros((2, hierarchy.cells.height))
    labels = hierarchy.axes["sex"].labels
    for sex in (0, 1):
        label = EVERY_SEX if sex == _unlisted_sex(hierarchy) else sex
        if margins is not None and label in labels:
            own = margins.filter(pl.col("sex") == labels.index(label))
            by_sex[sex, own["cell"].to_numpy()] = own["part"].to_numpy()
    both = by_sex.sum(axis=0)
    known = (both > 0) & (found.inside == 0) & (found.own > 0)
    return pl.Series(np.divide(by_sex[1], both, out=np.full(len(known), np.nan), where=known)).fill_nan(None)


def _reconciled(hierarchy: Hierarchy, found: Remainders, holding: Mask) -> Iterator[Note]:
    """Compare each total with the counts that it holds."""
    if not holding.any():
        return
    row = None if hierarchy.survey.reader.breakdown.parts else hierarchy.first_row(holding)
    yield subtotals_not_added(row, float(found.own[holding].sum()))
    if (short := found.short & (found.stated > 0)).any():
        yield total_is_short(hierarchy.first_row(short), found.stated[short].sum(), found.inside[short].sum())
    if found.overlapped.any():
        yield ranges_overlap(hierarchy.first_row(found.overlapped))
    if found.in_doubt.any():
        yield rest_may_be_elsewhere(hierarchy.first_row(found.in_doubt))
    for name, axis in hierarchy.axes.items():
        larger = found.has_unexplained_people & hierarchy.at(name, axis.totals)
        if name not in ("age", "sex") and larger.any():
            column = None if name == "diagnosis" else hierarchy.column_of(name)
            yield total_has_more(column, hierarchy.first_row(larger), found.own[larger].sum())
    if (twice := _listed_twice(hierarchy)).any():
        yield diagnosis_listed_twice(hierarchy.first_row(twice))


def _listed_twice(hierarchy: Hierarchy) -> Mask:
    """The places that have the same count in two rows, where most have one row, as a block of one code does."""
    sums = hierarchy.sums
    is_twice = (sums["cells"] == 2) & (sums["people"] == 2 * sums["largest"]) & (sums["people"] > 0)
    is_rare = 2 * (sums["cells"] > 1).sum() < sums.height
    has_ranges = bool(hierarchy.axes["diagnosis"].overlaps)
    is_total = hierarchy.at("diagnosis", hierarchy.axes["diagnosis"].totals)
    return is_twice.to_numpy() & ~is_total & is_rare & has_ranges


def wider_label(axis: str, row: int) -> str:
    """How a note names the labels of an axis that may or may not hold the narrower ones."""
    if axis == "age":
        return f"a band that stands beside ages within it (first: row {row:,})"
    return f"a code that stands beside its own subdivisions (first: row {row:,})"


@note(Rank.READING, "Subtotals", settled_by="subtotals")
def subtotals_not_added(row: int | None, remaining: float) -> str:
    where = "in rows and columns" if row is None else f"(first: row {row:,})"
    text = f"Totals and subtotals {where} were not added to the counts that they hold."
    if remaining >= 0.5:
        text += f" They have {remaining:,.0f} more than those counts, who were kept."
    return text


@note(Rank.READING, "Subtotals")
def vague_subtotals_left_out(row: int) -> str:
    return f"Subtotals that do not name their codes (first: row {row:,}) were left out."


@note(Rank.READING)
def sexes_at_all_ages() -> str:
    return "Ages and sexes are counted separately, so every age was given the share of women in its diagnosis."


@note(Rank.READING)
def rest_are_the_other_sex(are_women: bool) -> str:
    counted, rest = ("men", "women") if are_women else ("women", "men")
    return f"Only {counted} are counted beside the total, so the rest were taken as {rest}."


@note(Rank.WARNING, "Subtotals")
def vague_subtotal_has_more(row: int) -> str:
    return (
        f"a subtotal (first: row {row:,}) counts people who are in no other row, and it was left out. {NAME_THE_CODES}."
    )


@note(Rank.WARNING, "Subtotals", settled_by="subtotals")
def wider_is_smaller(axis: str, row: int) -> str:
    return (
        f"{wider_label(axis, row)} was added to them, since it counts fewer people than they do, and so "
        "cannot be their subtotal. Check its count."
    )


@note(Rank.WARNING, "Subtotals", settled_by="subtotals")
def total_is_short(row: int, stated: float, inside: float) -> str:
    return (
        f"a total or subtotal (first: row {row:,}) is less than the counts that it holds, {stated:,.0f} against "
        f"{inside:,.0f}, and was left out. Check that those do not count anyone twice, and that it is a total. To use "
        f"the total alone, choose its rows with {option('where')}."
    )


@note(Rank.WARNING, "Subtotals", settled_by="total_rows")
def total_has_more(column: str | None, row: int, people: float) -> str:
    text = (
        f"a total (first: row {row:,}) has {people:,.0f} more than the rows under it, which rounding and suppression "
        "do not explain. Check that no row is missing."
    )
    if column:
        text += f" If it is no total, give {option('total_rows', f'{column}={NO_TOTAL}')}."
    return text


@note(Rank.WARNING, "Subtotals")
def ranges_overlap(row: int) -> str:
    return (
        f"a range of codes (first: row {row:,}) partly overlaps another. It kept only the people who cannot be in "
        "both. Remove one, or give their codes."
    )


@note(Rank.WARNING, "Subtotals")
def rest_may_be_elsewhere(row: int) -> str:
    return (
        f"a range of codes (first: row {row:,}) was taken to hold the people in a row of others that names no codes. "
        'If it does not, too few were counted. Give that row its range, as in "Remainder of C00-C97", or call it '
        '"All other causes".'
    )


@note(Rank.WARNING, "Subtotals")
def diagnosis_listed_twice(row: int) -> str:
    return (
        f"a diagnosis (first: row {row:,}) has two rows with the same count, and they were added up. If one is the "
        "other's subtotal, as for a block that has only one code, remove it."
    )
