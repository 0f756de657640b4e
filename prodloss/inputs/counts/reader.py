"""Read rows of counts, or of patients, as cells that each count people of one diagnosis, age and sex."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers, Mask
from prodloss.errors import InputError, listing, option, quoted
from prodloss.files.table import Layout
from prodloss.inputs.columns import missing_column
from prodloss.inputs.counts import notes
from prodloss.inputs.counts.breakdown import BOTH_SEXES, Breakdown, Counted
from prodloss.inputs.counts.cells import count_parser, is_suppressed, settle_mark
from prodloss.inputs.counts.diagnoses import CODE_PARSER, Span, group_span, span
from prodloss.inputs.counts.labels import ALL_AGES, EVERY, EVERY_SEX, UNKNOWN_SEX, CellAges
from prodloss.inputs.counts.options import CountOptions
from prodloss.inputs.counts.totals import with_totals
from prodloss.inputs.patients.options import DIAGNOSIS_ROLES, HEALTH_ROLES
from prodloss.inputs.patients.reader import PatientReader, Patients
from prodloss.inputs.values import sex
from prodloss.inputs.values.age_bands import FIRST_AGE_PARSER, LAST_AGE_PARSER
from prodloss.inputs.values.cells import Cells, Parser, Reading, Remarks, factorize, floats, names, read_column, tidy
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.kilograms import kilogram_evidence
from prodloss.inputs.values.tally import Tally
from prodloss.notes import Note
from prodloss.records.counts import AgeSexMix

_WITH_A_MARK = "count with a mark: "
"""Starts the evidence of one cell whose point or comma had to be interpreted."""

_FIRST_AGE_PARSER = with_totals(FIRST_AGE_PARSER, "age", ALL_AGES.first)
_LAST_AGE_PARSER = with_totals(LAST_AGE_PARSER, "age", ALL_AGES.last)
_REMEDIES = {
    "age": f"For a table without ages, give {option('age', '55')} with {option('age_sd', '20')}, or "
    f"{option('cohort', 'FILE')}. For a column for each band, give {option('breakdown', '50-54=HEADER')}.",
    "sex": f"For a table without sexes, give {option('female', '0.55')}, {option('sex', 'F')} or "
    f"{option('cohort', 'FILE')}. For a column for each sex, give {option('breakdown', 'F=HEADER')}.",
}


@dataclass(frozen=True)
class ReadCells:
    """A chunk's cells of counts, row by row, before any subtotal is taken out.

    Attributes
    ----------
    row : integer array
        Each cell's row in ``patients``.
    sex : array
        The label of its sex: see `labels`.
    people : array
        The cell's count, or 0 where it gives none.
    withheld : boolean array
        Whether that is because it is suppressed or cannot be read.
    scaled : boolean array
        Whether the count is no longer the table's own, but a share of the row's.
    problems : list of Remarks
        On the rows whose only count is missing.
    """

    patients: Patients
    row: Integers
    age: CellAges
    sex: Array
    people: Array
    withheld: Mask
    scaled: Mask
    problems: list[Remarks]
    evidence: Counter[str]


class CountReader(PatientReader):
    """A reader of patients that also takes counts, bands of age and totals.

    Attributes
    ----------
    count : str or None
        The column that counts a whole row.
    counted : list of Counted
        Every column of counts. It is empty if each row is one person.
    """

    options: CountOptions

    def __init__(self, layout: Layout, options: CountOptions, mix: AgeSexMix) -> None:
        self.mix = mix
        self.breakdown = Breakdown(layout, options.breakdown)
        self.count = options.column(options.count_role)
        self.counted = [*([Counted(self.count)] if self.count else []), *self.breakdown.parts]
        _check_one_use_each(options, self.breakdown)
        fill = {role: value for role, value in options.fill.items() if role not in ("age", "sex")}
        has_a_diagnosis = options.first_column(*DIAGNOSIS_ROLES) or fill.keys() & DIAGNOSIS_ROLES
        if options.deaths and not has_a_diagnosis:
            fill["icd10"] = "all"
        super().__init__(
            layout, replace(options, fill=fill), any_age=True, diagnosis="unused", health=not options.deaths
        )
        if not self._choose(*DIAGNOSIS_ROLES):
            remedy = f"Name it with {option('columns', 'icd10=HEADER')}, or give everyone one with {option('icd')}."
            raise missing_column(layout, "the diagnosis", DIAGNOSIS_ROLES, remedy)
        if self._sex_role != "sex":
            _check_indicator(layout, self._sex_role, self.columns[self._sex_role])
        if self.counted:
            samples = (layout.sample(each.column) for each in self.counted)
            self._mark = settle_mark(samples, layout, whole=not self._is_headed_weight)

    def column_of(self, axis: str) -> str | None:
        """The column that holds the ``diagnosis``, the ``age`` or the ``sex``, if one does."""
        roles = {"diagnosis": DIAGNOSIS_ROLES, "age": ("age",), "sex": sex.ROLES}[axis]
        return next((self.columns[role] for role in roles if role in self.columns), None)

    @cached_property
    def health_columns(self) -> list[str]:
        return [column for role, column in self.columns.items() if role in HEALTH_ROLES]

    @cached_property
    def others(self) -> list[str]:
        """The columns that hold no count and nothing that the model takes. They may break the counts down too."""
        used = {*self.columns.values(), *(each.column for each in self.counted), self.breakdown.both_sexes}
        return [column for column in self.layout.headers if column not in used]

    @property
    def has_a_row_a_patient(self) -> bool:
        """Whether each row is one patient, whose count, if there is one, is a survey's weight."""
        is_weighted_sample = self._is_headed_weight and bool(self.health_columns)
        return not self.counted or bool(self.options.column("id")) or is_weighted_sample

    def cells(self, frame: pl.DataFrame) -> ReadCells:
        """Read one chunk."""
        patients = self.read(frame)
        row = np.arange(frame.height).repeat(max(1, len(self.counted)))
        age = self._ages_of_cells(frame, patients, row)
        sexes = self._sexes_of_cells(patients, row)
        if "age" in self.columns and (~age.is_every & (age.first < age.last)).any():
            patients.evidence.update(["real age", notes.BANDS])
        if not self.counted:
            nowhere = np.zeros(frame.height, dtype=bool)
            return ReadCells(patients, row, age, sexes, np.ones(frame.height), nowhere, nowhere, [], Counter())

        columns = [read_column(frame[each.column], count_parser(self._mark)) for each in self.counted]
        people = np.column_stack([cells.values for cells in columns])
        evidence = self._evidence_of_counts(columns, people)
        is_a_footnote = np.isnan(people).all(axis=1) & np.isin(np.arange(frame.height), patients.undiagnosed)
        evidence[notes.HEADINGS] = int(is_a_footnote.sum())
        withheld = np.zeros(people.shape, dtype=bool)
        for k, cells in enumerate(columns):
            withheld[self._without_a_count(cells, is_a_footnote, evidence), k] = True
        scaled = np.zeros(people.shape, dtype=bool)
        if self.count and self.breakdown.both_sexes:
            both_sexes = read_column(frame[self.breakdown.both_sexes], count_parser(self._mark)).values
            scaled[:, 1:] = self.breakdown.rebase_sexes(people[:, 0], both_sexes, people[:, 1:])
        if self.count and self.breakdown.parts:
            fitted, evidence[notes.DIVIDED] = self.breakdown.fit_to(people[:, 0], people[:, 1:])
            scaled[:, 1:] |= fitted
        problems = [] if self.breakdown.parts else [columns[0].problems]
        counts = np.nan_to_num(people).ravel()
        return ReadCells(patients, row, age, sexes, counts, withheld.ravel(), scaled.ravel(), problems, evidence)

    def span(self, text: str, numerals: bool = False) -> Span:
        """What a tidied cell of the diagnosis covers."""
        return span(text, numerals) if "icd10" in self.columns else group_span(text)

    def texts(self, frame: pl.DataFrame, column: str) -> pl.Series:
        """A column's cells as text, or as their value labels, and empty where they are missing."""
        cells = frame[column]
        if cells.dtype == pl.String and column not in self.layout.labels:
            return cells.str.strip_chars().fill_null("")
        codes, distinct = factorize(cells)
        return pl.Series(column, names(distinct, self.layout.labels.get(column)), pl.String).gather(codes)

    def sources(self) -> dict[str, str]:
        found = super().sources()
        if self.count:
            found["count"] = quoted(self.count)
        if self.breakdown.both_sexes:
            found[BOTH_SEXES] = quoted(self.breakdown.both_sexes)
        for role in sorted(self.breakdown.roles):
            columns = [each.column for each in self.counted if getattr(each, role) != EVERY[role]]
            found[role] = listing(columns) if len(columns) <= 3 else f"{quoted(columns[0])} to {quoted(columns[-1])}"
        return found

    def notes(self, tally: Tally) -> list[Note]:
        found = [*super().notes(tally), *notes.on_the_counts(self.options, bool(self.counted), tally)]
        if examples := [text.removeprefix(_WITH_A_MARK) for text in tally.evidence if text.startswith(_WITH_A_MARK)]:
            found += self._mark.notes(self.counted[0].column, examples)
        if tally.evidence[notes.BANDS] or "age" in self.breakdown.roles:
            found.append(notes.bands_were_spread())
        return found

    @property
    def _is_headed_weight(self) -> bool:
        return "weight" in key(self.count or "")

    def _ages_of_cells(self, frame: pl.DataFrame, patients: Patients, row: Integers) -> CellAges:
        """Each cell's ages: its column's if the columns give them, and otherwise its ``row``'s."""
        if "age" in self.breakdown.roles:
            position = np.tile(np.arange(len(self.counted)), frame.height)
            return CellAges.labelled([each.age for each in self.counted])[position]
        first = patients.people.variables["age"]
        if column := self.columns.get("age"):
            last = read_column(frame[column], _LAST_AGE_PARSER, self.layout.labels.get(column)).values
        else:
            last = np.where(first == ALL_AGES.first, ALL_AGES.last, first)
        return CellAges(first, last)[row]

    def _sexes_of_cells(self, patients: Patients, row: Integers) -> Array:
        """Each cell's sex: its column's if the columns give it, and otherwise its ``row``'s."""
        female = patients.people.variables["female"]
        if "sex" in self.breakdown.roles:
            return np.tile([each.sex for each in self.counted], len(female))
        return np.where(np.isnan(female), UNKNOWN_SEX, female)[row]

    def _require(self, *roles: str) -> None:
        """Age and sex can also come from the columns of counts, or from the mix."""
        what = roles[0]
        is_in_headers = what in self.breakdown.roles
        if not is_in_headers and self._choose(*roles):
            return
        self.filled[what] = Reading(ALL_AGES.first if what == "age" else EVERY_SEX)
        is_in_the_mix = self.mix.has_ages if what == "age" else self.mix.has_sexes
        if not (is_in_headers or is_in_the_mix):
            remedy = f"Name it with {option('columns', what + '=HEADER')}. {_REMEDIES[what]}"
            raise missing_column(self.layout, what, roles, remedy)

    def _parser(self, role: str) -> Parser:
        if role in sex.ROLES:
            return with_totals(super()._parser(role), "sex", EVERY_SEX)
        return {"age": _FIRST_AGE_PARSER, "icd10": CODE_PARSER}.get(role) or super()._parser(role)

    def _evidence_of_counts(self, columns: list[Cells], people: Array) -> Counter[str]:
        """What shows whether the counts are people. Beside a row's count, the other columns may be its shares."""
        evidence = kilogram_evidence(people)
        counts = people[:, 0] if self.count else people
        evidence[notes.POSITIVE] = int(np.count_nonzero(counts > 0))
        evidence[notes.FRACTIONAL] = int(np.count_nonzero(counts > np.floor(counts)))
        for cells in columns:
            if example := next((text for text in cells.parsed if self._mark.notes("", [text])), None):
                evidence[_WITH_A_MARK + example] = 1
        return evidence

    def _without_a_count(self, cells: Cells, is_a_footnote: Mask, evidence: Counter[str]) -> Integers:
        """Tally the cells that hold no number, and return the rows of those that may hide people."""
        problems = cells.problems
        kinds = np.array([self._kind(tidy(text or "")) for text in problems.values], dtype=object)[problems.which]
        is_data = ~is_a_footnote[problems.rows] | (kinds == notes.SUPPRESSED)
        evidence.update(kinds[is_data].tolist())
        return problems.rows[is_data & (kinds != notes.NIL)]

    def _kind(self, text: str) -> str:
        """Why a cell holds no number."""
        if text == "-" or (not text and self.breakdown.parts):
            return notes.NIL
        return notes.SUPPRESSED if is_suppressed(text) else notes.UNREAD


