"""Fill a page's form from a saved analysis."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from prodloss.analyses.archive import SavedAnalysis
from prodloss.analyses.options.base import Options
from prodloss.analyses.options.labels import by_label
from prodloss.analyses.options.outputs import EngineOptions
from prodloss.analyses.reading.guesses import Guesses
from prodloss.app.entries import Entries, Texts
from prodloss.app.page import Page
from prodloss.app.pages import ONE_PATIENT, PAGES
from prodloss.errors import InputError, option, worded

_AS_IN_A_FILE = re.compile(r'\b(\w+) = (?:\{ ("[^"]*"|[\w-]+) = "([^"]*)" \}|"([^"]*)"|(true|-?\d+(?:\.\d+)?))')
"""An option with an example of its value, as `errors.in_file` words it."""


def page_for(saved: SavedAnalysis, entries: Entries) -> Page:
    """The page that can hold all of a saved analysis. ``entries`` has its files."""
    options = saved.options
    page = next(each for each in PAGES if each.analysis == options.ANALYSIS and each is not ONE_PATIENT)
    if page.analysis == ONE_PATIENT.analysis and getattr(options, "input", None) is None:
        page = ONE_PATIENT
    try:
        if unset := [name for name in _values_of(options) if name not in page.declared]:
            raise InputError(f"its page has no field for {option(unset[0])}.")
        page.values(entries.with_texts(texts_of_saved(page, saved, entries)))
    except InputError as error:
        reason = worded(error.message, by_label(type(options)))
        raise InputError(f"the app cannot open this analysis: {reason} Unpack it, and use prodloss run.") from None
    return page


def texts_of_saved(page: Page, saved: SavedAnalysis, entries: Entries) -> Texts:
    """What the form holds for a saved analysis."""
    tokens = {path: token for token, path in entries.files.items()}
    return page.texts_for(_values_of(saved.options), tokens.__getitem__, entries.files)


def with_saved_guesses(page: Page, entries: Entries, values: Mapping[str, Any], options: Options) -> Options:
    """Options that read their tables as the reopened analysis did, for as long as the form leaves that reading alone.

    A form may spell a value otherwise than the file did, so a value counts as changed only if its field has changed.
    """
    saved = entries.reopened
    if saved is None or page.analysis != saved.options.ANALYSIS:
        return options
    as_opened = page.values(entries.with_texts(texts_of_saved(page, saved, entries)))
    unchanged = {name: getattr(saved.options, name) for name, value in as_opened.items() if values.get(name) == value}
    guesses = saved.with_guesses(options.model_copy(update=unchanged)).stored_guesses
    return options.with_stored_guesses(guesses and _with_options_marked(page, guesses))


def _with_options_marked(page: Page, guesses: Guesses) -> Guesses:
    """Stored notes spell their remedies as an analysis file does. Marked again, they name the page's fields."""

    def marked(found: re.Match[str]) -> str:
        name, key, item, text, literal = found.groups()
        if name not in page.declared:
            return found[0]
        if key is not None:
            return option(name, key.strip('"') + f"={item}")
        return option(name, text if literal is None else literal.capitalize())

    tables = {}
    for table, proposal in guesses.tables.items():
        notes = [replace(note, text=_AS_IN_A_FILE.sub(marked, note.text)) for note in proposal.notes]
        tables[table] = replace(proposal, notes=notes)
    return Guesses(tables)


def _values_of(options: Options) -> dict[str, Any]:
    """Those that are not at their defaults. How the work is shared out does not change a result."""
    names = options.changed(type(options), besides=EngineOptions.declared())
    return {name: getattr(options, name) for name in names if options.declared()[name].about.is_stored}
