"""Europe's bidding zones: their codes, EIC codes, usual spellings and dates.

The codes are those of ENTSO-E's list of areas, and the dates follow the NEMO Committee's history of the
coupling. A zone that was coupled before 2017, when the price limits were harmonised, has no such date.
"""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from couplingdesk.readers.tables.cells import key
from couplingdesk.readers.zones import zone_name

_NEVER = date.max
_GERMAN_SPLIT = date(2018, 10, 1)


@dataclass(frozen=True)
class BiddingZone:
    """A real bidding zone, and the days on which it existed and was coupled.

    `eic` is its Energy Identification Code. `spellings` are separated by commas. Each span of days starts on
    `_from` and ends before `_until`.
    """

    code: str
    eic: str
    spellings: str
    exists_from: date = date.min
    exists_until: date = date.max
    coupled_from: date = date.min
    coupled_until: date = date.max
    # The zone that this one's names stand for before it existed.
    formerly: str | None = None

    def exists_on(self, day: date) -> bool:
        return self.exists_from <= day < self.exists_until


ZONES = (
    BiddingZone("AT", "10YAT-APG------L", "Austria, Österreich, AUT"),
    BiddingZone("BE", "10YBE----------2", "Belgium, Belgien, Belgique, BEL"),
    BiddingZone("BG", "10YCA-BULGARIA-R", "Bulgaria, Bulgarien, BGR", coupled_from=date(2021, 5, 12)),
    BiddingZone("CZ", "10YCZ-CEPS-----N", "Czechia, Czech Republic, Tschechien, CZE"),
    BiddingZone(
        "DE-AT-LU",
        "10Y1001A1001A63L",
        "DE-AT, Germany/Austria, Germany/Austria/Luxembourg, Deutschland/Österreich/Luxemburg",
        exists_until=_GERMAN_SPLIT,
    ),
    BiddingZone(
        "DE-LU",
        "10Y1001A1001A82H",
        "DE, GER, DEU, Germany, Deutschland, Germany/Luxembourg, Deutschland/Luxemburg, LU, LUX, Luxembourg",
        exists_from=_GERMAN_SPLIT,
        formerly="DE-AT-LU",
    ),
    BiddingZone("DK1", "10YDK-1--------W", "Denmark 1, Dänemark 1, DK-West, DK-DK1"),
    BiddingZone("DK2", "10YDK-2--------M", "Denmark 2, Dänemark 2, DK-East, DK-DK2"),
    BiddingZone("EE", "10Y1001A1001A39I", "Estonia, Estland"),
    BiddingZone("ES", "10YES-REE------0", "Spain, Spanien, España, español, Spanish, ESP"),
    BiddingZone("FI", "10YFI-1--------U", "Finland, Finnland"),
    BiddingZone("FR", "10YFR-RTE------C", "France, Frankreich, FRA"),
    BiddingZone("GR", "10YGR-HTSO-----Y", "Greece, Griechenland, GRC", coupled_from=date(2020, 12, 16)),
    BiddingZone("HR", "10YHR-HEP------M", "Croatia, Kroatien, HRV", coupled_from=date(2018, 6, 20)),
    BiddingZone("HU", "10YHU-MAVIR----U", "Hungary, Ungarn, HUN"),
    BiddingZone("IE", "10Y1001A1001A59C", "IE-SEM, SEM, Ireland, IRL", coupled_from=date(2018, 10, 1)),
    BiddingZone("LT", "10YLT-1001A0008Q", "Lithuania, Litauen, LTU"),
    BiddingZone("LV", "10YLV-1001A00074", "Latvia, Lettland, LVA"),
    BiddingZone("NL", "10YNL----------L", "Netherlands, The Netherlands, Niederlande, Nederland, NLD"),
    BiddingZone("NO1", "10YNO-1--------2", "Norway 1, Norwegen 1, Oslo"),
    BiddingZone("NO2", "10YNO-2--------T", "Norway 2, Norwegen 2, Kr.sand, Kristiansand"),
    BiddingZone("NO3", "10YNO-3--------J", "Norway 3, Norwegen 3, Molde, Tr.heim, Trondheim"),
    BiddingZone("NO4", "10YNO-4--------9", "Norway 4, Norwegen 4, Tromsø, Tromso"),
    BiddingZone("NO5", "10Y1001A1001A48H", "Norway 5, Norwegen 5, Bergen"),
    BiddingZone("PL", "10YPL-AREA-----S", "Poland, Polen, Polska, POL"),
    BiddingZone("PT", "10YPT-REN------W", "Portugal, portugués, Portuguese, PRT"),
    BiddingZone("RO", "10YRO-TEL------P", "Romania, Rumänien, ROU"),
    BiddingZone("SE1", "10Y1001A1001A44P", "Sweden 1, Schweden 1"),
    BiddingZone("SE2", "10Y1001A1001A45N", "Sweden 2, Schweden 2"),
    BiddingZone("SE3", "10Y1001A1001A46L", "Sweden 3, Schweden 3"),
    BiddingZone("SE4", "10Y1001A1001A47J", "Sweden 4, Schweden 4"),
    BiddingZone("SI", "10YSI-ELES-----O", "Slovenia, Slowenien, SVN"),
    BiddingZone("SK", "10YSK-SEPS-----K", "Slovakia, Slowakei, SVK"),
    # Italy, under GME's codes.
    BiddingZone("NORD", "10Y1001A1001A73I", "IT-NORD, IT-North, Italy North, Northern Italy, Italien Nord"),
    BiddingZone("CNOR", "10Y1001A1001A70O", "IT-CNOR, IT-CNORTH, IT-Centre-North, Centro Nord"),
    BiddingZone("CSUD", "10Y1001A1001A71M", "IT-CSUD, IT-CSOUTH, IT-Centre-South, Centro Sud"),
    BiddingZone("SUD", "10Y1001A1001A788", "IT-SUD, IT-South, Italy South"),
    BiddingZone("CALA", "10Y1001C--00096J", "IT-CALA, IT-Calabria, Calabria", exists_from=date(2021, 1, 1)),
    BiddingZone("SICI", "10Y1001A1001A75E", "IT-SICI, IT-Sicily, Sicily, Sicilia"),
    BiddingZone("SARD", "10Y1001A1001A74G", "IT-SARD, IT-Sardinia, Sardinia, Sardegna"),
    # Outside the coupling.
    BiddingZone(
        "GB", "10YGB----------A", "UK, Great Britain, United Kingdom", coupled_until=date(2021, 1, 1)
    ),
    BiddingZone("CH", "10YCH-SWISSGRIDZ", "Switzerland, Schweiz, Suisse, CHE", coupled_from=_NEVER),
    BiddingZone("AL", "10YAL-KESH-----5", "Albania", coupled_from=_NEVER),
    BiddingZone("BA", "10YBA-JPCC-----D", "Bosnia and Herzegovina", coupled_from=_NEVER),
    BiddingZone("ME", "10YCS-CG-TSO---S", "Montenegro", coupled_from=_NEVER),
    BiddingZone("MK", "10YMK-MEPSO----8", "North Macedonia", coupled_from=_NEVER),
    BiddingZone("RS", "10YCS-SERBIATSOV", "Serbia, Serbien", coupled_from=_NEVER),
    BiddingZone("XK", "10Y1001C--00100H", "Kosovo", coupled_from=_NEVER),
)

