"""The flags that correct how `hrvweb study` reads its sheets."""

import argparse
import shlex
from typing import Any

from analysis.core.errors import InputError
from analysis.sheets.corrections import EVERY_COLUMN, ROLES, TYPES, Corrections

# By the field of `Corrections`: the shape of its flag's value, and its help.
_FLAGS = {
    "column_roles": ("COLUMN=ROLE", ", ".join(ROLES)),
    "column_types": ("COLUMN=TYPE", ", ".join(TYPES)),
    "missing_codes": ("[COLUMN=]CODE,...", "what stands for no answer; COLUMN= alone says that nothing does"),
    "match_participants": ("WRITTEN=CODE", "whose a row is; WRITTEN= alone leaves the row out"),
    "match_conditions": ("WRITTEN=LABEL", "likewise, its condition"),
    "match_sessions": ("WRITTEN=SESSION", "likewise, its session"),
    "heading_row": ("NUMBER", "the row with the headings"),
}


def add_sheet_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "where a sheet is read wrongly",
        "Each may be repeated. It holds for every sheet, or with a prefix for one: scores:id=participant.",
    )
    for name, (shape, help_text) in _FLAGS.items():
        group.add_argument(_flag(name), action="append", default=[], metavar=shape, help=help_text)


def read_sheet_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    """As the keywords of `hrvweb.study`."""
    keywords: dict[str, Any] = {}
    for name in (name for name in _FLAGS if name != "heading_row"):
        for text in getattr(arguments, name):
            # A survey's heading may hold an equals sign of its own.
            key, equals, value = map(str.strip, text.rpartition("="))
            if name == "missing_codes":
                codes = keywords.setdefault(name, {}).setdefault(key or EVERY_COLUMN, [])
                codes += value.split(",")
            elif key and equals:
                keywords.setdefault(name, {})[key] = value
            else:
                raise InputError(f"{_flag(name)} {text} is incomplete. Write it as {_FLAGS[name][0]}.")
    if rows := dict(text.rpartition(":")[::2] for text in arguments.heading_row):
        keywords["heading_row"] = rows[""] if list(rows) == [""] else rows
    return keywords


def as_flags(corrections: Corrections) -> str:
    flags = []
    for name, part in corrections.as_plain().items():
        for key, value in part.items():
            text = f"{key}={value if isinstance(value, str) else ','.join(value)}"
            flags.append(f"{_flag(name)} {shlex.quote(text)}")
    return " ".join(flags)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
