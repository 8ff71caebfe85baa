"""What a study's members choose to compare.

Each field of `Choices` is at once a flag of `hrvweb study`, a keyword of `hrvweb.study`, a field of the API
and a name in the form of the page "What to compare".
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from analysis.core.errors import InputError

Kind = Literal["pairs", "metrics", "names", "name", "mapping", "switch"]


@dataclass(frozen=True)
class Option:
    """How a choice is asked for. `keyword` is its name in Python and as a flag, where that is another."""

    kind: Kind
    help: str
    keyword: str = ""


def _about(kind: Kind, help: str, keyword: str = "") -> dict[str, Option]:
    return {"option": Option(kind, help, keyword)}


@dataclass(frozen=True)
class Choices:
    """Conditions are named as they are after pooling. Which of them to compare is the setting `compare`."""

    pairs: tuple[tuple[str, str], ...] = field(
        default=(),
        metadata=_about("pairs", "Two conditions, from the first to the second. Default: all.", "pair"),
    )
    metrics: tuple[str, ...] = field(
        default=(), metadata=_about("metrics", "The metrics to test. Default: all.")
    )
    primary: tuple[str, ...] = field(
        default=(), metadata=_about("metrics", "What the report is about. Default: hr_bpm, ln_rmssd, ln_hf.")
    )
    pool: Mapping[str, str] = field(
        default_factory=dict, metadata=_about("mapping", "A label, and the one that it counts as.")
    )
    pool_numbered: bool = field(
        default=False, metadata=_about("switch", "Count “rest 1” and “rest 2” as “rest”.")
    )
    group_by: str = field(
        default="", metadata=_about("name", "The attribute that forms the groups. Default: group.")
    )
    covariates: tuple[str, ...] = field(
        default=(), metadata=_about("names", "Attributes, scores or metrics that the model adjusts for.")
    )
    ignored_scores: tuple[str, ...] | None = field(
        default=None, metadata=_about("names", "Columns to leave out. Default: a survey tool's own.")
    )
    robustness: bool = field(
        default=False, metadata=_about("switch", "Repeat the reported contrasts under other processing.")
    )

    @classmethod
    def from_plain(cls, given: Mapping[str, Any]) -> "Choices":
        """From JSON, flags or keywords. What is absent or None keeps its default."""
        chosen = {
            name: _READERS[option.kind](given[name])
            for name, option in OPTIONS.items()
            if given.get(name) is not None
        }
        return cls(**chosen)

    def as_plain(self) -> dict[str, Any]:
        """As JSON would give it back."""
        return {name: _as_lists(getattr(self, name)) for name in OPTIONS}


OPTIONS: Mapping[str, Option] = {choice.name: choice.metadata["option"] for choice in fields(Choices)}
# From a keyword of `hrvweb.study` to its field.
KEYWORDS = {option.keyword or name: name for name, option in OPTIONS.items()}


def _read_names(given: str | Sequence[str]) -> tuple[str, ...]:
    names = given.split(",") if isinstance(given, str) else given
    return tuple(name.strip() for name in names if name.strip())


def _read_metrics(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(word for name in _read_names(given) for word in name.split())


def _read_pairs(given: Sequence[Any]) -> tuple[tuple[str, str], ...]:
    is_one_pair = bool(given) and isinstance(given[0], str)
    pairs = [given] if is_one_pair else given
    if any(len(pair) != 2 for pair in pairs):
        raise InputError('A pair is two labels, such as ("rest", "maths").')
    return tuple((a, b) for a, b in pairs)


_READERS: Mapping[Kind, Any] = {
    "pairs": _read_pairs,
    "metrics": _read_metrics,
    "names": _read_names,
    "name": str,
    "mapping": dict,
    "switch": bool,
}


def _as_lists(value: Any) -> Any:
    return [_as_lists(part) for part in value] if isinstance(value, tuple) else value
