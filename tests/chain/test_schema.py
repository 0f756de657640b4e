"""The limits and defaults of a model file's records, which every later release must keep."""

import numpy as np
import pytest
from pydantic import ValidationError

from prodloss.chain.model_file import Coefficient, Equation, ModelFile, Regression, correlation_triangle, published

CONSTANT = {"term": "constant", "value": 1.0, "basis": "printed", "se": 1.0, "se_basis": "printed"}
TWO_GROUPS = [1.0, 1.0] + [0.0] * 55
REGRESSION = {
    "description": "A constant",
    "citation": "Invented",
    "n": 1,
    "equations": {"p_working": {"coefficients": [CONSTANT]}},
    "covariance": {"basis": "fitted", "correlation": [[1.0]]},
}


def term(name, **form):
    return CONSTANT | {"term": name, **form}


@pytest.mark.parametrize(
    ("key", "allowed", "refused"),
    [
        ("term", ["a", "a" * 64], ["", "A", "a" * 65]),
        ("group", [0, 56], [-1, 57]),
        ("scale", [0.001], [0.0]),
        ("power", [-10.0, 10.0], [-10.5, 10.5]),
        ("logs", [0, 2], [-1, 3]),
        ("se", [0.0], [-0.001]),
        ("basis", ["a"], [""]),
        ("printed_interval", [[0.0, 2.0]], [[0.0], [0.0, 1.0, 2.0]]),
    ],
)
def test_the_limits_of_a_coefficient(key, allowed, refused):
    for value in allowed:
        assert getattr(Coefficient(**CONSTANT | {key: value}), key) == value
    for value in refused:
        with pytest.raises(ValidationError, match=key):
            Coefficient(**CONSTANT | {key: value})


def test_what_a_file_leaves_out_adds_no_uncertainty_and_no_adjustment():
    regression = Regression.model_validate(REGRESSION)
    assert regression.column("rounding").tolist() == regression.column("recovery_sd").tolist() == [0]
    assert not regression.sex_coded_1_2
    assert not regression.fitted_on_mapped_scores
    assert regression.fit == {}


def test_a_regression_from_an_old_pickle_was_fitted_on_measured_scores():
    state = Regression.model_validate(REGRESSION).__getstate__()
    del state["__dict__"]["fitted_on_mapped_scores"]
    old = Regression.__new__(Regression)
    old.__setstate__(state)
    assert old.fitted_on_mapped_scores is False


@pytest.mark.parametrize(("basis", "repaired"), [("printed", False), ("fitted", False), ("recovered", True)])
def test_a_coefficient_is_repaired_unless_it_was_printed_or_fitted(basis, repaired):
    assert Coefficient(**CONSTANT | {"basis": basis}).repaired is repaired


@pytest.mark.parametrize(
    ("terms", "sizes", "message"),
    [
        ([term("both", variable="age", group=1)], TWO_GROUPS, "not both"),
        ([term("ill", group=1)], None, "every group"),
        ([], TWO_GROUPS, "every group"),
        ([term("unseen", group=2)], TWO_GROUPS, "every group"),
        ([term("ill", group=1), term("again", group=1)], TWO_GROUPS, "every group"),
        ([term("ill", group=1), term("well", group=0)], TWO_GROUPS, "every group"),
        ([term("ill", group=1)], TWO_GROUPS[:-1], "at least 57"),
        ([term("ill", group=1)], [*TWO_GROUPS, 0.0], "at most 57"),
        ([term(f"age{k}", variable="age") for k in range(200)], None, "at most 200"),
    ],
)
def test_an_impossible_equation_is_refused(terms, sizes, message):
    with pytest.raises(ValidationError, match=message):
        Equation.model_validate({"coefficients": [CONSTANT, *terms], "group_sizes": sizes})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 0}, "greater than 0"),
        ({"covariance": {"basis": "fitted", "correlation": [[0.5]]}}, "ending in 1"),
        ({"residual_correlation": [[1.0], [0.0, 1.0]]}, "residual_correlation must be"),
    ],
)
def test_an_impossible_regression_is_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        Regression.model_validate(REGRESSION | change)


def test_a_mapping_needs_both_the_size_and_the_correlation_of_its_residuals():
    without_correlation = published().model_dump()
    without_correlation["stages"]["mapping"]["models"]["index"]["residual_correlation"] = None
    without_sd = published().model_dump()
    without_sd["stages"]["mapping"]["models"]["index"]["equations"]["pcs"]["residual_sd"] = None
    for content in (without_correlation, without_sd):
        with pytest.raises(ValidationError, match="needs residual_sd and residual_correlation"):
            ModelFile.model_validate(content)


def test_the_dispersion_cannot_depend_on_the_person():
    content = published().model_dump()
    days = content["stages"]["days_off"]["models"]["truncated_negative_binomial"]
    days["equations"]["ln_alpha"]["coefficients"].append(term("age", variable="age"))
    correlation = days["covariance"]["correlation"]
    correlation.append([0.0] * len(correlation) + [1.0])
    with pytest.raises(ValidationError, match="a constant alone"):
        ModelFile.model_validate(content)


def test_a_covariance_is_stored_as_correlations_to_14_places():
    covariance = np.array([[4, 2, -1e-20], [2, 9, 0], [-1e-20, 0, 1]])
    assert str(correlation_triangle(covariance)) == "[[1.0], [0.33333333333333, 1.0], [0.0, 0.0, 1.0]]"


def test_a_model_file_is_written_in_the_first_version_of_its_format():
    assert ModelFile.VERSION == 1
