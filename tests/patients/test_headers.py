import pytest

from support import DIMENSIONS, by_hand, person

DAYS = pytest.approx(by_hand()["days_off"])


def levels(template, state="21221", names=DIMENSIONS):
    return {template.format(name): level for name, level in zip(names, state, strict=True)}


@pytest.mark.parametrize(
    "headers",
    [
        "MO,SC,UA,PD,AD,AGE,Gender,DIAG_01",
        "Mobility,Self-Care,Activity,Pain/Discomfort,anxiety_depression,Age Band,sex,ICD-10",
        "eq5d_mo,eq5d_sc,eq5d_ua,eq5d_pd,eq5d_ad,Age (years),Sex (M/F),ICD10 code",
        "EQ5DMobility,EQ5DSelfCare,EQ5DUsualActivities,EQ5DPain,EQ5DAnxiety,PatientAge,patient_sex,Primary diagnosis",
        " MOBILITY , self care ,usual.activities,pain,anxiety,age,sex,icd",
        "bl_mobility,bl_self_care,bl_activity,bl_pain,bl_anxiety,bl_age,sex,dx",
    ],
)
def test_spellings(run, write, headers):
    result = run("predict", write(f"{headers}\n2,1,2,2,1,45,F,M54\n"))
    assert result.table.days_off[0] == DAYS
    assert result.out.startswith(headers + ",")


@pytest.mark.parametrize("header", ["utility", "EQ-5D Index", "EQ5D", "index", "Baseline utility", "eq5d_week12"])
def test_index_spellings(run, write, header):
    assert run("predict", write([person(eq5d_state=None, **{header: 0.69})])).table.eq5d_index[0] == 0.69


@pytest.mark.parametrize("header", ["state", "Health state", "EQ-5D", "eq5d_profile"])
def test_state_spellings(run, write, header):
    assert run("predict", write([person(eq5d_state=None, **{header: 21221})])).table.days_off[0] == DAYS


@pytest.mark.parametrize(
    "cells", [{"index": 1}, {"HUI3 utility": 0.5}, {"utility change": 0.1}, {"EQ-5D VAS": 0.7}, {"state": "Ohio"}]
)
def test_lookalikes_are_not_taken_for_health(run, write, cells):
    assert run("predict", write([person(eq5d_state=None, **cells)])).refused("no column holds a health measure")


def test_a_lookalike_for_age_is_suggested_and_not_used(run, write):
    path = write([person(age=None, age_at_diagnosis=45)])
    assert run("predict", path).refused('Similar headers: "age_at_diagnosis"')
    assert run("predict", path, "--column", "age=Age at diagnosis").table.days_off[0] == DAYS


@pytest.mark.parametrize(
    ("first", "second", "prefix"),
    [("Pre-Op Q {}", "Post-Op Q {}", "Pre-Op Q"), ("{}_t1", "{}_t12", "t1"), ("pre_{}", "{}", "pre_")],
)
def test_a_prefix_picks_one_set(run, write, first, second, prefix):
    path = write([person(eq5d_state=None, **levels(second, "33333"), **levels(first))])
    assert run("predict", path, "--prefix", prefix).table.days_off[0] == DAYS
    assert run("predict", path, "--prefix", "week 9").refused("week 9")


def test_two_sets_are_refused_by_name(run, write):
    names = ["Mobility", "Self-Care", "Activity", "Discomfort", "Anxiety"]
    path = write([person(eq5d_state=None, **levels("Pre-Op Q {}", names=names), **levels("Post-Op Q {}", names=names))])
    assert run("predict", path).refused("Pre-Op Q Mobility", "Post-Op Q Mobility", '--prefix "Pre-Op Q"')


def test_age_follows_the_prefix_where_it_carries_it(run, write):
    path = write([person(eq5d_state=None, age=None, pre_age=44, post_age=45, **levels("post_{}"))])
    assert run("predict", path, "--prefix", "post").table.days_off[0] == DAYS


def test_repeated_headers(run, write):
    assert run("predict", write("eq5d_state,age,age,sex,icd10\n21221,45,46,F,M54\n")).refused("could each be age")
    result = run("predict", write("x,x,,*,eq5d_state,age,sex,icd10\na,b,c,d,21221,45,F,M54\n"))
    assert result.out.startswith("x,x,,*,eq5d_state")
    assert "\na,b,c,d,21221" in result.out


def test_the_first_health_input_is_used_and_said(run, write):
    path = write([person(utility=0.2, sf6d=0.9, pcs=50, mcs=50)])
    result = run("predict", path)
    assert result.table.days_off[0] == DAYS
    assert '"utility"' in result.err
    assert run("predict", path, "--health", "index").table.eq5d_index[0] == 0.2
    assert "sf6d_predicted" not in run("predict", path, "--health", "sf").table


def test_one_missing_dimension_is_named(run, write):
    path = write([person(eq5d_state=None, mobility=2, self_care=1, usual_activities=2, pain=2, q5=1)])
    assert run("predict", path).refused("--column anxiety=")
    result = run("predict", path, "--column", "anxiety=q5")
    assert result.table.days_off[0] == DAYS
    assert 'anxiety = "q5"' in result.err


def test_a_named_group_column_wins_over_the_code(run, write):
    path = write([person(icd10="G89", mine=37)])
    assert run("predict", path, "--column", "icd_group=mine").table.days_off[0] == DAYS
    assert run("predict", path, "--column", "height=mine").refused("Choose from")
    assert run("predict", path, "--column", "mine").refused("ROLE=HEADER")
