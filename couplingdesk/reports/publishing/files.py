"""Reads the files that were rendered for a publication, which never change."""

from couplingdesk.core import blobs
from couplingdesk.core.desk import Desk
from couplingdesk.errors import Conflict
from couplingdesk.reports.render import File, Format
from models.reports import Publication


def frozen_file(desk: Desk, publication: Publication, form: Format) -> File:
    """Return the publication's file in this format, or raise if none has been rendered."""
    for file in publication.files:
        if file["format"] == form:
            return File(file["name"], blobs.fetch(desk, file["sha256"]))
    raise Conflict(f"Publication {publication.id} has no files: its status is {publication.status}")
