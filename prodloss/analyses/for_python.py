"""Perform an analysis for a Python caller: keywords in, and warnings and their own kind of frame out."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import pandas as pd
import polars as pl

from prodloss.analyses.caller import Caller
from prodloss.analyses.options.base import Options
from prodloss.analyses.performing import perform
from prodloss.analyses.reading.guesses import Guesses
from prodloss.analyses.result import Result
from prodloss.errors import InputError, ProdlossWarning, in_python, one_of, quoted, worded
from prodloss.files.frames import Frame, FrameSource, index_levels, with_index_as_columns
from prodloss.files.table import whole_numbers_as_integers
from prodloss.files.xlsx import numbers_restored

Function = TypeVar("Function", bound=Callable[..., Result])


def is_strict(on_invalid: str) -> bool:
    """Whether the estimators' ``on_invalid`` stops at a bad row."""
    return one_of(on_invalid, ("raise", "nan"), "on_invalid") == "raise"


def warn_of(messages: Iterable[str], calls: int) -> None:
    """Issue an analysis's warnings, as from the user's line, which is ``calls`` calls above the caller."""
    for message in messages:
        warnings.warn(worded(message, in_python), ProdlossWarning, stacklevel=calls + 2)


def analyse(kind: type[Options], source: object, given: Mapping[str, Any], calls: int = 2) -> Result:
    """Perform an analysis for a Python caller: keywords in, and warnings and their kind of frame out.

    The user's own line is ``calls`` calls above this function.
    """
    given = {_keyword(kind, key): each for key, each in given.items()}
    if given.get("comparator") is not None:  # a frame's arms may be of any type, and are known by their text
        given["comparator"] = str(given["comparator"])
    if hasattr(estimator := given.get("model"), "options_in_force"):
        chosen = {kind.name_for(key): each for key, each in given.items() if each is not None and key != "model"}
        given = estimator.options_in_force() | chosen  # type: ignore[union-attr]
    result, values = _performed(kind, {**given, "input": source})
    warn_of(result.summary.warnings, calls=calls)
    return _as_given(result, _first(source), _first(values["input"]))


def _performed(kind: type[Options], values: dict[str, Any]) -> tuple[Result, dict[str, Any]]:
    """The result, and the values that gave it.

    A frame's named index is read as columns. Only if that may be why the call is refused is it tried without the index,
    so that a call which runs without it still does.
    """
    levels = [str(level) for value in values.values() for level in index_levels(value)]
    if not levels:
        return perform(kind.of(values)), values
    with_index = {name: with_index_as_columns(value) for name, value in values.items()}
    watched: list[Guesses] = []
    try:
        return perform(kind.of(with_index), Caller(watch=watched.append)), with_index
    except InputError as refusal:
        if not _may_have_caused(refusal, levels, watched):
            raise
        try:
            return perform(kind.of(values)), values
        except InputError:
            raise refusal from None


def _may_have_caused(refusal: InputError, columns: Sequence[str], watched: Sequence[Guesses]) -> bool:
    """Whether a refusal names one of some columns, or came after a guess had given one of them a use."""
    is_named = any(quoted(column) in refusal.message for column in columns)
    return is_named or not watched or any(guesses.mention(column) for guesses in watched for column in columns)


def _first(source: object) -> object:
    return source[0] if isinstance(source, list | tuple) else source


def _as_given(result: Result, source: object, as_read: object = None) -> Result:
    """The result with its tables in the caller's kind of frame: Polars for Polars, and otherwise pandas.

    ``as_read`` is the source with its index as columns, if that is how it was read.
    """
    if isinstance(source, pl.DataFrame):
        return result
    to_pandas = FrameSource(pd.DataFrame())
    frame = result.frame
    rows = source
    if isinstance(source, pd.DataFrame) and result.chosen_rows is not None:
        rows = source.iloc[list(result.chosen_rows)]
    width = getattr(source if as_read is None else as_read, "shape", (0, 0))[1]
    if isinstance(rows, pd.DataFrame) and result.delivered and (len(rows), width) == (frame.height, len(result.echoed)):
        results = FrameSource(rows).like(frame.drop(result.echoed))
        assert isinstance(results, pd.DataFrame)
        both = pd.concat([rows.reset_index(drop=True), results.reset_index(drop=True)], axis=1)
        table: Frame = both.set_axis(rows.index)
    else:
        if not isinstance(source, pd.DataFrame):  # a text file's cells were kept as text
            frame = frame.with_columns(whole_numbers_as_integers(numbers_restored(frame.select(result.echoed))))
        table = to_pandas.like(frame, same_rows=False)
    others = {
        name: to_pandas.like(other, same_rows=False)
        for name in ("draws", "psa")
        if isinstance(other := getattr(result, name), pl.DataFrame)
    }
    scenarios = {name: _as_given(each, source) for name, each in result.scenarios.items()}
    return replace(result, table=table, scenarios=scenarios, **others)  # type: ignore[arg-type]


def checking_keywords(kind: type[Options]) -> Callable[[Function], Function]:
    """Have a function refuse a misspelt keyword by naming the nearest, which Python 3.11 does not do."""

    def decorate(function: Function) -> Function:
        first = next(iter(inspect.signature(function).parameters))

        @wraps(function)
        def checked(*args: Any, **keywords: Any) -> Result:
            return function(
                *args, **{key if key == first else _keyword(kind, key): each for key, each in keywords.items()}
            )

        return cast(Function, checked)

    return decorate


def _keyword(kind: type[Options], key: str) -> str:
    """A key as a Python name. It must stand for one of the analysis's options."""
    if key == "input":
        raise TypeError(f"{kind.ANALYSIS} takes its input as its first argument, not as {in_python('input', None)}.")
    try:
        kind.name_for(key)
    except InputError as error:
        raise TypeError(str(error)) from None
    return key.replace("-", "_")


def analyse_arguments(kind: type[Options], arguments: Mapping[str, Any]) -> Result:
    """`analyse`, for a function under `checking_keywords` that passes on its arguments. The first is the input."""
    (_, source), *keywords = arguments.items()
    return analyse(kind, source, {key: each for key, each in keywords if each is not None}, calls=4)
