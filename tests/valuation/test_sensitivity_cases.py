"""Which assumptions the one-way analysis changes for each kind of input, and what each case then holds."""

from dataclasses import replace

import numpy as np
import pytest

import hand_built
from prodloss.chain.rates import Band, EmploymentRates
from prodloss.records.cohort import AgeSpread, Cohort, Demography
from prodloss.records.earnings import Earnings
from prodloss.records.trace import Arm, Counts
from prodloss.valuation import sensitivity
from prodloss.valuation.comparison import Comparison
from prodloss.valuation.sensitivity import Assumption

RATES = EmploymentRates(source="one band", bands=[Band(first=16, last=65, sex="both", rate=0.5)])


def comparison(states=None, chain=None, demography=None, working_at_start=None, **choices):
    trace = hand_built.trace(states or hand_built.states(["21221"]), chain_used=chain, usual=[(0, 0, 1, 1)])
    demography = demography or Demography()
    settings = hand_built.settings(**choices)
    return Comparison(trace, "usual", settings, demography=demography, working_at_start=working_at_start)


@pytest.fixture
def changed(monkeypatch):
    """For one assumption, the comparison that is appraised at each of its values."""
    monkeypatch.setattr(sensitivity, "appraised", lambda comparison: comparison)

    def changed(assumption, **given):
        cases = sensitivity.cases(comparison(**given))
        return {case.value: case.appraisal for case in cases if case.assumption is assumption}

    return changed


def with_choices(health, **change):
    chain = hand_built.chain(health)
    return replace(chain, choices=replace(chain.choices, **change))


OBSERVED = hand_built.states(["21221"], employed=[1], presenteeism=[0.2])


@pytest.mark.parametrize(
    ("assumption", "given", "values"),
    [
        (Assumption.METHOD, {}, ["friction", "absence"]),
        (Assumption.METHOD, {"states": OBSERVED, "method": "absence"}, ["human-capital", "observed", "friction"]),
        (Assumption.EFFECT_SHARE, {"effect_share": 0.8}, [0.5, 1]),
        (Assumption.EFFECT_SHARE, {}, [0.5]),
        (Assumption.FRICTION_DAYS, {"method": "friction", "friction_days": 80}, [40, 160]),
        (Assumption.FRICTION_DAYS, {"friction_days": 80}, []),
        (Assumption.PRESENTEEISM_SHARE, {"states": OBSERVED, "method": "observed"}, [0, 0.5]),
        (Assumption.PRESENTEEISM_SHARE, {"states": OBSERVED, "method": "observed", "presenteeism_share": 0}, [0.5, 1]),
        (Assumption.PRESENTEEISM_SHARE, {"states": OBSERVED}, []),
        (Assumption.PRESENTEEISM_SHARE, {"states": replace(OBSERVED, presenteeism=None), "method": "observed"}, []),
        (Assumption.LEAVE, {}, []),
        (Assumption.SHORT_ABSENCE, {}, []),
        (Assumption.SHORT_ABSENCE, {"short_absence": True}, [False]),
        (Assumption.AGE_SD, {}, [10]),
        (Assumption.AGE_SD, {"demography": Demography(AgeSpread(4))}, [0, 6]),
        (Assumption.AGE_SD, {"demography": Demography(listed=Cohort(*np.ones((3, 1))))}, []),
        (Assumption.UTILITY_SPREAD, {}, []),
        (Assumption.UTILITY_SPREAD, {"chain": hand_built.chain("index")}, ["utility-spread"]),
        (Assumption.EMPLOYMENT_RATES, {"chain": with_choices("levels", rates=RATES)}, [None]),
        (Assumption.WORKING_AT_START, {"working_at_start": 0.7}, [0.6, 0.8, None]),
        (Assumption.WORKING_AT_START, {"working_at_start": 0.1}, [0.2, None]),
        (Assumption.WORKING_AT_START, {"working_at_start": 0.9}, [0.8, None]),
        (Assumption.WORKING_AT_START, {"working_at_start": 1 / 3}, [0.233333333333, 0.433333333333, None]),
        (Assumption.DEPARTURE, {}, ["sex-coding", "mapping-scatter"]),
        (Assumption.DEPARTURE, {"chain": hand_built.chain("sf")}, ["sex-coding"]),
        (Assumption.DEPARTURE, {"method": "absence"}, ["truncated-mean", "sex-coding", "mapping-scatter"]),
        (Assumption.DISCOUNT_RATE, {}, [0, 0.015, 0.06]),
        (Assumption.DISCOUNT_RATE, {"discount": 0.015}, [0, 0.06]),
        (Assumption.RETIREMENT_AGE, {"retirement_age": 22}, [17]),
        (Assumption.RETIREMENT_AGE, {"retirement_age": 21}, []),
    ],
)
def test_the_values_that_are_tried(changed, assumption, given, values):
    assert list(changed(assumption, **given)) == values


