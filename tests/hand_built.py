"""A model's trace and a trial's visits, built as arrays, so that a test of the arithmetic need not read any table."""

import numpy as np

from prodloss.chain.chain import Chain, Choices
from prodloss.chain.model_file import published
from prodloss.chain.people import People
from prodloss.records.earnings import Earnings
from prodloss.records.trace import Arm, Spells, States, Trace
from prodloss.records.visits import Visits
from prodloss.valuation.settings import Settings
from support import DIMENSIONS


def chain(health="levels", *adjust):
    return Chain(Choices.of(published(), adjust=adjust), health)


def settings(**choices):
    """Everyone earns 1,000 a year, and the discount rate is 10%."""
    return Settings(**{"earnings": Earnings.flat(1000), "discount": 0.1} | choices)


def people(eq5d_states, age=45, female=1):
    """People with back pain, one in each EQ-5D state."""
    levels = np.array([list(state) for state in eq5d_states], dtype=float)
    zeros = np.zeros(len(levels))
    variables = dict(zip(DIMENSIONS, levels.T, strict=True)) | {"age": zeros + age, "female": zeros + female}
    return People(variables, np.full(len(levels), 37))


def states(eq5d_states, age=45, female=1, **columns):
    """Each argument has a value for each state, or a list of one for each run."""
    cells = np.broadcast_arrays(*(_by_run(values) for values in (eq5d_states, age, female)))
    person = np.arange(cells[0].size).reshape(cells[0].shape)
    names = [f"state {k}" for k in range(len(person))]
    own = {name: _by_run(values).astype(float) for name, values in columns.items()}
    return States(names, people(*(values.ravel() for values in cells)), person, **own)


def _by_run(values):
    values = np.atleast_1d(values)
    return values.reshape(len(values), -1)


def arm(rows, run=None):
    """From rows of a state's number, a start, an end, and a share of starters in each run."""
    rows = np.array(rows, dtype=float)
    spells = Spells(rows[:, 0].astype(int), rows[:, 1], rows[:, 2], rows[:, 3:], run)
    return Arm(spells, spells, spells.start.min(), spells.end.max())


def trace(states, n_runs=None, totals=None, chain_used=None, **arms):
    """Each arm is an `Arm`, or the rows for one."""
    arms = {name: own if isinstance(own, Arm) else arm(own) for name, own in arms.items()}
    periods = np.vstack([np.column_stack([own.mixes.start, own.mixes.end]) for own in arms.values()])
    runs = [str(run + 1) for run in range(n_runs)] if n_runs else None
    return Trace(chain_used or chain(), states, arms, np.unique(periods, axis=0), runs, totals)


def visits(eq5d_states, age, arms, times=(0, 1), **others):
    """Women's visits. ``eq5d_states`` has a row for each patient, with "" at a visit that she missed."""
    eq5d_states = np.array(eq5d_states)
    seen = eq5d_states != ""
    zeros = np.zeros(len(seen))
    given = {"chain": chain(), "female": zeros + 1, "died": zeros + np.inf, "band_width": zeros} | others
    return Visits(
        arms=arms,
        names=[f"year {time}" for time in times],
        times=np.array(times, dtype=float),
        age=zeros + age,
        seen=seen,
        unusable=np.zeros_like(seen),
        answers=people(eq5d_states[seen]),
        **given,
    )
