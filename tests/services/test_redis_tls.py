"""rediss://, against a Redis whose certificate a private authority signed for 127.0.0.1 alone."""

import ipaddress
import shutil
import socket
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from celery import Celery
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from analysis.core.errors import InputError
from hrvweb.common.redis_tls import spell_out_checks
from hrvweb.jobs import queue
from tests.daemons import free_port
from tests.server import Server, wait_for


def write_certificates(folder):
    authority_key, server_key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    now = datetime.now(UTC)

    def write(name, key, *extensions):
        builder = x509.CertificateBuilder(
            issuer_name=x509.Name.from_rfc4514_string("CN=authority"),
            subject_name=x509.Name.from_rfc4514_string(f"CN={name}"),
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=now - timedelta(days=1),
            not_valid_after=now + timedelta(days=1),
        )
        for extension in extensions:
            builder = builder.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
        certificate = builder.sign(authority_key, hashes.SHA256())
        (folder / f"{name}.pem").write_bytes(certificate.public_bytes(Encoding.PEM))

    # Python 3.13 and later insist on the identifiers and the usage.
    signs_certificates = x509.KeyUsage(*[False] * 5, True, True, False, False)
    identifier = x509.SubjectKeyIdentifier.from_public_key(authority_key.public_key())
    write("authority", authority_key, x509.BasicConstraints(True, None), signs_certificates, identifier)
    host = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    write("server", server_key, host, x509.AuthorityKeyIdentifier(identifier.digest, None, None))
    key_text = server_key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (folder / "server.key").write_bytes(key_text)


@pytest.fixture(scope="module")
def redis_url(tmp_path_factory):
    """Gives the URL for a host and a query, in which {ca} stands for the authority's file."""
    if not shutil.which("redis-server"):
        pytest.skip("needs Redis: install it, so that redis-server is on the path")
    write_certificates(folder := tmp_path_factory.mktemp("tls"))
    port = free_port()
    command = f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no"
    files = ["--tls-cert-file", "server.pem", "--tls-key-file", "server.key", "--save", ""]

    def is_listening():
        assert process.poll() is None, "This redis-server may have been built without TLS"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([*command.split(), *files], cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            wait_for(is_listening, "Redis to start")
            yield lambda host, query: f"rediss://{host}:{port}/0?{query.format(ca=folder / 'authority.pem')}"
        finally:
            process.kill()


@pytest.fixture
def use(redis_url, settings, monkeypatch):
    def use(host, query):
        settings.REDIS_URL = spell_out_checks(redis_url(host, query))
        app = Celery(broker=settings.REDIS_URL, set_as_current=False)
        app.conf.task_default_queue = settings.JOB_QUEUE
        monkeypatch.setattr("hrvweb.jobs.celery.app", app)
        monkeypatch.setattr(queue, "_paused_until", 0)

    return use


@pytest.mark.parametrize(
    ("host", "query"),
    [
        ("127.0.0.1", "ssl_ca_certs={ca}"),
        ("127.0.0.1", "ssl_ca_certs={ca}&ssl_cert_reqs=CERT_REQUIRED"),
        ("localhost", "ssl_ca_certs={ca}&ssl_check_hostname=0"),
        ("localhost", "ssl_cert_reqs=none"),
        ("localhost", "ssl_cert_reqs=CERT_NONE"),
    ],
)
def test_a_job_is_announced_where_the_url_gives_trust(use, host, query):
    use(host, query)
    queue.require_trusted_redis()
    before = queue.count_messages()
    queue.announce([1])
    assert queue.count_messages() == before + 1


@pytest.mark.parametrize(
    ("host", "query", "cause"),
    [("127.0.0.1", "", "issuer"), ("localhost", "ssl_ca_certs={ca}", "Hostname mismatch")],
)
def test_no_connection_passes_an_unknown_authority_or_another_name(use, caplog, host, query, cause):
    use(host, query)
    with pytest.raises(InputError, match=f"{cause}.*ssl_ca_certs"):
        queue.require_trusted_redis()
    queue.announce([1])
    assert queue.count_messages() is None
    assert [cause in line and "ssl_ca_certs" in line for line in caplog.messages] == [True, True]


@pytest.mark.parametrize("query", ["ssl_ca_certs={ca}.missing", "ssl_cert_reqs=never"])
def test_an_option_that_cannot_work_is_named(use, query):
    with pytest.raises(InputError, match=f"REDIS_URL has {query.partition('=')[0]}"):
        use("127.0.0.1", query)
        queue.require_trusted_redis()


def test_a_process_refuses_to_start_in_one_line_and_before_any_upgrade(redis_url, tmp_path):
    refused = Server(tmp_path, REDIS_URL=redis_url("127.0.0.1", "")).run("worker")
    assert refused.returncode == 1 and len(refused.stderr.splitlines()) == 1
    assert "certificate of Redis" in refused.stderr and not (tmp_path / "data/hrvweb.sqlite3").exists()
