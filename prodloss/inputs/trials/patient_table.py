"""Join a table with one row a patient, such as CDISC's DM or ADSL, to a trial's visits."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers, Mask
from prodloss.errors import InputError, counted, listing, option, quoted
from prodloss.files.table import unique_names
from prodloss.inputs.trials import costs, enrolment
from prodloss.inputs.trials.deaths import holds_death_dates, holds_status, said_dead
from prodloss.inputs.trials.options import PATIENT_ROLES
from prodloss.inputs.trials.rows import JoinedRows, VisitRows, of_rows
from prodloss.inputs.trials.times import stated_unit
from prodloss.inputs.values import sex
from prodloss.inputs.values.age_bands import read_age_or_band
from prodloss.inputs.values.cells import tidy
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.numbers import number
from prodloss.notes import Note, Rank, note

_AGE_TOLERANCE = 1
"""In years. A birthday may fall between screening and baseline."""


def joined(visits: VisitRows, patients: VisitRows, sex_codes: sex.SexCodes | None) -> VisitRows:
    """The ``visits``, with their patients' columns and the roles of those. Both tables' columns are settled.

    Where both give a role, they must agree, and the visits supply what the table of patients lacks. If rows of
    that table were chosen, the visits' other patients are left out.
    """
    row = _rows_of_patients(visits, patients)
    if patients.table.layout.selecting:
        visits.table.summary.add(patients_chosen(patients.source.name, int(visits.patients_with(row < 0).sum())))
        visits = visits.only(row >= 0)
        row = row[row >= 0]
    own_columns = [column for column in patients.frame.columns if column != patients.column("id")]
    names = list(unique_names([*visits.frame.columns, *own_columns]))[visits.frame.width :]
    name_of = dict(zip(own_columns, names, strict=True))
    index = pl.Series(row).replace(-1, None)
    cells = {column: patients.frame[column].gather(index) for column in own_columns}
    labels = {name_of[column]: each for column, each in patients.table.layout.labels.items() if column in name_of}

    roles = dict(visits.options.columns)
    guessed = set(visits.options.guessed)
    superseded = set()
    for role in PATIENT_ROLES:
        column = patients.column(role)
        if not column:
            if role in patients.options.columns:
                roles.setdefault(role, "")
            continue
        facts = _facts(patients, role).gather(index)
        for rival in filter(visits.column, sex.ROLES if role in sex.ROLES else (role,)):
            _check_agree(visits, rival, patients, role, row, sex_codes)
            superseded.add(roles.pop(rival))
            if rival == role:
                facts = facts.fill_null(_facts(visits, role))
        cells[column] = facts
        labels.pop(name_of[column], None)
        roles[role] = name_of[column]
        guessed.discard(f"columns.{role}")
        guessed |= patients.options.guessed & {f"columns.{role}"}

    layout = visits.table.layout
    frame = visits.frame.with_columns(series.alias(name_of[column]) for column, series in cells.items())
    headers = {**layout.headers, **{name: patients.header(column) for column, name in name_of.items()}}
    table = visits.table.reshaped(frame, headers, {**layout.labels, **labels})
    of_patients = patients.table.layout
    cleared = {name_of[column] for column in (*of_patients.ignored, *of_patients.selecting) if column in name_of}
    table = replace(
        table,
        name=f"{visits.source.name} and {patients.source.name}",
        layout=replace(table.layout, ignored=layout.ignored | cleared | (superseded - set(roles.values()))),
    )
    unit = {**visits.options.unit, **patients.options.unit}
    options = replace(visits.options, columns=roles, guessed=frozenset(guessed), unit=unit)
    visits.table.summary.add(*_on_unmatched(visits, patients, row))
    origin = JoinedRows(patients, row, {name: column for column, name in name_of.items()})
    return replace(visits, table=table, frame=frame, options=options, joined=origin)


def _rows_of_patients(visits: VisitRows, patients: VisitRows) -> Integers:
    """For each row of the visits, its patient's row in the other table, or -1."""
    for rows in (visits, patients):
        if not rows.column("id"):
            raise InputError(
                f"{option('patients')} is joined by id, and no column of {rows.source.name} holds one. Name it with "
                f"{rows.options.remedy('columns', 'id=HEADER')}.\n"
                f"The columns are {listing(rows.source.layout.headers)}."
            )
    ids = patients.given(patients.options.columns["id"])
    row_of: dict[str, int] = {}
    for row in np.flatnonzero(patients.has_id).tolist():
        first = row_of.setdefault(ids[row], row)
        if patients.frame.row(first) != patients.frame.row(row):
            raise InputError(
                f"{patients.who(row)} is in {patients.where(first)} and {patients.where(row)} of "
                f"{patients.source.name}, which differ. Keep one row for each patient."
            )
    wanted = visits.given(visits.options.columns["id"])
    row_of = {_as_a_whole_number(each): row for each, row in row_of.items()} | row_of
    found = np.array([row_of.get(each, row_of.get(_as_a_whole_number(each), -1)) for each in wanted])
    if (found < 0).all():
        raise InputError(
            f"no id in {visits.source.name}, such as {quoted(max(wanted))}, is in {patients.source.name}, which has "
            f"ids such as {quoted(max(ids))}. Write them alike, or name the column with "
            f"{patients.options.remedy('columns', 'id=HEADER')}."
        )
    return found


