"""Posting, listing and cancelling assessments."""

from sqlmodel import col, select

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.execution import lifecycle
from couplingdesk.assessments.kinds import KINDS
from couplingdesk.assessments.planning.engines import BUILTIN, PRODUCTION, UNSTATED, known_engines
from couplingdesk.assessments.planning.freezing import freeze_inputs
from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.request import AssessmentCreate, CommonRequest
from couplingdesk.assessments.schemas import (
    AssessmentFilter,
    AssessmentRead,
    EngineFilter,
    EngineRead,
    RunFilter,
    RunRead,
)
from couplingdesk.core import audit, blobs
from couplingdesk.core.desk import Desk, reading
from couplingdesk.core.paging import Page, Paging, page_of, slice_of
from couplingdesk.errors import Conflict, InvalidInput
from couplingdesk.governance import evaluations
from couplingdesk.governance.parameters import in_force
from models.assessments import AssessedRfc, Assessment, AssessmentStatus, Run
from models.rfcs import Algorithm
from models.settings import AssessmentSettings


def request_assessment(desk: Desk, request: AssessmentCreate) -> Assessment:
    """Freeze the request, store the assessment, and queue its first step."""
    # Freezing reads years of indicators and tries a scenario, so it takes no writer's turn. An RfC that
    # changes meanwhile is assessed at the revision that was read, and its evaluation is then stale.
    with reading(desk.actor) as snapshot:
        snapshot.now = desk.now
        inputs = freeze(snapshot, request)
    kind = KINDS[inputs.kind]
    rfc_ids = [rfc.id for rfc in inputs.rfcs]
    # A kind that runs nothing learns from the records whose times they are.
    engine_unknown = not kind.simulates and inputs.engine.name == BUILTIN
    assessment = Assessment(
        kind=inputs.kind,
        dataset=inputs.dataset,
        algorithm=inputs.algorithm,
        engine=PRODUCTION if engine_unknown else inputs.engine.name,
        engine_version=UNSTATED if engine_unknown else inputs.engine.version,
        rfcs=rfc_ids,
        go_live_window=inputs.go_live_window,
        as_of=inputs.as_of,
        first_day=min(inputs.days, default=inputs.from_day),
        last_day=max(inputs.days, default=inputs.to_day),
        requested_by=desk.actor.name,
        preliminary=bool(inputs.unvalidated(rfc_ids if kind.uses_rfcs else [])),
        what_if=bool(inputs.overrides),
        inputs_hash=blobs.store(desk, inputs.model_dump_json().encode()),
    )
    audit.created(desk, assessment, "requested")
    desk.session.add_all(AssessedRfc(assessment_id=assessment.id, rfc_id=rfc_id) for rfc_id in rfc_ids)
    if kind.evaluates_rfcs:
        evaluations.assessment_started(desk, assessment_id=assessment.id, rfc_ids=rfc_ids)
    lifecycle.queue_next_step(desk, assessment)
    return assessment


def freeze(desk: Desk, request: AssessmentCreate) -> Inputs:
    """Return everything that the assessment will rest on, or refuse the request."""
    _check_options(request)
    return freeze_inputs(desk, request, KINDS[request.kind])


def cancel_assessment(desk: Desk, *, assessment: Assessment) -> Assessment:
    if not assessment.is_open:
        raise Conflict(f"Assessment {assessment.id} is already {assessment.status}")
    lifecycle.abandon(desk, assessment, AssessmentStatus.CANCELLED)
    return assessment


def list_assessments(desk: Desk, *, query: AssessmentFilter) -> Page[AssessmentRead]:
    equal = query.model_dump(exclude={"rfc", *Paging.model_fields}, exclude_none=True)
    assessments = select(Assessment).filter_by(**equal).order_by(col(Assessment.id))
    if query.rfc is not None:
        of_rfc = select(AssessedRfc.assessment_id).filter_by(rfc_id=query.rfc)
        assessments = assessments.where(col(Assessment.id).in_(of_rfc))
    return page_of(desk, assessments, query, AssessmentRead.of)


def list_runs(desk: Desk, *, assessment: Assessment, query: RunFilter) -> Page[RunRead]:
    equal = query.model_dump(exclude={*Paging.model_fields}, exclude_none=True)
    runs = select(Run).filter_by(assessment_id=assessment.id, **equal).order_by(col(Run.id))
    return page_of(desk, runs, query, RunRead.of)


def list_engines(desk: Desk, *, query: Paging) -> Page[EngineRead]:
    """List the algorithm's engines, each with the kinds of assessment that it can serve."""
    algorithm = query.algorithm if isinstance(query, EngineFilter) else Algorithm.SDAC
    parameters = in_force(desk).values.assessment
    kinds = spec_of(algorithm).kinds
    engines = [
        EngineRead.of(
            engine,
            running_time_s=parameters.running_time_of(algorithm, engine.name),
            kinds=[
                name
                for name, kind in KINDS.items()
                if name in kinds and set(kind.needs) <= set(engine.capabilities)
            ],
        )
        for engine in known_engines(AssessmentSettings(), algorithm).values()
    ]
    return slice_of(engines, query)


def _check_options(request: AssessmentCreate) -> None:
    """Refuse a field that the request's kind does not take."""
    kind = KINDS[request.kind]
    accepted = {*CommonRequest.model_fields, *kind.options, *kind.ignores}
    for name in AssessmentCreate.model_fields:
        if name not in accepted and getattr(request, name) is not None:
            takers = ", ".join(other for other, taker in KINDS.items() if name in taker.options)
            raise InvalidInput.at(name, f"is not for {request.kind}, only for {takers}")
