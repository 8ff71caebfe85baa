"""What a study's members choose to compare.

Each field of `Choices` is at once a flag of `hrvweb study`, a keyword of `hrvweb.study`, a field of the API
and a name in the form of the page "What to compare", or of "What the paper shows".
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Literal

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.metrics.catalogue import METRICS
from analysis.statistics.linear import BETWEEN

Kind = Literal["pairs", "metrics", "outcomes", "names", "name", "mapping", "levels", "one-of", "switch"]
ABSOLUTE, PERCENT = CHANGES = "absolute", "percent"
MOST_WITHIN, MOST_BETWEEN = 3, 2
PLANE, TRAJECTORIES = FURTHER_FIGURES = "plane", "trajectories"
# In millimetres: one column of a journal, and two.
FIGURE_WIDTHS = "85", "175"


@dataclass(frozen=True)
class Option:
    """How a choice is asked for. `keyword` is its name in Python and as a flag, where that is another."""

    kind: Kind
    help: str
    keyword: str = ""
    # How a flag's value is written, unless as others of its kind.
    shape: str = ""
    # For the kind "one-of".
    values: tuple[str, ...] = ()
    # Whether it is about what the paper shows, and not about what is compared.
    of_paper: bool = False


def _about(kind: Kind, help: str, keyword: str = "", **details: Any) -> dict[str, Option]:
    return {"option": Option(kind, help, keyword, **details)}


_about_paper = partial(_about, of_paper=True)


@dataclass(frozen=True)
class Choices:
    """Conditions are named as they are after pooling. Which of them to compare is the setting `compare`."""

    pairs: tuple[tuple[str, str], ...] = field(
        default=(),
        metadata=_about(
            "pairs", "Two conditions or event types, from the first to the second. Default: all.", "pair"
        ),
    )
    metrics: tuple[str, ...] = field(
        default=(), metadata=_about("metrics", "The metrics to test. Default: all.")
    )
    primary: tuple[str, ...] = field(
        default=(),
        metadata=_about(
            "outcomes", "The metrics or scores that the report is about. Default: hr_bpm, ln_rmssd, ln_hf."
        ),
    )
    pool: Mapping[str, str] = field(
        default_factory=dict, metadata=_about("mapping", "A condition, and the one that it counts as.")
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
    within: tuple[str, ...] = field(
        default=(),
        metadata=_about(
            "names",
            "Up to three factors within participants. Default: label or its factors, and session.",
        ),
    )
    between: tuple[str, ...] = field(
        default=(),
        metadata=_about("names", "Up to two attributes that form groups. group_by names the first."),
    )
    moderator: str = field(
        default="",
        metadata=_about("name", "A numeric attribute on which the effects within participants may depend."),
    )
    only: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict,
        metadata=_about("levels", "A factor or attribute, and the levels of it to keep."),
    )
    change: str = field(
        default="",
        metadata=_about("one-of", "Test the change from baseline, in place of the values.", values=CHANGES),
    )
    change_from: str = field(
        default="",
        metadata=_about(
            "name",
            "A score’s time point, or a factor’s level, that changes count from. Default: the baseline.",
        ),
    )
    paper_session: str = field(
        default="",
        metadata=_about(
            "name", "The session of the rank tests and the source papers’ analyses. Default: the first."
        ),
    )
    title: str = field(default="", metadata=_about_paper("name", "The study’s title.", shape="TEXT"))
    display_names: Mapping[str, str] = field(
        default_factory=dict,
        metadata=_about_paper(
            "mapping",
            "An outcome, a factor, a level or FACTOR:LEVEL, and what the paper calls it.",
            shape="NAME=AS",
        ),
    )
    characteristics: tuple[str, ...] | None = field(
        default=None,
        metadata=_about_paper(
            "names", "The attributes that describe the participants. Default: age and sex."
        ),
    )
    categories: tuple[str, ...] = field(
        default=(),
        metadata=_about_paper("names", "Attributes whose numbers are codes, to be counted and not averaged."),
    )
    correlate: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict,
        metadata=_about_paper(
            "levels",
            "A metric, and the scores whose correlations with it are hypotheses.",
            shape="METRIC=SCORE,...",
        ),
    )
    figures: tuple[str, ...] | None = field(
        default=None,
        metadata=_about_paper(
            "names",
            "Further figures: plane, trajectories. Default: each under its preset.",
            shape="NAME,...",
        ),
    )
    figure_width: str = field(
        default="",
        metadata=_about_paper(
            "one-of", "In millimetres. Default: whichever suits each figure.", values=FIGURE_WIDTHS
        ),
    )
    greyscale: bool = field(
        default=False, metadata=_about_paper("switch", "Draw the figures without colour.")
    )

    def __post_init__(self) -> None:
        if len(set(map(label_key, self.within))) > MOST_WITHIN:
            raise InputError("A model takes up to three factors within participants. Choose fewer.")
        if len(self.groupings) > MOST_BETWEEN:
            raise InputError("A model takes up to two factors between participants. Choose fewer.")
        for name, option in OPTIONS.items():
            if option.values and (value := getattr(self, name)) not in ("", *option.values):
                allowed = " or ".join(option.values)
                raise InputError(f"There is no {name.replace('_', ' ')} “{value}”. Choose {allowed}.")
        if unknown := [name for name in self.figures or () if name not in FURTHER_FIGURES]:
            raise InputError(f"The paper has no figure “{unknown[0]}”. Choose plane, trajectories or both.")

    @property
    def groupings(self) -> tuple[str, ...]:
        """The attributes that form groups. The first is empty if it is the column named group."""
        by_key = {label_key(name): name for name in (self.group_by, *self.between) if name}
        # The first one's term is called "group", so no other can be.
        usual = [""] if by_key.pop(BETWEEN, None) or not by_key else []
        return (*usual, *by_key.values())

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


def _read_outcomes(given: str | Sequence[str]) -> tuple[str, ...]:
    """Spaces part the names of metrics, but a score's name may hold some."""
    outcomes = []
    for name in _read_names(given):
        are_metrics = all(word in METRICS for word in name.split())
        outcomes += name.split() if are_metrics else [name]
    return tuple(outcomes)


