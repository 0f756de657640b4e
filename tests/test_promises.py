"""What has been released must keep working. Add to these lists, and never take from them."""

import gzip
import inspect
import json
from operator import attrgetter

import pandas as pd
import pytest
import typer

import prodloss
from prodloss import fitting, instruments
from prodloss.cli import app
from prodloss.data import EXAMPLE_COUNTS
from support import PERSON_FLAGS, ROOT, by_hand, person

SHARED_FLAGS = """--output -o --raw-text --column --prefix --sheet --encoding --state --index --age --sex --icd
    --icd-group --sex-codes --eq5d --tariff --health --extrapolate --model --off-sick --employment --adjust
    --intervals --level --draws --seed --uncertainty --save-draws"""
FLAGS = {
    "demo": "--folder --report",
    "app": "--port --no-browser",
    "predict": f"{SHARED_FLAGS} --by --strict --calibrate --target --jobs --engine --scheduler --report",
    "value": f"""{SHARED_FLAGS} --comparator --states --cycle-length --half-cycle --earnings --discount
        --retirement-age --method --friction-days --elasticity --incident --threshold --incremental-cost --units
        --report
        --age-sd --age-range --female --cohort --unit-price --discount-qalys --severity --on-costs --effect-share
        --currency --save-psa --layout --dead --state-of --arm-of --curve --discount-at --list-price --total-of""",
    "trial": """--comparator --visit --time-unit --output -o --raw-text --report --save-analysis --save-psa --save-draws
        --column --prefix --sheet --encoding --age --sex --icd --icd-group --sex-codes --eq5d --tariff --health
        --extrapolate --value-set --model --off-sick --employment --adjust --level --draws --seed --uncertainty --jobs
        --earnings --on-costs --currency --retirement-age --discount --discount-qalys --method --effect-share
        --threshold --incremental-cost --units --unit-price --layout""",
    "burden": f"""{SHARED_FLAGS} --by --duration --against --age-sd --age-range --female --cohort --earnings --on-costs
        --currency --retirement-age --strict --jobs --engine --scheduler --report --save-analysis
        --breakdown --subtotals --total-rows --deaths --discount""",
    "workbook": SHARED_FLAGS.replace("--raw-text", "--comparator --states --earnings --values-only"),
    "fit": """--output -o --outcome --cluster --recalibrate --strict --jobs --column --prefix --sheet --encoding --state
        --index --age --sex --icd --icd-group --sex-codes --eq5d --tariff --health --extrapolate --model --off-sick
        --employment --adjust --form --link --covariate --unbounded --prior --draws --seed --save-draws --level""",
    "score": """--instrument --state --rescale --impute --output -o --strict --raw-text --list --check --export --method
        --country --version --average --duration --population --modified --column --prefix --sheet --encoding""",
    "validate": "--model",
    "run": "--output -o --raw-text --report --workbook --save-draws --save-psa --scheduler",
}
PYTHON = {
    "InputError": None,
    "ModelFileError": None,
    "ProdlossWarning": None,
    "ProductivityLossModel": """target * model off_sick employment adjust columns prefix sex_codes eq5d health tariff
        state index age sex icd icd_group extrapolate on_invalid draws seed uncertainty refit outcome cluster
        recalibrate employment_rates""",
    "ProductivityLossModel.fit": "self X y",
    "ProductivityLossModel.predict": "self X",
    "ProductivityLossModel.transform": "self X",
    "ProductivityLossModel.predict_frame": "self X intervals confidence_level",
    "ProductivityLossModel.predict_interval": "self X confidence_level",
    "ProductivityLossModel.predict_groups": "self X by intervals confidence_level",
    "ProductivityLossModel.coefficient_draws": "self health",
    "ProductivityLossModel.calibrate": "self X y confidence_level",
    "ProductivityLossModel.save": "self path",
    "ProductivityLossModel.load": "path",
    "value": """trace comparator * model states cycle_length half_cycle earnings discount retirement_age method
        friction_days elasticity incident threshold incremental_cost units intervals confidence_level""",
    "workbook": "source * states comparator cycle_length values_only output",
    "burden": "counts * by duration against age_sd female cohort earnings intervals output report",
    "trial": "visits comparator * visit time_unit threshold draws seed jobs confidence_level save_psa report",
    "predict": "patients * by strict intervals confidence_level output report save_analysis",
    "run": "path * output report workbook",
    "Result": "table draws assumptions warnings",
    "Result.write_report": "self path",
    "Result.write_workbook": "self path",
    "Valuation": "table draws assumptions",
    "score": "answers instrument",
    "InstrumentScorer": "instrument * rescale impute columns prefix on_invalid",
    "InstrumentScorer.score_frame": "self X",
    "instruments.score": "answers instrument",
    "instruments.InstrumentScorer": "instrument",
    "instruments.Instrument.load": "path",
    "instruments.Instrument.save": "self path",
    "instruments.choose_tariff": "method average duration population modified",
    "instruments.inconsistencies": "instrument",
    "instruments.instrument_names": "* country version",
    "instruments.load_instrument": "instrument",
    "instruments.modify_over_60s": "values states ages",
    "instruments.rescale_vas": "rating full_health dead",
    "instruments.tto_value": "years_in_full_health worse_than_dead * bounded horizon",
    "instruments.vas_to_tto": "vas average",
    "fitting.FitError": None,
    "fitting.FractionalPolynomialLogit": "* on_failure",
    "fitting.Tobit": "* lower upper on_failure",
    "fitting.TruncatedNegativeBinomial": "* on_failure",
    "fitting.TwoPartDays": "* on_failure",
    "fitting.fit_value_set": """valuations form * name outcome cluster link covariate prior draws seed confidence_level
        unbounded columns prefix on_invalid""",
    "fitting.ValueSetFit": "instrument model_card draws",
}
"""Each name under ``prodloss``, with its arguments: in order, and then after * by keyword."""

