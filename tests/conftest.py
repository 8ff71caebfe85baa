import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# As in the command. Further threads would only spin, and take the core of another test.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("HRVWEB_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set HRVWEB_TEST_DATA to their folder")
    return Path(folder).resolve()


def pytest_addoption(parser):
    parser.addoption("--postgres", action="store_true", help="run Django's tests on PostgreSQL, not SQLite")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("HRVWEB_TEST_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped here. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def postgres():
    from tests.daemons import Postgres

    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    if request.config.getoption("--postgres"):
        from django.conf import settings

        settings.DATABASES["default"]["PORT"] = request.getfixturevalue("postgres").port


def pytest_collection_modifyitems(items):
    """The slow tests go first, so that no core is left alone with one at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("services", "browser"))
