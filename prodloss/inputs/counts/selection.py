"""The people in one chunk, each counted once, and which of them the model can take."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from prodloss.arrays import Mask
from prodloss.chain.people import People
from prodloss.chain.typical import typical_scores
from prodloss.errors import option
from prodloss.inputs.counts import notes
from prodloss.inputs.counts.diagnoses import A_RANGE, SPANS_GROUPS
from prodloss.inputs.counts.excluded import excluded_by_diagnosis
from prodloss.inputs.counts.kept import KeptCells
from prodloss.inputs.counts.labels import EVERY_SEX, UNKNOWN_SEX
from prodloss.inputs.counts.places import diagnoses_in
from prodloss.inputs.counts.ranges import Ranges
from prodloss.inputs.counts.reader import CountReader, ReadCells
from prodloss.inputs.counts.subtotals import Subtotals
from prodloss.inputs.counts.totals import SURELY_TOTAL
from prodloss.inputs.patients.reader import Patients
from prodloss.inputs.values import tally
from prodloss.inputs.values.cells import Remarks, tidy
from prodloss.inputs.values.icd import NO_GROUP
from prodloss.inputs.values.tally import Problem, Tally
from prodloss.records.counts import EXCLUSIONS, LAST_AGE, Counts

_REMEDIES = {
    "diagnosis": "a range whose codes have no ICD group, or a lone I, V or X; give the illness or injury by its codes",
    "age": f"for all ages together; give bands, or {option('age')} with {option('age_sd')}, or {option('cohort')}",
    "sex": f"for both sexes together; give each, or {option('female', 'SHARE')}",
}


@dataclass(frozen=True)
class Selection:
    """A chunk's ``counts``, without the people whom other cells count. ``cells`` says where each came from."""

    counts: Counts
    cells: KeptCells
    patients: Patients
    tally: Tally
    first_problem: Problem | None

    @classmethod
    def of(
        cls, frame: pl.DataFrame, reader: CountReader, subtotals: Subtotals, ranges: Ranges, by_sex: bool = False
    ) -> "Selection":
        """With ``by_sex``, a cell whose share of women is known becomes one for each sex."""
        read = reader.cells(frame)
        are_deaths = reader.options.deaths
        if are_deaths:
            read = _with_any_cause(read, reader)
        cells = KeptCells.of(frame, read, reader, subtotals)
        if _has_ranges(read.patients):
            names = _diagnoses(frame, reader).gather(cells.row)
            cells = cells.with_parts(ranges.parts(names, cells.is_remainder, divide=not are_deaths))
        if by_sex:
            cells = cells.with_one_sex_each(reader.mix.female)

        lacks = {
            "age": cells.age.is_every & (not reader.mix.has_ages),
            "sex": (cells.female == EVERY_SEX) & (not reader.mix.has_sexes),
        }
        reasons = (
            (cells.group == NO_GROUP) & (not are_deaths),
            lacks["age"] | cells.age.is_unknown,
            lacks["sex"] | (cells.female == UNKNOWN_SEX),
            ~tally.unremarked(read.patients.problems, frame.height)[cells.row],
        )
        included = np.ones(len(cells.row), dtype=bool)
        excluded = {}
        for name, applies in zip(EXCLUSIONS, reasons, strict=True):
            excluded[name] = included & applies
            included = included & ~applies
        if not are_deaths:
            lacks["diagnosis"] = excluded["no_group"] & cells.is_range & ~cells.is_estimated
        rows_tally, first_problem = _tally_rows(read, cells, included, lacks)
        rows_tally.excluded = excluded_by_diagnosis(frame, reader, read.patients, cells, excluded)

        shown = (cells.count > 0) | (included & (cells.group != NO_GROUP))  # a footnote is no group
        people = _people(read.patients, cells[included & shown], reader)
        cells = cells[shown]
        excluded = {name: each[shown] for name, each in excluded.items()}
        counts = Counts(cells.count, included[shown], excluded, cells.is_estimated, people)
        return cls(counts, cells, read.patients, rows_tally, first_problem)

    def headed(self, name: str, reader: CountReader) -> pl.Series:
        """Each cell's ``age`` or ``sex`` in words, where no column holds it."""
        if name == "sex":
            positions = np.where(self.cells.female >= 0, self.cells.female, 2).astype(int)
            return pl.Series(name, ["male", "female", None]).gather(positions)
        return pl.Series(name, [each.band for each in reader.counted], pl.String).gather(self.cells.column)

    def range_labels(self, frame: pl.DataFrame, reader: CountReader, wanted: Mask) -> pl.Series:
        """The diagnosis as it is written, for the ``wanted`` cells that are ranges, and null for the rest."""
        column = reader.column_of("diagnosis")
        written = reader.texts(frame, column) if column else _diagnoses(frame, reader)
        return written.gather(self.cells.row).scatter(np.flatnonzero(~(wanted & self.cells.is_range)), None)

    def without_totals(self, key: pl.Series) -> pl.Series:
        """A key that is empty for those who are only in a total, since they have no value of their own."""
        if key.dtype != pl.String or not self.cells.is_remainder.any():
            return key
        is_total = key.str.contains(SURELY_TOTAL).fill_null(False).to_numpy()
        return key.scatter(np.flatnonzero(self.cells.is_remainder & is_total), None)


