"""A burden on a terminal, in a notebook, in a report and in a workbook."""

import html
import re

import openpyxl
import pandas as pd
import pytest

import prodloss
from prodloss.data import EXAMPLE_COUNTS

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.ProdlossWarning")

QUICK = {"draws": 20, "confidence_level": 0.5}


def prose(path):
    """A report's text, from its title down to the record of the run."""
    body = path.read_text(encoding="utf-8").partition("<h1>")[2].partition('<h2 id="record">')[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def millions(value):
    return f"£{value / 1e6:.1f} million"


def test_the_report_opens_with_money_and_has_both_references(tmp_path):
    result = prodloss.burden(EXAMPLE_COUNTS, **QUICK)
    result.write_report(tmp_path / "later.html")
    prodloss.burden(EXAMPLE_COUNTS, report=tmp_path / "now.html", **QUICK)
    text = prose(tmp_path / "now.html")
    assert text == prose(tmp_path / "later.html")
    usual = prodloss.burden(EXAMPLE_COUNTS, against="population").table.production_lost.iloc[-1]
    first_sentence = (tmp_path / "now.html").read_text(encoding="utf-8").partition('class="headline"><p>')[2]
    assert first_sentence.startswith(
        f"Illness costs {millions(result.table.production_lost.iloc[-1])} in lost production"
    )
    assert all(said in text for said in (millions(usual), "too high", "50% interval", "reached no ICD group 500"))
    assert (text.count("may be too high"), text.count("may be too low"), "upper bound" in text) == (1, 1, False)
    assert not re.search(r"--|\w_\w", text.replace(EXAMPLE_COUNTS.name, ""))
    assert (tmp_path / "now.html").read_text(encoding="utf-8").count("<img") == 2


def test_a_gain_is_not_worded_as_a_cost():
    result = prodloss.burden(EXAMPLE_COUNTS, state=11111, against="population")
    assert re.search(r"produce £[\d.]+ million more .* fewer days off", result._repr_html_())
    assert "-£" not in " ".join(result.readable().notes)


def test_a_users_text_stays_text_and_no_patient_is_shown(tmp_path):
    table = pd.DataFrame({"ward": ["<b>=1+1</b>", "=2+2", "Ms Rare"], "n": [50, 20, 1], "icd10": "M54"})
    result = prodloss.burden(table, by="ward", age=45, sex="F", report=tmp_path / "r.html", **QUICK)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ("<b>=" in page + result._repr_html_(), "Ms Rare" in page, "&lt;b&gt;=1" in page) == (False, False, True)
    result.write_workbook(tmp_path / "w.xlsx")
    assert openpyxl.load_workbook(tmp_path / "w.xlsx")["Results"]["A3"].data_type == "s"


def test_the_workbook_is_the_table_with_its_assumptions(run, tmp_path):
    expected = run("burden", EXAMPLE_COUNTS).table
    assert run("burden", EXAMPLE_COUNTS, "-o", "out.xlsx").code == 0
    table = pd.read_excel("out.xlsx", engine="openpyxl")
    pd.testing.assert_frame_equal(table.iloc[:, 1:], expected.iloc[:, 1:], check_dtype=False)
    results, assumptions = openpyxl.load_workbook(tmp_path / "out.xlsx")
    last = results[results.max_row]
    assert (results["A2"].value, last[0].value, last[6].font.b, last[6].number_format) == (4, "total", True, '"£"#,##0')
    text = " ".join(str(cell.value) for cell in assumptions["B"])
    assert all(said in text for said in ("typical patients", "--duration", "ASHE", "SHA-256"))


def test_scenarios_are_stacked_in_the_workbook(run, tmp_path):
    assert run("burden", EXAMPLE_COUNTS, "--save-analysis", "a.toml").code == 0
    with (tmp_path / "a.toml").open("a") as file:
        file.write('\n[[scenario]]\nname = "short"\nduration = "1/4"\n')
        file.write('[[scenario]]\nname = "chapters"\nby = "icd_chapter"\n')
    assert run("run", "a.toml", "-o", "out.xlsx").code == 0
    table = pd.read_excel("out.xlsx", engine="openpyxl")
    base, short, chapters = table[(table.icd_group == "total") | (table.icd_chapter == "total")].production_lost
    assert (short, chapters) == pytest.approx((base / 4, base))


def test_a_terminal_of_80_columns_shows_every_figure(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = run("burden", EXAMPLE_COUNTS, "--intervals", "--draws", "20", terminal=True).out
    assert (max(map(len, shown.splitlines())) <= 80, "…" in shown) == (True, False)
    assert re.search(r"^Total +13,265 ", shown, re.MULTILINE)
