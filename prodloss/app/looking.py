"""Look at a page's tables, so that its form can show them and offer their contents."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from prodloss.analyses.arm_tables import name_of_arm
from prodloss.analyses.previews import Preview
from prodloss.analyses.reading.guesses import Guesses
from prodloss.app.cards import Card
from prodloss.app.entries import Entries
from prodloss.app.fields.base import Field
from prodloss.app.findings import Findings, TableFindings
from prodloss.app.page import Page
from prodloss.errors import InputError
from prodloss.inputs.detect.headers import Vocabulary
from prodloss.inputs.file_options import FormatOptions

_KEPT_PREVIEWS = 16
_ABOUT_THE_FILE = ("sheet", "header_row", "footer_rows", "encoding", "separator")


class Looker:
    """Looks at one page's tables for one visitor. An upload never changes, so it keeps the latest previews."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._preview: Callable[..., Preview] = lru_cache(_KEPT_PREVIEWS)(_preview)

    def findings(self, entries: Entries, guesses: Guesses, arms: Sequence[str] | None, is_read: bool) -> Findings:
        """``guesses`` and ``arms`` are a run's. Unless all ``is_read``, the headers fill the gaps in them."""
        cards = self._page.cards(entries)
        blocks = value_or_none(self._page.fields.get("range"), entries)
        tables: dict[str, dict[str, TableFindings]] = {}
        for card in sorted(cards, key=lambda card: card.table != "states"):  # their names help to find a trace's header
            states = Findings(tables).states if card.table == "input" else []
            found = self._of_card(card, entries, _guesses_of(card, guesses), _cells(card, blocks), states, is_read)
            tables.setdefault(card.table, {})[card.token] = found
        return Findings(tables, _likely_arms(cards, Findings(tables), blocks) if arms is None else arms)

    def _of_card(
        self,
        card: Card,
        entries: Entries,
        guesses: Mapping[str, Any],
        cells: Sequence[str | None],
        states: Sequence[str],
        is_read: bool,
    ) -> TableFindings:
        chosen = {name: value_or_none(field, entries) for name, field in card.own_fields.items()}
        columns = chosen["columns"] or {}
        about_the_file = tuple((name, chosen[name] or guesses.get(name)) for name in _ABOUT_THE_FILE)
        headers = (*states, *columns.values())
        path = entries.files[card.token]
        detects = not entries.one("no_detect")
        vocabulary = card.kind.vocabulary
        previews = [self._preview(path, vocabulary, about_the_file, each, headers, detects) for each in cells]
        by_role = {**guesses.get("columns", {}), **columns}
        if detects and not (is_read and guesses):
            ignored = chosen.get("ignore") or ()
            likely = previews[0].likely_roles(by_role)
            by_role = {role: name for role, name in likely.items() if name not in ignored} | by_role
        by_role = {role: name for role, name in by_role.items() if name}
        return TableFindings(previews, {**previews[0].guesses, **guesses}, by_role)


def value_or_none(field: Field | None, entries: Entries) -> Any:
    """A field's own value. One that is refused counts as none here, since the run will say why."""
    if field:
        with suppress(InputError):
            return next(iter(field.read(entries).values()), None)
    return None


def _preview(
    path: Path,
    vocabulary: Vocabulary,
    about_the_file: tuple[Any, ...],
    cells: str | None,
    headers: Sequence[str],
    detects: bool,
) -> Preview:
    return Preview.of(path, vocabulary, FormatOptions(**dict(about_the_file), cells=cells), headers, detects)


def _guesses_of(card: Card, guesses: Guesses) -> Mapping[str, Any]:
    """The blocks of one file are the run's ``input1``, ``input2`` and so on."""
    proposal = guesses.tables.get(card.scope) or guesses.tables.get(f"{card.scope}1")
    return proposal.options if proposal else {}


def _cells(card: Card, blocks: Mapping[str, str] | str | None) -> list[str | None]:
    """The blocks that are read of a card's file. Where there are several files, each is one arm."""
    if card.table != "input":
        return [None]
    if not isinstance(blocks, Mapping):
        return [blocks]
    if card.scope == card.table:
        return list(blocks.values())
    return [blocks.get(name_of_arm(Path(card.file_name)) or "")]


def _likely_arms(cards: Sequence[Card], findings: Findings, blocks: object) -> list[str]:
    """The arms that the tables seem to have, before any run has read them."""
    inputs = [card for card in cards if card.table == "input"]
    arms: list[str] = []
    for card in (card for card in cards if card.table in ("input", "patients")):
        found = findings.of(card.table, card.token)
        arms += found.names_in("arm", "arm_id") or found.guesses.get("arm_of", {}).values()
    if not arms and len(inputs) > 1:
        arms = [name_of_arm(Path(card.file_name)) or "" for card in inputs]
    elif not arms and isinstance(blocks, Mapping):
        arms = list(blocks)
    return list(dict.fromkeys(arms))
