"""What a user says about a sheet. The pages, the API, the flags and Python all fill this one record."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from analysis.core.errors import InputError
from analysis.text.numbers import is_missing, is_number

PARTICIPANT = "participant"
SESSION = "session"
CONDITION = "condition"
ATTRIBUTE = "attribute"
SCORE = "score"
EXCLUSION = "exclusion"
UNUSED = "unused"
# These say whose a row is, and of when. A sheet has at most one column of each.
KEYS = (PARTICIPANT, SESSION, CONDITION)
ROLES = (*KEYS, ATTRIBUTE, SCORE, EXCLUSION, UNUSED)

NUMBER = "number"
TEXT = "text"
# For a column that says whether its row is excluded. One of text gives the reason.
YES_EXCLUDES = "yes-excludes"
NO_EXCLUDES = "no-excludes"
TYPES = (NUMBER, TEXT, YES_EXCLUDES, NO_EXCLUDES)

EVERY_COLUMN = "*"


@dataclass(frozen=True)
class Corrections:
    """What is left out stays as proposed."""

    # By heading.
    column_roles: Mapping[str, str] = field(default_factory=dict)
    column_types: Mapping[str, str] = field(default_factory=dict)
    # By heading, or under `EVERY_COLUMN`. They take the place of the proposed ones.
    missing_codes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # From the sheet's word to the study's. Rows whose word leads to an empty one are not used.
    match_participants: Mapping[str, str] = field(default_factory=dict)
    match_conditions: Mapping[str, str] = field(default_factory=dict)
    match_sessions: Mapping[str, str] = field(default_factory=dict)
    # As a spreadsheet numbers it.
    heading_row: int | None = None

    @classmethod
    def from_plain(cls, plain: Any) -> "Corrections":
        """From JSON or from keywords. Raises `InputError` for what is no correction."""
        if not isinstance(plain, Mapping) or any(name not in NAMES for name in plain):
            raise InputError(f"The corrections of a sheet are an object with some of: {', '.join(NAMES)}.")
        given = {name: value for name, value in plain.items() if value is not None}
        row = given.pop("heading_row", None)
        if row is not None and not str(row).isdecimal():
            raise InputError(f"heading_row is the number of a row, such as 3, not “{row}”.")
        if not isinstance(given.get("missing_codes", {}), Mapping):
            given["missing_codes"] = {EVERY_COLUMN: given["missing_codes"]}
        parts = {name: _read_mapping(name, value) for name, value in given.items()}
        return cls(**parts, heading_row=None if row is None else int(row))

    def as_plain(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}

    def matches(self, role: str) -> Mapping[str, str]:
        """Of one of the `KEYS`."""
        return getattr(self, f"match_{role}s")

    @property
    def headings(self) -> list[str]:
        """Those that it names."""
        named = [*self.column_roles, *self.column_types, *self.missing_codes]
        return [heading for heading in dict.fromkeys(named) if heading != EVERY_COLUMN]


UNCORRECTED = Corrections()
NAMES = tuple(one.name for one in fields(Corrections))


def _read_mapping(name: str, given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} leads from a sheet’s words to yours. Give it as a dictionary.")
    if name == "missing_codes":
        return {str(heading): _read_codes(codes) for heading, codes in given.items()}
    words = {str(key): "" if value is None else str(value).strip() for key, value in given.items()}
    allowed = {"column_roles": ROLES, "column_types": TYPES}.get(name)
    if not allowed:
        return words
    words = {heading: UNUSED if word == "not used" else word for heading, word in words.items()}
    for heading, word in words.items():
        if word not in allowed:
            raise InputError(f"The column “{heading}” cannot be “{word}”. Choose from: {', '.join(allowed)}.")
    return words


def _read_codes(codes: Any) -> list[str]:
    listed = (
        codes if isinstance(codes, list | tuple | set) else str("" if codes is None else codes).split(",")
    )
    return [part for code in listed for part in _split_numbers(str(code).strip())]


def _split_numbers(code: str) -> list[str]:
    """Spaces part "-99 0" into two codes, and leave "no answer" one."""
    parts = code.split()
    return parts if all(is_number(part) or is_missing(part) for part in parts) else [code]
