"""The checklist of each page: what its analysis must be given, in a field or as a column of a table.

An analysis refuses one thing at a time, and a checklist tells the user of them all at once. It never stops a run.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from prodloss.analyses.previews import HEALTH_ROLES
from prodloss.app.findings import Findings

_PEOPLE_TABLES = ("input", "states", "patients", "cohort")


@dataclass(frozen=True)
class Given:
    """What the form gives for each option, and what was found in its tables."""

    values: Mapping[str, Any]
    findings: Findings

    def has(self, *options: str) -> bool:
        return any(self.values.get(name) for name in options)

    def has_role(self, table: str, *roles: str) -> bool:
        """Whether a table's reading gives one of some roles a column."""
        return not self.findings.of(table).by_role.keys().isdisjoint(roles)

    def may_describe_people(self, *roles: str) -> bool:
        """Whether any table of people has a column that may be for one of some roles."""
        for table in _PEOPLE_TABLES:
            first = self.findings.of(table).first
            if self.has_role(table, *roles) or (first and not first.hinted_roles.isdisjoint(roles)):
                return True
        return False

    def guessed(self, option: str) -> bool:
        return bool(self.findings.of("input").guesses.get(option))


@dataclass(frozen=True)
class Need:
    """One line of a checklist.

    Attributes
    ----------
    option : str
        That of the field which gives it.
    stand_in : optional
        A value with which a trial run can go on to find what else is lacking. No result of that run is shown.
    for_a_price : bool
        Whether only a price needs it, so that the analysis runs without.
    replaces : str, optional
        An option that a refusal asks for only because this need is not met.
    """

    label: str
    advice: str
    option: str
    is_met: Callable[[Given], bool]
    stand_in: object = None
    for_a_price: bool = False
    replaces: str | None = None


def _has_age(given: Given) -> bool:
    in_headers = given.has("breakdown") or given.guessed("breakdown")
    return given.has("age", "cohort") or in_headers or given.may_describe_people("age", "date_of_birth")


def _has_sex(given: Given) -> bool:
    in_headers = given.has("breakdown") or given.guessed("breakdown")
    return given.has("sex", "female") or in_headers or given.may_describe_people("sex", "female", "male")


def _has_diagnosis(given: Given) -> bool:
    return given.has("icd", "icd_group") or given.may_describe_people("icd10", "icd_group")


def _has_health(given: Given) -> bool:
    return given.has("state", "index", "health", "item") or given.may_describe_people(*HEALTH_ROLES, "item")


def _is_long_input(given: Given) -> bool:
    """Whether each row of a model's input is a stretch of time, and not one row of a trace."""
    return given.has_role("input", "start", "end")


def _has_found_the_trace(given: Given) -> bool:
    """Whether a workbook's trace has been chosen, or what was guessed for it has cycles or times."""
    first = given.findings.of("input").first
    is_open = first and len(first.blocks) > 1 and (first.problem or given.guessed("sheet"))
    return not is_open or given.has("range") or given.has_role("input", "cycle", "time", "start")


def _has_states(given: Given) -> bool:
    return given.has("states") or (_is_long_input(given) and given.has_role("input", *HEALTH_ROLES))


def _has_cycle_length(given: Given) -> bool:
    return given.has("cycle_length") or _is_long_input(given) or given.has_role("input", "time")


def _has_comparator(given: Given) -> bool:
    return given.has("comparator")


def _has_costs(given: Given) -> bool:
    return given.has("totals", "incremental_cost") or given.has_role("states", "cost")


def _has_product(given: Given) -> bool:
    in_the_totals = given.has_role("totals", "units", "discounted_units", "product_cost", "discounted_product_cost")
    return given.has("units") or in_the_totals or given.has_role("states", "units")


def _has_visits(given: Given) -> bool:
    return given.has("visit") or not given.findings.of("input").visits_in_headers


def _trial_has_comparator(given: Given) -> bool:
    return given.has("comparator") or len(given.findings.arms) < 2


HEALTH = Need("Health", "Choose the columns of the EQ-5D, or of a utility.", "columns", _has_health)
AGE = Need("Age", "Give it, or choose its column.", "age", _has_age, stand_in="45")
SEX = Need("Sex", "Give it, or choose its column.", "sex", _has_sex, stand_in="F")
WOMEN = Need("Share of women", "Give it, or choose the column of sex.", "female", _has_sex, stand_in="50%")
DIAGNOSIS = Need("Diagnosis", "Give it, or choose its column.", "icd", _has_diagnosis, stand_in="all")
_COMPARATOR_ADVICE = "Choose the arm that the others are compared with."

OF_PATIENTS = (HEALTH, AGE, SEX, DIAGNOSIS)
OF_A_DROP_IN = (HEALTH, AGE, WOMEN, DIAGNOSIS)
OF_A_BURDEN = (DIAGNOSIS, AGE, WOMEN)
OF_A_TRIAL = (
    Need("Visits", "Each visit has its own columns. Give the time of each.", "visit", _has_visits, replaces="prefix"),
    HEALTH,
    AGE,
    SEX,
    DIAGNOSIS,
    Need("Comparator", _COMPARATOR_ADVICE, "comparator", _trial_has_comparator),
)
OF_A_PRICE = (
    Need("Cells", "Add each arm's block of cells, or choose the trace's sheet.", "range", _has_found_the_trace),
    Need("States", "Give a table with each state's utility or EQ-5D.", "states", _has_states),
    Need("Cycle length", "Give it in years, such as 1 or 1/12.", "cycle_length", _has_cycle_length, stand_in="1"),
    Need("Comparator", _COMPARATOR_ADVICE, "comparator", _has_comparator),
    AGE,
    WOMEN,
    DIAGNOSIS,
    Need("Costs", "Give your model's totals, or a cost for each state.", "totals", _has_costs, for_a_price=True),
    Need("Threshold", "Give it per QALY.", "threshold", lambda given: given.has("threshold"), for_a_price=True),
    Need(
        "The product",
        "Give what your model spent on it as a column of the totals, or the units that a patient takes.",
        "totals",
        _has_product,
        for_a_price=True,
    ),
)
