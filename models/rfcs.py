"""Go-live windows, Requests for Change, and what gathers around a request on its way to a decision."""

from datetime import date
from enum import StrEnum
from typing import Any, ClassVar

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from models.base import JSON, Record, enum_type


class Algorithm(StrEnum):
    SDAC = "sdac"
    SIDC = "sidc"


class RfcKind(StrEnum):
    """Why the request exists. Only an ordinary change waits for a go-live window."""

    CHANGE = "change"
    CORRECTIVE_MEASURE = "corrective_measure"
    PRICE_LIMIT = "price_limit"


class RfcStatus(StrEnum):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    SENT_BACK = "sent_back"
    UNDER_ASSESSMENT = "under_assessment"
    ASSESSED = "assessed"
    APPROVED = "approved"
    REJECTED = "rejected"
    POSTPONED = "postponed"
    IN_ARBITRATION = "in_arbitration"
    IMPLEMENTED = "implemented"
    WITHDRAWN = "withdrawn"


class RfcType(StrEnum):
    """AM 11(3)."""

    NON_NOTIFIABLE = "I"
    NOTIFIABLE = "II"
    CONSULTED = "III"
    RESEARCH_OR_AMENDMENT = "IV"


class Requirement(StrEnum):
    """AMP 4.2.2."""

    OTHER = "other"
    FLOW_BASED = "flow_based"
    GEOGRAPHICAL_EXTENSION = "geographical_extension"
    MNA_IMPLEMENTATION = "mna_implementation"
    NETWORK_TOPOLOGY = "network_topology"
    PRODUCTS_EXTENSION = "products_extension"
    SYSTEM_RELEASE = "system_release"


class CostSharing(StrEnum):
    """AM 10(8)."""

    NATIONAL = "national"
    REGIONAL = "regional"
    COMMON = "common"


class Initiator(StrEnum):
    NEMOS = "nemos"
    TSOS = "tsos"
    NEMOS_AND_TSOS = "nemos_tsos"


class Outcome(StrEnum):
    APPROVED = "approved"
    REJECTED = "rejected"
    POSTPONED = "postponed"


class Decider(StrEnum):
    COMMITTEE = "committee"
    TRIBUNAL = "tribunal"


class Side(StrEnum):
    """AM 12(1): the two that decide jointly."""

    NEMOS = "nemos"
    TSOS = "tsos"


class EvaluationMethod(StrEnum):
    SIMULATED = "simulated"
    WRITTEN = "written"


class EvaluationState(StrEnum):
    """Whether a request's standing evaluation can back a decision. Only a current one can."""

    MISSING = "missing"
    STALE = "stale"
    PRELIMINARY = "preliminary"
    CURRENT = "current"


class Referenced(Record):
    """A record that people cite, as in RFC-2027-0001. Year and number are null for a foreign reference."""

    reference: str = Field(unique=True)
    reference_year: int | None = None
    reference_number: int | None = None


class GoLiveWindow(Record, table=True):
    """A period in which changes go live, and the day by which their requests are submitted."""

    __tablename__ = "go_live_windows"

    name: str = Field(unique=True)
    # Null where the window serves both algorithms.
    algorithm: Algorithm | None = Field(default=None, sa_type=enum_type(Algorithm))
    submit_by: date
    starts_on: date
    ends_on: date
    algorithm_release: str | None = None
    new_release: bool = False


class Rfc(Referenced, table=True):
    """A Request for Change. One row holds all that reading it shows, so a page of them needs no join."""

    __tablename__ = "rfcs"
    __table_args__ = (UniqueConstraint("reference_year", "reference_number"),)
    unaudited: ClassVar[frozenset[str]] = frozenset({"search_text"})

    kind: RfcKind = Field(default=RfcKind.CHANGE, sa_type=enum_type(RfcKind))
    status: RfcStatus = Field(default=RfcStatus.DRAFT, sa_type=enum_type(RfcStatus), index=True)
    # Status cannot tell this: a draft that is withdrawn stays private.
    disclosed: bool = False
    historical: bool = False
    search_text: str = ""

    name: str
    description: str | None = None
    details: str | None = None
    algorithm: Algorithm = Field(default=Algorithm.SDAC, sa_type=enum_type(Algorithm))
    region: str | None = None
    requirement: Requirement | None = Field(default=None, sa_type=enum_type(Requirement))
    reasons: list[str] | None = Field(default=None, sa_type=JSON)
    cost_sharing: CostSharing | None = Field(default=None, sa_type=enum_type(CostSharing))
    anticipated_usage: list[dict[str, Any]] = Field(default=[], sa_type=JSON)
    alterations: list[dict[str, Any]] = Field(default=[], sa_type=JSON)
    alterations_author_id: int | None = Field(default=None, foreign_key="users.id")
    go_live_date: date | None = None
    go_live_window: str | None = Field(default=None, foreign_key="go_live_windows.name", index=True)
    # It was postponed while there was no later window, so its date is still the old one.
    awaits_later_window: bool = False
    warnings: list[str] = Field(default=[], sa_type=JSON)

    originator: str | None = Field(default=None, foreign_key="parties.code", index=True)
    joined_by: list[str] = Field(default=[], sa_type=JSON)
    proposed_revision: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    initiator: Initiator | None = Field(default=None, sa_type=enum_type(Initiator))

    type: RfcType | None = Field(default=None, sa_type=enum_type(RfcType))
    proposed_type: RfcType | None = Field(default=None, sa_type=enum_type(RfcType))
    classified: bool = False
    research: bool = False
    amends_methodology: bool = False
    cannot_be_rejected_because: str | None = None

    revision: int = 1
    # The latest revision that changed what an evaluation rests on.
    basis_revision: int = 1
    running_assessments: list[int] = Field(default=[], sa_type=JSON)
    # The standing evaluation and decision point back here, so these two ids cannot be foreign keys.
    evaluation_id: int | None = None
    evaluation_state: EvaluationState = Field(
        default=EvaluationState.MISSING, sa_type=enum_type(EvaluationState)
    )
    evaluation_passed: bool | None = None
    # Null where the request itself has changed, which its revisions show.
    stale_because: str | None = None
    # For a decision or ruling that needs more approvers.
    votes: list[dict[str, Any]] = Field(default=[], sa_type=JSON)
    decision_id: int | None = None
    outcome: Outcome | None = Field(default=None, sa_type=enum_type(Outcome))
    decided_by: Decider | None = Field(default=None, sa_type=enum_type(Decider))
    # An evaluation came in after the decision, so the committee may take an approval up again.
    new_evidence: bool = False

    parameter_version: int | None = None
    submitted_on: date | None = None
    decision_due_on: date | None = None
    questions: str | None = None
    answers: str | None = None
    answer_due_on: date | None = None
    notified_on: date | None = None
    notice: str | None = None
    consulted_on: date | None = None
    consultation: str | None = None
    amendment_approved_on: date | None = None
    amendment: str | None = None
    decided_on: date | None = None
    implemented_on: date | None = Field(default=None, index=True)


