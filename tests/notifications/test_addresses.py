"""A listed name is not enough. The resolver is a stub, and every address is on loopback."""

import socket
import ssl
from ipaddress import ip_address

import pytest

from couplingdesk.notifications import sending
from couplingdesk.notifications.addresses import is_allowed
from tests.support.network import Authority
from tests.support.receiver import receiving


@pytest.fixture
def send(monkeypatch):
    """`send(origin, *answers)` makes one attempt. Each look-up of a name gets the next list of addresses."""

    def attempt(origin, *answers):
        waiting = list(answers)

        def resolve(host, port, *_, **__):
            assert host == "tools.test"
            return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", (each, port)) for each in waiting.pop(0)]

        monkeypatch.setattr(socket, "getaddrinfo", resolve)
        monkeypatch.setenv("COUPLINGDESK_WEBHOOK_ORIGINS", origin)
        return sending.attempt(sending.Message("msg_1", f"{origin}/hook", b"{}", sending.new_secret()))

    return attempt


@pytest.mark.parametrize("address", ["127.0.0.1", "::ffff:127.0.0.1"])
def test_a_listed_name_that_points_at_this_machine_gets_nothing(send, receiver, address):
    attempt = send(f"http://tools.test:{receiver.server_port}", [address])
    assert "tools.test resolves to 127.0.0.1" in attempt.error
    assert receiver.requests == []


def test_the_address_that_was_checked_is_the_one_connected_to(send, receiver, monkeypatch):
    origin = f"http://tools.test:{receiver.server_port}"
    monkeypatch.setenv("COUPLINGDESK_WEBHOOK_NETWORKS", "127.0.0.2")
    assert "COUPLINGDESK_WEBHOOK_NETWORKS" in send(origin, ["127.0.0.1"]).error
    assert receiver.requests == []

    monkeypatch.setenv("COUPLINGDESK_WEBHOOK_NETWORKS", "127.0.0.1/32")
    assert send(origin, ["127.0.0.2", "127.0.0.1"], ["127.0.0.2"]).error is None
    assert receiver.requests[0][1]["Host"] == origin.removeprefix("http://")


@pytest.mark.parametrize(("certified", "delivered"), [("tools.test", True), ("other.test", False)])
def test_the_certificate_must_be_for_the_name(send, monkeypatch, tmp_path, certified, delivered):
    authority, tls = Authority(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(*authority.issue(certified))
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))
    monkeypatch.setenv("COUPLINGDESK_WEBHOOK_NETWORKS", "127.0.0.1")
    with receiving(tls) as receiver:
        attempt = send(f"https://tools.test:{receiver.server_port}", ["127.0.0.1"])
    assert (attempt.error is None, len(receiver.requests)) == (delivered, delivered)


@pytest.mark.parametrize(
    ("address", "host", "allowed"),
    [
        ("127.0.0.1", "127.0.0.1", True),
        ("::1", "localhost", True),
        ("::1", "localhost.tools.test", False),
        ("127.0.0.2", "tools.test", False),
        ("192.0.2.1", "tools.test", True),
    ],
)
def test_by_default_only_an_origin_that_says_so_leads_to_this_machine(address, host, allowed):
    """Compares only, and opens no connection."""
    assert is_allowed(ip_address(address), host=host) is allowed
