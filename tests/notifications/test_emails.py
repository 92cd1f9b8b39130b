"""E-mail, against a real SMTP server on loopback."""

import re
import ssl
from contextlib import ExitStack
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from pydantic import ValidationError

from couplingdesk.core import jobs
from couplingdesk.core.desk import writing
from couplingdesk.core.notifying import GATHER_TASK
from couplingdesk.notifications import emails, smtp
from models.base import utc_now
from models.settings import get_settings
from models.settings.mail import MailSettings
from tests.pages.visitor import Visitor
from tests.support.bodies import RFC
from tests.support.network import Authority
from tests.support.servers import free_port
from tests.support.service import ok

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")


class Postbox:
    """Gives `answers` in turn, and then takes every message."""

    def __init__(self):
        self.envelopes, self.answers, self.logins = [], [], []

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.answers:
            return self.answers.pop(0)
        self.envelopes.append(envelope)
        return "250 OK"

    def authenticate(self, server, session, envelope, mechanism, login):
        self.logins.append((login.login, login.password))
        return AuthResult(success=True)

    @property
    def messages(self):
        return [message_from_bytes(each.content, policy=policy.default) for each in self.envelopes]

    def link(self):
        return re.search(r"http://testserver\S+", self.messages[-1].get_content())[0]


@pytest.fixture
def start_server(service, monkeypatch, tmp_path):
    def start(scheme="smtp", *, name="localhost", trusted=True, offers_tls=True):
        authority, context = Authority(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(*authority.issue(name))
        postbox, port = Postbox(), free_port()
        tls = (
            {"ssl_context": context, "auth_require_tls": False}
            if scheme == "smtps"
            else {"tls_context": context}
        )
        server = Controller(
            postbox, "127.0.0.1", port, authenticator=postbox.authenticate, **(tls if offers_tls else {})
        )
        server.start()
        running.callback(server.stop)
        monkeypatch.setenv("COUPLINGDESK_SMTP_URL", f"{scheme}://desk:p%40ss@localhost:{port}")
        monkeypatch.setenv("COUPLINGDESK_SMTP_FROM", "desk@example.org")
        monkeypatch.setenv("COUPLINGDESK_SMTP_CA_FILE", str(authority.file) if trusted else "")
        monkeypatch.setenv("COUPLINGDESK_PUBLIC_URL", "http://testserver")
        get_settings.cache_clear()
        return postbox

    with ExitStack() as running:
        yield start


def subscribe(service, frequency="at_once", **fields):
    ok(service.member.patch("/me/email", json={"address": "member@example.org", "frequency": frequency}))
    ok(service.member.post("/rfcs", json=RFC | fields))


def comment(service, text="A mean?"):
    ok(service.operator.post("/rfcs/1/comments", json={"text": text}))


def last_failure(service):
    return ok(service.member.get("/me/email"))["last_failure"]


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_a_notification_is_mailed_once_over_tls_with_a_link(service, start_server, scheme):
    postbox = start_server(scheme)
    subscribe(service)
    comment(service)
    service.work()
    gather_at(utc_now())
    service.work()
    [message] = postbox.messages
    assert message["Subject"].startswith("[couplingdesk] operator-1 commented on RFC-")
    assert "> A mean?\r\nhttp://testserver/rfcs/1#comments" in message.get_content()
    assert (postbox.logins, last_failure(service)) == ([(b"desk", b"p@ss")], None)


@pytest.mark.parametrize(
    "name", ["Łódź\r\nBcc: other@example.org\u2028x", "=?utf-8?q?=0D=0ABcc:_other@example.org?= " * 3]
)
def test_users_text_stays_text_in_headers_and_bodies(service, start_server, name):
    postbox = start_server()
    subscribe(service, name=name)
    comment(service, "<b>Żółć</b>\r.\r\nMAIL FROM:<x@example.org>")
    service.work()
    [message], [envelope] = postbox.messages, postbox.envelopes
    assert (envelope.rcpt_tos, message["Bcc"]) == (["member@example.org"], None)
    assert message["Subject"].endswith(f"({' '.join(name.split())})")
    assert message.get_content_type() == "text/plain"
    assert "> <b>Żółć</b>\r\n> .\r\n> MAIL FROM:<x@example.org>" in message.get_content()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"trusted": False}, "certificate verify failed"),
        ({"name": "other.example.org"}, "Hostname mismatch"),
        ({"offers_tls": False}, "STARTTLS"),
    ],
)
def test_a_server_that_cannot_prove_itself_gets_neither_password_nor_mail(
    service, start_server, fault, cause
):
    postbox = start_server(**fault)
    subscribe(service)
    comment(service)
    service.work()
    assert (postbox.envelopes, postbox.logins) == ([], [])
    assert cause in last_failure(service)


