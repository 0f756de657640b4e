"""What every field has: a label, a control, its help, and a place for what a run said of it."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from htmltools import HTML, Tag, TagChild, html_escape, tags

from prodloss.analyses.options.base import Declared
from prodloss.app.entries import Entries, Texts, TokenOf
from prodloss.app.findings import Findings
from prodloss.errors import Wording, worded

Choice = tuple[str, str]
"""A drop-down's value, and its text."""

_SPELLED_OUT = {
    "M": "Male",
    "F": "Female",
    "sf": "SF scores",
    "self_care": "Self-care",
    "pain": "Pain or discomfort",
    "anxiety": "Anxiety or depression",
    "eq5d_state": "EQ-5D state",
    "eq5d_index": "Utility",
    "utility_sd": "SD of utility",
    "sf6d": "SF-6D",
    "pcs": "PCS",
    "mcs": "MCS",
    "female": "Female (0 or 1)",
    "male": "Male (0 or 1)",
    "icd10": "ICD-10 code",
    "icd_group": "ICD group",
    "icd_chapter": "ICD chapter",
    "id": "Patient",
    "sim": "PSA run",
    "qalys": "QALYs",
    "discounted_qalys": "Discounted QALYs",
}

_AMOUNTS = {"threshold", "list_price", "unit_price", "incremental_cost", "earnings", "consumption", "starters", "draws"}
"""The options that may well be in the thousands. In them a comma before three digits marks thousands."""

_IN_THOUSANDS = re.compile(r"[-£$€ ]*[1-9]\d{0,2}(,\d{3})+(\.\d+)?[£$€ ]*")


class Remark(NamedTuple):
    """A refusal or a warning, with its options still marked. ``kind`` is which."""

    kind: str
    message: str


@dataclass(frozen=True)
class FormState:
    """All that a form is drawn from.

    Attributes
    ----------
    remarks : mapping of field's key to remarks
        What stands beside each field.
    named : keys of fields
        Those that a refusal names. They are marked, and brought out of hiding.
    wanted_roles : roles
        Those that a refusal or a warning asks for a column for. ``ROLE`` stands for any.
    """

    entries: Entries
    wording: Wording
    findings: Findings = field(default_factory=Findings)
    remarks: Mapping[str, Sequence[Remark]] = field(default_factory=dict)
    named: Collection[str] = ()
    wanted_roles: Collection[str] = ()

    def draws_the_eye_to(self, fields: Iterable["Field"]) -> bool:
        """Whether any of some fields must be in view."""
        return any(each.key in self.named or each.key in self.remarks for each in fields)


def in_plain_words(name: str) -> str:
    """The name of a choice or a role, as a form shows it.

    >>> in_plain_words("human-capital"), in_plain_words("3L")
    ('Human capital', '3L')
    """
    return _SPELLED_OUT.get(name) or name[:1].upper() + name[1:].replace("-", " ").replace("_", " ")


def as_they_are(values: Iterable[str]) -> list[Choice]:
    """Choices that show the user's own texts."""
    return [(value, value) for value in values]


def in_words(names: Iterable[str]) -> list[Choice]:
    """Choices that show prodloss's own names in plain words."""
    return [(name, in_plain_words(name)) for name in names]


def drop_down(choices: Sequence[Choice], chosen: str | None, *attributes: Any, **more: Any) -> Tag:
    """A choice that is no longer on offer stays in view, since it is still in force."""
    if chosen and chosen not in dict(choices):
        choices = [*choices, (chosen, chosen)]
    options = "".join(_option(value, text, value == (chosen or "")) for value, text in choices)
    return tags.select(*attributes, HTML(options), **more)


def _option(value: str, text: str, is_chosen: bool) -> str:
    """It is written as text, since a wide table's card has thousands, and a tag for each would take a second."""
    selected = " selected" if is_chosen else ""
    return f'<option value="{html_escape(value, attr=True)}"{selected}>{html_escape(text)}</option>'


def text_box(text: str | None, *attributes: Any, **more: Any) -> Tag:
    """Its spelling is not checked, since a browser's spelling service may be on the network."""
    return tags.input(*attributes, value=text or "", spellcheck="false", **more)


def hidden(texts: Texts) -> list[Tag]:
    """Controls that carry texts back to the server unchanged."""
    return [tags.input(type="hidden", name=name, value=text) for name, each in texts.items() for text in each]


def action_button(text: TagChild, action: Mapping[str, Any], **attributes: Any) -> Tag:
    """A button that asks the server to change the form: see `app.actions`."""
    return tags.button(text, type="button", data_action=json.dumps(action), **attributes)


def remove_button(what: str) -> Tag:
    """A button that takes its row out of the form."""
    return tags.button("×", type="button", class_="remove", aria_label=f"Remove {what}")


