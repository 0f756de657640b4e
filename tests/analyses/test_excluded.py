"""What is in no result: the sentences that count it, and the list of excluded diagnoses."""

import pytest

from prodloss.analyses.caller import Caller
from prodloss.analyses.options.base import options_of
from prodloss.analyses.performing import compute
from prodloss.reports.excluded import MOST_DIAGNOSES, excluded_section, excluded_table
from support import person

COHORT = {"age": 50, "sex": "F"}


def computed(analysis, source, **options):
    return compute(options_of(analysis).of({"input": source, **options}), Caller())


def test_a_burden_lists_its_excluded_diagnoses_largest_first(write, small_chunks):
    small_chunks()
    rows = [("M54", 45, 1), ("W19", 45, 2), ("724.2", 45, 3), ("F32", "unknown", 1)] * 40 + [("V01-V99", 45, 7)]
    result = computed("burden", write([{"icd10": a, "age": b, "count": c} for a, b, c in rows]), sex="F")
    listed = result.details.excluded()
    assert listed.headers == ["Diagnosis", "People", "Why excluded"]
    assert listed.rows == [
        ["724.2", "120", "Looks like ICD-9"],
        ["W19", "80", "RR0008 has no group for this code"],
        ["F32", "40", "They have no age"],
        ["V01-V99", "7", "RR0008 has no group for these codes"],
        ["Total", "247", ""],
    ]
    assert listed.notes[0] == "Looks like ICD-9: convert it to ICD-10, or give icd_group."
    assert result.frame["people_excluded"][-1] == 247
    assert result.details.left_out(result) == [
        "121 of 161 rows had a problem, and are in none of these figures.",
        "The totals exclude 247 of the 287 people (86.1%).",
    ]


def test_those_who_are_only_in_a_total_are_listed_under_it(write):
    result = computed("burden", write("diagnosis,count\nAll causes,100\nM54,60\nF32,10\n"), **COHORT)
    assert result.details.excluded().rows == [
        ["All causes", "30", "They are in this total, and in none of the diagnoses under it"]
    ]
    assert result.details.left_out(result) == ["The totals exclude 30 of the 100 people (30.0%)."]


def test_nothing_is_listed_where_nobody_is_excluded(write):
    result = computed("burden", write("diagnosis,count\nM54,60\nW19,10\n"), **COHORT, deaths=True)
    assert result.details.excluded() is None
    assert result.details.left_out(result) == []


def test_patients_are_listed_only_for_their_diagnosis(write):
    rows = [person(), person(age="old"), person(icd10=""), person(icd10="W19"), person(icd10="W19")]
    listed = computed("predict", write(rows)).details.excluded()
    assert [row[:2] for row in listed.rows] == [["W19", "2"], ["Not given", "1"], ["Total", "3"]]


def test_a_long_list_is_cut_short_and_keeps_its_total():
    rows = excluded_table({(f"{k} " * 100, "why"): k for k in range(1, 101)}, "people").rows
    assert len(rows) == MOST_DIAGNOSES + 2
    assert rows[-2:] == [["Others", f"{80 * 81 // 2:,}", ""], ["Total", "5,050", ""]]
    assert max(len(row[0]) for row in rows) == 80


@pytest.mark.parametrize(("largest", "names"), [(5, ["W19", "Others", "Total"]), (4, [])])
def test_a_report_names_no_diagnosis_of_only_a_few(largest, names):
    sections = excluded_section({("W19", "why"): largest, ("a patient's own words", "why"): 4}, "people")
    assert [row[0] for section in sections for row in section.table.rows] == names
