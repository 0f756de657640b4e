"""A trial's estimates for eight women with two visits a year apart, against plain sums and regressions."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import array, nan
from numpy.testing import assert_allclose

import hand_built
from prodloss.chain.rates import Band, EmploymentRates
from prodloss.records.earnings import Earnings
from prodloss.records.visits import VisitCosts, Work
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation import money
from prodloss.valuation.pricing import Pricing
from prodloss.valuation.trial import bootstrap, estimates
from prodloss.valuation.trial.comparison import Trial
from prodloss.valuation.trial.estimates import Estimator
from prodloss.valuation.trial.observed import rests_on_answers
from support import by_hand

HEALTH = [
    ["21221", "22222"],
    ["22222", "22232"],
    ["11121", "11121"],
    ["21232", "21221"],
    ["11221", "11111"],
    ["22222", "11121"],
    ["11122", "11112"],
    ["21221", "11121"],
]
AGES = array([45, 52, 31, 60, 38, 57, 44, 49])
UTILITY = array([[0.7, 0.5], [0.5, 0], [0.8, 0.8], [0.1, 0.7], [0.8, 1], [0.5, 0.8], [0.7, 0.9], [0.6, 0.8]])
ARMS = {"usual": slice(0, 4), "new": slice(4, 8)}
ONE_ARM = {"all": slice(0, 8)}
IS_NEW = np.arange(8) >= 4
D = 1.1**-0.5
"""The discount factor at the middle of the year."""


def predicted(name, health=HEALTH):
    """Shape (patients, visits)."""
    patients = zip(health, AGES, strict=True)
    return array([[by_hand(state, age + year)[name] for year, state in enumerate(own)] for own, age in patients])


WORKING = predicted("p_working")


def estimator(choices=None, health=HEALTH, arms=ARMS, age=AGES, **given):
    comparator = "usual" if len(arms) > 1 else "baseline"
    return Estimator(hand_built.visits(health, age, arms, **given), hand_built.settings(**choices or {}), comparator)


def estimated(choices=None, **given):
    own = estimator(choices, **given)
    return {name: values[0] for name, values in own(own.visits.chain, np.ones((1, 8))).items()}


def by_arm(values):
    return array([values[arm].mean(axis=0) for arm in ARMS.values()])


def adjusted(totals, *covariates):
    """Each arm's mean in an ordinary regression, at the covariates' means."""
    design = np.column_stack([~IS_NEW, IS_NEW, *(each - each.mean() for each in covariates)])
    return np.linalg.lstsq(design, totals)[0][:2]


def test_each_total_is_an_area_that_is_adjusted_for_its_own_baseline():
    found = estimated({"discount_qalys": 0}, utility=UTILITY)
    for name, yearly in (("qalys", UTILITY), ("production", 1000 * D * WORKING)):
        assert_allclose(found[name + "_unadjusted"], by_arm(yearly.mean(axis=1)))
        assert_allclose(found[name], adjusted(yearly.mean(axis=1), yearly[:, 0]))
        assert_allclose(found[name + "_complete_case"], found[name])
    assert_allclose(found["production_over_time"], by_arm(WORKING))
    assert_allclose(found["gain_from_health"], found["production"] - found["production"][0])
    assert (found["lacks_slope"], found["lost_predictor"].tolist()) == (0, [0, 0])


def test_earning_power_is_the_total_at_the_mean_baseline_health_and_a_second_covariate(monkeypatch):
    monkeypatch.setattr(estimates, "ENOUGH_FOR_TWO_SLOPES", 8)
    mean_levels = array([list(own[0]) for own in HEALTH], dtype=float).mean(axis=0)
    power = 1000 * D * predicted("p_working", [[mean_levels] * 2] * 8).mean(axis=1)
    yearly = 1000 * D * WORKING
    assert_allclose(estimator().earning_power["production"], power)
    assert_allclose(estimated()["production"], adjusted(yearly.mean(axis=1), yearly[:, 0], power))
    assert_allclose(estimator({"consumption": Earnings.flat(1)}).earning_power["production"], power)
    assert estimator(arms=ONE_ARM).earning_power == {}


def test_earning_power_takes_the_commonest_diagnosis_if_there_is_any(monkeypatch):
    monkeypatch.setattr(estimates, "ENOUGH_FOR_TWO_SLOPES", 8)
    plain = estimator()

    def with_groups(group):
        answers = replace(plain.visits.answers, group=group)
        return replace(plain, visits=replace(plain.visits, answers=answers))

    mostly_back_pain = with_groups(array([3, 3, *[37] * 14]))
    assert_allclose(mostly_back_pain.earning_power["production"], plain.earning_power["production"])
    assert with_groups(None).earning_power == {}
    assert with_groups(None).gain_from_ageing() is None


def test_one_arm_is_set_against_its_own_baseline_which_has_no_units_and_no_known_cost():
    found = estimated(arms=ONE_ARM, utility=UTILITY, cost=np.arange(8.0), units=np.full(8, 2.0))
    assert_allclose(found["qalys"], [D * UTILITY[:, 0].mean(), D * UTILITY.mean()])
    assert_allclose([found["cost"], found["units"]], [[nan, 3.5], [0, 2]])
    assert_allclose(found["gain_from_health"], [0, 1000 * D * (WORKING.mean() - WORKING[:, 0].mean())])


def test_the_gain_from_survival_is_the_extra_time_alive_at_the_new_arms_rate():
    """One of the usual arm dies after half a year, and until then stays as she was."""
    died = np.where(np.arange(8) == 0, 0.5, np.inf)
    found = estimated({"discount": 0}, health=[["21221", ""], *HEALTH[1:]], died=died)
    usual, new = by_arm(1000 * np.append(WORKING[0, 0] / 2, WORKING[1:].mean(axis=1)))
    assert_allclose(found["production_unadjusted"], [usual, new])
    assert_allclose(found["gain_from_health_unadjusted"], [0, new - usual - 0.5 / 4 * new])
    assert_allclose(found["production_over_time"][0, 1], WORKING[1:4, 1].sum() / 4)


def test_an_arm_with_nobody_of_working_age_gains_nothing_from_survival():
    found = estimated(age=np.where(IS_NEW, AGES, 70))
    assert_allclose(found["gain_from_health_unadjusted"], found["production_unadjusted"])


def test_a_band_of_ages_is_the_mean_of_its_years_and_a_missed_visit_is_imputed_once_for_them_all():
    """The first patient is 64 to 67. The others of her arm are alike, so her missed visit is like theirs."""
    health = [["21221", ""], *[["22222", "11121"]] * 7]
    band = {"age": array([65.5, *[45] * 7]), "band_width": array([3.0, *[0] * 7])}
    found = estimated({"discount": 0}, health=health, **band)["production_unadjusted"]
    before = by_hand("22222", 45)["p_working"]
    after = by_hand("11121", 46)["p_working"]
    hers = sum(by_hand("21221", age)["p_working"] + after for age in (64, 65)) / 2 / 4
    assert_allclose(found, [1000 * (hers + 3 * (before + after) / 2) / 4, 1000 * (before + after) / 2])


def test_every_patient_may_have_a_band_of_ages():
    found = estimated(age=AGES + 0.5, band_width=np.ones(8))["production_over_time"][:, 0]
    a_year_older = predicted("p_working", [[first, first] for first, _ in HEALTH])[:, 1]
    assert_allclose(found, by_arm((WORKING[:, 0] + a_year_older) / 2))


def test_totals_without_a_slope_are_counted_in_the_main_analysis_only():
    """Within each arm the patients are alike, or all but the one who missed a visit are."""
    alike = [["21221", "21221"]] * 4 + [["22222", "22222"]] * 4
    assert estimated(health=alike, age=45)["lacks_slope"] == len(["production", "absence_cost"])
    assert estimated(health=[["11111", ""], *alike[1:]], age=45)["lacks_slope"] == 0


def test_without_utilities_a_missing_cost_is_regressed_on_age_alone():
    costs = np.append(100.0 * AGES[:-1] + [5, -3, 8, 0, -9, 2, 4], nan)
    found = estimated(arms=ONE_ARM, cost=costs)
    imputed = np.polyval(np.polyfit(AGES[:-1], costs[:-1], 1), AGES[-1])
    assert_allclose(found["cost"][1], (costs[:-1].sum() + imputed) / 8)
    assert not found["lost_predictor"].any()


def test_complete_cases_leave_out_whoever_missed_a_visit():
    found = estimated(arms=ONE_ARM, health=[["21221", ""], *HEALTH[1:]])
    assert_allclose(found["production_complete_case"][1], 1000 * D * WORKING[1:].mean())
    design = np.column_stack([np.ones(8), WORKING[:, 0], AGES])
    imputed = design[0] @ np.linalg.lstsq(design[1:], WORKING[1:, 1])[0]
    assert_allclose(found["production"][1], 1000 * D * (WORKING.sum() - WORKING[0, 1] + imputed) / 16)


def test_leave_is_taken_at_baseline_by_those_in_work_and_consumption_goes_on_at_any_age():
    choices = {"leave": {"new": 26.09}, "consumption": Earnings.flat(10)}
    found = estimated(choices, age=np.append(AGES[:-1], 70))
    assert_allclose(found["leave_cost_unadjusted"], [0, 100 * WORKING[4:7, 0].sum() / 4])
    assert_allclose(found["consumption_unadjusted"], [10 * D, 10 * D])


@pytest.mark.parametrize("times", [[0, 1], [0.5, 1]])
def test_costs_at_visits_are_discounted_and_adjusted_for_any_at_baseline(times):
    amounts = 100 * UTILITY
    costs = VisitCosts(["first", "second"], array(times, float), amounts, np.full(8, np.inf))
    found = estimated(visit_costs=costs)["cost"]
    if times[0] == 0:
        assert_allclose(found, adjusted(D * amounts[:, 1], amounts[:, 0]))
    else:
        assert_allclose(found, by_arm(amounts @ 1.1 ** -array([0.25, 0.75])))
    assert np.isnan(estimated(arms=ONE_ARM, visit_costs=costs)["cost"]).tolist() == [True, False]


def test_in_the_period_of_a_death_a_given_cost_stands_and_an_imputed_one_is_scaled():
    amounts = array([[nan], [70], [100], [100], *[[0]] * 4])
    costs = VisitCosts(["one year"], np.ones(1), amounts, array([0.25, 0.5, *[np.inf] * 6]))
    assert_allclose(estimated(visit_costs=costs)["cost"][0], (25 / 1.1**0.125 + 70 / 1.1**0.25 + 200 * D) / 4)


# Answers on work

EMPLOYED = array([[1, 1], [1, 0], [0, 0], [1, 1], [1, 1], [0, 1], [1, 1], [1, 1.0]])
ABSENCE = np.where(EMPLOYED, array([[0.1, 0.2], [0, 0], [0, 0], [0.5, 1], [0, 0], [0, 0.3], [0.2, 0.1], [0, 0.4]]), nan)


def test_observed_work_and_its_leave_rest_on_the_answers_alone():
    work = Work({"employed": EMPLOYED, "absence": ABSENCE})
    found = estimated({"method": "observed", "leave": {"usual": 26.09}}, work=work)
    produced = 1000 * D * np.nan_to_num(1 - ABSENCE).mean(axis=1)
    assert_allclose(found["observed_production_unadjusted"], by_arm(produced))
    assert_allclose(found["leave_cost_unadjusted"], [100 * 3 / 4, 0])
    assert_allclose(found["gain_from_health_unadjusted"], by_arm(produced) - by_arm(produced)[0])
    assert_allclose(found["production_unadjusted"], by_arm(1000 * D * WORKING.mean(axis=1)))


@pytest.mark.parametrize("formula", [money.share_absent, money.share_consumed, money.share_produced])
def test_a_formula_that_needs_a_prediction_or_no_answer_does_not_rest_on_answers(formula):
    assert not rests_on_answers(formula, hand_built.settings(method="observed"))


def test_no_answer_is_imputed_for_the_dead_or_for_someone_without_a_job():
    answers = {"employed": EMPLOYED.copy(), "absence": ABSENCE.copy()}
    for values in answers.values():
        values[0, 1] = nan
    died = np.where(np.arange(8) == 0, 0.5, np.inf)
    assert not estimated(health=[["21221", ""], *HEALTH[1:]], died=died, work=Work(answers))["lost_predictor"].any()


def test_under_another_method_leave_is_of_those_who_are_predicted_to_work():
    found = estimated({"leave": {"usual": 26.09}}, work=Work({"employed": EMPLOYED}))
    assert_allclose(found["leave_cost_unadjusted"], [100 * WORKING[:4, 0].mean(), 0])


def test_without_answers_on_who_has_a_job_it_is_those_who_would_work_in_full_health():
    absence = np.nan_to_num(ABSENCE)
    found = estimated(work=Work({"absence": absence}))
    produced = 1000 * D * predicted("p_working", [["11111"] * 2] * 8) * (1 - absence)
    assert_allclose(found["observed_production_unadjusted"], by_arm(produced.mean(axis=1)))


def test_an_answer_that_a_worker_left_out_is_imputed_from_the_other_workers():
    absence = np.where(EMPLOYED, 0.25, nan)
    absence[0, 1] = nan
    found = estimated(work=Work({"employed": EMPLOYED, "absence": absence}))
    assert_allclose(found["observed_production_unadjusted"], by_arm(750 * D * EMPLOYED.mean(axis=1)))
    assert_allclose(found["observed_production_over_time"], 0.75 * by_arm(EMPLOYED))


def test_a_visit_at_which_work_was_not_asked_lies_between_its_neighbours():
    employed = np.insert(EMPLOYED, 1, nan, axis=1)
    health = [[first, first, last] for first, last in HEALTH]
    found = estimated(health=health, times=(0, 0.25, 1), work=Work({"employed": employed}))
    assert_allclose(found["observed_production_over_time"], by_arm(EMPLOYED) @ [[1, 0.75, 0], [0, 0.25, 1]])


@pytest.mark.parametrize(("answer", "moves"), [("employed", False), ("absence", True)])
def test_calibration_moves_the_earning_power_of_observed_work_only_through_predicted_jobs(answer, moves, monkeypatch):
    monkeypatch.setattr(estimates, "ENOUGH_FOR_TWO_SLOPES", 8)
    rates = EmploymentRates(source="one band", bands=[Band(first=44, last=45, sex="both", rate=0.3)])
    plain = hand_built.chain()
    calibrated = replace(plain, choices=replace(plain.choices, rates=rates))
    before, after = (estimator(chain=each, work=Work({answer: EMPLOYED})).earning_power for each in (plain, calibrated))
    assert (after["production"] < before["production"]).all()
    assert (after["observed_production"] != before["observed_production"]).any() == moves


def test_answers_are_set_beside_the_predictions_for_the_same_patients():
    answers = {"employed": EMPLOYED, "absence": ABSENCE, "presenteeism": ABSENCE / 2}
    found = {name: each.means(ARMS["usual"]) for name, each in estimator(work=Work(answers)).agreements.items()}
    assert_allclose(found["working"], [[3 / 4, 1 / 4], WORKING[:4].mean(axis=0)])
    days_off = np.average(predicted("days_off")[:4], axis=0, weights=EMPLOYED[:4])
    assert_allclose(found["absence"], [[0.2, 0.6], days_off / 30])
    assert (found["presenteeism"][0].tolist(), found["presenteeism"][1]) == (pytest.approx([0.1, 0.3]), None)
    assert estimator().agreements == {}
    assert not estimator().work_missed.any()


# The whole analysis


def test_a_trial_is_calibrated_in_its_estimates_and_in_each_replicate():
    alike = estimator(health=[["21221"] * 2] * 8, age=45, utility=UTILITY, cost=np.arange(8.0))
    trial = Trial.analyse(alike, Pricing(threshold=1), Sampling(draws=3, level=0.5), working_at_start=0.3)
    assert_allclose(trial.point["production_over_time"][..., 0], np.full((1, 2), 0.3))
    assert_allclose(trial.replicates["production_over_time"][..., 0], np.full((3, 2), 0.3))
    assert trial.visits.chain.start_shift is not None
    assert (trial.appraisal.level, trial.appraisal.pricing.threshold) == (0.5, 1)
    unadjusted = trial.alternatives["_unadjusted"]
    assert unadjusted.pricing.threshold is None
    assert_allclose(unadjusted.point["new"].qalys, [D * UTILITY[4:].mean()])
    assert_allclose(unadjusted.replicates["new"].cost, trial.replicates["cost"][:, 1])
    assert np.isnan(unadjusted.point["new"].money["friction_cost"]).all()


@pytest.mark.parametrize(("missed", "analyses"), [(3, ["_unadjusted", "_complete_case"]), (4, ["_unadjusted"])])
def test_complete_cases_are_analysed_if_each_arm_has_one(missed, analyses, monkeypatch):
    monkeypatch.setattr(bootstrap, "_LARGEST_BLOCK", 3)
    health = [["21221", ""], ["21221", ""], ["", "21221"], ["", "21221"]][:missed] + HEALTH[missed:]
    progress = []
    trial = Trial.analyse(estimator(health=health), Pricing(), Sampling(draws=4), progress.append)
    assert (list(trial.alternatives), trial.appraisal.sims, progress) == (analyses, ["1", "2", "3", "4"], [0.75, 1])


def test_an_arm_whose_name_is_not_valid_unicode_can_be_resampled():
    visits = hand_built.visits(HEALTH, AGES, {"caf\udce9": slice(0, 8)})
    assert bootstrap.resampled(visits, range(1), seed=0).sum() == 7
