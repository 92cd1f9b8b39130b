"""One attempt to hand an e-mail to the SMTP server, whose certificate is always checked."""

import smtplib
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.charset import QP, Charset
from email.header import Header
from email.message import Message
from email.utils import format_datetime

from couplingdesk.errors import Conflict
from models.base import utc_now
from models.settings.mail import STARTTLS, TLS, MailSettings, SmtpServer

_LONGEST_SUBJECT = 200


@dataclass(frozen=True)
class Letter:
    """An e-mail that is worded and ready to send."""

    id: str
    to: str
    subject: str
    body: str = field(repr=False)


class NotSent(Exception):
    """The server did not take the e-mail, and may do so later."""


def send(letter: Letter) -> None:
    """Hand the letter over. Raise `Conflict` if it is refused for good, and `NotSent` if it may go later."""
    settings = MailSettings()
    assert settings.smtp_url, "no letter is written without a server"
    server = SmtpServer.at(settings.smtp_url)
    sender = str(settings.smtp_from)
    trusted = ssl.create_default_context(cafile=settings.smtp_ca_file)
    try:
        with closing(_connect(server, trusted, settings.smtp_timeout_s)) as connection:
            if server.scheme == STARTTLS:
                # Raises if the server does not offer it, so nothing ever goes out unencrypted.
                connection.starttls(context=trusted)
            if server.user:
                connection.login(server.user, server.password)
            connection.send_message(_compose(letter, sender), sender, [letter.to])
            # The e-mail is taken by now, and a rude goodbye must not make it go twice.
            with suppress(OSError):
                connection.quit()
    except smtplib.SMTPRecipientsRefused as refusal:
        raise _refusal_error("address", refusal.recipients[letter.to][0]) from None
    except smtplib.SMTPDataError as refusal:
        raise _refusal_error("message", refusal.smtp_code) from None
    except OSError as failure:
        cause = str(failure) or type(failure).__name__
        raise NotSent(f"The mail server could not be used: {cause}") from None


def _connect(server: SmtpServer, trusted: ssl.SSLContext, timeout_s: float) -> smtplib.SMTP:
    if server.scheme == TLS:
        return smtplib.SMTP_SSL(server.host, server.port, timeout=timeout_s, context=trusted)
    return smtplib.SMTP(server.host, server.port, timeout=timeout_s)


def _refusal_error(what: str, code: int) -> Exception:
    """The error for an SMTP reply. A code from 500 up is final, and a lower one is temporary."""
    detail = f"The mail server refused the {what} with the code {code}"
    return Conflict(detail) if code >= 500 else NotSent(detail)


def _compose(letter: Letter, sender: str) -> Message:
    """Build the MIME message.

    It is a `Message`, since `EmailMessage` would decode an `=?...?=` that a user typed in a name.
    """
    utf8 = Charset("utf-8")
    utf8.body_encoding = QP
    message = Message()
    message["From"] = f"couplingdesk <{sender}>"
    message["To"] = letter.to
    message["Subject"] = _subject(letter.subject)
    message["Date"] = format_datetime(utc_now())
    message["Message-ID"] = f"<{letter.id}@{sender.partition('@')[2]}>"
    # RFC 3834: no out-of-office replies.
    message["Auto-Submitted"] = "auto-generated"
    message.set_payload(f"{letter.body}\n", utf8)
    return message


def _subject(text: str) -> str:
    """The subject as one printable line, encoded if it is not plain ASCII or looks like an encoded word."""
    words = "".join(each if each.isprintable() else " " for each in text).split()
    line = f"[couplingdesk] {' '.join(words)[:_LONGEST_SUBJECT]}"
    if line.isascii() and "=?" not in line:
        return line
    return Header(line, "utf-8", header_name="Subject").encode()
