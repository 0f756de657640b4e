"""Machinery: apply formulas to some states at some times, and average them over a cohort's ages.

Work depends on the age reached, and not on when it is reached. So the equations are evaluated once for each kind of
state at a few ages, and each row is a weighted sum of those results. Where there are many ages, those few are
Chebyshev nodes: for fixed health every outcome is smooth in age, and its polynomials through the nodes are exact to
about ten digits. What is not smooth (pay bands, retirement, the cohort's own ages) goes into the weights.

A *cell* is a kind of state and a sex, for which the equations are evaluated. A *point* is a time, a starting age and a
sex, which has its own weights. A *term* is one coefficient of a cell's polynomial, or its only value.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prodloss.arrays import Array, Integers
from prodloss.chain.chain import Chain, Derived
from prodloss.chain.mixes import Results
from prodloss.chain.names import WORKING_AGES
from prodloss.chain.people import People
from prodloss.errors import InputError, option
from prodloss.records.cohort import Demography
from prodloss.records.trace import States
from prodloss.valuation import components, money
from prodloss.valuation.age_pieces import AgePieces
from prodloss.valuation.components import Basis, Formula
from prodloss.valuation.grouping import distinct, of_runs, sums_by
from prodloss.valuation.settings import Settings

_WORTHWHILE_SAVING = 4
"""Ages are interpolated only where that needs this many times fewer evaluations."""

_BLOCK_CELLS = 2_000_000
"""Points times ages times terms in one step."""

Polynomials = dict[Formula, Array]
"""By formula, its share at any age, as an array of shape (cells, terms, draws). One that is unknown is left out."""


@dataclass(frozen=True)
class Placed:
    """Some rows, each a state at a time, with the ``cell`` and the ``point`` of each."""

    cell: Integers
    point: Integers

    @cached_property
    def by_cell(self) -> list[Integers]:
        """The rows of each cell that has any."""
        if not len(self.cell):
            return []
        order = np.argsort(self.cell, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.cell[order])) + 1)


class _Points(NamedTuple):
    """Times, each with an age at time zero and a sex."""

    time: Array
    age: Array
    female: Array

    def at(self, rows: slice | Integers) -> "_Points":
        return _Points(self.time[rows], self.age[rows], self.female[rows])


def count_nodes(states: States, columns: Mapping[str, Array], settings: Settings, chain: Chain) -> int:
    """How many evaluations of the equations serve every state at every age, for one sex."""
    kinds = _kinds(states.people, states.person, list(columns.values()))
    pieces = AgePieces.of_working_ages(settings.retirement_age, chain.choices.rates)
    return (int(kinds.max()) + 1) * len(pieces.nodes)


def _kinds(people: People, person: Integers, columns: Sequence[Array]) -> Integers:
    """A number for each state, shared by states whose health, diagnosis and ``columns`` are alike in every run."""
    zeros = np.zeros(len(people))
    without_age_or_sex = People({**people.variables, "age": zeros, "female": zeros}, people.group)
    _, health = without_age_or_sex.distinct()
    _, kind = distinct(*np.column_stack([health[person], *columns]).T)
    return kind


class Workforce:
    """The people behind some rows, for runs of a PSA in which every state keeps its age and sex.

    Parameters
    ----------
    columns : mapping of name to array of shape (states, runs|1)
        The states' own columns that formulas ask for.
    wanted : sequence of (state, time)
        Sets of rows, each as two arrays. `placed` has them in the same order.
    runs : integer array
        The runs that may be asked for.
    female : float or None
        Everyone's sex, or None for that of each state.
    pools : bool
        Whether `pooled` will be asked for, which needs a polynomial for every state.
    """

    def __init__(
        self,
        states: States,
        columns: Mapping[str, Array],
        wanted: Sequence[tuple[Integers, Array]],
        runs: Integers,
        female: float | None,
        demography: Demography,
        settings: Settings,
        chain: Chain,
        pools: bool,
    ) -> None:
        self._people = states.people
        self.demography = demography
        self._settings = settings
        self._pieces = AgePieces.of_working_ages(settings.retirement_age, chain.choices.rates)
        self._weights: dict[Basis, Array] = {}

        person = of_runs(states.person, runs)
        self._state_age = states.people.variables["age"][person[:, 0]]
        self._state_female = states.people.variables["female"][person[:, 0]]
        if female is not None:
            self._state_female = np.full(len(person), female)

        every_state = np.arange(len(person) if pools else 0)
        state = np.concatenate([every_state, *(state for state, _ in wanted)])
        time = np.concatenate([np.zeros(len(every_state)), *(time for _, time in wanted)])
        self._points, point = self._distinct_points(state, time)

        kind = _kinds(states.people, person, [of_runs(values, runs) for values in columns.values()])[state]
        sex = self._state_female[state]
        age = None if pools or demography.has_many_ages else self._state_age[state] + time
        example, cell, self._nodes = self._cells(kind, sex, age, has_scatter=bool(chain.scatter))
        self._state_cell = cell[every_state]
        self._terms = self._nodes.shape[1]
        self._cell_person = states.person[state[example]]
        self._cell_female = sex[example]
        self._cell_columns = {name: values[state[example]] for name, values in columns.items()}

        edges = np.cumsum([len(every_state), *(len(time) for _, time in wanted)])
        self.placed = [Placed(cell[start:stop], point[start:stop]) for start, stop in pairwise(edges)]

    @property
    def size(self) -> int:
        """The most numbers that one draw adds to an array."""
        return max(self._nodes.size, *(len(rows.cell) for rows in self.placed), 1)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of cells and of terms."""
        return len(self._nodes), self._terms

    def evaluate(self, formulas: Collection[Formula], derived: Derived, chain: Chain, runs: Integers) -> Polynomials:
        """Each formula in each cell, for some ``runs`` and their draws in ``chain``."""
        ages = self._nodes.ravel()
        order = np.lexsort([ages, self._cell_female.repeat(self._terms)])  # neighbours of one age share work
        cell = order // self._terms
        people = self._people_in(cell, ages[order], runs)
        columns = {name: of_runs(values, runs)[cell] for name, values in self._cell_columns.items()}

        def shares(rows: slice, predicted: Results) -> dict[Formula, Array]:
            own_columns = {name: values[rows] for name, values in columns.items()}
            return components.shares(formulas, predicted, own_columns, self._settings)

        draws = max(chain.draws, people.draws, *(values.shape[1] for values in columns.values()))
        known = shares(slice(0), chain.evaluate(people[:0], derived))
        at_nodes = {formula: np.empty((len(ages), draws)) for formula in known}

        def fill(rows: slice, predicted: Results) -> None:
            for formula, values in shares(rows, predicted).items():
                at_nodes[formula][order[rows]] = values

        list(chain.blocks(people, fill, derived))
        return {formula: self._polynomial(values) for formula, values in at_nodes.items()}

    def yearly(self, rows: Placed, share: Array, basis: Basis) -> Array:
        """In each row, the cohort's mean of a ``share`` from `evaluate` times the ``basis``: shape (rows, draws)."""
        weights = self._weights_of(basis)
        if self._terms == 1:
            return weights[rows.point] * share[rows.cell, 0]
        values = np.empty((len(rows.cell), share.shape[2]))
        for same in rows.by_cell:
            values[same] = weights[rows.point[same]] @ share[rows.cell[same[0]]]
        return values

    def pooled(self, state: Integers, time: Array, amounts: Array, basis: Basis) -> Array:
        """What each term counts for in the sum of ``amounts`` × `yearly`, over some states at some times.

        ``amounts`` has shape (sums, rows), and the result has shape (sums, cells, terms).
        """
        order = np.argsort(self._state_cell[state], kind="stable")
        state = state[order]
        if self.demography.has_many_ages:
            points, point = self._distinct_points(state, time[order])
            weights = self._weights_at(points, basis)[point]
        else:
            weights = self._weights_at(_Points(time[order], self._state_age[state], self._state_female[state]), basis)
        cells, first_rows = np.unique(self._state_cell[state], return_index=True)
        sums = np.zeros((len(amounts), *self.shape))
        for cell, (first, stop) in zip(cells, pairwise([*first_rows, len(order)]), strict=True):
            sums[:, cell] = amounts[:, order[first:stop]] @ weights[first:stop]
        return sums

    def yearly_at_exits(self, rows: Placed, falls: Array, working: Array, basis: Basis) -> tuple[Array, Array]:
        """`money.exits` times the ``basis``, at each point that some rows have.

        ``falls`` are the rows' signed shares of starters, and ``working`` is from `evaluate`. Exits are never below 0
        for any member of the cohort. Returns the points' times, and amounts of shape (points, draws).
        """
        example, place = distinct(rows.point, rows.cell)
        cell = rows.cell[example]
        # The two sides are summed apart, so that a mix which has not changed gives exactly 0.
        net_fall = sums_by(np.maximum(falls, 0), place) - sums_by(np.maximum(-falls, 0), place)
        points, starts = np.unique(rows.point[example], return_index=True)
        if self._terms == 1:
            fall_in_workers = np.add.reduceat(net_fall * working[cell, 0], starts)
            return self._points.time[points], self._weights_of(basis)[points] * money.exits(fall_in_workers)
        amounts = np.empty((len(points), max(net_fall.shape[1], working.shape[2])))
        for k, (start, stop) in enumerate(pairwise([*starts, len(cell)])):
            polynomial = sum(net_fall[row] * working[cell[row]] for row in range(start, stop))
            amounts[k] = self._exits_over_ages(points[k], np.asarray(polynomial), basis)
        return self._points.time[points], amounts

    def _distinct_points(self, state: Integers, time: Array) -> tuple[_Points, Integers]:
        """The points of some states at some times, and each row's position among them."""
        rows = _Points(time, self._state_age[state], self._state_female[state])
        example, point = distinct(*rows)
        return rows.at(example), point

    def _cells(
        self, kind: Integers, sex: Array, age: Array | None, has_scatter: bool
    ) -> tuple[Integers, Integers, Array]:
        """One example row of each cell, each row's cell, and the ages to evaluate, of shape (cells, terms).

        Rows that each have one ``age``, and have few between them, are evaluated at those ages, with a cell for each.
        """
        example, cell = distinct(sex, kind)
        nodes = self._pieces.nodes
        if age is not None:
            age_at_work = np.clip(age, WORKING_AGES[0], self._settings.retirement_age)
            exact_example, exact_cell = distinct(sex, age_at_work, kind)
            if has_scatter or len(exact_example) <= _WORTHWHILE_SAVING * len(nodes) * len(example):
                return exact_example, exact_cell, age_at_work[exact_example, None]
        return example, cell, np.tile(nodes, (len(example), 1))

    def _people_in(self, cell: Integers, age: Array, runs: Integers) -> People:
        """People with the health and sex of each ``cell``, at each ``age``."""
        person = of_runs(self._cell_person, runs)
        if (person == person[:, :1]).all():
            person = person[:, 0]
        health = self._people[person[cell]]
        return People({**health.variables, "age": age, "female": self._cell_female[cell]}, health.group)

    def _polynomial(self, at_nodes: Array) -> Array:
        """Each cell's terms, from its values at the nodes."""
        values = at_nodes.reshape(*self._nodes.shape, at_nodes.shape[1])
        return values if self._terms == 1 else self._pieces.polynomials(values)

    def _weights_of(self, basis: Basis) -> Array:
        """`_weights_at` the points of the wanted rows."""
        if basis not in self._weights:
            self._weights[basis] = self._weights_at(self._points, basis)
        return self._weights[basis]

    def _weights_at(self, points: _Points, basis: Basis) -> Array:
        """What each term counts for at each point: shape (points, terms)."""
        _, at_one_point = self._attained(points.at(slice(1)), basis)
        if self._terms > 1 and at_one_point.shape[1] == 1:
            ages, amounts = self._amounts_by_age(points, basis)
            weights = self._pieces.terms_at(ages[:, 0])
            weights *= amounts
            return weights
        weights = np.zeros((len(points.time), self._terms))
        step = max(1, _BLOCK_CELLS // (at_one_point.size * self._terms + 1))
        for start in range(0, len(weights), step):
            block = slice(start, start + step)
            ages, amounts = self._amounts_by_age(points.at(block), basis)
            weights[block] = amounts if self._terms == 1 else (amounts[:, None] @ self._pieces.terms_at(ages))[:, 0]
        return weights

    def _attained(self, points: _Points, basis: Basis) -> tuple[Array, Array]:
        """The ages reached at some points, and the share of starters at each who count for the ``basis``."""
        first, stop = basis.ages(self._settings)
        return self.demography.attained(points.age, points.time, first, stop)

    def _amounts_by_age(self, points: _Points, basis: Basis) -> tuple[Array, Array]:
        """The ages reached at some points, and the share of starters at each times their yearly ``basis``."""
        ages, shares = self._attained(points, basis)
        present = shares > 0
        age = np.broadcast_to(ages, shares.shape)[present]
        female = np.broadcast_to(points.female[:, None], shares.shape)[present]
        amounts = np.zeros(shares.shape)
        try:
            amounts[present] = shares[present] * basis.amounts(self._settings).at(age, female)
        except InputError as error:
            if not self.demography.spread:
                raise
            remedy = f"Or keep such ages out of the spread, with {option('age_range')}."
            raise InputError(f"{error.message} {remedy}") from None
        return ages, amounts

    def _exits_over_ages(self, point: int, fall_in_workers: Array, basis: Basis) -> Array:
        """`money.exits` at each age times the ``basis``, summed, for a polynomial of shape (terms, draws).

        A polynomial whose constant outweighs its other terms has one sign in its piece. Only the rest are evaluated.
        """
        pieces = self._pieces
        constants = fall_in_workers[[terms.start for terms in pieces.terms]]
        by_piece = (pieces.membership * self._weights_of(basis)[point]) @ fall_in_workers
        totals = np.where(constants > 0, by_piece, 0).sum(axis=0)
        may_change_sign = (2 * np.abs(constants) < pieces.membership @ np.abs(fall_in_workers)).any(axis=0)
        if may_change_sign.any():
            (ages,), (amounts,) = self._amounts_by_age(self._points.at(slice(point, point + 1)), basis)
            counted = amounts > 0
            by_age = self._pieces.terms_at(ages[counted]) @ fall_in_workers[:, may_change_sign]
            totals[may_change_sign] = amounts[counted] @ money.exits(by_age)
        return totals
