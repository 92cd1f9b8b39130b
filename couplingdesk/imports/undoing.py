"""Undoes an import of prices or indicators, all or nothing."""

from dataclasses import dataclass
from functools import partial

from pydantic import Field

from couplingdesk.core import audit
from couplingdesk.core.desk import Desk, reading
from couplingdesk.core.schemas import Input, Output, Text, example
from couplingdesk.datasets import indicators, prices
from couplingdesk.datasets.price_rows import PriceChange
from couplingdesk.datasets.staging import VALUES_AT_ONCE, Rewrite
from couplingdesk.errors import Conflict, Unavailable
from couplingdesk.governance.price_limits.watch import watch
from couplingdesk.imports.planning import plan_ahead
from couplingdesk.imports.records import find_import, read_day_hashes
from couplingdesk.imports.restoring import list_overlapping, restore_indicators, restore_prices
from couplingdesk.market.files import collector_paused
from models.datasets import Dataset
from models.imports import Import, ImportedKind


class Undo(Input):
    model_config = example(reason="The file held the intraday auction's prices.")

    reason: Text


class UndoOutcome(Output):
    import_id: int
    later_imports: list[int] = Field(description="Those that gave some of the same values, which they keep.")
    alerts: list[str] = Field(description="What the price-limit watch made of the restored prices.")


@dataclass(frozen=True)
class UndoPlan:
    """What undoing an import changes, and what that was worked out from."""

    import_id: int
    change: PriceChange | Rewrite
    # The imports that are laid over the earlier values.
    standing: set[int]
    basis: object

    def is_current(self, desk: Desk) -> bool:
        # A `Rewrite` allows by itself for values that others change meanwhile.
        if isinstance(self.change, PriceChange) and not self.change.is_current(desk):
            return False
        return self.basis == _read_basis(desk, desk.load(Import, self.import_id))


@collector_paused()
def stage_undo(desk: Desk, import_id: int) -> UndoPlan | None:
    """Do the slow part of undoing ahead of the desk's transaction. None if the import is undone already."""
    with reading(desk.actor) as reader:
        record = find_import(reader, import_id)
        if record.undone_at:
            return None
    is_large = record.added + record.changed + record.unchanged > VALUES_AT_ONCE
    if record.kind is ImportedKind.PRICES or not is_large:
        return plan_ahead(desk, partial(_plan_undo, record=record))
    with reading(desk.actor) as reader:
        plan = _plan_undo(reader, record)
    assert isinstance(plan.change, Rewrite)
    plan.change.stage(desk)
    if not plan.is_current(desk):
        raise Unavailable("The same days were changed meanwhile, so nothing was undone", remedy="Try again.")
    return plan


def undo_import(desk: Desk, record: Import, *, reason: str, staged: UndoPlan | None = None) -> UndoOutcome:
    """Undo an import within the desk's transaction. `staged` is what `stage_undo` gave for this desk."""
    if record.undone_at:
        raise Conflict(
            f"Import {record.id} was already undone by {record.undone_by}.",
            remedy="To have its values again, import the file again.",
        )
    dataset = desk.load(Dataset, record.dataset_id)
    plan = staged or _plan_undo(desk, record)
    with audit.change(desk, record, "undone"):
        record.undone_at = desk.now
        record.undone_by = desk.actor.name
        record.undo_reason = reason
    plan.change.commit(desk)
    later = sorted(each for each in plan.standing if each > record.id)
    span = {"import_id": record.id, "from": record.first_day, "to": record.last_day}
    audit.note(desk, dataset, f"{record.kind}_restored", after=span)
    is_watched = record.kind is ImportedKind.PRICES and not dataset.synthetic
    alerts = watch(desk, since=record.first_day) if is_watched else []
    return UndoOutcome(import_id=record.id, later_imports=later, alerts=alerts)


def _plan_undo(desk: Desk, record: Import) -> UndoPlan:
    dataset = desk.load(Dataset, record.dataset_id)
    basis = _read_basis(desk, record)
    if record.kind is ImportedKind.PRICES:
        days, standing = restore_prices(desk, dataset, record)
        return UndoPlan(record.id, prices.plan_restoring(desk, dataset, days), standing, basis)
    values, standing = restore_indicators(desk, dataset, record)
    return UndoPlan(record.id, indicators.plan_restoring(dataset, values), standing, basis)


def _read_basis(desk: Desk, record: Import) -> object:
    others = [
        (other.id, other.undone_at) for other in list_overlapping(desk, record) if other.id != record.id
    ]
    dataset = desk.load(Dataset, record.dataset_id)
    return others, read_day_hashes(desk, dataset, record.first_day, record.last_day)
