"""Shows an action's form, and runs its operation when the form comes back."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from fastapi import Request, Response
from pydantic_core import to_jsonable_python
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from api import problems
from api.idempotency import Retry
from api.lanes import run_write
from api.pages.actions import Action, address
from api.pages.forms.fields import ADD_ROW, REMOVE_ROW, Field
from api.pages.forms.form import Form
from api.pages.forms.inputs import ChosenFile
from api.pages.rendering import View, redirect, render
from api.pages.security import check_csrf
from api.pages.serving import Handler, posted_form
from couplingdesk.core.desk import Actor, Desk, reading, writing
from couplingdesk.errors import DeskError, Stale, TooLarge, Unavailable
from models.settings import get_settings

FILE_FIELD = "file"
_ETAG_FIELD = "_etag"
_OPENED_WITH_FIELD = "_opened_with"
# A form with files is larger than they are, by its other fields and the headers of its parts.
_FORM_OVERHEAD_BYTES = 65_536


def form_handler(action: Action) -> Handler:
    """Make the handler that shows the action's form on GET, and receives it on POST."""

    async def handle(request: Request) -> Response:
        request.state.actor.require(*action.allowed_roles)
        submission = await run_in_threadpool(_FormSubmission.open, action, request)
        if request.method != "POST":
            submission.take_suggestions()
            return await run_in_threadpool(submission.show)
        try:
            async with posted_form(request, limit=_body_limit(action)) as posted:
                return await run_write(submission.receive, posted, upload_bytes=_count_upload_bytes(posted))
        except (TooLarge, Unavailable) as refusal:
            return await run_in_threadpool(submission.show, refusal)

    return handle


@dataclass
class _FormSubmission:
    """One request to a form: the record that it acts on, and the fields as they stand."""

    action: Action
    request: Request
    in_path: dict[str, Any]
    record: Any
    form: Form
    # What the user saw when the form was first opened.
    etag: str
    opened_with: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def open(cls, action: Action, request: Request) -> "_FormSubmission":
        """Read the record, and build the form with the values that it opens with."""
        in_path = action.inputs.from_path(request.path_params)
        with reading(request.state.actor) as desk:
            record = action.read_record(desk, in_path)
            hints = {**action.hints, **(action.more_hints(desk, record) if action.more_hints else {})}
            form = Form.of(desk, action.inputs.asked(), hints, without=[*action.without, *action.fixed])
            initial = _initial_values(desk, action, record)
        form.root.fill(to_jsonable_python(initial))
        opened_with = form.fingerprints() if action.edits else {}
        if action.edits:
            form.require_all_but(action.inputs.clearable())
        return cls(action, request, in_path, record, form, _etag_of(action, record), opened_with)

    @property
    def actor(self) -> Actor:
        actor: Actor = self.request.state.actor
        return actor

    def take_suggestions(self) -> None:
        """Fill fields in from the query, as in /rfcs/new?go_live_window=spring.

        An edit takes none, or a link could slip a change in.
        """
        if self.action.edits:
            return
        for name in self.form.root.fields.keys() & self.request.query_params.keys():
            self.form.root.fields[name].read(self.request.query_params)

    def receive(self, posted: FormData) -> Response:
        """Run the operation on what was posted, or show the form again with its rows or its faults."""
        self.form.root.read(posted)
        self.etag = str(posted.get(_ETAG_FIELD, ""))
        with suppress(ValueError, TypeError, RecursionError):
            self.opened_with = dict(json.loads(str(posted.get(_OPENED_WITH_FIELD))))
        if ADD_ROW in posted or REMOVE_ROW in posted:
            return self.show()
        files = _read_files(posted)
        retry = _identify_retry(self.request, posted, files)
        try:
            check_csrf(self.request, posted)
            return retry.first_answer() or self._run(files, retry)
        except Exception as error:
            refusal = problems.as_refusal(error)
            if refusal is None:
                raise
        # The refusal may only mean that the first click of a double click got there first.
        if refusal.status < 500 and (first_answer := retry.first_answer()):
            return first_answer
        return self.show(refusal)

    def show(self, refusal: DeskError | None = None) -> Response:
        if refusal:
            self.form.refuse(refusal, reads_files=self.action.inputs.takes_files)
        values = {
            **self._read_context(),
            "action": self.action,
            "form": self.form,
            "record": self.record,
            "back": address(self.action.back, self.in_path),
            "hidden": {_ETAG_FIELD: self.etag, _OPENED_WITH_FIELD: json.dumps(self.opened_with)},
            **_arrange_fields(self.form, self.action),
        }
        response = render(self.request, View("action.html", values, refusal.status if refusal else 200))
        response.headers.update(problems.retry_after(refusal))
        return response

    def _read_context(self) -> Mapping[str, Any]:
        if self.action.context is None:
            return {}
        with reading(self.actor) as desk:
            return self.action.context(desk, self.record)

    def _run(self, files: list[ChosenFile], retry: Retry) -> Response:
        """Call the operation in one transaction, and answer with a redirect or its answer's page."""
        action = self.action
        values = self.form.changes(self.opened_with) if action.edits else self.form.values()
        values = {**dict.fromkeys(action.blank_clears), **values, **action.fixed}
        arguments = self.in_path | action.inputs.from_values(values) | action.inputs.from_files(files)
        transaction = writing if action.declared.writes else reading
        operation = action.through or action.operation
        with transaction(self.actor) as desk:
            self._check_unchanged(desk)
            answer = operation(desk, **arguments)
            if isinstance(answer, Response):
                return answer
            onward = address(action.then or action.back, _fields_of(answer) | self.in_path)
            response = redirect(onward, notice=action.done)
            # An import or a preview does no harm twice, and its answer is worth seeing again.
            if action.declared.writes and (action.declared.secrets or not action.answer):
                retry.remember(desk, response, without=())
        if action.answer:
            values = {"action": action, "answer": answer, "record": self.record, "back": onward}
            return render(self.request, View(action.answer, values))
        return response

    def _check_unchanged(self, desk: Desk) -> None:
        """Refuse a guarded form if its record has changed since the form was opened."""
        if not (self.action.record and self.action.guarded):
            return
        self.record = self.action.read_record(desk, self.in_path)
        seen = self.etag
        # The form comes back with today's tag, so that sending it again goes through.
        self.etag = _etag_of(self.action, self.record)
        if seen != self.etag:
            raise Stale(
                "Someone changed this record after you opened the form, so nothing was saved",
                remedy="Look at it as it is now. If what you entered still holds, send the form again.",
            )


