"""What msgspec says of a bad JSON file, put in the words and the form of every other refusal."""

import re

from couplingdesk.errors import InvalidInput

_LOCATED = re.compile(r"(?P<message>.*) - at `(?:key` in `)?\$\.?(?P<path>.*)`", re.DOTALL)
_FIELD = re.compile(r"Object (?P<fault>missing required|contains unknown) field `(?P<name>.*)`", re.DOTALL)
_BYTE = re.compile(r"\(byte (\d+)\)")
# What a field may hold, by its name. msgspec says only that the value is invalid.
_EXPECTED = {
    "mtu_minutes": "15, 30 or 60",
    "delivery_day": "a date such as 2025-04-01",
    "submitted_at": "a time such as 2025-03-31T10:40:00Z",
    "side": "'buy' or 'sell'",
    "action": "add, change, cancel, hibernate, activate, basket, capacity or explicit",
    "direction": "'forward' or 'backward'",
    "kind": "'classic' or 'scalable'",
    "status": "'optimal', 'feasible', 'no_solution' or 'infeasible'",
    "stopped_by": "'time_limit', 'work_limit', 'node_limit' or 'cancelled'",
}


def with_article(name: str) -> str:
    """Put "a" or "an" before the name of a format."""
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


def with_line(complaint: str, text: bytes) -> str:
    """Replace the byte offset in a complaint with the line's number and the text found there."""
    if (byte := _BYTE.search(complaint)) is None:
        return complaint
    start = int(byte[1])
    line = text.count(b"\n", 0, start) + 1
    found = text[start : start + 20].decode(errors="replace")
    return complaint.replace(byte[0], f"on line {line}, at {found!r}")


def locate_complaint(complaint: str, name: str) -> InvalidInput:
    """Turn a complaint about a document of the format `name` into a `path: fault` refusal."""
    located = _LOCATED.fullmatch(complaint)
    message, path = (located["message"], located["path"]) if located else (complaint, "")
    if field := _FIELD.fullmatch(message):
        path = f"{path}.{field['name'][:80]}".removeprefix(".")
        message = "is required" if field["fault"] == "missing required" else f"is not a field of {name}"
    elif path == "format":
        message = f"must be {name!r}"
    elif expected := _EXPECTED.get(path.rpartition(".")[2]):
        message = f"must be {expected}"
    if not path:
        return InvalidInput(f"The file is not {with_article(name)} document: {message}")
    return InvalidInput.at(path, message[0].lower() + message[1:200])
