import numpy as np
import pytest
from scipy import stats

import uncertainty_studies
from cohorts import Assumptions
from prodloss.chain.model_file import published
from rebuild_covariances import rebuild

REGRESSIONS = {(stage, name): r for stage, s in published().stages.items() for name, r in s.models.items()}


def test_the_script_gives_the_stored_covariances():
    rebuilt = rebuild(Assumptions())
    for (stage, name), stored in REGRESSIONS.items():
        again = rebuilt.stages[stage].models[name]
        assert np.linalg.eigvalsh(stored.correlation()).min() > 0
        np.testing.assert_allclose(again.correlation(), stored.correlation(), atol=1e-5)
        np.testing.assert_allclose(again.column("se"), stored.column("se"), rtol=1e-4)


@pytest.mark.parametrize("key", [key for key in REGRESSIONS if key[0] in ("off_sick", "employment")])
def test_some_unrounded_coefficient_gives_the_printed_interval_or_p_value(key):
    for c in REGRESSIONS[key].coefficients:
        unrounded = c.value + np.linspace(-0.005, 0.005, 2001)
        if c.printed_interval:
            ends = np.column_stack([unrounded - 1.959964 * c.se, unrounded + 1.959964 * c.se])
            assert (ends.round(2) == c.printed_interval).all(axis=1).any(), c.term
        else:
            p = 2 * stats.norm.sf(abs(unrounded) / c.se)
            assert (p < 0.001 if c.printed_p == "<0.001" else p.round(3) == float(c.printed_p)).any(), c.term


def test_rebuilt_intervals_are_close_to_the_true_ones_where_those_are_known():
    found = uncertainty_studies.recovery(replicates=4)
    for stage in ("mapping to SF-6D", "employment"):
        rebuilt = found.loc[stage, "rebuilt"]
        assert 0.9 < rebuilt["median"] < 1.15
        assert 0.75 < rebuilt.low < rebuilt.high < 1.4
        assert rebuilt.coverage == pytest.approx(found.loc[stage, "full"].coverage, abs=0.04)
        assert found.loc[stage, "independent"]["median"] > 3
