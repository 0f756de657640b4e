"""A first look at each of an analysis's tables, for an interface that lets the user choose how it is read.

A look needs only that the table opens, so it serves to mend a refusal. No result ever depends on it.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from prodloss.errors import InputError
from prodloss.files.reading import open_file, read_table
from prodloss.files.spreadsheets import Workbook
from prodloss.files.table import Table
from prodloss.inputs.detect.counts.columns import COUNTS
from prodloss.inputs.detect.files.blocks import Block, find_blocks
from prodloss.inputs.detect.files.formats import detect_format
from prodloss.inputs.detect.headers import Vocabulary, affix_as_typed
from prodloss.inputs.detect.models import roles as model_roles
from prodloss.inputs.detect.patients.cohort import COHORT
from prodloss.inputs.detect.patients.columns import finder_for
from prodloss.inputs.detect.patients.earnings import VOCABULARIES
from prodloss.inputs.detect.patients.headers import PATIENTS
from prodloss.inputs.detect.patients.rates import RATES
from prodloss.inputs.detect.patients.table import PATIENT_TABLE
from prodloss.inputs.detect.roles import Match
from prodloss.inputs.detect.trials.columns import time_candidates
from prodloss.inputs.detect.trials.roles import OF_PATIENTS, TRIAL
from prodloss.inputs.file_options import FormatOptions
from prodloss.inputs.models import options as models
from prodloss.inputs.options import TableOptions
from prodloss.inputs.patients.items import ITEMS
from prodloss.inputs.trials import options as trials
from prodloss.inputs.values.cells import factorize, names
from prodloss.inputs.values.numbers import number
from prodloss.notes import RunSummary

SHOWN_ROWS = 4
MOST_VALUES = 500
"""The most distinct values that are listed for a column."""

HEALTH_ROLES = ("mobility", "eq5d_state", "eq5d_index", "sf6d", "pcs")
"""One role of each measure of health."""

_MOST_BLOCKS = 40


class TableKind(NamedTuple):
    """What the options can say of one table: its columns' roles, its layouts, and the roles that have a period."""

    vocabulary: Vocabulary
    layouts: Sequence[str] = ()
    with_a_period: Sequence[str] = ()


_INPUTS = {
    "predict": TableKind(PATIENT_TABLE, (trials.LONG, ITEMS)),
    "value": TableKind(model_roles.ANY_IN_LONG, with_a_period=("start", "end", "leave_days")),
    "burden": TableKind(COUNTS),
    "trial": TableKind(TRIAL, (trials.LONG, trials.WIDE, ITEMS), trials.TIMED_ROLES),
}
_TRACE = TableKind(model_roles.BESIDE_STATES, (models.WIDE, models.TALL, models.LONG), ("time", "start", "end"))
_OTHER_TABLES = {
    "states": TableKind(model_roles.STATES, with_a_period=("cost", "units", "leave_days")),
    "totals": TableKind(model_roles.TOTALS),
    "patients": TableKind(OF_PATIENTS, with_a_period=("died",)),
    "cohort": TableKind(COHORT),
    "calibrate": TableKind(PATIENTS),
    "employment_rates": TableKind(RATES),
    **{name: TableKind(vocabulary, with_a_period=(name,)) for name, vocabulary in VOCABULARIES.items()},
}


def table_kind(analysis: str, table: str, has_states: bool) -> TableKind:
    """``table`` is the option that gives it. Beside a table of states, an input is a trace."""
    if table != "input":
        return _OTHER_TABLES[table]
    return _TRACE if has_states else _INPUTS[analysis]


