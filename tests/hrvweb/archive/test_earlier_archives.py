"""Each release's archive opens whole. tests/fixtures does this on real servers, with the data folders too."""

import gzip
import json
from types import SimpleNamespace

import pytest

from tests.fixtures.contents import assert_holds, read_contents
from tests.fixtures.make import USER
from tests.fixtures.test_earlier_versions import VERSIONS


class ClientApi:
    """Django's test client, in the place of a real server's `Api`."""

    def __init__(self, client):
        self.client = client

    def call(self, method, path):
        response = self.client.generic(method, f"/api/v1/{path}")
        assert response.status_code == 200, path
        return SimpleNamespace(content=response.getvalue())

    def get(self, path):
        return json.loads(self.call("GET", path).content)


@pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)
def test_an_archive_holds_what_its_version_showed(version, outsider, send):
    study = send((version / "study.hrvweb.zip").read_bytes()).json()["id"]
    shown = gzip.decompress((version / "contents.json.gz").read_bytes()).decode()
    expected = json.loads(shown.replace(USER, f"{USER} (imported)"))
    assert_holds(read_contents(ClientApi(outsider), study), expected)
