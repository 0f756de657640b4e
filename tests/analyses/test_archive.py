"""A saved analysis: its archive is written, run once unpacked, opened again, and refused where it is unsafe."""

import io
import os
import stat
import struct
import zipfile

import pandas as pd
import pytest

import prodloss
from prodloss.analyses.archive import is_archive, open_archive
from prodloss.analyses.caller import Caller
from prodloss.analyses.exports import export
from prodloss.analyses.options.base import options_of
from prodloss.analyses.performing import compute
from prodloss.analyses.reading.tables import Tables
from prodloss.errors import InputError
from prodloss.files import limits
from prodloss.instruments.instrument import FOLDER
from support import ROOT, by_hand, person, to_csv

pytestmark = pytest.mark.filterwarnings("ignore::prodloss.ProdlossWarning")

MB = 1024 * 1024
PATIENTS = to_csv([person()])
PREDICT = 'format_version = 1\nanalysis = "predict"\ninput = "in.csv"\n'
VALUE = 'format_version = 2\nanalysis = "value"\ncomparator = "usual"\n'
SOUND = {"analysis.toml": PREDICT, "in.csv": PATIENTS}
MARKOV = {
    "input": ROOT / "examples/trace.csv",
    "states": ROOT / "examples/states.csv",
    "cycle_length": 1,
    "comparator": "usual",
}


