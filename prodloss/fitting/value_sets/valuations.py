"""Read a table of valuations: a state and its value in each row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from prodloss.arrays import Array, Integers, Mask
from prodloss.errors import InputError, option, quoted
from prodloss.files.table import SAMPLE_ROWS, Table
from prodloss.fitting import notes
from prodloss.inputs.columns import column_named, missing_column
from prodloss.inputs.options import TableOptions
from prodloss.inputs.patients.answers import AnswerReader
from prodloss.inputs.patients.unused import account_of, on_weights
from prodloss.inputs.summary import add_reading, add_rows, check_any_scored, role_sources
from prodloss.inputs.values import eq5d, tally
from prodloss.inputs.values.amounts import LARGEST, DecimalMark
from prodloss.inputs.values.cells import (
    MISSING,
    Cells,
    Parser,
    Reading,
    Remarks,
    check_labels,
    factorize,
    identifiers,
    names,
    read_column,
)
from prodloss.inputs.values.likeness import numbers_in
from prodloss.inputs.values.numbers import bounded, with_leading_minus
from prodloss.instruments.catalogue import UK_TARIFF, bundled
from prodloss.instruments.dimensions import States
from prodloss.notes import RunSummary

_LOWEST_RAW_TTO = -39
_MOST_CATEGORIES = 30
_FEWEST_FOR_A_PATTERN = 10
_LEAST_CORRELATION = 0.5
_NOT_MODELLED = "an anchor of the scale or a state without levels, so left out of the model"


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What the form to be fitted needs of the table.

    Attributes
    ----------
    own_health : bool
        Values are ratings of people's own health, from 0 to 100 or to 1. Otherwise dead is 0 and full health is 1.
    unbounded : bool
        Whether values below -1 are real. Otherwise they are more likely to be codes for missing ones.
    """

    covariates: Sequence[str]
    strict: bool
    own_health: bool
    unbounded: bool
    by_respondent: bool
    takes_weights: bool


@dataclass(frozen=True)
class Valuations:
    """The usable rows. A row's ``weight`` is the number of valuations whose mean it holds."""

    states: States
    values: Array
    weight: Array | None
    respondent: Integers | None
    covariates: dict[str, Array]
    unconscious: Array

    @property
    def weights(self) -> Array:
        return np.ones(len(self.values)) if self.weight is None else self.weight

    @cached_property
    def by_state(self) -> tuple[States, Integers]:
        """The distinct states, and which of them each row has."""
        return np.unique(self.states, axis=0, return_inverse=True)


def read_valuations(table: Table, options: TableOptions, needs: Needs) -> Valuations:
    """Rows that cannot be used are left out, and counted in the table's summary."""
    summary = table.summary
    tariff = bundled(UK_TARIFF)
    frame = table.whole()
    reader = AnswerReader(table.layout, tariff, options)
    read = reader.read(frame)
    if read.evidence[eq5d.OTHER_VERSION] >= max(3, frame.height / 20):
        raise InputError("many states have levels 4 or 5, and these value sets are for the EQ-5D-3L. Check the data.")
    roles = ("value", "weight", "respondent") if needs.by_respondent else ("value", "weight")
    found = {role: column for role in roles if (column := options.column(role))}
    if "value" not in found:
        raise missing_column(table.layout, "the valuations", ["value"], f"Name it with {option('outcome', 'COLUMN')}.")
    problems = list(read.problems)

    def numbers(column: str, parser: Parser) -> Cells:
        cells = read_column(frame[column], parser, table.layout.labels.get(column))
        check_labels(cells.problems, table.layout.labels.get(column))
        problems.append(cells.problems)
        return cells

    def mark_of(column: str) -> DecimalMark:
        return DecimalMark.settle(frame[column], [frame[found["value"]]], table.layout)

    values = numbers(found["value"], _value_parser(frame[found["value"]], needs)).values
    weight = respondent = None
    if "weight" in found:
        if not needs.takes_weights:
            raise InputError(
                f"this form takes one valuation a row, and no weights. To ignore {quoted(found['weight'])}, add "
                f"{option('columns', 'weight=')}."
            )
        if not options.named_by_user("weight") and frame.select(reader.columns.values()).is_duplicated().any():
            raise InputError(
                f"states repeat, so it is unclear what {quoted(found['weight'])} counts. If each value is the mean of "
                f"that many valuations, add {option('columns', 'weight=HEADER')}. To ignore the column, add "
                f"{option('columns', 'weight=')}."
            )
        mark = mark_of(found["weight"])
        weights = numbers(found["weight"], mark.parser())
        summary.add(*mark.notes(found["weight"], weights.parsed))
        weight = weights.values
        problems.append(Remarks.where(weight == 0, found["weight"], "0, so the row counts for nothing"))
    if needs.by_respondent:
        if "respondent" not in found:
            remedy = (
                f"Name it with {option('cluster', 'COLUMN')}, or fit {option('form', 'n3-medians')}, which needs none."
            )
            raise missing_column(table.layout, "the respondent", ["respondent"], remedy)
        labels = table.layout.labels.get(found["respondent"])
        respondent = pl.Series(identifiers(frame[found["respondent"]], labels), dtype=pl.String)
        problems.append(Remarks.where((respondent == "").to_numpy(), found["respondent"], MISSING))
    covariates: dict[str, Array] = {}
    characteristics = [
        column_named(table.layout, name, option("covariate")) for name in dict.fromkeys(needs.covariates)
    ]
    for column in characteristics:
        if column in (found["value"], *reader.columns.values()):
            raise InputError(
                f"{option('covariate')} {quoted(column)} is the value or the state. Name a respondent's characteristic."
            )
        covariates |= _covariates(frame[column], table.layout.labels.get(column, {}), mark_of(column), problems)
    if needs.strict:
        tally.refuse_first(problems, table)

    sound = tally.unremarked(problems, frame.height)
    unconscious = sound & (read.named == list(tariff.named_states).index("unconscious")) & (not needs.own_health)
    full_health = (read.states == 0).all(axis=1) & (not needs.own_health)
    use = sound & (read.named < 0) & ~full_health
    left_out = Remarks.where(sound & ~use & ~unconscious, next(iter(reader.columns.values())), _NOT_MODELLED)
    counts = tally.Tally(
        frame.height, int((use | unconscious).sum()), tally.count(problems), tally.count([left_out]), read.evidence
    )
    counts = counts.placed(partial(table.place, brief=True))
    reader.check(counts)
    check_any_scored(table.name, counts)
    add_reading(summary, reader, counts)
    summary.add(role_sources({role: quoted(column) for role, column in found.items()}))
    account = account_of(table, options, dict.fromkeys(characteristics, "covariate"))
    summary.add(*reader.notes_on_columns(account))
    if needs.takes_weights and not frame.select(reader.columns.values()).is_duplicated().any():
        summary.add(*on_weights(account))
    summary.add(*account.rivals("value", partial(_could_be_other_values, values[:SAMPLE_ROWS])))
    add_rows(summary, counts, "used")
    if not sound.all():
        summary.add(notes.valuations_left_out(int((~sound).sum())))
    return Valuations(
        read.states[use],
        _on_unit_scale(values[use], summary) if needs.own_health else values[use],
        None if weight is None else weight[use],
        None if respondent is None else factorize(respondent.filter(use))[0].astype(np.intp),
        {name: column[use] for name, column in covariates.items()},
        values[unconscious],
    )


