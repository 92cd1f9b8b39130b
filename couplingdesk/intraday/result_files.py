"""`intraday-result/1` as a file: JSON, plain or gzipped."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

import msgspec
import numpy as np

from couplingdesk.errors import InvalidInput
from couplingdesk.intraday.events import (
    CENTS,
    MAX_EVENTS,
    MAX_TICKS,
    TENTHS,
    Column,
    format_times,
    to_microseconds,
)
from couplingdesk.intraday.files import MAX_FILE_BYTES, unpack_within
from couplingdesk.intraday.ids import Ids, check_names
from couplingdesk.intraday.json_events import Moment, Periods
from couplingdesk.intraday.json_parts import decode_pieces, encode_pieces, extend_object, gather
from couplingdesk.intraday.result import (
    FORMAT,
    Allocations,
    IntradayResult,
    Ledger,
    Orders,
    Refused,
    Summary,
    Trades,
)
from couplingdesk.market.files import MAX_EXACT_INTEGER, decode_document

_Price = Annotated[float, msgspec.Meta(ge=-MAX_TICKS / CENTS, le=MAX_TICKS / CENTS)]
_Quantity = Annotated[float, msgspec.Meta(ge=0, le=MAX_TICKS / TENTHS)]


class _Trade(msgspec.Struct, gc=False):
    time: Moment
    buy: str
    sell: str
    period: Periods
    periods: Periods
    price: _Price
    quantity: _Quantity


class _Order(msgspec.Struct, gc=False):
    status: str
    traded: Annotated[float, msgspec.Meta(ge=0, le=1e14)]


class _Refusal(msgspec.Struct, gc=False):
    event: Annotated[int, msgspec.Meta(ge=0, le=MAX_EVENTS)]
    reason: str


class _ResultFile(Summary, frozen=True):
    """The file, with its long lists left encoded."""

    trades: msgspec.Raw = msgspec.Raw()
    orders: msgspec.Raw = msgspec.Raw(b"{}")
    explicit: dict[str, _Quantity] = {}  # noqa: RUF012
    refused: msgspec.Raw = msgspec.Raw(b"[]")


def encode_result(result: IntradayResult) -> bytes:
    return b"".join(write_result(result))


def write_result(result: IntradayResult) -> Iterator[bytes]:
    """Encode a result in pieces. With no ledger it lacks `trades`, `orders`, `explicit` and `refused`."""
    return extend_object(result.summary, _encode_ledger(result.ledger) if result.ledger else {})


def read_result(data: bytes, *, ledger: bool = True, max_bytes: int = MAX_FILE_BYTES) -> IntradayResult:
    """Read any engine's result. With `ledger=False` its trades and orders are passed over, which is quick."""
    document = decode_document(unpack_within(data, max_bytes), _ResultFile, FORMAT)
    summary = Summary(**{name: getattr(document, name) for name in Summary.__struct_fields__})
    _check_counts(summary)
    return IntradayResult(summary, _decode_ledger(document) if ledger and len(document.trades) else None)


def _check_counts(summary: Summary) -> None:
    """Refuse a count or a time that is negative, or too large to be exact."""
    counts: dict[str, float | None] = {"work": summary.work, "events_processed": summary.events_processed}
    for field in ("work_by_phase", "work_per_order"):
        counts |= {f"{field}.{name[:80]}": value for name, value in getattr(summary, field).items()}
    counts |= {
        f"indicators.{name[:80]}": value for name, value in summary.indicators.items() if name.endswith("_s")
    }
    for path, value in counts.items():
        if not 0 <= (value or 0) <= MAX_EXACT_INTEGER:
            raise InvalidInput.at(path, f"must be from 0 to {MAX_EXACT_INTEGER:,}")


