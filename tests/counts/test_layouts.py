"""Tables of counts as hospitals, registries and statistical offices lay them out."""

import openpyxl
import pandas as pd
import pytest

LONG = "icd10,age,sex,n / M54,50-54,M,10 / M54,50-54,F,30 / M54,90+,M,5 / M54,90+,F,15"


@pytest.mark.parametrize(
    "header",
    ["count", "Patients", "cases", "admissions", "N", "weight", "Number of cases", "patient_count", "OBS_VALUE"],
)
def test_the_count_is_found_and_named(burden, header):
    found = burden(f"icd10,{header} / M54,7", "--explain")
    assert (found.heads, f' = "{header}"' in found.err) == ((7, 0), True)


def test_of_several_counts_people_are_preferred(burden):
    table = "icd10,admissions,patients,bed days / M54,9,7,40"
    assert (burden(table).heads, '"admissions" could also hold it' in burden(table).err) == (
        (7, 0),
        True,
    )
    assert burden(table, "--column", "count=admissions").heads == (9, 0)
    assert burden(table, "--column", "count=").heads == (1, 0)


def test_columns_that_are_only_named_like_a_count(burden):
    assert burden("icd10,hospital number / M54,70012").heads == (1, 0)
    assert burden("icd10,eq5d_state,total / M54,21221,8", has="state").heads == (1, 0)
    assert burden(" / ".join(["n,icd10", *(f"{k},M54" for k in range(1, 31))])).heads == (30, 0)


def test_a_table_laid_out_as_eurostats_are(burden):
    rows = ["Y50-54,M,C18-C21,50", "Y50-54,F,C18-C21,30", "Y50-54,T,C18-C21,80", "TOTAL,T,C18-C21,80"]
    rows += ["Y_GE95,M,C33_C34,20", "Y_GE95,F,C33_C34,:", "TOTAL,T,C00-D48,103", "TOTAL,T,A-T_Z,103"]
    table = " / ".join(["freq,unit,age,sex,icd10,OBS_VALUE", *(f"A,NR,{row}" for row in rows)])
    found = burden(table, has="age sex")
    assert (found.heads, found.total.people_of_working_age) == ((100, 3), pytest.approx(80))


def test_a_footnote_is_no_group_and_no_missing_count(burden):
    found = burden("icd10,n / M54,60 / Source: invented,")
    assert (len(found.table), "warning" in found.err) == (2, False)


def test_a_count_that_was_not_recognised_is_pointed_out(burden):
    assert '"Fälle" may hold counts' in burden("icd10,Fälle / M54,700", has="state").err
    assert '"stay" may hold counts' in burden("icd10,age,stay / M54,45,7", has="state age").err
    assert "warning" not in burden("icd10,age,stay,beds,visits,drugs / M54,45,7,2,3,4", has="state age").err
    assert '"cases_2023" may hold' in burden("icd10,age,a,b,c,cases_2023 / M54,45,7,2,3,4", has="state age").err


@pytest.mark.parametrize(
    "table",
    [
        "icd10,age,Male,Female / M54,50-54,10,30 / M54,90+,5,15",
        "icd10,Age group,Men,Women,Persons / M54,50 to 54,10,30,40 / M54,90 and over,5,15,20 / M54,Total,15,45,60",
        "icd10,sex,Age 50-54,Age 90+,All ages / M54,M,10,5,15 / M54,F,30,15,45 / M54,Persons,40,20,60",
        "icd10,sex,age_50_54,age_90_plus / M54,M,10,5 / M54,F,30,15",
        "icd10,sex,Age 50 54,Age 90 plus / M54,M,10,5 / M54,F,30,15",
        "icd10,sex,X50.54,Y_GE90,Total / M54,M,10,5,15 / M54,F,30,15,45",
        "icd10,Male 50-54,Male 90+,Female 50-54,Female 90+ / M54,10,5,30,15",
        "icd10,m_50_54,m_90+,Male total,f_50_54,f_90+,Female total,Total / M54,10,5,15,30,15,45,60",
        ",Males,,Females, / icd10,50-54,90+,50-54,90+ / M54,10,5,30,15",
        "icd10,Male,Female,50-54,90+ / M54,15,45,40,20",
        "icd10,patients,Male,Female,50-54,90+,50+ / M54,60,15,45,40,20,60",
        "icd10,admissions,episodes,Male,Female,50-54,90+ / M54,60,120,30,90,80,40",
        "icd10,age,n,male,female / M54,50-54,40,0.25,0.75 / M54,90+,20,0.25,0.75",
        "icd10,age,n,male,female / M54,50-54,10,1,0 / M54,50-54,30,0,1 / M54,90+,5,1,0 / M54,90+,15,0,1",
        "Code,Diagnosis,age,sex,n / M54,Back,50-54,M,10 / M54,Back,50-54,F,30 / M54,Back,90+,M,5 / M54,Back,90+,F,15",
    ],
)
def test_every_layout_gives_the_long_tables_results(burden, table):
    found = burden(table, "--duration", "0.5", has="age sex")
    pd.testing.assert_frame_equal(found.table, burden(LONG, "--duration", "0.5", has="age sex").table)
    assert "warning" not in found.err


