"""Redis as companies run it: over TLS, and with users who have few rights."""

import subprocess
from contextlib import closing

import kombu.pools
import pytest
from pydantic import ValidationError

from lodeplan_backend.queue import broker
from lodeplan_backend.settings import Settings
from tests.service.databases import Redis, free_port


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    """Its certificate is its own, and only for the name localhost."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out certificate"
    names = "-subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run(f"{make} {names}".split(), cwd=folder, check=True, capture_output=True)
    options = f"--tls-port {port} --tls-cert-file certificate --tls-key-file key --tls-auth-clients no"
    options += " --user plain on >secret ~* +@all resetchannels"
    with Redis(folder, *options.split()) as redis:
        redis.tls_url = redis.url.replace("redis:", "rediss:").replace(f":{redis.port}/", f":{port}/")
        yield redis


def length(redis, host, query):
    url = redis.tls_url.replace("127.0.0.1", host) + query.format(file=redis.folder / "certificate")
    kombu.pools.reset()  # it shares connections among URLs that differ only in their checks
    with closing(broker.connect(Settings(broker_url=url))) as app:
        broker.send(app, "a run")
        return broker.length(app)


@pytest.mark.parametrize(
    ("host", "query", "cause"),
    [
        ("localhost", "", "self.signed certificate.*ssl_ca_certs=FILE"),
        ("localhost", "?ssl_check_hostname=false", "self.signed certificate"),
        ("127.0.0.1", "?ssl_ca_certs={file}", "mismatch"),
    ],
)
def test_an_unknown_certificate_or_anothers_is_refused(redis, host, query, cause):
    with pytest.raises(broker.Unreachable, match=cause):
        length(redis, host, query)


@pytest.mark.parametrize(
    ("host", "query"), [("localhost", "?ssl_ca_certs={file}"), ("127.0.0.1", "?ssl_cert_reqs=none")]
)
def test_the_url_says_what_else_to_trust(redis, host, query):
    assert length(redis, host, query)


def test_monitoring_is_off_for_a_user_without_channels(redis):
    for url, monitored in ((redis.url, True), (f"redis://plain:secret@127.0.0.1:{redis.port}", False)):
        with closing(broker.connect(Settings(broker_url=url))) as app:
            broker.reach(app)
            assert app.conf.worker_enable_remote_control is app.conf.worker_send_task_events is monitored


def test_a_check_that_is_misspelt_is_refused():
    with pytest.raises(ValidationError, match="ssl_cert_reqs=required"):
        Settings(broker_url="rediss://localhost?ssl_cert_reqs=yes")
