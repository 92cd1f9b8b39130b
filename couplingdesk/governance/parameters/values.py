"""Every parameter, by group, with the defaults that make up version 0."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from couplingdesk.core.schemas import Name, faults_of
from couplingdesk.errors import Fault, InvalidInput
from couplingdesk.governance.parameters.approvals import Approvals
from couplingdesk.governance.parameters.assessment import AssessmentParameters
from couplingdesk.governance.parameters.periods import Periods
from couplingdesk.governance.parameters.price_limits import PriceLimitParameters

Reason = Literal["a", "b", "c", "d", "e", "f", "g", "h", "i", "other"]


class Parameters(BaseModel):
    """The values that the committee agrees on, by group."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    assessment: AssessmentParameters = AssessmentParameters()
    price_limits: PriceLimitParameters = PriceLimitParameters()
    periods: Periods = Periods()
    approvals: Approvals = Approvals()
    reason_labels: dict[Reason, Name] = Field(
        default={"other": "Other"},
        description="What each letter of an RfC's `reasons` means. AMP 4.2.2 cites them without a legend.",
    )

    def changed(self, changes: Mapping[str, Any]) -> "Parameters":
        """Return a copy with a JSON merge patch applied (RFC 7396).

        Null removes an entry, or restores a default.
        """
        try:
            return Parameters.model_validate(_merge_patch(self.model_dump(mode="json"), changes))
        except ValidationError as error:
            faults = [Fault(each.message, f"changes.{each.field}") for each in faults_of(error.errors())]
            raise InvalidInput.of(faults) from None


def _merge_patch(values: Any, patch: Any) -> Any:
    if not isinstance(patch, Mapping):
        return patch
    old = values if isinstance(values, Mapping) else {}
    kept = {name: value for name, value in old.items() if name not in patch}
    return kept | {
        name: _merge_patch(old.get(name), value) for name, value in patch.items() if value is not None
    }
