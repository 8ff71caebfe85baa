"""A fingerprint of values, to tell whether a stage's inputs have changed."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


def digest(value: Any) -> str:
    """The SHA-256 of dataclasses, mappings, lists, tuples, arrays and plain values, however nested."""
    hashed = hashlib.sha256()
    for chunk in _spell(value):
        hashed.update(chunk)
    return hashed.hexdigest()


def _spell(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"array {value.dtype} {value.shape};".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _spell([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _spell(list(value.items()))
    elif isinstance(value, list | tuple):
        yield f"list {len(value)};".encode()
        for part in value:
            yield from _spell(part)
    else:
        yield f"{value!a};".encode()
