"""Every link, anchor and path leads somewhere: those in the manual, and those that name the manual."""

import re

from tests.docs.manual import PAGES, find_inline_code, for_each, read_outside_blocks
from tests.support.shared import ROOT

SOURCE_FOLDERS = ["api", "benchmarks", "couplingdesk", "docker", "migrations", "models", "tools", "workers"]
SOURCE_SUFFIXES = {".py", ".html", ".js", ".typ", ".yaml", ".conf"}


def find_links(page):
    """Each link within the project, as its file and its anchor."""
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read_outside_blocks(page))
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in links]


def leads_somewhere(file, anchor):
    if not (anchor and file.exists()):
        return file.exists()
    headings = re.findall(r"^#+ (.*)", read_outside_blocks(file), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@for_each(PAGES)
def test_its_links_lead_somewhere(page):
    assert [link for link in find_links(page) if not leads_somewhere(*link)] == []


@for_each(PAGES)
def test_the_files_and_folders_that_it_names_exist(page):
    """A path may be given from the root or from any package, as its page says."""
    paths = [code for code in find_inline_code(page) if re.fullmatch(r"(\w+/)+(\w+\.(py|ini|html))?", code)]
    folders = [ROOT, ROOT / "couplingdesk", *(ROOT / "couplingdesk").glob("*/"), ROOT / "api" / "pages"]
    assert [path for path in paths if not any((folder / path).exists() for folder in folders)] == []


def test_the_readme_leads_to_every_page():
    linked = {file for file, _ in find_links(ROOT / "README.md")}
    assert [page for page in PAGES[1:] if page.resolve() not in linked] == []


def test_the_pages_that_the_code_names_exist():
    files = [file for folder in SOURCE_FOLDERS for file in (ROOT / folder).rglob("*")]
    named = {
        link
        for file in files
        if file.suffix in SOURCE_SUFFIXES
        for link in re.findall(r"\b(docs/[\w/-]+\.md)#?([\w-]*)", file.read_text())
    }
    assert named
    assert [(path, anchor) for path, anchor in named if not leads_somewhere(ROOT / path, anchor)] == []
