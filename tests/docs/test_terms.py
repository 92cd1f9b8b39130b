"""The glossary has every abbreviation, and a page spells each out where it first uses it."""

import re

from tests.docs.manual import DOCS, PAGES, for_each, read_prose

GLOSSARY = DOCS / "glossary.md"
IN_FULL = dict(re.findall(r"^\| (\w*[A-Z]) \| ([^|]+) \| [^|]+ \|$", GLOSSARY.read_text(), re.MULTILINE))

# What a reader who works with computers knows, and names that only look like abbreviations.
EVERYDAY = """
    API CET CPU CRC CSV EET EUR GB HTML HTTP HTTPS ID ISO JSON MB MIT MW ODS PDF PKCE POSIX README RFC SIGTERM
    SQL STARTTLS TLS TSV URL UTC UTF WET XLS XLSX XML II III IV
"""

GENERATED = {"commands.md", "settings.md"}
CHECKED_PAGES = [page for page in PAGES if page != GLOSSARY]


def split_into_passages(page):
    """Paragraphs and table rows, each on one line. Headings are too short to spell a term out."""
    prose = re.sub(r"^#.*", "", read_prose(page), flags=re.MULTILINE)
    return [" ".join(passage.split()) for passage in re.split(r"\n\n|\n(?=\|)", prose)]


def test_the_glossary_spells_out_the_trades_abbreviations():
    expected = "SDAC SIDC NEMO TSO CACM MNA PUN PTDF RAM MTU TTFS RT AM AMM AMP RfC"
    assert set(expected.split()) <= set(IN_FULL)


@for_each(CHECKED_PAGES)
def test_it_spells_out_each_abbreviation_at_its_first_use(page):
    read_so_far = ""
    unexplained = set()
    for passage in split_into_passages(page):
        read_so_far += passage.lower()
        for short, in_full in IN_FULL.items():
            if re.search(rf"\b{short}s?\b", passage) and in_full.lower() not in read_so_far:
                unexplained.add(f"{in_full} ({short})")
    assert unexplained == set()


@for_each([page for page in CHECKED_PAGES if page.name not in GENERATED])
def test_it_uses_no_abbreviation_that_the_glossary_lacks(page):
    """The page may also explain one itself, by giving it in brackets."""
    prose = read_prose(page)
    capitals = r"\b([A-Z]{2,})s?\b"
    known = {*EVERYDAY.split(), *re.findall(capitals, GLOSSARY.read_text())}
    assert {word for word in re.findall(capitals, prose) if f"({word})" not in prose} - known == set()
