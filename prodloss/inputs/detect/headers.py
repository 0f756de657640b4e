"""Decide which column takes which role, from the headers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise

from prodloss.errors import InputError, listing, one_of, option, quoted
from prodloss.files.table import Layout
from prodloss.inputs.columns import column_named
from prodloss.inputs.detect.rivals import coherent, odd_one_out
from prodloss.inputs.detect.roles import Match, Role
from prodloss.inputs.values.cells import texts
from prodloss.inputs.values.headers import Words, key, words
from prodloss.notes import Note, Rank, note

COLUMN = option("columns")

_Set = dict[str, list[Match]]

_LONGEST_HEADER = 24  # words; anything longer is a title or a note
_HARMLESS = {"patient", "pt", "participant", "respondent", "subject", "baseline", "bl", "primary", "main"}
_HARMLESS |= {"principal", "code", "years", "yrs", "y", "in", "at"}
"""Words that leave the meaning of any header alone."""

_DERIVED = {"predicted", "change", "diff", "difference", "delta", "gain", "loss", "decrement", "lower", "upper"}
_DERIVED |= {"se", "sd", "missing", "date"}
"""Words that show a column to hold something about a value, and not the value."""


def affix_as_typed(affix: Words, header: str) -> str:
    """The words around a role's name, as a header spells them."""
    found = re.search(r"[\W_]*".join(map(re.escape, affix)), header, re.IGNORECASE)
    return found[0] if found else " ".join(affix)


class Vocabulary:
    """The spellings of some roles.

    Parameters
    ----------
    subject : str
        What is being read, such as ``HUI2``. Its words do not mark a column as something else.

    Attributes
    ----------
    together : tuple of str
        The roles that are one questionnaire's answers.
    """

    def __init__(self, roles: Iterable[Role], subject: str = "") -> None:
        self.roles = {role.name: role for role in roles}
        self.together = tuple(role.name for role in self.roles.values() if role.item)
        self._respellings = list(dict.fromkeys(role.respell for role in self.roles.values() if role.respell))
        self.subject = self.words(subject)
        self._spellings = {
            self.key(header): (role.name, self.words(header), header in role.variants)
            for role in self.roles.values()
            for header in (role.name, *role.headers, *role.variants)
        }

    def words(self, header: str) -> Words:
        """`words`, with one spelling for each name that has several."""
        for respell in self._respellings:
            header = respell(header[:400])
        return words(header)

    def key(self, header: str) -> str:
        return "".join(self.words(header))

    def match(self, column: str, header: str) -> Match | None:
        """The longest run of the header's words that spells a role."""
        parts = self.words(header)
        if len(parts) > _LONGEST_HEADER:
            return None
        for length in range(len(parts), 0, -1):
            for start in range(len(parts) - length + 1):
                if found := self._spellings.get(joined := "".join(parts[start : start + length])):
                    (role, spelling, variant) = found
                    affix = parts[:start] + parts[start + length :]
                    return Match(role, column, affix, spelling, joined == self.key(role), variant)
        return None

    def is_sibling(self, match: Match) -> bool:
        """Whether a header names the subject with another number, as ``hui3_pain`` does for HUI2."""
        own = {pair for pair in pairwise(self.subject) if pair[1].isdecimal()}
        theirs = {pair for pair in pairwise(match.affix) if pair[1].isdecimal() and pair[0] in dict(own)}
        return bool(theirs) and not theirs & own

    def count(self, cells: Sequence[str], named: Iterable[str] = ()) -> int:
        """How much a row looks like a header: the number of roles, and of ``named`` headers, in it."""
        matches = (self.match(cell, cell) for cell in cells if any(map(str.isalpha, cell)))
        found = {m.role for m in matches if m and (not m.affix or m.role in self.together)}
        doubtful = {name for name in found if self.roles[name].also_a_value}
        asked_for = {key(header) for header in named} & {key(cell) for cell in cells if cell}
        return len(found - doubtful) + bool(doubtful) + len(asked_for)


