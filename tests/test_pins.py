"""The tested versions hold on every supported Python, and `./run` gives up no more of them than it must."""

from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import restore_pins

LINES = (Path(__file__).parents[1] / "requirements.txt").read_text().splitlines()
PINS = [Requirement(line) for line in LINES if line and not line.startswith("#")]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_no_installed_pin_shuts_out_a_supported_python(python):
    pins = [pin for pin in PINS if not pin.marker or pin.marker.evaluate({"python_version": python})]
    assert sorted(pin.name for pin in pins) == sorted({pin.name for pin in PINS})
    for pin in pins:
        for installed in metadata.distributions(name=pin.name):
            if installed.version in pin.specifier:
                assert f"{python}.99" in SpecifierSet(installed.metadata.get("Requires-Python", "")), pin


def test_only_the_pins_that_cannot_be_installed_are_given_up_and_named(monkeypatch, capsys):
    installed = {"numba": "99", "scipy": "99", "django": "99", "pandas": "99"}

    def install(pins, pip_arguments):
        if any(pin.startswith("numba==") for pin in pins):
            return False
        installed.update(pin.split("==") for pin in pins if pin.partition("==")[0] in installed)
        return True

    monkeypatch.setattr(restore_pins, "_installed_version", installed.get)
    monkeypatch.setattr(restore_pins, "_install", install)
    restore_pins.main([])
    assert [name for name, version in installed.items() if version == "99"] == ["numba"]
    (line,) = capsys.readouterr().out.splitlines()
    assert line.startswith("The tested numba") and line.endswith("Taken: 99.")
