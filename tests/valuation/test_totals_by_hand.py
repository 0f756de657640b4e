"""Each arm's totals in a model of a few rows, against a loop over its years and its members."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import hand_built
from prodloss import InputError
from prodloss.chain.chain import Chain, Choices
from prodloss.chain.model_file import published
from prodloss.records.cohort import AgeSpread, Cohort, Demography
from prodloss.records.earnings import Earnings
from prodloss.records.trace import Totals
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation import arithmetic, pooling, workforce
from prodloss.valuation.comparison import Comparison
from prodloss.valuation.pricing import Pricing
from prodloss.valuation.runs import each_run
from support import by_hand

HEALTH = ["11121", "22222"]
USUAL = [(0, 0, 1, 0.75), (1, 0, 1, 0.25), (0, 1, 2, 0.25), (1, 1, 2, 0.375), (1, 2, 3, 0.5)]
NEW = [(0, 0, 1, 1), (0, 1, 2, 0.5), (1, 1, 2, 0.25), (0, 2, 3, 0.25), (1, 2, 3, 0.375)]
"""Rows of a state, its start and end in years, and the share of starters in it."""

MODEL = hand_built.trace(hand_built.states(HEALTH, utility=[0.8, 0.5]), usual=USUAL, new=NEW)
COHORTS = {
    "one age": (Demography(), [(45, 1, 1)]),
    "both sexes": (Demography(female=0.25), [(45, 1, 0.25), (45, 0, 0.75)]),
    "listed": (
        Demography(listed=Cohort(np.array([15.0, 30, 64]), np.array([0.0, 1, 1]), np.array([0.2, 0.3, 0.5]))),
        [(15, 0, 0.2), (30, 1, 0.3), (64, 1, 0.5)],
    ),
}
"""Each with its members' age, sex and weight."""


def predicted(name, state, age, female=1):
    """0 outside the working ages."""
    return by_hand(HEALTH[state], age, female)[name] if 16 <= age < 66 else 0


def worth(share, time, members):
    """The discounted mean, over the members, of a share of 1,000 that depends on the age reached and on sex."""
    return sum(weight * share(age + time, female) for age, female, weight in members) * 1000 / 1.1**time


def in_rows(rows, share, members):
    """Each row's money, where ``share`` is a function of the state, the age and the sex."""
    found = []
    for state, start, _, alive in rows:
        found.append(alive * worth(lambda *person, state=state: share(state, *person), start + 0.5, members))
    return np.array(found)


def working(*person):
    return predicted("p_working", *person)


def totals(trace=MODEL, demography=None, chain=None, **choices):
    settings = hand_built.settings(**choices)
    return arithmetic.outcomes(trace, chain or trace.chain, "usual", settings, demography or Demography())


@pytest.mark.parametrize("route", ["part by part", "pooled", "block by block"])
@pytest.mark.parametrize("cohort", COHORTS)
def test_production_and_its_gain_from_health(cohort, route, monkeypatch):
    monkeypatch.setattr(pooling, "are_many", lambda arms: route != "part by part")
    monkeypatch.setattr(pooling, "count_all_parts", lambda arms: 10**9 if route == "pooled" else 0)
    demography, members = COHORTS[cohort]
    found = totals(demography=demography)
    usual = in_rows(USUAL, working, members)
    new = in_rows(NEW, working, members)
    assert_allclose([own.money["production"] for own in found.values()], [[usual.sum()], [new.sum()]])
    usual_over_new_alive = np.array([1, 0.625 / 0.75, 0.625 / 0.75, 0.5 / 0.625, 0.5 / 0.625])
    assert_allclose(found["new"].gain_from_health, [usual_over_new_alive @ new - usual.sum()])


