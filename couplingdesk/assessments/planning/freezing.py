"""Turns a request into the frozen inputs of an assessment, or refuses it while the caller is still there."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from couplingdesk.algorithms import spec_of
from couplingdesk.assessments.planning import agreed_terms, day_choice, frozen_rfcs
from couplingdesk.assessments.planning.engines import BUILTIN, EngineSpec, known_engines
from couplingdesk.assessments.planning.facts import Coverage
from couplingdesk.assessments.planning.futures import changes_of
from couplingdesk.assessments.planning.inputs import FrozenDay, FrozenRfc, Inputs
from couplingdesk.assessments.planning.request import AssessmentCreate, ThresholdOverride
from couplingdesk.assessments.planning.scope import KindScope
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import FIRST_YEAR, LAST_YEAR
from couplingdesk.datasets.catalogue import find_dataset
from couplingdesk.datasets.days import load_day, stored_days
from couplingdesk.datasets.disclosure import mark_traceable
from couplingdesk.datasets.indicators import market_values
from couplingdesk.errors import Conflict, DeskError, InvalidInput
from couplingdesk.governance.incidents import decoupled_days
from couplingdesk.governance.parameters import in_force
from couplingdesk.governance.parameters.assessment import (
    AssessmentParameters,
    Threshold,
    running_time_key,
    thresholds_of,
)
from couplingdesk.governance.validations import is_validated
from couplingdesk.market.usage import mean_usage
from couplingdesk.scenarios.alterations import GENERATOR, engine_parameters
from couplingdesk.scenarios.day_sets import Span, rolling, select_days
from couplingdesk.scenarios.growth import growth_rates, known_rates
from couplingdesk.scenarios.recipes import Change, compose
from models.datasets import Dataset, DatasetDay
from models.rfcs import Algorithm
from models.scenarios import UsageRange
from models.settings import AssessmentSettings

_EARLIEST, _LATEST = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
_AS_PARAMETERS = {"hard_limit_s", "extra_minutes", "max_usage_factor", "sensitivity_years"}
# A larger day is left for a worker to build, which then fails the assessment with the same words.
_TRIED_AT_ONCE = 300_000


def freeze_inputs(desk: Desk, request: AssessmentCreate, kind: KindScope) -> Inputs:
    """Read all that the assessment will rest on, and try its scenario on the largest day."""
    as_of = request.as_of or desk.today
    dataset = find_dataset(desk, request.dataset, field="dataset")
    agreed = in_force(desk)
    if request.usage_range and desk.session.get(UsageRange, request.usage_range) is None:
        raise InvalidInput.at("usage_range", f"there is no usage range with id {request.usage_range}")
    algorithm = dataset.algorithm
    if request.kind not in spec_of(algorithm).kinds:
        raise InvalidInput.at("kind", f"{request.kind} is not an assessment of {algorithm.name}")
    rfcs = frozen_rfcs.assessed(desk, request, required=kind.evaluates_rfcs, algorithm=algorithm)
    passed_on = {"from_day", "to_day", "exclude_clock_changes", "exclude_decoupled_days", "seed", "fresh"}
    passed_on |= {"kind", "dataset", "go_live_window", "envelope_scenarios", "usage_range"}
    inputs = Inputs(
        **request.model_dump(include=passed_on, exclude_none=True, by_alias=False),
        as_of=as_of,
        algorithm=algorithm,
        generator=GENERATOR,
        adverse=bool(request.adverse),
        ignored=[name for name in kind.ignores if getattr(request, name) is not None],
        synthetic=dataset.synthetic,
        engine=_find_engine(algorithm, kind, "engine", request.engine, request.engine_version),
        reference_engine=_find_reference_engine(algorithm, kind, request),
        parameters=_apply_overrides(agreed.values.assessment, request, algorithm),
        parameters_version=agreed.version,
        overrides=agreed_terms.overridden_parameters(request),
        rfcs=rfcs,
        roadmap=frozen_rfcs.roadmap(desk, kind.roadmap, as_of, without=rfcs, algorithm=algorithm),
        alterations=request.alterations or [],
        alterations_validated=is_validated(desk, request.alterations or []),
    )
    if not kind.simulates:
        return inputs
    inputs = inputs.model_copy(
        update=_freeze_days(desk, kind, dataset, inputs)
        | _freeze_history(desk, kind, dataset, request, as_of)
    )
    if kind.judges_rfcs:
        approved = frozen_rfcs.approved(desk, rfcs, algorithm=algorithm, first_day=min(inputs.days))
        overrides = agreed_terms.what_if_fields(inputs, posted_on=desk.today)
        inputs = inputs.model_copy(update={"approved": approved, "overrides": overrides})
    try:
        _try_scenario(desk, kind, inputs)
    except DeskError:
        if not inputs.approved:
            raise
        inputs = _leave_out_misfits(desk, kind, inputs)
        _try_scenario(desk, kind, inputs)
    return inputs


def _leave_out_misfits(desk: Desk, kind: KindScope, inputs: Inputs) -> Inputs:
    """Move the approved RfCs that cannot be simulated here to `approved_left_out`.

    One may be for zones that this dataset lacks. That must not bar every other assessment.
    """

    def fits(approved: list[FrozenRfc], assessed: list[FrozenRfc]) -> bool:
        try:
            _try_scenario(desk, kind, inputs.model_copy(update={"approved": approved, "rfcs": assessed}))
        except DeskError:
            return False
        return True

    kept: list[FrozenRfc] = []
    # One that extends the coupling may found the zone that another places orders in.
    for rfc in sorted(inputs.approved, key=lambda rfc: (rfc.priority, rfc.id)):
        if fits([*kept, rfc], []) or fits([*kept, rfc], inputs.rfcs):
            kept.append(rfc)
    left_out = [rfc for rfc in inputs.approved if rfc not in kept]
    return inputs.model_copy(update={"approved": kept, "approved_left_out": left_out})


def _find_engine(
    algorithm: Algorithm, kind: KindScope, field: str, name: str, version: str | None
) -> EngineSpec:
    engines = known_engines(AssessmentSettings(), algorithm)
    if name not in engines:
        known = ", ".join(engines)
        raise InvalidInput.at(
            field, f"there is no engine named {name} for {algorithm.name}; there are: {known}"
        )
    engine = engines[name]
    if lacking := [need for need in kind.needs if need not in engine.capabilities]:
        raise InvalidInput.at(field, f"{name} lacks {' and '.join(lacking)}, which this study needs")
    if version in (None, engine.version):
        return engine
    if engine.type != "offline":
        raise InvalidInput.at(f"{field}_version", f"the installed version of {name} is {engine.version}")
    return engine.model_copy(update={"version": version})


def _find_reference_engine(
    algorithm: Algorithm, kind: KindScope, request: AssessmentCreate
) -> EngineSpec | None:
    if "reference_engine" not in kind.options:
        return None
    name = request.reference_engine or BUILTIN
    return _find_engine(algorithm, kind, "reference_engine", name, request.reference_engine_version)


def _apply_overrides(
    agreed: AssessmentParameters, request: AssessmentCreate, algorithm: Algorithm
) -> AssessmentParameters:
    """The agreed parameters, with the request's own values and any placeholder thresholds that apply."""
    changes = request.model_dump(include=_AS_PARAMETERS, exclude_none=True)
    if request.running_time_s is not None:
        changes["running_time_s"] = agreed.running_time_s | {
            running_time_key(algorithm, request.engine): request.running_time_s
        }
    placeholders = [
        row for row in thresholds_of(agreed.thresholds, algorithm) if row not in agreed.thresholds
    ]
    table = [*agreed.thresholds, *placeholders]
    if request.thresholds is not None:
        table = [_override_row(row, request.thresholds) for row in table]
    return agreed.model_copy(update=changes | {"thresholds": table})


