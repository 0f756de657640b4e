"""The kinds of value that an option can take, and how each is tidied from what a shell, Python or a file gives.

A file that an option names always ends up as a `Path`, so that an analysis can list its inputs.
"""

import copy
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Number as AnyNumber
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationInfo

from prodloss.errors import InputError, option, quoted

STANDARD_INPUT = Path("-")

BUNDLED_RATES = "uk"

_AMOUNT = re.compile(r"[-£$€\d.,eE ]*\d[£$€ ]*")


@dataclass(frozen=True)
class Kind:
    """``expected`` completes "must be" in a refusal. ``in_shell`` is the type that the command line collects.

    ``file_or`` is what the value can be, where a file is only one way to give it. ``in_python`` is its
    keyword's annotation, in the names that ``api.py`` has.
    """

    expected: str
    in_shell: Any = str
    file_or: Literal["amount", "instrument", "rates"] | None = None
    in_python: str = "str"

    @property
    def is_file(self) -> bool:
        """Whether a value of this kind can name a file."""
        return bool(self.file_or) or self.in_shell in (Path, list[Path])

    def names_a_file(self, text: str) -> bool:
        """Whether a text, as a value of this kind, may be looked for on disk. This does not look."""
        if self.file_or == "amount":
            return not _AMOUNT.fullmatch(text)
        if self.file_or == "rates":
            return not _is_bundled_rates(text)
        if self.file_or == "instrument":
            from prodloss.instruments.catalogue import instrument_path

            return instrument_path(text) is not None
        return self.is_file


def _tidied(tidy: Callable[[Any, ValidationInfo], Any]) -> BeforeValidator:
    def validate(value: Any, info: ValidationInfo) -> Any:
        return None if value is None else tidy(_plain(value), info)

    return BeforeValidator(validate)


def _plain(value: Any) -> Any:
    """NumPy's scalars as Python's, and other numbers, such as a Fraction, as they print."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        return value.item()
    return str(value) if isinstance(value, AnyNumber) and not isinstance(value, int | float) else value


def _as_given(value: Any, info: ValidationInfo) -> Any:
    return value


def _switch(value: Any, info: ValidationInfo) -> Any:
    return bool(value) if value in (0, 1) else value


def _text(value: Any, info: ValidationInfo | None = None) -> Any:
    return str(value) if type(value) in (int, float) else value


def _several(value: Any) -> list[Any]:
    one = isinstance(value, str | bytes | os.PathLike | Mapping) or is_frame(value) or not isinstance(value, Iterable)
    return [value] if one else [_plain(item) for item in value]


def _names(value: Any, info: ValidationInfo) -> Any:
    return [_text(name) for name in _several(value)]


def _mapping(value: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key): _plain(item) for key, item in value.items()}


def _pairs(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, Mapping):
        return {key: "" if item is None else _text(item) for key, item in _mapping(value).items()}
    found: dict[str, str] = {}
    for pair in _several(value):
        name, equals, rest = str(pair).partition("=")
        if not equals or name.strip() in found:
            field = str(info.field_name)
            form = (info.context or {})["forms"][field].removeprefix("[TABLE:]")
            raise InputError(
                f"{option(field)} cannot be {quoted(pair)}. Write it as {option(field, form)}, once for each."
            )
        found[name.strip()] = rest
    return found


def _conditions(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, Mapping):
        return {
            column: ["" if each is None else str(each) for each in _several(wanted)]
            for column, wanted in _mapping(value).items()
        }
    found: dict[str, list[str]] = {}
    for pair in _several(value):
        column, equals, wanted = str(pair).partition("=")
        if not equals:
            field = str(info.field_name)
            raise InputError(f"{option(field)} cannot be {quoted(pair)}. Write it as {option(field, 'COLUMN=VALUE')}.")
        found.setdefault(column.strip(), []).append(wanted)
    return found


def _by_table(value: Any, info: ValidationInfo) -> Any:
    values = _names(value, info)
    return values[0] if len(values) == 1 else values


def _by_arm(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, Mapping):
        return _mapping(value)
    values = _several(value)
    if len(values) <= 1 and "=" not in str(values):
        return values[0] if values else None
    named = {arm.strip(): rest for arm, equals, rest in (str(v).rpartition("=") for v in values) if equals}
    if len(named) != len(values):
        field = str(info.field_name)
        form = (info.context or {})["forms"][field].replace("[ARM=]", "ARM=")
        raise InputError(f"when {option(field)} is repeated, write each as {form}, once for each arm.")
    return named


def _codes(value: Any, info: ValidationInfo) -> Any:
    return _mapping(value) if isinstance(value, Mapping) else value


def is_frame(value: object) -> bool:
    """Whether a value is a data frame, without importing a library to ask."""
    return hasattr(value, "columns") and hasattr(value, "shape")


def _path(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise ValueError("not a path")
    folder = (info.context or {}).get("folder")
    return folder / value if folder else Path(value)


def _table(value: Any, info: ValidationInfo) -> Any:
    """A frame is copied, so that a report which is written later cannot describe other rows than the result's."""
    return copy.copy(value) if is_frame(value) else _path(value, info)


