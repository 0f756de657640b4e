"""The workbook under calibration: its pasted shifts, and the results that it withholds when they are stale."""

import pandas as pd
import pytest

import prodloss
from prodloss.batch.results import RESULT_COLUMNS
from recalculation import Saved
from support import person
from workbooks import DRAWS, assert_same, assert_stored_values_are_right, table

STATES = pd.DataFrame({"state": ["mild", "severe", "dead"], "utility": [0.8, 0.35, 0], "dead": [0, 0, 1]})
TRACE = pd.DataFrame(
    [
        *[("usual", 0, 1, 0, 0), ("usual", 1, 0.5, 0.4, 0.1), ("usual", 2, 0.2, 0.5, 0.3)],
        *[("new", 0, 1, 0, 0), ("new", 1, 0.8, 0.15, 0.05), ("new", 2, 0.6, 0.3, 0.1)],
    ],
    columns=["arm", "cycle", "mild", "severe", "dead"],
)
LONG = pd.DataFrame(
    [("usual", 0, 1, 0.8), ("usual", 1, 3, 0.4), ("new", 0, 1, 0.8), ("new", 1, 3, 0.7)],
    columns=["arm", "start", "end", "utility"],
)
WANED = STATES[:1].assign(utility=0.6, from_cycle=1)
BOTH = {"icd": "M54", "employment_rates": "uk", "working_at_start": 0.45, "friction_days": 90, "draws": DRAWS}
MARKOV = {"trace": TRACE, "states": STATES, "cycle_length": 1, **BOTH}
CASES = {
    "listed": MARKOV | {"cohort": pd.DataFrame({"age": [19.2, 24, 43.7, 64.1]}), "female": 0.3},
    "spreads": MARKOV | {"age": 50, "age_sd": 12, "female": 0.6, "adjust": "utility-spread"},
    "long": {"trace": LONG, "age": 53.2, "sex": "M", "adjust": ["sex-coding", "mapping-scatter"], **BOTH},
    "unlike cycles": MARKOV | {"age": 44, "sex": "F", "states": pd.concat([STATES.assign(from_cycle=0), WANED])},
    "no rates": MARKOV | {"age": 44, "sex": "F", "employment_rates": None},
}
MONEY = ("production", "absence_cost", "friction_cost")


def valued(case, **changes):
    options = CASES[case] | changes
    return prodloss.value(options.pop("trace"), "usual", **options)


def written(case, folder):
    result = valued(case)
    result.write_workbook(folder / "made.xlsx")
    return result, Saved(folder / "made.xlsx")


def assert_matches(book, result):
    for name in MONEY:
        assert_same(book[f"result_{name}"], result.table[name], atol=1e-9, what=name)


@pytest.mark.parametrize("case", CASES)
def test_the_workbook_matches_python(case, tmp_path):
    result, book = written(case, tmp_path)
    assert_matches(book, result)
    assert not book["checks_verdict"].startswith(("FAIL", "Mend"))


def test_patients_have_the_rates_and_the_printed_tables_do_not(tmp_path):
    patients = pd.DataFrame([person(age=age, sex=sex) for age in (16, 24.9, 25, 65) for sex in "MF"])
    result = prodloss.predict(patients, employment_rates="uk", draws=DRAWS)
    result.write_workbook(tmp_path / "made.xlsx")
    book = Saved(tmp_path / "made.xlsx")
    assert_same(table(book, "Patients")[RESULT_COLUMNS["p_working"].label], result.table.p_working)
    assert book["checks_verdict"] == "Every check passes."


@pytest.mark.filterwarnings("ignore:so few draws")
def test_a_spreadsheet_follows_what_it_can_and_withholds_the_rest(tmp_path, recalculate):
    _, book = written("listed", tmp_path)
    estimate = next(k for k, row in enumerate(book.rows("Coefficients"), 1) if row[0] == "Paid work")
    changes = {
        "as made": {},
        "followed": {"in_discount": 0.01, "in_states_utility": {1: 0.5}},
        "draw": {"psa_draw": 2},
        "starters": {"in_states_utility": {0: 0.7}},
        "first row": {"in_trace_0": {0: 0.5, 1: 0.5}},
        "ages": {"in_cohort_age": {1: 30}},
        "coefficient": {f"Coefficients!D{estimate}": 1},
    }
    books = recalculate({name: book.save_changed(tmp_path / f"{name}.xlsx", each) for name, each in changes.items()})

    assert_stored_values_are_right(book, books["as made"])
    assert_matches(books["followed"], valued("listed", discount=0.01, states=STATES.assign(utility=[0.8, 0.5, 0])))
    replicates = valued("listed", intervals=True).details.appraisal.replicates
    assert_same(books["draw"]["result_production"][:2], [each.money["production"][1] for each in replicates.values()])
    for name in ("starters", "first row", "ages", "coefficient"):
        assert set(books[name]["result_production"]) == {"check"}, name
        assert "pasted for other" in books[name]["valuation_status"]
        assert [cell.partition("!")[0] for cell in books[name].errors()] == ["Drop-in"]  # its tables give #N/A
    assert "coefficient has changed" in books["coefficient"]["out_p_working"]
    assert books["starters"]["out_p_working"] == pytest.approx(book["out_p_working"])


def test_the_command_takes_both_calibrations_with_a_file_for_each_arm(run, write, tmp_path):
    arms = [write(rows.drop(columns="arm"), f"{arm}.csv") for arm, rows in TRACE.groupby("arm")]
    flags = ["--comparator", "usual", "--cycle-length", 1, "--age", 44, "--sex", "F", "--icd", "M54", "--draws", DRAWS]
    flags += ["--employment-rates", "uk", "--working-at-start", "45%", "--friction-days", 90]
    assert run("workbook", *arms, "--states", write(STATES, "states.csv"), *flags, "-o", "made.xlsx").code == 0
    assert_matches(Saved(tmp_path / "made.xlsx"), valued("no rates", employment_rates="uk"))
