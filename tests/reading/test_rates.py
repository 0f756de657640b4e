"""A table of employment rates: the forms that are read, and those that are refused."""

import warnings

import pandas as pd
import pytest

from support import PERSON_FLAGS, person, read_without_guessing

RATES = "age_band,sex,rate\n25-44,M,0.9\n45-64,M,0.75\n25-44,F,0.8\n45-64,F,0.6\n"
PATIENTS = pd.DataFrame([person(age=age, sex=sex) for age in (30, 50) for sex in "MF"])


def rewritten(header, *rates):
    rows = [line.rpartition(",")[0] for line in RATES.splitlines()[1:]]
    return "\n".join([f"age_band,sex,{header}", *(f"{row},{rate}" for row, rate in zip(rows, rates, strict=True))])


@pytest.fixture
def with_rates(run, write):
    return lambda text, *flags: run("predict", write(PATIENTS), "--employment-rates", write(text, "rates.csv"), *flags)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (rewritten("rate", "90%", "75%", "80%", "60%"), ""),
        (rewritten("Employment rate (%)", 90, 75, 80, 60), ""),
        (rewritten("rate_percent", 90, "75%", 80, 60), ""),
        (RATES.replace(",", ";").replace(".", ","), ""),
        (RATES + "65+,M,0.1\n65+,F,\n15+,F,0.5\n", "65+"),
        (RATES + "10-14,M,0\n", "nobody under 16 works"),
        (RATES.replace("\n25", "\nY25") + "Y_GE65,F,0.1\nY25-44,T,0.85\n", "open-ended"),
        (RATES + "25-64,Total,0.77\n", ""),
    ],
)
def test_other_forms_give_the_same_results(with_rates, text, said):
    found = with_rates(text)
    assert found.table.p_working.tolist() == pytest.approx(with_rates(RATES).table.p_working.tolist())
    assert said in found.err
    assert "warning" not in found.err


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (rewritten("rate", 90, 75, 80, 60), ["row 2", "put % in the header"]),
        (rewritten("rate", 0.9, 0, 0.8, 0.6), ["row 3", "above 0 and below 1"]),
        (rewritten("rate", 0.9, 1, 0.8, 0.6), ["row 3", "above 0 and below 1"]),
        (rewritten("rate (%)", 90, 100, 80, 60), ["row 3", "above 0 and below 1"]),
        (rewritten("rate", 0.9, -0.1, 0.8, 0.6), ["row 3", "not from 0% to 100%"]),
        (rewritten("rate", 0.9, "", 0.8, 0.6), ["row 3", "missing"]),
        (RATES + "44-44,F,0.5\n", ["row 6", "overlaps", "--where"]),
        (RATES + "15-19,F,0.85\n", ["row 6", "nobody under 16"]),
        (RATES + "young,F,0.5\n", ["row 6", "not an age band"]),
        ("age_band,sex,rate\n25-44,M,0.9\n", ["no band for women"]),
        ("age_band,rate\n15+,0.6\n", ["two ends"]),
        ("age_band,sex\n25-44,M\n", ["no column holds rate"]),
    ],
)
def test_bad_rates_are_refused_with_a_remedy(with_rates, text, phrases):
    found = with_rates(text)
    assert found.refused(*phrases), found.err


def test_fractions_under_a_header_that_says_per_cent_are_doubted(with_rates):
    found = with_rates(rewritten("Rate (%)", 0.9, 0.75, 0.8, 0.6))
    assert found.table.p_working.tolist() == with_rates(RATES).table.p_working.tolist()
    assert "no number is above 1" in found.err


def test_ilostats_labelled_export_is_read_as_it_stands(with_rates):
    rows = [("Male", "25-44", 90), ("Male", "45-64", 75), ("Female", "25-44", 80), ("Female", "45-64", 60)]
    rows += [("Total", "25-44", 85), ("Male", "Total", 70), ("Female", "65+", 9)]
    lines = [f"Netherlands,Sex: {sex},Age (5-year bands): {band},2024,{rate}" for sex, band, rate in rows]
    text = "\n".join(["ref_area.label,sex.label,classif1.label,time,obs_value", *lines])
    expected = pytest.approx(with_rates(RATES).table.p_working.tolist())
    for indicator, is_doubted in (("Employment-to-population ratio (%)", False), ("Participation rate (%)", True)):
        found = with_rates(text.replace("ref_area", "indicator").replace("Netherlands", indicator))
        assert (found.table.p_working.tolist(), "warning" in found.err) == (expected, is_doubted)
    untitled = with_rates(text)
    assert (untitled.table.p_working.tolist(), "which its header does not say" in untitled.err) == (expected, True)
    assert with_rates(text.replace(",90", ",900")).refused("obs_value")
    found = with_rates(text.replace("obs_value", "rate (%)"))
    assert (found.table.p_working.tolist(), "warning" in found.err) == (expected, False)


def test_one_year_can_be_chosen(with_rates):
    rows = RATES.splitlines()
    text = "\n".join([f"{rows[0]},year", *(f"{row},2024" for row in rows[1:]), "25-44,M,0.5,2023"])
    found = with_rates(text, "--where", "employment_rates:year=2024")
    assert found.table.p_working.tolist() == with_rates(RATES).table.p_working.tolist()


def test_rates_of_unemployment_are_doubted(run, write):
    rates = write(rewritten("rate", 0.04, 0.03, 0.05, 0.03))
    assert "looks like unemployment" in run("predict", *PERSON_FLAGS, "--employment-rates", rates).err


@pytest.mark.parametrize("text", [RATES, "age_band,sex,rate\n25-44,M,0.9\n45-64,F,0.6\n"])
@pytest.mark.parametrize("header", ["age_band", "sex", "rate"])
def test_a_meaningless_header_is_refused_or_warned_of(with_rates, text, header):
    found = with_rates(text.replace(header, "zzq", 1))
    assert found.code == 2 or any("warning" in line and "zzq" in line for line in found.err.splitlines())


def test_rates_are_read_without_guessing(write, tmp_path):
    rates = write(rewritten("Employed (%)", 90, 75, 80, 60), "rates.csv")
    with warnings.catch_warnings(action="error"):
        read_without_guessing("predict", write(PATIENTS), tmp_path, employment_rates=rates)