def by_bands(headers):
    return f"icd10,{headers} / M54,10,20,30,40"


@pytest.mark.parametrize("headers", ["Age.0.15,Age.16.44,Age.45.59,Age.60.", "X0.15,X16.44,X45.59,X60."])
def test_an_open_band_is_read_as_r_renames_it(burden, headers):
    expected = burden(by_bands("0-15,16-44,45-59,60+"), has="age")
    pd.testing.assert_frame_equal(burden(by_bands(headers), has="age").table, expected.table)


@pytest.mark.parametrize(
    ("headers", "remedy"),
    [
        ("age_0_17,age_18_44,age_45_59,age_60", "60+=age_60"),
        ("age_18,age_18_44,age_45_59,age_60_plus", "under 18=age_18"),
        ("X0.17,X18.44,X45.59,X.59", "60+=X.59"),
    ],
)
def test_an_age_that_may_have_lost_its_sign_must_be_named(burden, headers, remedy):
    refused = burden(by_bands(headers), has="age")
    assert refused.code == 2
    assert remedy.partition("=")[2] in refused.err
    expected = burden(by_bands("0-17,18-44,45-59,60+"), has="age")
    pd.testing.assert_frame_equal(burden(by_bands(headers), "--breakdown", remedy, has="age").table, expected.table)


def test_single_ages_beside_their_subtotal_have_lost_no_sign(burden):
    assert burden("icd10,Age 40,Age 41,Age 42,Age 40-42 / M54,10,20,30,60", has="age").heads == (60, 0)


def test_a_sheet_laid_out_as_the_nhs_does(burden, run, tmp_path):
    book = openpyxl.Workbook()
    sexes = ["Male \n(FCE)", "Female \n(FCE)", "Gender Unknown \n(FCE)"]
    ages = [f"Age {band} \n(FCE)" for band in ("0", "15", "16", "50-54", "90+")]
    counts = ["Finished consultant episodes", "Finished Admission Episodes"]
    for row in (
        ["Admitted patient care, invented"],
        [],
        ["Primary diagnosis: 3 character code and description", None, *counts, *sexes, "Mean age \n(Years)", *ages],
        ["Total", None, 127, 67, 30, 90, 7, 60, "-", "-", "*", 80, 40],
        ["M54", "Dorsalgia", 120, 60, 30, 90, "-", 60, "-", "-", "-", 80, 40],
        ["U07", "Emergency use", 7, 7, "*", "*", 7, 60, "-", "-", "*", "*", "*"],
        [],
        ["Source: invented. A * hides a count of 1 to 7."],
    ):
        book.active.append(row)
    book.save(tmp_path / "hes.xlsx")
    found = run("burden", "hes.xlsx", "--state", "21221")
    expected = burden(LONG, has="age sex").table.iloc[0, 2:]
    assert found.table.iloc[0, 2:].tolist() == pytest.approx(expected.tolist())
    assert found.table.people_excluded.iloc[-1] == pytest.approx(7)
    for said in ('count = "Finished Admission Episodes"', "suppressed in 6 cells", "used only to divide it"):
        assert said in found.err


def test_people_of_unknown_age_or_sex_are_excluded_and_counted(burden):
    found = burden("icd10,n,Age 30-39,Age 40-49,Age unknown / M54,100,50,30,5", has="age")
    assert (found.heads, "20 (20.0%) have no age" in found.err) == ((80, 20), True)
    found = burden("icd10,Male,Female,Sex unknown / M54,50,30,5", has="sex")
    assert (found.heads, "have no sex" in found.err) == ((80, 5), True)


@pytest.mark.parametrize("mark", ["*", "<5", "< 10", "≤5", "n.p.", "[c]", ":", "..", "1-4", "x", "Suppressed"])
def test_a_suppressed_count_is_reported(burden, mark):
    table = f"icd10,n / M54,60 / I21,{mark}"
    found = burden(table)
    assert (found.heads, "warning:   the count is suppressed in 1 cell" in found.err) == ((60, 0), True)
    assert burden(table, "--strict").refused("row 3")
    assert burden(table + " / Total,63").heads == (60, 3)


@pytest.mark.parametrize("cell", ["", "-3", "many", "NA"])
def test_a_count_that_is_no_number_is_reported(burden, cell):
    assert "missing or is not a number in 1 cell" in burden(f"icd10,n / M54,60 / I21,{cell}").err