def _override_row(row: Threshold, override: ThresholdOverride) -> Threshold:
    without_mean = {"mean_limit_rt"} if row.mean_limit_rt is None else None
    return row.model_copy(update=override.model_dump(exclude=without_mean, exclude_none=True))


def _freeze_days(desk: Desk, kind: KindScope, dataset: Dataset, inputs: Inputs) -> dict[str, Any]:
    """The fields of `Inputs` that describe the days to run."""
    stored = {day.delivery_day: day for day in stored_days(desk, dataset=dataset)}
    chosen, coverage = _choose_days(desk, kind, inputs, stored)
    if not chosen:
        held = (
            f"It has days from {min(stored)} to {max(stored)}."
            if stored
            else "Put market days into it first."
        )
        raise Conflict(f"The dataset {dataset.name} has no market day that this request allows", remedy=held)
    if len(chosen) > (limit := AssessmentSettings().max_assessment_days):
        raise InvalidInput.at("from", f"{len(chosen):,} days are more than the {limit:,} of one assessment")
    days = [stored[day] for day in chosen]
    products = inputs.spec.products
    return {
        "days": {
            day.delivery_day: FrozenDay(
                day_hash=day.sha256,
                result_hash=day.result_sha256,
                divisor=inputs.spec.count_measured(day.usage),
            )
            for day in days
        },
        "largest_day": max(days, key=lambda day: sum(day.usage[name] for name in products)).delivery_day,
        "coverage": coverage,
        "usage": mean_usage(day.usage for day in days),
    }


