"""The parts of a form. Each holds what was typed as text, and turns it into a value only when asked."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from starlette.datastructures import ImmutableMultiDict

from couplingdesk.errors import InvalidInput

Posted = ImmutableMultiDict[str, Any]
# Where each value ended up in the input, so that a fault in `usage[0].added` finds its field.
Places = dict[str, "Field"]

# The names of the buttons that post a form back to change its rows.
ADD_ROW = "_add"
REMOVE_ROW = "_remove"
MAX_ROWS = 1000


@dataclass(kw_only=True)
class Field:
    """A part of a form. `widget` says how `parts/fields.html` draws it."""

    name: str
    label: str
    widget: str
    help: str = ""
    # Whether the schema needs its key, and whether the user is told that it may stay blank.
    required: bool = False
    optional: bool = False
    nullable: bool = False
    default: Any = None
    # In a row, the title behind which a seldom used field stays until it is wanted.
    folded_under: str = ""
    errors: list[str] = field(default_factory=list)

    def fill(self, value: Any) -> None:
        """Show a stored value, given as JSON data."""
        raise NotImplementedError

    def read(self, posted: Posted) -> None:
        """Take what the user typed from the posted form."""
        raise NotImplementedError

    def value(self, path: str, places: Places) -> Any:
        """Return what was typed as JSON data, or None if nothing was.

        Note in `places` that it is at `path`.
        """
        raise NotImplementedError

    def cleared(self) -> Any:
        """Return what to send to take a stored value away."""
        return None

    def walk(self) -> Iterator["Field"]:
        """Yield this field, and every field within it."""
        yield self

    @property
    def needs_attention(self) -> bool:
        """Whether it has a fault or a value of the user's, and so must not be folded away."""
        if any(each.errors or getattr(each, "just_added", None) for each in self.walk()):
            return True
        try:
            return self.value("", {}) not in (None, self.default)
        except InvalidInput:
            return True


@dataclass(kw_only=True)
class Entry(Field):
    """One value, typed or chosen. `parse` leaves text it cannot read as it is, for the schema to refuse."""

    parse: Callable[[str], Any] = str
    choices: Mapping[str, str] = field(default_factory=dict)
    blank: str = ""
    text: str = ""

    def offered(self) -> dict[str, str]:
        return _with_chosen(self.choices, [self.text])

    def fill(self, value: Any) -> None:
        self.text = _posted_text(as_text(value))

    def read(self, posted: Posted) -> None:
        self.text = _posted_text(posted.get(self.name))

    def value(self, path: str, places: Places) -> Any:
        places[path] = self
        return self.parse(self.text.strip()) if self.text.strip() else None


@dataclass(kw_only=True)
class Document(Entry):
    """JSON, for the rare value that has no fixed shape."""

    def fill(self, value: Any) -> None:
        self.text = json.dumps(value, indent=2, ensure_ascii=False) if value else ""

    def value(self, path: str, places: Places) -> Any:
        places[path] = self
        try:
            return json.loads(self.text) if self.text.strip() else None
        except (ValueError, RecursionError) as error:
            raise InvalidInput.at(path, f"is not JSON: {error}") from None


@dataclass(kw_only=True)
class Checkbox(Field):
    """A truth value. It counts as given only where it differs from its default."""

    checked: bool = False

    def fill(self, value: Any) -> None:
        self.checked = bool(value)

    def read(self, posted: Posted) -> None:
        self.checked = self.name in posted

    def value(self, path: str, places: Places) -> Any:
        places[path] = self
        return None if self.checked == self.default else self.checked

    def cleared(self) -> Any:
        return self.default


@dataclass(kw_only=True)
class Several(Field):
    """A list of plain values: ticked where there are choices, else typed with commas between them."""

    parse: Callable[[str], Any] = str
    choices: Mapping[str, str] = field(default_factory=dict)
    chosen: list[str] = field(default_factory=list)

    def offered(self) -> dict[str, str]:
        return _with_chosen(self.choices, self.chosen)

    def fill(self, value: Any) -> None:
        self.chosen = [as_text(each) for each in value or []]

    def read(self, posted: Posted) -> None:
        texts = [_posted_text(each) for each in posted.getlist(self.name)]
        parts = texts if self.widget == "checkboxes" else ",".join(texts).split(",")
        self.chosen = [part.strip() for part in parts if part.strip()]

    def value(self, path: str, places: Places) -> Any:
        places[path] = self
        return [self.parse(each) for each in self.chosen] or None

    def cleared(self) -> Any:
        return []


