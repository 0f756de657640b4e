"""Between the cards of a page and the options that can name their table, as ``states:cost=Cost`` does.

A saved analysis from another interface may have a value that belongs to no one card, such as one that names no table
and so reaches several. The form carries it as it is, in view, until the user removes it.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from prodloss.analyses.reading.scopes import MAIN_TABLES, reaches, split_scope, with_scope
from prodloss.app.cards import Card
from prodloss.app.entries import Entries, Texts, TokenOf
from prodloss.app.fields.tables import TABLE_FIELDS, FilePart

CARRIED = "carried"
"""The name of the hidden controls that hold the values which belong to no card."""


class Carried(NamedTuple):
    """One value of an option that belongs to no card, and the text of its control."""

    name: str
    value: Any
    text: str


def table_options(cards: Sequence[Card], entries: Entries) -> dict[str, Any]:
    """The options that the cards set. They name no table where the analysis has only one."""
    options: dict[str, Any] = {}
    for each in carried(entries):
        _merge(options, each.name, each.value)
    for card in cards:
        for name, value in card.read(entries).items():
            _merge(options, name, value if _is_alone(cards) else with_scope(card.scope, value))
    return options


def carried(entries: Entries) -> list[Carried]:
    found = []
    for text in entries.all(CARRIED):
        with suppress(ValueError, TypeError):
            name, value = json.loads(text)
            if name in TABLE_FIELDS:
                found.append(Carried(name, value, text))
    return found


def texts_of_cards(cards: Sequence[Card], values: Mapping[str, Any], token_of: TokenOf) -> Texts:
    """What the cards' controls hold for some options' values. `table_options` gives those back."""
    by_card: dict[str, dict[str, Any]] = {card.scope: {} for card in cards}
    left_over = []
    for name in TABLE_FIELDS:
        for scope, whole, bare in sorted(_single_values(values.get(name)), key=lambda each: len(each[0] or "")):
            reached = [card for card in cards if reaches(scope, card.scope) or (not scope and _is_alone(cards))]
            for card in reached:
                if TABLE_FIELDS[name] is FilePart:
                    by_card[card.scope][name] = bare[0]
                else:
                    _merge(by_card[card.scope], name, bare)
            if not reached:
                left_over.append(json.dumps([name, whole]))
    texts: dict[str, Sequence[str]] = {CARRIED: left_over}
    for card in cards:
        for field in card.own_fields.values():
            texts |= field.texts_for(by_card[card.scope], token_of)
    return texts


def _is_alone(cards: Sequence[Card]) -> bool:
    return len(cards) == 1 and cards[0].table in MAIN_TABLES


def _single_values(value: Any) -> Iterator[tuple[str | None, Any, Any]]:
    """Each of an option's values: the table that it names, itself as given, and itself without that table."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            scope, rest = split_scope(key)
            yield scope, {key: item}, {rest: item}
    elif value is not None:
        for text in value if isinstance(value, list) else [str(value)]:
            scope, rest = split_scope(text)
            yield scope, [text], [rest]


def _merge(options: dict[str, Any], name: str, value: Any) -> None:
    if isinstance(value, Mapping):
        options[name] = {**options.get(name, {}), **value}
    else:
        options[name] = [*options.get(name, []), *(value if isinstance(value, list) else [value])]
