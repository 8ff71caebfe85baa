"""What survey tools add to their exports, known by the headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.text.times import split_words

QUALTRICS = "Qualtrics"
LIMESURVEY = "LimeSurvey"
SOSCI = "SoSci Survey"
REDCAP = "REDCap"
GOOGLE_FORMS = "Google Forms"

_PERSON = (
    r"participant|subject|subj|sub|vpn?|proband(en|in)?|person|patient|pp|ppt|teilnehmer|versuchspersonen"
)
_CODE = r"id|code|no|nr|num|number|nummer|identifier"
_NAMES_PARTICIPANT = re.compile(
    rf"{_PERSON}|versuchsperson|pid|p (no|nr|number|id)|study id|(.* )?({_PERSON}) ?({_CODE})( .*)?"
    r"|(.* )?(your|ihre?n?|deine?n?) ((personal|study|persönlichen?) )?(id|code)( .*)?"
)
_TIMESTAMP = re.compile(
    r"timestamp|zeitstempel|horodateur|horodatage|marcatemporal|tijdstempel|carimbodedatahora"
    r"|informazionicronologiche|sygnaturaczasowa|tidsstämpel|отметкавремени|タイムスタンプ|时间戳记"
)
_EVENT = re.compile(r"(redcap)?eventname")
# As in rest_arm_1, and in "Rest (Arm 1: Controls)".
_ARM = re.compile(r"_arm_\d+[a-z]?$| \(Arm \d+.*\)$")

# By tool: a heading, and the cells under it that mark such a row.
_Signs = dict[str, dict[str, str]]
_PREVIEWS: _Signs = {
    QUALTRICS: {"status|responsetype": "survey (preview|test)|spam", "distributionchannel": "preview|test"},
    SOSCI: {"mode": "pretest|orgtest|admin|debug"},
}
_UNFINISHED: _Signs = {
    QUALTRICS: {"finished": "false|falsch|0"},
    SOSCI: {"finished": "false|falsch|0"},
}


@dataclass(frozen=True)
class _Tool:
    name: str
    # Headings that give the tool away.
    signs: str
    # It writes these too, but so might a lab, and mean something by them.
    others: str


_TOOLS = (
    _Tool(
        QUALTRICS,
        r"responseid|recordeddate|distributionchannel|userlanguage|responseset|recipient(\w+name|email)",
        r"startdate|enddate|status|responsetype|progress|durationinseconds|finished|ipaddress"
        r"|external(data)?reference|location(latitude|longitude|accuracy)"
        r"|q_(recaptcha|relevantid|ballotbox|totalduration|url|datapolicy|duplicate).*"
        r"|.*(firstclick|lastclick|pagesubmit|clickcount)|.*_(browser|version|operating system|resolution)",
    ),
    _Tool(
        LIMESURVEY,
        r"submitdate|lastpage|startlanguage|interviewtime|datesubmitted|datelastaction"
        r"|datumabgeschickt|letzteseite|startsprache",
        r"responseid|antwortid|seed|zufalls(startwert|geneneratorstartwert|generatorstartwert)|token"
        r"|accesscode|zugangs(code|schlüssel)|startdate|datestamp|datestarted|datumgestartet"
        r"|datumletzteaktivität|ipaddr(ess)?|ipadresse|refurl|referrerurl|weiterleitungsurl"
        r"|totaltime|gesamtzeit|(grouptime|questiontime|gruppenzeit|fragenzeit).*",
    ),
    _Tool(
        SOSCI,
        r"questnnr|timesum|timersi|degtime|lastdata|missrel|maxpage|qviewer",
        r"case|serial|ref|mode|language|started|time\d{3}|mailsent|finished|status|lastpage|missing",
    ),
    _Tool(
        REDCAP,
        r"redcap.+|recordid|repeatinstrument|surveytimestamp|complete\?( \(\d+\))?",
        r"\w+(?<!_to)[_ ](complete|timestamp)|eventname|repeatinstance|surveyidentifier|dataaccessgroup"
        r"|surveytimestamp\d+",
    ),
)


@dataclass(frozen=True)
class Survey:
    """Columns are given by their places. `tool` is empty for a sheet that none is known to have written."""

    tool: str = ""
    # How and when the answers were collected.
    bookkeeping: frozenset[int] = frozenset()
    # REDCap's events, which may be conditions or sessions.
    event: int | None = None


def recognise_survey(headings: Sequence[str]) -> Survey:
    """The tool that has most of these headings. It takes two, and one that gives the tool away."""
    found = {tool: _find(headings, f"{tool.signs}|{tool.others}") for tool in _TOOLS}
    signed = [tool for tool in _TOOLS if _find(headings, tool.signs)]
    tool = max(signed, key=lambda tool: len(found[tool]), default=None)
    if tool and len(found[tool]) > 1:
        return _describe(tool.name, headings, found[tool])
    if events := _find(headings, "redcapeventname"):
        return _describe(REDCAP, headings, events)
    if headings and _TIMESTAMP.fullmatch(_squeeze(headings[0])):
        return Survey(GOOGLE_FORMS, frozenset({0}))
    return Survey()


def names_participant(heading: str) -> bool:
    """Whether it leaves no doubt, as "vpnr" or "Enter your participant ID" and unlike a bare "id"."""
    return bool(_NAMES_PARTICIPANT.fullmatch(" ".join(split_words(heading.replace("#", " number ")))))


def list_previews(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> set[int]:
    """The places of the rows that come from trying the survey out, or that the tool takes for spam."""
    return _find_rows(headings, rows, _PREVIEWS)


def list_unfinished(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> set[int]:
    """The places of the responses that were broken off."""
    return _find_rows(headings, rows, _UNFINISHED)


def _find_rows(headings: Sequence[str], rows: Sequence[Sequence[str]], signs: _Signs) -> set[int]:
    found = set()
    for heading, cells in signs.get(recognise_survey(headings).tool, {}).items():
        for at in _find(headings, heading):
            column = ("".join(row[at : at + 1]).casefold() for row in rows)
            found |= {place for place, cell in enumerate(column) if re.fullmatch(cells, cell)}
    return found


def strip_arm(event: str) -> str:
    """The name that the lab gave an event in REDCap."""
    return _ARM.sub("", event)


def _describe(tool: str, headings: Sequence[str], bookkeeping: set[int]) -> Survey:
    if tool == LIMESURVEY:
        # Its counter. A lab's own question is more likely headed "ID".
        bookkeeping.update(at for at, heading in enumerate(headings) if heading.partition(". ")[0] == "id")
        # The time spent on each question follows the total, under that question's code.
        total = min(_find(headings, "interviewtime"), default=len(headings))
        bookkeeping.update(at for at in range(total, len(headings)) if headings[at].endswith("Time"))
    events = _find(headings, _EVENT.pattern) if tool == REDCAP else set()
    return Survey(tool, frozenset(bookkeeping), min(events, default=None))


def _find(headings: Sequence[str], pattern: str) -> set[int]:
    matches = re.compile(pattern).fullmatch
    # LimeSurvey can write both the code and the text, as in "submitdate. Date submitted".
    codes = [heading.partition(". ")[0].casefold() for heading in headings]
    return {at for at, code in enumerate(codes) if matches(code) or matches(_squeeze(code))}


def _squeeze(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())
