"""An upgrade is all or nothing, wherever it is killed."""

import signal
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.fixtures.test_earlier_versions import move_to_postgres
from tests.services.lab import Lab

RELEASED = Path(__file__).parents[1] / "fixtures/0.1.0/data-folder.zip"
LATER_VERSION = """
import sys
from hrvweb import cli, settings
settings.INSTALLED_APPS.append("later")
sys.exit(cli.main(sys.argv[1:]))
"""
# Django's own command, which is how 0.1.0 and 0.2.0 migrate.
EARLIER_UPGRADE = (sys.executable, "-m", "django", "migrate", "--settings=hrvweb.settings", "--skip-checks")


@pytest.fixture(params=["SQLite", "PostgreSQL"])
def lab(request, tmp_path):
    lab = Lab(tmp_path, TEST_SQL_FAULTS="1")
    with zipfile.ZipFile(RELEASED) as packed:
        packed.extractall(lab.data)
    if request.param == "PostgreSQL":
        move_to_postgres(lab, request.getfixturevalue("postgres").new_database())
    return lab


def killed_at_record(lab, app, name):
    return lab.fault(f"crash at INSERT INTO .django_migrations.*'{app}', '{name}")


def describe_database(lab):
    if "DATABASE_URL" in lab.environment:
        schema = "SELECT table_name, column_name FROM information_schema.columns"
    else:
        schema = "SELECT name, sql FROM sqlite_master"
    return set(lab.sql(schema)), set(lab.sql("SELECT app, name FROM django_migrations"))


def assert_opens_whole(lab):
    opened = lab.run("verify")
    assert "Recordings checked: 3." in opened.stdout, opened.stderr


def test_a_killed_upgrade_changes_nothing_and_the_next_start_does_it_all(lab):
    lab.command = (sys.executable, "-P", "-c", LATER_VERSION)
    before = describe_database(lab)
    windows = lab.sql("SELECT id, analysis_id, rmssd_ms FROM results_window ORDER BY id")
    for app, name in [("archive", "0001"), ("later", "0003")]:
        with killed_at_record(lab, app, name):
            assert lab.run("verify").returncode == -signal.SIGKILL
        assert describe_database(lab) == before
    assert_opens_whole(lab)
    codes = lab.sql("SELECT id, code FROM studies_participant ORDER BY 1")
    assert lab.sql("SELECT participant_id, code FROM later_alias ORDER BY 1") == codes
    assert lab.sql("SELECT id, analysis_id, rmssd_ms FROM results_window ORDER BY id") == windows


def test_a_table_that_an_earlier_version_left_without_its_record_is_taken_over(lab):
    with killed_at_record(lab, "archive", "0001"):
        assert subprocess.run(EARLIER_UPGRADE, env=lab.environment).returncode == -signal.SIGKILL
    assert lab.sql("SELECT COUNT(*) FROM archive_queuedimport") == [(0,)]
    assert_opens_whole(lab)
    assert lab.sql("SELECT name FROM django_migrations WHERE app = 'archive'")[0] == ("0001_initial",)


def test_a_table_of_the_same_name_but_other_columns_is_not_taken_over(lab):
    with closing(lab.connect()) as connection:
        connection.execute("CREATE TABLE archive_queuedimport (id integer)")
    before = describe_database(lab)
    assert lab.run("verify").returncode == 1
    assert describe_database(lab) == before
