"""What a look at a page's tables, and a run on them, found. The form offers its choices from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from prodloss.analyses.previews import Preview
from prodloss.inputs.trials.options import WIDE


@dataclass(frozen=True)
class TableFindings:
    """Of one file in one field.

    Attributes
    ----------
    previews : sequence of Preview
        One for each block of cells that is read, or else one for the whole table.
    guesses : mapping of option name to value
        What was guessed about the first of them.
    by_role : mapping of role to column
        How that one is read, by the guesses and the user's own choices.
    """

    previews: Sequence[Preview] = ()
    guesses: Mapping[str, Any] = field(default_factory=dict)
    by_role: Mapping[str, str] = field(default_factory=dict)

    @property
    def first(self) -> Preview | None:
        return self.previews[0] if self.previews else None

    @property
    def columns(self) -> list[str]:
        """The table's columns, and any that reading it makes, as one for each item."""
        own = [column for preview in self.previews for column in preview.columns]
        return list(dict.fromkeys([*own, *self.by_role.values()]))

    @property
    def sheets(self) -> list[str]:
        return self.first.sheets if self.first else []

    def values(self, column: str | None) -> list[str]:
        """A column's distinct values, or none if they are too many to list."""
        return list(dict.fromkeys(value for preview in self.previews for value in preview.values(column)))

    def names_in(self, *roles: str) -> list[str]:
        """The values, but for blanks, of the first of some roles that has a column."""
        column = next((self.by_role[role] for role in roles if role in self.by_role), None)
        return [value for value in self.values(column) if value]

    @property
    def visits_in_headers(self) -> list[str]:
        """The visits of a trial that seems to have a set of columns for each, since no column tells its rows' times."""
        has_times = "time" in self.by_role and len(self.values(self.by_role["time"])) != 1
        if not self.first or (has_times and self.guesses.get("layout") != WIDE):
            return []
        return self.first.visits_in_headers


@dataclass(frozen=True)
class Findings:
    """``tables`` is by the option that gives each, and then by its file's token."""

    tables: Mapping[str, Mapping[str, TableFindings]] = field(default_factory=dict)
    arms: Sequence[str] = ()

    def of(self, table: str, token: str | None = None) -> TableFindings:
        """Those of one file, or without a token, of the table's first."""
        files = self.tables.get(table, {})
        return files.get(token or next(iter(files), ""), TableFindings())

    @property
    def problems(self) -> list[str]:
        """The refusal of each table that could not be opened."""
        found = (each for files in self.tables.values() for each in files.values())
        return [preview.problem for each in found for preview in each.previews if preview.problem]

    @property
    def states(self) -> list[str]:
        return self.of("states").names_in("state", "state_id")
