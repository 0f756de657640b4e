"""An index on another tariff."""

import numpy as np
import pandas as pd
import pytest

from prodloss import ProductivityLossModel, data, score
from prodloss.instruments import instrument_names, load_instrument
from recalculation import Saved
from support import PERSON_FLAGS, by_hand, person

PRINTED = pd.read_csv(data.FOLDER / "printed_mvh_values.csv", index_col="eq5d_state")
WOMAN = {"age": 45, "sex": "F", "icd": "M54"}


def rows(*values):
    return [person(eq5d_state=None, eq5d_index=value) for value in values]


def test_the_index_is_scored_as_its_state(run, write):
    table = run("predict", write(rows("0,782", "1", "0.9", "0.7823", "69")), "--tariff", "mvh-a3").table
    assert table.eq5d_state[:2].tolist() == [11112, 11111]
    assert table.eq5d_index_predicted[:2].tolist() == [0.848, 1]
    assert table.days_off[0] == pytest.approx(by_hand("11112")["days_off"])
    assert table.problem[2:].str.contains("no state has this value").all()


def test_one_person(run):
    flags = [*PERSON_FLAGS[2:], "--tariff", "mvh-a3", "--index"]
    assert run("predict", *flags, "0.782").table.loc[0, ["tariff_index", "eq5d_index"]].tolist() == [0.782, 0.848]
    assert "state with that index: 11112" in run("predict", *flags, "0.782", terminal=True).out
    assert run("predict", *flags, "0.9").refused("--index", "no state")


def test_a_value_that_several_states_share_is_a_problem(run, write):
    shared_value = PRINTED.A3[PRINTED.A3.duplicated()].iloc[0]
    table = run("predict", write(rows("0.782", shared_value)), "--tariff", "mvh-a3").table
    assert "several states" in table.problem[1]
    assert np.isnan(table.days_off[1])


@pytest.mark.parametrize("tariff", ["A2", "A3", "A11", "A29", "A31"])
def test_neither_a_printed_nor_a_computed_value_leads_to_a_wrong_state(tariff):
    model = ProductivityLossModel(tariff=tariff, on_invalid="nan", **WOMAN).fit()
    computed = score(PRINTED.index, tariff)
    for values in (PRINTED[tariff], computed, computed.round(3), computed.astype(np.float32)):
        found = model.predict_frame(pd.DataFrame({"utility": values}, index=PRINTED.index)).eq5d_state.dropna()
        assert len(found) > 100
        assert (found == found.index).all()


@pytest.mark.parametrize("tariff", [name for name in instrument_names() if name[:3] == "3l-" and name != "3l-uk-tto"])
def test_no_national_sets_value_leads_to_a_wrong_state_however_it_was_stored(tariff):
    exact = pd.Series(load_instrument(tariff).table().ravel(), index=sorted(PRINTED.index))
    stored = [exact.round(decimals) for decimals in (3, 4, 5, 6, 12)]
    values = pd.concat([*stored, *(column.astype(np.float32).astype(float) for column in stored)])
    model = ProductivityLossModel(tariff=tariff, on_invalid="nan", **WOMAN).fit()
    results = model.predict_frame(values.to_frame("utility"))
    found = results.eq5d_state.dropna()
    assert (found == found.index).all()
    assert not results.problem.str.contains("no state has").any()
    alone = [state for state, value in exact.items() if (abs(exact - value) < 0.0011).sum() == 1 and abs(value) > 0.001]
    assert results.eq5d_state[alone].notna().all()


@pytest.mark.parametrize("tariff", ["mvh-a1", "3l-uk-tto"])
def test_a1_keeps_the_published_index_mapping(run, write, tariff):
    path = write(rows("0.7"))
    assert run("predict", path, "--tariff", tariff).out == run("predict", path).out


def test_a_set_whose_full_health_is_below_1(run, write):
    result = run("predict", write(rows("0.9694", "0.969", "1")), "--tariff", "3l-se-tto")
    assert result.table.eq5d_state.fillna(0).tolist() == [11111, 11111, 0]
    assert "replace it with 0.9694" in result.err


def test_a_five_level_index_and_a_childrens_are_refused_with_the_reason(run, write):
    path = write(rows("0.8"))
    assert run("predict", path, "--tariff", "5l-uk").refused("traced to one state", "--adjust utility-spread")
    assert run("predict", path, "--tariff", "van-hout-uk").refused("already on tariff A1")
    assert run("predict", path, "--tariff", "y3l-de").refused("for children")


def test_an_index_rounded_to_two_decimals(run, write):
    assert run("predict", write(rows("0.78", "0.75", "0.69", "0.2")), "--tariff", "a3").refused("two decimals")
    assert "read as exact to three" in run("predict", write(rows("0.69", "1")), "--tariff", "a3").err


def test_where_it_cannot_apply(run, write):
    assert "--tariff was not used" in run("predict", *PERSON_FLAGS, "--tariff", "mvh-a3").err
    assert run("predict", write(rows("1")), "--tariff", "hui2").refused("--tariff needs a value set for the EQ-5D-3L")
    assert run("predict", write(rows("1")), "--tariff", "mvh-a3", "--eq5d", "5L").refused("--eq5d 5L")


def test_value_and_workbook_take_it(run, write, tmp_path):
    def valued(column, usual, new, *flags):
        trace = [{"arm": arm, "start": 0, "end": 1, column: x} for arm, x in (("usual", usual), ("new", new))]
        return run("value", write(trace), "--comparator", "usual", *PERSON_FLAGS[2:], *flags).table

    by_index = valued("utility", -0.841, 0.938, "--tariff", "a2", "--discount", "0")
    assert by_index.production.equals(valued("eq5d_state", 33333, 11112, "--discount", "0").production)
    assert by_index.qalys[:2].tolist() == [-0.841, 0.938]  # QALYs stay on the user's own tariff
    assert run("workbook", "--index", "0.782", "--tariff", "a3", "--draws", "2", "-o", "w.xlsx").code == 0
    assert Saved(tmp_path / "w.xlsx")["Calculator!B5"] == 11112


def test_a_saved_model_holds_the_users_tariff(tmp_path):
    load_instrument("navarra-4b").save(tmp_path / "tariff.json")
    ProductivityLossModel(tariff=tmp_path / "tariff.json", **WOMAN).fit().save(tmp_path / "model.json")
    (tmp_path / "tariff.json").unlink()
    days = ProductivityLossModel.load(tmp_path / "model.json").predict(pd.DataFrame({"utility": [0.4939]}))
    assert days[0] == pytest.approx(by_hand("21231")["days_off"])


def test_dead_is_not_traced_to_a_living_state(run, write):
    assert PRINTED.A2[13132] == 0
    assert "dead" in run("predict", write(rows("1", "0")), "--tariff", "mvh-a2").table.problem[1]


def test_an_index_from_another_tariff_than_the_one_named_draws_a_warning(run, write):
    assert "by accident" in run("predict", write(rows(*PRINTED.A1)), "--tariff", "mvh-a3").err
    assert "warning" not in run("predict", write(rows(*PRINTED.A3)), "--tariff", "mvh-a3").err
