"""A model's own total QALYs, held against those of its trace."""

from dataclasses import replace

import numpy as np
import pytest

import hand_built
from prodloss.records.trace import Arm, Counts
from prodloss.valuation.appraisal import Outcomes
from prodloss.valuation.reconciliation import (
    LARGEST_GAP,
    QalysTwice,
    Timing,
    qalys_twice,
    timing_in_force,
    timing_that_fits,
)

STATES = hand_built.states(["11111"], utility=[1])
LONG = hand_built.trace(STATES, usual=[(0, 0, 1, 1)])


def markov(alive=(1, 0.5, 0.25), half_cycle="average"):
    counts = Counts(["well"], np.zeros(1, int), np.reshape(alive, (-1, 1, 1)), np.ones(1), 1.0, half_cycle)
    return hand_built.trace(STATES, usual=Arm.of(counts))


def fitting(trace, in_totals, gap=0.1, **choices):
    by_arm = {"usual": QalysTwice(in_totals, in_totals * (1 + gap))}
    return timing_that_fits(trace, hand_built.settings(**choices), by_arm)


def test_only_arms_whose_trace_gives_qalys_are_compared():
    point = {"usual": Outcomes({}, qalys=np.array([2.0]), qalys_from_trace=np.array([3.0])), "new": Outcomes({})}
    assert qalys_twice(point) == {"usual": QalysTwice(2, 3)}


def test_a_gap_is_a_share_of_the_totals_or_of_what_rounding_hides():
    assert [QalysTwice(-2, 1).gap, QalysTwice(0, 0.001).gap] == [1.5, 2]


def test_a_trace_may_miss_the_totals_by_a_quarter():
    assert QalysTwice(4, 3).gap <= LARGEST_GAP < QalysTwice(4, 2.99).gap


def test_gains_at_the_limit_of_rounding_have_no_sign():
    assert not QalysTwice(0.0005, -1).have_opposite_signs
    assert not QalysTwice(1, -0.0005).have_opposite_signs


def test_long_input_has_no_half_cycle():
    assert timing_in_force(LONG, hand_built.settings()) == (None, "middle")
    assert timing_in_force(markov(), hand_built.settings(discount_at="end")) == ("average", "end")
    assert Timing("start", "end").changes_from(Timing("start", "middle")) == {"discount_at": "end"}


@pytest.mark.parametrize(
    ("trace", "in_totals", "timing"),
    [
        (markov(), 1 + 0.5 / 1.1, ("start", "start")),
        (markov(), 0.5 / 1.1 + 0.25 / 1.21, ("end", "end")),
        (markov([1], "none"), 1 / 1.1, ("none", "end")),
        (LONG, 1, (None, "start")),
        (LONG, 1.0009, (None, "start")),
        (LONG, 1.0011, None),
        (LONG, 1 / 0.999, (None, "start")),
    ],
)
def test_a_timing_is_named_if_it_gives_the_totals_to_a_thousandth(trace, in_totals, timing):
    assert fitting(trace, in_totals) == timing


def test_no_other_timing_is_sought_within_two_percent_or_without_utilities():
    assert fitting(LONG, 1, gap=0.021) == (None, "start")
    assert timing_that_fits(LONG, hand_built.settings(), {"usual": QalysTwice(50, 51)}) is None
    fifty_years = hand_built.trace(STATES, usual=[(0, 0, 50, 1)])
    assert timing_that_fits(fifty_years, hand_built.settings(discount=0), {"usual": QalysTwice(50, 51)}) is None
    assert fitting(replace(LONG, states=hand_built.states(["11111"])), 1) is None


def test_of_timings_that_fit_alike_the_one_that_changes_least_is_named():
    """At so low a rate, the points of discounting differ by under a millionth."""
    assert fitting(markov(), 1.5, discount=4e-7) == ("start", "middle")
    assert fitting(markov(), 1.5, discount=2e-6) == ("start", "start")
