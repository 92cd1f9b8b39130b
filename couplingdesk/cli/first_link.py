"""The link with which the first admin gets into a new service."""

import sys

from couplingdesk.access import invitations
from couplingdesk.core.desk import reading, writing
from models.settings import get_settings


def show_first_link(url: str) -> None:
    """Print the first admin's link if the service has no user yet.

    Only a terminal gets it. Any other output ends up in a log, whose readers are not all admins.
    """
    with reading() as desk:
        if invitations.has_users(desk):
            return
    if not sys.stdout.isatty():
        print("Nobody can sign in yet. `couplingdesk token invite` prints a link for you.", flush=True)
        return
    with writing() as desk:
        path = invitations.invite_first_admin(desk)
    if path:
        link = get_settings().link_to(path) or url + path
        print(f"Open this link to set it up. It works once: {link}", flush=True)
