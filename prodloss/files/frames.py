"""Data frames from Python callers, pandas or Polars, seen as tables."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

from prodloss.arrays import Array
from prodloss.errors import InputError
from prodloss.files.arrow_types import to_polars
from prodloss.files.plain import is_rare, plain
from prodloss.files.r_labels import R_INTEGER_NA
from prodloss.files.table import SAMPLE_ROWS, Layout, Table, unique_names

Frame = pd.DataFrame | pl.DataFrame


class FrameSource:
    """A caller's frame. Only the columns that are asked for are converted, so no other can get in the way."""

    def __init__(self, frame: object) -> None:
        if not isinstance(frame, pd.DataFrame | pl.DataFrame):
            raise InputError(
                f"expected a pandas or Polars DataFrame with named columns, and got {type(frame).__name__}. "
                'In a pipeline, call set_output(transform="pandas") so that earlier steps keep the names.'
            )
        self.frame: Frame = frame
        headers = unique_names([str(column) for column in frame.columns])
        self._positions = {name: position for position, name in enumerate(headers)}
        self.layout = Layout(headers, lambda name: self._column(name, SAMPLE_ROWS))

    def select(self, names: Iterable[str]) -> pl.DataFrame:
        """These columns. The frame keeps its length even if there are none."""
        columns = [self._column(name, len(self.frame)) for name in dict.fromkeys(names)]
        return pl.DataFrame(columns or [pl.int_range(len(self.frame), eager=True)])

    def table(self, name: str) -> Table:
        """The whole frame as a table."""
        return Table.of_frame(name, self.select(self.layout.headers), self.layout.headers)

    def describe_to(self, estimator: Any) -> None:
        """Set the attributes in which scikit-learn expects an estimator to remember its input."""
        estimator.feature_names_in_ = np.array(list(self.layout.headers.values()), dtype=object)
        estimator.n_features_in_ = len(self.layout.headers)

    def row_name(self, position: int) -> str:
        """A row as the caller would look it up."""
        if isinstance(self.frame, pl.DataFrame):
            return f"row {position}"
        label = self.frame.index[position : position + 1].tolist()[0]
        return f"row {label!r}" + ("" if repr(label) == str(position) else f" (position {position})")

    def like(self, results: pl.DataFrame, same_rows: bool = True, arrays: Mapping[str, Array] | None = None) -> Frame:
        """Results as the caller's kind of frame, and on the caller's index if they are for the same rows.

        ``arrays`` holds some of the columns already, and pandas may take those over without a copy.
        """
        if isinstance(self.frame, pl.DataFrame):
            return results
        ready = arrays or {}
        columns = {c.name: ready[c.name] if c.name in ready else _to_pandas(c) for c in results}
        converted = pd.DataFrame(columns, copy=False)
        if same_rows:
            converted.index = self.frame.index
        return converted

    def _column(self, name: str, rows: int) -> pl.Series:
        if isinstance(self.frame, pl.DataFrame):
            column = self.frame.to_series(self._positions[name]).head(rows)
            if column.dtype == pl.Object:
                column = plain(column)
        else:
            column = _from_pandas(self.frame.iloc[:rows, self._positions[name]])
        return _without_r_missing(column).alias(name)


def named_levels(frame: object) -> list[Hashable]:
    """The names of a pandas frame's index that no column has too."""
    if not isinstance(frame, pd.DataFrame):
        return []
    names = list(frame.index.names)
    return [name for name in names if name is not None and names.count(name) == 1 and name not in frame.columns]


def index_levels(value: object) -> list[Hashable]:
    """The `named_levels` of every frame that an option's value is, or holds."""
    if isinstance(value, Mapping):
        value = list(value.values())
    frames = value if isinstance(value, list | tuple) else [value]
    return [level for frame in frames for level in named_levels(frame)]


def with_index_as_columns(value: Any) -> Any:
    """An option's value, in which each pandas frame has its named index as its first columns."""
    if not index_levels(value):
        return value
    if isinstance(value, Mapping):
        return {key: with_index_as_columns(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [with_index_as_columns(each) for each in value]
    return value.reset_index(level=named_levels(value))


def _without_r_missing(column: pl.Series) -> pl.Series:
    """R's missing integer is the least 32-bit one, and reticulate hands it over as that number."""
    if column.dtype in (pl.Int32, pl.Int64, pl.Float64) and column.min() == R_INTEGER_NA:
        return column.set(column == R_INTEGER_NA, None)
    return column


def _from_pandas(column: "pd.Series[Any]") -> pl.Series:
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.inferred_type != "string":
        categories = _from_pandas(column.cat.categories.to_series())
        codes = pl.Series(column.cat.codes.to_numpy()).cast(pl.Int64)
        return categories.gather(codes.set(codes < 0, None))
    try:
        if isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype | pd.DatetimeTZDtype | pd.ArrowDtype):
            array = pa.table({"values": pa.array(column)})["values"].combine_chunks()
            converted = to_polars("values", array, pa.field("values", array.type))
        else:
            converted = pl.from_pandas(column.reset_index(drop=True).rename("values"))
        if not is_rare(converted.dtype) or converted.dtype in (pl.Duration, pl.Decimal, pl.Binary, pl.Null):
            return converted
    except (pa.ArrowException, pl.exceptions.PolarsError, ValueError, TypeError, OverflowError):
        pass  # Numbers and text in one column, or objects of other kinds: read what they print as.
    missing = column.isna().to_numpy()
    texts = (str(value).encode(errors="replace").decode() for value in column)
    return pl.Series([None if gone else text for gone, text in zip(missing, texts, strict=True)], dtype=pl.String)


def _to_pandas(column: pl.Series) -> Any:
    if column.dtype.is_float():
        return column.to_numpy(writable=True)
    if column.dtype.is_integer() and column.dtype != pl.Int64:
        return pd.arrays.IntegerArray(column.fill_null(0).to_numpy().astype(np.int64), column.is_null().to_numpy())
    if column.dtype == pl.String and column.null_count() == len(column):
        return pa.nulls(len(column), pa.large_string()).to_pandas()
    return column.to_pandas()
