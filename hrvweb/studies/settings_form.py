"""The settings page's form, made from the settings' own descriptions."""

from typing import Any

from django import forms

from analysis.core.errors import SettingError
from analysis.settings.resolve import resolve_settings
from analysis.settings.specs import SETTINGS, SettingSpec
from frontend.page_words import for_pages
from hrvweb.common.saves import describe_value
from hrvweb.studies.services import word_value
from hrvweb.studies.time_zones import TITLE

Fields = list[forms.BoundField]


class SettingsForm(forms.Form):
    """Its fields only collect text. `resolve_settings` judges it, as it does for the API and `--set`."""

    def __init__(self, data: Any, current: dict[str, Any]) -> None:
        super().__init__(data, initial=show_settings(current))
        self.fields.update({name: _field(spec) for name, spec in SETTINGS.items()})

    def clean(self) -> None:
        try:
            resolve_settings(self.cleaned_data)
        except SettingError as error:
            self.add_error(error.name, for_pages(str(error)))

    def groups(self) -> list[tuple[str, Fields, Fields]]:
        """Each heading with its common and its advanced fields."""
        groups: dict[str, tuple[Fields, Fields]] = {}
        for name, spec in SETTINGS.items():
            if name != "preset":
                groups.setdefault(spec.group, ([], []))[spec.advanced].append(self[name])
        return [(heading, *fields) for heading, fields in groups.items()]


def show_settings(current: dict[str, Any]) -> dict[str, Any]:
    """As the form would send them back."""
    return {name: _shown(spec, current[name]) for name, spec in SETTINGS.items()}


def word_setting(name: str, value: Any) -> tuple[str, str]:
    if name == "time_zone":
        return TITLE, value
    return _title(SETTINGS[name]), word_value(name, value)


def _shown(spec: SettingSpec, value: Any) -> Any:
    match spec.type:
        case "labels":
            return ", ".join(value)
        case "choices":
            return [choice for choice in spec.choices if choice in value]
        case "boolean":
            return value
    return f"{value:.12g}" if isinstance(value, float) else describe_value(value)


def _title(spec: SettingSpec) -> str:
    return f"{spec.title} ({spec.unit})" if spec.unit and not spec.choices else spec.title


def _field(spec: SettingSpec) -> forms.Field:
    about: dict[str, Any] = {"label": _title(spec), "help_text": spec.help, "required": False}
    choices = list(spec.choices.items())
    match spec.type:
        case "choice":
            return forms.CharField(widget=forms.Select(choices=choices), **about)
        case "choices":
            return forms.MultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **about)
        case "boolean":
            return forms.BooleanField(**about)
        case "labels":
            return forms.CharField(**about)
        case _:
            return forms.CharField(widget=forms.NumberInput({"step": "any"}), **about)
