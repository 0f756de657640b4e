"""What a workbook is made from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from prodloss.arrays import Array
from prodloss.batch.predictions import Scored
from prodloss.chain.chain import Chain
from prodloss.chain.names import CASE_MIX, WORKING_AGES, Health
from prodloss.chain.people import People
from prodloss.files.table import Layout
from prodloss.inputs.patients import states as eq5d
from prodloss.records.cohort import Demography
from prodloss.records.trace import WORK_COLUMNS, States
from prodloss.uncertainty.draws import Sampling
from prodloss.valuation.appraisal import Appraisal
from prodloss.valuation.comparison import Comparison
from prodloss.valuation.components import Component, in_run
from prodloss.valuation.settings import Settings

EXAMPLE_STATES = {"Full health": 1, "Mild": 0.8, "Moderate": 0.6, "Severe": 0.3, "Very severe": 0}
"""Names and utilities to overwrite."""

FEW_STATES = 40
"""Long input may have a state for each patient. Above this many, they get only the rows that the valuation needs."""

_FEWEST_CYCLES = 100


@dataclass(frozen=True)
class StateRows:
    """The living states, as they would be typed. Each array has shape (states,), and is NaN for an empty cell.

    Attributes
    ----------
    arms : list of str
        The arm that a state is for, or "" if several share it.
    answers : array
        The five-digit EQ-5D state.
    work : dict of array
        Those of `WORK_COLUMNS` that were given.
    spare : int
        Empty rows for more states.
    """

    names: list[str]
    arms: list[str]
    answers: Array
    utility: Array
    diagnoses: list[str]
    age: Array
    female: Array
    work: dict[str, Array]
    utility_sd: Array
    cost: Array | None = None
    units: Array | None = None
    spare: int = 0

    @classmethod
    def of(cls, states: States, arms: Sequence[str], health: Health, n_levels: int, utilities: Array) -> "StateRows":
        """From the first run of ``states``. A utility that only repeats one of the ``utilities`` is left out."""
        people = states.people[states.person[:, 0]]
        empty = np.full(len(states.names), np.nan)
        utility = empty if states.utility is None else states.utility[:, 0]
        answers = empty
        if health == "levels":
            answers = eq5d.answers(people.variables, n_levels)
            of_the_answers = utilities[tuple(level.astype(np.intp) - 1 for level in eq5d.split_states(answers))]
            if np.allclose(utility, of_the_answers, rtol=0, atol=1e-13):
                utility = empty
        return cls(
            names=states.names,
            arms=list(arms),
            answers=answers,
            utility=utility,
            diagnoses=diagnoses(people),
            age=people.variables["age"],
            female=people.variables["female"],
            work={name: values[:, 0] for name, values in states.columns.items() if name in WORK_COLUMNS},
            utility_sd=people.variables.get("utility_sd", empty),
            cost=None if states.cost is None else states.cost[:, 0],
            units=None if states.units is None else states.units[:, 0],
        )

    def __len__(self) -> int:
        return len(self.names) + self.spare


def diagnoses(people: People) -> list[str]:
    """Each person's ICD group, as it would be typed."""
    groups = [CASE_MIX] * len(people) if people.group is None else people.group.tolist()
    return ["All" if group == CASE_MIX else f"Group {group}" for group in groups]


@dataclass(frozen=True)
class DropIn:
    """The inputs of the Drop-in sheet.

    Attributes
    ----------
    cycles : int
        The rows of its tables. With 0 it has none.
    values : array of shape (n_levels,) * 5
        Each EQ-5D state's utility for QALYs.
    scale : str or None
        The value set that utilities are on, unless that is the UK 3L tariff.
    years : float
        How far long input reaches.
    """

    states: StateRows
    demography: Demography
    settings: Settings
    cycle_length: float
    cycles: int
    values: Array
    scale: str | None = None
    years: float = 0


def cycles_of_a_working_life(cycle_length: float, retirement_age: float) -> int:
    """The rows that the Drop-in tables need where no trace sets them."""
    return max(_FEWEST_CYCLES, math.ceil((retirement_age - WORKING_AGES[0]) / cycle_length))


@dataclass(frozen=True)
class ValuationContents:
    """A model's arms. ``comparison`` has one run, and ``run`` says which, if the user's own has a PSA.

    ``psa`` is then the table of its results. ``scenarios`` has each scenario's table.
    """

    comparison: Comparison
    appraisal: Appraisal
    run: str | None = None
    psa: pl.DataFrame | None = None
    scenarios: dict[str, pl.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class Contents:
    """Everything that one workbook holds.

    Attributes
    ----------
    person : dict
        The Calculator's first inputs.
    n_levels : int
        Of the EQ-5D: 3 or 5.
    patients : (table, its layout, its scores) or None
        For the Patients sheet.
    values_only : bool
        Whether it is only the values of the Drop-in sheet.
    opens_at_drop_in : bool
        Whether it opens at that sheet, and not at About.
    """

    chain: Chain
    sampling: Sampling
    person: dict[str, Any]
    n_levels: int
    extrapolate: bool
    drop_in: DropIn
    patients: tuple[pl.DataFrame, Layout, Scored] | None = None
    is_synthetic: bool = False
    valuation: ValuationContents | None = None
    values_only: bool = False
    opens_at_drop_in: bool = False

    @property
    def components(self) -> list[Component]:
        """The components of money that the sheets work out."""
        if self.valuation:
            return self.valuation.appraisal.components
        return in_run(self.drop_in.settings, self.drop_in.states.work)
