"""Dates that only a display format marks, and columns of types that a reader does not expect."""

import datetime
import warnings
from contextlib import suppress
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import prodloss
from prodloss.errors import InputError
from prodloss.inputs.detect.files.formats import read_as_detected
from support import by_hand

DAY = datetime.date(2024, 3, 1)
NOON = datetime.datetime(2024, 3, 1, 12)
FROM_1960 = (DAY - datetime.date(1960, 1, 1)).days
FROM_1582 = (DAY - datetime.date(1582, 10, 14)).days

PERSON = {"age": 45, "sex": "F", "icd10": "M54"}
VISITS = pd.DataFrame([(k, month) for k in range(1, 7) for month in (0, 12)], columns=["id", "month"]).drop(index=1)
TRIAL = VISITS.reset_index(drop=True).assign(arm=["usual"] * 5 + ["new"] * 6, utility=0.6, **PERSON)
TRIAL_OPTIONS = {"comparator": "usual", "discount": 0, "draws": 20}
USUAL_QALYS = pytest.approx((0.6 * 0.25 + 0.6 + 0.6) / 3, abs=5e-4)  # patient 1 dies after 91 days


@pytest.mark.parametrize(
    ("package", "shown_as", "stored", "expected"),
    [
        *(("dta", form, FROM_1960, DAY) for form in ("%td", "%tdDD/NN/CCYY", "%-tdMon_dd,_YY", "%d", "%dD_m_Y")),
        *(("dta", form, (FROM_1960 + 0.5) * 86_400_000, NOON) for form in ("%tc", "%tcDDmonCCYY_HH:MM", "%tC")),
        ("dta", "%tcHH:MM", 43_200_000, datetime.time(12)),
        ("dta", "%tm", 64 * 12 + 2, "2024m3"),
        ("dta", "%tq", 64 * 4, "2024q1"),
        ("dta", "%ty", 2024, 2024),
        ("dta", "%9.0g", 91, 91),
        ("dta", "%td", 1e15, "impossible date (1000000000000000)"),
        *(("xport", form, FROM_1960, DAY) for form in ("DATE11.", "DDMMYYS10.", "MONYY7.", "WORDDATE.", "NLDATE20.")),
        *(("xport", form, (FROM_1960 + 0.5) * 86_400, NOON) for form in ("DATETIME22.3", "E8601DT19.", "DTDATE9.")),
        ("xport", "TIME8.", 36 * 3600, datetime.timedelta(hours=36)),
        *(("sav", form, FROM_1582 * 86_400, DAY) for form in ("DATE9", "EDATE10", "SDATE12", "MOYR8")),
        ("sav", "DATETIME22", (FROM_1582 + 0.5) * 86_400, NOON),
        ("sav", "DTIME11", 91 * 86_400, datetime.timedelta(days=91)),
    ],
)
def test_a_display_format_marks_a_date(tmp_path, package, shown_as, stored, expected):
    frame = pd.DataFrame({"seen": [float(stored), None], "id": [1, 2]})
    getattr(pyreadstat, f"write_{package}")(frame, str(tmp_path / "a"), variable_format={"seen": shown_as})
    assert read_as_detected(tmp_path / "a", len).whole()["seen"].to_list() == [expected, None]


def test_a_date_of_death_in_any_stata_format(tmp_path):
    dates = {"visit_date": FROM_1960 + TRIAL.month // 12 * 365, "death_date": [FROM_1960 + 91, *[None] * 10]}
    frame = TRIAL.drop(columns="month").assign(**dates)
    pyreadstat.write_dta(frame, str(tmp_path / "a.dta"), variable_format=dict.fromkeys(dates, "%tdDD/NN/CCYY"))
    with warnings.catch_warnings(action="ignore"):
        assert prodloss.trial(tmp_path / "a.dta", **TRIAL_OPTIONS).table.qalys[0] == USUAL_QALYS


@pytest.mark.parametrize("header", ["time_to_death", "months_to_death"])
def test_a_duration_keeps_its_unit(header):
    frame = TRIAL.assign(**{header: pd.to_timedelta([91 * 24, *[None] * 10], unit="h")})
    with warnings.catch_warnings(action="ignore"):
        assert prodloss.trial(frame, **TRIAL_OPTIONS).table.qalys[0] == USUAL_QALYS


def test_the_bands_of_pandas_cut():
    frame = pd.DataFrame(PERSON | {"eq5d_state": 21221, "age": [41, 62, 63]})
    table = prodloss.predict(frame.assign(band=pd.cut(frame.age, [40, 50, 65])), by="band").table
    assert table[["band", "n"]].to_numpy().tolist() == [["(40, 50]", 1], ["(50, 65]", 2]]
    assert table.days_off[0] == pytest.approx(by_hand(age=41)["days_off"])


def of_pandas(n):
    numbers = pd.Series(range(1, n + 1))
    yield pd.cut(numbers, [0, 2, 99])
    yield pd.interval_range(0, periods=n)
    yield pd.to_timedelta(numbers, unit="D").astype("category")
    yield pd.period_range("2024-01", periods=n, freq="M")
    yield pd.arrays.SparseArray(numbers * 1j)
    yield pd.array([datetime.timedelta(1)] * n, dtype=pd.ArrowDtype(pa.duration("s")))


def of_polars(n):
    values = [datetime.timedelta(1), datetime.time(9), NOON, Decimal("1.5"), b"\xff", [1], {"a": 1}, None, True]
    yield from (pl.Series([value] * n) for value in values)
    yield pl.Series([object()] * n, dtype=pl.Object)
    yield pl.Series([2**100] * n, dtype=pl.Int128)
    if hasattr(pl, "Extension"):  # the oldest Polars cannot hold such a column
        yield pl.from_pandas(pd.Series(pd.interval_range(0, periods=n)))


LONG = pd.DataFrame({"arm": ["a", "b"], "eq5d_state": 21221, "start": 0, "end": 1, "weight": 1} | PERSON)
JOBS = {
    "predict": (LONG, ["age", "weight"], {"by": "arm"}),
    "burden": (pd.DataFrame(PERSON | {"icd10": ["M54", "I21"], "n": 5}), ["age", "n"], {}),
    "value": (LONG, ["end", "arm"], {"comparator": "a"}),
    "trial": (TRIAL, ["month", "id"], TRIAL_OPTIONS),
}


@pytest.mark.parametrize("analysis", JOBS)
def test_no_type_gives_a_traceback(analysis):
    """A spare column changes nothing, and a used one is read or refused."""
    table, used, options = JOBS[analysis]
    function = getattr(prodloss, analysis)
    in_polars = pl.from_pandas(table)
    with warnings.catch_warnings(action="ignore"):
        expected = function(table, **options).frame
        spares = {f"spare_{k}": column for k, column in enumerate(of_pandas(len(table)))}
        assert function(table.assign(**spares), **options).frame.equals(expected)
        spares = {f"spare_{k}": column for k, column in enumerate(of_polars(len(table)))}
        assert function(in_polars.with_columns(**spares), **options).frame.equals(expected)
        for name in used:
            frames = [table.assign(**{name: column}) for column in of_pandas(len(table))]
            frames += [in_polars.with_columns(column.alias(name)) for column in of_polars(len(table))]
            for frame in frames:
                with suppress(InputError):
                    function(frame, **options)
