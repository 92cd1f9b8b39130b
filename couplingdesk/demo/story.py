"""What follows the main job: a failure and its remedy, and records for every page."""

from collections.abc import Callable

from couplingdesk.client import Assessment
from couplingdesk.demo import changes, intraday, market, records
from couplingdesk.demo.cast import Cast

_RECENT_DAYS = 7


def fill_pages(cast: Cast, main_job: Assessment, tell: Callable[[str], None]) -> None:
    """Play the requests that fail together and their remedy, then store a running market's records."""
    changes.decide_first_request(cast, main_job["rfcs"][0])
    rivals = changes.file_rival_requests(cast)
    tell("\nThe first request is decided. Two more, for the same window, are assessed together.")
    together = changes.assess(cast, "impact", market.STUDY, rfcs=rivals)
    report = cast.assessor.read_evaluation_report(together["id"])
    tell(f"  {report['summary']}")
    for rfc in report["selection"]["rfcs"] if report["selection"] else ():
        tell(f"  {rfc['reference']}: {rfc['recommendation']}. {rfc['reason']}")

    tell("\nA search for a remedy asks what would let both go live.")
    search = changes.assess(cast, "remedy", market.STUDY, rfcs=rivals)
    remedy = cast.assessor.read_evaluation_report(search["id"])["remedy"] or {}
    tell(f"  {remedy['summary']}")
    market.store_order_books(cast, days=_RECENT_DAYS)
    if remedy["kind"]:
        measure = changes.propose_remedy(cast, search)
        tell(f"  It becomes the corrective measure {measure['reference']}, which is assessed and decided.")

    market.record_history(cast)
    tell("\nA year of daily indicators is recorded, and a sample of the year before.")
    changes.assess(cast, "scalability", market.DATASET, **market.last_days(cast.today, 2), max_usage_factor=2)
    changes.assess(cast, "monitoring", market.DATASET)
    tell("Scalability is assessed, and the last months are monitored.")
    changes.file_later_requests(cast)

    records.record_incidents(cast)
    records.enter_history(cast)
    records.open_other_business(cast)
    records.publish_last_quarter(cast)
    tell("Incidents are recorded, and last quarter's report is published.")
    intraday.tell_story(cast, tell)
