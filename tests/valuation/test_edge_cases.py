"""The valuation's formulas and machinery at their edges: ties, spans of no length, and arms with nobody in them."""

import numpy as np
import pytest
from numpy import array, nan
from numpy.testing import assert_allclose

import hand_built
from prodloss.records.earnings import Earnings
from prodloss.records.trace import Arm
from prodloss.valuation import components, decision, gain, periods, pooling, severity
from prodloss.valuation.grouping import sums_by
from prodloss.valuation.settings import Settings
from prodloss.valuation.survival import ByPeriod, SharedPeriods
from prodloss.valuation.trial.adjustment import adjusted_means

NOBODY = hand_built.arm([(0, 0, 1, 1)]).spells[:0]


def test_arms_that_differ_by_a_rounding_error_below_zero_share_their_place():
    icers, reasons = decision.frontier(array([0, -1e-13, 1]), array([0, -1e-9, 100]))
    assert_allclose(icers, [nan, nan, 100])
    assert reasons == [None, None, None]


def test_an_arm_is_set_against_its_neighbours_however_long_the_frontier():
    icers, reasons = decision.frontier(np.arange(6.0), array([0, 10, 30, 60, 120, 160.0]))
    assert_allclose(icers, [nan, 10, 20, 30, nan, 50])
    assert reasons[4] == decision.EXTENDEDLY_DOMINATED
    assert decision.frontier(np.arange(5.0), array([0, 10, 30, 130, 231.0]))[1] == [None] * 5


def test_leave_is_in_neither_part_of_the_gain_and_consumption_is_in_that_from_survival():
    rise = {"production": array([1000.0]), "leave_cost": array([30.0]), "consumption": array([200.0])}
    found = gain.productivity_gain(rise, array([600.0]), hand_built.settings())
    assert found == {"productivity_gain": [770], "gain_from_health": [600], "gain_from_survival": [200]}


def test_short_absence_counts_under_the_friction_method_alone():
    rise = {"production": array([1000.0]), "friction_cost": array([-50.0]), "short_absence_cost": array([-7.0])}
    for method, expected in (("friction", 57), ("human-capital", 1000)):
        assert gain.productivity_gain(rise, np.zeros(1), hand_built.settings(method=method))[gain.GAIN] == [expected]


def test_a_run_with_none_of_the_users_own_evidence_has_three_components_and_the_reference_rate():
    settings = Settings(Earnings.flat(1))
    assert [each.name for each in components.in_run(settings, [])] == ["production", "absence_cost", "friction_cost"]
    assert settings.discount == 0.035


def test_differences_beyond_six_places_of_cost_and_eleven_of_qalys_are_rounding():
    assert [decision.icer(1, cost)[1] for cost in (4e-7, 6e-7)] == [decision.DOMINANT, None]
    assert [decision.icer(qalys, 1)[1] for qalys in (4e-12, 6e-12)] == [decision.DOMINATED, None]


def test_nothing_is_due_to_health_where_the_comparator_has_nobody_alive():
    assert_allclose(gain.health_weights(array([0.0]), array([0.5])), [[0], [0]])


def test_a_mean_age_is_taken_to_four_places_before_it_is_rounded():
    assert [severity.Peers.of(age, 0.5).age for age in (56.4999, 56.49996)] == [56, 57]


def test_an_instant_has_the_value_of_the_period_that_starts_there_or_of_the_last():
    edges = np.concatenate([[0], 1 + np.arange(12) / 1000, [10]])
    instants = np.append(edges, 11)
    found = ByPeriod(edges, np.arange(13.0)[:, None]).mean_over_time(instants, instants)
    assert found.ravel().tolist() == [*range(13), 12, 12]


def test_a_single_period_has_its_value_throughout():
    assert ByPeriod(array([0, 2.0]), array([[0.5]])).mean_over_time(array([0.5]), array([2.0])).tolist() == [[0.5]]


def test_an_arm_with_nobody_alive_has_no_opening_mix_and_no_time():
    assert len(periods.opening_mix(Arm(NOBODY, NOBODY, 0, 1))) == 0
    assert sums_by(np.empty((0, 2)), np.empty(0, int)).shape == (0, 2)
    assert list(pooling._on_a_grid(iter([]), NOBODY, 1, 1)) == []


@pytest.mark.parametrize(("gap", "n_edges"), [(0.95e-7, 2), (1.05e-7, 3)])
def test_boundaries_are_one_within_a_ten_millionth_of_a_year(gap, n_edges):
    assert len(SharedPeriods(hand_built.arm([(0, 0, 1, 1), (0, 0, 1 + gap, 1)]).spells).edges) == n_edges


def test_every_run_of_periods_keeps_its_own_share_of_the_living():
    first, stop = np.triu_indices(6, 1)
    shares = np.arange(1.0, 16)
    spells = hand_built.arm(np.column_stack([np.zeros(15), first, stop, shares])).spells
    expected = [shares[(first <= period) & (period < stop)].sum() for period in range(5)]
    assert SharedPeriods(spells).alive(0, spells.share).ravel().tolist() == expected


TWO_ARMS = [slice(0, 2), slice(2, 4)]


def test_a_covariates_spread_is_judged_against_its_own_size_in_each_replicate():
    """Within the arms, the outcome rises by 2 for each step of the covariate. Only the last steps are rounding."""
    steps = array([0, 1, 3, 4])
    covariate = array([1e-9 * steps, 1 + 1e-6 * steps, 1e9 * steps, 1 + 1e-9 * steps])
    means, _ = adjusted_means(array([[0.0, 2, 7, 9]]), [covariate], np.ones((4, 4)), TWO_ARMS)
    assert_allclose(means, [[4, 5]] * 3 + [[1, 8]])


def test_a_replicate_lacks_a_slope_if_any_covariate_differs_only_between_its_arms():
    only_between = array([[1.0, 1, 2, 2], [0, 0, 0, 0]])
    _, lacks_slope = adjusted_means(np.ones((1, 4)), [only_between, array([[1.0, 2, 3, 5]])], np.ones((2, 4)), TWO_ARMS)
    assert lacks_slope.tolist() == [True, False]
