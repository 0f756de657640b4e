"""The card that lists all that an analysis still needs, with a link to each field that can give it."""

from collections.abc import Sequence
from typing import NamedTuple

from htmltools import Tag, TagChild, tags

from prodloss.app.fields.base import Field, with_field_names
from prodloss.app.fields.uploads import Upload
from prodloss.app.needs import Need
from prodloss.app.page import Page
from prodloss.app.remarks import Placed, Placer
from prodloss.app.results import card as titled
from prodloss.app.results import link_to
from prodloss.errors import Wording


class Line(NamedTuple):
    """One thing to do. Its ``message`` has its options marked."""

    label: str
    message: str
    fields: Sequence[Field]
    for_a_price: bool = False


def lines(unmet: Sequence[Need], refusals: Sequence[Placed], placer: Placer) -> list[Line]:
    """The refusals that no need explains, and then the needs."""
    others = [Line("", each.remark.message, each.fields) for each in refusals if not is_explained(each, unmet)]
    of_needs = []
    for need in unmet:
        field = placer.field_for(need.option)
        of_needs.append(Line(need.label, need.advice, [field] if field else [], need.for_a_price))
    return others + of_needs


def is_explained(refusal: Placed, unmet: Sequence[Need]) -> bool:
    """Whether a refusal asks for one of some needs. A request for a column could be for anything."""
    needed = {name for need in unmet if not need.for_a_price for name in (need.option, need.replaces)} - {"columns"}
    return any(field.name in needed for field in refusal.fields)


def card(every_line: Sequence[Line], wording: Wording) -> TagChild:
    """What only a price needs is listed apart, since there is a result without it."""
    needed = [_item(line, wording) for line in every_line if not line.for_a_price]
    for_a_price = [_item(line, wording) for line in every_line if line.for_a_price]
    return [
        titled("No result yet: still needed", "checklist refused", tags.ul(*needed)) if needed else None,
        titled("For a price, also give", "checklist", tags.ul(*for_a_price)) if for_a_price else None,
    ]


def prompt_for(field: Field, page: Page) -> Tag:
    """The card that asks for a field without which the analysis does not start."""
    if not isinstance(field, Upload):
        return titled("No result yet", "empty", tags.p("Fill in ", tags.b(field.label), "."), link_to(field))
    text = tags.p("Drop it anywhere on this page, paste it, or load the example.")
    aside = None
    if page.analysis == "value":
        aside = tags.p(
            "With states alone, ", tags.a("the Drop-in", href="#drop_in"), " gives tables for your own model."
        )
    return titled("Start with a file", "empty", text, link_to(field), aside)


def _item(line: Line, wording: Wording) -> Tag:
    label = tags.strong(f"{line.label}. ") if line.label else None
    text = tags.p(tags.span(label, with_field_names(line.message, wording)))
    return tags.li(text, tags.div(*map(link_to, line.fields)))
