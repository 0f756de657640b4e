"""The one HTML document: the navigation, and each page's form beside the places for its results."""

from htmltools import HTML, Tag, tags
from shiny import module, ui

from prodloss import __version__
from prodloss.analyses.exports import Export
from prodloss.app import form
from prodloss.app.entries import Entries
from prodloss.app.fields.base import FormState
from prodloss.app.page import Page
from prodloss.app.pages import PAGES
from prodloss.app.visit import FILE_BYTES, FILE_LIMIT

FOR_SHINY = "<!-- Shiny's scripts -->"

DOWNLOADS: dict[Export, str] = {
    "archive": "Save the analysis",
    "results": "Results",
    "rows": "Every row",
    "psa": "PSA runs",
    "report": "Report",
    "workbook": "Workbook",
    "drop_in": "Drop-in, live",
    "drop_in_values": "Drop-in, as values",
    "analysis": "Analysis file",
    "inputs": "Example inputs",
}


def frame() -> str:
    """The document, with `FOR_SHINY` where Shiny's scripts go."""
    document = tags.html(
        tags.head(
            tags.meta(charset="utf-8"),
            HTML(FOR_SHINY),
            tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
            tags.title("prodloss"),
            tags.link(rel="icon", href="static/icon.svg"),
            tags.link(rel="stylesheet", href="static/app.css"),
            tags.script(type="module", src="static/app.js"),
        ),
        tags.body(
            tags.header(
                tags.span(tags.img(src="static/icon.svg", alt=""), "prodloss", class_="brand"),
                tags.nav(*(tags.a(page.title, href=f"#{page.name}") for page in PAGES), aria_label="Pages"),
                tags.span("Your data stays on this computer", class_="promise"),
            ),
            tags.p(
                "This visit has ended, and its files are gone. Reload the page; if that fails, start prodloss again.",
                id="ended",
                role="alert",
                hidden=True,
            ),
            tags.noscript("This app needs JavaScript."),
            tags.main(*(_page(page.name, page) for page in PAGES)),
            _paste_dialog(),
            data_file_bytes=FILE_BYTES,
            data_file_limit=FILE_LIMIT,
        ),
        lang="en-GB",
    )
    return f"<!doctype html>{document}"


@module.ui
def _page(page: Page) -> Tag:
    state = FormState(Entries(page.opening, page.example_files), page.wording)
    buttons = (tags.button(text, type="button", value=name, hidden=True) for name, text in DOWNLOADS.items())
    results = tags.div(
        tags.div(
            tags.div(tags.h1(page.title, tabindex="-1"), tags.p(page.purpose)),
            tags.div(tags.span(role="status"), tags.progress(aria_label="Progress"), class_="progress"),
            class_="heading",
        ),
        ui.output_ui("answer", aria_live="polite"),
        tags.div(tags.span("Download"), *buttons, tags.div(class_="remarks", role="alert"), class_="downloads"),
        form.own_tables(page, state),
        ui.output_ui("plots", class_="plots"),
        ui.output_ui("tables"),
        tags.footer(f"prodloss {__version__}. The equations are those of Ara et al. (2013), EEPRU report RR0008."),
        class_="results",
    )
    return tags.form(
        form.inputs(page, state),
        results,
        id=module.resolve_id("form"),
        class_="page",
        aria_label=page.title,
        autocomplete="off",
        data_page=page.name,
        data_state="busy",
        data_pause=400 if page.example else 0,
        hidden=True,
    )


def _paste_dialog() -> Tag:
    """Where cells that were copied in Excel become a file."""
    advice = (
        "Copy the cells with their header, and paste them here. Excel copies numbers as it shows them, so show all "
        "the decimals that matter."
    )
    content = tags.form(
        tags.h2("Paste a table", id="paste-title"),
        tags.p(advice, class_="hint"),
        tags.textarea(name="cells", aria_label="Cells", required=True, spellcheck="false", wrap="off", autofocus=True),
        tags.label("Name", tags.input(name="title", required=True, spellcheck="false")),
        tags.p("A trace of one arm takes this as the arm's name.", class_="hint"),
        tags.div(tags.button("Use the table", value="use"), tags.button("Cancel", formnovalidate=True)),
        method="dialog",
        autocomplete="off",
    )
    return tags.dialog(content, id="paste", aria_labelledby="paste-title")
