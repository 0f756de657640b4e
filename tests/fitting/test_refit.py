import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import fitting_studies
from prodloss import ProductivityLossModel
from prodloss.chain.model_file import ModelFile, published
from recalculation import Saved
from support import DIMENSIONS, PERSON_FLAGS, ROOT, by_hand, people, person


@pytest.fixture(scope="module")
def data():
    rng, frame = np.random.default_rng(0), people(3000, groups=[13, 37, 51])
    mean = ProductivityLossModel().fit().predict_frame(frame)
    return frame.assign(
        id=[f"secret{i // 2}" for i in range(3000)],
        sf6d=(mean.sf6d + rng.normal(0, 0.03, 3000)).clip(0.05, 1),
        pcs=(mean.pcs + rng.normal(0, 3, 3000)).clip(3),
        mcs=mean.mcs + rng.normal(0, 3, 3000),
        off_sick=1 * (rng.random(3000) < mean.p_off_sick),
        working=1 * (rng.random(3000) < mean.p_working),
        days_off=np.minimum(rng.negative_binomial(1.3, 1 / (1 + mean.days_if_off_sick / 1.3)), 30),
    )


def test_intervals_cover_known_coefficients_at_the_reports_sizes():
    """Two seeds of the twenty in docs/fitting.md. Group effects share one reference, so few seeds are noisy."""
    found = fitting_studies.coverage(range(2))
    assert len(found) == 2 * (192 + 60 + 4 + 8)
    assert found.groupby("stage").covered.mean().min() > 0.85


@pytest.mark.parametrize("stage", ["mapping", "off-sick", "days-off", "employment"])
def test_a_refitted_stage_works_everywhere(run, write, tmp_path, data, stage):
    result = run("fit", stage, write(data), "-o", "model.json", "--cluster", "id")
    assert result.code == 0, result.err
    model, card = ModelFile.load(tmp_path / "model.json"), (tmp_path / "model.card.md").read_text(encoding="utf-8")
    assert [s for s in model.stages if model.stages[s] != published().stages[s]] == [stage.replace("-", "_")]
    assert "Dorsopathies" in card
    assert "secret" not in card + model.to_json()
    assert ("two-part" in result.out, "auroc" in result.err) == (
        stage == "days-off",
        stage in ("off-sick", "employment"),
    )

    row = run("predict", *PERSON_FLAGS, "--model", "model.json", "--intervals").table.iloc[0]
    assert row[list(by_hand())].to_dict() != pytest.approx(by_hand())
    assert row.days_off_lower < row.days_off < row.days_off_upper
    states = write([person(state="ill")], "states.csv")
    assert run("workbook", "--states", states, "-o", "a.xlsx", "--model", "model.json", "--draws", "2").code == 0
    cells = {line[0]: line[1] for line in Saved(tmp_path / "a.xlsx").rows("Calculator")}
    assert [cells["Days off in six weeks"], cells["Did paid work last week"]] == pytest.approx(
        [row.days_off, row.p_working]
    )
    trace = write([person(arm="a", start=0, end=1, age=44.5)], "trace.csv")
    valued = run("value", trace, "--comparator", "a", "--model", "model.json", "--earnings", "1", "--discount", "0")
    assert valued.table.production[0] == pytest.approx(row.p_working)


def test_the_mapping_is_weighted_least_squares_with_a_joint_covariance(data):
    weighted = data.assign(weight=1 + np.arange(3000) % 4, icd_group="all", mcs=data.pcs / 2 + data.mcs / 2)
    scores = weighted[["sf6d", "pcs", "mcs"]]
    fit = ProductivityLossModel("sf6d", refit="mapping").fit(weighted.drop(columns=list(scores)), scores).model_
    ours = fit.stages["mapping"].models["dimensions"]
    design = pd.concat([data.age / 10, 1.0 * (data.sex == "F"), data[DIMENSIONS]], axis=1).assign(constant=1)
    theirs = sm.WLS(data.pcs, design, weighted.weight).fit(cov_type="HC0")
    assert ours.column("value")[8:16] == pytest.approx(theirs.params.to_numpy())
    assert ours.column("se")[8:16] == pytest.approx(theirs.bse.to_numpy(), rel=1e-3)
    assert ours.correlation()[8, 16] == pytest.approx(0.5**0.5, abs=0.05)


def test_employment_is_the_reports_logit(data):
    model = ProductivityLossModel("p_working", refit="employment", health="sf").fit(data)
    tens = data[["age", "pcs", "mcs"]] / 10
    theirs = sm.Logit(data.working, np.column_stack([tens, tens**2, data.sex == "F", np.ones(3000)])).fit(disp=False)
    assert model.predict(data) == pytest.approx(theirs.predict(), abs=1e-6)
    se = model.model_.stages["employment"].models["pcs_mcs"].column("se")
    assert se == pytest.approx(theirs.bse.to_numpy()[[0, 3, 6, 1, 4, 2, 5, 7]], rel=1e-4)


def test_recalibration_moves_only_the_intercept(data, tmp_path):
    X, y = data[:200], np.arange(200) % 4 == 0
    model = ProductivityLossModel("p_working", refit="employment", recalibrate=True).fit(X, y)
    ours, theirs = (m.stages["employment"].models["pcs_mcs"].column("value") for m in (model.model_, published()))
    assert (ours[:-1] == theirs[:-1]).all()
    assert model.predict(X).mean() == pytest.approx(0.25)
    model.save(tmp_path / "m.json")
    assert ProductivityLossModel.load(tmp_path / "m.json").predict(X).tolist() == model.predict(X).tolist()


def test_an_absent_group_is_a_problem_and_never_the_reference(run, write, data):
    run("fit", "mapping", write(data), "-o", "model.json")
    table = run("predict", write([person(), person(icd10="C50")]), "--model", "model.json").table
    assert table.days_off.notna().tolist() == [True, False]
    assert "nobody in this group" in table.problem[1]


@pytest.mark.parametrize(
    ("stage", "change", "flags", "message"),
    [
        ("employment", lambda d: d.assign(sex="F"), [], '"female" is constant'),
        ("employment", lambda d: d.assign(working=1 * (d.sex == "F")), [], "separation"),
        ("employment", lambda d: d.assign(working=d.working + 1), [], "coded 1 and 2"),
        ("employment", lambda d: d.drop(columns="working"), [], "--outcome"),
        ("employment", lambda d: d.assign(age=d.age.where(d.index != 5)), ["--strict"], "row 7"),
        ("off-sick", lambda d: d.assign(off_sick=0), [], "in every usable row"),
        ("mapping", lambda d: d.assign(pain=d.mobility), [], '"pain" is collinear'),
        ("mapping", lambda d: d.assign(icd_group=d.icd_group.where(d.index > 1, 4)), [], "group 4 has under 5"),
        ("mapping", lambda d: d, ["--cluster", "sex"], "too few rows or clusters"),
        ("days-off", lambda d: d, ["--recalibrate"], "--recalibrate"),
    ],
)
def test_a_failed_fit_leaves_no_file(run, write, tmp_path, data, stage, change, flags, message):
    assert run("fit", stage, write(change(data)), "-o", "model.json", *flags).refused(message)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_employment_on_us_data(run, shared):
    path = shared / "outside" / "meps_2015_employment.csv"
    result = run("fit", "employment", path, "-o", "model.json")
    assert (result.code, "were left out" in result.err) == (0, True)
    assert fitting_studies.held_out(path) in (ROOT / "docs" / "fitting.md").read_text(encoding="utf-8")