def _encode_ledger(ledger: Ledger) -> dict[str, Iterator[bytes]]:
    """The pieces of JSON for each of the ledger's lists."""
    names = ledger.ids.names
    orders, explicit, refused = ledger.orders, ledger.explicit, ledger.refused

    def list_trades(rows: slice) -> list[_Trade]:
        part = Trades(*(column[rows] for column in ledger.trades))
        numbers = (part.period, part.periods, part.price / CENTS, part.quantity / TENTHS)
        times: list[Any] = format_times(part.time)
        return list(map(_Trade, times, names(part.buy), names(part.sell), *(n.tolist() for n in numbers)))

    def list_orders(rows: slice) -> dict[str, _Order]:
        statuses = _spell(orders.status[rows], orders.statuses)
        traded = (orders.traded[rows] / TENTHS).tolist()
        return dict(zip(names(orders.number[rows]), map(_Order, statuses, traded), strict=True))

    def list_allocations(rows: slice) -> dict[str, float]:
        allocated = (explicit.quantity[rows] / TENTHS).tolist()
        return dict(zip(names(explicit.number[rows]), allocated, strict=True))

    def list_refusals(rows: slice) -> list[_Refusal]:
        reasons = _spell(refused.reason[rows], refused.reasons)
        return list(map(_Refusal, refused.event[rows].tolist(), reasons))

    return {
        "trades": encode_pieces(len(ledger.trades.time), list_trades),
        "orders": encode_pieces(len(orders.number), list_orders),
        "explicit": encode_pieces(len(explicit.number), list_allocations),
        "refused": encode_pieces(len(refused.event), list_refusals),
    }


def _spell(codes: Column, words: Sequence[str]) -> list[str]:
    return [words[code] for code in codes.tolist()]


def _decode_ledger(document: _ResultFile) -> Ledger:
    """Read the long lists into columns. Ids, statuses and reasons are numbered as they appear."""
    ids: dict[str, int] = {}
    statuses: dict[str, int] = {}
    reasons: dict[str, int] = {}
    number, status, traded = _join_pieces(
        [
            _number_words(piece, ids),
            _number_words([order.status for order in piece.values()], statuses),
            _to_ticks(gather(piece.values(), "traded"), TENTHS),
        ]
        for piece in decode_pieces(document.orders, dict[str, _Order], "status", "orders", FORMAT)
    )
    trades = _join_pieces(
        [
            np.array([to_microseconds(trade.time) for trade in piece], np.int64),
            _number_words([trade.buy for trade in piece], ids),
            _number_words([trade.sell for trade in piece], ids),
            gather(piece, "period", np.int16),
            gather(piece, "periods", np.int16),
            _to_ticks(gather(piece, "price"), CENTS),
            _to_ticks(gather(piece, "quantity"), TENTHS),
        ]
        for piece in decode_pieces(document.trades, list[_Trade], "buy", "trades", FORMAT)
    )
    event, reason = _join_pieces(
        [gather(piece, "event", np.int32), _number_words([refusal.reason for refusal in piece], reasons)]
        for piece in decode_pieces(document.refused, list[_Refusal], "event", "refused", FORMAT)
    )
    allocated = _to_ticks(np.array(list(document.explicit.values())), TENTHS)
    explicit = Allocations(_number_words(document.explicit, ids), allocated)
    names = list(ids)
    check_names(names)
    orders = Orders(number, status, traded, list(statuses))
    return Ledger(Ids.of(names), Trades(*trades), orders, explicit, Refused(event, reason, list(reasons)))


def _number_words(words: Iterable[str], numbers: dict[str, int]) -> Column:
    """The number of each word. A new word gets the next one."""
    return np.array([numbers.setdefault(word, len(numbers)) for word in words], np.int32)


def _to_ticks(values: Column, ticks: int) -> Column:
    return np.asarray(np.rint(values * ticks), np.int64)


def _join_pieces(pieces: Iterable[list[Column]]) -> list[Column]:
    return [np.concatenate(columns) for columns in zip(*pieces, strict=True)]
