"""The fields that say how one file is read. They stand on its card, and offer what was found in it."""

from collections.abc import Mapping, Sequence
from typing import Any

from htmltools import Tag, TagChild, tags

from prodloss.analyses.options.base import Declared
from prodloss.analyses.previews import TableKind
from prodloss.app.entries import Entries, Texts, TokenOf
from prodloss.app.fields.base import Choice, Field, FormState, as_they_are, drop_down, in_plain_words, in_words
from prodloss.app.fields.rows import Names, Row, Rows
from prodloss.app.findings import TableFindings
from prodloss.files.options import SEPARATORS
from prodloss.inputs.file_options import DATE_ORDERS, DECIMAL_MARKS

_NO_COLUMN = "none"
_COLUMN = "column:"
_BLANK = "(blank)"
"""How a drop-down holds the value of an empty cell, since its own blank means that nothing is chosen."""

_MOST_LINES = 200
"""The most rows above a header, or of notes, that are offered. CDC WONDER's notes can run to over a hundred."""

_ENCODINGS = ("utf-8", "utf-16", *(f"windows-{n}" for n in range(1250, 1259)), "mac-roman", "cp850", "iso-8859-1")
_EAST_ASIAN_ENCODINGS = ("shift-jis", "gb18030", "big5", "euc-kr")


class OfATable(Field):
    """A field for the file that has one ``token`` in the field of one ``table``."""

    def __init__(self, page: str, declared: Declared, table: str, token: str, kind: TableKind) -> None:
        super().__init__(page, declared, "", f"{declared.name}@{table}@{token}")
        self.table = table
        self.token = token
        self.kind = kind

    def found(self, state: FormState) -> TableFindings:
        return state.findings.of(self.table, self.token)

    def own_texts(self, entries: Entries) -> Texts:
        """A token may itself have a hyphen."""
        return {name: texts for name, texts in entries.texts.items() if f"{name}-".startswith(f"{self.key}-")}

    def applies(self, state: FormState) -> bool:
        """Whether it means anything for this file."""
        return True


class FilePart(OfATable):
    """A drop-down for one thing about the file, such as its sheet. Its first choice shows what was guessed."""

    def read(self, entries: Entries) -> dict[str, Any]:
        return {self.name: next(iter(entries.all(self.key)), None)}

    def applies(self, state: FormState) -> bool:
        if self.name == "layout":
            return bool(self.kind.layouts)
        has_blocks = self.table == "input" and state.entries.all("range-first_cell")
        if has_blocks and self.name in ("sheet", "header_row", "footer_rows"):
            return False
        first = self.found(state).first
        return self.name in ("decimal_mark", "date_order") or bool(first and self.name in first.takes)

    def control(self, state: FormState) -> TagChild:
        found = self.found(state)
        choices = self._choices(found)
        guess = found.guesses.get(self.name)
        if guess is None and self.name == "sheet" and len(choices) == 1:
            guess = found.sheets[0]
        automatic = "Automatic" if guess is None else f"Automatic: {dict(choices).get(str(guess), guess)}"
        return self._drop_down(state, [("", automatic), *choices])

    def words(self, name: str, value: str | None) -> str:
        return self.label if value in (None, "NAME", "N", "ROW") else f"{self.label}: {value}"

    def _choices(self, found: TableFindings) -> list[Choice]:
        return {
            "sheet": as_they_are(found.sheets),
            "header_row": as_they_are(map(str, range(1, _MOST_LINES + 1))),
            "footer_rows": as_they_are(map(str, range(_MOST_LINES + 1))),
            "layout": in_words(self.kind.layouts),
            "separator": in_words(SEPARATORS),
            "decimal_mark": in_words(DECIMAL_MARKS),
            "date_order": in_words(DATE_ORDERS),
            "encoding": as_they_are((*_ENCODINGS, *_EAST_ASIAN_ENCODINGS)),
        }[self.name]