_BY_SPELLING = {
    key(name): zone for zone in ZONES for name in (zone.code, zone.eic, *zone.spellings.split(","))
}
# Countries of several zones or beyond the coupling, reference prices, and virtual zones.
_OTHER_COUNTRIES = "DK IT NO SE BY GE MD MT RU TR UA"
_OTHER_AREAS = (
    "SYS SYSTEM PUN NAT AUST BRNN BSP COAC COAD CORS FOGN FRAN GREC MALT MFTV MONT PRGP ROSN SLOV SVIZ "
    "XAUS XFRA XGRE ALBE ALDE DK1A NO1A NO2A NO2NSL SE3A PLA PLC GB1 GB2"
)
_COUNTRIES = [*_OTHER_COUNTRIES.split(), *(zone.code for zone in ZONES if len(zone.code) <= 3), "DE"]
_OTHER_AREA = re.compile(
    rf"({'|'.join(_COUNTRIES)})([-_].+)?|{'|'.join(_OTHER_AREAS.split())}|\d\dY[-\w]{{13}}", re.IGNORECASE
)


@lru_cache(maxsize=4096)
def find_zone(name: str) -> BiddingZone | None:
    """The real zone with this code, EIC code or spelling, in any case and punctuation."""
    return _BY_SPELLING.get(key(zone_name(name)))


def zone_code(name: str, day: date = date.max) -> str:
    """The one name for all of a zone's spellings, on a delivery day. Any other name stays as it is."""
    zone = find_zone(name)
    if zone is None:
        return name
    return zone.formerly if zone.formerly and day < zone.exists_from else zone.code


def is_other_area(name: str) -> bool:
    """Whether a name is known to be no bidding zone, as `PUN`, `IT-North-AT` and `FR_load` are."""
    return find_zone(name) is None and _OTHER_AREA.fullmatch(name) is not None


def is_coupled(name: str, day: date) -> bool:
    """Whether the zone was part of the coupling. A name of the user's own is taken for one that was."""
    zone = find_zone(zone_code(name, day))
    if zone is None:
        return not is_other_area(name)
    return zone.exists_on(day) and zone.coupled_from <= day < zone.coupled_until
