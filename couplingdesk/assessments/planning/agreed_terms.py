"""Which fields of a request take an assessment off the agreed terms, and so make it a what-if.

The other fields are held in check elsewhere. `engine` and `engine_version` must be the window's release.
`dataset`, `from` and `to` must give the whole year of real days, from which AMM 2(3) allows the two
exclusions. `rfcs` and `go_live_window` cannot leave out what is approved. `fresh` and `adverse` do not
touch the verdict.
"""

from datetime import date

from couplingdesk.assessments.planning.inputs import Inputs
from couplingdesk.assessments.planning.request import AssessmentCreate

_PARAMETERS = ("running_time_s", "thresholds", "hard_limit_s", "extra_minutes")


def overridden_parameters(request: AssessmentCreate) -> list[str]:
    """The fields that replace an agreed parameter. These make a what-if of any kind of assessment."""
    return [name for name in _PARAMETERS if getattr(request, name) is not None]


def what_if_fields(inputs: Inputs, *, posted_on: date) -> list[str]:
    """All fields by which a verdict on RfCs left the agreed terms.

    A study may choose its own growth, day of drafting and seed. A verdict on RfCs may not, because
    whoever can choose them can try until it passes.
    """
    chosen = {
        "growth_rates": any(rate.source == "given" for rate in inputs.growth),
        # A later day of this year selects the same days, and knows no more than today does.
        "as_of": inputs.as_of < posted_on or inputs.as_of.year > posted_on.year,
        "seed": inputs.seed != 0,
    }
    return list(dict.fromkeys([*inputs.overrides, *(name for name, is_own in chosen.items() if is_own)]))
