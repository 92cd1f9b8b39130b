"""Rewords what the API says for someone who has a form in front of them."""

import re
from collections.abc import Iterable, Iterator
from functools import cache

from pydantic import BaseModel

from api.pages.forms.fields import Entry, Field, Several
from api.pages.wording import sentence, words
from couplingdesk.core.schemas import Input
from couplingdesk.market.indicators import INDICATORS
from couplingdesk.wording import upper_first

# Pydantic words its messages for programmers.
_PLAINER = {
    r"^Field required$": "This is needed",
    r"^(List|Dictionary) should have at least 1 item.*": "At least one is needed",
    r"^String should match pattern.*\)\*@.*": "This is not an e-mail address",
    r"^String should match pattern.*": "This holds a character that is not allowed here",
    r"^Input should be a valid integer.*": "This should be a whole number, in digits only",
    r"^Input should be a valid number.*": "This should be a number, with a point before any decimals",
    r"^Input should be '.*": "Choose one of those on offer",
    r"^(Input|String|List|Dictionary) should": "This should",
    r"^cannot be emptied.*": "This cannot be left blank",
    r"^(is|must) ": r"This \1 ",
    r" after validation": "",
}
# A name in back quotes, or one that is no English word.
_NAME = re.compile(r"`(?P<quoted>[\w.-]+)`|(?<![\w./@-])(?P<bare>[a-z0-9]+(?:_[a-z0-9]+)+|rfcs)(?![\w/@-])")
_ROUTE = re.compile(r"with (?:POST|PUT|PATCH) /([a-z-]+)")
# Pydantic puts the kind of an entry, such as `block`, between its index and its key.
_JSON_ENTRY = re.compile(r"\[(?P<index>\d+)\](?:\.\w+(?:\.(?P<key>.+))?)?")


class Vocabulary:
    """The labels of one form, by the API's names for its fields and choices."""

    def __init__(self, fields: Iterable[Field], *, reads_files: bool) -> None:
        fields = list(fields)
        choices = (each.choices for each in fields if isinstance(each, Entry | Several))
        # A choice that is labelled with its own name, as a dataset is, is what a user typed.
        self._labels = {key: label for each in choices for key, label in each.items() if "_" in key}
        self._labels |= {each.name.rpartition(".")[2]: each.label for each in reversed(fields) if each.label}
        self._reads_files = reads_files

    def reword(self, message: str) -> str:
        """Replace the API's names and routes in a message with what the pages call them."""
        message = _ROUTE.sub(lambda route: f"under {words(route[1].replace('-', '_'))}", message)
        return _NAME.sub(self._quote_label, message)

    def reword_fault(self, message: str) -> str:
        """Turn a fault's message into a sentence that can stand beside its field."""
        return _as_sentence(self.reword(_simplify(message)))

    def _quote_label(self, found: re.Match[str]) -> str:
        name = found["quoted"] or found["bare"]
        label = self._labels.get(name)
        # What is said of a file names the file's own columns and keys, which must stay as they are written.
        if label is None and not self._reads_files and (found["quoted"] or name in _api_names()):
            label = words(name.replace("-", "_"))
        return name if label is None or (name in label and "_" in name) else f"“{label}”"


def reword_json_fault(message: str, inner_path: str) -> str:
    """Turn a fault inside a field of JSON into a sentence that says where it is, such as `[0].block.price`.

    The keys stay as they are, since that is how the user must type them.
    """
    said = _as_sentence(_simplify(message).replace("`", '"'))
    entry = _JSON_ENTRY.fullmatch(inner_path)
    if entry is None:
        return said
    key = f', "{entry["key"]}"' if entry["key"] else ""
    return f"Entry {int(entry['index']) + 1}{key}: {said}"


def _simplify(message: str) -> str:
    for technical, plain in _PLAINER.items():
        message = re.sub(technical, plain, message)
    return message


def _as_sentence(message: str) -> str:
    return sentence(upper_first(message))


@cache
def _api_names() -> frozenset[str]:
    return frozenset(
        {*INDICATORS, *(name for model in _find_subclasses(Input) for name in model.model_fields)}
    )


def _find_subclasses(base: type[BaseModel]) -> Iterator[type[BaseModel]]:
    for model in base.__subclasses__():
        yield model
        yield from _find_subclasses(model)