def test_leave_is_scaled_at_the_start_and_in_the_states(changed):
    at_start = changed(Assumption.LEAVE, leave={"usual": 10})
    assert [case.settings.leave["usual"] for case in at_start.values()] == [0, 5, 15]
    in_states = changed(Assumption.LEAVE, states=hand_built.states(["21221"], leave_days=[4]))
    assert [case.trace.states.leave_days.item() for case in in_states.values()] == [0, 2, 6]


def test_consumption_and_earnings_are_scaled(changed):
    consumption = changed(Assumption.CONSUMPTION, consumption=Earnings.flat(100)).values()
    assert [case.settings.consumption.yearly.item() for case in consumption] == [0, 80, 120]
    assert [case.settings.earnings.yearly.item() for case in changed(Assumption.EARNINGS).values()] == [800, 1200]


def test_another_discount_rate_applies_to_qalys_too(changed):
    assert [case.settings.qaly_rate for case in changed(Assumption.DISCOUNT_RATE).values()] == [0, 0.015, 0.06]


def test_only_the_friction_method_is_given_an_example_of_a_friction_period(changed):
    assert [case.settings.friction_days for case in changed(Assumption.METHOD).values()] == [90, None]
    assert changed(Assumption.METHOD, friction_days=30)["friction"].settings.friction_days == 30


def test_each_calibration_is_changed_or_left_out(changed):
    (without_rates,) = changed(Assumption.EMPLOYMENT_RATES, chain=with_choices("levels", rates=RATES)).values()
    assert without_rates.trace.chain.choices.rates is None
    shares = changed(Assumption.WORKING_AT_START, working_at_start=0.5).values()
    assert [case.working_at_start for case in shares] == [0.4, 0.6, None]


def test_every_other_regression_is_tried(changed):
    choices = hand_built.chain().choices
    cases = changed(Assumption.ABSENCE_MODEL, method="absence")
    assert {*cases} == {*choices.model.stages["off_sick"].models} - {choices.off_sick}
    assert [case.trace.chain.choices.off_sick for case in cases.values()] == list(cases)


@pytest.mark.parametrize(("age", "oldest"), [(45, 100), (105, 105)])
def test_a_new_spread_of_ages_holds_the_oldest_mean(age, oldest):
    found = sensitivity.with_age_sd(comparison(hand_built.states(["21221"], age)), 3)
    assert found.demography.spread == AgeSpread(3, 0, oldest)


def test_another_spread_of_ages_keeps_its_range():
    base = comparison(demography=Demography(AgeSpread(4, 18, 90)))
    assert [sensitivity.with_age_sd(base, sd).demography.spread for sd in (6, 0)] == [AgeSpread(6, 18, 90), None]


def test_an_adjustment_is_switched_and_the_others_stay():
    base = comparison(chain=hand_built.chain("levels", "sex-coding"))
    for name, in_force in (("truncated-mean", ("truncated-mean", "sex-coding")), ("sex-coding", ())):
        assert sensitivity.with_adjustment(base, name).trace.chain.choices.adjust == in_force


def test_friction_is_not_costed_where_the_gain_does_not_need_it():
    assert np.isnan(sensitivity.appraised(comparison(friction_days=90)).rows["usual"]["friction_cost"]).all()


def test_a_psa_at_its_mean_inputs_is_one_run_with_the_sex_of_the_first():
    states = hand_built.states([["11111", "31111"]] * 2, [[40, 50], [20, 22]], [[0, 1]] * 2, cost=[[1, 3], [5, 9]])
    base = replace(comparison(), trace=hand_built.trace(states, 2, usual=[(0, 0, 1, 1, 0.5), (1, 1, 2, 0.5, 0)]))
    mean = sensitivity.at_mean_inputs(base).trace
    person = mean.states.people[mean.states.person[:, 0]].variables
    assert [person[name].tolist() for name in ("age", "female", "mobility")] == [[45, 21], [0, 0], [2, 2]]
    assert (mean.runs, mean.states.cost.tolist()) == (None, [[2], [7]])
    assert mean.arms["usual"].spells.share.tolist() == mean.arms["usual"].mixes.share.tolist() == [[0.75], [0.25]]


def test_the_mean_of_runs_that_have_their_own_spells_is_all_of_those_spells():
    own = hand_built.arm([(0, 0, 1, 0.5), (0, 0, 2, 0.5)], run=np.arange(2))
    base = replace(comparison(), trace=hand_built.trace(hand_built.states(["21221"], utility=[1]), 2, usual=own))
    qalys = sensitivity.at_mean_inputs(base).appraise().rows["usual"]["qalys"]
    assert qalys == pytest.approx([1.1**-0.5 + 0.5 * 1.1**-1.5])


def test_only_a_psa_is_averaged_and_it_then_has_no_counts_of_its_own():
    base = comparison()
    assert sensitivity.at_mean_inputs(base) is base
    counts = Counts(["well"], np.zeros(1, int), np.ones((2, 1, 2)), np.ones(2), 1.0, "average")
    psa = replace(base, trace=hand_built.trace(base.trace.states, 2, usual=Arm.of(counts)))
    assert sensitivity.at_mean_inputs(psa).trace.arms["usual"].counts is None
