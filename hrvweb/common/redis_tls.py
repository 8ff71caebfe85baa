"""Checking the certificate of a Redis that is reached by rediss://."""

import ssl
from urllib.parse import parse_qsl, urlencode, urlsplit

from analysis.core.errors import InputError

_REQUIREMENTS = ("required", "optional", "none")
_NO = ("false", "f", "no", "n", "0")


def spell_out_checks(url: str) -> str:
    """The URL, with the checks of certificate and host name switched on unless it switches them off.

    Celery and the redis library both read it. Left to themselves they differ in their defaults, Celery's
    being no check at all, and in the spellings that they take.
    """
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = dict(parse_qsl(parts.query))
    given = options.get("ssl_cert_reqs", "required")
    requirement = given.lower().removeprefix("cert_")
    if requirement not in _REQUIREMENTS:
        raise InputError(f"REDIS_URL has ssl_cert_reqs={given}. Write required or none, or leave it out.")
    checks_name = requirement != "none" and options.get("ssl_check_hostname", "true").lower() not in _NO
    options |= {"ssl_cert_reqs": requirement, "ssl_check_hostname": "true" if checks_name else "false"}
    return parts._replace(query=urlencode(options)).geturl()


def check_authority_file(url: str) -> None:
    """A file that cannot be loaded would otherwise pass for a Redis that is down."""
    if path := dict(parse_qsl(urlsplit(url).query)).get("ssl_ca_certs"):
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
        except OSError as error:
            raise InputError(
                f"REDIS_URL has ssl_ca_certs={path}, where no certificate can be read. "
                "Give the full path of your authority's PEM file."
            ) from error


def explain_distrust(error: BaseException | None) -> str | None:
    """The cause and the cure, if a failed check of the certificate lies behind this error."""
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    return (
        f"The certificate of Redis is not trusted ({error.verify_message.rstrip('.')}). It must be in date, "
        "and name the host in REDIS_URL. If your own authority signed it, add ?ssl_ca_certs=/path/to/ca.pem "
        "to REDIS_URL. To do without the check, add ?ssl_cert_reqs=none."
    )
