"""Large inputs: chunks, jobs and engines change no result, and long work shows its progress."""

import os
import re
import select
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from prodloss import ProductivityLossModel
from support import PERSON_FLAGS, people


@pytest.fixture
def parts(tmp_path, write):
    (tmp_path / "parts").mkdir()
    for k in range(3):
        people(200, seed=k).to_csv(tmp_path / "parts" / f"{k}.csv", index=False)
    write(pd.concat(people(200, seed=k) for k in range(3)))
    return tmp_path / "parts"


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2, "threads_per_worker": 1}
    with LocalCluster(**options) as cluster:
        yield cluster


@pytest.fixture
def dask(cluster):
    return ["--scheduler", cluster.scheduler_address, "--engine", "dask"]


@pytest.mark.parametrize("by", [[], ["--by", "sex"]])
def test_parts_give_the_whole_files_results(run, parts, dask, by):
    flags = ["--intervals", "--draws", "200", *by]
    whole = run("predict", "in.csv", *flags).table
    for engine in (["--engine", "joblib", "--jobs", "2"], dask):
        pd.testing.assert_frame_equal(run("predict", parts, *flags, *engine).table, whole, rtol=1e-12)


def test_a_bad_last_part_leaves_no_output(run, parts, dask, tmp_path):
    (parts / "3.csv").write_text(people(5).assign(extra=1).to_csv(index=False))
    for engine in (["--engine", "joblib"], dask):
        assert run("predict", parts, "-o", "out.csv", *engine).refused("3.csv", "other columns")
    assert not (tmp_path / "out.csv").exists()


def test_dask_starts_a_cluster_of_its_own_for_parquet_parts(run, parts):
    for path in list(parts.iterdir()):
        pd.read_csv(path).to_parquet(path.with_suffix(".parquet"))
        path.unlink()
    assert run("predict", parts, "--engine", "dask", "--jobs", "1").out == run("predict", "in.csv").out


def test_a_worker_killed_mid_run_changes_nothing(run, parts, cluster, dask, monkeypatch, tmp_path):
    for k in range(3, 12):
        people(2000, seed=k).to_csv(parts / f"{k}.csv", index=False)
    flags = ["predict", parts, "--intervals", "--draws", "500"]
    assert run(*flags, "--engine", "joblib", "-o", "expected.csv").code == 0
    killed = []

    def kill_a_busy_worker(share):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if busy and not killed:
            killed.append((share, busy[0]))
            os.kill(pids[busy[0]], 9)

    monkeypatch.setattr("prodloss.cli.terminal.progress", contextmanager(lambda _: (yield kill_a_busy_worker)))
    with Client(cluster, set_as_default=False) as client:
        pids = client.run(os.getpid)
        assert run(*flags, *dask, "-o", "survived.csv").code == 0
        ((share, address),) = killed
        assert (share < 1, address in client.nthreads()) == (True, False)
    assert (tmp_path / "survived.csv").read_bytes() == (tmp_path / "expected.csv").read_bytes()


def test_without_dask_the_message_names_the_install_line(run, parts, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run("predict", parts, "--engine", "dask").refused('pip install ".[dask]"')


@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("by", [[], ["--by", "sex"], ["--by", "id"]])
def test_chunk_size_and_jobs_change_nothing(run, write, small_chunks, monkeypatch, by, fractional):
    """Chunks' people are summed at once, kept to the end, or pooled on the way, as their ages and groups decide."""
    patients = people(1500, groups=range(3)).assign(id=np.arange(1500) // 2, weight=np.arange(1500) % 7)
    patients["age"] = patients.age + np.linspace(0, 0.9, 1500) if fractional else patients.age // 20 * 10 + 20
    flags = ["predict", write(patients), "--intervals", "--draws", "100", *by]
    whole = run(*flags)
    monkeypatch.setattr("prodloss.batch.totals._MOST_KEPT", 400)
    for size, jobs in ((1500, 1), (12_000, 3)):
        small_chunks(size)
        chunked = run(*flags, "--jobs", jobs)
        pd.testing.assert_frame_equal(chunked.table, whole.table, rtol=1e-12, atol=1e-14)
        assert chunked.err == whole.err


def test_a_frame_large_enough_for_threads_gives_each_persons_own_result():
    few = people(1000).astype({"age": float})
    few.loc[5, "age"] = 200
    model = ProductivityLossModel(on_invalid="nan").fit()
    expected = pd.concat([model.predict_frame(few)] * 260)
    pd.testing.assert_frame_equal(model.predict_frame(pd.concat([few] * 260)), expected, check_exact=True)


@pytest.mark.parametrize("output", [[], ["-o", "out.csv"], ["-o", "out.parquet"], ["--by", "sex", "--jobs", "2"]])
def test_a_bad_line_near_the_end_leaves_no_output(run, write, small_chunks, tmp_path, output):
    small_chunks()
    path = write(people(1000).to_csv(index=False) + "1,2\n1,1,1,1,1,45,F,3\n")
    assert run("predict", path, *output).refused("line 1,002")
    assert list(tmp_path.iterdir()) == [path]


STEPPED = """import sys, time
import rich.progress
from prodloss.batch import work
from prodloss.cli import main, terminal
from prodloss.files import source
score, source.BLOCK_BYTES, terminal._QUIET_SECONDS = work.score, 4000, 0
work.score = lambda *arguments: (sys.stdin.readline(), time.sleep(0.1), score(*arguments))[-1]
main()"""
"""The command, with each chunk waiting for a line of input, or for the input's end."""


def test_long_work_shows_a_bar_on_a_terminal_and_none_in_a_pipe(parts, tmp_path):
    pty = pytest.importorskip("pty", reason="needs a POSIX terminal")
    command = [sys.executable, "-c", STEPPED, "predict", tmp_path / "in.csv", "-o", tmp_path / "out.csv"]
    (screen, terminal), shown = pty.openpty(), b""
    options = {"stdin": subprocess.PIPE, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}, "bufsize": 0}
    with subprocess.Popen(command, **options) as process:
        os.close(terminal)
        for chunks in (1, 2):
            process.stdin.write(b"\n")
            while len(set(re.findall(rb"Scoring[^%]*?(\d+)%", shown))) < chunks:
                assert select.select([screen], [], [], 60)[0], shown
                shown += os.read(screen, 4096)
        process.stdin.close()
        with suppress(OSError):  # which is how Linux says that the other end has closed
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert (process.returncode, b"Traceback" in shown) == (0, False)
    piped = subprocess.run(command, input=b"", capture_output=True, check=True).stderr.decode()
    assert ("Scoring" in piped, "\x1b" in piped, "600 of 600 scored" in piped) == (False, False, True)


RATES_READER = "prodloss.inputs.patients.rates_table"


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], {"numpy", "polars"}),
        (["predict", *PERSON_FLAGS], {"pandas", "pyarrow", "scipy", "sklearn", "rich", RATES_READER}),
        (["score", "--instrument", "hui1", "--state", "1111"], {"pandas", "pyarrow", "scipy", "sklearn"}),
    ],
)
def test_a_quick_command_imports_no_slow_library(arguments, heavy):
    command = [sys.executable, "-X", "importtime", "-m", "prodloss", *arguments]
    imported = re.findall(r"\| +(\S+)$", subprocess.run(command, capture_output=True, text=True).stderr, re.MULTILINE)
    assert ("typer" in imported, heavy & set(imported)) == (True, set())