@pytest.mark.parametrize("incident", [False, True])
@pytest.mark.parametrize("cohort", COHORTS)
def test_friction_cost_is_a_fifth_of_a_years_pay_for_each_exit(cohort, incident):
    demography, members = COHORTS[cohort]

    def exits(falls):
        return lambda *person: max(0, sum(fall * working(state, *person) for state, fall in enumerate(falls)))

    def at_onset(age, female):
        healthy = by_hand("11111", age, female)["p_working"] * (age >= 16)
        return healthy - 0.75 * working(0, age, female) - 0.25 * working(1, age, female)

    expected = worth(exits([0.5, -0.125]), 1.5, members) + worth(exits([0.25, -0.125]), 2.5, members)
    if incident:
        expected += worth(at_onset, 0, members)
    found = totals(demography=demography, friction_days=73.05, incident=incident)
    assert_allclose(found["usual"].money["friction_cost"], [expected / 5])


def test_exits_are_counted_only_at_the_ages_at_which_a_change_of_mix_lowers_work():
    """The well give way to more who are ill. In two of the runs that raises work at 41, though not at 18 or 64."""
    ill = np.array([0.5, 0.78, 1])
    ages = np.array([17.0, 40, 63])
    falls = np.array([0.5 * working(0, age + 1.5) - ill * working(1, age + 1.5) for age in ages])
    assert (falls < 0).tolist() == [[False] * 3, [False, True, True], [False] * 3]
    trace = hand_built.trace(MODEL.states, 3, usual=[(0, 0, 1, 0.5, 0.5, 0.5), (1, 1, 2, *ill)])
    cohort = Demography(listed=Cohort.of(ages, np.ones(3), np.ones(3)))
    found = totals(trace, cohort, earnings=Earnings.flat(1), friction_days=365.25, discount=0)
    assert_allclose(found["usual"].money["friction_cost"], falls.clip(0).mean(axis=0))


@pytest.mark.parametrize(("method", "years"), [("human-capital", 0.5), ("friction", 0.2)])
def test_leave_at_the_start_costs_the_pay_of_those_in_work_until_any_replacement(method, years):
    shifts = np.array([0, 1.0])
    chain = replace(MODEL.chain, start_shift=shifts)
    found = totals(chain=chain, method=method, friction_days=73.05, leave={"usual": 130.45})
    in_work = [0.75, 0.25] @ expit(logit([[working(0, 45)], [working(1, 45)]]) + shifts)
    assert_allclose(found["usual"].money["leave_cost"], 1000 * years * in_work)
    assert found["new"].money["leave_cost"].tolist() == [0, 0]


def test_leave_in_a_state_short_absence_and_observed_work():
    columns = {"leave_days": [26.09, 0], "employed": [0.8, 0.5], "absence": [0, 0.2], "presenteeism": [0.1, 0.5]}
    trace = replace(MODEL, states=hand_built.states(HEALTH, **columns))
    found = totals(trace, short_absence=True, presenteeism_share=0.5)["usual"].money
    shares = {
        "leave_cost": lambda state, *person: [0.1, 0][state] * working(state, *person),
        "short_absence_cost": lambda *person: working(*person) * predicted("days_off", *person) / 30,
        "absence_cost": lambda state, *person: [0.8, 0.5][state] * predicted("days_off", state, *person) / 30,
        "observed_production": lambda state, *person: [0.8 * 0.95, 0.5 * 0.8 * 0.75][state],
    }
    for name, share in shares.items():
        assert_allclose(found[name], [in_rows(USUAL, share, [(45, 1, 1)]).sum()], err_msg=name)


@pytest.mark.parametrize("age", [0, 119])
def test_everyone_alive_consumes_at_any_age(age):
    trace = hand_built.trace(hand_built.states(HEALTH, age), usual=[(0, 0, 200, 1)])
    found = totals(trace, consumption=Earnings.flat(10), discount=0)
    assert_allclose(found["usual"].money["consumption"], [2000])


def test_what_cannot_be_predicted_is_unknown_and_not_zero():
    without_diagnosis = replace(MODEL.states, people=replace(MODEL.states.people, group=None))
    found = totals(replace(MODEL, states=without_diagnosis), friction_days=90, leave={"new": 1})["new"].money
    assert np.isnan(list(found.values())).all()


