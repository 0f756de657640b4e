"""From totals that are typed here to a decision, by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import array, nan
from numpy.testing import assert_allclose

from prodloss import InputError
from prodloss.records.earnings import Earnings
from prodloss.valuation.appraisal import Appraisal, Outcomes, other_arms
from prodloss.valuation.pricing import Pricing
from prodloss.valuation.settings import Settings
from prodloss.valuation.severity import Peers, quality_adjusted_life_expectancy

SETTINGS = Settings(Earnings.flat(1), discount_qalys=0.015)
CHANGE = "new - usual"
TERMS = Pricing(threshold=20_000, unit_price=100)


def arm(production, **totals):
    arrays = {name: np.atleast_1d(values).astype(float) for name, values in totals.items()}
    return Outcomes({"production": np.atleast_1d(production).astype(float)}, **arrays)


USUAL = arm(10_000, qalys=2, cost=5000, units=1, qalys_at_reference_rate=0.8)
NEW = arm(13_000, qalys=2.5, cost=9000, units=9, gain_from_health=1000)


def appraised(pricing=TERMS, usual=USUAL, new=NEW, **others):
    return Appraisal("usual", SETTINGS, pricing, {"new": new, "usual": usual, **others})


def row(appraisal, label):
    return {name: values[0] for name, values in appraisal.rows[label].items()} | appraisal.verdicts[label]


def test_every_cell_by_hand():
    appraisal = appraised()
    assert list(appraisal.rows) == ["usual", "new", CHANGE]
    assert row(appraisal, "new") == pytest.approx(
        {
            "qalys": 2.5,
            "production": 13_000,
            "cost": 9900,
            "frontier_icer": 3600,
            "dominance": None,
            "frontier_icer_without_productivity": 9600,
            "dominance_without_productivity": None,
        }
    )
    assert row(appraisal, CHANGE) == pytest.approx(
        {
            "qalys": 0.5,
            "production": 3000,
            "productivity_gain": 3000,
            "gain_from_health": 1000,
            "gain_from_survival": 2000,
            "cost": 4000 + 8 * 100,
            "icer": (4800 - 3000) / 0.5,
            "icer_without_productivity": 4800 / 0.5,
            "icer_note": None,
            "icer_note_without_productivity": None,
            "net_benefit": 10_000 - 1800,
            "net_benefit_without_productivity": 10_000 - 4800,
            "price": (10_000 - 1000) / 8,
            "price_without_productivity": (10_000 - 4000) / 8,
        }
    )
    assert_allclose(appraisal.prices(array([0, 40_000]), productivity=True), [[-1000 / 8, 19_000 / 8]])
    assert_allclose(appraisal.prices(array([0]), productivity=False), [[-4000 / 8]])


@pytest.mark.parametrize(
    ("typed", "extra_cost"), [({"incremental_cost": {"new": 700}}, 700 + 800), ({"units": {"new": 3}}, 4000 + 300)]
)
def test_typed_terms_win_and_the_arms_cost_follows_them(typed, extra_cost):
    appraisal = appraised(replace(TERMS, **typed))
    assert [row(appraisal, label)["cost"] for label in appraisal.rows] == [5100, 5100 + extra_cost, extra_cost]


def test_without_a_unit_price_there_is_a_price_and_no_ranking():
    appraisal = appraised(Pricing(threshold=20_000))
    change = row(appraisal, CHANGE)
    assert (appraisal.has_prices, appraisal.decides, "icer" in change) == (True, False, False)
    assert_allclose([row(appraisal, "new")["cost"], change["cost"], change["net_benefit"]], [9000, 4000, nan])


def test_what_each_kind_of_input_allows():
    no_product = {"usual": arm(1, qalys=1, cost=1), "new": arm(2, qalys=2, cost=2)}
    no_costs = {"usual": arm(1, qalys=1), "new": arm(2, qalys=2, units=1)}
    no_qalys = {"usual": arm(1, cost=1), "new": arm(2, cost=2)}
    for appraisal, decides in [
        (appraised(Pricing(threshold=1), **no_product), True),
        (appraised(Pricing(unit_price=0)), True),
        (appraised(TERMS, **no_costs), False),
        (appraised(Pricing(), **no_qalys), False),
        (Appraisal("usual", SETTINGS, Pricing(), {"usual": no_product["usual"]}), False),
    ]:
        assert (appraisal.decides, appraisal.has_prices) == (decides, False)


def test_the_severity_weight_multiplies_qalys_in_every_decision():
    appraisal = appraised(replace(TERMS, peers=Peers(40, 0.5)))
    expected = quality_adjusted_life_expectancy(40, 0.5, 0.035)
    change = row(appraisal, CHANGE)
    names = ["absolute_shortfall", "proportional_shortfall", "severity_weight", "qalys", "icer", "net_benefit", "price"]
    by_hand = [expected - 0.8, 1 - 0.8 / expected, 1.7, 0.5, 1800 / 0.85, 17_000 - 1800, (17_000 - 1000) / 8]
    assert [change[name] for name in names] == pytest.approx(by_hand)


def test_replicates_give_means_intervals_and_probabilities():
    usual = arm(0, qalys=0, cost=0)
    new = arm([500, 500, 500, 0, 4000], qalys=[0.1, 0.2, 0.3, 0.4, 0.5], cost=[2300, 4300, 1000, 9000, 15_000])
    new = replace(new, gain_from_health=array([1, 2, 3, 4, nan]))
    point = {"usual": usual.mean(), "new": new.mean()}
    appraisal = Appraisal(
        "usual", SETTINGS, Pricing(threshold=20_000), point, {"usual": usual, "new": new}, list("abcde"), level=0.5
    )
    assert [row(appraisal, CHANGE)[name] for name in ("qalys", "cost", "production")] == pytest.approx(
        [0.3, 6320, 1100]
    )
    assert_allclose(appraisal.bounds("qalys"), [[0, 0], [0.2, 0.4], [0.2, 0.4]])
    assert_allclose(appraisal.bounds("productivity_gain"), [[nan, nan], [nan, nan], [500, 500]])
    assert np.isnan(appraisal.bounds("gain_from_health")).all()
    assert row(appraisal, "new")["probability_cost_effective"] == 3 / 5
    assert row(appraisal, "usual")["probability_cost_effective_without_productivity"] == 4 / 5
    assert "probability_cost_effective" not in row(replace(appraisal, sims=None), "new")
    assert "probability_cost_effective" not in row(replace(appraisal, pricing=Pricing()), "new")


BARE = {"usual": arm(1, qalys=1), "new": arm(2, qalys=2)}


@pytest.mark.parametrize(
    ("pricing", "arms", "message"),
    [
        (Pricing(), {"usual": arm(nan)}, "needs an input that is absent"),
        (Pricing(), {CHANGE: NEW}, "a comparison's label"),
        (Pricing(threshold=0), {"usual": arm(1)}, "a price needs QALYs"),
        (Pricing(peers=Peers(40, 0)), {"usual": arm(1)}, "severity.* needs QALYs"),
        (Pricing(incremental_cost={"new": 1}), BARE | {"third": arm(3)}, 'needs ARM=N for "third"'),
        (Pricing(units={"new": 1}), BARE | {"third": arm(3)}, 'needs ARM=N for "third"'),
        (Pricing(units={"new": 1}), BARE, "needs the cost of everything else"),
        (Pricing(unit_price=0), BARE, "needs the units of the product"),
    ],
)
def test_terms_that_do_not_fit_the_totals_are_refused(pricing, arms, message):
    with pytest.raises(InputError, match=message):
        appraised(pricing, **arms)


def test_a_term_typed_for_one_arm_leaves_the_others_to_the_tables():
    appraisal = appraised(replace(TERMS, incremental_cost={"new": 0}, units={"new": 1}), third=NEW)
    assert [row(appraisal, label)["cost"] for label in appraisal.labels.values()] == [100, 4800]


def test_the_comparator_must_be_an_arm():
    assert other_arms(["b", "usual", "a"], "usual") == ["b", "a"]
    with pytest.raises(InputError, match="is not an arm"):
        other_arms(["a"], "usual")


def test_no_cell_is_a_negative_zero():
    assert not np.signbit(appraised(usual=arm(-0.0, qalys=2, cost=5000)).rows["usual"]["production"]).any()


def test_quantities_are_each_arms_own_and_their_difference():
    arms = {"usual": replace(USUAL, qalys_from_trace=array([1.5])), "new": replace(NEW, qalys_from_trace=array([4.0]))}
    assert appraised(**arms).quantities == {
        "usual": {"qalys_from_trace": 1.5, "units": 1},
        "new": {"qalys_from_trace": 4, "units": 9},
        CHANGE: {"qalys_from_trace": 2.5, "units": 8},
    }
    assert appraised(replace(TERMS, units={"new": 3})).quantities["new"]["units"] == 4
    assert np.isnan([each["units"] for each in appraised(Pricing(), **BARE).quantities.values()]).all()


WITH_PRODUCT = {
    "usual": arm(0, qalys=1, cost=1000, product_cost=2000, units=20),
    "new": arm(500, qalys=1.5, cost=5500, product_cost=10_000, units=100),
}


@pytest.mark.parametrize(("terms", "extra"), [({}, 8000), ({"unit_price": 50, "list_price": 100}, 4000)])
def test_a_models_own_product_cost_stands_unless_there_is_a_unit_price(terms, extra):
    change = row(appraised(Pricing(threshold=20_000, **terms), **WITH_PRODUCT), CHANGE)
    assert change["cost"] == 4500 + extra
    assert change["price_cut"] == 1 - (10_000 - 4000) / 8000
    assert change["price_cut_without_productivity"] == 1 - (10_000 - 4500) / 8000


def test_a_price_cut_needs_a_threshold_and_the_products_cost():
    assert appraised(Pricing(threshold=1), **WITH_PRODUCT).has_price_cuts
    assert not appraised(Pricing(), **WITH_PRODUCT).has_price_cuts
    assert not appraised().has_price_cuts


def test_a_unit_price_beside_a_product_cost_needs_the_list_price():
    with pytest.raises(InputError, match="which turns product_cost into units"):
        appraised(TERMS, **WITH_PRODUCT)


def test_intervals_are_of_95_percent_unless_told_otherwise():
    replicates = {"usual": USUAL, "new": replace(NEW, qalys=np.arange(201.0))}
    assert_allclose(replace(appraised(), replicates=replicates).bounds("qalys")[1], [5, 195])
