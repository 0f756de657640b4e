"""The sheets about people, recalculated by LibreOffice, against the Python results."""

import hashlib

import numpy as np
import pandas as pd
import pytest

import prodloss
from prodloss import data
from prodloss.analyses.options.workbook import WorkbookOptions
from prodloss.analyses.performing import perform
from prodloss.batch.results import RESULT_COLUMNS
from prodloss.chain.names import MEASURES
from recalculation import Saved
from support import by_hand, people, person, to_csv
from workbooks import DRAWS, assert_same, assert_stored_values_are_right, model_at_draw, table

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.errors.ProdlossWarning")

LABELS = [RESULT_COLUMNS[name].label for name in MEASURES]
TEXTS = ["007", "=1+1", "<script>", "$x^$"]
PATIENTS = people(30, groups=[0, 2, 37]).assign(weight=np.arange(30) % 4)
MODELS = {
    "published": {},
    "every option": {"off_sick": "pcs_mcs", "employment": "sf6d", "eq5d": "5L"}
    | {"adjust": ["truncated-mean", "sex-coding", "mapping-scatter"]},
    "utility spread": {"adjust": "utility-spread"},
}
BAD_INPUT = {
    11411: [("B", 69), ("B", None), ("C", None), ("D", "X"), ("E", "X59")],
    "2122": [("E", "?54"), ("E", "E849.0"), ("E", 37), ("C", "old"), ("E", "Allergy")],
}
AGES = [15.9, 25, 65.9, 66, 120]


def health(name):
    return {"index": -0.2} if MODELS[name] else {"state": "32213"}


@pytest.fixture(scope="module")
def books(tmp_path_factory, recalculate):
    folder, paths = tmp_path_factory.mktemp("people"), {}

    def made(name, source, **options):
        perform(WorkbookOptions.of({"input": source, "output": folder / f"{name}.xlsx", "draws": DRAWS, **options}))
        return Saved(folder / f"{name}.xlsx")

    def change(book, name, changes):
        paths[name] = book.save_changed(folder / f"changed {len(paths)}.xlsx", changes)

    (folder / "in.csv").write_text(to_csv([*(person(id=text) for text in TEXTS), person(id="x", age="")]))
    stored = made("stored", folder / "in.csv")
    change(stored, "unchanged", {})
    change(
        stored,
        "ages",
        {"Health states!C5:C9": dict(enumerate(AGES)), "Health states!D6": "M", "b_p_working_constant": 0},
    )
    for state, bad in BAD_INPUT.items():
        cells = {f"Health states!{column}{row}": value for row, (column, value) in enumerate(bad, 5)}
        change(stored, state, cells | {"in_state": state, "in_index": 0.5})
    for name, options in MODELS.items():
        cells = {"psa_draw": 3, "in_age": 58.5, "in_sex": "M", "in_icd": "I21.4", "in_state": None}
        cells |= {"Patients!K5": 61.5, "Health states!B6": 0.123, "Health states!E6": " c50.9", "Health states!F9": 1e4}
        change(made(name, PATIENTS, **options), name, cells | {f"in_{k}": v for k, v in health(name).items()})
    return {"stored": stored} | recalculate(paths)


def test_stored_values_names_and_text(books):
    book = books["stored"]
    assert {name: book[f"out_{name}"] for name in by_hand()} == pytest.approx(by_hand())
    assert hashlib.sha256((book.path.parent / "in.csv").read_bytes()).hexdigest() in str(book.rows("About"))
    assert_stored_values_are_right(book, books["unchanged"])
    assert table(books["unchanged"], "Patients").id.tolist() == [*TEXTS, "x"]
    assert "xl/charts/chart1.xml" in book.parts
    assert "synthetic" not in book["About!A2"]


def test_the_checks_cover_both_tables_and_fail_when_a_coefficient_is_wrong(books):
    good, wrong = books["unchanged"], books["ages"]
    assert table(good, "Table 5").Result.tolist() == ["pass"] * 12
    assert table(good, "Table 8").Result.tolist() == ["pass"] * 42
    assert good["Checks!A3"] == good["About!A3"] == "Every check passes."
    assert (set(table(wrong, "Table 5").Result), set(table(wrong, "Table 8").Result)) == ({"pass"}, {"FAIL"})
    assert wrong["checks_verdict"].startswith("FAIL")
    assert set(table(books["published"], "Table 8").Result) == {"n/a: a PSA draw is in use"}


