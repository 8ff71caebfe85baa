"""Saves that really overlap, on a running server with either database."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
import requests

from tests.server import Server, wait_for
from tests.simulated import LABELS, interval_text

ITEMS = 150
ROUNDS = 6


@pytest.fixture(scope="module", params=["SQLite", "PostgreSQL"])
def api(request, tmp_path_factory):
    database = {}
    if request.param == "PostgreSQL":
        database["DATABASE_URL"] = request.getfixturevalue("postgres").new_database()
    with Server(tmp_path_factory.mktemp("races"), **database) as server:
        api = server.add_user("owner")
        server.start()
        yield api
        assert "Traceback" not in server.log


@pytest.fixture
def race(api):
    """Sends requests at the same moment, each on a connection of its own. Gives their statuses."""

    def race(*calls):
        start = Barrier(len(calls))

        def send(call):
            method, path, options = call
            with requests.Session() as session:
                session.trust_env = False
                session.headers.update(api.session.headers)
                start.wait()
                return session.request(method, f"{api.server.url}/api/v1/{path}", **options).status_code

        with ThreadPoolExecutor(len(calls)) as pool:
            return list(pool.map(send, calls))

    return race


def add_person(api, study, code):
    return api.call("POST", "participants/", json={"study": study, "code": code}).json()["id"]


def sheet_for(study, *codes):
    rows = ["id,condition," + ",".join(f"item {item}" for item in range(ITEMS))]
    for code in codes:
        rows += [f"{code},{name}," + ",".join([str(at)] * ITEMS) for at, name in enumerate(("rest", "maths"))]
    return "POST", f"studies/{study}/sheets/", {"files": {"file": ("sheet.csv", "\n".join(rows))}}


def test_an_exclusion_and_a_new_group_during_a_sheets_import_lose_no_score(api, race):
    study = api.new_study()
    for number in range(ROUNDS):
        path = f"participants/{add_person(api, study, f'P{number}')}/"
        changes = [("PATCH", path, {"json": body}) for body in ({"group": "b"}, {"exclusions": {"": "ill"}})]
        assert race(sheet_for(study, f"P{number}"), *changes) == [200] * 3
        person = api.get(path)
        assert sum(map(len, person["scores"].values())) == 2 * ITEMS
        assert (person["group"], person["exclusions"]) == ("b", {"": "ill"})


def test_scores_that_are_saved_during_an_erasure_bring_no_one_back(api, race):
    study = api.new_study()
    add_person(api, study, "stays")
    for number in range(ROUNDS):
        path = f"participants/{add_person(api, study, code := f'gone{number}')}/"
        scores = ("PATCH", path, {"json": {"scores": {"stai": {"rest": 1}}}})
        erased, *saved = race(
            ("POST", path + "erase/", {"json": {"code": code}}), scores, sheet_for(study, code, "stays")
        )
        assert erased == 200 and set(saved) <= {200, 404}
        assert [one["code"] for one in api.get(f"participants/?study={study}")["results"]] == ["stays"]
        assert api.get(f"studies/{study}/history/?participant={code}")["count"] == 0


def test_of_several_saves_of_one_value_from_one_version_only_one_is_taken(api, race):
    path = f"participants/{add_person(api, api.new_study(), 'P1')}/"
    for number in range(ROUNDS):
        headers = {"If-Match": api.call("GET", path).headers["ETag"]}
        groups = [f"{letter}{number}" for letter in "abcd"]
        statuses = race(*(("PATCH", path, {"json": {"group": one}, "headers": headers}) for one in groups))
        assert sorted(statuses) == [200, 412, 412, 412]
        assert api.get(path)["group"] == groups[statuses.index(200)]


def test_renaming_during_a_sheets_import_and_the_workers_strands_nothing(api, race, tmp_path):
    (tmp_path / "rr.txt").write_bytes(interval_text())
    (tmp_path / "labels.csv").write_bytes(LABELS)
    study = api.new_study()
    api.call("PATCH", f"studies/{study}/", json={"settings": {"families": "time"}})
    recordings = [
        api.upload(study, tmp_path / "rr.txt", tmp_path / "labels.csv", f"P{n}") for n in range(ROUNDS)
    ]
    wait_for(lambda: api.get(f"studies/{study}/")["protocol"], "the first analysis")
    for number in range(ROUNDS):
        protocol = [{"name": f"calm {'I' * number}I", "renamed_from": "rest"}, {"name": "maths"}]
        assert race(
            ("PATCH", f"studies/{study}/", {"json": {"protocol": protocol}}), sheet_for(study, f"P{number}")
        ) == [200, 200]
    names = [one["name"] for one in protocol]
    for person in api.get(f"participants/?study={study}")["results"]:
        assert person["scores"]["item 0"] == dict(zip(names, (0, 1), strict=True))
    for recording in recordings:
        assert api.settled(recording)["status"] == "done"
        assert [row["label"] for row in api.get(f"recordings/{recording}/segments/")["results"]] == names