def test_where_the_mappings_scatter_puts_kinks_each_age_is_worked_out_exactly():
    chain = Chain(Choices.of(published(), off_sick="pcs_mcs", adjust="mapping-scatter"), "levels")
    starts = np.arange(160) / 8
    states = hand_built.states(["33333"], employed=[1])
    trace = hand_built.trace(states, chain_used=chain, usual=[(0, start, start + 1 / 8, 1) for start in starts])
    days_off = chain.evaluate(hand_built.people(["33333"] * 160, 45 + starts + 1 / 16))["days_off"]
    assert_allclose(totals(trace, discount=0)["usual"].money["absence_cost"], sum(days_off) * 1000 / 240, rtol=1e-12)


def test_many_single_ages_in_one_state_are_interpolated_to_ten_digits():
    months = np.arange(300) / 12
    rows = [(1, start, start + 1 / 12, 1) for start in months]
    expected = sum(working(1, 45 + start + 1 / 24) for start in months) * 1000 / 12
    found = totals(hand_built.trace(MODEL.states, usual=rows), discount=0)
    assert_allclose(found["usual"].money["production"], [expected], rtol=1e-9)


def test_a_gap_in_the_earnings_suggests_an_age_range_only_under_a_spread():
    earnings = replace(Earnings.flat(1), stop=np.array([46.0]))
    for demography, suggests in ((Demography(), False), (Demography(AgeSpread(5)), True)):
        with pytest.raises(InputError, match="no band") as refusal:
            totals(demography=demography, earnings=earnings)
        assert ("out of the spread" in str(refusal.value)) is suggests


@pytest.mark.parametrize("in_blocks", [False, True])
def test_earnings_are_needed_only_at_the_working_ages_that_are_valued(in_blocks, monkeypatch):
    """Nobody enters the first state, and those in the last are children."""
    monkeypatch.setattr(pooling, "are_many", lambda arms: in_blocks)
    trace = hand_built.trace(hand_built.states([*HEALTH, "11111"], age=[30, 45, 5]), usual=[(1, 0, 1, 1), (2, 0, 1, 1)])
    found = totals(trace, earnings=replace(Earnings.flat(1), first=np.array([45.25])), discount=0)
    assert_allclose(found["usual"].money["production"], [working(1, 45.5)])


# QALYs and costs


def years_in_states(rate):
    """The usual arm's discounted years in each state."""
    return np.bincount([row[0] for row in USUAL], [share / (1 + rate) ** (start + 0.5) for _, start, _, share in USUAL])


def test_qalys_costs_and_units_are_summed_over_the_states_each_at_its_own_rate():
    states = hand_built.states(HEALTH, utility=[0.8, 0.5], cost=[100, 900], units=[0, 2])
    found = totals(replace(MODEL, states=states), discount_qalys=0.02)["usual"]
    assert_allclose(found.qalys, [years_in_states(0.02) @ [0.8, 0.5]])
    assert_allclose(found.qalys_at_reference_rate, [years_in_states(0.035) @ [0.8, 0.5]])
    assert_allclose([*found.cost, *found.units], years_in_states(0.1) @ [[100, 0], [900, 2]])
    assert np.isnan([found.qalys_from_trace, found.product_cost]).all()


@pytest.mark.parametrize("utility", [[0.8, 0.5], None])
def test_the_users_own_totals_win_and_the_trace_scales_them_to_the_reference_rate(utility):
    def by_arm(usual):
        return {"usual": np.array([usual]), "new": np.array([2 * usual])}

    states = hand_built.states(HEALTH, utility=utility) if utility else hand_built.states(HEALTH)
    trace = replace(MODEL, states=states, totals=Totals(by_arm(500.0), by_arm(3.0), product_cost=by_arm(200.0)))
    found = totals(trace)["usual"]
    at_own_rate, at_reference_rate = (years_in_states(rate) @ (utility or [1, 1]) for rate in (0.1, 0.035))
    assert [*found.qalys, *found.cost, *found.product_cost] == [3, 300, 200]
    assert_allclose(found.qalys_at_reference_rate, np.array([3 * at_reference_rate / at_own_rate]), strict=True)
    assert_allclose(found.qalys_from_trace, [at_own_rate if utility else np.nan])

    priced = Comparison(trace, "usual", hand_built.settings(), Pricing(list_price=50)).appraise()
    assert priced.point["new"].units.tolist() == [8]


