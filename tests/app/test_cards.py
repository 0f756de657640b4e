"""What a table's card shows and offers, with the form sent back as a browser sends it."""

from html.parser import HTMLParser

import pytest

from app_forms import FILES, MODEL, checklist, filled, given, on_the_example, outcome, saved, upload
from prodloss.analyses.caller import Caller
from prodloss.app import form
from prodloss.app.actions import acted_on, after_actions
from prodloss.app.fields.base import drop_down
from prodloss.app.outcome import outcome_of
from prodloss.app.pages import BURDEN, ONE_PATIENT, PATIENTS, PRICE, TRIAL
from prodloss.errors import worded
from prodloss.files.grid import Grid
from prodloss.inputs.detect.files.blocks import find_blocks
from support import person

WIDE_TRIAL = """id,age,sex,icd10,utility,utility_6m,utility_12m
1,40,F,M54,0.5,0.6,0.9
2,50,M,M54,0.3,0.4,0.7
3,45,F,M54,0.4,0.5,0.8
"""
NUMBERED_VISITS = "id,visit,utility\n" + "".join(f"{k},{n},0.{k + n}\n" for k in (2, 3, 4) for n in (1, 2, 3))
TRACE = [[0, 1.0, 0.0], [1, 0.9, 0.1], [2, 0.8, 0.2], [3, 0.7, 0.3]]


