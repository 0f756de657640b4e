"""What a report says of where its numbers came from: the files, the settings and the run summary."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

from prodloss import data
from prodloss.analyses.checksums import InputFile, sha256
from prodloss.analyses.options.base import Options
from prodloss.analyses.options.labels import by_label
from prodloss.errors import without_folders, worded
from prodloss.notes import RunSummary
from prodloss.reports.page import Provenance


def provenance_of(cases: Sequence[Options], files: Sequence[InputFile], summary: RunSummary) -> Provenance:
    """``cases`` are the options of the base case and then of any scenarios. A file that none names describes them."""
    uses: dict[Path, str] = {}
    for k, options in enumerate(cases):
        for label, value in _given(options):
            if isinstance(value, Path):
                uses.setdefault(value.absolute(), f"{label}, in a scenario" if k else label)
    read = [(uses.get(file.path, "Analysis file"), file.path.name, file.checksum()) for file in files]

    settings: dict[str, list[str]] = {}
    unfiled = []
    for label, value in _given(cases[0]):
        if isinstance(value, str | int | float):
            settings.setdefault(label, []).append(_printed_value(value))
        elif not isinstance(value, Path) or all(file.path != value.absolute() for file in files):
            unfiled.append((label, "", ""))
    return Provenance(
        [*read, *dict.fromkeys(unfiled)],
        [(label, "; ".join(values)) for label, values in settings.items()],
        summary.reworded(partial(in_print, cases)),
        any(checksum in _example_checksums() for _, _, checksum in read),
    )


def in_print(cases: Sequence[Options], text: str) -> str:
    """A note's sentence as a report has it: with options named by their labels, and files without their folders."""
    paths = [path for options in cases for path in options.input_paths()]
    return without_folders(paths, worded(text, by_label(type(cases[0]))))


def _given(options: Options) -> Iterator[tuple[str, object]]:
    """The label of each option that bears on the results and was set, with each item of its value."""
    for name in options.changed(type(options), besides=("intervals", "jobs", "engine")):
        about = options.declared()[name].about
        value = getattr(options, name)
        if not about.is_stored:
            continue
        if isinstance(value, dict):
            items = [f"{k}: {_printed_value(v)}" if isinstance(v, str | int | float) else v for k, v in value.items()]
        else:
            items = value if isinstance(value, list) else [value]
        yield from ((about.label, item) for item in items)


def _printed_value(value: str | float) -> str:
    """A value as it reads best, and the same whether it was typed or passed as a number."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else f"{value:.12g}"


@cache
def _example_checksums() -> set[str]:
    return {sha256(path) for path in data.EXAMPLES}