def _initial_values(desk: Desk, action: Action, record: Any) -> object:
    if action.initial:
        return action.initial(desk, record)
    return record if action.edits else {}


def _etag_of(action: Action, record: Any) -> str:
    return getattr(record, "etag", "") if action.guarded else ""


def _fields_of(answer: Any) -> dict[str, Any]:
    return dict(getattr(answer, "__dict__", {}))


def _body_limit(action: Action) -> int:
    settings = get_settings()
    if not action.inputs.takes_files:
        return settings.max_json_bytes
    largest_upload = min(settings.max_upload_bytes, action.declared.max_bytes or settings.max_upload_bytes)
    return largest_upload + _FORM_OVERHEAD_BYTES


def _count_upload_bytes(posted: FormData) -> int | None:
    sizes = [each.size or 0 for each in posted.getlist(FILE_FIELD) if isinstance(each, UploadFile)]
    return sum(sizes) if sizes else None


def _read_files(posted: FormData) -> list[ChosenFile]:
    chosen = (each for each in posted.getlist(FILE_FIELD) if isinstance(each, UploadFile))
    return [ChosenFile(each.filename, each.file.read()) for each in chosen if each.filename]


def _identify_retry(request: Request, posted: FormData, files: list[ChosenFile]) -> Retry:
    """Key the submission by its content, so that a form that is sent twice acts once.

    Each form carries a random key, so two forms that were filled in alike still differ.
    """
    texts = [(name, value) for name, value in posted.multi_items() if isinstance(value, str)]
    contents = [hashlib.sha256(each.content).hexdigest() for each in files]
    digest = hashlib.sha256(json.dumps([request.url.path, texts, contents]).encode()).hexdigest()
    return Retry(key_hash=digest, request_hash=digest)


def _arrange_fields(form: Form, action: Action) -> dict[str, Any]:
    """Sort the fields into the action's sections, and the rest under "More options".

    So a field that the API gains later is never left out.
    """
    fields: dict[str, Field] = dict(form.root.fields)
    wanted = action.sections or {"": list(fields)}
    sections = {heading: [fields.pop(n) for n in names if n in fields] for heading, names in wanted.items()}
    return {"sections": sections, "more": list(fields.values())}
