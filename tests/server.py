"""A real `hrvweb serve`, run as a user would run it."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress

import requests

HRVWEB = (sys.executable, "-P", "-m", "hrvweb")
PASSWORD = "steady-pulse-72"


def wait_for(condition, what, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while True:
        asked = time.monotonic()
        if found := condition():
            return found
        assert time.monotonic() < deadline, f"Timed out waiting for {what}"
        # A costly question is put less often, or it would take the core from the work that is awaited.
        time.sleep(min(max(0.1, 10 * (time.monotonic() - asked)), 1.5))


class Server:
    def __init__(self, folder, command=HRVWEB, **environment):
        self.folder, self.command, self.processes = folder, command, []
        self.environment = {
            **os.environ,
            "HRVWEB_DATA_DIR": str(folder / "data"),
            "HRVWEB_WORKERS": "1",
            **environment,
        }
        self.environment.pop("DJANGO_SETTINGS_MODULE", None)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes:
            self.kill(process)
        print(self.log)

    @property
    def log(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def run(self, *arguments, stdin=""):
        return subprocess.run(
            [*self.command, *map(str, arguments)],
            input=stdin,
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
        )

    def spawn(self, *arguments):
        """Start a process in a group of its own, so that its children can be ended with it."""
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            process = subprocess.Popen(
                [*self.command, *arguments],
                env=self.environment,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def start(self, *arguments):
        log = self.folder / f"{len(self.processes)}.log"
        self.process = self.spawn("serve", "--port", "0", *arguments)

        def printed_link():
            assert self.process.poll() is None, log.read_text()
            return re.search(r"(http://127\.0\.0\.1:\d+)\S*\n", log.read_text())

        link = wait_for(printed_link, "the server to start")
        self.link, self.url = link[0].strip(), link[1]
        return self

    def add_user(self, name):
        """Make an account, and give an API client for it."""
        assert self.run("adduser", name, "--password-stdin", stdin=PASSWORD).returncode == 0
        return Api(self, self.run("token", name).stdout.splitlines()[-1])


class Api:
    def __init__(self, server, token):
        self.server, self.session = server, requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Bearer {token}"

    def call(self, method, path, **options):
        response = self.session.request(method, f"{self.server.url}/api/v1/{path}", timeout=120, **options)
        assert response.ok, response.text
        return response

    def get(self, path):
        return self.call("GET", path).json()

    def new_study(self, name="Test study", **fields):
        return self.call("POST", "studies/", json={"name": name, **fields}).json()["id"]

    def upload(self, study, path, labels=None, participant="P01", **fields):
        files = {
            name: (one.name, one.read_bytes())
            for name, one in {"file": path, "labels": labels}.items()
            if one
        }
        data = {"study": study, "participant": participant, **fields}
        return self.call("POST", "recordings/", data=data, files=files).json()["id"]

    def settled(self, recording):
        def state():
            found = self.get(f"recordings/{recording}/")
            return found["status"] not in ("queued", "running") and found

        return wait_for(state, "the analysis")