class Columns:
    """The columns of one table, by role.

    Parameters
    ----------
    explicit : mapping of role to header
        The user's own choices, which come first. An empty header means that no column has the role.
    prefix : str
        Words at the start or end of a header that pick among columns which share a role.
    """

    def __init__(
        self,
        layout: Layout,
        explicit: Mapping[str, str] | None = None,
        prefix: str | None = None,
        vocabulary: Vocabulary | None = None,
    ) -> None:
        self.layout = layout
        self.vocabulary = vocabulary or Vocabulary(())
        self.prefix = prefix
        self.explicit = {
            one_of(role, self.vocabulary.roles, f"the role in {COLUMN}"): header and self.named(header, COLUMN)
            for role, header in (explicit or {}).items()
        }
        self._rivals: dict[str, dict[str, None]] = defaultdict(dict)
        self._matches: dict[str, list[Match]] = defaultdict(list)
        for column, header in layout.headers.items():
            match = self._by_values(self.vocabulary.match(column, header)) or self._guess(column, header)
            if match and column not in self.explicit.values() and column not in layout.derived | layout.ignored:
                self._matches[match.role].append(match)

    def named(self, header: str, named_by: str) -> str:
        """The column that the user named, exactly or but for case and spacing."""
        return column_named(self.layout, header, named_by, self.vocabulary.key)

    def find(self, *roles: str) -> tuple[str, str] | None:
        """The role and column for the first of some alternative roles."""
        for role in roles:
            if self.explicit.get(role):
                return role, self.explicit[role]
        candidates = [m for role in roles if role not in self.explicit for m in self._matches[role]]
        prefixed = self._with_prefix(candidates)
        plain = [m for m in candidates if not m.affix]
        pool = prefixed or plain or [m for m in candidates if self._is_harmless(m)]
        if not pool:
            return None
        chosen = self._only([m for m in pool if m.role == pool[0].role])
        self._pass_over(chosen, [m for m in candidates if m in pool or (self._is_harmless(m) and not prefixed)])
        return chosen.role, chosen.column

    def set_of(self, roles: Words, complete: bool = True) -> dict[str, str] | None:
        """Columns for roles that belong together, and so must have the same words around them."""
        fixed = {role: self.explicit[role] for role in roles if self.explicit.get(role)}
        usable: dict[Words, _Set] = {}
        for numbered in (False, True):
            sets = self._sets(roles, numbered).items()
            usable = usable or {affix: s for affix, s in sets if not complete or len(s) + len(fixed) == len(roles)}
        if not usable:
            return fixed if fixed and (not complete or len(fixed) == len(roles)) else None
        exact = usable.get(self.vocabulary.words(self.prefix or ""))
        firsts = [next(iter(s.values()))[0] for s in usable.values()]
        if exact is None and len(usable) > 1:
            example = affix_as_typed(firsts[0].affix, self.layout.headers[firsts[0].column])
            raise InputError(
                f"{listing(m.column for m in firsts)} could each be {firsts[0].role}. Pick one set with "
                f"{option('prefix')}, for example {option('prefix', example)}, "
                f"or name columns with {option('columns', 'ROLE=HEADER')}."
            )
        chosen = exact or next(iter(usable.values()))
        members = self._members(chosen, fixed)
        self._pass_over(members[0], [m for m in firsts if m not in chosen.get(m.role, ())])
        found = fixed | {match.role: match.column for match in members}
        return {role: found[role] for role in roles if role in found}

    def set_aside(self, unwanted: Match, instead: Match | None = None) -> None:
        """Take a header out of the running, perhaps in favour of another."""
        self._matches[unwanted.role].remove(unwanted)
        if instead:
            self._pass_over(instead, [unwanted])

    def choices(self, used: Iterable[str]) -> list[Note]:
        """A note, if any of the ``used`` columns had rivals."""
        rivals = {column: list(self._rivals[column]) for column in used if self._rivals.get(column)}
        return [similar_headers(rivals)] if rivals else []

    def similar(self, roles: Sequence[str]) -> list[str]:
        """The columns whose headers spell one of some roles, whatever else they say."""
        return [match.column for role in roles for match in self._matches[role]]

    def missing(self, what: str, roles: Sequence[str], remedy: str) -> InputError:
        """The error for a role that no column has, with any near misses."""
        near = self.similar(roles)
        seen = f"Similar headers: {listing(near)}" if near else f"The columns are {listing(self.layout.headers)}"
        return InputError(f"no column holds {what}. {remedy}\n{seen}.")

    def absent_dimensions(self) -> list[str]:
        """The dimensions that the questionnaire's fullest set of headers lacks, if it has several."""
        dimensions = self.vocabulary.together
        sets = [s for numbered in (False, True) for s in self._sets(dimensions, numbered).values()]
        fullest: _Set = max(sets, key=len, default={})
        absent = [d for d in dimensions if not self.explicit.get(d) and d not in fullest]
        return absent if len(absent) < len(dimensions) - 1 else []

    def candidates(self, role: str) -> list[Match]:
        """The headers that may hold a role that `set_of` looks for."""
        foreign = _DERIVED | self.vocabulary.roles[role].foreign
        foreign -= {*self.vocabulary.words(self.prefix or ""), *self.vocabulary.subject}
        matches = [
            m
            for m in self._matches[role]
            if not foreign & set(m.affix) and (self.prefix or not self.vocabulary.is_sibling(m))
        ]
        return self._with_prefix(matches) if self.prefix else matches

    def _sets(self, roles: Words, numbered: bool) -> dict[Words, _Set]:
        """Headers by the words around them. If ``numbered``, one of those counts questions: "Q2 Self-care"."""
        sets: dict[Words, _Set] = defaultdict(lambda: defaultdict(list))
        for position, role in enumerate(roles):
            for match in [] if role in self.explicit else self.candidates(role):
                affix = match.affix
                renumbered = (
                    (*affix[:k], str(int(word) - position), *affix[k + 1 :])
                    for k, word in enumerate(affix)
                    if word.isdecimal()
                )
                for shared in renumbered if numbered else [affix]:
                    sets[shared][role].append(match)
        return sets

    def _members(self, chosen: _Set, fixed: Mapping[str, str]) -> list[Match]:
        """One header for each role of a set."""
        if not set(chosen) <= set(self.vocabulary.together):
            members = [self._only(matches) for matches in chosen.values()]
        else:
            named = (self.vocabulary.match(column, self.layout.headers[column]) for column in fixed.values())
            settled = [*filter(None, named), *(matches[0] for matches in chosen.values() if len(matches) == 1)]
            places = {column: place for place, column in enumerate(self.layout.headers)}
            size = len(chosen) + len(fixed)
            members = [self._sole(coherent(matches, settled, places, size)) for matches in chosen.values()]
            if odd := odd_one_out(members):
                other = next(match for match in members if match is not odd)
                raise InputError(
                    f"{quoted(odd.column)} is not headed like {quoted(other.column)} and the rest of its set, so it "
                    f"may be another question. Name the right column with {option('columns', odd.role + '=HEADER')}."
                )
        for member in members:
            self._pass_over(member, chosen[member.role])
        return members

    def _pass_over(self, chosen: Match, rivals: Iterable[Match]) -> None:
        self._rivals[chosen.column] |= dict.fromkeys(m.column for m in rivals if m.column != chosen.column)

    def _is_harmless(self, match: Match) -> bool:
        return set(match.affix) <= _HARMLESS | self.vocabulary.roles[match.role].harmless

    def _with_prefix(self, matches: Sequence[Match]) -> list[Match]:
        """Those that start or end with the prefix as it was typed, or else as it is respelled."""
        for split in (words, self.vocabulary.words):
            prefix = split(self.prefix or "")
            headers = ((m, split(self.layout.headers[m.column])) for m in matches)
            if found := [m for m, h in headers if prefix and prefix in (h[: len(prefix)], h[-len(prefix) :])]:
                return found
        return []

    def _only(self, matches: Sequence[Match]) -> Match:
        return self._sole([m for m in matches if m.canonical] or matches)

    @staticmethod
    def _sole(best: Sequence[Match]) -> Match:
        if len(best) > 1:
            raise InputError(
                f"{listing(m.column for m in best)} could each be {best[0].role}. Say which with {option('prefix')}, "
                f"or with {option('columns', best[0].role + '=HEADER')}."
            )
        return best[0]

    def _first_values(self, column: str) -> list[str]:
        return [text for text in texts(self.layout.sample(column)) if text]

    def _by_values(self, match: Match | None) -> Match | None:
        """A match, under another role if its column's values show that the header misleads."""
        mistaken_for = self.vocabulary.roles[match.role].mistaken_for if match else None
        if not (match and mistaken_for):
            return match
        other = mistaken_for(self._first_values(match.column))
        if other is None or other not in self.vocabulary.roles:
            return match
        own_words = {word for header in self.vocabulary.roles[other].headers for word in words(header)}
        return Match(other, match.column, tuple(word for word in match.affix if word not in own_words))

    def _guess(self, column: str, header: str) -> Match | None:
        sample = partial(self._first_values, column)
        for role in self.vocabulary.roles.values():
            if role.guess and (affix := role.guess(self.vocabulary.words(header), sample)) is not None:
                return Match(role.name, column, affix)
        return None


@note(Rank.READING, settled_by="columns")
def similar_headers(rivals: Mapping[str, Sequence[str]]) -> str:
    pairs = "; ".join(f"{quoted(column)} and not {listing(others, 3)}" for column, others in rivals.items())
    return f"Of similar headers, these were read: {pairs}. {COLUMN} names another."
