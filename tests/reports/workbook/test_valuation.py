"""A valuation's workbook, changed and then recalculated by LibreOffice, against Python on the same changes."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

import prodloss
from recalculation import Saved
from support import ROOT
from workbooks import DRAWS, assert_matches, assert_stored_values_are_right, model_at_draw, numbers, table

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.errors.ProdlossWarning")

TRACE = pd.read_csv(ROOT / "examples/trace.csv").replace("new", "=1+1")
STATES = pd.read_csv(ROOT / "examples/states.csv").drop(columns=["age", "sex"])
MARKOV = {"input": TRACE, "states": STATES, "comparator": "usual", "cycle_length": 1, "age": 62, "sex": "F"}
PRICED = {"threshold": 20_000, "incremental_cost": 1500, "units": 8}
FRICTION = {"friction_days": 90, "incident": True}

# Four arms, one of which ends early, whose state "ill" differs by arm.
ARMS = pd.DataFrame(
    [
        (arm, cycle, 100 * stay**cycle, 100 * (live**cycle - stay**cycle), 100 - 100 * live**cycle)
        for arm, stay, live, rows in (("a", 0.6, 0.9, 6), ("b", 0.7, 0.9, 6), ("c", 0.8, 0.95, 6), ("d", 0.9, 0.97, 5))
        for cycle in range(rows)
    ],
    columns=["arm", "cycle", "well", "ill", "dead"],
)
BY_ARM = pd.DataFrame(
    {
        "state": ["well", "ill", "ill", "ill", "ill"],
        "arm": ["", *"abcd"],
        "utility": [0.85, 0.3, 0.35, 0.5, 0.45],
        "cost": [100, 2000, 16_000, 25_000, 90_000],
    }
)
SEVERAL = {"input": ARMS, "states": BY_ARM, "comparator": "a", "cycle_length": 1, "icd": "C50", "threshold": 30_000}
MEMBERS = pd.DataFrame({"age": [14, 30.25, 58, 64.5, 70], "sex": [*"MFFMF"], "weight": [1, 2, 3, 4, 1]})
TOTALS = pd.DataFrame(
    {"arm": [*"abcd"], "cost": [1e3, 9e3, 5e3, 4e4], "qalys": [2, 2.2, 3, 3.1], "units": [0, 1, 2, 3]}
)
WITH_PRODUCT = TOTALS.drop(columns="units").assign(product_cost=[200, 6e3, 100, 3e4])
LONG = pd.DataFrame(
    [
        ("usual", 0, 2.5, 11121, 44, "F", 60),
        ("usual", 0, 2.5, 22232, 63, "M", 40),
        ("usual", 2.5, 3, 21222, 44, "F", 50),
        ("usual", 2.5, 3, 22332, 63, "M", 30),
        ("new", 0, 2.5, 11111, 44, "F", 60),
        ("new", 0, 2.5, 21121, 63, "M", 40),
        ("new", 2.5, 3, 11121, 44, "F", 58),
        ("new", 2.5, 3, 22232, 63, "M", 35),
    ],
    columns=["arm", "start", "end", "eq5d_state", "age", "sex", "weight"],
).assign(employed=0.7, icd10="I21")


def changed(frame, column, row, value):
    return frame.assign(**{column: frame[column].mask(frame.index == row, value)})


@dataclass
class Case:
    """A valuation's options, and trials: each has changes to the workbook's cells and the same to the options."""

    options: dict
    trials: list = field(default_factory=list)


CASES = {
    "one age": Case(
        MARKOV | PRICED | FRICTION,
        [
            (
                {"psa_draw": 2, "in_discount": 0.015, "in_retirement_age": 64, "in_friction_days": 120}
                | {"in_threshold": 30_000, "in_elasticity": 0.8, "in_incremental_cost_1": 900, "in_units_1": 5},
                {"model": 2, "discount": 0.015, "retirement_age": 64, "friction_days": 120}
                | {"threshold": 30_000, "elasticity": 0.8, "incremental_cost": 900, "units": 5},
            ),
            (
                {"in_states_eq5d": {1: 32223}, "in_mean_age": 57.3, "in_age_sd": 9, "in_female": 0.3}
                | {"in_cycle_length": 2.5, "in_oldest": 80, "in_unit_price": 400, "in_effect_share": 0.5},
                {"states": changed(STATES, "eq5d_state", 1, 32223), "age": 57.3, "age_sd": 9, "female": 0.3}
                | {"sex": None, "cycle_length": 2.5, "age_range": "0-80", "unit_price": 400, "effect_share": 0.5},
            ),
            (
                {"in_mean_age": 15, "in_cycle_length": 1.5, "in_earnings": 30_000, "in_on_costs": 0.18}
                | {"in_discount_qalys": 0, "in_trace_0": {1: 900, 0: 100}, "in_states_diagnosis": {2: "f32.1"}},
                {"age": 15, "cycle_length": 1.5, "earnings": 30_000, "on_costs": 0.18, "discount_qalys": 0}
                | {"input": changed(changed(TRACE, "active", 0, 900), "controlled", 0, 100)}
                | {"states": changed(STATES, "icd10", 2, "F32")},
            ),
            ({"in_mean_age": 66}, {"age": 66}),
        ],
    ),
    "several arms": Case(
        SEVERAL | {"age": 40, "age_sd": 12, "female": 0.6, "severity": True, "friction_days": 60},
        [
            (
                {"in_mean_age": 25, "in_states_utility": {1: -0.2}, "in_states_cost": {2: 500}, "in_age_sd": 0},
                {"age": 25, "age_sd": None, "states": changed(changed(BY_ARM, "utility", 1, -0.2), "cost", 2, 500)},
            )
        ],
    ),
    "listed cohort": Case(
        SEVERAL
        | FRICTION
        | {"cohort": MEMBERS, "method": "friction", "half_cycle": "none", "totals": TOTALS}
        | {"unit_price": 700, "severity": True},
        [
            (
                {"in_cohort_age": {1: 49.75}, "in_cycle_length": 2, "psa_draw": 1, "in_total_qalys": {3: 4}},
                {"cohort": changed(MEMBERS, "age", 1, 49.75), "cycle_length": 2, "model": 1}
                | {"totals": changed(TOTALS, "qalys", 3, 4)},
            )
        ],
    ),
    "utility spread": Case(
        MARKOV
        | {"age_sd": 8, "adjust": "utility-spread", "tariff": "5l-uk", "method": "absence"}
        | {
            "states": STATES.drop(columns="eq5d_state").assign(
                utility=[0.9, 0.6, 0.3, 0], utility_sd=[None, 0.25] + [None] * 2
            )
        },
        [
            (
                {"in_states_utility": {2: 0.123}, "in_age_sd": 0, "psa_draw": 3},
                {"age_sd": None, "model": 3}
                | {
                    "states": STATES.drop(columns="eq5d_state").assign(
                        utility=[0.9, 0.6, 0.123, 0], utility_sd=[None, 0.25] + [None] * 2
                    )
                },
            )
        ],
    ),
    "every other choice": Case(
        MARKOV
        | {"eq5d": "5L", "value_set": "5l-uk", "off_sick": "pcs_mcs", "employment": "sf6d", "currency": "CHF"}
        | {"adjust": ["truncated-mean", "sex-coding", "mapping-scatter"], "retirement_age": 68, "extrapolate": True},
        [
            (
                {"in_states_eq5d": {0: 45123}, "in_mean_age": 66},
                {"states": changed(STATES, "eq5d_state", 0, 45123), "age": 66},
            )
        ],
    ),
    "long input": Case(
        {"input": LONG, "comparator": "usual", "severity": True, "discount_at": "start"} | PRICED | FRICTION,
        [
            (
                {"in_states_eq5d": {1: 12223}, "in_age_sd": 5, "in_discount": 0},
                {"input": LONG.replace(22232, 12223), "age_sd": 5, "discount": 0},
            )
        ],
    ),
    "own utilities, units and starters": Case(
        MARKOV
        | {"states": STATES.assign(utility=[0.7, 0.6, 0.5, 0], units=[1, 2, 0, 0], cost=[5, 6, -7, 0])}
        | {"starters": 1200, "threshold": 10_000}
    ),
    "its own timing and price": Case(
        SEVERAL
        | {"age": 45, "sex": "F", "totals": WITH_PRODUCT, "severity": True, "discount": 0.06}
        | {"half_cycle": "end", "discount_at": "end"},
        [
            (
                {"in_list_price": 50, "in_unit_price": 20, "in_total_product_cost": {2: 900}, "in_cycle_length": 2.5},
                {"list_price": 50, "unit_price": 20, "cycle_length": 2.5}
                | {"totals": changed(WITH_PRODUCT, "product_cost", 2, 900)},
            )
        ],
    ),
    "one arm": Case(MARKOV | {"input": TRACE[TRACE.arm == "usual"]}),
}

BAD_INPUT = {
    "a state": {"in_states_eq5d": {0: 11411}},
    "words": dict.fromkeys(("in_mean_age", "in_age_sd", "in_discount", "in_cycle_length", "in_retirement_age"), "x")
    | dict.fromkeys(("in_female", "in_threshold", "in_friction_days", "in_units_1", "in_trace_1", "psa_draw"), "x"),
    "a narrow spread": {"in_age_sd": 0.1},
}
BAD_PRICES = {"cost of the product": {"in_total_product_cost": {1: 9001}}, "list price": {"in_unit_price": 20}}


def value(options):
    model = {"model": model_at_draw(options["model"])} if "model" in options else {}
    given = options | model
    return prodloss.value(given.pop("input"), draws=DRAWS, **given)


@pytest.fixture(scope="module")
def books(tmp_path_factory, recalculate):
    """Each case as it was stored, and by (case, trial) as it was recalculated. Trial 0 changes nothing."""
    folder, stored, paths = tmp_path_factory.mktemp("valuations"), {}, {}
    for name, case in CASES.items():
        value(case.options).write_workbook(folder / f"{name}.xlsx")
        stored[name] = book = Saved(folder / f"{name}.xlsx")
        for k, changes in enumerate([{}, *(cells for cells, _ in case.trials)]):
            paths[name, k] = book.save_changed(folder / f"{name} {k}.xlsx", changes)
    for name, changes in BAD_INPUT.items():
        paths[name] = stored["one age"].save_changed(folder / f"bad {name}.xlsx", changes)
    stale = {"in_states_utility": {1: 0.5}}
    paths["stale spread"] = stored["utility spread"].save_changed(folder / "stale spread.xlsx", stale)
    paths["stale times"] = stored["long input"].save_changed(folder / "stale times.xlsx", {"Trace!D5": 2})
    paths["stale totals"] = stored["listed cohort"].save_changed(folder / "stale totals.xlsx", {"in_discount": 0})
    for name, changes in BAD_PRICES.items():
        paths[name] = stored["its own timing and price"].save_changed(folder / f"bad {name}.xlsx", changes)
    return stored | recalculate(paths)


@pytest.mark.parametrize("name", CASES)
def test_the_stored_results_are_pythons_and_libreoffices(books, name):
    assert_matches(books[name], value(CASES[name].options))
    assert_stored_values_are_right(books[name], books[name, 0])
    assert books[name]["valuation_status"] == "Every input is in range."
    assert books[name]["checks_verdict"].startswith("Every check")


@pytest.mark.parametrize(("name", "trial"), [(n, k) for n, case in CASES.items() for k in range(len(case.trials))])
def test_a_change_moves_everything_that_it_should(books, name, trial):
    book, (_, options) = books[name, trial + 1], CASES[name].trials[trial]
    assert book.errors() == []
    assert_matches(book, value(CASES[name].options | options))


def test_the_cases_reach_every_place_on_the_frontier(books):
    places = {
        reason for side in ("", "_without_productivity") for reason in books["several arms"]["result_dominance" + side]
    }
    assert places | set(books["listed cohort"]["result_dominance"]) == {"", "dominated", "extendedly dominated"}
    assert books["several arms", 1]["result_severity_weight"] > 1


@pytest.mark.parametrize("name", [*BAD_INPUT, "stale spread"])
def test_bad_input_gives_a_message_and_no_number(books, name):
    book = books[name]
    assert [place.split("!")[0] for place in book.errors()] == ["Drop-in"]
    assert set(book["result_production"]) == {"check"}
    assert np.isnan(numbers(book["dropin_production"])).all()
    assert [book[status][:4] for status in ("dropin_status", "valuation_status", "checks_verdict")] == ["Mend"] * 3


@pytest.mark.parametrize("name", BAD_PRICES)
def test_a_price_that_cannot_be_worked_out_is_withheld(books, name):
    assert books[name]["valuation_status"].startswith(f"Mend the {name}")
    assert (books[name].errors(), books[name]["result_price_cut"][-1]) == ([], "check")


def test_what_cannot_follow_a_change_says_so(books):
    assert books["stale totals"]["valuation_status"].startswith("Look: QALYs and costs are your model's totals")
    assert books["stale times"]["valuation_status"].startswith("Mend the times")
    assert (books["stale times"].errors(), set(books["stale times"]["result_qalys"])) == ([], {"check"})


def test_the_released_names_keep_their_meaning(books):
    book = books["one age"]
    inputs = {"in_discount": 0.035, "in_retirement_age": 66, "in_friction_days": 90, "in_elasticity": 1}
    inputs |= {"in_threshold": 20_000, "in_incremental_cost_1": 1500, "in_units_1": 8, "psa_draw": 0}
    inputs |= {"in_state": 21221, "in_index": "", "in_age": 45, "in_sex": "F", "in_icd": "M54"}
    assert {name: book[name] for name in inputs} == inputs
    results = [
        "eq5d_index",
        "sf6d",
        "pcs",
        "mcs",
        "p_off_sick",
        "days_if_off_sick",
        "days_off",
        "p_working",
        "working_loss",
    ]
    assert {"eq5d_states", "icd_codes", "icd_code_groups", *(f"out_{name}" for name in results)} <= book.names.keys()
    assert book.names["psa_draw"] == "'PSA'!$B$3"
    assert [*table(book, "Valuation")][:8] == [
        *("Arm", "QALYs", "Production", "Absence cost", "Friction cost", "Productivity gain"),
        *("Price for one unit", "Price without productivity"),
    ]


def test_names_stay_text_and_money_has_its_currency(books):
    book = books["one age", 0]
    assert table(book, "Valuation").Arm[:3].tolist() == ["usual", "=1+1", "=1+1 - usual"]
    assert "=1+1" not in books["one age"].formulas() + books["one age"].parts["xl/workbook.xml"].decode()
    assert "&quot;£&quot;#,##0.00" in books["one age"].parts["xl/styles.xml"].decode()
    assert "&quot;CHF &quot;#,##0.00" in books["every other choice"].parts["xl/styles.xml"].decode()
    assert not [row for row in book.rows("About") if re.search(r"--\w", str(row))]


def test_only_ordinary_functions_are_used(books):
    in_excel_2007 = """ABS ACOS AND COS COUNT COUNTIF COUNTIFS EXP IF IFERROR INDEX INT ISNUMBER LEFT LN LOOKUP MATCH
        MAX MID MIN MMULT N NA NORMSDIST NOT OR PI ROUND SIGN SQRT SUBSTITUTE SUM SUMIF SUMPRODUCT TRIM UPPER VALUE"""
    for name in CASES:
        assert set(re.findall(r"([A-Z][A-Z.]*)\(", books[name].formulas())) <= set(in_excel_2007.split())
        assert not [part for part in books[name].parts if re.search("vba|external|metadata", part)]
