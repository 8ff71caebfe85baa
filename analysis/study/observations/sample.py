"""Who the participants were: their attributes, counted if they are categories and otherwise averaged."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from analysis.core.arrays import Bools, Floats
from analysis.core.errors import InputError
from analysis.core.spans import label_key, natural_key
from analysis.study.choices import Choices
from analysis.study.design import Design
from analysis.study.observations.people import is_blank, list_names, read_numbers, spell_code
from analysis.text.sheet import list_some

# One participant's, by name.
Attributes = Mapping[str, Any]

# Words with more values than this, such as names, describe no sample.
_MOST_CATEGORIES = 6
_CODES = range(-1, 10)
_AGE = frozenset({"age", "alter", "âge", "edad", "età", "idade", "leeftijd"})
_SEX = frozenset({"sex", "gender", "geschlecht", "sexe", "sexo", "sesso", "geslacht"})
# Words that may stand beside those in a column's name, and leave it the same thing.
_FILLERS = frozenset(
    {"y", "yr", "yrs", "years", "jahre", "jahren", "in", "of", "at", "what", "is", "your", "q", "demo"}
    | {"participant", "subject", "biological", "assigned", "birth", "identity", "code", "coded"}
    | {"m", "f", "male", "female"}
)


@dataclass(frozen=True)
class Characteristic:
    """A row of sample.csv: the participants with one `level` of an attribute, or its numbers."""

    attribute: str
    level: str
    n: int
    mean: float | None = None
    sd: float | None = None
    least: float | None = None
    most: float | None = None
    # In characteristics.csv: a level of each factor between participants, or none for everyone.
    groups: tuple[str, ...] = ()


def find_age(names: Iterable[str]) -> str | None:
    return _find_by_word(names, _AGE)


def find_sex(names: Iterable[str]) -> str | None:
    return _find_by_word(names, _SEX)


def list_categories(people: Sequence[Attributes], chosen: Sequence[str] = ()) -> list[str]:
    """The attributes whose numbers are only codes: those `chosen`, a sex, and any with just two codes."""
    categories = []
    for name in list_names(people):
        given = _list_given(people, name)
        is_sex = bool(find_sex([name])) and len(set(given)) <= _MOST_CATEGORIES
        is_binary = len(set(given)) == 2 and _may_be_codes(read_numbers(given))
        if is_sex or is_binary or label_key(name) in map(label_key, chosen):
            categories.append(name)
    return categories


def list_characteristics(people: Sequence[Attributes], choices: Choices) -> list[str]:
    """The attributes that describe the sample in the paper: those chosen, or else age and sex."""
    names = list_names(people)
    if choices.characteristics is None:
        return [name for name in (find_age(names), find_sex(names)) if name]
    spellings = {label_key(name): name for name in names}
    asked = dict.fromkeys(map(label_key, choices.characteristics))
    return [spellings[key] for key in asked if key in spellings]


def refuse_codes_as_amounts(
    people: Sequence[Attributes], categories: Sequence[str], primary: Sequence[str], moderator: str
) -> None:
    """Two codes can stand for 0 and 1, but more have no order. Raises `InputError`."""
    roles = dict.fromkeys(primary, "a primary outcome") | {moderator: "the moderator"}
    for name in categories:
        if name in roles and len(set(_list_given(people, name))) > 2:
            raise InputError(
                f"The numbers in “{name}” are codes, so it cannot be {roles[name]}. Form groups from it "
                "instead; or, if they are amounts, take it off the columns of codes (categories)."
            )


def warn_of_attributes(people: Sequence[Attributes], choices: Choices) -> Iterator[str]:
    known = set(map(label_key, list_names(people)))
    asked = dict.fromkeys([*(choices.characteristics or ()), *choices.categories])
    if people and (unknown := [f"“{name}”" for name in asked if label_key(name) not in known]):
        yield (
            f"No participant has the attribute {list_some(unknown)}, so the paper does not describe it. "
            "Choose among the columns of the participants’ sheet."
        )
    for name in list_characteristics(people, choices):
        given = _list_given(people, name)
        words = [text for text in given if read_numbers([text]) is None]
        if 0 < len(words) < len(given) / 2 and len(set(given)) > _MOST_CATEGORIES:
            yield (
                f"The paper counts each value of “{name}”, because “{words[0]}” is no number. For its mean, "
                "correct that cell."
            )


def describe_sample(
    people: Sequence[Attributes], design: Design, choices: Choices
) -> Iterator[Characteristic]:
    """The rows of sample.csv: the participants, the groups, then each attribute that is not ignored."""
    yield Characteristic("participants", "", len(people))
    for group in design.groups:
        yield Characteristic("group", group, int((design.memberships == group).sum()))
    counted = _list_counted(people, choices)
    for name in list_names(people):
        if name in (choices.ignored_scores or ()) or label_key(name) == "group":
            continue
        given = _list_given(people, name)
        if name not in counted:
            yield _average(name, given)
        elif len(set(given)) <= _MOST_CATEGORIES or label_key(name) in map(label_key, choices.categories):
            yield from (Characteristic(name, level, n) for level, n in sorted(Counter(given).items()))


def describe_by_group(
    people: Sequence[Attributes], is_analysed: Bools, design: Design, choices: Choices
) -> Iterator[Characteristic]:
    """The rows of characteristics.csv: the chosen attributes, in everyone and in each combination of groups.

    `people` are in the order of the design, and only those analysed count. Levels that differ only in case or
    spacing are one.
    """
    counted, names = _list_counted(people, choices), list_characteristics(people, choices)
    for groups, members in ({(): is_analysed} | dict(design.members)).items():
        own = [person for person, is_member in zip(people, members & is_analysed, strict=True) if is_member]
        yield Characteristic("participants", "", len(own), groups=groups)
        for name in names:
            given = _list_given(own, name)
            if name not in counted:
                yield replace(_average(name, given), groups=groups)
                continue
            spellings = {label_key(level): level for level in reversed(_list_given(people, name))}
            counts = Counter(map(label_key, given))
            for key in sorted(spellings, key=natural_key):
                yield Characteristic(name, spellings[key], counts[key], groups=groups)


def _list_counted(people: Sequence[Attributes], choices: Choices) -> set[str]:
    """Words and categories. A few small whole numbers may be codes too, and counting them is never wrong."""
    counted = set(list_categories(people, choices.categories))
    for name in list_names(people):
        numbers = read_numbers(set(_list_given(people, name)))
        if numbers is None or _may_be_codes(numbers):
            counted.add(name)
    return counted


def _may_be_codes(numbers: Floats | None) -> bool:
    return numbers is not None and len(set(numbers)) <= _MOST_CATEGORIES and set(numbers) <= set(_CODES)


def _average(name: str, given: Sequence[str]) -> Characteristic:
    numbers = read_numbers(given)
    if numbers is None or not len(numbers):
        return Characteristic(name, "", 0)
    sd = float(numbers.std(ddof=1)) if len(numbers) > 1 else None
    return Characteristic(
        name, "", len(numbers), float(numbers.mean()), sd, float(numbers.min()), float(numbers.max())
    )


def _list_given(people: Sequence[Attributes], name: str) -> list[str]:
    cells = (person.get(name) for person in people)
    return [spell_code(cell) for cell in cells if not is_blank(cell)]


def _find_by_word(names: Iterable[str], words: frozenset[str]) -> str | None:
    """The first name that is one of the words: "Age (years)" or "participantSex", but not "Sex drive"."""
    for name in names:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", name))
        own = set(re.findall(r"[^\W\d_]+", spaced.casefold())) - _FILLERS
        if own and own <= words:
            return name
    return None
