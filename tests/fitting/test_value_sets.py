"""``prodloss fit value-set``: the MVH report's forms."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from prodloss import InputError, ProdlossWarning, score
from prodloss.fitting import fit_value_set
from prodloss.instruments import load_instrument
from support import ROOT

VALUED = pd.read_csv(ROOT / "tests/data/annexe_b_predictions.csv").state.to_numpy()
A1 = [0.081, 0.069, 0.314, 0.104, 0.214, 0.036, 0.094, 0.123, 0.386, 0.071, 0.236, 0.269]


def n3_matrix(states):
    levels = np.array([list(str(state)) for state in states], dtype=int)
    dummies = [levels[:, d] == level for d in range(5) for level in (2, 3)]
    return np.column_stack([np.ones(len(levels)), *dummies, (levels == 3).any(axis=1)])


def survey(people=200, seed=0, between=0.05, within=0.03):
    """Valuations on a shrunken tariff A1, so that none passes 1 or -1."""
    rng = np.random.default_rng(seed)
    person, states = np.repeat(np.arange(people), 12), rng.choice(VALUED, 12 * people)
    noise = between * rng.standard_normal(people)[person] + within * rng.standard_normal(len(states))
    return pd.DataFrame({"id": person, "state": states, "tto": 0.7 - 0.5 * n3_matrix(states) @ A1 + noise})


def estimates(instrument, field="value"):
    return np.array([getattr(term, field) for term in instrument.terms])


@pytest.fixture(scope="module")
def mvh(shared):
    return pd.read_csv(shared / "outside/mvh_tto_valuations.csv")


def test_the_mvh_data_give_tariff_a1(run, shared, tmp_path):
    assert run("fit", "value-set", shared / "outside/mvh_tto_valuations.csv", "-o", "uk.json").code == 0
    assert -estimates(load_instrument(tmp_path / "uk.json")) == pytest.approx(A1, abs=0.002)
    assert run("score", "--instrument", "uk.json", "--state", "11223").table.score[0] == pytest.approx(0.255, abs=0.002)


def test_the_mvh_data_give_annexe_b_table_10(mvh):
    fitted, printed = fit_value_set(mvh, "annexe-b-3").instrument, load_instrument("abdalla-russell-tto")
    assert estimates(fitted) == pytest.approx(estimates(printed), abs=0.0005)
    assert estimates(fitted, "se") == pytest.approx(estimates(printed, "se"), abs=0.001)


@pytest.mark.parametrize(
    ("link", "printed"),
    [
        ("g0", [37.8, 44.6, 45.9, 46.0, 46.2]),
        ("g1", [36.8, 42.0, 44.0, 44.2, 44.3]),
        ("g2", [32.3, 39.2, 39.9, 40.0, 40.0]),
        ("g3", [37.7, 41.3, 44.5, 44.8, 44.9]),
    ],
)
def test_the_mvh_data_give_annexe_b_table_7(mvh, link, printed):
    fits = [fit_value_set(mvh, f"annexe-b-{number}", link=link).instrument for number in range(1, 6)]
    assert [100 * fit.fit.statistics["r_squared"] for fit in fits] == pytest.approx(printed, abs=0.05)
    assert [len(fit.terms) - 1 for fit in fits] == [2, 10, 11, 12, 17]  # Table 1's degrees of freedom


@pytest.mark.filterwarnings("ignore:The MLE may be on the boundary")
def test_random_effects_recover_the_truth_with_statsmodels_errors():
    data = survey()
    fitted = fit_value_set(data).instrument
    truth = -0.5 * np.array(A1) - 0.3 * np.eye(12)[0]
    assert np.abs((estimates(fitted) - truth) / estimates(fitted, "se")).max() < 3
    sds = [fitted.fit.statistics[f"sd_{kind}_respondents"] for kind in ("between", "within")]
    assert sds == pytest.approx([0.05, 0.03], rel=0.1)
    theirs = sm.MixedLM(data.tto, n3_matrix(data.state), data.id).fit(method="powell").bse_fe
    assert estimates(fitted, "se") == pytest.approx(theirs.to_numpy(), rel=0.01)


def test_respondents_who_do_not_differ():
    fitted = fit_value_set(survey(60, between=0)).instrument
    assert fitted.fit.statistics["sd_between_respondents"] < 0.005
    assert np.isfinite(estimates(fitted, "se")).all()


def test_medians_ignore_outliers_and_value_being_unconscious():
    exact = 1 - n3_matrix(VALUED) @ A1
    data = pd.DataFrame({"state": [*VALUED] * 3, "value": [*exact, *exact, *[-39] * 42]})
    extra = pd.DataFrame({"state": ["unconscious"] * 3 + ["11111", "dead"], "value": [-0.9, -0.4, 0, 1, 0]})
    fit = fit_value_set(pd.concat([data, extra]), "n3-medians", unbounded=True)
    assert -estimates(fit.instrument) == pytest.approx(A1, abs=1e-9)
    assert score(["11111", "unconscious", "dead"], fit.instrument).tolist() == [1, -0.4, 0]
    assert "2 rows (first: row 130)" in fit.model_card


@pytest.mark.parametrize(
    ("link", "inverse"),
    [
        ("logit", lambda z: 1 / (1 + np.exp(-z))),
        ("cloglog", lambda z: 1 - np.exp(-np.exp(z))),
        ("loglog", lambda z: np.exp(-np.exp(z))),
    ],
)
def test_each_link_gives_back_values_that_follow_it(link, inverse):
    states = np.array(["".join(state) for state in product("123", repeat=5)][1:])
    values = 2 * inverse(0.8 - n3_matrix(states) @ A1) - 1
    fitted = fit_value_set(pd.DataFrame({"state": states, "vas": values})[::2], "annexe-b-3", link=link).instrument
    assert score(["11111", *states], fitted) == pytest.approx([1, *values], abs=1e-9)


def test_characteristics_are_selected_and_centred():
    data, rng = survey(between=0), np.random.default_rng(1)
    data["age"], data["height"] = rng.uniform(20, 80, 200)[data.id], rng.normal(170, 9, 200)[data.id]
    data["status"] = rng.choice(["single", "married", "widowed"], 200)[data.id]
    plain = fit_value_set(data, "annexe-b-3").instrument
    shift = -0.002 * data.age + 0.08 * (data.status == "single")
    data["tto"] += shift - shift.mean()
    fitted = fit_value_set(data, "annexe-b-7", covariate=["height", "age", "status"], cluster="id").instrument
    assert {e.term: e.value for e in fitted.fit.others} == pytest.approx(
        {"age": -0.002, "status = single": 0.08}, rel=0.1
    )
    assert score(VALUED, fitted) == pytest.approx(score(VALUED, plain), abs=0.001)


def test_clustering_widens_the_constants_error():
    errors = [estimates(fit_value_set(survey(), "annexe-b-1", cluster=c).instrument, "se")[0] for c in (None, "id")]
    assert errors[1] > errors[0]


def test_the_command_writes_an_instrument_and_its_card(run, write, tmp_path):
    data = survey(40).astype({"tto": object}).rename(columns={"tto": "my_*value*", "id": "who"})
    data.iloc[0, 2] = "n/a"
    flags = ["fit", "value-set", write(data), "-o", "mine.json", "--outcome", "my_*value*", "--cluster", "who"]
    result = run(*flags)
    assert "479 of 480 used" in result.err
    assert "95% interval" in result.out
    card = (tmp_path / "mine.card.md").read_text(encoding="utf-8")
    assert all(text in card for text in (r"my\_\*value\*", "| N3 |", "201 of the 243 states", "inconsistent pair"))
    assert run("score", "--instrument", "mine.json", "--state", "11111").table.score[0] == 1
    assert run(*flags, "--strict").refused("row 2 of")


@pytest.mark.parametrize(
    ("change", "flags", "phrase"),
    [
        (lambda d: d.drop(columns="id"), "", "--form n3-medians"),
        (lambda d: d.assign(id=range(len(d))), "", "several valuations from some"),
        (lambda d: d.drop(columns="tto"), "", "--outcome"),
        (lambda d: d.assign(tto=100 * d.tto), "", "rescale_vas"),
        (lambda d: d.assign(state=11114), "", "levels 4 or 5"),
        (lambda d: d[d.state < 30000], "", "effect of MO3"),
        (lambda d: d.assign(n=2), "--form annexe-b-3", "--column weight="),
        (lambda d: d.assign(n=2), "", "no weights"),
        (lambda d: d, "--form n4", "Choose from"),
        (lambda d: d, "--link logit", "--link is not for --form n3"),
        (lambda d: d, "--form annexe-b-7", "--covariate"),
        (lambda d: d, "--form navarra-4b --prior navarra-2", "an earlier fit of navarra-4b"),
        (lambda d: d, "--save-draws d.csv", "--save-draws is not for --form n3"),
        (lambda d: d.assign(tto=0.5), "--form n3-medians", "the same value"),
        (lambda d: d.assign(tto=(10 * d.tto).round()), "--form navarra-2", "0 to 10"),
        (lambda d: d, "--form annexe-b-7 --covariate tto", "is the value or the state"),
        (lambda d: d, "--recalibrate", "not for fit value-set"),
    ],
)
def test_refusals(run, write, tmp_path, change, flags, phrase):
    data = survey(30).assign(tto=lambda d: d.tto.clip(0))
    assert run("fit", "value-set", write(change(data)), "-o", "x.json", *flags.split()).refused(phrase)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_a_stage_takes_no_value_set_flag(run, write):
    assert run("fit", "mapping", write("a\n1\n"), "-o", "x.json", "--link", "logit").refused("not for fit mapping")


def test_python_raises_for_a_bad_row():
    data = survey(30)
    data.loc[3, "state"] = 11191
    with pytest.raises(InputError, match="row 4"):
        fit_value_set(data, "n3-medians")
    with pytest.warns(ProdlossWarning, match="1 row with a problem did not enter the fit"):
        assert "359 of 360 used" in fit_value_set(data, "n3-medians", on_invalid="nan").model_card


def test_a_missing_code_or_one_mistyped_state_is_left_out():
    data = survey(30)
    data.loc[3, "tto"], data.loc[4, "state"] = -9, 11411
    with pytest.warns(ProdlossWarning, match="not from the EQ-5D-3L|2 rows with a problem"):
        assert "358 of 360 used" in fit_value_set(data, "annexe-b-3", on_invalid="nan").model_card


def test_a_negative_value_may_be_in_brackets_or_end_in_its_sign(run, write):
    plain = survey(20).assign(tto=lambda rows: (rows.tto - 0.4).round(3))
    forms = np.where(plain.index % 2, "({:g})", "{:g}-")
    typed = [form.format(-value) if value < 0 else str(value) for form, value in zip(forms, plain.tto, strict=True)]
    assert (plain.tto < 0).sum() > 50
    found = fit_value_set(plain.assign(tto=typed)).instrument
    assert estimates(found) == pytest.approx(estimates(fit_value_set(plain).instrument))
    assert run("fit", "value-set", write(plain.assign(tto="")), "-o", "a.json").refused("first: row 2")
