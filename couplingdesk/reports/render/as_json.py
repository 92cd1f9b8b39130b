"""The content model itself."""

from couplingdesk.reports.content import Document


def render(document: Document) -> tuple[str, bytes]:
    return "json", document.model_dump_json().encode()
