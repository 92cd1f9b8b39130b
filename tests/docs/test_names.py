"""The commands, flags, routes and settings that the manual names exist, also where no test runs them."""

import json
import re
from importlib import import_module
from typing import get_args

import pytest
import typer

from couplingdesk.cli.main import COMMANDS
from couplingdesk.governance.rfcs.rules import Gap
from couplingdesk.readers import limits
from couplingdesk.scenarios.kinds import Alteration
from models.assessments import AssessmentKind
from models.settings import MEBIBYTE, Environment, Settings
from tests.docs.manual import DOCS, PAGES, find_blocks, find_inline_code, for_each
from tests.support.shared import ROOT

VARIABLES_OF_CLIENTS = {"COUPLINGDESK_URL", "COUPLINGDESK_TOKEN"}


def find_shell_lines(page):
    script = "".join(block.code for block in find_blocks(page, "sh")).replace("\\\n", " ")
    return [line.partition(" #")[0] for line in script.splitlines()] + find_inline_code(page)


def find_unknown_words(name, *words):
    """The words of a `couplingdesk` call that name no command, or no flag of it."""
    if name not in COMMANDS:
        return [] if name in ("--version", "COMMAND") else [name]
    command = typer.main.get_command(import_module(f"couplingdesk.cli.{COMMANDS[name][0]}").app)
    if words and hasattr(command, "commands"):
        if words[0] not in command.commands:
            return [words[0]]
        command = command.commands[words[0]]
    flags = {flag for parameter in command.params for flag in parameter.opts}
    return [word for word in words if word.startswith("--") and word not in flags]


@for_each(PAGES)
def test_its_commands_and_flags_exist(page):
    calls = re.findall(r"(?<![\w=])couplingdesk ([^)\n]+)", "\n".join(find_shell_lines(page)))
    assert {call: unknown for call in calls if (unknown := find_unknown_words(*call.split()))} == {}


@for_each(PAGES)
def test_its_make_targets_exist(page):
    named = re.findall(r"^make ([\w-]+)", "\n".join(find_shell_lines(page)), re.MULTILINE)
    assert set(named) <= set(re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE))


@for_each(PAGES)
def test_its_routes_exist(page, app):
    routes = [
        f"(api|{method.upper()}) " + re.sub(r"{\w+}", "[^/]+", path.removeprefix("/api/v1"))
        for path, methods in app.openapi()["paths"].items()
        for method in methods
    ]
    lines = "\n".join(find_shell_lines(page)).replace("'", "")
    named = re.findall(r"\b(?:GET|POST|PUT|PATCH|DELETE|api) /[^\s?]*", lines)
    assert [call for call in named if not any(re.fullmatch(route, call) for route in routes)] == []


@for_each(PAGES)
def test_its_settings_exist(page):
    for module in ("models.settings.mail", "models.settings.sign_on"):
        import_module(module)
    groups = Environment.__subclasses__()
    settings = {f"COUPLINGDESK_{name.upper()}" for group in groups for name in group.model_fields}
    named = set(re.findall(r"COUPLINGDESK_(?!TEST_|BENCH_)[A-Z_]+", page.read_text()))
    assert named - settings - VARIABLES_OF_CLIENTS == set()


@for_each(PAGES)
def test_the_services_address_has_one_name_and_never_ends_in_the_apis_prefix(page):
    assert re.findall(r"\$URL\b|COUPLINGDESK_URL=\S*/api", page.read_text()) == []


@for_each([page for page in PAGES if find_blocks(page, "json")])
def test_its_json_is_well_formed(page):
    assert all(json.loads(block.code) for block in find_blocks(page, "json"))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("lifecycle.md", list(Gap)),
        ("assessments.md", list(AssessmentKind)),
    ],
)
def test_a_table_lists_every_value(page, names):
    assert [name for name in names if f"| `{name}` |" not in (DOCS / page).read_text()] == []


def test_every_kind_of_alteration_is_described():
    text = (DOCS / "scenarios.md").read_text() + (DOCS / "intraday.md").read_text()
    union, *_ = get_args(Alteration)
    kinds = [get_args(kind.model_fields["kind"].annotation)[0] for kind in get_args(union)]
    assert kinds
    assert [kind for kind in kinds if f"| `{kind}` |" not in text] == []


def test_the_limits_on_uploads_are_those_of_the_code():
    text = (DOCS / "imports.md").read_text()
    assert f"| An upload | {Settings.model_fields['max_upload_bytes'].default // MEBIBYTE} MiB" in text
    assert f"| Its unpacked size | {limits.MAX_UNPACKED_BYTES // MEBIBYTE} MiB" in text
