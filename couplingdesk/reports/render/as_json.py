"""The content model itself, as JSON."""

from couplingdesk.reports.content import Document


def render(document: Document) -> tuple[str, bytes]:
    return "json", document.model_dump_json().encode()
