"""Makes each reference in a page, such as RFC-2027-0001, a link if its reader may open the record."""

import re
from collections.abc import Collection, Iterator

from sqlmodel import col, or_, select

from couplingdesk.core.desk import Actor, Desk, reading
from couplingdesk.core.paging import MAX_LIMIT
from couplingdesk.governance.measures.register import public_register
from couplingdesk.governance.measures.schemas import MeasureFilter
from couplingdesk.governance.rfcs.visibility import visible_to
from models.incidents import Deterioration, Incident
from models.measures import CorrectiveMeasure
from models.rfcs import Rfc

_REFERENCE = r"(?<![\w-])(?:RFC|CM|INC|DET)-\d{4}-\d{4,9}(?!\w)"
# Users' text is escaped, so each `<` starts a tag of ours. These elements cannot hold a link.
_WITHOUT_LINKS = "a|button|label|legend|option|script|summary|svg|textarea|title"
_PARTS = re.compile(rf"<({_WITHOUT_LINKS})\b.*?</\1>|<[^>]*>|(?P<reference>{_REFERENCE})", re.DOTALL)
_MOST_LOOKED_UP = 2000


def link_references(page: str, actor: Actor, here: str) -> str:
    """Link the references in a page's HTML, but for the one to the page itself, at `here`.

    One that is unknown and one of another party's draft both stay text, so neither tells anything.
    """
    cited = list(dict.fromkeys(re.findall(_REFERENCE, page)))[:_MOST_LOOKED_UP]
    if not cited:
        return page
    with reading(actor) as desk:
        paths = dict(_find_pages(desk, cited) if actor.role else _find_public_pages(desk, cited))

    def link(found: re.Match[str]) -> str:
        path = paths.get(found["reference"] or "", here)
        return found[0] if path == here else f'<a class="reference" href="{path}">{found[0]}</a>'

    return _PARTS.sub(link, page)


def _find_pages(desk: Desk, cited: Collection[str]) -> Iterator[tuple[str, str]]:
    measures = select(CorrectiveMeasure.reference, CorrectiveMeasure.id).outerjoin(
        Rfc, col(Rfc.id) == CorrectiveMeasure.rfc_id
    )
    readable = {
        "rfcs": select(Rfc.reference, Rfc.id).where(visible_to(desk.actor)),
        "corrective-measures": measures.where(or_(col(Rfc.id).is_(None), visible_to(desk.actor))),
        "incidents": select(Incident.reference, Incident.id),
        "deteriorations": select(Deterioration.reference, Deterioration.id),
    }
    for pages, records in readable.items():
        for reference, record_id in desk.session.exec(records.where(records.selected_columns[0].in_(cited))):
            yield reference, f"/{pages}/{record_id}"


def _find_public_pages(desk: Desk, cited: Collection[str]) -> Iterator[tuple[str, str]]:
    decided = select(Rfc.reference, col(Rfc.decision_id)).where(col(Rfc.decision_id).is_not(None))
    for reference, decision_id in desk.session.exec(decided.where(col(Rfc.reference).in_(cited))):
        yield reference, f"/public/decisions/{decision_id}"
    if any(reference.startswith("CM") for reference in cited):
        for measure in public_register(desk, MeasureFilter(limit=MAX_LIMIT)).items:
            yield measure.reference, f"/public/corrective-measures/{measure.id}"
