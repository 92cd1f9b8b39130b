"""An action is a form for one operation of the API. Roles and rules stay the operation's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from string import Formatter
from typing import Any
from urllib.parse import quote

from api.operations import Operation
from api.pages.forms.inputs import Inputs
from api.pages.forms.schema import Hint
from api.pages.renamed import keep_old_field_name
from api.routers import all_operations
from couplingdesk.core.desk import Actor, Desk
from models.access import Role


@keep_old_field_name(old="grave", new="destructive")
@dataclass(frozen=True)
class Action:
    """A form, and the operation of the API that it runs.

    `path` is the form's address, and `back` the page that leads to it. Both are templates over the path's
    parameters. `then` is one over the answer's fields too.
    """

    operation: Callable[..., Any]
    path: str
    title: str
    _: KW_ONLY
    back: str
    # What the user is told afterwards, and where, if not at `back`.
    done: str = "Saved."
    then: str | None = None
    # A template that shows the answer, where that is more than a record with a page of its own.
    answer: str | None = None

    intro: str = ""
    # The button's text, if not the title, and whether it warns that something is lost.
    button: str | None = None
    destructive: bool = False
    hints: Mapping[str, Hint] = field(default_factory=dict)
    # Hints that depend on the desk and the record.
    more_hints: Callable[[Desk, Any], Mapping[str, Hint]] | None = None
    # Fields by heading. Those that no section names are offered under "More options".
    sections: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Fields that the form does not ask for.
    without: Sequence[str] = ()
    # Fields that are sent as null when left blank, since leaving them out would keep the stored value.
    blank_clears: Sequence[str] = ()
    # Values that are sent without being asked for.
    fixed: Mapping[str, Any] = field(default_factory=dict)
    # The values that the form opens with, given the desk and the record. An edit opens with the record's.
    initial: Callable[[Desk, Any], object] | None = None

    # Reads the record acted on. `guarded` refuses the form if the record has changed since it was opened.
    record: Callable[..., Any] | None = None
    guarded: bool = True
    # A template that sums the record up beside the form, and what more it needs for that.
    aside: str | None = None
    context: Callable[[Desk, Any], Mapping[str, Any]] | None = None
    # Called in the operation's place, where a form's input differs from the API's.
    through: Callable[..., Any] | None = None
    # The name that templates know it by, where one operation has several forms.
    alias: str | None = None
    # Where this form is for fewer roles than its operation.
    roles: Sequence[Role] = ()

    @property
    def name(self) -> str:
        return self.alias or self.operation.__name__

    @property
    def declared(self) -> Operation:
        """The operation as its router declared it, with its method and roles."""
        return _operations_by_function()[self.operation]

    @property
    def edits(self) -> bool:
        """Whether the form changes a stored record, and so sends only the fields that were touched."""
        return self.declared.method == "PATCH" and self.through is None

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs.of(self.through or self.operation, parameters_of(self.path))

    @property
    def allowed_roles(self) -> Sequence[Role]:
        return self.roles or self.declared.roles

    def read_record(self, desk: Desk, in_path: Mapping[str, Any]) -> Any:
        return self.record(desk, **in_path) if self.record else None


def may(actor: Actor, operation: Callable[..., Any]) -> bool:
    """Say whether the actor's role may call the operation."""
    roles = _operations_by_function()[operation].roles
    return not roles or actor.may(*roles)


def require(actor: Actor, operation: Callable[..., Any]) -> None:
    """Refuse an actor who may not call the operation. It guards a page that only leads to one."""
    actor.require(*_operations_by_function()[operation].roles)


def parameters_of(path: str) -> list[str]:
    """Return the names in braces, such as `rfc_id` of "/rfcs/{rfc_id}"."""
    return [name for _, name, _, _ in Formatter().parse(path) if name]


def address(path: str, values: Mapping[str, Any]) -> str:
    """Fill a path's parameters in, quoted for a URL."""
    return path.format(**{name: quote(str(values[name]), safe="") for name in parameters_of(path)})


@cache
def _operations_by_function() -> dict[Callable[..., Any], Operation]:
    return {operation.function: operation for operation in all_operations()}