def _choose_days(
    desk: Desk, kind: KindScope, inputs: Inputs, stored: dict[date, DatasetDay]
) -> tuple[Sequence[date], Coverage | None]:
    if not stored:
        return [], None
    decoupled = decoupled_days(desk, _EARLIEST, _LATEST) if inputs.exclude_decoupled_days else ()
    exclusions: dict[str, Any] = {
        "exclude_clock_changes": inputs.exclude_clock_changes,
        "decoupled": decoupled,
    }
    asked = Span(max(inputs.from_day or date.min, min(stored)), min(inputs.to_day or date.max, max(stored)))
    usable = select_days(asked, stored, **exclusions).days
    has_range = bool(inputs.from_day or inputs.to_day)
    if kind.days is None:
        if inputs.from_day:
            return (usable if inputs.to_day else usable[:1]), None
        return day_choice.latest_day(usable, [day for day in usable if stored[day].result_sha256]), None
    wanted = select_days(kind.days.span(inputs.as_of), stored, **exclusions)
    days = usable if has_range else day_choice.usual_days(wanted, usable, inputs.as_of)
    return days, day_choice.coverage(kind.days.name, wanted, days)


def _freeze_history(
    desk: Desk, kind: KindScope, dataset: Dataset, request: AssessmentCreate, as_of: date
) -> dict[str, Any]:
    """The fields of `Inputs` that come from the dataset's past: growth, and production's performance."""
    if "growth_rates" not in kind.options:
        return {}
    spec = spec_of(dataset.algorithm)
    performance = [name for name, indicator in spec.indicators.items() if indicator.group == "performance"]
    fitted = [name for name in spec.products if name in spec.growing]
    history = market_values(desk, dataset=dataset, last=as_of, indicators=fitted)
    given = {str(name): rate for name, rate in (request.growth_rates or {}).items()}
    allowed = list(dict.fromkeys([*spec.growing, *spec.products]))
    rates = growth_rates(history, given=given, fitted=fitted, allowed=allowed)
    span = rolling(as_of)
    recorded = market_values(desk, dataset=dataset, first=span.first, last=span.last, indicators=performance)
    return {
        "growth": mark_traceable(desk, dataset.name, rates, last=as_of),
        "rolling_performance": mean_usage(recorded.values()),
    }


def _try_scenario(desk: Desk, kind: KindScope, inputs: Inputs) -> None:
    """Refuse a scenario that is too large, or that names an unknown zone or engine parameter."""
    rfcs = [*inputs.approved, *inputs.rfcs]
    changes = [*changes_of(rfcs), Change(alterations=inputs.alterations)] if kind.uses_rfcs else []
    added = compose(changes)
    grown = compose(
        changes, rates=known_rates(inputs.growth), year=inputs.as_of.year + kind.years_ahead(inputs)
    )
    if not grown or inputs.largest_day is None:
        return
    inputs.engine.check_parameters(engine_parameters(added))
    spec = inputs.spec
    spec.check_terms(grown)
    day = load_day(desk, inputs.days[inputs.largest_day].day_hash, inputs.algorithm)
    spec.estimate_size(day, grown)
    if spec.estimate_size(day, added) <= _TRIED_AT_ONCE:
        spec.alter_day(day, added, seed=inputs.seed)
