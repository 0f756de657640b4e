"""The Python functions and the R package offer every option, as it is declared."""

import ast
import pydoc

import pandas as pd
import pytest

import prodloss
import write_interfaces
from prodloss.analyses.options.base import options_of
from support import ROOT, by_hand, person

FUNCTIONS = ["predict", "value", "trial", "burden", "workbook", "run"]
ARMS = pd.DataFrame([person(arm="usual"), person(arm="new", eq5d_state="11111")]).assign(start=0, end=1, age=44.5)


def test_nothing_has_drifted_from_the_declarations():
    stale = [path.name for path, text in write_interfaces.contents().items() if path.read_text("utf-8") != text]
    assert stale == [], "run python scripts/write_interfaces.py"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_source_has_a_typed_keyword_for_each_option(name):
    module = ast.parse((ROOT / "prodloss" / "api.py").read_text(encoding="utf-8"))
    (arguments,) = (node.args for node in module.body if getattr(node, "name", "") == name)
    typed = {each.arg for each in (*arguments.args, *arguments.kwonlyargs) if each.annotation}
    assert set(options_of(name).declared()) - typed == {"input"}
    assert arguments.kwarg is None


def test_help_groups_the_keywords_and_says_what_is_returned():
    shown = pydoc.render_doc(prodloss.value, renderer=pydoc.plaintext)
    places = [shown.index(text) for text in ("**Money**", "The yearly discount rate", "**The decision**", "Returns")]
    assert places == sorted(places)
    assert "Default: 0.035." in shown


def test_a_misspelt_keyword_is_refused_with_the_nearest():
    with pytest.raises(TypeError, match="nearest is threshold"):
        prodloss.value(ARMS, "usual", treshold=1)


def test_other_spellings_of_a_keyword_still_work():
    options = {"level": 0.8, "column": {"age": "age"}, "retirement-age": 60}
    result = prodloss.value(trace=ARMS, comparator="usual", **options)
    assert (result.options.confidence_level, result.options.retirement_age) == (0.8, 60)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(prodloss.ProdlossWarning, match="was not used") as caught:
        prodloss.predict(pd.DataFrame([person()]), age=20)
    assert caught[0].filename == __file__


def test_repr_is_the_readable_table():
    result = prodloss.value(ARMS, "usual", earnings=30_000, discount=0)
    gain = 30_000 * (by_hand("11111")["p_working"] - by_hand()["p_working"])
    assert f"{gain:,.0f}" in repr(result)
    assert "productivity_gain" not in repr(result)
    assert "EEPRU" not in repr(result)


def test_explain_adds_the_method_to_repr():
    result = prodloss.value(ARMS, "usual", explain=True)
    assert all(" ".join(line.split()) in " ".join(repr(result).split()) for line in result.assumptions[:3])


def test_notes_are_saved_as_data(run, write):
    assert run("predict", write([person()]), "--age", "20", "--save-notes", "notes.csv").code == 0
    notes = pd.read_csv("notes.csv")
    assert list(notes) == ["kind", "rank", "topic", "text", "table", "column", "settled_by"]
    assert notes.text[notes["rank"] == "warning"].str.contains("--age was not used").tolist() == [True]