def test_health_states_looks_up_pay_and_gives_0_outside_working_ages(books):
    rows = table(books["ages"], "Health states")
    assert_same(rows["Yearly pay"], np.array([np.nan, 680.7, 489.0, np.nan, np.nan]) * 52.18)
    for column in ("Production a year", "Absence cost a year"):
        assert [value == 0 for value in rows[column]] == [True, False, False, True, True]


@pytest.mark.parametrize("name", MODELS)
def test_changed_inputs_and_a_draw_match_python(books, name):
    book, options = books[name], MODELS[name] | {"model": model_at_draw(3)}
    assert book.errors() == []
    expected = prodloss.predict(age=58.5, sex="M", icd="I21.4", **health(name), **options).table
    assert_same([book[f"out_{name}"] for name in MEASURES], expected[[*MEASURES]])

    edited = PATIENTS.assign(age=[61.5, *PATIENTS.age[1:]])
    assert_same(table(book, "Patients")[LABELS], prodloss.predict(edited, **options).table[[*MEASURES]], atol=1e-12)
    groups = prodloss.predict(edited, by="icd_group", **options).table
    assert_same(table(book, "By ICD group")[["Rows used", *LABELS[6:]]], groups[["n", *MEASURES[6:]]])

    states = pd.DataFrame({"utility": [1, 0.123, 0.6, 0.3, 0], "icd10": ["all", "C50", "all", "all", "all"]})
    expected, ours = prodloss.predict(states, age=45, sex="F", **options).table, table(book, "Health states")
    assert_same(ours[LABELS], expected[[*MEASURES]], atol=1e-12)
    assert_same(ours["Production a year"], expected.p_working * [*[732.4 * 52.18] * 4, 1e4])


@pytest.mark.parametrize("state", BAD_INPUT)
def test_bad_input_shows_a_message_and_no_number(books, state):
    book = books[state]
    assert book.errors() == []
    assert "valid EQ-5D state" in book["out_days_off"]
    rows = table(book, "Health states")
    assert "OK" not in set(rows.Check)
    assert_same(rows[[*LABELS, "Production a year"]], np.full((5, 10), np.nan))


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ([person()] * 2001, []),
        ([person(eq5d_state=None)], ["--health", "typical"]),
        ([person(eq5d_state=None, utility=0.6, utility_sd=0.3)], ["--adjust", "utility-spread"]),
    ],
    ids=["many", "typical", "own SD"],
)
def test_patients_that_have_no_formula_are_pasted_and_the_sheet_says_so(run, write, tmp_path, rows, flags):
    assert run("workbook", write(rows), "-o", "book.xlsx", "--draws", "2", *flags).code == 0
    book = Saved(tmp_path / "book.xlsx")
    assert "pasted values, not formulas" in book["Patients!A2"]
    assert_same(table(book, "Patients")["Days off in six weeks"], run("predict", "in.csv", *flags).table.days_off)


def test_the_synthetic_patients_say_so_at_the_top(tmp_path):
    prodloss.predict(data.SYNTHETIC_PATIENTS, by="icd_group", draws=2).write_workbook(tmp_path / "book.xlsx")
    book = Saved(tmp_path / "book.xlsx")
    assert all(book[f"{sheet}!A2"].startswith("These patients are synthetic") for sheet in ("About", "Patients"))


def test_what_the_formulas_cannot_express_is_refused_by_name(run, write, tmp_path):
    assert run("workbook", "-o", "a.xlsx", "--intervals").refused("--intervals")
    assert run("workbook", "-o", "a.xlsx", "--draws", "9000").refused("--draws")
    assert run("workbook", "-o", "a.xlsx", "--threshold", "1").refused("--threshold", "--comparator")
    for name in ("typical", "sf"):
        assert run("workbook", "-o", "a.xlsx", "--health", name).refused("start from EQ-5D", f"--health {name}")
    both = ["--adjust", "utility-spread", "--adjust", "mapping-scatter"]
    assert run("workbook", "-o", "a.xlsx", *both).refused("not both")
    path = write([{"pcs": 40, "mcs": 50, "age": 45, "sex": "F"}])
    assert run("workbook", path, "-o", "a.xlsx").refused("--health sf")
    assert run("workbook", path, "-o", "a.xlsx", "--cycle-length", "1").refused("--cycle-length", "--comparator")
    assert run("workbook", "-o", "a.csv").refused(".xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
