"""The Drop-in as a screen offers it: what is shown of it, its two files, and its saved analysis."""

import zipfile

import pytest

from prodloss.analyses.caller import Caller
from prodloss.analyses.exports import export, exports_of
from prodloss.analyses.options.value import ValueOptions
from prodloss.analyses.options.workbook import WorkbookOptions
from prodloss.analyses.performing import compute
from prodloss.errors import InputError
from recalculation import Saved
from support import ROOT, by_hand, person
from workbooks import assert_same

STATES = {"states": ROOT / "examples/states.csv", "draws": 2}
MARKOV = {**STATES, "input": ROOT / "examples/trace.csv", "cycle_length": 1, "comparator": "usual"}
BACK_PAIN = "state,EQ-5D,age,Gender,icd10,dead\nmild,11121,45,F,M54,\nsevere,22332,45,F,M54,\ndead,,,,,1\n"


def drop_in(**options):
    return compute(WorkbookOptions.of(options), Caller())


@pytest.mark.parametrize(("length", "midpoints"), [(0.5, [45.25]), (2, [45.5, 46.5])])
def test_each_state_is_shown_with_its_first_cycle(write, tmp_path, length, midpoints):
    result = drop_in(states=write(BACK_PAIN), cycle_length=length, earnings=30000, draws=2)
    years = length / len(midpoints)
    expected = [sum(30000 * years * by_hand(s, age)["p_working"] for age in midpoints) for s in ("11121", "22332")]
    readable = result.readable()
    assert readable.headers == ["State", "Health", "Production", "Absence cost"]
    assert [row[:3] for row in readable.rows] == [
        ["mild", "EQ-5D 11121", f"{expected[0]:,.0f}"],
        ["severe", "EQ-5D 22332", f"{expected[1]:,.0f}"],
    ]
    assert "SUMPRODUCT" in readable.answer[0]
    assert [each.value for each in result.details.highlights(result)[1:]] == [f"{each:,.0f}" for each in expected]
    values = export(result, "drop_in_values", tmp_path / "values", Caller())
    assert Saved(values)["dropin_production"][0] == pytest.approx(expected)


def test_what_the_formulas_cannot_express_is_refused_before_it_is_shown(write):
    states = write("state,utility,age,sex,icd10\nmild,0.7,45,F,M54\n")
    with pytest.raises(InputError, match="not both at once"):
        drop_in(states=states, adjust=["utility-spread", "mapping-scatter"])


@pytest.mark.parametrize("given", [STATES, MARKOV], ids=["states", "trace"])
def test_its_files_are_those_of_the_command(run, tmp_path, given):
    result = compute((ValueOptions if "input" in given else WorkbookOptions).of(given), Caller())
    flags = [part for name, value in given.items() for part in (f"--{name.replace('_', '-')}", value)]
    flags = [str(flag) for flag in flags if flag != "--input"]
    assert run("workbook", *flags, "--values-only", "-o", "command.xlsx").code == 0
    values = Saved(export(result, "drop_in_values", tmp_path / "values", Caller()))
    assert values.rows("Drop-in") == Saved(tmp_path / "command.xlsx").rows("Drop-in")

    live = export(result, "drop_in", tmp_path / "live", Caller())
    book = Saved(live)
    assert_same(book["dropin_production_discounted"], values["dropin_production_discounted"])
    assert "Coefficients" in book.sheets
    with zipfile.ZipFile(live) as parts:
        assert f'activeTab="{list(book.sheets).index("Drop-in")}"'.encode() in parts.read("xl/workbook.xml")


def test_only_what_can_be_written_is_offered(write):
    def offered(**options):
        exports = exports_of(compute(ValueOptions.of({"comparator": "usual", **options}), Caller()))
        return [name for name in exports if name.startswith("drop_in")]

    assert exports_of(drop_in(**STATES)) == ["drop_in", "drop_in_values", "analysis", "archive", "inputs"]
    assert exports_of(drop_in()) == ["workbook", "analysis", "archive"]
    arms = [person(arm=arm, start=0, end=1) for arm in ("usual", "new")]
    assert offered(input=write(arms)) == []
    unequal = "arm,time,active,dead\n" + "".join(f"{arm},{t},1,0\n" for arm in ("usual", "new") for t in (0, 0.5, 2))
    assert offered(input=write(unequal), **STATES) == ["drop_in"]
    measured = write("state,sf6d,pcs,mcs,age,sex,icd10,dead\nactive,0.7,40,50,45,F,M54,\ndead,,,,,,,1\n", "sf.csv")
    assert offered(input=write(unequal), states=measured) == []


def test_its_saved_analysis_is_repeated_by_run(run, write, tmp_path):
    result = drop_in(states=write(BACK_PAIN), cycle_length="1/2", values_only=True)
    with zipfile.ZipFile(export(result, "archive", tmp_path / "saved", Caller())) as archive:
        archive.extractall(tmp_path / "unpacked")
    text = (tmp_path / "unpacked/analysis.toml").read_text()
    assert 'sex = "Gender"' in text

    assert run("run", "unpacked/analysis.toml", "--workbook", "again.xlsx").code == 0
    first = export(result, "drop_in_values", tmp_path / "first", Caller())
    assert Saved(tmp_path / "again.xlsx")["dropin_production"] == Saved(first)["dropin_production"]
    assert "--workbook FILE.xlsx writes it" in run("run", "unpacked/analysis.toml").err
    assert "Leave out --output" in run("run", "unpacked/analysis.toml", "-o", "out.csv").err
    (tmp_path / "unpacked/analysis.toml").write_text(text + '[[scenario]]\nname = "Other"\n')
    assert "cannot have scenarios" in run("run", "unpacked/analysis.toml").err
