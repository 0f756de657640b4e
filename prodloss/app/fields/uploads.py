"""The fields that take a file. No text names one: the browser can send only the tokens of this visit's uploads."""

from collections.abc import Mapping
from functools import cache
from typing import Any, get_origin

from htmltools import Tag, TagChild, tags

from prodloss.analyses.options.base import paths_in
from prodloss.analyses.options.kinds import BUNDLED_RATES
from prodloss.analyses.reading.scopes import MAIN_TABLES, SIDE_TABLES
from prodloss.app.entries import SET_ASIDE, Entries, Texts, TokenOf
from prodloss.app.fields.base import Field, FormState, action_button, hidden
from prodloss.errors import InputError, option, quoted
from prodloss.instruments.catalogue import bundled, instrument_names


class Upload(Field):
    """A file, or several."""

    @property
    def takes_several(self) -> bool:
        return get_origin(self.declared.kind.in_shell) is list

    @property
    def is_table(self) -> bool:
        return self.name in (*MAIN_TABLES, *SIDE_TABLES)

    @property
    def file_key(self) -> str:
        """The name of the hidden controls that hold its tokens."""
        return f"{self.key}-file"

    def tokens(self, entries: Entries) -> list[str]:
        return list(dict.fromkeys(entries.all(self.file_key)))

    def read(self, entries: Entries) -> dict[str, Any]:
        try:
            paths = [entries.files[token] for token in self.tokens(entries)]
        except KeyError:
            raise InputError(f"the file in {option(self.name)} is not one of this visit's. Choose it again.") from None
        if not paths:
            return {self.name: None}
        return {self.name: paths if self.takes_several else paths[0]}

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        if isinstance(values.get(self.name), Mapping):
            raise InputError(f"the app has no field for {option(self.name)} as this analysis gives it.")
        if paths := list(paths_in(values.get(self.name))):
            return {self.file_key: [token_of(path) for path in paths]}
        return super().texts_for(values, token_of)

    def own_texts(self, entries: Entries) -> Texts:
        """Those of its files' cards are among them."""
        of_cards = {name: texts for name, texts in entries.texts.items() if self._is_on_a_card(name)}
        return {**super().own_texts(entries), **of_cards}

    def control(self, state: FormState) -> TagChild:
        prompt = "Drop files here, or choose them" if self.takes_several else "Drop a file here, or choose one"
        return self._drop_zone(state, prompt, self._described(state), id=self.id)

    def _is_on_a_card(self, control: str) -> bool:
        return f"@{self.name}@" in control and not control.startswith(SET_ASIDE)

    def _drop_zone(self, state: FormState, prompt: str, *attributes: Any, **more: Any) -> Tag:
        picker = tags.input(*attributes, type="file", multiple=self.takes_several, **more)
        paste = tags.button("Paste", type="button", class_="paste", aria_label=f"Paste into {self.label}")
        return tags.div(
            tags.ul(*(self._chip(state.entries, token) for token in self.tokens(state.entries)), class_="files"),
            tags.div(tags.label(picker, tags.span(prompt), class_="drop"), paste if self.is_table else None),
            self._other_workbooks(state),
            class_="uploads",
        )

    def _chip(self, entries: Entries, token: str) -> Tag:
        """A file in the list, with the controls that replace it and remove it."""
        name = entries.files[token].name if token in entries.files else "An unknown file"
        picker = tags.input(type="file", data_replaces=token, aria_label=f"Replace {name}")
        return tags.li(
            hidden({self.file_key: [token]}),
            tags.span(name, class_="name"),
            tags.label(picker, "Replace", class_="replace"),
            action_button("×", {"kind": "remove", "field": self.key, "token": token}, aria_label=f"Remove {name}"),
        )

    def _other_workbooks(self, state: FormState) -> list[Tag]:
        """For an empty field, a button for each workbook in another field, since this table may be on another sheet."""
        if not self.is_table or self.tokens(state.entries):
            return []
        every = (each for files in state.findings.tables.values() for each in files.items())
        tokens = dict.fromkeys(
            token for token, found in every if len(found.sheets) > 1 and token in state.entries.files
        )
        return [
            action_button(
                f"Use a sheet of {state.entries.files[token].name}",
                {"kind": "upload", "field": self.key, "tokens": [token]},
                class_="reuse",
            )
            for token in tokens
        ]


class UploadOrAmount(Upload):
    """A typed amount or a file, but not both."""

    def read(self, entries: Entries) -> dict[str, Any]:
        uploaded = super().read(entries)[self.name]
        entered = self._entered(entries)
        if uploaded and entered:
            raise InputError(f"{option(self.name)} has both a value and a file. Remove one.")
        return {self.name: uploaded or entered}

    def control(self, state: FormState) -> TagChild:
        return [self._text_box(state), self._drop_zone(state, "Or choose a table", aria_label=f"{self.label} file")]

    def _entered(self, entries: Entries) -> str | None:
        return self._tidied(entries.one(self.key))


class UploadOrBundled(UploadOrAmount):
    """One of some bundled things or a file, but not both."""

    prompt: str

    def bundled(self) -> Mapping[str, str]:
        """Their titles, by name."""
        raise NotImplementedError

    def control(self, state: FormState) -> TagChild:
        choices = self._drop_down(state, [("", "Not set"), *self.bundled().items()])
        return [choices, self._drop_zone(state, self.prompt, aria_label=f"{self.label} file")]

    def _entered(self, entries: Entries) -> str | None:
        """A bundled name. Any other is refused, since it would be looked for on the disk."""
        if (name := entries.one(self.key)) and name not in self.bundled():
            raise InputError(f"{option(self.name)} cannot be {quoted(name)}. Choose from the list, or choose a file.")
        return name


class UploadOrValueSet(UploadOrBundled):
    prompt = "Or choose an instrument file"

    def bundled(self) -> Mapping[str, str]:
        return _value_sets()


class UploadOrRates(UploadOrBundled):
    prompt = "Or choose a table"

    def bundled(self) -> Mapping[str, str]:
        return {BUNDLED_RATES: "The UK's, in 2024"}


@cache
def _value_sets() -> dict[str, str]:
    found = (bundled(name) for name in instrument_names())
    return {each.name: f"{each.name}: {each.title}" for each in found if each.eq5d_levels and not each.for_children}
