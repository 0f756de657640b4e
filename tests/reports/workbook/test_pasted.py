"""The user's PSA and scenarios: pasted values, the charts on them, and the check that says when they are stale."""

import re

import numpy as np
import pandas as pd
import pytest

import prodloss
from benchmarks.valuation import markov_model
from recalculation import Saved
from support import ROOT
from workbooks import assert_same, assert_stored_values_are_right, table

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.errors.ProdlossWarning")

RUNS = 40
TRACE, STATES = (frame.to_pandas().replace("arm 1", "=Valuation!A1") for frame in markov_model(3, 8, 1, RUNS))
COHORT = pd.DataFrame({"age": [40], "sex": ["F"]})
OPTIONS = {"cycle_length": 1, "cohort": COHORT, "icd": "all", "threshold": 100_000, "severity": True, "draws": RUNS}
SCENARIOS = f"""format_version = 1
analysis = "value"
input = "{(ROOT / "examples/trace.csv").as_posix()}"
states = "{(ROOT / "examples/states.csv").as_posix()}"
cycle_length = 1
comparator = "usual"
draws = 2

[[scenario]]
name = "=low rate"
discount = 0.015
"""
CHANGES = {
    "a state": {"in_states_diagnosis": {0: "C50"}},
    "the trace": {"in_trace_1": {5: 0.5}},
    "the draw": {"psa_draw": 1},
}


@pytest.fixture(scope="module")
def result():
    return prodloss.value(TRACE, "arm 0", states=STATES, **OPTIONS)


@pytest.fixture(scope="module")
def books(tmp_path_factory, recalculate, result):
    folder = tmp_path_factory.mktemp("pasted")
    result.write_workbook(folder / "psa.xlsx")
    (folder / "analysis.toml").write_text(SCENARIOS)
    prodloss.run(folder / "analysis.toml", workbook=folder / "scenarios.xlsx")
    psa, scenarios = Saved(folder / "psa.xlsx"), Saved(folder / "scenarios.xlsx")
    paths = {name: psa.save_changed(folder / f"{name}.xlsx", cells) for name, cells in ({"same": {}} | CHANGES).items()}
    paths["older"] = scenarios.save_changed(folder / "older.xlsx", {"in_mean_age": 46})
    return {"psa": psa, "scenarios": scenarios} | recalculate(paths)


def test_the_live_sheets_hold_the_mean_inputs_and_say_so(books):
    trace = TRACE.groupby(["arm", "cycle"], as_index=False).mean().drop(columns="sim")
    states = STATES.groupby(["arm", "state"], as_index=False).mean().drop(columns="sim")
    expected = prodloss.value(trace, "arm 0", states=states, **OPTIONS).table
    for name in ("qalys", "cost", "production", "productivity_gain"):
        assert_same(books["same"][f"result_{name}"], expected[name])
    assert "mean of each input" in books["same"]["Valuation!A2"]
    assert_stored_values_are_right(books["psa"], books["same"])


def test_the_means_over_the_runs_are_pasted_and_marked(books, result):
    book = books["psa"]
    assert book["Your PSA!A2"].startswith("Pasted values")
    rows = table(book, "Your PSA").set_index("Result")
    assert_same(rows.loc["Productivity gain"], result.table.productivity_gain)
    assert "Productivity gain, lower bound" in rows.index


@pytest.mark.parametrize("side", ["", "_without_productivity"])
def test_the_acceptability_curves_equal_a_direct_count(books, result, side):
    thresholds, runs = np.array(table(books["same"], "Curves").iloc[:, 0]), result.psa
    weight, arms = result.table.severity_weight.iloc[-1], result.table.arm[:3]
    qalys, cost, gain = (
        runs.pivot(index="sim", columns="arm", values=v)[arms].to_numpy() for v in ("qalys", "cost", "productivity")
    )
    best = (thresholds[:, None, None] * weight * qalys - cost + gain * (not side)).argmax(axis=2)
    assert len(np.unique(best)) > 1
    for k in range(3):
        assert_same(books["same"][f"acceptability_{k}{side}"], (best == k).mean(axis=1))


def test_the_charts_are_native_and_take_the_arms_names_from_cells(books):
    charts = [
        part.decode() for name, part in books["psa"].parts.items() if re.fullmatch(r"xl/charts/chart\d.xml", name)
    ]
    titles = [re.findall("<a:t>(.*?)</a:t>", chart)[0] for chart in charts]
    sides = ("with productivity", "without productivity")
    assert titles == [
        f"{title}, {side}" for title in ("Cost-effectiveness plane", "Acceptability curves") for side in sides
    ]
    assert all("<c:v>=Valuation!A1</c:v>" in chart and "<c:f>Valuation!A1<" not in chart for chart in charts)


@pytest.mark.parametrize("change", ["same", *CHANGES])
def test_a_check_says_when_the_pasted_psa_is_stale(books, change):
    is_stale = change in ("a state", "the trace")
    assert [books[change][name].startswith("Look") for name in ("psa_status", "checks_verdict")] == [is_stale] * 2


def test_scenarios_are_pasted_beside_the_live_base_case(books):
    book, examples = books["scenarios"], ROOT / "examples"
    rows = table(book, "Scenarios")
    low = prodloss.value(
        examples / "trace.csv", "usual", states=examples / "states.csv", cycle_length=1, discount=0.015
    )
    assert_same(rows.Production[rows.Scenario == "=low rate"], low.table.production)
    assert_same(rows.Production[:3], book["result_production"])
    assert (book["scenarios_status"][:4], books["older"]["scenarios_status"][:4]) == ("The ", "Look")


def test_sick_sicker_has_the_papers_frontier(shared, tmp_path):
    trace, states, totals = (
        pd.read_csv(shared / f"outside/sick_sicker/{n}.csv") for n in ("trace", "states", "totals")
    )
    cohort = {"age": 25, "female": 0.5, "icd": "all", "draws": 2}
    prodloss.value(trace, "SoC", states=states, totals=totals, cycle_length=1, **cohort).write_workbook(
        tmp_path / "a.xlsx"
    )
    book = Saved(tmp_path / "a.xlsx")
    found = (book[f"result_{name}_without_productivity"] for name in ("frontier_icer", "dominance"))
    places = {
        arm: reason or (ratio and round(ratio))
        for arm, ratio, reason in zip(book["Valuation!A5:A8"], *found, strict=True)
    }
    assert places == {"SoC": "", "A": "dominated", "B": 72_988, "AB": 125_764}
