"""The app with the user's own files, in Chromium. Expected numbers are the command's."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from prodloss import data

STATES = [["state", "utility", "dead"], ["stable", 0.76, 0], ["progressed", 0.58, 0], ["dead", 0, 1]]
TOTALS = [
    ["arm", "cost", "qalys", "product_cost"],
    ["Usual care", 23662.33, 1.604, 0],
    ["New drug", 45154.35, 2.0551, 20210.4],
]
CASES = [("M54", 45, 1000), ("F32", 30, 500), ("V01", 50, 20), ("U07", 40, 70)]
VISITS = {"Baseline": 1, "Month 3": 2, "Month 6": 3, "Month 12": 4}


def write_model(path, totals=TOTALS):
    """The melanoma model as one workbook: each arm's trace is a block under its title."""
    book = openpyxl.Workbook()
    trace = book.active
    trace.title = "Markov trace"
    trace["A1"] = "Cohort traces"
    for left, title, name in ((2, "Usual care", "usual.csv"), (7, "New drug", "new.csv")):
        frame = pd.read_csv(data.MELANOMA / name)
        trace.cell(3, left, title)
        for i, row in enumerate([list(frame), *frame.to_numpy().tolist()], 4):
            for j, value in enumerate(row, left):
                trace.cell(i, j, value)
    for title, rows in (("Utilities", STATES), ("Results", totals)):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def numbers_in(workbook):
    rows = openpyxl.load_workbook(workbook).active.iter_rows(values_only=True)
    return [cell for row in rows for cell in row if isinstance(cell, int | float)]


@pytest.fixture
def saved_and_reopened(visit, run, tmp_path):
    """Check a page's results against a command's, and that its saved analysis gives them again, there and here."""

    def check(visitor, *command):
        expected = run(*command)
        results = visitor.download("Results").read_bytes()
        pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(results)), expected.table, check_exact=True)
        archive = visitor.download("Save the analysis")
        zipfile.ZipFile(archive).extractall(tmp_path / "unpacked")
        again = run("run", tmp_path / "unpacked" / "analysis.toml")
        assert (again.out, "has changed" in again.err) == (expected.out, False)
        with visit("patient") as later:
            later.reopen(archive)
            expect(later.page).to_have_url(visitor.page.url)
            assert (later.figures, later.settings) == (visitor.figures, visitor.settings)
            assert later.download("Results").read_bytes() == results

    return check


def test_a_price_from_a_workbook_with_blocks_and_totals(visit, saved_and_reopened, tmp_path):
    model = write_model(tmp_path / "model.xlsx")
    with visit("price") as visitor:
        visitor.press("Clear the example")
        visitor.upload("input", model)
        needed = ["Cells", "States", "Cycle length", "Comparator", "Age", "Share of women", "Diagnosis"]
        assert visitor.checklist == [f"{each}. " for each in (*needed, "Costs", "Threshold", "The product")]

        visitor.press("Add Usual care")
        visitor.press("Add New drug")
        for table, sheet in (("states", "Utilities"), ("totals", "Results")):
            visitor.press("Use a sheet of model.xlsx", visitor.field(table))
            visitor.choose("sheet", sheet, table)
        assert "progressed" in visitor.view.locator("[data-table=states] .preview").inner_text()
        visitor.choose("comparator", "Usual care")
        typed = {
            "Cycle length": "0.5",
            "Age": "57",
            "Share of women": "45%",
            "Threshold": "25,000",
            "List price": "900",
        }
        for label, text in typed.items():
            visitor.enter(label, text)
        assert visitor.checklist == ["Diagnosis. "]
        visitor.control("Diagnosis").fill("melanoma")
        visitor.page.get_by_role("option", name="C43").click()
        assert {"Threshold: 25000", "Sheet (Totals): Results"} <= set(visitor.settings)

        flags = ["--states", model, "--sheet", "states:Utilities", "--totals", model, "--sheet", "totals:Results"]
        flags += ["--range", "Usual care='Markov trace'!B4:E25", "--range", "New drug='Markov trace'!G4:J25"]
        flags += ["--comparator", "Usual care", "--cycle-length", "0.5", "--age", "57", "--female", "45%"]
        saved_and_reopened(
            visitor, "value", model, *flags, "--icd", "C43", "--threshold", "25000", "--list-price", "900"
        )

        revised = write_model(tmp_path / "model v2.xlsx", [*TOTALS[:2], ["New drug", 50_000, 2.104, 20210.4]])
        visitor.view.get_by_label("Replace model.xlsx").first.set_input_files(revised)
        assert visitor.view.locator(".files .name").all_inner_texts() == ["model v2.xlsx"] * 3
        assert visitor.figures[1] == f"£{(50_000 - 23_662.33) / 0.5:,.0f}"


def test_a_burden_that_needs_one_year_chosen(visit, saved_and_reopened, write):
    rows = [f"{year},{code},{age},F,{count + year % 10}" for year in (2022, 2023) for code, age, count in CASES]
    source = write("\n".join(["year,icd10,age,sex,patients", *rows]), "admissions.csv")
    with visit("burden") as visitor:
        visitor.press("Clear the example")
        visitor.upload("input", source)
        assert '"year"' in visitor.remark("where")
        visitor.choose("where", "year")
        assert "lacks its value" in visitor.remark("where")
        visitor.choose("where", "2023", position=1)
        assert visitor.remark("where") == ""
        assert "Keep rows: year = 2023" in visitor.settings
        excluded = visitor.view.locator(".excluded tbody tr").all_inner_texts()
        assert [row[:3] for row in excluded[:2]] == ["U07", "V01"]
        saved_and_reopened(visitor, "burden", source, "--where", "year=2023", "--by", "icd_group", "--intervals")


