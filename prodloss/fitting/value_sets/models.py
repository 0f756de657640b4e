"""The published forms of a value set, as lists of terms whose values are yet to be estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from scipy import stats

from prodloss.arrays import Array
from prodloss.chain.names import DIMENSIONS
from prodloss.instruments.catalogue import UK_TARIFF, bundled
from prodloss.instruments.dimensions import Dimension
from prodloss.instruments.terms import Estimate, Term

N3_FORMS = ("n3", "n3-medians")
ANNEXE_B_FORMS = tuple(f"annexe-b-{number}" for number in range(1, 10))
NAVARRA_FORMS = tuple(f"navarra-{number}" for number in ("1", "2", "2b", "3", "4", "4b"))
FORMS = (*N3_FORMS, *ANNEXE_B_FORMS, *NAVARRA_FORMS)

_INITIALS = dict(zip(("MO", "SC", "UA", "PD", "AD"), DIMENSIONS, strict=True))


@dataclass(frozen=True)
class Estimates:
    """What a fit found.

    Attributes
    ----------
    scoring : mapping
        The keys of the instrument's ``scoring``, other than its terms.
    others : list of Estimate
        Estimates that do not enter a score.
    draws : mapping of term to array, for a Bayesian fit
    """

    method: str
    scoring: Mapping[str, Any]
    terms: list[Term]
    statistics: dict[str, float]
    others: list[Estimate] = field(default_factory=list)
    draws: Mapping[str, Array] = field(default_factory=dict)


def dimensions() -> list[Dimension]:
    return bundled(UK_TARIFF).dimensions


def n3_terms() -> list[Term]:
    """The MVH report's section 1.3: a loss for any problem, one for each level, and one for any level 3."""
    levels = [_term(f"{i}{k}", dimension=name, levels=[k]) for i, name in _INITIALS.items() for k in (2, 3)]
    return [_term("constant", levels=[2, 3]), *levels, _term("N3", levels=[3])]


def annexe_b_terms(number: int) -> list[Term]:
    """Models 6 to 9 have the terms of models 2 to 5, beside the respondents' characteristics."""
    constant, *effects, any_3 = _published_terms("abdalla-russell-tto")
    any_1 = _term("ANY1", levels=[1])
    extremity = [_term(f"E{k}{m}", levels=[k], at_least=m, at_most=m) for k in (1, 3) for m in range(1, 6)]
    models = [[any_1, any_3], effects, [*effects, any_3], [*effects, any_1, any_3], [*effects, *extremity]]
    return [constant, *models[number - 1 if number <= 5 else number - 5]]


def navarra_terms(form: str) -> list[Term]:
    return _published_terms(form)


def with_normal_errors(terms: Sequence[Estimate], values: Array, errors: Array, level: float) -> list[Any]:
    """The same terms, or plain estimates, with their values and Wald intervals."""
    reach = stats.norm.ppf((1 + level) / 2) * errors
    return [
        term.model_copy(update={"value": value, "se": se, "interval": [value - half, value + half]})
        for term, value, se, half in zip(terms, values.tolist(), errors.tolist(), reach.tolist(), strict=True)
    ]


def _term(name: str, **variable: Any) -> Term:
    return Term(term=name, value=0.0, **variable)


def _published_terms(name: str) -> list[Term]:
    blank = {"value": 0.0, "se": None, "interval": None}
    return [term.model_copy(update=blank) for term in bundled(name).terms]
