"""The fields whose values are lists or mappings. Each value is a row of controls, and the last row is blank."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from htmltools import Tag, TagChild, tags

from prodloss.app.entries import Entries, Texts, TokenOf
from prodloss.app.fields.base import (
    Choice,
    Field,
    FormState,
    as_they_are,
    drop_down,
    in_plain_words,
    remove_button,
    text_box,
)
from prodloss.errors import InputError, option, quoted

Row = dict[str, str]
"""The text of each of a row's parts."""

_STANDS_FOR_A_VALUE = re.compile(r"[A-Z]{4,}(:[A-Z]+)?|ARM|N")


class Rows(Field):
    """By default, each row is one key of a mapping, and its value.

    Attributes
    ----------
    parts : names
        The controls of a row. Each is labelled with its name.
    optional : names of parts
        Those that a row may leave blank.
    """

    is_group = True
    parts: Sequence[str]
    optional: Sequence[str] = ()

    def value_of(self, rows: Sequence[Row]) -> Any:
        """The option's value, from rows that are complete."""
        value: dict[str, Any] = {}
        for key, item in map(self.pair_of, rows):
            if key in value:
                raise InputError(f"{option(self.name)} has two rows for {quoted(key)}. Remove one.")
            value[key] = item
        return value

    def rows_for(self, value: Any) -> list[Row]:
        """The rows that give a value."""
        return [self.row_for(key, str(item)) for key, item in value.items()]

    def pair_of(self, row: Row) -> tuple[str, str]:
        key, item = (row[part] for part in self.parts)
        return key, item

    def row_for(self, key: str, item: str) -> Row:
        return dict(zip(self.parts, (key, item), strict=True))

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        """A control for each part of a row."""
        raise NotImplementedError

    def is_blank(self, row: Row) -> bool:
        return not any(text.strip() for text in row.values())

    def rows(self, entries: Entries) -> list[Row]:
        """Every row that the form holds."""
        columns = (entries.texts.get(f"{self.key}-{part}", ()) for part in self.parts)
        return [dict(zip(self.parts, texts, strict=True)) for texts in zip_longest(*columns, fillvalue="")]

    def shown_rows(self, state: FormState) -> list[Row]:
        """Those to draw, before the blank one."""
        return [row for row in self.rows(state.entries) if not self.is_blank(row)]

    def read(self, entries: Entries) -> dict[str, Any]:
        """A row that is half filled is refused, so that no result stands beside a setting that it does not have."""
        rows = [row for row in self.rows(entries) if not self.is_blank(row)]
        for row in rows:
            for part in self.parts:
                if not row[part].strip() and part not in self.optional:
                    raise InputError(
                        f"a row of {option(self.name)} lacks its {part.replace('_', ' ')}. Give it, or remove the row."
                    )
        return {self.name: self.value_of(rows) if rows else None}

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        value = values.get(self.name)
        return {} if value is None else self.texts_of_rows(self.rows_for(value))

    def texts_of_rows(self, rows: Sequence[Row]) -> Texts:
        return {f"{self.key}-{part}": [row.get(part, "") for row in rows] for part in self.parts}

    def control(self, state: FormState) -> TagChild:
        rows = [*self.shown_rows(state), dict.fromkeys(self.parts, "")]
        return tags.div(*(self._row(state, row) for row in rows), class_="rows")

    def words(self, name: str, value: str | None) -> str:
        key, equals, item = (value or "").partition("=")
        if not key or _STANDS_FOR_A_VALUE.fullmatch(key):
            return self.label
        if not equals or _STANDS_FOR_A_VALUE.fullmatch(item):
            return f"{self.label}: {key}"
        return f"{self.label}: {key} = {self._in_words(item)}"

    def _row(self, state: FormState, row: Row) -> Tag:
        remove = None if self.is_blank(row) else remove_button(f"this row of {self.label}")
        return tags.div(self.controls(state, row), remove, class_="row")

    def _named(self, part: str) -> dict[str, Any]:
        return {"name": f"{self.key}-{part}", "aria-label": f"{self.label}: {in_plain_words(part)}"}

    def _typed_part(self, row: Row, part: str, placeholder: str | None = None) -> Tag:
        return text_box(row[part], self._named(part), placeholder=placeholder or in_plain_words(part))

    def _chosen_part(self, row: Row, part: str, choices: Sequence[Choice], blank: str | None = None) -> Tag:
        """A drop-down or, where nothing is known to choose from, a box to type in."""
        if not choices:
            return self._typed_part(row, part, blank)
        return drop_down([("", blank or in_plain_words(part)), *choices], row[part], self._named(part))


class Names(Rows):
    """A list of names, with one part in each row."""

    def value_of(self, rows: Sequence[Row]) -> Any:
        return [text for row in rows for text in row.values()]

    def rows_for(self, value: Any) -> list[Row]:
        return [dict.fromkeys(self.parts, name) for name in value]


class RowsByArm(Rows):
    """One value, or one for each arm. Each row has a part called ``arm``, which a lone row may leave blank."""

    def value_of(self, rows: Sequence[Row]) -> Any:
        if all(row["arm"].strip() for row in rows):
            return super().value_of(rows)
        if len(rows) > 1:
            raise InputError(f"{option(self.name)} has several rows, so give the arm of each.")
        return self.pair_of(rows[0])[1]

    def rows_for(self, value: Any) -> list[Row]:
        return super().rows_for(value if isinstance(value, Mapping) else {"": value})


class AmountsByArm(RowsByArm):
    parts = ("amount", "arm")
    optional = ("arm",)

    def pair_of(self, row: Row) -> tuple[str, str]:
        return row["arm"], self._tidied(row["amount"].strip()) or ""

    def row_for(self, key: str, item: str) -> Row:
        return {"amount": item, "arm": key}

    def controls(self, state: FormState, row: Row) -> list[TagChild]:
        return [self._typed_part(row, "amount"), self._chosen_part(row, "arm", as_they_are(state.findings.arms))]
