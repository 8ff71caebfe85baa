"""For `./run`, where not all tested versions exist: go back to as many of them as can be installed.

    python restore_pins.py PIP_ARGUMENT...

The project must be installed already, without pins. This uses only the standard library.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib import metadata
from pathlib import Path


def main(pip_arguments: list[str]) -> None:
    lines = Path(__file__).with_name("requirements.txt").read_text("utf-8").splitlines()
    pins = [line for line in lines if line and not line.startswith("#")]
    held = [pin for pin in pins if not _is_departed_from(pin)]
    wanted = [pin for pin in pins if pin not in held]
    kept = keep_most(held, wanted, lambda trial: _install(trial, pip_arguments))
    for pin in wanted:
        if pin not in kept:
            name, version = _split(pin)
            print(f"The tested {name} {version} cannot be installed here. Taken: {_installed_version(name)}.")


def keep_most(held: list[str], wanted: list[str], install: Callable[[list[str]], bool]) -> list[str]:
    """`held`, and those of `wanted` that install beside them. Halving finds the few others in few tries."""
    if not wanted or install(held + wanted):
        return held + wanted
    if len(wanted) == 1:
        return held
    middle = len(wanted) // 2
    held = keep_most(held, wanted[:middle], install)
    return keep_most(held, wanted[middle:], install)


def _install(pins: list[str], pip_arguments: list[str]) -> bool:
    """pip changes nothing until it has found and built every package, so a failed try does no harm."""
    with tempfile.TemporaryDirectory() as folder:
        constraints = Path(folder, "constraints.txt")
        constraints.write_text("\n".join(pins), "utf-8")
        command = [sys.executable, "-m", "pip", *pip_arguments, "--constraint", str(constraints)]
        return subprocess.run(command, capture_output=True).returncode == 0


def _is_departed_from(pin: str) -> bool:
    name, version = _split(pin)
    return _installed_version(name) not in (None, version)


def _split(pin: str) -> tuple[str, str]:
    name, _, version = pin.partition(";")[0].strip().partition("==")
    return name, version


def _installed_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


if __name__ == "__main__":
    main(sys.argv[1:])