def _as_a_whole_number(text: str) -> str:
    """An id without the ".0" that pandas writes after every number in a column with a gap."""
    digits = text.removesuffix(".0")
    return digits if digits.isdecimal() else text


def _facts(rows: VisitRows, role: str) -> pl.Series:
    """A role's cells, in a form that does not depend on their file's value labels, decimal mark or order of dates."""
    column = rows.options.columns[role]
    if role in ("cost", "units"):
        return pl.Series(costs.read_amounts(rows, role), nan_to_null=True)
    texts = enrolment.read_arms(rows)[rows.patient] if role == "arm" else rows.given(column)
    is_dated = role == "died" and not holds_status(rows, column) and holds_death_dates(rows, column)
    if is_dated or role in ("baseline_date", "date_of_birth"):
        days = rows.dates(column, needed=rows.has_id if is_dated else None)
        is_read = np.isfinite(days)
        texts[is_read] = [date.fromordinal(int(day)).isoformat() for day in days[is_read]]
    return pl.Series([text or None for text in texts], dtype=pl.String)


def _check_agree(
    visits: VisitRows, rival: str, patients: VisitRows, role: str, row: Integers, sex_codes: sex.SexCodes | None
) -> None:
    """Refuse a patient for whom the visits' column for ``rival`` contradicts the other table's for ``role``."""
    own_column = visits.options.columns[rival]
    column = patients.options.columns[role]
    remedy = f"leave one column out, as with {option('columns', f'input:{rival}=')}."
    if role == "died" and stated_unit(visits, own_column) != stated_unit(patients, column):
        raise InputError(
            f"both {quoted(own_column)} in {visits.source.name} and {quoted(column)} in {patients.source.name} say "
            f"when patients died, in different ways. Give both in one way, or {remedy}"
        )
    if role == "age":
        differs = _ages_differ(visits, patients, row)
    else:
        own = _meanings(visits, rival, sex_codes)
        other = np.where(row >= 0, _meanings(patients, role, sex_codes)[row], "")
        differs = (own != other) & (own != "") & (other != "")
    if differs.any():
        first = int(differs.argmax())
        raise InputError(
            f"the tables disagree on the {role.replace('_', ' ')} of {visits.who(first)}: {quoted(own_column)} has "
            f"{quoted(visits.text(own_column)[first])} in {visits.where(first, own_column)} of {visits.source.name}, "
            f"and {quoted(column)} has {quoted(patients.text(column)[row[first]])} in "
            f"{patients.where(row[first], column)} of {patients.source.name}. Mend whichever is wrong, or {remedy}"
        )


