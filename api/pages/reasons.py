"""The reasons for a request. AMP 4.2.2 cites them as letters, and their legend is a parameter."""

from collections.abc import Collection
from typing import get_args

from markupsafe import Markup

from api.pages.actions import may
from api.pages.forms.schema import Choices
from api.routers.parameters import propose_parameters, read_parameters
from couplingdesk.core.desk import Desk
from couplingdesk.governance.parameters.values import Reason

_LETTERS = [each for each in get_args(Reason) if each != "other"]


def reason_choices(desk: Desk) -> Choices:
    labels = read_parameters(desk).values.reason_labels
    letters = {each: f"({each}) {labels.get(each, '')}".strip() for each in _LETTERS}
    return letters | {"other": labels.get("other", "Other")}


def missing_legend(desk: Desk, letters: Collection[str] = _LETTERS) -> Markup:
    """Say why some of these letters have no words, and lead whoever may to the parameter."""
    if read_parameters(desk).values.reason_labels.keys() >= set(letters):
        return Markup()
    why = Markup("AMP 4.2.2 cites these letters without their legend, so the legend is a parameter. ")
    if not may(desk.actor, propose_parameters):
        return why + "An admin or an assessor can enter it."
    # In a tab of its own, so that a form that is half filled in is not lost.
    return why + Markup('<a href="/parameters/propose/reason_labels" target="_blank">Enter the legend</a>.')
