"""The form that every HTML report takes, as one self-contained file."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from prodloss import __version__
from prodloss.chain.chain import Chain
from prodloss.files.atomic import replacing
from prodloss.notes import RunSummary
from prodloss.reports.formatting import Highlight, capitalised
from prodloss.reports.limits import assumptions_by_topic, main_limits, other_limits
from prodloss.reports.methods import citations
from prodloss.reports.readable import Readable

SCENARIOS = "Each scenario changes the base case as it says. The rest of this report is the base case."

_SAID_ELSEWHERE = (
    "Model",
    "Valuation",
    "Method",
    "Duration",
    "Patients",
    "Rows",
    "Problems",
    "Scenarios",
    "Inputs",
    "Wrote",
)
"""The parts of a run summary that a report has in its own words."""


@dataclass(frozen=True)
class Section:
    """A heading and a paragraph, with a plot or a table or both.

    Attributes
    ----------
    table : Readable or None
        A cell's later lines are set small. A row with nothing after its first cell heads those below it.
    half : bool
        Whether it takes half of the page's width, so that the next can stand beside it.
    """

    title: str
    text: str
    svg: str = ""
    alt: str = ""
    table: Readable | None = None
    half: bool = False

    @property
    def image(self) -> str:
        """The plot as a data URL."""
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg.encode()).decode()


@dataclass(frozen=True)
class Opening:
    """What a report starts with: the figures that a screen shows first, and what is ``left_out`` of them."""

    highlights: Sequence[Highlight]
    left_out: Sequence[str]


@dataclass(frozen=True)
class Report:
    """What one kind of analysis has to say.

    Attributes
    ----------
    headline : sequence of str
        The first is for a director, and is in money.
    limits : sequence of str
        Those that bear on the headline. The model's other limits come near the end.
    methods : sequence of str
        Paragraphs that can be pasted into a submission.
    """

    title: str
    headline: Sequence[str]
    limits: Sequence[str]
    results: Sequence[Section]
    inputs: Sequence[Section]
    methods: Sequence[str]
    chain: Chain


@dataclass(frozen=True)
class Provenance:
    """Where a report's numbers came from. Options are named in plain words throughout.

    Attributes
    ----------
    files : sequence of (use, name, checksum)
        The last two are empty for a table that was never a file.
    settings : sequence of (label, value)
        Those that are not at their defaults.
    is_synthetic : bool
        Whether an input is one of the bundled examples.
    """

    files: Sequence[tuple[str, str, str]]
    settings: Sequence[tuple[str, str]]
    summary: RunSummary
    is_synthetic: bool


def table_of(lines: Sequence[Sequence[str]], words: Sequence[int] = (0,), notes: Sequence[str] = ()) -> Readable:
    """A table from its lines, headers first, without the columns that are empty.

    ``words`` has the positions of the columns of words, before any column is dropped.
    """
    kept = [k for k in range(len(lines[0])) if any(line[k] for line in lines[1:])]
    headers, *rows = ([line[k] for k in kept] for line in lines)
    return Readable(headers, rows, [kept.index(k) for k in words if k in kept], notes)


def write_html(path: Path, opening: Opening, report: Report, provenance: Provenance) -> None:
    """Write the report as one file."""
    environment = Environment(loader=PackageLoader("prodloss.reports", "."), autoescape=True, undefined=StrictUndefined)
    summary = provenance.summary.without(*_SAID_ELSEWHERE)
    limits = main_limits(summary, report.limits)
    html = environment.get_template("page.html").render(
        highlights=opening.highlights,
        left_out=[capitalised(text) for text in opening.left_out],
        report=report,
        provenance=provenance,
        warnings=[capitalised(warning) for warning in summary.warnings],
        record=assumptions_by_topic(summary),
        limits=limits,
        other_limits=other_limits(limits),
        citations=citations(report.chain),
        version=__version__,
    )
    with replacing(path) as partial:
        partial.write_text(html, encoding="utf-8", errors="replace")
