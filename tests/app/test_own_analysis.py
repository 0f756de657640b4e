"""How a form changes from the example to the user's own analysis, what it then asks for, and how it is reopened."""

import re

import pytest

from app_forms import FILES, MODEL, checklist, filled, given, on_the_example, outcome, saved, upload
from prodloss import data
from prodloss.analyses.caller import Caller
from prodloss.app import form
from prodloss.app.actions import acted_on
from prodloss.app.entries import Entries
from prodloss.app.outcome import outcome_of
from prodloss.app.pages import BURDEN, DROP_IN, ONE_PATIENT, PAGES, PATIENTS, PRICE, TRIAL
from prodloss.app.reopening import page_for
from prodloss.errors import InputError
from support import person

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.name)
def test_nothing_of_an_example_stays_in_force_whichever_setting_was_tried_on_it(page):
    boxes = [each.key for each in page.side_fields if type(each).__name__ in ("Short", "Switch", "OneOf")]
    first = page.waits_for[0]
    tried = on_the_example(page, **{key: ["7"] for key in boxes})
    own = upload(page, tried, first, "trace")
    assert given(page, own).keys() == {first, *page.settings}
    assert not own.is_example


def test_what_was_changed_on_the_example_is_kept_in_view_and_can_be_taken_back():
    tried = upload(PRICE, on_the_example(PRICE, age_sd=["20"], threshold=["30,000"], age=[""]), "earnings", "pay")
    assert tried.is_example
    own = upload(PRICE, upload(PRICE, tried, "input", "trace"), "states", "states")
    assert given(PRICE, own) == MODEL
    shown = str(form.inputs(PRICE, outcome_of(PRICE, own, Caller()).form))
    assert re.findall(r'aria-label="Use ([^"]*)"', shown) == ["Threshold", "SD of age", "Earnings"]

    for field in ("threshold", "earnings"):
        own = acted_on(PRICE, own, {"kind": "use", "field": field})
    assert given(PRICE, own) == MODEL | {"threshold": "30000", "earnings": FILES["pay"]}
    assert own.set_aside.texts == {"age_sd": ["20"]}


def test_what_is_typed_after_the_example_is_cleared_outlasts_every_upload():
    cleared = acted_on(PRICE, on_the_example(PRICE), {"kind": "clear"})
    typed = cleared.with_texts({**cleared.texts, "age": ["57"], "threshold": ["25000"]})  # as the example has them
    own = upload(PRICE, upload(PRICE, typed, "input", "trace"), "states", "states")
    assert given(PRICE, own) == MODEL | {"age": "57", "threshold": "25000"}


def test_a_revised_file_keeps_its_settings_and_a_removed_one_takes_them_away(write):
    first, second, revised = (write("a", name) for name in ("usual.csv", "new.csv", "new 2.csv"))
    entries = filled(PRICE, input=[first, second], states=second, sheet=["input1:A", "input2:B", "states:C"])
    entries.files["revised"] = revised
    old = entries.all("input-file")[1]
    replaced = upload(PRICE, entries, "input", "revised", replaces=old)
    sheets = ["input1:A", "input2:B", "states:C"]
    assert given(PRICE, replaced) == {"input": [first, revised], "states": revised, "sheet": sheets}
    other_states = upload(PRICE, entries, "states", "revised")
    assert given(PRICE, other_states) == {"input": [first, second], "states": revised, "sheet": sheets}
    removed = acted_on(PRICE, entries, {"kind": "remove", "field": "input", "token": entries.all("input-file")[0]})
    assert given(PRICE, removed) == {"input": [second], "states": second, "sheet": ["input:B", "states:C"]}


@pytest.mark.parametrize(
    ("name", "typed", "read"),
    [
        ("threshold", "25,000", "25000"),
        ("earnings", "€1,234,567.5", "€1234567.5"),
        ("draws", "2,000", 2000),
        ("threshold", "25,5", "25,5"),
        ("threshold", "0,250", "0,250"),
        ("cycle_length", "1,250", "1,250"),
    ],
)
def test_a_comma_marks_thousands_only_in_an_amount(name, typed, read):
    assert PRICE.values(Entries({name: [typed]}, {}))[name] == read


def test_the_checklist_has_every_need_at_once_and_the_refusal_that_lies_behind_them(write):
    counts = write("year,icd10,patients\n2022,M54,10\n2023,M54,12\n")
    found = outcome(BURDEN, input=counts)
    assert checklist(found) == ["Age", "Share of women"]
    assert found.result is None

    states = write("state,utility\ncontrolled,0.8\nactive,7\nsevere,0.3\n", "states.csv")
    found = outcome(PRICE, input=MODEL["input"], states=states)
    assert checklist(found)[:5] == ["Cycle length", "Comparator", "Age", "Share of women", "Diagnosis"]
    assert 'row 3 of "states.csv"' in "".join(map(str, found.answer)).lower().replace("&quot;", '"')
    assert found.form.findings.arms == ["new", "usual"]


def test_a_need_that_a_column_meets_is_not_listed():
    assert checklist(outcome(PRICE, **MODEL)) == ["Cycle length", "Comparator", "Costs", "Threshold", "The product"]
    assert checklist(outcome(BURDEN, input=data.EXAMPLE_COUNTS, draws="many")) == []


