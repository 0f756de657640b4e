"""The list, beside a result, of every setting that is not at its default."""

from htmltools import Tag, tags

from prodloss.analyses.options.base import Options
from prodloss.app.entries import Entries
from prodloss.app.fields.base import Field
from prodloss.app.form import carried_in_words
from prodloss.app.page import Page
from prodloss.app.table_settings import CARRIED, carried


def settings_in_force(page: Page, entries: Entries, options: Options) -> Tag:
    """Each setting is a button that goes to its field."""
    changed = set(options.changed(type(options)))

    def is_listed(field: Field) -> bool:
        return not changed.isdisjoint(field.covers) and bool(field.setting(entries))

    items = [_item(each.key, each.label, each.setting(entries)) for each in filter(is_listed, page.side_fields)]
    cards = page.cards(entries)
    for card in cards:
        table = card.label if card.scope == card.table else card.file_name
        for each in filter(is_listed, card.fields):
            label = f"{each.label} ({table})" if len(cards) > 1 else each.label
            items.append(_item(each.key, label, each.setting(entries)))
    items += [_item(CARRIED, *carried_in_words(page, each)) for each in carried(entries)]
    about = tags.p("Every other setting is at its default.", class_="hint")
    return tags.section(tags.h2("Settings in force"), tags.ul(*items), about, class_="card settings")


def _item(key: str, label: str, value: str) -> Tag:
    return tags.li(tags.button(tags.span(f"{label}: "), tags.b(value), type="button", data_go_to=key))
