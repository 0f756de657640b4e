"""The chain where its short cuts begin and end: two draws, two kinds of people, one term, and nobody at all."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from numpy.testing import assert_allclose
from scipy.special import expit, logit

from prodloss.chain import chain as chain_module
from prodloss.chain.chain import Chain, Choices
from prodloss.chain.equations import Linear
from prodloss.chain.mixes import Mix, averaged, pooled
from prodloss.chain.model_file import Coefficient, Equation, published
from prodloss.chain.names import WORKING_AGES, WORKING_DAYS
from prodloss.chain.people import People
from prodloss.chain.profiles import LEVELS, Profile
from prodloss.chain.scatter import Scatter
from prodloss.chain.utility_spread import UtilitySpread
from support import DIMENSIONS, by_hand, working_by_hand

EVERYONE = np.ones((1, 1))


def term(name, value=0.0, **form):
    return Coefficient(term=name, value=value, basis="printed", se=1.0, se_basis="printed", **form)


def women(age, group=37, **health):
    variables = {"age": age, "female": np.ones(len(age)), **health}
    arrays = {name: np.array(values, float) for name, values in variables.items()}
    return People(arrays, None if group is None else np.full(len(age), group))


def in_state(state, age=(45,), group=37, **health):
    levels = {name: [level] * len(age) for name, level in zip(DIMENSIONS, state, strict=True)}
    return women(age, group, **levels, **health)


def chain_of(health, *adjust):
    return Chain(Choices.of(published(), adjust=adjust), health)


def with_odds_of_sf6d(health, *adjust):
    """A chain in which the odds of working are the SF-6D score itself."""
    equation = Equation(coefficients=[term("log", 1.0, variable="sf6d", power=0.0, logs=1), term("constant")])
    stage = published().stages["employment"]
    regression = stage.models[stage.default].model_copy(update={"equations": {"p_working": equation}})
    stages = published().stages | {"employment": stage.model_copy(update={"models": {stage.default: regression}})}
    return Chain(Choices.of(published().model_copy(update={"stages": stages}), adjust=adjust), health)


def test_employment_may_rest_on_one_mapped_score_alone():
    sf6d = by_hand()["sf6d"]
    found = with_odds_of_sf6d("levels").share_working(in_state("21221"), EVERYONE)
    assert found == pytest.approx([sf6d / (1 + sf6d)])


def test_the_share_working_has_a_floor_under_scattered_scores_only():
    measured = with_odds_of_sf6d("sf").share_working(women([45], sf6d=[0.01]), EVERYONE)
    assert measured == pytest.approx([0.01 / 1.01])
    chain = with_odds_of_sf6d("levels", "mapping-scatter")
    rule = chain.scatter["p_working"]
    scores = np.maximum(by_hand("33333")["sf6d"] + rule.residuals[:, 0], 0.05)
    assert chain.share_working(in_state("33333"), EVERYONE) == pytest.approx([rule.weights @ (scores / (1 + scores))])


def test_measured_scores_win_over_levels_beside_them():
    found = chain_of("sf").predict(in_state("33333", pcs=[50], mcs=[40]))
    assert found["p_working"] == pytest.approx([working_by_hand(50, 40, 45, 1)])


def test_sex_coded_as_1_and_2_takes_the_womens_coefficient_once_more():
    found = chain_of("levels", "sex-coding").predict(in_state("21221"))
    assert found["p_working"] == pytest.approx([expit(logit(by_hand()["p_working"]) - 0.5)])


def test_alike_neighbours_without_a_diagnosis_have_no_days_off_in_any_draw():
    chain = replace(chain_of("sf"), start_shift=np.zeros(2))
    found = chain.evaluate(women([45, 45], None, pcs=[50, 50], mcs=[40, 40]))
    assert list(found) == ["p_working"]


def test_typical_patients_have_every_outcome_on_work():
    outcomes = chain_of("typical").outcomes(women([45]))
    assert outcomes == ["p_off_sick", "days_if_off_sick", "days_off", "p_working", "working_loss"]


@pytest.mark.parametrize(("pcs", "weights"), [([[30, 50], [40, 20]], [[1], [3]]), ([30, 40], [[1, 3], [3, 1]])])
def test_two_draws_that_are_taken_one_at_a_time_keep_their_own_health_and_weights(pcs, weights, monkeypatch):
    monkeypatch.setattr(chain_module, "_MOST_ODDS", 1)
    working = np.vectorize(working_by_hand)(np.reshape(pcs, (2, -1)), 45, 45, 1)
    found = chain_of("sf").share_working(women([45, 45], pcs=pcs, mcs=[45, 45]), np.array(weights, float))
    assert_allclose(found, (working * weights).sum(axis=0) / 4)


def test_the_case_mix_has_its_own_intercept_in_each_draw():
    equation = Equation(coefficients=[term("constant"), term("ill", group=1)], group_sizes=[1.0, 3.0] + [0.0] * 55)
    assert Linear.arrange(equation, np.array([[10.0, 2], [20, 4]])).intercepts[:, -1].tolist() == [11.5, 23]


HIGH_OR_LOW = Mix(
    {"pcs": np.array([50.0, 10])},
    lambda rows: np.stack([rows.variables["high"], 1 - rows.variables["high"]], axis=-1),
)
"""The share ``high`` of each row have a PCS of 50, and the rest have 10."""


@pytest.mark.parametrize("high", [[0.25, 0.5, 1], [[0.25, 0], [0.5, 1], [1, 0.75]]], ids=["one draw", "two"])
def test_each_row_of_two_ages_has_the_mean_of_its_own_mix(high):
    people = women([30, 60, 30], high=high)

    def total(members):
        return {"total": np.tile((members.variables["age"] + members.variables["pcs"])[:, None], people.draws)}

    found = averaged(people, [(np.arange(3), HIGH_OR_LOW)], total, people.draws)
    assert_allclose(found["total"], np.array([[30], [60], [30]]) + 10 + 40 * np.reshape(high, (3, -1)))


def test_pooled_rows_of_one_age_add_up_their_members_weights():
    people = women([30, 60, 30], high=[0.25, 0.5, 1])
    members, weights = pooled(people, np.array([[4.0], [2], [5]]), [(np.arange(3), HIGH_OR_LOW)])
    assert members.variables["age"].tolist() == [30, 30, 60, 60]
    assert weights.ravel().tolist() == [1 + 5, 3, 1, 1]


@pytest.mark.parametrize("variables", [6, 7])
def test_kinds_stay_apart_and_in_order_beyond_what_a_float_or_an_integer_can_count(variables):
    """Each variable has 540 values. 540**6 is over 2**53, and 540**7 lies between 2**63 and 2**64."""
    rows = np.tile(np.arange(540.0)[:, None], variables)
    neighbours = rows[1:] - np.eye(variables)[-1]
    rows = np.vstack([rows, neighbours])
    names = ["female", "age", *(f"score{k}" for k in range(2, variables))]
    examples, _ = People(dict(zip(names, rows.T, strict=True)), None).distinct()
    assert rows[examples].tolist() == sorted(rows.tolist())


@pytest.mark.parametrize(
    ("scores", "smooth", "kinked"), [(["pcs"], 21, 61), (["pcs", "mcs"], 13, 41), (["sf6d", "pcs", "mcs"], 9, 15)]
)
def test_the_scatter_has_more_nodes_where_a_floor_puts_a_kink_and_none_of_negligible_weight(scores, smooth, kinked):
    mapping = published().stages["mapping"].models["dimensions"]
    for power, nodes in ((2.0, smooth), (-2.0, kinked)):
        terms = [term(score, variable=score, power=power) for score in scores]
        equation = Equation(coefficients=[term("constant"), term("age", variable="age", power=-power), *terms])
        masses = hermegauss(nodes)[1] / np.sqrt(2 * np.pi)
        weights = np.prod(np.meshgrid(*[masses] * len(scores)), axis=0)
        kept = np.sort(weights[weights > 1e-7])
        assert_allclose(np.sort(Scatter.over(mapping, equation).weights), kept / kept.sum())


def test_an_equation_without_any_score_is_not_scattered():
    rule = Scatter.over(published().stages["mapping"].models["dimensions"], Equation(coefficients=[term("constant")]))
    assert rule.weights.tolist() == [1]


def test_the_report_is_of_people_from_16_to_65_and_of_six_weeks_of_five_days():
    assert (WORKING_AGES, WORKING_DAYS) == ((16, 65 + 1), 6 * 5)


def test_states_are_counted_in_base_three():
    assert (LEVELS - 1).tolist() == [[float(digit) for digit in np.base_repr(k, 3).zfill(5)] for k in range(243)]


def test_a_profile_sums_over_illness_in_quarters_of_an_sd_out_to_four_and_a_half():
    steps = np.arange(-18, 19) / 4
    no_problems = expit(1 - 3 * (0.5 + 2 * steps)) ** 5
    found = Profile(np.full(5, 3.0), np.tile([1.0, 4], (5, 1))).shares(np.array([0.5]), sd=2)
    assert found[0, 0] == pytest.approx(np.average(no_problems, weights=np.exp(-(steps**2) / 2)), rel=1e-12)


def test_a_spread_is_shown_by_its_name_and_not_its_243_values():
    assert repr(UtilitySpread("mine", (1.0, 0.0))) == "UtilitySpread(name='mine')"


def test_an_sd_may_differ_by_draw_where_the_mean_does_not():
    spread = UtilitySpread.on()
    (shares,) = spread.mix.shares(women([45], eq5d_index=[0.5], utility_sd=[[0.2, 0.3]]))
    assert_allclose(shares @ np.square(spread.values), [0.25 + 0.04, 0.25 + 0.09])


def test_a_mean_just_under_full_health_has_its_own_sd():
    spread = UtilitySpread.on()
    assert spread.shares(0.999, 0.02) @ np.square(spread.values) == pytest.approx(0.999**2 + 0.02**2)
