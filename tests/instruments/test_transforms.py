from statistics import mean, stdev

import numpy as np
import pytest

from prodloss import InputError
from prodloss.instruments import modify_over_60s, rescale_vas, tto_value, vas_to_tto


def test_tto_values_span_what_section_2_1_says():
    assert tto_value([10, 6.25, 0, np.nan]) == pytest.approx([1, 0.625, 0, np.nan], nan_ok=True)
    assert tto_value([0.25, 9.75], True, bounded=False) == pytest.approx([-0.026, -39], abs=0.0005)
    years_in_the_state = np.array([9.75, 4, 0.25])
    assert tto_value(10 - years_in_the_state, True) == pytest.approx(years_in_the_state / 10 - 1)
    assert tto_value([0.5, 0.5], [0, 1], bounded=False, horizon=2) == pytest.approx([0.25, -1 / 3])


def test_vas_is_rescaled_by_each_persons_anchors():
    assert rescale_vas([60, 60, 5], [100, 90, 95], [0, 30, 20]) == pytest.approx([0.6, 0.5, -0.2])


def test_vas_to_tto_gives_the_short_duration_tariffs():
    """State 11112 is printed as 0.837 in A25 and 0.916 in A29, and as 0.888 in A27 and 0.973 in A31."""
    assert (vas_to_tto(0.837), vas_to_tto(0.888, "median")) == pytest.approx((0.916, 0.973), abs=0.0005)


def test_only_older_peoples_values_below_zero_are_modified():
    old, young = [-0.9, -0.3, 0.4], [-0.5, 0.1, 0.3, 0.6]
    found = modify_over_60s(
        [*old, *young, 0.8, np.nan], [33333] * 7 + [11112, 33333], [60, 75, 80, 59, 30, 20, 45, 70, 70]
    )
    moved = [mean(young) + stdev(young) * (x - mean(old)) / stdev(old) for x in old[:2]]
    assert found == pytest.approx([*moved, 0.4, *young, 0.8, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: tto_value([5, 11]), "from 0 to 10. Mend position 1"),
        (lambda: tto_value(5, 2), "true or false"),
        (lambda: tto_value(10, True, bounded=False), "some time"),
        (lambda: rescale_vas(50, 40, 40), "above dead"),
        (lambda: rescale_vas([50, 999], 100, 0), "from 0 to 100"),
        (lambda: tto_value([1, 2], [0, 1, 0]), "one length"),
        (lambda: modify_over_60s([-0.5], [33333], [999]), "age in years"),
        (lambda: vas_to_tto(69), "from -1 to 1"),
        (lambda: modify_over_60s([-0.5, 0.1], [33333] * 2, [70, 30]), "two valuations from each age group"),
        (lambda: modify_over_60s([-0.5], [33333], [70, 30]), "one length"),
    ],
)
def test_impossible_input(call, phrase):
    with pytest.raises(InputError, match=phrase):
        call()
