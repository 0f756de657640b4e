"""The changes to a form that its buttons and uploads ask for. Each takes the form's texts, and gives new ones.

The user's own analysis starts clean: its first table takes away all of the example. Whatever they had changed on the
example is set aside, in view and not in force, since it may or may not have been meant for their own files.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from prodloss.analyses.reading.scopes import MAIN_TABLES
from prodloss.app.entries import REOPENED, SET_ASIDE, Entries, Texts
from prodloss.app.fields.base import Field
from prodloss.app.fields.uploads import Upload
from prodloss.app.page import Page
from prodloss.app.reopening import texts_of_saved
from prodloss.errors import InputError


def after_actions(page: Page, entries: Entries, actions: Sequence[Mapping[str, Any]]) -> Entries:
    """The form after some actions, in turn. A double click asks for its action twice, and counts once."""
    for action, _ in groupby(actions):
        entries = acted_on(page, entries, action)
    return entries


def acted_on(page: Page, entries: Entries, action: Mapping[str, Any]) -> Entries:
    """The form after one action. One that means nothing here changes nothing."""
    field = page.fields.get(action.get("field", ""))
    texts = entries.texts
    match action:
        case {"kind": "clear"}:
            texts = _without_the_example(page, entries) if entries.is_example else page.empty
        case {"kind": "example"}:
            texts = page.opening
        case {"kind": "open", "token": str(token)} if token in entries.saved:
            texts = {**texts_of_saved(page, entries.saved[token], entries), REOPENED: [token]}
        case {"kind": "upload", "tokens": [*tokens]} if isinstance(field, Upload):
            known = [token for token in tokens if token in entries.files]
            texts = _with_files(field, _for_own_files(page, field, entries), known, action.get("replaces"))
        case {"kind": "remove", "token": str(token)} if isinstance(field, Upload):
            entries = _for_own_files(page, field, entries)
            texts = {**entries.texts, field.file_key: [each for each in field.tokens(entries) if each != token]}
        case {"kind": "use"} if field:
            texts = _taken_back(field, entries)
        case {"kind": "add", "texts": dict(more)}:
            texts = {**texts, **{name: [*texts.get(name, ()), *map(str, added)] for name, added in more.items()}}
    return entries.with_texts(texts)


def _for_own_files(page: Page, field: Upload, entries: Entries) -> Entries:
    """A change to a table that is analysed ends the example. Another file, such as pay, can be tried on it."""
    if entries.is_example and field.name in MAIN_TABLES:
        return entries.with_texts(_without_the_example(page, entries))
    return entries


def _without_the_example(page: Page, entries: Entries) -> Texts:
    texts = dict(page.empty)
    as_given = [entries.with_texts(page.opening), entries.with_texts(page.empty)]
    for field in page.side_fields:
        value = _value(field, entries)
        if any(value.values()) and all(value != _value(field, each) for each in as_given):
            texts |= {SET_ASIDE + name: each for name, each in field.own_texts(entries).items()}
    return texts


def _value(field: Field, entries: Entries) -> Mapping[str, Any]:
    try:
        return field.read(entries)
    except InputError as error:
        return {field.name: error.message}


def _taken_back(field: Field, entries: Entries) -> Texts:
    aside = field.own_texts(entries.set_aside)
    dropped = {*field.own_texts(entries), *(SET_ASIDE + name for name in aside)}
    return {name: texts for name, texts in entries.texts.items() if name not in dropped} | dict(aside)


def _with_files(field: Upload, entries: Entries, tokens: Sequence[str], replaces: str | None) -> Texts:
    """A revised file keeps the settings of the one that it replaces.

    It replaces the one that the user chose, or else one of its own name, in every field that has that file. In a field
    for one file, a file of another name replaces the old one there alone.
    """
    for token in tokens:
        held = [each for each in field.tokens(entries) if each in entries.files]
        namesakes = [each for each in held if entries.files[each].name == entries.files[token].name]
        if revised := [replaces] if replaces in held else namesakes:
            texts = _replaced(entries.texts, revised[0], token, "")
        elif held and not field.takes_several:
            texts = _replaced(entries.texts, held[0], token, field.name)
        else:
            texts = {**entries.texts, field.file_key: [*held, token]}
        entries = entries.with_texts(texts)
    return entries.texts


def _replaced(texts: Texts, old: str, new: str, table: str) -> Texts:
    """One token in place of another, in the field of one ``table`` or, without one, in all of them."""
    changed = {}
    for name, values in texts.items():
        if name.endswith(f"{table}-file"):
            values = [new if each == old else each for each in values]
        changed[name.replace(f"{table}@{old}", f"{table}@{new}")] = values
    return changed