RESULTS = """icd_group icd_match eq5d_index sf6d pcs mcs p_off_sick days_if_off_sick days_off p_working working_loss
    problem notes"""
BURDEN = """icd_group icd_group_name people people_of_working_age people_excluded work_years_lost production_lost
    days_lost absence_cost"""


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    offered = {flag for parameter in typer.main.get_command(app).commands[command].params for flag in parameter.opts}
    assert set(FLAGS[command].split()) <= offered


@pytest.mark.parametrize("command", ["value", "trial", "burden", "workbook"])
def test_the_period_of_a_column_can_be_given(command):
    assert "--unit" in {flag for each in typer.main.get_command(app).commands[command].params for flag in each.opts}


@pytest.mark.parametrize("command", ["predict", "value", "trial", "burden", "workbook", "score"])
def test_every_guess_about_a_file_can_be_given(command):
    offered = {flag for each in typer.main.get_command(app).commands[command].params for flag in each.opts}
    assert {"--header-row", "--footer-rows", "--separator", "--decimal-mark", "--date-order"} <= offered


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("predict", "--layout --item"),
        ("trial", "--item --patients"),
        ("score", "--where --ignore"),
        ("fit", "--where --ignore"),
    ],
)
def test_the_rows_of_patients_can_be_described(command, flags):
    offered = {flag for each in typer.main.get_command(app).commands[command].params for flag in each.opts}
    assert set(flags.split()) <= offered


@pytest.mark.parametrize("command", ["predict", "value", "trial", "burden", "workbook"])
def test_employment_can_be_calibrated(command):
    offered = {flag for each in typer.main.get_command(app).commands[command].params for flag in each.opts}
    assert "--employment-rates" in offered
    assert "--working-at-start" in offered or command in ("predict", "burden")


@pytest.mark.parametrize(("name", "arguments"), PYTHON.items(), ids=PYTHON)
def test_python_names(name, arguments):
    found = attrgetter(name)(prodloss)
    if arguments is None:
        assert issubclass(found, Exception)
        return
    in_order, _, by_keyword = (part.split() for part in arguments.partition("*"))
    offered = list(inspect.signature(found).parameters)
    assert offered[: len(in_order)] == in_order
    assert set(by_keyword) <= set(offered)


def test_every_public_name_is_pinned():
    pinned = {".".join(name.split(".")[:k]) for name in PYTHON for k in (1, 2)}
    for start, package in (("", prodloss), ("fitting.", fitting), ("instruments.", instruments)):
        assert {start + name for name in package.__all__} <= pinned


