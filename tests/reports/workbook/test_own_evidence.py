"""The user's own evidence in the live workbook, against Python: as it is stored, and as LibreOffice recalculates it."""

import pandas as pd
import pytest

import prodloss
from recalculation import Saved
from support import by_hand
from workbooks import DRAWS, assert_same, assert_stored_values_are_right

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.errors.ProdlossWarning")

TRACE = pd.DataFrame(
    [
        (arm, cycle, 80 * stay**cycle, 100 * live**cycle - 80 * stay**cycle, 100 - 100 * live**cycle)
        for arm, stay, live in (("usual", 0.6, 0.9), ("new", 0.8, 0.95))
        for cycle in range(5)
    ],
    columns=["arm", "cycle", "well", "ill", "dead"],
)
STATES = pd.DataFrame(
    {
        "state": ["well", "ill"],
        "eq5d_state": [11121, 22322],
        "employed": [0.8, 0.5],
        "absence": [0.05, 0.2],
        "presenteeism": [0.1, 0.6],
        "leave_days": [0, 12],
    }
)
UTILITIES = STATES.drop(columns=["eq5d_state", "employed"]).assign(utility=[0.8, 0.4])
CONSUMPTION = pd.DataFrame(
    {"age_band": ["0-64", "0-64", "65+"], "sex": ["M", "F", "all"], "consumption": [14_000, 12_000, 21_000]}
)
MEMBERS = pd.DataFrame({"age": [14, 30.25, 63.5, 70], "sex": [*"MFMF"], "weight": [1, 2, 4, 1]})
LONG = TRACE.melt(["arm", "cycle"], ["well", "ill"], "state", "weight").merge(STATES)
LONG = LONG.assign(start=1.5 * LONG.cycle, end=1.5 * LONG.cycle + 1.5).drop(columns="cycle")

MODEL = {"input": TRACE, "states": STATES, "cycle_length": 1, "icd": "M54", "leave": {"new": 100, "usual": 5}}
PEOPLE = {"age": 62, "female": 0.4}
OBSERVED = {"method": "observed", "presenteeism_share": 0.5, "consumption": CONSUMPTION}
DUTCH = {"method": "friction", "friction_days": 115, "short_absence": True}
CALIBRATED = {"employment_rates": "uk", "working_at_start": 0.4}
CASES = {
    "observed": MODEL | PEOPLE | OBSERVED | {"effect_share": 0.7},
    "friction, with both spreads": MODEL
    | PEOPLE
    | DUTCH
    | {"states": UTILITIES, "adjust": "utility-spread", "age_sd": 6},
    "listed cohort": MODEL | {"cohort": MEMBERS, "consumption": CONSUMPTION, "cycle_length": 40},
    "long input": PEOPLE | OBSERVED | {"input": LONG, "icd": "M54", "leave": 20, "age_sd": 9},
    "calibrated": MODEL | DUTCH | CALIBRATED | {"cohort": MEMBERS, "states": UTILITIES, "adjust": "utility-spread"},
    "only a spell of leave": MODEL | PEOPLE | {"states": STATES[["state", "eq5d_state"]], "half_cycle": "end"},
}
RESULTS = "observed_production leave_cost short_absence_cost consumption productivity_gain gain_from_survival"


def value(options):
    given = dict(options)
    return prodloss.value(given.pop("input"), "usual", draws=DRAWS, **given)


def assert_matches(book, result):
    for name in RESULTS.split():
        if name in result.table and result.table[name].notna().any():
            assert_same(book[f"result_{name}"], result.table[name], atol=1e-9, what=name)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evidence")
    for name, options in CASES.items():
        value(options).write_workbook(folder / f"{name}.xlsx")
    return {name: Saved(folder / f"{name}.xlsx") for name in CASES}


@pytest.mark.parametrize("name", CASES)
def test_the_stored_results_are_pythons(stored, name):
    assert_matches(stored[name], value(CASES[name]))
    assert stored[name]["valuation_status"] == "Every input is in range."


def test_libreoffice_agrees_and_follows_the_inputs(stored, recalculate, tmp_path):
    names = ["observed", "friction, with both spreads", "listed cohort"]
    paths = {name: stored[name].save_changed(tmp_path / f"{name}.xlsx", {}) for name in names}
    cells = {"in_presenteeism_share": 0.2, "in_leave_1": 40, "in_states_absence": {1: 0.4}, "in_age_sd": 7}
    cells |= {"in_states_leave_days": {0: 3}, "in_consumption_women": {0: 9000}}
    paths["changed"] = stored["observed"].save_changed(tmp_path / "changed.xlsx", cells)
    paths["gap"] = stored["observed"].save_changed(tmp_path / "gap.xlsx", {"in_consumption_men": {1: None}})
    books = recalculate(paths)

    for name in names:
        assert_stored_values_are_right(stored[name], books[name])
    changes = {"presenteeism_share": 0.2, "leave": {"new": 40, "usual": 5}, "age_sd": 7}
    changes["states"] = STATES.assign(absence=[0.05, 0.4], leave_days=[3, 12])
    changes["consumption"] = CONSUMPTION.replace(12_000, 9000)
    assert_matches(books["changed"], value(CASES["observed"] | changes))
    assert "no consumption" in books["gap"]["dropin_status"]


def test_the_drop_in_has_a_table_for_each_sum_over_states(run, write, tmp_path):
    flags = ["--age", "45", "--sex", "F", "--icd", "M54", "--earnings", "30000", "--consumption", "9000"]
    flags += ["--presenteeism-share", "0.5", "--short-absence", "--draws", "2", "-o", tmp_path / "drop-in.xlsx"]
    run("workbook", "--states", write(STATES.to_csv(index=False), "states.csv"), *flags)
    book = Saved(tmp_path / "drop-in.xlsx")
    ill = by_hand("22322", 45.5)
    expected = {
        "observed_production": 30_000 * 0.5 * 0.8 * 0.7,
        "leave_cost": 30_000 * ill["p_working"] * 12 / 260.9,
        "short_absence_cost": 30_000 * ill["p_working"] * ill["days_off"] / 30,
        "consumption": 9000,
    }
    for name, amount in expected.items():
        assert book[f"dropin_{name}"][0][1] == pytest.approx(amount)
        assert book[f"dropin_{name}_discounted"][0][1] == pytest.approx(amount / 1.035**0.5)
    assert book["dropin_consumption"][-1] == [9000, 9000]
