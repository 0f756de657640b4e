import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats
from sklearn.utils.estimator_checks import parametrize_with_checks

from prodloss.fitting import FitError, FractionalPolynomialLogit, Tobit, TruncatedNegativeBinomial, TwoPartDays

RNG = np.random.default_rng(0)
X = pd.DataFrame({"age": RNG.uniform(18, 65, 3000), "female": RNG.integers(0, 2, 3000)})
EVENTS = RNG.random(3000) < special.expit(-9 + 0.45 * X.age - 0.005 * X.age**2 - 0.5 * X.female)
DAYS = np.minimum(1 + RNG.negative_binomial(1.3, 1 / (1 + np.exp(1.5 + 0.02 * X.age))), 30)


@pytest.fixture
def reference(shared):
    fits = json.loads((shared / "outside" / "reference_fits.json").read_text())
    return lambda name: (pd.read_csv(shared / "outside" / f"{name}.csv"), fits[name])


def errors(fit):
    return np.sqrt(np.diag(fit.covariance_))


def test_against_r_mfp2(reference):
    data, expected = reference("pima")
    fit = FractionalPolynomialLogit().fit(data.drop(columns=["id", "y"]), data.y)
    assert fit.powers_ == {name: tuple(powers or ()) for name, powers in expected["powers"].items()}
    assert (round(fit.deviance_, 1), round(fit.aic_, 1)) == (expected["deviance"], expected["aic"])
    assert fit.coef_.tolist() == pytest.approx(list(expected["coef"].values())[1:], rel=2e-3)
    assert fit.shift_["pregnant"] == expected["shift"]["pregnant"]


def test_against_stata_tnbreg(reference):
    data, expected = reference("docvis")
    data = data[data.docvis > 0]
    fit = TruncatedNegativeBinomial().fit(data[["aget", "totchr"]], data.docvis)
    assert fit.parameters_.tolist() == pytest.approx(list(expected["coef"].values()), abs=1e-4)
    assert errors(fit).tolist() == pytest.approx(list(expected["se"].values()), abs=1e-4)
    assert (fit.alpha_, fit.aic_, fit.bic_) == pytest.approx(
        (expected["alpha"], expected["aic"], expected["bic"]), abs=1e-3
    )


@pytest.mark.parametrize(("name", "upper"), [("left0", None), ("left0_right4", 4)])
def test_against_r_tobit(reference, name, upper):
    data, expected = reference("affairs")
    columns = list(expected[name]["coef"])[1:-1]
    fit = Tobit(lower=0, upper=upper).fit(data[columns], data.affairs)
    order = [*columns, "(Intercept)", "Log(scale)"]
    assert fit.parameters_.round(4).tolist() == [expected[name]["coef"][term] for term in order]
    assert errors(fit).round(4).tolist() == [expected[name]["se"][term] for term in order]


def test_fixed_powers_and_clusters_against_statsmodels():
    cluster = np.arange(3000) // 3
    fit = FractionalPolynomialLogit(powers={"age": (1, 1)}, keep=["female"]).fit(X, EVENTS, cluster=cluster)
    design = np.column_stack([X.age, X.age * np.log(X.age), X.female, np.ones(3000)])
    theirs = sm.Logit(EVENTS.to_numpy(), design).fit(disp=False, cov_type="cluster", cov_kwds={"groups": cluster})
    assert fit.parameters_ == pytest.approx(theirs.params, rel=1e-5)
    assert errors(fit) == pytest.approx(theirs.bse, rel=1e-3)
    assert fit.predict_proba(X)[:, 1] == pytest.approx(theirs.predict(), abs=1e-6)
    assert "age * ln(age)" in fit.summary()
    assert "cluster-robust" in fit.summary()


