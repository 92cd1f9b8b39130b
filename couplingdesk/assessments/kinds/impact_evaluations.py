"""AM 11(1): what an impact assessment records as the evaluation of each RfC."""

from collections.abc import Iterator

from couplingdesk.assessments.planning.agreed_terms import what_if_fields
from couplingdesk.assessments.planning.inputs import FrozenRfc, Inputs
from couplingdesk.assessments.verdicts.report import Findings, Selection
from couplingdesk.core.desk import Desk
from couplingdesk.datasets.production import production_name
from couplingdesk.governance.evaluations import record_evaluation
from couplingdesk.governance.rfcs.terms import Companion, Terms, limits_of
from couplingdesk.market.calendar import market_date
from couplingdesk.scenarios.growth import known_rates
from couplingdesk.wording import listed
from models.assessments import Assessment
from models.rfcs import Rfc


def record_evaluations(desk: Desk, assessment: Assessment, inputs: Inputs, findings: Findings) -> Findings:
    """Record an evaluation of each RfC. It passes if the RfC is in the group that may go ahead."""
    selection = findings.selection
    if selection is None:
        return findings
    outcomes = {outcome.id: outcome for outcome in selection.rfcs}
    placeholder = any(check.placeholder for result in findings.scenarios for check in result.thresholds)
    shrunken_orders = findings.shrank_orders(inputs.generator)
    what_if = inputs.overrides
    if inputs.begun_by_first_release:
        # That release noted only the parameters that a request replaced.
        what_if = what_if_fields(inputs, posted_on=market_date(assessment.created_at))
    terms = _terms(desk, inputs, findings, selection)
    companions = _companions(inputs, findings, selection)
    cautions = list(_cautions(inputs, findings, selection))
    # The session forgets a row that nothing refers to, and would read each companion again for every RfC.
    _held_rows = [desk.load(Rfc, companion.id) for companion in companions]
    for rfc in inputs.rfcs:
        record_evaluation(
            desk,
            assessment_id=assessment.id,
            rfc_id=rfc.id,
            revision=rfc.revision,
            passed=outcomes[rfc.id].recommendation == "proceed",
            engine=inputs.engine.name,
            engine_version=inputs.engine.version,
            whole_year=inputs.coverage is not None and inputs.coverage.complete,
            agreed_thresholds=not (placeholder or what_if or terms.calibrated),
            synthetic=inputs.synthetic,
            preliminary=assessment.preliminary,
            reasoning=" ".join([outcomes[rfc.id].reason, *cautions]),
            shrunken_orders=shrunken_orders,
            what_if=what_if,
            terms=terms,
            companions=[companion for companion in companions if companion.id != rfc.id],
        )
    return findings


def _terms(desk: Desk, inputs: Inputs, findings: Findings, selection: Selection) -> Terms:
    return Terms(
        dataset=inputs.dataset,
        production=inputs.dataset == production_name(desk, inputs.algorithm),
        days={day: frozen.day_hash for day, frozen in inputs.days.items()},
        as_of=inputs.as_of,
        seed=inputs.seed,
        growth={str(name): rate for name, rate in known_rates(inputs.growth).items()},
        limits=limits_of(inputs.parameters, inputs.algorithm, inputs.engine.name),
        calibrated=findings.running_time is not None and findings.running_time.source == "calibrated",
        marginal_pass=any(group.marginal for group in selection.groups if group.rfcs == selection.best_group),
    )


def _companions(inputs: Inputs, findings: Findings, selection: Selection) -> list[Companion]:
    """The RfCs that an evaluation holds beside: what is approved, and the group that may go ahead."""
    simulated = _approved_and_included(inputs, findings)
    simulated += [rfc for rfc in inputs.rfcs if rfc.id in selection.best_group]
    return [
        Companion(id=rfc.id, reference=rfc.reference, revision=rfc.revision, simulated=rfc in simulated)
        for rfc in (*simulated, *inputs.approved_left_out)
    ]


def _approved_and_included(inputs: Inputs, findings: Findings) -> list[FrozenRfc]:
    included = findings.included_rfcs()
    return [rfc for rfc in inputs.approved if rfc.id in included]


def _cautions(inputs: Inputs, findings: Findings, selection: Selection) -> Iterator[str]:
    if approved := [rfc.reference for rfc in _approved_and_included(inputs, findings)]:
        yield f"Every scenario also holds what is already approved: {listed(approved)}."
    if left_out := [rfc.reference for rfc in inputs.approved_left_out]:
        yield f"These days or this engine cannot hold {listed(left_out)}, although approved."
    if findings.marginal or any(group.marginal for group in selection.groups):
        yield "The outcome is marginal: timing noise or another seed could change it."
