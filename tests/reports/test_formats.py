import gc
import io
import json
from datetime import date, datetime
from unittest import mock
from xml.etree import ElementTree

import pypdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from couplingdesk.columns import NOTHING_TO_REPORT, Column, guard_text, unguard_text
from couplingdesk.errors import InvalidInput
from couplingdesk.market.files import collector_paused
from couplingdesk.reports.content import Chapter, Chart, ChartLimit, Document, Paragraph, Series, Table
from couplingdesk.reports.render import Format, as_xlsx, charts, render, text
from couplingdesk.reports.render.charts import chart_svg
from couplingdesk.reports.render.html_rows import render_rows
from couplingdesk.reports.render.text import number
from tests.reports.reading import (
    Page,
    all_text,
    csv_rows,
    json_tables,
    pdf_pages,
    sheets,
    squeezed,
    workbook,
    zip_tables,
)

AWKWARD = [
    "=1+1",
    "+SUM(A1)",
    "-2 MW",
    "@home",
    "'=already quoted",
    "<script>alert(1)</script>",
    "<r>not rich & plain</r>",
    '#import "@preview/cetz:0.3.0": *',
    '#read("report.typ") $x^2$ *bold* _it_ // gone? ] \\ -- ...',
    "{{ 7 * 7 }}",
    "Καθυστέρηση βιβλίου εντολών",
    "Zażółć gęślą jaźń",
    'a, "b"; c\nsecond line',
]
COLUMNS = (Column("text", "Text"), Column("day", "Day", "date"), Column("value", "Value", "number", 2))
NOTICE = "Synthetic data: these figures describe no real market."


def document(*blocks, notices=()):
    chapter = Chapter(key="one", title="One", blocks=list(blocks))
    return Document(
        name="test",
        title="Test",
        subtitle="Case",
        as_of=date(2025, 7, 1),
        notices=notices,
        chapters=[chapter],
    )


def table(texts, name="Texts", **fields):
    rows = [{"text": text, "day": date(2025, 4, 1), "value": 1234.5678} for text in texts]
    return Table(name=name, title=name, columns=COLUMNS, rows=rows, **fields)


def chart(kind="line", count=1, labels=("Jan", "Feb", "Mar"), values=(1, None, 3), name="Trend"):
    series = [Series(name=f"$s{n}$ <b>", values=values) for n in range(count)]
    return Chart(
        name=name,
        title="A <trend>",
        kind=kind,
        label_title="Month",
        labels=list(labels),
        series=series,
        unit="s",
        limits=[ChartLimit(name="Limit", value=4)],
    )


def content(report, form):
    return render(report, Format(form)).content


def test_text_stays_text_in_json():
    rows = json_tables(json.loads(content(document(table(AWKWARD)), "json")))["Texts"]
    assert [row["text"] for row in rows] == AWKWARD


def test_csv_cells_are_no_formulas_and_read_back():
    cells = [row[0] for row in csv_rows(content(document(table(AWKWARD)), "csv"))[1:]]
    assert not [cell for cell in cells if cell[0] in "=+-@"]
    assert [unguard_text(cell) for cell in cells] == AWKWARD


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("'=+-@ \t\ra", max_size=5))
def test_guarding_any_text_can_be_undone(text):
    assert unguard_text(guard_text(text)) == text
    assert not guard_text(text).lstrip().startswith(tuple("=+-@"))


def test_a_negative_number_is_not_guarded():
    negative = Table(name="N", title="N", columns=COLUMNS, rows=[{"value": -1.5}])
    assert csv_rows(content(document(negative), "csv"))[1] == ["", "", "-1.5"]


def test_a_sheet_holds_text_real_dates_and_unrounded_numbers_under_a_frozen_header():
    sheet = workbook(content(document(table(AWKWARD)), "xlsx"))["Texts"]
    assert [(cell.data_type, cell.value) for cell in sheet["A"][1:]] == [("s", text) for text in AWKWARD]
    assert (sheet["B2"].value, sheet["C2"].value) == (datetime.fromisoformat("2025-04-01"), 1234.5678)
    assert sheet.freeze_panes == "A2"
    assert sheet.column_dimensions["A"].width > sheet.column_dimensions["B"].width >= 10


def test_text_beyond_a_cells_limit_says_that_it_was_cut():
    assert sheets(content(document(table(["a" * 40_000])), "xlsx"))["Texts"][1][0].endswith("whole text]")


