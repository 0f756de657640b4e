"""A page: one analysis's options as a form, with the few that matter first and the rest under "More options"."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, get_args, get_origin

from prodloss.analyses.options.base import Declared, Options, options_of, paths_in
from prodloss.analyses.options.labels import by_label
from prodloss.analyses.options.outputs import EngineOptions
from prodloss.analyses.previews import table_kind
from prodloss.analyses.reading.scopes import split_scope
from prodloss.app.cards import Card
from prodloss.app.entries import EXAMPLE, Entries, Texts, TokenOf, example_token
from prodloss.app.fields import layouts
from prodloss.app.fields.base import Field
from prodloss.app.fields.patients import Diagnosis
from prodloss.app.fields.rows import AmountsByArm
from prodloss.app.fields.simple import AnyOf, Arm, GroupBy, OneOf, Short, Switch
from prodloss.app.fields.tables import TABLE_FIELDS, OfATable
from prodloss.app.fields.uploads import Upload, UploadOrAmount, UploadOrRates, UploadOrValueSet
from prodloss.app.needs import Need
from prodloss.app.table_settings import table_options, texts_of_cards
from prodloss.errors import InputError, option, quoted

_OWN_FIELDS: Mapping[str, type[Field]] = {
    "icd": Diagnosis,
    "by": GroupBy,
    "comparator": Arm,
    "range": layouts.Blocks,
    "dead": layouts.DeadStates,
    "total_of": layouts.TotalsOfColumns,
    "visit": layouts.Visits,
    "item": layouts.Items,
    "breakdown": layouts.Breakdown,
    "total_rows": layouts.TotalRows,
}
"""The options whose declarations do not say enough to choose their fields."""

_ON_CARDS = {
    "input": ("range", "visit", "time_unit", "item", "breakdown", "total_rows", "subtotals"),
    "totals": ("total_of",),
}
"""By table, the options that are about it alone, and so stand on its first card."""

_HINTS = {
    "range": "For a trace that is part of a sheet. A block starts at its header. Without an arm, it holds them all.",
    "visit": "Each visit's time since baseline. A grey time was worked out from the table.",
    "item": "Where each row is one item: the items to read.",
    "breakdown": "The columns that each count one sex or one band of ages.",
    "total_rows": "A value that is the total of its column's others, as England is of its regions.",
    "total_of": "What each column holds, where each arm has its own.",
}
"""Where an option's own help shows the command line's syntax."""


@dataclass(frozen=True, kw_only=True)
class Page:
    """One page of the app.

    Attributes
    ----------
    sections : mapping of heading to option names
        The fields that are always in view.
    waits_for : option names
        The analysis is not started until these are filled in.
    needs : sequence of Need
        The checklist: what the analysis must be given, in a field or as a column.
    settings : mapping of option name to value
        What the page opens with, in place of the analysis's defaults.
    example : mapping of option name to value
        The bundled example's files and values. They all go when the user brings a table of their own.
    about_example : str
        What the example is, in a sentence.
    custom : mapping of option name to Field
        Where the usual field for an option will not do.
    hints : mapping of option name to str
        Where an option's own help speaks of the command line, or of something that this page does not do.
    left_out : option names
        Those that have no meaning on this page.
    """

    name: str
    title: str
    purpose: str
    analysis: str
    sections: Mapping[str, Sequence[str]]
    waits_for: Sequence[str] = ("input",)
    needs: Sequence[Need] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    example: Mapping[str, Any] = field(default_factory=dict)
    about_example: str = ""
    custom: Mapping[str, type[Field]] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)
    left_out: Collection[str] = ()

    @cached_property
    def declared(self) -> dict[str, Declared]:
        """The options that the page can set.

        Outputs are not among them, since they are downloads. Nor are engines: the work never leaves this process.
        """
        hidden = {*self.left_out, *EngineOptions.declared()}
        every = options_of(self.analysis).declared()
        return {name: each for name, each in every.items() if each.about.is_stored and name not in hidden}

    @cached_property
    def fields(self) -> dict[str, Field]:
        """The field that sets each option, but for those that each card has. One field may set several."""
        classes = {**_OWN_FIELDS, **self.custom}
        hints = {**_HINTS, **self.hints}
        found: dict[str, Field] = {}
        for name in sorted(self.declared, key=lambda name: name not in classes):
            if name not in found and name not in TABLE_FIELDS:
                make = classes.get(name) or _field_class(self.declared[name])
                made = make(self.name, self.declared[name], hints.get(name))
                found |= dict.fromkeys(made.covers, made)
        return found

    @cached_property
    def more(self) -> dict[str, list[str]]:
        """The options that are neither in ``sections`` nor on a card, under their declared headings."""
        placed = {name for names in (*self.sections.values(), *_ON_CARDS.values()) for name in names}
        found: dict[str, list[str]] = {}
        for name, declared in self.declared.items():
            if name in self.fields and self.fields[name].name == name and name not in placed:
                found.setdefault(declared.heading, []).append(name)
        return found

    @cached_property
    def side_fields(self) -> list[Field]:
        """The fields beside the results, in their order."""
        return [self.fields[name] for names in (*self.sections.values(), *self.more.values()) for name in names]

    @cached_property
    def example_files(self) -> dict[str, Path]:
        """The bundled example's files, by their tokens."""
        return {example_token(path): path for value in self.example.values() for path in paths_in(value)}

    @cached_property
    def empty(self) -> Texts:
        """What the form holds before the user's own analysis begins."""
        return self.texts_for(self.settings, example_token, {})

    @cached_property
    def opening(self) -> Texts:
        """What the form holds at first: any example."""
        if not self.example:
            return self.empty
        return {**self.texts_for({**self.settings, **self.example}, example_token, self.example_files), EXAMPLE: ["on"]}

    def cards(self, entries: Entries) -> list[Card]:
        """One for each file that is a table."""
        if "columns" not in self.declared:
            return []
        uploads = [each for each in self.side_fields if isinstance(each, Upload) and each.is_table]
        return [card for upload in uploads for card in self._cards_of(upload, entries)]

    def drawn_fields(self, entries: Entries) -> list[Field]:
        """Every field that the form has, given its files."""
        return [*self.side_fields, *(each for card in self.cards(entries) for each in card.fields)]

    def lacking(self, entries: Entries) -> list[Field]:
        """The fields that the page waits for."""
        return [self.fields[name] for name in self.waits_for if not self.fields[name].is_filled_in(entries)]

    def values(self, entries: Entries) -> dict[str, Any]:
        """What the form gives for each option. None stands for the default."""
        values: dict[str, Any] = {}
        for each in self.drawn_fields(entries):
            if not isinstance(each, OfATable):
                values |= each.read(entries)
        return values | table_options(self.cards(entries), entries)

    def options(self, values: Mapping[str, Any]) -> Options:
        """The analysis's options, from the form's `values`."""
        options = options_of(self.analysis).of(values)
        for name, value in values.items():
            if set(options.paths_of(name)) - set(paths_in(value)):  # the analysis would take some text for a path
                raise InputError(
                    f"{option(name)} cannot be {quoted(value)}. Give an amount, or choose a file: the app never "
                    "opens a path that was typed."
                )
        return options

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf, files: Mapping[str, Path]) -> Texts:
        """What the form holds for some options' values. `values` gives those back."""
        texts: dict[str, Sequence[str]] = {}
        for each in dict.fromkeys(self.fields.values()):
            texts |= each.texts_for(values, token_of)
        return {**texts, **texts_of_cards(self.cards(Entries(texts, files)), values, token_of)}

    def wording(self, name: str, value: str | None) -> str:
        """An option in its field's words. A value does not name its table, since the field is on that table's card."""
        if name in TABLE_FIELDS and value is not None:
            _, value = split_scope(value)
        named = self.fields.get(name) or self._fields_for_wording.get(name)
        own = named.words(name, value) if named else None
        return own or by_label(options_of(self.analysis), quotes=False)(name, value)

    @cached_property
    def _fields_for_wording(self) -> dict[str, OfATable]:
        return self._fields_of_card("states", "", has_states=True)

    def _cards_of(self, upload: Upload, entries: Entries) -> list[Card]:
        tokens = [token for token in upload.tokens(entries) if token in entries.files]
        has_states = entries.has_states
        guests = [self.fields[name] for name in _ON_CARDS.get(upload.name, ()) if name in self.fields]
        return [
            Card(
                table=upload.name,
                token=token,
                scope=f"{upload.name}{position}" if len(tokens) > 1 else upload.name,
                label=upload.label,
                file_name=entries.files[token].name,
                kind=table_kind(self.analysis, upload.name, has_states),
                own_fields=self._fields_of_card(upload.name, token, has_states),
                guests=guests if position == 1 else [],
            )
            for position, token in enumerate(tokens, 1)
        ]

    def _fields_of_card(self, table: str, token: str, has_states: bool) -> dict[str, OfATable]:
        kind = table_kind(self.analysis, table, has_states)
        names = (name for name in TABLE_FIELDS if name in self.declared)
        return {name: TABLE_FIELDS[name](self.name, self.declared[name], table, token, kind) for name in names}


def _field_class(declared: Declared) -> type[Field]:
    """The field that an option's declaration calls for."""
    kind = declared.kind
    if kind.file_or:
        return {"amount": UploadOrAmount, "instrument": UploadOrValueSet, "rates": UploadOrRates}[kind.file_or]
    if Path in (kind.in_shell, *get_args(kind.in_shell)):
        return Upload
    if declared.about.form.startswith("[ARM=]"):
        return AmountsByArm
    if declared.choices:
        return AnyOf if get_origin(kind.in_shell) is list else OneOf
    return Switch if kind.in_shell is bool else Short
