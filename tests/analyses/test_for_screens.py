"""What the analyses give an interface that has a screen."""

import pandas as pd
import pytest

from prodloss.analyses.caller import Caller
from prodloss.analyses.exports import export
from prodloss.analyses.options.predict import PredictOptions
from prodloss.analyses.options.value import ValueOptions
from prodloss.analyses.patients import open_patients
from prodloss.analyses.performing import compute
from prodloss.analyses.previews import Preview, table_kind
from prodloss.analyses.reading.tables import Tables
from prodloss.errors import InputError
from prodloss.inputs.file_options import FormatOptions
from prodloss.inputs.patients.diagnosis_search import search_diagnoses
from prodloss.notes import RunSummary
from prodloss.reports.prediction.plots import age_curve
from prodloss.uncertainty.draws import Sampling
from support import ROOT, by_hand, person


def predicted(caller=None, **options):
    return compute(PredictOptions.of(options), caller or Caller())


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("m54.5", ("icd", "M54")),
        ("C5", ("icd", "C50")),
        ("low BACK", ("icd", "M54")),
        ("leukemia", ("icd", "C91")),
        ("ménière", ("icd", "H81")),
        ("crohns", ("icd", "K50")),
        ("MS", ("icd", "G35")),
        ("dorsopath", ("icd_group", "37")),
        ("group 4", ("icd_group", "4")),
        ("all diagnoses", ("icd", "all")),
    ],
)
def test_a_diagnosis_is_found_by_name_or_code(text, first):
    assert search_diagnoses(text)[0][2:] == first


@pytest.mark.parametrize("text", ["no such illness", "U07", "背痛", "?"])
def test_what_is_no_diagnosis_finds_none(text):
    assert search_diagnoses(text) == []


def test_the_curve_for_one_person_is_the_equations_at_each_age():
    result = predicted(state="21221", age=40.5, sex="F", icd="M54", intervals=True)
    table, reader = open_patients(None, result.options, Tables(result.options, RunSummary())).first
    curve = age_curve(reader.read(table.whole()).people, result.details.chain, Sampling())
    for state, column in (("21221", "own"), ("11111", "full_health")):
        assert list(curve[column]) == pytest.approx([by_hand(state, age)["p_working"] for age in curve["age"]])
    own = curve.filter(age=40.5).select("lower", "upper").row(0)
    assert own == pytest.approx(result.frame.select("p_working_lower", "p_working_upper").row(0))


def test_rows_with_problems_are_numbered_across_chunks_and_cut_short(write, small_chunks):
    small_chunks()
    rows = [person(age="old" if k % 5 == 4 else 45, sex="?" if k == 9 else "F") for k in range(500)]
    found = predicted(input=write(rows), by="icd_group").details.problem_rows()
    # As a spreadsheet numbers them: the fifth patient is in row 6, under the header.
    assert [row[:3] for row in found.rows[:2]] == [("6", "age", "old"), ("11", "age", "old")]
    assert [row[1] for row in found.rows if row[0] == "11"] == ["age", "sex"]
    assert (found.rows[-1][0], found.notes[-1]) == ("301", "These are the first 60 of 100 rows.")


def test_the_columns_of_a_refused_table_keep_their_roles(write):
    source = write("Gender,yrs_old,Diagnosis,utility\nF,45,M54,0.5\n")
    preview = Preview.of(source, table_kind("predict", "input", has_states=False).vocabulary, FormatOptions())
    assert preview.first_rows == [("F", "45", "M54", "0.5")]
    assert preview.likely_roles({}) == {"sex": "Gender", "icd10": "Diagnosis", "eq5d_index": "utility"}


def test_the_results_file_has_the_rows_that_the_result_did_not_keep(write, tmp_path):
    result = predicted(Caller(most_rows=2), input=write([person(age=age) for age in range(20, 30)]))
    assert list(pd.read_csv(export(result, "results", tmp_path / "out", Caller())).age) == list(range(20, 30))


def test_an_analysis_file_cannot_name_two_files_alike(write, tmp_path):
    trace = write((ROOT / "examples/trace.csv").read_bytes(), "states.csv")
    given = {"input": trace, "states": ROOT / "examples/states.csv", "cycle_length": 1, "comparator": "usual"}
    with pytest.raises(InputError, match=r'two different inputs are called "states\.csv"'):
        export(compute(ValueOptions.of(given), Caller()), "analysis", tmp_path / "out", Caller())
