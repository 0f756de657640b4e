"""The fields that know about patients: their health, their sex and their diagnosis."""

from collections.abc import Mapping, Sequence
from typing import Any

from htmltools import Tag, TagChild, tags

from prodloss.analyses.options.base import Declared
from prodloss.app.entries import Entries, Texts, TokenOf
from prodloss.app.fields.base import Choice, Field, FormState, hidden, in_plain_words, in_words, text_box
from prodloss.chain.names import DIMENSIONS
from prodloss.inputs.patients.diagnosis_search import search_diagnoses

_LEVELS = {"3L": ("None", "Some", "Extreme"), "5L": ("None", "Slight", "Moderate", "Severe", "Extreme")}


def _segments(name: str, choices: Sequence[Choice], chosen: str | None) -> Tag:
    """Radio buttons in one row."""
    buttons = (
        tags.label(tags.input(type="radio", name=name, value=value, checked=value == chosen), tags.span(text))
        for value, text in choices
    )
    return tags.div(*buttons, class_="segments")


class Health(Field):
    """The five levels of either version of the EQ-5D, or a utility."""

    is_group = True

    def __init__(self, page: str, declared: Declared, hint: str | None = None) -> None:
        super().__init__(page, declared, "")
        self.covers = ("state", "index", "eq5d")
        self.label = "Health"

    def read(self, entries: Entries) -> dict[str, Any]:
        if (version := entries.one("measure")) not in _LEVELS:
            return {"index": entries.one("index")}
        return {"eq5d": version, "state": "".join(entries.one(f"{version}-{name}") or "" for name in DIMENSIONS)}

    def is_filled_in(self, entries: Entries) -> bool:
        """Typical patients' health needs no answers."""
        return entries.one("health") == "typical" or super().is_filled_in(entries)

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        """The measures that are not in use start from the same levels, or from none of the problems."""
        state = values.get("state")
        levels = str(state or "11111")
        texts = {"measure": [str(values.get("eq5d") or "3L").upper() if state else "index"]}
        texts["index"] = [str(values.get("index", ""))]
        for version, names in _LEVELS.items():
            for name, level in zip(DIMENSIONS, levels, strict=False):
                texts[f"{version}-{name}"] = [min(level, str(len(names)))]
        return texts

    def control(self, state: FormState) -> TagChild:
        entries = state.entries

        def dimension(version: str, name: str) -> Tag:
            levels = [(str(k), text) for k, text in enumerate(_LEVELS[version], 1)]
            legend = in_plain_words(name) if name in DIMENSIONS[3:] else f"Problems with {in_plain_words(name).lower()}"
            control = f"{version}-{name}"
            return tags.fieldset(tags.legend(legend), _segments(control, levels, entries.one(control)))

        def questionnaire(version: str) -> Tag:
            return tags.div(*(dimension(version, name) for name in DIMENSIONS), data_measure=version)

        measures = [*((version, f"EQ-5D-{version}") for version in _LEVELS), ("index", "Utility")]
        utility = text_box(next(iter(entries.texts.get("index", ())), ""), self._described(state), name="index")
        return [
            _segments("measure", measures, entries.one("measure")),
            *map(questionnaire, _LEVELS),
            tags.div(tags.label("Utility, where 1 is full health", utility), data_measure="index"),
        ]

    def setting(self, entries: Entries) -> str:
        values = self.read(entries)
        return f"EQ-5D-{values['eq5d']} {values['state']}" if "state" in values else f"Utility {values['index']}"

    def words(self, name: str, value: str | None) -> str:
        if name == "eq5d" and value in _LEVELS:
            return f"Health: EQ-5D-{value}"
        return "Utility" if name == "index" else self.label


class Sex(Field):
    """A button for each sex."""

    is_group = True
    is_short = True

    def control(self, state: FormState) -> TagChild:
        return _segments(self.key, in_words("FM"), state.entries.one(self.key))


def suggestions(text: str) -> list[dict[str, str]]:
    """What the diagnosis field offers for some text."""
    found = search_diagnoses(text[:100])
    return [{"title": each.title, "detail": each.detail, "chosen": f"{each.option}={each.value}"} for each in found]


class Diagnosis(Field):
    """A search by name or code. Text that was left without choosing is given as a code."""

    def __init__(self, page: str, declared: Declared, hint: str | None = None) -> None:
        super().__init__(page, declared, f"Search by name or ICD-10 code. {hint or ''}".strip())
        self.covers = ("icd", "icd_group")

    def read(self, entries: Entries) -> dict[str, Any]:
        name, _, value = (entries.one(self.name) or "").partition("=")
        return {name: value.strip() or None} if name in self.covers else {}

    def texts_for(self, values: Mapping[str, Any], token_of: TokenOf) -> Texts:
        name = next((name for name in self.covers if values.get(name) is not None), None)
        if name is None:
            return {}
        chosen = f"{name}={values[name]}"
        text = f"group {values[name]}" if name == "icd_group" else str(values[name])
        title = next((each["title"] for each in suggestions(text) if each["chosen"] == chosen), text)
        return {self.key: [chosen], f"{self.key}-title": [title]}

    def control(self, state: FormState) -> TagChild:
        return tags.div(
            text_box(
                self._title(state.entries),
                self._described(state),
                id=self.id,
                name=f"{self.key}-title",
                role="combobox",
                aria_autocomplete="list",
                aria_expanded="false",
                aria_controls=f"{self.id}-list",
            ),
            hidden({self.key: [self._typed(state.entries)]}),
            tags.ul(id=f"{self.id}-list", role="listbox", aria_label="Diagnoses", tabindex="-1", hidden=True),
            class_="search",
        )

    def setting(self, entries: Entries) -> str:
        return self._title(entries)

    def _title(self, entries: Entries) -> str:
        return entries.one(f"{self.key}-title") or (entries.one(self.key) or "").partition("=")[2]

    def words(self, name: str, value: str | None) -> str:
        return "Diagnosis: All diagnoses" if value == "all" else self.label