def test_a_trial_with_numbered_visits(visit, saved_and_reopened, write):
    frame = pd.read_csv(data.SYNTHETIC_TRIAL, dtype=str)
    source = write(frame.assign(visit=frame.visit.map(VISITS)), "visits.csv")
    with visit("trial") as visitor:
        visitor.press("Clear the example")
        visitor.view.get_by_text("More options").click()
        visitor.enter("Draws", "100")
        visitor.upload("input", source)
        assert visitor.checklist == ["Comparator. "]
        assert visitor.remark("visit") or visitor.remark("time_unit")
        assert visitor.view.get_by_label("Visits: Visit").evaluate_all("each => each.map(e => e.value)") == [
            *"1234",
            "",
        ]
        visitor.choose("time_unit", "Months")
        for position, months in enumerate(("0", "3", "6", "12")):
            visitor.view.get_by_label("Visits: Time").nth(position).fill(months)
        visitor.choose("comparator", "usual")
        times = ["--visit", "1=0", "--visit", "2=3", "--visit", "3=6", "--visit", "4=12", "--time-unit", "months"]
        saved_and_reopened(visitor, "trial", source, *times, "--comparator", "usual", "--draws", "100")


def test_the_drop_in_from_pasted_states(visit, run, write):
    cells = "".join("\t".join(map(str, row)) + "\n" for row in STATES)
    with visit("drop_in") as visitor:
        visitor.enter("SD of age", "20")
        visitor.enter("Age", "40")
        visitor.press("Paste into States")
        visitor.page.get_by_label("Cells", exact=True).locator("visible=true").fill(cells)
        visitor.page.get_by_role("button", name="Use the table").click()
        expect(visitor.page.locator("#drop_in-form .files .name")).to_have_text("Pasted states.tsv")
        assert visitor.checklist == ["Age. ", "Share of women. ", "Diagnosis. "]
        visitor.press("Use Age")
        visitor.enter("Share of women", "1")
        visitor.control("Diagnosis").fill("M54")
        visitor.page.keyboard.press("Enter")
        expect(visitor.page.locator("#drop_in-form .settings")).to_be_visible()
        assert [each.partition(":")[0] for each in visitor.settings] == ["States", "Diagnosis", "Age", "Share of women"]
        assert "SD of age: 20" in visitor.view.locator(".notice").inner_text()

        flags = ["--states", write(cells, "states.tsv"), "--icd", "M54", "--age", "40", "--female", "1"]
        assert run("workbook", *flags, "--values-only", "--output", "values.xlsx").code == 0
        own = numbers_in(visitor.download("Drop-in, as values"))
        assert own == numbers_in("values.xlsx")
        assert len(own) > 100
        assert openpyxl.load_workbook(visitor.download("Drop-in, live"), read_only=True).active.title == "Drop-in"


def test_what_is_on_the_screen_is_what_is_downloaded(visit):
    with visit("price") as visitor:
        form = visitor.view
        downloads = []
        visitor.page.on("download", downloads.append)
        visitor.control("Diagnosis").fill("depr")
        expect(form.locator("#price-answer")).to_have_css("opacity", "0.4")
        expect(form.get_by_role("button", name="Results", exact=True)).to_be_disabled()
        form.get_by_role("option", name="F33").click()
        expect(visitor.view.locator("#price-answer")).to_have_css("opacity", "1")

        form.evaluate(  # in one turn of the browser, so that the file cannot come first
            """form => {
                form.querySelector("[value=workbook]").click();
                form.querySelector("[name=severity]").click();
            }"""
        )
        assert "The download was cancelled" in visitor.view.locator(".downloads").inner_text()
        visitor.download("Results")
        assert [each.suggested_filename for each in downloads] == ["price-results.csv"]


def test_an_upload_that_ends_while_a_diagnosis_is_half_typed_runs_nothing(visit, write):
    with visit("burden") as visitor:
        visitor.press("Clear the example")
        visitor.upload("input", write("patients,age,sex\n1000,45,F\n"))
        assert visitor.checklist == ["Diagnosis. "]
        visitor.control("Diagnosis").fill("M54")
        visitor.page.keyboard.press("Enter")
        expect(visitor.page.locator("#burden-form .settings")).to_contain_text("M54")
        form = visitor.view
        visitor.control("Diagnosis").fill("depr")
        with visitor.page.expect_response("**/files?*"):
            form.locator("[data-option=input] .drop input").set_input_files(write("patients,age,sex\n7,45,F\n"))
        expect(form).not_to_contain_class("uploading")
        assert form.get_attribute("data-state") == "held"
        form.get_by_role("option", name="F33").click()
        assert "these 7 people" in visitor.view.inner_text()
        assert any(each.startswith("Diagnosis: F33") for each in visitor.settings)

        visitor.choose("ignore", "sex")
        visitor.view.get_by_label("Remove this row of Ignore columns").press("Enter")
        expect(visitor.control("Ignore columns: Column")).to_be_focused()


def test_unsaved_work_is_not_discarded_without_a_question(visit, write):
    with visit("burden") as visitor:
        visitor.press("Clear the example")
        visitor.upload("input", write("icd10,patients,age,sex\nM54,1000,45,F\n"))
        figures = visitor.figures
        visitor.agrees = False
        visitor.press("Load the example")
        with visitor.page.expect_event("dialog"):
            visitor.page.evaluate("setTimeout(() => location.reload())")
        visitor.press("Clear")
        assert visitor.figures == figures
        question = "Your work on the Burden page is not saved. Discard it?"
        assert visitor.asked == [question, "beforeunload", question]
        visitor.asked.clear()

        visitor.download("Save the analysis")
        visitor.press("Load the example")
        assert "these 13,265 people" in visitor.view.inner_text()