@pytest.mark.parametrize(
    ("table", "people"),
    [
        ('icd10,n / M54,"1,250" / I21,5', 1255),
        ('icd10,n / M54,"1,250,000" / I21,1 250', 1_251_250),
        ("icd10;n / M54;1.250 / I21;5", 1255),
        ("icd10;n / M54;1,250 / I21;0,5", 1.75),
        ("icd10,weight / M54,1.250 / I21,5", 6.25),
        ("icd10,n / M54,120 p / I21,5*", 125),
    ],
)
def test_counts_as_they_are_printed(burden, table, people):
    assert burden(table).heads == (people, 0)


@pytest.mark.parametrize(
    ("table", "has", "said"),
    [
        ("icd10;n / M54;1,250 / I21;5", "", "thousands or for decimals"),
        ("icd10,n / M54,1.250 / I21,5", "", "thousands or for decimals"),
        ("icd10,Age 30-39,Age 40-49,Age 50 upwards / M54,1,2,3", "age", "cannot be read as one"),
        ("icd10,n / M54,60%", "", "percentage"),
        ("icd10,n / M54,6", "age", "--age-sd"),
        ("icd10,n / M54,6", "sex", "--female"),
        ("region,n / North,6", "", "--icd"),
        ("icd10,n / Other,6", "", "give its codes"),
        ("icd10,n / All cancers,6", "", "does not say what it holds"),
        ("icd10,n,female / M54,60,0.55", "sex", "Add the same for the other sex"),
        ("icd10,n / M54,*", "", "no row"),
        ("icd10,n", "", "no rows"),
        ("icd10,30-39,40-49,30-39,40-49 / M54,1,2,3,4", "age", "seem to count the same people"),
    ],
)
def test_refusals(burden, table, has, said):
    assert burden(table, has=has).refused(said)


def test_columns_of_ages_and_sexes_can_be_keys(burden):
    table = "icd10,Male,Female,Age 50-54,Age 90+ / M54,15,45,40,20"
    found = burden(table, "--by", "sex", "--by", "age", has="age sex").table
    assert found[["sex", "age", "people"]].fillna("").to_numpy().tolist() == [
        ["female", "50-54", 30],
        ["female", "90+", 15],
        ["male", "50-54", 10],
        ["male", "90+", 5],
        ["total", "", 60],
    ]


@pytest.mark.parametrize(
    "notes",
    [
        "Source: NHS",
        " / Notes / 1. Counts are rounded, to the nearest five / © Crown copyright",
        "Source: NHS, HES, 2024",
        "Source: NHS / Notes, / (a) rounded / 1.1.2024 / ______",
    ],
)
def test_notes_under_a_table_are_skipped_and_reported(burden, notes):
    found = burden(f"icd10,n / M54,60 / F32,40 / {notes}")
    assert found.heads == (100, 0)
    assert "of notes at the end" in " ".join(found.err.split())


@pytest.mark.parametrize("end", ["F32", "F32 Low mood", "F32;Depressive episode;40", "Mental disorders / F32,40"])
def test_a_last_line_that_could_be_data_is_no_note(burden, end):
    assert burden(f"icd10,n / M54,60 / M51,5 / {end}").refused("line 4 ", "1 field")


@pytest.mark.parametrize("header", ["cases_2023", "Inpatient admissions", "prevalence", "Anzahl"])
def test_a_likely_count_is_pointed_out_beside_single_ages(burden, header):
    found = burden(f"icd10,age,{header} / M54,45,700", has="state age")
    assert f'"{header}" may hold counts' in " ".join(found.err.split())


def test_a_patient_s_own_admissions_are_no_likely_count(burden):
    assert "warning" not in burden("id,icd10,age,earlier admissions / 1,M54,45,2", has="state age").err


@pytest.mark.parametrize(("header", "unit"), [("Admissions ('000)", "thousands"), ("Cases per 100000", "a rate")])
def test_a_count_in_another_unit_is_pointed_out(burden, header, unit):
    found = burden(f"icd10,{header} / M54,15", "--column", f"count={header}")
    assert f"seems to hold {unit}" in " ".join(found.err.split())


@pytest.mark.parametrize("label", ["I00 through I99", "I00 bis I99", "I00_I99", "I00I99"])
def test_a_range_in_any_spelling_is_not_counted_twice(burden, label):
    assert burden(f"icd10,n / {label},100 / I21,60 / I63,40").heads == (100, 0)


def test_codes_that_a_title_mentions_are_not_its_diagnosis(burden):
    assert burden("icd10,n / S22.0 Fracture of T10-T12,100 / T10,60").heads == (160, 0)
    assert burden("icd10,n / Vitamin B12 anaemia (D51),100 / D51.0,60 / D51.9,40").heads == (100, 0)
