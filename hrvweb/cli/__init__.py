"""The `hrvweb` command."""

import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from hrvweb.packages import load_own_packages

load_own_packages()

from analysis.core.errors import InputError, NeedsInput, describe_fault  # noqa: E402
from hrvweb.cli.arguments import build_parser  # noqa: E402


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit status."""
    arguments = build_parser().parse_args(argv)
    try:
        # Each is imported only in its turn: models need Django to be set up, and most commands need neither.
        for module, function in (step.split(".") for step in arguments.steps):
            getattr(import_module(f"{__name__}.{module}"), function)(arguments)
    except NeedsInput as question:
        return _fail(question.ask(f"with --{question.option.replace('_', '-')}"))
    except InputError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        traceback.print_exc()
        return _fail(f"{describe_fault(error)} Please report it, with the lines above.")
    return 0


def _fail(message: str) -> int:
    print(f"hrvweb: {message}", file=sys.stderr)
    return 1
