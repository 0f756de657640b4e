"""Read rows of patients into the chain's arrays."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers
from prodloss.chain.names import DIMENSIONS, Health
from prodloss.chain.people import People
from prodloss.chain.typical import typical_scores
from prodloss.errors import InputError, option, quoted
from prodloss.files.table import Layout
from prodloss.inputs.columns import missing_column
from prodloss.inputs.options import TableOptions
from prodloss.inputs.patients import states, versions
from prodloss.inputs.patients.birth import AgeFromDates
from prodloss.inputs.patients.coding import Coding
from prodloss.inputs.patients.health_input import HealthInput
from prodloss.inputs.patients.options import DIAGNOSIS_ROLES, FILLED_BY, ReadOptions
from prodloss.inputs.patients.spread import SD_PARSER
from prodloss.inputs.patients.stated_twice import StatedTwice, on_disagreement
from prodloss.inputs.patients.tariffs import NO_STATE
from prodloss.inputs.values import eq5d, sex
from prodloss.inputs.values.age import age_parser, check_unit
from prodloss.inputs.values.amounts import DecimalMark
from prodloss.inputs.values.cells import BadValueError, Cells, Parser, Reading, Remarks, read_column, read_text
from prodloss.inputs.values.headers import key
from prodloss.inputs.values.icd import ICD_PARSERS, MATCH_BASE
from prodloss.inputs.values.numbers import number
from prodloss.inputs.values.sf import SF_PARSERS
from prodloss.inputs.values.tally import Tally
from prodloss.notes import Note, Rank, note
from prodloss.threads import spread

_MARK = "decimal mark: "
_BOTH_MARKS = "both decimal marks"
_PLACEHOLDERS = {"age": Reading(45), "sex": Reading(1)}
_COHORT_OPTIONS = {"age": ("cohort",), "sex": ("female", "cohort")}


@dataclass(frozen=True)
class Patients:
    """Some rows, read. A row with a problem holds arbitrary values.

    ``match`` is the position in `icd.MATCHES` of how each row reached its group, and ``undiagnosed`` lists
    the rows that reached none. ``found_states`` holds the states behind an index on another tariff.
    ``diagnosis_problems`` is that one of ``problems`` which is about the diagnosis, if a column holds it.
    """

    people: People
    match: Integers | None
    undiagnosed: Integers
    weight: Array
    problems: list[Remarks]
    notes: list[Remarks]
    evidence: Counter[str]
    found_states: Array | None = None
    diagnosis_problems: Remarks | None = None


class PatientReader:
    """Reads any number of chunks, from the columns that its options give.

    Parameters
    ----------
    weighted : bool
        Whether the work uses weights. If not, a ``weight`` column is left alone.
    any_age : bool
        Accept ages outside the working ones, for callers that deal with them.
    diagnosis : {"auto", "optional", "unused"}
        With ``auto``, a diagnosis is required unless SF scores were measured.
    health : bool
        Whether the work needs a health input.

    Attributes
    ----------
    columns : dict of role to column
        The columns that are read.
    filled : dict of role to Reading
        The roles that an option fills for every row.
    health : str
        The health input that the chain gets.
    top : int
        The number of levels in the version of the EQ-5D.
    means : GroupMeans or None
        How to read the index, if that is the health input and is a group's mean.
    tariff : OtherTariff or None
        The tariff of the index, if that is the health input and its tariff is not A1.
    """

    def __init__(
        self,
        layout: Layout,
        options: ReadOptions,
        *,
        weighted: bool = False,
        any_age: bool = False,
        diagnosis: Literal["auto", "optional", "unused"] = "auto",
        health: bool = True,
    ) -> None:
        self.layout = layout
        self.options = options
        self.top = versions.levels_in(options.eq5d)
        self.filled: dict[str, Reading] = {}
        self.needs_health = health
        self._any_age = any_age
        self._dates: AgeFromDates | None = None

        chosen = HealthInput.of(layout, options) if health else HealthInput.none(options)
        self.health: Health = chosen.health
        self.columns = dict(chosen.columns)
        self.means = chosen.means
        self.tariff = chosen.tariff
        self._notes = list(chosen.notes)
        self._fill(*chosen.filled)
        self._warn_of_unused_options(chosen.overridden, next(iter(self.columns.values()), ""))

        self._settle_age()
        check_unit(self.columns.get("age", ""))
        self._require(*sex.ROLES)
        if diagnosis != "unused":
            self._settle_diagnosis(self.health == "typical" or (diagnosis == "auto" and self.health != "sf"))
        if weighted and (column := options.column("weight")):
            self._take_weights(column)

    def read(self, frame: pl.DataFrame) -> Patients:
        """Read one chunk."""
        read_role = partial(self._read_role, frame)
        cells = dict(zip(self.columns, spread(read_role, self.columns, frame.height), strict=True))
        if self._dates:
            born, visit = (cells[role].values for role in self._dates.columns)
            cells["age"] = self._dates.ages(born, visit, self._parser("age"))
        values = {role: np.full(frame.height, reading.value) for role, reading in self.filled.items()}
        values |= {role: read.values for role, read in cells.items()}
        if self.means and "utility_sd" in cells:
            cells["utility_sd"] = self.means.judged(values["eq5d_index"], cells["utility_sd"])
        everyone = np.ones(frame.height, dtype=bool)
        notes = [read.notes for read in cells.values()]
        notes += [Remarks.where(everyone, option(FILLED_BY[role]), r.note) for role, r in self.filled.items() if r.note]

        variables = self._health_variables(values) | {"age": values["age"], "female": values[self._sex_role]}
        group = match = None
        undiagnosed = np.empty(0, dtype=np.intp)
        if (diagnosis := values.get("icd10", values.get("icd_group"))) is not None:
            packed = np.fmax(diagnosis, 0).astype(np.int16)
            match = packed // MATCH_BASE
            group = packed - match * MATCH_BASE
            undiagnosed = np.flatnonzero(np.isnan(diagnosis))
            if self.health == "typical":  # for the results to show: the chain works from each band's own scores
                variables |= typical_scores(group)
        weight = values.get("weight", np.broadcast_to(1.0, frame.height))
        problems = [read.problems for read in cells.values()]
        people = People(variables, group)
        found = values["eq5d_index"] if self.tariff else None
        of_diagnosis = next((cells[role].problems for role in DIAGNOSIS_ROLES if role in cells), None)
        evidence = self._evidence(frame, cells)
        return Patients(people, match, undiagnosed, weight, problems, notes, evidence, found, of_diagnosis)

    def check(self, tally: Tally) -> None:
        """Refuse a table whose coding, seen whole, may not be what it was read as."""
        self._coding.check(tally)
        if self.tariff:
            self.tariff.check_precision(tally.evidence)

    def notes(self, tally: Tally) -> list[Note]:
        """What was assumed, and what deserves a warning, now that the whole table has been seen."""
        notes = [*self._notes, *self._coding.notes(tally)]
        notes += on_disagreement(tally.evidence, "eq5d_state", self.options)
        given = [option(FILLED_BY[role], value) for role, value in self.options.fill.items() if role in self.filled]
        given += map(option, dict.fromkeys(self.options.cohort.values()))
        if given:
            notes.append(given_for_everyone(given))
        notes += [decimal_mark_of_weights(key.removeprefix(_MARK)) for key in tally.evidence if key.startswith(_MARK)]
        if tally.evidence[_BOTH_MARKS]:
            notes.append(both_decimal_marks(self.columns["weight"]))
        if self.tariff:
            notes += self.tariff.notes(tally)
        if self.means:
            notes += self.means.notes(tally, self.columns.get("utility_sd"))
        return notes

    def options_in_use(self) -> TableOptions:
        """The options with only the columns that are read, and the roles that the user left empty."""
        left_empty = {role: column for role, column in self.options.columns.items() if not column}
        return TableOptions(columns=left_empty | self.columns, scope=self.options.scope, guessed=self.options.guessed)

    def passed_through(self) -> dict[str, str]:
        """The roles whose column already holds the result of that name, should there be one."""
        return {role: column for role, column in self.columns.items() if not (self.tariff and role == "eq5d_index")}

    def sources(self) -> dict[str, str]:
        """The column that each role's values came from, for the run summary."""
        return {role: quoted(column) for role, column in self.columns.items()}

    @property
    def columns_looked_at(self) -> list[str]:
        """The columns that are read, and any that they are checked against."""
        return [*self.columns.values(), *([self._stated_twice.column] if self._stated_twice else [])]

    @property
    def health_input(self) -> Health:
        """What the table holds, as the option ``health`` names it. `health` is what the chain gets."""
        return "index" if self.tariff else self.health

    @property
    def _sex_role(self) -> str:
        return next(role for role in sex.ROLES if role in self.columns or role in self.filled)

    @cached_property
    def _coding(self) -> Coding:
        return Coding(self.layout, self.passed_through(), self.top, self.options.sex_codes, self._any_age)

    @cached_property
    def _stated_twice(self) -> StatedTwice | None:
        if not self.columns.keys() >= set(DIMENSIONS) or self.options.named_by_user("eq5d_state"):
            return None
        level_columns = [self.columns[dimension] for dimension in DIMENSIONS]
        return StatedTwice.find(self.layout, level_columns, self.top, self._levels, self._levels_of_states)

    def _levels(self, frame: pl.DataFrame) -> Array:
        return np.column_stack([self._read_role(frame, dimension).values for dimension in DIMENSIONS])

    def _levels_of_states(self, column: pl.Series) -> Array:
        """With five levels, so that a column which is not read refuses nothing."""
        read = read_column(column, eq5d.state_parser(5), self.layout.labels.get(column.name))
        return np.column_stack(states.split_states(read.values))

    def _read_role(self, frame: pl.DataFrame, role: str) -> Cells:
        column = self.columns[role]
        return read_column(frame.get_column(column), self._parser(role), self.layout.labels.get(column))

    def _parser(self, role: str) -> Parser:
        labels = self.layout.labels.get(self.columns.get(role, ""))
        if role in DIMENSIONS:
            return eq5d.level_parser(self.top, labels)
        if role in sex.ROLES:
            return sex.sex_parser(role, self.options.sex_codes, labels)
        if self._dates and role in self._dates.columns:
            return self._dates.order.parser
        if role == "weight":
            return self._weight_mark.parser()
        return {
            "eq5d_state": eq5d.state_parser(self.top),
            "eq5d_index": other.parser if (other := self.means or self.tariff) else eq5d.INDEX_PARSER,
            "utility_sd": SD_PARSER,
            "age": age_parser(self.options.extrapolate, self._any_age),
            **SF_PARSERS,
            **ICD_PARSERS,
        }[role]

    def _take_weights(self, column: str) -> None:
        """The first rows settle the decimal mark, so that every chunk is read alike."""
        numbers = [self.columns[role] for role in ("age", "eq5d_index", *SF_PARSERS) if role in self.columns]
        sample = self.layout.sample
        self.columns["weight"] = column
        self._weight_mark = DecimalMark.settle(sample(column), map(sample, numbers), self.layout)

    def _settle_age(self) -> None:
        """A column of ages or an option comes before a date of birth, unless the user named that."""
        options = self.options
        has_age = "age" in options.fill or "age" in options.cohort or options.column("age")
        prefers_dates = options.named_by_user("date_of_birth") and "age" not in options.cohort
        if options.column("date_of_birth") and (prefers_dates or not has_age):
            self._dates = AgeFromDates.of(self.layout, options)
            self.columns |= self._dates.columns
            self._notes += self._dates.notes()
        else:
            self._require("age")

    def _settle_diagnosis(self, required: bool) -> None:
        if self._choose(*DIAGNOSIS_ROLES):
            return
        if required:
            remedy = (
                f"Name it with {option('columns', 'icd10=HEADER')}, give everyone one code with "
                f"{option('icd', 'CODE')}, or use the report's case mix with {option('icd', 'all')}."
            )
            raise missing_column(self.layout, "the diagnosis", DIAGNOSIS_ROLES, remedy)
        self._notes.append(no_diagnosis())

    def _require(self, *roles: str) -> None:
        """Settle age or sex, which the first of the ``roles`` names."""
        what = roles[0]
        if described_by := self.options.cohort.get(what):
            if (found := self.options.first_column(*roles)) or what in self.options.fill:
                other = f"the column {quoted(found[1])}" if found else option(what)
                ignore = f"; {option('columns', what + '=')} ignores the column" if found else ""
                raise InputError(
                    f"the cohort's {what} is given in two ways: by {option(described_by)} and by {other}. "
                    f"Leave one out{ignore}."
                )
            self.filled[what] = _PLACEHOLDERS[what]
        elif not self._choose(*roles):
            remedy = f"Name it with {option('columns', what + '=HEADER')}, or give everyone one with {option(what)}."
            if self._any_age:
                remedy += f" For a mixed cohort, give {' or '.join(map(option, _COHORT_OPTIONS[what]))}."
            raise missing_column(self.layout, what, roles, remedy)

    def _choose(self, *roles: str) -> bool:
        """Take a column for one of some alternative roles, or else a flag's value."""
        if not (found := self.options.first_column(*roles)):
            return self._fill(*roles)
        role, column = found
        if role == "sex" and key(column) in ("female", "male"):
            role = key(column)
        self.columns[role] = column
        self._warn_of_unused_options(roles, column)
        return True

    def _fill(self, *roles: str) -> bool:
        given = [role for role in roles if role in self.options.fill]
        if len(given) > 1:
            raise InputError(
                f"{' and '.join(option(FILLED_BY[role]) for role in given)} are alternatives. Give one of them."
            )
        for role in given:
            text = str(self.options.fill[role])
            try:
                self.filled[role] = read_text(text, self._parser(role))
            except (BadValueError, InputError) as error:
                reason = error.message if isinstance(error, InputError) else error
                if role == "sex" and self._any_age and 0 < (number(text) or 0) < 1:
                    reason = f"not male or female. For a share of women, give {option('female', text)}"
                raise InputError(f"{option(FILLED_BY[role])} {quoted(text)}: {reason}") from None
        return bool(given)

    def _warn_of_unused_options(self, roles: tuple[str, ...], column: str) -> None:
        self._notes += [option_not_used(FILLED_BY[role], column) for role in roles if role in self.options.fill]

    def _health_variables(self, values: Mapping[str, Array]) -> dict[str, Array]:
        if self.health != "levels":
            return {role: values[role] for role in ("eq5d_index", "utility_sd", *SF_PARSERS) if role in values}
        if (whole := values.get("eq5d_index" if self.tariff else "eq5d_state")) is not None:
            return states.health_variables(states.split_states(whole), self.top)
        return states.health_variables([values[dimension] for dimension in DIMENSIONS], self.top)

    def _evidence(self, frame: pl.DataFrame, cells: Mapping[str, Cells]) -> Counter[str]:
        evidence = self._coding.evidence(frame, cells)
        if self._stated_twice:
            levels = np.column_stack([cells[dimension].values for dimension in DIMENSIONS])
            evidence.update(self._stated_twice.evidence(frame, levels))
        if self.tariff:
            index = cells["eq5d_index"].parsed if "eq5d_index" in cells else [str(self.options.fill["eq5d_index"])]
            evidence.update(self.tariff.evidence(index))
            evidence[NO_STATE] = len(cells["eq5d_index"].problems.rows_with(NO_STATE)) if "eq5d_index" in cells else 0
        if self.means and "utility_sd" in cells:
            evidence.update(self.means.evidence(cells["utility_sd"]))
        if "weight" in cells and (unusual := cells["weight"].parsed):
            evidence[_BOTH_MARKS] = self._weight_mark.is_contradicted(unusual)
            if remark := self._weight_mark.remark(self.columns["weight"], unusual):
                evidence[_MARK + remark] = 1
        return evidence


@note(Rank.DETAIL, "Columns")
def given_for_everyone(options: list[str]) -> str:
    return f"Given for every row: {', '.join(options)}."


@note(Rank.READING, settled_by="icd")
def no_diagnosis() -> str:
    return f"There is no diagnosis; {option('icd', 'CODE')} or {option('icd', 'all')} supplies one."


@note(Rank.WARNING)
def option_not_used(name: str, column: str) -> str:
    return f"{option(name)} was not used: it fills a missing column, and the table has {quoted(column)}."


@note(Rank.READING)
def decimal_mark_of_weights(remark: str) -> str:
    return remark


@note(Rank.WARNING)
def both_decimal_marks(column: str) -> str:
    return (
        f"column {quoted(column)} has both decimal points and decimal commas. A weight such as 1.250 or 1,250 may "
        "have been misread: write them all in one way."
    )
