"""A study's result as bytes."""

import json
import zlib
from functools import partial
from operator import eq

from analysis.core.serialise import make_converter, to_json
from analysis.study.model import BY_HAND, Numbers, StudyResult

_CONVERTER = make_converter()
# A large study has a million of these, and JSON needs no help with them.
for _numbers in (Numbers, tuple[float, ...], tuple[int, ...]):
    _CONVERTER.register_structure_hook_func(partial(eq, _numbers), lambda values, _: tuple(values))
    _CONVERTER.register_unstructure_hook_func(partial(eq, _numbers), lambda values: values)


def pack_result(result: StudyResult) -> bytes:
    return zlib.compress(to_json(_CONVERTER.unstructure(result)), 1)


def unpack_result(packed: bytes) -> StudyResult:
    stored = json.loads(zlib.decompress(packed))
    # Version 0.1.0 kept the statistics apart from how they were made.
    if "result" in stored:
        stored |= stored.pop("result")
        for one in stored["exclusions"]:
            one["by_hand"] = one["reason"].startswith(BY_HAND)
    return _CONVERTER.structure(stored, StudyResult)
