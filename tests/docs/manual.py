"""The manual's pages, taken apart into code blocks and prose."""

import re
from typing import NamedTuple

import pytest

from tests.support.shared import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]

_BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>[^\n]*) -->\n)?```(?P<language>\w*)\n(?P<code>.*?)^```", re.MULTILINE | re.DOTALL
)


class Block(NamedTuple):
    """A fenced block. `mark` is the comment on the line above it, such as `not run: it needs Docker`."""

    mark: str
    language: str
    code: str


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def find_blocks(page, language):
    blocks = [Block(*found) for found in _BLOCK.findall(page.read_text())]
    return [block for block in blocks if block.language == language]


def read_outside_blocks(page):
    return _BLOCK.sub("", page.read_text())


def find_inline_code(page):
    return re.findall(r"`([^`]+)`", read_outside_blocks(page))


def read_prose(page):
    """The words that a reader sees, without code and without the targets of links."""
    return re.sub(r"`[^`]+`|\]\([^)]*\)|<!--.*?-->", "", read_outside_blocks(page))
