"""A saved analysis: one zip archive that holds an analysis file and every input.

An archive may come from someone else, so an analysis that is opened from one can read nothing but the archive's files.
"""

import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath

from prodloss.analyses import analysis_file
from prodloss.analyses.analysis_file import AnalysisFile, AnyOptions
from prodloss.analyses.checksums import InputFile, files_of
from prodloss.analyses.inputs import within
from prodloss.analyses.options.base import Options
from prodloss.analyses.reading.guesses import DETECT_AGAIN
from prodloss.analyses.result import Result
from prodloss.analyses.run import changed_inputs, other_versions, scenario_changes
from prodloss.errors import InputError, counted, files_by_name, listing, option, quoted
from prodloss.files.atomic import replacing
from prodloss.files.source import DAMAGE, is_system_file
from prodloss.files.unpacking import as_compared, is_readable, place_within, unpack
from prodloss.notes import Note, Rank, note

ANALYSIS_FILE = "analysis.toml"

_HEAD_BYTES = 4096


@dataclass(frozen=True)
class SavedAnalysis:
    """An archive that has been unpacked.

    Attributes
    ----------
    options : Options
        The base case, with its stored guesses. Its paths all lie in the folder that it was unpacked into.
    notes : list of Note
        Any input that has changed since it was saved, any other versions that saved it, and any scenarios.
    """

    options: Options
    notes: list[Note]
    file: AnalysisFile

    def with_guesses(self, options: AnyOptions) -> AnyOptions:
        """Other options of the same analysis, with those of the stored guesses that still hold for them."""
        return self.file.with_guesses(options)


def write_archive(result: Result, path: Path) -> None:
    """Save a result's analysis, which `prodloss run` repeats once it is unpacked."""
    read = {each.absolute() for each in result.options.input_paths()}
    inputs = [file for file in result.inputs if file.path in read]
    places = _places(inputs, result.options)
    text = analysis_file.as_text(result.options, inputs, result.guesses, lambda each: places[each.absolute()])
    sources = {place: source for source, place in places.items()}
    with (
        replacing(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.writestr(ANALYSIS_FILE, text.encode(errors="replace"))
        for file in inputs:
            file.check_unchanged()
        for place, source in sources.items():
            for part in files_of(source):
                archive.write(part, PurePosixPath(place, part.relative_to(source).as_posix()))


def _places(inputs: Sequence[InputFile], options: Options) -> dict[Path, str]:
    """Where each input goes. It keeps its name, which may name an arm, so one whose name is taken gets a folder.

    So does one whose name alone would be read as something else, as ``uk`` would. Copies of one file share a place.
    """
    names = {as_compared(file.path.name) for file in inputs}
    folders = (folder for number in count(2) if (folder := f"inputs-{number}") not in names)
    taken = {ANALYSIS_FILE}
    by_content: dict[tuple[str, str], str] = {}
    places = {}
    for file in inputs:
        name = file.path.name
        if "\\" in name or place_within(name) is None:
            raise InputError(f"a file in an archive cannot be called {quoted(name, 200)}. Rename it.")
        content = (name, file.checksum())
        if content not in by_content:
            is_free = as_compared(name) not in taken and _reads_as_a_path(file.path, options)
            by_content[content] = name if is_free else f"{next(folders)}/{name}"
            taken.add(as_compared(name))
        places[file.path] = by_content[content]
    return places


def _reads_as_a_path(path: Path, options: Options) -> bool:
    """Whether each option that names a file would take its bare name for a file's."""
    users = (each for name, each in options.declared().items() if path in map(Path.absolute, options.paths_of(name)))
    return all(each.kind.names_a_file(path.name) for each in users)


def is_archive(path: Path) -> bool:
    """Whether a file is a zip archive with an analysis file in it, and so not a zipped table or a workbook."""
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                place = PurePosixPath(member.filename.replace("\\", "/"))
                if _may_be_the_analysis(place) and (place.name == ANALYSIS_FILE or _has_a_format(archive, member)):
                    return True
    except (*DAMAGE, ValueError):
        pass
    return False


def _may_be_the_analysis(place: PurePosixPath) -> bool:
    return place.suffix.lower() == ".toml" and "__MACOSX" not in place.parts and not is_system_file(place.name)


def _has_a_format(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """Whether a TOML file starts as an analysis file does, in UTF-8 or UTF-16. One that cannot be read may be one."""
    if not is_readable(member):
        return True
    with archive.open(member) as file:
        return b"format_version" in file.read(_HEAD_BYTES).replace(b"\0", b"")


def open_archive(archive: Path, folder: Path, most_file_bytes: int, most_bytes: int) -> SavedAnalysis:
    """Unpack a saved analysis into an empty folder, and read it. A refusal may leave some files in the folder."""
    folder = folder.absolute()
    with files_by_name():
        place = _analysis_among(unpack(archive, folder, most_file_bytes, most_bytes), archive)
        with within(quoted(archive, 200)):
            _check_paths(folder, place)
            file = analysis_file.load(folder / place)
    base, *scenarios = file.cases
    inputs = [each for path in base.options.input_paths() if (each := InputFile.at(path))]
    notes = [*changed_inputs(file, inputs), *other_versions(file)]
    if scenarios:
        notes.append(scenarios_not_run(len(scenarios)))
        notes += [scenario_changes(case.name, case.changes) for case in scenarios]
    return SavedAnalysis(base.options, notes, file)


def _analysis_among(places: Sequence[PurePosixPath], archive: Path) -> PurePosixPath:
    """The TOML file that lies in the fewest folders. Any that lie deeper are inputs."""
    found = [place for place in places if _may_be_the_analysis(place)]
    if not found:
        raise InputError(
            f"{quoted(archive, 200)} holds no analysis file, whose name ends in .toml. Choose a saved analysis, or "
            "zip an analysis file with its inputs."
        )
    depth = min(len(place.parts) for place in found)
    found = [place for place in found if len(place.parts) == depth]
    found = [place for place in found if place.name == ANALYSIS_FILE] or found
    if len(found) > 1:
        raise InputError(
            f"{quoted(archive, 200)} holds several analysis files: {listing(map(str, found))}. Zip only one of them "
            "with its inputs."
        )
    return found[0]


def _check_paths(folder: Path, place: PurePosixPath) -> None:
    """Refuse an analysis file that names anything but the archive's files. Nothing outside ``folder`` is looked at."""
    for named in analysis_file.paths_named(folder / place):
        subject = f"{option(named.option) if named.option else '[sha256]'} names {quoted(named.path, 200)}"
        if place_within(named.path, place.parent) is None:
            raise InputError(
                f"{subject}, which is outside the archive. Zip that file with {quoted(place.name)}, and name it there "
                "by its path from that file."
            )
        if named.option and not os.path.exists(folder / place.parent / named.path):  # noqa: PTH110, which never raises
            remedy = DETECT_AGAIN if named.is_in_detected else f"Add it, or mend its name in {quoted(place.name)}."
            raise InputError(f"{subject}, which is not in the archive. {remedy}")


@note(Rank.READING, "Scenarios")
def scenarios_not_run(n_scenarios: int) -> str:
    return (
        f"Only the base case was opened, and saving it again keeps no scenario. To run the file's "
        f"{counted(n_scenarios, 'scenario')}, unpack the archive and use prodloss run."
    )
