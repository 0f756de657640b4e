"""Public data that was made elsewhere. These tests skip where it is absent."""

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from prodloss import ProductivityLossModel


@pytest.mark.parametrize(
    ("prefix", "scored", "working", "days"), [("Pre-Op Q", 3512, 0.357, 3.02), ("Post-Op Q", 3594, 0.567, 0.90)]
)
def test_nhs_proms_runs_as_published(run, shared, prefix, scored, working, days):
    path = shared / "outside" / "nhs_proms_hip_2018_19.csv"
    result = run("predict", path, "--prefix", prefix, "--icd", "M16")
    given = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert result.text[list(given)].equals(given)
    table = result.table.dropna(subset="p_working")
    assert (len(given), len(table)) == (10_000, scored)
    assert (round(table.p_working.mean(), 3), round(table.days_off.mean(), 2)) == (working, days)
    assert (table.eq5d_index - table[f"{prefix} EQ5D Index"]).abs().max() < 1e-9


def test_employment_in_the_us(shared):
    adults = pd.read_csv(shared / "outside" / "meps_2015_employment.csv").query("18 <= age <= 64")
    predicted = ProductivityLossModel("p_working").fit(adults).predict(adults)
    assert (len(adults), round(roc_auc_score(adults.in_work, predicted), 3)) == (9808, 0.759)


def test_every_5l_state_has_the_crosswalks_value(shared):
    values = pd.read_csv(shared / "outside" / "crosswalk_uk_values.csv")
    model = ProductivityLossModel("eq5d_index", eq5d="5L", age=45, sex="F", icd="all").fit(values)
    assert len(values) == 3125
    assert abs(model.predict(values) - values.uk_index).max() <= 0.0006
