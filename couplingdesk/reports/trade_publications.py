"""A day's intraday volumes and prices as one table, for the public page and its files (AM 13(5))."""

from couplingdesk.columns import Column
from couplingdesk.datasets.trade_publications import TradePublicationRead
from couplingdesk.market.calendar import MARKET_TIME, market_date
from couplingdesk.reports.content import Chapter, Document, Row, Table

SYNTHETIC = "Synthetic data: these trades are made up, and describe no real market."

_COLUMNS = (
    Column("zone", "Bidding zone"),
    Column("delivery_start", "Delivery start"),
    Column("delivery_end", "Delivery end"),
    Column("buy_volume", "Buy volume (MWh)", "number", 3),
    Column("sell_volume", "Sell volume (MWh)", "number", 3),
    Column("average_price", "Average price (EUR/MWh)", "number", 2),
    Column("last_hour_average_price", "Last trading hour's average price (EUR/MWh)", "number", 2),
)


def publication_document(publication: TradePublicationRead) -> Document:
    # Times carry their offset, since the night on which summer time ends has an hour twice.
    rows: list[Row] = [
        contract.model_dump(exclude={"period", "periods"})
        | {
            name: getattr(contract, name).astimezone(MARKET_TIME).isoformat(timespec="minutes")
            for name in ("delivery_start", "delivery_end")
        }
        for contract in publication.contracts
    ]
    title = f"Intraday trades for delivery on {publication.delivery_day}"
    table = Table(
        name="Intraday trades",
        title=title,
        columns=_COLUMNS,
        rows=rows,
        note="Prices are weighted by volume. A trade counts in its buyer's zone and in its seller's.",
        when_empty="No trade was made for this day.",
    )
    return Document(
        name=f"{'synthetic-' if publication.synthetic else ''}intraday-{publication.delivery_day}",
        title=title,
        subtitle="Volumes and prices by contract and bidding zone (AM 13(5))",
        as_of=market_date(publication.corrected_at or publication.published_at),
        version=publication.version,
        notices=[SYNTHETIC] if publication.synthetic else [],
        chapters=[Chapter(key="trades", title="Trades", blocks=[table], landscape=True)],
    )
