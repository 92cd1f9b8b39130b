"""What a new service needs before it can take its first request to a decision."""

from dataclasses import dataclass

from api.pages.lists import EVERYTHING
from api.routers import datasets, go_live_windows, invitations, parameters, parties, tokens
from couplingdesk.access.invitations import InvitationFilter, InvitationStatus
from couplingdesk.access.parties import PartyFilter
from couplingdesk.access.tokens import TokenFilter
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.governance.parameters.proposals import ProposalFilter
from couplingdesk.governance.windows.service import WindowFilter
from couplingdesk.wording import counted
from models.parameters import ProposalStatus


@dataclass(frozen=True)
class SetupStep:
    title: str
    why: str
    address: str
    # What there is of it so far. Empty while the step is still to do.
    done: str


def setup_steps(desk: Desk) -> list[SetupStep]:
    """List the five steps, and how far each is. It goes by the records, whichever way they were made."""
    stored = datasets.list_datasets(desk, EVERYTHING).items
    days = sum(each.days for each in stored)
    return [
        SetupStep(
            "Add parties",
            "The power exchanges (NEMOs) and grid operators (TSOs) that file requests.",
            "/parties/new",
            _count_if_any(parties.list_parties(desk, PartyFilter(limit=1)).total, "party", "parties"),
        ),
        SetupStep(
            "Open a window",
            "A change goes live in a window, and its request is due some months before.",
            "/go-live-windows/new",
            _count_if_any(go_live_windows.list_go_live_windows(desk, WindowFilter(limit=1)).total, "window"),
        ),
        SetupStep(
            "Load days",
            "Make a dataset and upload order books to it. Assessments simulate requests on them.",
            f"/datasets/{stored[0].name}" if stored else "/new-dataset",
            _count_if_any(days, "day"),
        ),
        SetupStep(
            "Set the parameters",
            "The thresholds are placeholders, and the reasons a to i have no legend, until you set them.",
            "/parameters",
            _describe_parameters(desk),
        ),
        SetupStep(
            "Invite people",
            "Members, an assessor and the committee. Approving the parameters takes a second person.",
            "/invitations/new",
            _count_if_any(len(_find_other_people(desk)), "person", "people"),
        ),
    ]


def _count_if_any(count: int, noun: str, plural: str | None = None) -> str:
    return counted(count, noun, plural) if count else ""


def _describe_parameters(desk: Desk) -> str:
    if version := parameters.read_parameters(desk).version:
        return f"Version {version}"
    proposed = ProposalFilter(status=ProposalStatus.PROPOSED, limit=1)
    return "Proposed" if parameters.list_parameter_proposals(desk, proposed).total else ""


def _find_other_people(desk: Desk) -> set[str | None]:
    holders = tokens.list_tokens(desk, TokenFilter(active=True, limit=MAX_LIMIT)).items
    invited = invitations.list_invitations(desk, InvitationFilter(status=InvitationStatus.OPEN)).items
    return {*(each.name for each in holders), *(each.name for each in invited)} - {desk.actor.name}
