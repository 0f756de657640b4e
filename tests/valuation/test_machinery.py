"""What makes a valuation fast, against the slow and plain form of each result."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import forms
from prodloss.chain.chain import Choices
from prodloss.chain.model_file import published
from prodloss.chain.people import People
from prodloss.chain.rates import Band, EmploymentRates
from prodloss.data.by_age import norms
from prodloss.records.trace import Spells
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation import arithmetic, periods, pooling, workforce
from prodloss.valuation.age_pieces import AgePieces, count_terms
from prodloss.valuation.burden import references
from prodloss.valuation.periods import Parts
from prodloss.valuation.survival import ByPeriod, SharedPeriods
from support import by_hand

PIECES = AgePieces((16, 20, 30, 30.5))


def spells(start, end, share=1.0):
    shares = np.ones((len(start), 1)) * share
    return Spells(np.zeros(len(start), int), np.array(start, float), np.array(end, float), shares)


def with_steps(ages):
    """A cubic in each of the three pieces."""
    return np.select([ages < 20, ages < 30], [(ages - 17) ** 3, 5 - ages], ages**2)


@pytest.mark.parametrize(("years", "terms"), [(0.5, 5), (10, 12), (24, 24), (30, 24), (40, 26), (84, 54)])
def test_a_longer_piece_has_more_terms(years, terms):
    assert count_terms(years) == terms


def test_working_ages_are_cut_only_where_a_shift_changes_within_them():
    bands = [Band(first=first, last=stop - 1, sex="both", rate=0.5) for first, stop in pairwise([16, 17, 40, 60, 70])]
    rates = EmploymentRates(source="four bands", bands=bands)
    assert AgePieces.of_working_ages(60, rates).edges == (16, 17, 40, 60)
    assert AgePieces.of_working_ages(60, None).edges == (16, 60)


def test_each_piece_has_its_own_chebyshev_nodes():
    assert PIECES.sizes == [8, 12, 5]
    assert_allclose(PIECES.nodes[8:20], 25 - 5 * np.cos(np.pi * (np.arange(12) + 0.5) / 12))
    assert PIECES.membership.tolist() == [[1] * 8 + [0] * 17, [0] * 8 + [1] * 12 + [0] * 5, [0] * 20 + [1] * 5]


def test_an_edge_belongs_to_the_later_piece_and_an_age_outside_takes_the_nearest():
    polynomials = PIECES.polynomials(with_steps(PIECES.nodes)[None, :, None])[:, :, 0]
    ages = np.array([3, 16, 19.99, 20, 27, 30, 30.25, 90])
    expected = with_steps(ages.clip(16, 30.5))
    assert_allclose(PIECES.terms_at(ages) @ polynomials[0], expected)
    both = np.vstack([polynomials, 2 * polynomials])
    assert_allclose(PIECES.values_at(ages, both), [expected, 2 * expected])
    assert_allclose(PIECES.values_at(np.array([ages, ages[::-1]]), both), [expected, 2 * expected[::-1]])


def test_a_few_ages_give_every_term_the_sum_that_many_do():
    ages = np.append(np.arange(16, 30, 0.125), [30.1, 30.2, 30.4])
    weights = np.random.default_rng(0).uniform(1, 2, len(ages))
    nodes, node_weights = PIECES.quadrature(ages, weights)
    assert len(nodes) == 4 + 6 + 3
    assert_allclose(node_weights @ PIECES.terms_at(nodes), weights @ PIECES.terms_at(ages), atol=1e-10)


def test_a_mean_over_time_is_right_where_edges_crowd_together():
    rng = np.random.default_rng(0)
    edges = np.concatenate([[0], 1 + np.arange(12) / 1000, [2, 2.5, 9, 10]])
    values = rng.random((len(edges) - 1, 2))
    times = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
    start, end = times[np.array(np.triu_indices(len(times), 1))]
    overlap = np.diff(np.clip(edges, start[:, None], end[:, None]))
    assert_allclose(ByPeriod(edges, values).mean_over_time(start, end), overlap @ values / (end - start)[:, None])


def test_the_living_are_summed_over_long_and_short_spells_and_nobody_is_left_by_rounding():
    shares = np.array([[0.1], [0.2], [0.7], [0.3], [1e-20], [0]])
    rows = spells([1, 1, 2, 2, 4, 0], [3, 4, 4, 3, 6, 3], shares)
    shared = SharedPeriods(rows, spells([0, 5], [5, 7]))
    assert shared.edges.tolist() == [0, 1, 2, 3, 4, 5, 6, 7]
    assert_allclose(shared.alive(0, shares)[:, 0], [0, 0.3, 1.3, 0.9, 1e-20, 1e-20, 0], atol=0)


def test_parts_come_in_blocks_that_hold_each_once(monkeypatch):
    monkeypatch.setattr(periods, "_PARTS_IN_A_BLOCK", 4)
    rows = spells([0, 2, 3, 6, 7], [2, 3, 6, 7, 10])
    blocks = [parts.midpoint.tolist() for parts in Parts.in_blocks(rows)]
    assert blocks == [[0.5, 1.5, 2.5], [3.5, 4.5, 5.5, 6.5], [7.5, 8.5, 9.5]]
    annuity = (1.1 ** -(np.arange(10) + 0.5)).sum()
    assert_allclose(periods.total(rows, np.array([[2.0, 3]]), 0.1, "middle"), [2 * annuity, 3 * annuity])


@pytest.mark.parametrize(("years", "runs", "are_many"), [(5000, 1, True), (4999, 1, False), (5000, 2, False)])
def test_parts_are_pooled_only_if_they_are_many_and_serve_every_run(years, runs, are_many):
    arm = spells([10], [10 + years], np.ones(runs))
    assert pooling.are_many({"usual": arm, "new": arm}) is are_many
    assert pooling.count_all_parts({"usual": arm, "new": arm}) == 2 * years


@pytest.mark.parametrize(
    "options",
    [
        {"age": 58, "sex": "F"},
        {"age": 58, "female": 0.3, "method": "absence", "discount_at": "start"},
        {"age": 58, "female": 0.3, "age_sd": 4, "consumption": 9000},
    ],
)
@pytest.mark.parametrize("n_parts", [10**9, 0], ids=["pooled", "block by block"])
def test_a_small_model_of_three_arms_is_the_same_when_pooled(options, n_parts, valued, monkeypatch):
    histories = forms.histories()
    shorter = histories.query("arm == 'new'").assign(arm="other", start=histories.start / 2, end=histories.end / 2)
    model = {"trace": pd.concat([histories, shorter]), "states": forms.STATES, "icd": "M54", **options}
    by_part = valued(**model).table
    monkeypatch.setattr(pooling, "are_many", lambda arms: True)
    monkeypatch.setattr(pooling, "count_all_parts", lambda arms: n_parts)
    monkeypatch.setattr(periods, "_PARTS_IN_A_BLOCK", 20)
    monkeypatch.setattr(workforce, "_BLOCK_CELLS", 1)
    pd.testing.assert_frame_equal(valued(**model).table, by_part, rtol=1e-10)


def test_work_over_time_is_the_mean_over_runs_that_have_their_own_spells(valued, monkeypatch):
    """One run's patient is ill from half a year to 4 years, and the other's from 2 to 3. Then they die."""
    monkeypatch.setattr(arithmetic, "_STATES_AT_TIMES", 20)
    rows = [(1, "well", 0, 0.5), (1, "ill", 0.5, 4), (2, "well", 0, 2), (2, "ill", 2, 3)]
    trace = pd.DataFrame(rows, columns=["sim", "state", "start", "end"]).assign(arm="usual", id=1)
    states = pd.DataFrame({"state": ["well", "ill"], "eq5d_state": ["11111", "22222"]})
    comparison = valued(trace, states=states, age=45, sex="F", icd="M54").details.comparison
    times, working = arithmetic.working_over_time(comparison.trace, comparison.settings, comparison.demography)["usual"]
    assert_allclose(times, np.arange(0.1, 4, 0.2))
    well, ill = (np.array([by_hand(state, 45 + time)["p_working"] for time in times]) for state in states.eq5d_state)
    first = np.where(times < 0.5, well, ill)
    second = np.where(times < 2, well, ill) * (times < 3)
    assert_allclose(working, (first + second) / 2)


@pytest.mark.parametrize("age", [45, 70])
def test_work_at_the_start_is_a_mean_over_those_of_working_age(valued, age):
    states = pd.DataFrame({"state": ["ill", "well"], "eq5d_state": ["22222", "11111"]})
    cohort = pd.DataFrame({"age": [age, age, age, 80], "sex": ["F", "F", "M", "M"]})
    found = valued(forms.histories(), states=states, cohort=cohort, icd="M54").details.comparison
    working, absent = arithmetic.work_at_the_start(found.trace, found.chain, found.settings, found.demography)
    by_state = [pd.DataFrame(by_hand(state, 45, sex) for sex in (1, 1, 0)).mean() for state in states.eq5d_state]
    expected = pd.DataFrame(by_state) * (1 if age == 45 else np.nan)
    assert_allclose([working, absent], [expected.p_working, expected.days_off / 30])


def test_time_on_a_grid_keeps_each_states_amount_and_its_mean_time():
    """Steps are 2 years. So 8 at time 0.5 is 6 at time 0 and 2 at time 2."""
    many = replace(spells([0] * 6, [5] * 6), state=np.array([3, 7] * 3))
    rows = pooling.Rows(np.array([3, 7, 7]), np.array([0.5, 3, 4.5]), np.array([[8.0, 2, 4], [4, 0, 8]]))
    (found,) = pooling._on_a_grid(iter([rows]), many, 2, 2)
    assert found.state.tolist() == [3, 3, 7, 7, 7]
    assert found.time.tolist() == [0, 2, 2, 4, 6]
    assert found.amounts.tolist() == [[6, 2, 1, 4, 1], [3, 1, 0, 6, 2]]
    no_more_than_the_grid = spells([1], [5])
    assert next(pooling._on_a_grid(iter([rows]), no_more_than_the_grid, 2, 2)) is rows


def test_runs_that_have_their_own_spells_keep_their_own_totals_and_draws(valued):
    rows = [(sim, arm, 1, "well", 0, sim / 2) for sim in (1, 2) for arm in ("usual", "new")]
    trace = pd.DataFrame(rows, columns=["sim", "arm", "id", "state", "start", "end"])
    totals = trace[["sim", "arm"]].assign(cost=[1, 2, 3, 4], qalys=[0.5, 0.5, 1, 1])
    states = pd.DataFrame({"state": ["well"], "eq5d_state": "11111"})
    options = {"age": 45, "sex": "F", "icd": "M54", "earnings": 1, "discount": 0}
    found = valued(trace, states=states, totals=totals, **options).details.comparison
    chain = replace(found.chain, start_shift=np.array([0, np.log(3)]))
    new = arithmetic.outcomes(found.trace, chain, "usual", found.settings, found.demography)["new"]
    first, second = (by_hand("11111", age)["p_working"] for age in (45.25, 45.5))
    assert new.cost.tolist() == [2, 4]
    assert_allclose(new.money["production"], [first / 2, 3 * second / (1 + 2 * second)])


def test_a_comparisons_draws_are_kept_but_are_no_part_of_it(valued):
    found = valued(forms.histories(), states=forms.STATES, age=45, sex="F", icd="M54").details.comparison
    copy = replace(found)
    sampling = Sampling(draws=3)
    assert found.drawn(sampling) is found.drawn(sampling)
    assert found == copy
    assert "_drawn" not in repr(found)
    calibrated = replace(found, working_at_start=0.2)
    assert_allclose(calibrated.starters.share_working(calibrated.drawn(sampling)), [0.2] * 3)


def test_draws_at_the_norm_are_exact_at_each_pieces_nodes_for_each_sex_and_group():
    """Ages 16 to 28 have 5 nodes, at 22 + 6 cos(18°, 54°, ...). The rest have 8, at 47 + 19 cos(11.25°, ...)."""
    bands = [Band(first=16, last=27, sex="both", rate=0.3), Band(first=28, last=29, sex="both", rate=0.9)]
    choices = replace(Choices.of(published()), rates=EmploymentRates(source="two bands", bands=bands))
    nodes = [16, 18, 22, 25, 27, 28, 31, 36, 43, 50, 57, 62, 65]
    age, female, group = np.array([(age, *kind) for age in nodes for kind in ((0, 37), (1, 37), (1, 5))]).T
    persons = {"age": age.astype(float), "female": female.astype(float)}
    sampling = Sampling(draws=2)
    chain = sampling.draw(references.chain_at_the_norm(choices))
    exact = chain.evaluate(People(persons | {"eq5d_index": norms()[female, age]}, group))
    found = references.work_in("population", choices, sampling, 66)(People(persons, group))
    assert_allclose(found, [exact["p_working"], exact["days_off"]], rtol=1e-10)


@pytest.mark.parametrize("reference", references.REFERENCES)
def test_a_reference_health_does_not_depend_on_the_value_set_of_the_patients(reference):
    choices = Choices.of(published()).adjusted("utility-spread")
    person = People({"age": np.array([45.0]), "female": np.ones(1)}, np.array([37]))
    on_5l, on_3l = (references.work_in(reference, each, None, 66) for each in (choices.for_means_on("5l-uk"), choices))
    assert_allclose(on_5l(person), on_3l(person))


def test_a_spell_of_no_length_at_the_horizon_has_the_last_periods_weight():
    usual = spells([0, 1], [1, 2], np.array([[1], [0.5]]))
    new = spells([0, 1, 2], [1, 2, 2])
    _, weights = SharedPeriods(usual, new).health_weights(usual.share, new.share)
    assert weights.ravel().tolist() == [1, 0.5, 0.5]


def test_two_states_need_32_evaluations_each_for_50_working_years(valued):
    found = valued(forms.histories(), states=forms.STATES, age=45, sex="F", icd="M54", retirement_age=66)
    comparison = found.details.comparison
    assert workforce.count_nodes(comparison.trace.states, {}, comparison.settings, comparison.chain) == 64


def test_each_of_two_pieces_has_its_own_terms():
    pieces = AgePieces((16, 20, 29))
    polynomial = pieces.polynomials(with_steps(pieces.nodes)[None, :, None])[0, :, 0]
    assert_allclose(pieces.terms_at(np.array([19.0, 25])) @ polynomial, [8, -20])


def test_a_few_ages_stand_for_a_whole_working_life():
    pieces = AgePieces((16, 66))
    ages = np.arange(16, 66, 0.25)
    weights = np.exp(-(((ages - 50) / 10) ** 2))
    nodes, node_weights = pieces.quadrature(ages, weights)
    assert_allclose(node_weights @ pieces.terms_at(nodes), weights @ pieces.terms_at(ages), atol=1e-10)
