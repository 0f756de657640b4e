import json
import pickle
from functools import reduce
from operator import getitem

import pandas as pd
import pytest

from prodloss import ModelFileError, ProductivityLossModel, data
from prodloss.chain.model_file import PUBLISHED_PATH, ModelFile, published
from support import PERSON_FLAGS, by_hand

LOGIT = ("stages", "employment", "models", "pcs_mcs")
TERMS = (*LOGIT, "equations", "p_working", "coefficients")
GROUPS = ("stages", "days_off", "models", "truncated_negative_binomial", "equations", "days_if_off_sick")


def edited(path, value):
    content = json.loads(PUBLISHED_PATH.read_text())
    parent = reduce(getitem, path[:-1], content)
    if value is None:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return json.dumps(content)


def test_the_published_file_is_written_back_unchanged():
    assert published().to_json() == PUBLISHED_PATH.read_text(encoding="utf-8")


def test_every_regression_is_cited_and_every_coefficient_has_an_error():
    for stage in published().stages.values():
        for regression in stage.models.values():
            assert "RR0008. Table" in regression.citation
            assert regression.column("se").min() > 0


def test_an_edited_file_changes_the_result(run, write):
    path = write(edited((*TERMS, 2, "value"), 0), "model.json")
    as_a_woman = by_hand()["p_working"]
    odds = as_a_woman / (1 - as_a_woman) * 1.6487212707  # exp(0.5)
    assert run("predict", *PERSON_FLAGS, "--model", path).table.p_working[0] == pytest.approx(odds / (1 + odds))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("format_version",), 2, "Upgrade prodloss"),
        (("format_version",), "1", "format_version"),
        (("format",), None, "prodloss-model"),
        (("stages", "days_off"), None, "lacks days_off"),
        (("stages", "off_sick", "default"), "other", "default"),
        ((*LOGIT, "citation"), None, "citation"),
        ((*TERMS, 0, "value"), "3", "coefficients.0.value"),
        ((*TERMS, 0, "value"), float("nan"), "finite"),
        ((*TERMS, 0, "se"), -1, "coefficients.0.se"),
        ((*TERMS, 0, "variable"), "height", "height"),
        ((*TERMS, 0, "powr"), 2, "powr"),
        ((*TERMS, 1, "term"), "age10", "share a term"),
        ((*TERMS, 0), None, "triangle of 7 rows"),
        ((*TERMS, 7), None, "one constant"),
        ((*GROUPS, "coefficients", 3), None, "every group"),
        ((*LOGIT, "covariance", "correlation", 1, 0), 1.5, "positive definite"),
    ],
)
def test_a_damaged_file_is_refused(run, write, path, value, message):
    assert run("predict", *PERSON_FLAGS, "--model", write(edited(path, value), "model.json")).refused(message)


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "not valid JSON"), ('{"format": "prodloss-model", "form', "not valid JSON"), ("[]", "lacks")]
    + [('{"name": 1, "name": 2}', "twice"), (b"\xff\x00\xfe", "not valid JSON")],
)
def test_other_content_is_refused(write, content, message):
    with pytest.raises(ModelFileError, match=message):
        ModelFile.load(write(content, "model.json"))


def test_a_pickle_is_never_run(write, tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    with pytest.raises(ModelFileError, match="pickle"):
        ProductivityLossModel.load(write(pickle.dumps(Marker()), "model.pkl"))
    assert not (tmp_path / "ran").exists()


def test_the_coefficients_are_the_transcribed_ones(shared):
    def stored(stage, model, outcome):
        return {c.term: c for c in published().stages[stage].models[model].equations[outcome].coefficients}

    def rows(name):
        return pd.read_csv(shared / "tables" / name).itertuples()

    for model in ("dimensions", "index"):
        for row in rows(f"mapping_{model}.csv"):
            c = stored("mapping", model, row.outcome)[row.term]
            assert (c.value, c.se, c.basis, c.se_basis, c.recovery_sd) == tuple(row)[3:]
    for row in rows("off_sick.csv"):
        assert stored("off_sick", row.model, "p_off_sick")[row.term].value == row.coef
    for row in rows("employment.csv"):
        c = stored("employment", row.model, "p_working")[row.term]
        assert [c.value, *c.printed_interval] == [row.coef, row.lower_95, row.upper_95]
    days = published().stages["days_off"].models["truncated_negative_binomial"]
    assert [(c.value, c.se) for c in days.coefficients] == [(row.coef, row.se) for row in rows("days_off.csv")]
    for ours, theirs in (
        ("icd_codes", "icd_codes"),
        ("icd_groups", "icd_groups"),
        ("printed_table8", "expected_table8"),
    ):
        assert pd.read_csv(data.FOLDER / f"{ours}.csv").equals(pd.read_csv(shared / "tables" / f"{theirs}.csv"))
