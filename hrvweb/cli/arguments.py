"""Every command and its flags. Its `steps` name functions of this package, which take the arguments."""

import argparse
from pathlib import Path
from typing import Any, get_args

from analysis import __version__
from analysis.core.recording import Inspiration, Kind, Unit
from analysis.study.choices import KEYWORDS, OPTIONS
from hrvweb.cli.sheet_flags import add_sheet_flags
from hrvweb.common.data_folder import DEFAULT_PORT

# By the kind of a study's choice.
_FLAG_SHAPES: dict[str, dict[str, Any]] = {
    "pairs": {"action": "append", "nargs": 2, "metavar": "LABEL"},
    "metrics": {"metavar": "NAME,..."},
    "outcomes": {"metavar": "NAME,..."},
    "levels": {"action": "append", "metavar": "FACTOR=A,B"},
    "one-of": {},
    "names": {"metavar": "COLUMN,..."},
    "name": {"metavar": "NAME"},
    "mapping": {"action": "append", "metavar": "LABEL=AS"},
    "switch": {"action": "store_true"},
}

_STARTING = ("processes.start", "broker.check_redis", "database.migrate_database")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("hrvweb", description="Heart rate variability for stress research.")
    parser.add_argument("--version", action="version", version=f"hrvweb {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add in (_add_server, _add_accounts, _add_analyze, _add_study, _add_archive):
        add(commands)
    return parser


def _add_server(commands: Any) -> None:
    parser = commands.add_parser("serve", help="start the web server, and a worker for each core")
    parser.add_argument("--port", type=int, default=DEFAULT_PORT, help="default: %(default)s")
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s, this machine only")
    parser.add_argument("--demo", action="store_true", help="add two studies of simulated people")
    parser.add_argument(
        "--no-worker", action="store_true", help="leave jobs to `hrvweb worker` and `sweeper`"
    )
    parser.set_defaults(steps=[*_STARTING, "serve.serve"])

    parser = commands.add_parser("worker", help="start one more worker")
    parser.add_argument("--until-stdin-closes", action="store_true", help=argparse.SUPPRESS)
    parser.set_defaults(steps=[*_STARTING, "serve.work"])

    parser = commands.add_parser("sweeper", help="recover lost jobs, beside `hrvweb serve --no-worker`")
    parser.set_defaults(steps=[*_STARTING, "serve.sweep"])

    parser = commands.add_parser("health", help="end with status 0 if a process on this machine is well")
    parser.add_argument("of", choices=["web", "pulse"], help="pulse: whoever touches HRVWEB_PULSE_FILE")
    parser.add_argument("--port", type=int, default=DEFAULT_PORT, help="of web; default: %(default)s")
    parser.set_defaults(steps=["health.check_health"])

    parser = commands.add_parser("verify", help="check the stored files against the database")
    parser.set_defaults(steps=["database.open_database", "archive.verify"])


def _add_accounts(commands: Any) -> None:
    parser = commands.add_parser(
        "adduser",
        help="make an account",
        description="Make an account. At a terminal it asks for the password. Otherwise, or if you give "
        "none, it prints a one-time link at which the person chooses their own.",
    )
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--password-stdin", action="store_true", help="read the password from standard input")
    parser.add_argument("--reset", action="store_true", help="the account exists: give it a new password")
    parser.add_argument("--email", default="", help="where a link for a forgotten password may be sent")
    parser.add_argument("--admin", action="store_true", help="make the account an active administrator")
    parser.set_defaults(steps=["database.open_database", "accounts.add_user"])

    parser = commands.add_parser("token", help="make an API token; it is the last line printed")
    parser.add_argument("name", metavar="NAME", help="the account")
    parser.add_argument("--label", default="Command line", help="its name in the account's list of tokens")
    parser.add_argument("--read-only", action="store_true", help="it can change nothing")
    parser.set_defaults(steps=["database.open_database", "accounts.make_token"])


def _add_analyze(commands: Any) -> None:
    parser = commands.add_parser("analyze", help="analyse one recording, and write its tables and report")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--labels", type=Path, metavar="FILE", help="such as a table of label, start, end")
    parser.add_argument("--participant", metavar="CODE", help="picks the row of a study-wide label sheet")
    _add_analysis_arguments(parser)
    reading = parser.add_argument_group("where the file does not say")
    reading.add_argument("--kind", choices=get_args(Kind), help="what the file holds; ppg is a pulse wave")
    reading.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate")
    reading.add_argument("--channel", metavar="NAME", help="the ECG or the pulse wave")
    reading.add_argument("--breathing-channel", metavar="NAME", help="a belt, thermistor or CO2; or none")
    reading.add_argument("--breathing-file", metavar="FILE", help="a belt in a file of its own")
    reading.add_argument(
        "--inspiration", choices=get_args(Inspiration), help="what that channel does as one breathes in"
    )
    reading.add_argument("--unit", choices=get_args(Unit), help="of intervals, beat times or a time column")
    reading.add_argument("--label-times", choices=["elapsed", "clock"], help="how the labels are timed")
    reading.add_argument("--clock-start", metavar="HH:MM:SS", help="the time of day of the first sample")
    reading.add_argument("--date-order", choices=["dmy", "mdy"], help="day first or month first")
    reading.add_argument("--layout", metavar="KEY=VALUE,...", help="how to decode a raw binary file")
    reading.add_argument(
        "--phases", metavar='"LABEL: START to END; ..."', help="events of a log, or triggers"
    )
    reading.add_argument(
        "--first-phase-at", metavar="MM:SS", help="ties the clock of such a log to the recording"
    )
    reading.add_argument("--first-event-at", metavar="MM:SS", help="the same, for a log given as --events")
    parser.set_defaults(steps=["local.analyze"])


def _add_study(commands: Any) -> None:
    parser = commands.add_parser("study", help="analyse a study's recordings, and compare their conditions")
    parser.add_argument(
        "manifest", type=Path, metavar="FOLDER", help="or a manifest, with the columns participant and file"
    )
    parser.add_argument(
        "--pattern",
        metavar="PATTERN",
        help="how the folder's files are named: {participant}_{session}_{label}.edf",
    )
    _add_analysis_arguments(parser)
    choice = parser.add_argument_group("what to compare (choose conditions with --set compare=A,B)")
    paper = parser.add_argument_group("what the paper shows")
    for keyword, name in KEYWORDS.items():
        option = OPTIONS[name]
        shape = dict(_FLAG_SHAPES[option.kind])
        if option.shape:
            shape["metavar"] = option.shape
        if option.values:
            shape["choices"] = option.values
        group = paper if option.of_paper else choice
        group.add_argument(f"--{keyword.replace('_', '-')}", help=option.help, **shape)
    choice.add_argument(
        "--conditions",
        type=Path,
        metavar="SHEET",
        help="label, and a column for each factor that it is split into",
    )
    people = parser.add_argument_group("what else is known of the participants")
    people.add_argument("--participants", type=Path, metavar="SHEET", help="a row each, such as age and sex")
    people.add_argument("--scores", type=Path, metavar="SHEET", help="ratings or task scores, by condition")
    people.add_argument("--exclude", type=Path, metavar="SHEET", help="columns: participant, label, reason")
    add_sheet_flags(parser)
    parser.set_defaults(steps=["local.study"])


def _add_archive(commands: Any) -> None:
    parser = commands.add_parser("export", help="write a whole study to one file")
    parser.add_argument("study", metavar="STUDY", help="its name, or the number in its page's address")
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: named after the study, here")
    parser.set_defaults(steps=["database.open_database", "archive.export"])

    parser = commands.add_parser("import", help="make a new study from such a file")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--owner", required=True, metavar="NAME", help="the account that will own it")
    parser.set_defaults(steps=["database.open_database", "archive.import_"])


def _add_analysis_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument("--preset", metavar="NAME", help="default: standard")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change one setting")
    parser.add_argument("--baseline", metavar="LABEL", help="default: the first condition")
    parser.add_argument("--events", type=Path, metavar="FILE", help="such as a table of onset, kind")
    parser.add_argument(
        "--event-markers", metavar='"TYPE: A, B; ..."', help="markers or triggers that are events; or all"
    )
    parser.add_argument("--time-zone", metavar="ZONE", help="where it was recorded, such as Europe/London")
