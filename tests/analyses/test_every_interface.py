"""The command, Python and an analysis file are interfaces to the same analyses."""

import ast
import inspect
import pickle
import re
import shutil
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import typer

import prodloss
from prodloss import InputError, ProdlossWarning, ProductivityLossModel
from prodloss.analyses.options.base import options_of
from prodloss.cli import app
from prodloss.cli.commands import COMMANDS
from prodloss.data import EXAMPLE_COUNTS, SYNTHETIC_TRIAL
from prodloss.errors import flag_name
from support import ROOT, by_hand, people, person

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.ProdlossWarning")

ARMS = {"comparator": "usual", "states": "states.csv", "cycle_length": "1/2"}
CASES = {
    "one person": ("predict", None, {"state": "21221", "age": 45, "sex": "F", "icd": "M54"}),
    "rows": ("predict", "patients.csv", {"intervals": True, "draws": 50, "seed": 3, "adjust": "sex-coding"}),
    "groups": ("predict", "patients.csv", {"by": "sex", "intervals": True, "confidence_level": 0.8, "draws": 50}),
    "a price": ("value", "trace.csv", ARMS | {"threshold": 20000, "incremental_cost": 150, "units": 8}),
    "a trial": ("trial", SYNTHETIC_TRIAL, {"comparator": "usual", "threshold": 25000, "draws": 20}),
    "deaths": ("burden", EXAMPLE_COUNTS, {"deaths": True, "discount": "1.5%", "intervals": True, "draws": 20}),
    "a burden": ("burden", EXAMPLE_COUNTS, {"duration": "1/2", "intervals": True, "draws": 20}),
    "friction": ("value", "trace.csv", ARMS | {"method": "friction", "friction_days": 90, "intervals": True}),
}


