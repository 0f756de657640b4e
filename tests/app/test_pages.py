"""Each page in Chromium, as its user drives it. Expected numbers are the command's, or worked by hand."""

import shutil
import zipfile

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from prodloss import data
from prodloss.app.visit import FILE_BYTES
from support import ROOT, by_hand, person

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def check_downloads(run, server):
    """The results are the command's, the analysis file gives them again, and no file names the server's folders."""

    def check(visitor, *command, sheet):
        results, report, workbook, analysis = map(visitor.download, ("Results", "Report", "Workbook", "Analysis file"))
        expected, again = run(*command), run("run", analysis)
        pd.testing.assert_frame_equal(pd.read_csv(results), expected.table, check_exact=True)
        assert again.out == expected.out
        assert "has changed" not in again.err
        assert "<h2" in report.read_text(encoding="utf-8")
        assert sheet in openpyxl.load_workbook(workbook, read_only=True).sheetnames
        with zipfile.ZipFile(workbook) as parts:
            everything = b"".join([*map(parts.read, parts.namelist()), report.read_bytes(), analysis.read_bytes()])
        assert [folder for folder in (server.folder, ROOT) if folder.as_posix().encode() in everything] == []
        return expected.table

    return check


def percent(share):
    return f"{100 * share:.1f}%"


def test_one_patient_by_keyboard_at_tablet_width(visit, check_downloads):
    with visit("patient", width=768) as visitor:
        assert visitor.figures[0] == percent(by_hand()["p_working"])
        first_plot, keys = visitor.view.locator(".plot img").get_attribute("src"), visitor.page.keyboard

        visitor.view.get_by_label("Age", exact=True).focus()
        keys.press("ControlOrMeta+a")
        keys.type("70")
        assert "Extrapolate" in visitor.view.locator(".refused").inner_text()
        assert visitor.remark("age").startswith('Age "70"')
        assert visitor.field("extrapolate").is_visible()
        assert visitor.figures == []
        keys.press("ControlOrMeta+a")
        keys.type("30")
        for key in ("Tab", "ArrowRight", "Tab", "Tab", "Tab", "ArrowRight"):  # male; extreme problems with mobility
            keys.press(key)
        assert visitor.figures[0] == percent(by_hand("31221", 30, female=0)["p_working"])
        assert visitor.remark("age") == ""
        assert visitor.view.locator(".plot img").get_attribute("src") != first_plot

        visitor.view.get_by_role("combobox", name="Diagnosis").focus()
        keys.type("depress")
        expect(visitor.page.get_by_role("option", name="F33")).to_be_visible()
        keys.press("ArrowDown")
        keys.press("Enter")
        expect(visitor.page.locator("#patient-tables")).to_contain_text("Mental health disorders")
        flags = ["--state", "31221", "--age", "30", "--sex", "M", "--icd", "F33", "--intervals"]
        row = check_downloads(visitor, "predict", *flags, sheet="Calculator").iloc[0]
        assert f"{percent(row.p_working_lower)} to {percent(row.p_working_upper)}" in visitor.view.inner_text()


def test_patients(visit, check_downloads, run, write):
    rows = [person(age=None, years_old=30 + k, site="north" if k % 2 else MARKUP) for k in range(12)]
    rows[4]["icd10"] = MARKUP
    source = write(rows, "wave 1 é.csv")
    with visit("patients") as visitor:
        assert "598 of 600 scored" in visitor.view.inner_text()
        visitor.upload("input", source)
        assert visitor.remark("columns").startswith("No column holds age. Name it with Columns: Age")
        assert visitor.role("icd10").locator("option:checked").inner_text() == "icd10"
        visitor.role("age").select_option(label="years_old")
        visitor.choose("by", "site")
        cells = visitor.view.locator(".problems td").all_inner_texts()
        assert cells[:3] == ["6", "icd10", MARKUP]  # the file's own row, counting its header
        assert MARKUP in visitor.view.locator(".table").inner_text()
        mean = sum(by_hand(age=30 + k)["p_working"] for k in range(12) if k != 4) / 11
        assert visitor.figures[0] == percent(mean)

        flags = ["predict", source, "--column", "age=years_old", "--intervals"]
        check_downloads(visitor, *flags, "--by", "site", sheet="Patients")
        pd.testing.assert_frame_equal(pd.read_csv(visitor.download("Every row")), run(*flags).table)


