"""The `hrvweb` command."""

import sys
import traceback
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from hrvweb.packages import load_own_packages

load_own_packages()

from analysis.core.errors import InputError, NeedsInput, describe_fault  # noqa: E402
from hrvweb.cli.arguments import build_parser  # noqa: E402
from hrvweb.cli.streams import escaping_output, explain_undecoded_name  # noqa: E402


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit status."""
    with escaping_output():
        return _run(build_parser().parse_args(argv))


def _run(arguments: Namespace) -> int:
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
    except MemoryError:
        return _fail("The memory ran out. Close other programs, or set HRVWEB_WORKERS to a lower number.")
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if advice := explain_undecoded_name(error):
            return _fail(advice)
        traceback.print_exc()
        return _fail(f"{describe_fault(error)} Please report it, with the lines above.")
    return 0


def _fail(message: str) -> int:
    print(f"hrvweb: {message}", file=sys.stderr)
    return 1