class Controls(HTMLParser):
    """``texts`` has what a browser would send for some HTML's named controls."""

    def __init__(self, html):
        super().__init__()
        self.texts = {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        has = dict(attributes)
        is_off = has.get("type") in ("checkbox", "radio") and "checked" not in has
        if tag in ("input", "select") and "name" in has and not is_off:
            self.latest = self.texts.setdefault(has["name"], [])
            self.latest.append(has.get("value", "on" if "checked" in has else ""))
        elif tag == "option" and "selected" in has:
            self.latest[-1] = has["value"]


def sent_back(page, found, **changes):
    """The form of an outcome, once it has been drawn, and some of its controls changed."""
    drawn = Controls(f"{form.inputs(page, found.form)}{form.own_tables(page, found.form)}")
    return found.form.entries.with_texts(drawn.texts | {k.replace("_", "-"): v for k, v in changes.items()})


def remarks(page, found):
    """What is said beside each field, by the field's key up to any token."""
    return {
        "@".join(key.split("@")[:2]): " ".join(worded(each.message, page.wording) for each in said)
        for key, said in found.form.remarks.items()
    }


@pytest.mark.parametrize("text", ['"><img src=x>', "a &amp; b", "two\r\nlines", "it's"])
def test_a_drop_down_gives_back_any_text(text):
    html = str(drop_down([("", "Choose"), (text, text)], text, name="column"))
    assert Controls(html).texts == {"column": [text]}
    assert "<img" not in html


def test_the_visits_of_a_wide_trial_are_offered_from_its_headers(write):
    first = outcome(TRIAL, input=write(WIDE_TRIAL), draws=20)
    assert checklist(first) == ["Visits"]
    assert sent_back(TRIAL, first).all("visit-visit") == ["(plain headers)", "6m", "12m"]

    def with_times(times, units):
        return outcome_of(TRIAL, sent_back(TRIAL, first, visit_time=times, visit_unit=units), Caller())

    # The patients' mean utilities are 0.4, 0.5 and 0.8.
    for last_time, last_unit, qalys in (("12", "months", 0.45 / 2 + 0.65 / 2), ("", "leave out", 0.45 / 2)):
        found = with_times(["0", "6", last_time], ["", "months", last_unit])
        undiscounted = outcome_of(TRIAL, sent_back(TRIAL, found, discount=["0"]), Caller()).result.frame
        assert dict(undiscounted.select("arm", "qalys").rows())["all"] == pytest.approx(qalys)

    for last_unit in ("", "months"):
        found = with_times(["0", "6", ""], ["", "months", last_unit])
        assert found.result is None
        assert remarks(TRIAL, found) == {"visit": "Visits: 12m lacks its time. Give it, or choose Leave out."}


def test_a_wide_trial_is_asked_for_its_visits_and_not_for_a_prefix(write):
    source = write("Year,age,sex,icd10,Pre-Op Q EQ5D Index,Post-Op Q EQ5D Index\n2018/19,40,F,M16,0.3,0.8\n")
    found = outcome(TRIAL, input=source)
    assert sent_back(TRIAL, found).all("visit-visit") == ["Pre-Op Q", "Post-Op Q"]
    assert (checklist(found), "Prefix" in str(found.answer[0])) == (["Visits"], False)


def test_a_long_trial_with_a_second_utility_keeps_the_visits_of_its_rows(write):
    found = outcome(TRIAL, input=write("id,visit,utility,baseline utility\n1,A,0.5,0.5\n1,B,0.7,0.5\n"))
    assert sent_back(TRIAL, found).all("visit-visit") == ["A", "B"]
    assert "Visits" not in checklist(found)


def test_nothing_is_said_to_be_lacking_from_a_file_that_does_not_open(write):
    found = outcome(PATIENTS, input=write(""))
    assert (checklist(found), list(remarks(PATIENTS, found))) == ([], ["input"])


def test_a_card_shows_no_guess_where_the_run_makes_none(write):
    source = write("icd10,patients,age,sex\nM54,1000,45,F\n")
    named = {"icd10": "icd10", "count": "patients", "sex": "sex"}
    found = outcome(BURDEN, input=source, columns=named, age="30", health="typical", no_detect=True)
    assert found.result is not None
    assert found.form.findings.of("input").by_role == named


def test_a_refusal_stands_on_the_card_whose_columns_it_lists(write):
    observed = person(days_off=1)
    observed["years lived"] = observed.pop("age")
    calibration = write([observed], "observed.csv")
    found = outcome(PATIENTS, input=write([person()]), calibrate=calibration, target="days_off")
    assert list(remarks(PATIENTS, found)) == ["columns@calibrate"]


def test_a_preview_shows_a_computed_number_as_a_spreadsheet_does(write):
    found = outcome(BURDEN, input=write("icd10,patients,code\nM54,0.9999999999999999,12345678901234\n"))
    drawn = str(form.own_tables(BURDEN, found.form))
    assert ("<td>1</td>" in drawn, "<td>12345678901234</td>" in drawn) == (True, True)


@pytest.mark.parametrize(
    ("above", "cells", "title"),
    [
        ([], "A1:C5", ""),
        ([["Usual care", "", ""], ["", "", ""]], "A3:C7", "Usual care"),
        ([["Usual care", "", ""], ["Time", "Share of the cohort", ""]], "A3:C7", "Usual care"),
        ([["Discount rate", 0.035, ""]], "A2:C6", ""),
        ([["Inputs", "", ""], [1.0, 2.0, 3.0], ["", "", ""]], "A4:C8", ""),
    ],
)
def test_a_block_starts_at_the_row_above_its_numbers(above, cells, title):
    (block,) = find_blocks(Grid("the sheet", [*above, ["cycle", "well", "dead"], *TRACE]), "Model")
    assert (str(block.cells), block.headers, block.title) == (cells, ["cycle", "well", "dead"], title)


def test_a_double_click_counts_once():
    own = upload(PRICE, on_the_example(PRICE, age_sd=["20"]), "input", "trace")
    use = {"kind": "use", "field": "age_sd"}
    add = {"kind": "add", "texts": {"range-first_cell": ["A1"], "range-last_cell": ["F12"]}}
    after = after_actions(PRICE, own, [use, use, add, add])
    assert given(PRICE, after) == {"input": MODEL["input"], "age_sd": "20", "range": "A1:F12"}


def test_a_table_that_was_tried_on_the_example_is_set_aside_with_its_card():
    tried = upload(PRICE, on_the_example(PRICE), "earnings", "pay")
    period = {"unit@earnings@pay-role": ["earnings"], "unit@earnings@pay-period": ["month"]}
    own = upload(PRICE, tried.with_texts({**tried.texts, **period}), "input", "trace")
    assert given(PRICE, own) == {"input": MODEL["input"]}
    own = sent_back(PRICE, outcome_of(PRICE, own, Caller()))
    taken_back = given(PRICE, acted_on(PRICE, own, {"kind": "use", "field": "earnings"}))
    assert (taken_back["earnings"], taken_back["unit"]) == (FILES["pay"], {"earnings:earnings": "month"})


@pytest.mark.parametrize(
    ("page", "table", "options"),
    [
        (BURDEN, "icd10,patients\nM54,100\nM54.5,30\nM54.2,20\n", {"age": "45", "sex": "F"}),
        (
            TRIAL,
            NUMBERED_VISITS,
            {"age": "45", "sex": "F", "icd": "M54", "draws": 20, "visit": {"1": "0", "2": "6 months"}},
        ),
    ],
    ids=["burden", "trial"],
)
def test_a_reopened_analysis_has_its_warnings_in_the_same_words_and_places(page, table, options, tmp_path, write):
    before = remarks(page, outcome(page, input=write(table), **options))
    _, _, entries = saved(tmp_path, page.analysis, input=write(table), **options)
    reopened = outcome_of(page, acted_on(page, entries, {"kind": "open", "token": "archive"}), Caller())
    assert before.keys() & {"subtotals", "visit"}
    assert remarks(page, reopened) == before


def test_one_patient_in_typical_health_needs_no_answers():
    entries = filled(ONE_PATIENT, health="typical", age="48", sex="F", icd="M54")
    assert outcome_of(ONE_PATIENT, entries, Caller()).result is not None