class Roles(OfATable):
    """A drop-down for each role. Those that have no column are folded away."""

    is_group = True

    def read(self, entries: Entries) -> dict[str, Any]:
        chosen = {name.removeprefix(f"{self.key}-"): entries.all(name) for name in self.own_texts(entries)}
        columns = {role: texts[0] for role, texts in chosen.items() if texts}
        return {self.name: {r: "" if t == _NO_COLUMN else t.removeprefix(_COLUMN) for r, t in columns.items()} or None}

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        columns = values.get(self.name) or {}
        return {f"{self.key}-{role}": [_COLUMN + name if name else _NO_COLUMN] for role, name in columns.items()}

    def control(self, state: FormState) -> TagChild:
        chosen = self.read(state.entries)[self.name] or {}
        roles = dict.fromkeys([*self.kind.vocabulary.roles, *chosen])
        rows = tags.div(*(self._role(state, role, chosen.get(role)) for role in roles), class_="role-list")
        if "ROLE" in state.wanted_roles and state.draws_the_eye_to([self]):
            return rows.add_class("all")
        return [rows, tags.label(tags.input(type="checkbox"), "Show every role", class_="every-role")]

    def words(self, name: str, value: str | None) -> str:
        role, _, header = (value or "").partition("=")
        if not role or role == "ROLE":
            return self.label
        return f"{self.label}: {in_plain_words(role)}" + {"": " = No column", "HEADER": ""}.get(header, f" = {header}")

    def setting(self, entries: Entries) -> str:
        columns = self.read(entries)[self.name] or {}
        return "; ".join(f"{in_plain_words(role)} = {name or 'No column'}" for role, name in columns.items())

    def _role(self, state: FormState, role: str, chosen: str | None) -> Tag:
        """One role, whose first choice shows the column that was guessed."""
        found = self.found(state)
        guess = found.by_role.get(role)
        automatic = "Automatic" if chosen is not None else guess or "Not used"
        columns = dict.fromkeys([*found.columns, *filter(None, [chosen])])
        choices = [("", automatic), (_NO_COLUMN, "No column"), *((_COLUMN + name, name) for name in columns)]
        name = f"{self.key}-{role}"
        classes = None
        if role in state.wanted_roles and state.draws_the_eye_to([self]):
            classes = "wanted"
        elif guess or chosen is not None:
            classes = "taken"
        select = drop_down(choices, next(iter(state.entries.all(name)), None), name=name)
        return tags.label(tags.span(in_plain_words(role)), select, data_role=role, class_=classes)


class ValuesOfColumns(Rows):
    """Rows of a column and one of its values. A column may have several."""

    parts = ("column", "value")

    def value_of(self, rows: Sequence[Row]) -> Any:
        value: dict[str, list[str]] = {}
        for row in rows:
            value.setdefault(row["column"], []).append("" if row["value"] == _BLANK else row["value"])
        return value

    def rows_for(self, value: Any) -> list[Row]:
        return [{"column": column, "value": each or _BLANK} for column, values in value.items() for each in values]

    def controls_for(self, found: TableFindings, row: Row, more: Sequence[Choice] = ()) -> list[TagChild]:
        values = as_they_are(value or _BLANK for value in found.values(row["column"]))
        return [
            self._chosen_part(row, "column", as_they_are(found.columns)),
            self._chosen_part(row, "value", [*values, *more] if values else []),
        ]


class KeptRows(OfATable, ValuesOfColumns):
    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return self.controls_for(self.found(state), row)


class IgnoredColumns(OfATable, Names):
    parts = ("column",)

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return [self._chosen_part(row, "column", as_they_are(self.found(state).columns))]


class Periods(OfATable, Rows):
    parts = ("role", "period")

    def applies(self, state: FormState) -> bool:
        return bool(self.kind.with_a_period)

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return [
            self._chosen_part(row, "role", in_words(self.kind.with_a_period)),
            self._typed_part(row, "period", "Such as month, or 4 weeks"),
        ]


class OfATrace(OfATable, Rows):
    """Rows that are for a model's trace alone."""

    def applies(self, state: FormState) -> bool:
        return self.table == "input" and state.entries.has_states


class StatesOfColumns(OfATrace):
    """What a column of the trace, or a name in its column of states, stands for."""

    parts = ("name_in_the_trace", "state")

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        found = self.found(state)
        names = dict.fromkeys([*found.names_in("state", "state_id", "from"), *found.columns])
        return [
            self._chosen_part(row, "name_in_the_trace", as_they_are(names)),
            self._chosen_part(row, "state", as_they_are(state.findings.states)),
        ]


class ArmsOfColumns(OfATrace):
    parts = ("column", "arm")

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return [self._chosen_part(row, "column", as_they_are(self.found(state).columns)), self._typed_part(row, "arm")]


TABLE_FIELDS: Mapping[str, type[OfATable]] = {
    **dict.fromkeys(("sheet", "header_row", "footer_rows", "layout"), FilePart),
    **dict.fromkeys(("separator", "encoding", "decimal_mark", "date_order"), FilePart),
    "columns": Roles,
    "where": KeptRows,
    "ignore": IgnoredColumns,
    "unit": Periods,
    "state_of": StatesOfColumns,
    "curve": StatesOfColumns,
    "arm_of": ArmsOfColumns,
}
"""The field for each option that can name a table, in the order of a card."""
