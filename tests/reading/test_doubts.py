"""Tables that run whichever way they are read: each gets the right value or a warning, and its clean twin gets none."""

import unicodedata
import warnings
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter
import xlwt

import prodloss
import trials
from forms import PERSON, STATES, histories
from prodloss.inputs.patients.foreign_index import country_in, on_foreign_index
from prodloss.inputs.values.age_bands import read_age_or_band
from prodloss.inputs.values.periods import hinted_period, read_period
from savers import SAVERS, zipped
from support import DIMENSIONS, by_hand, people

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.ProdlossWarning")

WOMAN = {"age": 45, "sex": "F", "icd": "M54"}
VISITS = trials.long()


def kinds(result, rank="warning"):
    return [note.kind for note in result.summary.of_rank(rank)]


def flagged(header, inside, outside):
    return VISITS.assign(**{header: np.where(VISITS.id == 2, outside, inside)})


@pytest.mark.parametrize(("header", "inside", "outside"), [("ITTFL", "Y", "N"), ("FASFL", "Y", ""), ("excluded", 0, 1)])
def test_a_patient_outside_the_population_is_named_with_the_remedy(header, inside, outside):
    visits = flagged(header, inside, outside)
    said = " ".join(prodloss.trial(visits, **trials.OPTIONS).warnings)
    assert f'includes 1 patient whom "{header}"' in said
    assert f'where={{"{header}": "{inside}"}}' in said
    chosen = prodloss.trial(visits, where={header: inside}, **trials.OPTIONS)
    pd.testing.assert_frame_equal(chosen.table, prodloss.trial(VISITS[VISITS.id != 2], **trials.OPTIONS).table)
    assert "outside_the_population" not in kinds(chosen)


def test_a_flag_in_the_table_of_patients_counts_and_one_under_any_header_is_in_the_reading():
    patients = flagged("ITTFL", "Y", "N").assign(SAFFL="Y", stays=lambda rows: rows.id != 3)
    patients = patients[["id", "ITTFL", "SAFFL", "stays"]].drop_duplicates()
    result = prodloss.trial(VISITS, patients=patients, **trials.OPTIONS)
    said = {note.column: note.rank for note in result.summary.notes if "population" in note.kind}
    assert said == {"ITTFL": "warning", "stays": "reading"}


US_VALUES = [0.827, 0.86, 0.778, 0.597, 0.708, 0.843]
"""Some states' values on the tariff of the United States. The second is that of 11211."""


@pytest.mark.parametrize(
    ("header", "values", "options", "warned"),
    [
        ("utility", US_VALUES, {}, ["index_fits_other_tariff"]),
        ("EQ-5D Index (US)", [0.8, 0.7], {}, ["index_names_other_country"]),
        ("EQ-5D Index (US)", [0.8, 0.7], {"tariff": "mvh-a1"}, []),
        ("EQ-5D Index (US)", list(trials.UK_INDEX.values()), {}, []),
        ("EQ-5D Index (UK)", [0.8, 0.7], {}, []),
    ],
)
def test_an_index_from_another_country_is_doubted(header, values, options, warned):
    assert kinds(prodloss.predict(pd.DataFrame({header: values}), **WOMAN, **options)) == warned


def test_the_tariff_that_is_named_finds_the_state():
    frame = pd.DataFrame({"utility": US_VALUES})
    assert 'tariff="3l-us-tto"' in prodloss.predict(frame, **WOMAN).warnings[0]
    assert prodloss.predict(frame, tariff="3l-us-tto", **WOMAN).table.sf6d[1] == pytest.approx(by_hand("11211")["sf6d"])


def test_means_fit_no_tariff_by_chance():
    rng = np.random.default_rng(0)
    tables = (rng.uniform(0, 0.9, n).round(digits) for n in (4, 6, 10) for digits in (1, 2, 3) for _ in range(20))
    assert not any(on_foreign_index("utility", "utility", pl.Series(values)) for values in tables)


def test_a_code_that_is_also_a_word_names_no_country():
    headers = ["utility in remission", "EQ5D_IND", "indice de utilité", "pt utility", "eq5d index (SE)"]
    assert set(map(country_in, headers)) == {None}
    assert list(map(country_in, ["EQ5D_NL", "Index, South Korea"])) == ["Netherlands", "South Korea"]


