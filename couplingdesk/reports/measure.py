"""The public report on a corrective measure (AM 8(11)), and its update after the measure has ended."""

from couplingdesk.assessments.verdicts.stored import report_of
from couplingdesk.columns import spell
from couplingdesk.core.desk import Desk
from couplingdesk.errors import NotFound
from couplingdesk.governance.measure_rules.checks import why_no_ground
from couplingdesk.governance.measures.reliance import requests_resting_on
from couplingdesk.reports import wording
from couplingdesk.reports.content import Block, Cell, Chapter, Document, Heading, Paragraph, Table
from couplingdesk.reports.evaluation.document import notices_of
from couplingdesk.reports.evaluation.names import title_of, verdict_in_words
from couplingdesk.reports.operations import Scope
from couplingdesk.reports.render.text import number
from couplingdesk.wording import listed
from models.assessments import Assessment, AssessmentStatus
from models.incidents import Deterioration
from models.measures import CorrectiveMeasure
from models.rfcs import Rfc, RfcStatus

_WITHOUT_EVIDENCE = (
    "The grounds are stated without evidence: no failed assessment, recorded deterioration or request "
    "backs them (AM 8(1))."
)


def reportable_measure(desk: Desk, measure_id: int) -> CorrectiveMeasure:
    """Load a measure that has been introduced, or raise `NotFound`.

    One that does not exist and one that is not public get the same answer, so no draft shows through.
    """
    measure = desk.session.get(CorrectiveMeasure, measure_id)
    status = desk.load(Rfc, measure.rfc_id).status if measure and measure.rfc_id else None
    if measure is None or status not in (None, RfcStatus.IMPLEMENTED):
        raise NotFound(f"No corrective measure with id {measure_id} has been introduced")
    return measure


def measure_report(desk: Desk, measure: CorrectiveMeasure) -> Document:
    """Build the report: the measure, its reasons and grounds, and the plans for future measures.

    The parties' shares of a limit are left out, since they follow from each party's usage.
    """
    has_ended = measure.ends_on < desk.today
    span = f"from {measure.starts_on} to {measure.ends_on}"
    standing = (
        f"{measure.reference} was applied {span}." if has_ended else f"{measure.reference} applies {span}."
    )
    grounds, notices = _report_grounds(desk, measure)
    reasons: list[Block] = [Paragraph(text=measure.reason or "The reasons are missing."), *grounds]
    if measure.why_no_other_measure:
        reasons += [
            Heading(text="Why no other measure would do"),
            Paragraph(text=measure.why_no_other_measure),
        ]
    no_plans = "The plans are missing." if has_ended else "They will be added when the measure has ended."
    return Document(
        name=f"corrective-measure-{measure.reference}",
        title="Corrective measure report",
        subtitle=f"{measure.reference}: {measure.name}",
        as_of=desk.today,
        notices=[*wording.service_notices(), *notices],
        chapters=[
            Chapter(
                key="measure",
                title="The measure applied",
                blocks=[
                    Paragraph(text=standing, tone="finding"),
                    *_report_reliance(desk, measure),
                    _tabulate_facts(desk, measure),
                ],
            ),
            Chapter(key="reasons", title="Reasons for applying it", blocks=reasons),
            Chapter(
                key="future_plans",
                title="Plans for future measures",
                blocks=[Paragraph(text=measure.future_plans or no_plans)],
            ),
        ],
    )


def _report_reliance(desk: Desk, measure: CorrectiveMeasure) -> list[Block]:
    """Name the requests whose approval rests on the measure, if there are any."""
    resting = requests_resting_on(desk, desk.load(Rfc, measure.rfc_id)) if measure.rfc_id else []
    if not resting:
        return []
    text = f"The approval of {listed([rfc.reference for rfc in resting])} rests on this measure."
    if measure.end_announced_on:
        text += " Its end was brought forward nevertheless."
    return [Paragraph(text=text, tone="caveat")]


def _tabulate_facts(desk: Desk, measure: CorrectiveMeasure) -> Table:
    rfc = desk.load(Rfc, measure.rfc_id) if measure.rfc_id else None
    facts: dict[str, Cell] = {
        "Measure": measure.name,
        "Kind (AM 8(6))": measure.kind and spell(measure.kind),
        "Algorithm": Scope.of(measure).title(),
        "Limit": _describe_limit(measure),
        "Request for Change": rfc.reference if rfc else None,
        "Decided": rfc.decided_on if rfc else None,
        "Announced": measure.announced_on,
        "Start": measure.starts_on,
        "End": measure.ends_on,
        "End first planned": None if measure.planned_ends_on == measure.ends_on else measure.planned_ends_on,
        "Early end announced": measure.end_announced_on,
    }
    known = {item: value for item, value in facts.items() if value is not None}
    return Table.of_facts("Measure", "The measure in brief", known)


def _describe_limit(measure: CorrectiveMeasure) -> str | None:
    if not measure.limit:
        return None
    place = f"in zone {zone}" if (zone := measure.limit.get("zone")) else "in the whole market"
    return f"{title_of(measure.limit['indicator'])}: at most {number(measure.limit['value'])} a day {place}"


def _report_grounds(desk: Desk, measure: CorrectiveMeasure) -> tuple[list[Block], list[str]]:
    """Return the section on the measure's grounds, and the notices that come with them.

    AM 8(1) and AMP 4.2.3 ask for it.
    """
    texts = []
    notices = []
    assessment = (
        desk.load(Assessment, measure.grounds_assessment_id) if measure.grounds_assessment_id else None
    )
    if assessment and assessment.status is not AssessmentStatus.COMPLETED:
        texts.append(f"Assessment {assessment.id} is {assessment.status}, and has no verdict.")
    elif assessment:
        report = report_of(desk, assessment)
        texts.append(
            f"{spell(report.kind)} as of {report.as_of} (assessment {report.assessment_id}): "
            f"{verdict_in_words(report)}"
        )
        notices = notices_of(report)
    if measure.grounds_deterioration_id:
        case = desk.load(Deterioration, measure.grounds_deterioration_id)
        texts.append(f"The deterioration {case.reference}, detected on {case.detected_on}: {case.summary}")
    if measure.grounds_report:
        texts.append(f"Stated without evidence: {measure.grounds_report}")
    # Release 0.1.0 took an assessment that had not failed.
    if measure.grounds_report or (assessment and why_no_ground(assessment)):
        notices = [*notices, _WITHOUT_EVIDENCE]
    if measure.grounds_rfc_id:
        rfc = desk.load(Rfc, measure.grounds_rfc_id)
        texts.append(
            f"{rfc.reference} cannot be rejected or postponed. {rfc.cannot_be_rejected_because or ''}"
        )
    if not texts:
        return [], notices
    return [Heading(text="Grounds"), *(Paragraph(text=text.strip()) for text in texts)], notices