def test_selection_drops_noise_unless_it_is_kept():
    noisy = X.assign(noise=np.random.default_rng(1).random(3000))
    powers = FractionalPolynomialLogit().fit(noisy, EVENTS).powers_
    assert (len(powers["age"]), powers["female"], powers["noise"]) == (2, (1,), ())
    assert FractionalPolynomialLogit(keep=["noise"]).fit(noisy, EVENTS).powers_["noise"] == (1,)


@pytest.mark.parametrize("model", [TruncatedNegativeBinomial(), Tobit(lower=1, upper=30), TwoPartDays()])
def test_a_weight_counts_as_repeated_rows_and_its_scale_does_not_matter(model):
    w = 1 + np.arange(3000) % 3
    repeated = model.fit(X.loc[X.index.repeat(w)], np.repeat(DAYS, w)).parameters_
    se = errors(model.fit(X, DAYS, w))
    assert model.parameters_ == pytest.approx(repeated, abs=1e-4)
    assert errors(model.fit(X, DAYS, 1000 * w)) == pytest.approx(se, rel=1e-4)


def test_a_weight_counts_as_repeated_rows_in_a_logit_of_given_powers():
    w = 1 + np.arange(3000) % 3
    model = FractionalPolynomialLogit(powers={"age": (1, 2), "female": (1,)})
    repeated = model.fit(X.loc[X.index.repeat(w)], np.repeat(EVENTS, w)).parameters_
    assert model.fit(X, EVENTS, w).parameters_ == pytest.approx(repeated, rel=1e-4)


def test_predictions_are_the_distributions_means():
    tobit, count = Tobit(lower=1, upper=30).fit(X, DAYS), TruncatedNegativeBinomial(mean="truncated").fit(X, DAYS)
    latent = stats.norm(X.iloc[0] @ tobit.coef_ + tobit.intercept_, tobit.scale_)
    assert tobit.predict(X[:1])[0] == pytest.approx(latent.expect(lambda y: np.clip(y, 1, 30)), rel=1e-5)
    mean = np.exp(X.iloc[0] @ count.coef_ + count.intercept_)
    assert count.predict(X[:1])[0] == pytest.approx(
        mean / stats.nbinom(1 / count.alpha_, 1 / (1 + count.alpha_ * mean)).sf(0)
    )
    two_part = TwoPartDays().fit(X, DAYS)
    assert two_part.predict(X).mean() == pytest.approx(DAYS.mean(), rel=0.01)
    probit = sm.Probit(DAYS == 30, X.assign(constant=1)).fit(disp=False)
    assert two_part.spike_coef_ == pytest.approx(probit.params[:2].to_numpy(), abs=1e-5)


@pytest.mark.parametrize(
    ("model", "extra", "y", "message"),
    [
        (TruncatedNegativeBinomial(), {}, DAYS - 1, "y is zero"),
        (TruncatedNegativeBinomial(), {"site": 1}, DAYS, '"site" is constant'),
        (Tobit(), {"months": 12 * X.age}, DAYS, '"months" is collinear'),
        (Tobit(), {"bmi": X.age.where(X.age > 20)}, DAYS, '"bmi" has NaN'),
        (
            FractionalPolynomialLogit(),
            {"leak": EVENTS & (X.age > 50)},
            EVENTS,
            '"leak" grows without limit. This is separation',
        ),
        (TwoPartDays(), {"short": DAYS < 3}, DAYS, "did not converge"),
    ],
)
def test_a_fit_that_cannot_be_trusted_is_an_error(model, extra, y, message):
    with pytest.raises(FitError, match=message):
        model.fit(X.assign(**extra), y)


def expected_failures(estimator):
    return {
        "check_sample_weight_equivalence_on_dense_data": "its 15 rows cannot identify 30 coefficients, so fits differ"
    }


# The checks' tiny data sets are often separated or collinear, which by default is an error.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [kind(on_failure="warn") for kind in (FractionalPolynomialLogit, Tobit, TruncatedNegativeBinomial, TwoPartDays)],
    expected_failed_checks=expected_failures,
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)
