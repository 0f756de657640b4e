"""What a page makes of its form, whoever filled it in."""

import asyncio
import json
import re
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from forms import STATES, UNEQUAL, WANING, histories, trace
from prodloss import data
from prodloss.analyses.caller import Caller
from prodloss.analyses.options.base import options_of
from prodloss.app import visit
from prodloss.app.entries import Entries
from prodloss.app.fields.tables import TABLE_FIELDS
from prodloss.app.outcome import outcome_of
from prodloss.app.pages import DROP_IN, ONE_PATIENT, PAGES, PATIENTS, PRICE
from prodloss.app.worker import Worker
from prodloss.errors import InputError, files_by_name, worded

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
PERSON = {"measure": ["index"], "index": ["0.5"], "age": ["45"], "sex": ["F"], "icd": ["icd=M54"]}


def opening(page):
    """Enough for a page's options to be made."""
    if page is ONE_PATIENT:
        return PERSON
    return {f"{page.waits_for[0]}-file": list(page.example_files)[:1]}


def refusal(page, files=None, **texts):
    entries = Entries(opening(page) | texts, page.example_files | (files or {}))
    with files_by_name():
        form = outcome_of(page, entries, Caller()).form
    ((key, (remark,)),) = form.remarks.items()
    fields = [key, *sorted(set(form.named) - {key})]
    return [each.partition("@")[0] for each in fields], worded(remark.message, page.wording)


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.name)
def test_every_option_that_bears_on_the_numbers_has_one_field(page):
    stored = {name for name, each in options_of(page.analysis).declared().items() if each.about.is_stored}
    tables = {f"{name}-file": list(page.example_files)[:1] for name in (page.waits_for[0], "totals")}
    entries = Entries(tables, page.example_files)
    of_cards = [card.fields if card.table == page.waits_for[0] else card.guests for card in page.cards(entries)]
    covered = [name for fields in (page.side_fields, *of_cards) for field in fields for name in field.covers]
    assert sorted(covered) == sorted(stored - {"jobs", "engine", *page.left_out})
    assert page is DROP_IN or not page.left_out


def test_every_option_that_can_name_a_table_has_a_field_on_the_cards():
    declared = (each for page in PAGES for each in page.declared.values())
    assert {each.name for each in declared if each.about.names_a_table} == set(TABLE_FIELDS)


