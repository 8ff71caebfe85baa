"""Which condition or column a word stands for.

Files, edits and runs keep their words. A word means what it meant when it came into the study, so it follows
its condition through any renaming, even if another has since taken the name.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Generic, TypeVar

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from hrvweb.studies.models import Label, Named

Row = TypeVar("Row", bound=Named)
LONGEST_NAME = 100
_ALWAYS = datetime.min.replace(tzinfo=UTC)


class Names(Generic[Row]):
    """A word stands for the last to take that name before `at`, or failing that for the first after it."""

    def __init__(
        self, rows: Iterable[Row], at: datetime | None = None, key: Callable[[str], str] = label_key
    ) -> None:
        self._key, self._at = key, at
        self._first: dict[str, Row] = {}
        self._meant: dict[str, Row] = {}
        namings = [(since, name, row) for row in rows for name, since in _list_names(row)]
        for since, name, row in sorted(namings, key=lambda naming: naming[0]):
            self._first.setdefault(key(name), row)
            if at is None or since <= at or key(name) not in self._meant:
                self._meant[key(name)] = row

    def find(self, word: str) -> Row | None:
        return self._meant.get(self._key(word))

    def present(self, word: str) -> str:
        """The name that it has now. An unknown word stays as it is."""
        row = self.find(word)
        return row.name if row else word

    def since(self, word: str) -> str:
        """Like `present`, but it follows only a renaming after `at`. For words that may name other things."""
        row = self.find(word)
        is_renamed = row and row.named_at and self._at and row.named_at > self._at
        return row.name if row and is_renamed else word

    @property
    def renames(self) -> dict[str, str]:
        """From the key of each word that is no longer its thing's name, to that name."""
        return {key: row.name for key, row in self._meant.items() if key != self._key(row.name)}

    @property
    def passed_on(self) -> dict[str, str]:
        """From the key of each word that first stood for another thing, to that thing's present name."""
        return {key: row.name for key, row in self._first.items() if row is not self._meant[key]}


def index_sheet_names(labels: Iterable[Label]) -> dict[str, str]:
    """From each of their `sheet_names` to the present name. One that stands for several stands for none."""
    owners = defaultdict(set)
    for label in labels:
        for name in label.sheet_names:
            owners[label_key(name)].add(label.name)
    return {key: names.pop() for key, names in owners.items() if len(names) == 1}


def index_former_labels(labels: Iterable[Label]) -> dict[str, str]:
    """From every other word by which a sheet may know a condition, to its present name."""
    conditions = list(labels)
    return index_sheet_names(conditions) | Names(conditions).renames


def find_free_name(name: str, taken: Iterable[str]) -> str:
    """For a thing that is out of sight, when another is to have its name."""
    keys, free, number = set(map(label_key, taken)), f"{name} (earlier)", 1
    while label_key(free) in keys:
        number += 1
        free = f"{name} (earlier {number})"
    return free


def check_name(kind: str, text: str) -> str:
    """The name of a session, a factor or a level, tidied. It may be empty."""
    name = " ".join(text.replace("\0", "").split())
    if len(name) > LONGEST_NAME:
        raise InputError(f"The {kind} “{name[:40]}…” has over {LONGEST_NAME} letters. Shorten it.")
    return name


def rename_by(renames: Mapping[str, str]) -> Callable[[str], str]:
    """For the hooks: from an old name, in any spelling, to the new one. Other words stay."""
    by_key = {label_key(old): new for old, new in renames.items()}
    return lambda word: by_key.get(label_key(word), word)


def _list_names(row: Named) -> Iterator[tuple[str, datetime]]:
    for name, since in row.former_names:
        yield name, datetime.fromisoformat(since) if since else _ALWAYS
    yield row.name, row.named_at or _ALWAYS