def computed(analysis, **options):
    return compute(options_of(analysis).of(options), Caller())


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def contents(path):
    with zipfile.ZipFile(path) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def put(tmp_path):
    def put(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return put


@pytest.fixture
def save(tmp_path):
    return lambda result: export(result, "archive", tmp_path / "saved", Caller())


@pytest.fixture
def reopen(tmp_path, put):
    """Open an archive, from its path, its bytes or its members."""

    def reopen(archive, most_file_bytes=10 * MB, most_bytes=20 * MB):
        if isinstance(archive, dict):
            archive = zipped(archive)
        if isinstance(archive, bytes):
            archive = put("given.zip", archive)
        (tmp_path / "opened").mkdir()
        return open_archive(archive, tmp_path / "opened", most_file_bytes, most_bytes)

    return reopen


@pytest.fixture
def check_repeats(save, reopen, tmp_path):
    """Check that a result's archive gives it again, unpacked and opened. Gives the archive's members."""

    def check(result):
        archive = save(result)
        members = contents(archive)
        assert tmp_path.name.encode() not in members["analysis.toml"]
        assert str(ROOT).encode() not in members["analysis.toml"]
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(tmp_path / "unpacked")
        again = prodloss.run(tmp_path / "unpacked/analysis.toml")
        assert again.frame.equals(result.frame)
        assert "changed_input" not in [note.kind for note in again.summary.notes]

        assert is_archive(archive)
        saved = reopen(archive)
        assert saved.notes == []
        assert all(path.is_relative_to(tmp_path / "opened") for path in saved.options.input_paths())
        assert compute(saved.options, Caller()).frame.equals(result.frame)
        return members

    return check


def test_it_holds_the_analysis_file_and_each_input_under_its_own_name(check_repeats, put):
    value_set = put("mine.json", (FOLDER / "mvh-a1.json").read_bytes())
    members = check_repeats(computed("value", **MARKOV, value_set=value_set, earnings=25000, employment_rates="uk"))
    assert sorted(members) == ["analysis.toml", "mine.json", "states.csv", "trace.csv"]
    assert members["trace.csv"] == MARKOV["input"].read_bytes()


def test_one_person_needs_no_input(check_repeats):
    assert list(check_repeats(computed("predict", state=21221, age=45, sex="F", icd="M54"))) == ["analysis.toml"]


@pytest.mark.parametrize("name", ["states.csv", "States.CSV", "analysis.toml"])
def test_an_input_whose_name_is_taken_keeps_it_in_a_folder(check_repeats, put, name):
    trace = put(f"elsewhere/{name}", MARKOV["input"].read_bytes())
    members = check_repeats(computed("value", **MARKOV | {"input": trace}))
    assert len({each.casefold() for each in members}) == 3
    assert sorted(each.rpartition("/")[2] for each in members) == sorted(["analysis.toml", "states.csv", name])


def test_arms_keep_the_names_of_their_files(check_repeats, put):
    arms = [put(f"{arm}.csv", f"cycle,active,dead\n0,1,0\n1,{p},{1 - p}\n") for arm, p in (("usual", 0.5), ("new", 1))]
    states = put("other/new.csv", MARKOV["states"].read_bytes())
    result = computed("value", **MARKOV | {"input": arms, "states": states})
    assert sorted(check_repeats(result)) == ["analysis.toml", "inputs-2/new.csv", "new.csv", "usual.csv"]


def test_a_file_whose_name_is_also_an_amount_stays_a_file(check_repeats, put):
    earnings = put("2024", "age_band,sex,earnings\n16-99,F,20000\n16-99,M,30000\n")
    assert "inputs-2/2024" in check_repeats(computed("value", **MARKOV, earnings=earnings))


@pytest.mark.parametrize("second", ["model.xlsx", "again/model.xlsx"])
def test_one_file_for_several_options_is_stored_once(check_repeats, put, second):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        for name in ("input", "states"):
            pd.read_csv(MARKOV[name]).to_excel(book, sheet_name=name, index=False)
    files = {"input": put("model.xlsx", buffer.getvalue()), "states": put(second, buffer.getvalue())}
    result = computed("value", **MARKOV | files, sheet=["input:input", "states:states"])
    assert sorted(check_repeats(result)) == ["analysis.toml", "model.xlsx"]


def test_a_folder_of_parts_is_stored_whole(check_repeats, put, tmp_path):
    put("parts/site=a/1.csv", PATIENTS)
    put("parts/site=b/1.csv", PATIENTS)
    result = computed("predict", input=tmp_path / "parts", engine="joblib", jobs=1, by="site")
    assert sorted(check_repeats(result)) == ["analysis.toml", "parts/site=a/1.csv", "parts/site=b/1.csv"]


def test_an_input_that_changed_after_the_run_is_not_saved(save, put, tmp_path):
    result = computed("predict", input=put("in.csv", PATIENTS))
    put("in.csv", PATIENTS * 2)
    with pytest.raises(InputError, match="has changed since the analysis read it"):
        save(result)
    assert not (tmp_path / "saved.zip").exists()


def test_run_says_to_unpack_it(run, put):
    put("saved.zip", zipped(SOUND))
    done = run("run", "saved.zip")
    assert done.code == 2
    assert "unpack it and run its analysis.toml" in done.err


def test_the_first_stored_archive_opens_whole(reopen):
    saved = reopen(ROOT / "tests/data/archive-v1.zip")
    assert "changed_input" not in [note.kind for note in saved.notes]
    assert saved.options.stored_guesses.tables["input"].options["columns"]["sex"] == "Gender"
    assert saved.options.input.parent.name == "inputs-2"
    assert compute(saved.options, Caller()).frame["p_working"][0] == pytest.approx(by_hand()["p_working"])


# Opening


def test_it_notes_a_changed_input_other_versions_and_scenarios(save, reopen, put):
    members = contents(save(computed("predict", input=put("in.csv", PATIENTS))))
    members["in.csv"] = to_csv([person(age=50)])
    text = members["analysis.toml"].decode().replace(f'"{prodloss.__version__}"', '"0.1"')
    members["analysis.toml"] = text + '[[scenario]]\nname = "Other"\nemployment = "sf6d"\n'
    saved = reopen(members)
    kinds = [note.kind for note in saved.notes]
    assert kinds == ["changed_input", "other_version", "scenarios_not_run", "scenario_changes"]
    assert saved.options.employment is None


def test_other_options_get_the_guesses_that_still_hold(save, reopen, put, monkeypatch):
    first = computed("value", **MARKOV)
    saved = reopen(save(first))
    kind = type(saved.options)
    as_a_form_has_them = {"input": saved.options.input, "states": saved.options.states, "comparator": "usual"}
    as_a_form_has_them |= {"cycle_length": "1", "columns": {}}

    def guessed(**changes):
        return set(saved.with_guesses(kind.of(as_a_form_has_them | changes)).stored_guesses.tables)

    assert guessed() == guessed(discount="1.5%", earnings="25000") == {"input", "states"}
    assert guessed(states=put("revised.csv", "")) == guessed(dead="severe") == set()
    assert saved.with_guesses(options_of("burden").of({"input": "in.csv"})).stored_guesses is None

    settle = Tables.settle
    monkeypatch.setattr(Tables, "settle", lambda self, key, step, given, _: settle(self, key, step, given, None))
    assert compute(saved.with_guesses(kind.of(as_a_form_has_them)), Caller()).frame.equals(first.frame)


@pytest.mark.parametrize(
    "members",
    [
        {"work/": "", "work/mine.TOML": PREDICT, "work/in.csv": PATIENTS, "__MACOSX/work/._mine.TOML": "\0"},
        {"work\\mine.toml": PREDICT.encode("utf-16"), "work\\in.csv": PATIENTS, "work\\.DS_Store": "\0"},
        {"kept/a.toml": PREDICT.replace("in.csv", "../in.csv"), "in.csv": PATIENTS},
        {**SOUND, "pyproject.toml": "", "notes.docx": ""},
        {**SOUND, "analysis.toml": PREDICT + 'tariff = "MVH_A1"\nemployment_rates = "UK"\n'},
    ],
)
def test_a_folder_that_was_zipped_again_opens(reopen, tmp_path, members):
    assert reopen(members).options.input.read_text() == PATIENTS
    assert is_archive(tmp_path / "given.zip")


def test_a_name_in_utf8_that_is_not_marked_so_is_read(reopen):
    archive = zipped({"a.toml": PREDICT.replace("in.csv", "é.csv"), "XX.csv": PATIENTS})
    assert reopen(archive.replace(b"XX.csv", "é.csv".encode())).options.input.read_text() == PATIENTS


@pytest.mark.parametrize(
    "content",
    [
        zipped({"in.csv": PATIENTS}),
        zipped({"in.csv": PATIENTS, "about.toml": 'title = "Patients"'}),
        zipped({"xl/workbook.xml": "", "[Content_Types].xml": ""}),
        zipped(SOUND)[:-30],
        PREDICT,
        "",
    ],
    ids=range(6),
)
def test_other_files_are_not_taken_for_one(put, content):
    assert not is_archive(put("file.zip", content))


# Refusals


def link():
    member = zipfile.ZipInfo("link.csv")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


def with_field(archive, offset, value):
    """An archive with four bytes of its last member's entry in the central directory changed."""
    at = archive.rindex(b"PK\x01\x02") + offset
    return archive[:at] + struct.pack("<I", value) + archive[at + 4 :]


UNSOUND = {
    "climbs": (SOUND | {"../out.csv": ""}, "outside the archive's own folder. Put the files"),
    "climbs on Windows": (SOUND | {"a\\..\\..\\out.csv": ""}, "outside the archive's own folder"),
    "absolute": (SOUND | {"/out.csv": ""}, "outside the archive's own folder"),
    "on a drive": (SOUND | {"C:out.csv": ""}, "outside the archive's own folder"),
    "link": (SOUND | {link(): "../secret.csv"}, "is a link"),
    "twice": (SOUND | {"./IN.csv": ""}, "twice. Remove one"),
    "file and folder": (SOUND | {"in.csv/more.csv": ""}, "as a file and as a folder"),
    "deep": (SOUND | {"a/" * 20 + "b": ""}, "folders deep"),
    "long name": (SOUND | {"a" * 300: ""}, "cannot unpack"),
    "many": (SOUND | {f"{k}": "" for k in range(limits.ARCHIVE_MEMBERS)}, "over the limit of 2,000"),
    "no analysis": ({"in.csv": PATIENTS}, "holds no analysis file"),
    "two analyses": ({"a.toml": PREDICT, "b.toml": PREDICT}, 'several analysis files: "a.toml", "b.toml"'),
    "not TOML": (SOUND | {"analysis.toml": "input = in.csv"}, '"analysis.toml" is not valid TOML'),
    "nested": (SOUND | {"analysis.toml": PREDICT + "states" + ".a" * 30 + " = 1"}, "nests its values over 16 deep"),
    "an output": (SOUND | {"analysis.toml": PREDICT + 'output = "out.csv"'}, "never says where to write"),
    "cut short": (zipped(SOUND)[:-30], "damaged or cut short"),
    "damaged": (zipped(SOUND, zipfile.ZIP_STORED).replace(b"21221", b"11111"), "damaged or cut short"),
    "claims less": (with_field(zipped(SOUND | {"big": b"0" * 3 * MB}), 24, 10), "damaged or cut short"),
    "encrypted": (with_field(zipped(SOUND, zipfile.ZIP_STORED), 8, 1), "encrypted. Zip the files again"),
    "bzip2": (zipped(SOUND, zipfile.ZIP_BZIP2), "unusual method"),
    "large file": (SOUND | {"big": b"0" * (MB + 1)}, '"big" in "given.zip" unpacks to over 1 MiB'),
    "large": (SOUND | dict.fromkeys("ab", b"0" * MB), '^"given.zip" unpacks to over 2 MiB'),
}


@pytest.mark.parametrize("case", UNSOUND)
def test_an_unsound_archive_is_refused(reopen, tmp_path, case):
    archive, message = UNSOUND[case]
    with pytest.raises(InputError, match=message) as refusal:
        reopen(archive, MB, 2 * MB)
    assert tmp_path.name not in str(refusal.value)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["given.zip", "opened"]
    assert sum(path.stat().st_size for path in (tmp_path / "opened").rglob("*") if path.is_file()) <= 2 * MB


def test_an_archive_that_expands_too_far_is_refused(reopen, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_FREE_BYTES", MB)
    with pytest.raises(InputError, match="over 500 times its size"):
        reopen(SOUND | {"big": b"0" * 4 * MB})


PLACES = [
    "input = PATH",
    'input = ["in.csv", PATH]',
    "input = { usual = PATH }",
    *(f"{name} = PATH" for name in ("states", "totals", "cohort", "earnings", "consumption", "model", "tariff")),
    "value-set = PATH",
    "employment_rates = PATH",
    '[[scenario]]\nname = "Other"\nvalue_set = PATH',
    "[detected.made_for]\ntariff = PATH",
]


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(("path", "message"), [("../secret", "outside"), ("ABSOLUTE", "outside"), ("secret", "not in")])
def test_a_path_that_leads_to_no_file_of_the_archive_is_refused_unseen(reopen, put, monkeypatch, place, path, message):
    secret = put("secret", (FOLDER / "mvh-a1.json").read_bytes())
    monkeypatch.chdir(secret.parent)
    text = VALUE + place.replace("PATH", f"'{secret if path == 'ABSOLUTE' else path}'")
    looked_at = []
    real_stat = os.stat
    monkeypatch.setattr(os, "stat", lambda path, **more: looked_at.append(path) or real_stat(path, **more))
    with pytest.raises(InputError, match=f'secret", which is {message} the archive'):
        reopen(SOUND | {"analysis.toml": text})
    assert looked_at
    assert str(secret) not in map(os.path.abspath, looked_at)


@pytest.mark.parametrize("path", ["//host/share/in.csv", "..\\in.csv", "C:/in.csv", "a/../../opened/in.csv"])
@pytest.mark.parametrize("place", ["input = PATH", f"[sha256]\nPATH = '{'0' * 64}'"])
def test_no_other_way_of_writing_a_path_leads_out(reopen, place, path):
    with pytest.raises(InputError, match="outside the archive"):
        reopen(SOUND | {"analysis.toml": VALUE + place.replace("PATH", f"'{path}'")})
