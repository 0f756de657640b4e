"""Each stated limit is refused by a real process, under caps on its memory and processor time."""

import gzip
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

from savers import zipped
from support import COMMAND, PERSON_FLAGS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps use Linux's resource limits")

HEADER, ROW = b"eq5d_state,age,sex,icd10\n", b"21221,45,F,M54\n"
MB = 1024 * 1024


def refusal(*arguments):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2048 * MB, 2048 * MB))
        resource.setrlimit(resource.RLIMIT_CPU, (40, 40))

    result = subprocess.run([*COMMAND, "predict", *arguments], capture_output=True, text=True, preexec_fn=cap)
    assert (result.returncode, result.stdout) == (2, ""), result.stderr
    return result.stderr


@pytest.mark.parametrize("start", [b"", HEADER + ROW * 5000, HEADER + ROW * 5000 + b'"' + ROW * 400_000])
def test_bytes_in_a_line(write, start):
    assert "limit of 4 MiB" in refusal(write(start + b"x" * (30 * MB)))


def test_columns(write):
    assert "limit of 32,767" in refusal(write(b"c," * 100_000 + HEADER))


def test_a_gzip_that_expands_without_end(write):
    endless = gzip.compress(HEADER + ROW) + gzip.compress(b"\n" * (64 * MB)) * 64
    assert "500 times" in refusal(write(endless))


def test_a_workbook_that_expands(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr("xl/sharedStrings.xml", b" " * (100 * MB))
    assert "500 times" in refusal(tmp_path / "a.xlsx")


def test_a_far_off_cell(tmp_path, write):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "age")
        sheet.write("XFD1048576", "stray")
    assert "50,000,000 cells" in refusal(tmp_path / "a.xlsx")
    cell = '<t:table-cell t:number-columns-repeated="9999" o:value-type="float"/>'
    repeated = f'<t:table><t:table-row t:number-rows-repeated="999999">{cell}</t:table-row></t:table>'
    assert "50,000,000 cells" in refusal(write(zipped({"content.xml": repeated}), "a.ods"))


@pytest.mark.parametrize(
    ("content", "message"),
    [(b" " * (17 * MB), "limit of 16 MiB"), (b"[" * MB, "16 levels"), (b"[" * 17 + b"]" * 17, "16 levels")],
    ids=["size", "endless nesting", "nesting"],
)
def test_a_model_file(write, content, message):
    assert message in refusal(*PERSON_FLAGS, "--model", write(content, "model.json"))


def test_rows_in_xlsx_output(write, tmp_path):
    assert "1,048,575 rows" in refusal(write(HEADER + ROW * 1_048_576), "-o", tmp_path / "out.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
