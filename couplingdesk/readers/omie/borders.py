"""Spain's borders with Portugal and France. Andorra and Morocco bid in the order book."""

from datetime import date
from statistics import fmean

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import Boundary, Line
from couplingdesk.readers.archives import File
from couplingdesk.readers.options import FROM_THE_FILE, ReadOptions
from couplingdesk.readers.prices import read_prices
from couplingdesk.readers.prices.omie import period_number
from couplingdesk.readers.tables import Findings, Layout, parsers, read_tables
from couplingdesk.readers.tables.cells import Cell, shown
from couplingdesk.readers.tables.table import Column

# OMIE's numbers for the borders.
PORTUGAL, FRANCE = 2, 3

_LAYOUT = Layout(
    "OMIE's capacities",
    {
        "Periodo": ("Hora",),
        "Fecha": (),
        "Frontera": (),
        "Capacidad importación": (),
        "Ocupación importación": (),
        "Capacidad exportación": (),
        "Ocupación exportación": (),
    },
    required=["Periodo", "Fecha", "Frontera", "Capacidad importación", "Capacidad exportación"],
)
_AMOUNTS = tuple(_LAYOUT.columns)[3:]


class Borders:
    """The capacities and exchanges in a `capacidad_inter_pbc` file, where Spain's imports are negative."""

    def __init__(self, file: File, day: date, periods: int) -> None:
        self.name, self.periods = file.base_name, periods
        self.amounts: dict[tuple[int | None, int | None, str], float | None] = {}
        findings = Findings()
        for table in read_tables(file.data, _LAYOUT, ReadOptions(date_order="dmy"), findings):
            table.place = self.name
            for row in table:
                if row.get("Fecha", parsers.day, required=True) not in (day, None):
                    row.fault(f"is not the day of the offers, {day}", "Fecha")
                border = row.get("Frontera", parsers.integer, required=True)
                period = row.get("Periodo", _read_period, required=True)
                if border in (PORTUGAL, FRANCE) and period and period > periods:
                    row.fault(f"the offers have {periods} periods", "Periodo")
                self.amounts |= {(border, period, name): row.get(name, parsers.number) for name in _AMOUNTS}
        findings.refuse_if_faulty()

    def portugal(self) -> Line:
        exports, imports = self._capacities(PORTUGAL)
        return Line("ES-PT", "ES", "PT", capacity_forward=exports, capacity_backward=imports)

    def france_at(self, prices: list[float]) -> Boundary:
        """France as a neighbour that buys and sells at these prices, up to the border's capacities."""
        exports, imports = self._capacities(FRANCE)
        return Boundary("FR", "ES", prices=prices, export_capacity=exports, import_capacity=imports)

    def france_as_published(self) -> Boundary:
        """France as a fixed exchange: the one that took place."""
        exports = self._series(FRANCE, "Ocupación exportación")
        imports = self._series(FRANCE, "Ocupación importación")
        net = [out - abs(back) for out, back in zip(exports, imports, strict=True)]
        return Boundary("FR", "ES", exports=net)

    def _capacities(self, border: int) -> tuple[list[float], list[float]]:
        """Spain's capacity to export over a border, and to import."""
        imports = self._series(border, "Capacidad importación")
        # `-value` would turn 0.0 into -0.0, which the day's hash tells apart.
        return self._series(border, "Capacidad exportación"), [0 - value for value in imports]

    def _series(self, border: int, name: str) -> list[float]:
        values = [self.amounts.get((border, period, name)) for period in range(1, self.periods + 1)]
        if None in values:
            raise InvalidInput(
                f"{self.name} has no {name} for border {border} in period {values.index(None) + 1}"
            )
        return [value for value in values if value is not None]


def _read_period(cell: Cell, column: Column) -> int | None:
    return period_number(shown(cell)) or parsers.integer(cell, column)


def french_prices(data: bytes, day: date, mtu_minutes: int) -> list[float]:
    """France's prices in the periods of the order book: finer ones are averaged, coarser ones repeated."""
    days = read_prices(_cut_to_day(day, data), FROM_THE_FILE).days
    found = next((one for one in days if (one.zone, one.delivery_day) == ("FR", day)), None)
    if found is None or not found.complete:
        raise InvalidInput(
            f"The file of French prices has {'only some' if found else 'no'} prices of FR on {day}"
        )
    quarters = [price for price in found.prices.values() for _ in range(found.mtu_minutes // 15)]
    size = mtu_minutes // 15
    return [round(fmean(quarters[start : start + size]), 6) for start in range(0, len(quarters), size)]


def _cut_to_day(day: date, data: bytes) -> bytes:
    """Cut an untouched export of a year down to the day, which saves reading 40,000 rows."""
    start_of_row = f'\n"{day:%d/%m/%Y} '.encode()
    first, last = data.find(start_of_row), data.rfind(start_of_row)
    if not data.startswith(b'"MTU (CET/CEST)"') or first < 0:
        return data
    end = data.find(b"\n", last + 1)
    return data[: data.find(b"\n")] + data[first : end if end > 0 else None]
