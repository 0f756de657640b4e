"""The Drop-in as a screen offers it: what is shown of it, its two files, and its saved analysis."""

import zipfile

import openpyxl
import pandas as pd
import pytest

import prodloss
from prodloss.analyses.caller import Caller
from prodloss.analyses.exports import export, exports_of
from prodloss.analyses.options.value import ValueOptions
from prodloss.analyses.options.workbook import WorkbookOptions
from prodloss.analyses.performing import compute
from prodloss.errors import InputError
from recalculation import Saved
from support import by_hand, person

STATES = "state,EQ-5D,age,Gender,icd10,dead\nmild,11121,45,F,M54,\nsevere,22332,45,F,M54,\ndead,,,,,1\n"
MONEY = {"earnings": 30000, "draws": 2}
FIRST_CYCLE = [sum(30000 * by_hand(state, age)["p_working"] for age in (45.5, 46.5)) for state in ("11121", "22332")]
"""Each state's production in a cycle of two years."""


def trace(clock, values):
    rows = [f"{arm},{value},0.5,0.5,0\n" for arm in ("usual", "new") for value in values]
    return f"arm,{clock},mild,severe,dead\n" + "".join(rows)


def valued(**options):
    return compute(ValueOptions.of({"comparator": "usual", **MONEY, **options}), Caller())


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    path = tmp_path_factory.mktemp("drop-in") / "states.csv"
    path.write_text(STATES)
    return path


@pytest.fixture(scope="module")
def alone(states):
    return compute(WorkbookOptions.of({"states": states, "cycle_length": 2, "values_only": True, **MONEY}), Caller())


def test_each_state_is_shown_with_its_first_cycle(alone):
    mild, severe = (f"{amount:,.0f}" for amount in FIRST_CYCLE)
    readable = alone.readable()
    assert readable.headers == ["State", "Health", "Production", "Absence cost"]
    assert [row[:3] for row in readable.rows] == [["mild", "EQ-5D 11121", mild], ["severe", "EQ-5D 22332", severe]]
    assert "SUMPRODUCT" in readable.answer[0]
    assert [each.value for each in alone.details.highlights(alone)] == ["2 by 100", mild, severe]


def test_what_the_formulas_cannot_express_is_refused_before_it_is_shown(write):
    states = write("state,utility,age,sex,icd10\nmild,0.7,45,F,M54\n")
    with pytest.raises(InputError, match="not both at once"):
        compute(WorkbookOptions.of({"states": states, "adjust": ["utility-spread", "mapping-scatter"]}), Caller())


def test_the_live_file_has_its_workings_and_opens_at_the_drop_in(alone, tmp_path):
    book = Saved(export(alone, "drop_in", tmp_path / "live", Caller()))
    assert book["dropin_production"][0] == pytest.approx(FIRST_CYCLE)
    assert "Coefficients" in book.sheets
    assert f'activeTab="{book.sheets.index("Drop-in")}"'.encode() in book.parts["xl/workbook.xml"]


def test_a_valuation_gives_the_values_for_its_own_cycles(states, write, tmp_path):
    result = valued(input=write(trace("cycle", range(4))), states=states, cycle_length=2)
    book = Saved(export(result, "drop_in_values", tmp_path / "values", Caller()))
    assert (book.sheets, book.formulas()) == (["Drop-in"], "")
    assert ["Cycle length", 2, "years"] in [row[:3] for row in book.rows("Drop-in")]
    assert len(book["dropin_production"]) == 3
    assert book["dropin_production"][0] == pytest.approx(FIRST_CYCLE)


def test_only_what_can_be_written_is_offered(alone, states, write):
    def offered(**options):
        return [name for name in exports_of(valued(**options)) if name.startswith("drop_in")]

    assert exports_of(alone) == ["drop_in", "drop_in_values", "analysis", "archive", "inputs"]
    assert offered(input=write([person(arm=arm, start=0, end=1) for arm in ("usual", "new")])) == []
    unequal = write(trace("time", (0, 0.5, 2)))
    assert offered(input=unequal, states=states) == ["drop_in"]
    scores = "state,sf6d,pcs,mcs,age,sex,icd10\nmild,0.7,40,50,45,F,M54\nsevere,0.6,30,40,45,F,M54\n"
    assert offered(input=unequal, states=write(scores, "scores.csv"), dead="dead") == []


def test_its_saved_analysis_is_repeated_by_run(alone, run, tmp_path):
    with zipfile.ZipFile(export(alone, "archive", tmp_path / "saved", Caller())) as archive:
        archive.extractall(tmp_path)
    text = (tmp_path / "analysis.toml").read_text()
    assert 'sex = "Gender"' in text
    assert run("run", "analysis.toml", "--workbook", "again.xlsx").code == 0
    again = Saved(tmp_path / "again.xlsx")
    assert again.sheets == ["Drop-in"]
    assert again["dropin_production"][0] == pytest.approx(FIRST_CYCLE)

    assert "Leave out --output" in run("run", "analysis.toml", "-o", "out.csv").err
    (tmp_path / "analysis.toml").write_text(text + '[[scenario]]\nname = "Other"\n')
    assert "cannot have scenarios" in run("run", "analysis.toml").err


def test_python_writes_the_drop_in_from_a_frame_of_states(states, tmp_path):
    path = tmp_path / "drop-in.xlsx"
    given = {"states": pd.read_csv(states), "cycle_length": 2, "discount": 0, "values_only": True, **MONEY}
    assert f"{FIRST_CYCLE[0]:,.0f}" in repr(prodloss.workbook(**given))
    assert repr(prodloss.workbook(**given, output=path)).endswith('drop-in.xlsx".')
    cells = [cell for row in openpyxl.load_workbook(path).active.values for cell in row if isinstance(cell, float)]
    assert all(pytest.approx(production) in cells for production in FIRST_CYCLE)
