"""Schemathesis sends a real server what the OpenAPI schema allows, and much that it does not."""

import subprocess
import sys

from tests.server import Server
from tests.simulated import LABELS, write_edf

# Most requests must name things that exist, or they would get no further than a 404.
CONFIG = """
[parameters]
id = 1
file_id = 1

[phases.coverage]
unexpected-methods = ["OPTIONS"]

[[operations]]
include-path-regex = "downloads"
parameters = { "path.name" = "segments.csv" }

[[operations]]
include-path-regex = "recordings.*figures"
parameters = { "path.name" = "courses" }

[[operations]]
include-path-regex = "results.*figures"
parameters = { "path.name" = "plane" }

[[operations]]
include-path-regex = "tables"
parameters = { "path.name" = "tests" }
"""
CHECKS = "not_a_server_error,response_schema_conformance,content_type_conformance"
# These would take away what the other requests need, so they go last.
DESTRUCTIVE = r"^DELETE |erase|members|/accounts?/"


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(tmp_path):
    (tmp_path / "labels.csv").write_bytes(LABELS)
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with Server(tmp_path) as server:
        api = server.start().add_user("owner")
        study = api.new_study()
        api.settled(api.upload(study, write_edf(tmp_path / "simulated.edf"), tmp_path / "labels.csv"))
        api.call("PUT", f"studies/{study}/script/", json={"phases": [{"label": "quiz", "quiz_level": 1}]})
        api.call("POST", "runs/", json={"study": study, "participant": "P01"})
        api.call("POST", "uploads/", json={"study": study})
        for selection in ("--exclude-name-regex", "--include-name-regex"):
            done = subprocess.run(
                [
                    *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/api/schema/"),
                    *("--header", f"Authorization: {api.session.headers['Authorization']}"),
                    *("--checks", CHECKS, selection, DESTRUCTIVE, "--phases", "coverage,fuzzing"),
                    *("--max-examples", "3", "--seed", "1", "--generation-database", "none"),
                    *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
                ],
                cwd=tmp_path,
                env=server.environment | {"no_proxy": "127.0.0.1"},
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stdout + done.stderr
        assert "Traceback" not in server.log
