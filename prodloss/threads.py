"""Share one large table's work between cores. NumPy and Polars release the GIL, and the results do not change."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MANY_ROWS = 250_000
"""More than a chunk of a file has, so that ``--jobs`` alone decides how many of those are worked on at once."""

_MOST_THREADS = 4


def cores() -> int:
    """How many this process may use, which in a container or a cluster job can be fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(function: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """``map``, in threads if the table's ``rows`` are many. The first item that fails raises, as it would without."""
    if rows < _MANY_ROWS:
        return list(map(function, items))
    with ThreadPoolExecutor(min(cores(), _MOST_THREADS)) as pool:
        return list(pool.map(function, items))
