"""Messages are written once, for programs and pages alike. A page shows them without the programs' names."""

import re
from dataclasses import fields

from analysis.settings.specs import SETTINGS
from analysis.study.choices import Choices

_NAMES = "|".join([*SETTINGS, *(field.name for field in fields(Choices))])
_SETTINGS = "|".join(SETTINGS)
_PART = re.compile(
    rf"""
    (?P<quoted> “[^”]*” | "[^"]*" )
    | (?P<aside> [ ]\( (?:{_NAMES}) (?:=[\w.,-]+)? \) )
    # A name without an underscore may be an ordinary word, unless the words before it say otherwise.
    | \b (?: (?=\w+_) | (?<=The[ ]setting[ ]) | (?=\w+[ ]is[ ]not[ ]) (?<=because[ ]) )
      (?P<setting> {_SETTINGS} ) \b (?: [ ]is[ ]not[ ] (?P<choice> [\w-]+ ) )?
    """,
    re.VERBOSE,
)


def for_pages(message: str) -> str:
    """A setting gets its title, and a name in brackets goes. What is quoted is the user's, and stays."""
    return _PART.sub(_reword, message)


def _reword(part: re.Match[str]) -> str:
    if part["quoted"]:
        return part["quoted"]
    if part["aside"]:
        return ""
    spec, choice = SETTINGS[part["setting"]], part["choice"]
    if choice in spec.choices:
        return f"“{spec.title}” is not “{spec.choices[choice]}”"
    return part[0].replace(spec.name, f"“{spec.title}”", 1)
