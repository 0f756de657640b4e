"""The steps of an imputation, each against the textbook's form of it, and who is imputed at all."""

from unittest import mock

import numpy as np
import pytest
from numpy import array, nan
from numpy.testing import assert_allclose

import hand_built
from prodloss.valuation import components
from prodloss.valuation.trial import imputation, regressions
from prodloss.valuation.trial.imputation import impute
from prodloss.valuation.trial.measures import Measure
from prodloss.valuation.trial.missing import Imputer
from prodloss.valuation.trial.regressions import Gaps

VALUES = np.random.default_rng(0).normal(size=(30, 3)).cumsum(axis=1)
NO_COVARIATES = np.empty((30, 0))


def attending(*patterns):
    """The first patients each miss the visits that have a 0, and the rest miss none."""
    seen = np.ones(VALUES.shape, dtype=bool)
    seen[: len(patterns)] = [[mark == "1" for mark in pattern] for pattern in patterns]
    return seen


def conditional_means(mean, covariance, seen):
    """Under a multivariate normal, the filled table and the mean covariance of what was filled."""
    filled = VALUES.copy()
    spread = np.zeros((3, 3))
    for pattern in np.unique(seen, axis=0):
        rows = (seen == pattern).all(axis=1)
        slopes = np.linalg.solve(covariance[np.ix_(pattern, pattern)], covariance[pattern])
        filled[rows] = mean + (VALUES[rows] - mean)[:, pattern] @ slopes
        spread += rows.mean() * (covariance - covariance[:, pattern] @ slopes)
    return filled, spread


def test_what_is_imputed_is_a_fixed_point_of_the_textbooks_em_step():
    seen = attending("011", "011", "101", "001", "100", "100", "110", "010")
    found = impute(VALUES[None], seen, NO_COVARIATES, np.ones((1, 30))).values[0]
    spread = np.zeros((3, 3))
    for _ in range(10):
        expected, spread = conditional_means(found.mean(axis=0), np.cov(found.T, bias=True) + spread, seen)
    assert_allclose(found, expected, atol=1e-5)


def test_the_first_guess_at_a_gap_is_its_visits_mean_with_the_variance_of_all_values(monkeypatch):
    monkeypatch.setattr(regressions, "_MOST_ROUNDS", 1)
    seen = attending("011", "011", "101", "001")
    guess = np.where(seen, VALUES, VALUES.mean(axis=0, where=seen))
    covariance = np.cov(guess.T, bias=True) + np.diag((~seen).mean(axis=0) * VALUES[seen].var())
    found = impute(VALUES[None], seen, NO_COVARIATES, np.full((1, 30), 0.01)).values[0]
    assert_allclose(found, conditional_means(guess.mean(axis=0), covariance, seen)[0])


@pytest.mark.parametrize("settled", [1e-3, 2e-3, 3e-3, 1e-6])
def test_the_rounds_stop_once_every_gap_has_settled_whichever_settles_first(settled, monkeypatch):
    monkeypatch.setattr(regressions, "_SETTLED", settled)
    seen = attending(*["011"] * 6, *["101"] * 12, "001")
    with mock.patch.object(regressions, "_regress", wraps=regressions._regress) as regress:
        found = impute(VALUES[None], seen, NO_COVARIATES, np.ones((1, 30))).values
    assert regress.call_count < 100
    monkeypatch.setattr(imputation, "fit", lambda products, gaps, *rest: regressions.fit(products, gaps[::-1], *rest))
    assert_allclose(impute(VALUES[None], seen, NO_COVARIATES, np.ones((1, 30))).values, found, rtol=1e-11)


def test_gaps_that_never_settle_get_200_rounds(monkeypatch):
    monkeypatch.setattr(regressions, "_SETTLED", -1)
    with mock.patch.object(regressions, "_regress", wraps=regressions._regress) as regress:
        impute(VALUES[None], attending("011"), NO_COVARIATES, np.ones((1, 30)))
    assert regress.call_count == 200


def test_a_gaps_mean_and_variance_follow_from_its_row_of_the_precision():
    precision = array([[9.0, 1, 2], [1, 4, -3], [2, -3, 7]])
    gaps = Gaps(last_visit=array([0]), columns=array([[1]]), products=np.zeros((1, 3, 3, 1)))
    slopes, covariance = gaps.expected(precision[None, :, :, None])
    assert_allclose([*slopes.ravel(), covariance.item()], [-1 / 4, 0, 3 / 4, 1 / 4])


def test_several_gaps_have_the_inverse_of_their_precision_which_is_vast_where_nothing_is_known():
    precision = array([[0.9, 0.1, 0.2], [0.1, 0.4, -0.3], [0.2, -0.3, 0.7]])
    gaps = Gaps(last_visit=array([0]), columns=array([[0, 1, 2]]), products=np.zeros((1, 3, 3, 2)))
    (covariance,) = gaps.expected(np.stack([precision, 0 * precision], axis=-1)[None]).covariance
    assert_allclose(covariance[..., 0], np.linalg.inv(precision))
    assert_allclose(covariance[..., 1], 1e9 * np.eye(3))


