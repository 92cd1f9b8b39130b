"""The terms that a simulation ran on, and when one simulation's terms are friendlier than another's."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from couplingdesk.governance.parameters.assessment import AssessmentParameters, thresholds_of
from couplingdesk.governance.rfcs.rules import is_release
from models.rfcs import Algorithm, Evaluation

# Enough of a SHA-256 to tell days apart. An evaluation keeps a year of them.
_DayHash = Annotated[str, AfterValidator(lambda sha256: sha256[:16])]


class Companion(BaseModel):
    """Another request that had to go into the same scenarios as the one evaluated."""

    model_config = ConfigDict(frozen=True)

    id: int
    reference: str
    revision: int
    simulated: bool = Field(
        default=True, description="False if it is approved, but these days or this engine cannot hold it."
    )
    relied_on: bool = Field(
        default=False, description="It limits or lowers usage, so a pass holds only once it is live."
    )


class Terms(BaseModel):
    """What decides a verdict, beside the requests and the engine. Empty where a caller stated none."""

    model_config = ConfigDict(frozen=True)

    dataset: str | None = None
    production: bool = False
    days: dict[date, _DayHash] = {}
    as_of: date | None = None
    seed: int = 0
    growth: dict[str, float] = {}
    # The thresholds, running time and hard limit as they were applied, with the request's own values.
    limits: dict[str, Any] = {}
    calibrated: bool = False
    # Timing noise or another seed could fail the requests that passed.
    marginal_pass: bool = False


def limits_of(parameters: AssessmentParameters, algorithm: Algorithm, engine: str) -> dict[str, Any]:
    """The parameters that can turn an impact assessment's verdict, as `Terms.limits` keeps them."""
    thresholds = [
        [row.kind, row.scenario, row.share_of_days_pct, row.limit_rt, row.mean_limit_rt]
        for row in thresholds_of(parameters.thresholds, algorithm)
        if row.kind in (None, "impact")
    ]
    return {
        "thresholds": thresholds,
        "running_time_s": parameters.running_time_of(algorithm, engine),
        "calibration_factor": parameters.calibration_factor,
        "hard_limit_s": parameters.hard_limit_s,
    }


def terms_of(evaluation: Evaluation) -> Terms:
    return Terms.model_validate(evaluation.terms or {})


def companions_of(evaluation: Evaluation) -> list[Companion]:
    return [Companion.model_validate(stored) for stored in evaluation.companions]


def is_on_agreed_terms(evaluation: Evaluation) -> bool:
    """Whether the simulation was judged by the agreed thresholds and running time, with no what-if.

    Release 0.1.0 stored `agreed_thresholds` without regard to some what-ifs, or to a calibrated running time.
    """
    own_values = evaluation.what_if or terms_of(evaluation).calibrated
    return bool(evaluation.agreed_thresholds) and not own_values


def friendlier_terms(new: Evaluation, old: Evaluation, *, release: str | None) -> Iterator[str]:
    """Each way in which `new` may have had it easier than `old`. `release` is that of the go-live window."""
    new_terms = terms_of(new)
    old_terms = terms_of(old)
    if added := [name for name in new.what_if if name not in old.what_if]:
        yield f"it is a what-if that sets {', '.join(added)}"
    elif is_on_agreed_terms(old) and not is_on_agreed_terms(new):
        yield "it is not on agreed terms"
    for name in ("seed", "as_of"):
        both_set_it = name in new.what_if and name in old.what_if
        if both_set_it and getattr(new_terms, name) != getattr(old_terms, name):
            yield f"it has another {name}"
    if new.shrunken_orders and not old.shrunken_orders:
        yield "its added orders were shrunken"
    same_engine = (new.engine, new.engine_version) == (old.engine, old.engine_version)
    if not same_engine and not is_new_release(new, old, release=release):
        yield f"{new.engine} {new.engine_version} is neither a later version nor the window's release"
    is_production = new_terms.production and not old_terms.production
    if new.synthetic and not old.synthetic:
        yield "its days are synthetic"
    elif not _has_the_days_of(new_terms, old_terms) and not _is_a_better_year(new, old):
        yield "it leaves out or alters days of that assessment"
    elif new_terms.dataset != old_terms.dataset and _grows_less(new_terms, old_terms) and not is_production:
        yield "its dataset shows less growth"


def has_other_what_if_values(new: Evaluation, old: Evaluation) -> bool:
    """Whether `new` is a what-if whose own limits or growth rates differ from those that `old` ran on."""
    new_terms = terms_of(new)
    old_terms = terms_of(old)
    sets_limits = not {"running_time_s", "thresholds", "hard_limit_s"}.isdisjoint(new.what_if)
    other_limits = sets_limits and new_terms.limits != old_terms.limits
    return other_limits or ("growth_rates" in new.what_if and new_terms.growth != old_terms.growth)


def brings_new_facts(new: Evaluation, old: Evaluation, *, release: str | None) -> bool:
    """Whether anything but chance can explain another verdict on the same requests."""
    new_terms = terms_of(new)
    old_terms = terms_of(old)
    return any(
        [
            new.terms is None or old.terms is None,
            old.preliminary,
            old.shrunken_orders and not new.shrunken_orders,
            is_new_release(new, old, release=release),
            new_terms.days != old_terms.days,
            new_terms.growth != old_terms.growth,
            new_terms.limits != old_terms.limits,
        ]
    )


def is_new_release(new: Evaluation, old: Evaluation, *, release: str | None) -> bool:
    """Whether `new` ran on a later version of the engine, or alone of the two on the window's release."""
    if _ran_on(new, release) and not _ran_on(old, release):
        return True
    if new.engine != old.engine or new.engine_version == old.engine_version:
        return False
    new_numbers = _version_numbers(new)
    old_numbers = _version_numbers(old)
    return not new_numbers or new_numbers >= old_numbers


def _ran_on(evaluation: Evaluation, release: str | None) -> bool:
    engine = evaluation.engine or ""
    version = evaluation.engine_version or ""
    return release is not None and is_release(release, engine=engine, version=version)


def _version_numbers(evaluation: Evaluation) -> list[int]:
    return [int(number) for number in re.findall(r"[0-9]+", evaluation.engine_version or "")]


def _has_the_days_of(new: Terms, old: Terms) -> bool:
    return old.days.items() <= new.days.items()


def _is_a_better_year(new: Evaluation, old: Evaluation) -> bool:
    """Whether `new` ran on a whole year of real days that may replace the days of `old`.

    It may replace synthetic days, a study's dataset, a sample or an earlier year.
    """
    if not new.whole_year or new.synthetic:
        return False
    new_terms = terms_of(new)
    old_terms = terms_of(old)
    same_market = new_terms.dataset == old_terms.dataset
    if old.synthetic or (new_terms.production and not old_terms.production and not same_market):
        return True
    years = {day.year for day in new_terms.days}
    # Days of that year which were assessed before must still be there, as they were.
    of_that_year = {day: content for day, content in old_terms.days.items() if day.year in years}
    is_earlier_year = old.whole_year and max(new_terms.days, default=date.min) < max(old_terms.days)
    return same_market and not is_earlier_year and of_that_year.items() <= new_terms.days.items()


def _grows_less(new: Terms, old: Terms) -> bool:
    return any(new.growth.get(name, 0) < old.growth.get(name, 0) for name in new.growth | old.growth)
