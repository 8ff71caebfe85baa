"""A study's result as bytes."""

import gc
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from operator import eq

from analysis.core.arrays import Numbers
from analysis.core.serialise import make_converter, to_json
from analysis.study.papers.stages import PAPERS, Stage
from analysis.study.result import StudyResult
from analysis.study.upgrade import upgrade_result

_CONVERTER = make_converter()
# A large study has a million of these, and JSON needs no help with them.
for _plain in (Numbers, tuple[float, ...], tuple[int, ...], tuple[str, ...]):
    _CONVERTER.register_structure_hook_func(partial(eq, _plain), lambda values, _: tuple(values))
    _CONVERTER.register_unstructure_hook_func(partial(eq, _plain), lambda values: values)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A result is a tree of very many objects. Searching them for cycles meanwhile doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def pack_result(result: StudyResult) -> bytes:
    return zlib.compress(to_json(_CONVERTER.unstructure(result)), 1)


@_without_collecting()
def unpack_result(packed: bytes) -> StudyResult:
    """Of this version or any earlier one."""
    stored = json.loads(zlib.decompress(packed))
    result = (
        _CONVERTER.structure(stored, StudyResult)
        if "design" in stored
        else upgrade_result(stored, _CONVERTER)
    )
    stages = {
        name: Stage(stage.digest, _CONVERTER.structure(stage.found, PAPERS[name].found_type))
        for name, stage in result.stages.items()
    }
    return replace(result, stages=stages)