def _meanings(rows: VisitRows, role: str, sex_codes: sex.SexCodes | None) -> np.ndarray:
    """For each row, a text that is the same wherever the fact is, and is empty where it is not given."""
    column = rows.options.columns[role]
    if role in sex.ROLES:
        female = rows.numbers(column, sex.sex_parser(role, sex_codes, rows.table.layout.labels.get(column)))
        return np.where(np.isnan(female), "", female.astype(str))
    if role == "dead":
        return np.where(rows.filled(column), said_dead(rows, column).astype(str), "")
    texts = _facts(rows, role).cast(pl.String).fill_null("").to_list()
    meaning = {text: key(text) if (value := number(tidy(text))) is None else str(value) for text in set(texts)}
    return np.array([meaning[text] for text in texts])


def _ages_differ(visits: VisitRows, patients: VisitRows, row: Integers) -> Mask:
    """Ages at the visits may rise from the one in the table of patients, by as much as anyone's do."""
    first, last = _ends_of_ages(visits)
    at_start = [of_rows(ends, row) for ends in _ends_of_ages(patients)]
    youngest = of_rows(first, visits.earliest(np.isfinite(first), first))[visits.patient]
    most_ageing = np.nanmax(first - youngest, initial=0)
    return (last < at_start[0] - _AGE_TOLERANCE) | (first > at_start[1] + _AGE_TOLERANCE + most_ageing)


def _ends_of_ages(rows: VisitRows) -> tuple[Array, Array]:
    """Each row's lowest and highest possible age, or NaN."""
    texts = rows.given(rows.options.columns["age"])
    bands = {text: read_age_or_band(tidy(text)) for text in set(texts)}
    ends = np.array([(band.first, band.last) if (band := bands[text]) else (np.nan, np.nan) for text in texts])
    return ends[:, 0], ends[:, 1]


def _on_unmatched(visits: VisitRows, patients: VisitRows, row: Integers) -> list[Note]:
    """The notes on the patients who are in only one of the tables."""
    notes = []
    unlisted = sorted(set(visits.given(visits.options.columns["id"])[(row < 0) & visits.has_id]))
    if unlisted:
        notes.append(patients_not_listed(visits.source.name, patients.source.name, unlisted))
    ids = patients.given(patients.options.columns["id"])
    has_no_visits = patients.has_id & ~np.isin(ids, ids[row[row >= 0]])
    has_arm = (enrolment.read_arms(patients) != "")[patients.patient]
    if absent := sorted(set(ids[has_no_visits & has_arm])):
        notes.append(patients_without_visits(patients.source.name, visits.source.name, absent))
    if n_unassigned := len(set(ids[has_no_visits & ~has_arm])):
        notes.append(patients_never_assigned(patients.source.name, n_unassigned))
    return notes


@note(Rank.WARNING, "Patients", settled_by="patients")
def patients_not_listed(table: str, patients: str, ids: list[str]) -> str:
    return (
        f"found no row in {patients} for {counted(len(ids), 'patient')} with visits in {table}: {listing(ids, 3)}. "
        "Only what the visits say of them was used. Add them, or check their ids."
    )


@note(Rank.WARNING, "Patients", settled_by="patients")
def patients_without_visits(table: str, visits: str, ids: list[str]) -> str:
    return (
        f"left out {counted(len(ids), 'patient')} of {table} with no visit in {visits}: {listing(ids, 3)}. Check "
        "their ids, and report them as randomised but not analysed."
    )


@note(Rank.READING, "Patients", settled_by="where")
def patients_chosen(table: str, n_others: int) -> str:
    return f"Left out the visits of {counted(n_others, 'patient')} outside the chosen rows of {table}."


@note(Rank.READING, "Patients", settled_by="patients")
def patients_never_assigned(table: str, count: int) -> str:
    return f"Left out {counted(count, 'patient')} of {table} with no arm and no visit."