def _check_one_use_each(options: CountOptions, breakdown: Breakdown) -> None:
    """Refuse a column that has two uses, and an age or a sex that is given by a column and by the headers too."""
    uses = options.roles_by_column
    for each in breakdown.parts:
        if each.column in uses:
            raise InputError(
                f"{option('breakdown')} names {quoted(each.column)}, which already holds {uses[each.column]}. Give "
                "each column one use."
            )
        uses[each.column] = each.whom
    for role in sorted(breakdown.roles):
        if found := options.first_column(*(sex.ROLES if role == "sex" else [role])):
            raise InputError(
                f"the {role} is given in two ways: by {option('breakdown')} and by the column {quoted(found[1])}. "
                f"Leave one out; {option('columns', role + '=')} ignores the column."
            )


def _check_indicator(layout: Layout, role: str, column: str) -> None:
    """Refuse a count or a share of one sex, which would be read as an indicator of it."""
    values = floats(layout.sample(column).cast(pl.String))
    if 2 * (np.isfinite(values) & ~np.isin(values, (0, 1, 2))).sum() > len(values):
        other = "male" if role == "female" else "female"
        raise InputError(
            f"column {quoted(column)} seems to count one sex, or to give its share. Add the same for the other sex, "
            f"and head the two {role} and {other}. If it counts people, name the column for both sexes with "
            f"{option('columns', 'count=HEADER')}. To leave it out, give {option('ignore', column)}."
        )
