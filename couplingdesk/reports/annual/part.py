"""The result of building one chapter of the annual report."""

from typing import NamedTuple

from couplingdesk.reports.content import Block


class Part(NamedTuple):
    """A chapter's blocks, and what the executive summary says of it."""

    summary: str
    blocks: list[Block]
