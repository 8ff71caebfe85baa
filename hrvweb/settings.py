"""Django settings. docs/administration.md and docs/people.md list the environment variables."""

import os
from typing import Any
from urllib.parse import urlsplit

import environ

import frontend
from analysis import __version__
from analysis.core.errors import InputError
from frontend import plotly_folder
from hrvweb.common.data_folder import prepare_data_folder, read_secret_key
from hrvweb.common.redis_tls import spell_out_checks

# Text is read from os.environ: this library takes a value that starts with $ for the name of a variable.
env = environ.Env()

DATA_DIR = prepare_data_folder()
SECRET_KEY = os.environ.get("HRVWEB_SECRET_KEY", "") or read_secret_key(DATA_DIR)
DEBUG = False

# The address that people type, where a proxy stands in front of the server.
PUBLIC_URL = os.environ.get("HRVWEB_URL", "").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if PUBLIC_URL:
    _url = urlsplit(PUBLIC_URL.lower())
    if _url.scheme not in ("http", "https") or not _url.hostname or _url.path:
        raise InputError(f"HRVWEB_URL is “{PUBLIC_URL}”. Write it as https://hrv.example.org, with no path.")
    PUBLIC_URL = _url.geturl()
    ALLOWED_HOSTS.append(_url.hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
if PUBLIC_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _url.netloc
    # Health checks come straight to the server, not through the proxy.
    SECURE_REDIRECT_EXEMPT = [r"^health/"]
    # Browsers' preload lists ask for a year, so this default cannot get a domain onto them.
    SECURE_HSTS_SECONDS = env.int("HRVWEB_HSTS_S", 180 * 24 * 3600)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# Cookies are shared by all ports of a host, and other Django projects on a laptop use the default names.
SESSION_COOKIE_NAME = "hrvweb_session"

DATABASES: dict[str, Any] = {
    "default": env.db_url_config(url)
    if (url := os.environ.get("DATABASE_URL", ""))
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "hrvweb.sqlite3"}
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL",
        # A deferred transaction that starts to write fails at once when another holds the lock.
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = spell_out_checks(os.environ.get("REDIS_URL", ""))
JOB_QUEUE = os.environ.get("HRVWEB_QUEUE", "hrvweb")
# A running job that has been silent for this long has lost its worker.
JOB_STALE_S = env.float("HRVWEB_JOB_STALE_S", 60)
# A handler takes the Attempt, and calls its `finish` in the transaction that stores the result.
JOB_HANDLERS = {
    "analysis": "hrvweb.results.analyse.analyse_recording",
    "summary": "hrvweb.summaries.compute.summarise_study",
    "import": "hrvweb.archive.queueing.run_import",
    "upload": "hrvweb.uploads.sorting.sort_upload",
}

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "hrvweb.accounts",
    "hrvweb.jobs",
    "hrvweb.studies",
    "hrvweb.recordings",
    "hrvweb.results",
    "hrvweb.uploads",
    "hrvweb.summaries",
    "hrvweb.runs",
    "hrvweb.history",
    "hrvweb.archive",
    "hrvweb.wiring",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "hrvweb.common.middleware.content_security_policy",
    "hrvweb.common.middleware.keep_out_of_caches",
    "hrvweb.common.middleware.shape_api_errors",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "hrvweb.history.middleware.keep_history",
    "hrvweb.studies.clashes.ShowClashes",
]
ROOT_URLCONF = "hrvweb.urls"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.jinja2.Jinja2",
        "OPTIONS": {
            "context_processors": [
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "hrvweb.accounts.sign_in.offers",
            ],
            "environment": "hrvweb.common.templates.make_page_environment",
        },
    },
    # For the page of the API reference.
    {"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True},
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [frontend.STATIC, ("plotly", plotly_folder())]
# Served from the installed packages, so that no collectstatic step can be forgotten.
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}"}
    for name in ("MinimumLengthValidator", "CommonPasswordValidator", "NumericPasswordValidator")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"

SENDS_EMAIL = bool(_email_url := os.environ.get("EMAIL_URL", ""))
if SENDS_EMAIL:
    if urlsplit(_email_url).scheme not in env.EMAIL_SCHEMES:
        raise InputError("EMAIL_URL cannot be read. Write it as smtp+tls://USER:PASSWORD@HOST:587.")
    globals().update({name: value for name, value in env.email_url_config(_email_url).items() if value})
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = (
    os.environ.get("HRVWEB_EMAIL_FROM", "") or f"hrvweb@{urlsplit(PUBLIC_URL).hostname or 'localhost'}"
)

OIDC_ISSUER = os.environ.get("HRVWEB_OIDC_ISSUER", "").rstrip("/")
OIDC_CLIENT_ID = os.environ.get("HRVWEB_OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = os.environ.get("HRVWEB_OIDC_CLIENT_SECRET", "")
OIDC_NAME = os.environ.get("HRVWEB_OIDC_NAME", "") or "your institution"
OIDC_SIGN_UP = env.bool("HRVWEB_OIDC_SIGN_UP", False)
if OIDC_ISSUER and not (OIDC_CLIENT_ID and OIDC_CLIENT_SECRET):
    raise InputError("HRVWEB_OIDC_ISSUER needs HRVWEB_OIDC_CLIENT_ID and HRVWEB_OIDC_CLIENT_SECRET as well.")

FILE_UPLOAD_TEMP_DIR = DATA_DIR / "tmp"
LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = "UTC"

REST_FRAMEWORK = {
    # The first class decides the answer to a stranger: 401, with a Bearer challenge.
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "hrvweb.accounts.access.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["hrvweb.studies.permissions.HasRole"],
    "DEFAULT_PARSER_CLASSES": [
        "hrvweb.common.parsers.StorableJSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "hrvweb.common.pagination.Pages",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    # The schema describes the API, so OPTIONS need not.
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "hrvweb.common.errors.answer_error",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "hrvweb",
    "VERSION": __version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Without the default hook, choices stay with their fields: unrelated ones called "kind" would collide.
    "POSTPROCESSING_HOOKS": ["hrvweb.common.errors.add_errors_to_schema"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/hrvweb/icon.svg",
    # Swagger UI would otherwise send the schema to a validator on the internet.
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None, "deepLinking": True},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "hrvweb": {"level": "INFO"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
# The tables of participants and scores have a field for each cell.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000
