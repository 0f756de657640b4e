"""Choosing rows by their values, and a frame's index."""

import datetime
from unittest import mock

import pandas as pd
import polars as pl
import pytest

import prodloss
from prodloss.analyses import for_python
from prodloss.errors import InputError, ProdlossWarning
from support import by_hand, person, to_csv

SITES = ["North", "South", "north ", None]
PATIENTS = pd.DataFrame([person(age=40 + k, site=site, year=2023 + k % 2) for k, site in enumerate(SITES)])


@pytest.mark.parametrize(
    ("conditions", "ages"),
    [
        (["site=North"], [40, 42]),
        (["site=North", "site=south"], [40, 41, 42]),
        (["site=North", "site=South", "year=2024.0"], [41]),
        (["site="], [43]),
    ],
)
def test_any_value_of_a_column_in_all_the_columns(run, conditions, ages):
    result = run("predict", "-", *(f"--where={each}" for each in conditions), stdin=to_csv(PATIENTS).encode())
    assert result.table.days_off.tolist() == pytest.approx([by_hand(age=age)["days_off"] for age in ages])
    assert f"kept {len(ages)} of 4 rows" in result.err
    assert "no row" not in result.err


def test_a_value_that_is_written_once_for_its_block_gets_a_warning(run, write):
    blocks = "year,icd10,patients\n2022,M54,10\n,K57,20\n2023,M54,30\n,K57,40\n"
    flags = ["--where", "year=2023", "--age", "45", "--sex", "F"]
    assert '"year" is empty in 2 rows' in run("burden", write(blocks), *flags).err.partition("warning:")[2]
    filled = run("burden", write(blocks.replace("\n,K57,20", "\n2022,K57,20").replace("\n,", "\n2023,")), *flags)
    assert (filled.table.people.iloc[-1], "warning" in filled.err) == (70, False)
    assert "warning" not in run("predict", write(PATIENTS), "--where", "site=North").err


def test_a_value_that_no_row_holds(run, write):
    result = run("predict", write(PATIENTS), "--where", "site=North", "--where", "site=Suoth")
    assert len(result.table) == 2
    assert any("warning" in line and '"Suoth"' in line for line in result.err.splitlines())
    assert run("predict", write(PATIENTS), "--where", "site=Suoth").refused("keeps no row", '"North", "South"')


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (["007", "7"], "7"),
        (["1,000", "1"], "1"),
        ([0.25, 0.5], "0.50"),
        ([2**60, 2**60 + 1], 2**60 + 1),
        ([False, True], True),
        ([False, True], "1"),
        ([True, False], "no"),
        ([datetime.date(2024, 1, 5), datetime.date(2024, 5, 1)], "2024-05-01"),
        ([datetime.date(2024, 1, 5), datetime.date(2024, 5, 1)], pd.Timestamp("2024-05-01")),
        ([datetime.datetime(2024, 5, 1, 9), datetime.datetime(2024, 5, 1)], datetime.date(2024, 5, 1)),
        (["North", None], None),
    ],
)
def test_values_of_every_type(cells, wanted):
    frame = pl.DataFrame([person(age="40"), person(age="41")]).with_columns(kind=pl.Series(cells))
    assert prodloss.predict(frame, where={"kind": wanted}).table["age"].to_list() == ["41"]


def test_a_label_comes_before_a_code(run, tmp_path):
    frame = PATIENTS.assign(site=[1, 2, 3, 3])
    frame.to_stata(tmp_path / "a.dta", write_index=False, value_labels={"site": {1: "North", 2: "1", 3: "South"}})
    for wanted, ages in {"south": [42, 43], "3": [42, 43], "1": [41]}.items():
        assert run("predict", "a.dta", "--where", f"site={wanted}").table.age.tolist() == ages


@pytest.mark.parametrize("engine", ["joblib", "dask"])
def test_a_folder_in_which_some_parts_keep_no_row(run, write, tmp_path, engine):
    (tmp_path / "parts").mkdir()
    for k, site in enumerate(["West", "North", "West", "South", "West"]):
        write([person(age=40 + k, site=site), person(site="East")], f"parts/{k}.csv")
    flags = ["predict", "parts", "--engine", engine]
    result = run(*flags, "--where", "site=North", "--where", "site=South", "--where", "site=Nord")
    assert result.table.age.tolist() == [41, 43]
    assert (result.err.count("kept"), 'kept 2 of 10 rows of "parts"' in result.err) == (1, True)
    assert (result.err.count("no row of"), '"Nord"' in result.err) == (1, True)
    assert run(*flags, "--where", "site=Nord").refused('no row of "parts"', '"West"', '"South"')


def test_a_partition_of_a_burden(run, tmp_path):
    counts = pd.DataFrame({"icd10": "M54", "age": 45, "sex": "F", "n": [10, 20, 40], "year": [2022, 2023, 2024]})
    counts.to_parquet(tmp_path / "parts", partition_cols=["year"])
    result = run("burden", "parts", "--engine", "joblib", "--where", "year=2023")
    assert (set(result.table.people), result.err.count("kept 1 of 3 rows")) == ({20}, 1)


def test_a_frame_keeps_its_index_and_its_types():
    frame = PATIENTS.set_axis(["a", "b", "b", "d"]).astype({"site": "category"})
    with pytest.warns(ProdlossWarning, match="1999"):
        table = prodloss.predict(frame, where={"year": [2024, 1999]}).table
    pd.testing.assert_frame_equal(table[list(frame)], frame.iloc[[1, 3]])
    assert table.days_off.tolist() == pytest.approx([by_hand(age=age)["days_off"] for age in (41, 43)])


def test_a_named_index_counts_as_columns():
    frame = PATIENTS.set_index(["year", "age"])
    table = prodloss.predict(frame, where={"year": 2024}).table
    assert table.index.tolist() == [(2024, 41), (2024, 43)]
    assert "age" not in table
    assert table.days_off.tolist() == pytest.approx([by_hand(age=age)["days_off"] for age in (41, 43)])
    assert prodloss.predict(frame, by="year").table.n.tolist() == [2, 2]
    with pytest.raises(InputError, match="sex"):
        prodloss.predict(frame.drop(columns="sex"))


def test_an_index_is_read_although_the_call_would_run_without_it():
    with pytest.warns(prodloss.ProdlossWarning, match="age= was not used"):
        result = prodloss.predict(PATIENTS.set_index("age"), age=45)
    assert result.table.days_off.tolist() == pytest.approx([by_hand(age=age)["days_off"] for age in range(40, 44)])


def test_an_index_that_cannot_be_read_is_passed_over_and_named():
    unreadable = PATIENTS.drop(columns="age").set_axis(pd.Index(list("abcd"), name="age"))
    result = prodloss.predict(unreadable, age=45)
    assert result.table.days_off.tolist() == pytest.approx([by_hand()["days_off"]] * 4)
    assert any('"age" was not read' in line for line in result.assumptions)


def test_a_refusal_in_which_the_index_has_no_part_is_reached_once(monkeypatch):
    calls = mock.Mock(wraps=for_python.perform)
    monkeypatch.setattr(for_python, "perform", calls)
    with pytest.raises(InputError, match="no row"):
        prodloss.predict(PATIENTS.assign(eq5d_state="0").rename_axis("line"))
    assert calls.call_count == 1
