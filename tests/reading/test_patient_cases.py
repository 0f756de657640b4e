"""Tables of patients, cohorts and earnings that were once misread, and clean ones that must raise no alarm."""

import re
from pathlib import Path

import pandas as pd
import pytest

import prodloss
from prodloss import data
from support import DIMENSIONS, by_hand, people, person

CASES = Path(__file__).parent / "cases"
WOMAN = ["--comparator", "usual", "--age", "45", "--sex", "F", "--icd", "M54"]
LONG = CASES / "pay-period" / "long.csv"
YEARLY = CASES / "pay-period" / "yearly.csv"


def gain(result):
    return result.table.productivity_gain.iloc[-1]


def warnings_of(result):
    assert result.code == 0, result.err
    return " ".join(re.findall(r"(?ims)^warning\b.*", result.err))


def is_quiet(result):
    return not warnings_of(result)


def with_cohort(run, cohort, *flags):
    folder = CASES / "cohort-weight-ignored"
    model = [folder / "trace.csv", "--states", folder / "states.csv", "--cycle-length", "1", "--comparator", "old"]
    return run("value", *model, "--sex", "F", "--icd", "M05", "--cohort", cohort, *flags)


def test_a_cohorts_weights_beside_row_names(run):
    ages = CASES / "cohort-weight-ignored" / "ages.csv"
    warned = with_cohort(run, ages)
    assert '"prop"' in warnings_of(warned)
    assert "cohort:weight=prop" in warned.err
    for remedy in ("cohort:weight=prop", "weight=prop"):
        mended = with_cohort(run, ages, "--column", remedy)
        assert gain(mended) == pytest.approx(1365.97, abs=0.005)
        assert '"prop"' not in warnings_of(mended)


@pytest.mark.parametrize(("header", "shares"), [("Anteil", ("5%", "15%", "80%")), ("effectif", (50, 150, 800))])
def test_a_cohorts_weights_in_other_words(run, write, header, shares):
    ages = write(pd.DataFrame({"age": [30, 50, 70], header: shares}))
    assert f'"{header}"' in warnings_of(with_cohort(run, ages))
    assert gain(with_cohort(run, ages, "--column", f"weight={header}")) == pytest.approx(1365.97, abs=0.005)


def test_a_cohort_that_is_counted_in_two_years(run, write):
    ages = write("year,age,n\n2022,30,80\n2022,50,15\n2022,70,5\n2023,30,5\n2023,50,15\n2023,70,80\n")
    assert 'added up over "year"' in with_cohort(run, ages).err
    assert gain(with_cohort(run, ages, "--where", "cohort:year=2023")) == pytest.approx(1365.97, abs=0.005)
    assert "added up" not in with_cohort(run, ages, "--ignore", "year").err


def test_sex_codes_reach_the_earnings(run):
    pay = CASES / "sex-codes-in-earnings" / "pay.csv"
    result = run("value", LONG, *WOMAN, "--earnings", pay, "--sex-codes", "1=F,2=M")
    assert gain(result) == pytest.approx(gain(run("value", LONG, *WOMAN, "--earnings", 20_000)))
    assert "1=F,2=M" in result.err


def test_codes_that_are_only_the_patients_leave_the_earnings_alone(run):
    pay = CASES / "sex-codes-in-earnings" / "pay.csv"
    result = run("value", LONG, *WOMAN, "--earnings", pay, "--sex-codes", "0=M,1=F")
    assert gain(result) == pytest.approx(gain(run("value", LONG, *WOMAN, "--earnings", 40_000)))
    assert "1 = male, 2 = female" in result.err


@pytest.mark.parametrize("name", ["four-weekly.csv", "bi-weekly.csv"])
def test_the_period_of_pay(run, name):
    result = run("value", LONG, *WOMAN, "--earnings", CASES / "pay-period" / name)
    assert gain(result) == pytest.approx(gain(run("value", LONG, *WOMAN, "--earnings", YEARLY)))


@pytest.mark.parametrize("header", ["Bruttolohn", "twice-monthly pay"])
def test_a_period_that_the_header_does_not_settle(run, write, header):
    pay = write(f"age_band,{header}\n16+,6522.5\n")
    doubted = run("value", LONG, *WOMAN, "--earnings", pay)
    assert f'"{header}"' in doubted.err
    assert "--unit" in doubted.err
    mended = run("value", LONG, *WOMAN, "--earnings", pay, "--unit", "earnings:earnings=quarter")
    assert gain(mended) == pytest.approx(gain(run("value", LONG, *WOMAN, "--earnings", YEARLY)))


