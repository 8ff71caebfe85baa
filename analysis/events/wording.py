"""An events file is read by the code for label files, whose messages must then name the right file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from analysis.core.errors import InputError, NeedsInput

# Opens the warning of a study's recording from which its events file's rows are withheld.
NO_EVENTS = "No events were taken."
_CHOICE = re.compile(r"The (events|onsets|event types) were taken from |No column of the events file ")
_WORDS = {
    "a label file": "an events file",
    "label file": "events file",
    "labels": "events",
    "phases": "events",
    "each phase": "each event",
}
# The user's own text stands in quotation marks, and stays as it is.
_WORD = re.compile(rf"“[^”]*”|\b(?:{'|'.join(_WORDS)})\b")


def tells_of_choice(warning: str) -> bool:
    """Whether it says which columns or rows of an events file were used, as a study must say too."""
    return bool(_CHOICE.match(warning))


def speak_of_events(message: str) -> str:
    return _WORD.sub(lambda found: _WORDS.get(found[0], found[0]), message)


@contextmanager
def speaking_of_events() -> Iterator[None]:
    try:
        yield
    except NeedsInput as asked:
        asked.question = speak_of_events(asked.question)
        asked.args = (asked.question,)
        raise
    except InputError as error:
        error.args = (speak_of_events(str(error)),)
        raise