@pytest.mark.slow
@pytest.mark.parametrize(("answer", "delivered"), [("451 Later", 1), ("554 Never", 0)])
def test_only_a_passing_refusal_is_tried_again(service, start_server, answer, delivered):
    postbox = start_server()
    postbox.answers = [answer]
    subscribe(service)
    comment(service)
    service.work(retries=True)
    assert (len(postbox.envelopes), last_failure(service) is None) == (delivered, bool(delivered))


@pytest.mark.slow
def test_nothing_goes_to_a_user_whose_role_ended_before_the_retry(service, start_server):
    postbox = start_server()
    postbox.answers = ["451 Later"]
    subscribe(service)
    comment(service)
    service.work()
    ok(service.admin.post(f"/tokens/{ok(service.member.get('/me'))['id']}/revoke"))
    service.work(retries=True)
    assert (postbox.answers, postbox.envelopes) == ([], [])


def test_a_failure_without_a_message_is_named_by_its_kind(start_server, monkeypatch):
    def reset(*_):
        raise ConnectionResetError

    start_server()
    monkeypatch.setattr(smtp, "_connect", reset)
    with pytest.raises(smtp.NotSent, match="could not be used: ConnectionResetError"):
        smtp.send(smtp.Letter("1", "member@example.org", "Subject", "Body"))


def gather_at(moment):
    with writing() as desk:
        desk.now = moment
        emails.gather(desk)


@pytest.mark.slow
def test_the_daily_e_mail_holds_what_is_unread_and_goes_once_from_its_hour(service, start_server):
    postbox, tomorrow = start_server(), utc_now() + timedelta(days=2)
    subscribe(service, "daily")
    for text in ("first", "second", "third"):
        comment(service, text)
    ok(service.member.post("/me/notifications/read", json={"ids": [1]}))
    gather_at(tomorrow.replace(hour=3))
    comment(service, "fourth")
    gather_at(tomorrow.replace(hour=8))
    comment(service, "fifth")
    gather_at(tomorrow.replace(hour=9))
    send_queued(service)
    [message] = postbox.messages
    assert message["Subject"] == "[couplingdesk] 3 notifications"
    assert re.findall(r"> (\w+)", message.get_content()) == ["second", "third", "fourth"]


def send_queued(service):
    """Without the gathering that each comment has queued, which would run by the real clock."""
    with writing() as desk:
        jobs.withdraw(desk, GATHER_TASK, list(range(100)))
    service.work(retries=True)


@pytest.mark.slow
def test_off_sends_nothing_and_turning_it_on_sends_no_backlog(service, start_server):
    postbox = start_server()
    subscribe(service, "off")
    comment(service, "unheard")
    service.work()
    ok(service.member.patch("/me/email", json={"frequency": "at_once"}))
    comment(service, "heard")
    service.work()
    assert [re.findall(r"> (\w+)", each.get_content()) for each in postbox.messages] == [["heard"]]


def test_without_a_server_nothing_is_queued(service):
    subscribe(service)
    comment(service)
    assert service.is_idle()
    assert ok(service.member.get("/me/email"))["server_configured"] is False


@pytest.mark.slow
def test_an_invited_person_gets_in_and_back_in_by_mailed_links_alone(service, start_server):
    postbox, visitor = start_server(), Visitor(service.app)
    body = {"name": "committee-2", "role": "committee", "email": "c2@example.org"}
    invitation = ok(service.admin.post("/invitations", json=body))
    service.work()
    assert visitor.get(postbox.link()).save().path == "/"
    assert Visitor(service.app).get(invitation["link"]).status == 401
    # The link must open the role that the address was given in, and no other of that user.
    service.token("admin", name="committee-2")

    visitor = Visitor(service.app)
    answers = [
        visitor.get("/sign-in").save(address=f"{name}@example.org").text for name in ("C2", "c2", "no")
    ]
    service.work()
    assert (len(set(answers)), len(postbox.envelopes)) == (1, 2)
    Visitor(service.app).get(postbox.link())
    assert "committee-2Committee" in visitor.get(postbox.link()).save().root.text


@pytest.mark.parametrize("address", ["a@b\r\nBcc: c@d", "a@b, c@d", "A <a@b>", "a"])
def test_only_one_plain_address_is_taken(service, address):
    ok(service.member.patch("/me/email", json={"address": address}), 422)


@pytest.mark.parametrize("url", ["smtp+plain://mail.example.org", "http://x", "smtp://u:hunter2@x:port"])
def test_a_bad_server_is_refused_without_its_password(url):
    with pytest.raises(ValidationError) as refusal:
        MailSettings(smtp_url=url, smtp_from="desk@example.org")
    assert "hunter2" not in str(refusal.value)
