"""Predict or score a frame that is already in memory, as the scikit-learn estimators do.

Only the columns in use are converted, the results are arrays where they can be, and a bad row raises.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import polars as pl
from numpy.typing import ArrayLike

from prodloss.analyses import inputs
from prodloss.analyses.options.predict import PredictOptions
from prodloss.arrays import Array
from prodloss.batch import predictions
from prodloss.batch.calibration import calibrate, check_target
from prodloss.batch.grouping import By
from prodloss.batch.instrument_scores import InstrumentWork
from prodloss.batch.totals import Totals
from prodloss.chain.chain import Chain, Choices
from prodloss.errors import InputError, option
from prodloss.files.frames import Frame, FrameSource
from prodloss.files.table import Layout, Table
from prodloss.inputs.accounting import could_fill
from prodloss.inputs.columns import column_named
from prodloss.inputs.detect.files.notation import with_guessed_notation
from prodloss.inputs.detect.headers import Columns, Vocabulary
from prodloss.inputs.detect.patients.answers import detect_answers, vocabulary, with_state_role
from prodloss.inputs.detect.patients.columns import detect_patients, naming_similar_headers
from prodloss.inputs.detect.patients.headers import PATIENTS
from prodloss.inputs.options import TableOptions
from prodloss.inputs.patients.answers import AnswerReader
from prodloss.inputs.patients.options import ReadOptions
from prodloss.inputs.patients.reader import PatientReader
from prodloss.inputs.patients.unused import account_of, on_weights
from prodloss.inputs.summary import Reader
from prodloss.inputs.values import tally
from prodloss.inputs.values.cells import Remarks
from prodloss.inputs.values.tally import Tally
from prodloss.instruments.instrument import Instrument
from prodloss.notes import Note, RunSummary
from prodloss.reports.calibration import rows_beyond_the_data
from prodloss.uncertainty.conformal import Conformal
from prodloss.uncertainty.draws import Sampling


@dataclass(frozen=True)
class FramePredictions:
    """A frame's patients, taken through the chain."""

    source: FrameSource
    reader: PatientReader
    chain: Chain
    scored: predictions.Scored
    sampling: Sampling
    warnings: list[str]

    @classmethod
    def of(cls, X: Frame, options: PredictOptions, choices: Choices, by: Sequence[str] | None = None) -> Self:
        """With ``by``, the rows are for the means of those groups, and so any weights are read."""
        source = FrameSource(X)
        options = options.model_copy(update={"adjust": list(choices.adjust)})
        reader, notes = patient_reader(source, options, weighted=by is not None)
        chain = Chain(choices.for_means_on(options.tariff), reader.health)
        scored = predictions.score(source.select(reader.columns_looked_at), reader, chain)
        counts = Tally(len(scored.ok), evidence=scored.patients.evidence)
        _check(source, reader, counts, scored.problems, options.strict)
        notes += reader.notes(counts)
        if options.extrapolate:
            notes += rows_beyond_the_data(scored.tally())
        if by is not None:
            groups = dict.fromkeys(By.named(by, reader).input_columns, "group")
            unread = Table("the frame", source.layout, chunks=lambda: iter(()))
            notes += on_weights(account_of(unread, reader.options_in_use(), groups))
        return cls(source, reader, chain, scored, inputs.sampling(options), estimator_warnings(notes))

    def points(self, target: str) -> Array:
        people = self.scored.patients.people
        if target not in people.variables and target not in self.chain.outcomes(people):
            raise InputError(
                f"{target} needs an input that the frame lacks. Add the diagnosis or the other SF scores, "
                f"or pick models that use what it has, with {option('off_sick')} and {option('employment')}."
            )
        return self.scored.measures[target]

    def bounds(self, target: str) -> Array:
        """Shape (rows, 2). A target that was an input is its own bounds."""
        if target not in self.chain.outcomes(self.scored.patients.people):
            return np.column_stack([self.points(target)] * 2)
        return self.scored.bounds(self.sampling.draw(self.chain), self.sampling.level, [target])[target]

    def rows(self, intervals: bool) -> Frame:
        bounds = self.scored.bounds(self.sampling.draw(self.chain), self.sampling.level) if intervals else None
        return self.source.like(self.scored.frame(bounds), arrays=self.scored.measures)

    def groups(self, names: Sequence[str], intervals: bool) -> Frame:
        by = By.named(names, self.reader)
        drawn = self.sampling.draw(self.chain) if intervals else None
        totals = Totals.of(by(self.source.select(by.input_columns), self.scored), self.scored, drawn)
        return self.source.like(by.table(totals, self.reader, drawn, self.sampling.level), same_rows=False)

    def conformal(self, target: str, y: ArrayLike | None) -> Conformal:
        """Bounds for individuals, from the observed target: ``y``, or else the column of its name."""
        target = check_target(target)
        rows = len(self.scored.ok)
        if y is None:
            outcome = self.source.select([column_named(self.reader.layout, target, option("target"))]).to_series()
        else:
            outcome = FrameSource(pd.DataFrame({target: np.asarray(y).ravel()})).select([target]).to_series()
        if len(outcome) != rows:
            raise InputError(f"y has {len(outcome):,} values for {rows:,} rows. Give one for each.")
        frame = self.source.select(self.reader.columns.values())
        return calibrate(frame, outcome, None, self.reader, self.chain, target, self.sampling.level)[0]


