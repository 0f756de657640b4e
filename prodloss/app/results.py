"""A result as HTML. Every text is a child of a tag, which escapes it, and a plot is an image, which runs nothing."""

from collections.abc import Sequence

from htmltools import Tag, TagChild, TagList, tags

from prodloss.analyses.result import Result
from prodloss.app.fields.base import Field, with_field_names
from prodloss.app.remarks import Placed
from prodloss.errors import Wording
from prodloss.notes import Rank, RunSummary
from prodloss.reports.formatting import capitalised
from prodloss.reports.limits import assumptions_by_topic
from prodloss.reports.page import Section
from prodloss.reports.readable import Readable


def answer(result: Result, wording: Wording, about_example: str) -> TagList:
    """What is read first: the main figures, and the answer in words with its limits."""
    readable = result.readable()
    parts = TagList()
    if about_example:
        parts.append(tags.p(tags.strong("Example."), " ", about_example, class_="example"))
    if highlights := result.details.highlights(result):
        figures = [
            tags.div(tags.dt(each.label), tags.dd(each.value, class_="figure"), tags.dd(each.note))
            for each in highlights
        ]
        parts.append(tags.dl(*figures, class_="highlights"))
    limits = [tags.p(with_field_names(limit, wording), class_="hint") for limit in readable.limits]
    if readable.answer:
        parts.append(tags.div(*map(tags.p, readable.answer), *limits, class_="card sentences"))
    else:
        parts.extend(limits)
    return parts


def on_reopening(found: RunSummary, wording: Wording) -> TagChild:
    """What there is to say of a saved analysis, such as that another version saved it."""
    sentences = [[" ", with_field_names(each.text, wording)] for each in found.of_rank(Rank.READING)]
    return tags.p(tags.strong("Saved analysis."), sentences, class_="example") if sentences else None


def warnings(result: Result, placed: Sequence[Placed], wording: Wording) -> TagList:
    """Each warning, with a link to the field that settles it, and then any rows that were left out."""
    parts = TagList()
    for each in placed:
        warning = tags.span(tags.strong("Warning."), " ", with_field_names(each.remark.message, wording))
        parts.append(tags.p(warning, *map(link_to, each.fields[:1]), class_="warning"))
    for text in result.details.left_out(result):
        if text not in result.summary.warnings:
            parts.append(tags.p(tags.span(with_field_names(capitalised(text), wording)), class_="warning"))
    return parts


def tables(result: Result, wording: Wording) -> TagList:
    """The results' tables, what was left out of them, and the run summary."""
    readable = result.readable()
    results = [readable, *(part for part in readable.then if part.headers)]
    cards = TagList(card("Results", "table", *(_table(part, "Results", wording) for part in results)))
    if excluded := result.details.excluded():
        cards.append(card("Excluded diagnoses", "excluded", _table(excluded, "Excluded diagnoses", wording)))
    if problems := result.details.problem_rows():
        cards.append(card("Rows with problems", "problems", _table(problems, "Rows with problems", wording)))
    entries = [
        tags.div(tags.dt(topic), *(tags.dd(with_field_names(text, wording)) for text in sentences))
        for topic, sentences in assumptions_by_topic(result.summary).items()
    ]
    cards.append(card("How the input was read, and what was assumed", "assumptions", tags.dl(*entries)))
    return cards


def plots(sections: Sequence[Section]) -> TagList:
    """A card for each plot."""
    cards = TagList()
    for section in sections:
        image = tags.img(src=section.image, alt=section.alt)
        cards.append(card(section.title, "plot half" if section.half else "plot", image, tags.p(section.text)))
    return cards


def link_to(field: Field) -> Tag:
    """A button that goes to a field."""
    return tags.button(f"Go to {field.label}", type="button", data_go_to=field.key)


def card(title: str, kind: str, *content: TagChild) -> Tag:
    return tags.section(tags.h2(title), *content, class_=f"card {kind}")


def _table(readable: Readable, title: str, wording: Wording) -> TagList:
    """A table that scrolls, and its notes."""
    headers = [
        tags.th(text, scope="col", class_="words" if k in readable.words else None)
        for k, text in enumerate(readable.headers)
    ]
    rows = [_row(cells, readable.words, wording) for cells in readable.rows if any(cells)]
    table = tags.table(tags.thead(tags.tr(*headers)), tags.tbody(*rows))
    return TagList(
        tags.div(table, class_="scrolls", tabindex="0", role="group", aria_label=title),
        *(tags.p(with_field_names(text, wording)) for text in readable.notes),
    )


def _row(cells: Sequence[str], words: Sequence[int], wording: Wording) -> Tag:
    """A row that has only a first cell is the heading of those below it."""
    if len(cells) > 1 and not any(cells[1:]):
        return tags.tr(tags.th(cells[0], colspan=len(cells), class_="words"))
    return tags.tr(*(_words_cell(text, wording) if k in words else _number_cell(text) for k, text in enumerate(cells)))


def _words_cell(text: str, wording: Wording) -> Tag:
    return tags.td(with_field_names(text, wording), class_="words indented" if text.startswith(" ") else "words")


def _number_cell(text: str) -> Tag:
    """A number, with any interval set small: below it if the text has it on a second line."""
    value, _, interval = text.partition("(")
    if not interval:
        return tags.td(value.strip())
    return tags.td(value.strip(), tags.small(f" ({interval}", class_="below" if "\n(" in text else None))