class RfcRevision(Record, table=True):
    """What a submitted request said at one revision."""

    __tablename__ = "rfc_revisions"
    __table_args__ = (UniqueConstraint("rfc_id", "revision"),)

    rfc_id: int = Field(foreign_key="rfcs.id")
    revision: int
    author: str
    content: dict[str, Any] = Field(sa_type=JSON)


class Evaluation(Record, table=True):
    """The verdict on one revision of a request and what it rests on. It never changes."""

    __tablename__ = "evaluations"

    rfc_id: int = Field(foreign_key="rfcs.id", index=True)
    revision: int
    method: EvaluationMethod = Field(sa_type=enum_type(EvaluationMethod))
    passed: bool
    reasoning: str | None = None
    author: str
    evaluated_on: date
    assessment_id: int | None = None
    engine: str | None = None
    engine_version: str | None = None
    whole_year: bool | None = None
    agreed_thresholds: bool | None = None
    synthetic: bool = False
    preliminary: bool = False
    shrunken_orders: bool = False
    what_if: list[str] = Field(default=[], sa_type=JSON)
    companions: list[dict[str, Any]] = Field(default=[], sa_type=JSON)
    terms: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    set_aside_because: str | None = None


class Decision(Record, table=True):
    """A decision or ruling. It is public and never changes; a later one supersedes it."""

    __tablename__ = "decisions"

    rfc_id: int = Field(foreign_key="rfcs.id", index=True)
    revision: int
    outcome: Outcome = Field(sa_type=enum_type(Outcome))
    reason: str
    decided_by: Decider = Field(sa_type=enum_type(Decider))
    decided_on: date
    recorded_by: str
    rfc_type: RfcType | None = Field(default=None, sa_type=enum_type(RfcType))
    nemo_position: str | None = None
    tso_position: str | None = None
    evaluation_id: int = Field(foreign_key="evaluations.id")
    waiver: str | None = None
    waived: list[str] = Field(default=[], sa_type=JSON)
    postponed_to: str | None = None
    parameter_version: int
    approvers: list[str] = Field(default=[], sa_type=JSON)
    positions: list[dict[str, Any]] = Field(default=[], sa_type=JSON)
    # The provision under which it was approved although its evaluation failed.
    exception: str | None = None


class Position(Record, table=True):
    """What one speaker of a side is for. It never changes; the speaker's next one supersedes it."""

    __tablename__ = "positions"

    rfc_id: int = Field(foreign_key="rfcs.id", index=True)
    revision: int
    evaluation_id: int | None = Field(default=None, foreign_key="evaluations.id")
    after_decision_id: int | None = Field(default=None, foreign_key="decisions.id")
    side: Side = Field(sa_type=enum_type(Side))
    party: str | None = Field(default=None, foreign_key="parties.code")
    author: str
    outcome: Outcome = Field(sa_type=enum_type(Outcome))
    text: str
    recorded_on: date


class Arbitration(Record, table=True):
    """A challenge of a decision, or (with no decision challenged) a referral by the committee."""

    __tablename__ = "arbitrations"

    rfc_id: int = Field(foreign_key="rfcs.id", index=True)
    challenged_decision_id: int | None = Field(default=None, foreign_key="decisions.id")
    party: str | None = Field(default=None, foreign_key="parties.code")
    reason: str | None = None
    opened_on: date
    ruling_id: int | None = Field(default=None, foreign_key="decisions.id")


class RfcComment(Record, table=True):
    __tablename__ = "rfc_comments"

    rfc_id: int = Field(foreign_key="rfcs.id", index=True)
    author: str
    party: str | None = Field(default=None, foreign_key="parties.code")
    text: str
    on_draft: bool


class RfcAttachment(Record, table=True):
    __tablename__ = "rfc_attachments"

    rfc_id: int = Field(foreign_key="rfcs.id", index=True)
    author: str
    filename: str
    size: int
    sha256: str
