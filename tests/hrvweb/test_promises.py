"""A program written against a release keeps working."""

import gzip
from pathlib import Path

from tests.fixtures.surface import read_surface

RELEASES = sorted(Path(__file__).parents[1].glob("fixtures/*/surface.txt.gz"))


def test_every_released_route_flag_setting_and_column_remains(owner, tmp_path):
    released = {
        line for path in RELEASES for line in gzip.decompress(path.read_bytes()).decode().splitlines()
    }
    assert len(released) > 1000
    assert sorted(released - set(read_surface(owner, tmp_path))) == []