def patient_reader(
    source: FrameSource, options: PredictOptions, weighted: bool = False
) -> tuple[PatientReader, list[Note]]:
    """A reader of the frame's columns, and the notes on its guesses. It refuses a frame that lacks a column."""
    layout = with_guessed_notation(source.layout, PATIENTS.count)
    given = replace(ReadOptions.of(options), columns=_named_columns(layout, options.columns, PATIENTS))
    proposal = detect_patients(layout, given, weight=weighted)
    settled = given.with_guesses(proposal.options)
    with naming_similar_headers(layout, settled):
        return PatientReader(layout, settled, weighted=weighted), proposal.notes


def answer_reader(
    source: FrameSource, instrument: Instrument, columns: Mapping[str, str] | None, prefix: str | None
) -> AnswerReader:
    """A reader of the frame's answers. It refuses a frame that lacks a column."""
    layout = source.layout
    given = TableOptions(columns=_named_columns(layout, with_state_role(columns), vocabulary(instrument)))
    proposal = detect_answers(layout, given, instrument, prefix)
    return AnswerReader(layout, instrument, given.with_guesses(proposal.options))


def frame_scores(
    source: FrameSource, work: InstrumentWork, columns: Mapping[str, str] | None, prefix: str | None, strict: bool
) -> tuple[pl.DataFrame, list[str]]:
    """An instrument's result columns for a frame of answers, and any warnings."""
    reader = answer_reader(source, work.questionnaire, columns, prefix)
    scores = work.score(source.select(reader.columns_looked_at), reader)
    _check(source, reader, scores.tally, scores.problems, strict)
    return scores.frame, estimator_warnings([*reader.notes(scores.tally), *work.doubts()])


def estimator_warnings(notes: Iterable[Note]) -> list[str]:
    """The warnings' sentences. An estimator has no option ``ignore``, and leaves a role empty with ``columns``."""
    return RunSummary([_without_ignore(each) for each in notes]).warnings


def _without_ignore(warning: Note) -> Note:
    if warning.kind != could_fill.__name__:
        return warning
    return replace(warning, text=warning.text.replace(option("ignore", warning.column), "an empty name for that role"))


def _named_columns(layout: Layout, columns: Mapping[str, str] | None, roles: Vocabulary) -> dict[str, str]:
    """The option ``columns``, with the frame's own name for each column that it names."""
    return Columns(layout, columns, vocabulary=roles).explicit


def _check(source: FrameSource, reader: Reader, counts: Tally, problems: Sequence[Remarks], strict: bool) -> None:
    """Refuse a miscoded frame or, if ``strict``, a bad row."""
    reader.check(counts)
    if strict and (found := tally.first(problems)):
        bad = np.count_nonzero(~tally.unremarked(problems, counts.rows))
        raise InputError(
            f"{source.row_name(found.row)}, {found.text}. {bad:,} of {counts.rows:,} rows cannot be scored. "
            f"Mend them, or pass {option('on_invalid', 'nan')} to get NaN for them."
        )
