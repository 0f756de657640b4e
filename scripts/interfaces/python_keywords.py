"""The keywords of the Python functions, with their types and their documentation."""

import inspect
import json
import re
import subprocess
import sys
import textwrap
from functools import partial
from pathlib import Path

from prodloss import ProductivityLossModel
from prodloss.analyses.options.base import SAME_AS, Declared, options_of
from prodloss.errors import in_python, worded

_FUNCTION = re.compile(
    r"(?P<opening>^def (?P<name>predict|value|trial|burden|workbook|run)\(\n(?P<by_position>.*?)^    \*,\n).*?"
    r"(?P<summary>^\) -> Result:\n.*?^    Other Parameters\n    -+\n).*?(?=^    Returns\n)",
    re.MULTILINE | re.DOTALL,
)
_SCORE_KEYWORDS = re.compile(r"(?<=# The command's options, which scripts/write_interfaces.py writes.\n)(    .*\n)*")
_WIDTH = 112


def contents(root: Path) -> dict[Path, str]:
    """The two modules, with their keywords written afresh."""
    api = root / "prodloss" / "api.py"
    scorer = root / "prodloss" / "scorer.py"
    score_keywords = _keywords("score", by_position=["input", "instrument"])
    fields = "".join(f"    {name}: {_annotation(option)}\n" for name, option in score_keywords.items())
    formatted = partial(_formatted, root)
    return {
        api: formatted(_FUNCTION.sub(_function, api.read_text(encoding="utf-8"))),
        scorer: formatted(_SCORE_KEYWORDS.sub(fields, scorer.read_text(encoding="utf-8"))),
    }


def _function(found: re.Match[str]) -> str:
    by_position = re.findall(r"^    (\w+):", found["by_position"], re.MULTILINE)
    keywords = _keywords(found["name"], ["input", *by_position])
    parameters = "".join(
        f"    {name}: {_annotation(each)} = {_default(name, each)},\n" for name, each in keywords.items()
    )
    return found["opening"] + parameters + found["summary"] + textwrap.indent(_documentation(keywords), "    ")


def _keywords(analysis: str, by_position: list[str]) -> dict[str, Declared]:
    """An analysis's options under their headings, and then the other names that some go by."""
    declared = options_of(analysis).declared()
    headings = list(dict.fromkeys(option.heading for option in declared.values()))
    in_groups = sorted(declared.values(), key=lambda option: headings.index(option.heading))
    keywords = {option.name: option for option in in_groups if option.name not in by_position}
    return keywords | {other: declared[name] for other, name in SAME_AS.items() if name in declared}


def _annotation(option: Declared) -> str:
    if option.choices and option.kind.in_python == "str" and option.name != "sex":  # which has many spellings
        return f"Literal[{', '.join(map(json.dumps, option.choices))}] | None"
    annotation = f"{option.kind.in_python} | None"
    return json.dumps(annotation) if ProductivityLossModel.__name__ in annotation else annotation


def _default(name: str, option: Declared) -> str:
    """None where it matters whether the keyword was given: it has another name, or an estimator can supply it."""
    if option.default is None or name in {*SAME_AS, *SAME_AS.values()}:
        return "None"
    if name in inspect.signature(ProductivityLossModel).parameters:
        return "None"
    return json.dumps(option.default) if isinstance(option.default, str) else repr(option.default)


def _documentation(keywords: dict[str, Declared]) -> str:
    groups: dict[str, list[str]] = {}
    for name, option in keywords.items():
        if name == option.name:
            names = ", ".join([name, *(other for other, same in SAME_AS.items() if same == name)])
            text = worded(option.about.help, in_python)
            if option.default not in (None, False) or type(option.default) is int:
                text += f" Default: {option.default}."
            described = textwrap.fill(text, _WIDTH, initial_indent="    ", subsequent_indent="    ")
            groups.setdefault(option.heading, []).append(f"{names}\n{described}\n")
    return "".join(f"**{heading}**\n\n{''.join(entries)}\n" for heading, entries in groups.items())


def _formatted(root: Path, source: str) -> str:
    command = [sys.executable, "-m", "ruff", "format", "-"]
    return subprocess.run(command, input=source, cwd=root, capture_output=True, encoding="utf-8", check=True).stdout
