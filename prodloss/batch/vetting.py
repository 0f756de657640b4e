"""What a Python caller is told about a frame, in place of the command line's account."""

import warnings
from collections.abc import Sequence

import numpy as np

from prodloss.batch.work import Reader
from prodloss.errors import InputError, ProdlossWarning
from prodloss.files.frames import FrameSource
from prodloss.patients import tally
from prodloss.patients.cells import Remarks
from prodloss.patients.tally import Tally


def vet(source: FrameSource, reader: Reader, counts: Tally, problems: Sequence[Remarks], on_invalid: str) -> None:
    """Refuse a miscoded frame, warn of doubts, and raise for a bad row unless ``on_invalid`` is ``nan``."""
    reader.check(counts)
    for warning in reader.findings(counts)[1]:
        warnings.warn(warning, ProdlossWarning, stacklevel=5)
    if on_invalid != "nan" and (found := tally.first(problems)):
        bad = np.count_nonzero(~tally.unremarked(problems, counts.rows))
        raise InputError(
            f"{source.row_name(found[0])}, {found[1]}. {bad:,} of {counts.rows:,} rows cannot be scored. "
            'Mend them, or pass on_invalid="nan" to get NaN for them.'
        )
