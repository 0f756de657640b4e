"""How one page answers one visitor: each change of its form starts the analysis again, and then its plots.

The form is a single input, numbered by the browser, so that a result is always known to belong to what is on screen.
A download belongs to one such number too, and is cancelled when the form changes.
"""

import asyncio
from collections.abc import Mapping
from typing import Any, NamedTuple

from htmltools import TagChild
from shiny import Inputs, Outputs, Session, module, reactive, render

from prodloss.analyses.caller import Caller
from prodloss.analyses.exports import Export, export
from prodloss.analyses.result import Result
from prodloss.app import form, results
from prodloss.app.actions import after_actions
from prodloss.app.entries import Entries
from prodloss.app.fields.base import FormState
from prodloss.app.findings import Findings
from prodloss.app.frame import DOWNLOADS
from prodloss.app.looking import Looker
from prodloss.app.outcome import Outcome, outcome_of, stopped
from prodloss.app.page import Page
from prodloss.app.visit import Visit
from prodloss.app.worker import Worker
from prodloss.errors import InputError, worded
from prodloss.reports.formatting import capitalised

_TYPING_SECONDS = 0.4
"""How long a refusal waits, so that the 4 of 45 is not refused as an age."""


class _Run(NamedTuple):
    """One run of the analysis. ``number`` is the browser's count of the form's changes."""

    number: Any
    outcome: Outcome
    drawn_form: Mapping[str, str]


@module.server
def page_server(input: Inputs, output: Outputs, session: Session, page: Page, visit: Visit, worker: Worker) -> None:
    """Answer one page's form: analyse, then draw, and prepare a download when one is asked for."""
    shown = reactive.Value[_Run]()
    drawn = reactive.Value[TagChild](None)

    looker = Looker(page)

    def send(number: Any, **news: Any) -> None:
        session.send_input_message("form", {"number": number, **news})

    def latest_findings() -> Findings:
        return shown().outcome.form.findings if shown.is_set() else Findings()

    async def report(step: str, share: float) -> None:
        await session.send_custom_message("progress", {"page": page.name, "step": step, "share": share})

    @reactive.extended_task
    async def analyse(number: Any, entries: Entries) -> _Run:
        def with_its_form(outcome: Outcome) -> _Run:
            return _Run(number, outcome, _drawn_form(page, outcome.form))

        # The worker draws the form too, since listing a column's values reads the whole file.
        run = await worker.run(lambda caller: with_its_form(outcome_of(page, entries, caller, looker)), report)
        if isinstance(run, InputError):
            run = with_its_form(stopped(page, entries, Findings(), [run.message]))
        if not run.outcome.result:
            await asyncio.sleep(_TYPING_SECONDS)
        return run

    @reactive.extended_task
    async def draw(run: _Run, result: Result) -> tuple[Any, TagChild]:
        def plot(caller: Caller) -> TagChild:
            with caller.progress("Drawing"):
                return results.plots(result.details.plots(result))

        content = await worker.run(plot, report)
        if isinstance(content, InputError):
            return run.number, results.card("No plots", "refused", _in_words(page, content))
        return run.number, content

    @reactive.extended_task
    async def prepare(number: Any, result: Result, what: Export) -> tuple[Any, dict[str, str]]:
        def write(caller: Caller) -> Any:
            return export(result, what, visit.new_folder() / f"{page.name}-{what}".replace("_", "-"), caller)

        if isinstance(path := await worker.run(write, report), InputError):
            return number, {"refusal": _in_words(page, path)}
        visit.downloads[path.parent.name] = path
        return number, {"token": path.parent.name, "what": what}

    @reactive.effect
    @reactive.event(input.form)
    def _start() -> None:
        """A form that asks for actions is sent back changed, and the browser then sends it to be analysed."""
        for task in (analyse, draw, prepare):
            task.cancel()
        sent = input.form()
        entries = Entries(_texts(sent["texts"]), page.example_files | visit.uploads, visit.saved)
        if not sent.get("actions"):
            analyse(sent["number"], entries)
            return
        entries = after_actions(page, entries, sent["actions"])
        send(sent["number"], state="changed", **_drawn_form(page, FormState(entries, page.wording, latest_findings())))

    @reactive.effect
    def _show() -> None:
        run = analyse.result()
        shown.set(run)
        result = run.outcome.result
        state = "drawing" if result else "stopped"
        send(run.number, state=state, downloads=run.outcome.downloads, **run.drawn_form)
        if result:
            draw(run, result)
        else:
            drawn.set(None)

    @reactive.effect
    def _show_plots() -> None:
        number, content = draw.result()
        drawn.set(content)
        send(number, state="ready")

    @reactive.effect
    @reactive.event(input.download)
    def _download() -> None:
        asked = input.download()
        run = shown()
        if run.outcome.result and asked["number"] == run.number and asked["what"] in DOWNLOADS:
            prepare(run.number, run.outcome.result, asked["what"])

    @reactive.effect
    def _hand_over() -> None:
        number, download = prepare.result()
        send(number, download=download)

    @output(suspend_when_hidden=False)
    @render.ui
    def answer() -> TagChild:
        return shown().outcome.answer

    @output(suspend_when_hidden=False)
    @render.ui
    def plots() -> TagChild:
        return drawn()

    @output(suspend_when_hidden=False)
    @render.ui
    def tables() -> TagChild:
        return shown().outcome.tables

    for task in (analyse, draw, prepare):
        session.on_ended(task.cancel)


def _drawn_form(page: Page, state: FormState) -> dict[str, str]:
    return {
        "inputs": form.inputs(page, state).get_html_string(),
        "tables": form.own_tables(page, state).get_html_string(),
    }


def _in_words(page: Page, error: InputError) -> str:
    return capitalised(worded(error.message, page.wording))


def _texts(sent: Mapping[str, Any]) -> dict[str, list[str]]:
    """What the browser sent for each control, without anything that is not text."""
    return {name: [text for text in texts if isinstance(text, str)] for name, texts in sent.items()}
