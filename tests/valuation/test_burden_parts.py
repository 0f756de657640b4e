"""The steps of a burden, each on a few cells and by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hand_built
from prodloss.chain.people import People
from prodloss.records.cohort import Demography
from prodloss.records.counts import LAST_AGE, AgeSexMix, Counts
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation.burden import references
from prodloss.valuation.burden.cells import WORKING_AGE
from prodloss.valuation.burden.deaths import DeathLosses
from prodloss.valuation.burden.losses import IllnessLosses
from prodloss.valuation.burden.sums import SUMS, sum_by_group
from support import by_hand

GIVEN = (hand_built.chain(), hand_built.settings(), AgeSexMix(Demography()))


def cells(*ages):
    """Women in state 21221, at one age in each cell."""
    people = hand_built.people(["21221"] * len(ages), np.array(ages))
    return People({**people.variables, LAST_AGE: people.variables["age"]}, people.group)


def work_years_lost(age):
    return by_hand("11111", age)["p_working"] - by_hand("21221", age)["p_working"]


def test_working_age_runs_from_the_sixteenth_birthday_to_retirement():
    for losses in (IllnessLosses(*GIVEN, against="full-health"), DeathLosses(*GIVEN)):
        assert losses.estimates(cells(15.5, 16, 65.5, 66))[WORKING_AGE].tolist() == [0, 1, 1, 0]


def test_no_cells_have_no_losses():
    assert DeathLosses(*GIVEN).estimates(cells(45)[:0]) == {}


def test_an_illness_lasts_a_year_and_has_one_draw_unless_told_otherwise():
    losses = IllnessLosses(*GIVEN, against="full-health")
    assert losses.draws == 1
    assert losses.estimates(cells(45))["work_years_lost"] == pytest.approx([work_years_lost(45)])


def test_full_health_has_the_same_draws_as_the_patient():
    sampling = Sampling(draws=3)
    healthy = hand_built.people(["11111"])
    expected = sampling.draw(hand_built.chain()).evaluate(healthy)
    found = references.work_in("full-health", hand_built.chain().choices, sampling, 66)(healthy)
    assert_allclose(found, [expected["p_working"], expected["days_off"]])


def test_each_group_sums_its_counts_and_their_losses_against_both_references():
    included = np.array([True, True, False, True])
    is_shared = np.array([True, False, True, False])
    counts = Counts(np.array([2.0, 3, 5, 7]), included, {"no_age": ~included}, is_shared, cells(45, 70, 30))
    in_a_year, in_two = (IllnessLosses(*GIVEN, against="full-health", duration=years) for years in (1, 2))
    sums, _ = sum_by_group(counts, np.array([0, 0, 0, 1]), 3, in_a_year, in_two)
    lost = np.array([2 * work_years_lost(45), 7 * work_years_lost(30), 0])
    expected = {
        "people": [5, 7, 0],
        "people_of_working_age": [2, 7, 0],
        "people_excluded": [5, 0, 0],
        "no_age": [5, 0, 0],
        "people_shared": [2, 0, 0],
        "work_years_lost": lost,
        "other_work_years_lost": 2 * lost,
    }
    for name, by_group in expected.items():
        assert_allclose(sums[:, SUMS.index(name)], by_group, err_msg=name)
