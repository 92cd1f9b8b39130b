"""The main job as typed calls. Keyword arguments are the fields of the request, by their API names."""

import time
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote

from couplingdesk.client.connection import Connection
from couplingdesk.client.errors import ClientError, StillRunning
from couplingdesk.client.records import Assessment, EvaluationReport, Event, Rfc

_FIRST_POLL_S = 0.1
_SLOWEST_POLL_S = 2


class Client(Connection):
    """A connection with a method for each common task.

    Routes that have none are reached with `get`, `post`, `items`, `upload` and `download`.
    """

    def create_rfc(self, **fields: Any) -> Rfc:
        """Store a new RfC as a draft."""
        return cast(Rfc, self.post("/rfcs", fields))

    def list_rfcs(self, **filters: Any) -> Iterator[Rfc]:
        return self.items("/rfcs", **filters)

    def read_rfc(self, rfc: int | str) -> Rfc:
        """Return an RfC by its id, or by a reference such as RFC-2027-0001."""
        return cast(Rfc, self.get(f"/rfcs/{self.rfc_id(rfc)}"))

    def update_rfc(self, rfc: int | str, /, **changes: Any) -> Rfc:
        return cast(Rfc, self.patch(f"/rfcs/{self.rfc_id(rfc)}", changes))

    def propose_revision(self, rfc: int | str, /, **changes: Any) -> Rfc:
        """Propose changes to an RfC that several parties signed. The others then take `agree-revision`."""
        return cast(Rfc, self.patch(f"/rfcs/{self.rfc_id(rfc)}/proposed-revision", changes))

    def list_evaluations(self, rfc: int | str) -> Iterator[dict[str, Any]]:
        """Yield every evaluation of an RfC, oldest first."""
        return self.items(f"/rfcs/{self.rfc_id(rfc)}/evaluations")

    def submit_rfc(self, rfc: int | str) -> Rfc:
        return self.take_step(rfc, "submit")

    def take_step(self, rfc: int | str, step: str, /, **fields: Any) -> Rfc:
        """Post to /rfcs/{id}/{step}, such as `join`, `classify` or `decision`. Return the RfC after it."""
        rfc_id = self.rfc_id(rfc)
        self.post(f"/rfcs/{rfc_id}/{quote(step, safe='')}", fields or None)
        return self.read_rfc(rfc_id)

    def rfc_id(self, rfc: int | str) -> int:
        """Return the id of an RfC that is given by its id or its reference."""
        if isinstance(rfc, int) or rfc.isdecimal():
            return int(rfc)
        for found in self.list_rfcs(reference=rfc.strip().upper()):
            return found["id"]
        raise ClientError(f"There is no RfC with the reference {rfc}")

    def store_day(self, dataset: str, delivery_day: date | str, file: bytes | str | Path) -> dict[str, Any]:
        """Put a market day into a dataset."""
        path = f"/datasets/{quote(dataset, safe='')}/days/{quote(str(delivery_day), safe='')}"
        return cast(dict[str, Any], self.upload(path, file, method="PUT"))

    def list_imports(self, **filters: Any) -> Iterator[dict[str, Any]]:
        return self.items("/imports", **filters)

    def undo_import(self, import_id: int, *, reason: str) -> dict[str, Any]:
        """Make the dataset what it would be without this import of prices or indicators."""
        return cast(dict[str, Any], self.post(f"/imports/{import_id}/undo", {"reason": reason}))

    def clear_days(self, dataset: str, **fields: Any) -> dict[str, Any]:
        """Have workers clear the stored days, from `from_` to `to` if given. Return how many of them wait."""
        named = {name.removesuffix("_"): value for name, value in fields.items()}
        return cast(dict[str, Any], self.post(f"/datasets/{quote(dataset, safe='')}/clear", named))

    def list_clearings(self, dataset: str, **filters: Any) -> Iterator[dict[str, Any]]:
        """Yield what became of each day that the service was asked to clear, oldest first."""
        return self.items(f"/datasets/{quote(dataset, safe='')}/clearings", **filters)

    def create_assessment(self, kind: str, dataset: str, **fields: Any) -> Assessment:
        """Queue an assessment. `from` is a keyword of Python, so it may be given as `from_`."""
        named = {name.removesuffix("_"): value for name, value in fields.items()}
        return cast(Assessment, self.post("/assessments", {"kind": kind, "dataset": dataset, **named}))

    def read_assessment(self, assessment_id: int) -> Assessment:
        return cast(Assessment, self.get(f"/assessments/{assessment_id:d}"))

    def wait_for_assessment(
        self,
        assessment_id: int,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Assessment], None] | None = None,
    ) -> Assessment:
        """Return the assessment once it has ended, or raise `StillRunning` after `timeout` seconds.

        It may have ended as completed, failed or cancelled. `on_progress` gets each state that is read.
        """
        started = time.monotonic()
        while True:
            assessment = self.read_assessment(assessment_id)
            if on_progress:
                on_progress(assessment)
            if assessment["status"] not in ("queued", "running"):
                return assessment
            waited = time.monotonic() - started
            if timeout is not None and waited >= timeout:
                raise StillRunning(
                    f"Assessment {assessment_id} is still {assessment['status']} after {timeout:g} s"
                )
            time.sleep(min(_SLOWEST_POLL_S, _FIRST_POLL_S + waited / 20))

    def read_evaluation_report(self, assessment_id: int) -> EvaluationReport:
        return cast(EvaluationReport, self.get(f"/assessments/{assessment_id:d}/report"))

    def name_production_dataset(self, dataset: str) -> dict[str, Any]:
        """Name the dataset from which the annual report takes its algorithm's figures."""
        return cast(dict[str, Any], self.post(f"/datasets/{quote(dataset, safe='')}/production"))

    def assign_usage_range(self, range_id: int, dataset: str, *, reason: str | None = None) -> dict[str, Any]:
        """Put a usage range in force for a dataset. Return the range."""
        body = {"dataset": dataset, "reason": reason}
        return cast(dict[str, Any], self.post(f"/usage-ranges/{range_id:d}/assign", body))

    def unassign_usage_range(
        self, range_id: int, dataset: str, *, reason: str | None = None
    ) -> dict[str, Any]:
        body = {"dataset": dataset, "reason": reason}
        return cast(dict[str, Any], self.post(f"/usage-ranges/{range_id:d}/unassign", body))

    def share_limit(
        self, measure_id: int, dataset: str, *, preview: bool = False, **fields: Any
    ) -> dict[str, Any]:
        """Share a measure's usage limit. A preview gives the shares and warnings, and stores nothing."""
        path = f"/corrective-measures/{measure_id:d}/sharings{'/preview' if preview else ''}"
        return cast(dict[str, Any], self.post(path, {"dataset": dataset, **fields}))

    def read_publication_changes(self, publication_id: int) -> dict[str, Any]:
        """Return what has changed in a draft's records since it was rendered."""
        return cast(dict[str, Any], self.get(f"/publications/{publication_id:d}/changes"))

    def redraft_publication(self, publication_id: int) -> dict[str, Any]:
        """Discard a draft and make it again. Return the new one."""
        return cast(dict[str, Any], self.post(f"/publications/{publication_id:d}/redraft"))

    def search(self, words: str, **filters: Any) -> Iterator[dict[str, Any]]:
        """Yield the records of any kind that have this reference or all these words, best first."""
        return self.items("/search", q=words, **filters)

    def list_notifications(self, **filters: Any) -> Iterator[dict[str, Any]]:
        return self.items("/me/notifications", **filters)

    def mark_notifications_read(self, **which: Any) -> int:
        """Mark all as read, or those given by `ids` or `up_to`. Return how many are still unread."""
        return int(self.post("/me/notifications/read", which)["unread"])

    def invite(self, name: str, role: str, **fields: Any) -> dict[str, Any]:
        """Invite a person to the pages. The answer's `link` is shown this once."""
        return cast(dict[str, Any], self.post("/invitations", {"name": name, "role": role, **fields}))

    def list_audit_entries(self, **filters: Any) -> Iterator[dict[str, Any]]:
        return self.items("/audit", **filters)

    def draft_measure_from_remedy(self, assessment_id: int, **fields: Any) -> dict[str, Any]:
        """Turn the remedy that an assessment found into a draft corrective measure."""
        return cast(dict[str, Any], self.post(f"/assessments/{assessment_id}/corrective-measure", fields))

    def list_events(self, *, after: int = 0, **filters: Any) -> Iterator[Event]:
        """Yield the events since the one with the id `after`, oldest first."""
        return self.items("/events", after=after, **filters)
