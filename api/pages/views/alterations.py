"""Validating alterations from a preview of what they do to one day (AMP 3.1.2)."""

from typing import Any

from api.pages import choices
from api.pages.actions import Action, require
from api.pages.area import Area
from api.pages.forms.form import Form
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, view
from api.routers import alterations
from api.routers.rfcs import read_rfc
from couplingdesk.assessments.planning.alteration_review import AlterationSetFilter
from couplingdesk.assessments.planning.preview import PreviewRequest
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Day, Input, RecordId
from couplingdesk.errors import DeskError

area = Area()

_DAY_HINTS = {"dataset": choices.DATASET, "delivery_day": Hint()}
_VALIDATION_HINTS = {**_DAY_HINTS, "content_hash": Hint(widget="hidden")}


class ChosenDay(Input):
    dataset: Code | None = None
    delivery_day: Day | None = None


@area.page("/alterations")
def show_alteration_sets(desk: Desk, query: AlterationSetFilter) -> View:
    listed = listing(desk, alterations.list_alterations, query, {"validated": Hint()})
    return view("alterations/list.html", list=listed)


@area.page("/alterations/{set_id}")
def show_alteration_set(desk: Desk, set_id: RecordId, day: ChosenDay) -> View:
    chosen = alterations.read_alterations(desk, set_id)
    preview = _build_preview(desk, day, alterations=chosen.alterations)
    return view("alterations/preview.html", set=chosen, rfc=None, **preview)


@area.page("/rfcs/{rfc_id}/preview")
def show_rfc_preview(desk: Desk, rfc_id: RecordId, day: ChosenDay) -> View:
    require(desk.actor, alterations.preview_alterations)
    rfc = read_rfc(desk, rfc_id)
    return view("alterations/preview.html", set=None, rfc=rfc, **_build_preview(desk, day, rfc=rfc_id))


def _build_preview(desk: Desk, day: ChosenDay, **subject: Any) -> dict[str, Any]:
    """Return the template's values: the form that chooses a day, and its preview or why there is none."""
    asked = choices.only_dataset(desk) | day.model_dump(mode="json", exclude_none=True)
    preview = refusal = None
    if "dataset" in asked:
        try:
            preview = alterations.preview_alterations(desk, PreviewRequest.parse(asked | subject))
            asked["delivery_day"] = preview.delivery_day.isoformat()
        except DeskError as error:
            refusal = error
    form = Form.of(desk, [ChosenDay], _DAY_HINTS)
    form.root.fill(asked)
    return {"form": form, "preview": preview, "refusal": refusal}


area.offer(
    Action(
        alterations.create_alterations,
        "/alterations/new",
        "Put alterations up for validation",
        back="/alterations",
        then="/alterations/{id}",
        intro="For alterations that belong to no request, such as those of a stress test.",
        button="Save",
        hints={"name": choices.LINE, **choices.ALTERATIONS},
    ),
    Action(
        alterations.validate_alterations,
        "/alterations/{set_id}/validate",
        "Validate the alterations",
        back="/alterations/{set_id}",
        done="The alterations are validated.",
        hints=_VALIDATION_HINTS,
        without=["seed"],
        record=alterations.read_alterations,
        guarded=False,
    ),
    Action(
        alterations.validate_rfc_alterations,
        "/rfcs/{rfc_id}/validate-alterations",
        "Validate the alterations",
        back="/rfcs/{rfc_id}",
        done="The alterations are validated. An assessment started from now on can back a decision.",
        hints=_VALIDATION_HINTS,
        without=["seed"],
        record=read_rfc,
        guarded=False,
    ),
)
