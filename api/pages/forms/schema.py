"""Chooses a field for each property of a JSON schema."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from api.pages.forms.fields import (
    Checkbox,
    Document,
    Entry,
    Field,
    Group,
    Pairs,
    Rows,
    Several,
    as_text,
    literal,
)
from api.pages.wording import words
from couplingdesk.core.desk import Desk

Schema = dict[str, Any]
# The label of each value that may be chosen.
Choices = Mapping[Any, str]

_LONGEST_LINE = 2000
_YES_OR_NO = {"true": "Yes", "false": "No"}


@dataclass(frozen=True)
class Hint:
    """What a schema cannot say about how to ask for a value. What is None is taken from the schema."""

    label: str | None = None
    help: str | None = None
    choices: Choices | Callable[[Desk], Choices] | None = None
    widget: str | None = None
    required: bool | None = None
    folded_under: str = ""


@dataclass
class Builder:
    """Builds the fields of a schema.

    A field's `name` is the one that is posted, with row numbers. Its `path` has none, such as
    `limit.indicator`, and finds its hint.
    """

    desk: Desk
    hints: Mapping[str, Hint]
    definitions: Mapping[str, Schema]
    # Choices may need a query, and every row of a list has the same.
    _choices_by_path: dict[str, dict[str, str]] = field(default_factory=dict)

    def group(self, schema: Schema, name: str = "", path: str = "", **common: Any) -> Group:
        """Build a field for each property of an object. A constant is not asked for."""
        fields = {}
        fixed = {}
        for key, child in schema.get("properties", {}).items():
            if "const" in child:
                fixed[key] = child["const"]
                continue
            required = key in schema.get("required", ())
            fields[key] = self.field(child, _join(name, key), _join(path, key), required=required)
        if fixed:
            # A variant's schema starts with what all variants share, which is the least wanted.
            fields = dict(sorted(fields.items(), key=lambda item: not item[1].required))
        return Group(**{"name": name, "label": "", "widget": "group"} | common, fields=fields, fixed=fixed)

    def field(self, schema: Schema, name: str, path: str, *, required: bool) -> Field:
        """Build the kind of field that suits the schema."""
        schema, nullable = self._resolve(schema)
        hint = self.hints.get(path, Hint())
        common: dict[str, Any] = {
            "name": name,
            "label": hint.label or words(path.rpartition(".")[2]),
            "help": (schema.get("description", "") if hint.help is None else hint.help).replace("`", ""),
            "required": required,
            "optional": _is_optional(schema, hint, required=required),
            "nullable": nullable,
            "folded_under": hint.folded_under,
            "default": schema.get("default"),
        }
        if "properties" in schema:
            return self.group(schema, name, path, **{k: v for k, v in common.items() if k != "name"})
        if schema.get("type") == "object":
            return self._build_mapping(schema, path, common)
        if schema.get("type") == "array":
            return self._build_list(self._resolve(schema.get("items", {}))[0], path, common)
        if _is_checkbox(schema, hint, nullable=nullable):
            return Checkbox(**common, widget="checkbox", checked=bool(schema.get("default")))
        choices = self._find_choices(schema, path)
        widget = hint.widget or ("select" if choices or hint.choices is not None else _choose_widget(schema))
        text = as_text(schema.get("default")) if choices else ""
        return Entry(**common, widget=widget, choices=choices, parse=_choose_parser(schema), text=text)

    def _build_list(self, item: Schema, path: str, common: dict[str, Any]) -> Field:
        if "discriminator" in item:
            kinds = {
                tag: self._resolve({"$ref": to})[0] for tag, to in item["discriminator"]["mapping"].items()
            }

            def build_variant(name: str, tag: str) -> Group:
                about = kinds[tag].get("description", "").replace("`", "")
                return self.group(kinds[tag], name, path, label=words(tag), help=about)

            return Rows(
                **common,
                widget="rows",
                make_row=build_variant,
                variants={tag: words(tag) for tag in kinds},
                discriminator=item["discriminator"]["propertyName"],
            )
        if "properties" in item:
            rows = Rows(**common, widget="rows", make_row=lambda name, _: self.group(item, name, path))
            rows.offer_first_row()
            return rows
        if item.get("type") in ("object", "array", None):
            return Document(**common, widget="code")
        choices = self._find_choices(item, path)
        ticked = choices or self.hints.get(path, Hint()).choices is not None
        return Several(
            **common, widget="checkboxes" if ticked else "list", choices=choices, parse=_choose_parser(item)
        )

    def _build_mapping(self, schema: Schema, path: str, common: dict[str, Any]) -> Field:
        values = schema.get("additionalProperties")
        if not isinstance(values, dict) or not values:
            return Document(**common, widget="code")
        keys = {"type": "string"} | schema.get("propertyNames", {})
        pair = {"properties": {"key": keys, "value": values}, "required": ["key", "value"]}
        pairs = Pairs(**common, widget="rows", make_row=lambda name, _: self.group(pair, name, path))
        pairs.offer_first_row()
        return pairs

    def _find_choices(self, schema: Schema, path: str) -> dict[str, str]:
        given = self.hints.get(path, Hint()).choices
        if given is None:
            if schema.get("type") == "boolean":
                return _YES_OR_NO
            return {as_text(value): words(as_text(value)) for value in schema.get("enum", ())}
        if path not in self._choices_by_path:
            labels = given(self.desk) if callable(given) else given
            self._choices_by_path[path] = {as_text(value): label for value, label in labels.items()}
        return self._choices_by_path[path]

    def _resolve(self, schema: Schema) -> tuple[Schema, bool]:
        """Return the schema without its reference and its choice of null, and whether it had that choice."""
        if "$ref" in schema:
            # A type's docstring is for programmers; only the field's own description is shown.
            target = self.definitions[schema["$ref"].rpartition("/")[2]]
            is_variant = any("const" in each for each in target.get("properties", {}).values())
            kept = {k: v for k, v in target.items() if k != "description" or is_variant}
            return kept | {k: v for k, v in schema.items() if k != "$ref"}, False
        options = [each for each in schema.get("anyOf", ()) if each.get("type") != "null"]
        nullable = len(options) < len(schema.get("anyOf", ()))
        if len(options) == 1:
            return self._resolve(options[0])[0] | {k: v for k, v in schema.items() if k != "anyOf"}, nullable
        return schema, nullable


def _is_optional(schema: Schema, hint: Hint, *, required: bool) -> bool:
    """Say whether to call a field optional. One with a default is never blank, so it is not."""
    if hint.required is not None:
        return not hint.required
    return not required and schema.get("default") in (None, [], {})


def _is_checkbox(schema: Schema, hint: Hint, *, nullable: bool) -> bool:
    """Say whether to draw a box. A truth value that may be null gets a list, which can say "not known"."""
    if hint.widget:
        return hint.widget == "checkbox"
    return schema.get("type") == "boolean" and not nullable


def _choose_widget(schema: Schema) -> str:
    if schema.get("format") == "date":
        return "date"
    if schema.get("type") in ("integer", "number"):
        return "number"
    return "textarea" if schema.get("maxLength", 0) > _LONGEST_LINE else "text"


def _choose_parser(schema: Schema) -> Callable[[str], Any]:
    return str if schema.get("type") == "string" else literal


def _join(parent: str, key: str) -> str:
    return f"{parent}.{key}" if parent else key