def test_times_under_an_abbreviation_are_doubted_until_their_unit_is_given():
    rows = pd.DataFrame({"arm": ["old", "new"], "start_q": 0, "end_q": 4, "utility": [0.6, 0.7]})
    options = {"columns": {"start": "start_q", "end": "end_q"}, "comparator": "old", "discount": 0, **WOMAN}
    (warning,) = prodloss.value(rows, **options).warnings
    assert 'unit={"start": "quarter"}' in warning
    result = prodloss.value(rows, unit={"start": "quarter"}, **options)
    assert (result.table.qalys.tolist(), result.warnings) == (pytest.approx([0.6, 0.7, 0.1]), [])


@pytest.mark.parametrize(("header", "times", "is_doubted"), [("Monatskosten", 12, False), ("Monatspauschale", 1, True)])
def test_a_period_inside_a_longer_word_is_read_or_doubted(header, times, is_doubted):
    yearly = prodloss.value(histories(), states=STATES, **PERSON).table.cost
    found = prodloss.value(
        histories(), states=STATES.rename(columns={"cost": header}), columns={"cost": header}, **PERSON
    )
    assert found.table.cost.tolist() == pytest.approx((times * yearly).tolist())
    assert ("period_hinted_at" in kinds(found)) == is_doubted


def test_words_that_are_run_together_name_their_period():
    periods = {"Wochenlohn": "a week", "Quartalskosten": "3 months", "Tageskosten": "a day", "Jahreskosten": "a year"}
    periods |= {"costpermonth": "a month", "STARTWEEK": "a week", "daytime cost": "None", "weekend cost": "None"}
    assert {header: str(read_period(header)) for header in periods} == periods
    assert set(map(hinted_period, ["tstart", "cost_ms", "cost_pd", "drug cost (GBP)", "c_state", "Jahresbetrag"])) == {
        None
    }


