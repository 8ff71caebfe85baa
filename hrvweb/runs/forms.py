from typing import Any

from django import forms

from analysis.quiz.questions import LEVELS
from hrvweb.runs.phases import MOST_QUESTIONS, ScriptPhase
from hrvweb.studies.forms import LengthField


def _box(title: str, size: int, **more: str) -> forms.TextInput:
    return forms.TextInput(
        {"aria-label": title, "style": f"--letters: {size}", "autocomplete": "off", **more}
    )


class PhaseForm(forms.Form):
    position = forms.FloatField(required=False, localize=True, widget=_box("Order", 2))
    label = forms.CharField(required=False, max_length=200, widget=_box("Condition", 10, list="labels"))
    instruction = forms.CharField(
        required=False, max_length=2000, widget=forms.Textarea({"aria-label": "Instruction", "rows": 2})
    )
    quiz_level = forms.TypedChoiceField(
        required=False,
        choices=[("", "Timed"), *((level, f"Quiz, level {level}") for level in LEVELS)],
        coerce=int,
        empty_value=None,
        widget=forms.Select({"aria-label": "Kind"}),
    )
    duration_s = LengthField(required=False, widget=_box("Length", 6, placeholder="mm:ss"))
    question_count = forms.IntegerField(
        required=False, min_value=1, max_value=MOST_QUESTIONS, widget=_box("Questions", 6)
    )
    task = forms.IntegerField(required=False, min_value=1, widget=_box("Shuffled task", 2))
    countdown = forms.BooleanField(
        required=False, initial=True, widget=forms.CheckboxInput({"aria-label": "Show the countdown"})
    )
    breaths_per_min = forms.FloatField(required=False, localize=True, widget=_box("Breaths a minute", 3))
    rating = forms.CharField(required=False, max_length=100, widget=_box("Rating afterwards", 7))
    remove = forms.BooleanField(required=False, widget=forms.CheckboxInput({"aria-label": "Remove"}))


class BasePhaseForms(forms.BaseFormSet):
    def phases(self) -> list[ScriptPhase]:
        """The rows that were filled in, in their new order."""
        rows = [row for form in self if (row := form.cleaned_data) and not row["remove"]]
        rows.sort(key=lambda row: float("inf") if row["position"] is None else row["position"])
        filled = ("label", "instruction", "duration_s", "quiz_level")
        return [_make_phase(row) for row in rows if any(row[name] for name in filled)]


def _make_phase(row: dict[str, Any]) -> ScriptPhase:
    unused = ("position", "remove", "duration_s" if row["quiz_level"] else "question_count")
    return ScriptPhase(**{name: value for name, value in row.items() if name not in unused})


def list_rows(phases: list[ScriptPhase]) -> list[dict[str, Any]]:
    return [
        vars(phase)
        | {
            "position": number,
            "duration_s": float(phase.duration_s or 0),
            "question_count": phase.questions or None,
        }
        for number, phase in enumerate(phases, 1)
    ]


PhaseForms = forms.formset_factory(PhaseForm, BasePhaseForms, extra=3)
