"""What has been released must keep working. Add to these lists, and never take from them."""

import gzip
import inspect

import pandas as pd
import pytest
import typer

import prodloss
from prodloss import fitting
from prodloss.cli import app
from support import ROOT, by_hand, person

SHARED_FLAGS = """--output -o --raw-text --column --prefix --sheet --encoding --state --index --age --sex --icd
    --icd-group --sex-codes --eq5d --health --extrapolate --model --off-sick --employment --adjust
    --intervals --level --draws --seed --uncertainty --save-draws"""
FLAGS = {
    "demo": "--folder --report",
    "predict": f"{SHARED_FLAGS} --by --strict --calibrate --target --jobs --engine --scheduler --report",
    "value": f"""{SHARED_FLAGS} --comparator --states --cycle-length --half-cycle --earnings --discount
        --retirement-age --method --friction-days --elasticity --incident --threshold --incremental-cost --units
        --report""",
    "workbook": SHARED_FLAGS.replace("--raw-text", "--comparator --states --earnings"),
    "fit": "--output -o --outcome --cluster --recalibrate --strict --jobs --column --model --off-sick --employment",
    "validate": "--model",
}
OPTIONS = """target model off_sick employment adjust columns prefix sex_codes eq5d health state index age sex icd
    icd_group extrapolate on_invalid draws seed uncertainty refit outcome cluster recalibrate"""
METHODS = {
    "fit": "X y",
    "predict": "X",
    "transform": "X",
    "predict_frame": "X intervals confidence_level",
    "predict_interval": "X confidence_level",
    "predict_groups": "X by intervals confidence_level",
    "coefficient_draws": "health",
    "calibrate": "X y confidence_level",
    "save": "path",
    "load": "path",
}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    offered = {flag for parameter in typer.main.get_command(app).commands[command].params for flag in parameter.opts}
    assert set(FLAGS[command].split()) <= offered


def test_python_names():
    assert {"InputError", "ModelFileError", "ProdlossWarning", "ProductivityLossModel", "value"} <= set(
        prodloss.__all__
    )
    assert all(hasattr(prodloss, name) for name in prodloss.__all__)
    assert {"FractionalPolynomialLogit", "Tobit", "TruncatedNegativeBinomial", "TwoPartDays"} <= set(fitting.__all__)
    model = prodloss.ProductivityLossModel()
    assert set(OPTIONS.split()) <= set(model.get_params())
    for method, arguments in METHODS.items():
        assert list(inspect.signature(getattr(model, method)).parameters)[: len(arguments.split())] == arguments.split()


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
