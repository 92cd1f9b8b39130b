"""The parameters in force, and proposals to change them (AMP 7.1)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, get_args

from pydantic import BaseModel, Field

from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.schema import Hint
from api.pages.lists import EVERYTHING, listing
from api.pages.rendering import View, view
from api.pages.wording import words
from api.routers import parameters
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import MAX_INTEGER, Day, RecordId, Text
from couplingdesk.errors import InvalidInput
from couplingdesk.governance.parameters.proposals import ProposalCreate, ProposalFilter, ProposalRead
from couplingdesk.governance.parameters.values import Parameters, Reason

area = Area()

_PROPOSAL = "/parameters/proposals/{proposal_id}"
_Version = Annotated[int, Field(ge=0, le=MAX_INTEGER)]


@dataclass(frozen=True)
class Setting:
    """A row of the table of parameters."""

    name: str
    value: Any
    about: str = ""


class _Change(NamedTuple):
    name: str
    old: Any
    new: Any


@area.page("/parameters")
def show_parameters(desk: Desk, query: ProposalFilter) -> View:
    in_force = parameters.read_parameters(desk)
    return view(
        "parameters/show.html",
        in_force=in_force,
        groups={name: list(_list_settings(group)) for name, group in in_force.values},
        proposals=listing(desk, parameters.list_parameter_proposals, query),
    )


@area.page(_PROPOSAL)
def show_proposal(desk: Desk, proposal_id: RecordId) -> View:
    proposal = parameters.read_parameter_proposal(desk, proposal_id)
    if proposal.version:
        before = parameters.read_parameter_version(desk, proposal.version - 1)
    else:
        before = parameters.read_parameters(desk)
    return view(
        "parameters/proposal.html",
        proposal=proposal,
        before=before,
        changes=list(_list_changes(before.values.model_dump(mode="json"), proposal.changes)),
        timeline=parameters.list_parameter_proposal_timeline(desk, proposal_id, EVERYTHING).items,
    )


def _list_settings(group: BaseModel | Mapping[str, Any], prefix: str = "") -> Iterator[Setting]:
    if not isinstance(group, BaseModel):
        yield from (Setting(name, value) for name, value in group.items())
        return
    for name, declared in type(group).model_fields.items():
        value = getattr(group, name)
        label = words(f"{prefix}{name}")
        if isinstance(value, BaseModel):
            yield from _list_settings(value, f"{name}: ")
        else:
            yield Setting(label, value, (declared.description or "").replace("`", ""))


def _list_changes(old: Any, patch: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[_Change]:
    """Yield each single value that a merge patch sets, beside the one that it replaces."""
    for name, new in patch.items():
        before = old.get(name) if isinstance(old, dict) else None
        if isinstance(new, dict):
            yield from _list_changes(before, new, (*path, name))
        else:
            yield _Change(" / ".join(map(words, (*path, name))), before, new)


def _make_merge_patch(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Return the JSON merge patch (RFC 7396) that turns `old` into `new`."""
    patch: dict[str, Any] = dict.fromkeys(name for name in old if name not in new)
    for name, value in new.items():
        if value != old.get(name):
            nested = isinstance(value, dict) and isinstance(old.get(name), dict)
            patch[name] = _make_merge_patch(old[name], value) if nested else value
    return patch


def _propose(
    desk: Desk, values: Parameters, based_on: _Version, reason: Text, effective_on: Day | None = None
) -> ProposalRead:
    """Propose those of the form's values that differ from the version that it opened with."""
    groups = values.model_fields_set
    old = parameters.read_parameter_version(desk, based_on).values.model_dump(mode="json", include=groups)
    changes = _make_merge_patch(old, values.model_dump(mode="json", include=groups))
    if not changes:
        raise InvalidInput("No value differs from those in force", remedy="Change at least one.")
    return parameters.propose_parameters(
        desk, ProposalCreate(changes=changes, reason=reason, effective_on=effective_on)
    )


def _read_values_in_force(desk: Desk, _: object) -> dict[str, Any]:
    in_force = parameters.read_parameters(desk)
    return {"based_on": in_force.version, **in_force.values.model_dump(mode="json")}


def _proposal_action(group: str) -> Action:
    return Action(
        parameters.propose_parameters,
        f"/parameters/propose/{group}",
        "Propose new values",
        alias=f"propose_{group}",
        back="/parameters",
        then="/parameters/proposals/{id}",
        done="The proposal waits for the committee.",
        intro="Change the values that should differ. They take effect once another person approves them.",
        hints={
            "based_on": Hint(widget="hidden"),
            "effective_on": Hint(help="The day of approval, if left out or if that is later."),
            "assessment.thresholds.placeholder": Hint("This row is a placeholder, not an agreed value", ""),
            "assessment.thresholds.mean_limit_rt": Hint(
                help="z, as a share of the running time.", required=False
            ),
            "assessment.running_time_s.key": Hint("Engine"),
            "assessment.running_time_s.value": Hint("Seconds"),
            "reason_labels": Hint("Legend of the reasons", "Add a row for each letter of AMP 4.2.2."),
            "reason_labels.key": Hint("Letter", choices={each: each for each in get_args(Reason)}),
            "reason_labels.value": Hint("Label"),
        },
        sections={"": [group], "The proposal": ["reason", "effective_on", "based_on"]},
        without=[other for other in Parameters.model_fields if other != group],
        initial=_read_values_in_force,
        through=_propose,
    )


area.offer(
    *map(_proposal_action, Parameters.model_fields),
    Action(
        parameters.approve_parameters,
        f"{_PROPOSAL}/approve",
        "Approve the proposal",
        back=_PROPOSAL,
        done="Your approval is recorded.",
        intro="With the last approval that it needs, it becomes the next version. Records keep theirs.",
        record=parameters.read_parameter_proposal,
    ),
    Action(
        parameters.reject_parameters,
        f"{_PROPOSAL}/reject",
        "Reject the proposal",
        back=_PROPOSAL,
        done="The proposal is rejected.",
        destructive=True,
        record=parameters.read_parameter_proposal,
    ),
    Action(
        parameters.withdraw_parameters,
        f"{_PROPOSAL}/withdraw",
        "Withdraw the proposal",
        back=_PROPOSAL,
        done="The proposal is withdrawn.",
        intro="Its author can take a proposal back, and the committee a version that is not yet in force.",
        destructive=True,
        record=parameters.read_parameter_proposal,
    ),
)
