"""What a workbook hides is said, and what it merely decorates is no obstacle."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from prodloss.errors import InputError
from prodloss.inputs.detect.files.formats import read_as_detected
from prodloss.inputs.file_options import FormatOptions
from savers import ods, rewritten, workbook
from support import PERSON, by_hand, person

SAMPLES = Path(__file__).parent / "samples"
ROWS = [list(PERSON), [21221, 45, "F", "M54"], [11111, 30, "M", "M54"]]
DAYS = pytest.approx([by_hand()["days_off"], by_hand("11111", 30, 0)["days_off"]])
TRACE = [
    ["Cycle", "Well", "Dead", None, "Well", "Dead"],
    [0, 1000, 0, None, 1000, 0],
    [1, 750, 250, None, 850, 150],
]


def kinds(table):
    return {note.kind: note.text for note in table.summary.notes}


def opened(path, known=("Cycle",), **options):
    return read_as_detected(path, lambda row: len({*known} & {*row}), FormatOptions(**options))


def edited(path, change):
    book = openpyxl.load_workbook(path)
    change(book.active)
    book.save(path)
    return path


def test_a_hidden_sheet_is_read_only_by_name(run):
    path = SAMPLES / "hidden-sheet.xlsx"
    assert run("predict", path).refused('sheet "Data"', "profile_now", "Primary dx code", '"old" (hidden)', "--sheet")
    named = ["eq5d_state=profile_now", "age=Age at entry (y)", "icd10=Primary dx code"]
    visible = run("predict", path, "--explain", *(f"--column={pair}" for pair in named))
    assert visible.table.eq5d_index.tolist() == [-0.594]
    assert 'Read sheet "Data"' in visible.err
    assert 'not read: "old" (hidden)' in visible.err
    hidden = run("predict", path, "--sheet", "old", "--explain")
    assert hidden.table.days_off.tolist() == pytest.approx([by_hand("11111", 30)["days_off"]])
    assert "was read is hidden" in hidden.err


def test_a_hidden_copy_does_not_compete_in_any_format(run, tmp_path):
    book = xlwt.Workbook()
    for name, rows in {"old": ROWS[:2], "new": ROWS}.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "old")
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value)
    book.save(tmp_path / "a.xls")
    xlsx = workbook(tmp_path / "a.xlsx", {"old": ROWS[:2], "new": ROWS})
    book = openpyxl.load_workbook(xlsx)
    book.active, book["old"].sheet_state = 1, "veryHidden"
    book.save(xlsx)
    for name in ("a.xls", "a.xlsx"):
        result = run("predict", name, "--explain")
        assert (result.table.days_off.tolist(), '"old" (hidden)' in result.err) == (DAYS, True)


def test_a_merged_cell_belongs_to_each_of_its_rows(run):
    result = run("predict", SAMPLES / "merged-cells.xlsx", "--by", "site")
    mean = sum(by_hand(age=age)["days_off"] for age in (41, 42, 43)) / 3
    assert result.table.site.tolist() == ["North"]
    assert result.table.days_off.tolist() == pytest.approx([mean])
    assert "merged" in result.err


def test_merging_invents_no_row_and_no_count(tmp_path):
    rows = [["Cycle", "Well", "Dead"], [0, 1000, None], [None] * 3, [1, 750, 250]]
    path = workbook(tmp_path / "a.xlsx", {"Trace": rows})
    edited(path, lambda sheet: [sheet.merge_cells(cells) for cells in ("A2:A3", "B2:C3")])
    assert opened(path).whole().rows() == [(0, 1000, None), (1, 750, 250)]


def test_headers_of_two_storeys(run, tmp_path):
    rows = [
        ["age", "sex", "icd10", "EQ-5D"],
        [None] * 3 + ["MO", "SC", "UA", "PD", "AD"],
        [45, "F", "M54", 2, 1, 2, 2, 1],
    ]
    path = workbook(tmp_path / "a.xlsx", {"Data": rows})
    edited(path, lambda sheet: [sheet.merge_cells(cells) for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:H1")])
    assert run("predict", path).table.days_off.tolist() == pytest.approx([by_hand()["days_off"]])


def test_hidden_rows_and_columns_are_read_and_said(run, tmp_path):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = sheet.column_dimensions["C"].hidden = True

    result = run("predict", edited(workbook(tmp_path / "a.xlsx", {"Data": ROWS}), hide), "--explain")
    assert result.table.days_off.tolist() == DAYS
    assert "1 hidden or filtered row of" in result.err
    assert 'read with the rest: "sex"' in result.err


def test_the_same_in_opendocument(tmp_path):
    table = opened(
        ods(
            tmp_path / "a.ods",
            """<column/><column visibility="collapse"/>
            <row><cell>Cycle</cell><cell>site</cell></row>
            <row><cell>a</cell><cell number-rows-spanned="2">North</cell></row>
            <row visibility="filter"><cell>b</cell><covered-table-cell/></row>""",
        )
    )
    assert table.whole().rows() == [("a", "North"), ("b", "North")]
    assert {"hidden_rows_read", "hidden_columns_read", "merged_cells_filled"} <= kinds(table).keys()


def test_an_error_is_not_a_blank(run, tmp_path):
    rows = [*ROWS, ["#REF!"] * 4, [21221, "#DIV/0!", "F", "M54"]]
    result = run("predict", workbook(tmp_path / "a.xlsx", {"Data": rows}))
    assert result.text.age.tolist() == ["45", "30", "#REF!", "#DIV/0!"]
    assert "2 of 4 scored" in result.err


def test_a_workbook_that_never_calculates_is_remarked_on(tmp_path):
    for on_save in (True, False):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            book.set_calc_mode("manual" if not on_save else "auto")
            sheet = book.add_worksheet()
            sheet.write("A1", "Cycle")
            sheet.write_formula("A2", "=1+1", None, 2)
        assert ("values_may_be_stale" in kinds(opened(tmp_path / "a.xlsx"))) != on_save


def test_a_sheet_named_for_a_csv_file_is_said_to_be_unused(run, write):
    assert "has no sheets" in run("predict", write([person()]), "--sheet", "Data", "--explain").err


def test_decorations_are_not_formulas(run, tmp_path):
    table = run("predict", SAMPLES / "sheet-with-sparkline.xlsx").table
    assert (table.days_off[0], table.days_off.count()) == (pytest.approx(by_hand()["days_off"]), 2)
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(ROWS):
            sheet.write_row(i, 0, row)
        sheet.conditional_format("B2:B3", {"type": "data_bar", "bar_solid": True, "min_type": "num", "min_value": 1})
    assert run("predict", "a.xlsx").table.days_off.tolist() == DAYS
    drop_down = (
        '<extLst><ext xmlns:x14="urn:x14" xmlns:xm="urn:xm"><x14:dataValidation type="list"><x14:formula1>'
        "<xm:f>Lists!$A$1:$A$2</xm:f></x14:formula1></x14:dataValidation></ext></extLst></worksheet>"
    )
    assert run("predict", rewritten(tmp_path / "a.xlsx", "</worksheet>", drop_down)).table.days_off.tolist() == DAYS


def test_a_formula_added_to_a_calculated_sheet_is_still_refused(run, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(ROWS):
            sheet.write_row(i, 0, row)
        sheet.write_formula("B2", "=40+5", None, 45)
        sheet.write_formula("B3", "=15*2", None, 30)
    assert run("predict", rewritten(tmp_path / "a.xlsx", "<v>30</v>", "")).refused("B3", "save it in Excel")


def test_our_own_patients_sheet_is_read_when_a_row_had_a_problem(run, write):
    path = write([person(), person(age="x"), person(eq5d_state="11111", age="30", sex="M")])
    assert run("workbook", path, "-o", "book.xlsx", "--draws", "2").code == 0
    table = run("predict", "book.xlsx").table
    assert table.days_off[[0, 2]].tolist() == DAYS
    assert table.problem.notna().tolist() == [False, True, False]


@pytest.mark.parametrize(("health", "rows"), [({"eq5d_state": None, "Utility": 0.691}, 1), ({}, 2001)])
def test_our_own_patients_sheet_with_an_index_or_with_pasted_results(run, write, health, rows):
    path = write([person(**health)] * rows)
    assert run("workbook", path, "-o", "book.xlsx", "--draws", "2").code == 0
    again = run("predict", "book.xlsx")
    assert again.table.days_off.tolist() == run("predict", path).table.days_off.tolist()
    assert "not from the yellow cells" in again.err


def saved(tmp_path, rows, suffix):
    if suffix == "xlsx":
        return workbook(tmp_path / "a.xlsx", {"Trace": rows})
    pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_csv(
        tmp_path / "a.csv", header=False, index=False
    )
    return tmp_path / "a.csv"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("known", [(), ("Cycle",)])
@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([None, "soc", None, None, "new"], ["", "soc", "", "new", ""]),
        (["soc", None, None, "new"], ["soc", "", "", "new", ""]),
        ([None, "soc", "soc", None, "new", "new"], ["", "soc", "soc", "new", "new"]),
        (["Arm", "soc", "soc", None, "new", "new"], ["Arm", "soc", "soc", "new", "new"]),
    ],
)
def test_the_rows_above_a_header(tmp_path, suffix, known, names, expected):
    layout = opened(saved(tmp_path, [["Markov trace"], [], names, *TRACE], suffix), known).layout
    assert list(layout.headers.values()) == ["Cycle", "Well", "Dead", "Well", "Dead"]
    assert list(layout.above.values()) == list(zip(["Markov trace", "", "", "", ""], expected, strict=True))


def test_merged_names_are_filled_across(tmp_path):
    path = saved(tmp_path, [["Cycle", "soc", None, None, "new"], *TRACE], "xlsx")
    edited(path, lambda sheet: [sheet.merge_cells(cells) for cells in ("A1:A2", "B1:C1", "E1:F1")])
    expected = {"Cycle": ("",), "Well": ("soc",), "Dead": ("soc",), "Well_2": ("new",), "Dead_2": ("new",)}
    assert opened(path).layout.above == expected


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_block_of_cells(tmp_path, suffix):
    path = saved(tmp_path, [["Title", "=1+1"], [], *TRACE], suffix)
    for cells in ("E3:F5", "$e$3:$f$99", "F5:D3", "Trace!E3:Z5", "='Trace'!E3:F5"):
        table = opened(path, cells=cells)
        assert table.whole().cast(int).to_dict(as_series=False) == {"Well": [1000, 850], "Dead": [0, 150]}
        assert "rows_under_the_range" not in kinds(table)
    assert "Left out 1 row" in kinds(opened(path, cells="E3:F4"))["rows_under_the_range"]
    for cells, cause in {"E3": "not a range", "": "not a range", "E3:F3": "one row", "H1:J9": "empty"}.items():
        with pytest.raises(InputError, match=cause):
            opened(path, cells=cells)


def test_a_block_is_where_excel_shows_it(write):
    path = write('sep=;\n"A title\nof two lines"\n\nx;Cycle;Well\n;0;0,5\n')
    assert opened(path, cells="B3:C4").whole().rows() == [("0", "0,5")]


def test_a_block_with_formulas_that_lack_values_or_without_a_grid_is_refused(tmp_path):
    with pytest.raises(InputError, match="no stored values, as in B2"):
        opened(saved(tmp_path, [["Cycle", "Well"], [0, "=1+1"]], "xlsx"), cells="A1:B2")
    with pytest.raises(InputError, match="no grid of cells"):
        opened(SAMPLES / "extension-type.parquet", cells="A1:B2")
