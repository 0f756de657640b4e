"""Read Stata, SPSS and SAS files. Cells keep their codes; value labels travel beside them."""

from typing import Any, Literal

import polars as pl
import pyreadstat

from prodloss.errors import InputError
from prodloss.files.dialect import check_width
from prodloss.files.source import Source
from prodloss.files.table import Labels, Table, number_text, whole_numbers_as_integers

Package = Literal["dta", "sav", "sas7bdat", "xport"]


def read_statistical(source: Source, package: Package, encoding: str | None) -> Table:
    """Open a statistical package's data file."""
    remarks = {}
    try:
        try:
            columns, meta = _read(source, package, encoding)
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            if encoding:
                raise
            columns, meta = _read(source, package, "WINDOWS-1252")
            remarks["encoding"] = f"Text in {source.name} was read as windows-1252; --encoding names another."
    except (UnicodeDecodeError, pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise InputError(
            f"{source.name} cannot be read ({error}). Export it again, or name its text's encoding with --encoding."
        ) from None
    check_width(len(columns), source.name)

    single = {name for name, kind in meta.readstat_variable_types.items() if kind == "float"}
    frame = pl.DataFrame([_column(name, values, name in single) for name, values in columns.items()])
    labels = {column.name: found for column in frame if (found := _labels(column, meta))}
    return Table.of_frame(source.name, whole_numbers_as_integers(frame), labels=labels, remarks=remarks)


def _read(source: Source, package: Package, encoding: str | None) -> tuple[dict[str, Any], Any]:
    read = getattr(pyreadstat, f"read_{package}")
    options = {"output_format": "dict", "encoding": encoding} | ({"user_missing": True} if package == "sav" else {})
    try:
        with source.seekable() as file:
            return read(file, **options)
    except (OverflowError, ValueError):  # an impossible date must not block the run: keep dates as numbers
        with source.seekable() as file:
            return read(file, disable_datetime_conversion=True, **options)


def _column(name: str, values: Any, single_precision: bool) -> pl.Series:
    column = pl.Series(name, [None if v != v or v == "" else v for v in values], strict=False)
    if column.dtype == pl.Null:
        return column.cast(pl.String)
    return column.cast(pl.Float32).cast(pl.String).cast(pl.Float64) if single_precision else column


def _labels(column: pl.Series, meta: Any) -> Labels:
    labels = dict(meta.variable_value_labels.get(column.name, {}))
    for missing in meta.missing_ranges.get(column.name, []):
        labels |= dict.fromkeys(column.filter(_between(column, missing["lo"], missing["hi"])).unique(), "")
    return {code if isinstance(code, str) else number_text(code): label for code, label in labels.items()}


def _between(column: pl.Series, low: Any, high: Any) -> pl.Series:
    comparable = column.dtype == pl.String if isinstance(low, str) else column.dtype.is_numeric()
    return (column >= low) & (column <= high) if comparable else column.is_null() & False