@each_page
def test_no_text_in_any_control_becomes_a_file_a_cluster_or_an_output(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    secret = shutil.copy(data.FOLDER / "instruments/mvh-a1.json", tmp_path / "secret")
    declared = options_of(page.analysis).declared()
    controls = [control for name in declared for control in (name, f"{name}-file")]
    controls += [each.key for each in page.drawn_fields(Entries(opening(page), page.example_files))]
    for control in dict.fromkeys([*controls, "carried"]):
        for text in (
            str(secret),
            "secret",
            "absent.json",
            f"{control}={secret}",
            "-",
            "dask",
            json.dumps(["model", str(secret)]),
        ):
            with suppress(InputError):
                options = page.options(page.values(Entries(opening(page) | {control: [text]}, page.example_files)))
                assert set(options.input_paths()) <= set(page.example_files.values())
                assert options.outputs() == []
                assert [getattr(options, name, None) for name in ("engine", "scheduler", "tariff", "value_set")] == [
                    None
                ] * 4


@pytest.mark.parametrize(("source", "states"), [(trace(UNEQUAL), WANING), (histories(), STATES)])
def test_the_price_page_needs_no_cycle_length_for_times_or_histories(source, states, write):
    totals = "C0,QALYs usual,cost_new,qalys_new\n100,2,900,2.5\n110,2.1,950,2.7\n"
    tables = {"input": source, "states": states, "totals": totals}
    files = {f"{name}.csv": write(table, f"{name}.csv") for name, table in tables.items()}
    texts = {f"{name}-file": [f"{name}.csv"] for name in tables}
    texts |= {"total_of-column": ["C0"], "total_of-total": ["cost"], "total_of-arm": ["usual"]}
    texts |= {"icd": ["icd=M54"], "age": ["58"], "sex": ["F"], "comparator": ["usual"]}
    outcome = outcome_of(PRICE, Entries(texts, files), Caller())
    assert outcome.result.frame["cost"].to_list() == [105, 925, 820]
    assert f"{outcome.result.frame['productivity_gain'][2]:,.0f}" in f"{outcome.answer}{outcome.tables}"


def test_the_price_page_shows_own_evidence():
    *traces, states = PRICE.example_files
    texts = {"input-file": traces, "states-file": [states], "cycle_length": ["0.5"], "comparator": ["usual"]}
    texts |= {"icd": ["icd=C43"], "age": ["57"], "female": ["45%"], "consumption": ["15,000"]}
    texts |= {"leave-amount": ["10"], "leave-arm": ["new"]}
    outcome = outcome_of(PRICE, Entries(texts, PRICE.example_files), Caller())
    shown = f"{outcome.answer}{outcome.tables}"
    for label, name in (("Leave for treatment", "leave_cost"), ("Consumption", "consumption")):
        assert label in shown
        assert f"{outcome.result.frame[name][1]:,.0f}" in shown


def test_the_price_page_gives_a_price_cut_from_totals():
    *traces, _ = PRICE.example_files
    files = PRICE.example_files | {name: data.MELANOMA / name for name in ("utilities.csv", "totals.csv")}
    texts = {"input-file": traces, "states-file": ["utilities.csv"], "totals-file": ["totals.csv"]}
    texts |= {"cycle_length": ["0.5"], "comparator": ["usual"], "icd": ["icd=C43"], "age": ["57"], "female": ["45%"]}
    texts |= {"threshold": ["25000"], "list_price": ["900"], "half_cycle": ["end"], "discount_at": ["end"]}
    outcome = outcome_of(PRICE, Entries(texts, files), Caller())
    cut = (45_154.35 - 23_662.33 - 25_000 * (2.0551 - 1.604)) / 20_210.4
    shown = f"{outcome.answer}{outcome.tables}"
    assert f"{cut:.1%}" in shown
    assert f"{900 * (1 - cut):,.2f}" in shown
    assert "counted at their end" in " ".join(outcome.result.assumptions)


def test_the_price_page_calibrates_employment_and_takes_no_typed_path():
    *traces, states = PRICE.example_files
    texts = {"input-file": traces, "states-file": [states], "cycle_length": ["0.5"], "comparator": ["usual"]}
    texts |= {"icd": ["icd=C43"], "age": ["57"], "female": ["45%"], "working_at_start": ["40%"]}
    outcome = outcome_of(PRICE, Entries(texts | {"employment_rates": ["uk"]}, PRICE.example_files), Caller())
    assert "with the rates and 40.0% with" in f"{outcome.answer}{outcome.tables}"
    refused = outcome_of(PRICE, Entries(texts | {"employment_rates": ["rates.csv"]}, PRICE.example_files), Caller())
    assert refused.result is None
    assert "Choose from the list" in str(refused.answer)


def test_a_typed_path_is_refused_beside_its_field(write):
    pay = write("age_band,earnings\n16+,30000\n")
    fields, message = refusal(PRICE, earnings=[str(pay)])
    assert fields[0] == "earnings"
    assert "never opens a path" in message
    assert refusal(PRICE, value_set=[str(pay)])[0][0] == "value_set"
    uploaded = Entries(opening(PRICE) | {"earnings-file": ["token"]}, PRICE.example_files | {"token": pay})
    assert PRICE.options(PRICE.values(uploaded)).earnings == pay


def test_an_uploaded_instrument_cannot_name_another_file(write, tmp_path):
    shutil.copy(data.FOLDER / "instruments/mvh-a1.json", tmp_path / "secret.json")
    content = json.loads((data.FOLDER / "instruments/van-hout-uk.json").read_text())
    content["scoring"]["onto"] = str(tmp_path / "secret")
    files = {"token": write(json.dumps(content), "mine.json")}
    assert "must name a bundled instrument" in refusal(ONE_PATIENT, files, **{"tariff-file": ["token"]})[1]


@pytest.mark.parametrize(
    ("page", "texts", "fields", "words"),
    [
        (ONE_PATIENT, {"index": ["7"]}, ["state"], 'Utility "7"'),
        (ONE_PATIENT, {"icd": ["icd=bad back"]}, ["icd"], 'Diagnosis "bad back"'),
        (ONE_PATIENT, {"draws": ["many"]}, ["draws"], "Draws must be a whole number"),
        (
            PATIENTS,
            {f"columns@input@{next(iter(PATIENTS.example_files))}-sex": ["none"]},
            ["columns", "sex"],
            "Columns: Sex",
        ),
    ],
)
def test_a_refusal_is_in_its_fields_words(page, texts, fields, words):
    found, message = refusal(page, **texts)
    assert (found[: len(fields)], words in message) == (fields, True), message
    assert not re.search(r"--\w|\w=", message)


@pytest.mark.parametrize(("name", "label"), [("age", "Age"), ("icd", "Diagnosis"), ("index", "Health")])
def test_one_patient_waits_for_a_blank_field(name, label):
    outcome = outcome_of(ONE_PATIENT, Entries(PERSON | {name: [" "]}, {}), Caller())
    assert f"Fill in <b>{label}</b>" in str(outcome.answer)


@each_page
def test_the_examples_are_installed_with_the_package(page):
    assert all(path.is_file() and path.is_relative_to(data.FOLDER) for path in page.example_files.values())


def in_a_new_loop(coroutine):
    """On a thread of its own, since Playwright may have a loop running on this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result(timeout=120)


def test_long_work_reports_its_progress_and_stops_when_nobody_waits():
    worker, stopped = Worker(), threading.Event()

    def endless(caller):
        try:
            with caller.progress("Scoring") as advance:
                while not stopped.wait(0.01):
                    advance(0.5)
        finally:
            stopped.set()

    async def abandon():
        reports = asyncio.Queue()
        task = asyncio.create_task(worker.run(endless, lambda *report: reports.put(report)))
        while await reports.get() != ("Scoring", 0.5):
            pass
        task.cancel()
        return await worker.run(lambda caller: stopped.is_set(), lambda *report: reports.put(report))

    assert in_a_new_loop(abandon()) is True


def test_a_fault_keeps_its_details_from_the_page(capsys):
    error = in_a_new_loop(Worker().run(lambda caller: {}["/private/path"], lambda *report: asyncio.sleep(0)))
    assert ("has a fault" in str(error), "private" in str(error)) == (True, False)
    assert "KeyError" in capsys.readouterr().err


def test_a_visit_has_a_limit_on_all_its_files(monkeypatch):
    async def content():
        yield b"123456"

    monkeypatch.setattr(visit, "VISIT_BYTES", 10)
    one = visit.Visit()
    in_a_new_loop(one.receive("a.csv", content(), 0))
    with pytest.raises(visit.TooLargeError, match="one visit takes"):
        in_a_new_loop(one.receive("b.csv", content(), 0))
    assert [path.name for path in one.uploads.values()] == ["a.csv"]
    one.end()