# A PSA


@pytest.mark.parametrize("cohort", ["one age", "listed"])
@pytest.mark.parametrize(
    ("health", "ages", "shares"),
    [
        (["11121"], [45], [1, 0.5, 0.25]),
        (["11121", "11121", "22222"], [45], [1]),
        (["11121"], [45, 60], [1]),
        (["11121", "22222", "22222"], [45, 45, 60], [1, 0.5, 0.25]),
    ],
    ids=["shares", "health", "ages", "all three"],
)
def test_each_run_has_its_own_shares_health_and_ages(health, ages, shares, cohort, monkeypatch):
    monkeypatch.setattr(arithmetic, "_BATCH_CELLS", 2)
    demography, members = COHORTS[cohort]
    runs = list(zip(*np.broadcast_arrays(health, ages, shares), strict=True))
    trace = hand_built.trace(hand_built.states([health], [ages]), len(runs), usual=[(0, 0, 1, *shares)])
    expected = []
    for state, age, share in runs:
        own = members if cohort == "listed" else [(age, 1, 1)]
        expected.append(in_rows([(HEALTH.index(state), 0, 1, share)], working, own).sum())
    assert_allclose(totals(trace, demography)["usual"].money["production"], expected)
    _, in_work = arithmetic.working_over_time(trace, hand_built.settings(), demography, points=1)["usual"]
    assert_allclose(in_work, [np.mean(expected) * 1.1**0.5 / 1000])


def test_a_run_may_have_its_own_column_of_evidence():
    states = hand_built.states(["11121", "11121"], employed=[[0.8, 0.6], [0.8, 0.2]])
    trace = hand_built.trace(states, 2, usual=[(0, 0, 1, 1), (1, 1, 2, 1)])
    assert_allclose(totals(trace, discount=0)["usual"].money["observed_production"], [1600, 800])


def test_a_psa_of_one_run_may_have_its_own_spells():
    trace = hand_built.trace(MODEL.states, 1, usual=hand_built.arm([(1, 0, 1, 1)], run=np.zeros(1, int)))
    assert_allclose(totals(trace, discount=0)["usual"].money["production"], [1000 * working(1, 45.5)])
    found = arithmetic.working_over_time(trace, hand_built.settings(), Demography(), points=1)
    assert_allclose(found["usual"], [[0.5], [working(1, 45.5)]])


def test_a_run_that_is_taken_apart_keeps_its_own_shift():
    shifts = np.array([0, 1.0])
    own = hand_built.arm([(1, 0, 1, 0.5)] * 2, run=np.arange(2))
    trace = hand_built.trace(MODEL.states, 2, chain_used=replace(MODEL.chain, start_shift=shifts), usual=own)
    for run, shift in zip(each_run(trace), shifts, strict=True):
        _, found = arithmetic.working_over_time(run, hand_built.settings(), Demography(), points=1)["usual"]
        assert_allclose(found, [expit(logit(working(1, 45.5)) + shift)])


def test_work_over_time_runs_from_an_arms_own_start():
    trace = hand_built.trace(MODEL.states, usual=[(0, 2, 4, 0.5), (1, 2, 6, 0.25)])
    found = arithmetic.working_over_time(trace, hand_built.settings(), Demography(), points=2)
    assert_allclose(found["usual"], [[3, 5], [working(0, 48) / 2 + working(1, 48) / 4, working(1, 50) / 4]])


# A comparison


@pytest.mark.parametrize("n_runs", [1, 2, 5])
def test_a_psa_has_one_draw_for_each_run_and_its_results_are_their_means(n_runs):
    comparison = Comparison(replace(MODEL, runs=list("abcde"[:n_runs])), "usual", hand_built.settings())
    appraisal = comparison.appraise(Sampling(draws=3))
    production = appraisal.replicates["new"].money["production"]
    assert len(set(production)) == comparison.drawn(Sampling(draws=3)).draws == n_runs
    assert_allclose(appraisal.point["new"].money["production"], [production.mean()])