def test_price(visit, check_downloads, run, write, tmp_path):
    trace = write((ROOT / "examples/trace.csv").read_text().replace("new", MARKUP), "my trace.csv")
    states = shutil.copy(ROOT / "examples/states.csv", tmp_path)
    with visit("price") as visitor:
        assert visitor.figures[2:] == ["£1,063.66", "£545.60"]  # as in the tutorial
        shown = visitor.view.inner_text()
        assert (shown.count("an association"), shown.count("what survivors consume")) == (1, 1)
        assert zipfile.is_zipfile(visitor.download("Workbook"))
        zipfile.ZipFile(visitor.download("Example inputs")).extractall(example := tmp_path / "example")
        again = run("run", shutil.move(visitor.download("Analysis file"), example)).table
        assert visitor.figures[0] == f"£{again.icer.iloc[-1]:,.0f}"

        visitor.upload("input", trace)
        assert visitor.view.locator(".files .name").all_inner_texts() == ["my trace.csv"]
        visitor.upload("states", states)
        assert "Cycle length" in visitor.remark("cycle_length")
        visitor.enter("Cycle length", "1")
        assert "Comparator" in visitor.remark("comparator")
        visitor.choose("comparator", "usual")
        visitor.choose("method", "Friction")
        assert "Friction period" in visitor.remark("friction_days")
        visitor.press("Go to Friction period")
        visitor.page.keyboard.type("90")
        typed = {"Threshold": "20000", "Incremental cost": "1500", "Units": "8", "Draws": "200", "Earnings": "30000"}
        for label, text in typed.items():
            visitor.enter(f"{label}: Amount" if label in ("Incremental cost", "Units") else label, text)

        flags = [part for label, text in typed.items() for part in (f"--{label.lower().replace(' ', '-')}", text)]
        flags += ["--cycle-length", "1", "--comparator", "usual", "--method", "friction", "--friction-days", "90"]
        table = check_downloads(visitor, "value", trace, "--states", states, *flags, sheet="Valuation")
        assert f"{table.price.iloc[-1]:,.2f}" in "".join(visitor.figures)
        assert f"{MARKUP} against usual" in visitor.view.inner_text()
        assert visitor.view.locator(".plot img").count() >= 2

        visitor.press("Load the example")
        assert visitor.asked.pop() == "Your work on the Price page is not saved. Discard it?"
        assert visitor.figures[2:] == ["£1,063.66", "£545.60"]


def test_burden(visit, check_downloads, write):
    source = write("icd10,patients,age\nM54,1000,45\nF32,500,30\n", "counts.csv")
    with visit("burden", width=768) as visitor:
        assert "these 13,265 people" in visitor.view.inner_text()
        visitor.upload("input", source)
        assert "Share of women" in visitor.remark("columns")
        visitor.enter("Share of women", "60%")
        visitor.enter("Duration", "6/52")
        flags = ["--female", "60%", "--duration", "6/52", "--intervals"]
        table = check_downloads(visitor, "burden", source, *flags, sheet="Results")
        assert visitor.figures[0] == f"{table.work_years_lost.iloc[-1]:.3g}"
        visitor.enter("Duration", "1")
        visitor.field("deaths").locator("[type=checkbox]").check()
        assert "for these 1,500 deaths" in visitor.view.inner_text()


def test_trial(visit, check_downloads, write):
    source = write(data.SYNTHETIC_TRIAL.read_text().replace(",new,", ",physio,"), "visits.csv")
    with visit("trial") as visitor:
        assert "new against usual" in visitor.view.inner_text()
        visitor.upload("input", source)
        assert '"physio"' in visitor.remark("comparator")
        visitor.view.get_by_text("More options").click()
        visitor.enter("Draws", "200")
        visitor.choose("comparator", "physio")
        flags = ["--comparator", "physio", "--draws", "200"]
        table = check_downloads(visitor, "trial", source, *flags, sheet="Results")
        assert f"-£{-table.productivity_gain.iloc[-1]:,.0f}" in visitor.figures
        assert len(pd.read_csv(visitor.download("PSA runs"))) == 2 * 200


def test_two_visitors_never_see_each_others_data(visit, write, server):
    with visit("patients") as first, visit("patients") as second:
        for visitor, age in ((first, 30), (second, 60)):
            visitor.upload("input", write([person(age=age, **{f"only_{age}": 1})]))
            assert visitor.figures[0] == percent(by_hand(age=age)["p_working"])
        assert list(pd.read_csv(first.download("Every row")).age) == [30]
        assert ("only_60" in first.page.content(), "only_30" in second.page.content()) == (False, False)

        token = first.field("input").locator(".files [type=hidden]").input_value()
        second.field("input").locator(".files [type=hidden]").evaluate("(input, token) => input.value = token", token)
        second.choose("eq5d", "3L")
        assert "not one of this visit's" in second.remark("input")
        assert second.figures == []


def test_a_file_that_is_too_large_or_no_table_is_refused_beside_its_field(visit, write, tmp_path):
    with (large := tmp_path / "large.csv").open("wb") as file:
        file.truncate(FILE_BYTES + 1)
    with visit("patients") as visitor:
        visitor.upload("input", large)
        assert "up to 200 MiB" in visitor.remark("input")
        visitor.upload("input", write(b"%PDF-1.7", "paper.pdf"))
        assert visitor.remark("input").startswith('"paper.pdf" is a PDF')
        visitor.view.get_by_role("button", name="Remove paper.pdf").click()
        assert "Start with a file" in visitor.view.inner_text()
