"""The chain against the report's printed tables, and against arithmetic shown here."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

import derive_repairs
from prodloss import ProductivityLossModel, data
from support import DIMENSIONS, by_hand, expit, person, working_by_hand

TABLE_5 = pd.read_csv(data.FOLDER / "printed_table5.csv")
TABLE_8 = pd.read_csv(data.FOLDER / "printed_table8.csv")


def results(rows, **options):
    frame = pd.DataFrame(rows)
    return ProductivityLossModel(**options).fit(frame).predict_frame(frame)


def test_the_worked_example():
    row = results([person()]).iloc[0]
    assert (row.icd_group, row.icd_match, row.eq5d_index) == (37, "listed", 0.691)
    assert [row.p_off_sick, row.days_off, row.p_working] == pytest.approx([0.03841, 0.79260, 0.67470], abs=5e-6)
    assert row[list(by_hand())].to_dict() == pytest.approx(by_hand(), rel=1e-12)
    assert row.working_loss == pytest.approx(by_hand("11111")["p_working"] - by_hand()["p_working"], rel=1e-12)


def test_table_5():
    ours = results(TABLE_5.drop(columns="icd_group"))
    assert ours.icd_group.tolist() == TABLE_5.icd_group.tolist()
    assert (100 * ours.p_off_sick - TABLE_5.p_off_sick_percent).abs().max() <= 0.03
    assert (ours.days_off - TABLE_5.days_off).abs().max() <= 0.04


@pytest.mark.parametrize("model", ["sf6d", "pcs_mcs"])
def test_table_8_and_its_self_care_slip(model):
    """The slipped cells are wrong as printed, and reproduce with self-care one step beyond level 3."""
    printed, slipped = TABLE_8[f"{model}_percent"], TABLE_8.self_care_slip == 1
    ours = results(TABLE_8, employment=model)
    error = (100 * ours.p_working - printed).abs()
    assert error[~slipped].max() <= 0.03
    assert error[slipped].min() > 2

    level_4 = ours[["sf6d", "pcs", "mcs"]] - [0.0285, 4.0015, 1.3176]
    repeated = results(level_4.assign(age=45, sex="F"), employment=model)
    assert (100 * repeated.p_working - printed)[slipped].abs().max() <= 0.03


@pytest.mark.parametrize(
    ("model", "printed"), [("sf6d", [50, 77, 80, 77, 86, 89]), ("pcs_mcs", [45, 61, 72, 72, 83, 89])]
)
def test_table_a3_9_has_33121_without_the_slip(model, printed):
    states = {"eq5d_state": [23133, 33121, 23121, 21311, 22111, 11111]}
    ours = results(states, employment=model, age=40, sex="M", icd_group=1)
    assert (100 * ours.p_working).tolist() == pytest.approx(printed, abs=1)


def test_table_1_swaps_pcs_and_mcs():
    groups = pd.read_csv(data.FOLDER / "icd_groups.csv")
    printed_as_mcs, printed_as_pcs = 43.81, 47.82
    assert np.average(groups.mean_pcs, weights=groups.n) == pytest.approx(printed_as_mcs, abs=0.01)
    assert np.average(groups.mean_mcs, weights=groups.n) == pytest.approx(printed_as_pcs, abs=0.01)


@pytest.mark.parametrize("model", ["sf6d", "pcs_mcs"])
def test_absence_falls_as_health_rises_though_section_4_3_says_otherwise(model):
    ours = results({"sf6d": [0.5, 0.9], "pcs": [25, 55], "mcs": 50}, age=45, sex="F", off_sick=model)
    assert ours.p_off_sick[0] > ours.p_off_sick[1]


@pytest.mark.parametrize(
    ("model", "logit"),
    [
        ("sf6d", 3.13 + 0.02 * 50 - 0.04 - 11.32 * 0.6),
        ("sf6d_with_condition", 2.58 + 0.02 * 50 - 0.07 - 10.15 * 0.6),
        ("pcs_mcs", -1.89 + 0.02 * 50 + 0.08 + 8.11 / 3**2 - 2.41 * math.log(4)),
        ("pcs_mcs_with_condition", -1.70 + 0.02 * 50 + 0.07 + 6.04 / 3**2 - 2.16 * math.log(4)),
    ],
)
def test_each_model_of_table_3(model, logit):
    ours = results([{"sf6d": 0.6, "pcs": 30, "mcs": 40}], age=50, sex="F", off_sick=model)
    assert ours.p_off_sick[0] == pytest.approx(expit(logit), rel=1e-12)


@pytest.mark.parametrize(
    ("model", "logit"),
    [
        ("sf6d", -3.59 + 3.04 * 5 - 0.36 * 25 - 0.48 + 3.1 * math.log(0.6)),
        ("sf6d_no_sex", -4.24 + 2.98 * 5 - 0.36 * 25 + 3.19 * math.log(0.6)),
        ("pcs_mcs", -12.5 + 3 * 5 - 0.35 * 25 - 0.5 + 1.39 * 3 - 0.09 * 9 + 1.2 * 4 - 0.1 * 16),
        ("pcs_mcs_no_sex", -13.2 + 2.95 * 5 - 0.35 * 25 + 1.37 * 3 - 0.09 * 9 + 1.19 * 4 - 0.09 * 16),
    ],
)
def test_each_model_of_table_7(model, logit):
    ours = results([{"sf6d": 0.6, "pcs": 30, "mcs": 40}], age=50, sex="F", employment=model)
    assert ours.p_working[0] == pytest.approx(expit(logit), rel=1e-12)


def test_the_index_mapping():
    def pcs_and_mcs(index):
        pcs = 31.824 - 0.8967 * 4.5 - 0.5284 + 24.6795 * index - 3.4941
        return pcs, 32.091 + 1.0463 * 4.5 - 0.3638 + 15.4859 * index + 2.7012

    row = results([person(eq5d_state=None, eq5d_index=0.69)]).iloc[0]
    assert row.sf6d == pytest.approx(0.4239 + 0.0031 * 4.5 - 0.0164 + 0.3664 * 0.69 - 0.0107)
    assert (row.pcs, row.mcs) == pytest.approx(pcs_and_mcs(0.69))
    in_full_health, now = (working_by_hand(*pcs_and_mcs(index), 45, 1) for index in (1, 0.69))
    assert row.working_loss == pytest.approx(in_full_health - now)


def test_measured_scores_skip_the_mapping_and_leave_the_rest_empty():
    row = results([{"pcs": 35, "mcs": 52, "age": 45, "sex": "F"}]).iloc[0]
    assert row.p_working == pytest.approx(working_by_hand(35, 52, 45, 1))
    assert row[["eq5d_index", "sf6d", "p_off_sick", "days_off", "working_loss", "icd_group", "problem"]].isna().all()


def test_the_case_mix_weights_group_effects_by_size():
    sizes = pd.read_csv(data.FOLDER / "icd_groups.csv").n
    each = results([person(icd10=None, icd_group=group) for group in range(57)])
    mix = results([person(icd10="all")]).iloc[0]
    assert mix.icd_match == "all"
    assert mix.pcs == pytest.approx(np.average(each.pcs, weights=sizes))
    assert math.log(mix.days_if_off_sick) == pytest.approx(np.average(np.log(each.days_if_off_sick), weights=sizes))


def test_nothing_is_clipped_but_the_row_says_so():
    row = results([person(eq5d_state="33333", age=65, icd10="C34")]).iloc[0]
    assert row.sf6d < 0.345
    assert row.days_if_off_sick > 30
    assert "0.345" in row.notes
    assert "30 working days" in row.notes


def test_every_state_is_finite_and_a_worse_level_never_helps():
    grid = list(product(*[(1, 2, 3)] * 5, range(57), "MF", (18, 40, 65)))
    ours = results(pd.DataFrame(grid, columns=[*DIMENSIONS, "icd_group", "sex", "age"]))
    assert np.isfinite(ours.loc[:, "eq5d_index":"working_loss"].to_numpy()).all()
    working, off_sick = (ours[name].to_numpy().reshape(3, 3, 3, 3, 3, -1) for name in ("p_working", "p_off_sick"))
    for dimension in range(5):
        assert (np.diff(working, axis=dimension) <= 0).all()
        assert (np.diff(off_sick, axis=dimension) >= 0).all()
    assert (ours.working_loss.to_numpy().reshape(243, -1)[0] == 0).all()


def test_table_8_gives_back_the_repaired_coefficients():
    assert derive_repairs.derive() == pytest.approx([-0.0463, -0.0285, -4.0015], abs=1e-4)
