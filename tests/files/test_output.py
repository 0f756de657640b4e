import json
import os
import signal
import subprocess
import sys
import time

import openpyxl
import pandas as pd
import pytest

from support import COMMAND, by_hand, people, person

posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
TEXTS = ["=2+3", "@home", "<b>x</b>", "-0.2", "+44 20", "007", "<r>x</r>", "http://example.org", "{=1}"]

READERS = {
    "csv": pd.read_csv,
    "tsv": lambda path: pd.read_csv(path, sep="\t"),
    "xlsx": lambda path: pd.read_excel(path, engine="openpyxl"),
    "parquet": pd.read_parquet,
    "json": lambda path: pd.DataFrame(json.loads(path.read_text())),
}


@pytest.mark.parametrize("suffix", READERS)
def test_each_format(run, write, tmp_path, small_chunks, suffix):
    small_chunks(300)
    result = run("predict", write([person()] * 50 + [person(age="x")]), "-o", f"out.{suffix}")
    assert (result.code, result.out) == (0, "")
    table = READERS[suffix](tmp_path / f"out.{suffix}")
    assert table.days_off[:50].tolist() == pytest.approx([by_hand()["days_off"]] * 50, rel=1e-13)
    assert table.problem.notna().tolist() == table.days_off.isna().tolist() == [False] * 50 + [True]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", f"out.{suffix}"]


def test_text_stays_text(run, write, tmp_path):
    path = write([person(**{"=cell": text}) for text in TEXTS])
    assert run("predict", path).text["'=cell"].tolist() == [
        "'=2+3",
        "'@home",
        "<b>x</b>",
        "-0.2",
        "'+44 20",
        *TEXTS[5:],
    ]
    assert run("predict", path, "--raw-text").text["=cell"].tolist() == TEXTS
    run("predict", path, "-o", "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["E"]] == [(text, "s") for text in ["=cell", *TEXTS]]
    assert sheet["B2"].value == 45


def test_an_unusable_output_is_refused_before_any_work(run, write, tmp_path):
    path = write([person()])
    before = path.read_bytes()
    os.link(path, tmp_path / "alias.csv")
    assert run("predict", path, "-o", "./in.csv").refused("replace an input")
    assert run("predict", path, "-o", "alias.csv").refused("replace an input")
    assert run("predict", path, "-o", "out.doc").refused(".xlsx")
    assert run("predict", path, "-o", "absent/out.csv").refused("does not exist")
    assert run("predict", path, "-o", "a.csv", "--save-draws", "a.csv").refused("two outputs")
    assert path.read_bytes() == before


@pytest.mark.parametrize("suffix", READERS)
def test_a_bad_last_line_leaves_the_old_file(run, write, tmp_path, small_chunks, suffix):
    small_chunks()
    path, old = write(people(500).to_csv(index=False) + "1,1\n"), write("old", f"out.{suffix}")
    assert run("predict", path, "-o", old).refused("line 502")
    assert run("predict", path).refused("line 502")
    assert (old.read_text(), len(list(tmp_path.iterdir()))) == ("old", 2)


@posix
def test_a_private_file_stays_private(run, write):
    old = write("old", "out.csv")
    old.chmod(0o600)
    run("predict", write([person()]), "-o", old)
    assert (old.stat().st_mode & 0o777, "days_off" in old.read_text()) == (0o600, True)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_killed_run_leaves_the_old_file(write, tmp_path, name):
    path, old = write(people(100_000)), write("old", "out.csv")
    process = subprocess.Popen(
        [*COMMAND, "predict", path, "-o", old, "--intervals", "--draws", "20000"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not list(tmp_path.glob(".*.partial")):
        time.sleep(0.02)
    time.sleep(0.2)
    process.send_signal(getattr(signal, name))
    assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode != 0
    assert old.read_text() == "old"
    assert name == "SIGKILL" or len(list(tmp_path.iterdir())) == 2


@posix
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_a_full_disk_leaves_the_old_file(write, tmp_path, suffix):
    import resource

    path, old = write(people(5000)), write("old", f"out.{suffix}")
    result = subprocess.run(
        [*COMMAND, "predict", path, "-o", old],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert (result.returncode, "cannot write" in result.stderr, "Traceback" in result.stderr) == (2, True, False)
    assert (old.read_text(), len(list(tmp_path.iterdir()))) == ("old", 2)


def test_a_closed_pipe_ends_quietly(write):
    command = [*COMMAND, "predict", write(people(20_000))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"mobility,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