def _with_any_cause(read: ReadCells, reader: CountReader) -> ReadCells:
    """The same cells, where no diagnosis is a problem: a death counts whatever its cause."""
    problems = [each for each in read.patients.problems if each.column != reader.column_of("diagnosis")]
    return replace(read, patients=replace(read.patients, problems=problems))


def _has_ranges(patients: Patients) -> bool:
    return any(reason.startswith(A_RANGE) for remarks in patients.notes for reason in remarks.reasons)


def _diagnoses(frame: pl.DataFrame, reader: CountReader) -> pl.Series:
    """The name of each row's `Span`, from its column or from the option that gives everyone's."""
    if reader.column_of("diagnosis"):
        return diagnoses_in(frame, reader, np.zeros(frame.height, dtype=bool))[0]
    return pl.repeat(tidy(str(reader.options.fill["icd10"])).upper(), frame.height, eager=True)


def _people(patients: Patients, cells: KeptCells, reader: CountReader) -> People:
    """`Counts.people`, for the cells that are included."""
    variables = dict(patients.people[cells.row].variables)
    if reader.health == "typical" and cells.is_range.any():
        variables |= typical_scores(cells.group)
    variables["age"], variables[LAST_AGE] = cells.age.ends()
    variables["female"] = np.where(cells.female == EVERY_SEX, np.nan, cells.female)
    return People(variables, None if reader.options.deaths else cells.group)


def _tally_rows(
    read: ReadCells, cells: KeptCells, included: Mask, lacks: Mapping[str, Mask]
) -> tuple[Tally, Problem | None]:
    """What became of the rows, and the first problem. A row is used if any of its cells is included."""
    patients = read.patients
    n_rows = len(patients.people)

    def rows_with(some_cells: Mask) -> Mask:
        return np.bincount(cells.row[some_cells], minlength=n_rows) > 0

    used = rows_with(included) & tally.unremarked(read.problems, n_rows)
    failed = rows_with(~cells.is_remainder) & ~used
    undescribed = [Remarks.where(rows_with(lacking), role, _REMEDIES[role]) for role, lacking in lacks.items()]
    problems = tally.only([*patients.problems, *read.problems, *undescribed], failed)
    evidence = patients.evidence + read.evidence
    evidence[notes.ONLY_TOTALS] = int((~used & ~failed).sum())
    evidence[notes.LACKING + "age"] = int((included & cells.age.is_every).sum())
    evidence[notes.LACKING + "sex"] = int((included & ~cells.has_own_sex).sum())
    remarks = tally.count(tally.only(patients.notes, used))
    remarks = {(column, reason): n for (column, reason), n in remarks.items() if reason != SPANS_GROUPS}
    return Tally(n_rows, int(used.sum()), tally.count(problems), remarks, evidence), tally.first(problems)