@pytest.mark.parametrize("pattern", ["101", "110"])
def test_a_visit_that_nobody_attended_takes_the_mean_of_all_the_others(pattern):
    seen = attending(*[pattern] * 30)
    found = impute(VALUES[None], seen, NO_COVARIATES, np.ones((1, 30))).values[0]
    assert_allclose(found[~seen], VALUES[seen].mean())


def test_values_that_differ_only_in_their_sixth_place_are_still_regressed():
    seen = attending("110")
    found = impute(1 + 1e-6 * VALUES[None], seen, NO_COVARIATES, np.ones((1, 30))).values[0, 0, 2]
    design = np.column_stack([np.ones(30), VALUES[:, :2]])
    assert (found - 1) * 1e6 == pytest.approx(design[0] @ np.linalg.lstsq(design[1:], VALUES[1:, 2])[0])


# Who is imputed

TWO_ARMS = {"usual": slice(0, 2), "new": slice(2, 4)}


def filled(values, age=45, arms=TWO_ARMS, **given):
    """Each member's outcome at visits a year apart, where NaN was not seen, and the predictors that were lost."""
    values = array(values, dtype=float)
    seen = np.isfinite(values)
    visits = hand_built.visits(np.where(seen, "11111", ""), age, arms, range(seen.shape[1]), **given)
    measure = Measure.of_money(visits, hand_built.settings(), components.PAY)
    imputer = Imputer(visits, np.ones((1, len(seen))))
    found = imputer.of_members(np.nan_to_num(values)[None, measure.mix.patient], seen, measure)
    return found[0], imputer.lost_predictor[0].tolist()


@pytest.mark.parametrize("excuse", [{"died": array([0.5, 9, 9, 9])}, {"age": array([70, 45, 45, 45])}])
def test_no_visit_is_imputed_for_the_dead_or_the_retired(excuse):
    found, lost = filled([[0.5, nan], [0.5, 0.6], [0.5, nan], [0.5, 0.8]], **excuse)
    assert_allclose(found[:, 1], [0, 0.6, 0.8, 0.8])
    assert lost == [0, 1]


def test_a_visit_that_nobody_lived_to_have_is_not_one_that_was_not_asked():
    found, _ = filled([[0.5, 0.7, nan], [0.5, 0.6, nan], [0.5, nan, nan], [0.5, 0.8, nan]], died=np.full(4, 1.5))
    assert found[:2, 2].tolist() == [0, 0]


def test_whoever_lived_to_a_visit_that_was_not_asked_needs_the_next_for_their_line():
    values = [[0.4, nan, nan], [0.4, nan, 0.6], [0.4, nan, nan], [0.4, nan, 0.8]]
    found, _ = filled(values, died=array([0.5, 9, 1.5, 9]))
    assert_allclose(found[:, 1:], [[0.2, 0], [0.5, 0.6], [0.6, 0.8], [0.6, 0.8]])


@pytest.mark.parametrize("n_visits", [2, 3])
def test_a_patients_imputed_visit_serves_each_year_of_their_band(n_visits):
    values = [[0.4] + [nan] * (n_visits - 1), [0.6] * n_visits]
    found, _ = filled(values, array([40.5, 45]), {"all": slice(0, 2)}, band_width=array([1.0, 0]))
    assert_allclose(found[:, [0, -1]], [[0.4, 0.6], [0.4, 0.6], [0.6, 0.6]])


def test_an_imputed_share_is_at_most_1():
    found, _ = filled([[0.5, nan], [0.5, 1.5], [0.5, 0.5], [0.5, 0.5]])
    assert found[0].tolist() == [0.5, 1]


def test_utility_is_imputed_from_age_even_in_the_first_year_of_life():
    months = np.arange(8)
    utility = np.column_stack([np.full(8, 0.5), months / 10])
    health = [["11111", "11111"]] * 7 + [["11111", ""]]
    visits = hand_built.visits(health, months / 12, {"all": slice(0, 8)}, utility=utility)
    measure = Measure.of_qalys(visits, hand_built.settings())
    found = Imputer(visits, np.ones((1, 8))).of_members((utility * visits.seen)[None], visits.seen, measure)
    assert_allclose(found[0], utility, atol=1e-9)


def test_an_imputed_cost_is_never_below_zero():
    amounts = array([[-8], [nan], [5], [5]])
    imputer = Imputer(hand_built.visits([["11111"]] * 4, 45, TWO_ARMS, [0]), np.ones((1, 4)))
    assert imputer.amounts(amounts, np.isfinite(amounts), np.isnan(amounts)).ravel().tolist() == [-8, 0, 5, 5]
