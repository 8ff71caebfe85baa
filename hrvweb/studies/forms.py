from collections.abc import Sequence
from typing import Any

from django import forms

from analysis.core.errors import InputError
from analysis.core.spans import format_time
from analysis.labels import parse_elapsed
from frontend.palette import LABEL_COLOURS
from hrvweb.studies.models import Invitation, Participant, Study
from hrvweb.studies.participants import check_code


def _text(name: str, size: int, **attributes: str) -> forms.TextInput:
    """An input in a table, which has no visible label."""
    return forms.TextInput({"aria-label": name, "size": size, **attributes})


class StudyForm(forms.ModelForm):
    class Meta:
        model = Study
        fields = ("name", "description")
        labels = {"description": "Description (optional)"}
        widgets = {"description": forms.Textarea({"rows": 3})}


class LengthField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return "" if not value else format_time(value) if value.is_integer() else str(value)

    def clean(self, value: Any) -> float | None:

        try:
            seconds = parse_elapsed(text) if (text := super().clean(value)) else None
        except InputError as error:
            raise forms.ValidationError(str(error)) from error
        if seconds and seconds < 0:
            raise forms.ValidationError("A length cannot be negative.")
        return seconds or None


class LabelForm(forms.Form):
    position = forms.FloatField(required=False, localize=True, widget=_text("Order", 2))
    name = forms.CharField(required=False, widget=_text("Condition", 24, placeholder="New condition"))
    renamed_from = forms.CharField(required=False, widget=forms.HiddenInput)
    colour = forms.ChoiceField(
        required=False,
        choices=[("", "Automatic"), *LABEL_COLOURS.items()],
        widget=forms.Select({"aria-label": "Colour"}),
    )
    duration_s = LengthField(required=False, widget=_text("Length", 7))
    pause_after_s = LengthField(required=False, widget=_text("Pause after", 7))
    remove = forms.BooleanField(required=False, widget=forms.CheckboxInput({"aria-label": "Remove"}))


class BaseProtocolForms(forms.BaseFormSet):
    def labels(self, baseline_prefix: str) -> list[dict[str, Any]]:
        """The rows in their new order, as `change_protocol` takes them."""
        kept = [form for form in self if form.cleaned_data.get("name") and not form.cleaned_data["remove"]]
        kept.sort(key=lambda form: float("inf") if (at := form.cleaned_data["position"]) is None else at)
        return [
            {
                **{
                    name: form.cleaned_data[name] for name in ("name", "colour", "duration_s", "renamed_from")
                },
                "pause_after_s": form.cleaned_data["pause_after_s"] or 0,
                "is_baseline": form.prefix == baseline_prefix,
            }
            for form in kept
        ]


ProtocolForms = forms.formset_factory(LabelForm, BaseProtocolForms, extra=3)


class ParticipantForm(forms.ModelForm):
    """It has a field for each of `columns`, the names of attributes."""

    class Meta:
        model = Participant
        fields = ("code", "group")
        widgets = {"code": _text("Code", 10), "group": _text("Group", 10)}

    def __init__(self, *arguments: Any, columns: Sequence[str] = (), **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.columns = {f"attribute_{at}": name for at, name in enumerate(columns)}
        for key, name in self.columns.items():
            value = self.instance.attributes.get(name)
            self.fields[key] = forms.CharField(
                required=False,
                initial="" if value is None else str(value),
                widget=_text(name or "New column", 6),
            )

    def clean_code(self) -> str:
        try:
            return check_code(self.instance, self.cleaned_data["code"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from error

    def clean(self) -> None:
        for key in self.columns.keys() & self.changed_data:
            if not (name := self.columns[key]):
                self.add_error(key, "Give this column a name, above it.")
            elif text := self.cleaned_data.get(key):
                self.instance.attributes[name] = text
            else:
                self.instance.attributes.pop(name, None)


ParticipantForms = forms.modelformset_factory(Participant, ParticipantForm, extra=0, edit_only=True)


class InvitationForm(forms.ModelForm):
    class Meta:
        model = Invitation
        fields = ("email", "role")
