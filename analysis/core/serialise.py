"""Results as JSON and back.

Stored results must open in every later version. So a field of a result or of its parts is never renamed, and
a new one needs a default.
"""

import json
from typing import Any

from cattrs import Converter

from analysis.core.notes import Cause, Note


def make_converter() -> Converter:
    converter = Converter(detailed_validation=False)

    def read_note(stored: dict[str, Any], _: type) -> Note:
        # Version 0.1.0 stored only the words.
        cause = (
            converter.structure(stored["cause"], Cause) if "cause" in stored else Cause("", stored["text"])
        )
        return Note(cause, stored["withheld"], tuple(stored["metrics"]))

    converter.register_structure_hook(Note, read_note)
    return converter


def to_json(plain: Any) -> bytes:
    # What JSON does not know by now is one of NumPy's scalars.
    return json.dumps(plain, separators=(",", ":"), default=lambda scalar: scalar.item()).encode()
