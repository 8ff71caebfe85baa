"""Django settings for tests, which never touch a real server's folder, database or queue."""

import atexit
import os
import shutil
import sys
import tempfile

os.environ["HRVWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="hrvweb-test-")
atexit.register(shutil.rmtree, os.environ["HRVWEB_DATA_DIR"], ignore_errors=True)
for name in ("DATABASE_URL", "REDIS_URL", "HRVWEB_URL", "EMAIL_URL", "HRVWEB_OIDC_ISSUER"):
    os.environ.pop(name, None)
# Django needs the engine before pytest has read its options. conftest.py fills in the port.
# The variable tells the workers of pytest-xdist, which lack the arguments.
if "--postgres" in sys.argv or "HRVWEB_TEST_POSTGRES" in os.environ:
    os.environ["HRVWEB_TEST_POSTGRES"] = "1"
    os.environ["DATABASE_URL"] = "postgres://hrvweb@127.0.0.1/postgres"

from hrvweb.settings import *  # noqa: E402, F403
from hrvweb.settings import DATABASES  # noqa: E402

if os.environ.pop("DATABASE_URL", None):
    DATABASES["default"]["TEST"] = {"NAME": f"hrvweb_test_{os.getpid()}"}
# Each test's client would otherwise list all static files before its first request.
WHITENOISE_AUTOREFRESH = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
