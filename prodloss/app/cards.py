"""A table's card: the first rows of one file, and the fields that say how it is read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from htmltools import Tag, TagChild, tags

from prodloss.analyses.previews import Preview, TableKind
from prodloss.app.entries import Entries
from prodloss.app.fields.base import Field, FormState, in_plain_words
from prodloss.app.fields.tables import FilePart, OfATable
from prodloss.errors import quoted

_MOST_COLUMNS = 60
_LONGEST_CELL = 40
_LONG_FRACTION = re.compile(r"-?\d+\.\d{9,}")
_RARE = {
    *("separator", "encoding", "decimal_mark", "date_order", "prefix"),
    *("unit", "state_of", "curve", "arm_of", "item", "breakdown", "total_rows", "subtotals", "total_of"),
}
"""The options that are folded away until they are in use."""


@dataclass(frozen=True)
class Card:
    """One file in one field.

    Attributes
    ----------
    table : str
        The option that gives the file.
    scope : str
        How other options name it: ``input2`` for the second of several inputs.
    own_fields : mapping of option name to field
        For the options that can name a table.
    guests : sequence of Field
        The page's fields that stand here, since they are about this table.
    """

    table: str
    token: str
    scope: str
    label: str
    file_name: str
    kind: TableKind
    own_fields: Mapping[str, OfATable]
    guests: Sequence[Field]

    @property
    def fields(self) -> list[Field]:
        return [*self.guests, *self.own_fields.values()]

    def read(self, entries: Entries) -> dict[str, Any]:
        """The values that are set for it, which do not yet name their table."""
        values = {name: each.read(entries)[name] for name, each in self.own_fields.items()}
        return {name: value for name, value in values.items() if value is not None}

    def is_named_in(self, message: str) -> bool:
        return quoted(self.file_name, 200) in message

    def html(self, state: FormState) -> Tag:
        """An example's card starts folded."""
        found = state.findings.of(self.table, self.token)
        fields = [each for each in self.fields if self._is_drawn(each, state)]
        usual = [each for each in fields if each.name not in _RARE]
        rare = [each for each in fields if each.name in _RARE]
        parts = [each for each in usual if isinstance(each, FilePart)]
        others = [each for each in usual if each not in parts]
        rare_in_view = state.draws_the_eye_to(rare) or any(_is_set(each, state.entries) for each in rare)
        return tags.details(
            tags.summary(tags.h2(self.label), tags.span(self.file_name)),
            tags.div(*(each.html(state) for each in parts), class_="parts"),
            tags.div(*(_preview(each, found.by_role, len(found.previews) > 1) for each in found.previews)),
            tags.div(*(each.html(state) for each in others), class_="parts"),
            tags.details(
                tags.summary("More about this table"),
                tags.div(*(each.html(state) for each in rare), class_="parts"),
                class_="more",
                open=rare_in_view,
            ),
            id=f"{fields[0].id}-card",
            class_="card own-table",
            data_table=self.scope,
            open=not state.entries.is_example or state.draws_the_eye_to(fields),
        )

    def _is_drawn(self, field: Field, state: FormState) -> bool:
        if not isinstance(field, OfATable):
            return True
        return field.applies(state) or _is_set(field, state.entries) or state.draws_the_eye_to([field])


def _is_set(field: Field, entries: Entries) -> bool:
    return any(entries.all(name) for name in field.own_texts(entries))


def _preview(preview: Preview, by_role: Mapping[str, str], is_one_of_several: bool) -> TagChild:
    """A table's first rows, with each column's role over its header."""
    if preview.table is None:
        return None
    columns = preview.columns[:_MOST_COLUMNS]
    roles = {column: in_plain_words(role) for role, column in by_role.items()}
    headers = [tags.th(tags.small(roles.get(name, "")), _cut(name), scope="col") for name in columns]
    rows = [tags.tr(*(tags.td(_cut(_rounded(text))) for text in row[:_MOST_COLUMNS])) for row in preview.first_rows]
    about = f"The first rows of {preview.table.name}" if is_one_of_several else "The first rows"
    if unshown := len(preview.columns) - len(columns):
        about += f", without the last {unshown:,} columns"
    table = tags.table(tags.caption(about), tags.thead(tags.tr(*headers)), tags.tbody(*rows))
    return tags.div(table, class_="scrolls preview", tabindex="0", role="group", aria_label=about)


def _rounded(text: str) -> str:
    """A computed number as a spreadsheet shows it: 1, and not 0.9999999999999999."""
    return f"{float(text):.10g}" if _LONG_FRACTION.fullmatch(text) else text


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"