def _xlsx_from_1904(path, header, row):
    with xlsxwriter.Workbook(path, {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header)
        sheet.write_datetime(1, 0, row[0], book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write_row(1, 1, row[1:])


def _xls_from_1904(path, header, row):
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("data")
    for j, (name, cell) in enumerate(zip(header, row, strict=True)):
        sheet.write(0, j, name)
        sheet.write(1, j, cell, xlwt.easyxf(num_format_str="General" if j else "yyyy-mm-dd"))
    book.save(path)


def _ods_from_1904(path, header, row):
    SAVERS["ods"](pd.DataFrame([row], columns=header), path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    setting = (
        b'<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    )
    members["content.xml"] = members["content.xml"].replace(b"<table:table ", setting + b"<table:table ", 1)
    path.write_bytes(zipped(members))


@pytest.mark.parametrize(
    ("suffix", "save"), [("xlsx", _xlsx_from_1904), ("xls", _xls_from_1904), ("ods", _ods_from_1904)]
)
def test_a_bare_number_counts_from_the_workbooks_own_first_day(tmp_path, suffix, save):
    path = tmp_path / f"mac.{suffix}"
    visit = (date(2024, 4, 1) - date(1904, 1, 1)).days
    save(path, ["date_of_birth", "visit_date", "eq5d_state"], [date(1979, 3, 1), visit, "21221"])
    result = prodloss.predict(path, sex="F", icd="M54")
    assert result.table.days_off[0] == pytest.approx(by_hand(age=45)["days_off"])


def answers(header, wrong_row=None, n=300):
    """Five levels and the same as a state, which differs in any ``wrong_row``."""
    frame = people(n)
    frame[header] = frame[DIMENSIONS].astype(str).sum(axis=1)
    if wrong_row is not None:
        frame.loc[wrong_row, header] = "33332"
    return frame


@pytest.mark.parametrize(("header", "n"), [("state", 2), ("EQ-5D profile", 300), ("zustand", 300)])
def test_a_state_that_differs_from_its_levels_is_doubted(run, write, header, n):
    wrong = answers(header, n - 1, n)
    said = f'"{header}" gives another state in 1 row'
    assert said in run("score", write(wrong), "--instrument", "mvh-a1").err
    assert said in prodloss.predict(wrong).warnings[0]
    with pytest.warns(prodloss.ProdlossWarning, match=said):
        prodloss.score(wrong, "mvh-a1")
    with warnings.catch_warnings(action="error"):
        prodloss.score(wrong, "mvh-a1", columns={"state": ""})
        prodloss.score(answers(header, n=n), "mvh-a1")


def test_the_states_of_another_visit_or_version_are_not_held_against_the_levels():
    frame = answers("state")
    frame = frame.assign(later_state=frame.state.to_numpy()[::-1], eq5d_5l_state="45123", zip_code="12345")
    with warnings.catch_warnings(action="error"):
        prodloss.score(frame.drop(columns="state"), "mvh-a1")
        prodloss.predict(frame.drop(columns="state"))


@pytest.mark.parametrize(("rule", "warned"), [("average", True), ("none", False)])
def test_histories_have_no_half_cycle_correction(rule, warned):
    result = prodloss.value(histories(), states=STATES, half_cycle=rule, **PERSON)
    assert ("half_cycle_not_used" in kinds(result)) == warned


def test_an_accent_may_be_written_in_either_of_unicodes_ways():
    joined, apart = (unicodedata.normalize(form, "Thérapie") for form in ("NFC", "NFD"))
    for analysis, rows, options in [
        (prodloss.trial, VISITS, trials.OPTIONS),
        (prodloss.value, histories(), PERSON | {"states": STATES}),
    ]:
        mixed = rows.assign(arm=rows.arm.mask(rows.arm == "usual", np.where(rows.index % 2, joined, apart)))
        found = analysis(mixed, **options | {"comparator": apart}).table
        assert found.arm[0] == joined
        assert found.qalys.tolist() == pytest.approx(analysis(rows, **options).table.qalys.tolist())


def test_a_band_may_be_numbered():
    bands = {"11: 45-49 years": "45 to 49", "03_25-34": "25 to 34", "(9) 65+": "65 and over", "1. <5": "0 to 4"}
    bands |= {"4 - 30 to 39": "30 to 39", "01: 0 years": "0", "18 - <25": "18 to 24", "45 - 49": "45 to 49"}
    bands |= {"20:24 years": "None", "3: 45": "None"}
    assert {text: str(read_age_or_band(text)) for text in bands} == bands


@pytest.mark.parametrize(("code", "rate"), [("State Code", "Crude Rate"), ("FIPS", "Ziffer")])
def test_an_areas_code_is_no_count_and_a_rate_with_a_word_in_it_parts_no_rows(code, rate):
    rows = pd.DataFrame({"State": np.repeat(["Ohio", "Iowa", "Utah"], 4), code: np.repeat([39, 19, 49], 4)})
    rows = rows.assign(icd10=["I21", "C34", "J44", "G30"] * 3, Deaths=[71, 15, 33, 48, 25, 64, 12, 90, 41, 37, 22, 58])
    rows[rate] = (rows.Deaths / 7).round(1).astype(str).mask(rows.Deaths < 20, "Unreliable")
    result = prodloss.burden(rows, deaths=True, age=50, sex="F")
    assert [note.column for note in result.summary.of_rank("warning")] == ["State"]
    assert result.table.people.iloc[-1] == 516


def test_a_total_is_named_by_its_row_in_a_spreadsheet(run, write):
    counts = write("Admissions\nicd10,year,cases\nM54,2023,5\nM54,2024,10\nI21,2024,20\nTotal,2024,30\n")
    assert "(first: row 6)" in run("burden", counts, "--age", 45, "--sex", "F", "--where", "year=2024").err


def test_unseen_padding_and_a_needless_decimal_leave_a_name_the_same():
    patients = VISITS[["id", "arm"]].drop_duplicates()
    patients = patients.assign(
        id=patients.id.astype(float).astype(str), arm=patients.arm + ["\0", "", "\u200b", ""] * 2
    )
    found = prodloss.trial(VISITS.drop(columns="arm"), patients=patients, **trials.OPTIONS)
    pd.testing.assert_frame_equal(found.table, prodloss.trial(VISITS, **trials.OPTIONS).table)


@pytest.mark.parametrize("names", [("t0", "t1", "t2"), ("baseline", "6m", "Week 52")])
def test_a_wide_trials_visit_that_was_given_no_time_gets_a_warning(names):
    random = np.random.default_rng(0)
    wide = pd.DataFrame({"id": range(20), "arm": ["a", "b"] * 10, "age": 45, "sex": "F", "icd10": "M54"})
    wide = wide.assign(**{f"utility {name}": random.uniform(0.3, 0.9, 20).round(3) for name in names})
    first, second, last = names

    def doubts(**more):
        result = prodloss.trial(wide, "a", visit={first: "0", second: "6 months", **more}, draws=2)
        return [warning for warning in result.warnings if "given no time" in warning]

    (warning,) = doubts()
    assert f'visit={{"{last}": "TIME"}}' in warning
    assert doubts(**{last: ""}) == doubts(**{last: "1 year"}) == []
