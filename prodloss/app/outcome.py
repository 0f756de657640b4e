"""From what a form holds to what its page shows. This runs on the page's worker."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from htmltools import TagChild

from prodloss.analyses.caller import Caller
from prodloss.analyses.exports import exports_of
from prodloss.analyses.options.base import Options
from prodloss.analyses.performing import compute
from prodloss.analyses.reading.guesses import Guesses
from prodloss.analyses.result import Result
from prodloss.app import checklist, results
from prodloss.app.entries import Entries
from prodloss.app.fields.base import FormState
from prodloss.app.findings import Findings
from prodloss.app.looking import Looker
from prodloss.app.needs import Given, Need
from prodloss.app.page import Page
from prodloss.app.remarks import Placed, Placer
from prodloss.app.reopening import with_saved_guesses
from prodloss.app.settings import settings_in_force
from prodloss.errors import InputError, named_options
from prodloss.notes import Rank, RunSummary


@dataclass(frozen=True)
class Outcome:
    """What a page shows after one run: its form, what is read first, and the results' tables."""

    form: FormState
    answer: TagChild
    tables: TagChild = None
    result: Result | None = None
    downloads: Sequence[str] = ()


@dataclass
class _Attempt:
    """One run of the analysis, with what it found before it ended or was refused."""

    result: Result | None = None
    refusal: str | None = None
    guesses: Guesses = field(default_factory=Guesses)
    arms: Sequence[str] | None = None

    @classmethod
    def of(cls, page: Page, entries: Entries, caller: Caller, changes: Mapping[str, Any] | None = None) -> "_Attempt":
        """``changes`` take the place of some of the form's values."""
        attempt = cls()
        try:
            options = _options(page, entries, changes or {})
            attempt.result = compute(options, replace(caller, offer=attempt._offer, watch=attempt._watch))
            attempt.guesses = attempt.result.guesses
        except InputError as error:
            attempt.refusal = error.message
        return attempt

    @property
    def is_read(self) -> bool:
        """Whether the tables were read to the end, even if something else was then refused."""
        return self.result is not None or self.arms is not None

    def _offer(self, name: str, values: Sequence[str]) -> None:
        self.arms = values

    def _watch(self, guesses: Guesses) -> None:
        self.guesses = guesses


def outcome_of(page: Page, entries: Entries, caller: Caller, looker: Looker | None = None) -> Outcome:
    """Run the page's analysis on what its form holds."""
    looker = looker or Looker(page)
    with suppress(InputError):  # the run will say why
        if lacking := page.lacking(entries):
            findings = looker.findings(entries, Guesses(), None, is_read=False)
            return Outcome(Placer(page, entries, findings).form_state([]), checklist.prompt_for(lacking[0], page))
    attempt = _Attempt.of(page, entries, caller)
    with caller.progress("Reading"):
        findings = looker.findings(entries, attempt.guesses, attempt.arms, attempt.is_read)
    if attempt.result:
        return _answered(page, entries, findings, attempt.result)

    refusals = [attempt.refusal or ""]
    unmet = _unmet(page, entries, findings, attempt.is_read)
    if changes := _stand_ins(page, unmet):
        further = _Attempt.of(page, entries, caller, changes)
        findings = looker.findings(entries, further.guesses, further.arms, further.is_read)
        if further.refusal and changes.keys().isdisjoint(named_options(further.refusal)):
            refusals.append(further.refusal)
        unmet = _unmet(page, entries, findings, attempt.is_read)
    return stopped(page, entries, findings, [*refusals, *findings.problems], unmet)


def stopped(
    page: Page, entries: Entries, findings: Findings, refusals: Sequence[str], unmet: Sequence[Need] = ()
) -> Outcome:
    """The outcome that shows all that is still needed, on the page and at the fields that can mend it."""
    placer = Placer(page, entries, findings)
    placed: dict[str, Placed] = {}
    for each in map(placer.refusal, filter(None, refusals)):
        placed.setdefault(each.fields[0].key if each.fields else each.remark.message, each)
    lines = checklist.lines(unmet, list(placed.values()), placer)
    needed = [field for line in lines if not line.for_a_price for field in line.fields]
    return Outcome(placer.form_state(list(placed.values()), needed), checklist.card(lines, page.wording))


def _answered(page: Page, entries: Entries, findings: Findings, result: Result) -> Outcome:
    placer = Placer(page, entries, findings)
    reopening = RunSummary(entries.reopened.notes if entries.reopened else [])
    notes = {each.text: each for summary in (reopening, result.summary) for each in summary.of_rank(Rank.WARNING)}
    warnings = [placer.warning(each) for each in notes.values()]
    for_a_price = [need for need in _unmet(page, entries, findings, is_read=True) if need.for_a_price]
    answer = [
        results.on_reopening(reopening, page.wording),
        results.answer(result, page.wording, page.about_example if entries.is_example else ""),
        results.warnings(result, warnings, page.wording),
        checklist.card(checklist.lines(for_a_price, [], placer), page.wording),
        settings_in_force(page, entries, result.options),
    ]
    downloads = [name for name in exports_of(result) if entries.is_example or name != "inputs"]
    return Outcome(placer.form_state(warnings), answer, results.tables(result, page.wording), result, downloads)


def _options(page: Page, entries: Entries, changes: Mapping[str, Any]) -> Options:
    values = {**page.values(entries), **changes}
    return with_saved_guesses(page, entries, values, page.options(values))


def _unmet(page: Page, entries: Entries, findings: Findings, is_read: bool) -> list[Need]:
    """Tables that were read to the end have met every need of theirs, whatever their headers suggest.

    Nothing is known to be lacking from a file that does not open, unless its table may be some of a workbook's cells.
    """
    main = findings.of(page.waits_for[0]).first
    if main and main.problem and not (main.workbook and "range" in page.fields):
        return []
    values: dict[str, Any] = {}
    for each in page.drawn_fields(entries):
        with suppress(InputError):
            values |= each.read(entries)
    given = Given(values, findings)
    open_needs = [need for need in page.needs if not is_read or need.for_a_price or need.option == "comparator"]
    return [need for need in open_needs if not need.is_met(given)]


def _stand_ins(page: Page, unmet: Sequence[Need]) -> dict[str, Any]:
    """The changes for a run that goes past the unmet needs, to find the next refusal. It stops short of any draws."""
    needed = [need for need in unmet if not need.for_a_price and need.option != "comparator"]
    if not needed or any(need.stand_in is None for need in needed):
        return {}
    unwanted = [name for name in ("comparator", "intervals") if name in page.declared]
    return {**dict.fromkeys(unwanted), **{need.option: need.stand_in for need in needed}}
