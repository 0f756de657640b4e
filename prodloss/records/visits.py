"""A trial's patients and their visits, as checked arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from prodloss.arrays import Array, Integers, Mask
from prodloss.chain.chain import Chain
from prodloss.chain.people import People

SAME_MOMENT = 1e-6
"""In years."""


def _lived_to(times: Array, died: Array) -> Mask:
    return (times == 0) | (times < died[:, None] - SAME_MOMENT)


@dataclass(frozen=True)
class VisitCosts:
    """Costs that were collected at visits. Each is for the time since the one before, and the first since baseline.

    Attributes
    ----------
    names, times : sequences of length (visits,)
        The visits that have costs, which need not be those that have answers on health. Times are in years.
    amounts : array of shape (patients, visits)
        Not discounted, and NaN where one is missing. A period that starts after the patient's death has none.
    died : array of shape (patients,)
    """

    names: list[str]
    times: Array
    amounts: Array
    died: Array

    @property
    def has_baseline(self) -> bool:
        return bool(self.times[0] == 0)

    @property
    def starts(self) -> Array:
        """When each visit's period starts. The baseline's has no length."""
        return np.append(0, self.times[:-1])

    @cached_property
    def share_lived(self) -> Array:
        """The share of each visit's period that each patient lived, which is 1 at baseline."""
        died = self.died[:, None]
        lengths = np.maximum(self.times - self.starts, SAME_MOMENT)
        part = np.where(died > self.starts + SAME_MOMENT, (died - self.starts) / lengths, 0)
        return np.where(died > self.times - SAME_MOMENT, 1, part)

    @cached_property
    def due(self) -> Mask:
        """The visits that each patient lived to have."""
        return _lived_to(self.times, self.died)

    @cached_property
    def missed(self) -> Mask:
        return self.due & np.isnan(self.amounts)

    def of(self, patients: Integers) -> "VisitCosts":
        return VisitCosts(self.names, self.times, self.amounts[patients], self.died[patients])


@dataclass(frozen=True)
class Work:
    """A trial's own answers on work.

    Attributes
    ----------
    answers : mapping of name to array of shape (patients, visits)
        Those of ``employed``, ``absence`` and ``presenteeism`` that the trial has, each from 0 to 1. One is NaN where
        it is missing, and where the questionnaire skips it.
    """

    answers: Mapping[str, Array]

    @cached_property
    def has_job(self) -> Array:
        """``employed``. A trial that did not ask has 1 at each visit with any answer, since only workers give one."""
        if "employed" in self.answers:
            return self.answers["employed"]
        return np.where(np.isfinite(list(self.answers.values())).any(axis=0), 1, np.nan)

    @cached_property
    def missed_every_hour(self) -> Mask:
        return np.equal(self.answers.get("absence", np.zeros(self.has_job.shape)), 1)

    def skips(self, name: str) -> Mask:
        """Where a question does not apply: nobody describes a job that they do not have, or rates a week off."""
        if name == "presenteeism":
            return (self.has_job == 0) | self.missed_every_hour
        return self.has_job == 0

    def lacks(self, name: str) -> Mask:
        """Where an answer is missing, and not skipped."""
        return np.isnan(self.answers[name]) & ~self.skips(name)

    @cached_property
    def is_asked(self) -> Mask:
        """The visits at which anyone answered."""
        return np.isfinite(self.has_job).sum(axis=0) > 0

    @cached_property
    def is_incomplete(self) -> Mask:
        """Where any answer is missing, at a visit that asked."""
        return np.any([self.lacks(name) for name in self.answers], axis=0) & self.is_asked

    def of(self, patients: Integers) -> "Work":
        return Work({name: values[patients] for name, values in self.answers.items()})


@dataclass(frozen=True)
class Visits:
    """Patients are sorted by arm and then by their values, so that nothing depends on ids or on the order of rows.

    Attributes
    ----------
    arms : dict of name to slice
        Each arm's patients.
    names, times : sequences of length (visits,)
        The scheduled visits. Times are in years, from 0 at baseline.
    age, female, died : array of shape (patients,)
        Age is at baseline. ``died`` is the time of death, which is infinite for those not known to have died.
    band_width : array of shape (patients,)
        Where age was given as a band, its last age less its first, and ``age`` is its midpoint. Otherwise 0.
    seen, unusable : mask of shape (patients, visits)
        The visits whose answers can be used, and those that had answers which cannot.
    answers : People
        One row for each visit that was ``seen``, patient by patient. Their ``age`` is not used.
    utility : array of shape (patients, visits), or None
        For QALYs.
    cost, units : array of shape (patients,), or None
        Each patient's total, which is NaN where it is missing.
    visit_costs : VisitCosts or None
        In place of ``cost``.
    work : Work or None
    undiagnosed : mapping of (diagnosis, reason) to a count
        The patients who were left out for their diagnosis, and so are in none of the arrays.
    """

    chain: Chain
    arms: dict[str, slice]
    names: list[str]
    times: Array
    age: Array
    female: Array
    died: Array
    band_width: Array
    seen: Mask
    unusable: Mask
    answers: People
    utility: Array | None = None
    cost: Array | None = None
    units: Array | None = None
    visit_costs: VisitCosts | None = None
    work: Work | None = None
    undiagnosed: dict[tuple[str, str], float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.age)

    @cached_property
    def due(self) -> Mask:
        """The visits that each patient lived to have. One that was held early may be scheduled after the death."""
        return _lived_to(self.times, self.died) | self.seen

    @cached_property
    def missed(self) -> Mask:
        return self.due & ~self.seen

    @cached_property
    def complete(self) -> Mask:
        """The patients who missed no visit, and have any cost and units that the trial gives."""
        totals = [np.isfinite(values) for values in (self.cost, self.units) if values is not None]
        missed = np.hstack([self.missed, self.visit_costs.missed]) if self.visit_costs else self.missed
        return np.all([~missed.any(axis=1), *totals], axis=0)

    @property
    def columns(self) -> list[str]:
        """The names of what was answered, on health and on work."""
        return [*self.answers.variables, *(self.work.answers if self.work else ())]
