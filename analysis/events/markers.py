"""Events that the user picks among markers, written as `threat: S 1, S 2; safe: S 3`."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

from analysis.core.errors import NeedsInput
from analysis.core.recording import Marker
from analysis.core.spans import label_key, natural_key
from analysis.labels.events import is_device_note
from analysis.text.sheet import list_some

ALL = "all"
_EXAMPLE = "threat: A, B; safe: C"
# A name in quotation marks, in which one is doubled, or else a bare name; and the sign after it.
_NAME = re.compile(r'\s*(?:"(?P<quoted>(?:[^"]|"")*)"\s*|(?P<bare>[^:;,]*))(?P<sign>[:;,]|\Z)')
_MOST_LISTED = 30
_LACKS = re.compile(r"The (recording|log) has no marker ")

AnyMarker = TypeVar("AnyMarker", bound=Marker)


class NoSuchMarkers(NeedsInput):
    """None of the picked markers is there. `fault` says so, and lists those that are."""

    def __init__(self, fault: str, known: Collection[str]) -> None:
        super().__init__(f"{fault} Which are events (written as {_EXAMPLE})?", "event_markers", tuple(known))
        self.fault = fault


def write_event_markers(kinds: Mapping[str, str]) -> str:
    """From each picked marker to its kind. A marker with an empty kind is a kind of its own."""
    markers = defaultdict(list)
    for marker, kind in kinds.items():
        markers[kind.strip() or marker].append(marker)
    return "; ".join(
        _quote(kind) if own == [kind] else f"{_quote(kind)}: {', '.join(map(_quote, own))}"
        for kind, own in markers.items()
    )


def parse_event_markers(text: str, known: Collection[str] = ()) -> dict[str, str]:
    """From each picked marker to its kind. Those that are `known` take that spelling, and are “all”."""
    if label_key(text) == ALL:
        return {marker: marker for marker in known if not is_device_note(marker)}
    kinds: dict[str, str] = {}
    for kind, markers in _split(text):
        # A marker such as Keyboard:F1 may be typed without its quotation marks.
        if kind and len(markers) == 1 and (whole := _match(f"{kind}:{markers[0]}", known)):
            kind, markers = "", [whole]
        for marker in (_match(written, known) or written for written in markers):
            if label_key(kinds.setdefault(marker, kind or marker)) != label_key(kind or marker):
                raise _ask(f"“{marker[:60]}” is picked for two event types.", known)
    return kinds


def count_markers(markers: Iterable[Marker]) -> dict[str, int]:
    """How often each text comes, in its first spelling and in order of name."""
    spellings: dict[str, str] = {}
    counts = Counter(
        spellings.setdefault(label_key(marker.text), " ".join(marker.text.split()))
        for marker in markers
        if marker.text.strip() and math.isfinite(marker.time_s)
    )
    return {text: counts[text] for text in sorted(counts, key=natural_key)}


def pick_markers(
    markers: Sequence[AnyMarker], text: str, owner: str
) -> tuple[list[tuple[AnyMarker, str]], tuple[str, ...]]:
    """The picked markers with their kinds, and warnings. `owner` is "recording" or "log"."""
    known = count_markers(markers)
    kinds = parse_event_markers(text, known)
    warnings = []
    listed = f"It has: {list_some(known, _MOST_LISTED)}." if known else "It has no markers at all."
    if lacking := [f"“{marker[:60]}”" for marker in kinds if marker not in known]:
        warnings.append(f"The {owner} has no marker {list_some(lacking)}. {listed}")
    if len(lacking) == len(kinds):
        raise NoSuchMarkers(
            warnings[0] if lacking else f"The {owner} has no marker that is picked. {listed}", known
        )
    if label_key(text) == ALL and (notes := [f"“{marker}”" for marker in known if marker not in kinds]):
        warnings.append(f"The device’s notes on itself were not taken as events: {list_some(notes)}.")
    by_key = {label_key(marker): kind for marker, kind in kinds.items() if marker in known}
    picked = [(marker, by_key[key]) for marker in markers if (key := label_key(marker.text)) in by_key]
    return picked, tuple(warnings)


def tells_of_lack(warning: str) -> bool:
    """Whether it says that a picked marker is not there."""
    return bool(_LACKS.match(warning))


def _quote(name: str) -> str:
    is_plain = not re.search(r'[:;,"]', name) and label_key(name) != ALL and name == name.strip()
    return name if is_plain else '"{}"'.format(name.replace('"', '""'))


def _split(text: str) -> list[tuple[str, list[str]]]:
    """Each kind, which may be empty, with its markers. Only the first colon of each ends a kind."""
    groups: list[tuple[str, list[str]]] = []
    kind, markers, begun = "", [], ""
    for found in _NAME.finditer(text):
        name = begun + (
            found["bare"].strip() if found["quoted"] is None else found["quoted"].replace('""', '"')
        )
        begun = ""
        if found["sign"] != ":":
            markers += [name] if name else []
        elif kind or markers:
            begun = f"{name}:"
        else:
            kind = name
        if found["sign"] in (";", ""):
            if kind and not markers:
                raise _ask(f"No marker is given for “{kind[:60]}”.", ())
            groups.append((kind, markers))
            kind, markers = "", []
    return groups


def _match(written: str, known: Collection[str]) -> str | None:
    for simplify in (label_key, _shorten):
        matching = [marker for marker in known if simplify(marker) == simplify(written)]
        if len(matching) == 1:
            return matching[0]
    return None


def _shorten(marker: str) -> str:
    """People write S1 for “S  1”, 3 for “Trigger 3”, and image for “image.started”."""
    return re.sub(r"^trigger |\.(onsettime|started)$| ", "", label_key(marker))


def _ask(fault: str, known: Collection[str]) -> NeedsInput:
    return NeedsInput(
        f"{fault} Which markers are events (written as {_EXAMPLE})?", "event_markers", tuple(known)
    )