def test_a_named_column_of_pay_keeps_its_headers_period(run, write):
    pay = write("age_band,median,mean per 4 weeks\n16+,1500,2000\n")
    result = run("value", LONG, *WOMAN, "--earnings", pay, "--column", "earnings=mean per 4 weeks")
    assert gain(result) == pytest.approx(gain(run("value", LONG, *WOMAN, "--earnings", YEARLY)))


def test_an_index_that_is_named_like_a_state(run):
    items = CASES / "adam-index-name" / "adqs.csv"
    given = pd.read_csv(items)
    result = run("predict", items, "--icd", "M54", "--extrapolate")
    assert result.table.eq5d_index.tolist() == given.AVAL.tolist()
    assert run("trial", items, "--comparator", "Placebo", "--icd", "M54", "--draws", "20").code == 0


def test_a_state_that_is_named_like_an_index(run, write):
    result = run("predict", write([person(eq5d_state=None, **{"EQ-5D score": "21221"})]))
    assert result.table.p_working[0] == pytest.approx(by_hand()["p_working"])


def test_items_in_the_users_own_words(run, write):
    rows = [{"Nr": 1, "age": 45, "sex": "F", "Frage": f"F{k}", "Wert": level} for k, level in enumerate("21221")]
    flags = ["--icd", "M54", "--column", "id=Nr", "--column", "item=Frage", "--column", "answer=Wert"]
    assert run("predict", write(rows), *flags).refused("--item F0=mobility")
    items = [part for k, name in enumerate(DIMENSIONS) for part in ("--item", f"F{k}={name}")]
    assert run("predict", write(rows), *flags, *items).table.p_working[0] == pytest.approx(by_hand()["p_working"])


def test_weights_under_another_header(run, write):
    patients = write([person(Gewichtung=3), person(age=30, Gewichtung=1)])
    assert is_quiet(run("predict", patients))
    assert "--column weight=Gewichtung" in run("predict", patients, "--by", "sex").err
    mended = run("predict", patients, "--by", "sex", "--column", "weight=Gewichtung")
    assert mended.table.days_off[0] == pytest.approx((3 * by_hand()["days_off"] + by_hand(age=30)["days_off"]) / 4)
    assert is_quiet(mended)
    assert is_quiet(run("predict", patients, "--by", "sex", "--ignore", "Gewichtung"))


@pytest.mark.parametrize(
    ("role", "rival"),
    [
        ("age", [20, 27, 35, 41, 52, 58]),
        ("sex", list("MFMFMF")),
        ("icd10", ["F32", "I10", "F32", "E11", "J45", "M16"]),
        ("eq5d_state", ["11111", "11121", "22222", "11112", "21111", "11211"]),
    ],
)
def test_a_rival_for_a_column(run, write, role, rival):
    rows = [person(age=age, zweite=other) for age, other in zip((22, 30, 36, 45, 55, 60), rival, strict=True)]
    assert '"zweite" could also hold it' in " ".join(run("predict", write(rows)).err.split())
    assert is_quiet(run("predict", write(rows), "--column", f"{role}={role}"))


@pytest.mark.filterwarnings("ignore:so few draws")
def test_a_report_on_a_saved_prediction_keeps_its_weights(write, tmp_path, monkeypatch):
    saved = tmp_path / "saved.toml"
    prodloss.predict(write([person(weight=3), person(age=30, weight=1)]), draws=50, save_analysis=saved)
    for detector in ("detect_layout", "detect_columns"):
        monkeypatch.setattr(f"prodloss.analyses.patients.{detector}", lambda *_, **__: pytest.fail("detected again"))
    result = prodloss.run(saved, report=tmp_path / "report.html", workbook=tmp_path / "book.xlsx")
    assert next(iter(result.details.totals.values())).weights.sum() == 3 + 1


def test_clean_tables_raise_no_alarm(run, write):
    assert is_quiet(run("predict", data.SYNTHETIC_PATIENTS, "--by", "sex"))
    assert is_quiet(run("score", data.SYNTHETIC_PATIENTS, "--instrument", "mvh-a1"))
    trial = people(40).assign(patient_id=range(101, 141), site=[1, 2, 3, 4] * 10, bmi=[22.5, 31.0] * 20)
    assert is_quiet(run("predict", write(trial), "--by", "sex"))


@pytest.mark.parametrize("by", [(), ("--by", "Gender")])
def test_nhs_proms_raises_no_alarm(run, shared, by):
    proms = shared / "outside" / "nhs_proms_hip_2018_19.csv"
    assert is_quiet(run("predict", proms, "--prefix", "Pre-Op Q", "--icd", "M16", *by))