def test_without_a_psa_the_results_are_at_the_estimates_whatever_is_drawn():
    appraisal = Comparison(MODEL, "usual", hand_built.settings()).appraise(Sampling(draws=3, level=0.5))
    assert_allclose(appraisal.rows["new"]["production"], [in_rows(NEW, working, [(45, 1, 1)]).sum()])
    assert (len(appraisal.replicated_rows["new"]["production"]), appraisal.level) == (3, 0.5)


def test_a_changed_comparison_does_not_inherit_the_draws_that_were_kept():
    comparison = Comparison(MODEL, "usual", hand_built.settings())
    assert comparison.drawn(Sampling(draws=2)).start_shift is None
    assert replace(comparison, working_at_start=0.5).drawn(Sampling(draws=2)).start_shift is not None
    assert replace(comparison) == comparison
    assert "Sampling" not in repr(comparison)


def test_only_the_friction_cost_needs_one_time_grid():
    trace = hand_built.trace(MODEL.states, usual=[(0, 0, 1, 1), (0, 2, 3, 1)])
    assert Comparison(trace, "usual", hand_built.settings()).cohort.mean_age == 45
    with pytest.raises(InputError, match="one time grid"):
        Comparison(trace, "usual", hand_built.settings(friction_days=90))


@pytest.mark.parametrize("cohort", COHORTS)
def test_the_share_working_at_the_start_is_among_those_of_working_age(cohort):
    demography, members = COHORTS[cohort]
    comparison = Comparison(MODEL, "usual", hand_built.settings(), demography=demography, working_at_start=0.3)
    of_working_age = [member for member in members if member[0] >= 16]
    weights = np.outer([0.75, 0.25], [weight for _, _, weight in of_working_age])
    logits = logit([[working(state, age, female) for age, female, _ in of_working_age] for state in (0, 1)])
    assert_allclose(comparison.starters.share_working(MODEL.chain), [np.average(expit(logits), weights=weights)])
    assert np.average(expit(logits + comparison.chain.start_shift), weights=weights) == pytest.approx(0.3)


@pytest.mark.parametrize("health", [["11121", "22222"], ["11121", "11121", "22222"]])
def test_each_runs_starters_have_its_own_health_and_its_own_draw(health):
    shifts = np.arange(len(health)) / 2
    chain = replace(MODEL.chain, start_shift=shifts)
    expected = expit(logit([working(HEALTH.index(state), 45) for state in health]) + shifts)
    shared = hand_built.trace(hand_built.states([health]), len(health), usual=[(0, 0, 1, 1)])
    own_spells = hand_built.arm([(HEALTH.index(state), 0, 1, 0.5) for state in health], run=np.arange(len(health)))
    for trace in (shared, hand_built.trace(MODEL.states, len(health), usual=own_spells)):
        assert_allclose(Comparison(trace, "usual", hand_built.settings()).starters.share_working(chain), expected)


def test_starters_in_states_of_different_ages_and_sexes_keep_their_own():
    states = hand_built.states(["11121", "22222", "22222"], age=[70, 30, 50], female=[1, 0, 1])
    trace = hand_built.trace(states, usual=[(0, 0, 1, 0.5), (1, 0, 1, 0.1), (2, 0, 1, 0.4)])
    found = Comparison(trace, "usual", hand_built.settings()).starters.share_working(trace.chain)
    assert_allclose(found, [0.2 * working(1, 30, 0) + 0.8 * working(1, 50)])


def test_a_share_working_needs_starters_of_working_age_in_every_run():
    trace = hand_built.trace(MODEL.states, 2, usual=[(0, 0, 1, 1, 0)])
    with pytest.raises(InputError, match="there are none"):
        Comparison(trace, "usual", hand_built.settings(), working_at_start=0.5).appraise()


def test_states_of_one_health_share_their_evaluations_unless_their_columns_differ():
    states = hand_built.states(["11121", "11121", "22222"], age=[30, 50, 30], employed=[0.5, 0.6, 0.5])
    for columns, kinds in (({}, 2), (states.columns, 3)):
        assert workforce.count_nodes(states, columns, hand_built.settings(), MODEL.chain) == 32 * kinds
