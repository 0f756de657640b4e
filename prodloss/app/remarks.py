"""Find the fields that can settle a refusal or a warning, so that it stands beside them."""

from collections.abc import Sequence
from dataclasses import dataclass

from prodloss.analyses.reading.scopes import option_of, reaches, split_scope
from prodloss.app.cards import Card
from prodloss.app.entries import Entries
from prodloss.app.fields.base import Field, FormState, Remark
from prodloss.app.fields.tables import TABLE_FIELDS
from prodloss.app.fields.uploads import Upload
from prodloss.app.findings import Findings
from prodloss.app.looking import value_or_none
from prodloss.app.page import Page
from prodloss.errors import InputError, options_with_values, quoted, worded
from prodloss.notes import Note
from prodloss.reports.formatting import capitalised


@dataclass(frozen=True)
class Placed:
    """A remark, and the fields that can settle it. It stands beside the first."""

    remark: Remark
    fields: Sequence[Field]


@dataclass(frozen=True)
class Placer:
    """Places remarks on one state of a page's form."""

    page: Page
    entries: Entries
    findings: Findings

    def refusal(self, message: str) -> Placed:
        """At the fields that it names, or else at those whose files it names."""
        named = options_with_values(message)
        if worded(message, lambda name, value: "").startswith(" needs "):  # the remedy is what it needs
            named = named[1:] + named[:1]
        fields = self._fields(named, message) or self._holders(message)
        return Placed(Remark("refusal", capitalised(message)), fields)

    def warning(self, note: Note) -> Placed:
        """At the field of the option that settles it, or else at those that it names."""
        named = options_with_values(note.text)
        if note.settled_by:
            named = [*(each for each in named if each[0] == note.settled_by), (note.settled_by, None), *named]
        about = " ".join([note.text, note.table or "", quoted(note.column) if note.column else ""])
        return Placed(Remark("warning", capitalised(note.text)), self._fields(named, about))

    def field_for(self, option: str) -> Field | None:
        """The field of an option. One that each card has is taken from the table that describes the people."""
        scope = "states:" if self.entries.has_states else "input:"
        return next(iter(self._fields([(option, scope)], "")), None)

    def form_state(self, placed: Sequence[Placed], named: Sequence[Field] = ()) -> FormState:
        """The ``named`` fields are marked as ones to change."""
        remarks: dict[str, list[Remark]] = {}
        for each in placed:
            if each.fields:
                remarks.setdefault(each.fields[0].key, []).append(each.remark)
        values = [
            value for each in placed for name, value in options_with_values(each.remark.message) if name == "columns"
        ]
        roles = {split_scope(value or "ROLE")[1].partition("=")[0] for value in values}
        keys = {field.key for field in named}
        return FormState(self.entries, self.page.wording, self.findings, remarks, keys, roles)

    def _fields(self, named: Sequence[tuple[str, str | None]], message: str) -> list[Field]:
        cards = self.page.cards(self.entries)
        drawn = [*self.page.side_fields, *(guest for card in cards for guest in card.guests)]
        fields: dict[str, Field] = {}
        for name, value in named:
            if name in TABLE_FIELDS and cards and name in cards[0].own_fields:
                card = max(cards, key=lambda card: self._fit(card, name, value, message))
                fields.setdefault(name, card.own_fields[name])
            elif self.page.fields.get(name) in drawn:
                fields.setdefault(name, self.page.fields[name])
        return list(dict.fromkeys(fields.values()))

    def _fit(self, card: Card, name: str, value: str | None, message: str) -> tuple[int, ...]:
        """The signs that a message is about a card's table, with the surest first."""
        scope, rest = split_scope(value or "")
        found = self.findings.of(card.table, card.token)
        role = rest.partition("=")[0]
        return (
            reaches(scope, card.scope) or option_of(scope or "") == card.scope,
            _is_refused(card.own_fields[name], self.entries, message),
            any(each.table is not None and each.table.name in message for each in found.previews),
            any(bool(each.problem) and _opening_words(each.problem) in message for each in found.previews),
            card.is_named_in(message),
            name == "columns" and role in card.kind.vocabulary.roles,
            sum(quoted(column) in message for column in found.columns),
            value_or_none(card.own_fields[name], self.entries) is not None,
            card.table == "states" and name == "columns",
        )

    def _holders(self, message: str) -> list[Field]:
        uploads = [each for each in self.page.side_fields if isinstance(each, Upload)]
        files = self.entries.files
        return [
            upload
            for upload in uploads
            if any(
                token in files and quoted(files[token].name, 200) in message for token in upload.tokens(self.entries)
            )
        ]


def _is_refused(field: Field, entries: Entries, message: str) -> bool:
    """Whether a message is the field's own refusal of what it holds."""
    try:
        field.read(entries)
    except InputError as error:
        return error.message == message
    return False


def _opening_words(message: str) -> str:
    """A refusal up to its first option, which may name the table in one place and not in another."""
    return worded(message, lambda name, value: "\0").partition("\0")[0]
