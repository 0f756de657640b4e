"""The small faults that mutmut can put into a module.

mutmut's own runner passes over constants, properties and cached functions, where many of our numbers are. So its
operators are applied here, to the whole of a module. Three kinds of mutant are left out. A changed string is mostly
a change of wording. A value replaced by None, or a positional argument dropped, nearly always crashes, which would
flatter the tests. ``frozen=`` and ``strict=`` guard against a later mistake, and change no result by themselves.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import unified_diff
from itertools import pairwise
from pathlib import Path

import libcst as cst
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation import mutators

_LEFT_OUT = (
    mutators.operator_string,
    mutators.operator_dict_arguments,
    mutators.operator_assignment,
    mutators.operator_lambda,
    mutators.operator_arg_removal,
)


@dataclass(frozen=True)
class Mutant:
    """One change to the module at ``path``.

    Attributes
    ----------
    lines : range
        Those of the statement that holds it.
    route : tuple of nodes
        From the module down to the node that gives way to the ``replacement``.
    """

    path: Path
    lines: range
    text: str
    route: tuple[cst.CSTNode, ...]
    replacement: cst.CSTNode

    @property
    def function(self) -> str:
        """The qualified name of the outermost function whose body holds it, or "" if there is none."""
        names = []
        for node, child in pairwise(self.route):
            if isinstance(node, cst.ClassDef):
                names.append(node.name.value)
            elif isinstance(node, cst.FunctionDef):
                return ".".join([*names, node.name.value]) if child is node.body else ""
        return ""

    def source(self) -> str:
        """The whole module, with the change."""
        return self.route[0].visit(_Change(self)).code

    def describe(self) -> str:
        """The file, and the lines before and after. It has no line numbers, so it outlasts edits elsewhere."""
        difference = list(unified_diff(self.text.splitlines(), self.source().splitlines(), n=0))[2:]
        changed = [f"{line[0]} {line[1:].strip()}" for line in difference if line[0] in "-+"]
        return "\n".join([self.path.as_posix(), *changed])

    def is_among(self, descriptions: Collection[str]) -> bool:
        """Whether it is one of these. Only a mutant whose statement they quote is worth describing."""
        statement = self.text.splitlines()[self.lines.start - 1 : self.lines.stop - 1]
        quoted = set("\n".join(descriptions).splitlines())
        return any(f"- {line.strip()}" in quoted for line in statement) and self.describe() in descriptions


class _Change(cst.CSTTransformer):
    """Makes a mutant's change, and looks into no node off its route."""

    def __init__(self, mutant: Mutant) -> None:
        self._mutant = mutant

    def on_visit(self, node: cst.CSTNode) -> bool:
        return node in self._mutant.route

    def on_leave(self, original_node: cst.CSTNode, updated_node: cst.CSTNode) -> cst.CSTNode:
        return self._mutant.replacement if original_node is self._mutant.route[-1] else updated_node


def mutants_of(path: Path) -> Iterator[Mutant]:
    """Every mutant of one file, in the order of its source."""
    text = path.read_text(encoding="utf-8")
    wrapper = MetadataWrapper(cst.parse_module(text))
    positions = wrapper.resolve(PositionProvider)
    for route in _routes(wrapper.module):
        for replacement in _replacements(route[-1]):
            span = positions[next(node for node in reversed(route) if isinstance(node, cst.BaseStatement))]
            yield Mutant(path, range(span.start.line, span.end.line + 1), text, route, replacement)


def _routes(*route: cst.CSTNode) -> Iterator[tuple[cst.CSTNode, ...]]:
    """The route to each node outside a type annotation, from the last of ``route`` down."""
    node = route[-1]
    if isinstance(node, cst.Annotation) and not _has_limits(node):
        return
    if isinstance(node, cst.Arg) and _is_guard(node):
        return
    yield route
    for child in node.children:
        yield from _routes(*route, child)


def _has_limits(annotation: cst.Annotation) -> bool:
    """Whether pydantic enforces limits that the annotation states, as in ``Annotated[int, Field(ge=0)]``."""
    return "Field(" in cst.Module([]).code_for_node(annotation.annotation)


def _is_guard(argument: cst.Arg) -> bool:
    return argument.keyword is not None and argument.keyword.value in ("frozen", "strict")


def _replacements(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    for kind, operator in mutators.mutation_operators:
        if isinstance(node, kind) and operator not in _LEFT_OUT:
            yield from operator(node)
    if isinstance(node, cst.Call):
        for dropped in node.args:
            if dropped.keyword and not _is_guard(dropped):
                yield node.with_changes(args=[argument for argument in node.args if argument is not dropped])
