"""What follows the main job, so that every page has something to show."""

from collections.abc import Callable

from couplingdesk.client import Assessment
from couplingdesk.demo import changes, market, records
from couplingdesk.demo.cast import Cast


def fill_pages(cast: Cast, main_job: Assessment, tell: Callable[[str], None]) -> None:
    """One thing at a time, so that nothing disturbs a time that is being measured."""
    market.record_history(cast)
    tell("A year of daily indicators is recorded, and a sample of the year before.")

    changes.fill_window(cast, main_job["rfcs"][0])
    tell("Three RfCs of the next go-live window are assessed together, and the first is decided.")

    changes.assess(cast, "scalability", days=3, max_usage_factor=2)
    monitoring = changes.assess(cast, "monitoring")
    tell(f"Scalability is assessed, and the last months are monitored: {monitoring['verdict']}.")

    changes.limit_block_orders(cast)
    changes.file_later_requests(cast)
    tell("A corrective measure is assessed and decided.")

    records.record_incidents(cast)
    records.enter_history(cast)
    records.open_other_business(cast)
    records.publish_last_quarter(cast)
    tell("Incidents are recorded, and last quarter's report is published.")
