"""The Iberian order book, from the files that OMIE, the Iberian exchange, publishes, as a market day.

CAB has the offers, DET their steps, and `capacidad_inter_pbc` the capacities of Spain's borders.
"""

from datetime import date
from pathlib import Path

from couplingdesk.errors import InvalidInput
from couplingdesk.market.day import Boundary, Line, MarketDay, Zone
from couplingdesk.readers.archives import File, is_clutter, unpack
from couplingdesk.readers.harmonised_limits import price_limits_on
from couplingdesk.readers.omie.borders import Borders, french_prices
from couplingdesk.readers.omie.files import DayFiles, choose_day_files, day_in_name, recognise_file
from couplingdesk.readers.omie.orders import OrderBook
from couplingdesk.readers.omie.records import Records

__all__ = ["is_omie", "read_omie", "read_omie_folder"]

# The one zone of a day whose capacities are not known.
IBERIA = "IBERIA"


def read_omie_folder(
    folder: Path, *, france_prices: Path | None = None, delivery_day: date | None = None
) -> MarketDay:
    """Read the day in a folder, or in a zip. `france_prices` is a price file such as ENTSO-E's export."""
    if not folder.exists():
        raise InvalidInput(f"There is no folder {folder}")
    if folder.is_dir():
        paths = [path for path in sorted(folder.iterdir()) if path.is_file() and not is_clutter(path.name)]
        if delivery_day:
            # A folder may hold years of days. If none is the one, a few are enough for the refusal.
            paths = [path for path in paths if day_in_name(path.name) in (delivery_day, None)] or paths[:9]
    else:
        paths = [folder]
    files = [file for path in paths for file in unpack(path.read_bytes(), f"{folder.name}/{path.name}")]
    prices = france_prices.read_bytes() if france_prices else None
    return read_omie(files, france_prices=prices, delivery_day=delivery_day)


def is_omie(files: list[File]) -> bool:
    """Whether one of the files is OMIE's CAB or DET."""
    return any(recognise_file(file) in ("CAB", "DET") for file in files)


def read_omie(
    files: list[File], *, france_prices: bytes | None = None, delivery_day: date | None = None
) -> MarketDay:
    """Read the day in CAB, DET and any file of capacities. Its `notes` say what was left out."""
    chosen = choose_day_files(files, delivery_day)
    day, layout = chosen.delivery_day, chosen.layout
    book = OrderBook(
        Records(chosen.offers, layout.offer_length, layout.offer_fields),
        Records(chosen.steps, layout.step_length, layout.step_fields),
        layout,
        day,
        zones=("ES", "PT") if chosen.capacities else (IBERIA, IBERIA),
    )
    if france_prices is None and chosen.france_prices:
        france_prices = chosen.france_prices.data
    lines, boundaries, network_notes = _read_network(chosen, book, france_prices)
    min_price, max_price = price_limits_on(day)
    return MarketDay(
        format="market-day/1",
        delivery_day=day,
        mtu_minutes=book.mtu_minutes,
        min_price=min(min_price, float(book.price.min())),
        max_price=max(max_price, float(book.price.max())),
        zones=[Zone("ES", "ES"), Zone("PT", "PT")] if chosen.capacities else [Zone(IBERIA)],
        curves=book.curves(),
        blocks=book.blocks(),
        complex_orders=book.complex_orders(),
        lines=lines,
        boundaries=boundaries,
        notes=chosen.notes + book.notes + network_notes,
    )


def _read_network(
    files: DayFiles, book: OrderBook, france_prices: bytes | None
) -> tuple[list[Line], list[Boundary], list[str]]:
    """The line to Portugal, the boundary with France, and notes on what stands in for a missing file."""
    day = files.delivery_day
    if files.capacities is None:
        unused = ", so the French prices are not used" if france_prices is not None else ""
        note = (
            f"There is no capacity file for {day}: Spain and Portugal are one Iberian zone, {IBERIA}, "
            f"with no exchange with France{unused}."
        )
        return [], [], [note]
    borders = Borders(files.capacities, day, book.periods)
    if france_prices is None:
        note = "No French prices were given: the exchange with France is fixed at the published one."
        return [borders.portugal()], [borders.france_as_published()], [note]
    prices = french_prices(france_prices, day, book.mtu_minutes)
    return [borders.portugal()], [borders.france_at(prices)], []
