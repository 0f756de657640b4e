"""A folder of parts, on each engine."""

import pandas as pd
import pytest
from distributed import LocalCluster

from support import people


@pytest.fixture
def parts(tmp_path, write):
    (tmp_path / "parts").mkdir()
    for k in range(3):
        people(200, seed=k).to_csv(tmp_path / "parts" / f"{k}.csv", index=False)
    write(pd.concat(people(200, seed=k) for k in range(3)))
    return tmp_path / "parts"


@pytest.fixture(scope="module")
def dask():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 1, "threads_per_worker": 1}
    with LocalCluster(**options) as cluster:
        yield ["--scheduler", cluster.scheduler_address, "--engine", "dask"]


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
