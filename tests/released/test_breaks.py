"""The check of a release's interface finds each kind of break, and lets additions pass."""

import re
from copy import deepcopy
from dataclasses import make_dataclass
from enum import StrEnum
from typing import Literal

import msgspec
import pytest
import typer
from pydantic import create_model
from pydantic_settings import BaseSettings

from tests.released.interface import find_breaks
from tests.released.python_names import describe, describe_names
from tests.released.service_names import describe_api, describe_command, describe_format, describe_settings


def python_breaks(released, today):
    return find_breaks(describe("it", released), describe("it", today))


@pytest.mark.parametrize(
    ("today", "breaks"),
    [
        (lambda day, limit=1, *, seed=0: 0, []),
        (lambda day=None, limit=2, more=3, *, seed=0, other=0: 0, []),
        (lambda day, limit=1: 0, ["it(): seed is gone"]),
        (lambda day, more=0, limit=1, *, seed=0: 0, ["it(): limit has lost position 1"]),
        (lambda day, *, limit=1, seed=0: 0, ["it(): limit has lost position 1"]),
        (lambda day, /, limit=1, *, seed=0: 0, ["it(): day has lost keyword"]),
        (lambda day, limit, *, seed=0: 0, ["it(): limit is newly required"]),
        (lambda day, limit=1, *, seed=0, algorithm: 0, ["it(): algorithm is newly required"]),
        (42, ["it() is gone"]),
    ],
)
def test_a_function(today, breaks):
    assert python_breaks(lambda day, limit=1, *, seed=0: 0, today) == breaks


def test_a_class():
    released = make_dataclass("It", ["zone", "price"], namespace={"shift": lambda self, by: 0})
    today = make_dataclass("It", ["price"], namespace={"shift": lambda self, by, side: 0})
    assert python_breaks(released, today) == [
        "it: zone is gone",
        "it(): zone is gone",
        "it(): price has lost position 1",
        "it.shift(): side is newly required",
    ]


def test_an_enum():
    released, today = StrEnum("It", {"A": "a", "B": "b"}), StrEnum("It", {"A": "x", "C": "c"})
    assert python_breaks(released, today) == ["it: A has lost value 'a'", "it: B is gone"]


def test_a_name_or_module_that_is_gone():
    offer = describe_names({"couplingdesk.errors": ["Fault", "Nothing"], "couplingdesk.nowhere": ["Fault"]})
    assert [name for name in offer if "(" not in name] == ["couplingdesk.errors.Fault"]


def schema(document, name):
    return document["components"]["schemas"][name]


def listing(document):
    return document["paths"]["/api/v1/parties"]["get"]


API_CHANGES = {
    "route GET /api/v1/parties is gone": lambda d: d["paths"]["/api/v1/parties"].pop("get"),
    "operation id has lost": lambda d: listing(d).update(operationId="other"),
    "parameter .* is gone": lambda d: listing(d)["parameters"].pop(),
    "parameter .* is newly required": lambda d: listing(d)["parameters"][0].update(required=True),
    "request PartyCreate: name is gone": lambda d: schema(d, "PartyCreate")["properties"].pop("name"),
    "request TokenCreate: days is newly required": lambda d: schema(d, "TokenCreate")["required"].append(
        "days"
    ),
    "answer PartyRead: code is gone": lambda d: schema(d, "PartyRead")["properties"].pop("code"),
    "answer PartyRead: code has lost always": lambda d: schema(d, "PartyRead")["required"].remove("code"),
    "request TokenCreate: role has lost value 'admin'": lambda d: schema(d, "Role")["enum"].remove("admin"),
}


@pytest.fixture(scope="module")
def released_api(app):
    return describe_api(app.openapi())


@pytest.mark.parametrize("expected", API_CHANGES)
def test_the_api(app, released_api, expected):
    document = deepcopy(app.openapi())
    API_CHANGES[expected](document)
    assert re.search(expected, "\n".join(find_breaks(released_api, describe_api(document))))


def test_an_answer_may_gain_a_field_and_a_request_an_optional_one(app, released_api):
    document = deepcopy(app.openapi())
    for name in ("PartyRead", "PartyCreate"):
        schema(document, name)["properties"]["country"] = {"type": "string"}
    schema(document, "PartyRead")["required"].append("country")
    assert find_breaks(released_api, describe_api(document)) == []


def test_a_command():
    def released(file: str, out: str = "", quick: bool = False): ...

    def today(file: str, folder: str, output: str = "", quick: int = 0): ...

    def offer(function):
        app = typer.Typer()
        app.command()(function)
        return describe_command("it", typer.main.get_command(app))

    assert find_breaks(offer(released), offer(today)) == [
        "it: --out is gone",
        "it: --quick has lost switch",
        "it: --no-quick is gone",
        "it: argument 2 is newly required",
    ]


def test_settings():
    class Group(BaseSettings, env_prefix="X_"): ...

    def offer(**fields):
        return describe_settings([create_model("Group", __base__=Group, **fields)])

    released = offer(level=(Literal["a", "b"], "a"), size=(int, 1))
    assert find_breaks(released, offer(level=(Literal["a"], "a"), key=(str, ...))) == [
        "settings: X_LEVEL has lost value 'b'",
        "settings: X_SIZE is gone",
        "settings: X_KEY is newly required",
    ]


def test_a_file_format():
    def offer(*fields):
        block = msgspec.defstruct("Block", fields)
        return describe_format("day", msgspec.defstruct("Day", [("blocks", list[block])]))

    assert find_breaks(offer(("price", float)), offer(("limit", float), ("note", str, ""))) == [
        "day / blocks: price is gone",
        "day / blocks: limit is newly required",
    ]
