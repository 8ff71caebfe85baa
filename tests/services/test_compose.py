"""The compose file's own commands, variables and health checks, run natively on loopback ports."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
import requests
import yaml

from tests.daemons import free_port
from tests.fixtures.contents import read_contents
from tests.server import HRVWEB, Server, wait_for

ROOT = Path(__file__).parents[2]
COMPOSE = (ROOT / "docker/compose.yaml").read_text()
DOT_ENV = {"POSTGRES_PASSWORD": "first", "REDIS_PASSWORD": "second", "HRVWEB_URL": "https://hrv.example.org"}


class Deployment(Server):
    def __init__(self, folder, postgres):
        super().__init__(folder)
        self.base, self.postgres = self.environment, postgres
        self.database = postgres.new_database()
        ports = {"8000": free_port(), "6379": free_port(), "5432": postgres.port}
        self.url = f"http://127.0.0.1:{ports['8000']}"
        text = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda found: DOT_ENV[found[1]], COMPOSE)
        text = text.replace(":5432/hrvweb", f":5432/{self.database.rpartition('/')[2]}")
        text = re.sub(r"\$\{HRVWEB_SUBNET:-[^}]*\}", "127.0.0", text)
        text = re.sub(r"(?<=@)(postgres|redis)(?=:)|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub("|".join(ports), lambda found: str(ports[found[0]]), text)
        self.services, self.running = yaml.safe_load(text)["services"], {}

    def enter(self, name, program="hrvweb"):
        """Have what is run next run as in that service's container."""
        self.environment = self.base | self.services[name].get("environment", {})
        if "HRVWEB_PULSE_FILE" in self.environment:
            self.environment["HRVWEB_PULSE_FILE"] = str(self.folder / f"{name}.pulse")
        self.command = (
            HRVWEB if program == "hrvweb" else [shutil.which(program) or self.postgres.programs / program]
        )
        return self

    def up(self, *names):
        for name in names:
            program, *arguments = self.services[name]["command"]
            loopback = ["--bind", "127.0.0.1"] * (name == "redis")
            self.running[name] = self.enter(name, program).spawn(*arguments, *loopback)
        for name in names:
            wait_for(lambda: self.is_healthy(name), f"{name} to be healthy")  # noqa: B023

    def stop(self, *names):
        for name in names:
            self.running[name].terminate()
        assert [self.running[name].wait(60) for name in names] == [0] * len(names)

    def is_healthy(self, name):
        _, program, *arguments = self.services[name]["healthcheck"]["test"]
        return self.enter(name, program).run(*arguments).returncode == 0


@pytest.fixture(scope="module")
def deployed(postgres, tmp_path_factory):
    if not shutil.which("redis-server"):
        pytest.skip("needs Redis: install it, so that redis-server is on the path")
    with Deployment(tmp_path_factory.mktemp("compose"), postgres) as deployment:
        assert [name for name in deployment.services if deployment.is_healthy(name)] == ["postgres"]
        deployment.up("redis", "web", "worker", "sweeper")
        deployment.api = deployment.enter("web").add_user("owner")
        deployment.api.session.headers.update({"X-Forwarded-Proto": "https", "Host": "hrv.example.org"})
        yield deployment


def test_no_secret_has_a_default_and_nothing_runs_as_root_or_is_open_to_the_network():
    variables = set(re.findall(r"\$\{(\w+)(..)", COMPOSE))
    assert variables == {("HRVWEB_SUBNET", ":-"), *((name, ":?") for name in DOT_ENV)}
    services = yaml.safe_load(COMPOSE)["services"]
    assert [port for one in services.values() for port in one.get("ports", ())] == ["127.0.0.1:8000:8000"]
    assert re.findall(r"^USER (.*)", (ROOT / "docker/Dockerfile").read_text(), re.M) == ["10001"]
    assert not any("user" in one for one in services.values())


def test_a_request_that_the_proxy_did_not_mark_as_secure_is_sent_to_https(deployed):
    with requests.Session() as session:
        session.trust_env = False
        answer = session.get(f"{deployed.url}/sign-in/", allow_redirects=False)
    assert answer.headers["Location"] == "https://hrv.example.org/sign-in/"
    assert deployed.api.call("GET", "studies/", allow_redirects=False).status_code == 200


def test_a_laptops_study_moves_to_the_server_and_outlives_a_restore(deployed, postgres, tmp_path):
    api, data = deployed.api, deployed.folder / "data"
    archive = max((ROOT / "tests/fixtures").glob("*/study.hrvweb.zip"))
    study = api.call("POST", "archives/", files={"file": archive.read_bytes()}).json()["id"]
    wait_for(lambda: api.get(f"studies/{study}/results/")["status"] == "done", "the study's results")
    before = read_contents(api, study)

    # The database first, with the server running, as docs/administration.md has it.
    postgres.client("pg_dump", "--format=custom", f"--file={tmp_path}/database.dump", deployed.database)
    subprocess.run(["tar", "-cf", tmp_path / "files.tar", "--exclude=./tmp", "-C", data, "."], check=True)
    api.call("DELETE", f"studies/{study}/")

    deployed.stop("web", "worker", "sweeper")
    name, access = deployed.database.rpartition("/")[2], f"--maintenance-db={postgres.url()}"
    postgres.client("dropdb", access, name)
    postgres.client("createdb", access, name)
    postgres.client("pg_restore", "--single-transaction", "-d", deployed.database, tmp_path / "database.dump")
    assert "original/simulated.edf is missing" in deployed.enter("web").run("verify").stdout
    subprocess.run(["tar", "-xf", tmp_path / "files.tar", "-C", data], check=True)
    assert deployed.enter("web").run("verify").returncode == 0
    deployed.up("web")
    assert read_contents(api, study) == before
    assert "Simulated study" in deployed.run("export", "unknown").stderr
    assert deployed.run("export", study, "--out", tmp_path / "again.zip").returncode == 0
    assert deployed.run("import", tmp_path / "again.zip", "--owner", "owner").returncode == 0
    assert read_contents(api, study + 1) == before
