"""What every analysis gives."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import polars as pl

from prodloss.analyses.checksums import InputFile, input_read
from prodloss.analyses.options.base import Options
from prodloss.analyses.options.labels import by_label
from prodloss.analyses.reading.guesses import Guesses
from prodloss.errors import InputError, in_python, option, without_folders, worded
from prodloss.files.atomic import check_targets
from prodloss.files.writing import check_format, write_table
from prodloss.inputs.selection import rows_kept
from prodloss.notes import RunSummary
from prodloss.reports.formatting import Highlight
from prodloss.reports.limits import main_limits
from prodloss.reports.plain_text import as_text, paragraph
from prodloss.reports.readable import Readable

if TYPE_CHECKING:
    from prodloss.files.frames import Frame
    from prodloss.reports.page import Report, Section

Kind = TypeVar("Kind", bound="Details")

DropInForm = Literal["live", "values"]


class Details:
    """What one kind of analysis keeps beside its table, so that it can be shown and written in other forms."""

    def readable(self, result: "Result") -> Readable:
        """The table, rounded and headed for a person."""
        return Readable.of_frame(result.frame)

    def write_table(self, result: "Result", path: Path, raw_text: bool) -> None:
        write_table([result.frame], path, raw_text=raw_text, bom=result.byte_order_mark)

    def brief_answer(self, result: "Result") -> list[str]:
        """The answer in the fewest words, for a screen that does not show the table."""
        return []

    def highlights(self, result: "Result") -> list[Highlight]:
        """The few figures that a screen shows first."""
        return []

    def plots(self, result: "Result") -> list["Section"]:
        """The plots that a screen shows, most telling first."""
        return []

    def problem_rows(self) -> Readable | None:
        """The first rows of the input that had a problem, if any had. Its reasons may name options."""
        return None

    def excluded(self) -> Readable | None:
        """The diagnoses of those who are in no result, if there are any, largest first."""
        return None

    def left_out(self, result: "Result") -> list[str]:
        """Sentences on how much of the input is in no result. They may name options."""
        return [each.text for each in result.summary.of_kind(rows_kept)]

    def write_report(self, result: "Result", path: Path) -> None:
        raise InputError("this result has no report. Its table and its assumptions are all that it holds.")

    def write_workbook(self, result: "Result", path: Path) -> None:
        raise InputError("this result has no workbook. Write its table to an .xlsx file instead.")

    def drop_in_forms(self) -> list[DropInForm]:
        """The forms in which the Drop-in of the user's own states can be written."""
        return []

    def write_drop_in(self, result: "Result", path: Path, form: DropInForm) -> None:
        """Write it in one of `drop_in_forms`."""
        raise NotImplementedError

    def write_document(self, result: "Result", path: Path) -> None:
        """Save the model file or the instrument file that the analysis made."""
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class Result:
    """The result of an analysis.

    Attributes
    ----------
    table : DataFrame
        The table that the command writes. It is a pandas frame, unless the input was a Polars one.
    draws : DataFrame or None
        Where the coefficients were drawn for the user to keep: one row a draw.
    assumptions : list of str
        How the input was read, and the choices in force. Report them beside the numbers.
    warnings : list of str
        What deserves a look before the numbers are used.
    psa : DataFrame or None
        Where there is a probabilistic sensitivity analysis: one row for each run and arm.
    scenarios : mapping of name to Result
        Where an analysis file has scenarios: each one's own result, the base case first.
    """

    table: "Frame"
    draws: "Frame | None"
    assumptions: list[str]
    warnings: list[str] = field(default_factory=list)
    psa: "Frame | None" = None
    scenarios: Mapping[str, "Result"] = field(default_factory=dict)

    # What the interfaces and the writers work from.
    frame: pl.DataFrame = field(default_factory=pl.DataFrame, kw_only=True, compare=False)
    """`table` as the analysis made it."""
    echoed: Sequence[str] = field(default=(), kw_only=True, compare=False)
    """The table's columns that repeat the input's own."""
    chosen_rows: Sequence[int] | None = field(default=None, kw_only=True, compare=False)
    """Where ``where`` chose some rows of a frame: their positions in it."""
    byte_order_mark: bool = field(default=False, kw_only=True, compare=False)
    """Whether a CSV file of the table needs one, to open in Excel as the input does."""
    summary: RunSummary = field(default_factory=RunSummary, kw_only=True, compare=False)
    options: Options = field(default_factory=Options, kw_only=True, compare=False)
    inputs: Sequence[InputFile] = field(default=(), kw_only=True, compare=False)
    details: Details = field(default_factory=Details, kw_only=True, compare=False)
    guesses: Guesses = field(default_factory=Guesses, kw_only=True, compare=False)
    changes: str = field(default="", kw_only=True, compare=False)
    """For a scenario: how it differs from the base case, with its options marked."""
    delivered: bool = field(default=False, kw_only=True, compare=False)
    """Whether the analysis sent its rows to the output as it made them."""

    @classmethod
    def of(
        cls, table: pl.DataFrame, summary: RunSummary, details: Details, draws: pl.DataFrame | None = None, **more: Any
    ) -> "Result":
        worded = summary.worded(in_python)
        assumptions = [line for lines in worded.sections.values() for line in lines]
        return cls(table, draws, assumptions, worded.warnings, frame=table, summary=summary, details=details, **more)

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write a self-contained HTML report."""
        self._write(self.details.write_report, Path(path), ".html")

    def write_workbook(self, path: str | os.PathLike[str]) -> None:
        """Write an Excel workbook. For a prediction or a valuation, its results are live formulas."""
        self._write(self.details.write_workbook, Path(path), ".xlsx")

    def write_page(self, path: Path, report: "Report", more: RunSummary | None = None) -> None:
        """Write an analysis's report, with where it came from. ``more`` describes any work that only it needed."""
        from prodloss.analyses.provenance import in_print, provenance_of
        from prodloss.reports.page import Opening, write_html

        cases = [each.options for each in self.scenarios.values()] or [self.options]
        whole = self.summary.without("Wrote")
        if more:
            whole = whole.without(*more.sections)
            whole.add(*more.notes)
        base = next(iter(self.scenarios.values()), self)
        left_out = base.details.left_out(base)
        whole = RunSummary([each for each in whole.notes if each.text not in left_out])
        opening = Opening(base.details.highlights(base), [in_print(cases, text) for text in left_out])
        write_html(path, opening, report, provenance_of(cases, self.inputs, whole))

    def scenario_details(self, kind: type[Kind]) -> dict[str, Kind]:
        """Each scenario's details, the base case's first, under its name and a line on what it changes."""
        wording = by_label(type(self.options), quotes=False)
        return {
            f"{' '.join(name.split())}\n{worded(each.changes, wording)}".strip(): each.details
            for name, each in self.scenarios.items()
            if isinstance(each.details, kind)
        }

    def summary_with_inputs(self) -> RunSummary:
        """The run summary for what is passed on: with each input file and its checksum, and with no folder."""
        cases = [self, *self.scenarios.values()]
        paths = [path for each in cases for path in each.options.input_paths()]
        lasting = self.summary.without("Wrote").reworded(partial(without_folders, paths))
        lasting.add(*map(input_read, self.inputs))
        return lasting

    def check_repeatable(self) -> None:
        """Refuse another pass over input that has changed, or that was a pipe."""
        for file in self.inputs:
            file.check_unchanged()
        if not all(path.is_file() or path.is_dir() for path in self.options.input_paths()):
            raise InputError(f"the input cannot be read a second time. Run the analysis again with {option('report')}.")

    def readable(self) -> Readable:
        """The table, rounded and headed for a person. With scenarios, one part for each."""
        if self.scenarios:
            return Readable.stacked("Scenario", {name: each.readable() for name, each in self.scenarios.items()})
        readable = self.details.readable(self)
        return replace(readable, limits=main_limits(self.summary, readable.limits))

    def __repr__(self) -> str:
        """The readable table, and any warnings. With the option ``explain``, the assumptions come first."""
        parts = [self._as_text()]
        if getattr(self.options, "explain", False):
            parts.insert(0, "\n".join(map(paragraph, self.assumptions)))
        parts += [paragraph(f"warning: {warning}") for warning in self.warnings]
        return "\n\n".join(parts)

    def _as_text(self) -> str:
        """A workbook's result has no table, and says where it was written."""
        readable = self.readable()
        if self.frame.width or readable.headers:
            return as_text(readable)
        written = self.summary.sections.get("Wrote")
        return f"Wrote {', '.join(written)}." if written else repr(self.table)

    def _repr_html_(self) -> str:
        if not self.frame.width:
            return self.table._repr_html_()  # type: ignore[operator]
        return self.readable().html(self.summary.worded(in_python))

    def _write(self, write: Callable[["Result", Path], None], path: Path, suffix: str) -> None:
        check_targets([path], [file.path for file in self.inputs])
        check_format(path, (suffix,))
        write(self, path)
