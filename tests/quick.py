"""The part of the tests that `--quick` runs: the files that quick.txt lists, less their slow tests."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).parent
# A test that uses one of these fixtures needs more than Python.
OUTSIDE_NEEDS = {"real_data", "postgres", "browser"}


class QuickPart:
    def __init__(self):
        self.files = set()
        for line in (FOLDER / "quick.txt").read_text().splitlines():
            if pattern := line.partition("#")[0].strip():
                if not (found := set(FOLDER.glob(pattern))):
                    raise pytest.UsageError(f"No file is named {pattern}. Correct tests/quick.txt.")
                self.files |= found

    def pytest_ignore_collect(self, collection_path):
        # None leaves the decision to pytest, and so to --ignore.
        return True if collection_path.is_file() and collection_path not in self.files else None

    def pytest_collection_modifyitems(self, config, items):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]


def is_slow(item):
    return item.get_closest_marker("slow") or OUTSIDE_NEEDS.intersection(item.fixturenames)
