"""Columns that could identify someone, and that no study of hearts needs."""

import ipaddress
import re
from collections.abc import Collection, Mapping, Sequence

from analysis.sheets.proposal import BOOKKEEPING, PERSONAL
from analysis.text.numbers import is_number
from analysis.text.surveys import recognise_survey
from analysis.text.times import split_words

_ASKING = (
    r"((please )?(enter|type|write|give|state|what is|what s|wie (lautet|ist)) )?"
    r"((your|ihre?|deine?|recipient|participant|subject|patient|respondent|contact|student) (s )?)?"
)
_WORDED = re.compile(
    _ASKING + r"(((first|last|full|family|given|middle|sur|fore|user|vor|nach|familien) ?)?names?"
    r"|(first and last|vor und nach) ?name|name (and surname|vorname)|nom|prénom|nombre|apellidos?|naam"
    r"|initials|signature|(e ?)?mail( ?(address|adresse))?|((home|street|postal) )?(address|adresse)|street"
    r"|prolific p?id|anschrift|date of birth|birth ?(date|day)|dob|geburtsdatum)( \d+| optional)?"
)
_NUMBERED = re.compile(
    _ASKING + r"(ip( ?(addr|address|adresse))?|(tele)?(phone|fon)( ?(number|nummer|no))?|mobile( number)?"
    r"|(zip|post(al)?) ?code|zip|plz|postleitzahl)"
)
_PERSON = r"participant|subject|patient|pt|respondent|student|proband\w*|teilnehme\w+"
_NAME = (
    rf"(first|last|full|family|given|middle|maiden|sur|fore|vor|nach|zu|familien|f|l|your|ihre?n?|deine?n?"
    rf"|contact|{_PERSON})( s)? ?namen?(?! (of|des|der)\b)|name (of|des|der) (the )?({_PERSON})"
)
_WORDS = re.compile(r"[^\W\d_]{2}")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+|[^\W\d_]{3}.*\d{4}|\d.*[^\W\d_]{3}.*\d{2}|^\d{5,8}$")
_DECIMAL = re.compile(r"\d{1,3}[.,]\d{1,3}")
_LONG_NUMBER = re.compile(r"(?<![\d.])\d([ /()-]{0,2}\d){5}")
# Words that may stand anywhere in a heading, and what a cell under them then looks like.
_MENTIONS = (
    (
        rf"{_NAME}|(home|street|postal|mailing) address|(wohn)?anschrift|emergency contact",
        _WORDS,
    ),
    (r"date of birth|birth ?(date|day)|dob|d o b|geburts(datum|tag)|geb datum|born|geboren", _DATE),
    (
        r"(tele|cell)?phone|(telefon|handy)\w*|mobil(e|nummer)?|tel|contact number|mrn|matrikel\w*"
        r"|(medical record|insurance|social security) number",
        _LONG_NUMBER,
    ),
)
_NO_NAMES = {"yes", "no", "true", "false", "ja", "nein", "checked", "unchecked"}
_REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_FORM_STATES = {"0", "1", "2", "incomplete", "unverified", "complete"}
_POSITION = re.compile(
    r"((location|gps|geo|home) ?)?(latitude|longitude|breitengrad|längengrad)|gps( (position|location))?"
    r"|(gps )?coordinates|geo ?location"
)
# Each may be short for something else, unless the other stands beside it.
_LATITUDE, _LONGITUDE = re.compile(r"(\w+ )?lat"), re.compile(r"(\w+ )?(lon|long|lng)")
_E_MAIL = re.compile(r"[\w.+-]@[\w-]+\.\w{2}")
_COORDINATES = re.compile(r"\(?-?\d{1,2}\.\d{4,}[,; ]+-?\d{1,3}\.\d{4,}\)?")
# A shorter number under "phone" is an answer about phones.
_FEWEST_DIGITS = 4


def find_private(columns: Mapping[str, Collection[str]], descriptions: Sequence[str] = ()) -> dict[str, str]:
    """`PERSONAL` or `BOOKKEEPING`, by heading. `columns` has each one's cells, in the sheet's order."""
    headings = list(columns)
    private = dict.fromkeys(_list_bookkeeping(columns), BOOKKEEPING)
    described = dict(zip(headings, descriptions, strict=False))
    for heading, cells in columns.items():
        titles = [*_list_titles(heading), *_list_titles(described.get(heading, ""))]
        if any(_is_headed_personal(title, cells) for title in titles) or any(map(_is_address, cells)):
            private[heading] = PERSONAL
    latitudes = [heading for heading in headings if _LATITUDE.fullmatch(_in_words(heading))]
    longitudes = [heading for heading in headings if _LONGITUDE.fullmatch(_in_words(heading))]
    if latitudes and longitudes:
        private |= dict.fromkeys([*latitudes, *longitudes], PERSONAL)
    return private


def find_stored_private(columns: Mapping[str, Collection[str]]) -> dict[str, str]:
    """Like `find_private`, for a study's columns, which may have come from several tools' sheets."""
    private = {name: BOOKKEEPING for name in columns if recognise_survey([name]).tool}
    private |= find_private(columns)
    while found := _list_bookkeeping({name: columns[name] for name in columns if name not in private}):
        private |= dict.fromkeys(found, BOOKKEEPING)
    return private


def _list_bookkeeping(columns: Mapping[str, Collection[str]]) -> list[str]:
    """REDCap ends the heading of a form's state in "complete", but so may a lab end that of a measure."""
    headings = list(columns)
    return [
        heading
        for heading in (headings[at] for at in recognise_survey(headings).bookkeeping)
        if not heading.casefold().endswith("complete")
        or set(map(str.casefold, columns[heading])) <= _FORM_STATES
    ]


def _list_titles(heading: str) -> set[str]:
    """In words: itself, and without its remarks in brackets and LimeSurvey's code."""
    bare = _REMARK.sub(" ", heading)
    return set(map(_in_words, (heading, bare, bare.partition(". ")[2]))) - {""}


def _in_words(heading: str) -> str:
    return " ".join(split_words(heading))


def _is_headed_personal(title: str, cells: Collection[str]) -> bool:
    cells = [cell for cell in cells if cell.casefold() not in _NO_NAMES]
    if _WORDED.fullmatch(title):
        return not all(map(is_number, cells))
    if _NUMBERED.fullmatch(title):
        coded = [cell for cell in cells if not _DECIMAL.fullmatch(cell)]
        return any(sum(map(str.isdigit, cell)) >= _FEWEST_DIGITS for cell in coded)
    for words, looks in _MENTIONS:
        # One large count under “phone steps” is no telephone number.
        if re.search(rf"\b({words})\b", title) and 2 * sum(bool(looks.search(cell)) for cell in cells) > len(
            cells
        ):
            return True
    return bool(_POSITION.fullmatch(title))


def _is_address(cell: str) -> bool:
    if _E_MAIL.search(cell) or _COORDINATES.fullmatch(cell):
        return True
    if cell.count(".") != 3 and ":" not in cell:
        return False
    try:
        ipaddress.ip_address(cell)
    except ValueError:
        return False
    return True
