"""The predictions for one chunk of rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from prodloss.arrays import Array, Mask
from prodloss.batch.results import bound_names
from prodloss.chain.chain import Chain
from prodloss.chain.names import CASE_MIX, MEASURES, WORK_OUTCOMES, WORKING_AGES, WORKING_DAYS
from prodloss.chain.people import People
from prodloss.errors import InputError, option
from prodloss.inputs.patients.reach import beyond_the_model
from prodloss.inputs.patients.reader import PatientReader, Patients
from prodloss.inputs.values import tally
from prodloss.inputs.values.cells import Remarks
from prodloss.inputs.values.icd import MATCHES
from prodloss.inputs.values.tally import Tally
from prodloss.uncertainty.intervals import row_bounds

OVERSTATED = "beyond the model's data; employment is overstated"
"""The note on a row whose age is beyond the model's data, and in no band of employment rates."""

_SF6D_RANGE = (0.345, 1)


@dataclass(frozen=True)
class Scored:
    """A chunk's point estimates: NaN in the rows that are not ``ok``."""

    patients: Patients
    measures: dict[str, Array]
    ok: Mask
    problems: list[Remarks]
    notes: list[Remarks]

    def tally(self) -> Tally:
        problems = tally.count(self.problems)
        notes = tally.count(self.notes)
        of_diagnosis = self.patients.diagnosis_problems
        excluded = tally.by_diagnosis([of_diagnosis] if of_diagnosis else [])
        return Tally(len(self.ok), int(self.ok.sum()), problems, notes, self.patients.evidence, excluded)

    def bounds(self, drawn: Chain, level: float, outcomes: list[str] | None = None) -> dict[str, Array]:
        """Intervals for each row's expected outcomes, shape (rows, 2)."""
        people = self.patients.people[self.ok]
        bounds = {}
        for name, found in row_bounds(drawn, people, level, outcomes or drawn.outcomes(people)).items():
            bounds[name] = np.full((len(self.ok), 2), np.nan)
            bounds[name][self.ok] = found
        return bounds

    def frame(self, bounds: Mapping[str, Array] | None = None) -> pl.DataFrame:
        """Every result column, then any bounds."""
        rows = len(self.ok)
        group = self.patients.people.group
        match = self.patients.match
        if group is None or match is None:
            group = np.full(rows, CASE_MIX)
            match = np.full(rows, len(MATCHES))
        elif not self.ok.all():
            group = np.where(self.ok, group, CASE_MIX)
            match = np.where(self.ok, match, len(MATCHES))
        columns = [
            pl.Series("icd_group", group, pl.Int16).scatter(np.flatnonzero(group == CASE_MIX), None),
            pl.Series("icd_match", [*MATCHES, None]).gather(match.astype(np.uint32)),
            *(pl.Series(name, self.measures[name], nan_to_null=True) for name in MEASURES),
            tally.as_text(self.problems, rows, "problem"),
            tally.as_text(self.notes, rows, "notes"),
        ]
        if (found := self.patients.found_states) is not None:
            columns.insert(2, pl.Series("eq5d_state", np.where(self.ok, found, np.nan), nan_to_null=True).cast(int))
        return pl.DataFrame([*columns, *bound_columns(bounds or {})])


def bound_columns(bounds: Mapping[str, Array]) -> Iterator[pl.Series]:
    for name, pair in bounds.items():
        for bound, values in zip(bound_names(name), pair.T, strict=True):
            yield pl.Series(bound, np.ascontiguousarray(values), nan_to_null=True)


def score(frame: pl.DataFrame, reader: PatientReader, chain: Chain) -> Scored:
    """Read the rows and take them through the chain."""
    patients = reader.read(frame)
    people = patients.people
    outcomes = chain.outcomes(people)
    if not set(outcomes) & set(WORK_OUTCOMES):
        raise InputError(
            "the chosen models need SF scores that the table lacks. Add them, or pick models that use what it has, "
            f"with {option('off_sick')} and {option('employment')}."
        )
    measures = chain.predict(people)
    problems = [
        *patients.problems,
        *beyond_the_model(chain, people, measures, tally.unremarked(patients.problems, len(people))),
    ]
    ok = tally.unremarked(problems, len(people))
    if not ok.all():
        bad = np.flatnonzero(~ok)
        for values in measures.values():
            values[bad] = np.nan
    return Scored(patients, measures, ok, problems, tally.only([*patients.notes, *_notes(chain, people, measures)], ok))


def _notes(chain: Chain, people: People, measures: Mapping[str, Array]) -> list[Remarks]:
    low, high = _SF6D_RANGE
    mapped = chain.health != "sf"
    age = people.variables["age"]
    is_old = age >= WORKING_AGES[1]
    rates = chain.choices.rates
    has_a_rate = rates.covers(age, people.variables["female"]) if rates else np.False_
    cases = [
        (is_old & ~has_a_rate, "age", OVERSTATED),
        (is_old & has_a_rate, "age", "beyond the model's data; employment is calibrated"),
        (
            (measures["sf6d"] < low) & mapped,
            "sf6d",
            f"mapped below the scale's floor of {low}, and not clipped",
        ),
        (
            (measures["sf6d"] > high) & mapped,
            "sf6d",
            f"mapped above the scale's ceiling of {high}, and not clipped",
        ),
        (
            measures["days_if_off_sick"] > WORKING_DAYS,
            "days_if_off_sick",
            f"over the {WORKING_DAYS} working days in six weeks, and not clipped",
        ),
    ]
    return [Remarks.where(*case) for case in cases]
