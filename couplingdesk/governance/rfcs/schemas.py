"""What callers send and get when they write and read requests."""

from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from couplingdesk.core.desk import Actor
from couplingdesk.core.schemas import Code, Day, Input, Name, Output, RecordRead, Text, example
from couplingdesk.governance.inputs import Patch, Region
from couplingdesk.governance.parameters.values import Reason
from couplingdesk.governance.rfcs.lifecycle import actions_open_to
from couplingdesk.governance.rfcs.rules import Gap
from couplingdesk.governance.rfcs.transitions import FURTHER_ACTIONS, Action
from couplingdesk.scenarios.kinds import Alteration, AnticipatedUsage
from models.rfcs import (
    Algorithm,
    CostSharing,
    Decider,
    EvaluationState,
    Initiator,
    Outcome,
    Requirement,
    Rfc,
    RfcKind,
    RfcStatus,
    RfcType,
)


def _drop_repeats(reasons: list[Reason]) -> list[Reason]:
    return list(dict.fromkeys(reasons))


Reasons = Annotated[list[Reason], Field(min_length=1, max_length=100), AfterValidator(_drop_repeats)]
Usage = Annotated[list[AnticipatedUsage], Field(max_length=1000)]
Alterations = Annotated[list[Alteration], Field(max_length=100)]


class RfcCreate(Input):
    """A Request for Change: what is to change, when, and how much usage it is expected to add (AM 10(2))."""

    model_config = example(
        name="Block orders in NORD",
        description="Open block orders to the participants of the NORD zone.",
        type="III",
        requirement="products_extension",
        reasons=["b"],
        cost_sharing="national",
        go_live_date="2028-04-05",
        anticipated_usage=[{"indicator": "block_orders", "zone": "NORD", "added": 200}],
        originator="NEMO-A",
    )

    name: Name
    description: Text
    type: RfcType = Field(description="A proposal; the evaluation classifies the request (AM 11(3)).")
    requirement: Requirement
    reasons: Reasons
    cost_sharing: CostSharing
    go_live_date: Day
    anticipated_usage: Usage = Field(default=[])
    originator: Code | None = Field(default=None, description="A party's code; the caller's by default.")
    algorithm: Algorithm = Algorithm.SDAC
    region: Region | None = Field(default=None, description="For reports, such as MRC.")
    research: bool = Field(
        default=False, description="Type IV only, which needs this or `amends_methodology`."
    )
    amends_methodology: bool = False
    details: Text | None = None
    alterations: Alterations = Field(default=[])
    go_live_window: Name | None = Field(
        default=None, description="By default the window that holds the date."
    )


class RfcUpdate(Patch):
    model_config = example(anticipated_usage=[{"indicator": "block_orders", "zone": "NORD", "added": 150}])
    clearable = frozenset({"details", "region"})

    name: Name | None = None
    description: Text | None = None
    type: RfcType | None = None
    requirement: Requirement | None = None
    reasons: Reasons | None = None
    cost_sharing: CostSharing | None = None
    go_live_date: Day | None = None
    anticipated_usage: Usage | None = None
    algorithm: Algorithm | None = None
    region: Region | None = None
    research: bool | None = None
    amends_methodology: bool | None = None
    details: Text | None = None
    alterations: Alterations | None = None
    go_live_window: Name | None = None


class Schedule(Patch):
    """A new go-live date, a new window, or both."""

    model_config = example(go_live_date="2028-05-10")

    go_live_date: Day | None = None
    go_live_window: Name | None = None


class ProposedRevision(Output):
    """Changes that wait for every signatory to agree (AM 10(6))."""

    changes: dict[str, Any]
    of_measure: bool = Field(description="They are fields of the request's corrective measure.")
    proposed_by: str
    agreed_by: list[str]


class Vote(Output):
    """One approver's part of a decision or ruling that needs several."""

    by: str
    outcome: Outcome
    reason: str
    waiver: str | None = None
    waived: list[Gap]
    nemo_position: str | None = None
    tso_position: str | None = None
    postponed_to: str | None = None
    postponed_until: date | None = None


class RfcRead(RecordRead):
    """A Request for Change, with where it stands and the steps that are open to the caller.

    On one that was entered as history, what the old records did not hold is null.
    """

    reference: str
    status: RfcStatus
    actions: list[Action] = Field(description="The steps open to the caller, by status and role.")
    further_actions: list[Action] = Field(
        description="Further steps open to the caller: sending back, positions and joint revisions."
    )
    warnings: list[str] = Field(description="Likely slips, such as an unknown zone, as of the last change.")
    kind: RfcKind
    historical: bool
    revision: int

    name: str
    description: str | None
    details: str | None
    algorithm: Algorithm
    region: str | None
    requirement: Requirement | None
    reasons: list[Reason] | None
    cost_sharing: CostSharing | None
    anticipated_usage: list[AnticipatedUsage]
    alterations: list[Alteration]
    go_live_date: date | None
    go_live_window: str | None
    awaits_later_window: bool = Field(description="It was postponed, and goes to the next window opened.")

    originator: str | None = Field(description="Null for a common proposal that the service drafted.")
    joined_by: list[str]
    initiator: Initiator | None
    proposed_revision: ProposedRevision | None

    type: RfcType | None = Field(description="It binds only while `classified` is true.")
    proposed_type: RfcType | None
    classified: bool
    research: bool
    amends_methodology: bool
    cannot_be_rejected_because: str | None

    running_assessments: list[int]
    evaluation_id: int | None
    evaluation_state: EvaluationState
    evaluation_passed: bool | None
    stale_because: str | None = Field(description="What outdated the evaluation, unless it was a revision.")
    votes: list[Vote] = Field(description="For a decision or ruling that still needs more approvers.")
    decision_id: int | None
    outcome: Outcome | None
    decided_by: Decider | None

    parameter_version: int | None = Field(description="In force at submission; its periods apply.")
    submitted_on: date | None
    decision_due_on: date | None
    questions: str | None = Field(description="With which it was last sent back.")
    answers: str | None
    answer_due_on: date | None
    notified_on: date | None
    notice: str | None
    consulted_on: date | None
    consultation: str | None
    amendment_approved_on: date | None
    amendment: str | None
    decided_on: date | None
    implemented_on: date | None

    @classmethod
    def shown_to(cls, actor: Actor, rfc: Rfc) -> "RfcRead":
        """The request, with the actions that are open to this caller."""
        open_actions = actions_open_to(actor, rfc)
        return cls.of(
            rfc,
            actions=[action for action in open_actions if action not in FURTHER_ACTIONS],
            further_actions=[action for action in open_actions if action in FURTHER_ACTIONS],
        )


class RevisionRead(RecordRead):
    """What a request said at its submission, or after one change."""

    revision: int
    author: str
    content: dict[str, Any]