def test_sheet_and_file_names_are_made_safe_and_distinct():
    names = ["a/b", "A:B", "'" + "x" * 40, "'" + "x" * 41, "../about"]
    report = document(*(table(["t"], name) for name in names))
    assert list(sheets(content(report, "xlsx")))[:4] == ["a-b", "A-B 2", "x" * 30, "x" * 28 + " 2"]
    assert list(zip_tables(content(report, "csv"))) == [
        "a-b",
        "A-B-2",
        "x" * 40,
        "x" * 41,
        "about",
        "About-2",
    ]


def test_html_escapes_text_and_needs_nothing_from_elsewhere():
    page = Page(content(document(table(AWKWARD), Paragraph(text=AWKWARD[5]), chart()), "html"))
    assert [row[0] for row in page.tables["Texts"][1:]] == AWKWARD
    assert not {"script", "link", "img", "b"} & set(page.tags)
    assert all(value.startswith("#") for name, value in page.attributes if name in ("href", "src"))


def test_only_web_addresses_become_links():
    rows = [{"link": "javascript:alert(1)"}, {"link": "https://example.org/report.pdf"}]
    links = document(Table(name="L", title="L", columns=(Column("link", "Link", "link"),), rows=rows))
    assert [v for name, v in Page(content(links, "html")).attributes if name == "href"] == [rows[1]["link"]]


def test_a_pdf_prints_markup_as_it_was_typed():
    text = all_text("pdf", content(document(table(AWKWARD), *(Paragraph(text=t) for t in AWKWARD)), "pdf"))
    assert [awkward for awkward in AWKWARD if text.count(squeezed(awkward)) != 2] == []


@pytest.mark.parametrize("text", ["ж" * 5000, "жжжж " * 1250, "ж\n" * 90])
def test_a_cell_taller_than_a_page_stays_whole_and_on_the_pages(text):
    seen = []

    def note_place(piece, matrix, text_matrix, *_):
        seen.append((piece.count("ж"), matrix[4] + text_matrix[4], matrix[5] + text_matrix[5]))

    for page in pypdf.PdfReader(io.BytesIO(content(document(table([text])), "pdf"))).pages:
        page.extract_text(visitor_text=note_place)
    assert sum(count for count, _, _ in seen) == text.count("ж")
    assert max(count for count, _, _ in seen) < 120
    assert all(0 < x < 595 and 0 < y < 842 for count, x, y in seen if count)


def test_a_pdf_has_contents_page_numbers_repeated_titles_and_vector_charts():
    pdf = content(document(table(["row"] * 60), chart()), "pdf")
    pages = pdf_pages(pdf)
    assert "Contents" in pages[0]
    assert all(f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, start=1))
    assert all("Text Day Value" in page for page in pages[:2])
    assert "Limit" in pages[-1]
    assert not [image for page in pypdf.PdfReader(io.BytesIO(pdf)).pages for image in page.images]


@pytest.mark.parametrize("form", list(Format))
def test_every_format_carries_notices_says_when_a_table_is_empty_and_is_reproducible(form):
    report = document(table([]), table(["bell\x07 null\x00"], "Other"), chart(), notices=[NOTICE])
    first = content(report, form)
    assert squeezed(NOTICE) in all_text(form, first)
    assert squeezed(NOTHING_TO_REPORT) in all_text(form, first)
    charts._render_svg.cache_clear()
    assert content(report, form) == first


def test_one_table_alone_is_a_plain_csv_that_keeps_the_notices():
    file = render(document(table(["a"]), chart(), notices=[NOTICE]).only_table("Trend"), Format.CSV)
    assert (file.name, file.media_type) == ("test-Trend.csv", "text/csv; charset=utf-8")
    assert csv_rows(file.content)[1:] == [
        ["Jan", "1.0", "4.0"],
        ["Feb", "", "4.0"],
        ["Mar", "3.0", "4.0"],
        [],
        [NOTICE],
    ]


def test_an_unknown_chapter_is_refused_with_the_known_ones():
    with pytest.raises(InvalidInput, match="has the chapters one"):
        document().only_chapter("two")


def test_a_missing_number_is_shown_as_missing():
    assert Page(content(document(chart()), "html")).tables["Trend"][2] == ["Feb", "missing", "4"]


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (1234567.8, "1,234,568"), (12.3456, "12.35"), (0.00012345, "0.0001234"), (99.99999, "100")],
)
def test_numbers_show_four_digits(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("kind", "count"), [("line", 2), ("stacked_bar", 2), ("horizontal_bar", 1), ("box", 5), ("interval", 3)]
)
def test_a_chart_suits_a_strict_content_security_policy(kind, count):
    elements = list(ElementTree.fromstring(chart_svg(chart(kind, count))).iter())
    assert not [e for e in elements if "style" in e.attrib or e.tag.endswith(("style", "script"))]
    ids = {e.get("id") for e in elements} - {None}
    used = {e.get("href", e.get("clip-path", "")).strip("url(#)") for e in elements} - {""}
    assert all(name.startswith("Trend-") for name in ids)
    assert used
    assert used <= ids
    assert {"A <trend>", "Jan", "Limit"} <= {e.text for e in elements}


