import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.quick import QuickPart

SLOWEST_FIRST = ("browser", "services", "fixtures", "frontend", "analysis")

# As in the command. Further threads would only spin, and take the core of another test.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)
# The cores are taken, so a study's own processes would only add their starts. Tests of them ask for more.
os.environ["HRVWEB_WORKERS"] = "1"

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
    parser.addoption("--quick", action="store_true", help="run only the part that tests/quick.txt lists")


def pytest_configure(config):
    if config.getoption("--quick"):
        config.pluginmanager.register(QuickPart())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    # pytest-xdist ends the whole run if captured output holds a lone surrogate.
    report.sections = [
        (title, text.encode(errors="backslashreplace").decode()) for title, text in report.sections
    ]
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
    """The folders with the slowest files go first, so that no core is left alone with one at the end."""

    def place(item):
        folder = item.path.relative_to(Path(__file__).parent).parts[0]
        return SLOWEST_FIRST.index(folder) if folder in SLOWEST_FIRST else len(SLOWEST_FIRST)

    items.sort(key=place)


def pytest_collection_finish():
    """What is loaded by now stays, so the sweeps of garbage, five of them at the end, need not visit it."""
    gc.freeze()


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One more than there are cores, where many tests wait for a server or a browser."""
    cores = yield
    return cores if config.getoption("--quick") else cores + 1
