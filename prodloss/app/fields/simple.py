"""The fields for a number, a switch or a choice."""

from collections.abc import Mapping
from typing import Any

from htmltools import TagChild, tags

from prodloss.app.entries import Entries, Texts, TokenOf
from prodloss.app.fields.base import Field, FormState, as_they_are, drop_down, in_plain_words, in_words
from prodloss.batch.grouping import CHAPTER

_FROM_ROLES = ("icd_group", CHAPTER, "sex", "age")
"""What results can be grouped by, whatever the table's columns are called."""


class Short(Field):
    """A number, or a few characters."""

    is_short = True

    def read(self, entries: Entries) -> dict[str, Any]:
        """Text that is not the number that the option takes is passed on, for the analysis to refuse."""
        text = super().read(entries)[self.name]
        try:
            return {self.name: text and self.declared.kind.in_shell(text)}
        except ValueError:
            return {self.name: text}

    def setting(self, entries: Entries) -> str:
        value = self.read(entries)[self.name]
        return "" if value is None else str(value)


class Switch(Field):
    """A checkbox."""

    def read(self, entries: Entries) -> dict[str, Any]:
        return {self.name: bool(entries.one(self.key))}

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        return {self.key: ["on"]} if values.get(self.name) else {}

    def control(self, state: FormState) -> TagChild:
        is_on = bool(state.entries.one(self.key))
        return tags.input(self._described(state), type="checkbox", id=self.id, name=self.key, checked=is_on)


class OneOf(Field):
    """A drop-down of an option's choices."""

    is_short = True

    def control(self, state: FormState) -> TagChild:
        default = self.declared.default
        choices = in_words(name for name in self.declared.choices if name != default)
        return self._drop_down(state, [("", in_plain_words(default or "not set")), *choices])


class Arm(Field):
    """A drop-down of the input's arms."""

    is_short = True

    def read(self, entries: Entries) -> dict[str, Any]:
        return {self.name: next(iter(entries.all(self.key)), None)}

    def control(self, state: FormState) -> TagChild:
        return self._drop_down(state, [("", "Choose"), *as_they_are(state.findings.arms)])


class Several(Field):
    """Controls that share a name, and each give one of a list's values."""

    is_group = True

    def read(self, entries: Entries) -> dict[str, Any]:
        return {self.name: entries.all(self.key) or None}

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        return {self.key: list(values[self.name])} if values.get(self.name) else {}


class AnyOf(Several):
    """A checkbox for each of an option's choices."""

    def control(self, state: FormState) -> TagChild:
        chosen = state.entries.all(self.key)
        return [
            tags.label(tags.input(type="checkbox", name=self.key, value=name, checked=name in chosen), text)
            for name, text in in_words(dict.fromkeys([*self.declared.choices, *chosen]))
        ]


class GroupBy(Several):
    """The table's columns, or the groups that a diagnosis leads to. There is always a drop-down for one more."""

    def control(self, state: FormState) -> TagChild:
        columns = [name for name in state.findings.of("input").columns if name not in _FROM_ROLES]
        choices = [*in_words(_FROM_ROLES), *as_they_are(columns)]
        first, *others = [*state.entries.all(self.key), ""]
        return tags.div(
            drop_down([("", "Not set"), *choices], first, name=self.key, aria_label=self.label),
            *(
                drop_down([("", "And then by"), *choices], each, name=self.key, aria_label="And then by")
                for each in others
            ),
            class_="pair",
        )

    def setting(self, entries: Entries) -> str:
        return ", ".join(in_plain_words(name) if name in _FROM_ROLES else name for name in entries.all(self.key))
