"""Versioned JSON documents: checked loading and whole saving, whatever the schema."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from prodloss.errors import ModelFileError, quoted
from prodloss.files import limits
from prodloss.files.atomic import replacing


class Record(BaseModel):
    """A checked, immutable part of a document. An unknown key is an error, since it is probably a typo."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True, defer_build=True)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A record that an earlier release pickled lacks the fields added since, so those take their defaults."""
        stored = state["__dict__"]
        fields = {
            name: stored[name] if name in stored else field.get_default(call_default_factory=True)
            for name, field in type(self).model_fields.items()
            if name in stored or not field.is_required()
        }
        super().__setstate__(state | {"__dict__": fields | stored})


class Document(Record):
    """The top of a file. A subclass names its format, and the newest version that it reads and writes."""

    FORMAT: ClassVar[str]
    VERSION: ClassVar[int]
    KIND: ClassVar[str]

    format: str
    format_version: int

    def __repr__(self) -> str:
        return f"<{self.KIND} {quoted(getattr(self, 'name', ''))}>"

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read and check a file. Raises `ModelFileError`, naming the place that is wrong."""
        where = f"{cls.KIND} {quoted(path, 200)}"
        return cls.of_content(_read_json(Path(path), where), where)

    @classmethod
    def of_content(cls, content: object, where: str) -> Self:
        """Check what a file held. ``where`` names it in messages."""
        if not isinstance(content, dict) or content.get("format") != cls.FORMAT:
            raise ModelFileError(f'{where} is JSON, but lacks "format": "{cls.FORMAT}". Give a prodloss {cls.KIND}.')
        version = content.get("format_version")
        if type(version) is not int or version < 1:
            raise ModelFileError(f"{where} needs a whole number, such as 1, as its format_version. Mend that entry.")
        if version > cls.VERSION:
            raise ModelFileError(
                f"{where} has format_version {version}, and this release reads up to {cls.VERSION}. "
                "Upgrade prodloss to open it."
            )
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            first = error.errors()[0]
            place = quoted(".".join(_keys_in(content, first["loc"])) or "the top level", 200)
            cause = first["msg"].removeprefix("Value error, ")
            if first["type"] == "string_pattern_mismatch":
                cause = f"write it in lower case and without punctuation ({cause.lower()})"
            raise ModelFileError(
                f"{where} is damaged at {place}: {cause}. Mend that entry, or restore the file from its source."
            ) from None

    def to_json(self) -> str:
        """The file's text: one coefficient, or one row of a matrix, on each line."""
        return _layout(self.model_dump(mode="json", exclude_defaults=True), "") + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file whole, or not at all."""
        with replacing(Path(path)) as partial:
            partial.write_text(self.to_json(), encoding="utf-8", newline="\n")


def _keys_in(content: Any, location: Sequence[str | int]) -> Iterator[str]:
    """The keys that lead to an error. Pydantic puts among them the tag of a union, which is a value in the file."""
    for key in location:
        if isinstance(content, dict) and key not in content and key in content.values():
            continue
        yield str(key)
        with suppress(KeyError, IndexError, TypeError):
            content = content[key]


def _read_json(path: Path, where: str) -> Any:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.DOCUMENT_BYTES + 1)
    except OSError as error:
        raise ModelFileError(f"cannot read {where}: {error.strerror}. Check the path.") from None
    if len(raw) > limits.DOCUMENT_BYTES:
        raise ModelFileError(
            f"{where} is over the limit of {limits.size(limits.DOCUMENT_BYTES)}. Check that it is the right file."
        )
    if raw.startswith(b"\x80"):
        raise ModelFileError(
            f"{where} looks like a pickle, which prodloss never opens because it can run code. "
            "Give a JSON file, as prodloss fit and the save methods write."
        )
    try:
        content = json.loads(raw, object_pairs_hook=_without_repeats)
    except RecursionError:
        too_deep = True
    except UnicodeDecodeError:
        raise ModelFileError(f"{where} is not valid JSON, since it is not UTF-8 text. Save it as UTF-8.") from None
    except ValueError as error:
        raise ModelFileError(f"{where} is not valid JSON ({error}). Mend it, or restore it from its source.") from None
    else:
        too_deep = is_too_deep(content)
    if too_deep:
        raise ModelFileError(
            f"{where} is nested more than {limits.DOCUMENT_DEPTH} levels deep, the limit. "
            "Check that it is the right file."
        )
    return content


def is_too_deep(content: Any) -> bool:
    """Whether lists and tables are nested beyond the limit."""
    return _depth(content) > limits.DOCUMENT_DEPTH


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"the key {quoted(key)} appears twice in one object")
        content[key] = value
    return content


def _depth(content: Any) -> int:
    depth = 0
    level = [content]
    while level := [item for item in level if type(item) in (dict, list)]:
        depth += 1
        level = [child for item in level for child in (item.values() if isinstance(item, dict) else item)]
    return depth


def _layout(content: Any, indent: str) -> str:
    one_line = isinstance(content, dict) and content.keys() & {"term", "levels", "when"}
    if not isinstance(content, dict | list) or _depth(content) == 1 or one_line:
        return json.dumps(content, ensure_ascii=False)
    inner = indent + " "
    if isinstance(content, list):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in content) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {_layout(value, inner)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
