"""Prices that come as XML or JSON, laid out as a sheet so that they take the same steps as any table."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from itertools import islice
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from couplingdesk.errors import InvalidInput, TooLarge
from couplingdesk.readers import limits
from couplingdesk.readers.tables.cells import Cell
from couplingdesk.readers.tables.sheets import Sheet, check_cells

_Record = Mapping[str, Any]

# Points that are left out take no room in the file, so its size does not bound them.
_MAX_RECORDS = limits.MAX_ROWS // 5
_KNOWN = "Send ENTSO-E's or GME's XML, Nord Pool's or Energinet's JSON, or a table as CSV or XLSX."


def read_document(name: str, text: str) -> Sheet:
    """Lay out a document as a sheet. Row 1 is its header, so row n is the document's record n - 1."""
    try:
        form, records = _read_xml(text.strip()) if text.lstrip().startswith("<") else _read_json(text)
        found = list(islice(records, _MAX_RECORDS + 1))
        titles = list(dict.fromkeys(title for record in found for title in record))
    except (ElementTree.ParseError, json.JSONDecodeError, RecursionError) as error:
        raise InvalidInput(f"The document is damaged or cut short ({error})", remedy=_KNOWN) from None
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise InvalidInput(f"The document lacks a part, or has a wrong one ({error})") from None
    if len(found) > _MAX_RECORDS:
        raise TooLarge(f"The document has more than {_MAX_RECORDS:,} prices", remedy="Split it.")
    if not found:
        raise InvalidInput("The document holds no day-ahead prices")
    check_cells(len(found) * len(titles))
    rows = [[_to_cell(record.get(title)) for title in titles] for record in found]
    return Sheet(name, [[_to_cell(title) for title in titles], *rows], form=form)


def _to_cell(value: Any) -> Cell:
    if isinstance(value, float | datetime):
        return value
    # JSON can carry half of a surrogate pair, which no database stores.
    return "" if value is None else str(value).strip().encode(errors="replace").decode()


def _read_xml(text: str) -> tuple[str, Iterable[_Record]]:
    """The name of the document's form, and its records."""
    # Entities can be declared only in a document type, so without one there are none to expand.
    if "<!DOCTYPE" in text.upper():
        raise InvalidInput("The file is HTML, or XML with a document type, which is not read", remedy=_KNOWN)
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "Acknowledgement_MarketDocument":
        raise InvalidInput(f"ENTSO-E answered with no prices: {_text(root, 'Reason/text')[:300]}")
    if root.tag == "Publication_MarketDocument":
        if (kind := _text(root, "type")) != "A44":
            raise InvalidInput(f"The document is of type {kind[:20]!r}, and prices are of type A44")
        return "ENTSO-E's XML", (
            row for series in root.iter("TimeSeries") for row in _read_entsoe_series(series)
        )
    if records := [element for element in root if element.tag.startswith("Prezzi")]:
        return "GME's XML", ({field.tag: field.text for field in record} for record in records)
    raise InvalidInput("The file is XML or HTML, but no known document of prices", remedy=_KNOWN)


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _read_entsoe_series(series: Element) -> Iterator[_Record]:
    """Yield a record for each period. In a curve of type A03, a price holds until the next point."""
    about = {
        "zone": _text(series, "in_Domain.mRID"),
        "contract": _text(series, "contract_MarketAgreement.type"),
        "sequence": _text(series, "classificationSequence_AttributeInstanceComponent.position"),
        "unit": f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name') or 'MWh'}",
    }
    omits_repeats = _text(series, "curveType") == "A03"
    for period in series.iter("Period"):
        start = datetime.fromisoformat(_text(period, "timeInterval/start"))
        end = datetime.fromisoformat(_text(period, "timeInterval/end"))
        minutes = _read_resolution(_text(period, "resolution"))
        positions = range(1, (end - start) // timedelta(minutes=minutes) + 1)
        points: dict[int, float] = {}
        for point in period.iter("Point"):
            position, amount = int(_text(point, "position")), float(_text(point, "price.amount"))
            if position not in positions or points.setdefault(position, amount) != amount:
                raise ValueError(f"position {position} comes twice, or lies outside the period from {start}")
        price = None
        for position in positions:
            price = points.get(position, price if omits_repeats else None)
            moment = start + timedelta(minutes=minutes * (position - 1))
            yield {"mtu (UTC)": moment, "mtu_minutes": minutes, "price": price, **about}


def _read_resolution(resolution: str) -> int:
    found = re.fullmatch(r"PT(15|30|60)M|PT1H", resolution)
    if found is None:
        raise ValueError(f"the resolution {resolution[:20]!r} is not 15, 30 or 60 minutes")
    return int(found[1] or 60)


def _read_json(text: str) -> tuple[str, Iterable[_Record]]:
    """The name of the document's form, and its records."""
    document = json.loads(text)
    answers = document if isinstance(document, list) else [document]
    if all("multiAreaEntries" in answer for answer in answers):
        return "Nord Pool's JSON", (row for answer in answers for row in _read_nord_pool_entries(answer))
    if isinstance(document, dict) and "records" in document:
        return "Energinet's JSON", document["records"]
    raise InvalidInput("The file is JSON, but no known document of prices", remedy=_KNOWN)


def _read_nord_pool_entries(answer: _Record) -> Iterator[_Record]:
    about = {"currency": answer["currency"], "market": answer.get("market")}
    for entry in answer["multiAreaEntries"]:
        yield {
            "mtu (UTC)": f"{entry['deliveryStart']} - {entry['deliveryEnd']}",
            **about,
            **entry["entryPerArea"],
        }
