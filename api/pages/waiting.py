"""Finds the tasks that wait for a user, by the actions that each record says are open to them."""

from collections.abc import Iterator
from dataclasses import dataclass

from api.pages.actions import address, may
from api.pages.rfc_progress import next_step
from api.pages.setup import setup_steps
from api.pages.wording import words
from api.routers import (
    alterations,
    assessments,
    corrective_measures,
    incidents,
    invitations,
    parameters,
    publications,
    reports,
    rfcs,
    runs,
)
from couplingdesk.assessments.planning.alteration_review import AlterationSetFilter
from couplingdesk.assessments.schemas import AssessmentFilter
from couplingdesk.core.desk import Actor, Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.governance.deadlines.duties import Deadline, Duty
from couplingdesk.governance.incidents import IncidentFilter
from couplingdesk.governance.measure_rules.rules import MeasureAction, MeasureStatus
from couplingdesk.governance.measures.schemas import MeasureFilter
from couplingdesk.governance.parameters.proposals import ProposalFilter
from couplingdesk.governance.rfcs.search import RfcFilter
from couplingdesk.governance.rfcs.transitions import UNFINISHED
from couplingdesk.governance.rfcs.transitions import Action as RfcAction
from couplingdesk.reports.publishing.schemas import PublicationFilter
from couplingdesk.wording import counted
from models.assessments import AssessmentStatus
from models.parameters import ProposalStatus
from models.reports import PublicationStatus
from models.rfcs import EvaluationState, RfcStatus

_VERBS = {
    RfcAction.AGREE_REVISION: "Agree to the revision",
    RfcAction.RECORD_CONSULTATION: "Consult",
    RfcAction.RECORD_NOTICE: "Give notice",
    RfcAction.RECORD_AMENDMENT: "Record the amendment",
    RfcAction.RECORD_RULING: "Record the ruling",
}
_REPORTS = {
    Duty.QUARTERLY_REPORT: "/reports/quarterly/{reference}",
    Duty.ANNUAL_REPORT: "/reports/annual/{reference}",
}


@dataclass(frozen=True)
class Task:
    """A line of "Waiting for you": what to do, to which record, and on which page."""

    verb: str
    title: str
    about: str
    address: str


def tasks(desk: Desk) -> list[Task]:
    sources = (
        _setup_tasks,
        _request_tasks,
        _measure_tasks,
        _proposal_tasks,
        _publication_tasks,
        _alteration_tasks,
        _offline_run_tasks,
        _investigation_tasks,
    )
    return [task for source in sources for task in source(desk)]


def address_of(deadline: Deadline, actor: Actor) -> str:
    """Return the page on which a duty is done. A record's page is named like its table."""
    if deadline.record_type:
        return f"/{deadline.record_type.replace('_', '-')}/{deadline.record_id}"
    if deadline.duty is Duty.ANNUAL_REPORT and not may(actor, reports.read_annual_report):
        return "/reports"
    return address(_REPORTS.get(deadline.duty, "/monitoring"), dict(deadline))


def _setup_tasks(desk: Desk) -> Iterator[Task]:
    if not may(desk.actor, invitations.create_invitation):
        return
    if left := [step.title for step in setup_steps(desk) if not step.done]:
        yield Task("Set up", "Finish setting up", " \N{MIDDLE DOT} ".join(left), "/setup")


def _request_tasks(desk: Desk) -> Iterator[Task]:
    unfinished = [RfcStatus.DRAFT, *UNFINISHED]
    for rfc in rfcs.list_rfcs(desk, RfcFilter(status=unfinished, limit=MAX_LIMIT)).items:
        if step := next_step(rfc, today=desk.today, actor=desk.actor):
            unvalidated = step is RfcAction.ASSESS and rfc.evaluation_state is EvaluationState.PRELIMINARY
            verb = "Validate and assess" if unvalidated else _VERBS.get(step, words(step))
            about = " \N{MIDDLE DOT} ".join(filter(None, [rfc.reference, rfc.originator]))
            yield Task(verb, rfc.name, about, f"/rfcs/{rfc.id}")


def _measure_tasks(desk: Desk) -> Iterator[Task]:
    approved = MeasureFilter(status=[MeasureStatus.APPROVED])
    for measure in corrective_measures.list_corrective_measures(desk, approved).items:
        if MeasureAction.ANNOUNCE in measure.actions:
            yield Task("Announce", measure.name, measure.reference, f"/corrective-measures/{measure.id}")


def _proposal_tasks(desk: Desk) -> Iterator[Task]:
    if not may(desk.actor, parameters.approve_parameters):
        return
    proposed = ProposalFilter(status=ProposalStatus.PROPOSED)
    for each in parameters.list_parameter_proposals(desk, proposed).items:
        if desk.actor.name not in (each.proposed_by, *each.approvers):
            about = f"Parameters proposed by {each.proposed_by}"
            yield Task("Approve", each.reason, about, f"/parameters/proposals/{each.id}")


def _publication_tasks(desk: Desk) -> Iterator[Task]:
    if not may(desk.actor, publications.list_publications):
        return
    for status, step in ((PublicationStatus.DRAFT, "approve"), (PublicationStatus.APPROVED, "publish")):
        for each in publications.list_publications(desk, PublicationFilter(status=status)).items:
            if step in each.actions and not (step == "approve" and desk.actor.name in each.approvers):
                about = f"Version {each.version}, drafted by {each.drafted_by}"
                yield Task(words(step), each.title or each.subject, about, f"/publications/{each.id}")


def _alteration_tasks(desk: Desk) -> Iterator[Task]:
    if not may(desk.actor, alterations.validate_alterations):
        return
    for each in alterations.list_alterations(desk, AlterationSetFilter(validated=False)).items:
        if each.author != desk.actor.name:
            yield Task("Validate", each.name, f"Alterations by {each.author}", f"/alterations/{each.id}")


def _offline_run_tasks(desk: Desk) -> Iterator[Task]:
    if not may(desk.actor, runs.import_results):
        return
    for each in assessments.list_assessments(desk, AssessmentFilter(status=AssessmentStatus.RUNNING)).items:
        if each.runs_waiting:
            about = f"{counted(each.runs_waiting, 'run')} on {each.engine}"
            title = f"{words(each.kind)} assessment {each.id}"
            yield Task("Upload results", title, about, f"/assessments/{each.id}")


def _investigation_tasks(desk: Desk) -> Iterator[Task]:
    if not may(desk.actor, incidents.update_incident):
        return
    for each in incidents.list_incidents(desk, IncidentFilter(severity=1, limit=MAX_LIMIT)).items:
        if each.needs_investigation:
            yield Task("Link the investigation", each.summary, each.reference, f"/incidents/{each.id}")
