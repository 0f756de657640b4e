"""How the utility spread lays its tracks, on a value set of five states."""

from dataclasses import dataclass
from unittest import mock

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from prodloss import data
from prodloss.chain.profiles import PARAMETERS, bundled_profiles
from prodloss.chain.utility_spread import Tracks

VALUES = np.array([1, 0.75, 0.5, 0.25, 0])


@dataclass
class Given:
    """A profile that has these mixes whatever the illness, unless there is another for the SD of illness."""

    mixes: list
    by_sd: dict | None = None

    def shares(self, illness, sd):
        return np.array([self.by_sd[sd]] if sd in (self.by_sd or {}) else self.mixes, dtype=float)


def usual_mix(mean, mixes, values=VALUES):
    return Tracks(np.array(values), [(1, Given(mixes))]).shares(np.array(mean))


def at_the_ends(share):
    """A mix whose mean is a half, with this share in the best state and as many in the worst."""
    return [share, 0, 1 - 2 * share, 0, share]


def test_a_track_starts_from_the_last_of_the_worst_states():
    assert_allclose(usual_mix(0.25, [[1, 0, 0, 0, 0]], values=[1, 0, 0.5, 0, 0.2]), [0.25, 0, 0, 0.75, 0])


def test_a_track_passes_over_a_mix_that_is_empty_or_whose_mean_does_not_rise():
    mixes = [[0, 0, 0, 0, 0], [0, 0, 3, 0, 0], [0, 1, 0, 1, 0], [0, 0, 0, 1, 0]]
    assert_allclose(usual_mix([0.25, 0.75], mixes), [[0, 0, 0.5, 0, 0.5], [0.5, 0, 0.5, 0, 0]])


def test_a_track_ends_in_full_health_even_if_another_state_is_valued_as_highly():
    assert_allclose(usual_mix(1, [[0, 1, 0, 0, 0]], values=[1, 1, 0.5, 0.25, 0]), [1, 0, 0, 0, 0])


def test_a_track_is_laid_from_the_illest_groups_to_the_fittest_in_steps_that_are_finest_in_the_middle():
    profile = mock.Mock(wraps=Given([at_the_ends(0.25)]))
    Tracks(VALUES, [(1, profile)])
    illness, sd = profile.shares.call_args.args
    assert_allclose(np.arcsinh(illness), 0.015 * np.arange(300, -301, -1), atol=1e-12)
    assert sd == 1


def test_kinds_of_people_are_pooled_by_their_weights():
    tracks = Tracks(VALUES, [(0.75, Given([at_the_ends(0)])), (0.25, Given([at_the_ends(0.5)]))])
    assert_allclose(tracks.shares(np.array(0.5)), at_the_ends(0.125))


def test_a_track_that_is_no_wider_or_narrower_than_its_neighbour_is_not_used():
    """Each mix that has the two states beside the middle is out of order, or ties. So no blend may hold them."""
    by_sd = {
        0.7: [0.0625, 0.4375, 0, 0.4375, 0.0625],
        0.35: [0, 0.5, 0, 0.5, 0],
        0.0: at_the_ends(0.0625),
        1.4: at_the_ends(0.25),
        2.0: [0.0625, 0.4375, 0, 0.4375, 0.0625],
        3.0: at_the_ends(0.3125),
        5.0: [0.25, 0.25, 0, 0.25, 0.25],
    }
    tracks = Tracks(VALUES, [(1, Given([at_the_ends(0.125)], by_sd))])
    shares = np.arange(33) / 64
    found = tracks.shares(np.full(33, 0.5), np.sqrt(shares / 2))
    assert_allclose(found, [at_the_ends(share) for share in shares], atol=1e-9)


def test_a_state_that_no_usual_mix_holds_still_has_all_of_a_group_without_any_spread():
    tracks = Tracks(VALUES, [(1, Given([at_the_ends(0.25)]))])
    assert_allclose(tracks.shares(np.array(0.75), np.array(0.0)), [0, 1, 0, 0, 0])


def test_each_bundled_profile_has_its_own_rows():
    kinds = pd.read_csv(data.FOLDER / PARAMETERS).groupby("kind", sort=False)
    for (weight, profile), (_, rows) in zip(bundled_profiles.__wrapped__(), kinds, strict=True):
        found = np.column_stack([np.full(5, weight), profile.slopes, profile.cuts])
        assert_allclose(found, rows[["weight", "slope", "cut1", "cut2"]])
