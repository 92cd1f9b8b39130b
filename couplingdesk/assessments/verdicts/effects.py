"""What a scenario does to the market, and whether its added volume is believable."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from statistics import fmean

from couplingdesk.assessments.planning.study import FinishedRun
from couplingdesk.assessments.verdicts.sections import Change, ImplausibleVolume, MarketImpact
from couplingdesk.scenarios.plausibility import VolumeExcess

_Runs = Mapping[date, FinishedRun]


def market_impact(runs: _Runs, baseline: _Runs) -> MarketImpact:
    """Compare welfare, prices and volumes with the baseline's, over the days on which both have them."""
    solved = {day for day in runs if _is_solved(runs[day]) and _is_solved(baseline[day])}
    pairs = [(baseline[day], runs[day]) for day in sorted(solved)]

    def change(read: Callable[[FinishedRun], float | None]) -> Change | None:
        values = [(read(before), read(after)) for before, after in pairs]
        both = [(before, after) for before, after in values if before is not None and after is not None]
        if not both:
            return None
        before, after = (fmean(side) for side in zip(*both, strict=True))
        return Change(baseline=before, scenario=after, change=after - before)

    def price_change(zone: str) -> Change | None:
        return change(lambda run: run.market.mean_prices.get(zone) if run.market else None)

    zones = dict.fromkeys(zone for before, _ in pairs if before.market for zone in before.market.mean_prices)
    went_on = any(run.market is None or run.market.solution == "last" for pair in pairs for run in pair)
    return MarketImpact(
        solution="last" if went_on else "first",
        days=len(pairs),
        days_without_solution=sorted(runs.keys() - solved),
        welfare=change(lambda run: run.welfare),
        prices={zone: moved for zone in zones if (moved := price_change(zone))},
        traded_volume=change(lambda run: run.market.traded_volume if run.market else None),
        paradoxically_rejected=change(lambda run: run.market.paradoxically_rejected if run.market else None),
    )


def implausible_volumes(runs: Iterable[FinishedRun]) -> list[ImplausibleVolume]:
    """Sum up the runs' excess volumes by zone and side."""
    by_place: dict[tuple[str, str], list[VolumeExcess]] = defaultdict(list)
    for run in runs:
        for excess in run.implausible_volumes or ():
            by_place[excess.zone, excess.side].append(excess)
    return [
        ImplausibleVolume(
            zone=zone,
            side=side,
            days=len(days),
            added_mwh=fmean(day.added_mwh for day in days),
            zone_mwh=fmean(day.zone_mwh for day in days),
        )
        for (zone, side), days in sorted(by_place.items())
    ]


def _is_solved(run: FinishedRun) -> bool:
    return run.time_to_first_solution_s is not None