@dataclass(kw_only=True)
class Group(Field):
    """An object. `fixed` holds the values that nobody types, such as an alteration's kind."""

    fields: dict[str, Field]
    fixed: dict[str, Any] = field(default_factory=dict)

    def fill(self, value: Any) -> None:
        for key in self.fields.keys() & (value or {}).keys():
            self.fields[key].fill(value[key])

    def read(self, posted: Posted) -> None:
        for each in self.fields.values():
            each.read(posted)

    def value(self, path: str, places: Places) -> Any:
        places[path] = self
        values = {key: each.value(f"{path}.{key}".lstrip("."), places) for key, each in self.fields.items()}
        given = {key: value for key, value in values.items() if value is not None}
        if not (given or self.fixed or self.required):
            return None
        blank = {key: each.cleared() for key, each in self.fields.items() if _may_be_empty(each)}
        return blank | given | self.fixed

    def walk(self) -> Iterator[Field]:
        yield self
        for each in self.fields.values():
            yield from each.walk()


@dataclass
class Row:
    number: int
    variant: str
    group: Group


@dataclass(kw_only=True)
class Rows(Field):
    """A list of objects, which grows and shrinks by buttons that post the form back.

    A row keeps its number when others go. `variants` are the kinds of row where there are several.
    """

    make_row: Callable[[str, str], Group]
    variants: Mapping[str, str] = field(default_factory=dict)
    discriminator: str = ""
    rows: list[Row] = field(default_factory=list)
    just_added: Row | None = None

    def add(self, variant: str = "", number: int | None = None) -> Row:
        if number is None:
            number = max((row.number for row in self.rows), default=-1) + 1
        group = self.make_row(f"{self.name}.{number}", variant)
        group.label = group.label or f"{self.label}, row {len(self.rows) + 1}"
        self.rows.append(Row(number, variant, group))
        return self.rows[-1]

    def fill(self, value: Any) -> None:
        self.rows = []
        for item in value or []:
            self.add(item.get(self.discriminator, "")).group.fill(item)
        self.offer_first_row()

    def offer_first_row(self) -> None:
        """Show one blank row in an empty list, unless the user must first choose a kind of row."""
        if not self.rows and not self.variants:
            self.add()

    def read(self, posted: Posted) -> None:
        """Rebuild the rows from their hidden markers, "number:variant", and add or remove one if asked."""
        self.rows = []
        for marker in posted.getlist(self.name)[:MAX_ROWS]:
            number, _, variant = _posted_text(marker).partition(":")
            removed = posted.get(REMOVE_ROW) == f"{self.name}.{number}"
            if number.isdecimal() and len(number) < 6 and self._has_variant(variant) and not removed:
                self.add(variant, int(number)).group.read(posted)
        variant = _posted_text(posted.get(f"{self.name}.new"))
        if posted.get(ADD_ROW) == self.name and self._has_variant(variant):
            self.just_added = self.add(variant)

    def value(self, path: str, places: Places) -> Any:
        places[path] = self
        items: list[Any] = []
        for row in self.rows:
            at = f"{path}[{len(items)}]"
            places[at] = row.group
            # Pydantic names the variant in the path of a fault.
            item = row.group.value(f"{at}.{row.variant}".rstrip("."), places)
            if item is not None:
                items.append(item)
        return items or None

    def cleared(self) -> Any:
        return []

    def walk(self) -> Iterator[Field]:
        yield self
        for row in self.rows:
            yield from row.group.walk()

    def _has_variant(self, variant: str) -> bool:
        return variant in self.variants if self.variants else not variant


@dataclass(kw_only=True)
class Pairs(Rows):
    """An object whose keys the user chooses, as rows of a key and a value."""

    def fill(self, value: Any) -> None:
        super().fill([{"key": key, "value": each} for key, each in (value or {}).items()])

    def value(self, path: str, places: Places) -> Any:
        places[path] = self
        pairs: dict[str, Any] = {}
        for row in self.rows:
            key = row.group.fields["key"].value(path, {})
            value = row.group.fields["value"].value(f"{path}.{key}", places)
            if (key is None) != (value is None):
                raise InvalidInput.at(path, "each row needs both of its entries")
            if key in pairs:
                raise InvalidInput.at(path, f"{key} is listed twice")
            if key is not None:
                pairs[key] = value
        return pairs or None

    def cleared(self) -> Any:
        return {}


def as_text(value: Any) -> str:
    """Spell a value as a field shows it, so that `literal` reads it back."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def literal(text: str) -> Any:
    """Return the number or truth value that the text spells, or else the text."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    return value if isinstance(value, bool | int | float) else text


def _with_chosen(choices: Mapping[str, str], chosen: list[str]) -> dict[str, str]:
    """Add to the choices any stored value that has left them, which saving would silently drop."""
    return dict(choices) | {each: each for each in chosen if each and each not in choices}


def _posted_text(posted: object) -> str:
    """Return posted text with plain line breaks, which browsers send as CR LF. A file gives ""."""
    return posted.replace("\r\n", "\n").replace("\r", "\n") if isinstance(posted, str) else ""


def _may_be_empty(each: Field) -> bool:
    """Say whether a blank field is sent as null or an empty list, since its key must be there.

    If that will not do, the schema says why.
    """
    return each.required and (each.nullable or isinstance(each, Rows | Several))
