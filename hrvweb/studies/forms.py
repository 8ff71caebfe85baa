from typing import Any

from django import forms

from analysis.core.errors import InputError
from analysis.core.spans import format_time
from analysis.labels import parse_elapsed
from frontend.palette import LABEL_COLOURS
from hrvweb.studies.models import Invitation, Participant, Study
from hrvweb.studies.services import check_code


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
    name = forms.CharField(required=False, widget=_text("Label", 24, placeholder="New label"))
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
                **{name: form.cleaned_data[name] for name in ("name", "colour", "duration_s")},
                "pause_after_s": form.cleaned_data["pause_after_s"] or 0,
                "is_baseline": form.prefix == baseline_prefix,
            }
            for form in kept
        ]


ProtocolForms = forms.formset_factory(LabelForm, BaseProtocolForms, extra=3)


class AttributesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return "; ".join(f"{k}: {v}" for k, v in value.items()) if isinstance(value, dict) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def clean(self, value: Any) -> dict[str, str]:
        pairs = [part.partition(":") for part in super().clean(value).split(";") if part.strip()]
        if not all(name.strip() and colon for name, colon, _ in pairs):
            raise forms.ValidationError("Write each as “name: value”, with semicolons between them.")
        return {name.strip(): text.strip() for name, _, text in pairs}


class ParticipantForm(forms.ModelForm):
    attributes = AttributesField(required=False, widget=_text("Attributes", 44))

    class Meta:
        model = Participant
        fields = ("code", "group", "attributes")
        widgets = {"code": _text("Code", 12), "group": _text("Group", 16)}

    def clean_code(self) -> str:
        try:
            return check_code(self.instance, self.cleaned_data["code"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from error

    def clean_attributes(self) -> dict[str, Any]:
        # Values that came through the API may be numbers, or hold a semicolon.
        return (
            self.cleaned_data["attributes"] if "attributes" in self.changed_data else self.instance.attributes
        )


ParticipantForms = forms.modelformset_factory(Participant, ParticipantForm, extra=0, edit_only=True)


class InvitationForm(forms.ModelForm):
    class Meta:
        model = Invitation
        fields = ("email", "role")