def test_a_warning_stands_on_the_card_of_its_own_table(write):
    lines = MODEL["states"].read_text().splitlines()
    states = write("\n".join([f"{lines[0]},outlay cost", *(f"{line},{100 * k}" for k, line in enumerate(lines[1:]))]))
    found = outcome(PRICE, input=MODEL["input"], states=states, cycle_length="1", comparator="usual")
    ((key, (remark,)),) = found.form.remarks.items()
    assert ("@states@" in key, remark.kind, '"outlay cost"' in remark.message) == (True, "warning", True)


def test_every_setting_that_is_not_at_its_default_is_listed():
    values = {"cycle_length": "1", "comparator": "usual", "discount": "0.035", "seed": 0, "retirement_age": "60"}
    found = outcome(PRICE, **MODEL, **values, leave={"new": "5"}, columns={"states:age": "age"}, on_costs="18%")
    listed = re.findall(r"<span>([^<]*): </span><b>([^<]*)</b>", str(found.answer[-1]))
    assert dict(listed) == {
        "Trace": "trace.csv",
        "States": "states.csv",
        "Cycle length": "1",
        "Comparator": "usual",
        "Employers' costs": "18%",
        "Retirement age": "60",
        "Leave for treatment": "new = 5",
        "Columns (States)": "Age = age",
    }


def test_a_tables_text_stays_text_on_its_card(write):
    found = outcome(PATIENTS, input=write([person(**{MARKUP: MARKUP})]), where={MARKUP: [MARKUP]}, by=[MARKUP])
    drawn = f"{form.own_tables(PATIENTS, found.form)}{form.inputs(PATIENTS, found.form)}{found.answer[-1]}"
    assert found.result is not None
    assert ("<img" in drawn, drawn.count("&lt;img") > 5) == (False, True)


@pytest.mark.parametrize(
    ("page", "values"),
    [
        (ONE_PATIENT, {"state": "14235", "eq5d": "5L", "age": "30", "sex": "M", "icd_group": "37", "draws": 50}),
        (PATIENTS, {"by": ["a", "b", "c"], "item": {"Q1": "mobility"}, "columns": {"age": "none", "sex": ""}}),
        (PATIENTS, {"where": {"a=b": ["x;y", ""], "c": ["1"]}, "ignore": ["a; b"], "sheet": [" Data "]}),
        (BURDEN, {"breakdown": {"F 50-54": "a", "M": "b", "unknown age": "c"}, "total_rows": {"area": ["none"]}}),
        (TRIAL, {"visit": {"1": "0", "m6": "6 months", "x": "", "y": "1y"}, "units": "3", "leave": {"a": "2"}}),
        (PRICE, {"range": {"a": "'It''s'!A1:B9", "b": "C1:D9"}, "dead": ["x", "y"], "starters": "1000"}),
        (PRICE, {"curve": {"input:PFS": "a", "input:OS": "b"}, "unit": {"states:cost": "4 weeks"}, "severity": True}),
        (PRICE, {"columns": {"age": "Years", "input2:cycle": "t", "states:cost": "C"}, "encoding": ["cp850"]}),
        (DROP_IN, {"adjust": ["utility-spread"], "employment_rates": "uk", "header_row": ["3"]}),
    ],
)
def test_a_form_gives_back_the_options_that_it_was_filled_from(page, values):
    tables = {PRICE.name: MODEL, DROP_IN.name: {"states": MODEL["states"]}, ONE_PATIENT.name: {}}
    values = values | tables.get(page.name, {"input": MODEL["states"]})
    assert given(page, filled(page, **values)) == values


def test_a_reopened_analysis_reads_its_table_as_it_did_until_that_reading_is_changed(tmp_path, write, monkeypatch):
    source = write("icd10,patients,age\nM54,1000,45\n")
    result, opened, entries = saved(tmp_path, "burden", input=source, female=0.6, duration=0.5)
    assert page_for(opened, entries) is BURDEN
    reopened = acted_on(BURDEN, entries, {"kind": "open", "token": "archive"})

    def refuse(*arguments):
        raise InputError("detected again.")

    monkeypatch.setattr("prodloss.analyses.burden_input.detect_counts", refuse)
    assert outcome_of(BURDEN, reopened, Caller()).result.frame.equals(result.frame)
    other_women = reopened.with_texts({**reopened.texts, "female": ["0.7"]})
    assert outcome_of(BURDEN, other_women, Caller()).result is None


def test_an_analysis_that_no_form_can_hold_is_refused_whole(tmp_path):
    arms = {"a": data.MELANOMA / "usual.csv", "b": data.MELANOMA / "new.csv"}
    values = {"states": data.MELANOMA / "utilities.csv", "cycle_length": 0.5, "age": 57, "sex": "F", "icd": "C43"}
    _, opened, entries = saved(tmp_path, "value", input=arms, comparator="a", **values)
    with pytest.raises(InputError, match=r"cannot open this analysis.*Trace.*prodloss run"):
        page_for(opened, entries)