def _tables(value: Any, info: ValidationInfo) -> Any:
    return [_table(each, info) for each in _several(value)]


def _amount_or_table(value: Any, info: ValidationInfo) -> Any:
    is_amount = type(value) in (int, float) or (isinstance(value, str) and _AMOUNT.fullmatch(value))
    return value if is_amount else _table(value, info)


def _rates_or_table(value: Any, info: ValidationInfo) -> Any:
    return BUNDLED_RATES if _is_bundled_rates(value) else _table(value, info)


def _is_bundled_rates(value: object) -> bool:
    return isinstance(value, str) and value.strip().casefold() == BUNDLED_RATES


def _model(value: Any, info: ValidationInfo) -> Any:
    return value if hasattr(value, "format_version") else _path(value, info)


def _instrument(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, Mapping) or hasattr(value, "format_version"):
        return value
    path = _path(value, info)
    is_file = isinstance(value, os.PathLike) or path.suffix.lower() == ".json" or os.path.isfile(path)  # noqa: PTH113
    if is_file and isinstance(value, str):
        from prodloss.instruments.catalogue import instrument_path

        is_file = instrument_path(value) is not None  # a bundled name wins over a file that happens to have it
    return path if is_file else value


def _instruments(value: Any, info: ValidationInfo) -> Any:
    return [_instrument(each, info) for each in ([value] if hasattr(value, "format_version") else _several(value))]


_TABLE = "a file's path or, in Python, a pandas or Polars DataFrame"
_INSTRUMENT = "an instrument's name, or the path of an instrument file"
_TEXT = Kind("text")
_WHOLE = Kind("a whole number", int, in_python="int")
_NUMBER = Kind("a number", in_python="Number")

Switch = Annotated[bool, _tidied(_switch), Kind("true or false", bool, in_python="bool")]
Whole = Annotated[int, _tidied(_as_given), _WHOLE]
MaybeWhole = Annotated[int | None, _tidied(_as_given), _WHOLE]
Real = Annotated[float, _tidied(_as_given), Kind("a number", float, in_python="float")]

Typed = int | float | str
"""A number as a person types it, such as ``3.5%``, ``1/12`` or ``£20,000``. The analysis reads it."""

Number = Annotated[Typed, _tidied(_as_given), _NUMBER]
MaybeNumber = Annotated[Typed | None, _tidied(_as_given), _NUMBER]
ByArm = Annotated[
    Typed | dict[str, Typed] | None,
    _tidied(_by_arm),
    Kind("one value, or one for each arm", list[str], in_python="Number | Sequence[str] | Mapping[Any, Number]"),
]

Text = Annotated[str, _tidied(_text), _TEXT]
MaybeText = Annotated[str | None, _tidied(_text), _TEXT]
Names = Annotated[list[str] | None, _tidied(_names), Kind("a name, or a list of names", list[str], in_python="Names")]
Pairs = Annotated[
    dict[str, str] | None,
    _tidied(_pairs),
    Kind("names, each with its text", list[str], in_python="Mapping[str, Cell | None] | Names"),
]
Conditions = Annotated[
    dict[str, list[str]] | None,
    _tidied(_conditions),
    Kind("columns, each with its values", list[str], in_python="Mapping[str, Cell | Iterable[Cell]] | Names"),
]
ByTable = Annotated[
    str | list[str] | None, _tidied(_by_table), Kind("text, or one for each table", list[str], in_python="Names | int")
]
Codes = Annotated[
    str | dict[str, str] | None,
    _tidied(_codes),
    Kind("codes, each with its meaning", in_python="str | Mapping[Any, str]"),
]

TableSource = Annotated[Any, _tidied(_table), Kind(_TABLE, Path, in_python="Source")]
TableSources = Annotated[
    list[Any] | None,
    _tidied(_tables),
    Kind(f"{_TABLE}, or a list of those", list[Path], in_python="Source | Sequence[Source]"),
]
AmountOrTable = Annotated[
    Any, _tidied(_amount_or_table), Kind(f"an amount, or {_TABLE}", file_or="amount", in_python="float | Source")
]
RatesSource = Annotated[
    Any, _tidied(_rates_or_table), Kind(f"{BUNDLED_RATES}, or {_TABLE}", file_or="rates", in_python="Source")
]
ModelSource = Annotated[
    Any,
    _tidied(_model),
    Kind("the path of a model file", Path, in_python="FilePath | ModelFile | ProductivityLossModel"),
]
InstrumentSource = Annotated[
    Any, _tidied(_instrument), Kind(_INSTRUMENT, file_or="instrument", in_python="InstrumentLike")
]
InstrumentSources = Annotated[
    list[Any] | None,
    _tidied(_instruments),
    Kind(f"{_INSTRUMENT}, or a list", list[str], "instrument", in_python="InstrumentLike | Sequence[InstrumentLike]"),
]
MaybePath = Annotated[Path | None, _tidied(_path), Kind("a file's path", Path, in_python="FilePath")]
