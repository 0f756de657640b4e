"""Read a table's answers to any instrument: a column for each dimension, or one column of states."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import polars as pl

from prodloss.arrays import Array
from prodloss.errors import InputError, listing, option, quoted
from prodloss.files.table import Layout
from prodloss.inputs.accounting import ColumnAccount
from prodloss.inputs.columns import missing_column
from prodloss.inputs.options import TableOptions
from prodloss.inputs.patients import answer_coding
from prodloss.inputs.patients.likeness import reads_as
from prodloss.inputs.patients.stated_twice import StatedTwice, on_disagreement
from prodloss.inputs.values import eq5d, levels
from prodloss.inputs.values.cells import BadValueError, Parser, Reading, Remarks, means_missing, read_column
from prodloss.inputs.values.eq5d_headers import names_version, other_version
from prodloss.inputs.values.likeness import numbers_the_rows
from prodloss.inputs.values.tally import Tally
from prodloss.instruments.dimensions import BLANK, Dimension, States
from prodloss.instruments.instrument import Instrument
from prodloss.notes import Note, Rank, note

STATE = "state"

_SETS = {3: "a three-level tariff, such as mvh-a1", 5: "a five-level set, such as 5l-uk or van-hout-uk"}
_SAME_NAMES = {"death": "dead", "uncons": "unconscious"}


@dataclass(frozen=True)
class Answers:
    """Some rows, read. ``named`` is a position in the instrument's ``named_states``, or `BLANK`."""

    states: States
    named: States
    problems: list[Remarks]
    evidence: Counter[str]


def subject_of(instrument: Instrument) -> str:
    """What a message calls an instrument's questionnaire."""
    return instrument.system or quoted(instrument.name)


