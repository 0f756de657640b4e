import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from prodloss import ProductivityLossModel
from prodloss.chain.equations import truncated_mean
from support import PERSON_FLAGS, by_hand, expit, person, working_by_hand

ALPHA = math.exp(-0.269)


def predicted(row, **options):
    return ProductivityLossModel(**options).fit().predict_frame(pd.DataFrame([row])).iloc[0]


def test_the_truncated_mean_reaches_table_a3_7s_observed_means():
    assert truncated_mean(np.array([17.1, 13.9, 5.4]), ALPHA).round(1).tolist() == [17.7, 14.5, 6.1]


def test_truncated_mean_is_the_mean_above_zero():
    mean = by_hand()["days_if_off_sick"]
    expected = mean / stats.nbinom(1 / ALPHA, 1 / (1 + ALPHA * mean)).sf(0)
    row = predicted(person(), adjust="truncated-mean")
    assert (row.days_if_off_sick, row.days_off) == pytest.approx((expected, expected * by_hand()["p_off_sick"]))


@pytest.mark.parametrize(("sex", "female"), [("M", 0), ("F", 1)])
def test_sex_coding_adds_the_female_coefficient_for_everyone(sex, female):
    published = by_hand(female=female)
    row = predicted(person(sex=sex), adjust="sex-coding")
    assert row.p_working == pytest.approx(expit(special.logit(published["p_working"]) - 0.5))
    assert row.days_off == pytest.approx(published["days_off"])


@pytest.mark.parametrize(("state", "before", "after"), [("21221", 0.0384, 0.0608), ("33333", 0.8094, 0.7648)])
def test_mapping_scatter_on_absence(state, before, after):
    assert predicted(person(eq5d_state=state)).p_off_sick == pytest.approx(before, abs=5e-5)
    assert predicted(person(eq5d_state=state), adjust="mapping-scatter").p_off_sick == pytest.approx(after, abs=5e-5)


@pytest.mark.parametrize("state", ["21221", "33333"])
def test_mapping_scatter_against_a_fine_grid(state):
    mean = by_hand(state)
    z = np.linspace(-7, 7, 701)
    density = np.outer(stats.norm.pdf(z), stats.norm.pdf(z))
    pcs, mcs = np.meshgrid(mean["pcs"] + 6.5 * z, mean["mcs"] + 6.1 * z)
    floored = -1.89 + 0.9 + 0.08 + 8.11 * (np.maximum(pcs, 5) / 10) ** -2 - 2.41 * np.log(np.maximum(mcs, 5) / 10)

    def average(values):
        return integrate.trapezoid(integrate.trapezoid(values * density, z), z)

    row = predicted(person(eq5d_state=state), adjust="mapping-scatter", off_sick="pcs_mcs")
    assert row.p_off_sick == pytest.approx(average(special.expit(floored)), abs=1e-4)
    assert row.p_working == pytest.approx(average(np.vectorize(working_by_hand)(pcs, mcs, 45, 1)), abs=1e-5)
    assert row.pcs == pytest.approx(mean["pcs"])


def test_measured_scores_do_not_scatter():
    row = predicted({"pcs": 35, "mcs": 52, "age": 45, "sex": "F"}, adjust="mapping-scatter")
    assert row.p_working == pytest.approx(working_by_hand(35, 52, 45, 1))


def test_the_account_names_the_adjustments(run):
    assert "Adjustments: none" in run("predict", *PERSON_FLAGS).err
    both = run("predict", *PERSON_FLAGS, "--adjust", "sex-coding", "--adjust", "truncated-mean")
    assert "Adjustments: truncated-mean, sex-coding\n" in both.err
    assert "no effect" in run("predict", *PERSON_FLAGS, "--adjust", "sex-coding", "--employment", "sf6d_no_sex").err
    assert run("predict", *PERSON_FLAGS, "--adjust", "other").refused("mapping-scatter")