@dataclass(frozen=True, eq=False)
class Preview:
    """One table of a file, or why it could not be opened.

    Attributes
    ----------
    takes : sequence of str
        The fields of `FileFormat` that mean something for the file.
    guesses : mapping of option name to value
        About the file itself, such as its sheet.
    problem : str
        The refusal, with its options marked, where there is no table.
    """

    vocabulary: Vocabulary
    takes: Sequence[str] = ()
    workbook: Workbook | None = None
    guesses: Mapping[str, Any] = field(default_factory=dict)
    table: Table | None = None
    problem: str = ""
    _values: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, path: Path, vocabulary: Vocabulary, given: FormatOptions, headers: Sequence[str] = (), detects: bool = True
    ) -> "Preview":
        """``headers`` are expected beside the vocabulary's. Unless it ``detects``, it guesses nothing."""
        found: dict[str, Any] = {"guesses": {}}
        try:
            file = open_file(path)
            found["takes"] = file.takes
            found["workbook"] = file if isinstance(file, Workbook) else None
            if detects:
                found["guesses"] = detect_format(file, partial(vocabulary.count, named=headers), given).options
            found["table"] = read_table(file, given.with_guesses(found["guesses"]).format(), RunSummary())
        except InputError as error:
            found["problem"] = error.message
        return cls(vocabulary, **found)

    @property
    def sheets(self) -> list[str]:
        return self.workbook.names if self.workbook else []

    @property
    def columns(self) -> list[str]:
        return list(self.table.layout.headers) if self.table else []

    @cached_property
    def first_rows(self) -> list[tuple[str, ...]]:
        """The first few rows, as text."""
        if not self.table:
            return []
        layout = self.table.layout
        columns = (names(layout.sample(name).head(SHOWN_ROWS), layout.labels.get(name)) for name in layout.headers)
        return list(zip(*columns, strict=True))

    @cached_property
    def blocks(self) -> list[Block]:
        """The blocks of numbers on a workbook's visible sheets."""
        found: list[Block] = []
        for sheet in self.sheets:
            if self.workbook and sheet not in self.workbook.hidden:
                with suppress(InputError):
                    found += find_blocks(self.workbook.grid(sheet), sheet)
        return found[:_MOST_BLOCKS]

    def values(self, column: str | None) -> list[str]:
        """A column's distinct values, in order. It is empty where they are too many to list."""
        if column not in self.columns or column is None:
            return []
        if column not in self._values:
            self._values[column] = []
            with suppress(InputError):  # the analysis will say why
                self._values[column] = self._distinct(column)
        return self._values[column]

    def likely_roles(self, chosen: Mapping[str, str]) -> dict[str, str]:
        """Each role that has one clear column, going by the headers and the user's ``chosen`` columns alone."""
        if not self.table:
            return {}
        layout = self.table.layout
        usable = {role: name for role, name in chosen.items() if not name or name in layout.headers}
        given = TableOptions(columns=usable)
        finder = finder_for(layout, given, None, self.vocabulary)
        by_role: dict[str, str] = {}
        if self.vocabulary.together:
            with suppress(InputError):
                by_role |= finder.set_of(self.vocabulary.together, complete=False) or {}
        if self.vocabulary is TRIAL and (times := time_candidates(layout, given)):
            by_role["time"] = times[0]
        for role in self.vocabulary.roles:
            with suppress(InputError):
                if role not in by_role and (found := finder.find(role)) and found[1] not in by_role.values():
                    by_role[role] = found[1]
        return by_role

    @cached_property
    def hinted_roles(self) -> set[str]:
        """The roles that any header spells, whatever else it says."""
        return {match.role for match in self._matches}

    @cached_property
    def visits_in_headers(self) -> list[str]:
        """Where a measure of health has several columns, the words that tell them apart. One may have none."""
        headers = self.table.layout.headers if self.table else {}
        for role in HEALTH_ROLES:
            matches = (match for match in self._matches if match.role == role)
            visits = dict.fromkeys(affix_as_typed(match.affix, headers[match.column]) for match in matches)
            if len(visits) > 1:
                return list(visits)
        return []

    @cached_property
    def _matches(self) -> list[Match]:
        headers = self.table.layout.headers if self.table else {}
        matches = (self.vocabulary.match(column, header) for column, header in headers.items())
        return [match for match in matches if match]

    def _distinct(self, column: str) -> list[str]:
        assert self.table
        labels = self.table.layout.labels.get(column)
        seen: set[str] = set()
        for chunk in self.table.chunks():
            _, distinct = factorize(chunk.frame[column])
            seen.update(names(distinct.head(MOST_VALUES + 1), labels))
            if len(seen) > MOST_VALUES:
                return []
        return sorted(seen, key=_numbers_first)


def _numbers_first(text: str) -> tuple[bool, float, str]:
    value = number(text)
    return value is None, value or 0, text.casefold()
