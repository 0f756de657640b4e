import csv
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from savers import SAVERS
from support import PERSON, by_hand, person

PATIENTS = st.lists(
    st.fixed_dictionaries(
        {
            "id": st.text("abcé,;|\t\"' 01", max_size=8).map("x{}y".format),
            "eq5d_state": st.text("123", min_size=5, max_size=5).map(int),
            "age": st.integers(32, 131).map(lambda halves: halves / 2),
            "sex": st.sampled_from("MF"),
            "icd10": st.just("M54.5"),
        }
    ),
    min_size=1,
    max_size=6,
)


def assert_clean(result, rows):
    expected = [by_hand(str(row["eq5d_state"]), row["age"], row["sex"] == "F")["days_off"] for row in rows]
    assert result.table.days_off.tolist() == pytest.approx(expected)


@given(
    rows=PATIENTS,
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Extract; final, v2\n", "\n\n"]),
    block=st.sampled_from([33, 1 << 20]),
)
def test_any_text_dialect(run, write, small_chunks, rows, encoding, separator, decimal, newline, quoting, title, block):
    small_chunks(block)
    options = {"sep": separator, "decimal": decimal, "lineterminator": newline, "quoting": quoting}
    result = run("predict", write((title + pd.DataFrame(rows).to_csv(index=False, **options)).encode(encoding)))
    assert_clean(result, rows)
    assert result.text.id.tolist() == [row["id"] for row in rows]


@given(rows=PATIENTS, suffix=st.sampled_from(list(SAVERS)))
def test_any_format(run, tmp_path, rows, suffix):
    SAVERS[suffix](pd.DataFrame(rows), tmp_path / f"a.{suffix}")
    assert_clean(run("predict", f"a.{suffix}"), rows)


@given(
    text=st.text(st.characters(codec="utf-8"), max_size=20) | st.text("0123456789.,-+eE ", max_size=8),
    column=st.sampled_from([*PERSON, "id", "weight", "utility", "mobility"]),
    flags=st.sampled_from([[], ["--by", "id"], ["-o", "out.xlsx"], ["-o", "out.json"], ["--health", "index"]]),
    as_header=st.booleans(),
)
def test_no_text_in_any_cell_gives_a_traceback(run, write, text, column, flags, as_header):
    good = person(id="a", weight=1, utility=0.5, mobility=1)
    changed = [text if name == column else value for name, value in good.items()]
    file = io.StringIO()
    header = [text if as_header and name == column else name for name in good]
    csv.writer(file).writerows([header, good.values(), changed])
    result = run("predict", write(file.getvalue()), *flags)
    assert (result.code == 0 and " of 2 scored" in result.err) or result.refused("error: ")
