"""A small model of the user's own, built around the Drop-in sheet and recalculated by LibreOffice."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import prodloss
from recalculation import Saved
from support import ROOT
from workbooks import assert_same, made, model_at_draw

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.errors.ProdlossWarning")

CYCLES = 30
STATES = pd.DataFrame({"state": ["well", "#N/A", "dead"], "eq5d_state": ["11121", "22232", None], "icd10": "M05"})
WELL, ILL = 0.9 ** np.arange(CYCLES + 1), 0.97 ** np.arange(CYCLES + 1) - 0.9 ** np.arange(CYCLES + 1)
TRACE = pd.DataFrame({"arm": "a", "cycle": range(CYCLES + 1), "well": WELL, "#N/A": ILL, "dead": 1 - WELL - ILL})
COHORT = {"age": 50, "age_sd": 10, "female": 0.6, "cycle_length": 0.5}
TABLES = ["production_discounted", "absence_cost_discounted", "production", "absence_cost"]
PAY = pd.DataFrame({"age": ["16-19", "20-29", "30-39", "40-49", "50-59", "60+"], "earnings": np.arange(1, 7) * 1e4})
TRIALS = {
    "as made": ({}, {}),
    "a state, the mean age and the draw": (
        {"in_states_eq5d": {1: 32223}, "in_mean_age": 63.4, "psa_draw": 2},
        {"states": STATES.replace("22232", "32223"), "age": 63.4, "model": 2},
    ),
    "utilities, one age and long cycles": (
        {"in_states_eq5d": {0: None, 1: None}, "in_states_utility": {0: 0.8, 1: -0.1}, "in_age_sd": 0}
        | {"in_mean_age": 3, "in_cycle_length": 3, "in_female": 0, "in_pay_men": {5: 12_345}},
        {"states": STATES.drop(columns="eq5d_state").assign(utility=[0.8, -0.1, 0]), "age_sd": None}
        | {"age": 3, "cycle_length": 3, "female": 0, "earnings": PAY.replace(5e4, 12_345)},
    ),
    "the oldest": ({"in_mean_age": 100, "in_youngest": 66}, {"age": 100, "age_range": "66-100"}),
    "a cut spread": (
        {"in_mean_age": 70, "in_youngest": 60, "in_oldest": 85, "in_age_sd": 4},
        {"age": 70, "age_range": "60-85", "age_sd": 4},
    ),
}
DOUBTFUL = {
    "late retirement": {"in_retirement_age": 67},
    "negative pay": {"in_pay_men": {3: -1}},
    "monthly pay": {"in_earnings": 3500},
    "unpaid": {"in_earnings": 0},
    "years of work": {"in_earnings": 1},
}
PERSON = {"cycle_length": 1, "age": 45, "sex": "F", "icd": "M05"}


def add_host(path):
    """A trace in formulas, its half-cycle correction, and one SUMPRODUCT for each table, as the docs say."""
    book = openpyxl.load_workbook(path)
    host = book.create_sheet("Host")
    host.append([1, 0])
    for row in range(1, CYCLES + 1):
        host.append([f"=A{row}*0.9", f"=(A{row}+B{row})*0.97-A{row + 1}"])
    for row, name in enumerate(TABLES, 1):
        cycles = f"INDEX(dropin_{name},1,1):INDEX(dropin_{name},{CYCLES},2)"
        host[f"D{row}"] = f"=SUMPRODUCT((A1:B{CYCLES}+A2:B{CYCLES + 1})/2,{cycles})"
    book.save(path)


@pytest.fixture(scope="module")
def books(tmp_path_factory, recalculate):
    folder = tmp_path_factory.mktemp("drop-in")
    made(folder / "host.xlsx", states=STATES, earnings=PAY, **COHORT)
    add_host(folder / "host.xlsx")
    host, example = Saved(folder / "host.xlsx"), made(folder / "example.xlsx")
    paths = {name: host.save_changed(folder / f"{name}.xlsx", cells) for name, (cells, _) in TRIALS.items()}
    paths["no pay"] = host.save_changed(folder / "no pay.xlsx", {"in_pay_women": {6: None}})
    for name, cells in DOUBTFUL.items():
        paths[name] = host.save_changed(folder / f"{name}.xlsx", cells)
    typed = {"in_states_name": {3: "mine"}, "in_states_utility": {3: 0.5}, "in_states_diagnosis": {3: "C50"}}
    for age in (0, 65.5):
        paths[age] = example.save_changed(folder / f"aged {age}.xlsx", typed | {"in_mean_age": age})
    return recalculate(paths)


@pytest.mark.parametrize("name", TRIALS)
def test_a_host_model_matches_python(books, name):
    options = {"states": STATES, "earnings": PAY, **COHORT, **TRIALS[name][1]}
    if "model" in options:
        options["model"] = model_at_draw(options["model"])
    expected = [prodloss.value(TRACE, "a", discount=rate, **options).frame for rate in (0.035, 0)]
    assert books[name].errors() == []
    assert books[name]["dropin_status"] == "Every input is in range."
    assert_same(books[name]["Host!D1:D4"], [frame[key][0] for frame in expected for key in TABLES[2:]])


@pytest.mark.parametrize("age", [0, 65.5])
def test_the_example_takes_another_state_and_gives_0_outside_working_ages(books, age):
    assert books[age].errors() == []
    production, reached = np.array(books[age]["dropin_production"]), age + 0.5 + np.arange(100)
    assert ((production[:, :4] > 0) == ((reached >= 16) & (reached < 66))[:, None]).all()
    assert not production[(reached < 16) | (reached >= 66)].any()
    assert not production[:, 4:].any()


def test_a_typed_state_is_paid_by_age_and_sex(books):
    working = prodloss.predict(index=0.5, age=45.5, sex="F", icd="C50").table.p_working[0]
    assert books[0]["dropin_production"][45][3] == pytest.approx(working * 732.4 * 52.18, rel=1e-9)


def test_missing_pay_is_pointed_out(books):
    assert books["no pay"].errors() == []
    assert books["no pay"]["dropin_status"].startswith("Look: the cohort reaches an age that has no pay")
    assert books["no pay"]["checks_verdict"].startswith("Look")


def test_states_by_arm_need_no_trace(run, write, tmp_path):
    states = write("state,arm,utility,age\nwell,,0.9,70\nill,x,0.5,70\nill,y,0.6,70\ndead,,0,\n")
    flags = ["--states", states, "--cycle-length", "1/12", "--age-sd", "8", "--female", "50%", "--icd", "all"]
    assert run("workbook", *flags, "--draws", "2", "-o", "book.xlsx").code == 0
    book = Saved(tmp_path / "book.xlsx")
    assert book["States!A5:A7"] == ["well", "ill (x)", "ill (y)"]
    assert (book["in_states_utility"], book["in_mean_age"], len(book["dropin_production"])) == (
        [0.9, 0.5, 0.6],
        70,
        600,
    )


@pytest.mark.parametrize(("name", "remedy"), [("late retirement", "--extrapolate"), ("negative pay", "table of pay")])
def test_an_input_out_of_range_reaches_the_host_model_as_an_error(books, name, remedy):
    assert "Host!D1" in books[name].errors()
    assert books[name]["dropin_status"].startswith("Mend")
    assert remedy in books[name]["dropin_status"]


@pytest.mark.parametrize(("name", "is_low"), [("monthly pay", True), ("unpaid", True), ("years of work", False)])
def test_pay_is_checked_as_the_command_checks_it(books, name, is_low):
    result = prodloss.value(TRACE, "a", states=STATES, earnings=DOUBTFUL[name]["in_earnings"], **COHORT)
    assert any("monthly pay" in warning for warning in result.warnings) == is_low
    assert ("monthly pay" in books[name]["dropin_status"]) == is_low
    assert books[name]["checks_verdict"].startswith("Look") == is_low


@pytest.mark.parametrize("values_only", [False, True])
@pytest.mark.parametrize(
    ("case", "headers", "columns", "gain"),
    [
        ("dropin-loses-shared-row", ["well (other arms)", "well (new)", "ill"], ([0, 2], [1, 2]), 10_264.11),
        ("dropin-reorders-arms", ["well (old)", "ill (old)", "well (new)", "ill (new)"], ([0, 1], [2, 3]), 4076.88),
    ],
)
def test_every_state_is_kept_in_the_order_given(tmp_path, case, headers, columns, gain, values_only):
    folder = ROOT / "tests/models/cases" / case
    book = made(tmp_path / "book.xlsx", states=folder / "states.csv", values_only=values_only, **PERSON)
    (heading,) = [row for row in book.rows("Drop-in") if row[0] == "Cycle"]
    assert heading[3 : 3 + len(headers)] == headers
    production = np.array(book["dropin_production_discounted"])
    trace = pd.read_csv(folder / "trace.csv").set_index("arm")
    totals = []
    for arm, own in zip(("old", "new"), columns, strict=True):
        rows = trace.loc[arm, ["well", "ill"]].to_numpy()
        totals.append(((rows[:-1] + rows[1:]) / 2 * production[: len(rows) - 1, own]).sum())
    assert totals[1] - totals[0] == pytest.approx(gain, abs=0.005)


def test_values_only_is_one_sheet_with_the_live_tables_and_their_inputs(tmp_path):
    options = {"states": STATES, "earnings": PAY, "discount_at": "end", **COHORT}
    live = made(tmp_path / "live.xlsx", **options)
    values = made(tmp_path / "values.xlsx", values_only=True, **options)
    assert (values.sheets, values.formulas(), values.errors()) == (["Drop-in"], "", [])
    assert set(values.names) == {f"dropin_{name}" for name in TABLES}
    for name in values.names:
        assert_same(values[name], live[name])
    beside = {row[0]: row[1] for row in values.rows("Drop-in")}
    assert [beside[label] for label in ("Mean age", "SD of age", "well", "#N/A")] == [50, 10, 11121, 22232]
    assert {"How to use it", "Limits", "From age", "Sources"} <= beside.keys()


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"consumption": 20_000}, "the rise in production and the fall in consumption"),
        ({"method": "friction", "friction_days": 90}, "needs a valuation: Friction cost"),
    ],
)
def test_values_only_says_how_the_tables_make_the_gain(tmp_path, options, phrase):
    model = {"input": TRACE, "comparator": "a", "states": STATES, **COHORT}
    book = made(tmp_path / "book.xlsx", values_only=True, **model, **options)
    assert phrase in " ".join(str(row[1]).strip() for row in book.rows("Drop-in"))
    assert ("dropin_consumption" in book.names) == ("consumption" in options)


def test_values_only_takes_a_trace_and_refuses_the_example_states(run, tmp_path):
    book = made(tmp_path / "book.xlsx", input=TRACE, comparator="a", states=STATES, values_only=True, **COHORT)
    assert (book.sheets, np.shape(book["dropin_production"])) == (["Drop-in"], (CYCLES, 2))
    assert run("workbook", "--values-only", "-o", "none.xlsx").refused("--values-only", "--states")
