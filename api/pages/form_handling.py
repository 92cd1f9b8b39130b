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
_ETAG_FIELD, _OPENED_WITH_FIELD = "_etag", "_opened_with"


def form_handler(action: Action) -> Handler:
    async def handle(request: Request) -> Response:
        request.state.actor.require(*action.allowed_roles)
        attempt = await run_in_threadpool(_FormSubmission.open, action, request)
        if request.method != "POST":
            attempt.take_suggestions()
            return await run_in_threadpool(attempt.show)
        try:
            async with posted_form(request, limit=_body_limit(action)) as posted:
                return await run_write(attempt.receive, posted, upload_bytes=_upload_bytes(posted))
        except (TooLarge, Unavailable) as refusal:
            return await run_in_threadpool(attempt.show, refusal)

    return handle


@dataclass
class _FormSubmission:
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
        in_path = action.inputs.from_path(request.path_params)
        with reading(request.state.actor) as desk:
            record = action.read_record(desk, in_path)
            hints = {**action.hints, **(action.more_hints(desk, record) if action.more_hints else {})}
            form = Form.of(desk, action.inputs.asked(), hints, without=[*action.without, *action.fixed])
            initial = action.initial(desk, record) if action.initial else record if action.edits else {}
        form.root.fill(to_jsonable_python(initial))
        opened_with = form.fingerprints() if action.edits else {}
        if action.edits:
            form.require_all_but(action.inputs.clearable())
        return cls(action, request, in_path, record, form, _etag(action, record), opened_with)

    @property
    def actor(self) -> Actor:
        actor: Actor = self.request.state.actor
        return actor

    def take_suggestions(self) -> None:
        """A link may fill fields in, as in /rfcs/new?go_live_window=spring. It may not slip in an edit."""
        if self.action.edits:
            return
        for name in self.form.root.fields.keys() & self.request.query_params.keys():
            self.form.root.fields[name].read(self.request.query_params)

    def receive(self, posted: FormData) -> Response:
        self.form.root.read(posted)
        self.etag = str(posted.get(_ETAG_FIELD, ""))
        with suppress(ValueError, TypeError, RecursionError):
            self.opened_with = dict(json.loads(str(posted.get(_OPENED_WITH_FIELD))))
        if ADD_ROW in posted or REMOVE_ROW in posted:
            return self.show()
        files = _files(posted)
        retry = _retry(self.request, posted, files)
        try:
            check_csrf(self.request, posted)
            return retry.first_answer() or self._run(files, retry)
        except Exception as error:
            refusal = problems.as_refusal(error)
            if refusal is None:
                raise
        # The refusal may only mean that the first click of a double click got there first.
        return (refusal.status < 500 and retry.first_answer()) or self.show(refusal)

    def show(self, refusal: DeskError | None = None) -> Response:
        if refusal:
            self.form.refuse(refusal, reads_files=self.action.inputs.takes_files)
        values = {
            **self._context(),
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

    def _context(self) -> Mapping[str, Any]:
        if self.action.context is None:
            return {}
        with reading(self.actor) as desk:
            return self.action.context(desk, self.record)

    def _run(self, files: list[ChosenFile], retry: Retry) -> Response:
        action = self.action
        values = self.form.changes(self.opened_with) if action.edits else self.form.values()
        values = {**dict.fromkeys(action.blank_clears), **values, **action.fixed}
        arguments = self.in_path | action.inputs.from_values(values) | action.inputs.from_files(files)
        with (writing if action.declared.writes else reading)(self.actor) as desk:
            self._check_unchanged(desk)
            answer = (action.through or action.operation)(desk, **arguments)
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
        if not (self.action.record and self.action.guarded):
            return
        self.record = self.action.read_record(desk, self.in_path)
        seen, self.etag = self.etag, _etag(self.action, self.record)
        if seen != self.etag:
            raise Stale(
                "Someone changed this record after you opened the form, so nothing was saved",
                remedy="Look at it as it is now. If what you entered still holds, send the form again.",
            )


def _etag(action: Action, record: Any) -> str:
    return getattr(record, "etag", "") if action.guarded else ""


def _fields_of(answer: Any) -> dict[str, Any]:
    return dict(getattr(answer, "__dict__", {}))


def _body_limit(action: Action) -> int:
    settings = get_settings()
    if not action.inputs.takes_files:
        return settings.max_json_bytes
    return min(settings.max_upload_bytes, action.declared.max_bytes or settings.max_upload_bytes) + 65_536


def _upload_bytes(posted: FormData) -> int | None:
    sizes = [each.size or 0 for each in posted.getlist(FILE_FIELD) if isinstance(each, UploadFile)]
    return sum(sizes) if sizes else None


def _files(posted: FormData) -> list[ChosenFile]:
    chosen = (each for each in posted.getlist(FILE_FIELD) if isinstance(each, UploadFile))
    return [ChosenFile(each.filename, each.file.read()) for each in chosen if each.filename]


def _retry(request: Request, posted: FormData, files: list[ChosenFile]) -> Retry:
    """Each form has a random key of its own, so the same content twice is the same form sent twice."""
    texts = [(name, value) for name, value in posted.multi_items() if isinstance(value, str)]
    contents = [hashlib.sha256(each.content).hexdigest() for each in files]
    digest = hashlib.sha256(json.dumps([request.url.path, texts, contents]).encode()).hexdigest()
    return Retry(key_hash=digest, request_hash=digest)


def _arrange_fields(form: Form, action: Action) -> dict[str, Any]:
    """No field is ever left out: one that the API gains later turns up under "More options"."""
    fields: dict[str, Field] = dict(form.root.fields)
    wanted = action.sections or {"": list(fields)}
    sections = {heading: [fields.pop(n) for n in names if n in fields] for heading, names in wanted.items()}
    return {"sections": sections, "more": list(fields.values())}
