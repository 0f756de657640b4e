"""Pick and group the rows of arrays, in an order that does not depend on chance."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from prodloss.arrays import Array, Integers

Values = TypeVar("Values", bound=NDArray[Any])


def of_runs(values: Values, runs: Integers) -> Values:
    """Some runs of an array whose last axis is the runs of a PSA, or has length 1 to serve them all."""
    return values if values.shape[-1] == 1 else values.take(runs, axis=-1)  # type: ignore[return-value]


def distinct(*keys: Array | Integers) -> tuple[Integers, Integers]:
    """One example of each combination of some keys, in their order, and each position's place among the examples."""
    order = np.lexsort(keys[::-1])
    first = np.arange(len(order)) == 0
    for key in keys:
        first[1:] |= key[order][1:] != key[order][:-1]
    place = np.empty(len(order), dtype=np.intp)
    place[order] = np.cumsum(first) - 1
    return order[first], place


def sums_by(values: Array, place: Integers) -> Array:
    """The sum of the rows at each place, where no place is empty."""
    order = np.argsort(place, kind="stable")
    starts = np.flatnonzero(np.diff(place[order], prepend=-1))
    return np.add.reduceat(values[order], starts)
