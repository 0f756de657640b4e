"""Draw a page's form from what it holds: the fields beside the results, and the cards of its tables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from htmltools import Tag, TagChild, tags

from prodloss.app.entries import EXAMPLE, REOPENED, SET_ASIDE, Entries
from prodloss.app.fields.base import Field, FormState, action_button, hidden, remove_button
from prodloss.app.page import Page
from prodloss.app.table_settings import CARRIED, Carried, carried
from prodloss.errors import InputError


def inputs(page: Page, state: FormState) -> Tag:
    """The fields beside the results."""
    entries = state.entries
    folded = [page.fields[name] for names in page.more.values() for name in names]
    return tags.div(
        tags.button("Skip to the results", type="button", class_="skip"),
        tags.div(hidden({name: entries.all(name) for name in (EXAMPLE, REOPENED)}), hidden=True),
        _starts(page, entries),
        tags.div(_set_aside(page, entries), _carried(page, entries)),
        tags.div(_sections(page, page.sections, state)),
        tags.details(
            tags.summary("More options"),
            _sections(page, page.more, state),
            class_="more",
            open=state.draws_the_eye_to(folded),
        ),
        class_="inputs",
        data_holds_work=_holds_work(page, entries),
    )


def own_tables(page: Page, state: FormState) -> Tag:
    """A card for each table."""
    return tags.div(*(card.html(state) for card in page.cards(state.entries)), class_="own-tables")


def carried_in_words(page: Page, each: Carried) -> tuple[str, str]:
    """The label and the value of a setting that belongs to no card."""
    pairs = each.value.items() if isinstance(each.value, Mapping) else ()
    texts = [f"{key} = {', '.join(item) if isinstance(item, list) else item}" for key, item in pairs]
    return page.declared[each.name].about.label, "; ".join(texts or each.value)


def _holds_work(page: Page, entries: Entries) -> bool:
    """Whether leaving the page would lose anything of the user's own. Trying values on an example is not work."""
    if not page.example:
        return False
    if entries.is_example:
        tokens = (token for name in entries.texts if name.endswith("-file") for token in entries.all(name))
        return any(token not in page.example_files for token in tokens)
    try:
        return page.values(entries) != page.values(entries.with_texts(page.empty))
    except InputError:
        return True


def _starts(page: Page, entries: Entries) -> Tag:
    """The ways to begin again: with nothing, with the example, or with a saved analysis."""
    buttons = []
    if entries.is_example:
        buttons.append(action_button("Clear the example", {"kind": "clear"}, id=f"{page.name}-clear"))
    elif page.example:
        buttons.append(action_button("Clear", {"kind": "clear"}, id=f"{page.name}-clear", data_discards=True))
        buttons.append(action_button("Load the example", {"kind": "example"}, data_discards=True))
    picker = tags.input(type="file", accept=".zip")
    return tags.div(
        tags.div(*buttons, tags.label(picker, "Open a saved analysis", class_="button")),
        tags.div(class_="remarks", role="alert"),
        class_="starts",
    )


def _set_aside(page: Page, entries: Entries) -> TagChild:
    """What was changed on the example. It may have been meant for the user's own files, so it can be taken back."""
    aside = entries.set_aside
    rows = [_aside_row(field, aside) for field in page.side_fields if field.own_texts(aside)]
    if not rows:
        return None
    return tags.div(
        tags.p("You changed these on the example. They are not in force unless you use them."),
        *rows,
        class_="notice",
        data_field="aside",
    )


def _aside_row(field: Field, aside: Entries) -> Tag:
    value = "…"
    with suppress(InputError):
        value = field.setting(aside)
    return tags.div(
        hidden({SET_ASIDE + name: texts for name, texts in field.own_texts(aside).items()}),
        tags.span(f"{field.label}: ", tags.b(value)),
        action_button("Use", {"kind": "use", "field": field.key}, aria_label=f"Use {field.label}"),
        remove_button(field.label),
        class_="row",
    )


def _carried(page: Page, entries: Entries) -> TagChild:
    rows = []
    for each in carried(entries):
        label, value = carried_in_words(page, each)
        text = tags.span(f"{label}: ", tags.b(value))
        rows.append(tags.div(hidden({CARRIED: [each.text]}), text, remove_button(label), class_="row"))
    if not rows:
        return None
    about = tags.p("The saved analysis also has these, which are not for any one table. They are in force.")
    return tags.div(about, *rows, class_="notice", data_field=CARRIED)


def _sections(page: Page, sections: Mapping[str, Sequence[str]], state: FormState) -> list[Tag]:
    return [
        tags.div(tags.h2(heading) if heading else None, *(page.fields[n].html(state) for n in names), class_="fields")
        for heading, names in sections.items()
    ]
