"""The diagnoses of those who are in no result, largest first."""

from dataclasses import replace

from prodloss.errors import printable
from prodloss.inputs.values.tally import ByDiagnosis
from prodloss.reports.formatting import capitalised
from prodloss.reports.page import Section
from prodloss.reports.readable import SMALLEST_GROUP, Readable

MOST_DIAGNOSES = 20

_LONGEST_NAME = 80


def excluded_table(excluded: ByDiagnosis, noun: str, fewest: float = 0) -> Readable | None:
    """A row for each diagnosis and reason, and their total. ``noun`` is what is counted.

    Those past the first `MOST_DIAGNOSES`, and any with under the ``fewest``, are pooled in one row.
    """
    ranked = sorted(excluded.items(), key=lambda item: (-round(item[1], 6), item[0]))
    ranked = [(kind, people) for kind, people in ranked if people > 0]
    if not ranked:
        return None
    named = [(kind, people) for kind, people in ranked[:MOST_DIAGNOSES] if people >= fewest]
    rows = []
    remedies: dict[str, None] = {}
    for (diagnosis, reason), people in named:
        # A reason's "report" would be taken for the page that it stands on.
        cause, _, remedy = capitalised(reason.replace("the report", "RR0008")).partition("; ")
        rows.append([_name(diagnosis), _count(people), cause])
        if remedy:
            remedies[f"{cause}: {remedy}."] = None
    if others := ranked[len(named) :]:
        rows.append(["Others", _count(sum(people for _, people in others)), ""])
    if len(rows) > 1:
        rows.append(["Total", _count(sum(people for _, people in ranked)), ""])
    return Readable(["Diagnosis", noun.capitalize(), "Why excluded"], rows, words=(0, 2), notes=list(remedies))


def excluded_section(excluded: ByDiagnosis, noun: str) -> list[Section]:
    """That table for a report, which must not show a patient. There is none if it would name no diagnosis."""
    table = excluded_table(excluded, noun, SMALLEST_GROUP)
    if table is None or max(excluded.values()) < SMALLEST_GROUP:
        return []
    text = f"Each is as the input writes it, the largest first. None with fewer than {SMALLEST_GROUP} {noun} is named."
    return [Section("Excluded diagnoses", text, table=replace(table, notes=()))]  # remedies are for the analyst


def _name(diagnosis: str) -> str:
    name = " ".join(printable(diagnosis).split()) or "Not given"
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def _count(people: float) -> str:
    return f"{people:,.0f}" if people >= 1 else f"{people:.2g}"
