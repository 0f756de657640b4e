"""The R package, and examples/prodloss.R, which stands in for it."""

import json
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from support import COMMAND, ROOT, by_hand


@pytest.fixture(scope="module")
def checked(tmp_path_factory, program):
    """What R CMD check said, and the library that it installed the package in."""
    folder = tmp_path_factory.mktemp("r")
    quiet = os.environ | {"R_PROFILE_USER": str(folder / "profile")}
    (folder / "profile").write_text(f"options(repos = c(CRAN = {json.dumps(folder.as_uri())}))\n")
    (folder / "src" / "contrib").mkdir(parents=True)
    (folder / "src" / "contrib" / "PACKAGES").touch()  # an empty repository, so that the check needs no network
    subprocess.run([program("R"), "CMD", "build", ROOT / "r"], cwd=folder, capture_output=True, check=True)
    command = [program("R"), "CMD", "check", "--no-manual", next(folder.glob("*.tar.gz"))]
    said = subprocess.run(command, cwd=folder, env=quiet, capture_output=True, text=True).stdout
    return said, folder / "prodloss.Rcheck"


@pytest.fixture
def r(tmp_path, program, checked):
    """Run R code beside copies of the examples, and give what it prints."""
    rscript = program("Rscript")
    for folder in ("examples", "prodloss/data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)

    def r(code, start='source("examples/prodloss.R")', **environment):
        chosen = f"options(prodloss.command = c({json.dumps(COMMAND)[1:-1]}))"
        (tmp_path / "script.R").write_text(f"{chosen}\n{start}\n{code}", encoding="utf-8")
        environment = os.environ | {"R_LIBS": str(checked[1])} | environment
        done = subprocess.run([rscript, "script.R"], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return r


def test_the_manuals_examples_run_and_give_the_commands_numbers(r, run, tmp_path):
    _, heemod, patients = re.findall(r"```r\n(.*?)```", (ROOT / "docs" / "r.md").read_text(), re.DOTALL)
    saved = "".join(f'write.csv({n}, "{n}.csv", row.names = FALSE)\n' for n in ("counts", "states", "result", "groups"))
    assert "new - usual" in r(heemod + patients + saved, start="")
    flags = "--states states.csv --cycle-length 1 --comparator usual --age 45 --age-sd 8 --female 0.6 --icd M16"
    command = run("value", "counts.csv", *f"{flags} --threshold 25000 --incremental-cost 1500 --units 3.2".split())
    pd.testing.assert_frame_equal(pd.read_csv("result.csv"), command.table, rtol=1e-13)
    assert pd.read_csv("groups.csv").n.sum() == 598


def test_text_stays_text_and_labels_are_sent(r, tmp_path):
    printed = r(
        r"""
        sex <- structure(c(1, 1), labels = c(Female = 1, Male = 2), class = "haven_labelled")
        x <- data.frame(id = c("007", "NA"), note = c("=1+1 $(touch ran) \"é\",\nx", NA), state = 21221L)
        x$age <- 45 + 1 / 3
        x$sex <- sex
        out <- prodloss("predict", x, icd = "M54", columns = c(eq5d_state = "state"), .quiet = TRUE)
        stopifnot(identical(out$id, x$id), identical(out$note, x$note), identical(out$age, x$age))
        stopifnot(any(grepl("2 of 2 scored", attr(out, "assumptions"))), length(dir(tempdir())) == 0)
        cat(sprintf("%.15g", out$days_off[1]))
        """
    )
    assert float(printed) == pytest.approx(by_hand(age=45 + 1 / 3)["days_off"], rel=1e-13)


def test_warnings_are_warnings_and_a_refusal_is_an_error(r, tmp_path):
    printed = r(
        r"""
        x <- data.frame(eq5d_state = "21221", age = 45, sex = "F", icd10 = "M54")
        cat(tryCatch(prodloss("predict", x, age = 20, .quiet = TRUE), warning = conditionMessage), "\n")
        cat(tryCatch(prodloss("predict", x, by = "a'; touch ran; '"), prodloss_error = conditionMessage), "\n")
        """
    )
    warning, error = printed.splitlines()
    assert (warning.startswith("--age was not used"), "a'; touch ran; '" in error) == (True, True)
    assert not (tmp_path / "ran").exists()


def test_a_list_of_matrices_is_one_arm_each(r):
    printed = r(
        r"""
        trace <- function(well) matrix(c(well, 1 - well), 2, 2, dimnames = list(0:1, c("Well", "Ill")))
        states <- data.frame(state = c("Well", "Ill"), eq5d_state = c(11111, 21221))
        out <- prodloss("value", list("usual care" = trace(c(0, 0)), new = trace(c(1, 1))), states = states,
          comparator = "usual care", cycle_length = 1, age = 44.5, sex = "F", icd = "M54", earnings = 1e5, discount = 0)
        cat(sprintf("%.15g", out$productivity_gain[out$arm == "new - usual care"]))
        """
    )
    assert float(printed) == pytest.approx(1e5 * (by_hand("11111")["p_working"] - by_hand()["p_working"]), rel=1e-12)


def test_the_package_passes_r_cmd_check(checked):
    assert "Status: OK" in checked[0], checked[0]


def test_a_tilde_starts_any_path_and_ages_are_a_pair(r, run, tmp_path):
    printed = r(
        r"""
        out <- prodloss_value("~/examples/trace.csv", states = "~/examples/states.csv", report = "~/my report.html",
          cycle_length = 1, comparator = "usual", age_sd = 30, age_range = c(18, 90), draws = 40, .quiet = TRUE)
        stopifnot("detail" %in% attr(out, "notes")$rank)
        cat(sprintf("%.15g", out$productivity_gain[3]))
        """,
        start="library(prodloss)",
        HOME=str(tmp_path),
    )
    flags = "--states examples/states.csv --cycle-length 1 --comparator usual --age-sd 30 --age-range 18-90"
    command = run("value", "examples/trace.csv", *flags.split())
    assert float(printed) == pytest.approx(command.table.productivity_gain[2], rel=1e-12)
    assert (tmp_path / "my report.html").is_file()


def test_messages_are_whole_where_python_would_not_write_utf8(r):
    code = r"""
        x <- data.frame(eq5d_state = "21221", age = 45, sex = "F", icd10 = "M54")
        said <- tryCatch(prodloss("predict", x, by = "r\u00e9gion \u20ac"), prodloss_error = conditionMessage)
        cat(grepl("r\u00e9gion \u20ac", said, fixed = TRUE), Sys.getenv("PYTHONIOENCODING"))
        """
    assert r(code, PYTHONIOENCODING="cp1252", LC_ALL="C.UTF-8") == "TRUE cp1252"


def test_the_command_is_found_or_the_error_says_how_to_install_it(r, tmp_path):
    code = f"""
        options(prodloss.command = NULL)
        Sys.setenv(PATH = "{tmp_path}/tools")
        cat(tryCatch(prodloss_command(), prodloss_not_found = conditionMessage), "\\n")
        writeLines(c("#!/bin/sh", "exec {sys.executable} \\"$@\\""), "tools/python3")
        Sys.chmod("tools/python3")
        cat(basename(prodloss_command()))
        """
    (tmp_path / "tools").mkdir()
    missing, found = r(code, start="library(prodloss)", HOME=str(tmp_path)).splitlines()
    assert ("pip install" in missing, found) == (True, "python3 -m prodloss")
