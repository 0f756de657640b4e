"""Count the excluded people of a chunk by their diagnosis, as the table writes it, and by the reason."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from prodloss.arrays import Mask
from prodloss.inputs.counts.kept import KeptCells
from prodloss.inputs.counts.reader import CountReader
from prodloss.inputs.patients.reader import Patients
from prodloss.inputs.values.cells import tidy
from prodloss.inputs.values.tally import ByDiagnosis
from prodloss.records.counts import EXCLUSIONS

_ONLY_IN_A_TOTAL = "they are in this total, and in none of the diagnoses under it"
_OF_A_RANGE = "the report has no group for these codes; give the illness or injury by its own codes"
_PART_OF_A_RANGE = "the report has no group for some codes of this range, and this is their estimated share"


def excluded_by_diagnosis(
    frame: pl.DataFrame, reader: CountReader, patients: Patients, cells: KeptCells, excluded: Mapping[str, Mask]
) -> ByDiagnosis:
    """``excluded`` has the ``cells`` for each of `EXCLUSIONS`."""
    counts: ByDiagnosis = {}
    for name, is_excluded in excluded.items():
        if not is_excluded.any():
            continue
        some = cells[is_excluded]
        kinds = pl.DataFrame(
            {
                "diagnosis": _as_written(frame, reader).gather(some.row),
                "problem": _problems(patients, frame.height).gather(some.row),
                "is_remainder": some.is_remainder,
                "is_range": some.is_range,
                "is_estimated": some.is_estimated,
            }
        ).with_row_index()
        for *kind, positions in kinds.group_by(pl.exclude("index"), maintain_order=True).agg("index").iter_rows():
            reason = _why_no_group(reader, *kind) if name == "no_group" else f"they {EXCLUSIONS[name]}"
            key = (kind[0], reason)
            counts[key] = counts.get(key, 0) + float(some.count[positions].sum())
    return counts


def _as_written(frame: pl.DataFrame, reader: CountReader) -> pl.Series:
    if column := reader.column_of("diagnosis"):
        return reader.texts(frame, column)
    fill = reader.options.fill
    return pl.repeat(str(fill.get("icd10", fill.get("icd_group"))), frame.height, eager=True)


def _problems(patients: Patients, n_rows: int) -> pl.Series:
    """What is wrong with each row's diagnosis, or null."""
    problems = pl.repeat(None, n_rows, dtype=pl.String, eager=True)
    if (remarks := patients.diagnosis_problems) and len(remarks.rows):
        problems.scatter(remarks.rows, pl.Series(remarks.reasons).gather(np.asarray(remarks.which)))
    return problems


def _why_no_group(
    reader: CountReader, diagnosis: str, problem: str | None, is_remainder: bool, is_range: bool, is_estimated: bool
) -> str:
    if is_range:
        return _PART_OF_A_RANGE if is_estimated else _OF_A_RANGE
    is_a_total = is_remainder and reader.span(tidy(diagnosis)).kind in ("total", "subtotal")
    return problem if problem and not is_a_total else _ONLY_IN_A_TOTAL