def test_result_columns(run):
    assert list(run("predict", *PERSON_FLAGS).table)[4:] == RESULTS.split()
    assert list(run("score", "--instrument", "qwb", "--state", "54522").table) == ["state", "score", "problem"]


def test_a_valuations_columns(run):
    model = [ROOT / "examples/trace.csv", "--states", ROOT / "examples/states.csv", "--cycle-length", "1"]
    price = ["--comparator", "usual", "--threshold", "1", "--incremental-cost", "1", "--units", "1"]
    columns = list(run("value", *model, *price, "--intervals", "--draws", "200").table)
    bounded = ["production", "absence_cost", "friction_cost", "productivity_gain", "price"]
    bounds = [name + end for name in bounded for end in ("_lower", "_upper")]
    assert columns[:18] == ["arm", "qalys", *bounded, "price_without_productivity", *bounds]
    twins = ["icer", "icer_note", "net_benefit", "frontier_icer", "dominance", "probability_cost_effective"]
    later = {"cost", "gain_from_health", "gain_from_survival", "absolute_shortfall", "proportional_shortfall"}
    assert {*later, "severity_weight", *twins, *(f"{name}_without_productivity" for name in twins)} <= set(columns)
    assert columns[-2:] == ["qalys_from_trace", "units"]


def test_a_burdens_columns(run):
    assert list(run("burden", EXAMPLE_COUNTS).table) == BURDEN.split()
    assert list(run("burden", EXAMPLE_COUNTS, "--deaths").table) == [*BURDEN.split(), "working_age_years_lost"]


def test_arms_may_be_true_and_false():
    trace = pd.DataFrame([person(arm=False, start=0, end=1), person(arm=True, start=0, end=1, eq5d_state="11111")])
    gain = by_hand("11111", 45.5)["p_working"] - by_hand("21221", 45.5)["p_working"]
    table = prodloss.value(trace, False, earnings=30_000, discount=0).table
    assert table.production.iloc[-1] == pytest.approx(30_000 * gain)


def test_version_1_instrument_files_open_whole(write):
    stored = json.loads(gzip.decompress((ROOT / "tests" / "data" / "instruments-v1.json.gz").read_bytes()))
    assert len(stored) == 10
    for case in stored:
        instrument = instruments.load_instrument(write(case["file"], "instrument.json"))
        assert json.loads(instrument.to_json()).keys() == json.loads(case["file"]).keys()
        found = prodloss.score(case["state"], instrument)
        assert found == pytest.approx(case["score"], rel=1e-12)


def test_a_version_1_model_file_opens_whole(write):
    stored = gzip.decompress((ROOT / "tests" / "data" / "model-v1.json.gz").read_bytes())
    model = prodloss.ProductivityLossModel.load(write(stored, "model.json"))
    assert (model.target, model.icd, model.off_sick, model.adjust) == (
        "p_working",
        "M54",
        "pcs_mcs",
        ["truncated-mean"],
    )
    points, bounds = model.predict_interval(pd.DataFrame([person(icd10=None)]))
    assert points[0] == pytest.approx(by_hand()["p_working"], rel=1e-12)
    assert bounds[0] == pytest.approx([0.627, 0.720], abs=0.005)


@pytest.mark.parametrize("command", ["value", "trial", "workbook"])
def test_own_evidence_can_be_given(command):
    offered = {flag for each in typer.main.get_command(app).commands[command].params for flag in each.opts}
    assert {"--presenteeism-share", "--leave", "--consumption"} <= offered
    assert command == "trial" or "--short-absence" in offered


def test_the_columns_of_own_evidence_come_last(run, write):
    states = pd.read_csv(ROOT / "examples/states.csv", dtype=str).assign(absence=0.1).to_csv(index=False)
    model = [ROOT / "examples/trace.csv", "--states", write(states, "states.csv"), "--cycle-length", "1"]
    model += ["--comparator", "usual", "--leave", "5"]
    columns = list(run("value", *model, "--consumption", "9000").table)
    assert columns[-3:] == ["observed_production", "leave_cost", "consumption"]
    friction = ["--method", "friction", "--friction-days", "90", "--short-absence"]
    assert list(run("value", *model, *friction).table)[-1] == "short_absence_cost"
