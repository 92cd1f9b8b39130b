"""The right result of each file in tests/cases/prices, as its README gives it."""

from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parents[1] / "cases" / "prices"


class Case(NamedTuple):
    prices: dict
    noted: tuple = ()
    zone: str | None = None

    @property
    def options(self):
        return {"zone": self.zone} if self.zone else {}


def rising(day, *zones, periods=24, start=50.25):
    return {
        (day, zone): {period: start + 10 * at + period for period in range(1, periods + 1)}
        for at, zone in enumerate(zones)
    }


def by_period(prices):
    return dict(enumerate(prices, 1))


_QUARTERS = {("2025-01-01", "FI"): by_period([51.25 + quarter // 4 for quarter in range(96)])}
_WITH_REPEATS = by_period([51.25, *[52.25] * 3, *[55.25] * 15, *[70.25] * 5])
CASES = {
    "01a": Case(rising("2022-06-15", "DE-LU")),
    "02a": Case(_QUARTERS),
    "02b": Case({("2024-12-31", "FI"): {23: 40, 24: 41}, ("2025-01-01", "FI"): {1: 51.25}}),
    "03": Case(rising("2025-10-14", "ES", periods=96), ("96 rows of 'Intraday'",)),
    "04": Case(rising("2025-03-15", "FR", "BE"), ("'No.'",)),
    "05": Case(rising("2025-03-15", "FR"), ("'FR_load_actual'", "'FR_solar'", "'FR-BE'")),
    "06": Case({("2025-03-15", zone): {1: 51.25} for zone in ("DE-LU", "NORD")}),
    "07": Case(rising("2008-03-15", "ES", "PT")),
    "08": Case(rising("2024-06-15", "FR"), ("2024-06-16",)),
    "09": Case(rising("2022-06-15", "NL") | rising("2022-06-16", "NL", start=100.25)),
    "10a": Case(rising("2024-10-14", "ES"), ("Intraday",)),
    "10b": Case(rising("2024-10-14", "FR"), ("UAH", "UA_IPS")),
    "10c": Case(rising("2024-10-14", "FR", "NL")),
    "11": Case({("2024-10-14", "BE"): _WITH_REPEATS}, ("'A07'", "'2'")),
    "12a": Case(rising("2024-10-27", "NORD", "SUD", periods=25), ("'PUN'", "'AUST'", "'XFRA'")),
    "12b": Case(rising("2024-06-15", "NORD", "SUD")),
    "13a": Case(rising("2024-10-27", "SE3", "FI", periods=25)),
    "13b": Case(rising("2018-10-28", "SE3", "NO1", periods=25), ("'SYS'",)),
    "14": Case(rising("2024-10-27", "DE-LU", "DK1", periods=25), ("Anrainer",)),
    "15": Case(rising("2024-10-27", "DK1", periods=25), ("SpotPriceDKK",)),
    "16": Case(rising("2024-06-15", "FR"), zone="FR"),
    "17": Case(rising("2024-06-15", "DE-LU")),
    "18": Case(rising("2024-10-27", "DE-LU", periods=25), ("Baseload",), "DE-LU"),
    "19": Case(rising("2024-06-15", "ES", "PT")),
    "20": Case(rising("2024-06-15", "BG"), ("BGN",), "BG"),
    "21": Case(rising("2022-06-15", "AT")),
    "22": Case(rising("2024-06-15", "NL")),
}


def path_of(number):
    return next(FOLDER.glob(f"{number}-*"))


def text_of(number):
    data = path_of(number).read_bytes()
    return data.decode("latin-1" if "omie" in path_of(number).name else "utf-8-sig")
