"""``prodloss fit value-set``: the six Navarra models."""

import sys
from importlib.metadata import version
from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from prodloss import score
from prodloss.fitting import fit_value_set
from prodloss.instruments import load_instrument
from support import ROOT

LEVELS = np.array(list(product((1, 2, 3), repeat=5)))
STATES = LEVELS @ 10 ** np.arange(4, -1, -1)
TABLE_5 = pd.read_csv(ROOT / "tests/data/navarra_states.csv").query("table == 5")[["state", "frequency", "vas"]]


@pytest.fixture(autouse=True)
def quick_compiler(monkeypatch):
    """A fit is mostly compilation, which these flags shorten. XLA aborts at a flag that its version does not know."""
    if version("jaxlib").startswith("0.10."):
        monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_use_fusion_emitters=false --xla_cpu_parallel_codegen_split_count=1")


def matrix(levels, model):
    """The paper's variables, in its tables' order."""
    any_2, any_3 = (levels > 1).any(axis=1), (levels == 3).any(axis=1)
    if model == "1":
        return np.column_stack([np.ones(len(levels)), levels - 1, any_3])
    return np.column_stack(
        [np.ones(len(levels)), levels >= 2 if "b" in model else levels == 2, levels == 3, any_2, any_3]
    )


def estimates(instrument, field="value"):
    return np.array([getattr(term, field) for term in instrument.scoring.terms])


def test_model_4b_recovers_the_truth_and_is_consistent_in_every_draw():
    truth = np.array([1.5, -0.3, -0.02, -0.2, -0.25, -0.3, -0.4, -0.3, -0.01, -0.2, -0.35, -0.25, -0.15])
    rng = np.random.default_rng(0)
    rows = np.concatenate([np.zeros(600, dtype=int), rng.integers(243, size=3400)])
    vas = 100 * (expit(matrix(LEVELS[rows], "4b") @ truth) + rng.normal(0, 0.05, len(rows)))
    fit = fit_value_set(pd.DataFrame({"state": STATES[rows], "vas": vas.clip(0, 100)}), "navarra-4b")

    low, high = estimates(fit.instrument, "interval").T
    assert estimates(fit.instrument) == pytest.approx(truth, abs=0.08)
    assert ((low < truth) & (truth < high)).sum() >= 11
    assert fit.instrument.fit.others[0].value == pytest.approx(0.05, rel=0.05)
    statistics = fit.instrument.fit.statistics
    assert (statistics["largest_r_hat"] < 1.01, statistics["least_ess"] > 400, statistics["divergences"]) == (1, 1, 0)

    values = expit(fit.draws.drop(columns="sigma").to_numpy() @ matrix(LEVELS, "4b").T).reshape(4000, 3, 3, 3, 3, 3)
    assert all((np.diff(values, axis=axis) <= 0).all() for axis in range(1, 6))


@pytest.mark.filterwarnings("ignore:The Logit link function does not respect")
@pytest.mark.parametrize("model", ["1", "2", "2b", "3", "4"])
def test_table_5_gives_the_weighted_least_squares_answer(model):
    """With vague priors the posterior centres on least squares. Model 4's priors hold its effects below 0 instead."""
    fitted = fit_value_set(TABLE_5, f"navarra-{model}").instrument
    X = matrix(LEVELS[np.searchsorted(STATES, TABLE_5.state)], model)
    family = sm.families.Gaussian(sm.families.links.Logit() if model in "34" else None, check_link=False)
    theirs = sm.GLM(TABLE_5.vas / 100, X, family, var_weights=TABLE_5.frequency).fit()
    common = TABLE_5.frequency >= 40
    assert score(TABLE_5.state[common], fitted) == pytest.approx(theirs.fittedvalues[common].to_numpy(), abs=0.01)
    if model == "4":
        assert (estimates(fitted, "interval")[1:] < 0).all()
    else:
        scale = 1 if model == "3" else 100
        assert np.abs((estimates(fitted) / scale - theirs.params) / theirs.bse).max() < 0.3
        assert estimates(fitted, "se") / scale == pytest.approx(theirs.bse.to_numpy(), rel=0.2)


def test_an_earlier_fit_sets_what_the_data_cannot(run, write, tmp_path):
    """No state here has a level 3, so those terms' posteriors are their Gamma priors, with Table 4's mean and SD."""
    mild = TABLE_5[~TABLE_5.state.astype(str).str.contains("3")]
    flags = ["--form", "navarra-4b", "--prior", "navarra-4b", "--save-draws", "draws.csv", "--level", "0.9"]
    result = run("fit", "value-set", write(mild), "-o", "later.json", *flags)
    assert "no state in the data bears on MO3, SC3, UA3, PD3, AD3, N3" in result.err
    assert all(heading in result.out for heading in ("90% credible interval", "R-hat", "Effective draws"))
    draws = pd.read_csv(tmp_path / "draws.csv")[["MO3", "PD3", "N3"]]
    assert draws.mean().tolist() == pytest.approx([-0.355, -0.173, -0.110], rel=0.1)
    assert draws.std().tolist() == pytest.approx([0.32, 0.13, 0.09], rel=0.1)
    assert load_instrument(tmp_path / "later.json").scoring.terms[6].value == pytest.approx(draws.MO3.mean())


def test_without_numpyro_the_message_names_the_install_line(run, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "numpyro", None)
    result = run("fit", "value-set", write(TABLE_5), "-o", "x.json", "--form", "navarra-4b")
    assert result.refused('pip install ".[bayes]"')
