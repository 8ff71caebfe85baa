"""A first guess at participant and label from the names of files and folders."""

import re
from collections import Counter
from collections.abc import Sequence

_CODE = re.compile(
    r"(?<![a-z\d])(?:sub(?:j|ject)?|participant|proband|person|patient|vp|pp|id|p|s)"
    r"[-_ ]?\d+(?:[a-z]?(?![a-z\d])|(?=[a-z]{2}))",
    re.IGNORECASE,
)
_SUFFIXES = re.compile(r"(\.[A-Za-z][A-Za-z\d]{0,3})?(\.gz)?$", re.IGNORECASE)
_STAMP = re.compile(r"(?<!\d)20\d\d[-_.]?[01]\d[-_.]?[0-3]\d([-_ T]\d\d[-_.:]?\d\d([-_.:]?\d\d)?)?(?!\d)")
# Words that say what a file is, and not whose or of what.
_GENERIC = re.compile(
    r"raw\d*|data\d*|e[ck]g|rri?|ibi|hrv|physio|record(ings?)?|export|beats|signals?|labels|events|tags|obci|unisens|bvp|ppg",
    re.I,
)
# Devices and formats. A name of nothing else says only how a file was made.
_DEVICE = re.compile(
    r"[eb]df|wfdb|xdf|acq|csv|tsv|txt|text|xlsx|matlab|bids|iamp|biopac|bitalino|plux|opensignals|openbci|"
    r"polar|sensor|logger|faros|bittium|actiwave|movesense|shimmer|empatica|kubios",
    re.I,
)
_VERSION = re.compile(r"v?\d{1,2}(\.\d{1,2}){2,}|v\d+\.\d+", re.I)
_CONDITION = re.compile(
    r"rest\w*|base(line)?|stress\w*|recovery|task|maths?|pre|post|sitting|standing|exercise|tsst", re.I
)


def propose_names(relative_paths: Sequence[str]) -> list[tuple[str, str]]:
    """(participant, label) for each path. The label is empty where the names suggest none."""
    paths = [split_path(path) for path in relative_paths]
    shared = 0
    while paths and all(len(parts) > shared + 1 and parts[shared] == paths[0][shared] for parts in paths):
        shared += 1
    openings = Counter(_list_words(parts[-1])[0].casefold() for parts in paths if _list_words(parts[-1]))
    return [
        _read_bids(parts) or _read_code(parts, shared) or _guess(parts, shared, openings) for parts in paths
    ]


def split_path(path: str) -> list[str]:
    """Its folders, then its name without the suffix."""
    *folders, name = [part for part in re.split(r"[/\\]", path) if part] or [""]
    return [*folders, _SUFFIXES.sub("", name, count=1) or name]


def _list_words(text: str) -> list[str]:
    words = re.split(r"[-_ ]+|^\.", re.sub(r"\(\d+\)$", "", _STAMP.sub("", text)))
    words = [word for word in words if word and not (_GENERIC.fullmatch(word) or _VERSION.fullmatch(word))]
    return [] if all(map(_DEVICE.fullmatch, words)) else words


def _join(parts: Sequence[str]) -> str:
    """The words that are left of some names, parted as the user parted them."""
    mark = next((mark for mark in "_ -" for part in parts if mark in part.strip("_ -")), " ")
    return mark.join(word for part in parts for word in _list_words(part))


def _read_bids(parts: list[str]) -> tuple[str, str] | None:
    entities = dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z\d]+)", parts[-1]))
    if "sub" in entities and ("task" in entities or "ses" in entities):
        return f"sub-{entities['sub']}", entities.get("task") or entities["ses"]
    return None


def _read_code(parts: list[str], shared: int) -> tuple[str, str] | None:
    for at, part in enumerate(parts):
        code = _CODE.search(part)
        # A folder that all files share names the participant only if nothing further in does.
        if code and (at >= shared or not any(map(_CODE.search, parts[at + 1 :]))):
            rest = [other.replace(code[0], "") for other in parts[at:]]
            folders = [folder for folder in parts[shared:at] if _CONDITION.fullmatch(folder)]
            return code[0], _join(rest) or _join(folders)
    return None


def _guess(parts: list[str], shared: int, openings: Counter[str]) -> tuple[str, str]:
    telling = [part for part in parts[shared:] if _list_words(part)]
    words = [word for part in telling for word in _list_words(part)]
    others = [word for word in words if not _CONDITION.fullmatch(word)]
    if not others:
        folder = next((part for part in reversed(parts[:shared]) if _list_words(part)), None)
        return (folder, _join(telling)) if folder else (parts[-1], "")
    if len(others) < len(words):
        return others[0], "_".join(word for word in words if word is not others[0])
    if len(telling) > 1:
        return telling[0], _join(telling[1:])
    if len(words) > 1 and len(openings) > 1 and openings[words[0].casefold()] > 1:
        return words[0], _join([telling[0].replace(words[0], "", 1)])
    return _join(telling), ""
