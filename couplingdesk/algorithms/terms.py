"""Whether anticipated usage, alterations and limits are written in an algorithm's own terms."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

Written = Iterable[BaseModel | Mapping[str, Any]]
"""Entries of usage, alterations and usage limits, as models or as they are stored."""

# Fields that only some algorithms can honour. One that is not given, or is 0, asks for nothing.
OPTIONAL_FIELDS = ("loss", "tariff")


class Term(NamedTuple):
    """A name that something written uses, and what sort of name it is, such as "a requirement"."""

    category: str
    name: str


def find_terms(written: Written) -> Iterator[Term]:
    """Each kind of alteration, indicator, requirement and optional field that is named."""
    for each in written:
        fields = each.model_dump() if isinstance(each, BaseModel) else each
        if "kind" in fields:
            yield Term("an alteration", fields["kind"])
        if "requirement" in fields:
            yield Term("a requirement", fields["requirement"])
        indicators = [fields.get("indicator"), *fields.get("factors", ()), *fields.get("rates", ())]
        yield from (Term("a product or element", name) for name in indicators if name)
        yield from (Term("a property of the lines", name) for name in OPTIONAL_FIELDS if fields.get(name))
        yield from find_terms(fields.get("usage", ()))
