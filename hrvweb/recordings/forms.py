from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from django import forms

from analysis.core.errors import InputError
from analysis.core.limits import MAX_CHANNELS, MAX_RATE_HZ
from analysis.labels.picking import Pick, write_picks
from analysis.readers.formats.raw import parse_layout
from analysis.readers.frames import SAMPLE_TYPES
from hrvweb.studies.names import LONGEST_NAME
from hrvweb.studies.time_zones import HELP, TimeZoneField


def _choice(label: str, **choices: str) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, required=False, choices=[("", "As the file says"), *choices.items()]
    )


class ReadingForm(forms.Form):
    """A field for each of `ReadOptions` that can be the answer to a question."""

    kind = _choice(
        "The file holds",
        ecg="An ECG",
        ppg="A pulse wave (PPG)",
        rr="Intervals between beats",
        beats="The times of beats",
    )
    fs = forms.FloatField(label="Sampling rate (Hz)", required=False, min_value=0.001, max_value=MAX_RATE_HZ)
    channel = forms.CharField(label="ECG or pulse channel", required=False, max_length=200)
    breathing_channel = forms.CharField(label="Breathing channel, or “none”", required=False, max_length=200)
    inspiration = forms.ChoiceField(
        label="As one breathes in, the belt",
        required=False,
        choices=[("", "Find out from the heart"), ("rises", "Rises"), ("falls", "Falls")],
    )
    unit = _choice(
        "Unit of the recording’s times",
        s="Seconds",
        ms="Milliseconds",
        **{"1/256": "1/256 s", "1/1024": "1/1024 s"},
    )
    label_times = _choice(
        "Labels or events are timed", elapsed="From the start of the recording", clock="By the clock"
    )
    clock_start = forms.CharField(label="Clock time at the start (hh:mm:ss)", required=False, max_length=40)
    time_zone = TimeZoneField("Time zone, if not the study’s")
    date_order = _choice("Dates are written", dmy="Day first", mdy="Month first")
    layout = forms.CharField(label="Layout of a raw binary file", required=False, max_length=500)
    phases = forms.CharField(
        label="Phases by events or triggers",
        required=False,
        max_length=4000,
        widget=forms.TextInput({"placeholder": "rest: A to B; task: C to D"}),
    )
    first_phase_at = forms.CharField(label="Start of a log’s first phase", required=False, max_length=40)
    first_event_at = forms.CharField(label="Start of a log’s first event", required=False, max_length=40)


class AnswerForm(ReadingForm):
    """Only the field that a recording's job asks for."""

    def __init__(self, data: Any, asks_for: str, offered: list[str]) -> None:
        # The form for the file's details, on the same page, has a field of the same name.
        super().__init__(data, auto_id="answer_%s")
        # That answer is the whole study's.
        field = (
            TimeZoneField(propose="fill", help_text=HELP)
            if asks_for == "time_zone"
            else self.fields[asks_for]
        )
        titles = dict(getattr(field, "choices", []))
        if offered := offered or [value for value in titles if value]:
            choices = [("", "Choose…"), *((value, titles.get(value, value)) for value in offered)]
            field.widget = forms.Select(choices=choices)
        field.required = True
        self.fields = {asks_for: field}


class PhasesForm(forms.Form):
    """A row for each phase: its name, and the events of the log that start and end it."""

    MOST = 8

    def __init__(self, data: Any, events: list[str]) -> None:
        super().__init__(data, auto_id="phase_%s")
        choices = [("", "Choose…"), *((event, event) for event in events)]
        for at in range(1, self.MOST + 1):
            self.fields[f"label{at}"] = forms.CharField(label=f"Phase {at}", required=at == 1, max_length=100)
            self.fields[f"start{at}"] = forms.ChoiceField(
                label="Starts with", required=at == 1, choices=choices
            )
            self.fields[f"end{at}"] = forms.ChoiceField(label="Ends with", required=at == 1, choices=choices)

    def rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{part}{at}"] for part in ("label", "start", "end")] for at in range(1, self.MOST + 1)]

    def clean(self) -> dict[str, Any]:
        picks = []
        for row in self.rows():
            values = [self.cleaned_data.get(field.name, "") for field in row]
            if all(values):
                picks.append(Pick(*values))
            elif any(values):
                self.add_error(row[0].name, "It needs a name, a start and an end.")
        return {"phases": write_picks(picks)}


class RecordingForm(ReadingForm):
    # Only a page from before 0.3.0 sends it.
    version = forms.IntegerField(required=False)
    participant = forms.CharField(max_length=100)
    session = forms.CharField(
        required=False,
        max_length=LONGEST_NAME,
        widget=forms.TextInput({"list": "sessions", "autocomplete": "off"}),
        help_text="The day or visit, if participants come more than once.",
    )
    labels = forms.FileField(
        label="New label file",
        required=False,
        help_text="Such as a table with the columns label, start and end. It replaces the present labels.",
    )
    label = forms.CharField(
        label="Or one condition for the whole file",
        required=False,
        max_length=200,
        help_text="For studies with one recording per condition.",
    )

    breathing_file = forms.ChoiceField(label="Breathing from", required=False)
    breathing = forms.FileField(label="Add a belt that has a file of its own", required=False)

    def __init__(self, *sent: Any, with_session: bool, belts: Sequence[str], **options: Any) -> None:
        super().__init__(*sent, **options)
        if belts:
            choices = [("", "The recording itself"), *((name, name) for name in belts)]
            self.fields["breathing_file"].choices = choices  # type: ignore[attr-defined]
        else:
            del self.fields["breathing_file"]
        if not with_session:
            del self.fields["session"]

    def basics(self) -> list[forms.BoundField]:
        return [self[name] for name in ("participant", "session", "labels", "label") if name in self.fields]

    def reading(self) -> list[forms.BoundField]:
        names = list(ReadingForm.base_fields)
        at = names.index("breathing_channel")
        names[at:at] = ["breathing_file", "breathing"]
        # It is asked for where it is needed, and shown only to be corrected.
        if not self.initial.get("first_event_at"):
            names.remove("first_event_at")
        return [self[name] for name in names if name in self.fields]


def _describe_type(name: str) -> str:
    kind = name.rstrip("0123456789")
    words = {"int": "integer", "uint": "unsigned integer", "float": "floating point"}
    return f"{name.removeprefix(kind)}-bit {words[kind]}"


def _bytes(label: str, help_text: str = "") -> forms.IntegerField:
    return forms.IntegerField(label=label, initial=0, min_value=0, max_value=10**8, help_text=help_text)


class LayoutForm(forms.Form):
    """The fields of `RawLayout`."""

    type = forms.ChoiceField(
        label="Each sample is a",
        choices=[("", "Choose…"), *((one, _describe_type(one)) for one in SAMPLE_TYPES)],
    )
    order = forms.ChoiceField(
        label="Byte order",
        choices=[("little", "Low byte first (little-endian)"), ("big", "High byte first (big-endian)")],
    )
    fs = forms.FloatField(label="Sampling rate (Hz)", min_value=0.001, max_value=MAX_RATE_HZ)
    channels = forms.IntegerField(label="Channels", initial=1, min_value=1, max_value=MAX_CHANNELS)
    header = _bytes("Bytes of header", "At the start of the file.")
    skip = _bytes("Bytes before each frame", "A frame is one sample of every channel.")
    pad = _bytes("Bytes after each frame")

    def __init__(self, data: Any, layout: str) -> None:
        known = {}
        with suppress(InputError):
            known = asdict(parse_layout(layout))
        super().__init__(data, initial=known, auto_id="layout_%s")

    @property
    def layout(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self.cleaned_data.items())
