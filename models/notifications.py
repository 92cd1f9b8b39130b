"""What people are told, whether they have read it, and the e-mails that carry it."""

from datetime import date, datetime
from enum import StrEnum

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.access import Role
from models.base import JSON, Record, enum_type
from models.webhooks import DeliveryStatus


class NotificationKind(StrEnum):
    COMMENT = "comment"
    SENT_BACK = "sent_back"
    ASSESSMENT = "assessment"
    DECISION = "decision"
    APPROVAL = "approval"
    TASK = "task"
    DEADLINE = "deadline"


class EmailFrequency(StrEnum):
    AT_ONCE = "at_once"
    DAILY = "daily"
    OFF = "off"


class EmailPurpose(StrEnum):
    NOTIFICATIONS = "notifications"
    INVITATION = "invitation"
    SIGN_IN = "sign_in"


class Notification(Record, table=True):
    """Something that people are told. One row serves all the readers that `NotificationAudience` names."""

    __tablename__ = "notifications"
    # E-mails remember how far they have come by id, so SQLite must not give one out again.
    __table_args__ = ({"sqlite_autoincrement": True},)

    kind: NotificationKind = Field(sa_type=enum_type(NotificationKind))
    title: str
    text: str | None = None
    record_type: str | None = None
    record_id: int | None = None
    # Names the step that it asks for. Once anybody has taken that step, it is settled for everybody.
    awaits: str | None = Field(default=None, index=True)
    settled_at: datetime | None = None


class NotificationAudience(Record, table=True):
    """The holders of a role, narrowed to a party or a user. A row without a role leaves its user out."""

    __tablename__ = "notification_audiences"

    notification_id: int = Field(foreign_key="notifications.id", index=True)
    role: Role | None = Field(default=None, sa_type=enum_type(Role))
    party: str | None = None
    user_name: str | None = None


class NotificationReceipt(Record, table=True):
    """This user has read this notification."""

    __tablename__ = "notification_receipts"
    __table_args__ = (UniqueConstraint("notification_id", "user_id"),)

    notification_id: int = Field(foreign_key="notifications.id")
    user_id: int = Field(foreign_key="users.id")


class Mailbox(Record, table=True):
    """Where and how often a user gets e-mail."""

    __tablename__ = "mailboxes"

    user_id: int = Field(foreign_key="users.id", unique=True)
    address: str | None = None
    frequency: EmailFrequency = Field(default=EmailFrequency.AT_ONCE, sa_type=enum_type(EmailFrequency))
    # The token with which the address was given. A mailed sign-in link opens this one and no other.
    token_id: int | None = Field(default=None, foreign_key="tokens.id")
    last_notification_id: int = 0
    last_digest_on: date | None = None


class Email(Record, table=True):
    """An e-mail to send. It is worded only then, so it holds no link and nothing its reader has lost."""

    __tablename__ = "emails"

    purpose: EmailPurpose = Field(sa_type=enum_type(EmailPurpose))
    user_id: int | None = Field(default=None, foreign_key="users.id", index=True)
    invitation_id: int | None = Field(default=None, foreign_key="invitations.id")
    notification_ids: list[int] = Field(default_factory=list, sa_type=JSON)
    # The same in every attempt, so that a mail program can drop a repeat.
    message_id: str
    status: DeliveryStatus = Field(default=DeliveryStatus.PENDING, sa_type=enum_type(DeliveryStatus))
    failure: str | None = None