class AnswerReader:
    """Reads any number of chunks, from the columns that its options give.

    Attributes
    ----------
    columns : dict of role to column
        The column for each dimension that has one, or else the column of states.
    """

    def __init__(self, layout: Layout, instrument: Instrument, options: TableOptions) -> None:
        self.layout = layout
        self.instrument = instrument
        self.options = options
        self.columns = self._answer_columns()
        self._check_version()

    def read(self, frame: pl.DataFrame) -> Answers:
        """Read one chunk."""
        if STATE in self.columns:
            states, named, problems = self._read_states(frame[self.columns[STATE]])
        else:
            states, problems = self._read_dimensions(frame)
            named = np.full(frame.height, BLANK)
        seen = answer_coding.evidence(self.instrument, states, dict(zip(self.columns, problems, strict=True)))
        if self._stated_twice:
            seen.update(self._stated_twice.evidence(frame, _with_nan(states)))
        return Answers(states, named, problems, seen)

    @property
    def columns_looked_at(self) -> list[str]:
        """The columns that are read, and any that they are checked against."""
        return [*self.columns.values(), *([self._stated_twice.column] if self._stated_twice else [])]

    def check(self, tally: Tally) -> None:
        """Refuse a table whose coding, seen whole, may not be what it was read as."""
        answer_coding.check(self.columns, tally)

    def notes(self, tally: Tally) -> list[Note]:
        """What was assumed, and what deserves a warning, now that the whole table has been seen."""
        notes = [item_absent(dimension.name) for dimension in self._absent_dimensions()]
        if unread := self._read_by_code():
            notes.append(codes_read_as_levels(unread))
        notes += map(doubt_of_instrument, self.instrument.doubts())
        notes += on_disagreement(tally.evidence, STATE, self.options)
        return notes + answer_coding.doubts(self.instrument, self.columns, tally)

    def notes_on_columns(self, account: ColumnAccount) -> list[Note]:
        """Each column's role, and a warning of an unused one that could hold other states, or an absent item."""
        notes = [account.every_column()]
        if STATE in self.columns:
            notes += account.rivals(STATE, self._could_be_states)
        for dimension in self._absent_dimensions():
            could_be_levels = partial(reads_as, levels.level_parser(dimension, self.instrument, {}))
            notes += account.empty_role(dimension.name, could_be_levels, "the scores that need it are empty")
        return notes

    def sources(self) -> dict[str, str]:
        """Where each role's values came from, for the run summary."""
        return {name: quoted(column) for name, column in self.columns.items()}

    @cached_property
    def _stated_twice(self) -> StatedTwice | None:
        if STATE in self.columns or self.options.named_by_user(STATE):
            return None
        return StatedTwice.find(
            self.layout,
            list(self.columns.values()),
            self.instrument.eq5d_levels,
            read_levels=lambda frame: _with_nan(self._read_dimensions(frame)[0]),
            read_states=self._levels_of_states,
        )

    def _levels_of_states(self, column: pl.Series) -> Array:
        return _with_nan(self._read_states(column)[0])

    def _could_be_states(self, column: pl.Series) -> bool:
        if not (column.dtype.is_numeric() or column.dtype == pl.String):
            return False
        _, _, (problems,) = self._read_states(column)
        return len(problems.rows) < len(column) / 2 and not numbers_the_rows(column)

    def _read_by_code(self) -> list[str]:
        """The columns whose value labels did not decide their levels."""
        found = []
        for dimension in (d for d in self.instrument.dimensions if d.name in self.columns):
            labels = self.layout.labels.get(column := self.columns[dimension.name], {})
            parser = levels.level_parser(dimension, self.instrument, labels)
            words = pl.Series([label for label in labels.values() if not means_missing(label)], dtype=pl.String)
            read = read_column(words, parser)
            if len(read.notes.rows) or (not parser.labelled and len(read.problems.rows)):
                found.append(column)
        return found

    def _absent_dimensions(self) -> list[Dimension]:
        return [] if STATE in self.columns else [d for d in self.instrument.dimensions if d.name not in self.columns]

    def _answer_columns(self) -> dict[str, str]:
        options = self.options
        dimensions = self.instrument.dimensions
        found = {d.name: column for d in dimensions if (column := options.column(d.name))}
        absent = [d.name for d in dimensions if d.name not in found and not d.optional]
        state = options.column(STATE)
        if state and (absent or options.named_by_user(STATE)):
            return {STATE: state}
        if not absent:
            return found
        subject = subject_of(self.instrument)
        if found:
            remedy = f"Name it with {option('columns', absent[0] + '=HEADER')}."
            raise missing_column(self.layout, f"{subject}'s {' or '.join(absent[:6])}", absent, remedy)
        remedy = (
            f"Give a column headed state, or one for each of {', '.join(d.name for d in dimensions)}. "
            f"{option('columns', 'ROLE=HEADER')} names one."
        )
        raise missing_column(self.layout, f"answers to {subject}", (), remedy)

    def _check_version(self) -> None:
        """Refuse a column that says, before any row is read, that it is from the other EQ-5D."""
        n_levels = self.instrument.eq5d_levels
        if not n_levels:
            return
        other = other_version(n_levels)
        claim = (
            f"that the data are EQ-5D-{other}L, and {quoted(self.instrument.name)} is for {n_levels}L. "
            f"Use {_SETS[other]}"
        )
        for role, column in self.columns.items():
            given = self.layout.labels.get(column, {})
            parser = levels.level_parser(self.instrument.dimensions[0], self.instrument, given)
            labels = pl.Series([label for label in given.values() if not means_missing(label)], dtype=pl.String)
            if role != STATE and eq5d.OTHER_VERSION in read_column(labels, parser).problems.reasons:
                raise InputError(f"the value labels of {quoted(column)} say {claim}.")
            if names_version(self.layout.headers[column], other) and not self.options.named_by_user(role):
                raise InputError(
                    f"the header {quoted(column)} says {claim}. If it is wrong, name it with "
                    f"{option('columns', role + '=HEADER')}."
                )

    def _read_dimensions(self, frame: pl.DataFrame) -> tuple[States, list[Remarks]]:
        dimensions = self.instrument.dimensions
        states = np.full((frame.height, len(dimensions)), BLANK, np.int8)
        problems = []
        for position, dimension in enumerate(dimensions):
            if dimension.name in self.columns:
                states[:, position], remarks = self._read_levels(frame[self.columns[dimension.name]], dimension)
                problems.append(remarks)
        return states, problems

    def _read_levels(self, column: pl.Series, dimension: Dimension) -> tuple[Array, Remarks]:
        labels = self.layout.labels.get(column.name, {})
        cells = read_column(column, levels.level_parser(dimension, self.instrument, labels), labels)
        return np.nan_to_num(cells.values, nan=BLANK), cells.problems

    def _read_states(self, column: pl.Series) -> tuple[States, States, list[Remarks]]:
        read = levels.state_reader(self.instrument)
        names = list(self.instrument.named_states)
        blank = [BLANK] * len(self.instrument.dimensions)
        meanings = [[*blank, BLANK]]

        def parse(text: str) -> Reading:
            name = text.casefold() if text.casefold() in names else _SAME_NAMES.get(text.casefold(), "")
            if name in _SAME_NAMES.values() and name not in names:
                raise BadValueError(f"the instrument has no value for being {name}")
            meanings.append([*blank, names.index(name)] if name in names else [*read(text), BLANK])
            return Reading(len(meanings) - 1)

        cells = read_column(column, Parser(parse), self.layout.labels.get(column.name))
        rows = np.array(meanings, dtype=np.int8)[np.nan_to_num(cells.values).astype(np.intp)]
        return rows[:, :-1], rows[:, -1], [cells.problems]


def _with_nan(states: States) -> Array:
    return np.where(states == BLANK, np.nan, states)


@note(Rank.READING, settled_by="columns")
def item_absent(item: str) -> str:
    return f"No column holds item {item}, so what needs it is empty."


@note(Rank.READING)
def codes_read_as_levels(columns: list[str]) -> str:
    return f"The codes of {listing(columns, 4)} were read as levels; check their value labels."


@note(Rank.WARNING, settled_by="instrument")
def doubt_of_instrument(doubt: str) -> str:
    return doubt
