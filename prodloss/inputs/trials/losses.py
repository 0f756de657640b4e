"""Say which of a trial's patients and answers are not in the analysis."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from prodloss.arrays import Mask
from prodloss.errors import counted
from prodloss.inputs.summary import problem_lines
from prodloss.inputs.trials.rows import VisitRows
from prodloss.inputs.values import tally
from prodloss.inputs.values.age import READ_AS_MIDPOINT
from prodloss.inputs.values.cells import MISSING, Remarks
from prodloss.inputs.values.tally import ByDiagnosis
from prodloss.notes import Note, Rank, note


def row_lines(rows: VisitRows, problems: list[Remarks]) -> list[str]:
    """One line for each of the user's columns and each reason, with its first place in their table."""
    by_own_column = []
    for remarks in problems:
        own = np.array([rows.own_column(row, remarks.column) for row in remarks.rows.tolist()], dtype=object)
        for column in dict.fromkeys(own):
            is_own = own == column
            part = replace(remarks, column=column, rows=remarks.rows[is_own], which=remarks.which[is_own])
            by_own_column.append(part)
    return problem_lines(tally.placed(tally.count(by_own_column), rows.where))


def patients_left_out(rows: VisitRows, has_arm: Mask, is_kept: Mask, problems: list[Remarks]) -> list[Note]:
    """The masks are by row, and ``problems`` are those with a patient's age, sex or diagnosis."""
    is_first = np.isin(np.arange(len(rows)), rows.earliest(rows.has_id))
    n_patients = int(is_first.sum())
    notes = []
    if (armless := is_first & ~has_arm).any():
        notes.append(patients_without_an_arm(int(armless.sum()), n_patients, rows.where(int(armless.argmax()))))
    if n_lost := int((is_first & has_arm & ~is_kept).sum()):
        notes += map(reason_for_leaving_out, row_lines(rows, tally.only(problems, is_first & has_arm)))
        notes.append(patients_without_details(n_lost, n_patients))
    return notes


def undiagnosed(rows: VisitRows, has_arm: Mask, problems: list[Remarks], columns: Collection[str]) -> ByDiagnosis:
    """The patients who are left out for what one of these ``columns`` holds. Each counts once."""
    of_diagnosis = [remarks for remarks in problems if remarks.column in columns]
    has_one = has_arm & ~tally.unremarked(of_diagnosis, len(rows))
    return tally.by_diagnosis(tally.only(of_diagnosis, np.isin(np.arange(len(rows)), rows.earliest(has_one))))


def answers_not_used(rows: VisitRows, problems: list[Remarks]) -> list[Note]:
    """An answer that is there and cannot be read is shown by default. One that is only missing is a detail."""
    return [
        reason_for_missed_visit(line) if line.endswith(f": {MISSING}") else unreadable_answer(line)
        for line in row_lines(rows, problems)
    ]


def assumptions_about_cells(rows: VisitRows, remarks: list[Remarks]) -> list[Note]:
    """A row of the user's counts once, although it may have become several. A trial spreads a band of ages."""
    is_first = np.isin(np.arange(len(rows)), np.unique(rows.origin, return_index=True)[1])
    kept = [tally.only([each], is_first & ~_rows_with_a_band(each, len(rows)))[0] for each in remarks]
    return [assumed_of_cells(line) for line in row_lines(rows, kept)]


def _rows_with_a_band(remarks: Remarks, n_rows: int) -> Mask:
    return np.isin(np.arange(n_rows), remarks.rows_with(READ_AS_MIDPOINT))


@note(Rank.WARNING, "Problems")
def patients_without_an_arm(count: int, n_patients: int, first_place: str) -> str:
    return f"left out {count:,} of {counted(n_patients, 'patient')}, who have no arm (first: {first_place})."


@note(Rank.WARNING, "Problems")
def patients_without_details(count: int, n_patients: int) -> str:
    return (
        f"left out {count:,} of {counted(n_patients, 'patient')}, whose age, sex or diagnosis cannot be used. Work "
        "cannot be predicted without them."
    )


@note(Rank.READING, "Problems")
def reason_for_leaving_out(line: str) -> str:
    return f"Patient left out: {line}"


@note(Rank.DETAIL, "Problems")
def reason_for_missed_visit(line: str) -> str:
    return f"Missed visit: {line}"


@note(Rank.READING, "Problems")
def unreadable_answer(line: str) -> str:
    return f"Missed visit: {line}"


@note(Rank.READING, "Notes")
def assumed_of_cells(line: str) -> str:
    return line
