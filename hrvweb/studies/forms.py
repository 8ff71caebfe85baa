from typing import Any

from django import forms

from analysis.core.errors import InputError
from analysis.labels import parse_elapsed
from frontend.palette import LABEL_COLOURS
from hrvweb.studies.models import Invitation, Study
from hrvweb.studies.protocol import describe_length
from hrvweb.studies.time_zones import HELP, TimeZoneField


def _text(name: str, size: int, **attributes: str) -> forms.TextInput:
    """An input in a table, which has no visible label."""
    return forms.TextInput({"aria-label": name, "size": size, **attributes})


class StudyForm(forms.ModelForm):
    class Meta:
        model = Study
        fields = ("name", "description")
        labels = {"description": "Description (optional)"}
        widgets = {"description": forms.Textarea({"rows": 3})}


class NewStudyForm(StudyForm):
    time_zone = TimeZoneField(propose="fill", help_text=HELP)

    class Meta(StudyForm.Meta):
        fields = (*StudyForm.Meta.fields, "time_zone")  # type: ignore[assignment]


class LengthField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return describe_length(value) if isinstance(value, float) else value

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


ProtocolForms = forms.formset_factory(LabelForm, extra=3)


class InvitationForm(forms.ModelForm):
    class Meta:
        model = Invitation
        fields = ("email", "role")