def _could_be_other_values(chosen: Array, column: pl.Series) -> bool:
    """Whether a column could hold other valuations of the same states, as ratings do beside time trade-offs."""
    other = numbers_in(column)
    if other is None or len(other) != len(chosen):
        return False
    both = np.isfinite(chosen + other)
    if both.sum() < _FEWEST_FOR_A_PATTERN or not (np.ptp(chosen[both]) and np.ptp(other[both])):
        return False
    return bool(np.corrcoef(chosen[both], other[both])[0, 1] > _LEAST_CORRELATION)


def _value_parser(column: pl.Series, needs: Needs) -> Parser:
    if needs.own_health:
        return bounded(0, 100, "outside a visual analogue scale's 0 to 100")
    if np.mean(read_column(column, bounded(-1e9, 1e9, "")).values > 1) > 0.25:
        raise InputError(
            f"many values in {quoted(column.name)} are above 1, so they seem to be years or ratings. This form needs "
            "dead at 0 and full health at 1: convert them with tto_value or rescale_vas in prodloss.instruments."
        )
    if needs.unbounded:
        plain = bounded(_LOWEST_RAW_TTO, 1, f"outside {_LOWEST_RAW_TTO} to 1")
    else:
        remedy = f"without a {option('link')}, {option('unbounded', True)} takes lower values"
        plain = bounded(-1, 1, f"outside -1 to 1; {remedy}")
    return replace(plain, parse=lambda text: plain.parse(with_leading_minus(text)))


def _on_unit_scale(values: Array, summary: RunSummary) -> Array:
    top = 100 if (values > 1).any() else 1
    if top == 100 and np.mean(values <= 1) > 0.5:
        raise InputError("most values are from 0 to 1 and some are above 1. Put them all on one scale.")
    if top == 100 and values.max() <= 10:
        raise InputError("no value is above 10, so the scale seems to be 0 to 10. Multiply the values by 10.")
    summary.add(notes.rating_scale(top))
    return values / top


def _covariates(
    column: pl.Series, labels: Mapping[str, str], mark: DecimalMark, problems: list[Remarks]
) -> dict[str, Array]:
    """A number is one candidate. Text or a labelled code gives an indicator for each category."""
    given = pl.Series(column.name, names(column, labels), dtype=pl.String)
    cells = read_column(given, Parser(lambda text: Reading(mark.read(text))))
    missing: Mask = np.isin(np.arange(len(given)), cells.problems.rows_with(MISSING))
    if np.isfinite(read_column(given, bounded(-LARGEST, LARGEST, "")).values).sum() > (~missing).sum() / 2:
        problems.append(cells.problems)
        return {column.name: cells.values}
    problems.append(Remarks.where(missing, column.name, MISSING))
    categories = given.filter(~missing).unique().sort()
    if len(categories) > _MOST_CATEGORIES:
        raise InputError(
            f"{option('covariate')} {quoted(column.name)} has over {_MOST_CATEGORIES} categories. Merge some."
        )
    return {f"{column.name} = {category}": (given == category).to_numpy().astype(float) for category in categories}
