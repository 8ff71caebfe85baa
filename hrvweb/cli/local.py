"""`hrvweb analyze` and `hrvweb study`, which need no database."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import hrvweb
from analysis.core.errors import InputError
from analysis.core.recording import ReadOptions
from analysis.sheets.proposal import OpenQuestion
from analysis.study.choices import KEYWORDS, OPTIONS
from hrvweb.cli.sheet_flags import as_flags, read_sheet_flags
from hrvweb.cli.streams import show_path


def analyze(arguments: argparse.Namespace) -> None:
    options = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    results = hrvweb.analyze(
        arguments.file,
        arguments.labels,
        events=arguments.events,
        participant=arguments.participant,
        **options,
        **_shared(arguments),
    )
    _warn(results.warnings)
    if kept := results.describe_events():
        print(kept)
    print(f"{results.beat_count} beats. The tables and report.html are in {show_path(arguments.out)}")


def study(arguments: argparse.Namespace) -> None:
    choices = {keyword: _read_choice(arguments, keyword) for keyword in KEYWORDS}
    sheets = {role: getattr(arguments, role) for role in ("participants", "scores", "exclude", "conditions")}
    with _progress_bar() as progress, _answered_by_flags():
        results = hrvweb.study(
            arguments.manifest,
            pattern=arguments.pattern,
            time_zone=arguments.time_zone,
            events=arguments.events,
            event_markers=arguments.event_markers,
            progress=progress,
            tell=_tell,
            **read_sheet_flags(arguments),
            **choices,
            **sheets,
            **_shared(arguments),
        )
    run = results.run
    for one in run["excluded"]:
        part = f"“{one['label']}” in " * bool(one["label"])
        print(f"Excluded: {part}{one['file']} of {one['participant']}. {one['reason']}", file=sys.stderr)
    _warn(run["warnings"])
    if warned := sum(bool(one["warnings"]) for one in run["recordings"]):
        _warn([f"the report lists warnings on {warned} of the recordings."])
    if kept := results.describe_events():
        print(kept)
    used, out = len(run["recordings"]), show_path(arguments.out)
    files = {(one["participant"], one["file"]) for one in run["excluded"]} - {
        (one["participant"], one["file"]) for one in run["recordings"]
    }
    print(f"{used} of {used + len(files)} recordings used. The tables and report.html are in {out}")


def _read_choice(arguments: argparse.Namespace, keyword: str) -> Any:
    given = getattr(arguments, keyword)
    if OPTIONS[KEYWORDS[keyword]].kind != "mapping":
        return given
    mapping = {}
    for text in given or ():
        # A display name is free text, as in "sevens (n=7)". Elsewhere the label is.
        parts = text.partition("=") if keyword == "display_names" else text.rpartition("=")
        label, _, name = map(str.strip, parts)
        if not (label and name):
            flag = keyword.replace("_", "-")
            raise InputError(f"--{flag} {text} lacks a label. Write it as LABEL=AS, such as recovery=rest.")
        mapping[label] = name
    return mapping


def _shared(arguments: argparse.Namespace) -> dict[str, Any]:
    overrides = {"preset": arguments.preset} if arguments.preset else {}
    for text in arguments.set:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set {text} has no value. Write it as KEY=VALUE, such as window_s=120.")
        overrides[name.strip()] = value
    return {"set": overrides, "baseline": arguments.baseline, "out": arguments.out}


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    """It shows only in a terminal."""
    from tqdm import tqdm

    with tqdm(total=100, leave=False, disable=None, bar_format="{desc:34} {bar} {n:3} % {elapsed}") as bar:

        def show(stage: str, share: float) -> None:
            bar.n = round(100 * share)
            bar.set_description_str(stage)

        yield show


@contextmanager
def _answered_by_flags() -> Iterator[None]:
    try:
        yield
    except OpenQuestion as error:
        raise OpenQuestion(error.questions, as_flags) from None


def _tell(text: str) -> None:
    """Print it above the progress bar."""
    from tqdm import tqdm

    tqdm.write(text)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