def with_field_names(message: str, wording: Wording) -> list[TagChild]:
    """A message, with each option that it names as a field's name in bold.

    >>> from prodloss.errors import option
    >>> "".join(map(str, with_field_names(f"Give {option('age')} {option('sex')}.", lambda name, value: name)))
    'Give <b>age</b> and <b>sex</b>.'
    """
    marked = worded(message.replace("\0", " "), lambda name, value: f"\0{wording(name, value)}\0")
    pieces = marked.replace("\0 \0", "\0 and \0").split("\0")  # a shell needs no word between two flags
    return [tags.b(piece) if k % 2 else piece for k, piece in enumerate(pieces)]


class Field:
    """A labelled control. By default it is a line of text.

    Attributes
    ----------
    key : str
        Its control's name. Those of any further controls start with this and a hyphen.
    covers : tuple of str
        The options that it sets.
    """

    is_group = False
    """Whether it has several controls, and so a legend in place of a label."""

    is_short = False
    """Whether it takes half of the form's width."""

    def __init__(self, page: str, declared: Declared, hint: str | None = None, key: str | None = None) -> None:
        self.declared = declared
        self.name = declared.name
        self.key = key or declared.name
        self.id = f"{page}-{self.key}-field"
        self.covers: tuple[str, ...] = (declared.name,)
        self.label = declared.about.label
        self.hint = declared.about.help if hint is None else hint

    def read(self, entries: Entries) -> dict[str, Any]:
        """The value of each option that it sets."""
        return {self.name: self._tidied(entries.one(self.key))}

    def is_filled_in(self, entries: Entries) -> bool:
        return any(self.read(entries).values())

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        """What its controls hold for some options' values. `read` gives those back."""
        value = values.get(self.name)
        return {} if value is None else {self.key: [str(value)]}

    def control(self, state: FormState) -> TagChild:
        """The control's HTML."""
        return self._text_box(state)

    def words(self, name: str, value: str | None) -> str | None:
        """How a message names one of its options and any example of a value, where the declared label will not do."""
        return None

    def setting(self, entries: Entries) -> str:
        """Its value in words, for the list of settings."""
        return "; ".join(self._in_words(value) for value in self.read(entries).values() if value)

    def own_texts(self, entries: Entries) -> Texts:
        """The part of a form's texts that is in its controls."""
        return {name: texts for name, texts in entries.texts.items() if name.partition("-")[0] == self.key}

    def html(self, state: FormState) -> Tag:
        """The whole field: its label, control, help, and any refusal or warning."""
        box = tags.fieldset if self.is_group else tags.div
        label = tags.legend if self.is_group else tags.label
        classes = ["field", type(self).__name__.lower()]
        if self.is_short:
            classes.append("half")
        if self.key in state.named:
            classes.append("named")
        remarks = (
            tags.p(tags.span(with_field_names(each.message, state.wording)), class_=each.kind)
            for each in state.remarks.get(self.key, ())
        )
        return box(
            label(self.label, {"class": "label", "for": None if self.is_group else self.id}),
            self.control(state),
            tags.p(worded(self.hint, state.wording), class_="hint", id=f"{self.id}-hint"),
            tags.div(*remarks, class_="remarks", id=f"{self.id}-remarks", role="alert"),
            self._described(state) if self.is_group else None,
            id=f"{self.id}-box",
            class_=" ".join(classes),
            data_field=self.key,
            data_option=self.name,
        )

    def _described(self, state: FormState) -> dict[str, Any]:
        is_refused = any(each.kind == "refusal" for each in state.remarks.get(self.key, ()))
        return {"aria-describedby": f"{self.id}-remarks {self.id}-hint", "aria-invalid": "true" if is_refused else None}

    def _typed(self, entries: Entries) -> str:
        """What is in its control, spaces and all, so that drawing it again does not undo any typing."""
        return next(iter(entries.texts.get(self.key, ())), "")

    def _tidied(self, text: str | None) -> str | None:
        if text and self.name in _AMOUNTS and _IN_THOUSANDS.fullmatch(text):
            return text.replace(",", "")
        return text

    def _text_box(self, state: FormState, placeholder: object = None) -> Tag:
        placeholder = self.declared.default if placeholder is None else placeholder
        shown = None if placeholder is None else str(placeholder)
        return text_box(
            self._typed(state.entries), self._described(state), id=self.id, name=self.key, placeholder=shown
        )

    def _drop_down(self, state: FormState, choices: Sequence[Choice]) -> Tag:
        return drop_down(choices, self._typed(state.entries), self._described(state), id=self.id, name=self.key)

    def _in_words(self, value: object) -> str:
        if isinstance(value, list):
            return ", ".join(map(self._in_words, value))
        if isinstance(value, Mapping):
            return "; ".join(f"{key} = {self._in_words(item)}" for key, item in value.items())
        if isinstance(value, Path):
            return value.name
        if value is True:
            return "Yes"
        return in_plain_words(str(value)) if value in self.declared.choices else str(value) or "(blank)"
