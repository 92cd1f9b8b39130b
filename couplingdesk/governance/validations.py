"""Whether a second person has validated alterations of market days, as AMP 3.1.2 asks.

Giving a validation needs market days, so that is in `assessments.planning.alteration_review`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlmodel import col, select

from couplingdesk.core.desk import Desk
from couplingdesk.scenarios.alterations import ALTERATION_LIST, Alteration, content_hash
from models.scenarios import AlterationSet

# As parsed, or as a record stores them.
Written = Sequence[Alteration] | Sequence[Mapping[str, Any]]


def is_validated(desk: Desk, alterations: Written) -> bool:
    """Whether these alterations were validated, or there are none.

    Pass only what a user wrote: orders made from anticipated usage and growth need no validation.
    """
    return not alterations or validation_of(desk, alterations) is not None


def validation_of(desk: Desk, alterations: Written) -> AlterationSet | None:
    """The set in which exactly these alterations, in this order, were validated."""
    digest = content_hash(ALTERATION_LIST.validate_python(list(alterations)))
    validated = select(AlterationSet).where(col(AlterationSet.validated_by).is_not(None))
    return desk.session.exec(validated.filter_by(content_hash=digest)).first()
