"""MATLAB files, versions 5 to 7.3. The fields of a struct are variables named `name.field`."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np

from analysis.core import limits
from analysis.core.recording import RecordingData
from analysis.readers.source import Reader, Source
from analysis.readers.variables import read_variables

_DEEPEST = 4
_LONGEST_TEXT = 100_000


def matches(source: Source) -> bool:
    return source.head.startswith(b"MATLAB ") and source.head[126:128] in (b"IM", b"MI")


def read(source: Source) -> RecordingData:
    return read_variables(load_variables(source), source.options, "matlab")


def load_variables(source: Source) -> dict[str, Any]:
    """Each is a list of texts, or an array of numbers that may still be on disk (version 7.3)."""
    return dict(_walk_hdf5(open_hdf5(source)) if is_hdf5(source) else _walk(load_version5(source)))


def list_names(source: Source) -> set[str]:
    """The variables at the top of the file, which are not loaded."""
    if is_hdf5(source):
        return set(open_hdf5(source))
    from scipy.io import whosmat

    # It fails on objects, such as tables.
    with source.path.open("rb") as file, suppress(TypeError):
        return {name for name, _, _ in whosmat(file)}
    return set()


def is_hdf5(source: Source) -> bool:
    return source.head.startswith(b"MATLAB 7.3")


def open_hdf5(source: Source) -> Any:
    import h5py

    return source.cleanup.enter_context(h5py.File(source.path, "r", locking=False))


def load_version5(source: Source) -> dict[str, Any]:
    from scipy.io import loadmat

    with source.path.open("rb") as file:
        limits.check_bytes(source.size, limits.MAX_LOADED_BYTES, "This MATLAB 5 file")
        limits.check_bytes(_measure_size(file), limits.MAX_LOADED_BYTES, "Unpacked, this MATLAB 5 file")
        return loadmat(file, simplify_cells=True)


def get_node(group: Any, key: str) -> Any:
    """A member of an HDF5 group. None for a link, which could lead out of the file."""
    import h5py

    return group[key] if isinstance(group.get(key, getlink=True), h5py.HardLink) else None


def holds_values(node: Any) -> bool:
    """False for an HDF5 data set that is empty, an object, or stored outside the file."""
    return not (
        node.external or node.is_virtual or {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs)
    )


def is_text(node: Any) -> bool:
    return bool(node.attrs.get("MATLAB_class") == b"char")


def read_texts(node: Any) -> list[str]:
    """The rows of a matrix of characters. One that is too long to be names has none."""
    if node.size >= _LONGEST_TEXT:
        return []
    rows = np.atleast_2d(node[()]).T
    return ["".join(map(chr, row)).strip() for row in rows]


def _measure_size(file: IO[bytes]) -> int:
    from scipy.io.matlab import varmats_from_mat, whosmat

    size = 0
    for _, variable in varmats_from_mat(file):
        # Strings, dates and tables are objects, which have no shape and are passed over.
        with suppress(TypeError):
            size += sum(8 * math.prod(shape) for _, shape, _ in whosmat(variable))
    return size


def _walk(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if key.startswith("__"):
            continue
        if isinstance(value, dict):
            yield from _walk(value, f"{prefix}{key}.")
        elif isinstance(value, list) or np.asarray(value).dtype.kind in "OU":
            items = value if isinstance(value, list) else np.ravel(value).tolist()
            if all(isinstance(item, str) for item in items):
                yield prefix + key, [item.strip() for item in items]
            elif prefix.count(".") < _DEEPEST and isinstance(value, list | np.ndarray):
                yield from _walk(
                    {str(at): item for at, item in enumerate(items[: limits.MAX_CHANNELS], 1)},
                    f"{prefix}{key}.",
                )
        elif np.asarray(value).dtype.kind in "iuf":
            yield prefix + key, np.asarray(value)


def _walk_hdf5(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    import h5py

    for key in group:
        if key.startswith("#") or (node := get_node(group, key)) is None:
            continue
        if isinstance(node, h5py.Group):
            if prefix.count(".") < _DEEPEST:
                yield from _walk_hdf5(node, f"{prefix}{key}.")
        elif not holds_values(node):
            continue
        elif is_text(node):
            yield prefix + key, read_texts(node)
        elif node.dtype.kind in "iuf":
            yield prefix + key, node


READER = Reader("MATLAB", matches, read, libraries=("scipy.io", "h5py"))
