"""One table, saved in each of the ways that people's programs save it."""

import csv
import gzip
import io
import zipfile
from datetime import date

import openpyxl
import xlwt
from odf import opendocument, table, text


def delimited(rows, delimiter=",", encoding="utf-8", number=str, day=str, **dialect):
    def spelt(cell):
        if isinstance(cell, date):
            return day(cell)
        return number(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else cell

    content = io.StringIO()
    csv.writer(content, delimiter=delimiter, **dialect).writerows([map(spelt, row) for row in rows])
    return content.getvalue().encode(encoding)


def xlsx(sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(workbook)


def xls(sheets):
    workbook, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                sheet.write(y, x, cell, *([as_date] if isinstance(cell, date) else []))
    return saved(workbook)


def ods(sheets):
    document = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row:
                line.addElement(ods_cell(cell))
            sheet.addElement(line)
        document.spreadsheet.addElement(sheet)
    return saved(document)


def ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=float(value))
    cell = table.TableCell(valuetype="string")
    for line in value.split("\n"):
        cell.addElement(text.P(text=line))
    return cell


def saved(workbook):
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


def _decorated(rows):
    """With a title, blank rows, a repeated header, a total and a footer."""
    header, first, *others = rows
    return [
        ["Export, second try"],
        [],
        header,
        first,
        [],
        header,
        *others,
        ["Total"],
        [],
        ["Source: our records"],
    ]


FORMS = {
    "UTF-8 with a mark": lambda rows: delimited(rows, encoding="utf-8-sig"),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL, lineterminator="\n"),
    "Excel's Unicode text": lambda rows: delimited(rows, "\t", "utf-16"),
    "UTF-16 without a mark": lambda rows: delimited(rows, encoding="utf-16-be"),
    "German Windows": lambda rows: delimited(rows, ";", "cp1252", german, lambda day: f"{day:%d.%m.%Y}"),
    "French": lambda rows: delimited(
        rows, ";", number=lambda n: german(n).replace(".", "\u202f"), day=lambda day: f"{day:%d/%m/%Y}"
    ),
    "American": lambda rows: delimited(
        rows, number="{:,}".format, day=lambda d: f"{d.month}/{d.day}/{d.year}"
    ),
    "month names": lambda rows: delimited(rows, day=lambda day: f"{day:%d-%b-%y}"),
    "serials": lambda rows: delimited(rows, day=lambda day: (day - date(1899, 12, 30)).days),
    "shouted header": lambda rows: delimited(
        [[f" {t.upper().replace('_', '  ')} " for t in rows[0]], *rows[1:]]
    ),
    "columns reversed": lambda rows: delimited([row[::-1] for row in rows]),
    "title and footer": lambda rows: delimited(_decorated(rows) if len(rows) > 1 else rows),
    "gzip": lambda rows: gzip.compress(delimited(rows)),
    "zip": lambda rows: zipped({"export/table.csv": delimited(rows), "__MACOSX/._table.csv": b"\0\1"}),
    "XLSX": lambda rows: xlsx({"Read me": [["Exported by hand"]], "Data": _decorated(rows)}),
    "XLS": lambda rows: xls({"Data": rows}),
    "ODS": lambda rows: ods({"Data": rows}),
}