@pytest.fixture
def files(run, write, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    write(people(20).assign(age=[70, *range(30, 49)]), "patients.csv")


def as_flags(options):
    return [word for name, value in options.items() for word in (flag_name(name), value)[: 2 - (value is True)]]


@pytest.mark.parametrize(("name", "source", "options"), CASES.values(), ids=CASES)
def test_every_interface_gives_one_table(run, files, tmp_path, name, source, options):
    command = run(name, *filter(None, [source]), *as_flags(options), "--save-analysis", "saved.toml")
    assert run("run", "saved.toml").out == command.out
    function = getattr(prodloss, name)
    for result in (function(source, **options, output="out.csv"), prodloss.run("saved.toml")):
        found = result.table.astype(object).where(result.table.notna(), np.nan).infer_objects()
        pd.testing.assert_frame_equal(found, command.table, check_dtype=False, rtol=1e-13)
    assert (tmp_path / "out.csv").read_text() == command.out


@pytest.mark.parametrize("name", [name for name in COMMANDS if name in prodloss.__all__ and name != "score"])
def test_every_flag_is_a_keyword(name):
    flags = {p.opts[0] for p in typer.main.get_command(app).commands[name].params if p.opts[0].startswith("--")}
    assert flags <= set(map(flag_name, inspect.signature(getattr(prodloss, name)).parameters))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_and_no_python_type(run, name):
    shown = run(name, "--help").out
    assert f"Examples:\n  prodloss {name}" in shown
    assert not re.search(r"<\w+>|\[\[|\ufff9", shown)


def strings_outside_the_command_line():
    for path in sorted((ROOT / "prodloss").rglob("*.py")):
        if "cli" not in path.relative_to(ROOT).parts and path.name != "errors.py":
            yield path.name, list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def test_only_the_command_line_spells_a_flag():
    flag = re.compile(r"(?<![\w-])--[a-z]{2}")
    texts = ((name, n.value) for name, nodes in strings_outside_the_command_line() for n in nodes if hasattr(n, "kind"))
    assert [(name, text) for name, text in texts if flag.search(str(text))] == []


def test_every_option_that_a_message_names_exists():
    known = {"on_invalid"}.union(*(options_of(name).declared() for name, c in COMMANDS.items() if not c.module))
    calls = (n for _, nodes in strings_outside_the_command_line() for n in nodes if isinstance(n, ast.Call))
    named = {getattr(call.args[0], "value", None) for call in calls if getattr(call.func, "id", "") == "option"}
    assert {name for name in named if isinstance(name, str)} - known == set()


def test_each_interface_words_an_option_in_its_own_way(run, write):
    path = write([person(sex=0), person(sex=1)])
    assert run("predict", path).refused("--sex-codes 0=M,1=F")
    with pytest.raises(InputError, match='sex_codes="0=M,1=F"') as error:
        prodloss.predict(path)
    assert "--" not in str(error.value)
    write('format_version = 1\nanalysis = "predict"\ninput = "in.csv"', "a.toml")
    assert run("run", "a.toml").refused('sex_codes = "0=M,1=F"')


def test_python_gets_warnings_and_assumptions_in_its_own_words():
    with pytest.warns(ProdlossWarning, match="age= was not used") as caught:
        result = prodloss.predict(pd.DataFrame([person()]), age=20)
    assert (caught[0].filename, result.warnings) == (__file__, [str(caught[0].message)])
    assert any('eq5d="5L"' in line for line in result.assumptions)


def test_a_frame_keeps_its_kind_its_index_and_its_columns():
    frame = pd.DataFrame([person(id="007", when=pd.Timestamp("2024-01-01")), person(id="8")], index=["b", "b"])
    table = prodloss.predict(frame).table
    pd.testing.assert_frame_equal(table[frame.columns], frame)
    assert table.days_off.tolist() == pytest.approx([by_hand()["days_off"]] * 2)
    assert isinstance(prodloss.predict(pl.DataFrame([person()])).table, pl.DataFrame)


def test_a_files_numbers_are_numbers_and_its_ids_stay_as_typed(write):
    table = prodloss.predict(write([person(id="007")])).table
    assert (table.age[0], table.id[0]) == (45, "007")


def test_keywords_take_what_python_users_hold(files):
    plain = prodloss.value("trace.csv", **ARMS).table
    held = {"states": pd.read_csv("states.csv"), "cycle_length": Fraction(1, 2), "discount": np.float64(0.035)}
    pd.testing.assert_frame_equal(prodloss.value(pd.read_csv("trace.csv"), "usual", **held).table, plain)
    renamed = pd.DataFrame([person(age=None, years=45)])
    for spelling in ({"columns": {"age": "years"}}, {"column": "age=years"}, {"column": ["age=years"]}):
        assert prodloss.predict(renamed, **spelling).table.days_off[0] == pytest.approx(by_hand()["days_off"])


def test_a_wrong_keyword_or_type_is_refused():
    with pytest.raises(TypeError, match="nearest is intervals"):
        prodloss.predict(interval=True)
    with pytest.raises(InputError, match="draws= must be a whole number"):
        prodloss.predict(draws=2.5)
    with pytest.raises(InputError, match="DataFrame"):
        prodloss.predict(np.zeros((2, 2)))


def test_an_estimator_or_a_path_can_be_the_model(files):
    X, estimator = pd.DataFrame([person(icd10=None)]), ProductivityLossModel(employment="sf6d", icd="C50").fit()
    estimator.save("model.json")
    expected = ProductivityLossModel("p_working", employment="sf6d", icd="M54").fit().predict(X)
    for model in (estimator, "model.json"):
        assert prodloss.predict(X, model=model, icd="M54").table.p_working.tolist() == expected.tolist()


@pytest.mark.parametrize("case", ["rows", "groups", "a price"])
def test_a_result_writes_what_the_command_writes(run, files, tmp_path, case):
    name, source, options = CASES[case]
    options = options | {"draws": 50}
    result = pickle.loads(pickle.dumps(getattr(prodloss, name)(source, **options)))
    result.write_report("python.html")
    result.write_workbook("python.xlsx")
    assert run(name, source, *as_flags(options), "--report", "command.html").code == 0
    python, command = (
        sorted((tmp_path / f"{interface}.html").read_text().split("<")) for interface in ("python", "command")
    )
    assert python == command
    assert {"Calculator", "Patients" if name == "predict" else "Valuation"} <= {
        *openpyxl.load_workbook("python.xlsx", read_only=True).sheetnames
    }


def test_a_result_never_replaces_an_input_or_describes_a_changed_one(write, tmp_path):
    pd.DataFrame([person()]).to_excel(tmp_path / "in.xlsx", index=False)
    result = prodloss.predict(tmp_path / "in.xlsx")
    with pytest.raises(InputError, match="would replace an input"):
        result.write_workbook(tmp_path / "in.xlsx")
    pd.DataFrame([person(), person()]).to_excel(tmp_path / "in.xlsx", index=False)
    with pytest.raises(InputError, match="has changed since"):
        result.write_report(tmp_path / "report.html")


def test_a_later_report_describes_the_frame_as_it_was(tmp_path):
    frame = pd.DataFrame([person()] * 5)
    result = prodloss.predict(frame)
    frame.loc[:, "eq5d_state"] = "33333"
    result.write_report(tmp_path / "report.html")
    assert "67.5%" in (tmp_path / "report.html").read_text()


def test_a_notebook_gets_a_readable_table_and_the_users_text_stays_text():
    shown = prodloss.predict(pd.DataFrame([person(site="<b>x</b>")]), by="site")._repr_html_()
    assert ("67.5%" in shown, "&lt;b&gt;x" in shown, "<b>" in shown, "Assumptions" in shown) == (
        True,
        True,
        False,
        True,
    )


def test_a_name_like_a_pattern_is_not_expanded_on_windows(monkeypatch):
    seen = {}
    monkeypatch.setattr(typer.core.TyperGroup, "main", lambda self, *arguments, **options: seen.update(options))
    prodloss.cli.main(["predict", "wave[1].csv"])
    assert seen["windows_expand_args"] is False
