"""How a save keeps from overwriting a newer one.

A form carries a fingerprint of each value that it showed, and an ETag those of a route's fields. Set against
them, the values that are sent tell what this user changed, and those that are stored what others did.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html

from hrvweb.common.refusals import Conflict

# By a key that stays the same when things are renamed or reordered. A blank may be left out.
Values = Mapping[str, Any]
# From a key and a value to the thing's name and that value, both as a user knows them.
Wording = Callable[[str, Any], tuple[str, str]]

FIELD = "seen"
# With a key after it, the name of a control that replaces that key's fingerprint.
SETTLED = "seen:"
_MOST_IN_A_SENTENCE = 5
_LONGEST_QUOTE = 200


@dataclass(frozen=True)
class Difference:
    """One thing that this user changed. Each mark, sent as what was seen, makes that side prevail."""

    key: str
    title: str
    theirs: str
    yours: str
    keep_theirs: str
    keep_yours: str

    def __str__(self) -> str:
        return f"it is now “{_shorten(self.theirs)}”, and you sent “{_shorten(self.yours)}”."


class Clash(Conflict):
    """Someone else changed the same things. `others` are this user's changes that are not in dispute."""

    def __init__(self, disputed: list[Difference], others: list[Difference]) -> None:
        listed = " ".join(f"{one.title}: {one}" for one in disputed[:_MOST_IN_A_SENTENCE])
        super().__init__(f"Nothing was saved, as someone changed this after you read it. {listed}")
        self.disputed, self.others = disputed, others


@dataclass(frozen=True)
class Seen:
    """What a user was shown, and when. Without `marks`, they count as having seen what is stored now."""

    marks: Mapping[str, str] | None = None
    at: datetime | None = None

    @classmethod
    def of(cls, shown: Values) -> "Seen":
        marks = {key: mark for key, value in shown.items() if (mark := fingerprint(value))}
        return cls(marks, timezone.now())

    @classmethod
    def in_form(cls, request: HttpRequest) -> "Seen":
        if FIELD not in request.POST:
            return cls()
        settled = {
            name.removeprefix(SETTLED): mark
            for name, mark in request.POST.dict().items()
            if name.startswith(SETTLED)
        }
        try:
            at, marks = json.loads(request.POST.get(FIELD, ""))
            return cls({**marks, **settled}, datetime.fromisoformat(at).astimezone())
        except (ValueError, TypeError) as error:
            raise BadRequest("The form does not say what it showed.") from error

    @classmethod
    def in_header(cls, request: Any, fields: Iterable[str]) -> "Seen":
        """From If-Match, which holds an `etag` of these fields."""
        tag = read_if_match(request)
        if tag in ("", "*"):
            return cls()
        keys, marks = sorted(fields), tag.split(".")
        if len(marks) != len(keys):
            raise Conflict("If-Match holds no version of this route. Send the ETag that its GET gave.")
        return cls(dict(zip(keys, marks, strict=True)))

    def as_text(self) -> str:
        return json.dumps([str(self.at), self.marks], separators=(",", ":"))

    def showed(self, key: str, value: Any) -> bool:
        return self.marks is None or self.marks.get(key, "") == fingerprint(value)

    def differs(self, key: str, sent: Any) -> bool:
        """Whether the user may have changed it."""
        return self.marks is None or not self.showed(key, sent)

    def changes(self, sent: Values, stored: Values, word: Wording | None = None) -> dict[str, Any]:
        """Those of the values sent that are to be written. Raises `Clash` if one would overwrite another's.

        Read `stored` under the lock that the writing holds.
        """
        changes = {
            key: value
            for key, value in sent.items()
            if fingerprint(value) != fingerprint(stored.get(key)) and self.differs(key, value)
        }
        disputed = {key for key in changes if not self.showed(key, stored.get(key))}
        if not disputed:
            return changes
        listed = [_compare(key, stored.get(key), value, word or _word) for key, value in changes.items()]
        raise Clash(
            [one for one in listed if one.key in disputed], [one for one in listed if one.key not in disputed]
        )


def seen_input(shown: Values, request: HttpRequest | None = None) -> str:
    """A form's hidden control. Give `request` if a refused form is shown again, with its typing."""
    seen = Seen.in_form(request) if request and FIELD in request.POST else Seen.of(shown)
    return format_html('<input type="hidden" name="{}" value="{}">', FIELD, seen.as_text())


def read_if_match(request: Any) -> str:
    """Without its quotes, or the mark that a proxy may add."""
    return request.headers.get("If-Match", "").removeprefix("W/").strip('" ')


def etag(fields: Values) -> str:
    return '"' + ".".join(fingerprint(fields[name]) for name in sorted(fields)) + '"'


def fingerprint(value: Any) -> str:
    """Empty for a blank."""
    plain = _normalise(value)
    if plain in (None, ""):
        return ""
    return hashlib.blake2b(json.dumps(plain, sort_keys=True).encode(), digest_size=6).hexdigest()


def describe_value(value: Any) -> str:
    """For the history, and for two values side by side. Empty for a blank."""
    match _normalise(value):
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case list() as parts:
            return ", ".join(map(describe_value, parts))
        case dict() as parts:
            return "; ".join(f"{name}: {describe_value(part)}" for name, part in parts.items())
        case plain:
            return str(plain)


def _normalise(value: Any) -> Any:
    """Without what a browser or a JSON library changes on the way."""
    match value:
        case str():
            return value.replace("\r\n", "\n").strip()
        case float() if value.is_integer() and abs(value) < 1e15:
            return int(value)
        case list() | tuple():
            return [_normalise(part) for part in value]
        case Mapping():
            return {name: _normalise(part) for name, part in value.items()}
    return value


def _word(key: str, value: Any) -> tuple[str, str]:
    return key, describe_value(value)


def _compare(key: str, stored: Any, sent: Any, word: Wording) -> Difference:
    title, yours = word(key, sent)
    return Difference(key, title, word(key, stored)[1], yours, fingerprint(sent), fingerprint(stored))


def _shorten(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