def test_a_chart_without_values_says_so():
    assert "The data is missing." in chart_svg(chart(labels=[], values=[]))


def test_a_pdf_warns_of_characters_that_its_fonts_lack_and_of_no_others():
    def first_page(text):
        return squeezed(pdf_pages(render(document(Paragraph(text=text)), Format.PDF).content)[0])

    assert squeezed("fonts lack U+5B57, U+6F22,") in first_page("Late: 漢字")
    assert "fontslack" not in first_page("Καθυστέρηση, Zażółć, Задержка, 5\u00a0€\u200b\x9f")


def test_a_few_days_are_marked_with_their_dates():
    days = [date(2025, 12, 1), date(2025, 12, 2)]
    series = [Series(name="Gain", values=[1, 2])]
    chart = Chart(name="a", title="A", kind="line", label_title="Day", labels=days, series=series, unit="EUR")
    assert all(f">{day}<" in chart_svg(chart) for day in days)


def test_a_value_that_a_row_lacks_is_null_in_json():
    table = Table(name="t", title="T", columns=COLUMNS, rows=[{"text": "a"}])
    found = json_tables(json.loads(render(document(table), Format.JSON).content))
    assert found["t"] == [{"text": "a", "day": None, "value": None}]


def test_the_chapter_after_a_very_long_table_starts_a_new_page():
    table = Table(name="t", title="T", columns=COLUMNS, rows=[{"text": "a"}] * 270)
    report = document(table)
    report.chapters.append(Chapter(key="two", title="Two", blocks=[Paragraph(text="The end.")]))
    assert "missing" not in pdf_pages(render(report, Format.PDF).content)[-1]


def test_a_large_workbook_opens_with_its_notices_and_a_link_to_every_sheet():
    names = ["Contents", "It's =odd", *(f"Table {number}" for number in range(10))]
    report = document(*(table(["x"]).model_copy(update={"name": name}) for name in names))
    book = workbook(content(report.model_copy(update={"notices": ["Synthetic data."]}), "xlsx"))
    first_column = book.active["A"]
    assert (book.active.title, book.sheetnames[1]) == ("Contents", "Contents 2")
    assert "Synthetic data." in [cell.value for cell in first_column]
    links = {cell.value: cell.hyperlink.location for cell in first_column if cell.hyperlink}
    assert list(links) == book.sheetnames[1:]
    assert links["It's =odd"] == "'It''s =odd'!A1"


def test_a_row_is_as_tall_as_its_wrapped_text():
    sheet = workbook(content(document(table(["short", "a\nb\nc", "some words " * 60, "x" * 700])), "xlsx"))[
        "Texts"
    ]
    short, broken, words, unbroken = (sheet.row_dimensions[row].height for row in range(2, 6))
    assert (short, broken) == (None, 48)
    assert 9 * 15 < words < 13 * 15
    assert 10 * 15 < unbroken < 13 * 15


def test_a_workbook_measures_a_word_once_however_many_texts_hold_it():
    """Measuring is the costly part of a row's height, and no two texts of a long table are alike."""
    texts = [f"the order book was late {'again ' * n}" for n in range(50)]
    as_xlsx._word_width.cache_clear()
    content(document(table(texts[:2])), "xlsx")
    measured = as_xlsx._word_width.cache_info().misses
    content(document(table(texts)), "xlsx")
    assert as_xlsx._word_width.cache_info().misses == measured > 0


def test_a_long_table_as_html_keeps_no_object_for_each_cell():
    """Objects that pile up set off the garbage collector, whose time grows faster than the table."""
    rows = [{"text": f"Row {n}"} for n in range(5000)]
    table = Table(name="long", title="Long", columns=(Column("text", "Text"),), rows=rows)
    with collector_paused():
        before = gc.get_count()[0]
        most = []
        shown = text.shown
        with mock.patch.object(text, "shown", lambda *cell: most.append(gc.get_count()[0]) or shown(*cell)):
            assert render_rows(table).count("<tr>") == 5000
    assert max(most) - before < 500
