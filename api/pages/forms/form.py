"""A whole form: its fields, what they add up to, and where a refusal's faults belong."""

import hashlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from pydantic import BaseModel

from api.pages.forms.fields import Document, Field, Group, Places
from api.pages.forms.messages import Vocabulary, reword_json_fault
from api.pages.forms.schema import Builder, Hint
from api.pages.wording import words
from couplingdesk.core.desk import Desk
from couplingdesk.errors import DeskError, Fault

_LAST_STEP = re.compile(r"(\.[^.\[]*|\[[^\[]*)$")


@dataclass
class Form:
    root: Group
    refusal: DeskError | None = None
    # What the refusal says, in the form's own words.
    detail: str = ""
    remedy: str = ""
    # The faults that belong to no field, such as those in a file's rows.
    other_faults: list[Fault] = field(default_factory=list)
    _places: Places = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        desk: Desk,
        models: Sequence[type[BaseModel]],
        hints: Mapping[str, Hint],
        *,
        without: Collection[str] = (),
    ) -> Self:
        """Build one form with the fields of all the models, but for those in `without`."""
        fields: dict[str, Field] = {}
        for model in models:
            schema = model.model_json_schema()
            schema["properties"] = {k: v for k, v in schema["properties"].items() if k not in without}
            fields |= Builder(desk, hints, schema.get("$defs", {})).group(schema).fields
        return cls(Group(name="", label="", widget="group", required=True, fields=fields))

    def require_all_but(self, clearable: Collection[str] | None) -> None:
        """Stop calling a field optional if it has a value that an edit cannot clear.

        The schema of an edit requires nothing, so it does not tell.
        """
        for key, each in self.root.fields.items():
            if clearable is not None and key not in clearable and each.widget != "rows":
                each.optional = each.optional and each.value(key, {}) is None

    def values(self) -> dict[str, Any]:
        given: dict[str, Any] = self.root.value("", self._places)
        return given

    def fingerprints(self) -> dict[str, str]:
        """Hash each field's value, to tell later which fields the user has touched."""
        values = self.values()
        return {key: _fingerprint(values.get(key)) for key in self.root.fields}

    def changes(self, since: Mapping[str, str]) -> dict[str, Any]:
        """Return the values that differ from the fingerprints `since`.

        Sending only those means that saving never undoes a colleague's work on another field.
        """
        values = self.values()
        now = self.fingerprints()
        changed = {key: each for key, each in self.root.fields.items() if now[key] != since.get(key)}
        return {key: values.get(key, each.cleared()) for key, each in changed.items()}

    def refuse(self, refusal: DeskError, *, reads_files: bool = False) -> None:
        """Take a refusal in, in the form's own words, and put each fault beside its field."""
        vocabulary = Vocabulary(self.root.walk(), reads_files=reads_files)
        self.refusal = refusal
        self.detail = vocabulary.reword(refusal.detail)
        self.remedy = vocabulary.reword(refusal.remedy or "")
        for fault in refusal.faults:
            path = self._find_path(fault)
            place = self._places[path] if path else None
            if isinstance(place, Document):
                place.errors.append(reword_json_fault(fault.message, str(fault.field).removeprefix(path)))
            elif place:
                place.errors.append(vocabulary.reword_fault(fault.message))
            elif reads_files:
                self.other_faults.append(fault)
            else:
                name = fault.field and words(fault.field.rpartition(".")[2])
                self.other_faults.append(Fault(vocabulary.reword_fault(fault.message), name, fault.row))

    def faulty(self) -> list[Field]:
        return [each for each in self.root.walk() if each.errors]

    def _find_path(self, fault: Fault) -> str:
        """Return the path of the field that the fault names, or of the nearest one around it, or ""."""
        path = fault.field if fault.field and fault.row is None else ""
        while path and path not in self._places:
            path, shortened = _LAST_STEP.subn("", path)
            if not shortened:
                return ""
        return path


def _fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
