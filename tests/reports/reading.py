"""Read each format back with a library other than the one that wrote it."""

import csv
import io
import re
import zipfile
from html.parser import HTMLParser

import openpyxl
import pypdf


def csv_rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def zip_tables(content):
    with zipfile.ZipFile(io.BytesIO(content)) as files:
        return {name.removesuffix(".csv"): csv_rows(files.read(name)) for name in files.namelist()}


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def sheets(content):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in workbook(content)}


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def squeezed(text):
    """A PDF breaks lines where it must, so its text is compared without white space."""
    return re.sub(r"\s", "", text)


def json_tables(document):
    """Rows by table name, and charts as they are."""
    blocks = [block for chapter in document["chapters"] for block in chapter["blocks"]]
    return {block["name"]: block.get("rows", block) for block in blocks if "name" in block}


def facts(rows):
    return {row["item"]: row["value"] for row in rows}


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tables, self.tags, self.attributes, self.text = {}, [], [], ""
        self._cell = None
        self.feed(content.decode() if isinstance(content, bytes) else content)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs
        if tag == "table":
            self._rows = self.tables[dict(attrs)["data-name"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._cell = ""

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._rows[-1].append(self._cell)
            self._cell = None

    def handle_data(self, data):
        self.text += data
        if self._cell is not None:
            self._cell += data


def all_text(form, content):
    """Everything a file says, without white space."""
    readers = {
        "json": bytes.decode,
        "csv": lambda data: str(zip_tables(data)),
        "xlsx": lambda data: str(sheets(data)),
        "html": lambda data: Page(data).text,
        "pdf": lambda data: "".join(pdf_pages(data)),
    }
    return squeezed(readers[form](content))