def _read_levels(given: Any) -> dict[str, tuple[str, ...]]:
    """From a mapping, or from texts such as "session=day1,day2"."""
    if isinstance(given, Mapping):
        return {factor: _read_names(_as_texts(levels)) for factor, levels in given.items() if levels != []}
    kept: dict[str, tuple[str, ...]] = {}
    for text in [given] if isinstance(given, str) else given:
        factor, _, levels = (part.strip() for part in text.partition("="))
        if not (factor and levels):
            raise InputError(f"“{text}” names no levels or scores. Write NAME=A,B, such as session=day1.")
        kept[factor] = (*kept.get(factor, ()), *_read_names(levels))
    return kept


def _as_texts(levels: Any) -> str | list[str]:
    """A program may give numbered levels as numbers."""
    return list(map(str, levels)) if isinstance(levels, list | tuple | set) else str(levels)


def _read_pairs(given: Sequence[Any]) -> tuple[tuple[str, str], ...]:
    is_one_pair = bool(given) and isinstance(given[0], str)
    pairs = [given] if is_one_pair else given
    if any(len(pair) != 2 for pair in pairs):
        raise InputError('A pair is two conditions, such as ("rest", "maths").')
    return tuple((a, b) for a, b in pairs)


_READERS: Mapping[Kind, Any] = {
    "pairs": _read_pairs,
    "metrics": _read_metrics,
    "outcomes": _read_outcomes,
    "levels": _read_levels,
    "one-of": str,
    "names": _read_names,
    "name": str,
    "mapping": lambda given: {str(name): str(value) for name, value in dict(given).items()},
    "switch": bool,
}


def _as_lists(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_lists(part) for key, part in value.items()}
    return [_as_lists(part) for part in value] if isinstance(value, tuple) else value
